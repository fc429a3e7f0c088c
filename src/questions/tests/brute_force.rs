//! Random models, against a plain Karp–Miller tree that shares nothing with the search.

use std::cell::RefCell;
use std::collections::HashSet;
use std::time::Duration;

use fastrand::Rng;
use vassal_certificates::{TransitionId, Verdict};

use super::{decided, inquiry};
use crate::testing::for_seeds;
use crate::{Engine, Finding, Options, Question};

const OMEGA: i64 = 1 << 40;
/// A search that takes this long is stuck, and fails in place of hanging.
const STUCK: Duration = Duration::from_secs(120);
const MOST_NODES: usize = 2000;

type Configuration = (usize, Vec<i64>);

struct Rule {
    from: usize,
    to: usize,
    effect: Vec<i64>,
    /// A counter that must be at least so high, and one that must be below a weight.
    least: (usize, i64),
    below: Option<(usize, i64)>,
}

struct Sample {
    rules: Vec<Rule>,
    /// For each counter, the least and the greatest value at a source.
    source: Vec<(i64, i64)>,
}

impl Sample {
    fn draw(rng: &mut Rng, has_tests: bool) -> Self {
        let (counters, states, is_exact) = (rng.usize(2..5), [1, 1, 2, 3][rng.usize(..4)], rng.u8(..3) > 0);
        let rule = |_| {
            let mut effect = vec![0; counters];
            effect[rng.usize(..counters)] -= [0, 1, 1, 1, 1, 2][rng.usize(..6)];
            (0..rng.u8(1..3)).for_each(|_| effect[rng.usize(..counters)] += [-1, 1, 1, 2][rng.usize(..4)]);
            let least = (rng.usize(..counters), [0, 0, 0, 1, 2][rng.usize(..5)]);
            let below = (has_tests && rng.bool()).then(|| (rng.usize(..counters), rng.i64(1..4)));
            Rule { from: rng.usize(..states), to: rng.usize(..states), effect, least, below }
        };
        let rules = (0..3 + counters / 2 + states).map(rule).collect();
        let range = |_| {
            let least = [0, 0, 1, 1, 3][rng.usize(..5)];
            (
                least,
                if is_exact {
                    least
                } else {
                    [least, least, least + 2, OMEGA][rng.usize(..4 - usize::from(has_tests))]
                },
            )
        };
        Self { rules, source: (0..counters).map(range).collect() }
    }

    fn text(&self) -> String {
        let mut text =
            format!("counters {}\n", Vec::from_iter((0..self.source.len()).map(|c| format!("x{c}"))).join(" "));
        let last = self.rules.iter().map(|rule| rule.from.max(rule.to)).max().unwrap();
        text += &format!("states {}\n", Vec::from_iter((0..=last).map(|q| format!("q{q}"))).join(" "));
        for Rule { from, to, effect, least, below } in &self.rules {
            let effect = Vec::from_iter(effect.iter().map(i64::to_string)).join(", ");
            let test = below.map_or(String::new(), |(counter, weight)| format!(" and x{counter} < {weight}"));
            text += &format!("q{from} -> q{to} ({effect}) if x{} >= {}{test}\n", least.0, least.1);
        }
        let range = |(c, &(least, most)): (usize, &(i64, i64))| match most {
            OMEGA => format!(" and x{c} >= {least}"),
            _ if most == least => format!(" and x{c} = {least}"),
            _ => format!(" and x{c} >= {least} and x{c} <= {most}"),
        };
        format!("{text}source q0{}\n", self.source.iter().enumerate().map(range).collect::<String>())
    }

