//! What a search ends with.

use std::fmt;
use std::time::Duration;

use vassal_certificates::{Certificate, Problem, Verdict};
use vassal_checker::Cost;

use crate::net::Candidate;
use crate::proof::Statistics;

/// The end of a search.
#[derive(Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// The checker accepted a proof.
    Decided(Box<Solution>),
    /// A limit came first.
    Unknown(Limit),
}

/// What ended a search with no verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The time ran out.
    Timeout,
    /// The memory ran out.
    Memory,
    /// The caller cancelled.
    Cancelled,
    /// Each engine gave up or failed. A complete engine never gives up.
    Engines,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout => "timeout",
            Self::Memory => "memory",
            Self::Cancelled => "cancelled",
            Self::Engines => "engines",
        })
    }
}

/// A verdict with a proof that the checker has accepted.
pub struct Solution {
    pub(super) problem: Problem,
    pub(super) answer: Candidate,
    pub(super) engine: &'static str,
    pub(super) solve_time: Duration,
    pub(super) check_time: Duration,
    /// The least limits under which the proof checks.
    pub(crate) cost: Cost,
}

impl Solution {
    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        self.answer.proof.verdict()
    }

    /// The name of the engine that found the proof.
    pub fn engine(&self) -> &str {
        self.engine
    }

    /// The time until the proof was found.
    pub fn solve_time(&self) -> Duration {
        self.solve_time
    }

    /// The time that the checker took.
    pub fn check_time(&self) -> Duration {
        self.check_time
    }

    /// The rules that were used.
    pub fn statistics(&self) -> &Statistics {
        &self.answer.statistics
    }

    /// The certificate, to save or to hand to a checker.
    pub fn into_certificate(self) -> Certificate {
        Certificate::new(&self.problem, self.answer.proof)
    }

    #[doc(hidden)]
    pub fn proof(&self) -> &vassal_certificates::proof::Proof {
        &self.answer.proof
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution").field("verdict", &self.verdict()).field("engine", &self.engine).finish()
    }
}
