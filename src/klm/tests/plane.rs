//! Purification, on graphs whose cycle effects span a plane.

use std::cell::Cell;

use fastrand::Rng;
use vassal_certificates::proof::{Node, Piece, Proof, Step};
use vassal_certificates::{Endpoint, Formula, Problem, Region};
use vassal_checker::Error;

use super::{KLM, PAPER, satisfiable, verdict};
use crate::arith::{Int, Terms, terms};
use crate::budget::{Budget, MILLISECOND};
use crate::klm::goal::Context;
use crate::klm::purify::{self, list::Pair, reflect::projection};
use crate::klm::{flatten, inspect};
use crate::net::Vass;
use crate::proof::Labels;
use crate::testing::{self, answer, brute_force, for_seeds, json, mirrored, problem, reached, vector, with_effects};

const FIGURE_1: &str = "counters x y z\n a: p -> p (1,0,-1)\n b: p -> p (0,1,1)\n source p(0,0,0)\n target p(1,1,0)";

fn random_vector(rng: &mut Rng, dimension: usize, most: i64) -> Vec<i64> {
    (0..dimension).map(|_| rng.i64(-most..=most)).collect()
}

/// Effects lie in a plane up to a potential on the states, which no cycle sees. The target is in the
/// source's plane too, or the state equation would refute nearly all of them.
fn random_plane(rng: &mut Rng) -> Problem {
    let (dimension, states) = (rng.usize(2..=6), rng.u32(1..4));
    let [first, second] = [0, 1].map(|axis| {
        let mut vector = random_vector(rng, dimension, 1);
        (vector[axis], vector[1 - axis]) = (1, 0);
        vector
    });
    let potentials: Vec<_> = (0..states).map(|_| random_vector(rng, dimension, 1)).collect();
    let effect = |rng: &mut Rng, from: u32, to: u32| -> Vec<i64> {
        let (a, b, from, to) = (rng.i64(-2..=2), rng.i64(-2..=2), &potentials[from as usize], &potentials[to as usize]);
        (0..dimension).map(|c| a * first[c] + b * second[c] + to[c] - from[c]).collect()
    };
    loop {
        let problem = with_effects(rng, dimension, states, effect);
        let (source, state) = (problem.source(), problem.target().state);
        let Region::Exact(start) = &source.region else { unreachable!() };
        let end = start.terms().iter().chain(vector(effect(rng, source.state.0, state.0)).terms()).cloned().collect();
        if let Ok(problem) =
            Problem::new(problem.net().clone(), source.clone(), Endpoint::new(state, Region::Exact(end)))
        {
            return problem;
        }
    }
}

#[test]
fn the_published_algorithm_agrees_with_the_others_on_planes() {
    let (purified, settled) = (Cell::new(0), Cell::new(0));
    for_seeds(300, |rng| {
        let problem = satisfiable(rng, random_plane);
        let found = answer(PAPER, &problem, 20_000).unwrap_or_else(|| panic!("undecided: {}", json(&problem)));
        assert_eq!(found.statistics.rules["unfold"], 0);
        assert_eq!(found.proof.verdict(), verdict(KLM, &problem));
        assert_eq!(found.proof.verdict(), verdict(PAPER, &mirrored(&problem)));
        if let Some(expected) = brute_force(&problem) {
            assert_eq!(found.proof.verdict(), expected);
            settled.update(|count| count + 1);
        }
        purified.update(|count| count + u32::from(found.statistics.schemes > 0));
    });
    assert!(purified.get() >= 50 && settled.get() >= 200, "{purified:?} were purified, {settled:?} settled");
}

#[test]
fn flat_schemes_reach_what_brute_force_does() {
    let closed = Cell::new(0);
    for_seeds(100, |rng| {
        let (problem, budget) = (random_plane(rng), Budget::unlimited());
        let flat = budget.attempt(100 * MILLISECOND, || flatten::flatten(problem.net(), problem.source(), &budget));
        let Some(flat) = flat.unwrap() else { return };
        let flat = flat.unwrap();
        let (vass, labels, found) = (Vass::new(problem.net()), Labels::default(), reached(&problem, 30).0);
        let context = Context::new(&vass, &labels, &budget, 0);
        // The schemes speak of one more counter, which is always 0.
        let numbers = |vector: &[i64]| vector.iter().chain(&[0]).copied().map(Int::from).collect();
        for (state, end) in &found {
            let pair = Pair { origin: numbers(&found[0].1), node: Node(state.0), vector: numbers(end) };
            let reaches = |piece: &purify::Piece| piece.exponents(&context, &pair).unwrap().is_some();
            assert!(flat.iter().any(reaches), "{state:?} {end:?} in {}", json(&problem));
        }
        closed.update(|count| count + u32::from(flat.len() > 3));
    });
    assert!(closed.get() >= 15, "only {closed:?} long lists closed");
}

