//! The engines give the expected verdicts on the generated suites, with certificates that check.

use std::process::Command;

fn assert_decided(suite: &str, flags: &[&str], queries: usize) {
    let mut bench = Command::new(env!("CARGO_BIN_EXE_vassal"));
    bench.args(["bench", &format!("{}/benchmarks/{suite}.tsv", env!("CARGO_MANIFEST_DIR"))]);
    let output = bench.args(flags).args(["--timeout", "3600", "--jobs", "2"]).output().unwrap();
    let summary = String::from_utf8_lossy(&output.stderr);
    assert!(summary.contains(&format!("decided {queries} of {queries}; wrong 0, rejected 0")), "{flags:?}: {summary}");
}

#[test]
fn each_complete_engine_decides_the_suite_vass() {
    for engine in ["klm", "paper", "auto"] {
        assert_decided("vass", &["--engine", engine], 80);
    }
}

#[test]
fn the_decomposition_decides_the_suite_planes() {
    assert_decided("planes", &["--engine", "klm"], 72);
}

#[test]
fn the_tiny_problems_of_the_frontier_are_decided() {
    assert_decided("frontier", &["--filter", "tiny"], 17);
}
