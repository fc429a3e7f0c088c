//! Tests a strongly connected tuple for being rigid, pumpable and unbounded, and picks the cheapest cure.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Var};

use super::goal::{Advance, Context, Effort, Purity, Reason};
use super::pump::{self, Pumping, Unfolding};
use super::rank::Cycles;
use super::saturate::Range;
use super::sequence::{Pin, Positioned, Sequence, Tuple};
use super::starve::starve;
use super::witness::Pumps;
use super::{peel, purify, rigid, saturate, unfold, unroll};
use crate::arith::Int;
use crate::budget::Stop;
use crate::net::Word;
use crate::net::graph::Arrow;
use crate::proof::{Conjunction, Valuation};

/// The size of the Karp–Miller graphs that the lowest effort builds.
const VERTICES: u64 = 48;
/// One that has no exit leaves no graph to work on, so at higher efforts it may be this many times as large.
const CLOSING: usize = 8;

pub enum Examination {
    Advance(Advance),
    /// The tuple is rigid, pumpable and unbounded.
    Normal(Pumps),
    /// It takes more effort to tell, or to decompose it.
    Undecided,
}

/// A satisfiable goal, with a solution and the largest solution of its homogeneous system.
pub struct Examiner<'a> {
    pub context: &'a Context<'a>,
    pub sequence: &'a Rc<Sequence>,
    pub system: &'a Conjunction,
    pub model: &'a Valuation,
    pub ray: &'a Valuation,
    pub pins: FxHashMap<Var, Pin>,
    pub effort: Effort,
}

