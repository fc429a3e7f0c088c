//! The state equation in numbers of any size, over the edges that it does not show to be dead.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashSet;
use vassal_certificates::proof::{Direction, Edge, Label, Node, Premise, Slot, Step, Var};

use super::reversible::solution;
use crate::arith::Int;
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::engines::control::{Control, Leg};
use crate::net::graph::{Arrow, End, Graph, Parikh, at};
use crate::net::rows;
use crate::proof::{Conjunction, Facts, Form, Labels, Linear};

/// The system of one leg, which has a solution.
pub struct LegSystem {
    facts: Facts,
    /// Its own rows. Those after them only steer the search for a run.
    rows: usize,
    label: Label,
    live: Rc<Graph>,
    pub exit: Node,
}

pub struct LegSolution {
    /// The free counters, by the direction that begins with them.
    pub ends: [Vec<Int>; 2],
    pub counts: Parikh,
}

/// A refutation that peels off the edges that cannot be the first of them to fire, or else the system of the others.
pub fn examine(
    control: &Control,
    leg: &Leg,
    labels: &Labels,
    budget: &Budget,
) -> Result<Result<Vec<Step>, LegSystem>, Stop> {
    let ((id, _), mut source) = (labels.fresh_pair(), Facts::default());
    control.describe(leg.entry, &mut source);
    let mut live = seen_to_fire(control, leg, &source, budget)?;
    let segment = |live: &Rc<Graph>, exit: End| {
        let (mut facts, graph) = (source.clone(), live.trimmed(leg.entry.node, exit.node));
        facts.rows.extend(rows::of_segment(control.vass, id, &graph, leg.entry, exit));
        (facts, graph)
    };
    loop {
        let graph = Rc::new(leg.graph.filtered(|arrow| live.contains(&arrow.edge)));
        let (mut facts, trimmed) = segment(&graph, leg.exit);
        control.describe(leg.exit, &mut facts);
        let dead: Vec<_> = leg.graph.arrows.iter().filter(|arrow| !live.contains(&arrow.edge)).collect();
        let (mut proofs, known) = (Vec::new(), live.len());
        for arrow in &dead {
            let mut facts = segment(&graph, End { point: id, node: arrow.from }).0;
            facts.rows.extend(rows::of_step(control.vass, id, **arrow));
            match refute(&mut facts, id, labels, budget)? {
                Some(proof) => proofs.extend(proof),
                None => _ = live.insert(arrow.edge),
            }
        }
        if live.len() == known {
            let (edges, direction) = (dead.iter().map(|arrow| arrow.edge).collect(), Direction::Forward);
            let step = Step::Peel { id, segment: leg.label, direction, edges };
            let rest = refute(&mut facts, id, labels, budget)?
                .map(|proof| [step].into_iter().chain(proof).chain(proofs).collect());
            return Ok(rest.ok_or(LegSystem {
                rows: facts.rows.len(),
                facts,
                label: id,
                live: trimmed,
                exit: leg.exit.node,
            }));
        }
    }
}

/// Edges that fire in batches from the corner above the sources. To be wrong here only loses a refutation.
fn seen_to_fire(control: &Control, leg: &Leg, source: &Facts, budget: &Budget) -> Result<FxHashSet<Edge>, Stop> {
    let (fixed, rows) =
        (control.origins(Direction::Forward)[0].1.fixed(control.free.len()), Conjunction::from_iter(&source.rows));
    let needs = leg.graph.arrows.iter().flat_map(|arrow| &control.action(*arrow, Direction::Forward).need);
    let plenty = needs.map(|need| &need.1).sum::<Int>() * Int::from(i64::MAX);
    let mut start = Vec::new();
    for (counter, value) in control.free.iter().zip(fixed) {
        let most = if value.is_some() {
            value
        } else {
            rows.upper_bound(&Form::variable(leg.entry.counter(*counter)), budget)?
        };
        start.push(most.unwrap_or(plenty.clone()));
    }
    let (mut live, mut pending) = (FxHashSet::default(), vec![(leg.entry.node, start)]);
    while let Some((node, vector)) = pending.pop() {
        for arrow in leg.graph.leaving(node, Direction::Forward) {
            let action = control.action(*arrow, Direction::Forward);
            budget.tick(action.weight())?;
            if action.fires(&vector) && live.insert(arrow.edge) {
                let (mut next, most) =
                    (vector.clone(), if arrow.to == node { vector.iter().sum::<Int>() + &plenty } else { Int::ZERO });
                action.apply(&mut next, &action.repeats(&vector, most.max(Int::ONE)));
                pending.push((arrow.to, next));
            }
        }
    }
    Ok(live)
}

