//! What the engines share to write proofs.

mod facts;
mod form;
mod linear;
mod statistics;
mod summary;

use std::cell::Cell;

use vassal_certificates::proof::Label;

pub use facts::Facts;
pub use form::{Form, Linear, Valuation};
pub use linear::{Conjunction, Constraint, Solved, fact, farkas};
pub use statistics::Statistics;
pub use summary::{Cited, Part, Rows, Summarized, Summary};

/// Gives out labels that no other step of the proof has.
pub struct Labels(Cell<u32>);

impl Default for Labels {
    fn default() -> Self {
        Self(Cell::new(Label::TARGET.0 + 1))
    }
}

impl Labels {
    pub fn fresh(&self) -> Label {
        Label(self.0.replace(self.0.get() + 1))
    }

    /// The two labels of a cut.
    pub fn fresh_pair(&self) -> (Label, Label) {
        (self.fresh(), self.fresh())
    }
}
