//! Runs the engines for a batch of queries, under the caller's limits.

mod batch;
mod handover;
mod list;
mod options;
mod outcome;
mod players;
mod turns;

use std::sync::atomic::Ordering;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use vassal_certificates::Problem;

use batch::Batch;
pub(crate) use list::engine_names;
pub use options::{Cancel, Engine, Options, Progress, ProgressCallback};
pub use outcome::{Limit, Outcome, Solution};
use players::Referee;
use turns::Turns;

const WATCH_INTERVAL: Duration = Duration::from_millis(10);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// How long engines that were stopped for their memory may take to free it.
const FREEING_TIME: Duration = Duration::from_millis(500);
/// With no limit given, the incomplete engines together keep within this.
const DEFAULT_MEMORY_MIB: u64 = 2048;
/// About this many engines of one query fill their memory at one time.
const MEMORY_SHARES: u64 = 8;

/// Decides a problem. A verdict is given only with a proof that the checker has accepted.
///
/// It returns as soon as a limit is reached. The engines' threads end moments later.
pub fn solve(problem: &Problem, options: &Options) -> Outcome {
    let mut result = Outcome::Unknown(Limit::Engines);
    solve_all(std::slice::from_ref(problem), options, |_, outcome| result = outcome);
    result
}

/// Decides several problems together, as [`solve`] does one. The limits are for all of them.
///
/// `report` is called on this thread, once for each problem, with its position and as soon as its outcome is known.
/// Problems with one `Arc<Net>`, equal sources and one target state share their preparation, their invariants and
/// some of their searches. With a seed they share nothing, so that each gets the certificate that it gets alone.
///
/// ```
/// use vassal::{Input, Model, Options, Outcome, Question, Verdict};
///
/// let model = Model::read(&Input::from_text("pair.vass", "places a b\n a -> b\n source (a: 2)"))?;
/// let problem = |target| model.queries(Question::Target(target)).map(|mut queries| queries.remove(0).problem);
/// let mut verdicts = [None; 2];
/// vassal::solve_all(&[problem("b = 2")?, problem("b = 3")?], &Options::default(), |position, outcome| {
///     if let Outcome::Decided(solution) = outcome {
///         verdicts[position] = Some(solution.verdict());
///     }
/// });
/// assert_eq!(verdicts, [Some(Verdict::Reachable), Some(Verdict::Unreachable)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn solve_all(problems: &[Problem], options: &Options, mut report: impl FnMut(usize, Outcome)) {
    let (start, (sender, solutions)) = (Instant::now(), mpsc::channel());
    let turns = Turns::new(options.threads.max(1), options.seed.is_some());
    let most_mib = options.memory_mib.unwrap_or(DEFAULT_MEMORY_MIB);
    let memory = (most_mib.saturating_mul(1 << 20) / MEMORY_SHARES).try_into().unwrap_or(usize::MAX);
    let mut batch = Batch::new(problems, options, Referee { start, turns: turns.clone(), solutions: sender }, memory);
    let mut crowded_mib = (most_mib / 8 * 5).max(resident_mib() + most_mib / 16);
    let (mut next_progress, mut solution) = (PROGRESS_INTERVAL, None);
    let limit = loop {
        // An engine sends its solution before it leaves, so none is on its way for these.
        let abandoned = batch.abandoned();
        for (number, solution) in solution.take().into_iter().chain(solutions.try_iter()) {
            batch.credit(number, solution.engine);
            if batch.close(number) {
                report(number, Outcome::Decided(Box::new(solution)));
            }
        }
        let cause = if turns.refused.load(Ordering::Relaxed) { Limit::Memory } else { Limit::Engines };
        abandoned
            .into_iter()
            .filter(|&number| batch.close(number))
            .for_each(|number| report(number, Outcome::Unknown(cause)));
        let elapsed = start.elapsed();
        let left = options.timeout.map_or(Duration::MAX, |timeout| timeout.saturating_sub(elapsed));
        if batch.open().next().is_none() {
            return;
        } else if options.cancel.is_cancelled() {
            break Limit::Cancelled;
        } else if left.is_zero() {
            break Limit::Timeout;
        }
        let resident = resident_mib();
        let is_full = options.memory_mib.is_some_and(|most| resident >= most);
        if is_full || resident >= crowded_mib {
            // The allocator may keep what is freed, so only further growth counts as crowding again.
            crowded_mib = resident + most_mib / 16;
            if let Some(only) = batch.shrink().filter(|&only| is_full && batch.close(only)) {
                report(only, Outcome::Unknown(Limit::Memory));
            }
            turns.wait_for_dismissed(left.min(FREEING_TIME));
        }
        if let Some(progress) = options.progress.as_ref().filter(|_| elapsed >= next_progress) {
            progress(&Progress { elapsed, memory_mib: resident, engines: turns.playing() });
            next_progress = elapsed + PROGRESS_INTERVAL;
        }
        batch.rotate();
        solution = solutions.recv_timeout(left.min(WATCH_INTERVAL)).ok();
    };
    let open: Vec<_> = batch.open().collect();
    drop(batch);
    open.into_iter().for_each(|number| report(number, Outcome::Unknown(limit)));
}

/// The resident memory of this process, in MiB.
pub(crate) fn resident_mib() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64 >> 20)
}
