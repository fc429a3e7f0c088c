//! The work for bounds between two rounds: walks, the state equation, and the search for pumps.

use vassal_certificates::proof::Witness;
use vassal_certificates::{Formula, Region};

use super::ceiling;
use super::peak::{Ceiling, Climber, Peak};
use super::pump::{Accelerated, Graphs};
use super::walks::Scouting;
use crate::budget::{Budget, Stop};
use crate::net::PreparedNet;
use crate::questions::derive::Frame;

/// The state equation is solved for about so many sums in a round, if it is slow for all.
const SLOW_CEILINGS: u64 = 3;
/// Sums that seem to have a ceiling are searched for pumps from this round on, with this part of the work.
const DOUBTING_ROUND: usize = 3;
const DOUBTING_SHARE: u64 = 16;

/// What is kept from round to round.
#[derive(Default)]
pub struct Survey {
    pub walker: Option<Scouting>,
    /// The net with its exits, if it has any.
    anywhere: Option<PreparedNet>,
    graphs: Graphs,
}

impl Survey {
    pub fn new(walker: Option<Scouting>) -> Self {
        Self { walker, ..Self::default() }
    }

    /// Whether its memory may grow without bound.
    pub fn is_growing(&self) -> bool {
        self.graphs.is_growing()
    }

    pub fn climb(
        &mut self,
        frame: &Frame,
        peaks: &mut [&mut Peak],
        patience: u64,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let Some(walker) = &mut self.walker else { return Ok(()) };
        let mut climber = Climber::new(&walker.ground, peaks);
        let climbed = walker.explore(&mut climber, patience, budget);
        for (peak, trail) in peaks.iter_mut().zip(climber.into_trails()) {
            trail.into_iter().for_each(|trail| peak.raise(frame, walker.ground.witness(&trail), "walk"));
        }
        climbed
    }

    pub fn find_ceilings(
        &mut self,
        frame: &Frame,
        peaks: &mut [&mut Peak],
        (round, work): (usize, u64),
        budget: &Budget,
    ) -> Result<(), Stop> {
        if frame.net.states().len() > 1 && self.anywhere.is_none() && self.walker.is_some() {
            self.anywhere = frame.anywhere(Formula::And([].into())).ok().as_ref().and_then(PreparedNet::new);
        }
        let net = self.walker.as_ref().map(|walker| self.anywhere.as_ref().unwrap_or(&walker.ground.net));
        let (count, end) = (peaks.len(), budget.used() + SLOW_CEILINGS * work);
        for number in (0..count).map(|number| (number + round) % count).take_while(|_| budget.used() < end) {
            let peak = &mut peaks[number];
            // Most bounds are 0 or 1, and the first rounds refute one more with no help.
            let is_due = round > 1 || peak.low.bits() > 1 || peak.is_rough();
            let found = match (&peak.ceiling, net) {
                (Ceiling::Untried, Some(net)) if is_due => budget
                    .attempt(work, || ceiling::in_floats(net, &peak.sum, &peak.low, budget))?
                    .map(|found| found.map_or(Ceiling::OutOfSight, Ceiling::At)),
                (Ceiling::Untried | Ceiling::OutOfSight, _)
                    if is_due && (net.is_none() || ceiling::is_beyond_floats(&peak.low)) =>
                {
                    let found = budget.attempt(work, || ceiling::exact(frame, &peak.sum, budget))?;
                    found.map(|found| found.map_or(Ceiling::None, Ceiling::At))
                }
                _ => None,
            };
            found.into_iter().for_each(|found| peak.ceiling = found);
        }
        Ok(())
    }

    pub fn find_pumps(
        &mut self,
        frame: &Frame,
        peaks: &mut [&mut Peak],
        (round, work): (usize, u64),
        budget: &Budget,
    ) -> Result<(), Stop> {
        let open = || peaks.iter().filter(|peak| peak.may_be_unbounded());
        let is_likely = open().any(|peak| match peak.ceiling {
            Ceiling::Untried => self.walker.is_none(),
            Ceiling::At(_) => false,
            Ceiling::OutOfSight | Ceiling::None => true,
        });
        // A sum below a ceiling keeps a small share, since floats may err.
        if open().next().is_none() || !is_likely && round < DOUBTING_ROUND {
            return Ok(());
        }
        let work = if is_likely { work } else { work / DOUBTING_SHARE };
        if let Region::Exact(start) = &frame.source.region {
            self.graphs.plant(frame, &Witness { start: start.clone(), word: Vec::new() }, budget)?;
        }
        let is_fresh = |peak: &mut Peak| std::mem::take(&mut peak.is_fresh) && peak.may_be_unbounded();
        let runs: Vec<_> = peaks.iter_mut().filter_map(|peak| is_fresh(peak).then(|| peak.run.clone())?).collect();
        let roots: Vec<_> = runs.iter().map(|run| self.graphs.plant(frame, run, budget)).collect::<Result<_, _>>()?;
        // Tells whether a sum may still be unbounded.
        let mut offer = |run: &Accelerated| {
            peaks.iter_mut().for_each(|peak| peak.pump(frame, run));
            peaks.iter().any(|peak| peak.may_be_unbounded())
        };
        // The rays and the graphs have the shortest pumps, so they go first.
        for root in &roots {
            if !offer(&Accelerated::new(frame, root, &[], None, budget)?) {
                return Ok(());
            }
        }
        self.graphs.grow(frame, work, budget, &mut offer)?;
        for (run, root) in runs.iter().zip(&roots) {
            if !offer(&Accelerated::new(frame, root, &run.word, Some(work), budget)?) {
                break;
            }
        }
        Ok(())
    }
}
