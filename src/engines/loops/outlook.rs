//! What can be told of an edge from the graph alone, to guide a policy.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Edge};

use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::engines::control::{Control, DIRECTIONS, opposite};
use crate::net::Action;
use crate::net::graph::Arrow;

/// How often the reserve of a node is lowered before it is taken to be 0.
const MOST_CHANGES: u32 = 8;

pub struct Outlook {
    /// The length of the shortest cycle through each edge that lies on one.
    girths: FxHashMap<Edge, usize>,
    /// By direction: each edge, with its need raised to what the way on to the far end takes.
    actions: [FxHashMap<Edge, Action>; 2],
}

impl Outlook {
    pub fn of(control: &Control, budget: &Budget) -> Result<Self, Stop> {
        let [forward, backward] = DIRECTIONS.map(|direction| prudent_actions(control, direction, budget));
        Ok(Self { girths: girths(control, budget)?, actions: [forward?, backward?] })
    }

    /// It is least for the edges of the innermost loops.
    pub fn girth(&self, arrow: &Arrow) -> usize {
        self.girths.get(&arrow.edge).copied().unwrap_or(usize::MAX)
    }

    pub fn action(&self, arrow: Arrow, direction: Direction) -> &Action {
        &self.actions[direction as usize][&arrow.edge]
    }
}

fn girths(control: &Control, budget: &Budget) -> Result<FxHashMap<Edge, usize>, Stop> {
    let mut girths = FxHashMap::default();
    for component in control.graph.components().graphs {
        let mut arrows = component.arrows.clone();
        arrows.sort_by_key(|arrow| arrow.to);
        for entering in arrows.chunk_by(|a, b| a.to == b.to) {
            budget.tick(5 * arrows.len())?;
            let tree = component.tree(entering[0].to, Direction::Forward, |_| true);
            girths.extend(entering.iter().filter_map(|arrow| Some((arrow.edge, tree.path(arrow.from)?.len() + 1))));
        }
    }
    Ok(girths)
}

/// Without this a greedy run begins one round more than it can pay for, and never leaves its loop.
fn prudent_actions(control: &Control, direction: Direction, budget: &Budget) -> Result<FxHashMap<Edge, Action>, Stop> {
    let arrows = &control.graph.arrows;
    let mut actions: FxHashMap<_, _> =
        arrows.iter().map(|arrow| (arrow.edge, control.action(*arrow, direction).clone())).collect();
    for counter in (0..control.free.len()).filter(|_| control.nodes > 1) {
        let reserves = reserves(control, direction, counter, budget)?;
        for arrow in arrows {
            let action = actions.get_mut(&arrow.edge).expect("each edge has one");
            let least = reserves[arrow.head(direction).index()].as_ref().map(|after| after - action.effect_on(counter));
            if let Some(least) = least.filter(|least| *least > action.need_on(counter)) {
                action.need.retain(|need| need.0 != counter);
                action.need.insert(action.need.partition_point(|need| need.0 < counter), (counter, least));
            }
        }
    }
    Ok(actions)
}

/// By node, at most the least value of one counter with which some path leads on to the far end.
fn reserves(
    control: &Control,
    direction: Direction,
    counter: usize,
    budget: &Budget,
) -> Result<Vec<Option<Int>>, Stop> {
    let (mut reserves, mut changes) = (vec![None::<Int>; control.nodes], vec![0; control.nodes]);
    let mut pending = VecDeque::from_iter(control.origins(opposite(direction)).iter().map(|end| end.0));
    pending.iter().for_each(|node| reserves[node.index()] = Some(Int::ZERO));
    while let Some(node) = pending.pop_front() {
        for arrow in control.graph.leaving(node, opposite(direction)) {
            budget.tick(10)?;
            let (action, tail) = (control.action(*arrow, direction), arrow.tail(direction).index());
            let least = reserves[node.index()]
                .as_ref()
                .map(|after| action.need_on(counter).max(after - action.effect_on(counter)));
            if reserves[tail].is_none() || least < reserves[tail] {
                // A value that keeps falling is on a cycle that gains.
                changes[tail] += 1;
                reserves[tail] = if changes[tail] > MOST_CHANGES { Some(Int::ZERO) } else { least };
                pending.push_back(arrow.tail(direction));
            }
        }
    }
    Ok(reserves)
}
