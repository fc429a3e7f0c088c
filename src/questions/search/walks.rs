//! Random walks on the whole net, for a scout that watches many things at once.

use fastrand::Rng;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Factor, Witness};
use vassal_certificates::{BigInt, Counter, Endpoint, Formula, Problem, Region, Sum};

use super::plan::{Advice, Planner, Worth};
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::net::random_walk::{RandomWalk, Style};
use crate::net::{Entry, Goal, Marking, PetriNet, PreparedNet, Vector, Word, scatter};
use crate::questions::derive::Frame;

/// The steps without progress that the shortest walks may take.
const LEAST_PATIENCE: usize = 48;
const LONGEST_TRAIL: usize = 1 << 17;
/// Some walks start with this many more tokens on each counter that the source leaves open.
const SPARE_TOKENS: i64 = 8;
/// The walks go on for at most so many times their patience.
const MOST_PATIENCES: u64 = 10;
/// So many of the newest enabled transitions are searched for a wanted one.
const GLANCE: usize = 24;

/// A transition, and how often in a row it fires.
pub type Batch = (usize, i64);

/// A run in 64-bit numbers.
#[derive(Clone, Default)]
pub struct Trail {
    /// What its source has more than the least marking.
    pub start: Vector,
    pub steps: Vec<Batch>,
}

/// Watches the walks, and steers them.
pub trait Scout {
    /// Begins a walk, and gives a run for it to go on from.
    fn begin(&mut self, ground: &Ground, rng: &mut Rng) -> Option<Trail>;
    /// Greedy walks prefer the lowest.
    fn cost(&self, net: &PetriNet, transition: usize) -> i64;
    /// Plans lead to the wanted ones.
    fn worth(&self, net: &PetriNet, transition: usize) -> Worth;
    /// Tells whether the trail's last step, or else its start, has shown something new.
    fn see(&mut self, net: &PetriNet, trail: &Trail, tokens: &[i64]) -> bool;
    /// Ends a walk, and tells whether more are wanted.
    fn end(&mut self, ground: &Ground, trail: &Trail, budget: &Budget) -> Result<bool, Stop>;
}

/// The frame's net in 64-bit numbers, with the sources that are known.
pub struct Ground {
    pub net: PreparedNet,
    pub least: Vec<i64>,
    starts: Vec<Vector>,
}

pub struct Scouting {
    pub ground: Ground,
    walk: RandomWalk,
    /// The walks from a source, and those that went on from a run.
    counts: [u64; 2],
    planner: Planner,
    /// Of the walks at random, and of the planned ones.
    yields: [Yield; 2],
}

/// What one kind of walk has found of late. The kind that finds more for its work gets more of the time.
#[derive(Default)]
struct Yield {
    finds: f64,
    work: f64,
    /// The kind with the lower debt walks next.
    debt: f64,
}

impl Yield {
    /// What is older than about `memory` ticks fades.
    fn record(&mut self, finds: u32, work: u64, memory: u64) {
        let (work, memory) = (work as f64, memory as f64);
        let kept = memory / (memory + work);
        (self.finds, self.work) = (kept * self.finds + f64::from(finds), kept * self.work + work);
        self.debt += work / (1.0 + self.finds * memory / self.work).sqrt();
    }
}

impl Scouting {
    /// `None` if a number is too large.
    pub fn new(frame: &Frame, seed: u64) -> Option<Self> {
        let anything = Endpoint::new(frame.source.state, Region::Formula(Formula::And([].into())));
        let net = PreparedNet::new(&Problem::new(frame.net.clone(), frame.source.clone(), anything).ok()?)?;
        let least = net.least_marking();
        let open = (0..net.counters).filter(|&counter| net.sources.high(counter).is_none());
        let mut starts = vec![Vector::new(), open.map(|counter| (counter, SPARE_TOKENS)).collect()];
        starts.dedup();
        let mut ground = Ground { net, least, starts: Vec::new() };
        starts.retain(|start| ground.net.source.holds(&ground.counters(start).collect::<Vec<_>>()));
        ground.starts = starts;
        let (walk, planner) =
            (RandomWalk::new(&ground.net.petri, Rng::with_seed(seed)), Planner::new(&ground.net.petri));
        Some(Self { ground, walk, counts: [0; 2], planner, yields: Default::default() })
    }

