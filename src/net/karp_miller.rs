//! The Karp–Miller graph, with shared nodes, in numbers of any size. Control states are places to it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use vassal_certificates::proof::Direction;

use super::word::Letter;
use super::{Action, Vass, Word};
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::lists::Lists;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    Finite(Int),
    Omega,
}

static ZERO: Level = Level::Finite(Int::ZERO);

impl Level {
    pub fn finite(&self) -> Option<&Int> {
        if let Self::Finite(value) = self { Some(value) } else { None }
    }
}

/// The places that are not 0, in order.
pub type Levels = [(usize, Level)];

pub fn level(levels: &Levels, place: usize) -> &Level {
    levels.binary_search_by_key(&place, |entry| entry.0).map_or(&ZERO, |at| &levels[at].1)
}

/// What quickly tells that one vector is not below another.
struct Digest {
    support: u64,
    /// The number of ω, and the sum of the other entries. It grows with the vector.
    weight: (usize, Int),
}

impl Digest {
    fn of(levels: &Levels) -> Self {
        let support = levels.iter().fold(0, |support, entry| support | 1 << (entry.0 % 64));
        Self { support, weight: (omegas(levels).count(), levels.iter().filter_map(|entry| entry.1.finite()).sum()) }
    }

    fn may_be_below(&self, other: &Self) -> bool {
        self.support & !other.support == 0 && self.weight <= other.weight
    }
}

struct Node {
    /// The node that it is a successor of, and the action. The root is its own parent.
    parent: u32,
    action: u32,
    /// The node of least weight on the branch to it.
    lightest: u32,
    digest: Digest,
}

/// An action that a node enables, and a node that includes the successor.
pub struct Link {
    pub from: usize,
    pub action: usize,
    pub to: usize,
    /// Whether that node is the successor itself.
    pub is_exact: bool,
}

pub struct KarpMiller {
    actions: Vec<Action>,
    /// Whether a node's finite entries are upper bounds, in place of values.
    cover: bool,
    /// How far back a node looks for a smaller ancestor. Without a limit the graph is always finite.
    pub lookback: usize,
    /// The actions by one place that they need, or `None`.
    filed: FxHashMap<Option<usize>, Vec<usize>>,
    nodes: Vec<Node>,
    vectors: Lists<(usize, Level)>,
    /// Each node with its hash.
    table: HashTable<(u32, u64)>,
    /// With `cover`: the nodes with an ω that no other includes. Without: a node for each set of ω, largest last.
    widest: Vec<usize>,
    /// Breadth first, but the nodes with the most ω come first, as they include many others.
    queue: BinaryHeap<(usize, Reverse<usize>)>,
}

impl KarpMiller {
    /// The graph with its root alone.
    pub fn new(actions: Vec<Action>, root: impl Iterator<Item = (usize, Int)>, cover: bool) -> Self {
        let root: Vec<_> =
            root.filter(|entry| !entry.1.is_zero()).map(|(p, value)| (p, Level::Finite(value))).collect();
        let mut filed = FxHashMap::<_, Vec<_>>::default();
        for (number, action) in actions.iter().enumerate() {
            // A place that starts empty is the least likely to be marked.
            let load = |&place: &usize| (*level(&root, place) != ZERO, filed.get(&Some(place)).map_or(0, Vec::len));
            filed.entry(action.need.iter().map(|term| term.0).min_by_key(load)).or_default().push(number);
        }
        let (nodes, vectors, table, widest, queue) = Default::default();
        let mut graph = Self { actions, cover, lookback: usize::MAX, filed, nodes, vectors, table, widest, queue };
        graph.insert(&root, 0, 0);
        graph
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The entries of all nodes together.
    pub fn entries(&self) -> usize {
        self.vectors.items().len()
    }

    pub fn has_omega(&self) -> bool {
        !self.widest.is_empty()
    }

    pub fn levels(&self, node: usize) -> &Levels {
        &self.vectors[node]
    }

    /// The node and the action that first led to a node.
    pub fn parent(&self, node: usize) -> Option<(usize, usize)> {
        (node != 0).then(|| (self.nodes[node].parent as usize, self.nodes[node].action as usize))
    }

    /// The node, its parent, and so on to the root.
    pub fn branch(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| Some(self.parent(node)?.0))
    }

    /// The places that became ω at a node.
    pub fn raised(&self, node: usize) -> impl Iterator<Item = usize> {
        let parent = self.levels(self.nodes[node].parent as usize);
        omegas(self.levels(node)).filter(|&place| *level(parent, place) != Level::Omega)
    }

