//! Exhaustive search of the reachable markings, once for all targets.

use std::cell::OnceCell;
use std::sync::Arc;

use fastrand::Rng;
use vassal_certificates::proof::{Edge, Node, Proof};

use super::projection::Projection;
use super::{MOST_BYTES, NODE_BYTES, proof};
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::net::{Condition, DepthFirst, Factor, Goal, Marking, OpenTasks, Submit, Task, Word, shorten};

/// After so many markings it looks at which tasks are still open, and at the memory.
const STRETCH: usize = 256;
/// What the checker keeps for each place that a marking has tokens on.
const MARKED_BYTES: usize = 8;

/// Each target that it meets gets its run. If the markings come to an end, one `unfold` refutes all the others.
pub fn explore(tasks: &[Arc<Task>], submit: Submit, budget: &Budget) -> Result<(), Stop> {
    let (mut open, mut rng, memory) = (OpenTasks::new(tasks), Rng::with_seed(tasks[0].seed), tasks[0].memory);
    let Some((net, targets)) = open.targets() else { return Ok(()) };
    let Some(projection) = Projection::cone(net, &targets) else { return Ok(()) };
    let (petri, edges) = projection.petri_net();
    let at_state = Vec::from_iter(net.place_of(net.target_state).map(|place| Condition::Ge(vec![(place, 1)], 1)));
    let (start, mut enabled) = (net.least_marking(), Vec::new());
    // Where the signs of the arcs refute every target, the other engines do it at once.
    let Some(goal) = Goal::new(&at_state, &targets, &petri, &start) else { return Ok(()) };
    let changes = petri.effect.items().iter().map(|entry| &entry.1);
    if changes.chain(&start).any(|number| number.abs() > goal.capacity) {
        return Ok(());
    }
    // A target that is gone still slows each firing, so the goal is made anew each time that half of them are.
    let later_goals = Vec::from_iter((0..=targets.len().ilog2()).map(|_| OnceCell::new()));
    let (mut later_goals, mut goal) = (later_goals.iter(), &goal);
    let initial = |goal| Marking::new(&petri, start.clone(), goal);
    let (mut search, mut tree) = (DepthFirst::new(initial(goal)), Some(Tree::default()));
    for visited in 0_usize.. {
        for (task, target) in open.reached(&mut search.marking) {
            let word = shorten(search.word(), || initial(goal).focused(target), &mut rng, budget)?;
            let counters = start[..net.counters].iter().map(|&tokens| Int::from(tokens));
            submit(task, Proof::Witness(renamed(word, &edges).witness(counters)).into());
        }
        if visited.is_multiple_of(STRETCH) {
            if open.follow(&mut search.marking, |task, _| task.is_open()) == 0 || search.bytes() > memory {
                return Ok(());
            }
            if 2 * open.tasks().count() <= goal.targets.len()
                && let Some(((_, targets), cell)) = open.targets().zip(later_goals.next())
            {
                let Some(fewer) = Goal::new(&at_state, &targets, &petri, &start) else { return Ok(()) };
                goal = cell.get_or_init(|| fewer);
                search.aim_at(initial(goal));
            }
            // A search that is too large to prove anything may still find runs.
            tree = tree.and_then(|tree| tree.if_within(&search.marking, MOST_BYTES.min(3 * memory)));
            budget.tick(petri.places() / 8)?;
        }
        search.marking.enabled().clone_into(&mut enabled);
        if !search.advance(&enabled, budget)? {
            break;
        }
        tree.iter_mut().for_each(|tree| tree.extend(search.path(), &edges));
    }
    if !search.has_overflowed {
        open.tasks().for_each(|task| task.give_up_runs());
        let nodes = tree.map(|tree| tree.nodes.into_iter().map(|(parent, edge)| (parent, edge, Vec::new())).collect());
        let proof = nodes.map(|nodes| Arc::new(proof::refutation(&projection, nodes, Vec::new())));
        proof.into_iter().for_each(|proof| open.tasks().for_each(|task| submit(task, proof.clone())));
    }
    Ok(())
}

/// How each marking after the first was reached.
#[derive(Default)]
struct Tree {
    nodes: Vec<(Node, Edge)>,
    /// The nodes along the search's path, after the root.
    branch: Vec<Node>,
    /// What the checker will take for them, by estimate.
    bytes: usize,
}

impl Tree {
    fn extend(&mut self, path: &[usize], edges: &[usize]) {
        self.branch.truncate(path.len() - 1);
        self.nodes.push((self.branch.last().copied().unwrap_or(Node(0)), Edge(edges[path[path.len() - 1]] as u32)));
        self.branch.push(Node(self.nodes.len() as u32));
    }

    /// Takes the marking as typical of the next stretch.
    fn if_within(mut self, marking: &Marking, most: usize) -> Option<Self> {
        let marked = marking.tokens().iter().filter(|&&tokens| tokens > 0).count();
        self.bytes += STRETCH * (NODE_BYTES + MARKED_BYTES * marked);
        (self.bytes <= most).then_some(self)
    }
}

fn renamed(word: Word<usize>, edges: &[usize]) -> Word<usize> {
    let rename = |factor| match factor {
        Factor::Once(transition) => Factor::Once(edges[transition]),
        Factor::Power(cycle, times) => Factor::Power(renamed(cycle, edges), times),
    };
    Word(word.0.into_iter().map(rename).collect())
}
