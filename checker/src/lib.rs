#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]
#![deny(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
#![deny(clippy::disallowed_methods, clippy::arithmetic_side_effects)]

mod action;
mod context;
#[allow(clippy::disallowed_methods, reason = "it copies messages")]
mod error;
mod file;
mod goal;
mod graph;
mod interval;
mod limits;
mod paid;
mod pump;
mod rules;
mod tree;
mod witness;

#[doc(hidden)]
pub use error::printable;
pub use error::{Error, Rejection};
pub use file::{read_certificate, read_file, read_problem};
#[doc(hidden)]
pub use goal::Goal;
#[doc(hidden)]
pub use limits::Cost;
pub use limits::Limits;
pub use vassal_certificates::{Certificate, Malformed, Problem, Verdict};

use context::Context;
use error::ensure;
use vassal_certificates::proof::Proof;

/// A verdict whose proof the checker has accepted. Nothing else can make one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(clippy::disallowed_methods, reason = "a copy is a digest")]
pub struct Verified {
    verdict: Verdict,
    is_unbounded: bool,
    problem_sha256: String,
}

impl Verified {
    /// The proved verdict.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether it is also proved that the target, a sum with a lower bound, is reachable whatever that bound is.
    pub fn is_unbounded(&self) -> bool {
        self.is_unbounded
    }

    /// The digest of the problem that it is about.
    pub fn problem_sha256(&self) -> &str {
        &self.problem_sha256
    }
}

/// Checks that `certificate` proves its verdict for `problem`.
pub fn check(problem: &Problem, certificate: &Certificate, limits: &Limits) -> Result<Verified, Error> {
    let (verdict, problem_sha256) = (certificate.proof().verdict(), problem.sha256());
    let claimed = certificate.problem_sha256();
    let header = || {
        ensure!(claimed == problem_sha256, "it is for the problem {claimed:.64}, not {problem_sha256}");
        ensure!(certificate.claimed_verdict() == verdict, "its proof is of the other verdict");
        Ok(())
    };
    header().map_err(|error: Error| error.at("certificate", None, Vec::new()))?;
    check_proof(problem, certificate.proof(), limits, &mut |_, _| {})?;
    Ok(Verified { verdict, is_unbounded: matches!(certificate.proof(), Proof::Pump(_)), problem_sha256 })
}

/// Checks a bare proof, and shows `observer` the goal and the depth of each step in turn.
#[doc(hidden)]
pub fn check_proof(
    problem: &Problem,
    proof: &Proof,
    limits: &Limits,
    observer: &mut dyn FnMut(&Goal<'_>, usize),
) -> Result<(), Error> {
    run(problem, proof, limits, observer).map(drop)
}

/// Checks a bare proof, and tells the least limits that would do.
#[doc(hidden)]
pub fn measure(problem: &Problem, proof: &Proof, limits: &Limits) -> Result<Cost, Error> {
    run(problem, proof, limits, &mut |_, _| {})
}

fn run(
    problem: &Problem,
    proof: &Proof,
    limits: &Limits,
    observer: &mut dyn FnMut(&Goal, usize),
) -> Result<Cost, Error> {
    let context = Context::new(problem, limits);
    context.earn(problem.net().transitions().len());
    match proof {
        Proof::Witness(run) => witness::check(&context, run).map_err(|e| e.at("witness", None, Vec::new())),
        Proof::Refutation(steps) => tree::check(&context, steps, observer),
        Proof::Pump(loops) => pump::check(&context, loops).map_err(|e| e.at("pump", None, Vec::new())),
    }?;
    Ok(context.cost())
}
