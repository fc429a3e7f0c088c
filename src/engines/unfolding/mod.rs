//! The engines that search the net forward on some of its counters, and end in one `unfold`.

mod exhaustive;
mod projection;
mod proof;
mod replay;
#[cfg(test)]
mod tests;

use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::karp_miller::KarpMiller;
use crate::net::{Candidate, Task};
pub use exhaustive::explore;
use projection::Projection;
use replay::Refinement;

/// After a search this long, or after this many, a whole layer of counters is tracked too.
const LONG_SEARCH: u64 = 5 * MILLISECOND;
const SEARCHES_PER_LAYER: u32 = 12;
/// How far back a node looks for a smaller ancestor.
const LOOKBACK: usize = 200;
/// What a node and each of its entries cost here and in the checker, which is run in the same process.
const NODE_BYTES: usize = 256;
const ENTRY_BYTES: usize = 32;
/// A larger graph would exceed the checker's default limit on memory.
const MOST_BYTES: usize = 1 << 30;

/// Abstraction refinement. Few counters are tracked at first, and a path to the target in their Karp–Miller graph
/// either is a run, or names counters to track.
pub fn unfold(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    let Some((net, target)) = task.prepared().filter(|pair| !pair.0.sources.is_empty()) else { return Ok(None) };
    let mut projection = Projection::new(net, target.is_upward_closed());
    for search in 1_u32.. {
        let (start, mut graph) = (budget.used(), projection.graph(budget)?);
        graph.lookback = LOOKBACK;
        let mut fresh = 0..1;
        let counters = loop {
            if let Some(node) = projection.first_possible(&graph, fresh, target, budget)? {
                match replay::examine(&projection, &graph, node, task, budget)? {
                    Refinement::Run(answer) => return Ok(Some(answer)),
                    Refinement::Track(counters) => break counters,
                }
            } else if bytes(&graph) > task.memory.min(MOST_BYTES) {
                break (0..net.counters).collect();
            }
            let Some(nodes) = graph.expand(budget)? else {
                return Ok(Some(proof::of_graph(&projection, &graph, budget)?.into()));
            };
            fresh = nodes;
        };
        if !projection.track(counters) {
            break;
        }
        if budget.used() - start > LONG_SEARCH || search.is_multiple_of(SEARCHES_PER_LAYER) {
            projection.track_layer();
        }
    }
    Ok(None)
}

fn bytes(graph: &KarpMiller) -> usize {
    NODE_BYTES * graph.len() + ENTRY_BYTES * graph.entries()
}
