//! The net seen on its tracked places alone.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::lists::Table;
use crate::net::karp_miller::{KarpMiller, Levels, level};
use crate::net::{Action, Condition, Entry, PetriNet, Polarity, PreparedNet, Vector, cone};

pub struct Projection<'a> {
    pub net: &'a PreparedNet,
    /// Whether a node's entries are upper bounds, in place of values.
    pub cover: bool,
    /// By place. Control states always are.
    tracked: Vec<bool>,
    /// For each action of the last graph, the edges that look the same.
    pub edges: Vec<Vec<usize>>,
}

impl<'a> Projection<'a> {
    /// Tracks what shows that the dead transitions are dead.
    pub fn new(net: &'a PreparedNet, cover: bool) -> Self {
        let mut tracked: Vec<_> = (0..net.places()).map(|p| p >= net.counters || net.dead.cap[p] == Some(0)).collect();
        net.dead.starved_by.iter().flatten().for_each(|&place| tracked[place] = true);
        Self { net, cover, tracked, edges: Vec::new() }
    }

    /// Tracks the cone of influence of the targets, so that each of its runs is a run of the net.
    /// `None` unless the sources fix every counter.
    pub fn cone(net: &'a PreparedNet, targets: &[&Condition]) -> Option<Self> {
        (net.sources.ties.is_empty() && net.sources.fixes_all()).then_some(())?;
        let mut wanted = vec![Polarity::default(); net.places()];
        let places = targets.iter().flat_map(|target| target.counters()).chain(net.counters..net.places());
        places.for_each(|place| wanted[place] = Polarity::EITHER);
        let changes = |place: usize| net.petri.changed_by[place].iter().copied().filter(|arc| net.dead.is_edge[arc.0]);
        let lacks = |edge: usize| {
            let needed = net.petri.need[edge].iter().map(|entry| entry.0);
            needed.filter(move |&place| net.dead.starved_by[edge].is_none_or(|starving| starving == place))
        };
        cone(&mut wanted, net.transitions(), changes, (lacks, Polarity::EITHER));
        let tracked = wanted.into_iter().map(|polarity| !polarity.is_none()).collect();
        Some(Self { net, cover: false, tracked, edges: Vec::new() })
    }

    /// The counter's entry at the root, if it can be tracked.
    pub fn start(&self, counter: usize) -> Option<i64> {
        self.net.sources.high(counter).filter(|&high| self.cover || high == self.net.sources.low(counter))
    }

    pub fn can_add(&self, counter: usize) -> bool {
        !self.tracked[counter] && self.start(counter).is_some()
    }

    /// The tracked counters with their entries at the root, zeros too.
    pub fn root(&self) -> impl Iterator<Item = Entry> {
        (0..self.net.counters).filter(|&counter| self.tracked[counter]).filter_map(|c| Some((c, self.start(c)?)))
    }

    /// Tells whether any of them is new.
    pub fn track(&mut self, mut counters: Vec<usize>) -> bool {
        counters.retain(|&counter| self.can_add(counter));
        counters.iter().for_each(|&counter| self.tracked[counter] = true);
        !counters.is_empty()
    }

    /// Tracks all that the present actions need.
    pub fn track_layer(&mut self) {
        let needs = self.edges.iter().flatten().flat_map(|&edge| self.net.transition(edge).need);
        self.track(needs.map(|need| need.0).collect());
    }

    /// The edges that can change a tracked place, each with its need and its effect on these.
    fn visible(&self) -> impl Iterator<Item = (usize, [Vector; 2])> {
        let (petri, is_tracked) = (&self.net.petri, |entry: &Entry| self.tracked[entry.0]);
        let edges = self.net.dead.fed_edges().filter(move |&edge| petri.effect[edge].iter().any(is_tracked));
        let project = move |vector: &[Entry]| vector.iter().copied().filter(is_tracked).collect();
        edges.map(move |edge| (edge, [project(&petri.need[edge]), project(&petri.effect[edge])]))
    }

    /// The projected net, and the edge that each of its transitions is.
    pub fn petri_net(&self) -> (PetriNet, Vec<usize>) {
        let (mut needs, mut effects, mut edges) = (Table::default(), Table::default(), Vec::new());
        for (edge, [need, effect]) in self.visible() {
            needs.push(need);
            effects.push(effect);
            edges.push(edge);
        }
        (PetriNet::new(self.net.places(), needs, effects), edges)
    }

    /// The root of its Karp–Miller graph.
    pub fn graph(&mut self, budget: &Budget) -> Result<KarpMiller, Stop> {
        budget.tick(self.net.places() + self.net.petri.size() / 4)?;
        let (mut numbers, mut actions, mut edges) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (edge, arcs) in self.visible() {
            budget.tick(20 + arcs[0].len() + arcs[1].len())?;
            let number = *numbers.entry(arcs).or_insert_with_key(|[need, effect]| {
                let terms = |vector: &Vector| vector.iter().map(|&(place, value)| (place, value.into())).collect();
                actions.push(Action { need: terms(need), effect: terms(effect) });
                edges.push(Vec::new());
                edges.len() - 1
            });
            edges[number].push(edge);
        }
        self.edges = edges;
        let root = self.root().chain(self.net.place_of(self.net.source_state).map(|place| (place, 1)));
        Ok(KarpMiller::new(actions, root.map(|(place, tokens)| (place, tokens.into())), self.cover))
    }

    /// The first of the nodes that may be in the target.
    pub fn first_possible(
        &self,
        graph: &KarpMiller,
        mut nodes: Range<usize>,
        target: &Condition,
        budget: &Budget,
    ) -> Result<Option<usize>, Stop> {
        let (state, mut work) = (self.net.place_of(self.net.target_state), 0);
        let is_at_state = |levels: &Levels| state.is_none_or(|state| levels.last().is_some_and(|last| last.0 == state));
        let found = nodes.find(|&n| is_at_state(graph.levels(n)) && !self.excludes(target, graph.levels(n), &mut work));
        budget.tick(work)?;
        Ok(found)
    }

    /// Whether the checker's interval test finds the condition false at a node.
    fn excludes(&self, condition: &Condition, levels: &Levels, work: &mut usize) -> bool {
        match condition {
            Condition::And(members) => members.iter().any(|member| self.excludes(member, levels, work)),
            Condition::Or(members) => members.iter().all(|member| self.excludes(member, levels, work)),
            Condition::Ge(sum, bound) | Condition::Eq(sum, bound) => {
                *work += 1 + sum.len();
                let falls_short =
                    |sign: i64| self.most(sum, sign, levels).is_some_and(|most| most < (sign * bound).into());
                falls_short(1) || matches!(condition, Condition::Eq(..)) && falls_short(-1)
            }
        }
    }

    /// The greatest value of `sign · sum` at a node.
    fn most(&self, sum: &[Entry], sign: i64, levels: &Levels) -> Option<Int> {
        let term = |&(counter, factor): &Entry| {
            let value = level(levels, counter).finite().filter(|_| self.tracked[counter]);
            let extreme = if sign * factor > 0 { value? } else { value.filter(|_| !self.cover).unwrap_or(&Int::ZERO) };
            Some(Int::from(sign * factor) * extreme)
        };
        sum.iter().map(term).sum()
    }
}
