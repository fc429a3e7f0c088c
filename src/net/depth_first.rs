//! Depth-first search with hash compaction. A marking is kept as one word, and a step back takes its firing back.

use rustc_hash::FxHashSet;

use super::{Marking, Word};
use crate::budget::{Budget, Stop};

pub struct DepthFirst<'a> {
    pub marking: Marking<'a>,
    /// The markings that were visited or that wait in `untried`.
    seen: FxHashSet<u64>,
    /// The transitions that lead to the marking.
    path: Vec<usize>,
    /// Transitions that lead to new markings, each with the length of the path that it continues.
    untried: Vec<(usize, usize)>,
    /// Whether a successor was left out because it would not fit.
    pub has_overflowed: bool,
}

impl<'a> DepthFirst<'a> {
    pub fn new(marking: Marking<'a>) -> Self {
        let seen = FxHashSet::from_iter([marking.hash()]);
        Self { marking, seen, path: Vec::new(), untried: Vec::new(), has_overflowed: false }
    }

    /// Goes on with another goal. `initial` is the marking that the search began at, with that goal.
    pub fn aim_at(&mut self, mut initial: Marking<'a>) {
        initial.fire_all(self.path.iter().map(|&transition| (transition, 1)));
        self.marking = initial;
    }

    pub fn path(&self) -> &[usize] {
        &self.path
    }

    pub fn word(&self) -> Word<usize> {
        self.path.iter().copied().collect()
    }

    /// Its memory, with room for the table to double and for the path to become a witness.
    pub fn bytes(&self) -> usize {
        28 * self.seen.len() + 32 * self.untried.len() + 128 * self.path.len()
    }

    /// Notes where some enabled transitions lead, and moves on to the latest new marking. Tells whether there is one.
    pub fn advance(&mut self, transitions: &[usize], budget: &Budget) -> Result<bool, Stop> {
        for &transition in transitions {
            if self.seen.insert(self.marking.hash_after(transition)) {
                let has_room = self.marking.has_room(transition);
                self.untried.extend(has_room.then_some((transition, self.path.len())));
                self.has_overflowed |= !has_room;
            }
        }
        let Some((transition, depth)) = self.untried.pop() else { return Ok(false) };
        if depth == self.path.len() {
            self.marking.fire(transition, 1);
        } else {
            self.marking.fire_all(self.path.drain(depth..).rev().map(|last| (last, -1)).chain([(transition, 1)]));
        }
        self.path.push(transition);
        self.marking.charge(4 + 3 * transitions.len(), budget)?;
        Ok(true)
    }
}
