//! Purification: a graph of geometric dimension 2 or less is replaced by positive linear path schemes,
//! with a proof that they reach all that the graph does.

mod accelerate;
mod closure;
mod cover;
pub mod list;
mod project;
pub mod reflect;
mod scheme;
mod shortest;

use std::rc::Rc;

use vassal_certificates::proof::{Direction, Label, Step, Witness};

pub use closure::{Closure, Setting};
pub use list::Piece;
pub use scheme::Scheme;

use super::goal::{Advance, Context, Effort, Item, Reason};
use super::sequence::{Kind, Positioned, Segment, Sequence, Tuple};
use super::{cases, schedule, stage, witness};
use crate::budget::Stop;

/// Purifies the tuple at `position` from either end, with `allowance` ticks for each.
pub fn purify(
    context: &Context,
    sequence: &Rc<Sequence>,
    place: Positioned,
    allowance: u64,
) -> Result<Option<Advance>, Stop> {
    for direction in [Direction::Forward, Direction::Backward] {
        let purification = Purification { context, sequence, position: place.0, tuple: place.1, direction };
        if let Some(advance) = context.budget.attempt(allowance, || purification.run())? {
            return Ok(Some(advance));
        }
    }
    Ok(None)
}

struct Purification<'a> {
    context: &'a Context<'a>,
    sequence: &'a Rc<Sequence>,
    position: usize,
    tuple: &'a Tuple,
    direction: Direction,
}

impl Purification<'_> {
    fn run(&self) -> Result<Advance, Stop> {
        let Self { context, sequence, position, tuple, direction } = *self;
        let shared = sequence.replacing(position, []).rows().cloned().collect();
        let mut closure =
            Closure::new(context, Setting { tuple: tuple.clone(), direction, shared, towards_exit: true })?;
        let (id, far, mut tried) = (context.labels.fresh(), tuple.ends(direction).1, 0);
        while closure.grow()? {
            // A child needs no closure proof to hold a run.
            for piece in closure.list.pieces[tried..].iter().filter(|piece| piece.node == far.node) {
                if let Some(witness) = self.try_run(&sequence.replacing(position, [self.segment(id, piece)]))? {
                    return Ok(Advance::Reached(witness));
                }
            }
            tried = closure.list.pieces.len();
        }
        let invariant = closure.labels.0;
        let (steps, pieces) = closure.finish()?;
        let inside = Step::Inside { id, invariant, segment: tuple.label, direction };
        let mut items: Vec<_> = steps.into_iter().chain([inside]).map(Item::Step).collect();
        for piece in pieces.iter().filter(|piece| piece.node == far.node) {
            let segment = self.segment(id, piece);
            items.push(Item::goal(sequence, move |_, parent| parent.replacing(position, [segment])));
        }
        Ok(Advance::Split(Reason::NotPure, items))
    }

    fn segment(&self, id: Label, piece: &Piece) -> Segment {
        let rows = scheme::instance(&piece.rows, self.tuple.ends(self.direction).1.point, id);
        Segment {
            kind: Kind::Scheme(id, self.direction, piece.scheme.clone()),
            rows: rows.into(),
            exit: self.tuple.exit.point,
        }
    }

    fn try_run(&self, child: &Sequence) -> Result<Option<Witness>, Stop> {
        let Ok(model) = stage::solve(self.context, child)? else { return Ok(None) };
        let Ok(model) = cases::satisfy(self.context, child, model)? else { return Ok(None) };
        let paths = schedule::paths(self.context, child, &model, Effort(0))?;
        let whole = paths.len() == child.tuples().count();
        Ok(whole.then(|| witness::assemble(self.context, child, &model, paths)).flatten())
    }
}
