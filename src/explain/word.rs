//! A witness or a pump as a run of the model itself, and its word.

use num_traits::One;
use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Factor, Proof, Stage};
use vassal_certificates::{BigInt, Counter, Problem, Region, State, Sum, TransitionId};

use super::words::Words;
use crate::formats::Model;

/// The most names in the line below a verdict.
const SHORT_WORD: usize = 20;

/// A run in the model's own numbers. It leaves out the counters and the transitions that only its problem has.
pub struct Run {
    pub state: State,
    pub start: Sum<Counter>,
    /// For a pump, the counters of which a source may have as much as one likes.
    pub ray: Option<Vec<Counter>>,
    pub stages: Vec<Stage>,
}

impl Run {
    /// The run of a proof that is no refutation. Its problem may be about a part of the net, so names tell what is what.
    pub fn in_model(model: &Model, problem: &Problem, proof: &Proof) -> Option<Self> {
        let (start, ray, stages) = match proof {
            Proof::Refutation(_) => return None,
            Proof::Witness(witness) => (&witness.start, None, &vec![Stage::Once(witness.word.clone())]),
            Proof::Pump(pump) => (&pump.start, Some(&pump.ray), &pump.stages),
        };
        let (own, net) = (model.net(), problem.net());
        let counters: FxHashMap<_, _> = own.counters().iter().zip((0..).map(Counter)).collect();
        let vector = |sum: &Sum<Counter>| {
            let term =
                |(c, value): &(Counter, BigInt)| Some((*counters.get(net.counters().get(c.index())?)?, value.clone()));
            sum.terms().iter().filter_map(term).collect::<Sum<_>>().normalized()
        };
        let numbers: FxHashMap<_, _> =
            own.transitions().iter().map(|it| &it.name).zip((0..).map(TransitionId)).collect();
        let numbers = Vec::from_iter(net.transitions().iter().map(|it| numbers.get(&it.name).copied()));
        let stage = |stage: &Stage| match stage {
            Stage::Once(word) => Stage::Once(renumbered(word, &numbers)),
            Stage::Loop(word) => Stage::Loop(renumbered(word, &numbers)),
        };
        Some(Self {
            state: model.source().state,
            start: if let Region::Exact(whole) = &model.source().region { whole.clone() } else { vector(start) },
            ray: ray.map(|ray| vector(ray).terms().iter().map(|term| term.0).collect()),
            stages: stages.iter().map(stage).filter(|stage| !word_of(stage).is_empty()).collect(),
        })
    }

    /// The transitions as they are written in the word.
    pub fn mentions(&self, visit: &mut dyn FnMut(TransitionId)) {
        for stage in &self.stages {
            Leg::Repeat(word_of(stage), &BigInt::ZERO).visit(&BigInt::ZERO, &mut |id, _| visit(id));
        }
    }

    /// The word, with at most `room` names, and with a star on each loop of a pump.
    pub fn spelt(&self, words: &Words, mut room: usize) -> String {
        let mut word = Vec::new();
        for stage in &self.stages {
            let (is_loop, before) = (matches!(stage, Stage::Loop(_)) && room > 0, word.len());
            legs(word_of(stage), usize::MAX).iter().for_each(|leg| leg.spell(words, &mut room, &mut word));
            if is_loop {
                let inner = word.split_off(before);
                word.push(power(&inner, "*"));
            }
        }
        if word.is_empty() { "(empty)".into() } else { word.join(" ") }
    }
}

pub fn word_of(stage: &Stage) -> &[Factor] {
    let (Stage::Once(word) | Stage::Loop(word)) = stage;
    word
}

fn renumbered(word: &[Factor], numbers: &[Option<TransitionId>]) -> Vec<Factor> {
    let factor = |factor: &Factor| match factor {
        Factor::Fire(ids) => Some(Vec::from_iter(ids.iter().filter_map(|id| numbers[id.index()])))
            .filter(|ids| !ids.is_empty())
            .map(Factor::Fire),
        Factor::Repeat(inner, times) => Some(renumbered(inner, numbers))
            .filter(|inner| !inner.is_empty())
            .map(|it| Factor::Repeat(it, times.clone())),
    };
    word.iter().filter_map(factor).collect()
}

/// A run or a pump on one line, to go below its verdict.
pub fn short_run(model: &Model, problem: &Problem, proof: &Proof) -> Option<String> {
    let (words, run) = (&Words::new(model.net(), false), Run::in_model(model, problem, proof)?);
    let from = match (&model.source().region, &run.ray) {
        (Region::Exact(_), _) => String::new(),
        (_, Some(ray)) if !ray.is_empty() => " from a source that is large enough".into(),
        _ => format!(" from {}", words.marking(&run.start)),
    };
    let word = if run.stages.is_empty() { "no step is needed".into() } else { run.spelt(words, SHORT_WORD) };
    let more = if word.contains('…') { " (`vassal explain` tells it all)" } else { "" };
    Some(format!("  {}{from}: {word}{more}", if run.ray.is_some() { "pump" } else { "run" }))
}

/// What lies between two joints.
#[derive(Clone, Copy)]
pub enum Leg<'a> {
    Fire(&'a [TransitionId]),
    Repeat(&'a [Factor], &'a BigInt),
}

impl<'a> Leg<'a> {
    fn of(factor: &'a Factor) -> Self {
        match factor {
            Factor::Fire(transitions) => Self::Fire(transitions),
            Factor::Repeat(word, times) => Self::Repeat(word, times),
        }
    }

    /// Visits each transition as it is written, with how often it fires there.
    pub fn visit(self, times: &BigInt, visit: &mut dyn FnMut(TransitionId, &BigInt)) {
        match self {
            Self::Fire(transitions) => transitions.iter().for_each(|id| visit(*id, times)),
            Self::Repeat(word, inner) => {
                let times = times * inner;
                word.iter().for_each(|factor| Self::of(factor).visit(&times, visit));
            }
        }
    }

    /// Appends the leg's parts to a word. `room` is the number of names that may still be shown.
    pub fn spell(self, words: &Words, room: &mut usize, word: &mut Vec<String>) {
        if *room == 0 {
            word.extend(word.last().is_none_or(|last| last != "…").then(|| "…".to_owned()));
            return;
        }
        match self {
            Self::Fire(transitions) => {
                let (shown, rest) = transitions.split_at(transitions.len().min(*room));
                word.extend(shown.iter().map(|id| words.transition(*id)));
                *room -= shown.len();
                word.extend((!rest.is_empty()).then(|| "…".to_owned()));
            }
            Self::Repeat(factors, times) => {
                let mut inner = Vec::new();
                factors.iter().for_each(|factor| Self::of(factor).spell(words, room, &mut inner));
                word.extend((!inner.is_empty()).then(|| power(&inner, &words.number(times))));
            }
        }
    }
}

/// `t^3` or `(t u)^3`.
pub fn power(word: &[String], exponent: &str) -> String {
    match word {
        [name] if !name.contains('^') => format!("{name}^{exponent}"),
        _ => format!("({})^{exponent}", word.join(" ")),
    }
}

/// The legs of a word, with at most `stride` transitions in each that is no repetition.
pub fn legs(word: &[Factor], stride: usize) -> Vec<Leg<'_>> {
    let mut all = Vec::new();
    for factor in word {
        match factor {
            Factor::Fire(transitions) => all.extend(transitions.chunks(stride).map(Leg::Fire)),
            Factor::Repeat(inner, times) if times.is_one() => all.extend(legs(inner, stride)),
            Factor::Repeat(inner, times) => all.push(Leg::Repeat(inner, times)),
        }
    }
    all
}
