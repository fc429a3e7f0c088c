//! A Petri net as a VASS of one state.

use num_bigint::BigInt;
use num_traits::Signed;
use vassal_certificates::{Counter, Net, State, Sum, Transition};

use super::error::Parsed;
use super::inhibitor::{Inhibitor, Spelling};

/// The control state of every Petri net.
pub const ONLY_STATE: State = State(0);

pub type Terms = Vec<(Counter, BigInt)>;

pub fn sum(terms: Terms) -> Sum<Counter> {
    Sum::from_iter(terms).normalized()
}

pub fn net(places: Vec<String>, transitions: Vec<Transition>) -> Parsed<Net> {
    Ok(Net::new(places, vec!["net".to_owned()], transitions)?)
}

/// The arcs of one transition.
#[derive(Clone, Default)]
pub struct Arcs {
    /// Tokens consumed. Repeats add up.
    pub takes: Terms,
    /// Tokens produced. Repeats add up.
    pub gives: Terms,
    /// Tokens that must be there. The greatest demand on a place counts.
    pub tests: Terms,
    /// Places that must hold less than a positive weight, each with its offset in the file.
    pub ceilings: Vec<(Counter, BigInt, usize)>,
}

/// The transitions of a net, as far as they are read.
pub struct Transitions {
    pub list: Vec<Transition>,
    pub inhibitors: Vec<Inhibitor>,
    spelling: Spelling,
}

/// Selects one of the three lists.
pub type List = fn(&mut Arcs) -> &mut Terms;

impl Arcs {
    /// Adds the arcs of a transition in another net, whose places `place` maps to those of this one.
    pub fn append(&mut self, other: Self, place: impl Fn(Counter) -> Counter) {
        for (list, more) in
            [(&mut self.takes, other.takes), (&mut self.gives, other.gives), (&mut self.tests, other.tests)]
        {
            list.extend(more.into_iter().map(|(old, weight)| (place(old), weight)));
        }
        self.ceilings.extend(other.ceilings.into_iter().map(|(old, weight, at)| (place(old), weight, at)));
    }

    pub fn is_empty(&self) -> bool {
        self.takes.is_empty() && self.gives.is_empty() && self.tests.is_empty() && self.ceilings.is_empty()
    }

    /// Demands `place < weight`. No count is below 0, and none is both at least 1 and below 1.
    pub fn inhibit(&mut self, place: Counter, weight: BigInt, at: usize) {
        if !weight.is_positive() {
            self.tests.push((place, 1.into()));
        }
        self.ceilings.push((place, weight.max(1.into()), at));
    }

    /// Demands `least ≤ counter ≤ most`.
    pub fn confine(&mut self, counter: Counter, least: BigInt, most: Option<BigInt>, at: usize) {
        self.tests.push((counter, least));
        if let Some(most) = most {
            self.inhibit(counter, most + 1, at);
        }
    }

    fn take_transition(&mut self, name: String) -> Transition {
        let mut effect = Terms::with_capacity(self.takes.len() + self.gives.len());
        effect.extend(self.takes.iter().map(|(place, weight)| (*place, -weight)));
        effect.append(&mut self.gives);
        let (effect, mut demands) = (sum(effect), std::mem::take(&mut self.tests));
        self.takes.sort_unstable_by_key(|arc| arc.0);
        let parallel = self.takes.chunk_by(|left, right| left.0 == right.0);
        let taken = parallel.map(|arcs| (arcs[0].0, arcs[1..].iter().fold(arcs[0].1.clone(), |all, arc| all + &arc.1)));
        demands.extend(taken.filter(|demand| !implies(&effect, demand)));
        self.takes.clear();
        transition(name, ONLY_STATE, ONLY_STATE, demands, effect)
    }
}

impl Transitions {
    pub fn new(spelling: Spelling) -> Self {
        Self { list: Vec::new(), inhibitors: Vec::new(), spelling }
    }

    /// Adds a transition of a Petri net. It leaves no arcs, so that a reader can use the lists again.
    pub fn add(&mut self, name: String, arcs: &mut Arcs) {
        let transition = arcs.take_transition(name);
        self.push(transition, arcs);
    }

    /// Adds a transition whose `guard` has only tests and ceilings, and leaves none of them.
    pub fn add_edge(&mut self, name: String, [from, to]: [State; 2], guard: &mut Arcs, effect: Sum<Counter>) {
        self.push(transition(name, from, to, std::mem::take(&mut guard.tests), effect), guard);
    }

    fn push(&mut self, transition: Transition, arcs: &mut Arcs) {
        let inhibitor = |(place, weight, at)| Inhibitor::new(self.list.len(), place, weight, self.spelling, at);
        self.inhibitors.extend(arcs.ceilings.drain(..).map(inhibitor));
        self.list.push(transition);
    }
}

/// Whether staying non-negative under a normalized effect already meets a demand.
fn implies(effect: &Sum<Counter>, (counter, least): &(Counter, BigInt)) -> bool {
    let takes_enough = |change: &BigInt| change.is_negative() && change.magnitude() >= least.magnitude();
    !least.is_positive() || effect.get(*counter).is_some_and(takes_enough)
}

/// A transition whose guard keeps only the demands that its normalized effect does not imply.
pub fn transition(name: String, from: State, to: State, mut demands: Terms, effect: Sum<Counter>) -> Transition {
    demands.retain(|demand| !implies(&effect, demand));
    demands.shrink_to_fit();
    Transition::new(name, from, to, greatest(demands), effect)
}

/// The least counter values at which a transition fires.
pub fn need(transition: &Transition) -> Sum<Counter> {
    let taken = transition.effect.terms().iter().filter(|(_, change)| change.is_negative());
    let mut demands: Terms = taken.map(|(counter, change)| (*counter, -change)).collect();
    demands.extend_from_slice(transition.guard.terms());
    greatest(demands)
}

fn greatest(mut demands: Terms) -> Sum<Counter> {
    demands.sort_unstable_by(|left, right| left.0.cmp(&right.0).then(right.1.cmp(&left.1)));
    demands.dedup_by_key(|demand| demand.0);
    demands.into_iter().collect()
}
