//! The sets against the points in a box, and the engines against the checker.

use fastrand::Rng;
use vassal_certificates::Verdict::{Reachable, Unreachable};
use vassal_certificates::proof::{Proof, Step};

use super::polyhedron::value;
use super::set::Set;
use super::{meet, polyhedra};
use crate::arith::Int;
use crate::budget::Budget;
use crate::engines::tests::{bytes, proof, random_answers};
use crate::net::Action;
use crate::testing::for_seeds;

fn points() -> impl Iterator<Item = Vec<Int>> {
    (0..216).map(|code| [code % 6, code / 6 % 6, code / 36].map(Int::from).to_vec())
}

fn has(set: &Set, point: &[Int]) -> bool {
    set.shape.contains(point) && set.congruences().iter().all(|(row, m)| value(row, point).mod_floor(m).is_zero())
}

/// A set of random rows, which must have exactly the points that satisfy them.
fn random_set(rng: &mut Rng, budget: &Budget) -> Option<Set> {
    let counts = [rng.usize(..4) / 3, rng.usize(..4), rng.usize(..3)];
    let row = |rng: &mut Rng| [rng.i64(-2..9), rng.i64(-3..4), rng.i64(-3..4), rng.i64(-3..4)].map(Int::from).to_vec();
    let [equations, facets, others] = counts.map(|count| Vec::from_iter((0..count).map(|_| row(rng))));
    let congruences = Vec::from_iter(others.into_iter().map(|row| (row, Int::from(rng.i64(2..5)))));
    let set = Set::everything(3).within([&equations, &facets], &congruences, budget).unwrap();
    for point in points() {
        let holds = equations.iter().all(|row| value(row, &point).is_zero())
            && facets.iter().all(|row| !value(row, &point).is_negative())
            && congruences.iter().all(|(row, modulus)| value(row, &point).mod_floor(modulus).is_zero());
        assert_eq!(set.as_ref().is_some_and(|set| has(set, &point)), holds, "{point:?} in {set:?}");
    }
    set
}

#[test]
fn operations_on_sets_lose_no_point() {
    let budget = &Budget::unlimited();
    for_seeds(150, |rng| {
        let (Some(a), Some(b)) = (random_set(rng, budget), random_set(rng, budget)) else { return };
        let effect = Vec::from_iter((0..3).map(|c| (c, Int::from(rng.i64(-2..3)))).filter(|term| !term.1.is_zero()));
        let need = effect.iter().filter(|term| term.1.is_negative()).map(|(c, change)| (*c, -change)).collect();
        let action = Action { need, effect };
        let (both, either) = (a.meet(&b, budget).unwrap(), a.join(&b, budget).unwrap());
        let wider = a.widened(either.clone(), budget).unwrap();
        let (after, closure) =
            (a.after(&action, budget).unwrap(), a.clone().accelerated(vec![&action], budget).unwrap());
        let holds = |set: &Option<Set>, point: &[Int]| set.as_ref().is_some_and(|set| has(set, point));
        for point in points() {
            let (in_a, in_b, mut next) = (has(&a, &point), has(&b, &point), point.clone());
            action.apply(&mut next, &Int::ONE);
            assert_eq!(holds(&both, &point), in_a && in_b);
            assert!(has(&either, &point) && holds(&wider, &point) || !in_a && !in_b);
            assert!(!(a.includes(&b) && in_b) || in_a);
            assert!(!in_a || holds(&closure, &point));
            if action.fires(&point) {
                assert_eq!(holds(&after, &next), in_a);
                assert!(!holds(&closure, &point) || holds(&closure, &next));
            }
        }
    });
}

#[test]
fn random_problems_agree_with_brute_force() {
    let ([runs, refutations], [met, exhausted]) = (random_answers(polyhedra), random_answers(meet));
    assert!(runs > 40 && refutations > 150, "{runs} {refutations}");
    assert!(met > 40 && exhausted > 130, "{met} {exhausted}");
}

#[test]
fn a_weak_product_has_one_polyhedron_at_each_state_whatever_its_size() {
    let n = 10_u128.pow(18);
    let text = format!(
        "counters x y z w\n p -> p (-1, 1, 0, 1)\n p -> q (0, 0, -1, 0)\n q -> q (1, -1, 0, 0)\n q -> p (0, 0, 0, 0)
         source p({n}, 0, {n}, 0)\n target q({n}, 0, 0, {})",
        n * n + 1
    );
    assert!(bytes(&proof(polyhedra, &text, Unreachable)) < 5000);
}

