//! Runs the searches into the checker, against brute force on small random problems.

use fastrand::Rng;
use vassal_certificates::proof::Direction::Forward;
use vassal_certificates::proof::{Factor, Proof};
use vassal_certificates::{Problem, Region};

use super::{Context, Progress, directed, search, strategies, walk, walk_for_all, width, width_for_all};
use crate::budget::{Budget, MILLISECOND};
use crate::net::ForOne;
use crate::testing::{
    answer, answers, check, has_target, problem as read, random_finite_problem, reached, task, tasks, with_targets,
};

const ENGINES: [ForOne; 4] = [search, walk, directed, width];
const MEMORY: usize = 1 << 26;
/// Exact on a [`random_finite_problem`], which reaches finitely many configurations.
fn is_reachable(problem: &Problem) -> bool {
    has_target(problem, &reached(problem, usize::MAX).0)
}

fn find(engine: ForOne, problem: &Problem, milliseconds: u64) -> Option<Proof> {
    answer(engine, problem, milliseconds).map(|answer| answer.proof)
}

#[test]
fn each_engine_finds_the_runs_that_brute_force_finds() {
    let reachable = (0..3000).map(random_finite_problem).filter(is_reachable);
    let reachable: Vec<_> = reachable.collect();
    assert!(reachable.len() > 500, "{}", reachable.len());
    for problem in &reachable {
        for engine in ENGINES {
            assert!(find(engine, problem, 500).is_some(), "{problem:?}");
        }
    }
}

/// This tests the reductions and the stubborn sets too: if they lost a run, a search would end without one.
#[test]
fn each_search_agrees_with_brute_force_in_both_directions() {
    let (budget, mut exhausted) = (&Budget::unlimited(), 0);
    for problem in (0..8000).map(random_finite_problem) {
        let (task, slices) = (&task(&problem), &Default::default());
        let (reachable, context) =
            (is_reachable(&problem), Context { task, budget, rng: Rng::with_seed(0), slices, quotient_due: None });
        for &(direction, start, _) in strategies::SEARCHES {
            let Some(slice) = context.slice(direction) else {
                let searchable = direction == Forward || matches!(problem.target().region, Region::Exact(_));
                assert!(!(reachable && searchable), "{problem:?}");
                continue;
            };
            // Backward, there may be infinitely many markings.
            let work = if reachable { 100 * MILLISECOND } else { MILLISECOND / 5 };
            match context.drive(start(slice, Rng::with_seed(2), MEMORY).as_mut(), work).unwrap() {
                Progress::Found(word) => {
                    check(&problem, &Proof::Witness(slice.witness(task.prepared().unwrap().0, &word))).unwrap()
                }
                progress => {
                    assert!(!reachable, "{direction:?} misses {problem:?}");
                    exhausted += usize::from(matches!(progress, Progress::Exhausted));
                }
            }
        }
    }
    assert!(exhausted > 1000, "{exhausted}");
}

#[test]
fn open_sources_supply_what_the_run_needs() {
    for source in ["x >= 1 and y = 0 and z = 0", "x >= 3 and x <= 5000 and y = 0 and z = 0", "x = 2*y + 7 and z = 0"] {
        let problem =
            read(&format!("counters x y z\n p -> p (-3,0,1)\n source p and {source}\n target p and z >= 1000"));
        assert!(find(directed, &problem, 100).is_some(), "{source}");
        assert!(find(walk, &problem, 100).is_some(), "{source}");
    }
}

#[test]
fn a_cycle_is_fired_a_billion_times_at_once() {
    let problem = read(
        "counters x y
         p -> q (-1,0) if x >= 1
         q -> r (0,2) if x >= 1
         r -> p (0,-1) if x >= 1
         source p(1000000001,0)
         target p(1,1000000000)",
    );
    let Some(Proof::Witness(witness)) = find(directed, &problem, 10) else { panic!("no run") };
    assert!(witness.word.len() < 10 && witness.word.iter().any(|factor| matches!(factor, Factor::Repeat(..))));
}

