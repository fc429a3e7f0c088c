//! Markings against a recomputation, the reductions, and the shortening of runs.

use std::collections::BTreeSet;

use fastrand::Rng;
use vassal_certificates::proof::Direction::{Backward, Forward};

use super::shorten::fold;
use super::{Factor, Goal, Marking, PetriNet, Word, merged, shorten};
use crate::budget::Budget;
use crate::testing::{for_seeds, problem as read, random_finite_problem, task};

/// Fires at random and takes some firings back. The marking must always equal one that is made afresh.
fn keeps_up(mut marking: Marking, rng: &mut Rng) {
    let (mut other, sorted) = (marking.clone(), |marking: &Marking| BTreeSet::from_iter(marking.enabled().to_vec()));
    while let Some(&transition) = rng.choice(marking.enabled()).filter(|_| rng.u8(..40) > 0) {
        let (distance, hash) = (marking.distance_after(transition), marking.hash_after(transition));
        marking.fire(transition, 1);
        assert_eq!((marking.distance(), marking.hash()), (distance, hash));
        if rng.u8(..4) == 0 {
            marking.fire(transition, -1);
        }
        let (fresh, mut bytes) = (Marking::new(marking.net, marking.tokens().to_vec(), marking.goal), Vec::new());
        marking.pack(&mut bytes);
        other.unpack(&bytes);
        assert_eq!((other.tokens(), other.hash()), (marking.tokens(), marking.hash()));
        for kept in [&marking, &other] {
            assert_eq!(
                (kept.distance(), kept.enabled().len(), sorted(kept)),
                (fresh.distance(), fresh.enabled().len(), sorted(&fresh))
            );
        }
    }
}

#[test]
fn a_marking_keeps_up_with_its_goal() {
    let rng = &mut Rng::with_seed(3);
    let slices = (0..1000).filter_map(|seed| task(&random_finite_problem(seed)).slice(Forward));
    slices.for_each(|slice| keeps_up(slice.marking(), rng));
}

#[test]
fn a_replay_ends_where_firing_its_batches_does() {
    let rng = &mut Rng::with_seed(4);
    let slices = (0..1000).filter_map(|seed| task(&random_finite_problem(seed)).slice(Forward));
    let mut firings = 0;
    for slice in slices.filter(|slice| slice.net.transitions() > 0) {
        let mut replayed = slice.marking();
        for _ in 0..4 {
            let mut run = Vec::from_iter((0..8).map(|_| (rng.usize(..slice.net.transitions()), rng.i64(1..4))));
            let (mut fired, mut possible) = (slice.marking(), Vec::new());
            for &(transition, times) in &run {
                let times = times.min(fired.most_firings(transition));
                fired.fire(transition, times);
                possible.extend((times > 0).then_some((transition, times)));
            }
            replayed.replay(&mut run);
            let state = |at: &Marking| (at.tokens().to_vec(), at.hash(), at.distance(), at.enabled().len());
            assert_eq!((state(&replayed), &run), (state(&fired), &possible));
            replayed.fire_all(run.iter().rev().map(|&(transition, times)| (transition, -times)));
            assert_eq!(state(&replayed), state(&slice.marking()));
            replayed.fire_all(run.iter().copied());
            assert_eq!(state(&replayed), state(&fired));
            firings += run.len();
        }
    }
    assert!(firings > 1000, "{firings}");
}

#[test]
fn a_marking_keeps_up_where_places_have_many_takers() {
    for_seeds(200, |rng| {
        let mut arcs = || merged((0..4).map(|_| (rng.usize(..12), 1)).collect(), |a, b| a + b);
        let (need, after): (Vec<_>, Vec<_>) = (0..300).map(|_| (arcs(), arcs())).unzip();
        let effect = |(need, after): (&Vec<_>, Vec<_>)| {
            merged(
                need.iter().map(|&(place, tokens): &(usize, i64)| (place, -tokens)).chain(after).collect(),
                |a, b| a + b,
            )
        };
        let effects = need.iter().zip(after).map(effect).collect();
        let net = PetriNet::new(12, need.into_iter().collect(), effects);
        keeps_up(Marking::new(&net, (0..12).map(|_| rng.i64(0..2)).collect(), Goal::none()), rng);
    });
}

#[test]
fn reductions_drop_idle_parts_and_join_chains() {
    let problem = read(
        "counters a b c goal dead idle
         p -> p (-1,1,0,0,0,1)
         p -> p (0,-1,1,0,0,0)
         p -> p (0,0,-1,1,0,0)
         p -> p (0,0,0,1,-1,0)
         p -> p (0,0,0,0,0,-1)
         source p(3,0,0,0,0,0)
         target p and goal >= 2",
    );
    let net = &task(&problem).slice(Forward).unwrap().net;
    assert_eq!(net.effect.iter().collect::<Vec<_>>(), [[(0, -1), (1, 1)]]);
    assert!(task(&problem).slice(Backward).is_none());
}

#[test]
fn transitions_that_leave_tokens_for_good_are_dropped() {
    let problem = read(
        "places a b trap litter goal
         stray: a -> trap
         soil: a -> b + litter
         spin: litter -> litter + b
         step: a -> goal
         finish: b -> goal
         source (a: 2)
         target (goal: 2)",
    );
    let net = &task(&problem).slice(Forward).unwrap().net;
    assert_eq!(net.effect.iter().collect::<Vec<_>>(), [[(0, -1), (1, 1)]]);
}

fn unfolded(word: &Word<usize>) -> Vec<usize> {
    let firings = |factor: &Factor<usize>| match factor {
        Factor::Once(transition) => vec![*transition],
        Factor::Power(cycle, times) => unfolded(cycle).repeat(times.to_i64().unwrap() as usize),
    };
    word.0.iter().flat_map(firings).collect()
}

#[test]
fn folding_keeps_the_word_and_finds_its_powers() {
    let (rng, budget) = (&mut Rng::with_seed(4), &Budget::unlimited());
    for _ in 0..500 {
        let word = Word::of_batches((0..rng.usize(..60)).map(|_| (rng.usize(..3), rng.i64(-4..3).max(1))));
        assert_eq!(unfolded(&fold(&fold(&word.0, budget).unwrap().0, budget).unwrap()), unfolded(&word));
    }
    let word = Word::from_iter([0, 1, 0, 2].repeat(1000));
    assert_eq!(fold(&word.0, budget).unwrap().0, [Factor::Power(Word::from_iter([0, 1, 0, 2]), 1000.into())]);
}

#[test]
fn a_long_run_loses_its_loops_and_is_fired_in_batches() {
    let problem = read("counters x y\n p -> p (-1,1)\n p -> p (1,-1)\n source p(900,0)\n target p(1,899)");
    let (slice, word) = (task(&problem).slice(Forward).unwrap(), Word::from_iter([0, 0, 1].repeat(899)));
    let short = shorten(word, || slice.marking(), &mut Rng::with_seed(5), &Budget::unlimited());
    assert_eq!(short.unwrap(), Word::of_batches([(0, 899)]));
}
