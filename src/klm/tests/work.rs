//! What the decomposition costs as a problem grows, in steps and counted work.

use std::cell::Cell;
use std::fmt::Write;

use fastrand::Rng;
use vassal_certificates::proof::{Proof, Step};
use vassal_certificates::{Problem, Verdict};

use super::{KLM, PAPER, satisfiable};
use crate::arith::Int;
use crate::budget::{Budget, MILLISECOND};
use crate::klm::klm;
use crate::net::{Candidate, ForOne};
use crate::testing::{self, brute_force, for_seeds, json, problem, task};

const PLAIN: ForOne = klm::<false>;

/// The checked answer, and the ticks that it took.
fn measure(engine: ForOne, text: &str, expected: Verdict) -> (Candidate, u64) {
    let (problem, budget) = (problem(text), Budget::unlimited());
    let answer = budget.attempt(5000 * MILLISECOND, || engine(&task(&problem), &budget)).unwrap();
    let answer = answer.flatten().unwrap_or_else(|| panic!("undecided: {text}"));
    testing::check(&problem, &answer.proof).unwrap();
    assert_eq!(answer.proof.verdict(), expected, "{text}");
    (answer, budget.used())
}

/// Ten times the size may cost this many times as much. Numbers grow too, and a square would give 100.
fn assert_linear(make: impl Fn(usize) -> String, expected: Verdict) {
    let [(small, little), (large, much)] = [20, 200].map(|size| measure(KLM, &make(size), expected));
    assert!(much <= 25 * little, "{little} ticks became {much}");
    let steps = |answer: &Candidate| if let Proof::Refutation(steps) = &answer.proof { steps.len() } else { 0 };
    assert!(steps(&large) <= 12 * steps(&small), "{} steps became {}", steps(&small), steps(&large));
}

#[test]
fn bounded_rounds_are_peeled_and_never_unfolded() {
    let net = "counters x y z\n p -> p (-1,2,3)\n p -> q (0,0,0)\n q -> q (1,-1,0)\n q -> p (-1,0,0)\n source p(0,9,0)";
    let (answer, work) = measure(KLM, &format!("{net}\n target p(56,3,162)"), Verdict::Unreachable);
    assert_eq!(answer.statistics.rules["unfold"], 0);
    assert!(answer.statistics.rules["peel"] <= 12 && work <= 10 * MILLISECOND, "{work} {:?}", answer.statistics);
}

#[test]
fn rounds_cost_in_proportion_to_their_number() {
    for (extra, expected) in [(0, Verdict::Reachable), (1, Verdict::Unreachable)] {
        // Each round adds what is left of `x` to `w`, and leaves one less.
        let net = "counters x y w\n p -> p (-1,1,1)\n p -> q (0,0,0)\n q -> q (1,-1,0)\n q -> p (-1,0,0)";
        assert_linear(|n| format!("{net}\n source p({n},0,0)\n target q(1,0,{})", n * (n + 1) / 2 + extra), expected);
    }
}

#[test]
fn paths_that_part_in_each_round_are_joined() {
    for (extra, expected) in [(0, Verdict::Reachable), (1, Verdict::Unreachable)] {
        let net = "counters x y w k\n p -> p (-1,1,1,0)\n p -> q (0,0,0,0)\n p -> q (0,0,-1,0)\n\
                   q -> q (1,-1,0,0)\n q -> p (0,0,0,-1)\n source p(5,0,0,40)";
        let (answer, _) = measure(KLM, &format!("{net}\n target p(0,5,{},0)", 5 * 41 + extra), expected);
        assert!(answer.statistics.rules["peel"] <= 10 * 40, "{:?}", answer.statistics);
    }
}

