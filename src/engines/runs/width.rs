//! Best-first width search, as in planning. It follows a marking only if that shows something new.
//!
//! An *atom* is a place with its tokens. The *novelty* of a marking is the size of the smallest set of its atoms that
//! no earlier marking at the same distance had. Those of novelty above the width are dropped, so most interleavings of
//! processes that have nothing to do with each other are never seen.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::{Progress, Strategy};
use crate::budget::{Budget, Stop};
use crate::lists::Lists;
use crate::net::{Marking, Slice, Word, entry, scatter};

/// A marking has the atoms of so many places: those that changed last, among the marked ones that have moved.
const MOST_ATOMS: usize = 16;
/// Atoms tell apart changes up to this size. Larger ones count by their logarithm.
const EXACT_CHANGE: u64 = 8;
/// Counts of places and distances are cut off here, so that a priority fits in 32 bits.
const LARGEST: u64 = 1 << 24;

/// The order decides which of two markings is the new one, so a narrow search is worth repeating. Each has its width,
/// and how many markings it follows at each nearest distance so far although they show nothing new.
const ROUNDS: [(u64, u32); 4] = [(2, 1 << 15), (2, 0), (2, 0), (3, 0)];
/// The novelty that those count as.
const PARDONED: u64 = 3;

/// The queues take turns. Each serves the least value first, of a marking's novelty, its distance and the number of
/// its marked places that have moved. That number keeps the processes that are not needed where they began.
const PRIORITIES: [fn(u64, u64, u64) -> u64; 3] = [
    |novelty, distance, moved| 4 * (moved + 2 * distance + 2 * novelty) + novelty,
    |novelty, distance, moved| 4 * LARGEST * novelty + moved + distance,
    |novelty, distance, moved| 4 * (moved + 4 * distance) + novelty,
];

/// The sets of atoms that have been seen, as bits. A collision only drops a marking.
struct Tuples {
    bits: Vec<u64>,
    width: u64,
    salt: u64,
    /// Scratch space.
    hashes: Vec<u64>,
}

impl Tuples {
    fn new(width: u64, places: usize, memory: usize, salt: u64) -> Self {
        let words = places.saturating_pow(width as u32).clamp(1 << 8, (memory / 128).clamp(1 << 8, 1 << 20));
        Self { bits: vec![0; 1 << words.ilog2()], width, salt, hashes: Vec::new() }
    }

