//! Components of dimension 3 whose decomposition leaves planes, with the shortcuts off.

use std::cell::Cell;
use std::fmt::Write;

use fastrand::Rng;
use vassal_certificates::proof::{Label, Proof, Step};
use vassal_certificates::{Problem, Verdict};

use super::{KLM, satisfiable, verdict};
use crate::budget::Budget;
use crate::klm::rank::Rank;
use crate::klm::{leroux_schmitz, paper};
use crate::net::Vass;
use crate::net::graph::Graph;
use crate::testing::{answer, brute_force, for_seeds, json, problem};

fn dimension(problem: &Problem) -> usize {
    Rank::of(&Vass::new(problem.net()), &Graph::of(problem.net()), &Budget::unlimited()).unwrap().top()
}

/// A plane in `x` and `y`, and a third dimension: a loop that spends one of two tokens, or two that flip a switch.
fn lifted(rng: &mut Rng, is_switch: bool) -> Problem {
    let (more, start, end): (&[_], _, _) = match is_switch {
        true => (&[("p -> p", "-1,1"), ("q -> q", "1,-1")], "1,0", "1,0"),
        false => (&[("p -> p", "-1,0")], "2,0", "0,0"),
    };
    let plane = ["p -> p", "p -> q", "q -> q", "q -> p"].map(|edge| (edge, "0,0"));
    loop {
        let mut text = String::from("counters x y on off\n");
        for (edge, third) in plane.iter().chain(more) {
            writeln!(text, "{edge} ({},{},{third})", rng.i64(-3..=3), rng.i64(-3..=3)).unwrap();
        }
        let [a, b, c, d] = [(); 4].map(|()| rng.u8(..5));
        let problem = problem(&format!("{text} source p({a},{b},{start})\n target p({c},{d},{end})"));
        if dimension(&problem) == 3 {
            return problem;
        }
    }
}

#[test]
fn decomposing_a_third_dimension_leaves_planes_to_purify() {
    let purified = Cell::new(0);
    for is_switch in [false, true] {
        for_seeds(40, |rng| {
            let problem = satisfiable(rng, |rng| lifted(rng, is_switch));
            let Some(found) = answer(paper::<false>, &problem, 40) else { return };
            let expected = brute_force(&problem).unwrap_or_else(|| verdict(KLM, &problem));
            assert_eq!(found.proof.verdict(), expected, "{}", json(&problem));
            if let Some(other) = answer(leroux_schmitz::<false>, &problem, 10) {
                assert_eq!((other.proof.verdict(), other.statistics.schemes), (expected, 0), "{}", json(&problem));
            }
            if let Proof::Refutation(steps) = &found.proof {
                let whole = |step: &Step| matches!(step, Step::Closed(closed) if closed.segment == Label::SOURCE);
                assert!(!steps.iter().any(whole), "a graph of dimension 3 was purified: {}", json(&problem));
            }
            purified.update(|count| count + u32::from(found.statistics.schemes > 0));
        });
    }
    assert!(purified.get() >= 4, "only {purified:?} were purified");
}

#[test]
fn purification_does_not_follow_the_size_of_the_numbers() {
    let spend = include_str!("../../../benchmarks/planes/spend-wall-large-u.vass");
    let switch = include_str!("../../../benchmarks/planes/switch-wall-large-u.vass");
    for (text, rule) in [(spend, "peel"), (switch, "unfold")] {
        let problem = problem(text);
        let found = answer(paper::<false>, &problem, 2000).unwrap();
        assert_eq!((dimension(&problem), found.proof.verdict()), (3, Verdict::Unreachable));
        assert!(found.statistics.rules[rule] > 0 && found.statistics.schemes > 0, "{:?}", found.statistics);
    }
    assert!(answer(paper::<false>, &problem(switch), 100).is_some());
    assert!(answer(leroux_schmitz::<false>, &problem(switch), 100).is_none());
}

#[test]
fn with_no_shortcuts_a_solution_that_runs_is_still_decomposed() {
    let problem = problem(
        "counters x y k\n p -> p (-1,1,0)\n p -> p (0,-1,0)\n p -> p (1,0,-1)\n source p(3,0,1)\n target p(0,2,0)",
    );
    let [quick, slow] = [paper::<true>, paper::<false>].map(|engine| answer(engine, &problem, 1000).unwrap());
    assert_eq!((quick.proof.verdict(), slow.proof.verdict()), (Verdict::Reachable, Verdict::Reachable));
    assert_eq!(quick.statistics.rules["peel"], 0);
    assert!(slow.statistics.rules["peel"] > 0 && slow.statistics.schemes > 0, "{:?}", slow.statistics);
}