impl Examiner<'_> {
    pub fn examine(&self, place @ (_, tuple): Positioned) -> Result<Examination, Stop> {
        let Context { vass, budget, .. } = *self.context;
        let split = |reason, items| Ok(Examination::Advance(Advance::Split(reason, items)));
        let cycles = Cycles::of(vass, &tuple.graph, budget)?;
        if let Some(tree) = self.rigidity(tuple, &cycles)? {
            return split(Reason::NotRigid, unfold::unfold(self.context, self.sequence, place, &tree));
        }
        let mut trees = Vec::new();
        let up = self.pump(tuple, &cycles, Direction::Forward, &mut trees)?;
        let down = self.pump(tuple, &cycles, Direction::Backward, &mut trees)?;
        let bounded = unroll::bounded(tuple, self.ray);
        if let Some((up, down)) = up.zip(down).filter(|_| bounded.is_empty()) {
            return Ok(Examination::Normal(Pumps { up, down }));
        }
        // A single cycle has so few schemes that nothing is cheaper.
        let schemes = self.context.purity != Purity::Never;
        let single = schemes
            && tuple.graph.arrows.iter().all(|arrow| tuple.graph.leaving(arrow.from, Direction::Forward).len() == 1);
        if let Some(tree) = self.smallest(tuple, trees)?.filter(|_| !single || self.effort > Effort(1)) {
            return split(Reason::NotPumpable, unfold::unfold(self.context, self.sequence, place, &tree));
        }
        if schemes
            && cycles.dimension(3, budget)? <= 2
            && let Some(advance) = purify::purify(self.context, self.sequence, place, self.effort.milliseconds(2))?
        {
            return Ok(Examination::Advance(advance));
        }
        // Unrolling multiplies goals most, so it begins only after the other steps have had some effort.
        if !bounded.is_empty() && (tuple.unrolling || self.effort > Effort(1)) {
            let (arrows, total) = unroll::cheapest(self.context, self.system, tuple, bounded)?;
            if tuple.unrolling || total <= self.effort.copies() {
                return split(Reason::Bounded, peel::peel(self.context, self.sequence, place, arrows, true));
            }
        }
        Ok(Examination::Undecided)
    }

    /// The graph labelled by fixed counters that block an edge: those that are pinned, or else one.
    fn rigidity(&self, tuple: &Tuple, cycles: &Cycles) -> Result<Option<Unfolding>, Stop> {
        let blocking = rigid::blocking(self.context.vass, tuple, cycles, self.model, self.ray);
        let Some(first) = blocking.first() else { return Ok(None) };
        let pin = |(counter, _): &(usize, Int)| {
            Some((*counter, self.pins.get(&tuple.entry.counter(*counter))?.value.clone()))
        };
        let pinned: Vec<_> = blocking.iter().filter_map(pin).collect();
        let (cover, start) = if pinned.is_empty() { (true, vec![first.clone()]) } else { (false, pinned) };
        match pump::explore(self.context, &tuple.graph, (tuple.entry.node, Direction::Forward), &start, usize::MAX)? {
            Pumping::Unfolds(tree) => Ok(Some(Unfolding { cover, ..tree })),
            _ => unreachable!("fixed counters never grow"),
        }
    }

    /// The pump at one end, in the order of the run. Failing that, the unfoldings that show there is none.
    fn pump(
        &self,
        tuple: &Tuple,
        cycles: &Cycles,
        direction: Direction,
        trees: &mut Vec<Unfolding>,
    ) -> Result<Option<Word<Arrow>>, Stop> {
        let (origin, fixed) = (tuple.ends(direction).0, cycles.fixed(self.context.vass.dimension));
        let mut counters: Vec<_> =
            (0..fixed.len()).filter(|c| !fixed[*c] && self.ray.get(origin.counter(*c)).is_zero()).collect();
        let most = self.most_vertices();
        let kept = most / (1 + counters.len() / 32);
        let tried = kept.saturating_mul(if self.effort > Effort(0) { CLOSING } else { 1 });
        let fits =
            |tree: &Unfolding| tree.vertices.len() <= kept || unfold::exits(&self.pins, tuple, tree).0.is_empty();
        match self.explore(tuple, direction, &counters, tried)? {
            Pumping::Pumps(cycle) => return Ok(Some(cycle.oriented(direction))),
            Pumping::Unfolds(tree) if fits(&tree) => trees.push(tree),
            _ => {}
        }
        // Counters that starve give an unfolding no larger than the graph, however many they are.
        let empty = counters.iter().copied().filter(|counter| self.model.get(origin.counter(*counter)).is_zero());
        let starved = starve(self.context, tuple.graph.arrows.clone(), direction, empty.collect())?.counters;
        let starved: Vec<_> = counters.iter().copied().filter(|counter| starved.contains(counter)).collect();
        if !starved.is_empty()
            && let Pumping::Unfolds(tree) = self.explore(tuple, direction, &starved, usize::MAX)?
        {
            trees.push(tree);
        }
        // Fewer counters, those with small values first, may already be impossible to raise together.
        counters.sort_by_key(|counter| self.model.get(origin.counter(*counter)));
        let singles = counters.iter().map(|counter| vec![*counter]);
        let pairs =
            (0..counters.len()).flat_map(|j| (0..j).map(move |i| (i, j))).map(|(i, j)| vec![counters[i], counters[j]]);
        let prefixes = (3..counters.len()).map(|length| counters[..length].to_vec());
        self.context.budget.attempt(self.effort.milliseconds(2), || {
            for mut subset in singles.chain(pairs).chain(prefixes).filter(|subset| subset.len() < counters.len()) {
                subset.sort_unstable();
                if let Pumping::Unfolds(tree) = self.explore(tuple, direction, &subset, most)? {
                    trees.push(tree);
                }
            }
            Ok(())
        })?;
        Ok(None)
    }

    fn most_vertices(&self) -> usize {
        usize::try_from(self.effort.scale(VERTICES)).unwrap_or(usize::MAX)
    }

    fn explore(&self, tuple: &Tuple, direction: Direction, counters: &[usize], most: usize) -> Result<Pumping, Stop> {
        let origin = tuple.ends(direction).0;
        let start: Vec<_> =
            counters.iter().map(|counter| (*counter, self.model.get(origin.counter(*counter)))).collect();
        pump::explore(self.context, &tuple.graph, (origin.node, direction), &start, most)
    }

    /// The unfolding that leaves least to do, among those whose root has few enough other values.
    fn smallest(&self, tuple: &Tuple, mut trees: Vec<Unfolding>) -> Result<Option<Unfolding>, Stop> {
        let unpinned = |tree: &Unfolding| -> Vec<Var> {
            unfold::root(tuple, tree).into_iter().map(|(v, _)| v).filter(|v| !self.pins.contains_key(v)).collect()
        };
        trees.sort_by_cached_key(|tree| {
            let exits = unfold::exits(&self.pins, tuple, tree).0.len();
            (exits > 0, tree.vertices.len() * (1 + unpinned(tree).len()))
        });
        let (mut ranges, mut allowance) = (FxHashMap::<Var, Range>::default(), self.effort.milliseconds(2));
        for tree in trees {
            let mut cases = Int::ONE;
            for variable in unpinned(&tree) {
                cases *= match ranges.entry(variable) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(unknown) => unknown.insert(Range::of(self.context, self.system, variable)?),
                }
                .width();
            }
            if cases > Effort(0).copies() {
                if let Some((wide, parts)) =
                    self.context.budget.attempt(allowance, || self.widen(tuple, &tree, &ranges))?
                    && parts < cases
                    && parts <= self.effort.copies()
                {
                    return Ok(Some(wide));
                }
                allowance /= 2;
            }
            if cases <= self.effort.copies() {
                return Ok(Some(tree));
            }
        }
        Ok(None)
    }

    /// The unfolding from the greatest values in these ranges that still have no pump, which covers all lower ones.
    /// Gives with it how many such the ranges would take.
    fn widen(&self, tuple: &Tuple, tree: &Unfolding, ranges: &FxHashMap<Var, Range>) -> Result<(Unfolding, Int), Stop> {
        let (origin, root) = ((tuple.ends(tree.direction).0.node, tree.direction), unfold::root(tuple, tree));
        let unfolding = |start: &[(usize, Int)], most| {
            let found = pump::explore(self.context, &tuple.graph, origin, start, most)?;
            Ok(if let Pumping::Unfolds(tree) = found { Some(tree) } else { None })
        };
        let mut start: Vec<_> =
            tree.tracked.iter().zip(&root).map(|(counter, root)| (*counter, root.1.clone())).collect();
        let mut parts = Int::ONE;
        for (position, (variable, value)) in root.iter().enumerate() {
            let Some(range) = ranges.get(variable) else { continue };
            start[position].1 = saturate::greatest(value.clone(), range.high.clone(), |value| {
                start[position].1 = value.clone();
                Ok(unfolding(&start, self.most_vertices())?.is_some())
            })?;
            parts *= range.parts(&start[position].1);
        }
        let wide = unfolding(&start, usize::MAX)?.expect("these values were tried");
        Ok((Unfolding { cover: true, ..wide }, parts))
    }
}
