//! Steers the walks towards transitions that have not fired yet, and keeps the runs in which one first did.

use fastrand::Rng;

use super::plan::Worth;
use super::walks::{Ground, Scout, Trail};
use crate::budget::{Budget, Stop};
use crate::net::PetriNet;

pub struct Coverage {
    /// By transition: whether it is neither known to fire nor proved dead.
    pub is_open: Vec<bool>,
    open: usize,
    /// Runs to go on from. Those at the positions in `seeds` have not been tried yet.
    corpus: Vec<Trail>,
    seeds: Vec<usize>,
    /// The runs that are still to be proved.
    pub found: Vec<Trail>,
    /// The positions in this walk of the transitions that it is the first to fire.
    firsts: Vec<usize>,
}

impl Coverage {
    pub fn new(is_open: Vec<bool>) -> Self {
        let (corpus, seeds, found, firsts) = Default::default();
        let open = is_open.iter().filter(|is_open| **is_open).count();
        Self { is_open, open, corpus, seeds, found, firsts }
    }

    pub fn open(&self) -> usize {
        self.open
    }

    /// Tells whether the transition was open.
    pub fn close(&mut self, transition: usize) -> bool {
        let was_open = std::mem::take(&mut self.is_open[transition]);
        self.open -= usize::from(was_open);
        was_open
    }

    /// Has the next walks go on from a run.
    pub fn seed(&mut self, trail: Trail) {
        self.seeds.extend([self.corpus.len(); 3]);
        self.corpus.push(trail);
    }
}

impl Scout for Coverage {
    fn begin(&mut self, _: &Ground, rng: &mut Rng) -> Option<Trail> {
        self.firsts.clear();
        if let Some(seed) = self.seeds.pop() {
            let mut trail = self.corpus[seed].clone();
            trail.steps.truncate(trail.steps.len().saturating_sub(self.seeds.len() % 2));
            return Some(trail);
        }
        // The latest runs lead to the rarest places.
        let last = self.corpus.len().checked_sub(1).filter(|_| rng.u8(..4) > 0)?;
        let mut trail = self.corpus[last - (rng.usize(..=last) >> rng.u32(..4))].clone();
        let cut = rng.usize(..=trail.steps.len()) >> rng.u32(..8);
        trail.steps.truncate(trail.steps.len() - cut);
        Some(trail)
    }

    fn cost(&self, _: &PetriNet, transition: usize) -> i64 {
        i64::from(!self.is_open[transition])
    }

    fn worth(&self, _: &PetriNet, transition: usize) -> Worth {
        if self.is_open[transition] { Worth::Wanted } else { Worth::Neutral }
    }

    fn see(&mut self, _: &PetriNet, trail: &Trail, _: &[i64]) -> bool {
        let is_new = trail.steps.last().is_some_and(|step| self.close(step.0));
        self.firsts.extend(is_new.then(|| trail.steps.len() - 1));
        is_new
    }

    fn end(&mut self, ground: &Ground, trail: &Trail, budget: &Budget) -> Result<bool, Stop> {
        if let Some(&last) = self.firsts.last() {
            let pruned = ground.pruned(&trail.start, &trail.steps[..=last], &[], &self.firsts);
            self.firsts.clear();
            self.corpus.push(pruned.clone());
            self.found.push(pruned);
            budget.tick(ground.pruning_work(last))?;
        }
        Ok(self.open > 0)
    }
}
