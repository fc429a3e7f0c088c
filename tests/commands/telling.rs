//! `vassal explain` as a new user meets it: with no certificate, and for each kind of question.

use crate::Folder;
use crate::questions::with_nets;

#[test]
fn with_no_certificate_it_solves_first() {
    let folder = Folder::new();
    folder.run("explain mutex.vass").says(0, "Impossible: critical + lock stays 1");
    folder.run("explain mutex.vass --query mutex.xml").says(2, "choose one with --property");
    folder.run("explain mutex.vass --html mutex.vass").says(2, "one of the inputs");
}

#[test]
fn a_target_reads_as_it_was_asked() {
    let folder = Folder::new();
    for (asked, told) in [
        ("--deadlock", "Target: no transition can fire\n"),
        ("--deadlock", "spawn can always fire"),
        ("--target 'fireable(enter, leave) and idle > 1'", "Target: fireable(enter, leave) and idle ≥ 2\n"),
        ("--target 'AG (fireable(leave) -> lock = 0)'", "Target: fireable(leave) and lock ≠ 0\n"),
        ("--target 'not (deadlock or fireable(ask))'", "Target: some transition can fire and not fireable(ask)\n"),
    ] {
        folder.run(&format!("explain mutex.vass {asked}")).says(0, told);
    }
}

#[test]
fn the_run_of_a_vass_has_only_the_models_steps() {
    let folder = Folder::new();
    folder.write("stop.vass", "counters x\nup: p -> q (1)\nspend: q -> r (-1)\nback: r -> p (-1)\nsource p(0)");
    let ran = folder.run("explain stop.vass --deadlock").says(0, "Run:    up spend\nSteps:  2\n");
    assert!(ran.out.ends_with("After spend: state r, x = 0\n"), "{}", ran.out);
}

#[test]
fn a_simple_invariant_takes_one_line() {
    let folder = Folder::new();
    for (example, invariant) in [("closed", "cells ≤ 0"), ("basis", "boat ≤ 0 and wood ≤ 1")] {
        let out = folder.run(&format!("explain {} --html page.html", folder.stored(example))).out;
        let line =
            format!("Impossible: {invariant} holds at the start, and every step keeps it, which rules out the target.");
        assert!(out.ends_with(&format!("ends in the target.\n{line}\n")), "{out}");
        assert!(folder.read("page.html").contains("Set 0: "));
    }
    folder.write("ring.vass", "counters x\np -> q (1)\nq -> p (-1)\nsource p(0)\ntarget x >= 2");
    folder.pipe("p(0) or q(1)", "check ring.vass --invariant - --certificate ring.json").says(0, "accepted");
    folder
        .run("explain ring.vass --certificate ring.json")
        .says(0, "(state p, x = 0) or (state q, x = 1) holds at the");
}

#[test]
fn each_part_of_an_answer_is_told_under_what_it_shows() {
    let folder = with_nets();
    for (asked, sentences) in [
        ("split.vass --bound 'a + 2*b'", ["Part 1 of 2: a + 2·b reaches 8.", "Part 2 of 2: a + 2·b never exceeds 8."]),
        ("split.vass --quasi-live", ["no run fires ", "one run fires split.\nRun:    split"]),
        ("split.vass --one-safe", ["Shown:  a run puts two tokens on one place", "At the start: a = 2"]),
        ("mutex.vass --bound waiting", ["Shown:  waiting has no bound", "waiting = ω"]),
        ("gate.vass --deadlock", ["Tests:  fill needs a < 3, open needs b = 0", "After open: a = 3, b = 1\n"]),
        ("gate.vass --target 'b >= 2'", ["no run reaches the target", "keep within their bounds: a ≤ "]),
    ] {
        folder.run(&format!("solve {asked} --certificate answer.json")).says(0, "");
        for source in ["", "--certificate answer.json"] {
            folder
                .run(&format!("explain {asked} {source} --html page.html"))
                .says(0, sentences[0])
                .says(0, sentences[1]);
        }
    }
    assert!(folder.read("page.html").contains("Part 1 of 2: no run reaches the target</summary>"));
    folder.run("explain gate.vass --deadlock --dot").says(0, "[label=\"3\"] [arrowhead=odot]");
}

#[test]
fn a_pump_says_what_each_round_spends() {
    let folder = Folder::new();
    let ran = folder.run(&format!("explain {}", folder.stored("pump"))).says(0, "Pump:   fetch^* start make^*");
    ran.says(0, "Repeat make: each round adds 1 to done, and takes 3 from raw, of which there is enough.");
}
