//! `vassal export --coq`, and the engines' proofs before the verified checker.

use std::process::Command;

use serde_json::json;

use crate::{Folder, Ran};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn coqc(folder: &Folder, file: &str) -> Ran {
    let mut command = Command::new("coqc");
    command.args(["-Q", &format!("{ROOT}/spec/coq"), "Vassal", file]).current_dir(folder.path(""));
    command.output().expect("coqc").into()
}

#[track_caller]
fn proves(folder: &Folder, files: &str) {
    folder.run(&format!("export {files} --coq Proved.v")).says(0, " in Proved.v");
    let compiled = coqc(folder, "Proved.v").says(0, "");
    assert_eq!((&*compiled.out, &*compiled.err), ("Closed under the global context\n", ""), "{files}");
}

/// Names that could end a string or a comment, or be taken for Coq's own, in a net too large for one term.
fn odd_problem(folder: &Folder) -> &'static str {
    let odd = ["a-b", "a_b", "a.b", "\"*) Axiom x : False. (*", "line\n\u{1b}[2K", "été", "", "name", "1"];
    let names = Vec::from_iter(odd.map(String::from).into_iter().chain((0..150).map(|k| format!("place{k}"))));
    let huge = "7".repeat(60);
    let transitions = names.iter().zip(&names[1..]).map(
        |(from, to)| json!({"name": from, "from": odd[3], "to": odd[3], "effect": {from: format!("-{huge}"), to: huge}}),
    );
    let problem = json!({"format": "vass-problem/1", "counters": names, "states": [odd[3]],
        "transitions": Vec::from_iter(transitions), "source": {"state": odd[3], "counters": {"a-b": huge}},
        "target": {"state": odd[3], "formula": {"ge": [{"place149": 1}, format!("{huge}0")]}}});
    folder.write("odd.json", &problem.to_string());
    folder.run("solve odd.json --certificate odd-proof.json").says(0, "unreachable");
    "odd.json --certificate odd-proof.json"
}

#[test]
fn the_theorem_is_stated_in_the_models_names() {
    let folder = Folder::new();
    folder.run("solve mutex.vass --certificate proof.json").says(0, "");
    let exported = folder.run("export mutex.vass --certificate proof.json --coq - --smt2 out").says(0, "in out");
    for line in [
        "Definition c_critical : counter := 3.",
        "effect := [(c_waiting, -1); (c_critical, 1); (c_lock, -1)] |}.",
        "target := (s_net, Satisfying (Ge [(c_critical, 1)] 2)) |}.",
        "Theorem target_unreachable : ~ reachable the_problem.",
    ] {
        assert!(exported.out.contains(line), "{line}\n{}", exported.out);
    }
    assert!(exported.out.ends_with("Print Assumptions target_unreachable.\n"));
}

#[test]
fn odd_names_stay_distinct_and_inert() {
    let folder = Folder::new();
    folder.run(&format!("export {} --coq Odd.v", odd_problem(&folder))).says(0, "target_unreachable");
    let text = folder.read("Odd.v");
    assert!(
        ["c_a_b : counter := 1.", "c_a_b'2 : counter := 2.", "\"été\"%string"].iter().all(|part| text.contains(part))
    );
    assert!(!text.contains(|c: char| c.is_control() && c != '\n'));
}

#[test]
fn the_file_is_written_only_where_and_when_it_should_be() {
    let folder = Folder::new();
    let files = folder.stored("branch");
    folder.run(&format!("export {files}")).says(2, "--coq");
    folder.run(&format!("export {files} --coq certificate.json")).says(2, "one of the inputs");
    folder.run(&format!("export {files} --coq my-net.v")).says(0, "coqc needs a name");
    folder.write("problem.json", &folder.read("problem.json").replace(":3", ":4"));
    folder.run(&format!("export {files} --coq Wrong.v")).says(1, "rejected");
    assert!(!folder.path("Wrong.v").exists());
}

