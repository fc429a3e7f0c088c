//! Fairness by length: the search for a shortest scheme that joins a pair which the list missed.
//!
//! By the flattening theorem such a scheme has bounded length, and it was not listed. There are finitely
//! many of those, so only finitely many searches can begin, and the list closes whatever else is guessed.

use std::collections::VecDeque;

use super::list::{List, Pair, Piece};
use super::scheme::Scheme;
use crate::budget::Stop;
use crate::net::graph::Graph;

pub struct Shortest {
    pair: Pair,
    /// Every scheme turns up here once, in order of length.
    pending: VecDeque<Scheme>,
}

impl Shortest {
    pub fn new(pair: Pair) -> Self {
        Self { pair, pending: VecDeque::from([Scheme::default()]) }
    }

    /// Tries the next scheme.
    pub fn step(&mut self, list: &List, graph: &Graph) -> Result<Option<Piece>, Stop> {
        let piece = list.piece(self.pending.pop_front().expect("some scheme joins the pair"))?;
        for arrow in graph.leaving(piece.node, list.direction) {
            let longer = piece.scheme.then(*arrow);
            self.pending.extend(longer.accelerations(list.direction));
            self.pending.push_back(longer);
        }
        Ok(piece.exponents(list.context, &self.pair)?.map(|_| piece))
    }
}
