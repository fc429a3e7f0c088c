//! The decomposition tree. It is finite, so any order of its goals ends; a fair one finds runs sooner.

use std::collections::VecDeque;
use std::rc::Rc;

use vassal_certificates::proof::{Proof, Step};

use super::connect;
use super::goal::{Advance, Child, Context, Effort, Item, Reason};
use super::sequence::Sequence;
use super::strategy::Satisfiable;
use crate::budget::{MILLISECOND, Stop};
use crate::net::Answer;
use crate::proof::{Conjunction, Model, Solved, Statistics};

/// A goal's proof, with the numbers of its children in their places.
enum Entry {
    Step(Step),
    Child(usize),
}

enum Goal {
    Unmade(Child),
    Made(Rc<Sequence>, Option<Model>),
}

/// The open goals of one effort. All efforts get equal time, so a hard goal starves no other.
#[derive(Default)]
struct Queue {
    goals: VecDeque<(usize, Goal)>,
    spent: u64,
    turns: u64,
}

/// Sees each split before its children are queued.
pub type Observer<'a> = &'a dyn Fn(&Sequence, Reason, Vec<Item>) -> Vec<Item>;

pub struct Search<'a> {
    context: &'a Context<'a>,
    proofs: Vec<Vec<Entry>>,
    queues: Vec<Queue>,
    statistics: Statistics,
}

impl<'a> Search<'a> {
    pub fn new(context: &'a Context<'a>, root: Sequence) -> Self {
        let queue = Queue { goals: VecDeque::from([(0, Goal::Made(Rc::new(root), None))]), ..Queue::default() };
        Self { context, proofs: vec![Vec::new()], queues: vec![queue], statistics: Statistics::default() }
    }

    pub fn run(mut self, observer: Observer) -> Result<Answer, Stop> {
        while let Some((level, number, goal)) = self.next() {
            let before = self.context.budget.used();
            let (sequence, mut model) = match goal {
                Goal::Unmade(make) => (Rc::new(make(self.context.vass)), None),
                Goal::Made(sequence, model) => (sequence, model),
            };
            match self.advance(&sequence, &mut model, Effort(level as u32))? {
                Some(Advance::Reached(witness)) => {
                    return Ok(Answer { proof: Proof::Witness(witness), statistics: self.statistics });
                }
                Some(Advance::Split(reason, items)) => self.adopt(number, observer(&sequence, reason, items)),
                None => self.enqueue(level + 1, number, Goal::Made(sequence, model)),
            }
            self.queues[level].spent += self.context.budget.used() - before;
        }
        Ok(Answer { proof: Proof::Refutation(flatten(self.proofs)), statistics: self.statistics })
    }

    /// Takes the oldest and the newest goal in turn, for breadth and for depth.
    fn next(&mut self) -> Option<(usize, usize, Goal)> {
        let waiting = self.queues.iter_mut().enumerate().filter(|(_, queue)| !queue.goals.is_empty());
        let (level, queue) = waiting.min_by_key(|(_, queue)| queue.spent)?;
        queue.turns += 1;
        let (number, goal) = if queue.turns % 2 == 0 { queue.goals.pop_front() } else { queue.goals.pop_back() }?;
        Some((level, number, goal))
    }

    fn enqueue(&mut self, level: usize, number: usize, goal: Goal) {
        self.queues.resize_with(self.queues.len().max(level + 1), Queue::default);
        self.queues[level].goals.push_back((number, goal));
    }

    fn advance(
        &self,
        sequence: &Rc<Sequence>,
        known: &mut Option<Model>,
        effort: Effort,
    ) -> Result<Option<Advance>, Stop> {
        let context = self.context;
        let system: Conjunction = sequence.rows().collect();
        let alone = self.queues.iter().all(|queue| queue.goals.is_empty());
        // A hard integer system is not worth solving if the goal will be cut into components anyway.
        let loose = if known.is_none() { connect::loosest(sequence, context.budget)? } else { None };
        let allowance = match (&loose, alone) {
            (Some(_), _) => 5 * MILLISECOND,
            (None, true) => u64::MAX,
            (None, false) => effort.milliseconds(50),
        };
        let model = match known {
            Some(model) => model,
            None => match context.budget.attempt(allowance, || system.solve(context.labels, context.budget))? {
                None => return Ok(loose.map(|(place, arrows)| connect::split(context, sequence, place, arrows))),
                Some(Solved::Model(model)) => known.insert(model),
                Some(Solved::Refuted(steps)) => {
                    return Ok(Some(Advance::Split(
                        Reason::Unsatisfiable,
                        steps.into_iter().map(Item::Step).collect(),
                    )));
                }
            },
        };
        Satisfiable { context, sequence, system: &system, model, effort }.advance()
    }

    fn adopt(&mut self, number: usize, items: Vec<Item>) {
        for item in items {
            let entry = match item {
                Item::Step(step) => {
                    self.statistics.record(&step);
                    Entry::Step(step)
                }
                Item::Goal(make) => {
                    self.enqueue(0, self.proofs.len(), Goal::Unmade(make));
                    self.proofs.push(Vec::new());
                    Entry::Child(self.proofs.len() - 1)
                }
            };
            self.proofs[number].push(entry);
        }
    }
}

fn flatten(mut proofs: Vec<Vec<Entry>>) -> Vec<Step> {
    let (mut steps, mut pending) = (Vec::new(), vec![Entry::Child(0)]);
    while let Some(entry) = pending.pop() {
        match entry {
            Entry::Step(step) => steps.push(step),
            Entry::Child(number) => pending.extend(std::mem::take(&mut proofs[number]).into_iter().rev()),
        }
    }
    steps
}
