//! The control graph: the states, split by the values of the counters that take only a few.
//!
//! It is what the engines for small nets and large numbers work on. A Petri net keeps its control in places, and
//! only here do its loops show as cycles.

mod configurations;
mod proof;
mod test;

use std::rc::Rc;

use rustc_hash::FxHashSet;
use vassal_certificates::proof::{Direction, Edge, Node, Proof};
use vassal_certificates::{Endpoint, Problem, TransitionId};

use crate::arith::{Int, Terms};
use crate::budget::{Budget, Stop};
use crate::net::graph::{Arrow, Graph};
use crate::net::{Action, Task, Vass, Word};
pub use configurations::Configurations;
pub use proof::{Leg, unfolding};
pub use test::Test;

pub const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

/// A counter with more values is left free.
const MOST_VALUES: usize = 4;
const MOST_NODES: usize = 1000;
/// A refutation is written once for each node that a run may end at.
const MOST_EXITS: usize = 32;

pub fn opposite(direction: Direction) -> Direction {
    direction.orient(Direction::Backward, Direction::Forward).0
}

/// Whether the net is of a size where reasoning about all of its counters at once can pay.
pub fn is_small(problem: &Problem) -> bool {
    problem.net().counters().len() <= 64 && problem.net().transitions().len() <= 2048
}

pub struct Control<'a> {
    pub problem: &'a Problem,
    pub vass: &'a Vass,
    /// Only the arrows on the way to an exit.
    pub graph: Rc<Graph>,
    pub nodes: usize,
    /// The counters that are not part of a node. A vector has one entry for each.
    pub free: Vec<usize>,
    /// By direction: the nodes that a run read that way may begin at, each with what it begins with.
    ends: [Vec<(Node, Test)>; 2],
    /// By direction and transition, on the free counters.
    actions: [Vec<Action>; 2],
    /// The other counters, and the state and their values at each node.
    tracked: Option<(Vec<usize>, Configurations)>,
}

impl<'a> Control<'a> {
    /// The graph of the states.
    pub fn plain(task: &'a Task) -> Self {
        let (problem, vass) = (&task.problem, task.vass());
        let end = |end: &Endpoint| vec![(Node(end.state.0), Test::of(&end.formula(problem.net()), &Ok))];
        let (ends, free) = ([problem.source(), problem.target()].map(end), Vec::from_iter(0..vass.dimension));
        let graph = Rc::new(Graph::of(problem.net())).trimmed(ends[0][0].0, ends[1][0].0);
        let (nodes, actions) = (problem.net().states().len(), actions_on(task, &free));
        Self { problem, vass, graph, nodes, free, ends, actions, tracked: None }
    }

    /// The graphs that are worth trying, the most promising first.
    pub fn all(task: &'a Task, budget: &Budget) -> Result<Vec<Self>, Stop> {
        let split = if is_small(&task.problem) { Self::split(task, budget)? } else { None };
        Ok(split.into_iter().chain([Self::plain(task)]).collect())
    }

    /// The graph that tracks the counters that the source fixes and that take few values, if any do.
    fn split(task: &'a Task, budget: &Budget) -> Result<Option<Self>, Stop> {
        let plain = Self::plain(task);
        let fixed = plain.ends[0][0].1.fixed(plain.free.len());
        let mut root: Terms = fixed.into_iter().enumerate().filter_map(|(c, value)| Some((c, value?))).collect();
        while !root.is_empty() {
            let (tracked, values): (Vec<_>, Vec<_>) = root.iter().cloned().unzip();
            budget.tick(20 * task.problem.net().transitions().len())?;
            match plain.explore(&actions_on(task, &tracked)[0], &values, budget)? {
                Ok((space, graph)) => return Ok(plain.refined(task, tracked, space, &graph)),
                Err(position) => drop(root.remove(position)),
            }
        }
        Ok(None)
    }

