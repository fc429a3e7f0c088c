//! Leads a walk to one wanted transition after another, by firing what feeds the places that it lacks.
//!
//! One pass over the net, in which no token is ever used up, gives each place a feeder and puts the wanted transitions
//! in order of distance. The walk follows the feeders until they fail it, and only then is the pass made again.

use fastrand::Rng;

use crate::net::{Marking, PetriNet};

/// A transition that fires this often for one target is being undone by another.
const MOST_FIRINGS: u8 = 6;
/// A target is given up after so many plans.
const MOST_PLANS: u8 = 3;
/// About the ticks of one step of a walk.
const STEP_WORK: usize = 25;
const NONE: u32 = u32::MAX;

/// What a scout thinks of a transition.
#[derive(Clone, Copy, PartialEq)]
pub enum Worth {
    Wanted,
    Neutral,
    /// No plan may use it.
    Harmful,
}

pub enum Advice {
    Fire(usize),
    /// A step at random may shake things loose.
    Wander,
    /// No wanted transition can ever fire from here.
    Stop,
}

pub struct Planner {
    /// By place: the first transition that can add to it.
    feeders: Vec<u32>,
    /// The targets that are left of the plan, with the nearest last.
    targets: Vec<usize>,
    /// A target, and then a feeder of each transition before.
    stack: Vec<usize>,
    /// By transition: how often it has been put on the stack for this target, and how often it has been given up.
    uses: Vec<u8>,
    used: Vec<usize>,
    failures: Vec<u32>,
    /// The target whose plan has failed, and how many have.
    retried: Option<(usize, u8)>,
    wandering: usize,
    /// Whether the plan has served another target before this one, and how much of its cost is not yet matched by use.
    is_worn: bool,
    credit: usize,
    /// The ticks that are still to be paid.
    pub work: usize,
}

impl Planner {
    pub fn new(net: &PetriNet) -> Self {
        let (feeders, targets, stack, used, retried, wandering, is_worn, credit, work) = Default::default();
        let (uses, failures) = (vec![0; net.transitions()], vec![0; net.transitions()]);
        Self { feeders, targets, stack, uses, used, failures, retried, wandering, is_worn, credit, work }
    }

    /// Forgets the plan, for a new walk.
    pub fn reset(&mut self) {
        self.stack.first().into_iter().for_each(|&target| self.failures[target] += 1);
        self.targets.clear();
        self.stack.clear();
        (self.retried, self.wandering) = (None, 0);
    }

    pub fn advise(&mut self, marking: &Marking, worth: impl Fn(usize) -> Worth, rng: &mut Rng) -> Advice {
        if self.wandering > 0 {
            self.wandering -= 1;
            return Advice::Wander;
        }
        self.credit = self.credit.saturating_sub(STEP_WORK);
        while self.stack.first().is_none_or(|&target| worth(target) != Worth::Wanted) {
            self.is_worn = !self.targets.is_empty();
            if self.targets.is_empty() {
                let before = self.work;
                self.plan(marking, &worth, rng);
                self.credit = self.work - before;
            }
            let Some(target) = self.targets.pop() else { return Advice::Stop };
            self.used.drain(..).for_each(|transition| self.uses[transition] = 0);
            self.stack = vec![target];
        }
        while let Some(&top) = self.stack.last() {
            let needs = &marking.net.need[top];
            self.work += 2 + needs.len() / 2;
            let (before, after) = needs.split_at(rng.usize(..needs.len().max(1)));
            let Some(&(place, _)) = after.iter().chain(before).find(|need| marking.tokens()[need.0] < need.1) else {
                self.stack.pop();
                return if marking.has_room(top) { Advice::Fire(top) } else { Advice::Wander };
            };
            let feeder = self.feeders[place] as usize;
            if self.feeders[place] == NONE || self.uses[feeder] >= MOST_FIRINGS {
                break;
            }
            self.uses[feeder] += 1;
            self.used.push(feeder);
            self.stack.push(feeder);
        }
        let target = self.stack[0];
        self.stack.clear();
        // A pass is costly, so an old plan serves further targets until it has cost as much again.
        if self.is_worn && !self.targets.is_empty() && self.credit > 0 {
            return Advice::Wander;
        }
        let plans = 1 + self.retried.filter(|retried| retried.0 == target).map_or(0, |retried| retried.1);
        self.failures[target] += 1;
        self.retried = (plans < MOST_PLANS).then_some((target, plans));
        let most = if rng.u8(..4) == 0 { self.credit / STEP_WORK } else { 0 };
        self.wandering = rng.usize(..4 + most);
        self.targets.clear();
        Advice::Wander
    }

    /// Breadth first from the marking. The targets are the wanted transitions that have failed least.
    fn plan(&mut self, marking: &Marking, worth: &impl Fn(usize) -> Worth, rng: &mut Rng) {
        let (net, tokens) = (marking.net, marking.tokens());
        let (mut order, mut lacks) = (marking.enabled().to_vec(), vec![NONE; net.transitions()]);
        rng.shuffle(&mut order);
        self.feeders = vec![NONE; net.places()];
        self.work += (net.places() + net.transitions()) / 8;
        let mut next = 0;
        while let Some(&transition) = order.get(next) {
            next += 1;
            self.work += 2 + net.effect[transition].len();
            match worth(transition) {
                Worth::Harmful => continue,
                Worth::Wanted => self.targets.push(transition),
                Worth::Neutral => {}
            }
            for &(place, _) in net.effect[transition].iter().filter(|entry| entry.1 > 0) {
                if self.feeders[place] != NONE {
                    continue;
                }
                self.feeders[place] = transition as u32;
                let (first, takers) = (order.len(), &net.needed_by[place]);
                self.work += takers.len();
                for &(taker, _) in takers.iter().filter(|need| tokens[place] < need.1) {
                    if lacks[taker] == NONE {
                        self.work += net.need[taker].len() / 2;
                        lacks[taker] = net.need[taker].iter().filter(|need| tokens[need.0] < need.1).count() as u32;
                    }
                    lacks[taker] -= 1;
                    order.extend((lacks[taker] == 0).then_some(taker));
                }
                rng.shuffle(&mut order[first..]);
            }
        }
        let least = self.targets.iter().map(|&target| self.failures[target]).min();
        let retried = self.retried.map(|retried| retried.0).filter(|target| self.targets.contains(target));
        self.targets.retain(|&target| Some(self.failures[target]) == least);
        self.targets.reverse();
        self.targets.extend(retried);
    }
}
