//! Runs with nested loops, and the state equation, in numbers of any size.

mod counts;
mod equation;
mod greedy;
mod outlook;
mod reversible;
mod stride;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use fastrand::Rng;
use vassal_certificates::proof::{Direction, Node, Proof};

use super::control::{Control, DIRECTIONS, is_small};
use crate::arith::Int;
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::graph::{Arrow, Parikh};
use crate::net::{Candidate, Task};
use equation::LegSystem;
use greedy::{Ending, Policy};
use outlook::Outlook;

/// Each round has four times the time of the one before.
const ROUNDS: u32 = 7;
const POLICIES_A_ROUND: usize = 8;
const SOLUTIONS_A_ROUND: usize = 12;

pub fn loops(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    // Where the numbers fit a word, larger nets are served better by the other engines.
    if !is_small(&task.problem) && task.prepared().is_some() {
        return Ok(None);
    }
    let mut searches = Vec::new();
    for control in Control::all(task, budget)? {
        let (outlook, rng) = (Outlook::of(&control, budget)?, Rng::with_seed(task.seed));
        searches.push(Search { control, outlook, systems: None, stuck: Vec::new(), rng, budget });
    }
    for allowance in (0..ROUNDS).map(|round| (MILLISECOND / 2) << (2 * round)) {
        for search in &mut searches {
            for way in [Search::forward, Search::by_equation, Search::backward] {
                if let Some(Some(proof)) = budget.attempt(allowance, || way(search))? {
                    return Ok(Some(proof.into()));
                }
            }
        }
    }
    Ok(None)
}

struct Search<'a> {
    control: Control<'a>,
    outlook: Outlook,
    /// Those of the legs that the state equation does not refute, once it has been tried on all.
    systems: Option<Vec<LegSystem>>,
    /// The counts of runs that gave no invariant.
    stuck: Vec<(Direction, Parikh)>,
    rng: Rng,
    budget: &'a Budget,
}

impl Search<'_> {
    fn forward(&mut self) -> Result<Option<Proof>, Stop> {
        self.by_policies(Direction::Forward)
    }

    fn backward(&mut self) -> Result<Option<Proof>, Stop> {
        self.by_policies(Direction::Backward)
    }

    /// Follows policies from each origin that is one configuration.
    fn by_policies(&mut self, direction: Direction) -> Result<Option<Proof>, Stop> {
        let origins = self.control.origins(direction).iter().filter_map(|(node, test)| {
            let start = test.fixed(self.control.free.len()).into_iter().collect::<Option<Vec<_>>>()?;
            test.holds(&start).then_some((*node, start))
        });
        for (node, start) in origins.collect::<Vec<_>>() {
            for attempt in 0..POLICIES_A_ROUND {
                if let Some(proof) = self.greedily(direction, node, &start, attempt)? {
                    return Ok(Some(proof));
                }
            }
        }
        Ok(None)
    }

    /// The first attempt stays in the innermost loop for as long as it can, and later ones stray from that.
    fn greedily(
        &mut self,
        direction: Direction,
        node: Node,
        start: &[Int],
        attempt: usize,
    ) -> Result<Option<Proof>, Stop> {
        let (control, budget) = (&self.control, self.budget);
        let rank = |arrow: &Arrow| self.outlook.girth(arrow);
        let policy = Policy::new(control, (direction, None), rank, noise(control, attempt), &mut self.rng);
        match greedy::follow(control, &self.outlook, &policy, node, start, budget)? {
            Ending::Arrived(far, word) => {
                Ok(Some(control.witness(direction.orient(start, &far).0, &word.oriented(direction))))
            }
            Ending::Stuck { counts, .. } if control.graph.arrows.len() <= counts::MOST_EDGES => {
                let stuck = (direction, counts);
                if self.stuck.contains(&stuck) {
                    return Ok(None);
                }
                let proof = control.refutation(budget, |leg, labels| {
                    counts::refute(control, leg, (direction, &stuck.1), labels, budget)
                })?;
                self.stuck.push(stuck);
                Ok(proof)
            }
            _ => Ok(None),
        }
    }

    /// A refutation by the state equation, or a run that takes each edge as often as a solution says.
    fn by_equation(&mut self) -> Result<Option<Proof>, Stop> {
        let (control, budget) = (&self.control, self.budget);
        if self.systems.is_none() {
            let mut systems = Vec::new();
            let proof = control.refutation(budget, |leg, labels| {
                Ok(Some(
                    equation::examine(control, leg, labels, budget)?
                        .map_err(|system| systems.push(system))
                        .unwrap_or_default(),
                ))
            })?;
            if systems.is_empty() {
                return Ok(proof);
            }
            self.systems = Some(systems);
        }
        let systems = self.systems.as_mut().expect("they were just made");
        let (chosen, entry) = (self.rng.usize(..systems.len()), control.origins(Direction::Forward)[0].0);
        let system = &mut systems[chosen];
        system.forget_demands();
        for attempt in 0..SOLUTIONS_A_ROUND {
            let Some(solution) = system.solve(control, budget)? else { break };
            let mut first_stop = None;
            for (direction, noise) in
                [None, noise(control, attempt + 1)].into_iter().flat_map(|noise| DIRECTIONS.map(|d| (d, noise)))
            {
                let rank = |arrow: &Arrow| (Reverse(solution.counts[&arrow.edge].clone()), self.outlook.girth(arrow));
                let policy = Policy::new(control, (direction, Some(&solution.counts)), rank, noise, &mut self.rng);
                let (node, start) = (direction.orient(entry, system.exit).0, &solution.ends[direction as usize]);
                match greedy::follow(control, &self.outlook, &policy, node, start, budget)? {
                    Ending::Arrived(far, word) => {
                        return Ok(Some(control.witness(direction.orient(start, &far).0, &word.oriented(direction))));
                    }
                    Ending::Stuck { node, vector, counts } if direction == Direction::Forward => {
                        _ = first_stop.get_or_insert((node, vector, counts))
                    }
                    _ => {}
                }
            }
            let Some((node, vector, counts)) = first_stop else { break };
            system.demand(control, &solution, (node, &vector, &counts), &mut self.rng);
        }
        Ok(None)
    }
}

/// One node in so many gets a random order: none at first, and then ever more.
fn noise(control: &Control, attempt: usize) -> Option<usize> {
    (attempt > 0).then(|| control.nodes.div_ceil(attempt * attempt))
}
