//! Saturation, on demand: a bounded counter at a point is split only when an unfolding starts from it.
//!
//! The solution's own value is one case, and the values above and below it are two more. Where the counter has many
//! values, one unfolding covers all up to a limit that is found by halving, and those above are the other case. The
//! counter is bounded, so splitting the other cases again ends.

use std::rc::Rc;

use vassal_certificates::proof::{Premise, Step, Var};

use super::goal::{Context, Item};
use super::sequence::Sequence;
use crate::arith::Int;
use crate::budget::Stop;
use crate::proof::{Conjunction, Form, Linear, fact};

/// Bounds on the values of a bounded variable.
#[derive(Clone)]
pub struct Range {
    pub low: Int,
    pub high: Int,
}

impl Range {
    pub fn of(context: &Context, system: &Conjunction, variable: Var) -> Result<Self, Stop> {
        let form = Form::variable(variable);
        let high = system.upper_bound(&form, context.budget)?.expect("the variable is bounded");
        Ok(Self { low: -system.upper_bound(&form.negated(), context.budget)?.unwrap_or_default(), high })
    }

    pub fn width(&self) -> Int {
        &self.high - &self.low + Int::ONE
    }

    /// How many parts it has that are as wide as the one up to `limit`.
    pub fn parts(&self, limit: &Int) -> Int {
        self.width().div_ceil(&(limit - &self.low + Int::ONE))
    }
}

/// The greatest value up to `high` that `accepts`, which holds of `low` and of all below one that it holds of.
pub fn greatest(mut low: Int, mut high: Int, mut accepts: impl FnMut(&Int) -> Result<bool, Stop>) -> Result<Int, Stop> {
    let mut middle = high.clone();
    while low < high {
        if accepts(&middle)? {
            low = middle;
        } else {
            high = middle - Int::ONE;
        }
        middle = (&low + &high).div_ceil(&2.into());
    }
    Ok(low)
}

/// `variable = value`, or with `cover` `variable ≤ value`.
pub fn row(variable: Var, value: &Int, cover: bool) -> Linear {
    let excess = Form::variable(variable).plus(&-value);
    if cover { Linear::non_negative(excess.negated()) } else { Linear::zero(excess) }
}

/// Splits on the row of each variable that no fact pins. `inner` proves the case where all rows hold, from the facts
/// that say so, each with its sign.
pub fn pinning(
    context: &Context,
    sequence: &Rc<Sequence>,
    (values, cover): (&[(Var, Int)], bool),
    inner: impl FnOnce(&Rc<Sequence>, &[(Premise, i32)]) -> Vec<Item>,
) -> Vec<Item> {
    let (pins, mut sequence) = (sequence.pins(), sequence.clone());
    let (mut items, mut others, mut premises) = (Vec::new(), Vec::new(), Vec::new());
    for (variable, value) in values {
        if let Some(pin) = pins.get(variable) {
            premises.push((pin.premise, -1));
            continue;
        }
        let (id, row) = (context.labels.fresh(), row(*variable, value, cover));
        let side = if cover { id } else { context.labels.fresh() };
        let beside = |failure: Linear| {
            Item::goal(&sequence, move |_, parent| parent.clone().assuming(side, &failure.to_formula()))
        };
        let case = (!cover).then_some(Item::Step(Step::Case { id: side, fact: fact(id) }));
        others.push(case.into_iter().chain(row.failures().into_iter().map(beside)).collect::<Vec<_>>());
        items.push(Item::Step(Step::Branch { id, on: row.to_formula() }));
        premises.push((fact(id), if cover { 1 } else { -1 }));
        sequence = Rc::new(Sequence::clone(&sequence).assuming(id, &row.to_formula()));
    }
    items.extend(inner(&sequence, &premises));
    items.extend(others.into_iter().rev().flatten());
    items
}
