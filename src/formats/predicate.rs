//! Sets of configurations as queries describe them.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use vassal_certificates::{Counter, Formula, State, Sum, TransitionId};

use super::error::{Fault, Parsed};
use super::limits::{Allowance, bulk, product, weight};
use super::petri::{Terms, sum};

/// A condition on a configuration.
#[derive(Clone, Debug)]
pub enum Predicate {
    /// `sum ≥ bound`, with the sum normalized.
    AtLeast(Sum<Counter>, BigInt),
    /// `sum = bound`, with the sum normalized.
    Equal(Sum<Counter>, BigInt),
    /// The counters are this normalized vector.
    Vector(Sum<Counter>),
    At(State),
    Fireable(TransitionId),
    Deadlock,
    Not(Box<Predicate>),
    And(Vec<Predicate>),
    Or(Vec<Predicate>),
    /// An odd number of the members hold.
    Xor(Vec<Predicate>),
}

impl Predicate {
    pub fn constant(value: bool) -> Self {
        if value { Self::And(Vec::new()) } else { Self::Or(Vec::new()) }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn from_formula(formula: &Formula<Counter>) -> Self {
        match formula {
            Formula::Ge(sum, bound) => Self::AtLeast(sum.clone(), bound.clone()),
            Formula::Eq(sum, bound) => Self::Equal(sum.clone(), bound.clone()),
            Formula::And(members) => Self::And(members.iter().map(Self::from_formula).collect()),
            Formula::Or(members) => Self::Or(members.iter().map(Self::from_formula).collect()),
        }
    }

    /// Whether it holds a `deadlock` or a `fireable`.
    pub fn speaks_of_firing(&self) -> bool {
        match self {
            Self::AtLeast(..) | Self::Equal(..) | Self::Vector(_) | Self::At(_) => false,
            Self::Fireable(_) | Self::Deadlock => true,
            Self::Not(inner) => inner.speaks_of_firing(),
            Self::And(members) | Self::Or(members) | Self::Xor(members) => members.iter().any(Self::speaks_of_firing),
        }
    }

    pub fn depends_on_state(&self) -> bool {
        match self {
            Self::AtLeast(..) | Self::Equal(..) | Self::Vector(_) => false,
            Self::At(_) | Self::Fireable(_) | Self::Deadlock => true,
            Self::Not(inner) => inner.depends_on_state(),
            Self::And(members) | Self::Or(members) | Self::Xor(members) => members.iter().any(Self::depends_on_state),
        }
    }
}

/// `EF predicate`, or for an invariant `AG predicate`.
pub struct Property {
    pub invariant: bool,
    pub predicate: Predicate,
}

impl Property {
    pub fn reach(predicate: Predicate) -> Self {
        Self { invariant: false, predicate }
    }

    /// The property that holds exactly when this one fails.
    pub fn negated(self) -> Self {
        Self { invariant: !self.invariant, predicate: self.predicate.negated() }
    }
}

#[derive(Clone, Copy)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

/// `terms + constant`.
#[derive(Clone, Default)]
pub struct Linear {
    pub terms: Terms,
    pub constant: BigInt,
}

impl Linear {
    pub fn number(constant: BigInt) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn counter(counter: Counter) -> Self {
        Self { terms: vec![(counter, 1.into())], constant: BigInt::ZERO }
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.terms.extend(other.terms);
        self.constant += other.constant;
        self
    }

    pub fn negated(self) -> Self {
        let terms = self.terms.into_iter().map(|(counter, factor)| (counter, -factor)).collect();
        Self { terms, constant: -self.constant }
    }

    pub fn times(self, other: Self, at: usize, allowance: &Allowance) -> Parsed<Self> {
        let (factor, mut scaled) = if other.terms.is_empty() { (other, self) } else { (self, other) };
        if !factor.terms.is_empty() {
            return Err(Fault::at(at, "a product of counters is not linear"));
        }
        let growth = scaled.terms.len().saturating_mul(bulk(&factor.constant));
        let cost = growth.saturating_add(weight(&scaled.terms) + bulk(&scaled.constant));
        allowance.spend(cost).map_err(|fault| fault.or_at(at))?;
        for value in scaled.terms.iter_mut().map(|term| &mut term.1).chain([&mut scaled.constant]) {
            *value = product(value, &factor.constant, at)?;
        }
        Ok(scaled)
    }

    /// The sum of a question for a bound.
    pub fn into_weights(self, at: usize) -> Parsed<Sum<Counter>> {
        let sum = sum(self.terms);
        if sum.terms().is_empty() || !self.constant.is_zero() || sum.terms().iter().any(|term| term.1.is_negative()) {
            return Err(Fault::at(at, "a bound is that of a sum of counters, with positive weights and no constant"));
        }
        Ok(sum)
    }

    pub fn compare(self, relation: Relation, other: Self) -> Predicate {
        let Self { terms, constant } = self.plus(other.negated());
        let (sum, bound) = (sum(terms), -constant);
        match relation {
            Relation::Less => Predicate::AtLeast(sum.negated(), 1 - bound),
            Relation::AtMost => Predicate::AtLeast(sum.negated(), -bound),
            Relation::Equal => Predicate::Equal(sum, bound),
            Relation::Unequal => Predicate::Equal(sum, bound).negated(),
            Relation::AtLeast => Predicate::AtLeast(sum, bound),
            Relation::Greater => Predicate::AtLeast(sum, bound + 1),
        }
    }
}