    /// Adds the successors of one more node. Gives the new nodes, or `None` if the graph is whole.
    pub fn expand(&mut self, budget: &Budget) -> Result<Option<Range<usize>>, Stop> {
        let Some((_, Reverse(node))) = self.queue.pop() else { return Ok(None) };
        let is_included = self.wider(self.levels(node), budget)?.is_some_and(|wider| wider != node);
        let enabled = if is_included { Vec::new() } else { self.enabled(node, budget)? };
        let (first, mut successor) = (self.len(), Vec::new());
        for &action in &enabled {
            self.successor(node, action, &mut successor);
            budget.tick(12 + successor.len())?;
            if self.equal(&successor).is_none() && self.wider(&successor, budget)?.is_none() {
                let exceeded: Vec<_> = self.exceeded(node, &successor, budget)?;
                for &ancestor in &exceeded {
                    let grown = successor.iter_mut().filter(|entry| *level(self.levels(ancestor), entry.0) < entry.1);
                    grown.for_each(|entry| entry.1 = Level::Omega);
                }
                if exceeded.is_empty() || self.wider(&successor, budget)?.is_none() {
                    budget.tick(20 + 2 * successor.len() + self.widest.len())?;
                    self.insert(&successor, node, action);
                }
            }
        }
        Ok(Some(first..self.len()))
    }

    /// Of a whole graph: the root, the widest node around each successor of a kept node, and the parents of kept
    /// nodes. Gives these nodes, and the links between their positions, all in order.
    pub fn pruned(&self, budget: &Budget) -> Result<(Vec<usize>, Vec<Link>), Stop> {
        let (mut is_kept, mut links) = (vec![false; self.len()], Vec::new());
        let (mut pending, mut successor) = (vec![0], Vec::new());
        while let Some(from) = pending.pop() {
            if std::mem::replace(&mut is_kept[from], true) {
                continue;
            }
            pending.push(self.nodes[from].parent as usize);
            for action in self.enabled(from, budget)? {
                self.successor(from, action, &mut successor);
                budget.tick(12 + successor.len())?;
                let to = self.wider(&successor, budget)?.or_else(|| self.equal(&successor));
                let to = to.expect("a whole graph includes each successor");
                links.push(Link { from, action, to, is_exact: *self.levels(to) == successor[..] });
                pending.push(to);
            }
        }
        let kept: Vec<_> = (0..self.len()).filter(|&node| is_kept[node]).collect();
        let position = |node| kept.partition_point(|&other| other < node);
        links.iter_mut().for_each(|link| (link.from, link.to) = (position(link.from), position(link.to)));
        links.sort_by_key(|link| link.from);
        Ok((kept, links))
    }

    /// A word along the branch to `node`, with the cycles behind each ω repeated as often as the rest needs.
    ///
    /// `letters` has one for each step of the branch, and `counter` tells which counter a place is. `need` is turned
    /// from what the word must end with to what it must start with.
    pub fn pump<L: Letter>(
        &self,
        node: usize,
        letters: &[L],
        (vass, direction): (&Vass, Direction),
        counter: impl Fn(usize) -> Option<usize>,
        need: &mut [Int],
        budget: &Budget,
    ) -> Result<Word<L>, Stop> {
        let mut branch: Vec<_> = self.branch(node).collect();
        branch.reverse();
        let (mut parts, mut successor) = (Vec::new(), Vec::new());
        for end in (1..branch.len()).rev() {
            let (parent, node) = (branch[end - 1], branch[end]);
            self.successor(parent, self.nodes[node].action as usize, &mut successor);
            let is_raised = *self.levels(node) != successor[..];
            for ancestor in if is_raised { self.exceeded(parent, &successor, budget)? } else { Vec::new() } {
                let rounds = |(place, now): &(usize, Level)| {
                    let (now, then) = (now.finite()?, level(self.levels(ancestor), *place).finite()?);
                    (now > then).then(|| Some((&need[counter(*place)?] - now).div_ceil(&(now - then))))?
                };
                let times = successor.iter().filter_map(rounds).fold(Int::ZERO, Int::max);
                let cycle = &letters[branch.partition_point(|&other| other < ancestor)..end];
                let mut part = Word::default();
                part.repeat(cycle.iter().copied().collect(), times);
                budget.tick(20 * cycle.len())?;
                part.action(vass, direction).prepend_to(need);
                parts.push(part);
            }
            budget.tick(20 + successor.len())?;
            vass.action(letters[end - 1].transition(), direction).prepend_to(need);
            parts.push(Word::from_iter([letters[end - 1]]));
        }
        Ok(Word(parts.into_iter().rev().flat_map(|part| part.0).collect()))
    }

    /// The actions that a node enables, in order.
    fn enabled(&self, node: usize, budget: &Budget) -> Result<Vec<usize>, Stop> {
        let levels = self.levels(node);
        let keys = levels.iter().map(|entry| Some(entry.0)).chain([None]);
        let mut enabled: Vec<_> = keys.filter_map(|key| self.filed.get(&key)).flatten().copied().collect();
        budget.tick(4 + levels.len() + enabled.len())?;
        let is_met = |(place, need): &(usize, Int)| level(levels, *place).finite().is_none_or(|value| value >= need);
        enabled.retain(|&action| self.actions[action].need.iter().all(is_met));
        enabled.sort_unstable();
        Ok(enabled)
    }

