//! Each split does to the rank what the proof of termination says.

use std::cell::RefCell;
use std::collections::BTreeMap;

use fastrand::Rng;
use vassal_certificates::Problem;

use super::{decompose_fully, satisfiable};
use crate::budget::Budget;
use crate::klm::goal::{Item, Reason};
use crate::klm::rank::Rank;
use crate::klm::sequence::Sequence;
use crate::net::Vass;
use crate::net::graph::Graph;
use crate::testing::{for_seeds, problem, random_vass, with_effects, with_formulas};

fn rank(vass: &Vass, graph: &Graph) -> Rank {
    Rank::of(vass, graph, &Budget::unlimited()).unwrap()
}

fn total(vass: &Vass, sequence: &Sequence) -> Rank {
    Rank::sum(vass.dimension, sequence.tuples().map(|(_, tuple)| rank(vass, &tuple.graph)))
}

fn check_child(vass: &Vass, parent: &Sequence, reason: Reason, child: &Sequence) {
    let (before, after) = (total(vass, parent), total(vass, child));
    let same_segments = std::iter::zip(&parent.segments, &child.segments).all(|(a, b)| std::rc::Rc::ptr_eq(a, b));
    match reason {
        // A case on values or disjuncts changes no graph.
        _ if same_segments => assert!(matches!(reason, Reason::Disjunction | Reason::NotRigid | Reason::NotPumpable)),
        Reason::NotConnected => assert!(after.full() <= before.full()),
        Reason::NotPure => assert!(after.full() < before.full() && after.paper() == before.paper()),
        Reason::Bounded if child.segments.len() > parent.segments.len() => {
            // One copy of the graph stays, and what is added has a smaller dimension.
            let rest = child.tuples().map(|(_, tuple)| tuple).max_by_key(|tuple| tuple.label).unwrap();
            let higher = ..=vass.dimension - rank(vass, &rest.graph).top();
            assert!(rest.unrolling && after.full()[higher] == before.full()[higher]);
        }
        _ => assert!(after.full() < before.full(), "{reason:?}: {before:?} to {after:?}"),
    }
}

/// The last counter follows the state.
fn with_fixed_counter(rng: &mut Rng) -> Problem {
    with_effects(rng, 3, 3, |rng, from, to| vec![rng.i64(-2..3), rng.i64(-2..3), i64::from(to) - i64::from(from)])
}

#[test]
fn the_rank_falls() {
    let seen = RefCell::new(BTreeMap::new());
    for_seeds(400, |rng| {
        let make = if rng.u8(..3) == 0 { with_fixed_counter } else { random_vass };
        let exact = satisfiable(rng, make);
        let problem = if rng.u8(..4) == 0 { with_formulas(rng, &exact) } else { exact };
        let vass = Vass::new(problem.net());
        decompose_fully(&problem, 60, &|parent, reason, items| {
            *seen.borrow_mut().entry(reason).or_insert(0) += 1;
            let inspect = |item| {
                let Item::Goal(make) = item else { return item };
                let child = make(&vass);
                check_child(&vass, parent, reason, &child);
                Item::Goal(Box::new(|_| child))
            };
            items.into_iter().map(inspect).collect()
        });
    });
    let seen = seen.into_inner();
    assert!(seen.len() == 7 && seen.values().all(|count| *count >= 3), "some step was hardly tested: {seen:?}");
}

#[test]
fn an_edge_counts_at_the_dimension_of_its_component() {
    let text = "counters x y z\n p -> p (1,0,0)\n p -> p (0,1,0)\n p -> p (0,0,-1)\n p -> q (5,5,5)\n\
                q -> r (1,0,0)\n r -> q (0,1,0)\n source p(0,0,0)\n target r(0,0,0)";
    let net = problem(text).net().clone();
    let rank = rank(&Vass::new(&net), &Graph::of(&net));
    assert_eq!((rank.full(), rank.paper()), (vec![3, 0, 2, 1], vec![3]));
}
