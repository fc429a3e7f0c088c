//! Shrinks an integer system, keeping its solutions and a derivation of every row that is left.

use std::collections::VecDeque;

use super::derivations::{Derivations, Fact};
use super::simplex::{Bound, Conflict, Side, Simplex};
use super::terms::{coefficient, combination, content, divide, evaluate, negated, normalized, weight};
use super::{Int, Relation, System, Terms};
use crate::budget::{Budget, Stop};

/// An elimination may add this many more coefficients than it removes.
const FILL_ALLOWANCE: usize = 4;

/// Why presolving ended early.
pub enum Halt {
    Infeasible(Conflict<Fact>),
    Stopped(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

struct Constraint {
    terms: Terms,
    relation: Relation,
    bound: Int,
    fact: Fact,
}

impl Constraint {
    fn negated(&self) -> Self {
        let (terms, fact) = (negated(&self.terms), self.fact.reversed());
        Self { terms, relation: self.relation, bound: -&self.bound, fact }
    }
}

#[derive(Default)]
struct Column {
    bounds: [Option<Bound<Fact>>; 2],
    /// The equation between the variable and its bounds, once they meet.
    fixed: Option<Fact>,
    /// Every row that mentions the variable, and some that no longer do.
    rows: Vec<usize>,
    /// How many rows mention it.
    count: usize,
}

#[derive(Default)]
pub struct Presolve {
    pub facts: Derivations,
    columns: Vec<Column>,
    rows: Vec<Option<Constraint>>,
    queue: VecDeque<usize>,
    queued: Vec<bool>,
    /// Variables with the equation that defines them, in which their coefficient is 1.
    eliminated: Vec<(usize, Constraint)>,
    /// The variables that are left, in the order that the simplex has them.
    pub kept: Vec<usize>,
}

impl Presolve {
    /// Presolves `system`, or its cone if `homogeneous`, and gives what is left of it.
    pub fn run(&mut self, system: &System, homogeneous: bool, budget: &Budget) -> Result<Simplex<Fact>, Halt> {
        self.columns.extend((0..system.variables()).map(|variable| {
            let zero = Bound { value: Int::ZERO, reason: Fact::UNSIGNED };
            let lower = (!system.is_signed(variable)).then_some(zero);
            Column { bounds: [lower, None], ..Column::default() }
        }));
        for (index, row) in system.rows().iter().enumerate() {
            budget.tick(10 + 4 * row.terms.len())?;
            let bound = if homogeneous { Int::ZERO } else { row.bound.clone() };
            let (terms, fact) = (normalized(row.terms.clone()), self.facts.given(index));
            self.add(Constraint { terms, relation: row.relation, bound, fact })?;
        }
        self.propagate(budget)?;
        loop {
            let before = self.eliminated.len();
            for index in 0..self.rows.len() {
                if let Some(variable) = self.cheap_pivot(index) {
                    self.eliminate(index, variable, budget)?;
                    self.propagate(budget)?;
                }
            }
            budget.tick(self.rows.iter().flatten().map(|row| row.terms.len()).sum())?;
            if self.eliminated.len() == before {
                return self.relaxation(budget);
            }
        }
    }

    /// Extends values of the kept variables to all.
    pub fn restore(&self, values: Vec<Int>) -> Vec<Int> {
        let nearest_zero = |column: &Column| match &column.bounds {
            [Some(lower), _] if lower.value.is_positive() => lower.value.clone(),
            [_, Some(upper)] if upper.value.is_negative() => upper.value.clone(),
            _ => Int::ZERO,
        };
        let mut point: Vec<Int> = self.columns.iter().map(nearest_zero).collect();
        self.kept.iter().zip(values).for_each(|(variable, value)| point[*variable] = value);
        for (variable, equation) in self.eliminated.iter().rev() {
            let correction = &equation.bound - evaluate(&equation.terms, &point);
            point[*variable] += correction;
        }
        point
    }

    fn add(&mut self, row: Constraint) -> Result<(), Halt> {
        let Some(row) = self.simplify(row)? else { return Ok(()) };
        let index = self.rows.len();
        row.terms.iter().for_each(|term| self.columns[term.0].rows.push(index));
        self.rows.push(None);
        self.queued.push(false);
        self.put(index, row);
        Ok(())
    }

    fn put(&mut self, index: usize, row: Constraint) {
        row.terms.iter().for_each(|term| self.columns[term.0].count += 1);
        self.rows[index] = Some(row);
    }

    fn take(&mut self, index: usize) -> Option<Constraint> {
        let row = self.rows[index].take()?;
        row.terms.iter().for_each(|term| self.columns[term.0].count -= 1);
        Some(row)
    }

    fn propagate(&mut self, budget: &Budget) -> Result<(), Halt> {
        while let Some(index) = self.queue.pop_front() {
            self.queued[index] = false;
            let Some(row) = self.take(index) else { continue };
            budget.tick(10 + 3 * weight(&row.terms))?;
            if let Some(row) = self.simplify(row)? {
                self.put(index, row);
            }
        }
        Ok(())
    }

    /// Gives the row back in lowest terms, unless bounds now say all that it does.
    fn simplify(&mut self, mut row: Constraint) -> Result<Option<Constraint>, Halt> {
        self.drop_fixed(&mut row);
        self.reduce(&mut row)?;
        let is_equation = row.relation == Relation::Eq;
        if let [(variable, factor)] = &row.terms[..] {
            let (side, value) = (Side::Lower.through(factor), &row.bound * factor);
            if is_equation {
                self.tighten(*variable, side.opposite(), value.clone(), row.fact.reversed())?;
            }
            self.tighten(*variable, side, value, row.fact)?;
            return Ok(None);
        }
        if self.reach(&row, Side::Upper).is_some_and(|most| most <= row.bound) {
            return self.force(&row).map(|()| None);
        }
        match self.reach(&row, Side::Lower) {
            Some(least) if least >= row.bound && is_equation => self.force(&row.negated()).map(|()| None),
            Some(least) if least >= row.bound => Ok(None),
            _ => Ok(Some(row)),
        }
    }

    fn drop_fixed(&mut self, row: &mut Constraint) {
        let mut parts = Vec::new();
        row.terms.retain(|(variable, factor)| {
            let column = &self.columns[*variable];
            let (Some(equation), Some(at)) = (column.fixed, &column.bounds[0]) else { return true };
            row.bound -= factor * &at.value;
            parts.push((equation, -factor));
            false
        });
        if !parts.is_empty() {
            parts.push((row.fact, Int::ONE));
            row.fact = self.facts.sum(parts, Int::ONE);
        }
    }

    /// Divides by the coefficients' common divisor, and rounds the bound.
    fn reduce(&mut self, row: &mut Constraint) -> Result<(), Halt> {
        let divisor = content(&Int::ZERO, &row.terms);
        if divisor <= Int::ONE {
            return Ok(());
        }
        divide(&mut row.terms, &divisor);
        let bound = row.bound.div_ceil(&divisor);
        let is_exact = &bound * &divisor == row.bound;
        let divided = self.facts.sum(vec![(row.fact, Int::ONE)], divisor);
        (row.bound, row.fact) = (bound, divided);
        if !is_exact {
            row.fact = self.facts.rounded(row.terms.clone(), row.bound.clone(), divided);
            if row.relation == Relation::Eq {
                let parts = vec![(row.fact, Int::ONE), (divided.reversed(), Int::ONE)];
                return Err(Halt::Infeasible(parts));
            }
        }
        Ok(())
    }

    /// The bound that stops a term from going further to `side`.
    fn stop(&self, (variable, factor): &(usize, Int), side: Side) -> Option<&Bound<Fact>> {
        self.columns[*variable].bounds[side.through(factor) as usize].as_ref()
    }

    /// How far the bounds let a row's terms go to `side`.
    fn reach(&self, row: &Constraint, side: Side) -> Option<Int> {
        row.terms.iter().map(|term| Some(&self.stop(term, side)?.value * &term.1)).sum()
    }

    /// Handles a row that holds at best with every term at its greatest.
    fn force(&mut self, row: &Constraint) -> Result<(), Halt> {
        let stops: Vec<Bound<Fact>> =
            row.terms.iter().filter_map(|term| self.stop(term, Side::Upper).cloned()).collect();
        let mut parts: Conflict<Fact> =
            stops.iter().zip(&row.terms).map(|(stop, term)| (stop.reason, term.1.abs())).collect();
        parts.push((row.fact, Int::ONE));
        if self.reach(row, Side::Upper).is_some_and(|most| most < row.bound) {
            return Err(Halt::Infeasible(parts));
        }
        // The parts add up to `0 >= 0`, so all but one of them give that one's converse.
        let total = self.facts.sum(parts, Int::ONE);
        for (stop, (variable, factor)) in stops.into_iter().zip(&row.terms) {
            let others = vec![(total, Int::ONE), (stop.reason, -factor.abs())];
            let converse = self.facts.sum(others, factor.abs());
            self.tighten(*variable, Side::Lower.through(factor), stop.value, converse)?;
        }
        Ok(())
    }

    fn tighten(&mut self, variable: usize, side: Side, value: Int, reason: Fact) -> Result<(), Halt> {
        let column = &mut self.columns[variable];
        let bound = &mut column.bounds[side as usize];
        if bound.as_ref().is_some_and(|old| !side.exceeds(&old.value, &value)) {
            return Ok(());
        }
        *bound = Some(Bound { value, reason });
        if let [Some(lower), Some(upper)] = &column.bounds {
            if lower.value > upper.value {
                let parts = vec![(lower.reason, Int::ONE), (upper.reason, Int::ONE)];
                return Err(Halt::Infeasible(parts));
            }
            if lower.value == upper.value {
                column.fixed = Some(self.facts.both(lower.reason, upper.reason));
            }
        }
        for &index in &column.rows {
            if !std::mem::replace(&mut self.queued[index], true) {
                self.queue.push_back(index);
            }
        }
        Ok(())
    }

    /// A variable that an equation defines over the integers, and that causes little fill.
    fn cheap_pivot(&self, index: usize) -> Option<usize> {
        let row = self.rows[index].as_ref().filter(|row| row.relation == Relation::Eq)?;
        let length = row.terms.len();
        let units = row.terms.iter().filter(|term| term.1.is_unit());
        let fills = units.map(|(variable, _)| {
            let column = &self.columns[*variable];
            let copies = column.count - 1 + column.bounds.iter().flatten().count();
            (copies * (length - 2), *variable)
        });
        let (fill, variable) = fills.min()?;
        (fill <= length + FILL_ALLOWANCE).then_some(variable)
    }

    fn eliminate(&mut self, index: usize, variable: usize, budget: &Budget) -> Result<(), Halt> {
        let Some(mut equation) = self.take(index) else { return Ok(()) };
        if coefficient(&equation.terms, variable).is_some_and(Int::is_negative) {
            equation = equation.negated();
        }
        for other in std::mem::take(&mut self.columns[variable].rows) {
            let mentions = |row: &Constraint| coefficient(&row.terms, variable).is_some();
            if self.rows[other].as_ref().is_some_and(mentions)
                && let Some(row) = self.take(other)
            {
                budget.tick(10 + 2 * (weight(&row.terms) + weight(&equation.terms)))?;
                let fresh = equation.terms.iter().filter(|t| coefficient(&row.terms, t.0).is_none());
                fresh.for_each(|term| self.columns[term.0].rows.push(other));
                let row = self.substitute(&row, variable, &equation);
                self.put(other, row);
                if !std::mem::replace(&mut self.queued[other], true) {
                    self.queue.push_back(other);
                }
            }
        }
        for side in [Side::Lower, Side::Upper] {
            if let Some(Bound { value, reason }) = self.columns[variable].bounds[side as usize].take() {
                let sign = -side.sign();
                let (bound, terms) = (value * &sign, vec![(variable, sign)]);
                let row = Constraint { terms, relation: Relation::Ge, bound, fact: reason };
                let row = self.substitute(&row, variable, &equation);
                self.add(row)?;
            }
        }
        self.eliminated.push((variable, equation));
        Ok(())
    }

    fn substitute(&mut self, row: &Constraint, variable: usize, equation: &Constraint) -> Constraint {
        let factor = -coefficient(&row.terms, variable).expect("the row mentions the variable");
        Constraint {
            terms: combination(&Int::ONE, &row.terms, &factor, &equation.terms),
            relation: row.relation,
            bound: &row.bound + &factor * &equation.bound,
            fact: self.facts.sum(vec![(row.fact, Int::ONE), (equation.fact, factor)], Int::ONE),
        }
    }

    fn relaxation(&mut self, budget: &Budget) -> Result<Simplex<Fact>, Halt> {
        let mut simplex = Simplex::default();
        let mut position = vec![usize::MAX; self.columns.len()];
        for (variable, column) in self.columns.iter().enumerate() {
            let is_bounded = column.bounds.iter().any(Option::is_some);
            if column.fixed.is_some() || (column.count == 0 && !is_bounded) {
                continue;
            }
            // Among equal choices, a sparse column causes the least fill.
            let cost = if is_bounded { 1.0 + column.count as f64 / 256.0 } else { 0.0 };
            position[variable] = simplex.add_variable(cost);
            self.kept.push(variable);
            for side in [Side::Lower, Side::Upper] {
                simplex.replace(position[variable], side, column.bounds[side as usize].clone());
            }
        }
        for mut row in std::mem::take(&mut self.rows).into_iter().flatten() {
            budget.tick(20 + 4 * weight(&row.terms))?;
            row.terms.iter_mut().for_each(|term| term.0 = position[term.0]);
            let (variable, sign) = simplex.form(&row.terms);
            let (side, value) = (Side::Lower.through(&sign), row.bound * sign);
            if row.relation == Relation::Eq {
                let other = simplex.tighten(variable, side.opposite(), value.clone(), row.fact.reversed());
                other.map_err(Halt::Infeasible)?;
            }
            simplex.tighten(variable, side, value, row.fact).map_err(Halt::Infeasible)?;
        }
        Ok(simplex)
    }
}
