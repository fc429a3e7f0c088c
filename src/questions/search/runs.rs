//! Runs of the frame's net, as a certificate writes them.

use vassal_certificates::proof::{Factor, Witness};
use vassal_certificates::{BigInt, Counter, Net, State, Sum, TransitionId};

use crate::questions::derive::Frame;

/// Visits each transition as written, with how often it fires in `times` copies of the word.
pub fn for_each(word: &[Factor], times: &BigInt, visit: &mut impl FnMut(TransitionId, &BigInt)) {
    for factor in word {
        match factor {
            Factor::Fire(transitions) => transitions.iter().for_each(|id| visit(*id, times)),
            Factor::Repeat(inner, power) => for_each(inner, &(times * power), visit),
        }
    }
}

/// The word with other transitions, and without those that get none.
pub fn renamed(word: &[Factor], rename: &impl Fn(TransitionId) -> Option<TransitionId>) -> Vec<Factor> {
    let factors = word.iter().map(|factor| match factor {
        Factor::Fire(transitions) => Factor::Fire(transitions.iter().filter_map(|id| rename(*id)).collect()),
        Factor::Repeat(inner, times) => Factor::Repeat(renamed(inner, rename), times.clone()),
    });
    factors.filter(|factor| !matches!(factor, Factor::Fire(none) if none.is_empty())).collect()
}

/// What a word adds to the counters. It moves `state` along.
pub fn effect(net: &Net, word: &[Factor], state: &mut State) -> Sum<Counter> {
    let mut counts = rustc_hash::FxHashMap::<TransitionId, BigInt>::default();
    for_each(word, &BigInt::ONE, &mut |id, times| {
        *counts.entry(id).or_default() += times;
        *state = net.transitions()[id.index()].to;
    });
    let changes = counts.iter().flat_map(|(id, times)| {
        net.transitions()[id.index()].effect.terms().iter().map(move |(counter, change)| (*counter, change * times))
    });
    changes.collect::<Sum<_>>().normalized()
}

/// The configuration that a run ends at.
pub fn end(frame: &Frame, run: &Witness) -> (State, Sum<Counter>) {
    let mut state = frame.source.state;
    let effect = effect(&frame.net, &run.word, &mut state);
    (state, run.start.terms().iter().chain(effect.terms()).cloned().collect::<Sum<_>>().normalized())
}

/// The run without the exit that ends it in a derived problem.
pub fn without_exit(frame: &Frame, run: &Witness) -> Witness {
    let word = renamed(&run.word, &|id| (id.index() < frame.net.transitions().len()).then_some(id));
    Witness { start: run.start.clone().normalized(), word }
}

/// The exit from a state, in a derived problem whose net had so many transitions before its exits.
pub fn exit(frame: &Frame, transitions: usize, state: State) -> Option<Factor> {
    (frame.net.states().len() > 1).then(|| Factor::Fire(vec![TransitionId(transitions as u32 + state.0)]))
}

/// The value of a sum at a normalized vector.
pub fn value(sum: &Sum<Counter>, vector: &Sum<Counter>) -> BigInt {
    sum.terms().iter().filter_map(|(counter, weight)| Some(weight * vector.get(*counter)?)).sum()
}
