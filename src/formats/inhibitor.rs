//! Inhibitor arcs and zero tests. No VASS holds them, so the readers keep them beside the net.

use num_bigint::BigInt;
use vassal_certificates::{Counter, Net, TransitionId};

use super::error::{Fault, quoted};

/// An inhibitor arc, a zero test or an upper bound in a guard: `transition` fires only if `place < weight`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inhibitor {
    /// The transition that it holds back.
    pub transition: TransitionId,
    /// The place or counter that it tests.
    pub place: Counter,
    /// The least value that holds the transition back. It is positive, and 1 for a zero test.
    pub weight: BigInt,
    spelling: Spelling,
    at: usize,
}

/// What its format calls an [`Inhibitor`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Arc,
    Guard,
}

impl Inhibitor {
    pub(super) fn new(transition: usize, place: Counter, weight: BigInt, spelling: Spelling, at: usize) -> Self {
        Self { transition: TransitionId(transition as u32), place, weight, spelling, at }
    }

    /// A fault at its place in the file. `cause` goes on from its name.
    pub(super) fn fault(&self, net: &Net, cause: impl std::fmt::Display) -> Fault {
        let place = quoted(&net.counters()[self.place.index()]);
        let transition = quoted(&net.transitions()[self.transition.index()].name);
        let name = match self.spelling {
            Spelling::Arc => format!("the inhibitor arc from place {place} to transition {transition}"),
            Spelling::Guard if self.weight == 1.into() => {
                format!("the zero test of {place} in transition {transition}")
            }
            Spelling::Guard => format!("the upper bound on {place}, a kind of zero test, in transition {transition}"),
        };
        Fault::at(self.at, format!("{name} {cause}"))
    }
}

/// In order of transition and place, with only the strictest of each pair.
pub fn normalized(mut all: Vec<Inhibitor>) -> Vec<Inhibitor> {
    all.sort_by(|a, b| (a.transition, a.place, &a.weight).cmp(&(b.transition, b.place, &b.weight)));
    all.dedup_by_key(|inhibitor| (inhibitor.transition, inhibitor.place));
    all
}

/// Those of one transition, in a normalized list.
pub fn of(all: &[Inhibitor], transition: TransitionId) -> &[Inhibitor] {
    let rest = &all[all.partition_point(|inhibitor| inhibitor.transition < transition)..];
    &rest[..rest.partition_point(|inhibitor| inhibitor.transition == transition)]
}
