//! Exact linear arithmetic with proofs. It knows nothing of VASS.

mod branch;
pub mod cone;
mod derivations;
mod directions;
pub mod float;
mod int;
mod integer;
mod lattice;
mod linear;
mod presolve;
mod rational;
mod shadow;
mod shortcut;
mod simplex;
mod span;
mod system;
mod tableau;
pub mod terms;
#[cfg(test)]
mod tests;

pub use int::Int;
pub use integer::solve_integer;
pub use linear::{Optimum, largest_support, maximize};
pub use rational::{Fraction, Rational};
pub use shadow::{Shadow, shadow};
pub use simplex::{Bound, Conflict, Side, Simplex};
pub use span::Span;
pub use system::{Feasibility, Inference, Reason, Refutation, Relation, Row, System};
pub use terms::Terms;
