//! Tries a path of the projection on the whole net, with the loops behind each ω repeated as often as needed.

use vassal_certificates::proof::{Direction, Proof};

use super::projection::Projection;
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::net::karp_miller::{KarpMiller, Level, level};
use crate::net::{Candidate, Condition, Task};

/// Repeating a loop to this height shows which counters it drains.
const DRAINING: i64 = 1 << 40;

pub enum Refinement {
    Run(Candidate),
    /// These counters keep the path from being a run to the target.
    Track(Vec<usize>),
}

/// Examines the path to a node that may be in the target.
pub fn examine(
    projection: &Projection,
    graph: &KarpMiller,
    node: usize,
    task: &Task,
    budget: &Budget,
) -> Result<Refinement, Stop> {
    let (net, target) = task.prepared().expect("the projection is of this task");
    let (edges, way) = (choose_edges(projection, graph, node, budget)?, (task.vass(), Direction::Forward));
    let enough = target.rows().map(|row| row.1.abs()).max().unwrap_or(0);
    for height in [0, enough, DRAINING] {
        budget.tick(4 * net.counters + 4 * target.rows().count())?;
        let mut need = vec![Int::ZERO; net.counters];
        for &(counter, _) in target.rows().flat_map(|row| row.0).filter(|term| term.1 > 0) {
            if *level(graph.levels(node), counter) == Level::Omega || net.sources.high(counter).is_none() {
                need[counter] = height.into();
            }
        }
        let word = graph.pump(node, &edges, way, |place| (place < net.counters).then_some(place), &mut need, budget)?;
        let lacks = |&counter: &usize| projection.start(counter).is_some_and(|start| Int::from(start) < need[counter]);
        let lacking: Vec<_> = (0..net.counters).filter(lacks).collect();
        if !lacking.is_empty() {
            return Ok(Refinement::Track(lacking));
        }
        let at_start =
            |(c, need): (usize, Int)| projection.start(c).map_or(need.max(net.sources.low(c).into()), Int::from);
        let start: Vec<_> = need.into_iter().enumerate().map(at_start).collect();
        let mut end = start.clone();
        word.action(way.0, way.1).apply(&mut end, &Int::ONE);
        match blame(projection, target, &end) {
            Some(counters) if !counters.is_empty() => return Ok(Refinement::Track(counters)),
            // A run that starts in the box may still start at no source.
            None if net.source.holds(&start) => return Ok(Refinement::Run(Proof::Witness(word.witness(start)).into())),
            _ => {}
        }
    }
    // The node stands for more than this run reaches. Another of the target's counters may rule it out.
    Ok(Refinement::Track(target.counters().collect()))
}

/// For each step of the branch, the edge of its action that lacks the fewest counters.
fn choose_edges(projection: &Projection, graph: &KarpMiller, node: usize, budget: &Budget) -> Result<Vec<usize>, Stop> {
    let net = projection.net;
    let mut values: Vec<_> = (0..net.counters).map(|counter| net.sources.high(counter).unwrap_or(i64::MAX)).collect();
    let choose = |(_, action): (usize, usize)| {
        let edges = &projection.edges[action];
        budget.tick(3 * edges.len())?;
        let lacks = |edge| net.transition(edge).need.iter().filter(|need| values[need.0] < need.1).count();
        let edge = edges.iter().copied().min_by_key(|&edge| lacks(edge)).unwrap_or(edges[0]);
        net.transition(edge).effect.iter().for_each(|&(c, change)| values[c] = values[c].saturating_add(change));
        Ok(edge)
    };
    let steps: Vec<_> = graph.branch(node).filter_map(|node| graph.parent(node)).collect();
    steps.into_iter().rev().map(choose).collect()
}

/// If the condition is false at `values`, few counters that must be tracked to see it.
fn blame(projection: &Projection, condition: &Condition, values: &[Int]) -> Option<Vec<usize>> {
    match condition {
        Condition::And(members) => {
            let reasons = members.iter().filter_map(|member| blame(projection, member, values));
            reasons.min_by_key(|counters| (counters.is_empty(), counters.len()))
        }
        Condition::Or(members) => {
            Some(members.iter().map(|member| blame(projection, member, values)).collect::<Option<Vec<_>>>()?.concat())
        }
        row => (!row.holds(values)).then(|| row.counters().filter(|&counter| projection.can_add(counter)).collect()),
    }
}
