//! The box around a source or a target: the bounds that its conjuncts put on single counters.

use vassal_certificates::proof::{Label, Premise, Slot};

use super::condition::Condition;
use super::petri::Entry;

/// A bound on a counter, which is `sign` times a conjunct.
#[derive(Clone, Copy)]
struct Bound {
    value: i64,
    conjunct: Slot,
    sign: i32,
}

pub struct Bounds {
    lows: Vec<Option<Bound>>,
    highs: Vec<Option<Bound>>,
    /// Whether one equation is all that is said of the counter.
    is_fixed: Vec<bool>,
    /// The positions of the conjuncts that are no such bounds.
    pub ties: Vec<usize>,
}

impl Bounds {
    pub fn new(counters: usize, condition: &Condition) -> Self {
        let (mut mentions, none) = (vec![0_u8; counters], vec![None; counters]);
        condition.counters().for_each(|counter| mentions[counter] = mentions[counter].saturating_add(1));
        let mut bounds = Self { lows: none.clone(), highs: none, is_fixed: vec![false; counters], ties: Vec::new() };
        for (position, row) in condition.conjuncts().iter().enumerate() {
            if let Condition::Ge(sum, bound) | Condition::Eq(sum, bound) = row
                && let [(counter, factor @ (1 | -1))] = sum[..]
            {
                let (value, is_equation) = (factor * bound, matches!(row, Condition::Eq(..)));
                let (conjunct, sign) = (Slot(position as u32), factor as i32);
                if (is_equation || sign > 0) && value > bounds.low(counter) {
                    bounds.lows[counter] = Some(Bound { value, conjunct, sign });
                }
                if (is_equation || sign < 0) && bounds.high(counter).is_none_or(|high| value < high) {
                    bounds.highs[counter] = Some(Bound { value, conjunct, sign: -sign });
                }
                bounds.is_fixed[counter] = is_equation && sign > 0 && value >= 0 && mentions[counter] == 1;
            } else {
                bounds.ties.push(position);
            }
        }
        bounds
    }

    pub fn low(&self, counter: usize) -> i64 {
        self.lows[counter].map_or(0, |bound| bound.value)
    }

    pub fn high(&self, counter: usize) -> Option<i64> {
        self.highs[counter].map(|bound| bound.value)
    }

    pub fn is_empty(&self) -> bool {
        (0..self.lows.len()).any(|counter| self.high(counter).is_some_and(|high| high < self.low(counter)))
    }

    /// The counter's value and the conjunct `counter = value`, if nothing else mentions it.
    pub fn fixed(&self, counter: usize) -> Option<(i64, Slot)> {
        self.highs[counter].filter(|_| self.is_fixed[counter]).map(|bound| (bound.value, bound.conjunct))
    }

    pub fn fixes_all(&self) -> bool {
        (0..self.lows.len()).all(|counter| self.fixed(counter).is_some())
    }

    /// The greatest value of a sum on the box, unless there is none or it does not fit.
    pub fn most(&self, sum: &[Entry]) -> Option<i64> {
        sum.iter().try_fold(0_i64, |total, &(counter, factor)| {
            let value = if factor > 0 { self.high(counter)? } else { self.low(counter) };
            total.checked_add(factor.checked_mul(value)?)
        })
    }

    /// For the box of the sources: multiples of their facts which show that `sum` is at most [`Self::most`].
    pub fn confine(&self, sum: &[Entry]) -> Vec<(Premise, i64)> {
        let cite = |&(counter, factor): &Entry| {
            let bound = if factor > 0 { self.highs[counter] } else { self.lows[counter] }?;
            Some((Premise::Fact(Label::SOURCE, bound.conjunct), i64::from(bound.sign) * factor.abs()))
        };
        sum.iter().filter_map(cite).collect()
    }
}
