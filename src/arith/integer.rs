//! Decides whether a system has an integer solution.

use super::branch::{Outcome, Split, Step, search};
use super::derivations::{Derivations, Fact, Node};
use super::directions::Directions;
use super::presolve::{Halt, Presolve};
use super::shortcut::shortcut;
use super::simplex::{Side, Simplex};
use super::{Feasibility, Fraction, System};
use crate::budget::{Budget, Stop};

/// Splits on plain variables before the lattice is looked at, in a system of no size.
const FIRST_SPLITS: usize = 12;

/// A small model, or a refutation. It ends on every system, bounded or not.
pub fn solve_integer(system: &System, budget: &Budget) -> Result<Feasibility, Stop> {
    let mut presolve = Presolve::default();
    let outcome = match presolve.run(system, false, budget) {
        Ok(mut simplex) => decide(&mut simplex, presolve.kept.len(), &mut presolve.facts, budget)?,
        Err(Halt::Infeasible(conflict)) => Outcome::Closed(vec![Node::Leaf(conflict)]),
        Err(Halt::Stopped(stop)) => return Err(stop),
    };
    match outcome {
        Outcome::Model(values) => Ok(Feasibility::Model(presolve.restore(values))),
        Outcome::Closed(mut nodes) => {
            for node in &mut nodes {
                if let Node::Split { terms, .. } = node {
                    terms.iter_mut().for_each(|term| term.0 = presolve.kept[term.0]);
                }
            }
            presolve.facts.refutation(&nodes, nodes.len() - 1, budget).map(Feasibility::Refuted)
        }
        Outcome::Open => unreachable!("the search goes on until it has decided"),
    }
}

/// Takes turns between guides, with more splits each round. Those of [`Directions`] have finite trees.
fn decide(
    simplex: &mut Simplex<Fact>,
    dimension: usize,
    facts: &mut Derivations,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let mut splits = FIRST_SPLITS + dimension / 2;
    let mut outcome = shortcut(simplex, dimension, budget)?;
    // Rounding up escapes where a large coefficient makes every fraction tiny.
    for first in [None, Some(Side::Lower)] {
        if matches!(outcome, Outcome::Open) {
            outcome = search(simplex, facts, budget, on_variables(dimension, splits, first))?;
        }
    }
    if !matches!(outcome, Outcome::Open) {
        return Ok(outcome);
    }
    // The search gave up at a feasible node, so the simplex is at a solution.
    let directions = Directions::new(simplex, dimension, budget)?;
    loop {
        splits = splits.saturating_mul(4);
        let mut known = None;
        let guide = directions.near_vertices(splits, &mut known, budget);
        let mut outcome = search(simplex, facts, budget, guide)?;
        if matches!(outcome, Outcome::Open) {
            outcome = match known {
                Some(model) => Outcome::Model(model),
                None => search(simplex, facts, budget, directions.through_middle(splits / 4, budget))?,
            };
        }
        if !matches!(outcome, Outcome::Open) {
            return Ok(outcome);
        }
    }
}

/// A guide that splits on the fractional variable of least magnitude, at most `splits` times.
/// It tries the `first` kind of bound first, or else the nearer integer.
fn on_variables(
    dimension: usize,
    mut splits: usize,
    first: Option<Side>,
) -> impl FnMut(&mut Simplex<Fact>) -> Result<Step, Stop> {
    move |simplex| {
        let point = simplex.point(dimension);
        let fractional = point.iter().enumerate().filter(|(_, value)| !value.is_integer());
        Ok(match fractional.min_by_key(|(_, value)| value.floor_int().abs()) {
            None => Step::Accept(point.iter().map(|value| value.numer().clone()).collect()),
            Some(_) if splits == 0 => Step::GiveUp,
            Some((variable, value)) => {
                splits -= 1;
                let split = Split::around(variable, value);
                Step::Split(Split { first: first.unwrap_or(split.first), ..split })
            }
        })
    }
}
