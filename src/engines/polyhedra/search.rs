//! Plain breadth-first search from both ends, in numbers of any size, inside an invariant.

use std::rc::Rc;

use vassal_certificates::proof::{Direction, Node, Proof};

use super::invariant::PiecewiseInvariant;
use super::listing;
use super::set::Set;
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::engines::control::{Configurations, Control, DIRECTIONS, opposite};
use crate::net::Word;
use crate::net::graph::Arrow;

/// A proof that an invariant helped with has a piece for each configuration, so there must not be too many.
const MOST_PIECES: usize = 400_000;

/// The search from one end.
pub struct Front {
    pub direction: Direction,
    pub space: Configurations,
    /// The configurations before this one have been expanded.
    next: usize,
    /// Configurations outside of its polyhedra are left out.
    pub fence: Option<Rc<PiecewiseInvariant>>,
    pub has_pruned: bool,
    /// By node, the place among its pieces of the one that last had a configuration.
    hints: Vec<usize>,
}

impl Front {
    /// There is none unless each origin is one configuration, or none.
    fn new(
        control: &Control,
        direction: Direction,
        fence: Option<Rc<PiecewiseInvariant>>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut space = Configurations::new(control.free.len());
        for (node, test) in control.origins(direction) {
            let Some(set) = Set::everything(control.free.len()).passing(test, budget)? else { continue };
            let Some(point) = set.point().filter(|point| test.holds(point)) else { return Ok(None) };
            space.push(*node, point, None);
        }
        Ok(Some(Self { direction, space, next: 0, fence, has_pruned: false, hints: vec![0; control.nodes] }))
    }

    fn admits(&mut self, node: Node, vector: &[Int], budget: &Budget) -> Result<bool, Stop> {
        let Some(fence) = &self.fence else { return Ok(true) };
        let (pieces, hint) = (fence.at(node), &mut self.hints[node.index()]);
        for position in (*hint..pieces.len()).chain(0..*hint) {
            budget.tick(3 * vector.len())?;
            if fence.pieces[pieces[position]].set.shape.contains(vector) {
                *hint = position;
                return Ok(true);
            }
        }
        self.has_pruned = true;
        Ok(false)
    }

    /// The vector that a configuration came from, and the word in the order of the run.
    fn word(&self, number: usize) -> (&[Int], Word<Arrow>) {
        let (root, path) = self.space.path(number);
        let batches = path.chunk_by(|a, b| a == b).map(|batch| (batch[0], batch.len() as i64));
        (self.space.vector(root), Word::of_batches(batches).oriented(self.direction))
    }
}

pub struct Search<'a> {
    control: &'a Control<'a>,
    sides: Vec<Front>,
    /// The most configurations on one side.
    room: usize,
}

pub enum Standing {
    Going,
    Ended(Option<Proof>),
}

impl<'a> Search<'a> {
    /// `fences` are by direction.
    pub fn new(
        control: &'a Control<'a>,
        fences: [Option<Rc<PiecewiseInvariant>>; 2],
        memory: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut sides = Vec::new();
        for (direction, fence) in DIRECTIONS.into_iter().zip(fences) {
            sides.extend(Front::new(control, direction, fence, budget)?);
        }
        // Vectors double as they grow, and a large number has a box of its own.
        let numbers = sides.iter().flat_map(|side| (0..side.space.len()).flat_map(|root| side.space.vector(root)));
        let bytes = 16
            + numbers
                .map(|number| if number.to_i64().is_some() { 0 } else { 64 + number.bits() / 8 })
                .max()
                .unwrap_or(0);
        Ok(Self { control, sides, room: memory / (4 * (48 + bytes as usize * control.free.len())) })
    }

    /// Expands one configuration on the smaller side.
    pub fn advance(&mut self, budget: &Budget) -> Result<Standing, Stop> {
        let (control, room) = (self.control, self.room);
        let is_open = |side: &Front| {
            side.space.len() < if side.has_pruned || !control.is_plain() { room.min(MOST_PIECES) } else { room }
        };
        let open = (0..self.sides.len()).filter(|side| is_open(&self.sides[*side]));
        let Some(own) = open.min_by_key(|side| self.sides[*side].space.len()) else { return Ok(Standing::Ended(None)) };
        let side = &self.sides[own];
        let (number, direction) = (side.next, side.direction);
        if number == side.space.len() {
            return listing::refutation(control, side, budget).map(Standing::Ended);
        }
        if let Some(run) = self.run_through(own, number) {
            return Ok(Standing::Ended(Some(run)));
        }
        let side = &mut self.sides[own];
        side.next += 1;
        let mut vector = side.space.vector(number).to_vec();
        for arrow in control.graph.leaving(side.space.node(number), direction) {
            let (action, node) = (control.action(*arrow, direction), arrow.head(direction));
            budget.tick(action.weight() + 2 * vector.len())?;
            if action.fires(&vector) {
                action.apply(&mut vector, &Int::ONE);
                if side.space.find(node, &vector).is_none() && side.admits(node, &vector, budget)? {
                    side.space.push(node, &vector, Some((number as u32, *arrow)));
                }
                vector.clone_from_slice(side.space.vector(number));
            }
        }
        Ok(Standing::Going)
    }

    /// The run through a configuration, if the other side has it too or it is at the far end.
    fn run_through(&self, own: usize, number: usize) -> Option<Proof> {
        let side = &self.sides[own];
        let (node, vector) = (side.space.node(number), side.space.vector(number));
        let rest = match self.sides.get(1 - own) {
            Some(other) => other.word(other.space.find(node, vector)?),
            None => {
                self.control.origin(opposite(side.direction), node)?.holds(vector).then(|| (vector, Word::default()))?
            }
        };
        let ((start, mut word), (_, last)) = side.direction.orient(side.word(number), rest);
        word.append(last);
        Some(self.control.witness(start, &word))
    }
}
