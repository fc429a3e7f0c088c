//! Short runs between two configurations, by breadth-first search from both.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Node};

use super::goal::Context;
use super::sequence::Tuple;
use crate::arith::Int;
use crate::budget::Stop;
use crate::net::Word;
use crate::net::graph::Arrow;

/// The search is only a shortcut, so it stops before it holds more numbers than this.
const MOST_NUMBERS: usize = 1 << 22;

type Configuration = (Node, Vec<Int>);

struct Side {
    direction: Direction,
    /// Each configuration that was seen, with the arrow that led to it.
    seen: FxHashMap<Configuration, Option<Arrow>>,
    frontier: VecDeque<Configuration>,
}

/// A run of the tuple's graph from one vector to the other.
pub fn search(context: &Context, tuple: &Tuple, entry: Vec<Int>, exit: Vec<Int>) -> Result<Option<Word<Arrow>>, Stop> {
    let side = |direction, start: Configuration| Side {
        direction,
        seen: FxHashMap::from_iter([(start.clone(), None)]),
        frontier: VecDeque::from([start]),
    };
    let mut sides =
        [side(Direction::Forward, (tuple.entry.node, entry)), side(Direction::Backward, (tuple.exit.node, exit))];
    while sides[0].seen.len() * (4 + context.vass.dimension) < MOST_NUMBERS {
        let [forward, backward] = &mut sides;
        let (near, far) =
            if forward.seen.len() <= backward.seen.len() { (forward, backward) } else { (backward, forward) };
        let Some(current) = near.frontier.pop_front() else { break };
        if far.seen.contains_key(&current) {
            let [mut run, rest] = sides.map(|side| side.word_to(context, current.clone()));
            run.append(rest);
            return Ok(Some(run));
        }
        for arrow in tuple.graph.leaving(current.0, near.direction) {
            let action = context.vass.action(arrow.transition, near.direction);
            context.budget.tick(action.weight())?;
            if action.fires(&current.1) {
                context.budget.tick(15 + 3 * current.1.len())?;
                let mut next = (arrow.head(near.direction), current.1.clone());
                action.apply(&mut next.1, &Int::ONE);
                near.seen.entry(next).or_insert_with_key(|next| {
                    near.frontier.push_back(next.clone());
                    Some(*arrow)
                });
            }
        }
    }
    Ok(None)
}

impl Side {
    /// The run between this side's start and a configuration that it has seen.
    fn word_to(&self, context: &Context, mut current: Configuration) -> Word<Arrow> {
        let mut path = Vec::new();
        while let Some(arrow) = self.seen[&current] {
            context.vass.action(arrow.transition, self.direction).apply(&mut current.1, &-Int::ONE);
            current.0 = arrow.tail(self.direction);
            path.push(arrow);
        }
        path.into_iter().rev().collect::<Word<Arrow>>().oriented(self.direction)
    }
}
