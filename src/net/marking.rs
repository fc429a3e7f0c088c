//! A marking that keeps its enabled transitions, its distance to a goal and its hash up to date.

use super::enabled::Enabled;
use super::goal::{Distances, Goal};
use super::petri::{Entry, PetriNet};
use crate::budget::{Budget, Stop};

/// About this many updates of a counter take one tick.
const UPDATES_PER_TICK: usize = 4;

#[derive(Clone)]
pub struct Marking<'a> {
    pub net: &'a PetriNet,
    pub goal: &'a Goal,
    /// The node of the goal that distances are measured to. It starts as the root.
    focus: usize,
    initial: Vec<i64>,
    tokens: Vec<i64>,
    enabled: Enabled<'a>,
    distances: Distances<'a>,
    hash: u64,
    /// What each transition adds to the hash.
    hashes: &'a [u64],
    /// One bit for each place that differs from the initial marking.
    moved: Vec<u64>,
    scratch: Vec<Entry>,
    pending: Pending,
    work: usize,
}

/// Changes of tokens that are summed before any is made.
#[derive(Clone, Default)]
struct Pending {
    /// By place, once there has been any.
    changes: Vec<i64>,
    /// Every place that has a change, some of them more than once.
    places: Vec<usize>,
}

impl Pending {
    fn add(&mut self, place: usize, change: i64) {
        self.places.extend((self.changes[place] == 0).then_some(place));
        self.changes[place] += change;
    }
}

impl<'a> Marking<'a> {
    pub fn new(net: &'a PetriNet, initial: Vec<i64>, goal: &'a Goal) -> Self {
        let (trie, hashes) = net.firing();
        Self {
            net,
            goal,
            focus: goal.root(),
            tokens: initial.clone(),
            enabled: Enabled::new(trie, &initial),
            distances: Distances::new(goal, &initial),
            initial,
            hash: 0,
            hashes,
            moved: vec![0; net.places().div_ceil(64)],
            scratch: Vec::new(),
            pending: Pending::default(),
            work: net.size() + goal.size(),
        }
    }

    /// The marking, with distances measured to another node of the goal.
    pub fn focused(self, focus: usize) -> Self {
        Self { focus, ..self }
    }

    pub fn tokens(&self) -> &[i64] {
        &self.tokens
    }

    /// Those enabled most recently tend to be last.
    pub fn enabled(&self) -> &[usize] {
        &self.enabled.list
    }

    pub fn is_enabled(&self, transition: usize) -> bool {
        self.enabled.contains(transition)
    }

    /// It is 0 exactly where the node of the goal holds.
    pub fn distance_to(&self, node: usize) -> i64 {
        self.distances.get(node)
    }

    pub fn distance(&self) -> i64 {
        self.distance_to(self.focus)
    }

    pub fn at_goal(&self) -> bool {
        self.distance() == 0
    }

    /// Makes one of the goal's targets false from now on.
    pub fn retire(&mut self, target: usize) {
        self.distances.retire(target);
    }

    /// Searches tell markings apart by this alone. A collision can lose a proof, but the checker refuses a false one.
    pub fn hash(&self) -> u64 {
        self.hash
    }

    pub fn hash_after(&self, transition: usize) -> u64 {
        self.hash.wrapping_add(self.hashes[transition])
    }

    /// What firing a transition so often adds to the hash.
    pub fn hash_change(&self, transition: usize, times: i64) -> u64 {
        self.hashes[transition].wrapping_mul(times as u64)
    }

    /// Pays for the updates since the last call, and for `ticks` more.
    #[inline]
    pub fn charge(&mut self, ticks: usize, budget: &Budget) -> Result<(), Stop> {
        budget.tick(ticks + std::mem::take(&mut self.work) / UPDATES_PER_TICK)
    }

    /// Whether firing once keeps every place within the goal's capacity.
    pub fn has_room(&self, transition: usize) -> bool {
        self.net.effect[transition].iter().all(|&(place, change)| self.tokens[place] + change <= self.goal.capacity)
    }

