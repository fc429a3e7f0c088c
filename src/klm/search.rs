//! The decomposition tree. It is finite, so any order of its goals ends; a fair one finds runs sooner.

use std::collections::VecDeque;
use std::rc::Rc;

use vassal_certificates::proof::{Proof, Witness};

use super::goal::{Advance, Child, Context, Effort, Item, Reason, Sweeping};
use super::sequence::Sequence;
use super::strategy::Satisfiable;
use super::sweep::Sweep;
use super::tree::Tree;
use super::{cases, connect, stage};
use crate::budget::{MILLISECOND, Stop};
use crate::net::Candidate;
use crate::proof::Valuation;

enum Goal {
    Unmade(Child<Sequence>),
    Made(Rc<Sequence>, Option<Valuation>),
}

/// The open goals of one effort. All efforts get equal time, so a hard goal starves no other.
#[derive(Default)]
struct Queue {
    goals: VecDeque<(usize, Goal)>,
    spent: u64,
    turns: u64,
}

/// The open goals of sweeps, in preorder. They get as much time as one effort.
#[derive(Default)]
struct Sweeps {
    goals: VecDeque<(usize, Child<Sweep>)>,
    spent: u64,
    turns: u64,
}

/// Sees each split of a sequence before its children are queued.
pub type Observer<'a> = &'a dyn Fn(&Sequence, Reason, Vec<Item>) -> Vec<Item>;

pub struct Search<'a> {
    context: &'a Context<'a>,
    tree: Tree,
    queues: Vec<Queue>,
    sweeps: Sweeps,
    /// Whether another search waits for this one's steps to end.
    pub has_rival: bool,
}

impl<'a> Search<'a> {
    pub fn new(context: &'a Context<'a>, root: Sequence) -> Self {
        let queue = Queue { goals: VecDeque::from([(0, Goal::Made(Rc::new(root), None))]), ..Queue::default() };
        Self { context, tree: Tree::default(), queues: vec![queue], sweeps: Sweeps::default(), has_rival: false }
    }

    pub fn has_swept(&self) -> bool {
        self.sweeps.turns > 0
    }

    /// Works on one goal. Gives the answer once there is one.
    pub fn step(&mut self, observer: Observer) -> Result<Option<Candidate>, Stop> {
        let before = self.context.budget.used();
        let waiting = self.queues.iter().enumerate().filter(|(_, queue)| !queue.goals.is_empty());
        let level = waiting.min_by_key(|(_, queue)| queue.spent).map(|(level, _)| level);
        let proof = match level {
            Some(level) if self.sweeps.goals.is_empty() || self.queues[level].spent < self.sweeps.spent => {
                let witness = self.decompose(level, observer)?;
                self.queues[level].spent += self.context.budget.used() - before;
                witness.map(Proof::Witness)
            }
            None if self.sweeps.goals.is_empty() => Some(Proof::Refutation(self.tree.steps(self.context)?)),
            _ => {
                self.sweep()?;
                self.sweeps.spent += self.context.budget.used() - before;
                None
            }
        };
        Ok(proof.map(|proof| Candidate { proof, statistics: self.tree.statistics.clone() }))
    }

    /// Searches in depth from both ends of the preorder in turn: for the fewest rounds, and for the most.
    /// Where rounds have no end, it searches in breadth.
    fn sweep(&mut self) -> Result<(), Stop> {
        let Sweeps { goals, turns, .. } = &mut self.sweeps;
        *turns += 1;
        let in_depth = self.context.sweeping != Sweeping::Always;
        let is_first = *turns % 2 == 0 || !in_depth;
        let Some((number, make)) = (if is_first { goals.pop_front() } else { goals.pop_back() }) else { return Ok(()) };
        let others = goals.len();
        self.adopt(number, make(self.context.vass).advance(self.context)?);
        let children = self.sweeps.goals.len() - others;
        self.sweeps.goals.rotate_right(if is_first && in_depth { children } else { 0 });
        Ok(())
    }

    /// Takes the oldest and the newest goal of an effort in turn, for breadth and for depth.
    fn decompose(&mut self, level: usize, observer: Observer) -> Result<Option<Witness>, Stop> {
        let Queue { goals, turns, .. } = &mut self.queues[level];
        *turns += 1;
        let Some((number, goal)) = (if *turns % 2 == 0 { goals.pop_front() } else { goals.pop_back() }) else {
            return Ok(None);
        };
        let (sequence, mut model) = match goal {
            Goal::Made(sequence, model) => (sequence, model),
            Goal::Unmade(make) => {
                let mut sequence = make(self.context.vass);
                let (items, is_refuted) = stage::catch_up(self.context, &mut sequence)?;
                self.adopt(number, items);
                if is_refuted {
                    return Ok(None);
                }
                (Rc::new(sequence), None)
            }
        };
        match self.advance(&sequence, &mut model, Effort(level as u32))? {
            Some(Advance::Reached(witness)) => return Ok(Some(witness)),
            Some(Advance::Split(reason, items)) => self.adopt(number, observer(&sequence, reason, items)),
            None => self.enqueue(level + 1, number, Goal::Made(sequence, model)),
        }
        Ok(None)
    }

    fn enqueue(&mut self, level: usize, number: usize, goal: Goal) {
        self.queues.resize_with(self.queues.len().max(level + 1), Queue::default);
        self.queues[level].goals.push_back((number, goal));
    }

    fn advance(
        &self,
        sequence: &Rc<Sequence>,
        known: &mut Option<Valuation>,
        effort: Effort,
    ) -> Result<Option<Advance>, Stop> {
        let context = self.context;
        let model = match known {
            Some(model) => model,
            None => {
                // A hard integer system is not worth solving if the goal will be cut into components anyway.
                let loose = connect::loosest(sequence, context.budget)?;
                let alone = !self.has_rival && self.queues.iter().all(|queue| queue.goals.is_empty());
                let allowance = match (&loose, alone) {
                    (Some(_), _) => 5 * MILLISECOND,
                    (None, true) => u64::MAX,
                    (None, false) => effort.milliseconds(50),
                };
                let allowance = allowance.saturating_add(sequence.past.covered() as u64 * MILLISECOND);
                match context.budget.attempt(allowance, || self.solve(sequence))? {
                    None => return Ok(loose.map(|(place, arrows)| connect::split(context, sequence, place, arrows))),
                    Some(Ok(model)) => known.insert(model),
                    Some(Err(split)) => return Ok(Some(split)),
                }
            }
        };
        Satisfiable { context, sequence, model, effort, system: Default::default() }.advance()
    }

    /// A solution of the characteristic system and the disjunctions, or else the split to make.
    fn solve(&self, sequence: &Rc<Sequence>) -> Result<Result<Valuation, Advance>, Stop> {
        let context = self.context;
        Ok(match stage::solve(context, sequence)? {
            Ok(model) => {
                cases::satisfy(context, sequence, model)?.map_err(|open| cases::split(context, sequence, open))
            }
            Err(refutation) => Err(Advance::Split(Reason::Unsatisfiable, refutation)),
        })
    }

    fn adopt(&mut self, number: usize, items: Vec<Item>) {
        for item in items {
            match item {
                Item::Step(step) => self.tree.step(number, step),
                Item::Summary(summary) => self.tree.summary(number, summary),
                Item::Sweep(make) => self.sweeps.goals.push_back((self.tree.child(number), make)),
                Item::Goal(make) => {
                    let child = self.tree.child(number);
                    self.enqueue(0, child, Goal::Unmade(make));
                }
            }
        }
    }
}
