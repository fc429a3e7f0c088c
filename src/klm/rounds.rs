//! The edges along which a sweep unrolls a strongly connected graph.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;
use vassal_certificates::proof::Direction;

use super::goal::{Context, Sweeping};
use super::rank::Cycles;
use super::sequence::Tuple;
use super::starve::starve;
use super::unroll::{self, FEW_EDGES};
use crate::arith::Int;
use crate::budget::Stop;
use crate::net::graph::{Arrow, Graph};
use crate::proof::{Conjunction, Form, Valuation};

/// A sweep does not begin if the system demands more rounds than this.
const MOST_ROUNDS: i32 = 50_000;
/// An edge is rare if the system bounds it by this.
const RARE: i32 = 4;

/// An edge between two nodes, without which fewest such edges lie on cycles. It is a bounded one, if sweeps must end.
pub fn of_moves(context: &Context, system: impl FnOnce() -> Conjunction, tuple: &Tuple) -> Result<Option<Arrow>, Stop> {
    let Context { vass, budget, .. } = *context;
    let (graph, is_move) = (&tuple.graph, |arrow: &&Arrow| arrow.from != arrow.to);
    // On a line the counts say nearly all, and they may be huge.
    if graph.has_only_loops() || Cycles::of(vass, graph, budget)?.dimension(2, budget)? < 2 {
        return Ok(None);
    }
    let system = system();
    let mut arrows = unroll::bounded(tuple, &unroll::ray(context, &system, [tuple])?);
    if !arrows.iter().any(|arrow| is_move(&arrow)) {
        context.met_endless_rounds.set(true);
        arrows.extend(graph.arrows.iter().filter(|_| context.sweeping == Sweeping::Always));
    }
    let mut candidates = Vec::new();
    for arrow in arrows.iter().filter(is_move).take(FEW_EDGES) {
        budget.tick(200 + 60 * graph.arrows.len())?;
        let rest = graph.filtered(|other| other != arrow).components().graphs;
        let left = rest.iter().flat_map(|component| &component.arrows).filter(is_move).count();
        candidates.push((left, arrow.to != tuple.entry.node, *arrow));
    }
    let Some((.., arrow)) = candidates.iter().min_by_key(|(left, is_midway, _)| (*left, *is_midway)) else {
        return Ok(None);
    };
    let least = system.upper_bound(&Form::variable(tuple.count(arrow.edge)).negated(), budget)?;
    Ok(least.is_some_and(|least| -least <= MOST_ROUNDS.into()).then_some(*arrow))
}

/// Rare edges that are worth their copies: one that other edges wait for, or else some that the dimension rests on.
pub fn of_rare(context: &Context, system: &Conjunction, tuple: &Tuple, model: &Valuation) -> Result<Vec<Arrow>, Stop> {
    let Context { vass, budget, .. } = *context;
    let bounded = unroll::bounded(tuple, &unroll::ray(context, system, [tuple])?);
    if bounded.is_empty() {
        return Ok(bounded);
    }
    let is_empty = |counter: &usize| model.get(tuple.entry.counter(*counter)).is_zero();
    let empty: FxHashSet<_> = (0..vass.dimension).filter(is_empty).collect();
    let starvation = |graph: Graph| starve(context, graph.arrows, Direction::Forward, empty.clone());
    let (whole, mut gates) = (starvation(tuple.graph.filtered(|_| true))?, Vec::new());
    for arrow in whole.feeders.into_iter().filter(|arrow| bounded.contains(arrow)) {
        let starving = starvation(tuple.graph.filtered(|other| *other != arrow))?.starving;
        gates.extend((starving > whole.starving).then_some((Reverse(starving), arrow)));
    }
    gates.sort_by_key(|(starving, _)| *starving);
    for (_, arrow) in gates.into_iter().take(FEW_EDGES) {
        if system.upper_bound(&Form::variable(tuple.count(arrow.edge)), budget)?.is_some_and(|most| most <= RARE.into())
        {
            return Ok(vec![arrow]);
        }
    }
    if bounded.len() > FEW_EDGES || Cycles::of(vass, &tuple.graph, budget)?.dimension(3, budget)? < 3 {
        return Ok(Vec::new());
    }
    let (arrows, total) = unroll::cheapest(context, system, tuple, bounded)?;
    // Each round is a choice among these edges.
    Ok(if total * Int::from(arrows.len() as i64) <= (2 * RARE).into() { arrows } else { Vec::new() })
}
