//! Summaries: a few rows on some variables that follow from many rows on more.
//!
//! A row is found without a proof. It gets one only if the finished refutation cites it.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use vassal_certificates::proof::{Label, Premise, Slot, Step, Var};

use super::{Conjunction, Constraint, Form, Labels, Linear, Solved, fact};
use crate::arith::{Int, Shadow};
use crate::budget::{Budget, Stop};

/// Facets may multiply from one summary to the next, so only this many of the simplest are kept.
const MOST_FACETS: usize = 40;

/// Rows that several goals share.
pub type Rows = Rc<[Constraint]>;

/// A piece of a split into cases, in preorder.
pub enum Part {
    Step(Step),
    /// A leaf that is still open, with the rows that hold there.
    Case(Vec<Rows>),
}

/// A summary, or the refutation of all its cases.
pub type Summarized = Result<Rc<Summary>, Vec<Step>>;

pub struct Summary {
    /// What it follows from.
    given: Vec<Part>,
    /// Inequalities, each the first fact of a label of its own. The halves of the lattice's equations come first.
    pub rows: Rows,
    /// The rows `term − by·z ≥ 0` that `divide` gives, by their positions.
    quotients: Vec<(usize, Form, Int)>,
}

impl Summary {
    /// What holds in every case of some variables, which occur in each.
    pub fn of(given: Vec<Part>, variables: &[Var], labels: &Labels, budget: &Budget) -> Result<Summarized, Stop> {
        let mut shadows = Vec::new();
        for part in &given {
            if let Part::Case(rows) = part {
                shadows.extend(Conjunction::of(rows).shadow(variables, budget)?);
            }
        }
        let Some(Shadow { values, mut facets }) = Shadow::join(shadows, budget)? else {
            return refute(&given, &[], labels, budget).map(Err);
        };
        let (mut coordinates, mut rows, mut quotients) = (Vec::new(), Vec::new(), Vec::new());
        let named = |form: &[Int], coordinates: &[Var]| {
            Form::new(coordinates.iter().copied().zip(form[1..].iter().cloned()), form[0].clone())
        };
        let plus = |form: &Form, term| Form::new(form.terms.iter().cloned().chain([term]), form.constant.clone());
        for (variable, value) in variables.iter().zip(values) {
            let by = value.get(1 + coordinates.len()).cloned().unwrap_or_default();
            if by.is_one() {
                coordinates.push(*variable);
                continue;
            }
            let (id, mut gap) = (labels.fresh(), plus(&named(&value, &coordinates).negated(), (*variable, Int::ONE)));
            if by.is_positive() {
                coordinates.push(Var::Signed(id, Slot(0)));
                quotients.push((rows.len(), gap.clone(), by.clone()));
                gap = plus(&gap, (Var::Signed(id, Slot(0)), -by));
            }
            let other = (fact(labels.fresh()), Linear::non_negative(gap.negated()));
            rows.extend([(fact(id), Linear::non_negative(gap)), other]);
        }
        if facets.len() > MOST_FACETS {
            facets.sort_by_cached_key(|facet| facet[1..].iter().map(Int::bits).sum::<u64>());
            facets.truncate(MOST_FACETS);
        }
        let facets = facets.iter().map(|facet| named(facet, &coordinates)).filter(|form| !is_sign(form));
        rows.extend(facets.map(|form| (fact(labels.fresh()), Linear::non_negative(form))));
        budget.tick(30 * rows.len())?;
        Ok(Ok(Rc::new(Self { given, rows: rows.into(), quotients })))
    }

    /// Steps with one open child, which has those of the rows that are cited. What they cite in turn is added.
    pub fn proof(&self, cited: &mut Cited, labels: &Labels, budget: &Budget) -> Result<Vec<Step>, Stop> {
        let mut parts = Vec::new();
        for (position, (premise, row)) in self.rows.iter().enumerate().rev() {
            let Some(id) = label(*premise).filter(|id| cited.0.contains(id)) else { continue };
            let steps = match self.quotients.iter().find(|quotient| quotient.0 == position) {
                Some((_, term, by)) => {
                    cited.variables(term);
                    vec![Step::Divide { id, term: term.to_affine(), by: by.into() }]
                }
                None => self.lemma(position, id, row, labels, budget)?,
            };
            steps.iter().for_each(|step| cited.record(step));
            parts.push(steps);
        }
        Ok(parts.into_iter().rev().flatten().collect())
    }

    /// A branch on the failure of a row, and the refutation of its first child.
    fn lemma(
        &self,
        position: usize,
        id: Label,
        row: &Linear,
        labels: &Labels,
        budget: &Budget,
    ) -> Result<Vec<Step>, Stop> {
        let (mut known, has_quotient) =
            (Vec::new(), row.form.terms.iter().any(|term| matches!(term.0, Var::Signed(..))));
        for (at, _, by) in self.quotients.iter().filter(|quotient| has_quotient && quotient.0 < position) {
            let (premise, remainder) = &self.rows[*at];
            known.push((*premise, remainder.clone()));
            if at + 1 < position {
                known.push(self.rows[at + 1].clone());
            } else if let Some(quotient) = label(*premise) {
                let small = Linear::non_negative(remainder.form.negated().plus(&(by - Int::ONE)));
                known.push((Premise::Fact(quotient, Slot(1)), small));
            }
        }
        let failure = Linear::non_negative(row.form.negated().plus(&Int::MINUS_ONE));
        let branch = Step::Branch { id, on: failure.to_formula() };
        known.push((fact(id), failure));
        Ok([branch].into_iter().chain(refute(&self.given, &known, labels, budget)?).collect())
    }
}

/// The split with each of its cases closed, where no case has a solution that satisfies the `known` rows.
fn refute(parts: &[Part], known: &[Constraint], labels: &Labels, budget: &Budget) -> Result<Vec<Step>, Stop> {
    let mut steps = Vec::new();
    for part in parts {
        match part {
            Part::Step(step) => steps.push(step.clone()),
            Part::Case(groups) => {
                let system: Conjunction = groups.iter().flat_map(|rows| rows.iter()).chain(known).collect();
                let Solved::Refuted(leaf) = system.solve(labels, budget)? else {
                    unreachable!("a shadow holds every integer solution")
                };
                steps.extend(leaf);
            }
        }
    }
    Ok(steps)
}

/// Whether `form ≥ 0` says only that counters are not negative.
fn is_sign(form: &Form) -> bool {
    !form.constant.is_negative()
        && form.terms.iter().all(|(v, factor)| factor.is_positive() && matches!(v, Var::At(..)))
}

fn label(premise: Premise) -> Option<Label> {
    if let Premise::Fact(label, _) = premise { Some(label) } else { None }
}

/// The labels whose facts or signed variables some steps of arithmetic use.
#[derive(Default)]
pub struct Cited(FxHashSet<Label>);

impl Cited {
    pub fn record(&mut self, step: &Step) {
        match step {
            Step::Farkas(sum) => self.0.extend(sum.terms().iter().filter_map(|term| label(term.0))),
            Step::Branch { on, .. } => Linear::from_formula(on).iter().for_each(|row| self.variables(&row.form)),
            _ => {}
        }
    }

    fn variables(&mut self, form: &Form) {
        self.0
            .extend(form.terms.iter().filter_map(|term| if let Var::Signed(id, _) = term.0 { Some(id) } else { None }));
    }
}
