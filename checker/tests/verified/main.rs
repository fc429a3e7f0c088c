//! What `vassal-verified` does around its proved core: files, exit codes and limits.

#![cfg(unix)]

mod program;

use std::fs;

use fastrand::Rng;
use serde_json::json;
use vassal_checker::{Certificate, Error, Limits, Problem, check};

use program::{agrees, canonical, ends};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../certificates/examples");

fn example(name: &str) -> [String; 2] {
    ["problem", "certificate"].map(|kind| fs::read_to_string(format!("{EXAMPLES}/{name}.{kind}.json")).unwrap())
}

fn examples() -> Vec<[String; 2]> {
    let files = fs::read_dir(EXAMPLES).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut examples: Vec<_> = files.filter_map(|file| file.strip_suffix(".problem.json").map(example)).collect();
    examples.sort();
    assert!(examples.len() >= 11);
    examples
}

fn run(limits: &str, flags: &str, problem: impl AsRef<[u8]>, certificate: impl AsRef<[u8]>) -> (i32, String) {
    let program = program::program().expect("VASSAL_VERIFIED is not set");
    program::run(&program, limits, flags, problem.as_ref(), certificate.as_ref())
}

/// The certificate for a problem whose start is a target.
fn empty_run(problem: &Problem, start: &str) -> String {
    let proof = format!(r#"{{"witness":{{"start":{start},"word":[]}}}}"#);
    let digest = problem.sha256();
    format!(r#"{{"format":"vass-certificate/1","verdict":"reachable","problem_sha256":"{digest}","proof":{proof}}}"#)
}

#[test]
#[ignore = "needs vassal-verified"]
fn the_stored_examples_are_accepted_however_they_are_packed() {
    let packed = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    for [problem, certificate] in examples() {
        let fields: serde_json::Value = serde_json::from_str(&certificate).unwrap();
        let verdict = format!("accepted: {}\n", fields["verdict"].as_str().unwrap());
        ends(run("", "", &problem, &certificate), 0, &verdict);
        ends(run("", "", packed(&problem), packed(&format!("\u{feff}{certificate}"))), 0, &verdict);
    }
    let [problem, certificate] = example("unfold");
    let frame = packed(&certificate);
    ends(run("", "", &problem, [&frame[..], &packed("")].concat()), 2, "bytes follow the Zstandard frame");
    ends(run("", "", &problem, &frame[..frame.len() - 1]), 2, "cut short");
    ends(run("", "", &problem, [&frame[..20], &[!frame[20]], &frame[21..]].concat()), 2, "");
}

#[test]
#[ignore = "needs vassal-verified"]
fn the_header_must_fit() {
    let ([problem, certificate], [other, _]) = (example("farkas"), example("unfold"));
    ends(run("", "", other, &certificate), 1, "it is for the problem");
    ends(run("", "", &problem, certificate.replace("unreachable", "reachable")), 1, "the other verdict");
    ends(run("", "", &problem, certificate.replace("/1", "/9")), 2, "expected `vass-certificate/1`");
    ends(run("", "", &problem, certificate.replace("/1", "/2")), 2, "go only with each other");
    ends(run("", "--max-work", &problem, &certificate), 2, "needs a whole number");
    let (code, message) = run("", "", &problem, "{\n\"\u{9b}2K\u{202e}accepted\":0}");
    assert!(code == 2 && message.contains("line 2") && message.is_ascii(), "{message}");
}

#[test]
#[ignore = "needs vassal-verified"]
fn coq_prints_the_same_canonical_bytes() {
    let names: Vec<String> = ('\0'..='\u{ff}').chain(['\u{2028}', '\u{10ffff}']).map(|c| format!("a{c}")).collect();
    let numbers = ["9007199254740991", "9007199254740992", "-9007199254740992", "-1", &"7".repeat(300)];
    let transitions = names
        .iter()
        .zip(numbers.iter().cycle())
        .map(|(name, k)| json!({"name": name, "from": name, "to": "", "guard": {"": 1}, "effect": {name: k}}));
    let all: Vec<_> = names.iter().map(String::as_str).chain([""]).collect();
    let end = json!({"state": "", "formula": {"or": [{"and": []}, {"eq": [{}, 0]}, {"not": {"eq": [{"": 2}, 1]}}]}});
    let problem = json!({"format": "vass-problem/1", "counters": all, "states": all,
        "transitions": Vec::from_iter(transitions), "source": end, "target": end});
    let problem = Problem::from_json(&problem.to_string()).unwrap();
    ends(run("", "", canonical(&problem), empty_run(&problem, "{}")), 0, "accepted");
}

#[test]
#[ignore = "needs vassal-verified"]
fn a_problem_must_be_canonical() {
    let [problem, certificate] = example("farkas");
    let spellings = [
        ("\n", "\r\n"),
        ("}}}\n", "}}}"),
        ("enter", r"\u0065nter"),
        (r#""idle":-1,"busy":1"#, r#""busy":1,"idle":-1"#),
        (r#""effect""#, r#""guard":{},"effect""#),
        (r#"{"idle":1}"#, r#"{"idle":1,"busy":0}"#),
        (r#"{"idle":1}"#, r#"{"idle":"1"}"#),
        (r#"{"ge":[{"busy":1},2]}"#, r#"{"or":[{"ge":[{"busy":1},2]}]}"#),
        (r#"{"ge":[{"busy":1},2]}"#, r#"{"le":[{"busy":-1},-2]}"#),
    ];
    for (old, new) in spellings {
        let respelt = problem.replacen(old, new, 1);
        assert!(respelt != problem && Problem::from_json(&respelt) == Problem::from_json(&problem), "{new}");
        ends(run("", "", respelt, &certificate), 2, "vassal convert");
    }
}

#[test]
#[ignore = "needs vassal-verified"]
fn each_limit_gives_exit_3() {
    let problem = Problem::from_json(&example("farkas")[0]).unwrap();
    let start = |digits| format!(r#"{{"0":{0},"0":{0}}}"#, "9".repeat(digits));
    let large = empty_run(&problem, &format!("{{{}\"0\":1}}", r#""0":123456789,"#.repeat(1_000_000)));
    let (long, bytes) = (empty_run(&problem, &start(100_000)), canonical(&problem));
    ends(run("", "--max-file-size 1", &bytes, &large), 3, "--max-file-size");
    ends(run("", "--max-memory 50", &bytes, &large), 3, "--max-memory");
    ends(run("", "--max-work 0", &bytes, &large), 3, "--max-work");
    ends(run("-s 256", "", &bytes, long), 3, "stack");
    // Memory runs out while the file is read, or inside the collector.
    for kilobytes in [60_000, 150_000, 250_000] {
        ends(run(&format!("-v {kilobytes}"), "", &bytes, &large), 3, "memory");
    }
    agrees(&problem, empty_run(&problem, &start(100_001)).as_bytes(), 2);
}

/// Mutants of the text itself, most of which are malformed. Those of the tables in `rules/` are well formed.
#[test]
#[ignore = "needs vassal-verified"]
fn both_checkers_read_mutated_text_alike() {
    let (mut rng, mut codes) = (Rng::with_seed(1), [0; 3]);
    for [problem, certificate] in examples() {
        let (problem, certificate) = (Problem::from_json(&problem).unwrap(), certificate.replace([' ', '\n'], ""));
        let places = Vec::from_iter(certificate.match_indices(|c: char| !c.is_alphabetic()).map(|found| found.0));
        for _ in 0..400 {
            let (mut text, at) = (certificate.clone(), places[rng.usize(..places.len())]);
            let digit = text.as_bytes()[at].is_ascii_digit() && rng.u8(..4) > 0;
            let choices = if digit { "01234" } else { "0-.e,:\"[]{} " };
            let new = rng.choice(choices.as_bytes()).map(|byte| char::from(*byte).to_string()).unwrap();
            text.replace_range(at..at + usize::from(digit || rng.bool()), if rng.u8(..8) == 0 { "" } else { &new });
            let read = Certificate::from_json(&text).map_err(Error::from);
            let code =
                read.and_then(|read| check(&problem, &read, &Limits::default())).map_or_else(|e| e.exit_code(), |_| 0);
            agrees(&problem, text.as_bytes(), code.into());
            codes[usize::from(code)] += 1;
        }
    }
    assert!(codes.iter().all(|count| *count > 100), "{codes:?}");
}
