//! Linear systems, and the proofs that they have no integer solution.

use super::{Int, Terms};

/// How a row's terms compare with its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Ge,
    Eq,
}

/// A linear constraint. Its terms may be empty, unsorted, repeated or zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Row {
    pub terms: Terms,
    pub relation: Relation,
    pub bound: Int,
}

/// A conjunction of rows over numbered variables.
#[derive(Clone, Debug, Default)]
pub struct System {
    signed: Vec<bool>,
    rows: Vec<Row>,
}

impl System {
    /// Adds a variable, which is at least zero unless it is `signed`.
    pub fn add_variable(&mut self, signed: bool) -> usize {
        self.signed.push(signed);
        self.signed.len() - 1
    }

    pub fn add_row(&mut self, row: Row) -> usize {
        self.rows.push(row);
        self.rows.len() - 1
    }

    /// Makes the last row an equation if `row` is its other half.
    pub fn pair_up(&mut self, row: &Row) -> bool {
        let is_opposite = |last: &&mut Row| {
            (last.relation, row.relation, last.terms.len()) == (Relation::Ge, Relation::Ge, row.terms.len())
                && last.terms.iter().zip(&row.terms).all(|(a, b)| a.0 == b.0 && a.1 == -&b.1)
                && last.bound == -&row.bound
        };
        self.rows.last_mut().filter(is_opposite).map(|last| last.relation = Relation::Eq).is_some()
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.signed.len()
    }

    pub fn is_signed(&self, variable: usize) -> bool {
        self.signed[variable]
    }
}

/// What a Farkas leaf cites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reason {
    Row(usize),
    /// What the enclosing branch of this depth assumes on the path to the leaf. The root has depth 0.
    Branch(usize),
}

/// A node of a [`Refutation`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inference {
    /// The first child assumes `terms >= bound`, and the second `-terms >= 1 - bound`.
    Branch { terms: Terms, bound: Int },
    /// Multipliers, negative only on equations, that sum to `c·x >= b` with `b > 0`,
    /// `c <= 0` on unsigned variables and `c = 0` on signed ones.
    Farkas(Vec<(Reason, Int)>),
}

/// A tree of inferences in preorder.
pub type Refutation = Vec<Inference>;

/// Whether a system has an integer solution, with the evidence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Feasibility {
    Model(Vec<Int>),
    Refuted(Refutation),
}
