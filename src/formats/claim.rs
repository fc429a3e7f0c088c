//! What someone claims to be an invariant of a model. No verdict rests on reading it rightly.

use rustc_hash::FxHashMap;
use vassal_certificates::{Counter, Formula};

use super::error::{Fault, Parsed, ReadError};
use super::export::exported_names;
use super::predicate::Linear;
use super::scanner::{Name, Syntax};
use super::scope::Scope;
use super::smtlib::{self, Statement};
use super::{Input, Model, Query, QueryKind, expression, lower};

#[derive(Clone, Debug)]
pub enum Claim {
    /// The condition on the counters at each of the model's states.
    ByState(Vec<Formula<Counter>>),
    /// Its variables are the counters, then one for each state, which is 1 at that state and else 0, and then the bound.
    Quantified {
        statement: Statement,
        /// For each transition, the bound variable that bears its name, counted from the first of those.
        counts: Vec<Option<usize>>,
    },
}

/// Reads a condition in the syntax of `--target` or in SMT-LIB, and gives the warnings too.
pub fn read(input: &Input, model: &Model, query: &Query) -> Result<(Claim, Vec<String>), ReadError> {
    let scope = model.scope_with(input);
    let claim = input.parse(|text| match smtlib::is_smtlib(text) {
        true => quantified(text, &scope, model, query),
        false => by_state(text, &scope, model),
    })?;
    Ok((claim, scope.warnings.settle(input)?))
}

fn by_state(text: &str, scope: &Scope, model: &Model) -> Parsed<Claim> {
    let (property, kind) = expression::read(text, Syntax::Vass, scope, model.source())?;
    if kind != QueryKind::Target && !property.invariant {
        return Err(Fault::at(0, "an invariant is a condition, perhaps under `AG`, and this says what can be reached"));
    }
    let mut conditions = vec![Formula::Or([].into()); scope.net.states().len()];
    for end in lower::ends(scope.net, model.inhibitors(), &property.predicate, &scope.allowance)? {
        conditions[end.state.index()] = end.formula(scope.net);
    }
    Ok(Claim::ByState(conditions))
}

/// The names may be those of the model, or of its export to `.net`, on which SMPT has worked.
fn quantified(text: &str, scope: &Scope, model: &Model, query: &Query) -> Parsed<Claim> {
    let (net, (places, transitions)) = (scope.net, exported_names(model, query).unwrap_or_default());
    let is_known = |name: &str| places.contains_key(name) || scope.has_counter(name) || scope.has_state(name);
    let free = |name: &Name| {
        // SMPT calls a place `p@0` where it stands for the marking at hand.
        let text = name.text.strip_suffix("@0").filter(|_| !is_known(&name.text)).unwrap_or(&name.text);
        let name = Name { text: text.into(), at: name.at };
        match places.get(text) {
            Some(meaning) => Ok(meaning.clone()),
            None if scope.has_counter(text) => scope.counter(&name).map(Linear::counter),
            None if scope.has_state(text) => {
                Ok(Linear::counter(Counter(net.counters().len() as u32 + scope.state(&name)?.0)))
            }
            None => Err(scope.unknown(&name)),
        }
    };
    let (statement, bound) = smtlib::read(text, net.counters().len() + net.states().len(), &free, &scope.allowance)?;
    let numbers: FxHashMap<_, _> = bound.into_iter().zip(0..).collect();
    let counts = net.transitions().iter().enumerate().map(|(position, transition)| {
        transitions.get(position).into_iter().chain([&transition.name]).find_map(|name| numbers.get(&**name).copied())
    });
    Ok(Claim::Quantified { statement, counts: counts.collect() })
}
