//! A net with its sources, in the form that the quick engines read. It is built once for all queries and threads.

use std::sync::{Arc, OnceLock};

use vassal_certificates::Problem;
use vassal_certificates::proof::{Direction, Edge};

use super::bounds::Bounds;
use super::condition::{Condition, append};
use super::dead::Dead;
use super::float_equation::FloatEquation;
use super::flows::Flows;
use super::invariants::Invariants;
use super::petri::{Entry, PetriNet, merged};
use super::state_equation::LiveArcs;
use crate::lists::{Lists, Table};

pub struct PreparedNet {
    pub counters: usize,
    pub states: usize,
    pub source_state: usize,
    pub target_state: usize,
    /// The places are the counters, and then the states if there are several. Transitions keep their numbers.
    pub petri: Arc<PetriNet>,
    /// The states that each transition leaves and enters.
    ends: Vec<(u32, u32)>,
    pub source: Condition,
    pub sources: Bounds,
    pub dead: Dead,
    pub invariants: Invariants,
    pub(super) flows: Flows,
    /// Of a quotient: by place whether it is a sum, and by transition the problem's that it stands for.
    is_sum: Vec<bool>,
    edges: Option<Lists<u32>>,
    // These are built when first needed. That takes linear time and no turn ends in it, so a wait for one is short.
    pub(super) live_arcs: OnceLock<LiveArcs>,
    pub(super) float_equation: OnceLock<FloatEquation>,
}

/// A transition as the problem has it: between states, and on the counters alone.
pub struct Transition<'a> {
    pub from: usize,
    pub to: usize,
    pub need: &'a [Entry],
    pub effect: &'a [Entry],
}

impl PreparedNet {
    /// It serves each problem with this net, source and target state. `None` if a number is too large.
    pub fn new(problem: &Problem) -> Option<Self> {
        let net = problem.net();
        let (counters, states) = (net.counters().len(), net.states().len());
        let (mut needs, mut effects) = (Table::default(), Table::default());
        let (mut need, mut effect) = (Vec::new(), Vec::new());
        for transition in net.transitions() {
            append(&transition.guard, &mut need)?;
            append(&transition.effect, &mut effect)?;
            if states > 1 {
                let (from, to) = (counters + transition.from.index(), counters + transition.to.index());
                need.push((from, 1));
                effect.extend([(from, -1), (to, 1)]);
                effect = merged(effect, |a, b| a + b);
            }
            need.extend(effect.iter().filter(|entry| entry.1 < 0).map(|&(place, change)| (place, -change)));
            need = merged(need, i64::max);
            needs.push(need.drain(..));
            effects.push(effect.drain(..));
        }
        let petri = PetriNet::new(counters + if states > 1 { states } else { 0 }, needs, effects);
        let ends = net.transitions().iter().map(|transition| (transition.from.0, transition.to.0)).collect();
        let way = [problem.source(), problem.target()].map(|end| end.state.index());
        Some(Self::assemble(petri, ends, states, way, Condition::of(problem.source(), counters)?))
    }

    /// A net with one state and one source, some of whose places stand for sums of a problem's counters.
    pub(super) fn of_sums(petri: PetriNet, tokens: &[i64], is_sum: Vec<bool>, edges: Lists<u32>) -> Self {
        let source = tokens.iter().enumerate().map(|(place, &tokens)| Condition::Eq(vec![(place, 1)], tokens));
        let ends = vec![(0, 0); petri.transitions()];
        Self { is_sum, edges: Some(edges), ..Self::assemble(petri, ends, 1, [0, 0], Condition::And(source.collect())) }
    }

    /// `way` has the states of the source and the target.
    fn assemble(petri: PetriNet, ends: Vec<(u32, u32)>, states: usize, way: [usize; 2], source: Condition) -> Self {
        let counters = petri.places() - if states > 1 { states } else { 0 };
        let mut prepared = Self {
            counters,
            states,
            source_state: way[0],
            target_state: way[1],
            petri: Arc::new(petri),
            ends,
            sources: Bounds::new(counters, &source),
            source,
            dead: Dead::default(),
            invariants: Invariants::default(),
            flows: Flows::default(),
            is_sum: Vec::new(),
            edges: None,
            live_arcs: OnceLock::new(),
            float_equation: OnceLock::new(),
        };
        prepared.dead = Dead::new(&prepared);
        prepared
    }

    /// Whether the place is one of a [quotient](super::Quotient) that stands for several counters. A bound on it is
    /// then in no box of the checker's syntactic test.
    pub fn is_sum(&self, place: usize) -> bool {
        self.is_sum.get(place) == Some(&true)
    }

    /// Whether no sum starves a transition. The syntactic test then sees that the dead ones are disabled.
    pub fn starves_plainly(&self) -> bool {
        self.dead.starved_by.iter().flatten().all(|&place| !self.is_sum(place))
    }

    /// The edges of a proof's root that a transition stands for: itself, except in a quotient.
    pub fn edges(&self, transition: usize) -> impl Iterator<Item = Edge> + Clone {
        let listed = self.edges.iter().flat_map(move |edges| edges[transition].iter().copied());
        listed.chain(self.edges.is_none().then_some(transition as u32)).map(Edge)
    }

    pub fn places(&self) -> usize {
        self.petri.places()
    }

    pub fn transitions(&self) -> usize {
        self.petri.transitions()
    }

    pub fn transition(&self, number: usize) -> Transition<'_> {
        let (from, to) = (self.ends[number].0 as usize, self.ends[number].1 as usize);
        let (need, effect) = (&self.petri.need[number], &self.petri.effect[number]);
        let need = &need[..need.len() - usize::from(self.states > 1)];
        Transition { from, to, need, effect: &effect[..effect.len() - 2 * usize::from(from != to)] }
    }

    /// The control state that a place stands for.
    pub fn state(&self, place: usize) -> Option<usize> {
        place.checked_sub(self.counters)
    }

    /// The place of a control state, unless there is only one state.
    pub fn place_of(&self, state: usize) -> Option<usize> {
        (self.states > 1).then_some(self.counters + state)
    }

    /// A place's tokens where a run read in `direction` starts, if they are the same for all runs and queries.
    pub fn tokens(&self, place: usize, direction: Direction) -> Option<i64> {
        match self.state(place) {
            Some(state) => Some((state == direction.orient(self.source_state, self.target_state).0).into()),
            None if direction == Direction::Backward => None,
            None => self.sources.fixed(place).map(|fixed| fixed.0),
        }
    }

    /// The least marking in the box of the sources.
    pub fn least_marking(&self) -> Vec<i64> {
        let least = |place| self.tokens(place, Direction::Forward).unwrap_or_else(|| self.sources.low(place));
        (0..self.places()).map(least).collect()
    }
}
