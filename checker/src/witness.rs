//! The rule for "reachable": a word that leads from a source to a target.

use num_traits::Signed;
use vassal_certificates::proof::{Direction, Factor, Witness};
use vassal_certificates::{BigInt, Counter, Endpoint, Region, State, Sum};

use crate::action::{Action, Fold};
use crate::context::Context;
use crate::error::{Result, brief, ensure};
use crate::interval::{Interval, truth};
use crate::paid::terms;

pub(crate) fn check(context: &Context, witness: &Witness) -> Result<()> {
    let (source, target) = (context.problem.source(), context.problem.target());
    let (start, names) = (vector(context, &witness.start, "start")?, context.problem.net().counters());
    ensure!(contains(context, source, &start)?, "the start is not a source");
    let mut state = source.state;
    let action = fold(context, &witness.word, &BigInt::ONE, &mut state)?;
    for (counter, need) in action.need.terms() {
        let name = names.get(counter.index()).map_or("", String::as_str);
        let value = start.get(*counter).unwrap_or(&BigInt::ZERO);
        ensure!(value >= need, "the run needs `{name}` to start at {} or more, not at {}", brief(need), brief(value));
    }
    ensure!(state == target.state, "the run ends at state {}, not at the target's", state.0);
    let end = context.sum(terms(&start).chain(terms(&action.effect)))?;
    ensure!(contains(context, target, &end)?, "the run does not end at a target");
    Ok(())
}

/// The normalized sum, if it is a vector of the net.
pub(crate) fn vector(context: &Context, written: &Sum<Counter>, name: &str) -> Result<Sum<Counter>> {
    let vector = context.sum(terms(written))?;
    for (counter, value) in vector.terms() {
        let fits = counter.index() < context.problem.net().counters().len() && value.is_positive();
        ensure!(fits, "the {name} has {} on counter {}", brief(value), counter.0);
    }
    Ok(vector)
}

/// The action of `word^times`, which moves `state`. Its recursion is as deep as the JSON's nesting.
pub(crate) fn fold(context: &Context, word: &[Factor], times: &BigInt, state: &mut State) -> Result<Action> {
    let (first, mut folded) = (*state, Fold::default());
    for factor in word {
        match factor {
            Factor::Fire(transitions) => {
                context.earn(transitions.len());
                for id in transitions {
                    let transition = context.transition(*id)?;
                    let name = &transition.name;
                    ensure!(transition.from == *state, "`{name}` does not leave state {}", state.0);
                    folded.append(context, context.action(*id, Direction::Forward)?)?;
                    *state = transition.to;
                }
            }
            Factor::Repeat(inner, times) => {
                let (action, bytes) = context.weighed(|| fold(context, inner, times, state))?;
                folded.append(context, &action)?;
                context.release(bytes);
            }
        }
    }
    ensure!(times.is_positive(), "an exponent is {}, not 1 or more", brief(times));
    ensure!(first == *state || *times == BigInt::ONE, "a repeated word is not a cycle");
    folded.power(context, times)
}

/// Whether the normalized `vector` lies in the region of `end`.
fn contains(context: &Context, end: &Endpoint, vector: &Sum<Counter>) -> Result<bool> {
    let value = |counter| Interval { low: Some(&BigInt::ZERO), high: Some(&BigInt::ZERO), shift: vector.get(counter) };
    match &end.region {
        Region::Exact(exact) => Ok(exact == vector),
        Region::Formula(formula) => Ok(truth(context, formula, &value)? == Some(true)),
    }
}
