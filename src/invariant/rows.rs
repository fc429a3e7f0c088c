//! The rows that a search has assumed, the bounds on single variables that they imply, and their solutions.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::proof::{Label, Premise, Step, Var};
use vassal_certificates::{BigInt, Sum};

use super::assertion::Interval;
use crate::arith::{Int, Relation};
use crate::budget::{Budget, Stop};
use crate::proof::{Conjunction, Form, Labels, Linear, Solved};

/// How often one propagation may tighten one bound. Two rows can push a bound on for ever.
const MOST_TIGHTENINGS: usize = 4;

/// A row over the counters at the search's point.
pub struct Assumed<'a> {
    pub premise: Premise,
    pub row: Linear,
    /// The row as it was written, if it is about the point after the step.
    pub later: Option<&'a Linear>,
}

/// A variable, with 0 for its lower bound or 1 for its upper.
type Side = (Var, usize);

struct Bound {
    side: Side,
    value: Int,
    /// The row that gave it, from earlier bounds.
    reason: usize,
    previous: Option<usize>,
}

#[derive(Default)]
pub struct Rows<'a> {
    list: Vec<Assumed<'a>>,
    mentions: FxHashMap<Var, Vec<usize>>,
    /// So many of the first rows have given their bounds.
    propagated: usize,
    trail: Vec<Bound>,
    latest: FxHashMap<Side, usize>,
}

/// What [`Rows::forget`] goes back to.
#[derive(Clone, Copy)]
pub struct Mark([usize; 3]);

/// The side of a variable that gives a term its greatest value.
fn best(term: &(Var, Int)) -> Side {
    (term.0, usize::from(term.1.is_positive()))
}

impl<'a> Rows<'a> {
    pub fn push(&mut self, assumed: Assumed<'a>) {
        assumed.row.form.terms.iter().for_each(|term| self.mentions.entry(term.0).or_default().push(self.list.len()));
        self.list.push(assumed);
    }

    pub fn mark(&self) -> Mark {
        Mark([self.list.len(), self.propagated, self.trail.len()])
    }

    pub fn forget(&mut self, Mark([rows, propagated, bounds]): Mark) {
        for (variable, _) in self.list.drain(rows..).flat_map(|assumed| assumed.row.form.terms) {
            self.mentions.get_mut(&variable).and_then(Vec::pop);
        }
        for Bound { side, previous, .. } in self.trail.drain(bounds..).rev() {
            match previous {
                Some(previous) => self.latest.insert(side, previous),
                None => self.latest.remove(&side),
            };
        }
        self.propagated = propagated;
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.list.iter().flat_map(|assumed| &assumed.row.form.terms).map(|term| term.0)
    }

    /// The variable of the bound with this number, counted in the order in which they were found.
    pub fn tightened(&self, number: usize) -> Option<Var> {
        self.trail.get(number).map(|bound| bound.side.0)
    }

    fn bound(&self, side: Side) -> Option<Int> {
        let unsigned = || matches!(side, (Var::At(..), 0)).then_some(Int::ZERO);
        self.latest.get(&side).map(|at| self.trail[*at].value.clone()).or_else(unsigned)
    }

    pub fn range(&self, variable: Var) -> Interval {
        [0, 1].map(|end| self.bound((variable, end)))
    }

    /// Finds the bounds that the new rows lead to. If those conflict, it gives rows that have no solution.
    pub fn propagate(&mut self, budget: &Budget) -> Result<Option<Vec<usize>>, Stop> {
        let mut queue = VecDeque::from_iter(std::mem::replace(&mut self.propagated, self.list.len())..self.list.len());
        let (mut queued, mut times) = (FxHashSet::from_iter(queue.clone()), FxHashMap::<Side, usize>::default());
        while let Some(reason) = queue.pop_front() {
            queued.remove(&reason);
            let Linear { form, relation } = self.list[reason].row.clone();
            budget.tick(10 * (1 + form.terms.len()))?;
            for form in (relation == Relation::Eq).then(|| form.negated()).into_iter().chain([form]) {
                let Some(implied) = self.implied(&form) else { return Ok(Some(self.reasons(reason))) };
                for (side, value) in implied {
                    let count = times.entry(side).or_default();
                    *count += 1;
                    if *count <= MOST_TIGHTENINGS {
                        let previous = self.latest.insert(side, self.trail.len());
                        self.trail.push(Bound { side, value, reason, previous });
                        queue.extend(self.mentions[&side.0].iter().filter(|row| queued.insert(**row)));
                    }
                }
            }
        }
        Ok(None)
    }