#[test]
fn rounds_that_double_are_kept_apart_in_states_and_in_places() {
    let in_states = |x: u128| {
        format!(
            "counters x y z\n p -> p (-1, 1, 0)\n p -> q (0, 0, 0)\n q -> q (2, -1, 0)\n q -> p (0, 0, -1)
             source p(3, 0, 70)\n target p({x}, 0, 0)"
        )
    };
    let in_places = |x: u128| {
        format!(
            "counters x y z p q\n s -> s (-1, 1, 0, 0, 0) if p >= 1\n s -> s (0, 0, 0, -1, 1)
             s -> s (2, -1, 0, 0, 0) if q >= 1\n s -> s (0, 0, -1, 1, -1)
             source s(3, 0, 70, 1, 0)\n target s({x}, 0, 0, 1, 0)"
        )
    };
    for text in [in_states, in_places] {
        assert!(bytes(&proof(polyhedra, &text((3 << 70) - 1000), Reachable)) < 12_000);
        proof(polyhedra, &text((3 << 70) + 1), Unreachable);
    }
}

#[test]
fn an_orbit_of_residues_is_proved_by_congruences() {
    // `x` is multiplied by 10 modulo 999,999, so it stays among the rotations of its six digits.
    let text = |x: u64| {
        format!(
            "counters x room y spare\n p -> p (999999, -999999, 0, 0)\n p -> p (-999999, 999999, 0, 0)
             p -> q (0, 0, 0, 0)\n q -> q (-1, 1, 10, -10)\n q -> r (0, 0, 0, 0) if room >= 100000000
             r -> r (1, -1, -1, 1)\n r -> p (0, 0, 0, 0) if spare >= 100000000
             source p(123456, 99876544, 0, 100000000)\n target p({x}, {}, 0, 100000000)",
            100_000_000 - x
        )
    };
    proof(polyhedra, &text(561_234 + 7 * 999_999), Reachable);
    let Proof::Refutation(steps) = proof(polyhedra, &text(561_243), Unreachable) else { unreachable!() };
    assert!(steps.iter().any(|step| matches!(step, Step::Divide { .. })));
}

#[test]
fn a_pass_from_the_other_end_finds_what_the_source_must_be_a_multiple_of() {
    // `x` is weakly multiplied by 8/7, 12/11 and 14/13, and only the exact product meets `y`.
    let text = |most: u32| {
        format!(
            "counters x y z\n a -> a (-1, 0, 1)\n a -> b (0, 0, 0)\n b -> b (8, 0, -7)\n b -> c (0, 0, 0)
             c -> c (-1, 0, 1)\n c -> d (0, 0, 0)\n d -> d (12, 0, -11)\n d -> e (0, 0, 0)
             e -> e (-1, 0, 1)\n e -> f (0, 0, 0)\n f -> f (14, 0, -13)\n f -> g (0, 0, 0)\n g -> g (-192, -143, 0)
             source a and x = y and z = 0 and x >= 1 and x <= {most}\n target g(0, 0, 0)"
        )
    };
    proof(polyhedra, &text(1001), Reachable);
    proof(polyhedra, &text(1000), Unreachable);
}

#[test]
fn the_state_equation_ends_a_search_that_is_infinite_from_both_ends() {
    let text = "counters x y z\n p -> p (-1, 2, 3)\n p -> q (0, 0, 0)\n q -> q (1, -1, 0)\n q -> p (-1, 0, 0)
        source p(0, 3, 0)\n target p(8, 2, 27)";
    let Proof::Refutation(steps) = proof(meet, text, Unreachable) else { unreachable!() };
    assert_eq!(steps.iter().filter(|step| matches!(step, Step::Closed(_))).count(), 2);
}

#[test]
fn plain_search_takes_numbers_of_any_size() {
    let unit = 1_u128 << 100;
    let text = |x: u128| {
        format!(
            "counters x y\n p -> p ({0}, -{0})\n p -> p (-{1}, {1})\n source p(0, {2})\n target p({x}, {3})",
            7 * unit,
            5 * unit,
            10 * unit,
            10 * unit - x
        )
    };
    proof(meet, &text(4 * unit), Reachable);
    proof(meet, &text(3 * unit), Unreachable);
}
