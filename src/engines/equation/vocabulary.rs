//! The quantities and literals that the solver speaks of.
//!
//! A quantity is an unknown of the state equation, or a linear form over the unknowns.
//! A literal is a bound on a quantity, a subformula of the query, or the negation of one.

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::arith::terms::normalized;
use crate::arith::{Int, Side, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub fn positive(variable: usize) -> Self {
        Self(2 * variable as u32)
    }

    pub fn variable(self) -> usize {
        self.index() / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Connective {
    And,
    Or,
    /// The conjunction of `≤` and `≥`, in this order, which the problem writes as one row.
    Equation,
}

/// What a positive literal says.
pub enum Meaning {
    /// The quantity is at least `limits[0]`. Otherwise it is at most `limits[1]`.
    AtLeast {
        quantity: usize,
        limits: [Int; 2],
    },
    Compound(Connective, Vec<Literal>),
}

/// What a literal says of a quantity.
#[derive(Clone, Copy)]
pub struct Threshold<'a> {
    pub quantity: usize,
    pub side: Side,
    pub value: &'a Int,
}

#[derive(Default)]
pub struct Vocabulary {
    pub unknowns: usize,
    pub forms: Vec<Terms>,
    pub meanings: Vec<Meaning>,
    pub known_forms: FxHashMap<Terms, usize>,
    pub known_compounds: FxHashMap<(Connective, Vec<Literal>), Literal>,
}

impl Vocabulary {
    /// The definition of a quantity that is not an unknown.
    pub fn form(&self, quantity: usize) -> Option<&Terms> {
        quantity.checked_sub(self.unknowns).map(|index| &self.forms[index])
    }

    #[inline]
    pub fn limit(&self, literal: Literal) -> Option<Threshold<'_>> {
        let Meaning::AtLeast { quantity, limits } = &self.meanings[literal.variable()] else { return None };
        let side = if literal.is_positive() { Side::Lower } else { Side::Upper };
        Some(Threshold { quantity: *quantity, side, value: &limits[side as usize] })
    }

    /// The limit of a literal that is known to be a bound.
    #[inline]
    pub fn bound(&self, literal: Literal) -> Threshold<'_> {
        self.limit(literal).expect("the literal is a bound")
    }

    /// The members of a subformula. A bound has none.
    pub fn members(&self, literal: Literal) -> &[Literal] {
        match &self.meanings[literal.variable()] {
            Meaning::AtLeast { .. } => &[],
            Meaning::Compound(_, members) => members,
        }
    }

    /// A sum of quantities as a sum of unknowns.
    pub fn expand(&self, terms: &[(usize, Int)]) -> Terms {
        let mut expanded = Vec::with_capacity(terms.len());
        for (quantity, factor) in terms {
            match self.form(*quantity) {
                Some(form) => expanded.extend(form.iter().map(|(unknown, a)| (*unknown, a * factor))),
                None => expanded.push((*quantity, factor.clone())),
            }
        }
        normalized(expanded)
    }

    /// A bound as a row `terms ≥ bound` over the unknowns.
    pub fn row(&self, literal: Literal) -> (Terms, Int) {
        let Threshold { quantity, side, value } = self.bound(literal);
        (self.expand(&[(quantity, -side.sign())]), value * -side.sign())
    }
}
