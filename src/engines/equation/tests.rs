//! The engine against the checker, and against a search of all small configurations.

use std::sync::Arc;

use fastrand::Rng;
use vassal_certificates::proof::{Proof, Step};
use vassal_certificates::{Counter, Endpoint, Formula, Net, Problem, Region, State, Sum, Transition, Verdict};

use super::equation;
use crate::budget::Budget;

use crate::testing::{
    answer, brute_force, check, for_seeds, json, problem, random_vass, reached, task, tasks, with_formulas,
    with_targets,
};

fn verdict(problem: &Problem) -> Option<Verdict> {
    answer(equation, problem, 1000).map(|answer| answer.proof.verdict())
}

fn refutation(text: &str) -> Vec<Step> {
    match answer(equation, &problem(text), 1000).map(|answer| answer.proof) {
        Some(Proof::Refutation(steps)) => steps,
        other => panic!("not refuted: {other:?}"),
    }
}

fn random_sum(rng: &mut Rng, counters: u32, terms: usize, factors: &[i64]) -> Sum<Counter> {
    (0..terms).map(|_| (Counter(rng.u32(..counters)), factors[rng.usize(..factors.len())])).collect()
}

/// A Petri net, perhaps with states, that has read arcs and dead transitions.
fn sparse_net(rng: &mut Rng) -> Problem {
    let (counters, states) = (rng.u32(2..9), [1, 1, 1, 2, 4][rng.usize(..5)]);
    let weights: &[i64] = if rng.bool() { &[1] } else { &[1, 1, 2, 3] };
    let transitions = (0..rng.u32(..2 * counters + states)).map(|number| {
        let arcs = rng.usize(1..3);
        let (before, after) = (random_sum(rng, counters, arcs, weights), random_sum(rng, counters, arcs, weights));
        let effect = before.negated().terms().iter().chain(after.terms()).cloned().collect();
        Transition::new(format!("t{number}"), State(rng.u32(..states)), State(rng.u32(..states)), before, effect)
    });
    let names = |count| (0..count).map(|number| format!("n{number}")).collect();
    let net = Net::new(names(counters), names(states), transitions.collect()).unwrap();
    let mut end = || Endpoint::new(State(rng.u32(..states)), Region::Exact(random_sum(rng, counters, 3, &[1])));
    Problem::new(Arc::new(net), end(), end()).unwrap()
}

/// Checks each verdict on random problems, and that at least this percentage of the settled ones gets one.
fn agrees_with_search(generate: fn(&mut Rng) -> Problem, percentage: usize) {
    let mut rng = Rng::with_seed(1);
    let (mut settled, mut decided) = (0, 0);
    for round in 0..1500 {
        let exact = generate(&mut rng);
        let problem = if round % 3 == 0 { exact } else { with_formulas(&mut rng, &exact) };
        let found = verdict(&problem);
        if let Some(expected) = brute_force(&problem) {
            assert!(found.is_none_or(|found| found == expected), "{}", json(&problem));
            settled += 1;
            decided += usize::from(found.is_some());
        }
    }
    assert!(settled > 700 && 100 * decided >= percentage * settled, "{decided} of {settled}");
}

#[test]
fn sparse_nets_agree_with_search() {
    agrees_with_search(sparse_net, 95);
}

#[test]
fn dense_systems_agree_with_search() {
    agrees_with_search(random_vass, 85);
}

#[test]
fn published_invariants_hold() {
    let published = std::cell::Cell::new(0);
    for_seeds(500, |rng| {
        let exact = sparse_net(rng);
        let task = task(&with_formulas(rng, &exact));
        equation(&task, &Budget::unlimited()).unwrap();
        for invariant in task.prepared().unwrap().0.invariants.since(0) {
            let configurations = reached(&task.problem, 100).0.into_iter();
            for (_, marking) in configurations.filter(|found| found.0 == task.problem.target().state) {
                let sum: i64 = invariant.weights.iter().map(|(c, weight)| weight * marking[*c]).sum();
                assert!(sum >= invariant.bound, "{}", json(&task.problem));
            }
            published.set(published.get() + 1);
        }
    });
    assert!(published.get() > 30);
}

