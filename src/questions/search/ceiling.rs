//! The greatest value that the state equation allows a sum, in floating point. It only tells which problems to pose.

use num_traits::ToPrimitive;
use vassal_certificates::proof::Direction;
use vassal_certificates::{BigInt, Counter, Sum};

use crate::arith::float::{Solved, uneven_costs};
use crate::budget::{Budget, Stop};
use crate::net::{PreparedNet, Unknown};

/// A sum that may pass this is taken to have no ceiling. Floats cannot tell its neighbours apart for long.
const HIGHEST: i64 = 1 << 40;
const GALLOP: i64 = 16;

/// The ceiling, or `low` if that is higher. `None` if there seems to be none.
pub fn ceiling(net: &PreparedNet, sum: &Sum<Counter>, low: &BigInt, budget: &Budget) -> Result<Option<BigInt>, Stop> {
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
