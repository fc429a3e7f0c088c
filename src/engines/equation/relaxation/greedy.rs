//! Invariants that count tokens, found without a simplex. A pivot adds one place to an invariant and costs
//! as much as all that it has so far, which is too slow for one that spans thousands of places.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::Direction;

use super::View;
use crate::arith::terms::normalized;
use crate::arith::{Int, Side};
use crate::budget::Stop;
use crate::engines::equation::lemma::Inequality;
use crate::engines::equation::vocabulary::Threshold;
use crate::net::Unknown;

/// So many bounds are looked at, and so many of those that the start breaks are tried.
const MOST_LIMITS: usize = 64;
const MOST_SEEDS: usize = 4;
/// So many arcs of a place are looked at to judge it.
const MOST_ARCS: usize = 16;

/// By place.
type Weights = FxHashMap<usize, i64>;

/// Which input of a transition is charged with a fall.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    /// First those that make no other transition fall, and then the emptiest.
    Emptiest,
    /// The one listed nearest to the output that falls. Models list the places of one process together.
    Nearest,
}

/// An invariant that the solver's bounds contradict, grown from one of them.
pub(super) fn objection(view: View) -> Result<Option<Inequality>, Stop> {
    let (mut seeds, mut covered) = (0, Weights::default());
    // The latest bounds come from the case in hand.
    for literal in view.solver.limits().rev().take(MOST_LIMITS) {
        let Threshold { quantity, side, value } = view.solver.vocabulary.bound(literal);
        if side == Side::Upper && quantity < view.net.places() || covered.contains_key(&quantity) {
            continue;
        }
        let seed = [(quantity, side.sign())];
        let (growth, start) = view.linear(&seed)?;
        let growth = growth.into_iter().map(|(unknown, amount)| Some((unknown, amount.to_i64()?))).collect();
        let Some((growth, gap @ 1..)): Option<(Vec<_>, _)> =
            Option::zip(growth, (start - value * side.sign()).to_i64())
        else {
            continue;
        };
        let weighed = view.solver.vocabulary.expand(&seed).into_iter().filter(|term| term.1.is_negative());
        let weighed: Weights = weighed.map(|term| (term.0, 0)).collect();
        // An invariant with one token may be no match for this bound alone, but for this and another.
        for (choice, gap) in [(Choice::Emptiest, gap), (Choice::Nearest, gap.max(2))] {
            let Some(weights) = compensate(view, choice, &growth, weighed.clone(), gap)? else { continue };
            let places = weights.iter().map(|(&place, &weight)| (place, Int::from(-weight)));
            if let Some(objection) = view.objection(normalized(places.chain(seed.clone()).collect()))? {
                return Ok(Some(objection));
            }
            covered.extend(weights);
        }
        seeds += 1;
        if seeds == MOST_SEEDS {
            break;
        }
    }
    Ok(None)
}

/// Adds weights for further places, such that a sum with this growth never falls once they are subtracted from it,
/// and that weigh less than `gap` at the start. A fall is charged to inputs of its transition.
fn compensate(
    view: View,
    choice: Choice,
    growth: &[(usize, i64)],
    mut weights: Weights,
    mut gap: i64,
) -> Result<Option<Weights>, Stop> {
    let net = view.net;
    let mut falling: VecDeque<_> = growth.iter().filter(|term| term.1 < 0).map(|term| term.0).collect();
    // Sums that saturate only spoil the invariant, which is verified in the end.
    let (sparse, mut growth) = (growth, vec![0_i64; net.unknowns()]);
    sparse.iter().for_each(|&(unknown, amount)| growth[unknown] = amount);
    view.budget.tick(net.unknowns() / 32)?;
    while let Some(unknown) = falling.pop_front() {
        let fall @ 1.. = u128::from(growth[unknown].min(0).unsigned_abs()) else { continue };
        let Unknown::Count(transition) = net.unknown(unknown) else { return Ok(None) };
        // A place is weighed once, so that this ends, and no more than it would be if all inputs shared the fall.
        let inputs = net.arcs_of(transition).iter().filter(|arc| arc.change() < 0 && !weights.contains_key(&arc.other));
        let inputs =
            inputs.filter_map(|arc| Some((net.tokens(arc.other, Direction::Forward)?, arc.other, arc.change())));
        let taken: u128 = inputs.clone().map(|input| u128::from(input.2.unsigned_abs())).sum();
        let makes_falls = |place| {
            let mut feeders = net.arcs_at(place).iter().take(MOST_ARCS).filter(|arc| arc.change() > 0);
            feeders.any(|arc| growth[net.quantity(Unknown::Count(arc.other))] <= 0)
        };
        let affordable = inputs.filter(|input| input.0 < gap);
        let best = if choice == Choice::Emptiest {
            affordable.min_by_key(|&(tokens, place, _)| (makes_falls(place), tokens))
        } else {
            let output =
                net.arcs_of(transition).iter().find(|arc| arc.change() > 0 && weights.contains_key(&arc.other));
            affordable.min_by_key(|input| output.map(|output| output.other.abs_diff(input.1)))
        };
        let Some((tokens, place, _)) = best else { return Ok(None) };
        let Ok(weight) = u16::try_from(fall.div_ceil(taken)).map(i64::from) else { return Ok(None) };
        gap = gap.saturating_sub(tokens.saturating_mul(weight));
        if gap <= 0 {
            return Ok(None);
        }
        weights.insert(place, weight);
        falling.push_front(unknown);
        view.budget.tick(2 * net.arcs_of(transition).len() + net.arcs_at(place).len())?;
        for (unknown, change) in net.growth(place).0 {
            let total = &mut growth[unknown];
            *total = total.saturating_sub(change.saturating_mul(weight));
            falling.extend((*total < 0 && change > 0).then_some(unknown));
        }
    }
    Ok(Some(weights))
}
