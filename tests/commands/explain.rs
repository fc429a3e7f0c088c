//! `vassal explain`, as text and as a graph.

use serde_json::{Value, json};
use vassal_certificates::Problem;

use crate::Folder;

/// Names that would be markup, or would end a string, if they were not escaped.
pub const ODD_NAMES: [&str; 4] =
    ["</script><script>document.title='run'</script>", "<img src=x onerror=alert(1)>", "a\"]; b -> c [\\N", "&lt;\n'"];

impl Folder {
    /// Writes a problem and a certificate for it, and returns the arguments that name them.
    pub fn proved(&self, problem: &Value, proof: Value) -> String {
        let digest = Problem::from_json(&problem.to_string()).unwrap().sha256();
        let verdict = if proof.get("witness").is_some() { "reachable" } else { "unreachable" };
        let certificate =
            json!({"format": "vass-certificate/1", "verdict": verdict, "problem_sha256": digest, "proof": proof});
        self.write("problem.json", &problem.to_string());
        self.write("certificate.json", &certificate.to_string());
        "problem.json --certificate certificate.json".into()
    }

    /// A run of a VASS whose counter, states and transition have the odd names.
    pub fn odd_run(&self) -> String {
        let [counter, from, to, name] = ODD_NAMES;
        let problem = json!({"format": "vass-problem/1", "counters": [counter], "states": [from, to],
            "transitions": [{"name": name, "from": from, "to": to, "effect": {counter: 1}}],
            "source": {"state": from, "counters": {}}, "target": {"state": to, "counters": {counter: 1}}});
        self.proved(&problem, json!({"witness": {"start": {}, "word": [{"fire": [0]}]}}))
    }

    /// A refutation of 100,001 steps and 50,000 levels: an odd number is not reached in steps of 2.
    pub fn deep_refutation(&self) -> String {
        const LEVELS: u32 = 50_000;
        let problem = petri(&["coins"], json!([{"coins": 2}]), json!({}), json!({"coins": 2 * LEVELS - 1}));
        let branch = |k: u32| json!({"branch": {"id": k + 1, "on": {"ge": [{"n0.0": 1}, k]}}});
        let leaf = |k: u32, sign: i32| json!({"farkas": {format!("fact{}.0", k + 1): 2, "effect0.0": sign, "fact0.0": sign, "fact1.0": -sign}});
        let steps = (1..=LEVELS).map(branch).chain([leaf(LEVELS, 1)]).chain((1..=LEVELS).rev().map(|k| leaf(k, -1)));
        self.proved(&problem, json!({"refutation": Vec::from_iter(steps)}))
    }
}

/// A Petri net whose transitions `t1, t2, …` have these effects.
fn petri(counters: &[impl serde::Serialize], effects: Value, source: Value, target: Value) -> Value {
    let transition = |(effect, k)| json!({"name": format!("t{k}"), "from": "p", "to": "p", "effect": effect});
    let transitions = Vec::from_iter(effects.as_array().unwrap().iter().zip(1..).map(transition));
    json!({"format": "vass-problem/1", "counters": counters, "states": ["p"], "transitions": transitions,
        "source": {"state": "p", "counters": source}, "target": {"state": "p", "counters": target}})
}

#[test]
fn a_run_is_a_word_with_the_marking_at_each_joint() {
    let folder = Folder::new();
    let effects = json!([{"a": 1}, {"a": -1, "b": 2}, {"a": 1}, {"a": -1}]);
    let word = json!([{"fire": [0]}, {"repeat": [[{"fire": [1, 2]}], 1_000_000]}, {"fire": [3]}]);
    let problem = petri(&["a", "b"], effects, json!({}), json!({"b": 2_000_000}));
    let files = folder.proved(&problem, json!({"witness": {"start": {}, "word": word}}));
    let joints = "After t1: a = 1, b = 0\nAfter (t2 t3)^1000000: a = 1, b = 2000000\nAfter t4: a = 0, b = 2000000\n";
    folder.run(&format!("explain {files}")).says(0, "t1 (t2 t3)^1000000 t4\nSteps:  2000002").says(0, joints);
}

