//! Random walks with restarts, each in a style drawn at random: guided towards one target, or testing all at once.

use fastrand::Rng;

use super::together::Found;
use super::{Progress, Strategy};
use crate::budget::{Budget, Stop};
use crate::net::random_walk::{RandomWalk, Style};
use crate::net::{Marking, Slice, Word};

/// The steps without progress that the shortest walks may take.
const LEAST_PATIENCE: usize = 48;
/// The number of latest steps that share the credit for progress.
const CREDITED_STEPS: usize = 12;

/// A time in which walks improve on one run.
#[derive(Default)]
struct Epoch {
    /// The run that came nearest to the goal, and its distance.
    best: Vec<(usize, i64)>,
    distance: i64,
    /// Shorter runs do not count. The start may look near the goal just because little has happened yet.
    shortest: usize,
    /// Whether a run that ends equally near later on is better.
    drifts: bool,
    /// It ends when no run has come nearer for `patience` walks.
    idle: u64,
    patience: u64,
}

impl Epoch {
    fn draw(number: u64, rng: &mut Rng) -> Self {
        let (shortest, patience) = ([0, 0, 40, 200][rng.usize(..4)], 256 << number.trailing_zeros().min(24));
        Self { best: Vec::new(), distance: i64::MAX, shortest, drifts: rng.bool(), idle: 0, patience }
    }
}

pub struct Walker<'a> {
    pub marking: Marking<'a>,
    walk: RandomWalk,
    /// The walks from the initial marking. They share the time equally with those that resume the best run.
    restarts: u64,
    fresh_work: u64,
    resumed_work: u64,
    trail: Vec<(usize, i64)>,
    longest_trail: usize,
    epoch: Epoch,
    epochs: u64,
}

impl<'a> Walker<'a> {
    pub fn new(slice: &'a Slice, rng: Rng, memory: usize) -> Self {
        let (restarts, fresh_work, resumed_work, trail, epoch, epochs) = Default::default();
        // A run is copied several times while it is shortened.
        let longest_trail = (memory / 256).max(LEAST_PATIENCE);
        let (marking, walk) = (slice.marking(), RandomWalk::new(&slice.net, rng));
        Self { marking, walk, restarts, fresh_work, resumed_work, trail, longest_trail, epoch, epochs }
    }

    /// Goes back to the start, and gives a length. Each doubling is half as frequent, so all get the same time.
    fn restart(&mut self, least: usize) -> usize {
        self.marking.reset();
        self.trail.clear();
        self.restarts += 1;
        (least << self.restarts.trailing_zeros().min(24)).min(self.longest_trail)
    }

    /// One walk without guidance. `found` gets each run into the goal, with the marking that it ends at.
    pub fn roam(&mut self, found: Found, budget: &Budget) -> Result<(), Stop> {
        let (length, mut style) = (self.restart(LEAST_PATIENCE + self.marking.net.transitions() / 4), None);
        while self.trail.len() < length {
            if self.marking.at_goal() {
                found(&mut self.marking, Word::of_batches(self.trail.iter().copied()))?;
            }
            let style = self.vary(&mut style);
            if !self.step(Style { greedy: false, ..style }, budget)? {
                break;
            }
        }
        Ok(())
    }

    /// Replays the best run without its end, or without a few of its steps and those that depend on them.
    fn resume(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.trail.clear();
        let (length, scale, rng) = (self.epoch.best.len(), self.walk.rng.u32(..8), &mut self.walk.rng);
        let (kept, gaps) = match rng.u8(..3) {
            0 => (length - (rng.usize(..=length) >> scale), 0),
            _ => (length, 1 + (1 << scale) / 4),
        };
        self.trail.extend(self.epoch.best[..kept].iter().filter(|_| rng.usize(..length + gaps) >= gaps));
        self.marking.replay(&mut self.trail);
        self.marking.charge(kept, budget)
    }

