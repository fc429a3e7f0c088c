//! The engines that look for a run. They search a slice of the net, and never conclude that there is none.

mod best_first;
mod directed;
mod program;
mod relaxed;
mod strategies;
mod stubborn;
#[cfg(test)]
mod tests;
mod together;
mod walk;
mod width;

use std::cell::OnceCell;
use std::sync::Arc;

use fastrand::Rng;
use vassal_certificates::proof::{Direction, Proof};

use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::{Candidate, Quotient, Slice, Task, Word, shorten};
pub use together::{walk_for_all, width_for_all};

/// The least work that a strategy gets at a time.
const TURN: u64 = MILLISECOND / 4;
/// An engine has the quotient built after so many ticks for each entry of the net, which is about what that takes.
const QUOTIENT_DELAY: u64 = 100;

pub fn walk(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    run(task, budget, |context, slice| strategies::alternate(context, slice, strategies::WALKS))
}

pub fn search(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    run(task, budget, |context, slice| strategies::alternate(context, slice, strategies::SEARCHES))
}

pub fn width(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    run(task, budget, |context, slice| strategies::alternate(context, slice, strategies::BY_WIDTH))
}

pub fn directed(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    run(task, budget, directed::find)
}

/// The work after which an engine gives up. That soon leaves small nets to the complete engines, and keeps the
/// searches going on nets where they are the best hope.
fn effort(slice: &Slice) -> u64 {
    (slice.size() as u64).saturating_pow(2).saturating_mul(MILLISECOND / 4).saturating_add(100 * MILLISECOND)
}

/// A search that is given the forward slice.
type Find = for<'a> fn(&mut Context<'a>, &'a Slice) -> Result<Option<Run<'a>>, Stop>;

/// Searches the net until it has a quotient, and then that. Most runs are found before one would be built.
fn run(task: &Task, budget: &Budget, find: Find) -> Result<Option<Candidate>, Stop> {
    let Some((net, target)) = task.prepared() else { return Ok(None) };
    let (mut quotient, mut rng) = (None, Rng::with_seed(task.seed));
    loop {
        let slices =
            [quotient.map_or_else(OnceCell::new, |quotient| Quotient::slice(quotient).into()), OnceCell::new()];
        let quotient_due = quotient.is_none().then(|| QUOTIENT_DELAY * net.petri.size() as u64);
        let mut context = Context { task, budget, rng, slices: &slices, quotient_due };
        let Some(forward) = context.slice(Direction::Forward) else { return Ok(None) };
        if let Some(Some((slice, word))) = budget.attempt(effort(forward), || find(&mut context, forward))? {
            let word = shorten(word, || slice.marking(), &mut context.rng, budget)?;
            let proof = match quotient.filter(|_| std::ptr::eq(slice, forward)) {
                Some(small) => small.lift(net, target, Proof::Witness(slice.witness(&small.net, &word)), budget)?,
                None => Some(Proof::Witness(slice.witness(net, &word))),
            };
            return Ok(proof.map(Candidate::from));
        } else if !context.should_move() || !task.may_have_run() {
            return Ok(None);
        }
        (quotient, rng) = (task.quotient(), context.rng);
    }
}

/// A word that leads from the initial marking of a slice into its goal.
type Run<'a> = (&'a Slice, Word<usize>);

enum Progress {
    Searching,
    Found(Word<usize>),
    /// Nothing is left to try.
    Exhausted,
    OutOfMemory,
}

/// A search that goes in small steps.
trait Strategy {
    fn advance(&mut self, budget: &Budget) -> Result<Progress, Stop>;
}

/// What one engine works with.
struct Context<'a> {
    task: &'a Task,
    budget: &'a Budget,
    rng: Rng,
    /// By direction.
    slices: &'a [OnceCell<Option<Arc<Slice>>>; 2],
    /// While the search is on the net itself: the ticks after which it asks for the quotient.
    quotient_due: Option<u64>,
}

impl<'a> Context<'a> {
    fn slice(&self, direction: Direction) -> Option<&'a Slice> {
        let slice = || self.task.may_have_run().then(|| self.task.slice(direction))?;
        self.slices[direction as usize].get_or_init(slice).as_deref()
    }

    /// Whether there is a quotient to move to.
    fn should_move(&self) -> bool {
        let is_due = |due| self.budget.used() > due || self.task.is_quotient_known();
        self.quotient_due.is_some_and(is_due) && self.task.quotient().is_some()
    }

    /// Advances a strategy for about `work` ticks, or ends the search if it should move.
    fn drive(&self, strategy: &mut dyn Strategy, work: u64) -> Result<Progress, Stop> {
        if self.should_move() {
            return Err(Stop::Spent);
        }
        let end = self.budget.used().saturating_add(work);
        while self.task.may_have_run() {
            match strategy.advance(self.budget)? {
                Progress::Searching if self.budget.used() < end => {}
                progress => return Ok(progress),
            }
        }
        Ok(Progress::Exhausted)
    }
}
