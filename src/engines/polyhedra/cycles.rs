//! The innermost cycles of a control graph. They are accelerated, and every other edge begins a new round.

use rustc_hash::FxHashSet;
use vassal_certificates::proof::{Direction, Edge, Node};

use crate::budget::{Budget, Stop};
use crate::engines::control::{Control, DIRECTIONS};
use crate::net::Action;
use crate::net::graph::Arrow;

/// A cycle from one node.
pub struct Cycle {
    /// In the order of the run.
    pub arrows: Vec<Arrow>,
    actions: [Action; 2],
}

impl Cycle {
    pub fn action(&self, direction: Direction) -> &Action {
        &self.actions[direction as usize]
    }
}

pub struct Cycles {
    by_node: Vec<Vec<Cycle>>,
    edges: FxHashSet<Edge>,
    /// The free counters that no innermost cycle changes.
    pub steady: Vec<usize>,
    /// Each node's place in an order that few edges go against.
    pub ranks: Vec<i64>,
    /// Whether some cycle is not innermost.
    pub is_nested: bool,
}

impl Cycles {
    /// The loops at one node, and then shortest cycles that share no node with a shorter one.
    pub fn of(control: &Control, budget: &Budget) -> Result<Self, Stop> {
        let (graph, by_node) = (&control.graph, Vec::from_iter((0..control.nodes).map(|_| Vec::new())));
        let mut cycles =
            Self { by_node, edges: FxHashSet::default(), steady: Vec::new(), ranks: Vec::new(), is_nested: false };
        let components = graph.components();
        graph.arrows.iter().filter(|arrow| arrow.from == arrow.to).for_each(|arrow| cycles.add(control, &[*arrow]));
        let mut longer = Vec::new();
        for component in &components.graphs {
            let is_open = |arrow: &Arrow| arrow.from != arrow.to && cycles.at(arrow.to).is_empty();
            for arrow in component.arrows.iter().filter(|arrow| is_open(arrow) && cycles.at(arrow.from).is_empty()) {
                budget.tick(5 * component.arrows.len())?;
                let back = component.tree(arrow.to, Direction::Forward, is_open).path(arrow.from);
                longer.extend(back.map(|back| [vec![*arrow], back].concat()));
            }
        }
        longer.sort_by_key(Vec::len);
        for arrows in longer {
            if arrows.iter().all(|arrow| cycles.at(arrow.from).is_empty()) {
                cycles.add(control, &arrows);
            }
        }
        let changes = |c: usize| cycles.by_node.iter().flatten().any(|cycle| !cycle.actions[0].effect_on(c).is_zero());
        cycles.steady = (0..control.free.len()).filter(|counter| !changes(*counter)).collect();
        cycles.is_nested = components.graphs.iter().flat_map(|graph| &graph.arrows).any(|arrow| !cycles.has(*arrow));
        cycles.ranks = vec![0; control.nodes];
        let tree = graph.tree(control.origins(Direction::Forward)[0].0, Direction::Forward, |_| true);
        for (position, arrow) in (1..).zip(&tree.arrows) {
            cycles.ranks[arrow.to.index()] = (components.number[&arrow.to] * control.nodes) as i64 + position;
        }
        Ok(cycles)
    }

    /// Gives each node of a cycle that does anything the cycle from there.
    fn add(&mut self, control: &Control, arrows: &[Arrow]) {
        for start in 0..arrows.len() {
            let arrows = [&arrows[start..], &arrows[..start]].concat();
            let actions = DIRECTIONS.map(|direction| {
                let order = direction.orient(arrows.clone(), arrows.iter().rev().copied().collect()).0;
                Action::of(order.into_iter().map(|arrow| control.action(arrow, direction)))
            });
            if !actions[0].effect.is_empty() {
                self.edges.insert(arrows[0].edge);
                self.by_node[arrows[0].from.index()].push(Cycle { arrows, actions });
            }
        }
    }

    pub fn at(&self, node: Node) -> &[Cycle] {
        &self.by_node[node.index()]
    }

    pub fn has(&self, arrow: Arrow) -> bool {
        arrow.from == arrow.to || self.edges.contains(&arrow.edge)
    }
}
