//! Euler's lemma with exponents: a path with given edge counts, whose size does not follow the counts.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Node};

use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::net::graph::{Arrow, Graph, Parikh};
use crate::net::{Factor, Word};

/// A path from `entry` to `exit` with these counts, which must obey Kirchhoff's law.
/// There is none if some counted edge is not connected to the entry.
pub fn path(
    graph: &Graph,
    counts: &Parikh,
    entry: Node,
    exit: Node,
    budget: &Budget,
) -> Result<Option<Word<Arrow>>, Stop> {
    let mut left = counts.clone();
    let support = graph.filtered(|arrow| is_left(&left, arrow));
    let Some(spine) = support.tree(entry, Direction::Forward, |_| true).path(exit) else { return Ok(None) };
    take(&mut left, &spine, &Int::ONE);
    let mut cycles = Vec::new();
    for arrow in &support.arrows {
        while is_left(&left, arrow) {
            let mut cycle = vec![*arrow];
            if arrow.from != arrow.to {
                budget.tick(4 * support.arrows.len())?;
                let back = support.tree(arrow.to, Direction::Forward, |other| is_left(&left, other)).path(arrow.from);
                cycle.extend(back.expect("what is left is a circulation"));
            }
            let times = cycle.iter().map(|member| &left[&member.edge]).min().expect("it has an arrow").clone();
            take(&mut left, &cycle, &times);
            cycles.push(Some((cycle, times)));
        }
    }
    budget.tick(10 * graph.arrows.len())?;
    let word = splice(entry, spine, &mut cycles);
    Ok(cycles.iter().all(Option::is_none).then_some(word))
}

pub fn is_left(counts: &Parikh, arrow: &Arrow) -> bool {
    counts.get(&arrow.edge).is_some_and(Int::is_positive)
}

fn take(counts: &mut Parikh, path: &[Arrow], times: &Int) {
    path.iter().for_each(|arrow| *counts.entry(arrow.edge).or_default() -= times);
}

/// Walks the spine, and takes each cycle at the first of its nodes that the walk meets.
/// One round of it is walked too, since other cycles may hang on it.
fn splice(entry: Node, spine: Vec<Arrow>, cycles: &mut [Option<(Vec<Arrow>, Int)>]) -> Word<Arrow> {
    let mut through = FxHashMap::<Node, Vec<usize>>::default();
    for (number, (cycle, _)) in cycles.iter().flatten().enumerate() {
        cycle.iter().for_each(|arrow| through.entry(arrow.from).or_default().push(number));
    }
    let (mut word, mut node, mut ahead) = (Word::default(), entry, spine.into_iter().rev().collect::<Vec<_>>());
    loop {
        for number in through.remove(&node).unwrap_or_default() {
            let Some((mut cycle, mut times)) = cycles[number].take() else { continue };
            let start = cycle.iter().position(|arrow| arrow.from == node).expect("it passes this node");
            cycle.rotate_left(start);
            let waits =
                |arrow: &Arrow| through.get(&arrow.to).is_some_and(|all| all.iter().any(|n| cycles[*n].is_some()));
            if cycle.iter().any(waits) {
                ahead.extend(cycle.iter().rev());
                times -= Int::ONE;
            }
            word.repeat(Word::from_iter(cycle), times);
        }
        let Some(arrow) = ahead.pop() else { return word };
        word.0.push(Factor::Once(arrow));
        node = arrow.to;
    }
}
