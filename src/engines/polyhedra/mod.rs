//! Invariants that are unions of polyhedra with congruences, and the runs and plain searches that they guide.

mod cycles;
mod invariant;
mod jobs;
mod lattice;
mod listing;
mod pass;
mod polyhedron;
mod probe;
mod proof;
mod search;
mod set;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use super::control::{Control, DIRECTIONS, is_small, opposite};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::{Candidate, Task};
use cycles::Cycles;
use invariant::PiecewiseInvariant;
use jobs::Jobs;
use pass::{Partition, Pass, Strategy};
use search::{Search, Standing};

/// Polyhedra in more free counters than this have too many vertices.
const MOST_COUNTERS: usize = 24;
/// A pass is given up if one piece takes longer, and the state equation if it does.
const PATIENCE: u64 = 50 * MILLISECOND;

/// The state equation as an invariant, by the direction of the pass or search that it fences in.
fn equations(control: &Control, budget: &Budget) -> Result<[Option<Rc<PiecewiseInvariant>>; 2], Stop> {
    let [forward, backward] = DIRECTIONS.map(|direction| {
        budget.attempt(PATIENCE, || PiecewiseInvariant::of_equation(control, opposite(direction), budget))
    });
    Ok([forward?, backward?].map(|invariant| invariant.flatten().map(Rc::new)))
}

/// Plain search from both ends, inside what the state equation allows.
pub fn meet(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    if !is_small(&task.problem) {
        return Ok(None);
    }
    let control = Control::plain(task);
    let mut search = Search::new(&control, equations(&control, budget)?, task.memory, budget)?;
    loop {
        if let Standing::Ended(proof) = search.advance(budget)? {
            return Ok(proof.map(Candidate::from));
        }
    }
}

/// From each end of each control graph, one pass that widens at once and one that keeps the rounds apart.
pub fn polyhedra(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    if !is_small(&task.problem) {
        return Ok(None);
    }
    let mut graphs = Vec::new();
    for control in Control::all(task, budget)?.into_iter().filter(|control| control.free.len() <= MOST_COUNTERS) {
        graphs.push((Cycles::of(&control, budget)?, control));
    }
    let mut jobs = Jobs::new(task, budget);
    for ((cycles, control), share) in graphs.iter().zip([8, 4]) {
        let priors = if cycles.is_nested { equations(control, budget)? } else { [None, None] };
        for (direction, prior) in DIRECTIONS.into_iter().zip(priors) {
            let strategy = Strategy { direction, partition: Partition::Rounds, rounds: 0 };
            // Where widening helps it is quick, so a small share is enough.
            jobs.start(Pass::new(control, cycles, strategy, prior.clone()), 1);
            if cycles.is_nested {
                jobs.start(Pass::new(control, cycles, Strategy { rounds: usize::MAX, ..strategy }, prior), share);
            }
        }
    }
    Ok(jobs.run()?.map(Candidate::from))
}
