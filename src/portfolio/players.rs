//! Makes engines into players, and lets an answer out only once the checker accepts it.

use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::time::Instant;

use vassal_certificates::proof::Proof;
use vassal_checker::{Error, Limits, measure};

use super::list::Entry;
use super::outcome::Solution;
use super::turns::{Player, Team, Turns};
use crate::budget::Budget;
use crate::net::{Candidate, ForAll, ForOne, Task};

#[derive(Clone)]
pub struct Referee {
    pub start: Instant,
    pub turns: Arc<Turns>,
    /// Takes each solution with the number of its task.
    pub solutions: mpsc::Sender<(usize, Solution)>,
}

impl Referee {
    /// `arcs` is the size of the net.
    pub fn for_one(&self, entry: Entry<ForOne>, task: &Arc<Task>, arcs: u64) -> Player {
        let (referee, task) = (self.clone(), task.clone());
        let game = move |budget: &Budget| {
            if let Ok(Some(answer)) = (entry.run)(&task, budget) {
                referee.judge(&entry, &task, answer);
            }
        };
        Player { name: entry.name, share: entry.share, clock: entry.start(arcs), game: Box::new(game) }
    }

    /// Each check is a player too, so that several can run at one time.
    pub fn for_all(&self, entry: Entry<ForAll>, team: &Arc<Team>, arcs: u64) -> Player {
        let (referee, team, name) = (self.clone(), team.clone(), entry.name);
        let game = move |budget: &Budget| {
            let submit = |task: &Arc<Task>, proof: Arc<Proof>| {
                let (judge, task) = (referee.clone(), task.clone());
                let check = move |_: &Budget| judge.judge(&entry, &task, Arc::unwrap_or_clone(proof).into());
                referee.turns.join([(team.clone(), Player { name, share: 1, clock: 0, game: Box::new(check) })]);
            };
            // Being stopped is one of its ways to end.
            let _ = (entry.run)(&team.tasks, &submit, budget);
        };
        Player { name, share: entry.share, clock: entry.start(arcs), game: Box::new(game) }
    }

    fn judge<F>(&self, entry: &Entry<F>, task: &Task, answer: Candidate) {
        let (engine, solve_time, mut limits) = (entry.name, self.start.elapsed(), Limits::default());
        limits.cancel = task.closed.clone();
        // The caller's limits watch the check too, so it needs none of its own.
        if !entry.enumerates() {
            (limits.work, limits.memory) = (u64::MAX, u64::MAX);
        }
        match measure(&task.problem, &answer.proof, &limits) {
            Ok(cost) => {
                let (problem, check_time) = (task.problem.clone(), self.start.elapsed() - solve_time);
                // The caller may have left at a limit.
                let _ = self
                    .solutions
                    .send((task.number, Solution { problem, answer, engine, solve_time, check_time, cost }));
                task.closed.store(true, Ordering::Relaxed);
            }
            Err(Error::Limit(_)) => {}
            Err(error) => eprintln!("vassal: internal error: a proof by the engine `{engine}` was {error}"),
        }
    }
}
