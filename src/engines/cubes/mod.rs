//! The engines that grow a union of cubes around the target until no step leads into it from outside.

mod backward;
mod barriers;
mod history;
mod ic3;
mod index;
mod proof;
mod sampler;
mod samples;
mod separation;
mod space;
mod target;
#[cfg(test)]
mod tests;

use vassal_certificates::proof::{Proof, Step};

use crate::budget::{Budget, Stop};
use crate::net::{Candidate, Condition, PreparedNet, Task};
pub use backward::{backward, guess};
use barriers::Barriers;
pub use ic3::ic3;
use samples::Samples;
use space::Space;

/// Why a search ends without a refutation.
enum Halt {
    Stopped(Stop),
    /// This sample is a target.
    Reached(usize),
    /// The search is out of memory, or has met something that it cannot express.
    Hopeless,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What a search knows besides its own cubes: some of what is reachable, and some of what is not.
struct Context<'a> {
    space: &'a Space<'a>,
    budget: &'a Budget,
    samples: Samples<'a>,
    barriers: Barriers<'a>,
    /// How many more literals the search may store.
    room: usize,
}

/// What a stored literal costs, with its share of the indices and the proof.
const LITERAL_BYTES: usize = 160;
/// More would exceed the checker's default limit on memory.
const MOST_LITERALS: usize = 2_000_000;

impl Context<'_> {
    fn reserve(&mut self, literals: usize) -> Result<(), Halt> {
        self.room = self.room.checked_sub(literals + 2).ok_or(Halt::Hopeless)?;
        Ok(())
    }
}

type Search = fn(&mut Context, &Condition) -> Result<Vec<Step>, Halt>;

/// Searches the net's quotient if there is one.
fn run(task: &Task, budget: &Budget, search: Search) -> Result<Option<Candidate>, Stop> {
    let Some((net, target)) = task.prepared() else { return Ok(None) };
    let Some(quotient) = task.quotient() else {
        return Ok(run_on(task, net, target, budget, search)?.map(Candidate::from));
    };
    let Some(proof) = run_on(task, &quotient.net, &quotient.target, budget, search)? else { return Ok(None) };
    Ok(quotient.lift(net, target, proof, budget)?.map(Candidate::from))
}

fn run_on(
    task: &Task,
    net: &PreparedNet,
    target: &Condition,
    budget: &Budget,
    search: Search,
) -> Result<Option<Proof>, Stop> {
    let Some(space) = &Space::new(net, target, budget)? else { return Ok(None) };
    let (samples, barriers) = (Samples::new(space, task, budget), Barriers::new(space, budget)?);
    let room = (task.memory / 2 / LITERAL_BYTES).min(MOST_LITERALS);
    let mut context = Context { space, budget, samples, barriers, room };
    match search(&mut context, target) {
        Ok(steps) => Ok(Some(Proof::Refutation(steps))),
        Err(Halt::Stopped(stop)) => Err(stop),
        Err(Halt::Hopeless) => Ok(None),
        Err(Halt::Reached(sample)) => Ok(context.samples.sampler.run_to(sample).map(Proof::Witness)),
    }
}
