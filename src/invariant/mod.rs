//! Turns someone's inductive invariant into a certificate, or shows what breaks it. Only the checker is trusted.

mod assertion;
mod closed;
mod pieces;
mod rows;
mod search;
#[cfg(test)]
mod tests;
mod trim;
mod witness;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use vassal_certificates::proof::{Proof, Var};
use vassal_certificates::{Certificate, Counter, Net, Problem, State, Sum, TransitionId};
use vassal_checker::{Limits, check};

use self::closed::{Failure, Prover, Way};
use self::search::Setting;
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::formats::{Claim, Input, Model, Query, ReadError, read_claim};
use crate::portfolio::{Options, Outcome, solve};
use crate::proof;

/// The ticks of the search for each unit of the checker's work limit.
const TICKS: u64 = 20;
/// About what a step of a proof takes in memory.
const STEP_BYTES: u64 = 250;
/// The search recurses once for each split on a path, and a deadlock has one for each transition.
const STACK: usize = 256 << 20;

/// A condition that is claimed to hold at every source, to be kept by every step, and to exclude the target.
///
/// ```
/// use vassal::{Breach, Input, InductiveInvariant, InvariantError, Model, Question, checker::Limits};
///
/// let model = Model::read(&Input::from_text("lock.vass", "places free held \n free -> held \n source (free: 1)"))?;
/// let query = model.queries(Question::Target("held >= 2"))?.remove(0);
/// let claim = |text| InductiveInvariant::read(&Input::from_text("claim", text), &model, &query);
/// assert!(claim("free + held = 1")?.certify(&Limits::default()).is_ok());
///
/// let weak = claim("held <= 1")?.certify(&Limits::default());
/// assert!(matches!(weak, Err(InvariantError::Broken(Breach::Step { .. }))));
/// # Ok::<(), vassal::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct InductiveInvariant {
    claim: Claim,
    /// The model's net. The problem's may have a final state more.
    net: Arc<Net>,
    problem: Problem,
    warnings: Vec<String>,
}

/// A state of a model, with the values of its counters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Configuration {
    /// The control state.
    pub state: State,
    /// The counters that are not 0.
    pub counters: Sum<Counter>,
}

/// What shows that a condition is no inductive invariant that excludes the target. It need not be reachable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breach {
    /// The condition fails at this source.
    Source(Configuration),
    /// A step leads out of the condition.
    Step {
        /// Where the condition holds.
        before: Configuration,
        /// What fires there.
        transition: TransitionId,
        /// Where that leads, and the condition fails.
        after: Configuration,
    },
    /// The condition holds at this target.
    Target(Configuration),
}

/// Why an [`InductiveInvariant`] gave no certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvariantError {
    /// The claim is false.
    #[error("the condition is not an inductive invariant that excludes the target")]
    Broken(Breach),
    /// It needs both `exists` and `forall`, and so does its negation.
    #[error("an invariant with both `exists` and `forall` is not supported")]
    MixedQuantifiers,
    /// A limit ended the search for its proof, or the checker did not accept that.
    #[error(transparent)]
    Unchecked(#[from] vassal_checker::Error),
}

impl InductiveInvariant {
    /// Reads a condition in the syntax of [`Question::Target`](crate::Question::Target), or in SMT-LIB as SMPT exports
    /// its proofs. `query` must be one of the model's.
    pub fn read(input: &Input, model: &Model, query: &Query) -> Result<Self, ReadError> {
        let (claim, warnings) = read_claim(input, model, query)?;
        Ok(Self { claim, net: Arc::clone(model.net()), problem: query.problem.clone(), warnings })
    }

    /// What a user should know about how the condition was understood.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A certificate that the target is unreachable, which the checker has accepted. The limits bound the search too.
    pub fn certify(&self, limits: &Limits) -> Result<Certificate, InvariantError> {
        let proof = std::thread::scope(|scope| {
            match std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || self.prove(limits)) {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(_) => self.prove(limits),
            }
        })?;
        let certificate = match proof {
            Some(proof) => Certificate::new(&self.problem, proof),
            None => self.short_certificate(limits)?,
        };
        check(&self.problem, &certificate, limits)?;
        Ok(certificate)
    }

    /// The proof, or nothing if the claim is true but is the state equation of a large net.
    fn prove(&self, limits: &Limits) -> Result<Option<Proof>, InvariantError> {
        let (cancel, most) = (Arc::clone(&limits.cancel), limits.work.saturating_mul(TICKS));
        let is_over = move |used| used > most || cancel.load(Ordering::Relaxed);
        let budget = &Budget::supervised(move |used| if is_over(used) { Err(Stop::Cancelled) } else { Ok(()) });
        let pieces = pieces::pieces(&self.claim, &self.net, &self.problem, budget).map_err(limit)?;
        let pieces = pieces.ok_or(InvariantError::MixedQuantifiers)?;
        let most_steps = usize::try_from(limits.memory / STEP_BYTES).unwrap_or(usize::MAX);
        let setting = Setting { background: &proof::Valuation::default(), budget, most_steps };
        let background = &closed::some_source(&self.problem, setting).map_err(limit)?;
        let counts = if let Claim::Quantified { counts, .. } = &self.claim { &counts[..] } else { &[] };
        let transitions = (self.net.transitions().len(), counts);
        match Prover::new(&self.problem, pieces, transitions, Setting { background, ..setting }).prove() {
            Ok(steps) => Ok(steps.map(Proof::Refutation)),
            Err(Failure::Broken(way, state, values)) => Err(InvariantError::Broken(self.breach(way, state, &values))),
            Err(Failure::Stopped(stop)) => Err(limit(stop)),
        }
    }

    /// As a `closed` step the state equation takes the square of the net's size. The engines state it in a few rows.
    fn short_certificate(&self, limits: &Limits) -> Result<Certificate, InvariantError> {
        let timeout = Duration::from_millis(limits.work.saturating_mul(TICKS) / MILLISECOND);
        match solve(&self.problem, &Options { timeout: Some(timeout), ..Options::default() }) {
            Outcome::Decided(solution) if matches!(solution.proof(), Proof::Refutation(_)) => {
                Ok(solution.into_certificate())
            }
            _ => Err(limit(Stop::Cancelled)),
        }
    }

    fn breach(&self, way: Way, state: State, values: &proof::Valuation) -> Breach {
        let counters = (0..self.net.counters().len() as u32).map(Counter);
        let counters = counters.map(|counter| (counter, values.get(Var::Current(counter)))).collect::<Sum<_>>();
        let before = Configuration { state, counters: counters.normalized() };
        match way {
            Way::Source => Breach::Source(before),
            Way::Target => Breach::Target(before),
            Way::Step(transition) => {
                let fired = &self.net.transitions()[transition.index()];
                let counters = before.counters.terms().iter().chain(fired.effect.terms()).cloned().collect::<Sum<_>>();
                Breach::Step {
                    before,
                    transition,
                    after: Configuration { state: fired.to, counters: counters.normalized() },
                }
            }
        }
    }
}

fn limit(stop: Stop) -> InvariantError {
    let limit = if stop == Stop::Spent { "memory limit (--max-memory)" } else { "work limit (--max-work)" };
    vassal_checker::Error::Limit(limit.to_owned()).into()
}
