//! The reachability problem: a VASS with guards, a set of sources and a set of targets.

use std::sync::Arc;

use foldhash::{HashSet, HashSetExt};
use num_traits::Signed;
use serde::{Deserialize, Serialize};

use crate::canonical::Hashed;
use crate::{BigInt, Formula, Malformed, Sum};

/// The most levels of `and` and `or` in a problem's formula.
pub const MAX_FORMULA_DEPTH: usize = 58;

macro_rules! index {
    ($(#[$doc:meta] $name:ident),*) => {$(
        #[$doc]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// The position in its list, from 0.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(crate) use index;

index! {
    /// A counter, or place, by its position in the net.
    Counter,
    /// A control state, by its position in the net.
    State,
    /// A transition, by its position in the net.
    TransitionId
}

/// A transition fires at `c` when `c ≥ guard` and `c + effect ≥ 0`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// Its name, unique in the net.
    pub name: String,
    /// The state that it leaves.
    pub from: State,
    /// The state that it enters.
    pub to: State,
    /// The least counter values that it fires at, none negative.
    pub guard: Sum<Counter>,
    /// What it adds to the counters.
    pub effect: Sum<Counter>,
}

impl Transition {
    /// A transition with its guard and effect normalized.
    pub fn new(name: impl Into<String>, from: State, to: State, guard: Sum<Counter>, effect: Sum<Counter>) -> Self {
        Self { name: name.into(), from, to, guard: guard.normalized(), effect: effect.normalized() }
    }
}

/// A vector addition system with states and guards. A Petri net is the case of one state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Net {
    counters: Vec<String>,
    states: Vec<String>,
    transitions: Vec<Transition>,
    pub(crate) hashed: Hashed,
}

impl Net {
    /// Fails on a repeated name, a negative guard, or a counter or state that is not listed.
    pub fn new(
        counters: Vec<String>,
        states: Vec<String>,
        mut transitions: Vec<Transition>,
    ) -> Result<Self, Malformed> {
        distinct("counter", counters.iter())?;
        distinct("state", states.iter())?;
        distinct("transition", transitions.iter().map(|transition| &transition.name))?;
        for Transition { name, from, to, guard, effect } in &mut transitions {
            *guard = std::mem::take(guard).normalized();
            *effect = std::mem::take(effect).normalized();
            let listed = within(guard, &counters) && within(effect, &counters);
            if !listed || from.max(to).index() >= states.len() || !natural(guard) {
                let cause = "has a negative guard, or an unknown counter or state";
                return Err(Malformed::new(format!("transition `{name}` {cause}")));
            }
        }
        Ok(Self { counters, states, transitions, hashed: Hashed::default() })
    }

    /// The counters' names.
    pub fn counters(&self) -> &[String] {
        &self.counters
    }

    /// The states' names.
    pub fn states(&self) -> &[String] {
        &self.states
    }

    /// The transitions.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }
}

/// A set of counter vectors. A formula expresses each, so the list is closed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Region {
    /// One vector. Counters that it leaves out are 0.
    Exact(Sum<Counter>),
    /// The vectors of natural numbers that satisfy a formula.
    Formula(Formula<Counter>),
}

/// The configurations that a run may start or end at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Endpoint {
    /// Their control state.
    pub state: State,
    /// Their counter vectors.
    pub region: Region,
}

impl Endpoint {
    /// The configurations at `state` with counters in `region`.
    pub fn new(state: State, region: Region) -> Self {
        Self { state, region }
    }

    /// The region as a formula. An exact vector is one equation for each counter of `net`, in order.
    pub fn formula(&self, net: &Net) -> Formula<Counter> {
        match &self.region {
            Region::Formula(formula) => formula.clone(),
            Region::Exact(vector) => {
                let equation = |counter| {
                    let value = vector.get(counter).cloned().unwrap_or(BigInt::ZERO);
                    Formula::Eq(Sum::from_iter([(counter, 1)]), value)
                };
                Formula::And((0..).map(Counter).take(net.counters.len()).map(equation).collect())
            }
        }
    }

    fn checked(self, end: &str, net: &Net) -> Result<Self, Malformed> {
        let fail = |cause: &str| Err(Malformed::new(format!("the {end} {cause}")));
        let region = match self.region {
            Region::Exact(vector) => Region::Exact(vector.normalized()),
            Region::Formula(formula) => Region::Formula(formula.into_normalized()),
        };
        let listed = match &region {
            Region::Exact(vector) if !natural(vector) => return fail("has a negative counter"),
            Region::Formula(formula) if depth(formula) > MAX_FORMULA_DEPTH => {
                return fail(&format!("has nesting over the limit of {MAX_FORMULA_DEPTH} levels"));
            }
            Region::Exact(vector) => within(vector, &net.counters),
            Region::Formula(formula) => formula.rows().iter().all(|r| within(r.0, &net.counters)),
        };
        if !listed || self.state.index() >= net.states.len() {
            return fail("has an unknown counter or state");
        }
        Ok(Self { state: self.state, region })
    }
}

/// The question whether some run of a net leads from a source to a target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    net: Arc<Net>,
    source: Endpoint,
    target: Endpoint,
}

impl Problem {
    /// Normalizes both ends, and fails if they do not fit the net. Problems may share a net.
    pub fn new(net: Arc<Net>, source: Endpoint, target: Endpoint) -> Result<Self, Malformed> {
        let (source, target) = (source.checked("source", &net)?, target.checked("target", &net)?);
        Ok(Self { net, source, target })
    }

    /// The net.
    pub fn net(&self) -> &Arc<Net> {
        &self.net
    }

    /// Where a run may start.
    pub fn source(&self) -> &Endpoint {
        &self.source
    }

    /// Where a run must end.
    pub fn target(&self) -> &Endpoint {
        &self.target
    }
}

fn distinct<'a>(kind: &str, mut names: impl ExactSizeIterator<Item = &'a String>) -> Result<(), Malformed> {
    let mut seen = HashSet::with_capacity(names.len());
    match names.find(|name| !seen.insert(*name)) {
        Some(name) => Err(Malformed::new(format!("{kind} `{name}` is declared twice"))),
        None => Ok(()),
    }
}

fn within(sum: &Sum<Counter>, counters: &[String]) -> bool {
    sum.terms().iter().all(|(counter, _)| counter.index() < counters.len())
}

fn natural(vector: &Sum<Counter>) -> bool {
    vector.terms().iter().all(|(_, value)| !value.is_negative())
}

fn depth(formula: &Formula<Counter>) -> usize {
    match formula {
        Formula::Ge(..) | Formula::Eq(..) => 0,
        Formula::And(members) | Formula::Or(members) => 1 + members.iter().map(depth).max().unwrap_or(0),
    }
}
