//! The engine against the checker, on runs far too long to take step by step.

use std::fmt::Write;

use vassal_certificates::Verdict::{Reachable, Unreachable};

use super::loops;
use crate::engines::tests::{bytes, proof, random_answers};

#[test]
fn random_problems_agree_with_brute_force() {
    let [runs, refutations] = random_answers(loops);
    assert!(runs > 40 && refutations > 120, "{runs} {refutations}");
}

#[test]
fn three_nested_loops_cost_their_word_and_not_their_exponents() {
    let n = 10_u128.pow(12);
    let text = format!(
        "counters x y z v h w\n p -> p (-1, 1, 0, 0, 0, 1)\n p -> q (0, 0, -1, 1, 0, 0)\n q -> q (1, -1, 0, 0, 0, 0)
         q -> p (0, 0, 0, 0, 0, 0)\n p -> r (0, 0, 0, 0, -1, 0)\n r -> r (0, 0, 1, -1, 0, 0)\n r -> p (0, 0, 0, 0, 0, 0)
         source p({n}, 0, {n}, 0, {}, 0)\n target q({n}, 0, 0, {n}, 0, {})",
        n - 1,
        n * n * n
    );
    assert!(bytes(&proof(loops, &text, Reachable)) < 2000);
}

#[test]
fn a_rotation_is_followed_in_the_time_of_euclids_algorithm() {
    // Exactly one edge is enabled, except at `b - 1`, so the run from a point is its orbit modulo `a + b` up to there.
    let (a, b) = (1_000_000_007_i128, 1_732_050_808);
    let before_the_end = |steps: i128| (b - 1 - steps * a).rem_euclid(a + b);
    let text = |x: i128, far: i128| {
        let (y, rest) = (a + b - 2 - x, a + b - 2 - far);
        format!("counters x y\n p -> p ({a}, -{a})\n p -> p (-{b}, {b})\n source p({x}, {y})\n target p({far}, {rest})")
    };
    let (early, late) = (before_the_end(900_000_000), before_the_end(1234));
    assert!(bytes(&proof(loops, &text(early, late), Reachable)) < 1_000_000);
    assert!(bytes(&proof(loops, &text(before_the_end(400_000_000), early), Unreachable)) < 4000);
}

#[test]
fn a_greedy_run_leaves_a_loop_before_a_round_that_it_cannot_pay_for() {
    // A weak factorial. From `b` the shortest cycle leads to `a`, which is a dead end once `i` is spent.
    let text = "counters x y w i j\n a -> a (-1, 1, 1, 0, 0)\n a -> b (0, 0, 0, -1, 1)\n b -> b (1, -1, 0, 0, 0)
        b -> a (0, 0, 0, 0, 0)\n b -> c (0, 0, 0, 0, 0)\n c -> c (-1, 0, 0, 0, 0)\n c -> d (0, 0, 0, 0, 0)
        d -> d (1, 0, -1, 0, 0)\n d -> e (0, 0, 0, 0, 0)\n e -> e (0, 0, 0, 1, -1)\n e -> a (0, 0, 0, -1, 0)
        source a(1, 0, 0, 20, 0)\n target e and x >= 2432902008176640000";
    assert!(bytes(&proof(loops, text, Reachable)) < 20_000);
}

#[test]
fn the_state_equation_takes_numbers_of_any_size_and_leaves_out_dead_edges() {
    // Two coins of one value change into one of the next, and back. A prize takes a coin of the last and of the first.
    let text = |most: u128| {
        let mut text = format!("counters prize {}\n", Vec::from_iter((0..=70).map(|k| format!("v{k}"))).join(" "));
        for (k, next) in (0..70).zip(1..) {
            writeln!(text, "p -> p (v{k}: -2, v{next}: 1)\n p -> p (v{k}: 2, v{next}: -1)").unwrap();
        }
        let none = Vec::from_iter((1..=70).map(|k| format!("v{k} = 0"))).join(" and ");
        text + "p -> p (prize: 1) if v0 >= 1 and v70 >= 1\n"
            + &format!("source p and v0 <= {most} and prize = 0 and {none}\n target p and prize >= 1")
    };
    proof(loops, &text(1 << 70), Unreachable);
}
