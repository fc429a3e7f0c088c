//! The relaxation in floating point. Its answers are read as fractions, and verified.

use rustc_hash::FxHashSet;
use vassal_certificates::proof::Direction;

use super::{Point, Relaxed, View, greedy, impose, objections, units};
use crate::arith::Int;
use crate::arith::float::{Simplex, Solved, fraction, rounded, uneven_costs};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::PreparedNet;

/// A value this far from an integer is not one, whatever the rounding errors.
const FRACTION: f64 = 1e-3;

/// A one-token set is sought once a program has taken this long, and so many ticks for each entry of the matrix.
const HEAD_START: u64 = 5 * MILLISECOND;
const HEAD_START_PER_ENTRY: u64 = 20;

/// That search gets as long, and this much more.
const UNIT_EFFORT: u64 = 80 * MILLISECOND;

/// The columns are the unknowns from the first start on. The first rows are the places.
pub struct Float {
    simplex: Simplex,
    quantities: Vec<usize>,
    /// The quantities that have a row and are not places.
    others: FxHashSet<usize>,
    checks: usize,
    /// Whether the last search for a one-token set found one, and the ticks of those that did not.
    has_units: bool,
    wasted: u64,
}

impl Float {
    pub fn new(net: &PreparedNet, budget: &Budget) -> Result<Self, Stop> {
        let equation = net.float_equation();
        budget.tick(2 * equation.columns())?;
        let known: Vec<_> = (0..net.places()).map(|place| net.tokens(place, Direction::Forward).unwrap_or(0)).collect();
        let simplex = equation.program(uneven_costs(equation.columns()), &known);
        Ok(Self {
            simplex,
            quantities: (0..net.places()).collect(),
            others: FxHashSet::default(),
            checks: 0,
            has_units: false,
            wasted: 0,
        })
    }

    /// Gives `None` if rounding errors got in the way.
    pub(super) fn check(&mut self, view: View, point: &mut Point, deadline: u64) -> Result<Option<Relaxed>, Stop> {
        self.checks += 1;
        self.add_rows(view)?;
        impose(view, &mut self.simplex, 0, &self.quantities)?;
        if let Some(finding) = self.solve(view, point, deadline)? {
            return Ok(Some(finding));
        }
        // A basis that has served many bounds tends to have large denominators.
        self.simplex.reset();
        if self.checks > 1 { self.solve(view, point, deadline) } else { Ok(None) }
    }

    fn solve(&mut self, view: View, point: &mut Point, deadline: u64) -> Result<Option<Relaxed>, Stop> {
        let (budget, size) = (view.budget, view.net.float_equation().size() as u64);
        let head_start = HEAD_START + HEAD_START_PER_ENTRY * size;
        let solved = if self.has_units { None } else { self.simplex.solve_for(head_start, budget)? };
        if solved.is_none() && budget.used() > deadline {
            return Ok(Some(Relaxed::Unfinished));
        }
        if solved.is_none() && (self.has_units || 4 * self.wasted < budget.used()) {
            let start = budget.used();
            let search = || greedy::objection(view)?.map_or_else(|| units::objection(view), |found| Ok(Some(found)));
            let objection = budget.attempt(UNIT_EFFORT + head_start, search)?.flatten();
            self.has_units = objection.is_some();
            if let Some(objection) = objection {
                return Ok(Some(Relaxed::Objections(vec![objection])));
            }
            self.wasted += budget.used() - start;
        }
        let rest = deadline.saturating_sub(budget.used());
        let solved = if solved.is_some() { solved } else { self.simplex.solve_for(rest, budget)? };
        let Some(solved) = solved else { return Ok(Some(Relaxed::Unfinished)) };
        Ok(match solved {
            Solved::Optimal if is_verified(&self.simplex, view, point)? => Some(Relaxed::Point),
            Solved::Optimal => worth_splitting(&self.simplex, view),
            Solved::Infeasible => {
                let sum = |weights: Vec<_>| weights.into_iter().map(|(row, w)| (self.quantities[row], w)).collect();
                let found = objections(view, &mut self.simplex, self.checks, sum)?;
                (!found.is_empty()).then_some(Relaxed::Objections(found))
            }
            Solved::Failed => None,
        })
    }

    fn add_rows(&mut self, view: View) -> Result<(), Stop> {
        let mut added = Vec::new();
        for quantity in view.bounded().take_while(|quantity| *quantity >= view.net.places()) {
            if self.others.insert(quantity) {
                self.quantities.push(quantity);
                let (terms, start) = view.linear(&[(quantity, Int::ONE)])?;
                let entries = terms.iter().map(|(unknown, factor)| (unknown - view.net.places(), factor.to_f64()));
                added.push((entries.collect(), start.to_f64()));
            }
        }
        if added.is_empty() { Ok(()) } else { self.simplex.add_rows(added, view.budget) }
    }
}

/// The unknown that is nearest to the integer above it, without being at one.
fn worth_splitting(simplex: &Simplex, view: View) -> Option<Relaxed> {
    let values = simplex.solution().map(|(column, value)| (view.net.places() + column, value));
    let fractions =
        values.filter(|(unknown, value)| (value - value.round()).abs() > FRACTION && view.solver.may_split(*unknown));
    let (unknown, value) = fractions.max_by(|a, b| a.1.fract().total_cmp(&b.1.fract()))?;
    Some(Relaxed::Fraction(unknown, rounded(value.ceil())))
}

/// Moves the point to the simplex's solution, and tells whether that is within all bounds.
fn is_verified(simplex: &Simplex, view: View, point: &mut Point) -> Result<bool, Stop> {
    let mut free = Vec::new();
    for (column, value) in simplex.solution() {
        let Some(value) = fraction(value) else { return Ok(false) };
        free.push((view.net.places() + column, value));
    }
    view.place(point, free.into_iter())?;
    for quantity in view.bounded() {
        if view.is_broken(quantity, point)? {
            return Ok(false);
        }
    }
    Ok(true)
}
