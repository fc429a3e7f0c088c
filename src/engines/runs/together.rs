//! The searches that test each marking for all the open targets. They end when one is left.

use std::sync::Arc;

use fastrand::Rng;
use vassal_certificates::proof::Proof;

use super::walk::Walker;
use super::width::WidthSearch;
use super::{Progress, Strategy, TURN, effort};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::{Marking, OpenTasks, Slice, Submit, Task, Word, shorten};

/// Walks without guidance find soon what they find at all. They get this long, and more for each entry of the net.
const WALKING: u64 = 200 * MILLISECOND;
const WALKING_PER_ENTRY: u64 = 2000;

/// Takes a run into the goal with the marking that it ends at, and retires the targets that hold there.
pub type Found<'f> = &'f mut dyn FnMut(&mut Marking, Word<usize>) -> Result<(), Stop>;

trait Shared<'a> {
    fn marking(&mut self) -> &mut Marking<'a>;

    /// Searches for a short while.
    fn go_on(&mut self, found: Found, budget: &Budget) -> Result<(), Stop>;
}

impl<'a> Shared<'a> for Walker<'a> {
    fn marking(&mut self) -> &mut Marking<'a> {
        &mut self.marking
    }

    fn go_on(&mut self, found: Found, budget: &Budget) -> Result<(), Stop> {
        self.roam(found, budget)
    }
}

impl<'a> Shared<'a> for WidthSearch<'a> {
    fn marking(&mut self) -> &mut Marking<'a> {
        &mut self.marking
    }

    fn go_on(&mut self, found: Found, budget: &Budget) -> Result<(), Stop> {
        let end = budget.used() + TURN;
        while budget.used() < end {
            if let Progress::Found(word) = self.advance(budget)? {
                return found(&mut self.marking, word);
            }
        }
        Ok(())
    }
}

/// Starts a search with so many bytes of memory.
type Start = for<'a> fn(&'a Slice, Rng, usize) -> Box<dyn Shared<'a> + 'a>;

pub fn walk_for_all(tasks: &[Arc<Task>], submit: Submit, budget: &Budget) -> Result<(), Stop> {
    let most_work = |slice: &Slice| effort(slice).min(WALKING + WALKING_PER_ENTRY * slice.size() as u64);
    search(tasks, |slice, rng, memory| Box::new(Walker::new(slice, rng, memory)), most_work, submit, budget)
}

pub fn width_for_all(tasks: &[Arc<Task>], submit: Submit, budget: &Budget) -> Result<(), Stop> {
    search(tasks, |slice, rng, memory| Box::new(WidthSearch::new(slice, rng, memory)), effort, submit, budget)
}

fn search(
    tasks: &[Arc<Task>],
    start: Start,
    most_work: fn(&Slice) -> u64,
    submit: Submit,
    budget: &Budget,
) -> Result<(), Stop> {
    let (mut open, mut rng) = (OpenTasks::new(tasks), Rng::with_seed(tasks[0].seed));
    while let Some((net, targets)) = open.targets().filter(|found| found.1.len() > 1) {
        let Some(slice) = open.tasks().next().and_then(|task| task.slice_for(&targets)) else { break };
        let mut search = start(&slice, rng.fork(), tasks[0].memory);
        // The slice is cut anew each time that half of its targets are gone.
        while 2 * open.follow(search.marking(), |task, is_possible| is_possible && task.may_have_run()) > targets.len()
        {
            if budget.used() > most_work(&slice) {
                return Ok(());
            }
            let mut found = |marking: &mut Marking, word: Word<usize>| {
                for (task, target) in open.reached(marking) {
                    let word = shorten(word.clone(), || slice.marking().focused(target), &mut rng, budget)?;
                    submit(task, Proof::Witness(slice.witness(net, &word)).into());
                }
                Ok(())
            };
            search.go_on(&mut found, budget)?;
        }
    }
    Ok(())
}
