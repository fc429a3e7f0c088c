//! The rounds of a search on one frame. Each poses a few problems for every open question, and solves them together.
//!
//! A round ends early when what it has found calls for other problems. The time that a round may take grows with the
//! time spent, so a problem that stays is solved in the end.

use std::sync::Arc;
use std::time::Duration;

use vassal_certificates::Problem;
use vassal_certificates::proof::Witness;

use super::clock::{Clock, ticks, time};
use super::liveness::Liveness;
use super::peak::Peak;
use super::proved::{Decision, Proved, reported};
use super::survey::Survey;
use super::walks::Scouting;
use super::{Reply, Report};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::formats::Subject;
use crate::portfolio::{Limit, Outcome};
use crate::questions::Role;
use crate::questions::derive::Frame;

/// The first round may take this much work, and so much more for each arc.
const FIRST_ROUND: u64 = 400 * MILLISECOND;
const FIRST_ROUND_PER_ARC: u64 = 1000;
/// The same for the patience of the walks.
const PATIENCE: u64 = MILLISECOND;
const PATIENCE_PER_ARC: u64 = 20;
/// The walks, the state equation and the search for a pump each get this part of the last round on top of that.
/// A part of all the time so far would, over many short rounds, come to many times the whole.
const SURVEYING_SHARE: u32 = 24;
/// After news, a round goes on for as long again as it has run, and at least this long.
const SHORTEST_STAY: Duration = Duration::from_millis(5);

enum Pursuit<'a> {
    /// One problem settles it.
    Single(Role, Option<Arc<Proved>>),
    Peak(Box<Peak<'a>>),
    Liveness(Box<Liveness<'a>>),
}

struct Question<'a> {
    /// Its position among the inquiries. A proof of the capacities has none.
    position: Option<usize>,
    subject: &'a Subject,
    pursuit: Pursuit<'a>,
    is_reported: bool,
    /// When its answer was last given as an interim one.
    shown: Option<Duration>,
}

/// Why a search has ended with questions open, or with answers that rest on capacities that are not proved.
pub enum Halt {
    Limit(Limit),
    /// This run breaks the capacities.
    Overflow(Role, Witness),
    /// The time for this frame is over, or there is nothing more to do on it.
    Spent,
}

pub struct Rounds<'a> {
    frame: &'a Frame<'a>,
    clock: &'a Clock<'a>,
    questions: Vec<Question<'a>>,
    /// Whether the frame is to be shown to have all the runs of the model.
    is_guarded: bool,
    survey: Survey,
    budget: Budget,
    arcs: u64,
    round: usize,
}

impl Pursuit<'_> {
    /// Its parts, once there is no more to look for.
    fn parts(&self) -> Option<Vec<Arc<Proved>>> {
        match self {
            Self::Single(_, proved) => Some(vec![proved.clone()?]),
            Self::Peak(peak) => peak.parts(),
            Self::Liveness(liveness) => liveness.is_finished().then(|| liveness.parts()),
        }
    }

    fn wants(&self, role: &Role) -> bool {
        match self {
            Self::Single(_, proved) => proved.is_none(),
            Self::Peak(peak) => peak.parts().is_none() && peak.wants(role),
            Self::Liveness(liveness) => liveness.wants(role),
        }
    }
}

impl Question<'_> {
    fn is_open(&self) -> bool {
        match &self.pursuit {
            _ if self.is_reported => false,
            Pursuit::Liveness(liveness) => !liveness.is_finished(),
            pursuit => pursuit.parts().is_none(),
        }
    }
}

