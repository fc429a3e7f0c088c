//! The prepared net, what is known of it whatever the query, and the pieces that several engines stand on.

mod bounds;
mod condition;
mod dead;
mod depth_first;
mod enabled;
mod float_equation;
mod flows;
mod goal;
pub mod graph;
mod invariants;
pub mod karp_miller;
mod marking;
mod open_tasks;
mod petri;
mod prepared;
mod quotient;
pub mod random_walk;
mod reduce;
pub mod rows;
mod schedule;
mod shorten;
mod slice;
mod state_equation;
mod task;
#[cfg(test)]
mod tests;
mod vass;
mod word;

pub use condition::Condition;
pub use depth_first::DepthFirst;
pub use float_equation::FloatEquation;
pub use goal::{Gate, Goal};
pub use invariants::{Invariant, Reason};
pub use marking::{Marking, scatter};
pub use open_tasks::OpenTasks;
pub use petri::{Arc, Entry, PetriNet, Vector, entry, merged};
pub use prepared::PreparedNet;
pub use quotient::Quotient;
pub use schedule::{Counts, Pace};
pub use shorten::shorten;
pub use slice::Slice;
pub use state_equation::Unknown;
pub use task::{Answer, ForAll, ForOne, Submit, Task};
pub use vass::{Action, Vass};
pub use word::{Factor, Letter, Word};