#[test]
fn a_huge_exponent_is_rounded_unless_all_is_wanted() {
    let (folder, huge) = (Folder::new(), |digit| format!("{digit}{}", "0".repeat(5000)));
    let word = json!([{"repeat": [[{"repeat": [[{"fire": [0]}], 3]}], huge(1)]}]);
    let problem = petri(&["a"], json!([{"a": 2}]), json!({}), json!({"a": huge(6)}));
    let files = folder.proved(&problem, json!({"witness": {"start": {}, "word": word}}));
    folder.run(&format!("explain {files} --html page.html")).says(0, "After (t1^3)^≈1.000e5000: a = ≈6.000e5000");
    assert!(folder.read("page.html").contains(r#"points="190,76.0 1090.0,14.0""#));
    folder.run(&format!("explain {files} --all")).says(0, &format!("a = {}\n", huge(6)));
}

#[test]
fn a_leaf_reads_as_the_fact_that_it_is() {
    let folder = Folder::new();
    let told = |effects: Value, target: Value, sign: i32| {
        let problem = petri(&["idle", "busy"], effects, json!({"idle": 1}), target);
        let premises = ["effect0.0", "effect0.1", "fact0.0", "fact0.1"].map(|premise| (premise, -sign));
        let premises = premises.into_iter().chain([("fact1.0", sign), ("fact1.1", sign)]);
        let leaf = Value::from_iter(premises.map(|(premise, multiplier)| (premise, 3 * multiplier)));
        folder.run(&format!("explain {}", folder.proved(&problem, json!({"refutation": [{"farkas": leaf}]}))))
    };
    let enter = json!({"idle": -1, "busy": 1});
    told(json!([enter]), json!({"busy": 2}), 1).says(0, "idle + busy stays 1, and the target needs 2.");
    told(json!([enter]), json!({}), -1).says(0, "idle + busy stays 1, and the target needs 0.");
    told(json!([enter, {"busy": -1}]), json!({"busy": 2}), 1).says(0, "stays at most 1, and the target needs 2.");
    told(json!([enter, {"busy": 1}]), json!({}), -1).says(0, "stays at least 1, and the target needs 0.");
}

#[test]
fn a_sum_that_varies_with_the_state_is_not_said_to_stay() {
    let (folder, step) =
        (Folder::new(), |name, from, to, by| json!({"name": name, "from": from, "to": to, "effect": {"x": by}}));
    let problem = json!({"format": "vass-problem/1", "counters": ["x"], "states": ["p", "q"],
        "transitions": [step("up", "p", "q", 1), step("down", "q", "p", -1)],
        "source": {"state": "p", "counters": {}}, "target": {"state": "p", "counters": {"x": 1}}});
    let leaf = json!({"farkas": {"effect0.0": -1, "flow0.1": -1, "fact0.0": -1, "fact1.0": 1}});
    let ran = folder.run(&format!("explain {}", folder.proved(&problem, json!({"refutation": [leaf]}))));
    ran.says(0, "x changes by 0 over the run; the source has x = 0, and the target needs x = 1.");
}

#[test]
fn each_rule_is_told_in_the_names_of_the_model() {
    let sentences = [
        ("branch", "If #earn ≤ 1:\n  Impossible: coins changes by 2·#earn over the run; the source has coins = 0;"),
        ("divide", "Let k2.0 be ⌊(coins@end) / 3⌋."),
        ("case", "The target needs busy ≥ 2 or idle ≥ 2.\nIf busy ≥ 2 at the end:"),
        ("peel", "Look at the first time that the run takes split.\nIf there is none:\n  Impossible: cells stays 0"),
        ("peel", "cells stays the same over the run from the start to P2; the source has cells = 0, and split needs"),
        ("unfold", "  Node 1, after lose at node 0: keys = 0\nIf node 0 does not fit, as keys ≠ 1 at the start:\n  If"),
        ("cover", "None of them can fit the target.\n  Node 0: keys ≤ 1, open ≤ 0\n"),
        ("closed", "  Set 0: cells ≤ 0\nIf claim 0 fails at the start:"),
        ("basis", "By claim 0, one of its sets must hold at the start.\n  If boat ≥ 1 at the start:"),
        ("scheme", "Set 1: what earn^i0 reaches from the start"),
        ("scheme", "If claim 0 first fails at P3, as the run takes earn from P2 to P3, with P2 in set 1 (k2.0 ≥ 1 and"),
        ("scheme", "Impossible: earn changes coins by 2 after P2;"),
    ];
    let folder = Folder::new();
    for (example, sentence) in sentences {
        folder.run(&format!("explain {} --all", folder.stored(example))).says(0, sentence);
    }
}

#[test]
fn nothing_is_told_of_a_certificate_that_is_not_accepted() {
    let folder = Folder::new();
    let files = folder.stored("farkas");
    folder.run(&format!("explain {files} --html page.html --max-work 0")).says(3, "work limit");
    folder.run(&format!("explain {files} --html certificate.json")).says(2, "it is one of the inputs");
    folder.run(&format!("explain {files} --html - --dot")).says(2, "the same place");
    folder.write("certificate.json", &folder.read("certificate.json").replace(r#""fact1.0":1"#, r#""fact1.0":2"#));
    let ran = folder.run(&format!("explain {files} --html page.html")).says(1, "rule `farkas` at step 0");
    assert!(ran.out.is_empty() && !folder.path("page.html").exists());
}

#[test]
fn a_large_proof_is_abridged_and_stays_shallow() {
    let folder = Folder::new();
    let files = folder.deep_refutation();
    let ran = folder.run(&format!("explain {files}")).says(0, "100001 steps").says(0, "This is abridged");
    assert!(ran.out.lines().count() < 200);
    let all = folder.run(&format!("explain {files} --all")).out;
    assert_eq!(all.matches("Impossible: ").count(), 50_001);
    assert!(!all.contains(&"  ".repeat(20)));
}

#[test]
fn a_large_net_shows_what_changes_and_a_part_of_itself() {
    const SIZE: usize = 5000;
    let (folder, places) = (Folder::new(), Vec::from_iter((0..=SIZE).map(|k| format!("p{k}"))));
    let effects = Value::from_iter(places.windows(2).map(|pair| json!({&pair[0]: -1, &pair[1]: 1})));
    let problem = petri(&places, effects, json!({"p0": 1}), json!({&places[SIZE]: 1}));
    let run = json!({"witness": {"start": {"0": 1}, "word": [{"fire": Vec::from_iter(0..SIZE)}]}});
    let ran = folder.run(&format!("explain {} --html page.html --dot net.dot", folder.proved(&problem, run)));
    let ran = ran.says(0, " t9 t10: p0 = 0, p10 = 1\n").says(0, "At the end: p5000 = 1, and the others 0");
    assert!(ran.out.len() < 5000);
    assert!(folder.read("page.html").contains("of the 10001 places and transitions"));
    assert_eq!(folder.read("net.dot").matches(" -> ").count(), 2 * SIZE);
}

#[test]
fn the_graph_has_arcs_for_a_net_and_edges_for_a_vass() {
    let folder = Folder::new();
    let net = folder.run(&format!("explain {} --dot", folder.stored("peel"))).out;
    let shapes = "  n0 [label=\"cells\", peripheries=2];\n  n1 [shape=box, label=\"split\"];\n";
    assert_eq!(net, format!("digraph net {{\n  rankdir=LR;\n{shapes}  n0 -> n1;\n  n1 -> n0 [label=\"2\"];\n}}\n"));
    folder
        .run(&format!("explain {} --dot", folder.stored("witness")))
        .says(0, r#"n1 -> n1 [label="make\nraw −3, done +1""#);
}

#[test]
fn names_stay_text() {
    let folder = Folder::new();
    let files = folder.odd_run();
    folder.run(&format!("explain {files}")).says(0, r#"After "&lt;\n'": state "a\"]; b -> c [\\N", "</script>"#);
    let graph = folder.run(&format!("explain {files} --dot"));
    graph.says(0, r#"n1 [label="a\"]; b -> c [\\N", "#).says(0, r#"[label="&amp;lt;\\n'\n"#);
    let page = folder.run(&format!("explain {files} --html -")).says(0, "&#60;/script&#62;").out;
    assert!(page.starts_with("<!DOCTYPE html>") && !page.contains("<script") && !page.contains("<img"));
}
