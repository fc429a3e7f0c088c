//! Depth-first branch and bound with backjumping.

use std::collections::BTreeSet;

use super::derivations::{Derivations, Fact, Node};
use super::simplex::{Conflict, Side, Simplex};
use super::{Fraction, Int, Rational};
use crate::budget::{Budget, Stop};

/// Either `variable >= bound`, which is a lower bound, or `variable <= bound - 1`.
#[derive(Clone)]
pub struct Split {
    pub variable: usize,
    pub bound: Int,
    /// The kind of bound to try first.
    pub first: Side,
}

impl Split {
    /// Cuts off a fractional value, and tries the nearer integer first.
    pub fn around(variable: usize, value: &Rational) -> Self {
        let bound = value.ceil_int();
        let first = if value.round_int() == bound { Side::Lower } else { Side::Upper };
        Self { variable, bound, first }
    }
}

/// What to do at a node whose relaxation is feasible.
pub enum Step {
    Accept(Vec<Int>),
    Split(Split),
    GiveUp,
}

pub enum Outcome {
    Model(Vec<Int>),
    /// The nodes of a tree over the simplex's variables, with the root last.
    Closed(Vec<Node>),
    Open,
}

/// A refuted node, with the assumptions that its refutation uses.
struct Closed {
    node: usize,
    uses: BTreeSet<Fact>,
}

struct Frame {
    split: Split,
    assumption: Fact,
    first_child: Option<Closed>,
}

struct Search<'a> {
    simplex: &'a mut Simplex<Fact>,
    path: Vec<Frame>,
    nodes: Vec<Node>,
}

/// Splits as `guide` says. The simplex is left with the bounds that it came with.
pub fn search(
    simplex: &mut Simplex<Fact>,
    facts: &mut Derivations,
    budget: &Budget,
    guide: impl FnMut(&mut Simplex<Fact>) -> Result<Step, Stop>,
) -> Result<Outcome, Stop> {
    let mut search = Search { simplex, path: Vec::new(), nodes: Vec::new() };
    let outcome = search.run(facts, budget, guide);
    search.path.iter().for_each(|_| search.simplex.pop());
    outcome
}

impl Search<'_> {
    fn run(
        &mut self,
        facts: &mut Derivations,
        budget: &Budget,
        mut guide: impl FnMut(&mut Simplex<Fact>) -> Result<Step, Stop>,
    ) -> Result<Outcome, Stop> {
        let mut entered = Ok(());
        loop {
            budget.tick(50 + self.simplex.variables())?;
            let conflict = match entered {
                Ok(()) => self.simplex.check(budget)?,
                Err(conflict) => Some(conflict),
            };
            if let Some(conflict) = conflict {
                if !self.backjump(conflict) {
                    return Ok(Outcome::Closed(std::mem::take(&mut self.nodes)));
                }
            } else {
                match guide(self.simplex)? {
                    Step::Accept(point) => return Ok(Outcome::Model(point)),
                    Step::GiveUp => return Ok(Outcome::Open),
                    Step::Split(split) => {
                        self.path.push(Frame { split, assumption: facts.assumed(), first_child: None });
                    }
                }
            }
            entered = self.enter();
        }
    }

    /// Assumes the next side of the deepest split.
    fn enter(&mut self) -> Result<(), Conflict<Fact>> {
        let Frame { split, assumption, first_child } = &self.path[self.path.len() - 1];
        let side = if first_child.is_some() { split.first.opposite() } else { split.first };
        let value = &split.bound - Int::from(i32::from(side == Side::Upper));
        self.simplex.push();
        self.simplex.tighten(split.variable, side, value, *assumption)
    }

    /// Closes the current node, and goes up to a split with a side left to try, if there is one.
    fn backjump(&mut self, conflict: Conflict<Fact>) -> bool {
        let first = self.path.first().map(|frame| frame.assumption);
        let facts = conflict.iter().map(|part| part.0);
        let uses = facts.filter(|fact| first.is_some_and(|first| *fact >= first)).collect();
        let mut closed = Closed { node: self.nodes.len(), uses };
        self.nodes.push(Node::Leaf(conflict));
        while let Some(Frame { split, assumption, first_child }) = self.path.pop() {
            self.simplex.pop();
            if !closed.uses.remove(&assumption) {
                continue;
            }
            let Some(mut first) = first_child else {
                self.path.push(Frame { split, assumption, first_child: Some(closed) });
                return true;
            };
            let (above, below) = match split.first {
                Side::Lower => (first.node, closed.node),
                Side::Upper => (closed.node, first.node),
            };
            closed.uses.append(&mut first.uses);
            closed.node = self.nodes.len();
            let terms = self.simplex.definition(split.variable);
            self.nodes.push(Node::Split { terms, bound: split.bound, assumption, above, below });
        }
        false
    }
}