    /// Sets that differ in their greatest atom alone lie side by side.
    #[inline]
    fn insert(&mut self, others: u64, greatest: u64) -> bool {
        let position = others.wrapping_add(greatest) as usize & (64 * self.bits.len() - 1);
        let (word, bit) = (&mut self.bits[position / 64], 1 << (position % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    /// Notes the sets of `atoms`, which are in order, with each `changed` one. Gives the size of the smallest new set.
    fn novelty(&mut self, distance: u64, changed: &[u64], atoms: &[u64]) -> Option<u64> {
        let (base, mut hashes) = (scatter(self.salt ^ distance), std::mem::take(&mut self.hashes));
        let (mut is_new, has_triples) = ([false; 3], self.width > 2);
        hashes.clear();
        hashes.extend(atoms.iter().map(|&atom| scatter(atom)));
        for &atom in changed {
            let hash = scatter(atom);
            let mut join = |row: u64, (other, its_hash): (&u64, &u64)| match *other > atom {
                true => self.insert(row.wrapping_add(hash), *other),
                false => *other < atom && self.insert(row.wrapping_add(*its_hash), atom),
            };
            let mut rest = atoms.iter().zip(&hashes);
            while let Some(first) = rest.next() {
                is_new[1] |= join(base, first);
                if has_triples && *first.0 != atom {
                    rest.clone().for_each(|second| is_new[2] |= join(base.wrapping_add(*first.1), second));
                }
            }
            is_new[0] |= self.insert(base, atom);
        }
        self.hashes = hashes;
        (1..).zip(is_new).find(|size| size.1).map(|size| size.0)
    }
}

/// A marking that was new. Its parent is a position among the visited ones.
#[derive(Clone, Copy)]
struct Successor {
    parent: u32,
    transition: u32,
    is_visited: bool,
}

/// What one search at one width has seen.
#[derive(Default)]
struct Tree {
    successors: Vec<Successor>,
    queues: [BinaryHeap<Reverse<(u32, u32)>>; PRIORITIES.len()],
    /// By visited marking: the successor that it was and how many places have moved, itself, and its atoms' places.
    visited: Vec<(Successor, u64)>,
    markings: Lists<u8>,
    latest: Lists<u32>,
    /// The least distance so far, and the pardons that are left for it.
    nearest: Option<(u64, u32)>,
}

impl Tree {
    /// Vectors may have twice the room that they use.
    fn bytes(&self) -> usize {
        let lists = self.markings.items().len() + size_of_val(self.latest.items());
        2 * (36 * self.successors.len() + 40 * self.visited.len() + lists)
    }

    fn next(&mut self) -> Option<Successor> {
        // Each queue gets every successor, so one that is empty has seen them all.
        let queue = &mut self.queues[self.visited.len() % PRIORITIES.len()];
        loop {
            let successor = &mut self.successors[queue.pop()?.0.1 as usize];
            if !std::mem::replace(&mut successor.is_visited, true) {
                return Some(*successor);
            }
        }
    }

    fn run_to(&self, mut node: usize) -> Word<usize> {
        let mut steps = Vec::new();
        while node > 0 {
            steps.push(self.visited[node].0.transition as usize);
            node = self.visited[node].0.parent as usize;
        }
        steps.into_iter().rev().collect()
    }
}

/// It goes through the rounds again and again, each time in another order, and so never ends by itself. It may go on
/// after it has found a run, once the caller has retired that target.
pub struct WidthSearch<'a> {
    slice: &'a Slice,
    pub marking: Marking<'a>,
    rng: Rng,
    memory: usize,
    round: usize,
    tuples: Tuples,
    tree: Tree,
    /// Scratch space.
    enabled: Vec<usize>,
    bytes: Vec<u8>,
    places: Vec<u32>,
    changed: Vec<u64>,
    atoms: Vec<u64>,
}

impl<'a> WidthSearch<'a> {
    pub fn new(slice: &'a Slice, mut rng: Rng, memory: usize) -> Self {
        let (round, tree, enabled, bytes, places, changed, atoms) = Default::default();
        let (marking, tuples) = (slice.marking(), Tuples::new(ROUNDS[0].0, slice.net.places(), memory, rng.u64(..)));
        Self { slice, marking, rng, memory, round, tuples, tree, enabled, bytes, places, changed, atoms }
    }

    fn atom(&self, place: usize, tokens: i64) -> u64 {
        let change = tokens - self.slice.initial()[place];
        let size = change.unsigned_abs();
        let size = if size > EXACT_CHANGE { EXACT_CHANGE + 1 + u64::from((size / EXACT_CHANGE).ilog2()) } else { size };
        place as u64 + self.slice.net.places() as u64 * (2 * size + u64::from(change < 0))
    }

    /// Sets `places` to those of the atoms after a firing from the present marking, which is the visited `node`.
    /// Gives the number of marked places that have then moved.
    fn follow(&mut self, node: usize, transition: usize) -> u64 {
        let (effect, tokens) = (&self.slice.net.effect[transition], self.marking.tokens());
        let has_moved = |place: usize, tokens: i64| tokens > 0 && tokens != self.slice.initial()[place];
        let before = effect.iter().filter(|entry| has_moved(entry.0, tokens[entry.0]));
        let after = effect.iter().filter(|entry| has_moved(entry.0, tokens[entry.0] + entry.1));
        let untouched = self.tree.latest[node].iter().copied().filter(|&place| entry(effect, place as usize) == 0);
        self.places.clear();
        self.places.extend(after.clone().map(|entry| entry.0 as u32).chain(untouched).take(MOST_ATOMS));
        self.tree.visited[node].1 + after.count() as u64 - before.count() as u64
    }

    /// The novelty after that firing, unless it is above the width.
    fn novelty(&mut self, transition: usize, distance: u64) -> Option<u64> {
        let (effect, tokens) = (&self.slice.net.effect[transition], self.marking.tokens());
        let (mut changed, mut atoms) = (std::mem::take(&mut self.changed), std::mem::take(&mut self.atoms));
        let after = effect.iter().map(|&(place, change)| (place, tokens[place] + change));
        // An emptied place says nothing that the filled ones do not, if there are any.
        let least = i64::from(after.clone().any(|entry| entry.1 > 0));
        changed.clear();
        changed.extend(after.filter(|entry| entry.1 >= least).take(MOST_ATOMS).map(|(place, n)| self.atom(place, n)));
        atoms.clear();
        atoms.extend(self.places.iter().map(|&p| p as usize).map(|p| self.atom(p, tokens[p] + entry(effect, p))));
        atoms.sort_unstable();
        let novelty = self.tuples.novelty(distance, &changed, &atoms);
        (self.changed, self.atoms) = (changed, atoms);
        novelty
    }

    /// Whether to follow a firing that shows nothing new. The last steps to a goal often repeat what was seen.
    fn pardon(&mut self, transition: usize, distance: u64) -> Option<u64> {
        if distance > 0 {
            let left = &mut self.tree.nearest.as_mut().filter(|nearest| nearest.0 == distance && nearest.1 > 0)?.1;
            *left -= self.tuples.insert(self.marking.hash_after(transition), 0).then_some(1)?;
        }
        Some(PARDONED)
    }

    /// Keeps the present marking, whose atoms are on `places`, and queues those of its successors that are new.
    fn visit(&mut self, origin: Successor, moved: u64, budget: &Budget) -> Result<Progress, Stop> {
        let (node, mut enabled) = (self.tree.visited.len(), std::mem::take(&mut self.enabled));
        self.marking.pack(&mut self.bytes);
        self.tree.markings.push(self.bytes.drain(..));
        self.tree.latest.push(self.places.drain(..));
        self.tree.visited.push((origin, moved));
        self.marking.enabled().clone_into(&mut enabled);
        enabled.retain(|&transition| self.marking.has_room(transition));
        self.rng.shuffle(&mut enabled);
        for &transition in &enabled {
            let distance = self.marking.distance_after(transition).unsigned_abs();
            if self.tree.nearest.is_none_or(|nearest| distance < nearest.0) {
                self.tree.nearest = Some((distance, ROUNDS[self.round].1));
            }
            let moved = self.follow(node, transition).min(LARGEST);
            if let Some(novelty) = self.novelty(transition, distance).or_else(|| self.pardon(transition, distance)) {
                let number = self.tree.successors.len() as u32;
                let successor = Successor { parent: node as u32, transition: transition as u32, is_visited: false };
                self.tree.successors.push(successor);
                for (queue, priority) in self.tree.queues.iter_mut().zip(PRIORITIES) {
                    let priority = if distance == 0 { 0 } else { priority(novelty, distance.min(LARGEST), moved) };
                    queue.push(Reverse((priority as u32, number)));
                }
            }
            let sets = self.changed.len() * self.atoms.len().pow(self.tuples.width as u32 - 1);
            self.marking.charge(10 + 2 * self.atoms.len() + sets / 4, budget)?;
        }
        self.enabled = enabled;
        if !self.marking.at_goal() {
            return Ok(Progress::Searching);
        }
        self.tree.nearest = None;
        Ok(Progress::Found(self.tree.run_to(node)))
    }
}

impl Strategy for WidthSearch<'_> {
    fn advance(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        self.marking.charge(30, budget)?;
        if self.tree.visited.is_empty() {
            self.marking.reset();
            self.places.clear();
            return self.visit(Successor { parent: 0, transition: 0, is_visited: true }, 0, budget);
        }
        let is_full = self.tree.bytes() > self.memory.min(u32::MAX as usize);
        let Some(next) = self.tree.next().filter(|_| !is_full) else {
            self.round = (self.round + 1) % ROUNDS.len();
            self.tuples = Tuples::new(ROUNDS[self.round].0, self.slice.net.places(), self.memory, self.rng.u64(..));
            self.tree = Tree::default();
            return budget.tick(self.tuples.bits.len() / 8).map(|()| Progress::Searching);
        };
        self.marking.unpack(&self.tree.markings[next.parent as usize]);
        let moved = self.follow(next.parent as usize, next.transition as usize);
        self.marking.fire(next.transition as usize, 1);
        self.visit(next, moved, budget)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn novelty_is_the_size_of_the_smallest_new_set() {
        let (mut rng, mut seen, mut counts) = (Rng::with_seed(1), BTreeSet::new(), [0; 4]);
        let mut tuples = Tuples::new(3, 1000, 1 << 28, rng.u64(..));
        for _ in 0..2000 {
            let mut atoms = rng.choose_multiple(0..14_u64, 4);
            let (changed, distance) = (atoms[rng.usize(..4)], rng.u64(..2));
            atoms.sort_unstable();
            let subset = |mask: usize| Vec::from_iter((0..4).filter(|at| mask >> at & 1 == 1).map(|at| atoms[at]));
            let sets = (1..15).map(subset).filter(|set| set.contains(&changed));
            let expected = sets.filter(|set| seen.insert((distance, set.clone()))).map(|set| set.len() as u64).min();
            assert_eq!(tuples.novelty(distance, &[changed], &atoms), expected);
            counts[expected.unwrap_or(0) as usize] += 1;
        }
        assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
    }
}
