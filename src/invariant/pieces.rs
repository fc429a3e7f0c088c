//! From a claim to the pieces of a `closed` step.
//!
//! A piece has only existential variables. So the pieces are the disjuncts of the claim, to be followed forward from the
//! source, or else those of its negation, to be followed backward from the target. The finer of the two is taken,
//! because a step then costs only the pieces that it touches.

use std::ops::Range;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Slot, Var};
use vassal_certificates::{BigInt, Counter, Formula, Net, Problem, State, Sum};

use super::assertion::Assertion;
use crate::arith::Relation;
use crate::budget::{Budget, Stop};
use crate::formats::{Claim, Statement};
use crate::proof::{Form, Linear};

/// A claim of at most this size is followed forward if it can be, so that its proof reads as it was written.
const SMALL: usize = 48;
/// The ticks for each term that is built. They keep a claim that multiplies out from filling the memory.
const KEPT: usize = 500;

pub struct Pieces {
    pub direction: Direction,
    pub sets: Vec<(State, Assertion)>,
}

/// The pieces for `problem`, which is about `model` or that with a final state. There are none if quantifiers alternate.
pub fn pieces(claim: &Claim, model: &Net, problem: &Problem, budget: &Budget) -> Result<Option<Pieces>, Stop> {
    let (inside, outside) = (by_state(claim, true, model, budget)?, by_state(claim, false, model, budget)?);
    let count = |sets: &[Assertion]| sets.iter().map(|set| set.disjuncts().len()).sum::<usize>();
    let is_small = |sets: &[Assertion]| sets.iter().all(|set| set.size() <= SMALL);
    let (direction, conditions) = match (inside, outside) {
        (Some(inside), Some(outside)) if !is_small(&inside) && count(&inside) < count(&outside) => {
            (Direction::Backward, outside)
        }
        (Some(inside), _) => (Direction::Forward, inside),
        (None, Some(outside)) => (Direction::Backward, outside),
        (None, None) => return Ok(None),
    };
    // The final state has a counter of its own, which is 0 until then.
    let marker = Counter(model.counters().len() as u32);
    let unmarked = match problem.net().counters().len() > marker.index() {
        true => Assertion::of(&Formula::at_most(&Sum::from_iter([(marker, 1)]), 0)),
        false => Assertion::constant(true),
    };
    let mut sets = Vec::new();
    for (state, condition) in (0..).map(State).zip(conditions) {
        let members = condition.disjuncts().iter().cloned();
        if direction == Direction::Forward {
            sets.extend(members.map(|member| (state, Assertion::join(true, [member, unmarked.clone()]))));
        } else {
            sets.extend(members.chain(unmarked.negated().disjuncts().iter().cloned()).map(|member| (state, member)));
        }
    }
    let end = problem.target();
    if end.state.index() >= model.states().len() {
        let target = Assertion::of(&end.formula(problem.net()));
        let there = direction.orient(target.negated(), target).0.simplified(&|_| None);
        sets.extend(there.disjuncts().iter().map(|member| (end.state, member.clone())));
    }
    Ok(Some(Pieces { direction, sets }))
}

/// Where the claim has the truth value `holds` at each state, if that needs no universal quantifier.
fn by_state(claim: &Claim, holds: bool, model: &Net, budget: &Budget) -> Result<Option<Vec<Assertion>>, Stop> {
    let statement = match claim {
        Claim::ByState(formulas) => {
            let signed = |formula: &Formula<_>| Assertion::of(&if holds { formula.clone() } else { formula.negated() });
            return Ok(Some(formulas.iter().map(|formula| signed(formula).simplified(&|_| None)).collect()));
        }
        Claim::Quantified { statement, .. } => statement,
    };
    let (counters, states) = (model.counters().len() as u32, model.states().len() as u32);
    let Some(whole) = (Prenex { first_bound: counters + states, budget }).existential(statement, holds)? else {
        return Ok(None);
    };
    let size = whole.size();
    let at_state = |state| {
        let indicator = |variable| match variable {
            Var::Current(Counter(n)) if n >= counters => Some(Form::constant(i64::from(n - counters == state).into())),
            _ => None,
        };
        budget.tick(KEPT * size).map(|()| whole.simplified(&indicator))
    };
    (0..states).map(at_state).collect::<Result<_, _>>().map(Some)
}

