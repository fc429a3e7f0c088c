//! One line in place of routine steps, such as the `closed`, `outside` and `inside` of a simple invariant.

use std::collections::BTreeMap;

use vassal_certificates::proof::{Closed, Direction, Label, Piece, Premise, Step, Var};
use vassal_certificates::{Formula, State};

use super::scene::Scene;

/// A line that can stand for a step and its children, if those are routine.
pub enum Brief {
    /// For a `closed` step: one line for all its children, and one for all but the last, which goes on from it.
    Invariant { complete: String, lemma: String },
    /// For the cases of why a transition cannot fire, if each is a leaf.
    Fires(String),
}

/// Whether a step only takes formulas apart, or compares them at one point or across one transition.
pub fn is_routine(step: &Step) -> bool {
    match step {
        Step::Farkas(sum) => {
            sum.terms().iter().all(|term| matches!(term.0, Premise::Fact(..) | Premise::Step(..) | Premise::Guard(..)))
        }
        Step::Branch { .. } | Step::Case { .. } | Step::Outside { .. } => true,
        _ => false,
    }
}

pub fn of(scene: &Scene) -> Option<Brief> {
    match scene.step() {
        _ if scene.words.is_whole() => None,
        Step::Closed(step) if scene.is_of_the_net(step.segment) => invariant(scene, step),
        Step::Case { fact: fact @ Premise::Fact(Label::TARGET, _), .. } => {
            let blocked = scene.goal.premise(*fact).ok().filter(|it| !it.disjuncts().is_empty())?;
            Some(Brief::Fires(format!(
                "Impossible: then {} can fire at the end.",
                scene.words.enabled_by(&blocked.negated())?
            )))
        }
        _ => None,
    }
}

/// The lines for a step that states a short condition on the counters.
fn invariant(scene: &Scene, step: &Closed) -> Option<Brief> {
    let (words, mut sets) = (scene.words, BTreeMap::<_, Vec<_>>::new());
    for piece in &step.pieces {
        let Piece::Set(node, formula) = piece else { return None };
        sets.entry(State(node.0)).or_default().push(formula.clone());
    }
    let at = |state| {
        let union = Formula::Or(sets.get(&state).cloned().unwrap_or_default().into());
        step.direction.orient(union.clone(), union.negated()).0.normalized()
    };
    // The final state of a target at several states only repeats the others.
    let mut conditions = Vec::from_iter((0..).map(State).take(words.own_states).map(|state| (state, at(state))));
    let is_uniform = conditions.iter().all(|it| it.1 == conditions[0].1);
    conditions.truncate(if is_uniform { 1 } else { usize::MAX });
    conditions.retain(|it| is_uniform || !it.1.disjuncts().is_empty());
    let rows = Vec::from_iter(conditions.iter().flat_map(|it| it.1.rows()));
    let is_on_counters = rows.iter().flat_map(|row| row.0.terms()).all(|term| matches!(term.0, Var::Current(_)));
    if rows.len().max(conditions.len()) > words.width() || !is_on_counters || is_uniform && rows.is_empty() {
        return None;
    }
    let told = |(state, formula): &(State, Formula<Var>)| match is_uniform {
        true => scene.formula(formula),
        false if formula.conjuncts().is_empty() => format!("(state {})", words.state(*state)),
        false => format!("({})", words.at_state(*state, scene.formula(formula))),
    };
    let invariant = Vec::from_iter(conditions.iter().map(told)).join(" or ");
    let kept = format!("{invariant} holds at the start, and every step keeps it");
    let excluded = if scene.depth == 0 { "the target" } else { "this case" };
    let lemma = match step.direction {
        Direction::Forward => format!("Claim {}: {kept}.", scene.position),
        Direction::Backward => {
            format!("Claim {}: {invariant} fails at the end, and so all along, as every step keeps it.", scene.position)
        }
    };
    Some(Brief::Invariant { complete: format!("Impossible: {kept}, which rules out {excluded}."), lemma })
}