    /// The style of the next step. Some walks change theirs on the way: one may have to undo what another is good at.
    #[inline]
    fn vary(&mut self, current: &mut Option<(Style, u64)>) -> Style {
        let rng = &mut self.walk.rng;
        let (style, mask) = current.get_or_insert_with(|| (Style::draw(rng), [63, 511, u64::MAX][rng.usize(..3)]));
        if self.walk.steps & *mask == 0 {
            *style = Style::draw(rng);
        }
        *style
    }

    /// Walks until it has long come no nearer to the goal.
    fn approach(&mut self, patience: usize, budget: &Budget) -> Result<(), Stop> {
        let (mut nearest, mut length, mut deadline, mut style) = (i64::MAX, 0, self.epoch.shortest + patience, None);
        while !self.marking.at_goal() {
            let (distance, steps) = (self.marking.distance(), self.trail.len());
            if steps >= self.epoch.shortest && distance < nearest {
                (nearest, length, deadline) = (distance, steps, steps + patience);
                for (age, step) in self.trail.iter().rev().take(CREDITED_STEPS).enumerate() {
                    self.walk.records[step.0].credit += 1.0 / (1 + age) as f32;
                }
            } else if distance == nearest && self.epoch.drifts {
                length = steps;
            }
            let style = self.vary(&mut style);
            if steps >= deadline.min(self.longest_trail) || !self.step(style, budget)? {
                break;
            }
        }
        if nearest < self.epoch.distance {
            self.epoch.idle = 0;
        }
        if nearest <= self.epoch.distance {
            self.trail[..length].clone_into(&mut self.epoch.best);
            self.epoch.distance = nearest;
        }
        Ok(())
    }

    /// Tells whether anything could fire.
    fn step(&mut self, style: Style, budget: &Budget) -> Result<bool, Stop> {
        let (transition, work) = self.walk.choose(&mut self.marking, style, |marking, t| marking.distance_after(t));
        self.marking.charge(work, budget)?;
        let Some(transition) = transition else { return Ok(false) };
        let times = if self.walk.rng.u8(..) < style.batches { self.batch(transition, style) } else { 1 };
        self.walk.fire(&mut self.marking, transition, times);
        self.trail.push((transition, times));
        Ok(true)
    }

    /// How often to fire at once: mostly as often as possible, unless nothing bounds that.
    fn batch(&mut self, transition: usize, style: Style) -> i64 {
        let (marking, rng) = (&mut self.marking, &mut self.walk.rng);
        let (most, wanted) = (marking.most_firings(transition), marking.distance());
        if most == 1 {
            1
        } else if marking.net.effect[transition].iter().all(|entry| entry.1 > 0) {
            rng.i64(1..=most.min(wanted.max(2)))
        } else if style.greedy && marking.distance_after(transition) < wanted {
            most.min(wanted / (wanted - marking.distance_after(transition)))
        } else if rng.u8(..) < style.batches {
            most
        } else {
            rng.i64(1..=most)
        }
    }
}

impl Strategy for Walker<'_> {
    fn advance(&mut self, budget: &Budget) -> Result<Progress, Stop> {
        let began = budget.used();
        self.marking.charge(10, budget)?;
        self.epoch.idle += 1;
        if self.epoch.idle > self.epoch.patience {
            self.epochs += 1;
            self.epoch = Epoch::draw(self.epochs, &mut self.walk.rng);
        }
        if self.fresh_work > self.resumed_work {
            self.resume(budget)?;
            self.approach(LEAST_PATIENCE, budget)?;
            self.resumed_work += budget.used() - began;
        } else {
            let patience = self.restart(LEAST_PATIENCE);
            self.approach(patience, budget)?;
            self.fresh_work += budget.used() - began;
        }
        let found = self.marking.at_goal().then(|| Word::of_batches(self.trail.iter().copied()));
        Ok(found.map_or(Progress::Searching, Progress::Found))
    }
}
