//! The inverse of a sparse basis in floating point, as a product of elementary matrices.

use super::vector::Vector;
use crate::budget::{Budget, Stop};
use crate::lists::{Lists, Table};

/// Smaller numbers are taken for rounding errors.
pub const TINY: f64 = 1e-11;
/// A pivot is at least this share of the largest candidate.
pub const PIVOT_SHARE: f64 = 0.1;

/// Each factor divides one entry by its pivot, and subtracts multiples of the result from other entries.
#[derive(Clone, Default)]
pub struct Factors {
    pivots: Vec<(usize, f64)>,
    others: Table<f64>,
    pivoting: ByRow,
    mentioning: ByRow,
    /// The set of factors that the vector in hand may be changed by. All others are skipped.
    due: Vec<u64>,
}

/// For each row, a linked list of factors. Link 0 ends a list.
#[derive(Clone, Default)]
struct ByRow {
    first: Vec<u32>,
    /// A factor and the next link.
    links: Vec<(u32, u32)>,
}

impl ByRow {
    fn clear(&mut self, rows: usize) {
        self.first.clear();
        self.first.resize(rows, 0);
        self.links.clear();
        self.links.push((0, 0));
    }

    fn add(&mut self, row: usize, factor: usize) {
        let next = std::mem::replace(&mut self.first[row], self.links.len() as u32);
        self.links.push((factor as u32, next));
    }

    #[inline]
    fn mark(&self, row: usize, due: &mut [u64]) {
        let mut link = self.first[row];
        while link != 0 {
            let (factor, next) = self.links[link as usize];
            due[factor as usize / 64] |= 1 << (factor % 64);
            link = next;
        }
    }
}

impl Factors {
    /// Inverts the basis that has the `columns`, and unit columns on the rows that are not `open`.
    /// Gives the row that each column stands at, or `None` if the basis is singular.
    pub fn invert(
        &mut self,
        columns: &Table<f64>,
        open: Vec<bool>,
        budget: &Budget,
    ) -> Result<Option<Vec<usize>>, Stop> {
        self.clear(open.len());
        let (order, row_counts) = pivot_order(columns, &open);
        let (dense, first_factor) = (vec![0.0; open.len()], vec![usize::MAX; open.len()]);
        let mut elimination = Elimination { open, row_counts, dense, first_factor, upper: Self::default() };
        let mut rows = vec![0; columns.len()];
        for (column, row) in order {
            let entries = elimination.transform(self, &columns[column], budget)?;
            let Some(row) = elimination.eliminate(self, &entries, row) else { return Ok(None) };
            rows[column] = row;
        }
        for (&(row, pivot), others) in elimination.upper.pivots.iter().zip(elimination.upper.others.iter()).rev() {
            self.push(row, pivot, others.iter().copied());
        }
        self.index(0);
        Ok(Some(rows))
    }

    /// Replaces the basis column at `row` by one that [`Factors::solve`] turned into `column`.
    pub fn exchange(&mut self, row: usize, column: impl Iterator<Item = (usize, f64)>, pivot: f64) {
        self.push(row, pivot, column.filter(|entry| entry.0 != row));
        self.index(self.pivots.len() - 1);
    }

    pub fn size(&self) -> usize {
        self.pivots.len() + self.others.items().len()
    }

    /// Multiplies a column by the inverse, and gives the work that it took.
    pub fn solve(&mut self, vector: &mut Vector) -> usize {
        vector.indices().iter().for_each(|&row| self.pivoting.mark(row, &mut self.due));
        let mut work = vector.indices().len();
        for word in 0..self.due.len() {
            let mut ahead = u64::MAX;
            while self.due[word] & ahead != 0 {
                let bit = (self.due[word] & ahead).trailing_zeros();
                ahead = (u64::MAX << 1) << bit;
                let factor = 64 * word + bit as usize;
                let (row, pivot) = self.pivots[factor];
                if vector[row].abs() > TINY {
                    let value = vector[row] / pivot;
                    vector.set(row, value);
                    work += 2 + self.others[factor].len();
                    for &(other, multiple) in &self.others[factor] {
                        if vector.add(other, -multiple * value) {
                            self.pivoting.mark(other, &mut self.due);
                        }
                    }
                }
            }
        }
        self.due.fill(0);
        work
    }

    /// Multiplies a row by the inverse, and gives the work that it took.
    pub fn solve_transposed(&mut self, vector: &mut Vector) -> usize {
        vector.indices().iter().for_each(|&row| self.mentioning.mark(row, &mut self.due));
        let mut work = vector.indices().len();
        for word in (0..self.due.len()).rev() {
            let mut ahead = u64::MAX;
            while self.due[word] & ahead != 0 {
                let bit = (self.due[word] & ahead).ilog2();
                ahead = (1 << bit) - 1;
                let factor = 64 * word + bit as usize;
                let ((row, pivot), others) = (self.pivots[factor], &self.others[factor]);
                let value = others.iter().fold(vector[row], |sum, &(other, multiple)| sum - multiple * vector[other]);
                work += 2 + others.len();
                let value = if value.abs() > TINY { value / pivot } else { 0.0 };
                if value != vector[row] && vector.set(row, value) {
                    self.mentioning.mark(row, &mut self.due);
                }
            }
        }
        self.due.fill(0);
        work
    }

    /// Starts afresh with the identity of this size.
    pub fn clear(&mut self, rows: usize) {
        self.pivots.clear();
        self.others.clear();
        self.pivoting.clear(rows);
        self.mentioning.clear(rows);
    }

