//! How queries are to be solved.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::klm::{klm, leroux_schmitz, paper};
use crate::net::ForOne;

/// Which engines run. Each choice is complete: with no limit it ends with an answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Every engine at once.
    #[default]
    Auto,
    /// The decomposition alone.
    Klm,
    /// The decomposition as published: each geometrically 2-dimensional graph is replaced by schemes.
    Paper,
    /// The decomposition of Leroux and Schmitz, which the paper improves on. It uses no schemes.
    LerouxSchmitz,
}

/// Ends a search from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes every search that holds this flag end with [`Limit::Cancelled`](super::Limit::Cancelled).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Cancel::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The state of a running search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The time since it began.
    pub elapsed: Duration,
    /// The resident memory of the process, in MiB.
    pub memory_mib: u64,
    /// The engines that are still searching.
    pub engines: Vec<&'static str>,
}

/// Is called about ten times a second, on the thread that called [`solve`](super::solve).
pub type ProgressCallback = Arc<dyn Fn(&Progress) + Send + Sync>;

/// Limits and choices for [`solve`](super::solve) and [`solve_all`](super::solve_all). The default is `auto` on one thread, with no limit.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which engines run.
    pub engine: Engine,
    /// Makes the decomposition take only the steps of the papers, so that each run is a normal sequence's.
    pub no_shortcuts: bool,
    /// The most wall-clock time, the check included.
    pub timeout: Option<Duration>,
    /// The most resident memory of the whole process, in MiB.
    pub memory_mib: Option<u64>,
    /// How many engines run at one time. 0 means 1.
    pub threads: usize,
    /// Seeds the random choices. Turns then follow counted work and not the clock,
    /// so on one thread every search that meets no limit gives the same certificate.
    pub seed: Option<u64>,
    /// Ends the search early.
    pub cancel: Cancel,
    /// Hears how the search is going.
    pub progress: Option<ProgressCallback>,
    /// If not empty, only the engines with these names run.
    #[doc(hidden)]
    pub only: Vec<String>,
}

impl Options {
    /// The name and the function of the decomposition that these options choose.
    pub(super) fn decomposition(&self) -> (&'static str, ForOne) {
        let (name, [with, without]): (_, [ForOne; 2]) = match self.engine {
            Engine::Auto | Engine::Klm => ("klm", [klm::<true>, klm::<false>]),
            Engine::Paper => ("paper", [paper::<true>, paper::<false>]),
            Engine::LerouxSchmitz => ("leroux-schmitz", [leroux_schmitz::<true>, leroux_schmitz::<false>]),
        };
        (name, if self.no_shortcuts { without } else { with })
    }
}
