//! What the engines' tests share: random problems, brute force, and a run into the checker.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

use fastrand::Rng;
use num_traits::ToPrimitive;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use rustc_hash::FxHashSet;
use vassal_certificates::proof::Proof;
use vassal_certificates::{Counter, Endpoint, Formula, Net, Problem, Region, State, Sum, Transition, Verdict};
use vassal_checker::{Error, Limits, check_proof};

use crate::budget::{Budget, MILLISECOND};
use crate::net::{Candidate, ForAll, ForOne, Task};
use crate::{Input, Model, Question};

/// Runs a property on `cases` random generators, the same ones each time.
pub fn for_seeds(cases: u32, property: impl Fn(&mut Rng)) {
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&proptest::num::u64::ANY, |seed| {
        property(&mut Rng::with_seed(seed));
        Ok(())
    });
    outcome.unwrap();
}

/// The problem of a `.vass` text.
pub fn problem(text: &str) -> Problem {
    let model = Model::read(&Input::from_text("test.vass", text)).unwrap();
    model.queries(Question::Own).unwrap().remove(0).problem
}

pub fn check(problem: &Problem, proof: &Proof) -> Result<(), Error> {
    check_proof(problem, proof, &Limits::default(), &mut |_, _| {})
}

/// The problem as a task that shares nothing.
pub fn task(problem: &Problem) -> Task {
    tasks(std::slice::from_ref(problem)).remove(0)
}

/// Problems with one net and one source, as tasks that share it.
pub fn tasks(problems: &[Problem]) -> Vec<Task> {
    Task::together(problems.iter().cloned().enumerate().collect(), 0, 1 << 28)
}

/// The proofs that an engine for all of these problems submits within that many milliseconds of counted work.
/// The problems have one net and one source. The checker must accept each proof.
pub fn answers(engine: ForAll, problems: &[Problem], milliseconds: u64) -> Vec<Option<Arc<Proof>>> {
    let (budget, proofs) = (Budget::unlimited(), RefCell::new(vec![None; problems.len()]));
    let tasks: Vec<_> = tasks(problems).into_iter().map(Arc::new).collect();
    let submit = |task: &Arc<Task>, proof: Arc<Proof>| {
        check(&task.problem, &proof).unwrap_or_else(|error| panic!("{error}\n{}", json(&task.problem)));
        assert!(proofs.borrow_mut()[task.number].replace(proof).is_none(), "a task was answered twice");
    };
    budget.attempt(milliseconds * MILLISECOND, || engine(&tasks, &submit, &budget)).unwrap();
    proofs.into_inner()
}

/// The problem with so many random targets in turn.
pub fn with_targets(rng: &mut Rng, problem: &Problem, count: usize) -> Vec<Problem> {
    let (net, state) = (problem.net(), problem.target().state);
    let target = |_| Endpoint::new(state, Region::Formula(random_formula(rng, net.counters().len(), 2)));
    (0..count).map(target).map(|target| Problem::new(net.clone(), problem.source().clone(), target).unwrap()).collect()
}

/// The engine's answer within that many milliseconds of counted work. The checker must accept it.
pub fn answer(engine: ForOne, problem: &Problem, milliseconds: u64) -> Option<Candidate> {
    let (task, budget) = (task(problem), Budget::unlimited());
    let answer = budget.attempt(milliseconds * MILLISECOND, || engine(&task, &budget)).unwrap()??;
    if let Err(error) = check(problem, &answer.proof) {
        panic!("{error}\n{}", json(problem));
    }
    Some(answer)
}

