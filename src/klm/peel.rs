//! Splitting a graph at the first of some edges: into components, or along its bounded transitions.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use vassal_certificates::proof::{Direction, Edge, Step};

use super::goal::{Context, Item};
use super::sequence::{Place, Segment, Sequence, Tuple};
use crate::net::graph::{Arrow, End};

/// `peel` on the tuple at `position`. With `unrolling` the rest of the graph is marked to be peeled again.
pub fn peel(
    context: &Context,
    sequence: &Rc<Sequence>,
    (position, tuple): Place,
    arrows: Vec<Arrow>,
    unrolling: bool,
) -> Vec<Item> {
    let (id, next) = context.labels.fresh_pair();
    let edges: Vec<Edge> = arrows.iter().map(|arrow| arrow.edge).collect();
    let peeled: FxHashSet<_> = edges.iter().collect();
    let rest = Rc::new(tuple.graph.filtered(|arrow| !peeled.contains(&arrow.edge)));
    let Tuple { label: segment, entry, exit, .. } = *tuple;
    let none = Tuple::new(id, &rest, entry, exit);
    let mut items = vec![
        Item::Step(Step::Peel { id, segment, direction: Direction::Forward, edges }),
        Item::goal(sequence, move |vass, parent| parent.replacing(position, [Segment::graph(vass, none)])),
    ];
    for arrow in arrows {
        let (rest, whole) = (rest.clone(), tuple.graph.clone());
        items.push(Item::goal(sequence, move |vass, parent| {
            let before = Tuple::new(id, &rest, entry, End { point: id, node: arrow.from });
            let after = Tuple { unrolling, ..Tuple::new(next, &whole, End { point: next, node: arrow.to }, exit) };
            let parts = [Segment::graph(vass, before), Segment::step(vass, id, arrow), Segment::graph(vass, after)];
            parent.replacing(position, parts)
        }));
    }
    items
}
