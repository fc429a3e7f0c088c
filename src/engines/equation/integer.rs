//! The state equation over the integers, under the solver's bounds.

use vassal_certificates::proof::Direction;

use super::lemma::{RowOrigin, Why};
use super::relaxation::Point;
use super::solver::Solver;
use super::vocabulary::Literal;
use crate::arith::{Feasibility, Inference, Int, Rational, Reason, Relation, Row, System, solve_integer};
use crate::budget::{Budget, Stop};
use crate::net::{PreparedNet, Unknown};

/// A clause, and why it holds.
pub type Lemma = (Vec<Literal>, Why);

/// An integer point within the bounds that `limits` give, or a clause that rules them out.
pub fn solve(
    net: &PreparedNet,
    solver: &Solver,
    limits: &[Literal],
    budget: &Budget,
) -> Result<Result<Point, Lemma>, Stop> {
    budget.tick(net.unknowns())?;
    let mut system = System::default();
    for _ in 0..net.unknowns() {
        system.add_variable(false);
    }
    for place in 0..net.places() {
        budget.tick(10 + 2 * net.arcs_at(place).len())?;
        let (growth, start) = net.growth(place);
        let end = net.tokens(place, Direction::Backward);
        let terms = end.is_none().then_some((place, 1)).into_iter().chain(growth.map(|(unknown, a)| (unknown, -a)));
        let terms = terms.map(|(unknown, factor)| (unknown, factor.into())).collect();
        system.add_row(Row { terms, relation: Relation::Eq, bound: (start - end.unwrap_or(0)).into() });
    }
    for literal in limits {
        let (terms, bound) = solver.vocabulary.row(*literal);
        system.add_row(Row { terms, relation: Relation::Ge, bound });
    }
    let refutation = match solve_integer(&system, budget)? {
        Feasibility::Model(values) => return Ok(Ok(point(net, values))),
        Feasibility::Refuted(refutation) => refutation,
    };
    let origins: Vec<RowOrigin> =
        (0..net.places()).map(RowOrigin::Balance).chain(limits.iter().copied().map(RowOrigin::Bound)).collect();
    let mut literals = Vec::new();
    for inference in &refutation {
        let Inference::Farkas(parts) = inference else { continue };
        for (reason, _) in parts {
            if let Reason::Row(row) = reason
                && let RowOrigin::Bound(literal) = origins[*row]
            {
                literals.push(!literal);
            }
        }
    }
    Ok(Err((literals, Why::Integer(Box::new((origins, refutation))))))
}

fn point(net: &PreparedNet, values: Vec<Int>) -> Point {
    let fires = |transition: &usize| !values[net.quantity(Unknown::Count(*transition))].is_zero();
    let support = (0..net.transitions()).filter(fires).collect();
    Point { values: values.into_iter().map(Rational::from).collect(), support }
}
