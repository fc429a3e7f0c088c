//! The sweep: graphs are cut into components and their rounds are unrolled, from the source on.
//!
//! It needs no solution, and sees what lies behind it only through a summary. So a round costs the same however many
//! came before. What it leaves are sequences of loops and steps, on which the characteristic system is nearly exact.

use std::rc::Rc;

use vassal_certificates::proof::Step;

use super::goal::{Context, Item};
use super::sequence::{Kind, Segment, Sequence, Tuple};
use super::stage::{self, Extension, Fork, Past, closing};
use super::{connect, peel, rounds};
use crate::budget::{MILLISECOND, Stop};
use crate::net::graph::Arrow;
use crate::proof::{Conjunction, Part, Solved};

/// The paths through a graph of more edges than this are not joined.
const LARGEST_JOIN: usize = 16;

/// What is to become of a graph ahead.
#[derive(Clone)]
pub enum Plan {
    /// Whatever fits it.
    Any,
    /// Its paths are taken one by one, and not joined.
    Split,
    /// These edges are peeled off it again and again.
    Unroll(Rc<[Arrow]>),
}

/// How a sweep deals with the next segment.
enum Move {
    Pass,
    Join,
    Peel(Vec<Arrow>, Plan),
}

/// A goal in the middle of a sweep.
#[derive(Clone)]
pub struct Sweep {
    /// The sequence that it began on, for its facts.
    base: Rc<Sequence>,
    past: Past,
    /// The segments after the last stage that it has gone past.
    pending: Vec<Rc<Segment>>,
    /// The segments ahead, last first.
    ahead: Vec<(Rc<Segment>, Plan)>,
    /// Whether it is one of several cases, which the state equation may rule out.
    is_guess: bool,
    /// A factor on the work that one such test may take. It doubles when that is too little, so bounded rounds end.
    patience: u64,
    /// Whether summaries have become too costly.
    is_blind: bool,
}

impl Sweep {
    /// The sweep that has a plan for the tuple at `position`.
    pub fn item(sequence: &Rc<Sequence>, position: usize, plan: Plan) -> Item {
        let (base, past) = (sequence.clone(), sequence.past.before(position));
        let planned = |at: usize| (base.segments[at].clone(), if at == position { plan.clone() } else { Plan::Any });
        let ahead = (past.covered()..base.segments.len()).rev().map(planned).collect();
        let sweep = Self { base, past, pending: Vec::new(), ahead, is_guess: false, patience: 1, is_blind: false };
        Item::Sweep(Box::new(|_| sweep))
    }