    /// The better bounds that follow from `form ≥ 0`, or nothing if the present ones rule that out.
    fn implied(&self, form: &Form) -> Option<Vec<(Side, Int)>> {
        let greatest = Vec::from_iter(form.terms.iter().map(|term| Some(&term.1 * self.bound(best(term))?)));
        let open = greatest.iter().filter(|it| it.is_none()).count();
        let total = greatest.iter().flatten().sum::<Int>() + &form.constant;
        if open == 0 && total.is_negative() {
            return None;
        }
        let better = |((variable, factor), own): (&(Var, Int), Option<Int>)| {
            let least = (open == usize::from(own.is_none())).then(|| own.unwrap_or_default() - &total)?;
            let (side, value) = match factor.is_positive() {
                true => ((*variable, 0), least.div_ceil(factor)),
                false => ((*variable, 1), (-least).div_floor(&-factor)),
            };
            self.bound(side)
                .is_none_or(|old| if side.1 == 0 { value > old } else { value < old })
                .then_some((side, value))
        };
        Some(form.terms.iter().zip(greatest).filter_map(better).collect())
    }

    /// A row, and those from which the bounds on its variables have followed.
    fn reasons(&self, row: usize) -> Vec<usize> {
        let (mut rows, mut seen, mut pending) = (BTreeSet::new(), FxHashSet::default(), vec![(row, self.trail.len())]);
        while let Some((row, before)) = pending.pop() {
            rows.insert(row);
            let Linear { form, relation } = &self.list[row].row;
            let other = |term: &(Var, Int)| (*relation == Relation::Eq).then(|| (term.0, 1 - best(term).1));
            for side in form.terms.iter().flat_map(|term| other(term).into_iter().chain([best(term)])) {
                let mut bounds = std::iter::successors(self.latest.get(&side).copied(), |at| self.trail[*at].previous);
                let used = bounds.find(|at| *at < before).filter(|at| seen.insert(*at));
                pending.extend(used.map(|at| (self.trail[at].reason, at)));
            }
        }
        rows.into_iter().collect()
    }

    /// Solves all rows, or `only` some. A leaf that cites a row about the point after the step cites the step too.
    pub fn solve(
        &self,
        only: Option<&[usize]>,
        point: Label,
        labels: &Labels,
        budget: &Budget,
    ) -> Result<Solved, Stop> {
        let rows: Vec<_> =
            only.map_or_else(|| self.list.iter().collect(), |it| it.iter().map(|at| &self.list[*at]).collect());
        let mut conjunction = Conjunction::default();
        rows.iter().for_each(|it| conjunction.push(it.premise, &it.row));
        let mut solved = conjunction.solve(labels, budget)?;
        let Solved::Refuted(steps) = &mut solved else { return Ok(solved) };
        let later: FxHashMap<_, _> = rows.iter().filter_map(|it| Some((it.premise, it.later?))).collect();
        for step in steps {
            let Step::Farkas(multipliers) = step else { continue };
            let mut all = multipliers.terms().to_vec();
            for (premise, times) in multipliers.terms() {
                for (variable, factor) in later.get(premise).iter().flat_map(|row| &row.form.terms) {
                    let Var::Current(counter) = variable else { continue };
                    all.push((Premise::Step(point, *counter), -times * BigInt::from(factor)));
                }
            }
            *multipliers = Sum::from_iter(all).normalized();
        }
        Ok(solved)
    }
}
