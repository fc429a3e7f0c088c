//! Looks for a run through the pieces of a pass, from a point at the far end back to the origin.
//!
//! Each piece tells how often its loops can have been taken, so a run costs its rounds and not its length.

use fastrand::Rng;
use rustc_hash::FxHashSet;
use vassal_certificates::proof::{Direction, Label, Proof};

use super::cycles::Cycle;
use super::invariant::Source;
use super::pass::Pass;
use super::proof;
use super::set::{Progression, Set};
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::engines::control::opposite;
use crate::net::Word;
use crate::net::graph::{Arrow, End};
use crate::proof::{Facts, Solved};

/// Which of the possible exponents of a loop to take.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    Most,
    Middle,
    Fewest,
}

pub const CHOICES: [Choice; 3] = [Choice::Most, Choice::Middle, Choice::Fewest];

/// A probe gives up after so many.
const DEAD_ENDS: usize = 16;

/// A configuration of the far end that lies in a piece.
pub fn far_point(pass: &Pass, piece: usize, budget: &Budget) -> Result<Option<Vec<Int>>, Stop> {
    let (control, piece, direction) = (pass.control, &pass.invariant.pieces[piece], pass.strategy.direction);
    let Some(test) = control.origin(opposite(direction), piece.node) else { return Ok(None) };
    let Some(set) = piece.set.clone().passing(test, budget)? else { return Ok(None) };
    if let Some(point) = set.point() {
        return Ok(test.holds(point).then(|| point.to_vec()));
    }
    let far = End { point: direction.orient(Label::SOURCE, Label::TARGET).1, node: piece.node };
    let (labels, mut facts) = (control.labels(), Facts::default());
    control.describe(far, &mut facts);
    facts.rows.extend(proof::instance(&proof::rows(control, &set), labels.fresh(), far.point));
    let Solved::Model(model) = facts.solve(&labels, budget)? else { return Ok(None) };
    Ok(Some(control.free.iter().map(|counter| model.get(far.counter(*counter))).collect()))
}

/// A way back through one piece.
struct Way {
    source: Source,
    /// The point at the origin, or in the piece of the source.
    point: Vec<Int>,
    /// In the order of the probe.
    word: Word<Arrow>,
}

/// A depth-first search that prefers one choice.
pub fn probe(
    pass: &Pass,
    (piece, far): (usize, &[Int]),
    first: Choice,
    rng: &mut Rng,
    budget: &Budget,
) -> Result<Option<Proof>, Stop> {
    let (direction, mut seen, mut dead_ends) = (pass.strategy.direction, FxHashSet::default(), DEAD_ENDS);
    let mut stack = vec![(Word::default(), ways(pass, piece, far, first, rng, budget)?)];
    while let Some((_, open)) = stack.last_mut() {
        match open.pop() {
            Some(Way { source: Source::Origin(node), point, word }) => {
                if pass.control.origin(direction, node).is_some_and(|test| test.holds(&point)) {
                    let run = Word(stack.into_iter().flat_map(|frame| frame.0.0).chain(word.0).collect());
                    let start = direction.orient(&point[..], far).0;
                    return Ok(Some(pass.control.witness(start, &run.oriented(opposite(direction)))));
                }
            }
            // A widened piece leads back to itself one round at a time, perhaps for ever.
            Some(_) if stack.len() > 4 * pass.invariant.pieces.len() + 64 => break,
            Some(Way { source: Source::Step(piece, _), point, word }) => {
                if seen.insert((piece, point.clone())) {
                    stack.push((word, ways(pass, piece, &point, first, rng, budget)?));
                }
            }
            None if dead_ends == 0 => break,
            None => (_, dead_ends) = (stack.pop(), dead_ends - 1),
        }
    }
    Ok(None)
}

/// The best way comes last.
fn ways(
    pass: &Pass,
    piece: usize,
    point: &[Int],
    first: Choice,
    rng: &mut Rng,
    budget: &Budget,
) -> Result<Vec<Way>, Stop> {
    let (direction, mut ways) = (pass.strategy.direction, Vec::<Way>::new());
    let mut cycles: Vec<_> = pass.cycles.at(pass.invariant.pieces[piece].node).iter().collect();
    rng.shuffle(&mut cycles);
    for &source in pass.sources(piece) {
        // What there is before each cycle, if each is taken in one stretch.
        let mut stages = Vec::from_iter(pass.entering(source, budget)?);
        for cycle in cycles.iter().take(cycles.len().saturating_sub(1)) {
            let Some(last) = stages.last().cloned() else { break };
            stages.extend(last.accelerated(vec![cycle.action(direction)], budget)?);
        }
        if stages.len() < cycles.len().max(1) {
            continue;
        }
        for choice in [first].into_iter().chain(CHOICES.into_iter().filter(|choice| *choice != first)) {
            let mut way = Way { source, point: point.to_vec(), word: Word::default() };
            if !way.unwind(&stages, &cycles, opposite(direction), choice, budget)? {
                continue;
            }
            if let Source::Step(_, arrow) = source {
                pass.control.action(arrow, opposite(direction)).apply(&mut way.point, &Int::ONE);
                way.word.push(arrow, 1);
            }
            if !ways.iter().any(|other| other.source == source && other.point == way.point) {
                ways.push(way);
            }
        }
    }
    ways.reverse();
    Ok(ways)
}

impl Way {
    /// Takes each cycle, the last first, until the point is in the stage before it.
    fn unwind(
        &mut self,
        stages: &[Set],
        cycles: &[&Cycle],
        back: Direction,
        choice: Choice,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        for (stage, cycle) in stages.iter().zip(cycles).rev() {
            let action = cycle.action(back);
            let Some(Progression { least, step, most }) = stage.along(&self.point, &action.effect, budget)? else {
                return Ok(false);
            };
            let most = action.repeats(&self.point, most.unwrap_or(least.clone()));
            if most < least {
                return Ok(false);
            }
            let strides = (most - &least).div_floor(&step);
            let times = least
                + step
                    * match choice {
                        Choice::Most => strides,
                        Choice::Middle => strides.div_floor(&Int::from(2)),
                        Choice::Fewest => Int::ZERO,
                    };
            action.apply(&mut self.point, &times);
            self.word.repeat(Word::from_iter(cycle.arrows.iter().copied()).oriented(back), times);
        }
        Ok(!cycles.is_empty() || stages[0].shape.contains(&self.point))
    }
}
