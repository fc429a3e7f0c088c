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
mod saturate;
mod schedule;
mod search;
mod sequence;
mod stage;
mod strategy;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod unfold;
mod unroll;
mod witness;

use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::{Answer, Task};
use crate::proof::Labels;
use goal::{Context, Purity};
use search::Search;
use sequence::Sequence;

/// The work that the search with sweeps does before its rival begins, and its multiple of the rival's from then on.
const HEAD_START: u64 = 20 * MILLISECOND;
const LEAD: u64 = 2;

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

/// A sweep may take on more rounds than can ever be unrolled. So once one has begun, a search that makes none takes
/// turns with it. That one always ends.
fn decompose(task: &Task, purity: Purity, shortcuts: bool, budget: &Budget) -> Result<Option<Answer>, Stop> {
    let (vass, labels) = (task.vass(), Labels::default());
    let context = |sweeps| Context { purity, shortcuts, sweeps, ..Context::new(vass, &labels, budget, task.seed) };
    let contexts = [context(shortcuts && purity == Purity::WhereItPays), context(false)];
    let root = Sequence::root(vass, &task.problem);
    let (mut searches, mut spent) = (contexts.each_ref().map(|context| Search::new(context, root.clone())), [0, 0]);
    loop {
        let (is_contest, before) = (searches[0].has_swept(), budget.used());
        let turn = usize::from(is_contest && spent[0] > HEAD_START + LEAD * spent[1]);
        searches[turn].has_rival = is_contest;
        if let Some(answer) = searches[turn].step(&|_, _, items| items)? {
            return Ok(Some(answer));
        }
        spent[turn] += if is_contest { budget.used() - before } else { 0 };
    }
}
