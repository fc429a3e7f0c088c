//! Terms for a piece's own variables that show a point to lie in it, and with it many points like it.
//!
//! This is model-based projection with Cooper's method. A piece has only finitely many such lists of terms, so
//! denying one after another comes to an end.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Slot, Step, Var};

use super::assertion::{Assertion, evaluate};
use crate::arith::{Int, Relation};
use crate::budget::{Budget, Stop};
use crate::proof::{Form, Labels, Linear};

enum Kind {
    AtLeastZero,
    Zero,
    MultipleOf(Int),
}

/// `factor · variable = value`, with a positive factor.
struct Solution {
    variable: Var,
    factor: Int,
    value: Form,
}

/// The rows of a condition that make it true under `value`.
pub fn implicant<'c>(condition: &'c Assertion, value: &impl Fn(Var) -> Int, rows: &mut Vec<&'c Linear>) {
    match condition {
        Assertion::Row(row) => rows.push(row),
        Assertion::All(members) => members.iter().for_each(|member| implicant(member, value, rows)),
        Assertion::Any(members) => {
            members.iter().find(|member| member.holds(value)).into_iter().for_each(|it| implicant(it, value, rows));
        }
    }
}

/// A term for each of the first `own` own variables, with which the rows still hold under `value`.
/// The `divide` steps that the terms need are added to `steps`.
pub fn terms(
    rows: Vec<Linear>,
    own: usize,
    value: &impl Fn(Var) -> Int,
    (labels, steps): (&Labels, &mut Vec<Step>),
    budget: &Budget,
) -> Result<Vec<Form>, Stop> {
    let kind = |relation| if relation == Relation::Eq { Kind::Zero } else { Kind::AtLeastZero };
    let mut rows = Vec::from_iter(rows.into_iter().map(|row| (row.form, kind(row.relation))));
    let variables = || (0..own as u32).map(|slot| Var::Own(Slot(slot)));
    let mut solutions = Vec::new();
    for variable in variables() {
        let solution = choose(&rows, variable, value);
        for (form, kind) in &mut rows {
            budget.tick(2)?;
            let Some(times) = form.coefficient(variable).cloned() else { continue };
            budget.tick(10 * (form.terms.len() + solution.value.terms.len()) * times.weight())?;
            *form = combined(&without(form, variable), &solution.factor, &solution.value, &times);
            if let Kind::MultipleOf(modulus) = kind {
                *modulus = &*modulus * &solution.factor;
            }
        }
        rows.extend(
            (!solution.factor.is_one()).then(|| (solution.value.clone(), Kind::MultipleOf(solution.factor.clone()))),
        );
        solutions.push(solution);
    }
    let mut found = FxHashMap::<Var, Form>::default();
    for Solution { variable, factor, value } in solutions.into_iter().rev() {
        let value = value.substituted(|other| found.get(&other).cloned());
        budget.tick(10 * value.terms.len())?;
        let term = if value.terms.iter().all(|term| term.1.mod_floor(&factor).is_zero()) {
            Form::new(value.terms.iter().map(|(v, n)| (*v, n.div_exact(&factor))), value.constant.div_floor(&factor))
        } else {
            let id = labels.fresh();
            steps.push(Step::Divide { id, term: value.to_affine(), by: factor.into() });
            Form::variable(Var::Signed(id, Slot(0)))
        };
        found.insert(variable, term);
    }
    Ok(variables().filter_map(|variable| found.remove(&variable)).collect())
}

fn without(form: &Form, variable: Var) -> Form {
    Form {
        terms: form.terms.iter().filter(|term| term.0 != variable).cloned().collect(),
        constant: form.constant.clone(),
    }
}

/// `a · first + b · second`.
fn combined(first: &Form, a: &Int, second: &Form, b: &Int) -> Form {
    let terms = first.terms.iter().map(|(v, n)| (*v, n * a)).chain(second.terms.iter().map(|(v, n)| (*v, n * b)));
    Form::new(terms, &first.constant * a + &second.constant * b)
}

/// An equation that the rows have for the variable, or else the value nearest to its tightest bound that has the
/// remainders of its present one.
fn choose(rows: &[(Form, Kind)], variable: Var, value: &impl Fn(Var) -> Int) -> Solution {
    let (mut period, mut equations, mut bounds) = (Int::ONE, Vec::new(), Vec::new());
    for (form, kind) in rows {
        match (form.coefficient(variable), kind) {
            (None, _) => {}
            (Some(factor), Kind::Zero) => equations.push((form, factor, Int::ZERO)),
            (Some(factor), Kind::AtLeastZero) => bounds.push((form, factor, evaluate(form, value))),
            (Some(factor), Kind::MultipleOf(modulus)) => period = period.lcm(&modulus.div_exact(&modulus.gcd(factor))),
        }
    }
    let simplest = equations.into_iter().min_by_key(|(form, factor, _)| (factor.abs(), form.terms.len()));
    let tightest = || bounds.into_iter().min_by(|a, b| (&a.2 * b.1.abs()).cmp(&(&b.2 * a.1.abs())));
    let Some((form, factor, slack)) = simplest.or_else(tightest) else {
        return Solution { variable, factor: Int::ONE, value: Form::constant(value(variable).mod_floor(&period)) };
    };
    // Towards the tightest bound every other bound on that side still holds, and those on the other side gain.
    let rest = without(form, variable).plus(&-slack.mod_floor(&(factor.abs() * period)));
    Solution { variable, factor: factor.abs(), value: if factor.is_positive() { rest.negated() } else { rest } }
}