#[test]
fn counters_stop_short_of_overflow() {
    let problem = read(
        "counters x y
         p -> p (70000000000000000,2)
         p -> p (0,-2) if x >= 1
         source p(0,0)
         target p and y = 1 and x >= 1",
    );
    for engine in ENGINES {
        assert!(find(engine, &problem, 20).is_none());
    }
}

/// A loop that does not tick would keep every other engine from its turn, and this test from ending.
#[test]
fn each_engine_stops_when_there_is_no_run() {
    for problem in (0..1500).map(random_finite_problem).filter(|problem| !is_reachable(problem)) {
        assert!(ENGINES.into_iter().all(|engine| find(engine, &problem, 1).is_none()));
    }
}

#[test]
fn free_places_are_filled_just_in_time() {
    let problem = read(
        "counters x y z
         p -> p (2,0,0)
         p -> p (-3,1,0) if x >= 7
         p -> p (-1,-2,1)
         source p(1,0,0)
         target p and z >= 5",
    );
    let slice = task(&problem).slice(Forward).unwrap();
    assert_eq!((slice.net.transitions(), slice.net.places()), (2, 2));
    assert!(ENGINES.into_iter().all(|engine| find(engine, &problem, 10).is_some()));
}

#[test]
fn an_exhausted_search_stops_the_other_engines() {
    let problem = read("counters x y\n p -> p (-2,2)\n p -> p (2,-2)\n source p(4,0)\n target p(1,3)");
    let (task, budget) = (task(&problem), Budget::unlimited());
    for engine in ENGINES {
        assert!(engine(&task, &budget).unwrap().is_none());
    }
    assert!(budget.used() < MILLISECOND);
}

#[test]
fn one_search_finds_the_runs_to_all_targets_but_the_last() {
    for engine in [walk_for_all, width_for_all] {
        let (rng, mut found) = (&mut Rng::with_seed(6), 0);
        for problem in (0..500).map(random_finite_problem) {
            let problems = with_targets(rng, &problem, 6);
            let proofs = answers(engine, &problems, 2).into_iter().flatten().count();
            assert!(proofs + 1 >= problems.iter().filter(|problem| is_reachable(problem)).count(), "{problems:?}");
            found += proofs;
        }
        assert!(found > 300, "{found}");
    }
}

/// Each of 16 processes takes 12 steps. One needs its neighbour in the middle, and the others each need some other
/// process idle, so any that starts can block the rest.
#[test]
fn width_leaves_alone_the_processes_that_a_run_does_not_need() {
    let (mut places, mut transitions, mut source) = (String::new(), String::new(), Vec::new());
    for me in 0..16 {
        places.extend((0..=12).map(|line| format!(" p{me}_{line}")).chain([format!(" idle{me}")]));
        source.push(format!("p{me}_0: 1, idle{me}: 1"));
        transitions += &format!("p{me}_0 + idle{me} -> p{me}_1\n p{me}_12 -> p{me}_0 + idle{me}\n");
        for line in 1..12 {
            let tested =
                if line == 9 { format!("p{}_5", (me + 1) % 16) } else { format!("idle{}", (me + 2 + line) % 16) };
            transitions += &format!("p{me}_{line} -> p{me}_{} if {tested} >= 1\n", line + 1);
        }
    }
    let text =
        format!("places{places}\n{transitions} source ({})\n target p3_12 >= 1 and p4_8 >= 1", source.join(", "));
    assert!(find(width, &read(&text), 100).is_some());
}

/// The net is reduced for all the targets first, and then for each.
#[test]
fn a_search_among_other_targets_agrees_with_brute_force() {
    let rng = &mut Rng::with_seed(7);
    for task in (0..1500).flat_map(|seed| tasks(&with_targets(rng, &random_finite_problem(seed), 3))) {
        let found = search(&task, &Budget::unlimited()).unwrap();
        assert_eq!(found.is_some(), is_reachable(&task.problem), "{:?}", task.problem);
        found.into_iter().for_each(|answer| check(&task.problem, &answer.proof).unwrap());
    }
}
