//! A Petri net in 64-bit numbers, as sparse tables that can be read by transition and by place.

use std::sync::OnceLock;

use vassal_certificates::proof::Direction;

use super::enabled::Trie;
use super::marking::hash_of;
use crate::lists::{Lists, Table};

/// A place with a number.
pub type Entry = (usize, i64);
/// A sparse vector: places in order, with their non-zero values.
pub type Vector = Vec<Entry>;

/// An arc, seen from a place or from a transition.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Arc {
    pub other: usize,
    /// The tokens that the transition needs.
    pub before: i64,
    /// The tokens that it leaves in their stead.
    pub after: i64,
}

impl Arc {
    pub fn change(&self) -> i64 {
        self.after - self.before
    }

    /// The tokens needed to fire in `direction`.
    pub fn need(&self, direction: Direction) -> i64 {
        direction.orient(self.before, self.after).0
    }

    /// The tokens gained by firing in `direction`.
    pub fn gain(&self, direction: Direction) -> i64 {
        if direction == Direction::Forward { self.change() } else { -self.change() }
    }
}

/// A transition fires from exactly the markings at or above its need, and adds its effect.
#[derive(Clone)]
pub struct PetriNet {
    /// By transition.
    pub need: Table,
    pub effect: Table,
    /// By place.
    pub needed_by: Table,
    pub changed_by: Table,
    /// What its markings share: the trie of the needs, and what each transition adds to a hash.
    firing: OnceLock<(Trie, Vec<u64>)>,
}

impl PetriNet {
    pub fn new(places: usize, need: Table, effect: Table) -> Self {
        let (needed_by, changed_by) = (need.transposed(places), effect.transposed(places));
        Self { need, effect, needed_by, changed_by, firing: OnceLock::new() }
    }

    pub(super) fn firing(&self) -> &(Trie, Vec<u64>) {
        self.firing.get_or_init(|| (Trie::new(self), self.effect.iter().map(hash_of).collect()))
    }

    pub fn places(&self) -> usize {
        self.needed_by.len()
    }

    pub fn transitions(&self) -> usize {
        self.need.len()
    }

    /// The number of entries in needs and effects.
    pub fn size(&self) -> usize {
        self.need.items().len() + self.effect.items().len()
    }

    /// The arcs of a transition, in order of places.
    pub fn arcs(&self, transition: usize) -> impl Iterator<Item = Arc> + Clone {
        let (mut need, mut effect) =
            (self.need[transition].iter().peekable(), self.effect[transition].iter().peekable());
        std::iter::from_fn(move || {
            let other = need.peek().into_iter().chain(effect.peek()).map(|entry| entry.0).min()?;
            let before = need.next_if(|entry| entry.0 == other).map_or(0, |entry| entry.1);
            let change = effect.next_if(|entry| entry.0 == other).map_or(0, |entry| entry.1);
            Some(Arc { other, before, after: before + change })
        })
    }

    /// Each of `transitions` waits at its `obstacles` until one that waits no more changes the place with this sign.
    /// Tells which transitions get free, and which places they change so.
    pub fn release<I: Iterator<Item = usize> + Clone>(
        &self,
        transitions: impl Iterator<Item = usize> + Clone,
        obstacles: impl Fn(usize) -> I,
        sign: i64,
    ) -> (Vec<bool>, Vec<bool>) {
        let pairs = transitions.clone().flat_map(|t| obstacles(t).map(move |place| (place, t)));
        let (waiting, mut missing) = (Lists::grouped(self.places(), pairs), vec![0_u32; self.transitions()]);
        waiting.items().iter().for_each(|&transition| missing[transition] += 1);
        let mut pending: Vec<_> = transitions.filter(|&transition| missing[transition] == 0).collect();
        let (mut is_free, mut is_changed) = (vec![false; self.transitions()], vec![false; self.places()]);
        while let Some(transition) = pending.pop() {
            is_free[transition] = true;
            for &(place, _) in self.effect[transition].iter().filter(|entry| entry.1.signum() == sign) {
                if !std::mem::replace(&mut is_changed[place], true) {
                    for &other in &waiting[place] {
                        missing[other] -= 1;
                        pending.extend((missing[other] == 0).then_some(other));
                    }
                }
            }
        }
        (is_free, is_changed)
    }
}

/// The value of a sparse vector at a place.
pub fn entry(vector: &[Entry], place: usize) -> i64 {
    vector.binary_search_by_key(&place, |entry| entry.0).map_or(0, |at| vector[at].1)
}

/// Sorts the entries, combines those of one place and drops the zeros.
pub fn merged(mut entries: Vector, combine: fn(i64, i64) -> i64) -> Vector {
    entries.sort_unstable();
    entries.dedup_by(|later, earlier| {
        let repeated = later.0 == earlier.0;
        if repeated {
            earlier.1 = combine(earlier.1, later.1);
        }
        repeated
    });
    entries.retain(|entry| entry.1 != 0);
    entries
}
