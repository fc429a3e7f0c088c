//! The engine against the checker, and against brute force.

use std::cell::Cell;
use std::sync::Arc;

use vassal_certificates::proof::{Proof, Step, Unfold};
use vassal_certificates::{Endpoint, Formula, Problem, Region, Verdict};

use super::explore;
use crate::budget::Budget;

use crate::testing::{
    answer, answers, brute_force, for_seeds, has_target, problem, random_vass, reached, task, vector, with_formulas,
    with_targets,
};

fn unfold_step(text: &str) -> Unfold {
    match answer(super::unfold, &problem(text), 1000).unwrap().proof {
        Proof::Refutation(steps) => match &steps[0] {
            Step::Unfold(unfold) => (**unfold).clone(),
            other => panic!("the proof starts with {other:?}"),
        },
        run => panic!("{run:?}"),
    }
}

#[test]
fn random_problems_agree_with_brute_force() {
    let answered = Cell::new(0);
    for_seeds(1000, |rng| {
        let exact = random_vass(rng);
        let problem = if rng.bool() { with_formulas(rng, &exact) } else { exact };
        if let (Some(answer), Some(expected)) = (answer(super::unfold, &problem, 3), brute_force(&problem)) {
            assert_eq!(answer.proof.verdict(), expected);
            answered.set(answered.get() + 1);
        }
    });
    assert!(answered.get() > 400, "{answered:?}");
}

#[test]
fn coverability_is_always_decided() {
    let reachable = Cell::new(0);
    for_seeds(1000, |rng| {
        let exact = random_vass(rng);
        let counters = exact.net().counters().len();
        let row = |c| Formula::Ge(vector((0..counters).map(|other| i64::from(other == c))), rng.i64(0..50).into());
        let target =
            Endpoint::new(exact.target().state, Region::Formula(Formula::And((0..counters).map(row).collect())));
        let problem = Problem::new(Arc::clone(exact.net()), exact.source().clone(), target).unwrap();
        let verdict = answer(super::unfold, &problem, 1000).unwrap().proof.verdict();
        reachable.set(reachable.get() + usize::from(verdict == Verdict::Reachable));
    });
    assert!((100..900).contains(&reachable.get()), "{reachable:?}");
}

#[test]
fn only_the_counters_that_matter_are_tracked() {
    let unfold = unfold_step(
        "counters a b x y\n p -> p (-1,1,0,0)\n p -> p (1,-1,0,0)\n p -> p (0,0,-1,1)\n p -> p (0,0,1,-1)\n
         source p(2,0,900000,1)\n target p and b >= 3 and y >= 1",
    );
    assert_eq!((unfold.root.terms().len(), unfold.nodes.len(), unfold.cover), (2, 2, true));
}

#[test]
fn a_finite_space_is_searched_for_an_exact_target() {
    let unfold = unfold_step("counters x y\n p -> p (-2,2)\n p -> p (2,-2)\n source p(20,0)\n target p(11,9)");
    assert_eq!((unfold.nodes.len(), unfold.cover, unfold.links.len()), (10, false, 0));
}

#[test]
fn a_node_holds_numbers_of_any_size() {
    let unfold =
        unfold_step("counters x y\n p -> p (70000000000000000,-1)\n source p(0,300)\n target p and x = 1 and y <= 299");
    assert!(unfold.nodes.iter().all(|node| node.2.is_empty()));
}

#[test]
fn a_search_that_fills_its_memory_gives_up() {
    let text = "counters x y\n p -> p (-2,2)\n source p(2000000,0)\n target p(11,1999989)";
    let mut task = task(&problem(text));
    task.memory = 1 << 20;
    assert!(super::unfold(&task, &Budget::unlimited()).unwrap().is_none());
}

#[test]
fn one_exploration_serves_several_targets() {
    let refuted = Cell::new(0);
    for_seeds(1000, |rng| {
        let exact = random_vass(rng);
        let (problems, (configurations, is_finite)) = (with_targets(rng, &exact, 4), reached(&exact, 300));
        let proofs = answers(explore, &problems, if is_finite { 100 } else { 1 });
        for (problem, proof) in problems.iter().zip(&proofs).filter(|_| is_finite) {
            let has_run = proof.as_ref().is_some_and(|proof| proof.verdict() == Verdict::Reachable);
            assert_eq!(has_run, has_target(problem, &configurations));
        }
        refuted.set(refuted.get() + proofs.iter().flatten().filter(|p| p.verdict() == Verdict::Unreachable).count());
    });
    assert!(refuted.get() > 200, "{refuted:?}");
}
