//! What an engine is given and what it gives back.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use vassal_certificates::Problem;
use vassal_certificates::proof::{Direction, Proof};

use super::reduce::Reduct;
use super::{Condition, PreparedNet, Quotient, Slice, Vass};
use crate::budget::{Budget, Stop};
use crate::proof::Statistics;

/// A smaller net has no quotient: its proofs are quick, and plainer without one.
const LEAST_CONTRACTED: usize = 200;

/// An engine that searches for one query.
pub type ForOne = fn(&Task, &Budget) -> Result<Option<Candidate>, Stop>;
/// An engine that searches for all the queries of a shared net.
pub type ForAll = fn(&[Arc<Task>], Submit, &Budget) -> Result<(), Stop>;

/// What the queries with one net, one source and one target state share. The first to need a part builds it.
struct SharedNet {
    problems: Vec<Problem>,
    targets: Vec<OnceLock<Option<Condition>>>,
    prepared: OnceLock<Option<PreparedNet>>,
    /// The net, reduced as far as all the targets allow.
    reduct: OnceLock<Option<Reduct>>,
    vass: OnceLock<Vass>,
}

impl SharedNet {
    fn prepared(&self, position: usize) -> Option<(&PreparedNet, &Condition)> {
        let problem = &self.problems[position];
        let net = self.prepared.get_or_init(|| PreparedNet::new(problem)).as_ref()?;
        Some((net, self.targets[position].get_or_init(|| Condition::of(problem.target(), net.counters)).as_ref()?))
    }

    fn reduct(&self, net: &PreparedNet) -> Option<&Reduct> {
        let reduct = || {
            let targets: Vec<_> = (0..self.problems.len()).filter_map(|at| Some(self.prepared(at)?.1)).collect();
            Reduct::new(net, &net.source, &net.sources, Direction::Forward)?.for_targets(&targets, net.counters)
        };
        self.reduct.get_or_init(reduct).as_ref()
    }
}

/// One query.
pub struct Task {
    /// Its position among the queries that are solved together.
    pub number: usize,
    pub problem: Problem,
    pub seed: u64,
    /// The bytes that one incomplete engine may fill before it starts afresh or gives up.
    pub memory: usize,
    /// Is set once no answer is wanted any more.
    pub closed: Arc<AtomicBool>,
    shared: Arc<SharedNet>,
    /// Its position there.
    position: usize,
    /// By direction. A slice lasts as long as an engine holds it.
    slices: [Mutex<Weak<Slice>>; 2],
    quotient: OnceLock<Option<Quotient>>,
    has_no_run: AtomicBool,
}

impl Task {
    /// The tasks for problems with one net, one source and one target state, each with its number.
    pub fn together(problems: Vec<(usize, Problem)>, seed: u64, memory: usize) -> Vec<Self> {
        let (prepared, reduct, vass) = Default::default();
        let (all, targets) = problems.iter().map(|(_, problem)| (problem.clone(), OnceLock::new())).unzip();
        let shared = Arc::new(SharedNet { problems: all, targets, prepared, reduct, vass });
        let task = |(position, (number, problem))| {
            let (closed, slices, quotient, has_no_run) = Default::default();
            Self {
                number,
                problem,
                seed,
                memory,
                closed,
                shared: shared.clone(),
                position,
                slices,
                quotient,
                has_no_run,
            }
        };
        problems.into_iter().enumerate().map(task).collect()
    }

    pub fn is_open(&self) -> bool {
        !self.closed.load(Ordering::Relaxed)
    }

    /// The net in numbers of any size.
    pub fn vass(&self) -> &Vass {
        self.shared.vass.get_or_init(|| Vass::new(self.problem.net()))
    }

    /// The net and the target in 64-bit numbers, if they fit.
    pub fn prepared(&self) -> Option<(&PreparedNet, &Condition)> {
        self.shared.prepared(self.position)
    }

    /// The part of the net that a forward search for some targets of the shared net needs.
    pub fn slice_for(&self, targets: &[&Condition]) -> Option<Slice> {
        let net = self.prepared()?.0;
        Slice::forward(net, self.shared.reduct(net)?, targets, targets.len() < self.shared.problems.len())
    }

    /// The part of the net that a search for this target needs. There is none if there is plainly no run, if the
    /// numbers are too large, or backward if the target leaves too much open.
    pub fn slice(&self, direction: Direction) -> Option<Arc<Slice>> {
        let (net, target) = self.prepared()?;
        let mut known = self.slices[direction as usize].lock().unwrap_or_else(PoisonError::into_inner);
        let cut =
            || if direction == Direction::Forward { self.slice_for(&[target]) } else { Slice::backward(net, target) };
        let slice = known.upgrade().or_else(|| cut().map(Arc::new))?;
        *known = Arc::downgrade(&slice);
        Some(slice)
    }

    /// The net's contracted quotient for this target, if that halves the product of places and entries.
    pub fn quotient(&self) -> Option<&Quotient> {
        let (net, target) = self.prepared().filter(|(net, _)| net.petri.size() >= LEAST_CONTRACTED)?;
        let is_small =
            |places, size| 2.0 * places as f64 * size as f64 <= net.places() as f64 * net.petri.size() as f64;
        self.quotient.get_or_init(|| Quotient::contracted(net, target, is_small)).as_ref()
    }

    /// Whether [`Self::quotient`] costs nothing any more.
    pub fn is_quotient_known(&self) -> bool {
        self.quotient.get().is_some()
    }

    /// Whether to go on looking for a run.
    pub fn may_have_run(&self) -> bool {
        self.is_open() && !self.has_no_run.load(Ordering::Relaxed)
    }

    /// Says that a search has seen all that can matter. That is no proof, but it leaves the time to the provers.
    pub fn give_up_runs(&self) {
        self.has_no_run.store(true, Ordering::Relaxed);
    }
}

/// A proof that is still to be checked.
pub struct Candidate {
    pub proof: Proof,
    pub statistics: Statistics,
}

impl From<Proof> for Candidate {
    fn from(proof: Proof) -> Self {
        let mut statistics = Statistics::default();
        if let Proof::Refutation(steps) = &proof {
            steps.iter().for_each(|step| statistics.record(step));
        }
        Self { proof, statistics }
    }
}

/// Takes a proof for one task from an engine that works on several. Tasks may share a proof until it is checked.
pub type Submit<'a> = &'a dyn Fn(&Arc<Task>, Arc<Proof>);