#[test]
fn invariants_taken_from_other_queries_are_proved() {
    for_seeds(300, |rng| {
        let exact = sparse_net(rng);
        for task in tasks(&with_targets(rng, &exact, 8)) {
            if let Some(answer) = equation(&task, &Budget::unlimited()).unwrap() {
                check(&task.problem, &answer.proof).unwrap_or_else(|error| panic!("{error}\n{}", json(&task.problem)));
            }
        }
    });
}

#[test]
fn random_clauses_over_switches_are_decided() {
    let mut rng = Rng::with_seed(2);
    let switches = 40;
    let flip = |number: u32| {
        let effect = Sum::from_iter([(Counter(number), -1), (Counter(number ^ 1), 1)]);
        Transition::new(format!("t{number}"), State(0), State(0), Sum::default(), effect)
    };
    let names = (0..2 * switches).map(|number| format!("c{number}")).collect();
    let net = Arc::new(Net::new(names, vec!["p".into()], (0..2 * switches).map(flip).collect()).unwrap());
    let mut verdicts = Vec::new();
    for _ in 0..30 {
        let source = Region::Exact((0..switches).map(|number| (Counter(2 * number), 1)).collect());
        let mut marked = || Formula::Ge(random_sum(&mut rng, 2 * switches, 1, &[1]), 1.into());
        let clauses = (0..230)
            .map(|_| Formula::Or([marked(), marked(), marked(), Formula::And([marked(), marked()].into())].into()));
        let [source, target] =
            [source, Region::Formula(Formula::And(clauses.collect()))].map(|r| Endpoint::new(State(0), r));
        verdicts.push(verdict(&Problem::new(net.clone(), source, target).unwrap()).unwrap());
    }
    assert!(verdicts.contains(&Verdict::Reachable) && verdicts.contains(&Verdict::Unreachable));
}

#[test]
fn an_invariant_takes_one_leaf() {
    let steps = refutation("counters x y\n p -> p (1,-1)\n p -> p (-1,1)\n source p(0,5)\n target p and x + y >= 6");
    assert!(matches!(steps[..], [Step::Farkas(_)]), "{steps:?}");
}

#[test]
fn a_count_of_tokens_in_thousands_of_places_takes_linear_work() {
    let (mut rng, places) = (Rng::with_seed(3), 3000);
    let mut pair = || format!("p{} + p{}", rng.usize(..places), rng.usize(..places));
    let transitions: String = (0..5 * places).map(|number| format!("t{number}: {} -> {}\n", pair(), pair())).collect();
    let list = |entry: fn(usize) -> String| (0..places).map(entry).collect::<Vec<_>>().join(", ");
    let (names, source) = (list(|place| format!("p{place}")), list(|place| format!("p{place}: 1")));
    let text = format!("places {names}\n{transitions}source ({source})\ntarget p0 > {places}");
    assert!(answer(equation, &problem(&text), 50).is_some());
}

/// Each level calls the one below twice, so a run that ends the last level has 2^levels steps.
#[test]
fn a_control_place_of_nested_calls_holds_one_token() {
    let (levels, mut places, mut rules) = (400, String::from("call0 done0"), String::from("call0 -> done0\n"));
    for (k, j) in (1..=levels).map(|level| (level, level - 1)) {
        places += &format!(" done{k} call{k} first{k} second{k}");
        rules += &format!("call{k} -> first{k} + call{j}\nfirst{k} + done{j} -> second{k} + call{j}\n");
        rules += &format!("second{k} + done{j} -> done{k}\n");
    }
    let target = "done100 >= 1 and done300 >= 1";
    let text = format!("places {places}\n{rules}source (call{levels}: 1)\ntarget {target}");
    assert_eq!(verdict(&problem(&text)), Some(Verdict::Unreachable));
}

#[test]
fn a_proof_that_outgrows_its_memory_is_given_up() {
    let rows: Vec<_> = (1..20).map(|gap| format!("x = {}", 20 + gap)).collect();
    let net = "counters x y\n p -> p (1,-1)\n source p(0,20)";
    let task = task(&problem(&format!("{net}\n target p and ({})", rows.join(" or "))));
    let (Some((net, target)), budget) = (task.prepared(), Budget::unlimited()) else { panic!("it fits") };
    let search = super::Search::new(&task, net, target, &budget).unwrap();
    assert!(super::Search { memory: 256, ..search }.run().unwrap().is_none());
    assert!(equation(&task, &budget).unwrap().is_some());
}