pub fn json(problem: &Problem) -> String {
    let mut bytes = Vec::new();
    problem.write_json(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

pub fn vector(entries: impl IntoIterator<Item = i64>) -> Sum<Counter> {
    (0..).map(Counter).zip(entries).collect::<Sum<_>>().normalized()
}

/// A net with these effects between random states, some with guards, and small exact ends.
pub fn with_effects(
    rng: &mut Rng,
    counters: usize,
    states: u32,
    effect: impl Fn(&mut Rng, u32, u32) -> Vec<i64>,
) -> Problem {
    let transitions = (0..states + rng.u32(1..5)).map(|number| {
        // The first transitions are a cycle through all states.
        let (from, to) =
            if number < states { (number, (number + 1) % states) } else { (rng.u32(..states), rng.u32(..states)) };
        let guard = vector((0..counters).map(|_| if rng.u8(..8) == 0 { rng.i64(1..4) } else { 0 }));
        Transition::new(format!("t{number}"), State(from), State(to), guard, vector(effect(rng, from, to)))
    });
    let names = |prefix: &str, count: usize| (0..count).map(|number| format!("{prefix}{number}")).collect();
    let net = Net::new(names("x", counters), names("q", states as usize), transitions.collect()).unwrap();
    let mut end =
        || Endpoint::new(State(rng.u32(..states)), Region::Exact(vector((0..counters).map(|_| rng.i64(0..4)))));
    Problem::new(Arc::new(net), end(), end()).unwrap()
}

/// A small VASS with guards, between two configurations.
pub fn random_vass(rng: &mut Rng) -> Problem {
    let (counters, states) = (rng.usize(1..5), rng.u32(1..4));
    with_effects(rng, counters, states, |rng, _, _| (0..counters).map(|_| rng.i64(-2..3)).collect())
}

pub fn random_formula(rng: &mut Rng, counters: usize, depth: usize) -> Formula<Counter> {
    if depth == 0 || rng.u8(..4) == 0 {
        let term = |_| (Counter(rng.usize(..counters) as u32), [1, 1, 1, -1, 2][rng.usize(..5)]);
        let sum: Sum<_> = (0..1 + depth % 2).map(term).collect();
        return match (rng.u8(..3), rng.i64(0..4)) {
            (0, bound) => Formula::Eq(sum, bound.into()),
            (1, bound) => Formula::at_most(&sum, bound),
            (_, bound) => Formula::Ge(sum, (bound + 1).into()),
        };
    }
    let members = (0..rng.usize(2..4)).map(|_| random_formula(rng, counters, depth - 1)).collect();
    if depth.is_multiple_of(2) { Formula::And(members) } else { Formula::Or(members) }
}

/// The problem with a random formula as its target, and sometimes as its source.
pub fn with_formulas(rng: &mut Rng, problem: &Problem) -> Problem {
    let (net, both) = (problem.net(), rng.u8(..3) == 0);
    let mut open =
        |end: &Endpoint| Endpoint::new(end.state, Region::Formula(random_formula(rng, net.counters().len(), 2)));
    let source = if both { open(problem.source()) } else { problem.source().clone() };
    Problem::new(net.clone(), source, open(problem.target())).unwrap()
}

fn dense(sum: &Sum<Counter>, counters: usize) -> Vec<i64> {
    (0..counters as u32).map(|c| sum.get(Counter(c)).map_or(0, |value| value.to_i64().unwrap())).collect()
}

/// The least vector that a transition fires from, and its effect.
fn need_and_effect(transition: &Transition, counters: usize) -> (Vec<i64>, Vec<i64>) {
    let effect = dense(&transition.effect, counters);
    (
        dense(&transition.guard, counters).iter().zip(&effect).map(|(guard, change)| *guard.max(&-change)).collect(),
        effect,
    )
}

/// The problem whose runs are those of `problem`, backward.
pub fn mirrored(problem: &Problem) -> Problem {
    let net = problem.net();
    let turn = |transition: &Transition| {
        let (need, effect) = need_and_effect(transition, net.counters().len());
        let guard = vector(need.iter().zip(&effect).map(|(need, change)| need + change));
        Transition::new(&transition.name, transition.to, transition.from, guard, transition.effect.negated())
    };
    let net = Net::new(net.counters().to_vec(), net.states().to_vec(), net.transitions().iter().map(turn).collect());
    Problem::new(Arc::new(net.unwrap()), problem.target().clone(), problem.source().clone()).unwrap()
}

pub fn holds(formula: &Formula<Counter>, vector: &[i64]) -> bool {
    let value = |sum: &Sum<Counter>| sum.terms().iter().map(|(c, factor)| factor * vector[c.index()]).sum();
    match formula {
        Formula::Ge(sum, bound) => *bound <= value(sum),
        Formula::Eq(sum, bound) => *bound == value(sum),
        Formula::And(members) => members.iter().all(|member| holds(member, vector)),
        Formula::Or(members) => members.iter().any(|member| holds(member, vector)),
    }
}

/// Up to about `most` configurations that the sources reach, and whether they are all.
/// Of a source formula, only vectors with entries below 4 on the first five counters are tried.
pub fn reached(problem: &Problem, most: usize) -> (Vec<(State, Vec<i64>)>, bool) {
    let (net, source) = (problem.net(), problem.source());
    let counters = net.counters().len();
    let starts = match &source.region {
        Region::Exact(exact) => vec![dense(exact, counters)],
        Region::Formula(formula) => {
            let small = |code: i64| (0..counters).map(|c| code >> (2 * c).min(62) & 3).collect::<Vec<_>>();
            (0..1 << (2 * counters).min(10)).map(small).filter(|vector| holds(formula, vector)).collect()
        }
    };
    let actions: Vec<_> = net.transitions().iter().map(|t| (t, need_and_effect(t, counters))).collect();
    let mut pending: VecDeque<_> = starts.into_iter().map(|vector| (source.state, vector)).collect();
    let (mut seen, mut found) = (FxHashSet::from_iter(pending.clone()), Vec::new());
    while found.len() < most
        && let Some((state, vector)) = pending.pop_front()
    {
        for (transition, (need, effect)) in actions.iter().filter(|action| action.0.from == state) {
            let next =
                (transition.to, vector.iter().zip(effect).map(|(value, change)| value + change).collect::<Vec<_>>());
            if vector.iter().zip(need).all(|(value, need)| value >= need) && seen.insert(next.clone()) {
                pending.push_back(next);
            }
        }
        found.push((state, vector));
    }
    (found, pending.is_empty() && matches!(source.region, Region::Exact(_)))
}

pub fn has_target(problem: &Problem, configurations: &[(State, Vec<i64>)]) -> bool {
    let (target, formula) = (problem.target(), problem.target().formula(problem.net()));
    configurations.iter().any(|(state, vector)| *state == target.state && holds(&formula, vector))
}

/// The verdict, if a search of a few thousand configurations from one end or the other settles it.
pub fn brute_force(problem: &Problem) -> Option<Verdict> {
    [problem.clone(), mirrored(problem)].iter().find_map(|problem| {
        let (found, all) = reached(problem, 1500);
        if has_target(problem, &found) { Some(Verdict::Reachable) } else { all.then_some(Verdict::Unreachable) }
    })
}

/// Random sources hold no more than this on any counter.
const MOST_TOKENS: i64 = 2;

fn sum(terms: impl IntoIterator<Item = (u32, i64)>) -> Sum<Counter> {
    terms.into_iter().map(|(counter, value)| (Counter(counter), value)).collect()
}

fn small_formula(counters: u32, depth: u32, rng: &mut Rng) -> Formula<Counter> {
    let terms = sum((0..rng.u32(1..3)).map(|_| (rng.u32(..counters), rng.i64(-2..3))));
    match rng.u32(..2 + 2 * depth.min(1)) {
        0 => Formula::Ge(terms, rng.i64(-1..3).into()),
        1 => Formula::Eq(terms, rng.i64(0..3).into()),
        2 => Formula::And((0..3).map(|_| small_formula(counters, depth - 1, rng)).collect()),
        _ => Formula::Or((0..2).map(|_| small_formula(counters, depth - 1, rng)).collect()),
    }
}

fn random_vector(counters: u32, rng: &mut Rng) -> Region {
    Region::Exact(sum((0..counters).map(|counter| (counter, rng.i64(-3..=MOST_TOKENS).max(0)))))
}

/// It has finitely many sources, and a transition gives more than it takes only on later counters.
pub fn random_finite_problem(seed: u64) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let (counters, states) = (rng.u32(2..6), [1, 1, 2, 3][rng.usize(..4)]);
    let transition = |number| {
        let (from, to, taken) = (State(rng.u32(..states)), State(rng.u32(..states)), rng.u32(..counters));
        let mut effect = vec![(taken, -1), (rng.u32(..counters), [1, 1, 0, -1][rng.usize(..4)])];
        effect.extend((effect[1].0 > taken && rng.bool()).then(|| (rng.u32(taken + 1..counters), 1)));
        if effect.len() == 2 && effect[1].0 < taken && effect[1].1 > 0 {
            effect.push((rng.u32(..=effect[1].0), -1));
        }
        let guard = sum((rng.u8(..4) == 0).then(|| (rng.u32(..counters), rng.i64(1..3))));
        Transition::new(format!("t{number}"), from, to, guard, sum(effect))
    };
    let transitions = (0..2 + seed % 7).map(transition).collect();
    let names = |count| (0..count).map(|number| format!("n{number}")).collect();
    let net = Net::new(names(counters), names(states), transitions).unwrap();
    let source = if rng.u8(..3) > 0 {
        random_vector(counters, rng)
    } else {
        let bounds = (0..counters).map(|counter| Formula::at_most(&sum([(counter, 1)]), rng.i64(0..=MOST_TOKENS)));
        let bounds: Vec<_> = bounds.collect();
        Region::Formula(Formula::And(bounds.into_iter().chain([small_formula(counters, 1, rng)]).collect()))
    };
    let target =
        if rng.bool() { random_vector(counters, rng) } else { Region::Formula(small_formula(counters, 2, rng)) };
    Problem::new(Arc::new(net), Endpoint::new(State(0), source), Endpoint::new(State(rng.u32(..states)), target))
        .unwrap()
}