impl LegSystem {
    pub fn solve(&self, control: &Control, budget: &Budget) -> Result<Option<LegSolution>, Stop> {
        Ok(solution(&self.facts, self.label, budget)?.map(|model| {
            let end = |point| control.free.iter().map(|counter| model.get(at(point, *counter))).collect();
            let counts =
                self.live.arrows.iter().map(|arrow| (arrow.edge, model.get(Var::Count(self.label, arrow.edge))));
            LegSolution { ends: [Label::SOURCE, Label::TARGET].map(end), counts: counts.collect() }
        }))
    }

    pub fn forget_demands(&mut self) {
        self.facts.rows.truncate(self.rows);
    }

    /// Asks for more of the edges that would help where a forward run of a solution is stuck, with `fired` done.
    pub fn demand(
        &mut self,
        control: &Control,
        solution: &LegSolution,
        (node, vector, fired): (Node, &[Int], &Parikh),
        rng: &mut Rng,
    ) {
        let (arrows, due) = (&self.live.arrows, &solution.counts);
        let waiting: Vec<_> = arrows.iter().filter(|arrow| fired[&arrow.edge] < due[&arrow.edge]).collect();
        let needs = waiting
            .iter()
            .filter(|arrow| arrow.from == node)
            .flat_map(|arrow| &control.action(**arrow, Direction::Forward).need);
        let mut starved: Vec<_> = needs.filter(|(counter, need)| vector[*counter] < *need).map(|need| need.0).collect();
        let feeds = |arrow: &Arrow, counter: usize| {
            let action = control.action(*arrow, Direction::Forward);
            action.effect_on(counter).is_positive() && action.need_on(counter) <= vector[counter]
        };
        // A counter that a waiting edge feeds is not the first cause.
        rng.shuffle(&mut starved);
        let cause = starved.into_iter().min_by_key(|counter| waiting.iter().any(|arrow| feeds(arrow, *counter)));
        let is_waited_at = |node| waiting.iter().any(|arrow| arrow.from == node);
        let helps = |arrow: &&Arrow| {
            cause.map_or_else(|| is_waited_at(arrow.to) && !is_waited_at(arrow.from), |counter| feeds(arrow, counter))
        };
        let helpers: Vec<_> = arrows.iter().filter(helps).map(|arrow| arrow.edge).collect();
        let so_far: Int = helpers.iter().map(|edge| &due[edge]).sum();
        let more = Form::new(helpers.iter().map(|edge| (Var::Count(self.label, *edge), Int::ONE)), -so_far - Int::ONE);
        self.facts
            .rows
            .push((Premise::Fact(self.label, Slot(self.facts.rows.len() as u32)), Linear::non_negative(more)));
    }
}

/// The refutation of the rows of a segment, unless they have a solution. In a large system one is quicker to find on its own.
fn refute(facts: &mut Facts, label: Label, labels: &Labels, budget: &Budget) -> Result<Option<Vec<Step>>, Stop> {
    if let Some(decided) = budget.attempt(MILLISECOND, || facts.refute(labels, budget))? {
        return Ok(decided);
    }
    if solution(facts, label, budget)?.is_some() { Ok(None) } else { facts.refute(labels, budget) }
}
