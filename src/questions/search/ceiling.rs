//! The greatest value that the state equation allows a sum, in floats or exactly. It only tells which problems to pose.

use num_traits::ToPrimitive;
use vassal_certificates::proof::{Direction, Label, Node};
use vassal_certificates::{BigInt, Counter, Formula, Sum};

use crate::arith::Int;
use crate::arith::float::{Solved, uneven_costs};
use crate::budget::{Budget, Stop};
use crate::net::graph::{End, Graph};
use crate::net::{PreparedNet, Unknown, Vass, rows};
use crate::proof::{Conjunction, Facts, Form};
use crate::questions::derive::Frame;

/// A sum that may pass this is taken to have no ceiling. Floats cannot tell its neighbours apart for long.
const HIGHEST: i64 = 1 << 40;
const GALLOP: i64 = 16;

pub fn is_beyond_floats(value: &BigInt) -> bool {
    *value >= HIGHEST.into()
}

/// The ceiling in numbers of any size, if there is one. The disjunctions of the source are left out.
pub fn exact(frame: &Frame, sum: &Sum<Counter>, budget: &Budget) -> Result<Option<BigInt>, Stop> {
    let Ok(problem) = frame.anywhere(Formula::And([].into())) else { return Ok(None) };
    let (net, mut facts) = (problem.net(), Facts::default());
    budget.tick(50 * (net.counters().len() + net.transitions().len()))?;
    let entry = End { point: Label::SOURCE, node: Node(problem.source().state.0) };
    let exit = End { point: Label::TARGET, node: Node(problem.target().state.0) };
    facts.assume(entry.point, &problem.source().formula(net).map(&|counter| entry.counter(counter.index())));
    facts.rows.extend(rows::of_segment(&Vass::new(net), Label::SOURCE, &Graph::of(net), entry, exit));
    let terms = sum.terms().iter().map(|(counter, weight)| (exit.counter(counter.index()), weight.into()));
    let ceiling = Conjunction::from_iter(&facts.rows).upper_bound(&Form::new(terms, Int::ZERO), budget)?;
    Ok(ceiling.as_ref().map(BigInt::from))
}

/// The ceiling, or `low` if that is higher. `None` if floats show none.
pub fn in_floats(net: &PreparedNet, sum: &Sum<Counter>, low: &BigInt, budget: &Budget) -> Result<Option<BigInt>, Stop> {
    let terms: Option<Vec<_>> = sum.terms().iter().map(|(c, weight)| Some((c.index(), weight.to_i64()?))).collect();
    let Some((terms, mut allowed)) = terms.zip(low.to_i64().filter(|low| *low < HIGHEST)) else { return Ok(None) };
    // A counter that the source leaves open has a column, and gets a row for its bound.
    let capped = (0..net.counters).filter(|&c| net.tokens(c, Direction::Forward).is_none());
    let caps: Vec<_> = capped.filter_map(|counter| Some((counter, net.sources.high(counter)?))).collect();
    let equation = net.float_equation().with_sums([terms].into_iter().collect());
    budget.tick(4 * equation.size() + 2 * equation.columns())?;
    let known: Vec<_> = (0..net.places()).map(|place| net.tokens(place, Direction::Forward).unwrap_or(0)).collect();
    let mut simplex = equation.program(uneven_costs(equation.columns()), &known);
    if !caps.is_empty() {
        let row =
            |&(counter, _): &(usize, i64)| (vec![(net.quantity(Unknown::Start(counter)) - net.places(), 1.0)], 0.0);
        simplex.add_rows(caps.iter().map(row).collect(), budget)?;
        (equation.rows()..).zip(&caps).for_each(|(row, cap)| simplex.set_bounds(row, 0.0, cap.1 as f64));
    }
    let (mut refused, mut stride) = (None, 1);
    while refused.is_none_or(|refused| refused > allowed + 1) {
        let value = refused.map_or(allowed + stride, |refused: i64| refused.midpoint(allowed));
        if value > HIGHEST {
            return Ok(None);
        }
        simplex.set_bounds(net.places(), value as f64, f64::INFINITY);
        match simplex.solve(budget)? {
            Solved::Optimal => (allowed, stride) = (value, (stride * GALLOP).min(HIGHEST)),
            Solved::Infeasible => refused = Some(value),
            Solved::Failed => return Ok(None),
        }
    }
    Ok(Some(allowed.into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Input, Model};

    fn of_last_counter(text: &str) -> Option<String> {
        let model = Model::read(&Input::from_text("test.vass", text)).unwrap();
        let last = Counter(model.net().counters().len() as u32 - 1);
        let frame = Frame::new(&model, Vec::new()).unwrap();
        exact(&frame, &Sum::from_iter([(last, 1)]), &Budget::unlimited()).unwrap().map(|ceiling| ceiling.to_string())
    }

    #[test]
    fn an_exact_ceiling_is_right_to_the_last_digit() {
        let zeros = "0".repeat(30);
        let thirds = format!("places a b\n 3 a -> b\n source a <= 1{zeros} and b = 1");
        assert_eq!(of_last_counter(&thirds), Some(format!("{}4", "3".repeat(29))));
        let at_any_state = format!("counters x\n p -> q (1{zeros})\n q -> r (-5)\n source p(0)");
        assert_eq!(of_last_counter(&at_any_state), Some(format!("1{zeros}")));
        assert_eq!(of_last_counter(&format!("places a b\n 1{zeros} a -> b\n -> a\n source ()")), None);
    }
}