    /// Walks until `patience` ticks have shown nothing new.
    pub fn explore(&mut self, scout: &mut impl Scout, patience: u64, budget: &Budget) -> Result<(), Stop> {
        let Self { ground, walk, counts, planner, yields } = self;
        let (net, last) = (&ground.net.petri, budget.used().saturating_add(patience.saturating_mul(MOST_PATIENCES)));
        let (mut marking, mut deadline) =
            (Marking::new(net, ground.least.clone(), Goal::none()), budget.used() + patience);
        while budget.used() < deadline.min(last) {
            let (began, is_planned) = (budget.used(), yields[1].debt <= yields[0].debt);
            planner.reset();
            let resumed = scout.begin(ground, &mut walk.rng);
            let is_resumed = resumed.is_some();
            let fresh =
                || walk.rng.choice(&ground.starts).map(|start| Trail { start: start.clone(), steps: Vec::new() });
            let Some(Trail { start, steps: prefix }) = resumed.or_else(fresh) else { break };
            marking.reset();
            marking.add(&start);
            let mut trail = Trail { start, steps: Vec::new() };
            let mut is_new = scout.see(net, &trail, marking.tokens());
            for (transition, times) in prefix {
                let times = times.min(marking.most_firings(transition));
                if times > 0 {
                    marking.fire(transition, times);
                    trail.steps.push((transition, times));
                    is_new |= scout.see(net, &trail, marking.tokens());
                }
                marking.charge(4, budget)?;
            }
            // Each doubling of the length is half as frequent, so all lengths get the same time.
            let count = &mut counts[usize::from(is_resumed)];
            *count += 1;
            let is_eager = walk.rng.u8(..4) > 0;
            let least =
                LEAST_PATIENCE + if is_resumed && !is_planned { trail.steps.len() / 2 } else { net.transitions() / 8 };
            let length = least << count.trailing_zeros().min(16);
            let (mut end, mut style) = (trail.steps.len() + length, Style::draw(&mut walk.rng));
            let period = [63, 511, u64::MAX][walk.rng.usize(..3)];
            // A planned walk may be far slower than the other kind, so it is cut short before it takes all the time.
            let (mut stalls, mut finds) = (budget.used() + patience / 4, 0);
            let last = if is_planned { last.min(budget.used() + 2 * patience) } else { last };
            while trail.steps.len() < end.min(LONGEST_TRAIL) && budget.used() < last.min(stalls) {
                if walk.steps & period == 0 {
                    style = Style::draw(&mut walk.rng);
                }
                let newest = &marking.enabled()[marking.enabled().len().saturating_sub(GLANCE)..];
                let is_wanted = |&&t: &&usize| scout.worth(net, t) == Worth::Wanted && marking.has_room(t);
                let advice = match newest.iter().rev().take(if is_eager { GLANCE } else { 0 }).find(is_wanted) {
                    Some(&wanted) => Advice::Fire(wanted),
                    None if is_planned => planner.advise(&marking, |t| scout.worth(net, t), &mut walk.rng),
                    None => Advice::Wander,
                };
                let (transition, work) = match advice {
                    Advice::Fire(transition) => (Some(transition), 0),
                    Advice::Wander => walk.choose(&mut marking, style, |_, t| scout.cost(net, t)),
                    Advice::Stop => (None, 0),
                };
                marking.charge(work + 8 + std::mem::take(&mut planner.work), budget)?;
                let Some(transition) = transition else { break };
                let times = batch(&marking, transition, style, &mut walk.rng);
                walk.fire(&mut marking, transition, times);
                trail.steps.push((transition, times));
                if scout.see(net, &trail, marking.tokens()) {
                    finds += 1;
                    (is_new, end, stalls) = (true, trail.steps.len() + length, budget.used() + patience / 4);
                }
            }
            marking.charge(20, budget)?;
            yields[usize::from(is_planned)].record(finds, budget.used() - began, patience);
            if !scout.end(ground, &trail, budget)? {
                break;
            } else if is_new {
                deadline = budget.used() + patience;
            }
        }
        Ok(())
    }
}

/// How often to fire at once: mostly as often as possible, unless nothing bounds that.
fn batch(marking: &Marking, transition: usize, style: Style, rng: &mut Rng) -> i64 {
    let most = if rng.u8(..) < style.batches { marking.most_firings(transition) } else { 1 };
    if most == 1 {
        1
    } else if marking.net.effect[transition].iter().all(|entry| entry.1 > 0) {
        rng.i64(1..=most.min(SPARE_TOKENS))
    } else if rng.u8(..) < style.batches {
        most
    } else {
        rng.i64(1..=most)
    }
}

impl Ground {
    fn tokens(&self, start: &[Entry]) -> Vec<i64> {
        let mut tokens = self.least.clone();
        start.iter().for_each(|&(place, more)| tokens[place] += more);
        tokens
    }

    fn counters(&self, start: &[Entry]) -> impl Iterator<Item = Int> {
        self.tokens(start).into_iter().take(self.net.counters).map(Int::from)
    }

    pub fn witness(&self, trail: &Trail) -> Witness {
        Word::of_batches(trail.steps.iter().copied()).witness(self.counters(&trail.start))
    }

