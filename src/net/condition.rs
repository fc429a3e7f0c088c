//! Sources and targets in 64-bit numbers.

use num_traits::ToPrimitive;
use vassal_certificates::{BigInt, Counter, Endpoint, Formula, Region, Sum};

use super::petri::{Entry, Vector, entry};
use crate::arith::Int;

/// Numbers of the prepared net are below this in size, which leaves room to add a few of them.
pub const NUMBER_LIMIT: i64 = 1 << 56;

/// A formula, with the structure and order of the problem's own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Ge(Vector, i64),
    Eq(Vector, i64),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

impl Condition {
    /// `None` if a number is too large.
    pub fn of(end: &Endpoint, counters: usize) -> Option<Self> {
        match &end.region {
            Region::Formula(formula) => Self::new(formula),
            Region::Exact(exact) => {
                let vector = vector(exact)?;
                Some(Self::And((0..counters).map(|c| Self::Eq(vec![(c, 1)], entry(&vector, c))).collect()))
            }
        }
    }

    fn new(formula: &Formula<Counter>) -> Option<Self> {
        Some(match formula {
            Formula::Ge(sum, bound) => Self::Ge(vector(sum)?, small(bound)?),
            Formula::Eq(sum, bound) => Self::Eq(vector(sum)?, small(bound)?),
            Formula::And(members) => Self::And(members.iter().map(Self::new).collect::<Option<_>>()?),
            Formula::Or(members) => Self::Or(members.iter().map(Self::new).collect::<Option<_>>()?),
        })
    }

    /// These are the facts that a proof has of it, in order.
    pub fn conjuncts(&self) -> &[Self] {
        if let Self::And(members) = self { members } else { std::slice::from_ref(self) }
    }

    /// The sum and the bound of each row.
    pub fn rows(&self) -> impl Iterator<Item = (&[Entry], i64)> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Self::Ge(sum, bound) | Self::Eq(sum, bound) => return Some((&sum[..], *bound)),
                    Self::And(members) | Self::Or(members) => pending.extend(members),
                }
            }
        })
    }

    /// The counters that it mentions, with repeats.
    pub fn counters(&self) -> impl Iterator<Item = usize> {
        self.rows().flat_map(|row| row.0).map(|term| term.0)
    }

    pub fn holds(&self, values: &[Int]) -> bool {
        let value =
            |sum: &Vector| sum.iter().map(|&(counter, factor)| &values[counter] * Int::from(factor)).sum::<Int>();
        match self {
            Self::Ge(sum, bound) => value(sum) >= (*bound).into(),
            Self::Eq(sum, bound) => value(sum) == (*bound).into(),
            Self::And(members) => members.iter().all(|member| member.holds(values)),
            Self::Or(members) => members.iter().any(|member| member.holds(values)),
        }
    }

    /// Whether its structure shows that more tokens never make it false.
    pub fn is_upward_closed(&self) -> bool {
        match self {
            Self::Ge(sum, _) => sum.iter().all(|term| term.1 > 0),
            Self::Eq(..) => false,
            Self::And(members) | Self::Or(members) => members.iter().all(Self::is_upward_closed),
        }
    }
}

fn small(value: &BigInt) -> Option<i64> {
    value.to_i64().filter(|small| (1 - NUMBER_LIMIT..NUMBER_LIMIT).contains(small))
}

/// `None` if a number is too large.
pub(super) fn append(sum: &Sum<Counter>, entries: &mut Vector) -> Option<()> {
    entries.reserve(sum.terms().len());
    for (counter, value) in sum.terms() {
        entries.push((counter.index(), small(value)?));
    }
    Some(())
}

fn vector(sum: &Sum<Counter>) -> Option<Vector> {
    let mut entries = Vec::new();
    append(sum, &mut entries).map(|()| entries)
}
