//! The graph of a segment, and its ends. Its edges are numbered as the checker numbers them.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Edge, Label, Node, Var};
use vassal_certificates::{Counter, Net, TransitionId};

use super::{Letter, Vass, Word};
use crate::arith::Int;
use crate::proof::Valuation;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arrow {
    pub edge: Edge,
    pub from: Node,
    pub to: Node,
    pub transition: TransitionId,
}

impl Arrow {
    /// The node that it is taken from in `direction`.
    pub fn tail(self, direction: Direction) -> Node {
        direction.orient(self.from, self.to).0
    }

    /// The node that it leads to in `direction`.
    pub fn head(self, direction: Direction) -> Node {
        direction.orient(self.from, self.to).1
    }
}

impl Letter for Arrow {
    fn transition(self) -> TransitionId {
        self.transition
    }
}

/// A configuration: the label of its point, and its node.
#[derive(Clone, Copy, Debug)]
pub struct End {
    pub point: Label,
    pub node: Node,
}

impl End {
    pub fn counter(self, counter: usize) -> Var {
        at(self.point, counter)
    }

    pub fn vector(self, vass: &Vass, model: &Valuation) -> Vec<Int> {
        (0..vass.dimension).map(|counter| model.get(self.counter(counter))).collect()
    }
}

/// A counter at a point.
pub fn at(point: Label, counter: usize) -> Var {
    Var::At(point, Counter(counter as u32))
}

/// How often each edge is taken.
pub type Parikh = FxHashMap<Edge, Int>;

/// Adds `times` copies of a word to `counts`.
pub fn add_counts(word: &Word<Arrow>, times: &Int, counts: &mut Parikh) {
    word.for_each(times, &mut |arrow, times| *counts.entry(arrow.edge).or_default() += times);
}

/// Arrows in order of their edges.
#[derive(Debug, Default)]
pub struct Graph {
    pub arrows: Vec<Arrow>,
    leaving: [OnceCell<FxHashMap<Node, Vec<Arrow>>>; 2],
}

impl FromIterator<Arrow> for Graph {
    fn from_iter<I: IntoIterator<Item = Arrow>>(arrows: I) -> Self {
        Self { arrows: arrows.into_iter().collect(), leaving: Default::default() }
    }
}

impl Graph {
    pub fn of(net: &Net) -> Self {
        let transitions = (0..).zip(net.transitions());
        let arrow = |number, from, to| Arrow { edge: Edge(number), from, to, transition: TransitionId(number) };
        transitions.map(|(number, t)| arrow(number, Node(t.from.0), Node(t.to.0))).collect()
    }

    pub fn leaving(&self, node: Node, direction: Direction) -> &[Arrow] {
        let index = self.leaving[direction as usize].get_or_init(|| {
            let mut index = FxHashMap::<_, Vec<_>>::default();
            self.arrows.iter().for_each(|arrow| index.entry(arrow.tail(direction)).or_default().push(*arrow));
            index
        });
        index.get(&node).map_or(&[], Vec::as_slice)
    }

    pub fn has_only_loops(&self) -> bool {
        self.arrows.iter().all(|arrow| arrow.from == arrow.to)
    }

    pub fn filtered(&self, keep: impl Fn(&Arrow) -> bool) -> Self {
        self.arrows.iter().copied().filter(keep).collect()
    }

    /// The nodes that `usable` arrows lead to from `origin`, nearest first, each with its last arrow.
    pub fn tree(&self, origin: Node, direction: Direction, usable: impl Fn(&Arrow) -> bool) -> Tree {
        let (mut tree, mut pending) = (Tree { direction, ..Tree::default() }, VecDeque::from([origin]));
        tree.reached.insert(origin, None);
        while let Some(node) = pending.pop_front() {
            for arrow in self.leaving(node, direction) {
                if !tree.contains(arrow.head(direction)) && usable(arrow) {
                    tree.reached.insert(arrow.head(direction), Some(*arrow));
                    tree.arrows.push(*arrow);
                    pending.push_back(arrow.head(direction));
                }
            }
        }
        tree
    }

    /// The arrows on some path from `entry` to `exit`.
    pub fn trimmed(self: &Rc<Self>, entry: Node, exit: Node) -> Rc<Self> {
        let after = self.tree(entry, Direction::Forward, |_| true);
        let before = self.tree(exit, Direction::Backward, |_| true);
        let on_path = |arrow: &Arrow| after.contains(arrow.from) && before.contains(arrow.to);
        if self.arrows.iter().all(on_path) { self.clone() } else { Rc::new(self.filtered(on_path)) }
    }

    pub fn components(&self) -> Components {
        let (mut graph, mut indices) = (DiGraph::<Node, ()>::new(), FxHashMap::default());
        for arrow in &self.arrows {
            let [from, to] = [arrow.from, arrow.to].map(|n| *indices.entry(n).or_insert_with(|| graph.add_node(n)));
            graph.add_edge(from, to, ());
        }
        let groups = kosaraju_scc(&graph);
        let numbered =
            groups.iter().rev().enumerate().flat_map(|(number, group)| group.iter().map(move |i| (i, number)));
        let number: FxHashMap<_, _> = numbered.map(|(index, number)| (graph[*index], number)).collect();
        let mut graphs: Vec<Self> = groups.iter().map(|_| Self::default()).collect();
        for arrow in self.arrows.iter().filter(|arrow| number[&arrow.from] == number[&arrow.to]) {
            graphs[number[&arrow.from]].arrows.push(*arrow);
        }
        Components { number, graphs }
    }
}

/// The strongly connected components, in topological order.
pub struct Components {
    pub number: FxHashMap<Node, usize>,
    /// The arrows within each.
    pub graphs: Vec<Graph>,
}

impl Components {
    /// Those that have a cycle.
    pub fn cyclic(&self) -> impl Iterator<Item = usize> {
        (0..self.graphs.len()).filter(|number| !self.graphs[*number].arrows.is_empty())
    }
}

/// A tree of shortest paths.
pub struct Tree {
    direction: Direction,
    reached: FxHashMap<Node, Option<Arrow>>,
    /// Each arrow comes after the one that leads to it.
    pub arrows: Vec<Arrow>,
}

impl Default for Tree {
    fn default() -> Self {
        Self { direction: Direction::Forward, reached: FxHashMap::default(), arrows: Vec::new() }
    }
}

impl Tree {
    pub fn contains(&self, node: Node) -> bool {
        self.reached.contains_key(&node)
    }

    /// The arrows from the root to `node`, in the order travelled.
    pub fn path(&self, mut node: Node) -> Option<Vec<Arrow>> {
        let mut path = Vec::new();
        while let Some(arrow) = *self.reached.get(&node)? {
            path.push(arrow);
            node = arrow.tail(self.direction);
        }
        path.reverse();
        Some(path)
    }
}
