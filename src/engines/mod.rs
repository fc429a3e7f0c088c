//! The quick searches and invariants. None is trusted: each ends in a proof, which the checker tests.
//!
//! An engine is a function that searches until it has a proof, or gives up. It is paused inside `budget.tick`, so it
//! must not hold a lock there.

mod control;
mod cubes;
mod equation;
mod loops;
mod polyhedra;
mod runs;
#[cfg(test)]
mod tests;
mod unfolding;

pub use cubes::{backward, guess, ic3};
pub use equation::equation;
pub use loops::loops;
pub use polyhedra::{meet, polyhedra};
pub use runs::{directed, search, walk, walk_for_all, width, width_for_all};
pub use unfolding::{explore, unfold};
