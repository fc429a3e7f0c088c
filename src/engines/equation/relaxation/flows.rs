//! The place flows alone, as a linear program over the final marking.
//!
//! It takes about one pivot for each flow of an objection, where the state equation takes one for each of its places.
//! And it has no firing counts, which outgrow floats in a net of nested loops.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::proof::Direction;

use super::{View, impose, objections};
use crate::arith::Int;
use crate::arith::float::{Matrix, Simplex, Solved, small_multiple, uneven_costs};
use crate::arith::terms::negated;
use crate::budget::{MILLISECOND, Stop};
use crate::engines::equation::lemma::Inequality;
use crate::lists::Table;

/// A program gets this long even if the deadline is nearer.
const LEAST_SOLVE: u64 = 10 * MILLISECOND;

/// A query that takes so many rounds of objections gets all the flows of at most so many places, if they have no more
/// entries than the net. Propagating those is far cheaper than finding each of their sums.
const MANY_ROUNDS: usize = 4;
const SHORT: usize = 64;

/// The columns are what each place gains, and then what each marked one loses. So the first basis is the source, and
/// pivots stay near the bounds that it breaks. The first rows are the flows.
pub struct FlowProgram {
    flows: Arc<Table<f64>>,
    simplex: Simplex,
    /// By place: its tokens at the start, and its column of losses.
    marked: FxHashMap<usize, (f64, usize)>,
    /// The quantities of the other rows.
    quantities: Vec<usize>,
    is_seen: FxHashSet<usize>,
    /// The checks that found an objection, and the ticks of those that did not.
    successes: usize,
    pub wasted: u64,
}

impl FlowProgram {
    pub(super) fn new(view: View) -> Result<Option<Self>, Stop> {
        let Some(flows) = view.net.flows(view.budget)?.filter(|flows| flows.len() > 0) else { return Ok(None) };
        let places = view.net.places();
        view.budget.tick(3 * flows.items().len() + places)?;
        let tokens = (0..places).filter_map(|place| Some((place, view.net.tokens(place, Direction::Forward)?)));
        let marked = tokens.filter(|entry| entry.1 > 0).zip(places..);
        let marked: FxHashMap<_, _> =
            marked.map(|((place, tokens), column)| (place, (tokens as f64, column))).collect();
        let (rows, width) = (flows.iter().map(|flow| row(&marked, flow).0).collect(), places + marked.len());
        let matrix = Arc::new(Matrix::from_rows(rows, width));
        let simplex = Simplex::new(matrix, uneven_costs(width), flows.iter().map(|_| (0.0, 0.0)));
        let (quantities, is_seen) = Default::default();
        let mut program = Self { flows, simplex, marked, quantities, is_seen, successes: 0, wasted: 0 };
        let is_limited = |place: &usize| *place >= view.net.counters || program.marked.contains_key(place);
        program.add_rows(view, (0..places).filter(is_limited).collect::<Vec<_>>().into_iter())?;
        Ok(Some(program))
    }

    /// Sums of flows that the solver's bounds contradict, as far as they are found by the deadline.
    pub(super) fn objections(&mut self, view: View, deadline: u64) -> Result<Vec<Inequality>, Stop> {
        let start = view.budget.used();
        self.add_rows(view, view.solver.limits().map(|literal| view.solver.vocabulary.bound(literal).quantity))?;
        impose(view, &mut self.simplex, self.flows.len(), &self.quantities)?;
        let mut found = Vec::new();
        if self.simplex.solve_for(deadline.saturating_sub(start).max(LEAST_SOLVE), view.budget)?
            == Some(Solved::Infeasible)
        {
            self.successes += 1;
            found = objections(view, &mut self.simplex, self.successes, |weights| {
                sum(view, &self.flows, &self.quantities, weights)
            })?;
        }
        if self.successes == MANY_ROUNDS && !found.is_empty() {
            found.extend(self.short_flows(view)?);
        }
        self.wasted += if found.is_empty() { view.budget.used() - start } else { 0 };
        Ok(found)
    }

    fn short_flows(&self, view: View) -> Result<Vec<Inequality>, Stop> {
        let (short, mut invariants) = (self.flows.iter().filter(|flow| flow.len() <= SHORT), Vec::new());
        let short: Vec<_> = short.collect();
        if short.iter().map(|flow| flow.len()).sum::<usize>() <= view.net.petri.size() {
            for sum in short.into_iter().filter_map(small_multiple) {
                invariants.extend(view.invariant(negated(&sum))?);
                invariants.extend(view.invariant(sum)?);
            }
        }
        Ok(invariants)
    }

    /// Gives a row to each quantity that is a sum of places.
    fn add_rows(&mut self, view: View, quantities: impl Iterator<Item = usize>) -> Result<(), Stop> {
        let mut added = Vec::new();
        for quantity in quantities.filter(|&quantity| self.is_seen.insert(quantity)) {
            let terms = view.solver.vocabulary.expand(&[(quantity, Int::ONE)]);
            if terms.iter().all(|term| term.0 < view.net.places()) {
                self.quantities.push(quantity);
                added.push(row(&self.marked, &Vec::from_iter(terms.iter().map(|(place, n)| (*place, n.to_f64())))));
            }
        }
        if added.is_empty() { Ok(()) } else { self.simplex.add_rows(added, view.budget) }
    }
}

/// The entries for a sum of places, and its value at the start.
fn row(marked: &FxHashMap<usize, (f64, usize)>, sum: &[(usize, f64)]) -> (Vec<(usize, f64)>, f64) {
    let losses = sum.iter().filter_map(|&(place, factor)| Some((marked.get(&place)?, factor)));
    let start = losses.clone().map(|(&(tokens, _), factor)| factor * tokens).sum();
    (sum.iter().copied().chain(losses.map(|(&(_, column), factor)| (column, -factor))).collect(), start)
}

/// The negation of the obstacle's flows, as its bounded quantities and what is left over on places.
fn sum(view: View, flows: &Table<f64>, quantities: &[usize], weights: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    let mut sum = Vec::new();
    for (row, weight) in weights {
        match row.checked_sub(flows.len()).map(|position| quantities[position]) {
            None => sum.extend(flows[row].iter().map(|&(place, factor)| (place, -weight * factor))),
            Some(quantity) => {
                let Some(form) = view.solver.vocabulary.form(quantity) else { continue };
                sum.extend(form.iter().map(|(place, factor)| (*place, -weight * factor.to_f64())));
                sum.push((quantity, weight));
            }
        }
    }
    sum.sort_unstable_by_key(|term| term.0);
    sum.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|term| term.1).sum())).collect()
}