#[test]
#[ignore = "needs coqc"]
fn coq_proves_the_stored_examples_and_odd_names() {
    let folder = Folder::new();
    for example in "witness pump farkas branch divide case peel unfold cover closed basis scheme".split(' ') {
        proves(&folder, &folder.stored(example));
    }
    proves(&folder, odd_problem(&folder));
}

#[test]
#[ignore = "needs coqc and vassal-verified"]
fn coq_and_the_verified_checker_confirm_each_part_of_an_answer() {
    let (folder, program) =
        (crate::questions::with_nets(), std::env::var_os("VASSAL_VERIFIED").expect("VASSAL_VERIFIED"));
    // How the transitions of a quasi-liveness answer are grouped follows the clock.
    for (asked, fewest_parts) in
        [("gate.vass --bound a", 3), ("split.vass --quasi-live", 2), ("hopcroft-pansiot.vass --bounded", 1)]
    {
        folder.run(&format!("solve {asked} --certificate answer.json")).says(0, "");
        folder.run(&format!("export {asked} --certificate answer.json --coq Parts.v --parts parts")).says(0, "");
        let (files, closed) = (folder.list("parts"), "Closed under the global context\n");
        assert!(files.len() >= 2 * fewest_parts, "{files:?}");
        assert_eq!(coqc(&folder, "Parts.v").says(0, "").out, closed.repeat(files.len() / 2));
        for pair in files.chunks(2) {
            let ran = Command::new(&program).args([&pair[1], &pair[0]]).current_dir(folder.path("parts")).output();
            Ran::from(ran.unwrap()).says(0, "accepted");
        }
    }
}

#[test]
#[ignore = "needs coqc"]
fn the_manuals_corollary_compiles_and_a_changed_net_does_not() {
    let folder = Folder::new();
    folder.run("solve mutex.vass --certificate proof.json").says(0, "");
    folder.run("export mutex.vass --certificate proof.json --coq Mutex.v").says(0, "");
    coqc(&folder, "Mutex.v").says(0, "Closed");
    let page = std::fs::read_to_string(format!("{ROOT}/docs/verified.md")).unwrap();
    let blocks = Vec::from_iter(page.split("```coq\n").skip(1).map(|block| block.split("```").next().unwrap()));
    let [excerpt, corollary] = blocks[..] else { panic!("the page has {} blocks of Coq", blocks.len()) };
    let theorem = folder.read("Mutex.v");
    assert_eq!(excerpt.lines().find(|line| *line != "..." && !theorem.contains(line)), None);
    folder.write("Exclusion.v", corollary);
    coqc(&folder, "Exclusion.v").says(0, "");
    folder.write("Mutex.v", &theorem.replace("Exactly [(c_lock, 1)]", "Exactly [(c_lock, 2)]"));
    coqc(&folder, "Mutex.v").says(1, "Error");
}

#[test]
#[ignore = "needs vassal-verified"]
fn the_verified_checker_accepts_what_the_engines_prove() {
    let (folder, program) = (Folder::new(), std::env::var_os("VASSAL_VERIFIED").expect("VASSAL_VERIFIED is not set"));
    let suite = std::fs::read_to_string(format!("{ROOT}/benchmarks/vass.tsv")).unwrap();
    let mut accepted = 0;
    for model in suite.lines().skip(1).filter_map(|row| row.split('\t').nth(1)) {
        std::fs::copy(format!("{ROOT}/benchmarks/{model}"), folder.path("model.json")).unwrap();
        folder.write("problem.json", &folder.run("convert model.json").says(0, "").out);
        for engine in ["auto", "klm", "paper"] {
            let solve = format!("solve model.json --engine {engine} --cpu-timeout 1 --certificate proof.json.zst");
            if folder.run(&solve).code == Some(0) {
                let files = [folder.path("problem.json"), folder.path("proof.json.zst")];
                Ran::from(Command::new(&program).args(files).output().unwrap()).says(0, "accepted");
                accepted += 1;
            }
        }
    }
    assert!(accepted > 100, "only {accepted} proofs were found");
}
