//! Finds bounds for the places that inhibitor arcs test. A guess stands until a run breaks it, and is then raised.

use std::time::Duration;

use fastrand::Rng;
use vassal_certificates::proof::Witness;
use vassal_certificates::{BigInt, Counter, Sum};

use super::clock::Clock;
use super::plan::Worth;
use super::proved::reported;
use super::rounds::{Halt, Rounds};
use super::walks::{Ground, Scout, Scouting, Trail};
use super::{Reply, Report, runs};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::formats::{Model, Subject, ranges};
use crate::net::PetriNet;
use crate::portfolio::Limit;
use crate::questions::check::capacity_roles;
use crate::questions::derive::{Frame, tested};
use crate::questions::{Capacity, Finding, Role};

/// The room that places get where the bounds need not be true.
const AMPLE: u64 = 1 << 32;
/// A place on which the walks put this many tokens more than it starts with may well be unbounded.
const SUSPICIOUS: u64 = 32;
/// The patience of those walks, and so much more for each arc.
const PATIENCE: u64 = MILLISECOND;
const PATIENCE_PER_ARC: u64 = 50;
/// Once a tested place is proved unbounded, a run is sought for so many times as long as a first round takes.
const LAST_ROUNDS: u32 = 5;

type Asked<'a> = Vec<(usize, &'a Subject)>;

/// Gives one final report for each subject.
pub fn pursue(model: &Model, mut open: Asked, clock: &Clock, report: &mut dyn FnMut(Report)) {
    let halt = search(model, &mut open, clock, report);
    for (position, _) in open {
        let reply = match halt {
            Ok(Some(place)) => Reply::Undecidable(refusal(model, place)),
            Err(limit) => Reply::Unknown { limit, interval: None },
            Ok(None) => Reply::Unknown { limit: Limit::Engines, interval: None },
        };
        report(Report::Final(position, reply));
    }
}

/// Takes the subjects that it reports out of `open`. Gives the tested place that is proved unbounded, if one is.
fn search(
    model: &Model,
    open: &mut Asked,
    clock: &Clock,
    report: &mut dyn FnMut(Report),
) -> Result<Option<Counter>, Limit> {
    let frame = |capacities| reported(Frame::new(model, capacities)).ok_or(Limit::Engines);
    // `released` marks the suspects here.
    let mut guesses = first_guesses(model, clock);
    // The time that the searches for a pump have had, and the suspects of the last.
    let (mut pumping, mut suspects) = (Duration::ZERO, 0);
    loop {
        // They get as long as all the rest, in ever longer stretches, and a moment for each new suspect.
        let (now, marked) = (clock.elapsed(), guesses.iter().filter(|guess| guess.released).count());
        let saved = Some(now.saturating_sub(2 * pumping)).filter(|saved| marked > 0 && 2 * *saved >= pumping);
        let time = saved.or((std::mem::replace(&mut suspects, marked) < marked).then_some(Duration::ZERO));
        let plain = |guess: &Capacity| Capacity { released: false, ..guess.clone() };
        if let Some(time) = time
            && let Some(place) = unbounded(&frame(guesses.clone())?, time, clock)
        {
            let is_pumped = |asked: &(usize, &Subject)| matches!(asked.1, Subject::Bound(_) | Subject::Bounded);
            let releases = open.iter().any(is_pumped);
            let last = |guess: &Capacity| match guess.released && releases {
                true => guess.clone(),
                false => Capacity { bound: &guess.bound + if releases { 0 } else { AMPLE }, ..plain(guess) },
            };
            return match attempt(&frame(guesses.iter().map(last).collect())?, false, open, clock, report) {
                Err(Halt::Limit(limit)) => Err(limit),
                _ => Ok(Some(place)),
            };
        }
        pumping += clock.elapsed() - now;
        let frame = frame(guesses.iter().map(plain).collect())?;
        match attempt(&frame, true, open, clock, report) {
            Err(Halt::Overflow(..)) if open.is_empty() => return Ok(None),
            Err(Halt::Overflow(role, run)) => raise(&frame, &role, &run, &mut guesses),
            Err(Halt::Limit(limit)) => return Err(limit),
            Ok(()) | Err(Halt::Spent) => return Ok(None),
        }
    }
}

/// Searches one frame: for as long as it takes if its capacities are to be proved, and else briefly, for runs.
fn attempt(
    frame: &Frame,
    proves: bool,
    open: &mut Asked,
    clock: &Clock,
    report: &mut dyn FnMut(Report),
) -> Result<(), Halt> {
    let mut rounds = Rounds::new(frame, open, if proves { capacity_roles(frame) } else { &[] }, clock);
    let end = if proves { Duration::MAX } else { 2 * clock.elapsed() + LAST_ROUNDS * rounds.first_round() };
    rounds.run(end, &mut |news| {
        if let Report::Final(position, _) = news {
            open.retain(|asked| asked.0 != position);
        }
        report(news);
    })
}

