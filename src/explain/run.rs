//! A run or a pump, with the counters at each joint. The time to tell it follows the word, not the run.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{Signed, Zero};
use vassal_certificates::proof::Stage;
use vassal_certificates::{BigInt, Counter, Net, State, Sum, TransitionId};

use super::Summary;
use super::outline::Item;
use super::plot::Plot;
use super::word::{Leg, Run, legs, word_of};
use super::words::Words;

/// The most names in a word that are shown.
const LONGEST_WORD: usize = 60;
/// In a word that is longer, so many transitions lie between two joints.
const STRIDE: usize = 10;

pub struct Telling {
    pub summary: Summary,
    pub opening: &'static str,
    pub joints: Vec<Item>,
    pub plot: Option<Plot>,
}

/// The configuration that the run has come to.
struct Position {
    state: State,
    values: Vec<BigInt>,
    /// The counters that can be as great as one likes. Their values then mean nothing.
    pumped: BTreeSet<Counter>,
    steps: BigInt,
}

impl Position {
    /// What a leg adds to the counters. It moves on to the state after the leg.
    fn effect(&mut self, net: &Net, leg: Leg) -> Sum<Counter> {
        let mut firings = BTreeMap::<TransitionId, BigInt>::new();
        leg.visit(&BigInt::ONE, &mut |id, times| {
            *firings.entry(id).or_default() += times;
            self.state = net.transitions()[id.index()].to;
        });
        self.steps += firings.values().sum::<BigInt>();
        let effects = firings.iter().flat_map(|(id, times)| {
            net.transitions()[id.index()].effect.terms().iter().map(move |(counter, change)| (*counter, change * times))
        });
        Sum::from_iter(effects).normalized()
    }

    /// Takes a leg, and tells the counters after it. Of a large net it tells those that have changed.
    fn advance(&mut self, words: &Words, leg: Leg) -> String {
        let effect = self.effect(words.net, leg);
        effect.terms().iter().for_each(|(counter, change)| self.values[counter.index()] += change);
        match effect.terms() {
            _ if words.is_small() => self.marking(words),
            [] => words.at_state(self.state, "no change".into()),
            changed => words.at_state(self.state, words.list(changed.iter().map(|term| self.entry(words, term.0)))),
        }
    }

    /// Repeats a loop without end, and tells what a round does.
    fn pump(&mut self, words: &Words, round: Leg) -> String {
        let effect = self.effect(words.net, round);
        let (gains, losses): (Vec<_>, Vec<_>) = effect.terms().iter().partition(|term| term.1.is_positive());
        let list = |terms: &[&(Counter, BigInt)], way: &str| {
            words.list(terms.iter().map(|(c, by)| format!("{} {way} {}", words.number(&by.abs()), words.counter(*c))))
        };
        let spent = if losses.is_empty() {
            "lowers nothing".into()
        } else {
            format!("takes {}, of which there is enough", list(&losses, "from"))
        };
        let added = if gains.is_empty() { "nothing".into() } else { list(&gains, "to") };
        self.pumped.extend(gains.iter().map(|term| term.0));
        format!("each round adds {added}, and {spent}")
    }

    fn entry(&self, words: &Words, counter: Counter) -> String {
        let value =
            if self.pumped.contains(&counter) { "ω".into() } else { words.number(&self.values[counter.index()]) };
        format!("{} = {value}", words.counter(counter))
    }

    fn marking(&self, words: &Words) -> String {
        self.marking_by(words, |_| ())
    }

    /// In a large net, whose list is cut short, the pumped counters come first, and then those with the least `rank`.
    fn marking_by<R: Ord>(&self, words: &Words, rank: impl Fn(Counter) -> R) -> String {
        let is_marked = |counter: &Counter| !self.values[counter.index()].is_zero() || self.pumped.contains(counter);
        let all = (0..self.values.len() as u32).map(Counter);
        if !all.clone().any(|counter| is_marked(&counter)) {
            return words.at_state(self.state, words.marking(&Sum::default()));
        }
        let mut shown = Vec::from_iter(all.filter(|counter| words.is_small() || is_marked(counter)));
        if shown.len() > words.width() {
            shown.sort_by_key(|counter| (!self.pumped.contains(counter), rank(*counter)));
        }
        let others = if shown.len() < self.values.len() { ", and the others 0" } else { "" };
        words.at_state(self.state, words.list(shown.into_iter().map(|counter| self.entry(words, counter))) + others)
    }
}

fn spelt(words: &Words, legs: &[Leg]) -> String {
    let (mut word, mut room) = (Vec::new(), words.most(LONGEST_WORD));
    legs.iter().for_each(|leg| leg.spell(words, &mut room, &mut word));
    word.join(" ")
}

/// `asked` are the counters that the question is about.
pub fn tell(words: &Words, run: &Run, asked: &BTreeSet<Counter>) -> Telling {
    let (net, mut mentions) = (words.net, vec![0; words.net.transitions().len()]);
    run.mentions(&mut |id| mentions[id.index()] += 1);
    let stride = if mentions.iter().sum::<usize>() > LONGEST_WORD { STRIDE } else { 1 };
    let stages = Vec::from_iter(run.stages.iter().map(|stage| (stage, legs(word_of(stage), stride))));
    let values =
        (0..net.counters().len() as u32).map(|c| run.start.get(Counter(c)).cloned().unwrap_or_default()).collect();
    let pumped = run.ray.iter().flatten().copied().collect();
    let mut position = Position { state: run.state, values, pumped, steps: BigInt::ZERO };
    let mut lines = vec![format!("At the start: {}", position.marking(words))];
    let count = stages.iter().map(|stage| stage.1.len()).sum();
    let mut plot = (run.ray.is_none() && count > 0).then(|| Plot::new(net, asked, &mentions, count, &position.values));
    let is_abridged = !words.is_small() && count > 0;
    lines.extend(is_abridged.then(|| "Each joint below shows only the counters that have changed.".into()));
    for (stage, legs) in &stages {
        if let Stage::Loop(word) = stage {
            let round = position.pump(words, Leg::Repeat(word, &BigInt::ONE));
            lines.push(format!("Repeat {}: {round}.", spelt(words, legs)));
            lines.extend(words.is_small().then(|| format!("After enough rounds: {}", position.marking(words))));
            continue;
        }
        for leg in legs {
            let (counters, word) = (position.advance(words, *leg), spelt(words, &[*leg]));
            lines.push(format!("After {word}: {counters}"));
            if let Some(plot) = &mut plot {
                plot.advance(word, matches!(leg, Leg::Repeat(..)), &position.values);
            }
        }
    }
    let rank = |counter: Counter| (!asked.contains(&counter), position.values[counter.index()] < 2.into());
    lines.extend(is_abridged.then(|| format!("At the end: {}", position.marking_by(words, rank))));
    let word = run.spelt(words, words.most(LONGEST_WORD));
    let (summary, opening) = match run.ray {
        None => {
            (vec![("Run", word), ("Steps", words.number(&position.steps))], "The run, with the counters at each joint:")
        }
        Some(_) => (vec![("Pump", word)], "Each loop may be repeated at will, and ω stands for as much as one likes:"),
    };
    Telling { summary, opening, joints: lines.into_iter().map(Item::line).collect(), plot }
}
