//! The graph of a segment: edges that each carry a transition of the net.

use std::{cell::OnceCell, rc::Rc};

use foldhash::HashSet;
use num_traits::Signed;
use vassal_certificates::proof::{Direction, Edge, Node};
use vassal_certificates::{Counter, TransitionId};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::paid::Shared;

/// An edge with its ends and its transition.
#[derive(Clone, Copy)]
pub struct Arrow {
    pub edge: Edge,
    pub from: Node,
    pub to: Node,
    pub transition: TransitionId,
}

impl Arrow {
    /// The node that it is taken from in `direction`, and the node that it leads to.
    pub fn ends(self, direction: Direction) -> (Node, Node) {
        direction.orient(self.from, self.to)
    }
}

/// Keys with positions of arrows, sorted. It is built on first use, and makes a row cost what it holds.
type Index<K> = OnceCell<Box<[(K, u32)]>>;

/// Arrows in order of their edges.
pub(crate) struct Graph {
    pub arrows: Vec<Arrow>,
    leaving: [Index<Node>; 2],
    changing: Index<(Counter, bool)>,
}

impl Graph {
    pub fn new(context: &Context, arrows: Vec<Arrow>) -> Result<Rc<Self>> {
        let mut entries = 0;
        for arrow in &arrows {
            entries += 4 + context.transition(arrow.transition)?.effect.terms().len();
        }
        // An entry takes a quarter of a cell. The indices are paid for now, built or not.
        context.hold(2 + entries / 4)?;
        context.spend(entries)?;
        Ok(Rc::new(Self { arrows, leaving: Default::default(), changing: Index::new() }))
    }

    pub fn arrow(&self, edge: Edge) -> Result<Arrow> {
        self.beside(edge, &self.arrows).copied()
    }

    /// An edge's item in a list that has one for each arrow.
    pub fn beside<'l, T>(&self, edge: Edge, list: &'l [T]) -> Result<&'l T> {
        let item = self.position(edge).and_then(|at| list.get(at));
        item.ok_or_else(|| Error::rejected(format!("the segment has no edge {}", edge.0)))
    }

    pub fn position(&self, edge: Edge) -> Option<usize> {
        self.arrows.binary_search_by_key(&edge, |arrow| arrow.edge).ok()
    }

    /// The arrows that lead from `node` to another node, read in `direction`.
    pub fn leaving(&self, node: Node, direction: Direction) -> impl Iterator<Item = Arrow> {
        let [forward, backward] = &self.leaving;
        let keys = move |arrow: Arrow| (arrow.from != arrow.to).then_some(arrow.ends(direction).0);
        self.filed_under(direction.orient(forward, backward).0, node, keys)
    }

    /// The arrows that raise `counter`, or that lower it.
    pub fn changing(&self, context: &Context, counter: Counter, raising: bool) -> impl Iterator<Item = Arrow> {
        // `new` has found every transition.
        let effect = |arrow: Arrow| context.transition(arrow.transition).map_or(&[][..], |t| t.effect.terms());
        let keys = move |arrow| effect(arrow).iter().map(|(counter, change)| (*counter, change.is_positive()));
        self.filed_under(&self.changing, (counter, raising), keys)
    }

    fn filed_under<'a, K: Copy + Ord, I: IntoIterator<Item = K>>(
        &'a self,
        index: &'a Index<K>,
        wanted: K,
        keys: impl Fn(Arrow) -> I,
    ) -> impl Iterator<Item = Arrow> {
        let index = index.get_or_init(|| {
            let filed = |(arrow, position): (&Arrow, u32)| keys(*arrow).into_iter().map(move |key| (key, position));
            let mut entries = Vec::with_capacity(self.arrows.iter().map(|a| keys(*a).into_iter().count()).sum());
            entries.extend(self.arrows.iter().zip(0..).flat_map(filed));
            entries.sort_unstable();
            entries.into()
        });
        let entries = index.iter().skip(index.partition_point(|entry| entry.0 < wanted));
        let positions = entries.take_while(move |entry| entry.0 == wanted).map(|entry| entry.1 as usize);
        positions.filter_map(|position| self.arrows.get(position).copied())
    }

    /// The subgraph of the arrows on some path from `entry` to `exit`.
    pub fn trimmed(self: &Rc<Self>, context: &Context, entry: Node, exit: Node) -> Result<Rc<Self>> {
        let after = self.reachable(entry, Direction::Forward);
        let before = self.reachable(exit, Direction::Backward);
        context.spend(3 * self.arrows.len() + 8 * (after.len() + before.len()))?;
        let on_path = |arrow: &Arrow| after.contains(&arrow.from) && before.contains(&arrow.to);
        let arrows: Vec<_> = self.arrows.iter().copied().filter(on_path).collect();
        if arrows.len() == self.arrows.len() { Ok(self.share()) } else { Self::new(context, arrows) }
    }

    fn reachable(&self, origin: Node, direction: Direction) -> HashSet<Node> {
        let (mut seen, mut pending) = (HashSet::from_iter([origin]), vec![origin]);
        while let Some(node) = pending.pop() {
            let ends = self.leaving(node, direction).map(|arrow| arrow.ends(direction).1);
            pending.extend(ends.filter(|end| seen.insert(*end)));
        }
        seen
    }
}