    /// Lists the factors from `first` on by their rows.
    fn index(&mut self, first: usize) {
        for (factor, &(row, _)) in self.pivots.iter().enumerate().skip(first) {
            self.pivoting.add(row, factor);
            self.mentioning.add(row, factor);
            self.others[factor].iter().for_each(|&(other, _)| self.mentioning.add(other, factor));
        }
        self.due.resize(self.pivots.len().div_ceil(64), 0);
    }

    fn push(&mut self, row: usize, pivot: f64, others: impl Iterator<Item = (usize, f64)>) {
        self.pivots.push((row, pivot));
        self.others.push(others);
    }
}

/// An order of the columns with little fill-in, some with their pivot rows, and the entries left in each row.
/// First come columns with one open entry, then those that are alone in a row, then the rest by length.
fn pivot_order(columns: &Table<f64>, open: &[bool]) -> (Vec<(usize, Option<usize>)>, Vec<usize>) {
    let open_rows = |column: &[(usize, f64)]| column.iter().map(|e| e.0).filter(|&row| open[row]).collect::<Vec<_>>();
    let rows_of: Lists<usize> = columns.iter().map(open_rows).collect();
    let entries = |column| rows_of[column].iter().map(move |&row| (row, column));
    let columns_of = Lists::grouped(open.len(), (0..columns.len()).flat_map(entries));
    let (mut column_done, mut row_done) = (vec![false; columns.len()], vec![false; open.len()]);
    let mut order = Vec::with_capacity(columns.len());
    let column_counts =
        peel(&rows_of, &columns_of, &mut column_done, &mut row_done, |column, row| order.push((column, Some(row))));
    let row_counts =
        peel(&columns_of, &rows_of, &mut row_done, &mut column_done, |row, column| order.push((column, Some(row))));
    let peeled = order.len();
    order.extend((0..columns.len()).filter(|&column| !column_done[column]).map(|column| (column, None)));
    order[peeled..].sort_by_key(|entry| column_counts[entry.0]);
    (order, row_counts)
}

/// Pairs off each line that meets just one remaining cross line. Gives how many each line still meets.
fn peel(
    lines: &Lists<usize>,
    crosses: &Lists<usize>,
    line_done: &mut [bool],
    cross_done: &mut [bool],
    mut pair: impl FnMut(usize, usize),
) -> Vec<usize> {
    let mut counts: Vec<_> =
        lines.iter().map(|line| line.iter().filter(|&&cross| !cross_done[cross]).count()).collect();
    let mut pending: Vec<_> = (0..lines.len()).filter(|&line| counts[line] == 1 && !line_done[line]).collect();
    while let Some(line) = pending.pop() {
        let Some(&cross) = lines[line].iter().find(|&&cross| !cross_done[cross]) else { continue };
        (line_done[line], cross_done[cross]) = (true, true);
        pair(line, cross);
        for &other in &crosses[cross] {
            counts[other] -= 1;
            pending.extend((counts[other] == 1 && !line_done[other]).then_some(other));
        }
    }
    counts
}

/// Gaussian elimination, column by column.
struct Elimination {
    /// The rows that have no pivot yet.
    open: Vec<bool>,
    row_counts: Vec<usize>,
    /// All zero between calls.
    dense: Vec<f64>,
    /// For each row, the lower factor that pivots on it.
    first_factor: Vec<usize>,
    upper: Factors,
}

impl Elimination {
    /// A column after the lower factors so far.
    fn transform(
        &mut self,
        lower: &Factors,
        column: &[(usize, f64)],
        budget: &Budget,
    ) -> Result<Vec<(usize, f64)>, Stop> {
        let first = column.iter().map(|entry| self.first_factor[entry.0]).min().unwrap_or(usize::MAX);
        let mut entries = column.to_vec();
        column.iter().for_each(|&(row, value)| self.dense[row] = value);
        for (factor, &(row, pivot)) in lower.pivots.iter().enumerate().skip(first) {
            if self.dense[row].abs() > TINY {
                self.dense[row] /= pivot;
                for &(other, multiple) in &lower.others[factor] {
                    entries.extend((self.dense[other] == 0.0).then_some((other, 0.0)));
                    self.dense[other] -= multiple * self.dense[row];
                }
            }
        }
        budget.tick(12 + entries.len() + lower.pivots.len().saturating_sub(first) / 6)?;
        entries.iter_mut().for_each(|entry| entry.1 = std::mem::take(&mut self.dense[entry.0]));
        entries.retain(|entry| entry.1.abs() > TINY);
        Ok(entries)
    }

    /// Splits a transformed column into a lower and an upper factor, and gives its pivot row.
    fn eliminate(&mut self, lower: &mut Factors, entries: &[(usize, f64)], row: Option<usize>) -> Option<usize> {
        let candidates = entries.iter().filter(|entry| self.open[entry.0] && row.is_none_or(|row| row == entry.0));
        let largest = candidates.clone().map(|entry| entry.1.abs()).fold(0.0, f64::max);
        let stable = candidates.filter(|entry| entry.1.abs() >= PIVOT_SHARE * largest);
        let &(row, pivot) = stable.min_by_key(|entry| self.row_counts[entry.0])?;
        self.open[row] = false;
        let part = |open: bool| {
            let rows = &self.open;
            entries.iter().copied().filter(move |entry| entry.0 != row && rows[entry.0] == open)
        };
        if part(true).next().is_none() {
            self.upper.push(row, pivot, part(false));
        } else {
            self.first_factor[row] = lower.pivots.len();
            lower.push(row, pivot, part(true));
            if part(false).next().is_some() {
                self.upper.push(row, 1.0, part(false));
            }
        }
        Some(row)
    }
}
