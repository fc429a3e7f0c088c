//! Unrolling: the bounded transitions of a graph, which are peeled until arithmetic allows no more.
//!
//! Each peel leaves one copy of the graph, in which the bounded transitions have a smaller total, and
//! adds only graphs of a smaller dimension. So the rank falls over the whole loop.

use rustc_hash::FxHashSet;

use super::goal::Context;
use super::rank::Rank;
use super::sequence::Tuple;
use crate::arith::Int;
use crate::budget::Stop;
use crate::net::graph::Arrow;
use crate::proof::{Conjunction, Form, Valuation};

/// With more bounded edges than this, their bounds are not computed one by one.
pub const FEW_EDGES: usize = 24;

/// The solution of the homogeneous system with the largest support, on the counts of these tuples too.
pub fn ray<'a>(
    context: &Context,
    system: &Conjunction,
    tuples: impl IntoIterator<Item = &'a Tuple>,
) -> Result<Valuation, Stop> {
    let mut ray = system.largest_support(context.budget)?;
    for tuple in tuples {
        // A loop with no effect is in no row.
        let idle = |arrow: &&Arrow| arrow.from == arrow.to && context.vass.effect(arrow.transition).is_empty();
        tuple.graph.arrows.iter().filter(idle).for_each(|arrow| ray.set(tuple.count(arrow.edge), Int::ONE));
    }
    Ok(ray)
}

/// The edges that the homogeneous system does not use.
pub fn bounded(tuple: &Tuple, ray: &Valuation) -> Vec<Arrow> {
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
