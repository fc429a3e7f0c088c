//! The greatest value of a sum: runs raise it from below, refutations close it from above, and a pump lifts it for good.

use std::sync::Arc;

use fastrand::Rng;
use num_traits::{ToPrimitive, Zero};
use vassal_certificates::proof::{Proof, Witness};
use vassal_certificates::{BigInt, Counter, Sum};

use super::plan::Worth;
use super::proved::Proved;
use super::pump::Accelerated;
use super::walks::{Ground, Scout, Trail};
use super::{Interval, runs};
use crate::budget::{Budget, Stop};
use crate::formats::Subject;
use crate::lists::Table;
use crate::net::PetriNet;
use crate::questions::Role;
use crate::questions::derive::Frame;

/// What the state equation seems to allow.
#[derive(Clone, PartialEq)]
pub enum Ceiling {
    Untried,
    At(BigInt),
    /// There is none that floats can tell.
    OutOfSight,
    None,
}

pub struct Peak<'a> {
    subject: &'a Subject,
    pub sum: Sum<Counter>,
    pub low: BigInt,
    /// The run that attains `low`, with its exit and without.
    attained: Option<Arc<Proved>>,
    pub run: Option<Witness>,
    /// Whether that run is still to be searched for loops.
    pub is_fresh: bool,
    /// A refutation with the least bound so far, or a pump.
    closed: Option<Arc<Proved>>,
    pub ceiling: Ceiling,
    /// How far above `low` the bold probe is, and how many such probes in a row have been attained.
    stride: BigInt,
    streak: usize,
    /// The bold probe of this round, until it is answered.
    bold: Option<BigInt>,
    /// The greatest value that a run has ended with on one counter.
    each: BigInt,
}

impl<'a> Peak<'a> {
    pub fn new(frame: &Frame, subject: &'a Subject) -> Self {
        let (low, attained, run, is_fresh, closed, streak, bold) = Default::default();
        let (sum, ceiling, stride, each) = (frame.sum(subject), Ceiling::Untried, BigInt::ONE, BigInt::ONE);
        Self { subject, sum, low, attained, run, is_fresh, closed, ceiling, stride, streak, bold, each }
    }

    /// Whether any bound will do.
    pub fn is_rough(&self) -> bool {
        matches!(self.subject, Subject::Bounded)
    }

    fn high(&self) -> Option<&BigInt> {
        if let Role::AtMost(bound) = &self.closed.as_ref()?.role { Some(bound) } else { None }
    }

    /// Whether the state equation is known to leave room above the best run.
    pub fn has_headroom(&self) -> bool {
        self.ceiling != Ceiling::Untried && !matches!(&self.ceiling, Ceiling::At(ceiling) if *ceiling <= self.low)
    }

    pub fn may_be_unbounded(&self) -> bool {
        self.closed.is_none()
    }

    pub fn interval(&self, trusts_refutations: bool) -> Option<Interval> {
        let at_most = self.high().filter(|_| trusts_refutations).cloned();
        (!self.is_rough()).then(|| Interval { at_least: self.low.clone(), at_most })
    }

    pub fn parts(&self) -> Option<Vec<Arc<Proved>>> {
        let closed = self.closed.clone()?;
        match self.high().filter(|_| !self.is_rough()) {
            Some(high) if *high != self.low => None,
            Some(high) if !high.is_zero() => Some(vec![self.attained.clone()?, closed]),
            _ => Some(vec![closed]),
        }
    }

    /// One more than `low` is always among them, so that the search ends. The others skip ahead.
    pub fn probes(&mut self, is_first: bool) -> Vec<Role> {
        if self.bold.take().is_some() {
            (self.stride, self.streak) = ((&self.stride / 4_u8).max(BigInt::ONE), 0);
        }
        let ceiling = if let Ceiling::At(ceiling) = &self.ceiling { Some(ceiling.max(&self.low)) } else { None };
        if self.is_rough() {
            let bold = [Role::AtMost(2 * &self.low + &self.stride), Role::EachAtMost(self.each.clone())];
            let others = bold.into_iter().filter(|_| !is_first || ceiling.is_none());
            return ceiling.cloned().map(Role::AtMost).into_iter().chain(others).collect();
        }
        let top = ceiling.into_iter().chain(self.high()).min().cloned();
        let mut bounds = vec![self.low.clone()];
        if let Some(top) = top.as_ref().filter(|top| **top > self.low) {
            bounds.extend([top - 1].into_iter().chain((Some(top) != self.high()).then(|| top.clone())));
        }
        let middle = top.map(|top| (top + &self.low) / 2_u8);
        let bold = middle.into_iter().fold(&self.low + &self.stride - 1, BigInt::min);
        bounds.push(bold.clone());
        self.bold = Some(bold);
        bounds.sort_unstable();
        bounds.dedup();
        bounds.into_iter().map(Role::AtMost).collect()
    }

