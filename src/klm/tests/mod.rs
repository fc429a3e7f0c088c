//! The decomposition against brute force and the checker.

mod forgery;
mod lifted;
mod plane;
mod ranks;
mod work;

use std::cell::Cell;

use fastrand::Rng;
use vassal_certificates::proof::{Factor, Proof};
use vassal_certificates::{Problem, Verdict};

use super::goal::Context;
use super::search::{Observer, Search};
use super::sequence::Sequence;
use crate::budget::{Budget, MILLISECOND};
use crate::net::{ForOne, Vass};
use crate::proof::{Conjunction, Labels};
use crate::testing::{self, answer, brute_force, for_seeds, json, mirrored, problem, random_vass, with_formulas};

const KLM: ForOne = super::klm::<true>;
const PAPER: ForOne = super::paper::<true>;

/// A random problem that the state equation does not refute.
fn satisfiable(rng: &mut Rng, make: impl Fn(&mut Rng) -> Problem) -> Problem {
    let has_solution = |problem: &Problem| {
        let root = Sequence::root(&Vass::new(problem.net()), problem);
        root.rows().collect::<Conjunction>().model(&Budget::unlimited()).unwrap().is_some()
    };
    std::iter::repeat_with(|| make(rng)).find(has_solution).unwrap()
}

fn verdict(engine: ForOne, problem: &Problem) -> Verdict {
    answer(engine, problem, 20_000).unwrap_or_else(|| panic!("undecided: {}", json(problem))).proof.verdict()
}

/// The checked proof of a search that never tries to run a solution, so that every run is a normal sequence's.
fn decompose_fully(problem: &Problem, milliseconds: u64, observer: Observer) -> Option<Proof> {
    let (vass, labels, budget) = (Vass::new(problem.net()), Labels::default(), Budget::unlimited());
    let context = Context { shortcuts: false, ..Context::new(&vass, &labels, &budget, 0) };
    let mut search = Search::new(&context, Sequence::root(&vass, problem));
    let run = || std::iter::repeat_with(|| search.step(observer)).find_map(Result::transpose).unwrap();
    let proof = budget.attempt(milliseconds * MILLISECOND, run).unwrap()?.proof;
    testing::check(problem, &proof).unwrap_or_else(|error| panic!("{error}\n{}", json(problem)));
    Some(proof)
}

fn agrees_in_both_directions(make: impl Fn(&mut Rng) -> Problem) {
    let settled = [Cell::new(0), Cell::new(0)];
    for_seeds(300, |rng| {
        let problem = satisfiable(rng, &make);
        let found = verdict(KLM, &problem);
        assert_eq!(verdict(KLM, &mirrored(&problem)), found, "{}", json(&problem));
        if let Some(expected) = brute_force(&problem) {
            assert_eq!(found, expected, "{}", json(&problem));
            settled[expected as usize].update(|count| count + 1);
        }
    });
    assert!(settled.iter().all(|count| count.get() >= 20), "brute force settled too few: {settled:?}");
}

#[test]
fn agrees_with_brute_force_between_configurations() {
    agrees_in_both_directions(random_vass);
}

#[test]
fn agrees_with_brute_force_between_formulas() {
    agrees_in_both_directions(|rng| {
        let problem = random_vass(rng);
        with_formulas(rng, &problem)
    });
}

#[test]
fn normal_sequences_have_runs() {
    let pumped = Cell::new(0);
    for_seeds(300, |rng| {
        let exact = satisfiable(rng, random_vass);
        let problem = if rng.bool() { with_formulas(rng, &exact) } else { exact };
        if let Some(proof) = decompose_fully(&problem, 30, &|_, _, items| items) {
            assert_eq!(proof.verdict(), verdict(KLM, &problem));
            let repeats = |factor: &Factor| matches!(factor, Factor::Repeat(..));
            pumped.update(|count| {
                count + u32::from(matches!(&proof, Proof::Witness(run) if run.word.iter().any(repeats)))
            });
        }
    });
    assert!(pumped.get() >= 50, "only {pumped:?} runs had powers");
}

#[test]
fn a_bounded_edge_inside_a_cycle_is_unrolled() {
    let text = "counters x y\n p -> q (-1,0)\n q -> p (1,1)\n source p(1,0)\n target p(1,1)";
    let proof = decompose_fully(&problem(text), 1000, &|_, _, items| items).unwrap();
    assert_eq!(proof.verdict(), Verdict::Reachable);
}

#[test]
fn a_loop_with_no_effect_is_unbounded() {
    let text = "counters x\n p -> p (0)\n p -> p (1)\n p -> p (-1)\n source p(0)\n target p(1)";
    let proof = decompose_fully(&problem(text), 1000, &|_, reason, _| panic!("it is normal, not {reason:?}"));
    assert_eq!(proof.unwrap().verdict(), Verdict::Reachable);
}

#[test]
fn counts_of_any_size_are_never_enumerated() {
    let n = 1_000_000_000_007_u128 * 1_000_000_000_039;
    let net = "counters x y k z\n p -> p (-1,1,0,1)\n p -> q (0,0,0,0)\n q -> q (1,-1,0,0)\n q -> p (0,0,-1,0)";
    for (extra, expected) in [(0, Verdict::Reachable), (1, Verdict::Unreachable)] {
        let product = problem(&format!("{net}\n source p({n},0,9,0)\n target p(0,{n},0,{})", 10 * n + extra));
        assert_eq!((verdict(KLM, &product), verdict(PAPER, &product)), (expected, expected));
    }
}

#[test]
fn a_guard_on_a_fixed_counter_blocks_its_edge() {
    let net = "counters x key\n p -> p (1,0) if key >= 100000000000000000000\n";
    let ask = |key: &str| verdict(KLM, &problem(&format!("{net} source p(0,{key})\n target p(5,{key})")));
    assert_eq!(ask("99999999999999999999"), Verdict::Unreachable);
    assert_eq!(ask("100000000000000000000"), Verdict::Reachable);
}