    /// Goes on to the next peel, a refutation or the target.
    pub fn advance(mut self, context: &Context) -> Result<Vec<Item>, Stop> {
        let mut items = Vec::new();
        if let Some(refutation) = if self.is_guess { self.refutation(context)? } else { None } {
            return Ok(closing(items, refutation));
        }
        while let Some((segment, plan)) = self.ahead.last().cloned() {
            if segment.has_choices() && stage::is_full(&self.pending) && !self.is_blind {
                let extension = self.past.extended(context, &self.base, &self.pending, Fork::default())?;
                if let Some(refutation) = self.adopt(extension, &mut items) {
                    return Ok(closing(items, refutation));
                }
            }
            let mut fork = Fork::default();
            if let Kind::Graph(tuple) = &segment.kind {
                match self.choose(context, tuple, plan)? {
                    Move::Pass => {}
                    Move::Join => {
                        let segments = [&self.pending[..], std::slice::from_ref(&segment)].concat();
                        self.fork(context, tuple, segments, &mut fork)?;
                    }
                    Move::Peel(arrows, plan) => {
                        items.extend(self.peel(context, tuple, arrows, &plan));
                        return Ok(items);
                    }
                }
            }
            self.ahead.pop();
            self.pending.push(segment);
            if !fork.parts.is_empty() {
                let extension = self.past.extended(context, &self.base, &self.pending, fork)?;
                if let Some(refutation) = self.adopt(extension, &mut items) {
                    return Ok(closing(items, refutation));
                }
            }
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

    /// Takes a new stage for the pending segments, unless they are refuted.
    fn adopt(&mut self, extension: Extension, items: &mut Vec<Item>) -> Option<Vec<Step>> {
        match extension {
            Extension::Summarized(past, item) => {
                (self.past, self.pending) = (past, Vec::new());
                items.push(item);
            }
            Extension::Refuted(steps) => return Some(steps),
            Extension::TooCostly => self.is_blind = true,
        }
        None
    }

    /// The characteristic system, with the summary in the place of the stages.
    fn system(&self) -> Conjunction {
        let ahead = self.ahead.iter().rev().map(|(segment, _)| segment);
        Conjunction::of(&self.past.with(&self.base, &self.pending.iter().chain(ahead).cloned().collect::<Vec<_>>()))
    }

    fn refutation(&mut self, context: &Context) -> Result<Option<Vec<Step>>, Stop> {
        let system = self.system();
        let allowance = (2 * MILLISECOND + 40 * (system.variables().len() as u64).pow(2)).saturating_mul(self.patience);
        match context.budget.attempt(allowance, || system.solve(context.labels, context.budget))? {
            Some(Solved::Refuted(steps)) => return Ok(Some(steps)),
            Some(Solved::Model(_)) => {}
            None => self.patience = self.patience.saturating_mul(2),
        }
        Ok(None)
    }

    fn choose(&self, context: &Context, tuple: &Tuple, plan: Plan) -> Result<Move, Stop> {
        if let Plan::Unroll(arrows) = &plan {
            return Ok(Move::Peel(arrows.to_vec(), plan));
        } else if tuple.graph.has_only_loops() {
            return Ok(Move::Pass);
        }
        context.budget.tick(200 + 60 * tuple.graph.arrows.len())?;
        let components = tuple.graph.components();
        if components.graphs.len() == 1 {
            let round = rounds::of_moves(context, || self.system(), tuple)?;
            return Ok(round.map_or(Move::Pass, |arrow| Move::Peel(vec![arrow], Plan::Unroll([arrow].into()))));
        }
        let Some(arrows) = connect::front(tuple, &components) else { return Ok(Move::Pass) };
        // Paths that part in each round would multiply, so the summary after them is that of their hull.
        let is_small = tuple.graph.arrows.len() <= LARGEST_JOIN && components.graphs.iter().all(|g| g.has_only_loops());
        let may_join = is_small && !self.is_blind && self.ahead.len() > 1 && matches!(plan, Plan::Any);
        Ok(if arrows.len() > 1 && may_join { Move::Join } else { Move::Peel(arrows, plan) })
    }

    /// Adds the peels that cut `whole` into components. `segments` are the pending ones, and its parts so far.
    fn fork(&self, context: &Context, whole: &Tuple, segments: Vec<Rc<Segment>>, fork: &mut Fork) -> Result<(), Stop> {
        for (position, segment) in segments.iter().enumerate().skip(self.pending.len()) {
            let Kind::Graph(tuple) = &segment.kind else { continue };
            if tuple.graph.has_only_loops() {
                continue;
            }
            context.budget.tick(1000 + 200 * tuple.graph.arrows.len())?;
            let Some(arrows) = connect::front(tuple, &tuple.graph.components()) else { continue };
            let (step, cases) = peel::cases(context, tuple, arrows, false);
            fork.parts.push(Part::Step(step));
            for case in cases {
                match case {
                    Ok(case) => {
                        let mut finer = segments.clone();
                        finer.splice(position..=position, case.segments(context.vass).into_iter().map(Rc::new));
                        self.fork(context, whole, finer, fork)?;
                    }
                    Err(leaf) => fork.parts.push(Part::Step(leaf)),
                }
            }
            return Ok(());
        }
        let rows = self.past.with(&self.base, &segments);
        fork.ways.push([&rows[..], &[peel::totals(whole, &segments[self.pending.len()..])]].concat());
        fork.parts.push(Part::Case(rows));
        Ok(())
    }

    fn peel(mut self, context: &Context, tuple: &Tuple, arrows: Vec<Arrow>, plan: &Plan) -> Vec<Item> {
        let (step, cases) = peel::cases(context, tuple, arrows, false);
        self.ahead.pop();
        self.is_guess = cases.iter().flatten().count() > 1 || matches!(plan, Plan::Unroll(_));
        let child = |case: Result<peel::Case, _>| match case {
            Ok(case) => {
                let (mut child, plan) = (self.clone(), plan.clone());
                Item::Sweep(Box::new(move |vass| {
                    for (number, segment) in case.segments(vass).into_iter().enumerate().rev() {
                        // Only the graph after the step still has the peeled edges.
                        let is_done = number < 2 && matches!(plan, Plan::Unroll(_));
                        child.ahead.push((Rc::new(segment), if is_done { Plan::Any } else { plan.clone() }));
                    }
                    child
                }))
            }
            Err(leaf) => Item::Step(leaf),
        };
        [Item::Step(step)].into_iter().chain(cases.into_iter().map(child)).collect()
    }
}
