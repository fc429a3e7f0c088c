//! Unrolling: the bounded transitions of a graph, which are peeled until arithmetic allows no more.
//!
//! Each peel leaves one copy of the graph, in which the bounded transitions have a smaller total, and
//! adds only graphs of a smaller dimension. So the rank falls over the whole loop.

use rustc_hash::FxHashSet;

use super::goal::Context;
use super::rank::{Cycles, Rank};
use super::sequence::Tuple;
use crate::arith::Int;
use crate::budget::Stop;
use crate::net::graph::Arrow;
use crate::proof::{Conjunction, Form, Model};

/// With more bounded edges than this, their bounds are not computed one by one.
const FEW_EDGES: usize = 24;

/// A sweep does not begin on more rounds than this, if the system demands them.
const MOST_ROUNDS: i32 = 50_000;

/// The edges that the homogeneous system does not use.
pub fn bounded(tuple: &Tuple, ray: &Model) -> Vec<Arrow> {
    tuple.graph.arrows.iter().filter(|arrow| ray.get(tuple.count(arrow.edge)).is_zero()).copied().collect()
}

/// Some of the bounded edges whose removal lowers the dimension, with a bound on how often they are taken.
/// All of them together always lower it, but those with small bounds may do so at far less cost.
pub fn cheapest(
    context: &Context,
    system: &Conjunction,
    tuple: &Tuple,
    mut bounded: Vec<Arrow>,
) -> Result<(Vec<Arrow>, Int), Stop> {
    let Context { vass, budget, .. } = *context;
    let most = |arrows: &[Arrow]| {
        let total = Form::new(arrows.iter().map(|arrow| (tuple.count(arrow.edge), Int::ONE)), Int::ZERO);
        Ok(system.upper_bound(&total, budget)?.expect("each of these counts is bounded"))
    };
    if bounded.len() <= FEW_EDGES {
        let mut sorted =
            bounded.iter().map(|arrow| Ok((most(&[*arrow])?, *arrow))).collect::<Result<Vec<_>, Stop>>()?;
        sorted.sort_by(|a, b| a.0.cmp(&b.0));
        bounded = sorted.into_iter().map(|(_, arrow)| arrow).collect();
        let (dimension, mut removed) = (Rank::of(vass, &tuple.graph, budget)?.top(), FxHashSet::default());
        for arrow in &bounded {
            removed.insert(arrow.edge);
            if Rank::of(vass, &tuple.graph.filtered(|other| !removed.contains(&other.edge)), budget)?.top() < dimension
            {
                break;
            }
        }
        bounded.truncate(removed.len());
    }
    let total = most(&bounded)?;
    Ok((bounded, total))
}

/// The edge along which a sweep unrolls a strongly connected graph: a bounded one without which fewest edges
/// other than loops lie on cycles.
pub fn round(context: &Context, system: impl FnOnce() -> Conjunction, tuple: &Tuple) -> Result<Option<Arrow>, Stop> {
    let Context { vass, budget, .. } = *context;
    let (graph, is_move) = (&tuple.graph, |arrow: &&Arrow| arrow.from != arrow.to);
    // On a line the counts say nearly all, and they may be huge.
    if Cycles::of(vass, graph, budget)?.dimension(2, budget)? < 2 {
        return Ok(None);
    }
    let system = system();
    let mut candidates = Vec::new();
    for arrow in bounded(tuple, &system.largest_support(budget)?).iter().filter(is_move).take(FEW_EDGES) {
        budget.tick(200 + 60 * graph.arrows.len())?;
        let rest = graph.filtered(|other| other != arrow).components().graphs;
        let left = rest.iter().flat_map(|component| &component.arrows).filter(is_move).count();
        candidates.push((left, arrow.to != tuple.entry.node, *arrow));
    }
    candidates.sort_by_key(|(left, is_midway, _)| (*left, *is_midway));
    let Some((.., arrow)) = candidates.first() else { return Ok(None) };
    let least = system.upper_bound(&Form::variable(tuple.count(arrow.edge)).negated(), budget)?;
    Ok(least.is_some_and(|least| -least <= MOST_ROUNDS.into()).then_some(*arrow))
}
