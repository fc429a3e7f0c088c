//! Model-based projection: integer-affine terms for a scheme's exponents that fit a given solution.
//!
//! The choices made depend on the solution in finitely many ways, so a scheme has finitely many
//! projections, and together they are its exact image.

use vassal_certificates::proof::{Label, Slot, Var};

use super::scheme::exponent;
use crate::arith::{Int, Relation};
use crate::proof::{Form, Labels, Linear, Valuation};

/// The signed variable of `id` is `⌊term / by⌋`.
pub struct Division {
    pub id: Label,
    pub term: Form,
    pub by: Int,
}

pub struct Projection {
    /// Each may mention those before it.
    pub quotients: Vec<Division>,
    /// A term for each exponent.
    pub terms: Vec<Form>,
    /// The scheme's rows, with the terms in the exponents' places.
    pub rows: Vec<Linear>,
}

impl Projection {
    /// Uses the given terms.
    pub fn with_terms(rows: &[Linear], terms: Vec<Form>) -> Self {
        let meaning = |variable| if let Var::Own(slot) = variable { Some(terms[slot.index()].clone()) } else { None };
        Self { quotients: Vec::new(), rows: rows.iter().map(|row| row.substituted(meaning)).collect(), terms }
    }

    /// Finds terms under which `model`, which satisfies `rows` with its exponents, still does.
    pub fn at_model(rows: Vec<Linear>, exponents: usize, mut model: Valuation, labels: &Labels) -> Self {
        let terms = (0..exponents).map(|number| Form::variable(exponent(number))).collect();
        let mut projection = Self { quotients: Vec::new(), terms, rows };
        for position in 0..projection.rows.len() {
            if projection.rows[position].relation == Relation::Eq {
                projection.solve(projection.rows[position].form.clone(), &mut model, labels);
            }
        }
        while let Some(variable) = projection.terms.iter().find_map(|term| Some(own(term).next()?.0)) {
            projection.press(variable, &mut model, labels);
        }
        projection
    }

    /// Removes one exponent by an equation that the model satisfies, if it mentions any.
    fn solve(&mut self, mut equation: Form, model: &mut Valuation, labels: &Labels) {
        // Euclid's algorithm on the coefficients, by changes of variables that keep the lattice.
        while let Some((least, divisor)) = own(&equation).min_by_key(|term| term.1.abs()).cloned() {
            let others = own(&equation).filter(|term| term.0 != least);
            let shift = Form::new(others.map(|(variable, factor)| (*variable, factor.div_round(&divisor))), Int::ZERO);
            if shift.terms.is_empty() {
                let rest = equation.substituted(|variable| (variable == least).then(Form::default));
                let rest = if divisor.is_positive() { rest.negated() } else { rest };
                let value = self.quotient(rest, divisor.abs(), model, labels);
                return self.replace(least, &value);
            }
            model.set(least, model.get(least) + shift.value(model));
            let old = Form::new(shift.negated().terms.into_iter().chain([(least, Int::ONE)]), Int::ZERO);
            equation = equation.substituted(|variable| (variable == least).then(|| old.clone()));
            self.replace(least, &old);
        }
    }

    /// Removes one exponent by moving `variable` against the bound that is nearest in the model.
    fn press(&mut self, variable: Var, model: &mut Valuation, labels: &Labels) {
        let bounds = self.rows.iter().filter_map(|row| Some((&row.form, row.form.coefficient(variable)?)));
        let nearest = bounds.min_by_key(|(form, factor)| {
            (factor.is_negative(), form.value(model).div_floor(&factor.abs()), factor.abs())
        });
        let Some((bound, factor)) = nearest.map(|(form, factor)| (form.clone(), factor.clone())) else {
            return self.replace(variable, &Form::default());
        };
        if own(&bound).count() == 1 {
            // `a·v + t ≥ 0` is tight at `v = −⌊t/a⌋`, for every remainder at once.
            let rest = bound.substituted(|other| (other == variable).then(Form::default));
            let floor = self.quotient(rest, factor.abs(), model, labels);
            return self.replace(variable, &if factor.is_positive() { floor.negated() } else { floor });
        }
        let slack = bound.value(model);
        let remainder = slack.mod_floor(&factor.abs());
        model.set(variable, model.get(variable) - (slack - &remainder).div_exact(&factor));
        self.solve(bound.plus(&-remainder), model, labels);
    }

    /// `⌊term / by⌋`, with a new variable only if the division is not term by term.
    fn quotient(&mut self, term: Form, by: Int, model: &mut Valuation, labels: &Labels) -> Form {
        if term.terms.iter().all(|(_, factor)| factor.mod_floor(&by).is_zero()) {
            return Form::new(
                term.terms.iter().map(|(v, factor)| (*v, factor.div_exact(&by))),
                term.constant.div_floor(&by),
            );
        }
        let id = labels.fresh();
        model.set(Var::Signed(id, Slot(0)), term.value(model).div_floor(&by));
        self.quotients.push(Division { id, term, by });
        Form::variable(Var::Signed(id, Slot(0)))
    }

    fn replace(&mut self, variable: Var, form: &Form) {
        let forms = self.terms.iter_mut().chain(self.rows.iter_mut().map(|row| &mut row.form));
        for old in forms.filter(|old| old.coefficient(variable).is_some()) {
            *old = old.substituted(|other| (other == variable).then(|| form.clone()));
        }
    }
}

fn own(form: &Form) -> impl Iterator<Item = &(Var, Int)> {
    form.terms.iter().filter(|term| matches!(term.0, Var::Own(_)))
}