    /// How often in a row a transition can fire.
    pub fn most_firings(&self, transition: usize) -> i64 {
        if self.is_enabled(transition) { self.most_firings_from(|place| self.tokens[place], transition) } else { 0 }
    }

    /// The same from tokens that enable it.
    fn most_firings_from(&self, tokens: impl Fn(usize) -> i64, transition: usize) -> i64 {
        let mut needs = self.net.need[transition].iter();
        let most = self.net.effect[transition].iter().map(|&(place, change)| {
            let need = if change < 0 { needs.find(|entry| entry.0 == place).map_or(0, |entry| entry.1) } else { 0 };
            most_rounds(tokens(place), self.goal.capacity, need, change)
        });
        most.min().unwrap_or(1)
    }

    /// How often one place allows a word with this need and change to be repeated.
    pub fn most_rounds(&self, place: usize, need: i64, change: i64) -> i64 {
        most_rounds(self.tokens[place], self.goal.capacity, need, change)
    }

    /// Moves to where a run from the initial marking ends, after cutting each of its batches down to what can fire.
    pub fn replay(&mut self, run: &mut Vec<(usize, i64)>) {
        self.at_once(|marking, pending| {
            let moved =
                marking.moved.iter().enumerate().flat_map(|(at, &word)| ones(word).map(move |bit| 64 * at + bit));
            moved.for_each(|place| pending.add(place, marking.initial[place] - marking.tokens[place]));
            let mut work = marking.moved.len();
            run.retain_mut(|(transition, times)| {
                let (need, effect) = (&marking.net.need[*transition], &marking.net.effect[*transition]);
                let tokens = |place: usize| marking.tokens[place] + pending.changes[place];
                let is_enabled = need.iter().all(|&(place, need)| tokens(place) >= need);
                *times = if is_enabled { marking.most_firings_from(tokens, *transition).min(*times) } else { 0 };
                effect.iter().for_each(|&(place, change)| pending.add(place, change * *times));
                work += 4 + need.len() + 3 * effect.len();
                *times > 0
            });
            work
        });
    }

    /// Does what [`Self::fire`] would for each batch in turn.
    pub fn fire_all(&mut self, batches: impl IntoIterator<Item = (usize, i64)>) {
        self.at_once(|marking, pending| {
            let mut work = 0;
            for (transition, times) in batches {
                let effect = &marking.net.effect[transition];
                effect.iter().for_each(|&(place, change)| pending.add(place, change * times));
                work += 2 * effect.len();
            }
            work
        });
    }

    /// Makes the changes that `sum` adds up; it returns its work. Only their total passes through the enabled
    /// transitions and the distances, which is far cheaper where places have many takers.
    fn at_once(&mut self, sum: impl FnOnce(&Self, &mut Pending) -> usize) {
        let (mut pending, mut changes) = (std::mem::take(&mut self.pending), std::mem::take(&mut self.scratch));
        pending.changes.resize(self.tokens.len(), 0);
        self.work += sum(self, &mut pending);
        let totals = pending.places.drain(..).map(|place| (place, std::mem::take(&mut pending.changes[place])));
        changes.extend(totals.filter(|entry| entry.1 != 0));
        self.add(&changes);
        changes.clear();
        (self.pending, self.scratch) = (pending, changes);
    }

    /// The caller makes sure that it can fire so often. A negative number takes firings back.
    #[inline]
    pub fn fire(&mut self, transition: usize, times: i64) {
        self.hash = self.hash.wrapping_add(self.hash_change(transition, times));
        self.shift(&self.net.effect[transition], times);
    }

    pub fn distance_after(&mut self, transition: usize) -> i64 {
        let effect = &self.net.effect[transition];
        effect.iter().for_each(|&(place, change)| self.distances.add(place, change, &mut self.work));
        let distance = self.distance();
        effect.iter().for_each(|&(place, change)| self.distances.add(place, -change, &mut self.work));
        self.work += 2 * effect.len();
        distance
    }

