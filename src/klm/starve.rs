//! Counters that stay at 0, because every edge that raises one of them needs one of them.

use rustc_hash::FxHashSet;
use vassal_certificates::proof::Direction;

use super::goal::Context;
use crate::budget::Stop;
use crate::net::graph::Arrow;

pub struct Starvation {
    pub counters: FxHashSet<usize>,
    /// How many edges need one of them.
    pub starving: usize,
    /// The edges that first raise one of the other counters that start at 0.
    pub feeders: Vec<Arrow>,
}

/// Which of the `empty` counters these edges never raise, in whatever order they are taken.
pub fn starve(
    context: &Context,
    mut arrows: Vec<Arrow>,
    direction: Direction,
    mut empty: FxHashSet<usize>,
) -> Result<Starvation, Stop> {
    let mut feeders = Vec::new();
    loop {
        context.budget.tick(10 + 6 * arrows.len())?;
        let before = feeders.len();
        arrows.retain(|arrow| {
            let action = context.vass.action(arrow.transition, direction);
            let waits = action.need.iter().any(|term| empty.contains(&term.0));
            if !waits && action.effect.iter().filter(|term| term.1.is_positive() && empty.remove(&term.0)).count() > 0 {
                feeders.push(*arrow);
            }
            waits
        });
        if feeders.len() == before {
            return Ok(Starvation { counters: empty, starving: arrows.len(), feeders });
        }
    }
}