struct Prenex<'a> {
    first_bound: u32,
    budget: &'a Budget,
}

impl Prenex<'_> {
    fn row(&self, sum: &Sum<Counter>, bound: &BigInt, relation: Relation, holds: bool) -> Assertion {
        let variable = |n: Counter| n.0.checked_sub(self.first_bound).map_or(Var::Current(n), |k| Var::Own(Slot(k)));
        let form = Form::new(sum.terms().iter().map(|(n, factor)| (variable(*n), factor.into())), (-bound).into());
        let row = Assertion::Row(Linear { form, relation });
        (if holds { row } else { row.negated() }).simplified(&|_| None)
    }

    /// Where the statement has the truth value `holds`, for some values of the own variables.
    fn existential(&self, statement: &Statement, holds: bool) -> Result<Option<Assertion>, Stop> {
        let each = |members: &[Statement], holds| -> Result<Option<Vec<_>>, Stop> {
            members.iter().map(|member| self.existential(member, holds)).collect()
        };
        Ok(match statement {
            Statement::AtLeast(sum, bound) => Some(self.row(sum, bound, Relation::Ge, holds)),
            Statement::Equal(sum, bound) => Some(self.row(sum, bound, Relation::Eq, holds)),
            Statement::Not(inner) => self.existential(inner, !holds)?,
            Statement::And(members) => each(members, holds)?.map(|members| Assertion::join(holds, members)),
            Statement::Or(members) => each(members, holds)?.map(|members| Assertion::join(!holds, members)),
            Statement::Given(rows, inner) => (each(rows, true)?.zip(self.existential(inner, holds)?))
                .map(|(rows, inner)| Assertion::join(true, rows.into_iter().chain([inner]))),
            Statement::Exists(inner) if holds => self.existential(inner, true)?,
            Statement::ForAll(variables, inner) if !holds => {
                let own = variables.start - self.first_bound..variables.end - self.first_bound;
                self.existential(inner, false)?.map(|body| self.eliminated(body, &own)).transpose()?
            }
            Statement::Exists(_) | Statement::ForAll(..) => None,
        })
    }

    /// Replaces those of the `own` variables that equations define, case by case. A proof by k-induction speaks of
    /// the next markings in this way, and so comes to one case for each sequence of transitions.
    fn eliminated(&self, mut body: Assertion, own: &Range<u32>) -> Result<Assertion, Stop> {
        loop {
            self.budget.tick(10 * body.size())?;
            let defined: FxHashMap<_, _> = body.conjuncts().iter().filter_map(|row| definition(row, own)).collect();
            if defined.is_empty() {
                break;
            }
            body = body.simplified(&|variable| defined.get(&variable).cloned());
        }
        let defines = |case: &Assertion| case.conjuncts().iter().any(|row| definition(row, own).is_some());
        let is_choice = |member: &Assertion| matches!(member, Assertion::Any(cases) if cases.iter().any(defines));
        let Some(choice) = body.conjuncts().iter().position(is_choice) else {
            return self.budget.tick(KEPT * body.size()).map(|()| body);
        };
        let mut rest = body.conjuncts().to_vec();
        let choice = rest.remove(choice);
        let case = |case: &Assertion| self.eliminated(Assertion::join(true, rest.iter().chain([case]).cloned()), own);
        Ok(Assertion::join(false, choice.disjuncts().iter().map(case).collect::<Result<Vec<_>, _>>()?))
    }
}

/// The variable and its value, for an equation with just one of the `own` variables, and that with the factor ±1.
fn definition(condition: &Assertion, own: &Range<u32>) -> Option<(Var, Form)> {
    let Assertion::Row(Linear { form, relation: Relation::Eq }) = condition else { return None };
    let mut bound = form.terms.iter().filter(|term| matches!(term.0, Var::Own(slot) if own.contains(&slot.0)));
    let (variable, factor) = bound.next().filter(|term| term.1.is_unit() && bound.next().is_none())?;
    let rest = form.substituted(|other| (other == *variable).then(Form::default));
    Some((*variable, if factor.is_positive() { rest.negated() } else { rest }))
}
