//! Takes rows that are named by premises to the arithmetic, and its answers back to models and steps.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Label, Premise, Slot, Step, Var};

use super::{Form, Labels, Linear, Rows, Valuation};
use crate::arith::{self, Feasibility, Fraction, Inference, Int, Optimum, Reason, Refutation, Shadow, System, Terms};
use crate::budget::{Budget, Stop};

/// A row, with the name that the checker knows it by.
pub type Constraint = (Premise, Linear);

/// The first fact of a label.
pub fn fact(label: Label) -> Premise {
    Premise::Fact(label, Slot(0))
}

/// A leaf that adds up rows with small multipliers.
pub fn farkas(multipliers: impl IntoIterator<Item = (Premise, i32)>) -> Step {
    Step::Farkas(multipliers.into_iter().collect())
}

pub enum Solved {
    Model(Valuation),
    Refuted(Vec<Step>),
}

/// A conjunction of named rows.
#[derive(Default)]
pub struct Conjunction {
    system: System,
    /// The name of each row. An equation that came as two inequalities has that of its second half too.
    premises: Vec<(Premise, Option<Premise>)>,
    variables: Vec<Var>,
    columns: FxHashMap<Var, usize>,
    size: usize,
}

impl<'a> FromIterator<&'a Constraint> for Conjunction {
    fn from_iter<I: IntoIterator<Item = &'a Constraint>>(constraints: I) -> Self {
        let mut conjunction = Self::default();
        constraints.into_iter().for_each(|(premise, row)| conjunction.push(*premise, row));
        conjunction
    }
}

impl Conjunction {
    pub fn of<'a>(groups: impl IntoIterator<Item = &'a Rows>) -> Self {
        groups.into_iter().flat_map(|rows| rows.iter()).collect()
    }

    pub fn push(&mut self, premise: Premise, row: &Linear) {
        let terms: Terms = row.form.terms.iter().map(|(v, factor)| (self.column(*v), factor.clone())).collect();
        self.size += 10 + 3 * terms.len();
        let row = arith::Row { terms, relation: row.relation, bound: -&row.form.constant };
        match self.premises.last_mut() {
            Some((_, half)) if self.system.pair_up(&row) => *half = Some(premise),
            _ => {
                self.system.add_row(row);
                self.premises.push((premise, None));
            }
        }
    }

    /// The variables that occur in the rows.
    pub fn variables(&self) -> &[Var] {
        &self.variables
    }

    fn column(&mut self, variable: Var) -> usize {
        *self.columns.entry(variable).or_insert_with(|| {
            self.variables.push(variable);
            self.system.add_variable(!matches!(variable, Var::At(..) | Var::Count(..)))
        })
    }

    /// An integer solution, or the `arith` proof that there is none.
    pub fn solve(&self, labels: &Labels, budget: &Budget) -> Result<Solved, Stop> {
        budget.tick(self.size)?;
        Ok(match arith::solve_integer(&self.system, budget)? {
            Feasibility::Model(values) => Solved::Model(self.named(values)),
            Feasibility::Refuted(refutation) => Solved::Refuted(self.steps(refutation, labels)),
        })
    }

    /// An integer solution, if there is one.
    pub fn model(&self, budget: &Budget) -> Result<Option<Valuation>, Stop> {
        budget.tick(self.size)?;
        Ok(match arith::solve_integer(&self.system, budget)? {
            Feasibility::Model(values) => Some(self.named(values)),
            Feasibility::Refuted(_) => None,
        })
    }

    /// A solution of the homogeneous system that is positive wherever any solution is.
    pub fn largest_support(&self, budget: &Budget) -> Result<Valuation, Stop> {
        Ok(self.named(arith::largest_support(&self.system, budget)?))
    }

    /// An upper bound on a form whose variables all occur in the rows, if the rational solutions have one.
    pub fn upper_bound(&self, form: &Form, budget: &Budget) -> Result<Option<Int>, Stop> {
        let column = |(variable, factor): &(Var, Int)| Some((*self.columns.get(variable)?, factor.clone()));
        let Some(objective) = form.terms.iter().map(column).collect::<Option<Terms>>() else { return Ok(None) };
        Ok(match arith::maximize(&self.system, &objective, budget)? {
            Optimum::Attained { value, .. } => Some(value.floor_int() + &form.constant),
            _ => None,
        })
    }

    /// The shadow on variables that occur in the rows, unless there is no integer solution.
    pub fn shadow(&self, kept: &[Var], budget: &Budget) -> Result<Option<Shadow>, Stop> {
        budget.tick(self.size)?;
        arith::shadow(&self.system, &kept.iter().map(|variable| self.columns[variable]).collect::<Vec<_>>(), budget)
    }

    fn named(&self, values: Vec<Int>) -> Valuation {
        self.variables.iter().copied().zip(values).collect()
    }

    /// All branches of one depth share a label, since none is above another.
    fn steps(&self, refutation: Refutation, labels: &Labels) -> Vec<Step> {
        let (mut by_depth, mut children_left) = (Vec::new(), Vec::new());
        let step = |inference| match inference {
            Inference::Branch { terms, bound } => {
                if by_depth.len() == children_left.len() {
                    by_depth.push(labels.fresh());
                }
                let id = by_depth[children_left.len()];
                children_left.push(2);
                let terms = terms.into_iter().map(|(column, factor)| (self.variables[column], factor));
                Step::Branch { id, on: Linear::non_negative(Form::new(terms, -bound)).to_formula() }
            }
            Inference::Farkas(multipliers) => {
                while children_left.pop_if(|left| *left == 1).is_some() {}
                children_left.last_mut().into_iter().for_each(|left| *left -= 1);
                let cite = |(reason, times): (Reason, Int)| match reason {
                    Reason::Row(row) => match self.premises[row] {
                        (_, Some(half)) if times.is_negative() => (half, -times),
                        (premise, _) => (premise, times),
                    },
                    Reason::Branch(depth) => (fact(by_depth[depth]), times),
                };
                Step::Farkas(multipliers.into_iter().map(cite).collect())
            }
        };
        refutation.into_iter().map(step).collect()
    }
}
