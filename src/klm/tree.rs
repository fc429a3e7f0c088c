//! A refutation that is written goal by goal, in any order.

use std::rc::Rc;

use vassal_certificates::proof::Step;

use super::goal::Context;
use crate::budget::Stop;
use crate::proof::{Cited, Statistics, Summary};

enum Entry {
    Step(Step),
    Summary(Rc<Summary>),
    Child(usize),
}

/// The proof of each goal, with the numbers of its children in their places. The root is goal 0.
pub struct Tree {
    proofs: Vec<Vec<Entry>>,
    has_summaries: bool,
    pub statistics: Statistics,
}

impl Default for Tree {
    fn default() -> Self {
        Self { proofs: vec![Vec::new()], has_summaries: false, statistics: Statistics::default() }
    }
}

impl Tree {
    pub fn step(&mut self, goal: usize, step: Step) {
        self.statistics.record(&step);
        self.proofs[goal].push(Entry::Step(step));
    }

    pub fn summary(&mut self, goal: usize, summary: Rc<Summary>) {
        self.has_summaries = true;
        self.proofs[goal].push(Entry::Summary(summary));
    }

    /// The number of a new child.
    pub fn child(&mut self, goal: usize) -> usize {
        let child = self.proofs.len();
        self.proofs.push(Vec::new());
        self.proofs[goal].push(Entry::Child(child));
        child
    }

    /// The steps in preorder. They are gathered from the last, so that each summary knows which of its rows are cited.
    pub fn steps(&mut self, context: &Context) -> Result<Vec<Step>, Stop> {
        let (mut steps, mut pending, mut cited) = (Vec::new(), vec![Entry::Child(0)], Cited::default());
        while let Some(entry) = pending.pop() {
            match entry {
                Entry::Step(step) => {
                    if self.has_summaries {
                        cited.record(&step);
                    }
                    steps.push(step);
                }
                Entry::Summary(summary) => {
                    let lemmas = summary.proof(&mut cited, context.labels, context.budget)?;
                    lemmas.iter().for_each(|step| self.statistics.record(step));
                    steps.extend(lemmas.into_iter().rev());
                }
                Entry::Child(number) => pending.extend(std::mem::take(&mut self.proofs[number])),
            }
        }
        steps.reverse();
        Ok(steps)
    }
}
