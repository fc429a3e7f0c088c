//! Leaves out the steps that a proof does not use.

use rustc_hash::FxHashSet;
use vassal_certificates::BigInt;
use vassal_certificates::proof::{Label, Premise, Step, Var};

/// The labels whose facts or own variables a step uses.
pub fn cited(step: &Step) -> Vec<Label> {
    let of_premise = |premise: &Premise| if let Premise::Fact(label, _) = premise { Some(*label) } else { None };
    let of_term = |term: &(Var, BigInt)| if let Var::Signed(label, _) = term.0 { Some(label) } else { None };
    match step {
        Step::Farkas(multipliers) => multipliers.terms().iter().filter_map(|term| of_premise(&term.0)).collect(),
        Step::Case { fact, .. } => of_premise(fact).into_iter().collect(),
        Step::Branch { on, .. } => on.rows().iter().flat_map(|row| row.0.terms()).filter_map(of_term).collect(),
        Step::Divide { term, .. } => term.0.terms().iter().filter_map(of_term).collect(),
        Step::Outside { terms, .. } => terms.iter().flat_map(|term| term.0.terms()).filter_map(of_term).collect(),
        _ => Vec::new(),
    }
}

/// The proof after those steps of `opening` that it needs. Each of them has one child.
pub fn with_what_it_cites(opening: Vec<Step>, proof: Vec<Step>) -> Vec<Step> {
    if opening.is_empty() {
        return proof;
    }
    let (mut needed, mut steps): (FxHashSet<_>, _) = (proof.iter().flat_map(cited).collect(), Vec::new());
    for step in opening.into_iter().rev() {
        if matches!(step, Step::Outside { id, .. } | Step::Divide { id, .. } if needed.contains(&id)) {
            needed.extend(cited(&step));
            steps.push(step);
        }
    }
    steps.reverse();
    steps.extend(proof);
    steps
}