    fn successor(&self, node: usize, action: usize, successor: &mut Vec<(usize, Level)>) {
        successor.clear();
        let mut rest = self.levels(node);
        for (place, change) in &self.actions[action].effect {
            let (earlier, later) = rest.split_at(rest.iter().take_while(|entry| entry.0 < *place).count());
            successor.extend_from_slice(earlier);
            let old = later.first().filter(|entry| entry.0 == *place);
            rest = &later[usize::from(old.is_some())..];
            let new = old.map_or(&ZERO, |old| &old.1).finite().map_or(Level::Omega, |old| Level::Finite(old + change));
            successor.extend((new != ZERO).then_some((*place, new)));
        }
        successor.extend_from_slice(rest);
    }

    fn equal(&self, levels: &Levels) -> Option<usize> {
        let hash = hash(levels);
        let found = self.table.find(hash, |&(node, its)| its == hash && self.levels(node as usize) == levels);
        found.map(|entry| entry.0 as usize)
    }

    /// A node with an ω that includes the vector, and that no other such node includes.
    fn wider(&self, levels: &Levels, budget: &Budget) -> Result<Option<usize>, Stop> {
        if self.widest.is_empty() {
            return Ok(None);
        }
        let (digest, mut work, mut widest) = (Digest::of(levels), self.widest.len() / 4, self.widest.iter().rev());
        let found = if self.cover {
            let likely = widest.copied().filter(|&node| digest.may_be_below(&self.nodes[node].digest));
            likely.inspect(|_| work += 3).find(|&node| is_below(levels, self.levels(node)))
        } else {
            widest.find_map(|&node| {
                let is_omega = |place| *level(self.levels(node), place) == Level::Omega;
                omegas(levels).all(is_omega).then_some(())?;
                let finite = levels.iter().filter(|entry| !is_omega(entry.0)).cloned();
                let mut widened: Vec<_> = finite.chain(omegas(self.levels(node)).map(|p| (p, Level::Omega))).collect();
                widened.sort_unstable_by_key(|entry| entry.0);
                work += 12 + 3 * widened.len();
                self.equal(&widened)
            })
        };
        budget.tick(2 + work)?;
        Ok(found)
    }

    /// The ancestors, from `parent` up, that a successor exceeds.
    fn exceeded(&self, parent: usize, levels: &Levels, budget: &Budget) -> Result<Vec<usize>, Stop> {
        let (digest, mut work) = (Digest::of(levels), levels.len());
        let has_lighter = |&node: &usize| self.nodes[self.nodes[node].lightest as usize].digest.weight < digest.weight;
        let each = digest.weight.1.weight();
        let ancestors = self.branch(parent).take(self.lookback).take_while(has_lighter).inspect(|_| work += each);
        let likely = ancestors.filter(|&node| self.nodes[node].digest.may_be_below(&digest));
        let exceeded: Vec<_> = likely.filter(|&node| is_below(self.levels(node), levels)).collect();
        budget.tick(work + 2 * exceeded.len() * levels.len())?;
        Ok(exceeded)
    }

    fn insert(&mut self, levels: &Levels, parent: usize, action: usize) {
        let (node, digest) = (self.len(), Digest::of(levels));
        let lighter = self.nodes.get(parent).map(|parent| parent.lightest);
        let lightest = lighter.filter(|&other| self.nodes[other as usize].digest.weight < digest.weight);
        let (count, mut widest) = (digest.weight.0, std::mem::take(&mut self.widest));
        if count > 0 && self.cover {
            let is_included = |n: usize| self.nodes[n].digest.may_be_below(&digest) && is_below(self.levels(n), levels);
            widest.retain(|&other| !is_included(other));
            widest.push(node);
        } else if count > 0 && !widest.iter().any(|&other| omegas(self.levels(other)).eq(omegas(levels))) {
            widest.insert(widest.partition_point(|&other| self.nodes[other].digest.weight.0 < count), node);
        }
        self.widest = widest;
        let (parent, action, lightest) = (parent as u32, action as u32, lightest.unwrap_or(node as u32));
        self.nodes.push(Node { parent, action, lightest, digest });
        self.vectors.push(levels.iter().cloned());
        self.table.insert_unique(hash(levels), (node as u32, hash(levels)), |entry| entry.1);
        self.queue.push((count, Reverse(node)));
    }
}

/// The places that are ω, in order.
pub fn omegas(levels: &Levels) -> impl Iterator<Item = usize> {
    levels.iter().filter(|entry| entry.1 == Level::Omega).map(|entry| entry.0)
}

fn is_below(low: &Levels, high: &Levels) -> bool {
    let mut high = high.iter();
    low.iter().all(|entry| high.find(|other| other.0 >= entry.0).is_some_and(|o| o.0 == entry.0 && o.1 >= entry.1))
}

fn hash(levels: &Levels) -> u64 {
    FxBuildHasher.hash_one(levels)
}