#[test]
fn rounds_with_no_bound_are_unrolled_for_a_run() {
    // A round multiplies `x` by 3, modulo `m`. The guards test for 0, so only the exponents are a choice.
    let m = 1_000_000_007_i64;
    let (all, end) = (3 * m, 123_456_789 * 3_i64.pow(5) % m);
    let net = format!(
        "counters x rest y room\n p -> p (-{m},{m},0,0)\n p -> q (0,0,0,0)\n q -> q (-1,1,3,-3)\n\
         q -> r (0,0,0,0) if rest >= {all}\n r -> r (1,-1,-1,1)\n r -> p (0,0,0,0) if room >= {all}"
    );
    let at = |x: i64| format!("p({x},{},0,{all})", all - x);
    let text = format!("{net}\n source {}\n target {}", at(123_456_789), at(end));
    let (answer, work) = measure(KLM, &text, Verdict::Reachable);
    assert!(answer.statistics.rules["unfold"] == 0 && work <= 500 * MILLISECOND, "{work} {:?}", answer.statistics);
}

#[test]
fn a_rare_loop_that_others_wait_for_is_peeled() {
    // Two tokens of one weight make one of the next. One of each weight opens the gate, which takes them all.
    let mut net = String::from("places open w0 w1 w2 w3 w4 w5 w6 w7 w8 w9 w10 w11\n");
    for (low, high) in (0..11).map(|k| (k, k + 1)) {
        writeln!(net, "2 w{low} -> w{high}\n w{high} -> 2 w{low}\n open + w{low} -> 2 open").unwrap();
    }
    let gate = (0..12).map(|k| format!("w{k}")).collect::<Vec<_>>().join(" + ");
    for (tokens, expected) in [(4094, Verdict::Unreachable), (4099, Verdict::Reachable)] {
        let (answer, work) =
            measure(KLM, &format!("{net} {gate} -> open\n source (w0: {tokens})\n target open >= 3"), expected);
        assert!(answer.statistics.rules["unfold"] <= 4 && work <= 100 * MILLISECOND, "{work} {:?}", answer.statistics);
    }
}

/// Stage `k` multiplies `x` by `(k + 1) / k` at most, and by exactly that only if `k` divides it.
fn telescope(stages: usize, short_by: i32) -> String {
    let mut text = String::from("counters x y z\n");
    for k in 2..stages + 2 {
        let (next, more) = (k - 1, k + 1);
        let stage = format!("p{k} -> p{k} (-1,0,1)\n p{k} -> q{k} (0,0,0)\n q{k} -> q{k} ({more},0,-{k})");
        writeln!(text, "{stage}\n q{k} -> p{next} (0,0,0)").unwrap();
    }
    let (all, first) = (Int::from(stages as i64 + 2), stages + 1);
    let multiple = (2..=first as i64).fold(Int::ONE, |multiple, k| multiple.lcm(&k.into()));
    let most = multiple.div_exact(&multiple.gcd(&all)) - Int::from(short_by);
    let source = format!("source p{first} and x = y and z = 0 and x >= 1 and x <= {most}");
    format!("{text} p1 -> p1 (-{all},-2,0)\n {source}\n target p1(0,0,0)")
}

#[test]
fn a_chain_of_stages_costs_in_proportion_to_its_length() {
    let transfers = |stages: usize, extra| {
        let stage = |k| {
            format!(
                "p{k} -> p{k} (-1,1,1)\n p{k} -> q{k} (0,0,0)\n q{k} -> q{k} (1,-1,0)\n q{k} -> p{} (0,0,0)\n",
                k + 1
            )
        };
        let net: String = (0..stages).map(stage).collect();
        format!("counters x y w\n {net} source p0(7,0,0)\n target p{stages}(7,0,{})", 7 * stages + extra)
    };
    assert_linear(|stages| transfers(stages, 0), Verdict::Reachable);
    assert_linear(|stages| transfers(stages, 1), Verdict::Unreachable);
}

#[test]
fn divisibility_is_carried_back_from_the_target() {
    measure(KLM, &telescope(40, 1), Verdict::Unreachable);
    measure(KLM, &telescope(40, 0), Verdict::Reachable);
}