#[test]
fn a_list_that_lacks_a_needed_scheme_is_rejected() {
    let removed = Cell::new(0);
    for_seeds(100, |rng| {
        let problem = satisfiable(rng, random_plane);
        if let Some(Proof::Refutation(steps)) = answer(PAPER, &problem, 50).map(|answer| answer.proof) {
            removed.update(|count| count + remove_each_scheme(&problem, &steps));
        }
    });
    assert!(removed.get() >= 50, "only {removed:?} schemes were removed");
}

/// Every listed scheme is needed, since the proof keeps only those that it names.
fn remove_each_scheme(problem: &Problem, steps: &[Step]) -> usize {
    let mut removed = 0;
    for (position, step) in steps.iter().enumerate() {
        let Step::Closed(closed) = step else { continue };
        for number in 0..closed.pieces.len() {
            // An empty piece in its place keeps the numbers of the others.
            let mut forged = (closed.clone(), steps.to_vec());
            forged.0.pieces[number] = Piece::Set(Node(0), Formula::Or([].into()));
            forged.1[position] = Step::Closed(forged.0);
            assert!(matches!(testing::check(problem, &Proof::Refutation(forged.1)), Err(Error::Rejected(_))));
            removed += 1;
        }
    }
    removed
}

#[test]
fn the_projection_reflects_signs() {
    let found = Cell::new(0);
    for_seeds(500, |rng| {
        let dimension = rng.usize(2..=6);
        let [first, second, signs] = [(); 3].map(|()| random_vector(rng, dimension, 3));
        let sparse =
            |vector: &[i64]| -> Terms { terms::normalized(vector.iter().map(|n| Int::from(*n)).enumerate().collect()) };
        let points = (-12..=12).flat_map(|a| (-12..=12).map(move |b| (a, b)));
        let fits =
            |(a, b): (i64, i64), c: usize| (a * first[c] + b * second[c]) * if signs[c] < 0 { -1 } else { 1 } >= 0;
        let inside: Vec<_> = points.clone().filter(|point| (0..dimension).all(|c| fits(*point, c))).collect();
        match projection([&sparse(&first), &sparse(&second)], |counter| signs[counter] < 0) {
            Some((i, j)) => {
                assert_eq!(points.filter(|point| fits(*point, i) && fits(*point, j)).collect::<Vec<_>>(), inside);
                found.update(|count| count + 1);
            }
            None => {
                let is_plane = (0..dimension).any(|i| (0..i).any(|j| first[i] * second[j] != first[j] * second[i]));
                let on_a_line = inside.iter().all(|p| inside.iter().all(|q| p.0 * q.1 == p.1 * q.0));
                assert!(on_a_line || !is_plane, "{first:?} {second:?} {signs:?}");
            }
        }
    });
    assert!(found.get() >= 100);
}

#[test]
fn figure_1_projects_to_its_first_and_third_counter() {
    let problem = problem(FIGURE_1);
    let report = inspect::inspect(problem.net(), &Budget::unlimited()).unwrap();
    assert_eq!((report.geometric_dimension, report.rank), (2, vec![0]));
    let positive = report.components[0].projections.iter().find(|projection| projection.negative.is_empty()).unwrap();
    assert_eq!(positive.counters, ["x", "z"]);
}

#[test]
fn cycles_that_only_fire_in_turns_become_one_cycle() {
    // Neither loop fires twice in a row at first, and only both together climb.
    for loops in ["p -> p (2,-1)\n p -> p (-1,1)", "p -> p (1,-1)\n p -> p (-1,2) if x >= 1\n p -> p (-1,-1)"] {
        let (problem, budget) =
            (problem(&format!("counters x y\n {loops}\n source p(1,0)\n target p(0,0)")), Budget::unlimited());
        let flat = budget.attempt(5000 * MILLISECOND, || flatten::flatten(problem.net(), problem.source(), &budget));
        let flat = flat.unwrap().expect("the list closes").unwrap();
        assert!(flat.iter().any(|piece| piece.scheme.loops.iter().any(|(_, cycle)| cycle.len() > 1)));
    }
}
