//! Splitting a graph at the first of some edges: into components, or along its bounded transitions.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use vassal_certificates::proof::{Direction, Edge, Label, Premise, Step};

use super::goal::{Context, Item};
use super::sequence::{Kind, Positioned, Segment, Sequence, Tuple};
use crate::arith::Int;
use crate::net::Vass;
use crate::net::graph::{Arrow, End, Graph};
use crate::proof::{Form, Linear, Rows, fact, farkas};

/// One way through a peeled tuple: by the rest of its graph alone, or by the rest, a peeled edge and the whole graph.
pub struct Case {
    labels: (Label, Label),
    rest: Rc<Graph>,
    whole: Tuple,
    arrow: Option<Arrow>,
}

impl Case {
    pub fn segments(&self, vass: &Vass) -> Vec<Segment> {
        let ((id, next), Tuple { entry, exit, unrolling, .. }) = (self.labels, &self.whole);
        let before = |exit| Segment::graph(vass, Tuple::new(id, &self.rest, *entry, exit));
        let Some(arrow) = self.arrow else { return vec![before(*exit)] };
        let after = Tuple::new(next, &self.whole.graph, End { point: next, node: arrow.to }, *exit);
        let after = Segment::graph(vass, Tuple { unrolling: *unrolling, ..after });
        vec![before(End { point: id, node: arrow.from }), Segment::step(vass, id, arrow), after]
    }
}

/// `peel` on a tuple, and its children. One with no path through the rest of the graph is a leaf.
/// With `unrolling` the graph after the step is marked to be peeled again.
pub fn cases(context: &Context, tuple: &Tuple, arrows: Vec<Arrow>, unrolling: bool) -> (Step, Vec<Result<Case, Step>>) {
    let labels @ (id, _) = context.labels.fresh_pair();
    let edges: Vec<Edge> = arrows.iter().map(|arrow| arrow.edge).collect();
    let peeled: FxHashSet<_> = edges.iter().collect();
    let rest = Rc::new(tuple.graph.filtered(|arrow| !peeled.contains(&arrow.edge)));
    let reached = rest.tree(tuple.entry.node, Direction::Forward, |_| true);
    let case = |arrow: Option<Arrow>| match arrow.map_or(tuple.exit.node, |arrow| arrow.from) {
        end if !reached.contains(end) => Err(farkas([(Premise::Flow(id, end), 1)])),
        _ => Ok(Case { labels, rest: rest.clone(), whole: Tuple { unrolling, ..tuple.clone() }, arrow }),
    };
    let cases = [None].into_iter().chain(arrows.into_iter().map(Some)).map(case).collect();
    (Step::Peel { id, segment: tuple.label, direction: Direction::Forward, edges }, cases)
}

/// The same on the tuple at `position`, with sequences as children.
pub fn peel(
    context: &Context,
    sequence: &Rc<Sequence>,
    (position, tuple): Positioned,
    arrows: Vec<Arrow>,
    unrolling: bool,
) -> Vec<Item> {
    let (step, cases) = cases(context, tuple, arrows, unrolling);
    let child = |case: Result<Case, Step>| match case {
        Ok(case) => Item::goal(sequence, move |vass, parent| parent.replacing(position, case.segments(vass))),
        Err(leaf) => Item::Step(leaf),
    };
    [Item::Step(step)].into_iter().chain(cases.into_iter().map(child)).collect()
}

/// Rows that give the counts of a tuple from those of the parts that it was peeled into. They only guide solutions,
/// and no proof may cite them.
pub fn totals(whole: &Tuple, parts: &[Rc<Segment>]) -> Rows {
    let total = |arrow: &Arrow| {
        let (mut terms, mut steps) = (vec![(whole.count(arrow.edge), Int::MINUS_ONE)], 0);
        for part in parts {
            match &part.kind {
                Kind::Graph(tuple) if tuple.graph.arrows.contains(arrow) => {
                    terms.push((tuple.count(arrow.edge), Int::ONE))
                }
                Kind::Step(step) if step == arrow => steps += 1,
                _ => {}
            }
        }
        (fact(Label::SOURCE), Linear::zero(Form::new(terms, steps.into())))
    };
    whole.graph.arrows.iter().map(total).collect()
}