#[test]
fn disjunctions_on_unused_counters_are_never_split() {
    let net = "counters x y z a b c d\n p -> p (-1,1,0,0,0,0,0)\n p -> q (0,0,0,0,0,0,0)\n\
               q -> q (2,-1,0,0,0,0,0)\n q -> p (0,0,1,0,0,0,0)\n source p and x = 1 and y = 0 and z = 0\n\
               target p and x = 17 and y = 0 and z = 4";
    let choices = ["a", "b", "c", "d"].map(|counter| format!(" and ({counter} = 1 or {counter} = 3)")).concat();
    for engine in [KLM, PLAIN, PAPER] {
        let [plain, open] = ["", &choices].map(|more| measure(engine, &format!("{net}{more}"), Verdict::Unreachable).0);
        assert_eq!(plain.statistics, open.statistics);
    }
}

#[test]
fn a_disjunction_with_no_solution_is_split_before_the_others() {
    let net = "counters x a b c d\n p -> p (2,0,0,0,0)\n source p and x = 0\n target p";
    let choices = ["a", "b", "c", "d", "x"].map(|counter| format!(" and ({counter} = 1 or {counter} = 3)")).concat();
    let Proof::Refutation(steps) = measure(KLM, &format!("{net}{choices}"), Verdict::Unreachable).0.proof else {
        panic!()
    };
    assert_eq!(steps.iter().filter(|step| matches!(step, Step::Case { .. })).count(), 1);
}

#[test]
fn a_large_guard_costs_one_unfolding() {
    for guard in ["1000", "1000000000000000000000"] {
        // No cycle changes the key in the first net. In the second, the guard stands in the way of its pump.
        for effect in ["(0,1,0)", "(1,1,0)"] {
            let net =
                format!("counters key y z\n p -> p {effect} if key >= {guard}\n p -> p (0,-1,1)\n p -> p (0,0,-1)");
            let ask = |relation| {
                format!("{net}\n source p and key {relation} {guard} and y = 0 and z = 0\n target p and z = 1")
            };
            for engine in [KLM, PLAIN] {
                assert_eq!(measure(engine, &ask("<"), Verdict::Unreachable).0.statistics.rules["unfold"], 1);
                assert!(measure(engine, &ask("<="), Verdict::Reachable).0.statistics.rules["unfold"] <= 2);
            }
        }
    }
}

/// A ring of states with a transfer loop at each, and some more edges. Each round takes from the last counter.
fn random_ring(rng: &mut Rng) -> Problem {
    let (states, mut text) = (rng.usize(2..4), String::from("counters x y w z\n"));
    for p in 0..states {
        let (taken, given, next) = (-rng.i64(1..4), rng.i64(1..5), (p + 1) % states);
        let (x, y) = if p % 2 == 0 { (taken, given) } else { (given, taken) };
        let (w, step, z) = (rng.i64(0..2), rng.i64(-1..2), -i64::from(next == 0));
        writeln!(text, "q{p} -> q{p} ({x},{y},{w},0)\n q{p} -> q{next} ({step},0,0,{z})").unwrap();
    }
    for _ in 0..rng.u8(..3) {
        let (from, to, x, y) = (rng.usize(..states), rng.usize(..states), rng.i64(-2..3), rng.i64(-2..3));
        writeln!(text, "q{from} -> q{to} ({x},{y},0,-1) if y >= {}", rng.u8(..3)).unwrap();
    }
    let [x, y, z, a, b, w] = [5, 5, 5, 12, 6, 9].map(|most| rng.u8(..most));
    problem(&format!("{text} source q0({x},{y},0,{z})\n target q{}({a},{b},{w},0)", rng.usize(..states)))
}

#[test]
fn sweeps_agree_with_brute_force() {
    let swept = [Cell::new(0), Cell::new(0)];
    for_seeds(150, |rng| {
        let problem = satisfiable(rng, random_ring);
        let answer = testing::answer(KLM, &problem, 20_000).unwrap_or_else(|| panic!("undecided: {}", json(&problem)));
        if let Some(expected) = brute_force(&problem) {
            assert_eq!(answer.proof.verdict(), expected, "{}", json(&problem));
            swept[expected as usize].update(|count| count + u32::from(answer.statistics.rules["peel"] > 0));
        }
    });
    assert!(swept.iter().all(|count| count.get() >= 5), "too few were swept: {swept:?}");
}
