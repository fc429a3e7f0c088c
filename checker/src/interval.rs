//! The value of a formula when each variable is only known to lie in an interval.

use std::cmp::Ordering;

use num_traits::{Signed, Zero};
use vassal_certificates::{BigInt, Formula, Sum};

use crate::context::Context;
use crate::error::Result;

/// The integers between two bounds, moved by `shift`. A missing bound is infinite.
#[derive(Default)]
pub(crate) struct Interval<'a> {
    pub low: Option<&'a BigInt>,
    pub high: Option<&'a BigInt>,
    pub shift: Option<&'a BigInt>,
}

/// Whether `formula` is true, or false, everywhere in the box. `None` if this test cannot tell.
pub(crate) fn truth<'a, V: Copy>(
    context: &Context,
    formula: &Formula<V>,
    range: &impl Fn(V) -> Interval<'a>,
) -> Result<Option<bool>> {
    context.spend(1)?;
    match formula {
        Formula::Ge(sum, bound) | Formula::Eq(sum, bound) => {
            let [low, high] = context.briefly(|| compare(context, sum, bound, range))?;
            let equation = matches!(formula, Formula::Eq(..));
            let fails = high.is_some_and(|o| o.is_lt()) || equation && low.is_some_and(|o| o.is_gt());
            let holds = low.is_some_and(|o| o.is_ge()) && (!equation || high.is_some_and(|o| o.is_le()));
            Ok((holds || fails).then_some(!fails))
        }
        Formula::And(members) | Formula::Or(members) => {
            let decisive = matches!(formula, Formula::Or(_));
            let mut result = Some(!decisive);
            for member in members.iter() {
                match truth(context, member, range)? {
                    Some(value) if value == decisive => return Ok(Some(value)),
                    Some(_) => {}
                    None => result = None,
                }
            }
            Ok(result)
        }
    }
}

/// How the least and the greatest value of a sum, if finite, compare with `bound`.
fn compare<'a, V: Copy>(
    context: &Context,
    sum: &Sum<V>,
    bound: &BigInt,
    range: &impl Fn(V) -> Interval<'a>,
) -> Result<[Option<Ordering>; 2]> {
    let mut totals = [Some(BigInt::ZERO), Some(BigInt::ZERO)];
    for (variable, factor) in sum.terms() {
        let Interval { low, high, shift } = range(*variable);
        context.spend(2)?;
        for (total, end) in totals.iter_mut().zip(if factor.is_negative() { [high, low] } else { [low, high] }) {
            let Some(end) = end else {
                *total = None;
                continue;
            };
            let moved = shift.map(|shift| context.briefly(|| context.add(end, shift))).transpose()?;
            // An infinite total stays so, but the work of choosing `end` is paid for all the same.
            let (mut ignored, end) = (BigInt::ZERO, moved.as_ref().unwrap_or(end));
            if !end.is_zero() {
                context.add_product(total.as_mut().unwrap_or(&mut ignored), factor, end)?;
            }
        }
    }
    Ok(totals.map(|total| Some(total?.cmp(bound))))
}
