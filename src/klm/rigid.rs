//! Rigidity: a counter that no cycle changes has one value at each node, which may block an edge.

use std::collections::BTreeMap;

use vassal_certificates::proof::Direction;

use super::rank::Cycles;
use super::sequence::Tuple;
use crate::arith::Int;
use crate::net::Vass;
use crate::proof::Valuation;

/// The fixed counters that are bounded at the entry, and that block an edge at the solution's value. Each has the
/// greatest value at the entry at which it still blocks half of those edges.
pub fn blocking(vass: &Vass, tuple: &Tuple, cycles: &Cycles, model: &Valuation, ray: &Valuation) -> Vec<(usize, Int)> {
    let (fixed, mut limits) = (cycles.fixed(vass.dimension), BTreeMap::<usize, Vec<Int>>::new());
    for arrow in &tuple.graph.arrows {
        for (counter, need) in &vass.action(arrow.transition, Direction::Forward).need {
            let start = tuple.entry.counter(*counter);
            if fixed[*counter] && ray.get(start).is_zero() {
                let enough = need - cycles.drift(*counter, tuple.entry.node, arrow.from);
                if model.get(start) < enough {
                    limits.entry(*counter).or_default().push(enough - Int::ONE);
                }
            }
        }
    }
    let median = |(counter, mut limits): (usize, Vec<Int>)| {
        limits.sort_unstable();
        (counter, limits.swap_remove((limits.len() - 1) / 2))
    };
    limits.into_iter().map(median).collect()
}
