//! The caller's limits, over many calls of the portfolio and the work between them.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use vassal_certificates::Problem;

use crate::budget::{Budget, MILLISECOND, Stop};
use crate::portfolio::{Cancel, Engine, Limit, Options, Outcome, engine_names, resident_mib, solve_all};
use crate::usage::usage;

const WATCH_INTERVAL: Duration = Duration::from_millis(5);
const RUN_FINDERS: [&str; 4] = ["walk", "search", "directed", "width"];

pub struct Clock<'a> {
    pub options: &'a Options,
    start: Instant,
    /// The processor time of the process at the start.
    used: Duration,
}

impl<'a> Clock<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, start: Instant::now(), used: usage().map_or(Duration::ZERO, |usage| usage.cpu) }
    }

    /// The time since the start, or the processor time if that is less, so that a loaded machine shortens no round.
    pub fn elapsed(&self) -> Duration {
        usage().map_or(Duration::MAX, |usage| usage.cpu.saturating_sub(self.used)).min(self.start.elapsed())
    }

    pub fn limit(&self) -> Option<Limit> {
        limit(&self.options.cancel, self.options.timeout, self.start)
    }

    pub fn is_memory_full(&self) -> bool {
        self.options.memory_mib.is_some_and(|most| resident_mib() >= most)
    }

    /// Whether the caller's choice of engines allows walks.
    pub fn may_walk(&self) -> bool {
        let Options { engine, only, .. } = self.options;
        *engine == Engine::Auto && (only.is_empty() || only.iter().any(|name| name == "walk"))
    }

    /// A budget that stops at the caller's limits.
    pub fn budget(&self) -> Budget {
        let (cancel, timeout, start) = (self.options.cancel.clone(), self.options.timeout, self.start);
        Budget::supervised(move |_| limit(&cancel, timeout, start).map_or(Ok(()), |_| Err(Stop::Cancelled)))
    }

    /// Solves problems until the clock shows `end`. `report` may bring that forward. If they are only to be
    /// refuted, the engines that only find runs stay out.
    pub fn solve(
        &self,
        problems: &[Problem],
        refutes: bool,
        mut end: Duration,
        mut report: impl FnMut(usize, Outcome) -> Duration,
    ) {
        let mut options = Options { timeout: None, cancel: Cancel::default(), ..self.options.clone() };
        if refutes && options.only.is_empty() {
            options.only = engine_names().filter(|name| !RUN_FINDERS.contains(name)).map(String::from).collect();
        }
        let (stop, (ends, news)) = (&options.cancel, mpsc::channel::<Duration>());
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while self.limit().is_none() && self.elapsed() < end {
                    match news.recv_timeout(WATCH_INTERVAL) {
                        Ok(sooner) => end = end.min(sooner),
                        Err(RecvTimeoutError::Timeout) => {}
                        Err(RecvTimeoutError::Disconnected) => break,
                    }
                }
                stop.cancel();
            });
            // The watcher has gone only if the search is ending anyway.
            solve_all(problems, &options, move |position, outcome| ends.send(report(position, outcome)).unwrap_or(()));
        });
    }
}

fn limit(cancel: &Cancel, timeout: Option<Duration>, start: Instant) -> Option<Limit> {
    let is_late = || timeout.is_some_and(|timeout| start.elapsed() >= timeout);
    if cancel.is_cancelled() { Some(Limit::Cancelled) } else { is_late().then_some(Limit::Timeout) }
}

/// The counted work that takes about this long.
pub fn ticks(time: Duration) -> u64 {
    u64::try_from(time.as_micros()).unwrap_or(u64::MAX).saturating_mul(MILLISECOND / 1000)
}

/// The time that this much counted work takes, roughly.
pub fn time(ticks: u64) -> Duration {
    Duration::from_micros(ticks / (MILLISECOND / 1000))
}
