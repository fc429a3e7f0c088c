//! Sets of places that never hold more than one token, found by clause learning.
//!
//! Such sequential components are the usual invariants of a safe net. A simplex needs a dense pivot for each of their
//! places, and in a net of nested loops its firing counts outgrow floats before the invariant shows.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::Direction;

use super::View;
use crate::arith::terms::normalized;
use crate::arith::{Int, Side, Terms};
use crate::budget::Stop;
use crate::engines::equation::lemma::{Inequality, Origin, Why};
use crate::engines::equation::solver::{Solver, Status};
use crate::engines::equation::vocabulary::Threshold;

const MEMORY: usize = 1 << 27;

/// The invariant of a set in which the solver's bounds put two tokens.
pub(super) fn objection(view: View) -> Result<Option<Inequality>, Stop> {
    let (net, demands) = (view.net, demands(view));
    // The unknown of a place is 1 if it is in the set. The record of this solver is not used for a proof.
    let (mut solver, mut members) = (Solver::new(net.places(), MEMORY), Vec::from_iter(demands.keys().copied()));
    let at_least = |solver: &mut Solver, terms: Terms, bound: i64| {
        solver.add_inequality(Inequality { terms, bound: bound.into(), origin: Origin::Definition });
    };
    members.sort_unstable();
    at_least(&mut solver, members.iter().map(|place| (*place, demands[place].0.clone())).collect(), 2);
    let (mut is_member, mut is_seen) = (vec![false; net.places()], vec![false; net.transitions()]);
    for &place in &members {
        let literal = solver.threshold(place, Int::ONE);
        solver.require(vec![literal, !literal], Why::Sum(None, Vec::new()));
        is_member[place] = true;
    }
    // Backward from the demands: each transition that feeds the set takes a token from it, and gives only one.
    let (mut marked, mut done) = (Terms::new(), 0);
    while let Some(&place) = members.get(done) {
        done += 1;
        let (tokens, arcs) = (net.tokens(place, Direction::Forward), net.arcs_at(place));
        let is_possible = matches!(tokens, Some(0 | 1)) && arcs.iter().all(|arc| arc.change() <= 1);
        let (literal, excess) = (solver.threshold(place, Int::ONE), solver.threshold(place, 2.into()));
        solver.add_clause(vec![if is_possible { !excess } else { !literal }], Why::Sum(None, Vec::new()));
        marked.extend((tokens == Some(1)).then_some((place, Int::MINUS_ONE)));
        view.budget.tick(40 + arcs.len() / 4)?;
        for feeder in arcs.iter().filter(|arc| is_possible && arc.change() > 0).map(|arc| arc.other) {
            let side = |sign| net.arcs_of(feeder).iter().filter(move |arc| arc.change().signum() == sign);
            let inputs = side(-1).map(|arc| solver.threshold(arc.other, Int::ONE));
            let clause = inputs.chain([!literal]).collect();
            solver.require(clause, Why::Cases(literal));
            view.budget.tick(10 + 2 * net.arcs_of(feeder).len())?;
            if !std::mem::replace(&mut is_seen[feeder], true) {
                members.extend(side(-1).map(|arc| arc.other).filter(|&p| !std::mem::replace(&mut is_member[p], true)));
                for sign in [-1, 1].into_iter().filter(|&sign| side(sign).nth(1).is_some()) {
                    at_least(&mut solver, side(sign).map(|arc| (arc.other, Int::MINUS_ONE)).collect(), -1);
                }
            }
        }
    }
    at_least(&mut solver, marked, -1);
    loop {
        if !matches!(solver.solve(view.budget)?, Status::Satisfied) {
            return Ok(None);
        } else if !solver.reopen_duties(view.budget)? {
            break;
        }
    }
    members.retain(|&place| solver.bound(place, Side::Lower).is_some_and(Int::is_positive));
    let negation = |place| demands.get(&place).map_or(vec![(place, Int::MINUS_ONE)], |demand| demand.1.clone());
    view.objection(normalized(members.into_iter().flat_map(negation).collect()))
}

/// The places that one bound forces tokens on: how many, and the place's negation in terms of that bound's quantity.
fn demands(view: View) -> FxHashMap<usize, (Int, Terms)> {
    let mut demands = FxHashMap::<usize, (Int, Terms)>::default();
    for literal in view.solver.limits() {
        let Threshold { quantity, side, value } = view.solver.vocabulary.bound(literal);
        let (seed, tokens) = ((quantity, side.sign()), -(value * side.sign()));
        let terms = view.solver.vocabulary.expand(std::slice::from_ref(&seed));
        let (raised, others): (Terms, Terms) = terms.into_iter().partition(|term| term.1.is_negative());
        if let [(place, factor)] = &raised[..]
            && *place < view.net.places()
            && factor.is_unit()
            && tokens > demands.get(place).map_or(Int::ZERO, |known| known.0.clone())
        {
            demands.insert(*place, (tokens, others.into_iter().map(|(q, a)| (q, -a)).chain([seed]).collect()));
        }
    }
    demands
}
