//! Proofs that the checker has accepted, and the answers that are made of them.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use vassal_certificates::proof::{Proof, Witness};
use vassal_certificates::{Certificate, Problem, TransitionId};
use vassal_checker::{Cost, Limits, measure};

use crate::formats::Subject;
use crate::portfolio::Solution;
use crate::questions::check::{Checked, Part, conclusion};
use crate::questions::derive::{Derived, Frame};
use crate::questions::{Answer, Capacity, Finding, Role};

/// A proof that the checker has accepted for its problem. Only this file can make one.
pub struct Proved {
    pub role: Role,
    problem: Problem,
    proof: Proof,
    cost: Cost,
    engine: String,
    check_time: Duration,
}

impl Proved {
    pub fn solved(role: Role, problem: Problem, solution: &Solution) -> Self {
        let (proof, engine) = (solution.proof().clone(), solution.engine().to_owned());
        Self { role, problem, proof, cost: solution.cost, engine, check_time: solution.check_time() }
    }

    /// Has the checker test a proof. Its failure is a fault of the search, which goes on without it.
    pub fn checked(frame: &Frame, subject: &Subject, role: Role, proof: Proof, engine: &str) -> Option<Arc<Self>> {
        let (start, mut limits) = (Instant::now(), Limits::default());
        (limits.work, limits.memory) = (u64::MAX, u64::MAX);
        let problem = reported(frame.problem(subject, &role))?;
        let cost = measure(&problem, &proof, &limits);
        let cost = reported(cost.map_err(|error| format!("a proof by the engine `{engine}` was {error}")))?;
        Some(Arc::new(Self { role, problem, proof, cost, engine: engine.to_owned(), check_time: start.elapsed() }))
    }

    pub fn run(&self) -> Option<&Witness> {
        if let Proof::Witness(witness) = &self.proof { Some(witness) } else { None }
    }

    pub fn refutes(&self) -> bool {
        matches!(self.proof, Proof::Refutation(_))
    }

    pub fn engine(&self) -> &str {
        &self.engine
    }
}

/// Tells of a fault of the search on standard error.
pub fn reported<T>(result: Derived<T>) -> Option<T> {
    result.inspect_err(|cause| eprintln!("vassal: internal error: {}", vassal_checker::printable(cause))).ok()
}

/// A finding, with proofs that the checker has accepted.
pub struct Decision {
    finding: Finding,
    capacities: Vec<Capacity>,
    undecided: Vec<TransitionId>,
    parts: Vec<Arc<Proved>>,
}

impl Decision {
    /// Does all that a check of the answer would, but for checking the proofs once more.
    pub(super) fn new(
        frame: &Frame,
        subject: &Subject,
        parts: Vec<Arc<Proved>>,
        undecided: Vec<TransitionId>,
    ) -> Derived<Self> {
        let claims: Vec<_> = parts.iter().map(|part| (&part.role, &part.proof)).collect();
        let finding = conclusion(frame, subject, &claims, &undecided)?;
        for part in &parts {
            if frame.problem(subject, &part.role)? != part.problem {
                return Err("a part of an answer is about another problem".into());
            }
        }
        Ok(Self { finding, capacities: frame.capacities.clone(), undecided, parts })
    }

    /// What is proved.
    pub fn finding(&self) -> &Finding {
        &self.finding
    }

    /// The answer, to save or to check.
    pub fn into_answer(self) -> Answer {
        let part = |part: &Arc<Proved>| (part.role.clone(), Certificate::new(&part.problem, part.proof.clone()));
        Answer { capacities: self.capacities, undecided: self.undecided, parts: self.parts.iter().map(part).collect() }
    }

    pub(crate) fn into_checked(self) -> Checked {
        let part = |part: &Arc<Proved>| {
            let certificate = Certificate::new(&part.problem, part.proof.clone());
            Part { role: part.role.clone(), problem: part.problem.clone(), certificate }
        };
        Checked { finding: self.finding, capacities: self.capacities, parts: self.parts.iter().map(part).collect() }
    }

    /// The engine that found the last proof about the question itself.
    pub(crate) fn engine(&self) -> &str {
        let is_own = |part: &&Arc<Proved>| !matches!(part.role, Role::Capacities | Role::SourceCapacities);
        self.parts.iter().rfind(is_own).map_or("walk", |part| part.engine())
    }

    pub(crate) fn check_time(&self) -> Duration {
        self.parts.iter().map(|part| part.check_time).sum()
    }

    /// The least limits under which each part checks.
    pub(crate) fn cost(&self) -> Cost {
        let most = |a: Cost, b: Cost| Cost { work: a.work.max(b.work), memory: a.memory.max(b.memory) };
        self.parts.iter().map(|part| part.cost).fold(Cost::default(), most)
    }

    /// The proof that is a run to the finding, if any is. Its net begins with the model's own transitions.
    pub(crate) fn lead(&self) -> Option<(&Problem, &Proof)> {
        self.parts.first().filter(|part| !matches!(part.role, Role::Fire(_))).map(|part| (&part.problem, &part.proof))
    }
}

impl fmt::Debug for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decision").field("finding", &self.finding).field("parts", &self.parts.len()).finish()
    }
}
