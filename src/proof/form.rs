//! Affine forms and linear rows over the variables of a proof.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Affine, Var};
use vassal_certificates::{Formula, Sum};

use crate::arith::{Int, Relation, terms};

/// Values of variables. One that is left out is 0.
#[derive(Clone, Debug, Default)]
pub struct Valuation(FxHashMap<Var, Int>);

impl Valuation {
    pub fn get(&self, variable: Var) -> Int {
        self.0.get(&variable).cloned().unwrap_or_default()
    }

    pub fn set(&mut self, variable: Var, value: Int) {
        self.0.insert(variable, value);
    }

    /// Adds `times` copies of another model.
    pub fn add(&mut self, other: &Self, times: &Int) {
        for (variable, value) in &other.0 {
            *self.0.entry(*variable).or_default() += value * times;
        }
    }

    pub fn satisfies(&self, formula: &Formula<Var>) -> bool {
        match formula {
            Formula::And(members) => members.iter().all(|member| self.satisfies(member)),
            Formula::Or(members) => members.iter().any(|member| self.satisfies(member)),
            row => Linear::from_formula(row).is_some_and(|row| row.holds(self)),
        }
    }
}

impl FromIterator<(Var, Int)> for Valuation {
    fn from_iter<I: IntoIterator<Item = (Var, Int)>>(values: I) -> Self {
        Self(values.into_iter().filter(|(_, value)| !value.is_zero()).collect())
    }
}

/// `Σ coefficient·variable + constant`, in order of variables and with no zero term.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    pub terms: Vec<(Var, Int)>,
    pub constant: Int,
}

impl Form {
    pub fn new(terms: impl IntoIterator<Item = (Var, Int)>, constant: Int) -> Self {
        Self { terms: terms::normalized(terms.into_iter().collect()), constant }
    }

    pub fn variable(variable: Var) -> Self {
        Self { terms: vec![(variable, Int::ONE)], constant: Int::ZERO }
    }

    pub fn constant(constant: Int) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn coefficient(&self, variable: Var) -> Option<&Int> {
        self.terms.binary_search_by_key(&variable, |term| term.0).ok().map(|at| &self.terms[at].1)
    }

    pub fn value(&self, model: &Valuation) -> Int {
        self.terms.iter().fold(self.constant.clone(), |sum, (variable, factor)| sum + factor * model.get(*variable))
    }

    pub fn plus(mut self, constant: &Int) -> Self {
        self.constant += constant;
        self
    }

    pub fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|(v, factor)| (*v, -factor)).collect(), constant: -&self.constant }
    }

    /// The form with each variable that `meaning` knows replaced.
    pub fn substituted(&self, meaning: impl Fn(Var) -> Option<Self>) -> Self {
        let (mut terms, mut constant) = (Vec::new(), self.constant.clone());
        for (variable, factor) in &self.terms {
            let Some(form) = meaning(*variable) else {
                terms.push((*variable, factor.clone()));
                continue;
            };
            terms.extend(form.terms.iter().map(|(inner, times)| (*inner, factor * times)));
            constant += factor * form.constant;
        }
        Self::new(terms, constant)
    }

    pub fn to_affine(&self) -> Affine {
        Affine(self.sum(), (&self.constant).into())
    }

    fn sum(&self) -> Sum<Var> {
        self.terms.iter().map(|(variable, factor)| (*variable, factor)).collect()
    }
}

/// `form ≥ 0` or `form = 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear {
    pub form: Form,
    pub relation: Relation,
}

impl Linear {
    pub fn non_negative(form: Form) -> Self {
        Self { form, relation: Relation::Ge }
    }

    pub fn zero(form: Form) -> Self {
        Self { form, relation: Relation::Eq }
    }

    /// The row that a formula is, unless it is a list.
    pub fn from_formula(formula: &Formula<Var>) -> Option<Self> {
        let (relation, sum, bound) = match formula {
            Formula::Ge(sum, bound) => (Relation::Ge, sum, bound),
            Formula::Eq(sum, bound) => (Relation::Eq, sum, bound),
            Formula::And(_) | Formula::Or(_) => return None,
        };
        let terms = sum.terms().iter().map(|(variable, factor)| (*variable, factor.into()));
        Some(Self { form: Form::new(terms, -Int::from(bound)), relation })
    }

    pub fn to_formula(&self) -> Formula<Var> {
        let (sum, bound) = (self.form.sum(), (-&self.form.constant).into());
        if self.relation == Relation::Eq { Formula::Eq(sum, bound) } else { Formula::Ge(sum, bound) }
    }

    pub fn holds(&self, model: &Valuation) -> bool {
        let value = self.form.value(model);
        value.is_zero() || self.relation == Relation::Ge && value.is_positive()
    }

    /// The inequalities of which one holds where the row fails, in the order of its negation.
    pub fn failures(&self) -> Vec<Self> {
        let above = (self.relation == Relation::Eq).then(|| self.form.clone());
        let sides = above.into_iter().chain([self.form.negated()]);
        sides.map(|side| Self::non_negative(side.plus(&-Int::ONE))).collect()
    }

    pub fn substituted(&self, meaning: impl Fn(Var) -> Option<Form>) -> Self {
        Self { form: self.form.substituted(meaning), relation: self.relation }
    }
}
