//! Strong connectivity: where a graph of several components is cut.
//!
//! Any component would do. Cutting at the middle one keeps the number of cuts on a path logarithmic.

use std::rc::Rc;

use super::goal::{Advance, Context, Reason, Sweeping};
use super::peel::peel;
use super::sequence::{Positioned, Sequence, Tuple};
use super::sweep::{Plan, Sweep};
use crate::budget::{Budget, Stop};
use crate::net::graph::{Arrow, Components};
use crate::proof::Valuation;

/// No sweep begins on a graph in which the paths through the components part more often than this for each bridge.
const MOST_FORKS: usize = 8;

pub fn split(context: &Context, sequence: &Rc<Sequence>, place: Positioned, arrows: Vec<Arrow>) -> Advance {
    let is_swept = context.sweeping != Sweeping::Never && is_chain(place.1, &place.1.graph.components());
    let items = if is_swept {
        vec![Sweep::item(sequence, place.0, Plan::Split)]
    } else {
        peel(context, sequence, place, arrows, false)
    };
    Advance::Split(Reason::NotConnected, items)
}

/// A cut at a component whose cycles the solution uses, since that is where it goes wrong.
/// `None` if the graph is strongly connected.
pub fn cut(tuple: &Tuple, model: &Valuation) -> Option<Vec<Arrow>> {
    let components = Some(tuple.graph.components()).filter(|components| components.graphs.len() > 1)?;
    let used = tuple.graph.arrows.iter().filter(|arrow| model.get(tuple.count(arrow.edge)).is_positive());
    let used: Vec<_> = used.map(|arrow| (components.number[&arrow.from], components.number[&arrow.to])).collect();
    let cyclic = used.iter().any(|(from, to)| from == to);
    let mut suspects: Vec<_> = used.iter().filter(|(from, to)| !cyclic || from == to).map(|(_, to)| *to).collect();
    suspects.sort_unstable();
    suspects.dedup();
    Some(at_middle(tuple, &components, &suspects))
}

/// A cut in the tuple that has the most components with cycles, if one has two or more.
pub fn loosest<'a>(sequence: &'a Sequence, budget: &Budget) -> Result<Option<(Positioned<'a>, Vec<Arrow>)>, Stop> {
    let mut best = (1, None);
    for place @ (_, tuple) in sequence.tuples().filter(|(_, tuple)| tuple.entry.node != tuple.exit.node) {
        budget.tick(30 * tuple.graph.arrows.len())?;
        let components = tuple.graph.components();
        let cyclic: Vec<_> = components.cyclic().collect();
        if cyclic.len() > best.0 {
            best = (cyclic.len(), Some((place, at_middle(tuple, &components, &cyclic))));
        }
    }
    Ok(best.1)
}

/// The cut that a sweep makes in a graph of several components: at the middle one of the edges that every path takes,
/// or else after the entry's component. `None` if the graph is only a choice of paths.
pub fn front(tuple: &Tuple, components: &Components) -> Option<Vec<Arrow>> {
    let (bridges, has_cycles) = (bridges(tuple, components), components.cyclic().next().is_some());
    let middle = bridges.get(bridges.len() / 2).map(|bridge| vec![*bridge]);
    middle.or_else(|| has_cycles.then(|| at_middle(tuple, components, &[])))
}

/// Whether a sweep pays: the graph has cycles, and few paths lead through its components.
pub fn is_chain(tuple: &Tuple, components: &Components) -> bool {
    let inner: usize = components.graphs.iter().map(|graph| graph.arrows.len()).sum();
    inner > 0
        && tuple.graph.arrows.len() - inner
            < components.graphs.len() + MOST_FORKS * (1 + bridges(tuple, components).len())
}

/// The edges that every path takes once, in order.
fn bridges(tuple: &Tuple, components: &Components) -> Vec<Arrow> {
    let span = |arrow: &Arrow| (components.number[&arrow.from], components.number[&arrow.to], *arrow);
    let mut between: Vec<_> = tuple.graph.arrows.iter().map(span).filter(|(from, to, _)| from != to).collect();
    between.sort_by_key(|(from, ..)| *from);
    let (mut bridges, mut furthest) = (Vec::new(), 0);
    for leaving in between.chunk_by(|a, b| a.0 == b.0) {
        if let [(from, _, arrow)] = leaving
            && furthest <= *from
        {
            bridges.push(*arrow);
        }
        furthest = leaving.iter().map(|(_, to, _)| *to).fold(furthest, usize::max);
    }
    bridges
}

/// The edges into the middle one of the candidates, or out of it if it is the entry's.
fn at_middle(tuple: &Tuple, components: &Components, candidates: &[usize]) -> Vec<Arrow> {
    let chosen = candidates.get(candidates.len() / 2).copied().unwrap_or(0);
    let crosses = |arrow: &&Arrow| match (components.number[&arrow.from], components.number[&arrow.to]) {
        (from, to) if chosen == 0 => from == 0 && to != 0,
        (from, to) => from != chosen && to == chosen,
    };
    tuple.graph.arrows.iter().filter(crosses).copied().collect()
}
