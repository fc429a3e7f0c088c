//! Pumpability, decided by a Karp–Miller graph.
//!
//! Either some node is ω on every tracked counter, and its branch gives a cycle that raises them all, or
//! each component of the graph keeps a tracked counter finite, and so has a smaller cycle space.

use vassal_certificates::proof::{Direction, Node};

use super::goal::Context;
use crate::arith::terms::normalized;
use crate::arith::{Int, Terms};
use crate::budget::Stop;
use crate::net::graph::{Arrow, Graph};
use crate::net::karp_miller::{KarpMiller, level, omegas};
use crate::net::{Action, Word};

pub struct Vertex {
    pub base: Node,
    /// The tracked counters' values, with `None` for ω.
    pub levels: Vec<Option<Int>>,
    /// The vertex and the arrow that first led here, and the levels that became ω.
    pub parent: Option<(usize, Arrow)>,
    pub raised: Vec<usize>,
    /// Each enabled arrow with its target, and whether that has more ω than the successor.
    pub targets: Vec<(Arrow, usize, bool)>,
}

/// A whole Karp–Miller graph, in terms of the graph that it unfolds.
pub struct Unfolding {
    pub direction: Direction,
    /// Whether it stands for all lower values too, so that its levels are upper bounds.
    pub cover: bool,
    /// Counters in order. Levels are indexed by position in this list.
    pub tracked: Vec<usize>,
    pub vertices: Vec<Vertex>,
}

pub enum Pumping {
    /// A cycle at the origin, in the order travelled, that fires there and raises every tracked counter.
    Pumps(Word<Arrow>),
    Unfolds(Unfolding),
    TooLarge,
}

/// Explores `graph` from `origin` with the tracked counters at the given values, up to `most` vertices.
pub fn explore(
    context: &Context,
    graph: &Graph,
    (origin, direction): (Node, Direction),
    start: &[(usize, Int)],
    most: usize,
) -> Result<Pumping, Stop> {
    let (vass, budget, tracked) = (context.vass, context.budget, Vec::from_iter(start.iter().map(|entry| entry.0)));
    // The places are the tracked counters, and then the nodes.
    let place = |node: Node| tracked.len() + node.index();
    let project = |terms: &Terms| -> Terms {
        terms
            .iter()
            .filter_map(|(counter, value)| Some((tracked.binary_search(counter).ok()?, value.clone())))
            .collect()
    };
    let mut actions = Vec::new();
    for arrow in &graph.arrows {
        let action = vass.action(arrow.transition, direction);
        budget.tick(8 + action.weight())?;
        let (mut need, mut effect) = (project(&action.need), project(&action.effect));
        let (tail, head) = (place(arrow.tail(direction)), place(arrow.head(direction)));
        need.push((tail, Int::ONE));
        effect.extend([(tail, Int::MINUS_ONE), (head, Int::ONE)]);
        actions.push(Action { need, effect: normalized(effect) });
    }
    let root = start.iter().map(|entry| entry.1.clone()).enumerate().chain([(place(origin), Int::ONE)]);
    let (mut tree, mut fresh) = (KarpMiller::new(actions, root, false), Some(0..1));
    let base = |tree: &KarpMiller, node| Node(tree.levels(node).last().map_or(0, |last| last.0 - tracked.len()) as u32);
    while let Some(mut nodes) = fresh {
        if let Some(last) = nodes.find(|&node| omegas(tree.levels(node)).count() == tracked.len()) {
            let home = graph.tree(base(&tree, last), direction, |_| true).path(origin);
            let home = Word::from_iter(home.expect("the graph is strongly connected"));
            let mut need = vec![Int::ZERO; vass.dimension];
            start.iter().for_each(|(counter, value)| need[*counter] = value + Int::ONE);
            home.action(vass, direction).prepend_to(&mut need);
            let steps = tree.branch(last).filter_map(|node| tree.parent(node));
            let mut arrows: Vec<_> = steps.map(|(_, action)| graph.arrows[action]).collect();
            arrows.reverse();
            let mut cycle =
                tree.pump(last, &arrows, (vass, direction), |at| tracked.get(at).copied(), &mut need, budget)?;
            cycle.append(home);
            return Ok(Pumping::Pumps(cycle));
        } else if tree.len() > most {
            return Ok(Pumping::TooLarge);
        }
        fresh = tree.expand(budget)?;
    }
    let (kept, links) = tree.pruned(budget)?;
    let vertex = |&node: &usize| Vertex {
        base: base(&tree, node),
        levels: (0..tracked.len()).map(|at| level(tree.levels(node), at).finite().cloned()).collect(),
        parent: tree.parent(node).map(|(parent, action)| (kept.partition_point(|n| *n < parent), graph.arrows[action])),
        raised: tree.raised(node).collect(),
        targets: Vec::new(),
    };
    let mut vertices: Vec<_> = kept.iter().map(vertex).collect();
    links
        .iter()
        .for_each(|link| vertices[link.from].targets.push((graph.arrows[link.action], link.to, !link.is_exact)));
    Ok(Pumping::Unfolds(Unfolding { direction, cover: false, tracked, vertices }))
}