impl<'a> Rounds<'a> {
    /// `guards` are the roles that prove the capacities. Without them, a frame with capacities gives only runs.
    pub fn new(frame: &'a Frame, subjects: &[(usize, &'a Subject)], guards: &[Role], clock: &'a Clock) -> Self {
        let seed = clock.options.seed.unwrap_or(0);
        let walks = subjects.iter().any(|asked| !matches!(asked.1, Subject::Reach(_) | Subject::OneSafe));
        let walker = (walks && clock.may_walk()).then(|| Scouting::new(frame, seed)).flatten();
        let ground = walker.as_ref().map(|walker| &walker.ground);
        let pursuit = |subject: &'a Subject| match subject {
            Subject::Reach(_) => Pursuit::Single(Role::Target, None),
            Subject::OneSafe => Pursuit::Single(Role::EachAtMost(1.into()), None),
            Subject::Bound(_) | Subject::Bounded => Pursuit::Peak(Peak::new(frame, subject).into()),
            Subject::QuasiLive => Pursuit::Liveness(Liveness::new(frame, subject, ground, seed).into()),
        };
        let own = subjects.iter().map(|&(position, subject)| (Some(position), subject, pursuit(subject)));
        let all = own.chain(guards.iter().map(|role| (None, subjects[0].1, Pursuit::Single(role.clone(), None))));
        let question =
            |(position, subject, pursuit)| Question { position, subject, pursuit, is_reported: false, shown: None };
        let arcs = frame.net.transitions().iter().map(|t| 1 + t.guard.terms().len() + t.effect.terms().len());
        Self {
            frame,
            clock,
            questions: all.map(question).collect(),
            is_guarded: frame.capacities.is_empty() || !guards.is_empty(),
            survey: Survey::new(walker),
            budget: clock.budget(),
            arcs: arcs.sum::<usize>() as u64,
            round: 0,
        }
    }

    /// The time that the first round may take.
    pub fn first_round(&self) -> Duration {
        time(FIRST_ROUND + FIRST_ROUND_PER_ARC * self.arcs)
    }

    /// Searches until every question is reported, or the clock shows `end`. A limit reports all that are left.
    pub fn run(&mut self, end: Duration, report: &mut dyn FnMut(Report)) -> Result<(), Halt> {
        let (began, mut last, mut next_patient) = (self.clock.elapsed(), Duration::ZERO, self.first_round());
        loop {
            // Being stopped is one of its ways to end.
            let _ = self.prepare(PATIENCE + PATIENCE_PER_ARC * self.arcs + ticks(last / SURVEYING_SHARE));
            self.report(report, None)?;
            let now = self.clock.elapsed();
            if self.questions.iter().all(|question| question.is_reported || question.position.is_none()) {
                return Ok(());
            } else if let Some(limit) = self.clock.limit().or(self.is_full().then_some(Limit::Memory)) {
                (0..self.questions.len()).for_each(|number| self.give_up(number, limit, report));
                return Err(Halt::Limit(limit));
            } else if now >= end || !self.questions.iter().any(Question::is_open) {
                return Err(Halt::Spent);
            }
            let mut length = self.first_round().max((now - began) * 3 / 2);
            // Now and then a round is not cut short at once, so that a stream of easy news cannot starve a hard problem.
            let stay = if now - began >= next_patient { length / 4 } else { SHORTEST_STAY };
            next_patient = if now - began >= next_patient { 2 * (now - began + stay) } else { next_patient };
            let open = || self.questions.iter().filter(|question| question.is_open()).map(|question| &question.pursuit);
            if open().all(|pursuit| matches!(pursuit, Pursuit::Single(..))) {
                length = Duration::MAX;
            } else if open().all(|pursuit| matches!(pursuit, Pursuit::Liveness(liveness) if liveness.is_merging())) {
                length = self.first_round();
            }
            self.pose(now.saturating_add(length).min(end), stay, report)?;
            (last, self.round) = (self.clock.elapsed() - now, self.round + 1);
        }
    }

    /// The portfolio watches the memory during a round. Between rounds only the graphs grow without bound.
    fn is_full(&self) -> bool {
        self.survey.is_growing() && self.clock.is_memory_full()
    }

    /// The work between two rounds.
    fn prepare(&mut self, patience: u64) -> Result<(), Stop> {
        let (frame, budget, mut peaks) = (self.frame, &self.budget, Vec::new());
        for question in self.questions.iter_mut().filter(|question| question.is_open()) {
            match (&mut question.pursuit, &mut self.survey.walker) {
                (Pursuit::Peak(peak), _) => peaks.push(&mut **peak),
                (Pursuit::Liveness(liveness), Some(walker)) => liveness.walk(frame, walker, 2 * patience, budget)?,
                _ => {}
            }
        }
        if peaks.is_empty() {
            return Ok(());
        }
        let share = (self.round, patience);
        self.survey.climb(frame, &mut peaks, patience, budget)?;
        self.survey.find_ceilings(frame, &mut peaks, share, budget)?;
        self.survey.find_pumps(frame, &mut peaks, share, budget)
    }

    /// One round, which ends at `end`, or after `stay` at the soonest while one of its problems is of use.
    fn pose(&mut self, end: Duration, stay: Duration, report: &mut dyn FnMut(Report)) -> Result<(), Halt> {
        let (frame, clock, is_first) = (self.frame, self.clock, self.round == 0);
        let (mut probes, mut problems) = (Vec::<Option<(usize, Role)>>::new(), Vec::<Problem>::new());
        for (number, question) in self.questions.iter_mut().enumerate().filter(|pair| pair.1.is_open()) {
            let roles = match &mut question.pursuit {
                Pursuit::Single(role, _) => vec![role.clone()],
                Pursuit::Peak(peak) => peak.probes(is_first),
                Pursuit::Liveness(liveness) => liveness.probes(),
            };
            for role in roles {
                problems.push(reported(frame.problem(question.subject, &role)).ok_or(Halt::Limit(Limit::Engines))?);
                probes.push(Some((number, role)));
            }
        }
        // By question: the limit that has ended all its probes so far, and whether any has met none.
        let mut failures = vec![(None, false); self.questions.len()];
        let (began, mut halt) = (clock.elapsed(), Ok(()));
        // The walks have mostly found the bounds. So every other round is left to the engines that can refute.
        let is_likely_final = |question: &Question| {
            !question.is_open() || matches!(&question.pursuit, Pursuit::Peak(peak) if !peak.has_headroom())
        };
        let refutes =
            self.survey.walker.is_some() && self.round.is_multiple_of(2) && self.questions.iter().all(is_likely_final);
        clock.solve(&problems, refutes, end, |position, outcome| {
            let Some((number, role)) = probes[position].take() else { return end };
            let mut is_news = false;
            match outcome {
                Outcome::Unknown(limit @ (Limit::Memory | Limit::Engines)) => failures[number].0 = Some(limit),
                Outcome::Decided(solution) if self.questions[number].pursuit.wants(&role) && halt.is_ok() => {
                    failures[number].1 = true;
                    is_news = self.learn(number, Proved::solved(role, problems[position].clone(), &solution));
                    halt = self.report(report, Some(number));
                }
                _ => failures[number].1 = true,
            }
            let is_wanted = |probe: &(usize, Role)| self.questions[probe.0].pursuit.wants(&probe.1);
            let is_needed = self.questions.iter().any(|question| question.position.is_some() && !question.is_reported);
            if halt.is_err() || !is_needed || !probes.iter().flatten().any(is_wanted) {
                Duration::ZERO
            } else if is_news || !probes.iter().flatten().all(is_wanted) {
                began + stay.max(2 * (clock.elapsed() - began))
            } else {
                end
            }
        });
        for (number, failure) in failures.into_iter().enumerate().filter(|_| !refutes) {
            match (failure, self.questions[number].position) {
                ((Some(limit), false), Some(_)) => self.give_up(number, limit, report),
                ((Some(limit), false), None) => {
                    (0..self.questions.len()).for_each(|number| self.give_up(number, limit, report));
                }
                _ => {}
            }
        }
        halt
    }

    /// Tells whether other probes are due.
    fn learn(&mut self, number: usize, mut proved: Proved) -> bool {
        let question = &mut self.questions[number];
        let is_news = match &mut question.pursuit {
            Pursuit::Single(_, known) => {
                if matches!(proved.role, Role::EachAtMost(_)) && !proved.refutes() {
                    proved.role = Role::Unsafe;
                }
                *known = Some(proved.into());
                false
            }
            Pursuit::Peak(peak) => peak.learn(self.frame, proved),
            Pursuit::Liveness(liveness) => {
                liveness.learn(self.frame, self.survey.walker.as_ref().map(|w| &w.ground), proved)
            }
        };
        is_news && question.is_open()
    }

    /// The proofs of the capacities, once they are all there.
    fn guards(&self) -> Option<Vec<Arc<Proved>>> {
        let guards = self.questions.iter().filter(|question| question.position.is_none());
        let proofs: Vec<_> = guards.map(|guard| guard.pursuit.parts()?.pop()).collect::<Option<_>>()?;
        (self.is_guarded && proofs.iter().all(|proof| proof.refutes())).then_some(proofs)
    }

    /// The best answer that a question has, unless it rests on capacities that are not proved.
    fn decision(&self, question: &Question) -> Option<Reply> {
        let (mut parts, undecided) = match &question.pursuit {
            Pursuit::Liveness(liveness) => liveness.is_decided().then(|| (liveness.parts(), liveness.undecided()))?,
            pursuit => (pursuit.parts()?, Vec::new()),
        };
        if parts.iter().any(|part| part.refutes()) {
            parts.extend(self.guards()?);
        }
        Some(Reply::Decided(reported(Decision::new(self.frame, question.subject, parts, undecided))?.into()))
    }

    fn unknown(&self, question: &Question, limit: Limit) -> Reply {
        let Pursuit::Peak(peak) = &question.pursuit else { return Reply::Unknown { limit, interval: None } };
        Reply::Unknown { limit, interval: peak.interval(self.guards().is_some()) }
    }

    /// Reports the questions that are finished, and how the others stand: all between rounds, and else the
    /// `learner` of a proof. It fails if the capacities are broken.
    fn report(&mut self, report: &mut dyn FnMut(Report), learner: Option<usize>) -> Result<(), Halt> {
        let (now, mut halt) = (self.clock.elapsed(), Ok(()));
        for number in 0..self.questions.len() {
            let question = &self.questions[number];
            let Some(position) = question.position else {
                if let Pursuit::Single(role, Some(proved)) = &question.pursuit {
                    halt = proved.run().map_or(halt, |run| Err(Halt::Overflow(role.clone(), run.clone())));
                }
                continue;
            };
            if question.is_reported {
                continue;
            } else if !question.is_open() {
                let reply = self.decision(question).map(|reply| report(Report::Final(position, reply)));
                self.questions[number].is_reported = reply.is_some();
            } else if matches!(question.pursuit, Pursuit::Peak(_)) && learner.is_none_or(|learner| learner == number) {
                report(Report::Interim(position, self.unknown(question, Limit::Timeout)));
            } else if learner.is_none() && question.shown.is_none_or(|then| now > 2 * then + self.first_round()) {
                let reply = self.decision(question).map(|reply| report(Report::Interim(position, reply)));
                self.questions[number].shown = reply.map(|()| now);
            }
        }
        halt
    }

    fn give_up(&mut self, number: usize, limit: Limit, report: &mut dyn FnMut(Report)) {
        let question = &self.questions[number];
        if let Some(position) = question.position.filter(|_| !question.is_reported) {
            report(Report::Final(position, self.decision(question).unwrap_or_else(|| self.unknown(question, limit))));
        }
        self.questions[number].is_reported = true;
    }
}