/// Doubles the bounds that a run breaks.
fn raise(frame: &Frame, role: &Role, run: &Witness, guesses: &mut [Capacity]) {
    let end = match role {
        Role::SourceCapacities => run.start.clone().normalized(),
        _ => runs::end(frame, &runs::without_exit(frame, run)).1,
    };
    for guess in guesses {
        if let Some(tokens) = end.get(guess.counter).filter(|tokens| **tokens > guess.bound) {
            (guess.bound, guess.released) = (tokens.clone().max(2 * &guess.bound), true);
        }
    }
}

/// A released place for which a pump is found, in a moment more than `time`.
fn unbounded(frame: &Frame, time: Duration, clock: &Clock) -> Option<Counter> {
    let places: Vec<_> = frame.capacities.iter().filter(|c| c.released).map(|capacity| capacity.counter).collect();
    let subjects: Vec<_> = places.iter().map(|place| Subject::Bound(Sum::from_iter([(*place, 1)]))).collect();
    let mut rounds = Rounds::new(frame, &Vec::from_iter(subjects.iter().enumerate()), &[], clock);
    let (end, mut found) = (clock.elapsed() + time + rounds.first_round() / 16, None);
    // However it ends, the reports tell all that is wanted.
    let _ = rounds.run(end, &mut |news| match news {
        Report::Final(position, Reply::Decided(decision)) if *decision.finding() == Finding::Unbounded => {
            found = found.or(Some(places[position]));
        }
        _ => {}
    });
    found
}

fn refusal(model: &Model, place: Counter) -> crate::formats::ReadError {
    let arc = model.inhibitors().iter().find(|arc| arc.place == place).expect("only tested places have capacities");
    let name = crate::formats::quoted(&model.net().counters()[place.index()]);
    let cause = "such questions are undecidable, and no run was found that answers this one";
    model.refuse_inhibitor(arc, format_args!("cannot be decided: {name} is proved unbounded, so {cause}"))
}

/// The most tokens that some walks put on each tested place, and at least 1.
fn first_guesses(model: &Model, clock: &Clock) -> Vec<Capacity> {
    let places = tested(model);
    let starts = if places.is_empty() { Vec::new() } else { ranges(model.net(), model.source()).0 };
    let guess = |counter: Counter| {
        let range = &starts[counter.index()];
        Capacity {
            counter,
            bound: range.most.iter().chain([&range.least]).fold(&BigInt::ONE, Ord::max).clone(),
            released: false,
        }
    };
    let mut guesses: Vec<_> = places.into_iter().map(guess).collect();
    let ample = guesses.iter().map(|guess| Capacity { bound: &guess.bound + AMPLE, ..guess.clone() });
    let frame = (!guesses.is_empty() && clock.may_walk()).then(|| Frame::new(model, ample.collect()).ok()).flatten();
    let Some(mut walker) = frame.and_then(|frame| Scouting::new(&frame, clock.options.seed.unwrap_or(0))) else {
        return guesses;
    };
    let mut gauge = Gauge(vec![i64::MAX; walker.ground.net.places()]);
    guesses.iter().for_each(|guess| gauge.0[guess.counter.index()] = 0);
    let patience = PATIENCE + PATIENCE_PER_ARC * walker.ground.net.petri.size() as u64;
    // What it has seen until a limit is as good a guess.
    let _ = walker.explore(&mut gauge, patience, &clock.budget());
    for guess in &mut guesses {
        let seen = BigInt::from(gauge.0[guess.counter.index()]);
        guess.released = seen > &guess.bound + SUSPICIOUS;
        guess.bound = seen.max(guess.bound.clone());
    }
    guesses
}

/// Keeps the most tokens that it has seen on each place.
struct Gauge(Vec<i64>);

impl Scout for Gauge {
    fn begin(&mut self, _: &Ground, _: &mut Rng) -> Option<Trail> {
        None
    }

    fn cost(&self, _: &PetriNet, _: usize) -> i64 {
        0
    }

    fn worth(&self, net: &PetriNet, transition: usize) -> Worth {
        let fills = net.effect[transition].iter().any(|&(place, change)| change > 0 && self.0[place] < i64::MAX);
        if fills { Worth::Wanted } else { Worth::Neutral }
    }

    fn see(&mut self, net: &PetriNet, trail: &Trail, tokens: &[i64]) -> bool {
        let changes = trail.steps.last().map_or(&[][..], |step| &net.effect[step.0]);
        let mut is_new = false;
        for &(place, _) in changes {
            is_new |= tokens[place] > self.0[place];
            self.0[place] = self.0[place].max(tokens[place]);
        }
        is_new
    }

    fn end(&mut self, _: &Ground, _: &Trail, _: &Budget) -> Result<bool, Stop> {
        Ok(true)
    }
}
