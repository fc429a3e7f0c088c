//! Runs several strategies in one engine, by turns.

use fastrand::Rng;
use vassal_certificates::proof::Direction::{self, Backward, Forward};

use super::best_first::Order::{Greedy, Novel, Weighted};
use super::best_first::{BestFirst, Distance, Tactics};
use super::relaxed::DeleteRelaxation;
use super::stubborn::StubbornSearch;
use super::walk::Walker;
use super::width::WidthSearch;
use super::{Context, Progress, Run, Strategy, TURN};
use crate::budget::Stop;
use crate::net::Slice;

/// Starts a strategy with so many bytes of memory.
type Start = for<'a> fn(&'a Slice, Rng, usize) -> Box<dyn Strategy + 'a>;

/// A strategy with its share of the engine's work.
type Weighed = (Direction, Start, u64);

const WALK: Start = |slice, rng, memory| Box::new(Walker::new(slice, rng, memory));
const DEPTH_FIRST: Start = |slice, rng, memory| Box::new(StubbornSearch::new(slice, rng, memory));
const WIDTH: Start = |slice, rng, memory| Box::new(WidthSearch::new(slice, rng, memory));
const BY_DISTANCE: Start = |slice, rng, memory| {
    let tactics = Tactics { orders: &[Greedy, Novel, Weighted(1.0)], stubborn: true, leaps: false };
    Box::new(BestFirst::new(slice, Distance, tactics, rng, memory))
};
const BY_RELAXATION: Start = |slice, rng, memory| {
    let tactics = Tactics { orders: &[Greedy, Novel], stubborn: false, leaps: true };
    Box::new(BestFirst::new(slice, DeleteRelaxation::new(&slice.net), tactics, rng, memory))
};

pub(super) const WALKS: &[Weighed] = &[(Forward, WALK, 1), (Backward, WALK, 1)];
pub(super) const BY_WIDTH: &[Weighed] = &[(Forward, WIDTH, 1)];
pub(super) const SEARCHES: &[Weighed] = &[
    (Forward, BY_RELAXATION, 1),
    (Forward, BY_DISTANCE, 1),
    (Forward, DEPTH_FIRST, 3),
    (Backward, BY_DISTANCE, 1),
    (Backward, BY_RELAXATION, 1),
];

/// Gives the strategies work by their shares. One that fills its memory starts afresh, with other random choices.
pub(super) fn alternate<'a>(
    context: &mut Context<'a>,
    forward: &Slice,
    strategies: &[Weighed],
) -> Result<Option<Run<'a>>, Stop> {
    // The backward slice is built only once the forward strategies have worked for longer than that takes.
    let delay = |direction| if direction == Backward { 2 * TURN + 8 * forward.size() as u64 } else { 0 };
    let mut waiting: Vec<_> =
        strategies.iter().map(|&(way, start, share)| (delay(way), way, start, share, None)).collect();
    while let Some(next) = (0..waiting.len()).min_by_key(|&index| waiting[index].0) {
        let (began, memory) = (context.budget.used(), context.task.memory / strategies.len());
        let (spent, direction, start, share, strategy) = &mut waiting[next];
        let Some(slice) = context.slice(*direction) else {
            waiting.remove(next);
            continue;
        };
        let running = strategy.get_or_insert_with(|| start(slice, context.rng.fork(), memory));
        match context.drive(running.as_mut(), TURN + *spent / 16)? {
            Progress::Searching => {}
            Progress::Found(word) => return Ok(Some((slice, word))),
            Progress::OutOfMemory => *strategy = None,
            Progress::Exhausted => break,
        }
        *spent += (context.budget.used() - began).div_ceil(*share);
    }
    context.task.give_up_runs();
    Ok(None)
}
