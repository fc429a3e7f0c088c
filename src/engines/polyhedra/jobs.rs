//! Turns among passes and searches.
//!
//! No one way to partition and widen suits all problems. So a pass starts finer and coarser copies of itself as it
//! goes, and one that ends without an answer is refined from the other end, and fences in a search.

use std::rc::Rc;

use fastrand::Rng;
use vassal_certificates::proof::Proof;

use super::PATIENCE;
use super::invariant::PiecewiseInvariant;
use super::pass::{Partition, Pass, Strategy};
use super::probe::{CHOICES, far_point, probe};
use super::proof::Writer;
use super::search::{Search, Standing};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::engines::control::opposite;
use crate::net::Task;

const MOST_PIECES: usize = 20_000;
const TURN: u64 = MILLISECOND / 4;
/// How often an invariant is refined from the other end.
const REFINEMENTS: u64 = 3;
const MOST_SEARCHES: usize = 4;

/// A pass, with what has come of it.
struct Growing<'a> {
    pass: Pass<'a>,
    refinements: u64,
    /// Whether some piece has a configuration of the far end.
    is_hit: bool,
    /// The ticks that probes may still take. They get a quarter of what the pass does.
    credit: i64,
    /// The rounds at which a copy that widens is next started.
    next_copy: usize,
    has_finer_copy: bool,
}

enum Work<'a> {
    Pass(Box<Growing<'a>>),
    Search(Search<'a>),
}

struct Job<'a> {
    work: Work<'a>,
    share: u64,
    /// Its ticks over its share. The least has the next turn.
    clock: u64,
}

pub struct Jobs<'a> {
    list: Vec<Job<'a>>,
    /// The clock of the job whose turn it is.
    now: u64,
    rng: Rng,
    /// The bytes of one search.
    memory: usize,
    budget: &'a Budget,
}

impl<'a> Jobs<'a> {
    pub fn new(task: &Task, budget: &'a Budget) -> Self {
        Self { list: Vec::new(), now: 0, rng: Rng::with_seed(task.seed), memory: task.memory / MOST_SEARCHES, budget }
    }

    pub fn start(&mut self, pass: Pass<'a>, share: u64) {
        self.grow(pass, 0, share);
    }

    fn grow(&mut self, pass: Pass<'a>, refinements: u64, share: u64) {
        let credit = MILLISECOND as i64;
        let growing = Growing { pass, refinements, is_hit: false, credit, next_copy: 32, has_finer_copy: false };
        self.list.push(Job { work: Work::Pass(Box::new(growing)), share, clock: self.now });
    }

    pub fn run(&mut self) -> Result<Option<Proof>, Stop> {
        while let Some(next) = (0..self.list.len()).min_by_key(|job| self.list[*job].clock) {
            let (mut job, began) = (self.list.remove(next), self.budget.used());
            self.now = job.clock;
            let mut progress = Standing::Going;
            while matches!(progress, Standing::Going) && self.budget.used() < began + TURN {
                progress = match &mut job.work {
                    Work::Pass(growing) => self.advance(growing, job.share)?,
                    Work::Search(search) => search.advance(self.budget)?,
                };
            }
            job.clock += (self.budget.used() - began) / job.share;
            match progress {
                Standing::Going => self.list.push(job),
                Standing::Ended(None) => {}
                Standing::Ended(proof) => return Ok(proof),
            }
        }
        Ok(None)
    }

    fn advance(&mut self, growing: &mut Growing<'a>, share: u64) -> Result<Standing, Stop> {
        let (budget, began) = (self.budget, self.budget.used());
        let piece = match budget.attempt(PATIENCE, || growing.pass.advance(budget))? {
            Some(Some(piece)) if piece < MOST_PIECES => piece,
            Some(None) => return self.conclude(growing, share).map(Standing::Ended),
            _ => return Ok(Standing::Ended(None)),
        };
        growing.credit += (budget.used() - began) as i64 / 4;
        if let Some(point) = far_point(&growing.pass, piece, budget)? {
            growing.is_hit = true;
            let began = budget.used();
            for choice in CHOICES.into_iter().filter(|_| growing.credit > 0) {
                if let Some(run) = probe(&growing.pass, (piece, &point), choice, &mut self.rng, budget)? {
                    return Ok(Standing::Ended(Some(run)));
                }
            }
            growing.credit -= (budget.used() - began) as i64;
        }
        self.copy(growing);
        Ok(Standing::Going)
    }

    /// Beside a pass that keeps all rounds apart: a finer one once it has joined sets, and coarser ones as it gets long.
    fn copy(&mut self, growing: &mut Growing<'a>) {
        let Growing { pass, next_copy, has_finer_copy, .. } = growing;
        let with = |strategy| Pass::new(pass.control, pass.cycles, strategy, pass.invariant.prior.clone());
        if pass.strategy.partition != Partition::Rounds || pass.strategy.rounds != usize::MAX {
            return;
        }
        if pass.has_joined && !std::mem::replace(has_finer_copy, true) {
            self.start(with(Strategy { partition: Partition::Paths, ..pass.strategy }), 2);
        }
        if pass.rounds >= *next_copy {
            self.start(with(Strategy { rounds: *next_copy / 4, ..pass.strategy }), 1);
            *next_copy *= 8;
        }
    }

    /// The refutation by a whole invariant, or else the work that builds on it.
    fn conclude(&mut self, growing: &mut Growing<'a>, share: u64) -> Result<Option<Proof>, Stop> {
        let (&Pass { control, cycles, strategy, .. }, budget) = (&growing.pass, self.budget);
        let invariant =
            std::mem::replace(&mut growing.pass.invariant, PiecewiseInvariant::new(control, strategy.direction, None));
        if !growing.is_hit {
            let write = |leg: &_, labels: &_| Writer::new(control, leg, Some(&invariant), labels, budget).refutation();
            let proof = control.refutation(budget, write)?;
            debug_assert!(proof.is_some(), "the arithmetic proves whatever the polyhedra found");
            return Ok(proof);
        }
        let (invariant, refinements) = (Rc::new(invariant), growing.refinements + 1);
        let searches = self.list.iter().filter(|job| matches!(job.work, Work::Search(_))).count();
        if strategy.rounds > 0 && searches < MOST_SEARCHES {
            let search = Search::new(control, [Some(invariant.clone()), Some(invariant.clone())], self.memory, budget)?;
            self.list.push(Job { work: Work::Search(search), share: share.div_ceil(2), clock: self.now });
        }
        if refinements <= REFINEMENTS {
            let strategy = Strategy { direction: opposite(strategy.direction), rounds: 0, ..strategy };
            self.grow(Pass::new(control, cycles, strategy, Some(invariant)), refinements, share.div_ceil(refinements));
        }
        Ok(None)
    }
}
