//! Loops that pump in turn: along a given run, or along the branches of the Karp–Miller graph.

use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::proof::{Direction, Factor, Pump, Stage, Witness};
use vassal_certificates::{BigInt, Counter, Formula, Region, State, Sum, TransitionId};

use super::runs;
use crate::arith::{Int, Relation, Row, System, Terms, largest_support, terms};
use crate::budget::{Budget, Stop};
use crate::net::karp_miller::KarpMiller;
use crate::net::{Action, Vass};
use crate::questions::derive::Frame;

/// Along a run, loops of more steps than this are not looked for.
const LONGEST_LOOP: usize = 96;

/// A start among the sources, and the widest direction in which they go on from there.
#[derive(Clone)]
pub struct Root {
    start: Sum<Counter>,
    ray: Sum<Counter>,
}

impl Root {
    pub fn new(frame: &Frame, start: &Sum<Counter>, budget: &Budget) -> Result<Self, Stop> {
        let (start, mut rows) = (start.clone().normalized(), Vec::new());
        let Region::Formula(formula) = &frame.source.region else { return Ok(Self { start, ray: Sum::default() }) };
        implicant(formula, &start, &mut rows);
        let mut system = System::default();
        frame.net.counters().iter().for_each(|_| _ = system.add_variable(false));
        rows.into_iter().for_each(|row| _ = system.add_row(row));
        let ray = (0..).map(Counter).zip(largest_support(&system, budget)?).collect::<Sum<_>>().normalized();
        Ok(Self { start, ray })
    }

    /// The start, on the counters that the ray leaves alone.
    fn finite(&self) -> impl Iterator<Item = &(Counter, BigInt)> {
        self.start.terms().iter().filter(|term| self.ray.get(term.0).is_none())
    }

    fn is_like(&self, other: &Self) -> bool {
        let support = |root: &Self| Vec::from_iter(root.ray.terms().iter().map(|term| term.0));
        self.finite().eq(other.finite()) && support(self) == support(other)
    }
}

/// Tells whether the formula holds at a vector, and if so adds rows that hold there and imply it.
fn implicant(formula: &Formula<Counter>, vector: &Sum<Counter>, rows: &mut Vec<Row>) -> bool {
    let length = rows.len();
    let holds = match formula {
        Formula::Ge(sum, bound) | Formula::Eq(sum, bound) => {
            let relation = if matches!(formula, Formula::Eq(..)) { Relation::Eq } else { Relation::Ge };
            let terms = sum.terms().iter().map(|(counter, factor)| (counter.index(), factor.into())).collect();
            rows.push(Row { terms, relation, bound: bound.into() });
            let order = runs::value(sum, vector).cmp(bound);
            order.is_eq() || order.is_gt() && relation == Relation::Ge
        }
        Formula::And(members) => members.iter().all(|member| implicant(member, vector, rows)),
        Formula::Or(members) => members.iter().any(|member| implicant(member, vector, rows)),
    };
    rows.truncate(if holds { rows.len() } else { length });
    holds
}

/// A run in which each stretch that can be repeated for a gain becomes a loop.
pub struct Accelerated {
    root: Root,
    /// Each with the state that it ends at.
    stages: Vec<(Stage, State)>,
    /// For each pumped counter, how many of the stages that takes.
    pumped: FxHashMap<Counter, usize>,
}

impl Accelerated {
    /// `word` is a run from the root, once its pumped counters are high enough. With a limit on the `work`, the
    /// run is followed only as far as that allows, and long loops are missed.
    pub fn new(frame: &Frame, root: &Root, word: &[Factor], work: Option<u64>, budget: &Budget) -> Result<Self, Stop> {
        let single = |factor: &Factor| match factor {
            Factor::Fire(transitions) => transitions.iter().map(|id| Factor::Fire(vec![*id])).collect(),
            power => vec![power.clone()],
        };
        let steps: Vec<_> = word.iter().flat_map(single).collect();
        let pumped = root.ray.terms().iter().map(|term| (term.0, 0)).collect();
        let (mut run, mut state) = (Self { root: root.clone(), stages: Vec::new(), pumped }, frame.source.state);
        let (mut past, mut written) = (Vec::<(State, Terms)>::new(), 0);
        let mut gain = FxHashMap::<usize, Int>::default();
        let (longest, last) = work.map_or((usize::MAX, u64::MAX), |work| (LONGEST_LOOP, budget.used() + work));
        for end in (1..=steps.len()).take_while(|_| budget.used() < last) {
            let (from, effect) = (state, runs::effect(&frame.net, &steps[end - 1..end], &mut state));
            past.push((from, effect.terms().iter().map(|(c, change)| (c.index(), change.into())).collect()));
            budget.tick(60)?;
            gain.clear();
            let mut losses = 0;
            for first in (end.saturating_sub(longest)..end).rev() {
                budget.tick(1 + 2 * past[first].1.len())?;
                for (c, change) in past[first].1.iter().filter(|t| !run.pumped.contains_key(&Counter(t.0 as u32))) {
                    let total = gain.entry(*c).or_default();
                    losses -= usize::from(total.is_negative());
                    *total += change;
                    losses += usize::from(total.is_negative());
                    if total.is_zero() {
                        gain.remove(c);
                    }
                }
                if losses == 0 && !gain.is_empty() && past[first].0 == state {
                    // A loop changes only what it pumps, so it can take the place of its stretch if that is unwritten.
                    let before = if written <= first { first } else { end };
                    if written < before {
                        run.stages.push((Stage::Once(joined(&steps[written..before])), state));
                    }
                    run.stages.push((Stage::Loop(joined(&steps[first..end])), state));
                    run.pumped.extend(gain.drain().map(|entry| (Counter(entry.0 as u32), run.stages.len())));
                    written = end;
                    budget.tick(5 * (end - first))?;
                }
            }
        }
        Ok(run)
    }