    /// All that these actions reach from `root`, with the edges numbered as `unfold` does, or else the position of
    /// the counter with the most values.
    fn explore(
        &self,
        actions: &[Action],
        root: &[Int],
        budget: &Budget,
    ) -> Result<Result<(Configurations, Graph), usize>, Stop> {
        let (mut space, mut arrows) = (Configurations::new(root.len()), Vec::new());
        let mut values = vec![FxHashSet::default(); root.len()];
        space.push(self.ends[0][0].0, root, None);
        for number in 0..=MOST_NODES {
            if number == space.len() {
                return Ok(Ok((space, arrows.into_iter().collect())));
            }
            let vector = space.vector(number).to_vec();
            values.iter_mut().zip(&vector).for_each(|(seen, value)| _ = seen.insert(value.clone()));
            if values.iter().any(|seen| seen.len() > MOST_VALUES) {
                break;
            }
            for arrow in self.graph.leaving(space.node(number), Direction::Forward) {
                let action = &actions[arrow.transition.index()];
                budget.tick(action.weight())?;
                if action.fires(&vector) {
                    budget.tick(10 + vector.len())?;
                    let mut next = vector.clone();
                    action.apply(&mut next, &Int::ONE);
                    let to = space.find(arrow.to, &next);
                    let to = to.unwrap_or_else(|| space.push(arrow.to, &next, Some((number as u32, *arrow))));
                    let (edge, from, to) = (Edge(arrows.len() as u32), Node(number as u32), Node(to as u32));
                    arrows.push(Arrow { edge, from, to, ..*arrow });
                }
            }
        }
        Ok(Err((0..values.len()).max_by_key(|position| values[*position].len()).unwrap_or(0)))
    }

    fn refined(self, task: &'a Task, tracked: Vec<usize>, space: Configurations, graph: &Graph) -> Option<Self> {
        let free: Vec<_> =
            self.free.iter().copied().filter(|counter| tracked.binary_search(counter).is_err()).collect();
        let [source, target] =
            [self.problem.source(), self.problem.target()].map(|end| end.formula(self.problem.net()));
        let end = |number: usize, formula| {
            // The counters before a tracked one that are not free are tracked.
            let meaning =
                |counter| free.binary_search(&counter).map_err(|before| &space.vector(number)[counter - before]);
            (Node(number as u32), Test::of(formula, &meaning))
        };
        let at_target = (0..space.len()).filter(|number| space.node(*number) == self.ends[1][0].0);
        let exits = at_target.map(|number| end(number, &target)).filter(|exit| !exit.1.is_plainly_false());
        let ends = [vec![end(0, &source)], exits.take(MOST_EXITS + 1).collect()];
        let trees = Vec::from_iter(ends[1].iter().map(|exit| graph.tree(exit.0, Direction::Backward, |_| true)));
        let graph = Rc::new(graph.filtered(|arrow| trees.iter().any(|tree| tree.contains(arrow.to))));
        let (nodes, actions, tracked) = (space.len(), actions_on(task, &free), Some((tracked, space)));
        (ends[1].len() <= MOST_EXITS).then_some(Self { graph, nodes, free, ends, actions, tracked, ..self })
    }

    pub fn is_plain(&self) -> bool {
        self.tracked.is_none()
    }

    pub fn origins(&self, direction: Direction) -> &[(Node, Test)] {
        &self.ends[direction as usize]
    }

    /// What a run that is read in `direction` must begin with at this node, if it may begin there.
    pub fn origin(&self, direction: Direction, node: Node) -> Option<&Test> {
        self.origins(direction).iter().find(|end| end.0 == node).map(|end| &end.1)
    }

    pub fn action(&self, arrow: Arrow, direction: Direction) -> &Action {
        &self.actions[direction as usize][arrow.transition.index()]
    }

    /// The run that takes a word, in the order of the run, from these values of the free counters.
    pub fn witness(&self, start: &[Int], word: &Word<Arrow>) -> Proof {
        let mut vector = vec![Int::ZERO; self.vass.dimension];
        let tracked = self.tracked.iter().flat_map(|(counters, space)| counters.iter().zip(space.vector(0)));
        self.free.iter().zip(start).chain(tracked).for_each(|(counter, value)| vector[*counter] = value.clone());
        Proof::Witness(word.witness(vector))
    }
}

/// The transitions in both directions, on these counters alone.
fn actions_on(task: &Task, counters: &[usize]) -> [Vec<Action>; 2] {
    let kept = |terms: &Terms| -> Terms {
        terms.iter().filter_map(|(c, value)| Some((counters.binary_search(c).ok()?, value.clone()))).collect()
    };
    let transitions = 0..task.problem.net().transitions().len() as u32;
    DIRECTIONS.map(|direction| {
        let whole = transitions.clone().map(|t| task.vass().action(TransitionId(t), direction));
        whole.map(|action| Action { need: kept(&action.need), effect: kept(&action.effect) }).collect()
    })
}
