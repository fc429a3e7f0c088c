//! The search for answers. It poses reachability problems in rounds, and walks the net between them.

mod capacities;
mod ceiling;
mod clock;
mod coverage;
mod liveness;
mod peak;
mod plan;
mod proved;
mod pump;
mod rounds;
mod runs;
mod survey;
mod walks;

use std::sync::Arc;

use vassal_certificates::BigInt;

use super::Inquiry;
use crate::formats::ReadError;
use crate::portfolio::{Limit, Options};
use clock::Clock;
pub use proved::Decision;

/// The end of the search for an answer.
#[derive(Debug)]
#[non_exhaustive]
pub enum Reply {
    /// The checker accepted every part of an answer.
    Decided(Box<Decision>),
    /// A limit came first.
    #[non_exhaustive]
    Unknown {
        /// Which one.
        limit: Limit,
        /// For the bound of a sum, what is proved of it.
        interval: Option<Interval>,
    },
    /// An inhibitor arc tests a place that is proved unbounded, and no run has settled the question.
    Undecidable(ReadError),
}

/// Where the greatest value of a sum is proved to lie.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interval {
    /// A run attains this, unless it is 0.
    pub at_least: BigInt,
    /// No run exceeds this. Without it the sum may be unbounded.
    pub at_most: Option<BigInt>,
}

/// A reply, for the inquiry at a position.
pub enum Report {
    /// What would be replied if the time ran out now.
    Interim(usize, Reply),
    Final(usize, Reply),
}

/// Answers an inquiry. With no limit this always ends, unless an inhibitor arc tests an unbounded place.
///
/// One dead transition decides quasi-liveness, so after that a limit only leaves some transitions undecided.
pub fn answer(inquiry: &Inquiry, options: &Options) -> Reply {
    let mut result = Reply::Unknown { limit: Limit::Engines, interval: None };
    answer_all(std::slice::from_ref(inquiry), options, |_, reply| result = reply);
    result
}

/// Answers several inquiries, as [`answer`] does one. The limits are for all of them.
///
/// `report` is called on this thread, once for each inquiry, with its position and as soon as its reply is known.
/// Neighbours that come from one call of [`Inquiry::all`] share their searches.
pub fn answer_all(inquiries: &[Inquiry], options: &Options, mut report: impl FnMut(usize, Reply)) {
    pursue(inquiries, options, &mut |news| {
        if let Report::Final(position, reply) = news {
            report(position, reply);
        }
    });
}

/// As [`answer_all`], with interim reports too.
pub fn pursue(inquiries: &[Inquiry], options: &Options, report: &mut dyn FnMut(Report)) {
    let (clock, mut first) = (Clock::new(options), 0);
    for group in inquiries.chunk_by(|a, b| Arc::ptr_eq(&a.model, &b.model)) {
        let subjects = (first..).zip(group.iter().map(Inquiry::subject)).collect();
        capacities::pursue(group[0].model(), subjects, &clock, report);
        first += group.len();
    }
}
