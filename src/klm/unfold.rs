//! Puts a Karp–Miller graph in the place of the graph that it unfolds.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use vassal_certificates::Counter;
use vassal_certificates::proof::{Edge, Label, Node, Premise, Slot, Step, Unfold, Var};

use super::goal::{Context, Item};
use super::pump::{Unfolding, Vertex};
use super::saturate;
use super::sequence::{Pin, Positioned, Segment, Sequence, Tuple};
use crate::arith::Int;
use crate::net::graph::{Arrow, End, Graph};
use crate::proof::{fact, farkas};

/// The tracked counters at the origin, with their values at the root.
pub fn root(tuple: &Tuple, tree: &Unfolding) -> Vec<(Var, Int)> {
    finite(tree, &tree.vertices[0], tuple.ends(tree.direction).0)
}

/// The vertices where a run may end, and the label whose pins rule out the others at the far node.
pub fn exits(pins: &FxHashMap<Var, Pin>, tuple: &Tuple, tree: &Unfolding) -> (Vec<Node>, Label) {
    let far = tuple.ends(tree.direction).1;
    let label = |pin: &Pin| if let Premise::Fact(label, _) = pin.premise { label } else { Label::TARGET };
    let known: Vec<_> = tree.tracked.iter().map(|counter| pins.get(&far.counter(*counter))).collect();
    let against = known.iter().flatten().next().map_or(Label::TARGET, |pin| label(pin));
    let differs = |(pin, level): (&Option<&Pin>, &Option<Int>)| {
        let misses = |pin: &Pin, value: &Int| if tree.cover { pin.value > *value } else { pin.value != *value };
        pin.zip(level.as_ref()).is_some_and(|(pin, value)| label(pin) == against && misses(pin, value))
    };
    let possible = |vertex: &Vertex| vertex.base == far.node && !known.iter().zip(&vertex.levels).any(differs);
    (
        (0..).zip(&tree.vertices).filter(|(_, vertex)| possible(vertex)).map(|(number, _)| Node(number)).collect(),
        against,
    )
}

/// Pins the origin to the root, and unfolds the tuple at `position`.
pub fn unfold(
    context: &Context,
    sequence: &Rc<Sequence>,
    (position, tuple): Positioned,
    tree: &Unfolding,
) -> Vec<Item> {
    let (exits, against) = exits(&sequence.pins(), tuple, tree);
    let (id, direction, (origin, far)) = (context.labels.fresh(), tree.direction, tuple.ends(tree.direction));
    let cover = tree.cover;
    saturate::pinning(context, sequence, (&root(tuple, tree), cover), |sequence, pins| {
        let mut items = vec![Item::Step(step(tuple, tree, id, exits.clone(), against))];
        items.extend(root_fits(context, id, pins, cover).into_iter().map(Item::Step));
        let graph = Rc::new(graph(tree));
        for node in exits {
            let (graph, values) = (graph.clone(), finite(tree, &tree.vertices[node.index()], far));
            let slots = (pins.len() as u32..).map(move |slot| Premise::Fact(id, Slot(slot)));
            let rows = values.into_iter().map(move |(variable, value)| saturate::row(variable, &value, cover));
            items.push(Item::goal(sequence, move |vass, parent| {
                let (entry, exit) = direction.orient(End { node: Node(0), ..origin }, End { node, ..far });
                let child = parent.replacing(position, [Segment::graph(vass, Tuple::new(id, &graph, entry, exit))]);
                child.knowing(slots.zip(rows).collect())
            }));
        }
        items
    })
}

fn finite(tree: &Unfolding, vertex: &Vertex, end: End) -> Vec<(Var, Int)> {
    let levels = tree.tracked.iter().zip(&vertex.levels);
    levels.filter_map(|(counter, level)| Some((end.counter(*counter), level.clone()?))).collect()
}

fn step(tuple: &Tuple, tree: &Unfolding, id: Label, exits: Vec<Node>, against: Label) -> Step {
    let counter = |position: usize| Counter(tree.tracked[position] as u32);
    let root = tree.vertices[0].levels.iter().flatten().enumerate().map(|(at, value)| (counter(at), value)).collect();
    let (mut nodes, mut links) = (Vec::new(), Vec::new());
    for (number, vertex) in (0..).zip(&tree.vertices) {
        let raised = vertex.raised.iter().copied().map(counter);
        nodes.extend(vertex.parent.map(|(parent, arrow)| (Node(parent as u32), arrow.edge, raised.collect())));
        let inexact = vertex.targets.iter().filter(|(_, _, raised)| *raised);
        links.extend(inexact.map(|(arrow, target, _)| (Node(number), arrow.edge, Node(*target as u32))));
    }
    let (segment, direction) = (tuple.label, tree.direction);
    Step::Unfold(Box::new(Unfold { id, segment, direction, cover: tree.cover, root, nodes, links, exits, against }))
}

/// Refutes that the origin misses the root: some counter is above its level, or without `cover` below it.
/// Each premise, times its sign, says that a counter is at most that level.
fn root_fits(context: &Context, id: Label, premises: &[(Premise, i32)], cover: bool) -> Vec<Step> {
    let (counter, side) = (context.labels.fresh(), context.labels.fresh());
    let mut steps = vec![Step::Case { id: counter, fact: fact(id) }];
    for &(premise, sign) in premises {
        if cover {
            steps.push(farkas([(fact(counter), 1), (premise, sign)]));
        } else {
            steps.push(Step::Case { id: side, fact: fact(counter) });
            steps.extend([sign, -sign].map(|sign| farkas([(fact(side), 1), (premise, sign)])));
        }
    }
    steps
}

fn graph(tree: &Unfolding) -> Graph {
    let pairs = (0..).zip(&tree.vertices).flat_map(|(number, vertex)| vertex.targets.iter().map(move |t| (number, t)));
    let arrow = |(edge, (number, (arrow, target, _))): (u32, (u32, &(Arrow, usize, bool)))| {
        let (from, to) = tree.direction.orient(Node(number), Node(*target as u32));
        Arrow { edge: Edge(edge), from, to, transition: arrow.transition }
    };
    (0..).zip(pairs).map(arrow).collect()
}
