//! Bounds, dead transitions and inhibitor arcs, in `solve`, `check` and `export`.

use serde_json::json;
use vassal::checker::{Limits, check};
use vassal::{Certificate, Problem};

use super::*;

pub const SPLIT: &str = "places a b c\n split: a -> 2 b\n join: 5 b -> c\n never: c -> a\n source (a: 2)";
pub const GATE: &str = "places a b\n fill: -> a if a < 3\n open: -> b if a >= 3 and b = 0\n source ()";

pub fn with_nets() -> Folder {
    let folder = Folder::new();
    folder.write("split.vass", SPLIT);
    folder.write("gate.vass", GATE);
    folder
}

/// A file of `place-bound` properties, each named after its place.
pub fn bounds(places: &[&str]) -> String {
    let property = |place: &&str| {
        format!(
            "<property><id>{place}</id><formula><place-bound><place>{place}</place></place-bound></formula></property>"
        )
    };
    format!("<property-set>{}</property-set>", places.iter().map(property).collect::<String>())
}

#[test]
fn solve_and_check_print_the_same_answer_and_export_its_parts() {
    let folder = with_nets();
    folder.write("most.formula", "MAX(a + b)");
    for (asked, field, value, line, contest) in [
        ("split.vass --bound 'a + 2*b'", "bound", json!("8"), "bound: 8", "bound 8"),
        ("split.vass --query most.formula", "bound", json!("4"), "most: 4", "most 4"),
        ("hopcroft-pansiot.vass --bound x", "bound", json!("unbounded"), "bound: unbounded", "bound Inf"),
        ("split.vass --bounded", "holds", json!(true), "bounded: holds", "bounded TRUE"),
        ("mutex.vass --bounded", "holds", json!(false), "bounded: does not hold", "bounded FALSE"),
        ("split.vass --one-safe", "holds", json!(false), "one-safe: does not hold", "OneSafe FALSE"),
        ("mutex.vass --quasi-live", "dead", json!([]), "quasi-live: holds", "QuasiLiveness TRUE"),
        ("split.vass --quasi-live", "dead", json!(["join", "never"]), "never fire: join, never", "QuasiLiveness FALSE"),
        ("gate.vass --target 'b = 2'", "verdict", json!("unreachable"), "target: unreachable", "target FALSE"),
        ("gate.vass --deadlock", "verdict", json!("reachable"), "deadlock: reachable", "deadlock TRUE"),
    ] {
        for command in ["solve", "check"] {
            let run = |flag| folder.run(&format!("{command} {asked} --certificate answer.json.zst {flag}"));
            run("").says(0, line);
            run("--mcc").says(0, &format!("FORMULA {contest} TECHNIQUES CERTIFIED "));
            let ran = run("--json").says(0, if field == "verdict" { "" } else { r#""verdict":"decided""# });
            assert_eq!(ran.field(field), std::slice::from_ref(&value), "{command} {asked}");
        }
        folder.run(&format!("export {asked} --certificate answer.json.zst --parts parts")).says(0, " in parts");
        for pair in folder.list("parts").chunks(2) {
            let [certificate, problem] = [0, 1].map(|which| folder.read(&format!("parts/{}", pair[which])));
            let (problem, certificate) = (Problem::from_json(&problem).unwrap(), Certificate::from_json(&certificate));
            check(&problem, &certificate.unwrap(), &Limits::default()).unwrap();
        }
    }
    assert_eq!(folder.list("parts"), ["part-1-target.certificate.json", "part-1-target.problem.json"]);
}

#[test]
fn a_file_may_mix_bounds_with_targets() {
    let folder = with_nets();
    let target = properties(&[("two", "critical", "2")]);
    folder.write("mixed.xml", &(bounds(&["critical", "idle"]) + &target).replace("</property-set><property-set>", ""));
    let asked = "mutex.vass --query mixed.xml --certificate proofs --json";
    let ran = folder.run(&format!("solve {asked}")).says(0, "");
    assert_eq!(ran.field("bound"), [json!("1"), json!("unbounded"), json!(null)]);
    assert!(folder.read("proofs/two.json").starts_with(r#"{"format":"vass-certificate/1""#));
    assert_eq!(folder.run(&format!("solve {asked}")).field("resumed"), [true; 3]);
    folder.run(&format!("check {asked}")).says(0, "3 accepted");
    folder
        .run("export mutex.vass --query mixed.xml --property idle --certificate proofs --coq -")
        .says(0, "target_unbounded");
    folder.write("proofs/idle.json", &folder.read("proofs/critical.json"));
    folder.write("proofs/critical.json", &folder.read("proofs/two.json"));
    assert_eq!(folder.run(&format!("check {asked}")).says(1, "2 rejected").field("accepted"), [false, false, true]);
}

#[test]
fn a_limit_leaves_the_proved_interval() {
    let folder = with_nets();
    // Walks alone find runs, and refute nothing.
    let ran = folder.run("solve split.vass --bound b --only walk --json").says(3, r#""verdict":"unknown""#);
    assert_eq!((ran.field("at_least"), ran.field("bound")), (vec![json!("4")], vec![json!(null)]));
    let doubling =
        "counters x y z\n p -> p (-1,1,0)\n p -> q\n q -> q (2,-1,0)\n q -> p (0,0,-1)\n source p(1,0,99999)";
    folder.write("doubling.vass", doubling);
    folder.run("solve doubling.vass --bound x --cpu-timeout 1").says(3, "time limit was reached); proved at least ");
}

#[test]
fn one_dead_transition_decides_quasi_liveness_at_a_limit() {
    let folder = Folder::new();
    let most = (vassal::BigInt::from(1) << 9999) + 1;
    let net = "counters x y z w\n p -> p (-1,1,0,0)\n p -> q\n q -> q (2,-1,0,0)\n q -> p (0,0,-1,0)\n";
    folder.write(
        "hard.vass",
        &format!("{net}hard: p -> p if x >= {most}\n easy: p -> p if w >= 1\n source p(1,0,9999,0)"),
    );
    let asked = "hard.vass --quasi-live --certificate answer.json --json";
    for command in ["solve --cpu-timeout 3", "check"] {
        let ran = folder.run(&format!("{command} {asked}")).says(0, r#""holds":false"#);
        assert_eq!([ran.field("dead"), ran.field("undecided")], [[json!(["easy"])], [json!(["hard"])]]);
    }
}

#[test]
fn a_test_of_an_unbounded_place_is_refused_unless_a_run_is_found() {
    let folder = Folder::new();
    folder.write("zero.vass", "places x y\n grow: -> x\n reset: -> y if x = 0\n source ()");
    folder.run("solve zero.vass --target 'x = 5 and y = 2' --trace-out run").says(0, "target: reachable");
    assert_eq!(folder.read("run"), "reset\n".repeat(2) + &"grow\n".repeat(5));
    let ran = folder
        .run("solve zero.vass --target 'x + y < 0'")
        .says(2, "line 3: the zero test of `x` in transition `reset`");
    assert!(ran.err.contains("`x` is proved unbounded"));
}

#[test]
fn bad_uses_and_bad_answers_are_named() {
    let folder = with_nets();
    folder.run("solve split.vass --one-safe --expect unreachable").says(2, "--expect is only for");
    folder.run("solve split.vass --one-safe --bounded").says(2, "cannot be used with");
    folder.run("solve split.vass --bound b --certificate answer.json").says(0, "");
    let answer = folder.read("answer.json");
    for (old, new, code, cause) in [
        ("\"4\"", "\"3\"", 1, "in part 1, it is for the problem"),
        ("\"4\"", "\"-4\"", 2, "bad.json: line 1: expected at most 100000 digits"),
        ("answer/1", "answer/2", 2, "unknown variant `vass-answer/2`"),
        ("witness", "run", 2, "in the certificate of part 1"),
    ] {
        folder.write("bad.json", &answer.replace(old, new));
        folder.run("check split.vass --bound b --certificate bad.json").says(code, cause);
    }
}
