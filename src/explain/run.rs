//! A witness as a word, with the counters at each joint. Its time follows the word, not the run.

use std::collections::BTreeMap;

use num_traits::{One, Zero};
use vassal_certificates::proof::{Factor, Proof, Stage, Witness};
use vassal_certificates::{BigInt, Counter, Net, Problem, Region, State, Sum, TransitionId};

use super::outline::Item;
use super::plot::Plot;
use super::words::Words;

/// The most names in a word that are shown.
const LONGEST_WORD: usize = 60;
/// The same for the line below a verdict.
const SHORT_WORD: usize = 20;
/// In a word that is longer, so many transitions lie between two joints.
const STRIDE: usize = 10;

pub struct Run {
    pub word: String,
    pub length: String,
    pub joints: Vec<Item>,
    pub plot: Plot,
}

/// What lies between two joints.
#[derive(Clone, Copy)]
enum Leg<'a> {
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
    fn visit(self, times: &BigInt, visit: &mut dyn FnMut(TransitionId, &BigInt)) {
        match self {
            Self::Fire(transitions) => transitions.iter().for_each(|id| visit(*id, times)),
            Self::Repeat(word, inner) => {
                let times = times * inner;
                word.iter().for_each(|factor| Self::of(factor).visit(&times, visit));
            }
        }
    }

    /// Appends the leg's parts to a word. `room` is the number of names that may still be shown.
    fn spell(self, words: &Words, room: &mut usize, word: &mut Vec<String>) {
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

/// A run or a pump on one line, to go below its verdict.
pub fn short_run(problem: &Problem, proof: &Proof) -> Option<String> {
    let (words, mut room, mut word) = (&Words::new(problem.net(), false), SHORT_WORD, Vec::new());
    let mut spell = |factors: &[Factor], word: &mut Vec<String>| {
        let mut all = Vec::new();
        legs(factors, usize::MAX, &mut all);
        all.iter().for_each(|leg| leg.spell(words, &mut room, word));
    };
    let (title, start) = match proof {
        Proof::Refutation(_) => return None,
        Proof::Witness(witness) => {
            spell(&witness.word, &mut word);
            ("run", &witness.start)
        }
        Proof::Pump(pump) => {
            for stage in &pump.stages {
                let (mut inner, Stage::Once(factors) | Stage::Loop(factors)) = (Vec::new(), stage);
                spell(factors, &mut inner);
                word.extend(if matches!(stage, Stage::Loop(_)) && inner != ["…"] {
                    vec![power(&inner, "*")]
                } else {
                    inner
                });
            }
            word.dedup_by(|a, b| a == "…" && b == "…");
            ("pump", &pump.start)
        }
    };
    let from = match (&problem.source().region, proof) {
        (Region::Exact(_), _) => String::new(),
        (_, Proof::Pump(pump)) if !pump.ray.terms().is_empty() => " from a source that is large enough".into(),
        _ => format!(" from {}", words.marking(&start.clone().normalized())),
    };
    let more = if word.iter().any(|name| name.contains('…')) { " (`vassal explain` tells it all)" } else { "" };
    Some(format!(
        "  {title}{from}: {}{more}",
        if word.is_empty() { "no step is needed".into() } else { word.join(" ") }
    ))
}

fn spelt(words: &Words, legs: &[Leg]) -> String {
    let (mut word, mut room) = (Vec::new(), words.most(LONGEST_WORD));
    legs.iter().for_each(|leg| leg.spell(words, &mut room, &mut word));
    if word.is_empty() { "(empty)".into() } else { word.join(" ") }
}

fn legs<'a>(word: &'a [Factor], stride: usize, legs: &mut Vec<Leg<'a>>) {
    for factor in word {
        match factor {
            Factor::Fire(transitions) => legs.extend(transitions.chunks(stride).map(Leg::Fire)),
            Factor::Repeat(inner, times) if times.is_one() => self::legs(inner, stride, legs),
            Factor::Repeat(inner, times) => legs.push(Leg::Repeat(inner, times)),
        }
    }
}

/// How often each transition is written in the word.
pub fn mentions(net: &Net, witness: &Witness) -> Vec<usize> {
    let mut mentions = vec![0; net.transitions().len()];
    Leg::Repeat(&witness.word, &BigInt::ZERO).visit(&BigInt::ZERO, &mut |id, _| mentions[id.index()] += 1);
    mentions
}

/// The configuration that the run has come to.
struct Position {
    state: State,
    values: Vec<BigInt>,
    steps: BigInt,
}

impl Position {
    /// Takes a leg, and returns the counters that it changes.
    fn advance(&mut self, net: &Net, leg: Leg) -> Vec<Counter> {
        let mut firings = BTreeMap::<TransitionId, BigInt>::new();
        leg.visit(&BigInt::ONE, &mut |id, times| {
            *firings.entry(id).or_default() += times;
            self.state = net.transitions()[id.index()].to;
        });
        self.steps += firings.values().sum::<BigInt>();
        let effects = firings.iter().flat_map(|(id, times)| {
            net.transitions()[id.index()].effect.terms().iter().map(move |(counter, change)| (*counter, change * times))
        });
        let effect = Sum::from_iter(effects).normalized();
        for (counter, change) in effect.terms() {
            self.values[counter.index()] += change;
        }
        effect.terms().iter().map(|term| term.0).collect()
    }

    fn marking(&self, words: &Words) -> String {
        let marked = (0..).map(Counter).zip(&self.values).filter(|(_, value)| !value.is_zero());
        words.at_state(self.state, words.marking(&marked.map(|(counter, value)| (counter, value.clone())).collect()))
    }

    /// The marking of a large net would hide what has changed.
    fn change(&self, words: &Words, changed: &[Counter]) -> String {
        let values = words.values(changed.iter().map(|counter| (*counter, &self.values[counter.index()])));
        words.at_state(self.state, if changed.is_empty() { "no change".into() } else { values })
    }
}

pub fn tell(words: &Words, problem: &Problem, witness: &Witness) -> Run {
    let (net, mut all) = (problem.net(), Vec::new());
    let mentions = mentions(net, witness);
    legs(&witness.word, if mentions.iter().sum::<usize>() > LONGEST_WORD { STRIDE } else { 1 }, &mut all);
    let start = witness.start.clone().normalized();
    let values = (0..net.counters().len() as u32).map(|c| start.get(Counter(c)).cloned().unwrap_or_default()).collect();
    let mut position = Position { state: problem.source().state, values, steps: BigInt::ZERO };
    let mut joints = vec![Item::line(format!("At the start: {}", position.marking(words)))];
    let mut plot = Plot::new(problem, &mentions, all.len(), &position.values);
    let small = words.is_small();
    if !small {
        joints.push(Item::line("Each joint below shows only the counters that have changed.".into()));
    }
    for leg in &all {
        let (changed, word) = (position.advance(net, *leg), spelt(words, &[*leg]));
        let counters = if small { position.marking(words) } else { position.change(words, &changed) };
        joints.push(Item::line(format!("After {word}: {counters}")));
        plot.advance(word, matches!(leg, Leg::Repeat(..)), &position.values);
    }
    if !small {
        joints.push(Item::line(format!("At the end: {}", position.marking(words))));
    }
    Run { word: spelt(words, &all), length: words.number(&position.steps), joints, plot }
}
