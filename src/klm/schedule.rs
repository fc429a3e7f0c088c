//! Tries to run a solution of the characteristic system as it stands, which often saves decomposing.

use vassal_certificates::proof::{Direction, Node};

use super::euler::{self, is_left};
use super::goal::{Context, Effort};
use super::meet;
use super::sequence::{Sequence, Tuple};
use super::witness::Paths;
use crate::arith::Int;
use crate::budget::{MILLISECOND, Stop};
use crate::net::Word;
use crate::net::graph::{Arrow, Graph, Parikh, add_counts};
use crate::proof::Valuation;

/// How many of the last factors may be repeated as one cycle.
const LONGEST_ZIGZAG: usize = 8;

/// A run for each tuple in which one is found between the solution's points.
pub fn paths(context: &Context, sequence: &Sequence, model: &Valuation, effort: Effort) -> Result<Paths, Stop> {
    let (mut paths, mut allowance) = (Paths::default(), effort.scale(MILLISECOND / 4));
    for (position, tuple) in sequence.tuples().filter(|_| context.shortcuts) {
        match path(context, tuple, model, (allowance, effort))? {
            Some(word) => drop(paths.insert(position, word)),
            // The solution has failed. The other tuples are only tried to see which are to blame.
            None => allowance /= 4,
        }
    }
    Ok(paths)
}

fn path(
    context: &Context,
    tuple: &Tuple,
    model: &Valuation,
    (allowance, effort): (u64, Effort),
) -> Result<Option<Word<Arrow>>, Stop> {
    let Context { vass, budget, .. } = *context;
    let (counts, entry, exit) = (tuple.counts(model), tuple.entry.vector(vass, model), tuple.exit.vector(vass, model));
    budget.tick(4 * (vass.dimension + counts.len()))?;
    if let Some(word) = euler::path(&tuple.graph, &counts, tuple.entry.node, tuple.exit.node, budget)? {
        if word.action(vass, Direction::Forward).fires(&entry) {
            return Ok(Some(word));
        }
        let support = tuple.graph.filtered(|arrow| is_left(&counts, arrow));
        // With few short rounds to order, more tries would only repeat themselves.
        let (size, bits) = (support.arrows.len(), counts.values().map(Int::bits).sum::<u64>() as usize);
        let found = budget.attempt(allowance, || {
            for number in 0..size * size * bits {
                let direction = if number % 2 == 0 { Direction::Forward } else { Direction::Backward };
                let (node, vector) = (tuple.ends(direction).0.node, direction.orient(&entry, &exit).0.clone());
                let (word, left, halving) = (Word::default(), counts.clone(), number % 8 >= 6);
                let walk = Walk { context, support: &support, direction, halving, node, vector, left, word };
                if let Some(word) = walk.finish(if halving { 20 * bits } else { 8 * size + bits })? {
                    return Ok(Some(word.oriented(direction)));
                }
            }
            Ok(None)
        })?;
        if let Some(Some(word)) = found {
            return Ok(Some(word));
        }
    }
    // Once the cheap steps have failed, a plain search is as good a guess as any.
    let allowance = if effort == Effort(0) { allowance / 2 } else { allowance.saturating_mul(4) };
    Ok(budget.attempt(allowance, || meet::search(context, tuple, entry, exit))?.flatten())
}

/// A random walk that uses up the counts, taking each cycle as often as it can.
struct Walk<'a> {
    context: &'a Context<'a>,
    support: &'a Graph,
    direction: Direction,
    /// Whether to take only half of the possible rounds, which keeps away from the axes.
    halving: bool,
    node: Node,
    vector: Vec<Int>,
    left: Parikh,
    word: Word<Arrow>,
}

impl Walk<'_> {
    fn finish(mut self, most_moves: usize) -> Result<Option<Word<Arrow>>, Stop> {
        for _ in 0..most_moves {
            let mut arrows = self.support.leaving(self.node, self.direction).to_vec();
            arrows.retain(|arrow| is_left(&self.left, arrow));
            if arrows.is_empty() {
                return Ok(Some(self.word));
            }
            self.context.budget.tick(20 + 2 * arrows.len())?;
            self.context.random.borrow_mut().shuffle(&mut arrows);
            if !self.advance(&arrows)? {
                break;
            }
            self.repeat_zigzag()?;
        }
        Ok(None)
    }

    /// Takes a cycle that begins with one of the arrows, or else one arrow.
    fn advance(&mut self, arrows: &[Arrow]) -> Result<bool, Stop> {
        for arrow in arrows {
            if !self.context.vass.action(arrow.transition, self.direction).fires(&self.vector) {
                continue;
            }
            let wander = arrow.from != arrow.to && self.context.random.borrow_mut().u8(..3) == 0;
            if !wander && self.take_cycle(*arrow)?
                || self.take(Word::from_iter([*arrow]), arrow.head(self.direction))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn take_cycle(&mut self, first: Arrow) -> Result<bool, Stop> {
        let mut cycle = vec![first];
        if first.from != first.to {
            let usable = |arrow: &Arrow| is_left(&self.left, arrow) && self.context.random.borrow_mut().u8(..4) > 0;
            let Some(back) = self.support.tree(first.head(self.direction), self.direction, usable).path(self.node)
            else {
                return Ok(false);
            };
            cycle.extend(back);
        }
        self.take(Word::from_iter(cycle), self.node)
    }

    /// Cycles that only fire in turns are repeated together.
    fn repeat_zigzag(&mut self) -> Result<(), Stop> {
        let length = self.context.random.borrow_mut().usize(2..=LONGEST_ZIGZAG);
        let begins_here = |start: &usize| self.word.0[*start].first().tail(self.direction) == self.node;
        let Some(start) = self.word.0.len().checked_sub(length).filter(begins_here) else { return Ok(()) };
        let cycle = Word(self.word.0[start..].to_vec());
        if !self.halving && cycle.depth() <= 1 {
            self.take(cycle, self.node)?;
        }
        Ok(())
    }

    /// Takes a word that ends at `end`: as often as is wise if it is a cycle, and else once.
    fn take(&mut self, word: Word<Arrow>, end: Node) -> Result<bool, Stop> {
        let (action, mut uses) = (word.action(self.context.vass, self.direction), Parikh::default());
        self.context.budget.tick(30 + 10 * word.size() * action.weight())?;
        add_counts(&word, &Int::ONE, &mut uses);
        let most = uses.iter().map(|(edge, each)| self.left[edge].div_floor(each)).min().unwrap_or_default();
        let mut times = action.repeats(&self.vector, if end == self.node { most } else { most.min(Int::ONE) });
        if self.halving {
            times = times.div_ceil(&2.into());
        }
        if times.is_positive() && self.strands(&uses, &times, end)? {
            times -= Int::ONE;
        }
        if !times.is_positive() {
            return Ok(false);
        }
        add_counts(&word, &-&times, &mut self.left);
        action.apply(&mut self.vector, &times);
        self.word.repeat(word, times);
        self.node = end;
        Ok(true)
    }

    /// Whether these uses would leave counts that no path from `end` reaches.
    fn strands(&self, uses: &Parikh, times: &Int, end: Node) -> Result<bool, Stop> {
        let stays = |arrow: &Arrow| match uses.get(&arrow.edge) {
            Some(each) => self.left[&arrow.edge] > each * times,
            None => is_left(&self.left, arrow),
        };
        self.context.budget.tick(5 * self.support.arrows.len())?;
        let tree = self.support.tree(end, self.direction, stays);
        Ok(self.support.arrows.iter().any(|arrow| !tree.contains(arrow.tail(self.direction)) && stays(arrow)))
    }
}
