//! Settles a large system without exact pivots, where its relaxation is infeasible or has an integer vertex.

use std::sync::Arc;

use super::branch::Outcome;
use super::derivations::{Fact, Node};
use super::float::{self, Matrix, Solved, rounded, small_multiple};
use super::simplex::{Side, Simplex};
use super::terms::{evaluate, normalized};
use super::{Int, Terms};
use crate::budget::{Budget, Stop};
use crate::lists::Table;

/// With fewer rows, the tableau stays small enough for exact pivots.
const FEWEST_ROWS: usize = 48;

/// Column `v` is how far variable `v` lies above its base, and column `dimension + v` how far below.
struct Program<'a> {
    exact: &'a Simplex<Fact>,
    /// Each variable's lower bound, or zero if it has none.
    base: Vec<Int>,
    /// The variables whose bounds take a row, with their definitions.
    rows: Vec<(usize, Terms)>,
}

/// For a simplex whose forms are over its first `dimension` variables. The outcome is verified exactly.
pub fn shortcut(exact: &Simplex<Fact>, dimension: usize, budget: &Budget) -> Result<Outcome, Stop> {
    if exact.variables() - dimension < FEWEST_ROWS {
        return Ok(Outcome::Open);
    }
    let base = (0..dimension).map(|v| exact.bound(v, Side::Lower).map_or(Int::ZERO, |bound| bound.value.clone()));
    let rows = (0..exact.variables()).filter(|v| *v >= dimension || exact.bound(*v, Side::Upper).is_some());
    let program = Program { exact, base: base.collect(), rows: rows.map(|v| (v, exact.definition(v))).collect() };
    budget.tick(10 * program.rows.iter().map(|row| row.1.len()).sum::<usize>())?;
    let mut simplex = program.in_floats();
    let outcome = match simplex.solve(budget)? {
        Solved::Optimal => program.model(&simplex),
        Solved::Infeasible => program.refutation(&simplex),
        Solved::Failed => None,
    };
    Ok(outcome.unwrap_or(Outcome::Open))
}

impl Program<'_> {
    fn in_floats(&self) -> float::Simplex {
        let dimension = self.base.len();
        let columns = |(variable, factor): &(usize, Int)| {
            let below = self.exact.bound(*variable, Side::Lower).is_none();
            let entry = factor.to_f64();
            [(*variable, entry)].into_iter().chain(below.then_some((dimension + variable, -entry)))
        };
        let rows: Table<f64> = self.rows.iter().map(|(_, terms)| terms.iter().flat_map(columns)).collect();
        let end = |variable, side, none| self.exact.bound(variable, side).map_or(none, |bound| bound.value.to_f64());
        let ends =
            |variable| (end(variable, Side::Lower, f64::NEG_INFINITY), end(variable, Side::Upper, f64::INFINITY));
        let ends = self.rows.iter().map(|row| ends(row.0));
        let matrix = Arc::new(Matrix::from_rows(rows, 2 * dimension));
        let mut simplex = float::Simplex::new(matrix, float::uneven_costs(2 * dimension), ends);
        for (start, (_, terms)) in simplex.starts_mut().iter_mut().zip(&self.rows) {
            *start = evaluate(terms, &self.base).to_f64();
        }
        simplex
    }

    fn model(&self, simplex: &float::Simplex) -> Option<Outcome> {
        let mut point = self.base.clone();
        for (column, value) in simplex.solution() {
            point[column % self.base.len()] += rounded(if column < self.base.len() { value } else { -value });
        }
        let holds = |(variable, terms): &(usize, Terms)| {
            let value = evaluate(terms, &point);
            let breaks = |side: Side| self.exact.bound(*variable, side).is_some_and(|b| side.exceeds(&value, &b.value));
            !breaks(Side::Lower) && !breaks(Side::Upper)
        };
        self.rows.iter().all(holds).then_some(Outcome::Model(point))
    }

    /// The obstacle's sum is held down by the bounds of its rows, and up by those of its variables.
    fn refutation(&self, simplex: &float::Simplex) -> Option<Outcome> {
        let weights = small_multiple(&simplex.obstacle())?;
        let expanded =
            weights.iter().flat_map(|(row, weight)| self.rows[*row].1.iter().map(move |(v, a)| (*v, -a * weight)));
        let sum = weights
            .iter()
            .map(|(row, weight)| (self.rows[*row].0, weight.clone()))
            .chain(normalized(expanded.collect()));
        let (mut conflict, mut most) = (Vec::new(), Int::ZERO);
        for (variable, factor) in sum {
            let bound = self.exact.bound(variable, Side::Upper.through(&factor))?;
            most += &bound.value * &factor;
            conflict.push((bound.reason, factor.abs()));
        }
        most.is_negative().then(|| Outcome::Closed(vec![Node::Leaf(conflict)]))
    }
}