    /// Changes the tokens of some places, which come in any order but once each.
    pub fn add(&mut self, changes: &[Entry]) {
        self.hash = self.hash.wrapping_add(hash_of(changes));
        self.shift(changes, 1);
    }

    #[inline]
    fn shift(&mut self, changes: &[Entry], times: i64) {
        for &(place, change) in changes {
            self.tokens[place] += change * times;
            let (word, bit) = (&mut self.moved[place / 64], place % 64);
            *word = *word & !(1 << bit) | u64::from(self.tokens[place] != self.initial[place]) << bit;
            self.distances.add(place, change * times, &mut self.work);
        }
        self.work += 5 * changes.len();
        // Losses come first, so that no transition is enabled only to be disabled again.
        for is_loss in [true, false] {
            for &(place, change) in changes {
                if ((change < 0) != (times < 0)) == is_loss {
                    self.enabled.update(place, &self.tokens, &mut self.work);
                }
            }
        }
    }

    /// Appends the marking to `bytes`, as the gaps between the places that moved, each with its tokens.
    pub fn pack(&mut self, bytes: &mut Vec<u8>) {
        let (mut previous, start) = (0, bytes.len());
        for (index, &word) in self.moved.iter().enumerate() {
            for place in ones(word).map(|bit| 64 * index + bit) {
                write_number(bytes, (place - previous) as u64);
                write_number(bytes, self.tokens[place].unsigned_abs());
                previous = place;
            }
        }
        self.work += self.moved.len() + bytes.len() - start;
    }

    /// Moves to a packed marking.
    pub fn unpack(&mut self, mut bytes: &[u8]) {
        self.work += self.moved.len() + bytes.len();
        let mut changes = std::mem::take(&mut self.scratch);
        let mut set = |place: usize, tokens: i64| {
            changes.extend((tokens != self.tokens[place]).then(|| (place, tokens - self.tokens[place])));
        };
        let mut next = read_number(&mut bytes).map(|gap| gap as usize);
        for (index, mut stale) in self.moved.iter().copied().enumerate() {
            while let Some(place) = next.filter(|place| place / 64 == index) {
                stale &= !(1 << (place % 64));
                set(place, read_number(&mut bytes).unwrap_or(0) as i64);
                next = read_number(&mut bytes).map(|gap| place + gap as usize);
            }
            ones(stale).map(|bit| 64 * index + bit).for_each(|place| set(place, self.initial[place]));
        }
        self.add(&changes);
        changes.clear();
        self.scratch = changes;
    }

    /// Moves back to the initial marking.
    pub fn reset(&mut self) {
        self.unpack(&[]);
    }
}

fn most_rounds(tokens: i64, capacity: i64, need: i64, change: i64) -> i64 {
    match change {
        _ if tokens < need => 0,
        0 => i64::MAX,
        // Nearly all arcs have weight 1, and a division costs as much as the rest of a firing.
        1 => capacity - tokens,
        -1 => tokens - need + 1,
        2.. => (capacity - tokens) / change,
        _ => (tokens - need) / -change + 1,
    }
}

/// Scatters the bits of a number.
pub fn scatter(number: u64) -> u64 {
    let product = u128::from(number ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    let folded = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    folded ^ folded >> 29
}

/// The hash is linear in the marking, so a change of some places adds to it.
pub(super) fn hash_of(changes: &[Entry]) -> u64 {
    let term = |&(place, change): &Entry| (scatter(place as u64) | 1).wrapping_mul(change as u64);
    changes.iter().map(term).fold(0, u64::wrapping_add)
}

fn ones(word: u64) -> impl Iterator<Item = usize> {
    let nonzero = |word: u64| (word != 0).then_some(word);
    std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1))).map(|w| w.trailing_zeros() as usize)
}

/// Seven bits a byte, lowest first. The high bit says that more follow.
fn write_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn read_number(bytes: &mut &[u8]) -> Option<u64> {
    let (mut number, mut shift) = (0, 0);
    loop {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
        shift += 7;
    }
}