/// The first and the last member of the target deny each case of its widest disjunction.
#[test]
fn a_wide_conjunction_is_refuted_once() {
    let list = |entry: fn(usize) -> String, separator| (0..200).map(entry).collect::<Vec<_>>().join(separator);
    let (some, none) =
        (list(|n| format!("a{n} >= 1 and b{n} >= 1"), " or "), list(|n| format!("(a{n} <= 0 or b{n} <= 0)"), " and "));
    let (places, rules) = (list(|n| format!("a{n} b{n}"), " "), list(|n| format!("x -> x + a{n} + b{n}\n"), ""));
    let target = format!("({some}) and ({none} and a0 >= 5 or {none} and b0 >= 5)");
    let steps = refutation(&format!("places x {places}\n{rules}source (x: 1)\ntarget {target}"));
    assert!(steps.len() < 10_000, "{}", steps.len());
}

/// Each site asks all the others, and goes on once they have answered. That takes a flow for each pair.
#[test]
fn many_short_flows_refute_a_deadlock() {
    let (sites, files) = (0..8, 0..8);
    let (mut places, mut rules, mut target) = (Vec::new(), String::new(), Vec::new());
    for (s, f) in sites.clone().flat_map(|s| files.clone().map(move |f| (s, f))) {
        let others = Vec::from_iter(sites.clone().filter(|&o| o != s).map(|o| format!("ack{o}_{f}")));
        places.extend([format!("ack{s}_{f}"), format!("busy{s}_{f}")]);
        let (free, taken) = (format!("idle{s} + lock{f}"), format!("busy{s}_{f} + {}", others.join(" + ")));
        rules += &format!("{free} -> {taken}\n{taken} -> {free}\n");
        target.extend([free, taken].map(|need| format!("({} <= 0)", need.replace(" + ", " <= 0 or "))));
    }
    let marked = Vec::from_iter(sites.map(|s| format!("idle{s}")).chain(files.map(|f| format!("lock{f}"))));
    let (places, source) = ([places, marked.clone()].concat().join(" "), marked.join(": 1, "));
    assert!(
        !refutation(&format!("places {places}\n{rules}source ({source}: 1)\ntarget {}", target.join(" and ")))
            .is_empty()
    );
}

#[test]
fn parity_is_refuted() {
    let steps =
        refutation("counters x y\n p -> p (2,0)\n p -> p (1,1)\n p -> p (-3,-1)\n source p(0,0)\n target p(7,2)");
    assert!(steps.iter().any(|step| matches!(step, Step::Branch { .. })));
}

#[test]
fn a_trap_stays_marked() {
    let steps = refutation("counters x\n p -> p (-1) if x >= 2\n p -> p (1)\n source p(3)\n target p(0)");
    assert!(steps.iter().any(|step| matches!(step, Step::Closed(_))));
}

#[test]
fn a_cycle_off_the_path_does_not_count() {
    let text = "counters x y\n p -> q (0,1)\n q -> q (1,0)\n q -> p (0,0)\n source p(0,0)\n target p(1,0)";
    assert!(refutation(text).iter().any(|step| matches!(step, Step::Peel { .. })));
}

#[test]
fn places_that_are_never_marked_together_are_never_read_together() {
    let net = "counters x y z\n p -> p (1,-1,0)\n p -> p (-1,1,0)\n p -> p (0,0,1) if x >= 1 and y >= 1\n";
    let steps = refutation(&format!("{net} source p(0,1,0)\n target p and x >= 1 and z >= 1"));
    assert!(steps.iter().any(|step| matches!(step, Step::Peel { .. })));
}

#[test]
fn a_starved_counter_takes_no_step_for_each_dead_transition() {
    let dead: String = (1..50).map(|gain| format!("p -> p ({gain},0) if y >= 1\n")).collect();
    let steps = refutation(&format!("counters x y\n {dead} source p(0,0)\n target p and x >= 1"));
    assert!(steps.len() < 10, "{steps:?}");
}

#[test]
fn numbers_beyond_floats_fall_to_exact_arithmetic() {
    let (a, b) = (10_000_000_000_000_061_i64, 10_000_000_000_000_069_i64);
    let net = format!("counters x y\n p -> p ({a},-{b})\n p -> p (-{a},{b})\n source p({a},0)\n");
    assert!(!refutation(&format!("{net} target p and y >= {}", b + 1)).is_empty());
    assert_eq!(verdict(&problem(&format!("{net} target p and y >= {b}"))), Some(Verdict::Reachable));
}