    /// Whether the outcome of a probe could still tell something.
    pub fn wants(&self, role: &Role) -> bool {
        match role {
            Role::AtMost(bound) => *bound >= self.low && self.high().is_none_or(|high| bound < high),
            _ => true,
        }
    }

    /// Tells whether other probes are due.
    pub fn learn(&mut self, frame: &Frame, proved: Proved) -> bool {
        let bound = if let Role::AtMost(bound) = &proved.role { Some(bound) } else { None };
        let is_bold = self.bold.take_if(|bold| Some(&*bold) == bound).is_some();
        let Some(run) = proved.run() else {
            let is_expected = matches!(&self.ceiling, Ceiling::At(ceiling) if Some(ceiling) == bound);
            self.closed = Some(proved.into());
            return !is_expected;
        };
        if is_bold || self.is_rough() {
            self.streak += 1;
            self.stride <<= 1 + self.streak / 2;
        }
        let run = runs::without_exit(frame, run);
        let end = runs::end(frame, &run).1;
        let greatest = self.sum.terms().iter().filter_map(|term| end.get(term.0)).max();
        self.each = greatest.into_iter().map(|tokens| 2 * tokens).fold(self.each.clone(), BigInt::max);
        self.raise(frame, run, proved.engine());
        true
    }

    /// Takes a run of the frame's net, if it ends higher than the best so far.
    pub fn raise(&mut self, frame: &Frame, run: Witness, engine: &str) {
        let (state, end) = runs::end(frame, &run);
        let value = runs::value(&self.sum, &end);
        if value > self.low || self.run.is_none() {
            let mut whole = run.clone();
            whole.word.extend(runs::exit(frame, frame.net.transitions().len(), state));
            let role = Role::AtLeast(value.clone());
            if let Some(proved) = Proved::checked(frame, self.subject, role, Proof::Witness(whole), engine) {
                (self.low, self.attained, self.run, self.is_fresh) = (value, Some(proved), Some(run), true);
            }
        }
    }

    /// Takes a run with loops, if they pump the sum.
    pub fn pump(&mut self, frame: &Frame, run: &Accelerated) {
        if self.may_be_unbounded()
            && let Some(pump) = run.pump(frame, &self.sum)
        {
            self.closed = Proved::checked(frame, self.subject, Role::Unbounded, Proof::Pump(pump), "pump");
        }
    }
}

/// Follows several sums along the walks. Each walk is steered towards one of them.
pub struct Climber {
    /// By sum, and by place.
    sums: Table,
    read_by: Table,
    records: Vec<Record>,
    /// The sum that this walk is for, and what each transition adds to it.
    focus: usize,
    gains: Vec<i64>,
    /// Whether a plan may lower that sum on its way.
    may_lose: bool,
}

#[derive(Default)]
struct Record {
    at_least_marking: i128,
    now: i128,
    best: i128,
    /// It is no use to look for more.
    enough: i128,
    /// The steps of this walk after which the sum was at its best.
    length: Option<usize>,
    trail: Option<Trail>,
    is_improved: bool,
}