    /// A pump for a sum, with the exit that its problem has.
    pub fn pump(&self, frame: &Frame, sum: &Sum<Counter>) -> Option<Pump> {
        let stages = &self.stages[..*sum.terms().iter().filter_map(|term| self.pumped.get(&term.0)).min()?];
        let exit = runs::exit(frame, frame.net.transitions().len(), stages.last().map_or(frame.source.state, |s| s.1));
        let stages = stages.iter().map(|stage| stage.0.clone()).chain(exit.map(|exit| Stage::Once(vec![exit])));
        Some(Pump { start: self.root.start.clone(), ray: self.root.ray.clone(), stages: stages.collect() })
    }
}

fn joined(steps: &[Factor]) -> Vec<Factor> {
    let mut word = Vec::new();
    for step in steps {
        match (word.last_mut(), step) {
            (Some(Factor::Fire(fired)), Factor::Fire(more)) => fired.extend(more),
            _ => word.push(step.clone()),
        }
    }
    word
}

/// A Karp–Miller graph for each kind of root that a run has started at.
///
/// A source formula has finitely many kinds. Runs to ever greater values start at one of them again and again, and
/// its graph then has the pump.
#[derive(Default)]
pub struct Graphs {
    roots: Vec<Root>,
    /// Those that are not whole yet, each with the number of its root.
    open: Vec<(usize, KarpMiller)>,
    /// The counters that a branch has been given for.
    raised: FxHashSet<usize>,
}

impl Graphs {
    /// Takes the start of a run as a root, and gives it.
    pub fn plant(&mut self, frame: &Frame, run: &Witness, budget: &Budget) -> Result<Root, Stop> {
        let root = Root::new(frame, &run.start, budget)?;
        if !self.roots.iter().any(|known| known.is_like(&root)) {
            self.open.push((self.roots.len(), graph(frame, &root)));
            self.roots.push(root.clone());
        }
        Ok(root)
    }

    pub fn is_growing(&self) -> bool {
        !self.open.is_empty()
    }

    /// Grows the graphs for about `work` ticks. `found` gets each branch that pumps a further counter, and tells
    /// whether to go on.
    pub fn grow(
        &mut self,
        frame: &Frame,
        work: u64,
        budget: &Budget,
        mut found: impl FnMut(&Accelerated) -> bool,
    ) -> Result<(), Stop> {
        let end = budget.used().saturating_add(work);
        while budget.used() < end
            && let Some((root, mut graph)) = self.open.pop()
        {
            let Some(nodes) = graph.expand(budget)? else { continue };
            let mut goes_on = true;
            for node in nodes {
                if graph.raised(node).filter(|place| self.raised.insert(*place)).count() > 0 {
                    let mut path: Vec<_> = graph.branch(node).filter_map(|node| graph.parent(node)).collect();
                    path.reverse();
                    let word = [Factor::Fire(path.into_iter().map(|step| TransitionId(step.1 as u32)).collect())];
                    goes_on = found(&Accelerated::new(frame, &self.roots[root], &word, None, budget)?);
                }
            }
            self.open.insert(0, (root, graph));
            if !goes_on {
                break;
            }
        }
        Ok(())
    }
}

/// The states are places after the counters, and the counters of the ray are left out.
fn graph(frame: &Frame, root: &Root) -> KarpMiller {
    let (vass, place) = (Vass::new(&frame.net), |state: State| frame.net.counters().len() + state.index());
    let with = |counters: &Terms, states: Terms| {
        let finite = counters.iter().filter(|term| root.ray.get(Counter(term.0 as u32)).is_none());
        terms::normalized(finite.cloned().chain(states).collect())
    };
    let actions = frame.net.transitions().iter().zip(0..).map(|(transition, number)| {
        let Action { need, effect } = vass.action(TransitionId(number), Direction::Forward);
        let (from, to) = (place(transition.from), place(transition.to));
        let moves = vec![(from, Int::MINUS_ONE), (to, Int::ONE)];
        Action { need: with(need, vec![(from, Int::ONE)]), effect: with(effect, moves) }
    });
    let start = root.finite().map(|(counter, value)| (counter.index(), value.into()));
    KarpMiller::new(actions.collect(), start.chain([(place(frame.source.state), Int::ONE)]), true)
}
