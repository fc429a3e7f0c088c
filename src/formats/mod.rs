//! Files to problems. A certificate is about the problem that these readers produce, so they are
//! trusted, and they know nothing of solving.

mod bytes;
mod claim;
mod detect;
mod error;
mod excerpt;
mod export;
mod expression;
#[cfg(test)]
mod fuzz;
mod goal;
mod inhibitor;
mod input;
mod limits;
mod lola;
mod lower;
mod mcc;
mod mist;
mod model;
mod names;
mod ndr;
mod petri;
mod pnml;
mod positions;
mod predicate;
mod properties;
mod question;
mod range;
mod scanner;
mod scope;
mod smtlib;
mod tina;
pub(crate) mod trace;
mod tts;
mod vass;
mod warnings;
mod xml;

pub(crate) use claim::{Claim, read as read_claim};
pub use error::ReadError;
pub(crate) use error::{printable, quoted};
pub(crate) use export::{Dialect, export};
pub use inhibitor::Inhibitor;
pub(crate) use inhibitor::of as inhibitors_of;
pub use input::Input;
pub(crate) use input::{stem, unpacked_name};
pub use model::Model;
pub(crate) use petri::need;
pub(crate) use positions::Positions;
pub(crate) use predicate::Predicate;
pub(crate) use question::{Asked, Subject};
pub use question::{Query, QueryKind, Question};
pub(crate) use range::{Range, of_end as ranges};
pub(crate) use smtlib::Statement;
