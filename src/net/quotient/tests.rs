//! Proofs and runs of quotients, lifted, against the checker.

use std::cell::Cell;
use std::fmt::Write;

use fastrand::Rng;
use vassal_certificates::proof::{Proof, Step};
use vassal_certificates::{Problem, Verdict};

use super::Quotient;
use crate::budget::{Budget, MILLISECOND};
use crate::engines::{backward, equation, guess, ic3, search};
use crate::net::ForOne;
use crate::testing::{check, for_seeds, json, problem, task};

/// What an engine finds once the quotient is known, so that it moves there at once. The checker must accept it.
fn proof(engine: ForOne, problem: &Problem, milliseconds: u64) -> Option<Proof> {
    let (task, budget) = (task(problem), Budget::unlimited());
    task.quotient();
    let proof = budget.attempt(milliseconds * MILLISECOND, || engine(&task, &budget)).unwrap()??.proof;
    check(problem, &proof).unwrap_or_else(|error| panic!("{error}\n{}", json(problem)));
    Some(proof)
}

/// A few places, joined by transitions and by chains, forks and cycles that the rules remove.
fn reducible(rng: &mut Rng) -> Problem {
    let (hubs, mut places, mut rules) = (rng.usize(2..6), 6, String::new());
    let side =
        |rng: &mut Rng| Vec::from_iter((0..rng.usize(1..3)).map(|_| format!("p{}", rng.usize(..hubs)))).join(" + ");
    for _ in 0..rng.usize(2..7) {
        let mut from = side(rng);
        for _ in 0..rng.usize(..24) {
            let (a, b) = (format!("p{places}"), format!("p{}", places + 1));
            places += 2;
            from = match rng.u8(..8) {
                0 => (writeln!(rules, "{from} -> {a} + {b}"), format!("{a} + {b}")).1,
                1 => (writeln!(rules, "{from} -> {a}\n{a} -> {b}\n{b} -> {a}"), [a, b][rng.usize(..2)].clone()).1,
                2 => (writeln!(rules, "{from} -> {a}\n{from} -> {b}\n{b} -> {a}"), a).1,
                _ => (writeln!(rules, "{from} -> {a}"), a).1,
            };
        }
        writeln!(rules, "{from} -> {}", side(rng)).unwrap();
    }
    let place = |rng: &mut Rng| if rng.u8(..3) == 0 { rng.usize(..places) } else { rng.usize(..hubs) };
    let row = |rng: &mut Rng| match rng.u8(..6) {
        0 => format!("p{} = {}", place(rng), rng.u8(..2)),
        1 => format!("p{} <= {}", place(rng), rng.u8(..2)),
        2 => format!("p{} > p{}", place(rng), place(rng)),
        _ => format!("p{} >= {}", place(rng), rng.u8(1..4)),
    };
    let mut target = format!("{} and ({} or {} and {})", row(rng), row(rng), row(rng), row(rng));
    if rng.u8(..3) == 0 {
        (hubs..places).filter(|_| rng.u8(..8) > 0).for_each(|place| write!(target, " and p{place} <= 0").unwrap());
    }
    let names: String = (0..places).map(|place| format!(" p{place}")).collect();
    let source = format!("p0: {}, p{}: 1", rng.u8(1..3), rng.usize(1..places));
    problem(&format!("places{names}\n{rules}source ({source})\ntarget {target}"))
}

#[test]
fn what_engines_find_in_a_contracted_net_holds_in_the_net() {
    let (runs, refutations) = (Cell::new(0), Cell::new(0));
    for_seeds(150, |rng| {
        let problem = reducible(rng);
        if task(&problem).quotient().is_none() {
            return;
        }
        let engines: [ForOne; 5] = [equation, guess, backward, ic3, search];
        let verdicts = engines.into_iter().filter_map(|engine| Some(proof(engine, &problem, 5)?.verdict()));
        for verdict in verdicts {
            let count = if verdict == Verdict::Reachable { &runs } else { &refutations };
            count.set(count.get() + 1);
        }
    });
    assert!(runs.get() > 50 && refutations.get() > 50, "{runs:?} {refutations:?}");
}

