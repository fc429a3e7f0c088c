//! The complete decider: the KLMST decomposition, as modified by Fu, Yang and Zheng.
//! `docs/paper.md` maps the paper's notions to these files.

mod cases;
mod connect;
mod euler;
mod examine;
pub mod flatten;
mod goal;
pub mod inspect;
mod meet;
mod peel;
mod pump;
mod purify;
mod rank;
mod rigid;
mod rounds;
mod saturate;
mod schedule;
mod search;
mod sequence;
mod stage;
mod starve;
mod strategy;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod unfold;
mod unroll;
mod witness;

use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::{Candidate, Task};
use crate::proof::Labels;
use goal::{Context, Purity, Sweeping};
use search::Search;
use sequence::Sequence;

/// The searches that take turns, each with its share of the work.
const SEARCHES: [(Sweeping, u64); 3] = [(Sweeping::Bounded, 3), (Sweeping::Never, 2), (Sweeping::Always, 1)];
/// The work for each share that the first search does before another begins.
const HEAD_START: u64 = 5 * MILLISECOND;

/// The decomposition, with linear path schemes where they pay. It never gives up.
pub fn klm<const SHORTCUTS: bool>(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    decompose(task, Purity::WhereItPays, SHORTCUTS, budget)
}

/// The decomposition as published.
pub fn paper<const SHORTCUTS: bool>(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    decompose(task, Purity::Always, SHORTCUTS, budget)
}

/// The decomposition that the paper improves on, which has no schemes.
pub fn leroux_schmitz<const SHORTCUTS: bool>(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    decompose(task, Purity::Never, SHORTCUTS, budget)
}

/// A sweep may take on more rounds than can ever be unrolled. So once one has begun, a search that makes none takes
/// turns with it, and that one always ends. The third joins once it would differ from the first.
fn decompose(task: &Task, purity: Purity, shortcuts: bool, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    let (vass, labels) = (task.vass(), Labels::default());
    let contexts = SEARCHES.map(|(sweeping, _)| {
        let sweeping = if shortcuts && purity == Purity::WhereItPays { sweeping } else { Sweeping::Never };
        Context { purity, shortcuts, sweeping, ..Context::new(vass, &labels, budget, task.seed) }
    });
    let root = Sequence::root(vass, &task.problem);
    let mut searches = contexts.each_ref().map(|context| Search::new(context, root.clone()));
    let mut clocks = [0, HEAD_START, HEAD_START];
    loop {
        let (takes_part, before) =
            ([true, searches[0].has_swept(), contexts[0].met_endless_rounds.get()], budget.used());
        let turn = (0..SEARCHES.len()).filter(|turn| takes_part[*turn]).min_by_key(|turn| clocks[*turn]).unwrap_or(0);
        searches[turn].has_rival = takes_part[1] || takes_part[2];
        if let Some(answer) = searches[turn].step(&|_, _, items| items)? {
            return Ok(Some(answer));
        }
        clocks[turn] += (budget.used() - before).div_ceil(SEARCHES[turn].1);
    }
}
