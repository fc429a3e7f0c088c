//! The complete decider: the KLMST decomposition, as modified by Fu, Yang and Zheng.
//! `docs/paper.md` maps the paper's notions to these files.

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
mod saturate;
mod schedule;
mod search;
mod sequence;
mod strategy;
#[cfg(test)]
mod tests;
mod unfold;
mod unroll;
mod witness;

use crate::budget::{Budget, Stop};
use crate::net::{Answer, Task};
use crate::proof::Labels;
use goal::{Context, Purity};
use search::Search;
use sequence::Sequence;

/// The decomposition, with linear path schemes where they pay. It never gives up.
pub fn klm<const SHORTCUTS: bool>(task: &Task, budget: &Budget) -> Result<Option<Answer>, Stop> {
    decompose(task, Purity::WhereItPays, SHORTCUTS, budget)
}

/// The decomposition as published.
pub fn paper<const SHORTCUTS: bool>(task: &Task, budget: &Budget) -> Result<Option<Answer>, Stop> {
    decompose(task, Purity::Always, SHORTCUTS, budget)
}

/// The decomposition that the paper improves on, which has no schemes.
pub fn leroux_schmitz<const SHORTCUTS: bool>(task: &Task, budget: &Budget) -> Result<Option<Answer>, Stop> {
    decompose(task, Purity::Never, SHORTCUTS, budget)
}

fn decompose(task: &Task, purity: Purity, shortcuts: bool, budget: &Budget) -> Result<Option<Answer>, Stop> {
    let (vass, labels) = (task.vass(), Labels::default());
    let context = Context { purity, shortcuts, ..Context::new(vass, &labels, budget, task.seed) };
    Search::new(&context, Sequence::root(vass, &task.problem)).run(&|_, _, items| items).map(Some)
}
