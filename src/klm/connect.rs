//! Strong connectivity: where a graph of several components is cut.
//!
//! Any component would do. Cutting at the middle one keeps the number of cuts on a path logarithmic.

use std::rc::Rc;

use super::goal::{Advance, Context, Reason};
use super::peel::peel;
use super::sequence::{Place, Sequence, Tuple};
use crate::budget::{Budget, Stop};
use crate::net::graph::{Arrow, Components};
use crate::proof::Model;

pub fn split(context: &Context, sequence: &Rc<Sequence>, place: Place, arrows: Vec<Arrow>) -> Advance {
    Advance::Split(Reason::NotConnected, peel(context, sequence, place, arrows, false))
}

/// A cut at a component whose cycles the solution uses, since that is where it goes wrong.
/// `None` if the graph is strongly connected.
pub fn cut(tuple: &Tuple, model: &Model) -> Option<Vec<Arrow>> {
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
pub fn loosest<'a>(sequence: &'a Sequence, budget: &Budget) -> Result<Option<(Place<'a>, Vec<Arrow>)>, Stop> {
    let mut best = (1, None);
    for place @ (_, tuple) in sequence.tuples().filter(|(_, tuple)| tuple.entry.node != tuple.exit.node) {
        budget.tick(30 * tuple.graph.arrows.len())?;
        let components = tuple.graph.components();
        let cyclic: Vec<_> =
            (0..components.graphs.len()).filter(|c| !components.graphs[*c].arrows.is_empty()).collect();
        if cyclic.len() > best.0 {
            best = (cyclic.len(), Some((place, at_middle(tuple, &components, &cyclic))));
        }
    }
    Ok(best.1)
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
