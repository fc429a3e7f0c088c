//! The schemes that capture all that a geometrically 2-dimensional VASS reaches from its source.

use std::sync::Arc;

use vassal_certificates::proof::{Direction, Label, Node, Proof, Step};
use vassal_certificates::{Counter, Endpoint, Formula, Net, Problem, Region, State, Sum, Transition};
use vassal_checker::{Limits, check_proof};

use super::goal::Context;
pub use super::purify::Piece;
use super::purify::{Closure, Setting};
use super::rank::cycle_space;
use super::sequence::Sequence;
use crate::budget::{Budget, Stop};
use crate::net::Vass;
use crate::net::graph::Graph;
use crate::proof::{Labels, fact};

/// The schemes, whose closure the checker has accepted. `None` if some component has a higher dimension.
///
/// The source's disjunctions are not used, so some schemes may fire only from vectors that they rule out.
pub fn flatten(net: &Net, source: &Endpoint, budget: &Budget) -> Result<Option<Vec<Piece>>, Stop> {
    let (vass, labels, graph) = (Vass::new(net), Labels::default(), Graph::of(net));
    let live = graph.tree(Node(source.state.0), Direction::Forward, |_| true);
    for component in graph.filtered(|arrow| live.contains(arrow.from)).components().graphs {
        if cycle_space(&vass, &component, 3, budget)?.dimension() > 2 {
            return Ok(None);
        }
    }
    let problem = with_ways_back(net, source);
    let vass = Vass::new(problem.net());
    let (context, root) = (Context::new(&vass, &labels, budget, 0), Sequence::root(&vass, &problem));
    let tuple = root.tuples().next().expect("the source's state has its way back").1.clone();
    let shared = root.facts[0].to_vec();
    let mut closure =
        Closure::new(&context, Setting { tuple, direction: Direction::Forward, shared, towards_exit: false })?;
    while closure.grow()? {}
    let (mut steps, pieces) = closure.finish()?;
    steps.push(Step::Case { id: labels.fresh(), fact: fact(Label::TARGET) });
    let mut limits = Limits::default();
    (limits.work, limits.memory) = (u64::MAX, u64::MAX);
    let checked = check_proof(&problem, &Proof::Refutation(steps), &limits, &mut |_, _| {});
    checked.expect("the checker accepts the closure");
    Ok(Some(pieces))
}

/// A problem with no target, whose root graph keeps every transition that the source can get to.
/// Trimming keeps them because each state has an edge back to the source's, which a new counter disables.
fn with_ways_back(net: &Net, source: &Endpoint) -> Problem {
    let lock = Sum::from_iter([(Counter(net.counters().len() as u32), 1)]);
    let back = |state| Transition::new("", State(state), source.state, lock.clone(), Sum::default());
    let mut transitions: Vec<_> =
        net.transitions().iter().cloned().chain((0..net.states().len() as u32).map(back)).collect();
    (0..).zip(&mut transitions).for_each(|(number, transition): (u32, _)| transition.name = number.to_string());
    let counters = (0..=net.counters().len()).map(|number| number.to_string()).collect();
    let locked = Formula::And([source.formula(net), Formula::Eq(lock, 0.into())].into());
    let end = |formula| Endpoint::new(source.state, Region::Formula(formula));
    let net = Net::new(counters, net.states().to_vec(), transitions).expect("the names are distinct");
    Problem::new(Arc::new(net), end(locked), end(Formula::Or([].into()))).expect("the source fits its net")
}
