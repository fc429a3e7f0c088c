//! How derived rows follow from the given ones, and the refutation that this yields.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::terms::{integral, negated, normalized};
use super::{Fraction, Inference, Int, Rational, Reason, Refutation, Terms};
use crate::budget::{Budget, Stop};

/// The justification of a row `terms >= bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    index: usize,
    reversed: bool,
}

impl Fact {
    /// An unsigned variable is at least zero. A refutation never cites this.
    pub const UNSIGNED: Self = Self { index: 0, reversed: false };

    /// The other half of an equation.
    pub fn reversed(self) -> Self {
        Self { reversed: !self.reversed, ..self }
    }
}

/// A derivation refers only to earlier facts.
enum Derivation {
    Unsigned,
    Given(usize),
    Assumed,
    /// A sum of multiples, over a divisor.
    Sum(Vec<(Fact, Int)>, Int),
    /// An equation, from its two halves.
    Both(Fact, Fact),
    /// `terms >= bound`, since `from` says `terms > bound - 1`.
    Rounded {
        terms: Terms,
        bound: Int,
        from: Fact,
    },
}

/// A node of a search tree. Children come before their parent.
pub enum Node {
    Leaf(Vec<(Fact, Int)>),
    Split { terms: Terms, bound: Int, assumption: Fact, above: usize, below: usize },
}

/// Multipliers of facts that are given, assumed or rounded, by index.
type Cited = Vec<(usize, Int)>;

pub struct Derivations(Vec<Derivation>);

impl Default for Derivations {
    fn default() -> Self {
        Self(vec![Derivation::Unsigned])
    }
}

impl Derivations {
    fn add(&mut self, derivation: Derivation) -> Fact {
        self.0.push(derivation);
        Fact { index: self.0.len() - 1, reversed: false }
    }

    pub fn given(&mut self, row: usize) -> Fact {
        self.add(Derivation::Given(row))
    }

    /// Stands for whichever side of a split is being explored.
    pub fn assumed(&mut self) -> Fact {
        self.add(Derivation::Assumed)
    }

    /// An inequality may have a negative multiplier only where other parts make up for it.
    pub fn sum(&mut self, parts: Vec<(Fact, Int)>, divisor: Int) -> Fact {
        self.add(Derivation::Sum(parts, divisor))
    }

    pub fn both(&mut self, at_least: Fact, at_most: Fact) -> Fact {
        self.add(Derivation::Both(at_least, at_most))
    }

    pub fn rounded(&mut self, terms: Terms, bound: Int, from: Fact) -> Fact {
        self.add(Derivation::Rounded { terms, bound, from })
    }

    /// Rewrites a sum of facts as one of facts that a leaf can cite.
    fn expand(&self, parts: &[(Fact, Int)], budget: &Budget) -> Result<Vec<(usize, Rational)>, Stop> {
        let mut open = BTreeMap::<usize, Rational>::new();
        let add = |open: &mut BTreeMap<usize, Rational>, fact: Fact, amount: Rational| {
            if fact != Fact::UNSIGNED {
                *open.entry(fact.index).or_default() += if fact.reversed { -amount } else { amount };
            }
        };
        parts.iter().for_each(|(fact, amount)| add(&mut open, *fact, amount.clone().into()));
        let mut cited = Vec::new();
        while let Some((index, amount)) = open.pop_last() {
            budget.tick(10 * amount.weight())?;
            match &self.0[index] {
                _ if amount.is_zero() => {}
                Derivation::Sum(parts, divisor) => {
                    budget.tick(5 * parts.len() * amount.weight())?;
                    for (fact, factor) in parts {
                        add(&mut open, *fact, &amount * factor / divisor);
                    }
                }
                Derivation::Both(half, _) if amount.is_positive() => add(&mut open, *half, amount),
                Derivation::Both(_, half) => add(&mut open, *half, -amount),
                Derivation::Unsigned => {}
                _ => cited.push((index, amount)),
            }
        }
        Ok(cited)
    }

    /// Writes out the tree below `root`, after one branch for each rounding that it relies on.
    pub fn refutation(&self, nodes: &[Node], root: usize, budget: &Budget) -> Result<Refutation, Stop> {
        let mut preorder = Vec::new();
        let mut leaves = Vec::new();
        let mut stack = vec![(root, 0)];
        while let Some((node, depth)) = stack.pop() {
            preorder.push((node, depth));
            match &nodes[node] {
                Node::Leaf(parts) => leaves.push(integral(self.expand(parts, budget)?)),
                Node::Split { above, below, .. } => {
                    stack.extend([(*below, depth + 1), (*above, depth + 1)]);
                }
            }
        }
        let roundings = self.roundings(&leaves, budget)?;
        let offset = roundings.len();
        let mut depths = FxHashMap::default();
        let mut refutation = Vec::new();
        for (depth, (index, (branch, leaf))) in roundings.into_iter().enumerate() {
            depths.insert(index, depth);
            refutation.extend([branch, self.farkas(leaf, &depths)]);
        }
        let mut leaves = leaves.into_iter();
        for (node, depth) in preorder {
            if let Node::Split { terms, bound, assumption, .. } = &nodes[node] {
                depths.insert(assumption.index, offset + depth);
                refutation.push(Inference::Branch { terms: terms.clone(), bound: bound.clone() });
            } else {
                refutation.extend(leaves.next().map(|leaf| self.farkas(leaf, &depths)));
            }
        }
        Ok(refutation)
    }

    /// For each rounding in use, a branch whose first child denies it, and that child's leaf.
    fn roundings(&self, leaves: &[Cited], budget: &Budget) -> Result<BTreeMap<usize, (Inference, Cited)>, Stop> {
        let mut found = BTreeMap::new();
        let mut open: Vec<usize> = leaves.iter().flatten().map(|term| term.0).collect();
        while let Some(index) = open.pop() {
            if let Derivation::Rounded { terms, bound, from } = &self.0[index]
                && !found.contains_key(&index)
            {
                let mut leaf = self.expand(&[(*from, Int::ONE)], budget)?;
                open.extend(leaf.iter().map(|term| term.0));
                leaf.push((index, Rational::ONE));
                let branch = Inference::Branch { terms: negated(terms), bound: Int::ONE - bound };
                found.insert(index, (branch, integral(leaf)));
            }
        }
        Ok(found)
    }

    fn farkas(&self, leaf: Cited, depths: &FxHashMap<usize, usize>) -> Inference {
        let reason = |index: usize| match self.0[index] {
            Derivation::Given(row) => Reason::Row(row),
            _ => Reason::Branch(depths[&index]),
        };
        Inference::Farkas(normalized(leaf.into_iter().map(|(i, m)| (reason(i), m)).collect()))
    }
}
