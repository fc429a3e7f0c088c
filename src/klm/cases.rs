//! Disjunctions in the source and the target. Each split copies all later work, so one is split only when a goal
//! needs it.

use rustc_hash::FxHashSet;
use std::rc::Rc;

use vassal_certificates::Formula;
use vassal_certificates::proof::{Direction, Step, Var};

use super::goal::{Advance, Context, Item, Reason};
use super::sequence::{Positioned, Sequence};
use super::stage;
use crate::budget::Stop;
use crate::proof::Valuation;

/// Among more disjunctions than this, one that the graphs touch is split as soon as a solution breaks it.
const FEW: usize = 16;

/// `case` on one of the open disjunctions.
pub fn split(context: &Context, sequence: &Rc<Sequence>, number: usize) -> Advance {
    let (id, (fact, formula)) = (context.labels.fresh(), &sequence.open[number]);
    let child = |disjunct: &Formula<_>| {
        let disjunct = disjunct.clone();
        Item::goal(sequence, move |_, parent| {
            let mut child = parent.clone();
            child.open.remove(number);
            child.assuming(id, &disjunct)
        })
    };
    let step = Item::Step(Step::Case { id, fact: *fact });
    Advance::Split(Reason::Disjunction, [step].into_iter().chain(formula.disjuncts().iter().map(child)).collect())
}

/// A solution that satisfies the disjunctions too, by taking the first disjunct that fits from each that is broken.
/// Failing that, the number of one to split.
pub fn satisfy(context: &Context, sequence: &Sequence, mut model: Valuation) -> Result<Result<Valuation, usize>, Stop> {
    let broken =
        |sequence: &Sequence, model: &Valuation| sequence.open.iter().position(|open| !model.satisfies(&open.1));
    let Some(first) = broken(sequence, &model) else { return Ok(Ok(model)) };
    let places: Vec<_> = sequence.tuples().collect();
    let touched = (sequence.open.len() > FEW).then(|| touched(context, &places)).transpose()?.unwrap_or_default();
    if mentions(&sequence.open[first].1, &touched) {
        return Ok(Err(first));
    }
    // Each of the trial's disjunctions is, or lies within, the sequence's with this number.
    let (mut trial, mut numbers) = (sequence.clone(), Vec::from_iter(0..sequence.open.len()));
    'disjunctions: while let Some(position) = broken(&trial, &model) {
        context.budget.tick(50 * trial.open.len())?;
        let ((_, formula), number) = (trial.open.remove(position), numbers.remove(position));
        for disjunct in if mentions(&formula, &touched) { &[] } else { formula.disjuncts() } {
            let mut chosen = trial.clone().assuming(context.labels.fresh(), disjunct);
            let (_, is_refuted) = stage::catch_up(context, &mut chosen)?;
            if !is_refuted && let Ok(found) = stage::solve(context, &chosen)? {
                numbers.resize(chosen.open.len(), number);
                (trial, model) = (chosen, found);
                continue 'disjunctions;
            }
        }
        return Ok(Err(number));
    }
    Ok(Ok(model))
}

/// A disjunction on a counter that these tuples test or change. Choosing from it may bound them.
pub fn needed(context: &Context, sequence: &Sequence, places: &[Positioned]) -> Result<Option<usize>, Stop> {
    if sequence.open.is_empty() {
        return Ok(None);
    }
    let touched = touched(context, places)?;
    Ok(sequence.open.iter().position(|open| mentions(&open.1, &touched)))
}

fn touched(context: &Context, places: &[Positioned]) -> Result<FxHashSet<usize>, Stop> {
    let mut counters = FxHashSet::default();
    for arrow in places.iter().flat_map(|place| &place.1.graph.arrows) {
        let action = context.vass.action(arrow.transition, Direction::Forward);
        context.budget.tick(action.weight())?;
        counters.extend(action.need.iter().chain(&action.effect).map(|term| term.0));
    }
    Ok(counters)
}

fn mentions(formula: &Formula<Var>, counters: &FxHashSet<usize>) -> bool {
    match formula {
        Formula::And(members) | Formula::Or(members) => members.iter().any(|member| mentions(member, counters)),
        Formula::Ge(sum, _) | Formula::Eq(sum, _) => {
            sum.terms().iter().any(|term| matches!(term.0, Var::At(_, counter) if counters.contains(&counter.index())))
        }
    }
}
