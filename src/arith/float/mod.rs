//! A sparse dual simplex in floating point. It only guides: what it suggests is verified exactly, or not relied on.
//!
//! It minimizes `costs · x` over `x ≥ 0`, such that each row's *end* `start + matrix · x` lies within bounds.
//! New starts and tighter bounds keep the basis dual feasible, so each solve goes on from the last.

mod factors;
mod fractions;
mod kernel;
mod pivot;
#[cfg(test)]
mod tests;
mod vector;

use std::sync::Arc;

use crate::budget::{Budget, Stop};
use crate::lists::Table;
use factors::Factors;
pub use fractions::{common_denominator, fraction, rounded, small_multiple};
pub use kernel::Elimination;
use pivot::{INVERSION_COST, SMALLEST_PIVOT};
use vector::Vector;

const PRIMAL_TOLERANCE: f64 = 1e-7;
/// The share of a reduced cost that is left when its sign is turned. Zero would invite cycling.
const SHIFTED_COST: f64 = 1e-3;
/// The basis is inverted afresh after this many exchanges: the more of them, the cheaper they were.
const EXCHANGES: std::ops::Range<usize> = 25..250;

/// Equal costs are made to differ by up to this much.
const PERTURBATION: f64 = 1.0 / 64.0;

/// The least and the largest value allowed.
pub type Interval = (f64, f64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solved {
    Optimal,
    Infeasible,
    /// Rounding errors, cycling or a limit got in the way.
    Failed,
}

#[derive(Clone)]
pub struct Matrix {
    columns: Table<f64>,
    rows: Table<f64>,
}

impl Matrix {
    pub fn from_rows(rows: Table<f64>, columns: usize) -> Self {
        Self { columns: rows.transposed(columns), rows }
    }

    pub fn rows(&self) -> &Table<f64> {
        &self.rows
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }
}

/// Costs near 1 that differ a little, so that few pivots are degenerate.
pub fn uneven_costs(width: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(0);
    (0..width).map(|_| 1.0 + PERTURBATION * rng.f64()).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Basic,
    Lower,
    Upper,
    /// At zero, for want of a bound.
    Free,
}

/// All that a pivot changes, but for the values.
#[derive(Clone)]
struct Basis {
    /// By row.
    variables: Vec<usize>,
    /// By variable.
    positions: Vec<Position>,
    reduced_costs: Vec<f64>,
    /// By basic variable: the squared length of its row of the inverse, for steepest-edge pricing.
    weights: Vec<f64>,
    factors: Factors,
    exchanges: usize,
    /// The work that may be done before the next inversion.
    credit: usize,
}

impl Basis {
    /// The basis of all ends.
    fn new(costs: &[f64], height: usize) -> Self {
        let mut factors = Factors::default();
        factors.clear(height);
        Self {
            variables: (costs.len()..costs.len() + height).collect(),
            positions: [vec![Position::Lower; costs.len()], vec![Position::Basic; height]].concat(),
            reduced_costs: [costs, &vec![0.0; height]].concat(),
            weights: vec![1.0; costs.len() + height],
            factors,
            exchanges: 0,
            credit: INVERSION_COST * height,
        }
    }
}

/// The variables are the columns, and after them the ends of the rows: `end − matrix · x = start`.
pub struct Simplex {
    matrix: Arc<Matrix>,
    costs: Vec<f64>,
    /// By row.
    starts: Vec<f64>,
    pub ends: Vec<Interval>,
    values: Vec<f64>,
    basis: Basis,
    /// Every row that is out of bounds, and perhaps others.
    suspects: Vec<usize>,
    is_suspect: Vec<bool>,
    /// The pivot row by variable, its row of the inverse, and the pivot column.
    pivot_row: Vector,
    inverse_row: Vector,
    column: Vector,
    /// The row of the last pivot, made or not.
    last_row: usize,
    /// By variable.
    is_waived: Vec<bool>,
}

impl Simplex {
    /// The costs are positive.
    pub fn new(matrix: Arc<Matrix>, costs: Vec<f64>, ends: impl Iterator<Item = Interval>) -> Self {
        let ends = Vec::from_iter(ends);
        Self {
            matrix,
            starts: vec![0.0; ends.len()],
            values: Vec::new(),
            basis: Basis::new(&costs, ends.len()),
            costs,
            ends,
            suspects: Vec::new(),
            is_suspect: Vec::new(),
            pivot_row: Vector::default(),
            inverse_row: Vector::default(),
            column: Vector::default(),
            last_row: 0,
            is_waived: Vec::new(),
        }
    }

    /// Goes back to the basis of all ends, and to the true costs.
    pub fn reset(&mut self) {
        self.basis = Basis::new(&self.costs, self.ends.len());
    }

    pub fn starts_mut(&mut self) -> &mut [f64] {
        &mut self.starts
    }

    /// Narrows the bounds of a row's end, and tells whether any value is left.
    pub fn restrict(&mut self, row: usize, least: f64, most: f64) -> bool {
        let bounds = &mut self.ends[row];
        *bounds = (bounds.0.max(least), bounds.1.min(most));
        bounds.0 <= bounds.1
    }

    /// Replaces the bounds of a row's end. If the basis rests on one that is gone, the costs are
    /// changed to suit: it stays a good start, but solutions are no longer the cheapest.
    pub fn set_bounds(&mut self, row: usize, least: f64, most: f64) {
        self.ends[row] = (least, most);
        let variable = self.matrix.width() + row;
        let (position, cost) = (&mut self.basis.positions[variable], &mut self.basis.reduced_costs[variable]);
        (*position, *cost) = match position {
            Position::Basic => return,
            _ if least.is_finite() && *cost >= 0.0 => (Position::Lower, *cost),
            _ if most.is_finite() && *cost <= 0.0 => (Position::Upper, *cost),
            _ if least.is_finite() => (Position::Lower, -*cost * SHIFTED_COST),
            _ if most.is_finite() => (Position::Upper, -*cost * SHIFTED_COST),
            _ => (Position::Free, 0.0),
        };
    }

    /// Adds rows with their starts, and with no bounds yet. The basis stays as good as it was.
    pub fn add_rows(&mut self, rows: Vec<(Vec<(usize, f64)>, f64)>, budget: &Budget) -> Result<(), Stop> {
        let matrix = Arc::make_mut(&mut self.matrix);
        for (entries, start) in rows {
            matrix.rows.push(entries);
            self.starts.push(start);
        }
        matrix.columns = matrix.rows.transposed(matrix.width());
        let variables = matrix.width() + self.starts.len();
        budget.tick(variables / 2 + matrix.rows.items().len())?;
        self.ends.resize(self.starts.len(), (f64::NEG_INFINITY, f64::INFINITY));
        self.basis.positions.resize(variables, Position::Basic);
        self.basis.reduced_costs.resize(variables, 0.0);
        self.basis.weights.resize(variables, 1.0);
        if !self.refresh(budget)? {
            self.reset();
        }
        Ok(())
    }

    /// The columns that are positive in the solution, with their values.
    pub fn solution(&self) -> impl Iterator<Item = (usize, f64)> {
        let basic = self.basis.variables.iter().copied().zip(self.values.iter().copied());
        basic.filter(|&(variable, value)| variable < self.matrix.width() && value > 10.0 * PRIMAL_TOLERANCE)
    }

    pub fn objective(&self) -> f64 {
        self.solution().map(|(column, value)| self.costs[column] * value).sum()
    }

    /// The end of each row in the solution.
    pub fn end_values(&self) -> Vec<f64> {
        let mut ends = self.starts.clone();
        for (column, value) in self.solution() {
            self.matrix.columns[column].iter().for_each(|&(row, entry)| ends[row] += entry * value);
        }
        ends
    }

    /// The objective changes by at least this if a column is added to the starts.
    pub fn least_change(&self, column: usize) -> f64 {
        self.basis.reduced_costs[column] - self.costs[column]
    }

    /// Tells whether it found an optimum within the ceiling. If not, it keeps the basis that it began with.
    pub fn solve_below(&mut self, ceiling: f64, budget: &Budget) -> Result<bool, Stop> {
        self.begin(budget)?;
        if self.leaving_row(self.tolerance()).is_none() {
            return Ok(true);
        }
        budget.tick(self.is_waived.len() / 16 + self.basis.factors.size() / 8)?;
        let saved = self.basis.clone();
        let is_optimal = self.iterate(self.patience(), ceiling, u64::MAX, budget)? == Solved::Optimal;
        if !is_optimal {
            self.basis = saved;
        }
        Ok(is_optimal)
    }

    /// Solves, and stays at the basis that shows the outcome.
    pub fn solve(&mut self, budget: &Budget) -> Result<Solved, Stop> {
        Ok(self.solve_for(u64::MAX, budget)?.unwrap_or(Solved::Failed))
    }

    /// As [`Self::solve`], but after about `work` ticks it gives `None`, and can go on later.
    pub fn solve_for(&mut self, work: u64, budget: &Budget) -> Result<Option<Solved>, Stop> {
        self.begin(budget)?;
        let deadline = budget.used().saturating_add(work);
        let solved = self.iterate(self.patience(), f64::INFINITY, deadline, budget)?;
        if solved == Solved::Failed && budget.used() > deadline {
            return Ok(None);
        } else if solved == Solved::Failed {
            self.reset();
        }
        Ok(Some(solved))
    }

    /// After [`Solved::Infeasible`], weights for the rows. No column lowers the weighted sum of the ends,
    /// and yet their bounds keep it below that of the starts.
    pub fn obstacle(&self) -> Vec<(usize, f64)> {
        let rises = self.values[self.last_row] < self.bounds(self.basis.variables[self.last_row]).0;
        let weights = self.inverse_row.entries().filter(|entry| entry.1.abs() > SMALLEST_PIVOT);
        weights.map(|(row, weight)| (row, if rises { -weight } else { weight })).collect()
    }

    /// After [`Solved::Infeasible`], ignores one bound of the obstacle until the next solve, and
    /// tells whether so many pivots lead to another obstacle.
    pub fn next_obstacle(&mut self, pivots: usize, budget: &Budget) -> Result<bool, Stop> {
        self.is_waived[self.basis.variables[self.last_row]] = true;
        Ok(self.iterate(pivots, f64::INFINITY, u64::MAX, budget)? == Solved::Infeasible)
    }

    fn patience(&self) -> usize {
        1000 + 20 * self.starts.len()
    }

    fn tolerance(&self) -> f64 {
        PRIMAL_TOLERANCE + 1e-14 * self.starts.iter().fold(0.0, |largest: f64, start| largest.max(start.abs()))
    }

    fn begin(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.is_waived = vec![false; self.basis.positions.len()];
        self.compute_values(budget)
    }

    fn iterate(&mut self, pivots: usize, ceiling: f64, deadline: u64, budget: &Budget) -> Result<Solved, Stop> {
        let tolerance = self.tolerance();
        for _ in 0..pivots {
            let Some(row) = self.leaving_row(tolerance) else { return Ok(Solved::Optimal) };
            self.last_row = row;
            if budget.used() > deadline || ceiling.is_finite() && self.lower_bound() > ceiling {
                break;
            } else if !self.pivot(row, budget)? {
                return Ok(Solved::Infeasible);
            }
            let is_due = self.basis.exchanges >= if self.basis.credit == 0 { EXCHANGES.start } else { EXCHANGES.end };
            if is_due && !self.refresh(budget)? {
                self.reset();
                break;
            }
        }
        Ok(Solved::Failed)
    }

    /// The objective of the basis, which no solution undercuts.
    fn lower_bound(&self) -> f64 {
        let basic = self.basis.variables.iter().zip(&self.values);
        basic.filter_map(|(&variable, value)| Some(self.costs.get(variable)? * value)).sum()
    }
}