    /// The nodes and the rules that fire, unless the nodes are too many. With a test, nothing is raised to ω.
    fn explore(&self) -> Option<(Vec<Configuration>, HashSet<usize>)> {
        let starts = self.source.iter().fold(vec![Vec::new()], |starts, &(least, most)| {
            let values = if most == OMEGA { OMEGA } else { least }..=most;
            values.flat_map(|value| starts.iter().map(move |start| [&start[..], &[value]].concat())).collect()
        });
        let mut nodes: Vec<(Configuration, Option<usize>)> =
            starts.into_iter().map(|start| ((0, start), None)).collect();
        let (mut seen, mut fired) = (HashSet::new(), HashSet::new());
        let is_monotone = self.rules.iter().all(|rule| rule.below.is_none());
        for node in 0..MOST_NODES {
            let Some(((state, now), _)) = nodes.get(node).cloned() else {
                return Some((nodes.into_iter().map(|node| node.0).collect(), fired));
            };
            for (number, rule) in self.rules.iter().enumerate().filter(|pair| pair.1.from == state) {
                let add = |(&value, change)| if value == OMEGA { OMEGA } else { value + change };
                let mut next: Vec<_> = now.iter().zip(&rule.effect).map(add).collect();
                let is_held = rule.below.is_some_and(|(counter, weight)| now[counter] >= weight);
                if is_held || now[rule.least.0] < rule.least.1 || next.iter().any(|value| *value < 0) {
                    continue;
                }
                fired.insert(number);
                for (state, then) in std::iter::successors(Some(node), |&n| nodes[n].1).map(|n| &nodes[n].0) {
                    if is_monotone && *state == rule.to && then.iter().zip(&next).all(|(then, next)| then <= next) {
                        next.iter_mut().zip(then).filter(|pair| *pair.0 > *pair.1).for_each(|pair| *pair.0 = OMEGA);
                    }
                }
                if seen.insert((rule.to, next.clone())) {
                    nodes.push(((rule.to, next), Some(node)));
                }
            }
        }
        None
    }
}

/// Asks every question of random models, and gives the kinds of findings that came up.
fn compare(cases: u32, has_tests: bool, engine: Engine) -> HashSet<&'static str> {
    let kinds = RefCell::new(HashSet::new());
    for_seeds(cases, |rng| {
        let sample = Sample::draw(rng, has_tests);
        let Some((nodes, fired)) = sample.explore() else { return };
        let (text, options) = (sample.text(), Options { engine, timeout: Some(STUCK), ..Options::default() });
        let agree = |question, expected: Finding, kind| {
            let found = decided(&inquiry(&text, question), &options).map(|decided| decided.0);
            assert_eq!(found.as_ref().ok(), Some(&expected), "{question:?}: {found:?}\n{text}");
            kinds.borrow_mut().insert(kind);
        };
        let (one, other, weight) = (rng.usize(..sample.source.len()), rng.usize(..sample.source.len()), rng.i64(1..4));
        let (sum, most) =
            (format!("x{one} + {weight}*x{other}"), nodes.iter().map(|n| n.1[one] + weight * n.1[other]).max());
        match most.unwrap() {
            OMEGA.. => agree(Question::Bound(&sum), Finding::Unbounded, "no bound"),
            most => agree(Question::Bound(&sum), Finding::Bound(most.into()), "bound"),
        }
        let greatest = *nodes.iter().flat_map(|node| &node.1).max().unwrap();
        agree(
            Question::Bounded,
            Finding::Holds(greatest < OMEGA),
            if greatest < OMEGA { "bounded" } else { "unbounded" },
        );
        agree(Question::OneSafe, Finding::Holds(greatest < 2), if greatest < 2 { "safe" } else { "unsafe" });
        let dead: Vec<_> =
            (0..sample.rules.len()).filter(|t| !fired.contains(t)).map(|t| TransitionId(t as u32)).collect();
        let kind = if dead.is_empty() { "live" } else { "dead" };
        agree(Question::QuasiLive, Finding::Dead { dead, undecided: Vec::new() }, kind);
        if has_tests {
            let target = format!("x{one} = {weight} or x{other} > {weight}");
            match nodes.iter().any(|node| node.1[one] == weight || node.1[other] > weight) {
                true => agree(Question::Target(&target), Finding::Verdict(Verdict::Reachable), "reachable"),
                false => agree(Question::Target(&target), Finding::Verdict(Verdict::Unreachable), "unreachable"),
            }
        }
    });
    kinds.into_inner()
}

#[test]
fn every_question_agrees_with_brute_force() {
    assert_eq!(compare(60, false, Engine::Auto).len(), 8);
}

#[test]
fn so_it_does_with_inhibitor_arcs() {
    let kinds = compare(40, true, Engine::Auto);
    assert!(["safe", "unsafe", "live", "dead", "reachable", "unreachable"].iter().all(|kind| kinds.contains(kind)));
}

#[test]
fn so_it_does_with_no_walks() {
    assert!(compare(20, false, Engine::Klm).contains("no bound"));
    assert!(compare(20, true, Engine::Klm).contains("unreachable"));
}