#[test]
fn a_chain_of_forks_and_cycles_becomes_one_place() {
    let (mut places, mut rules) = (String::from("a500 goal"), String::from("a500 -> goal\n"));
    for (k, next) in (0..500).map(|k| (k, k + 1)) {
        write!(places, " a{k} b{k} c{k} d{k} e{k}").unwrap();
        writeln!(rules, "a{k} -> b{k} + c{k}\nb{k} + c{k} -> d{k}\nd{k} -> e{k}\ne{k} -> d{k}\ne{k} -> a{next}")
            .unwrap();
    }
    let problem = problem(&format!("places {places}\n{rules}source (a0: 3)\ntarget goal >= 3"));
    assert_eq!(task(&problem).quotient().unwrap().net.places(), 1);
    assert!(matches!(proof(search, &problem, 100), Some(Proof::Witness(_))));
}

/// Each of the clients takes any of the servers, and gives it back.
fn clients_and_servers(clients: usize, servers: usize, more: &str, target: impl Fn(&str) -> String) -> Problem {
    let pairs = Vec::from_iter((0..clients).flat_map(|c| (0..servers).map(move |s| (c, s))));
    let busy = Vec::from_iter(pairs.iter().map(|(c, s)| format!("busy{c}_{s}")));
    let idle = Vec::from_iter((0..clients).map(|c| format!("c{c}")).chain((0..servers).map(|s| format!("s{s}"))));
    let rule = |(c, s): &(usize, usize)| format!("c{c} + s{s} -> busy{c}_{s}\nbusy{c}_{s} -> c{c} + s{s}\n");
    let (rules, source) = (pairs.iter().map(rule).collect::<String>(), idle.join(": 1, "));
    let (places, target) = ([idle, busy.clone()].concat().join(" "), target(&busy.join(" + ")));
    problem(&format!("places {places}\n{rules}{more}source ({source}: 1)\ntarget {target}"))
}

#[test]
fn symmetric_places_fold_into_their_classes() {
    let places = |problem: &Problem| {
        let task = task(problem);
        let (net, target) = task.prepared().unwrap();
        Quotient::folded(net, target, usize::MAX).unwrap().net.places()
    };
    assert_eq!(places(&clients_and_servers(9, 4, "", |busy| format!("{busy} > 4"))), 3);
    assert_eq!(places(&clients_and_servers(9, 4, "", |busy| format!("{busy} > 4 and c0 = 0"))), 5);
    assert_eq!(places(&clients_and_servers(9, 4, "s0 -> s0 + s0\n", |busy| format!("{busy} > 4"))), 5);
}

/// Copies of one random process, which share the places `s0` and `s1`.
fn replicated(rng: &mut Rng) -> Problem {
    let copies =
        |text: &str, separator| Vec::from_iter((0..12).map(|n| text.replace('#', &n.to_string()))).join(separator);
    let place = |rng: &mut Rng| ["a#", "b#", "c#", "d#", "s0", "s1"][rng.usize(..6)];
    let side = |rng: &mut Rng| Vec::from_iter((0..rng.usize(1..4)).map(|_| place(rng))).join(" + ");
    let rules: String = (0..6).map(|_| format!("{} -> {}\n", side(rng), side(rng))).collect();
    let row =
        |rng: &mut Rng| format!("{} {} {}", copies(place(rng), " + "), ["=", "<=", ">="][rng.usize(..3)], rng.u8(..3));
    let (places, rules, source) = (copies("a# b# c# d#", " "), copies(&rules, ""), copies("a#: 1", ", "));
    problem(&format!("places s0 s1 {places}\n{rules}source (s0: 1, {source})\ntarget {} and {}", row(rng), row(rng)))
}

#[test]
fn a_refutation_of_a_folded_net_holds_in_the_net() {
    let peeled = Cell::new(0);
    for_seeds(300, |rng| {
        if let Some(Proof::Refutation(steps)) = proof(equation, &replicated(rng), 10) {
            let is_lifted = matches!(steps[0], Step::Branch { id: super::lift::IMPLIED, .. });
            peeled.set(
                peeled.get() + usize::from(is_lifted && steps.iter().any(|step| matches!(step, Step::Peel { .. }))),
            );
        }
    });
    assert!(peeled.get() > 10, "{peeled:?}");
}