impl Climber {
    pub fn new(ground: &Ground, peaks: &[&mut Peak]) -> Self {
        // With small weights no sum overflows. A sum with others is left to the engines.
        let small = |(counter, weight): &(Counter, BigInt)| Some((counter.index(), i64::from(weight.to_i32()?)));
        let terms = |peak: &&mut Peak| peak.sum.terms().iter().map(small).collect::<Option<Vec<_>>>();
        let sums: Table = peaks.iter().map(|peak| terms(peak).unwrap_or_default()).collect();
        let record = |(peak, sum): (&&mut Peak, &[(usize, i64)])| {
            let ceiling = if let Ceiling::At(ceiling) = &peak.ceiling { Some(ceiling) } else { None };
            Record {
                at_least_marking: sum.iter().map(|&(p, weight)| i128::from(weight) * i128::from(ground.least[p])).sum(),
                best: if peak.run.is_some() { peak.low.to_i128().unwrap_or(i128::MAX) } else { -1 },
                enough: ceiling.into_iter().chain(peak.high()).min().and_then(BigInt::to_i128).unwrap_or(i128::MAX),
                trail: peak.run.as_ref().and_then(|run| ground.trail(run)),
                ..Record::default()
            }
        };
        let (records, places) = (peaks.iter().zip(sums.iter()).map(record).collect(), ground.net.places());
        let gains = vec![0; ground.net.transitions()];
        Self { read_by: sums.transposed(places), sums, records, focus: 0, gains, may_lose: false }
    }

    /// For each sum, the best run if it is a new one.
    pub fn into_trails(self) -> impl Iterator<Item = Option<Trail>> {
        self.records.into_iter().map(|record| record.trail.filter(|_| record.is_improved))
    }

    fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.records.len()).filter(|&sum| self.records[sum].best < self.records[sum].enough)
    }
}

impl Scout for Climber {
    fn begin(&mut self, ground: &Ground, rng: &mut Rng) -> Option<Trail> {
        let changers = |place: usize| &ground.net.petri.changed_by[place];
        self.sums[self.focus].iter().flat_map(|term| changers(term.0)).for_each(|entry| self.gains[entry.0] = 0);
        self.focus = rng.choice(Vec::from_iter(self.open())).unwrap_or(0);
        for &(place, weight) in &self.sums[self.focus] {
            for &(transition, change) in changers(place) {
                self.gains[transition] = self.gains[transition].saturating_add(weight.saturating_mul(change));
            }
        }
        self.may_lose = rng.u8(..3) == 0;
        let mut trail = self.records[self.focus].trail.as_ref().filter(|_| rng.u8(..3) > 0)?.clone();
        let cut = rng.usize(..=trail.steps.len()) >> rng.u32(..12);
        trail.steps.truncate(trail.steps.len() - cut);
        Some(trail)
    }

    fn cost(&self, _: &PetriNet, transition: usize) -> i64 {
        -self.gains[transition].max(2 - i64::MAX)
    }

    fn worth(&self, _: &PetriNet, transition: usize) -> Worth {
        match self.gains[transition] {
            1.. => Worth::Wanted,
            ..=-1 if !self.may_lose => Worth::Harmful,
            _ => Worth::Neutral,
        }
    }

    fn see(&mut self, net: &PetriNet, trail: &Trail, _: &[i64]) -> bool {
        let (changes, times) = trail.steps.last().map_or((&trail.start[..], 1), |step| (&net.effect[step.0], step.1));
        if trail.steps.is_empty() {
            self.records.iter_mut().for_each(|record| (record.now, record.length) = (record.at_least_marking, None));
        }
        for &(place, change) in changes {
            for &(sum, weight) in &self.read_by[place] {
                self.records[sum].now += i128::from(weight) * i128::from(change * times);
            }
        }
        let mut is_new = false;
        let mut compare = |record: &mut Record| {
            if record.now > record.best {
                (record.best, record.length, is_new) = (record.now, Some(trail.steps.len()), true);
            }
        };
        if trail.steps.is_empty() {
            self.records.iter_mut().for_each(&mut compare);
        }
        let raised = changes.iter().filter(|entry| entry.1 > 0).flat_map(|entry| &self.read_by[entry.0]);
        raised.for_each(|term| compare(&mut self.records[term.0]));
        is_new
    }

    fn end(&mut self, ground: &Ground, trail: &Trail, budget: &Budget) -> Result<bool, Stop> {
        let arcs = self.sums[self.focus].iter().map(|term| 1 + ground.net.petri.changed_by[term.0].len());
        budget.tick(self.records.len() + arcs.sum::<usize>())?;
        for (record, sum) in self.records.iter_mut().zip(self.sums.iter()) {
            if let Some(length) = record.length {
                budget.tick(ground.pruning_work(length))?;
                let places: Vec<_> = sum.iter().map(|term| term.0).collect();
                record.trail = Some(ground.pruned(&trail.start, &trail.steps[..length], &places, &[]));
                record.is_improved = true;
            }
        }
        Ok(self.open().next().is_some())
    }
}
