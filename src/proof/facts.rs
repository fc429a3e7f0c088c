//! Decides facts that may have disjunctions, and splits only those that a solution breaks.

use vassal_certificates::Formula;
use vassal_certificates::proof::{Label, Premise, Slot, Step, Var};

use super::{Conjunction, Constraint, Labels, Linear, Solved};
use crate::budget::{Budget, Stop};

/// Some of what a goal says.
#[derive(Clone, Default)]
pub struct Facts {
    pub rows: Vec<Constraint>,
    lists: Vec<(Premise, Formula<Var>)>,
}

impl Facts {
    /// Adds the facts that a formula gives a label.
    pub fn assume(&mut self, label: Label, formula: &Formula<Var>) {
        for (slot, conjunct) in (0..).zip(formula.conjuncts()) {
            let premise = Premise::Fact(label, Slot(slot));
            match Linear::from_formula(conjunct) {
                Some(row) => self.rows.push((premise, row)),
                None => self.lists.push((premise, conjunct.clone())),
            }
        }
    }

    /// Runs `job` with the facts of one more label.
    pub fn assuming<T>(&mut self, label: Label, formula: &Formula<Var>, job: impl FnOnce(&mut Self) -> T) -> T {
        let (rows, lists) = (self.rows.len(), self.lists.len());
        self.assume(label, formula);
        let result = job(self);
        self.rows.truncate(rows);
        self.lists.truncate(lists);
        result
    }

    /// An integer solution, or the `arith` and `case` steps that show there is none.
    pub fn solve(&mut self, labels: &Labels, budget: &Budget) -> Result<Solved, Stop> {
        let model = match Conjunction::from_iter(&self.rows).solve(labels, budget)? {
            Solved::Model(model) => model,
            refuted => return Ok(refuted),
        };
        let broken = (0..self.lists.len()).rev().filter(|position| !model.satisfies(&self.lists[*position].1));
        let Some(position) = broken.min_by_key(|position| self.lists[*position].1.disjuncts().len()) else {
            return Ok(Solved::Model(model));
        };
        // Its children imply it, but may break it until their own lists are split.
        let (fact, list) = self.lists.remove(position);
        let solved = self.split(fact, &list, labels, budget);
        self.lists.insert(position, (fact, list));
        solved
    }

    fn split(&mut self, fact: Premise, list: &Formula<Var>, labels: &Labels, budget: &Budget) -> Result<Solved, Stop> {
        let id = labels.fresh();
        let mut steps = vec![Step::Case { id, fact }];
        for disjunct in list.disjuncts() {
            match self.assuming(id, disjunct, |facts| facts.solve(labels, budget))? {
                Solved::Refuted(child) if child.iter().any(|step| cites(step, id)) => steps.extend(child),
                decided => return Ok(decided),
            }
        }
        Ok(Solved::Refuted(steps))
    }

    /// The steps that refute the facts, unless they have a solution.
    pub fn refute(&mut self, labels: &Labels, budget: &Budget) -> Result<Option<Vec<Step>>, Stop> {
        Ok(if let Solved::Refuted(steps) = self.solve(labels, budget)? { Some(steps) } else { None })
    }
}

/// Whether a `farkas` or `case` step rests on a fact of the label.
fn cites(step: &Step, label: Label) -> bool {
    let is_its_fact = |premise: &Premise| matches!(premise, Premise::Fact(of, _) if *of == label);
    match step {
        Step::Farkas(sum) => sum.terms().iter().any(|term| is_its_fact(&term.0)),
        Step::Case { fact, .. } => is_its_fact(fact),
        _ => false,
    }
}