    /// A run of the frame's net as a trail, unless it is too long or its numbers are too large.
    pub fn trail(&self, run: &Witness) -> Option<Trail> {
        let small = |value: &BigInt| value.to_i64().filter(|value| *value <= Goal::none().capacity);
        let least = self.least[..self.net.counters].iter().zip(0..).map(|(tokens, c)| (Counter(c), (-tokens).into()));
        let more = run.start.terms().iter().cloned().chain(least).collect::<Sum<_>>().normalized();
        let start = more.terms().iter().map(|(counter, value)| Some((counter.index(), small(value)?)));
        Some(Trail { start: start.collect::<Option<_>>()?, steps: batches(&run.word)? })
    }

    /// A shorter run that ends with no fewer tokens on `places`. It keeps a firing of each step at one of the
    /// `positions`, which are in order.
    pub fn pruned(&self, start: &[Entry], steps: &[Batch], places: &[usize], positions: &[usize]) -> Trail {
        let mut marked: Vec<_> = steps.iter().map(|&step| (step, false)).collect();
        positions.iter().for_each(|&position| marked[position].1 = true);
        let needed = self.needed(start, self.without_cycles(self.needed(start, marked, places)), places);
        Trail { start: start.to_vec(), steps: needed.into_iter().map(|step| step.0).collect() }
    }

    /// From the end backward, drops each firing whose tokens the rest of the run can do without.
    fn needed(&self, start: &[Entry], mut steps: Vec<(Batch, bool)>, places: &[usize]) -> Vec<(Batch, bool)> {
        let (net, mut tokens) = (&self.net.petri, self.tokens(start));
        let add = |tokens: &mut [i64], transition: usize, times: i64| {
            net.effect[transition].iter().for_each(|&(place, change)| tokens[place] += change * times);
        };
        steps.iter().for_each(|&((transition, times), _)| add(&mut tokens, transition, times));
        let mut wanted = vec![0; tokens.len()];
        places.iter().for_each(|&place| wanted[place] = tokens[place]);
        for ((transition, times), is_kept) in steps.iter_mut().rev() {
            add(&mut tokens, *transition, -*times);
            let gains = net.effect[*transition].iter().filter(|entry| entry.1 > 0 && wanted[entry.0] > tokens[entry.0]);
            let firings = gains.map(|&(place, change)| (wanted[place] - tokens[place] + change - 1) / change);
            *times = firings.fold(i64::from(*is_kept), i64::max);
            for arc in net.arcs(*transition).filter(|_| *times > 0) {
                let need = arc.before + (-arc.change()).max(0) * (*times - 1);
                wanted[arc.other] = need.max(wanted[arc.other] - arc.change() * *times);
            }
        }
        steps.retain(|step| step.0.1 > 0);
        steps
    }

    /// Drops each stretch that ends where it began, and holds no step that must be kept. Markings are told by a hash.
    fn without_cycles(&self, steps: Vec<(Batch, bool)>) -> Vec<(Batch, bool)> {
        let (mut kept, mut hashes) = (Vec::with_capacity(steps.len()), vec![0_u64]);
        let (mut visits, mut fixed) = (FxHashMap::from_iter([(0, 0)]), 0);
        for ((transition, times), is_kept) in steps {
            let term = |&(place, change): &Entry| scatter(place as u64).wrapping_mul((change * times) as u64);
            let hash = self.net.petri.effect[transition].iter().map(term).fold(hashes[kept.len()], u64::wrapping_add);
            match visits.get(&hash) {
                Some(&length) if !is_kept && length >= fixed && hashes.get(length) == Some(&hash) => {
                    kept.truncate(length);
                    hashes.truncate(length + 1);
                }
                _ => {
                    kept.push(((transition, times), is_kept));
                    hashes.push(hash);
                    visits.insert(hash, kept.len());
                    fixed = if is_kept { kept.len() } else { fixed };
                }
            }
        }
        kept
    }

    /// The ticks that [`Self::pruned`] takes for so many steps.
    pub fn pruning_work(&self, steps: usize) -> usize {
        self.net.places() / 4 + 15 * steps
    }
}

fn batches(word: &[Factor]) -> Option<Vec<Batch>> {
    let mut all = Vec::new();
    for factor in word {
        match factor {
            Factor::Fire(transitions) => all.extend(transitions.iter().map(|id| (id.index(), 1))),
            Factor::Repeat(inner, times) => match &batches(inner)?[..] {
                &[(transition, batch)] => all.push((transition, (times * batch).to_i64()?)),
                cycle => {
                    let length = (times * cycle.len()).to_usize().filter(|length| *length <= LONGEST_TRAIL)?;
                    all.extend(cycle.iter().cycle().take(length));
                }
            },
        }
        if all.len() > LONGEST_TRAIL {
            return None;
        }
    }
    Some(all)
}
