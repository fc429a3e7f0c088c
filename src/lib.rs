//! Decides reachability in vector addition systems with states and Petri nets, and proves every answer.
//!
//! Read a [`Model`] or build a [`Problem`], [`solve`] it, and keep the [`Certificate`]. Anyone can test that
//! with the [`checker`], which is a crate of its own and shares no logic with the search. For bounds, dead
//! transitions and inhibitor arcs, see [`Inquiry`].
//!
//! ```
//! use std::time::Duration;
//! use vassal::{Input, Model, Options, Outcome, Question, Verdict, checker};
//!
//! let text = "places idle busy lock
//!             enter: idle + lock -> busy
//!             leave: busy -> idle + lock
//!             source (idle: 1000, lock: 1)";
//! let model = Model::read(&Input::from_text("mutex.vass", text))?;
//! let problem = model.queries(Question::Target("busy >= 2"))?.remove(0).problem;
//!
//! let mut options = Options::default();
//! options.timeout = Some(Duration::from_secs(60));
//! let Outcome::Decided(solution) = vassal::solve(&problem, &options) else { panic!("a limit was reached") };
//!
//! let certificate = solution.into_certificate();
//! let verified = checker::check(&problem, &certificate, &checker::Limits::default())?;
//! assert_eq!(verified.verdict(), Verdict::Unreachable);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arith;
mod budget;
mod cli;
mod engines;
mod explain;
mod export;
mod formats;
mod invariant;
mod klm;
mod lists;
mod net;
mod portfolio;
mod proof;
mod questions;
#[cfg(test)]
mod testing;
mod usage;

pub use invariant::{Breach, Configuration, InductiveInvariant, InvariantError};
pub use portfolio::{Cancel, Engine, Limit, Options, Outcome, Progress, ProgressCallback, Solution, solve, solve_all};
pub use proof::Statistics;
pub use questions::{Answer, Decision, Finding, Inquiry, Interval, Reply, answer, answer_all};
pub use vassal_certificates::{
    BigInt, Certificate, Counter, Endpoint, Formula, Malformed, Net, Problem, Region, State, Sum, Transition,
    TransitionId, Verdict,
};
pub use vassal_checker as checker;

#[doc(hidden)]
pub use cli::run as run_command;
pub use formats::{Inhibitor, Input, Model, Query, QueryKind, Question, ReadError};
