//! The sweep: graphs are cut into components and their bounded rounds are unrolled, from the source on.
//!
//! It needs no solution, and sees what lies behind it only through a summary. So a round costs the same however many
//! came before. What it leaves are sequences of loops and steps, on which the characteristic system is nearly exact.

use std::rc::Rc;

use vassal_certificates::proof::Step;

use super::goal::{Context, Item};
use super::sequence::{Kind, Segment, Sequence, Tuple};
use super::stage::{self, Extension, Past, closing};
use super::{connect, peel, unroll};
use crate::budget::{MILLISECOND, Stop};
use crate::net::graph::Arrow;
use crate::proof::{Conjunction, Solved};

/// The edges to peel off a tuple, and the same edge if it is to be peeled again.
type Cut = (Vec<Arrow>, Option<Arrow>);

/// A goal in the middle of a sweep.
#[derive(Clone)]
pub struct Sweep {
    /// The sequence that it began on, for its facts.
    base: Rc<Sequence>,
    past: Past,
    /// The segments after the last stage that it has gone past.
    pending: Vec<Rc<Segment>>,
    /// The segments ahead, last first. One that is being unrolled has the edge that ends its rounds.
    ahead: Vec<(Rc<Segment>, Option<Arrow>)>,
    /// Whether it is one of several cases, which the state equation may rule out.
    is_guess: bool,
    /// Whether summaries have become too costly.
    is_blind: bool,
}

impl Sweep {
    /// The sweep that reaches the tuple at `position`, and unrolls it along `round` if there is one.
    pub fn item(sequence: &Rc<Sequence>, position: usize, round: Option<Arrow>) -> Item {
        let past = sequence.past.before(position);
        let ahead = (past.covered()..sequence.segments.len()).rev();
        let ahead = ahead.map(|at| (sequence.segments[at].clone(), round.filter(|_| at == position))).collect();
        let sweep = Self { base: sequence.clone(), past, pending: Vec::new(), ahead, is_guess: false, is_blind: false };
        Item::Sweep(Box::new(|_| sweep))
    }

    /// Goes on to the next peel, a refutation or the target.
    pub fn advance(mut self, context: &Context) -> Result<Vec<Item>, Stop> {
        let mut items = Vec::new();
        if let Some(refutation) = if self.is_guess { self.refutation(context)? } else { None } {
            return Ok(closing(items, refutation));
        }
        while let Some((segment, round)) = self.ahead.last().cloned() {
            if segment.has_choices() && stage::is_full(&self.pending) && !self.is_blind {
                match self.past.extended(context, &self.base, &self.pending)? {
                    Extension::Summarized(past, item) => {
                        (self.past, self.pending) = (past, Vec::new());
                        items.push(item);
                    }
                    Extension::Refuted(steps) => return Ok(closing(items, steps)),
                    Extension::TooCostly => self.is_blind = true,
                }
            }
            if let Kind::Graph(tuple) = &segment.kind
                && let Some((arrows, round)) = self.cut(context, tuple, round)?
            {
                items.extend(self.peel(context, tuple, arrows, round));
                return Ok(items);
            }
            self.ahead.pop();
            self.pending.push(segment);
        }
        if let Some(refutation) = self.refutation(context)? {
            return Ok(closing(items, refutation));
        }
        items.push(Item::goal(&self.base.clone(), move |_, base| {
            let segments = [self.past.segments(), self.pending].concat();
            Sequence { segments, past: self.past, facts: base.facts.clone(), open: base.open.clone() }
        }));
        Ok(items)
    }

    /// The characteristic system, with the summary in the place of the stages.
    fn system(&self) -> Conjunction {
        let ahead = self.ahead.iter().rev().map(|(segment, _)| segment);
        stage::conjunction(&self.past.with(&self.base, &self.pending.iter().chain(ahead).cloned().collect::<Vec<_>>()))
    }

    fn refutation(&self, context: &Context) -> Result<Option<Vec<Step>>, Stop> {
        let Context { labels, budget, .. } = *context;
        let system = self.system();
        let allowance = MILLISECOND + 1000 * system.variables().len() as u64;
        Ok(match budget.attempt(allowance, || system.solve(labels, budget))? {
            Some(Solved::Refuted(steps)) => Some(steps),
            _ => None,
        })
    }

    fn cut(&self, context: &Context, tuple: &Tuple, round: Option<Arrow>) -> Result<Option<Cut>, Stop> {
        if round.is_none() {
            if tuple.graph.has_only_loops() {
                return Ok(None);
            }
            context.budget.tick(200 + 60 * tuple.graph.arrows.len())?;
            let components = tuple.graph.components();
            if components.graphs.len() > 1 {
                return Ok(connect::front(tuple, &components).map(|arrows| (arrows, None)));
            }
        }
        let round = if round.is_some() { round } else { unroll::round(context, || self.system(), tuple)? };
        Ok(round.map(|arrow| (vec![arrow], round)))
    }

    fn peel(mut self, context: &Context, tuple: &Tuple, arrows: Vec<Arrow>, round: Option<Arrow>) -> Vec<Item> {
        let (step, cases) = peel::cases(context, tuple, arrows, false);
        self.ahead.pop();
        self.is_guess = cases.iter().flatten().count() > 1;
        let child = |case: Result<peel::Case, _>| match case {
            Ok(case) => {
                let mut child = self.clone();
                Item::Sweep(Box::new(move |vass| {
                    // Only the graph after the step still has the edge.
                    let mut round = round.filter(|_| case.has_step());
                    child.ahead.extend(case.segments(vass).into_iter().rev().map(|s| (Rc::new(s), round.take())));
                    child
                }))
            }
            Err(leaf) => Item::Step(leaf),
        };
        [Item::Step(step)].into_iter().chain(cases.into_iter().map(child)).collect()
    }
}
