//! Chooses the step for one goal. Tuples in which the solution cannot be run are decomposed first.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::Step;

use super::examine::{Examiner, Finding};
use super::goal::{Advance, Context, Effort, Item, Purity, Reason};
use super::rank::Cycles;
use super::sequence::{Place, Sequence};
use super::{connect, peel, purify, schedule, unroll, witness};
use crate::arith::Int;
use crate::budget::Stop;
use crate::net::graph::Arrow;
use crate::proof::{Conjunction, Model};

/// A goal whose characteristic system has a solution.
pub struct Satisfiable<'a> {
    pub context: &'a Context<'a>,
    pub sequence: &'a Rc<Sequence>,
    pub system: &'a Conjunction,
    pub model: &'a Model,
    pub effort: Effort,
}

impl Satisfiable<'_> {
    /// A run, or a split. `None` if the effort is too low for either.
    pub fn advance(&self) -> Result<Option<Advance>, Stop> {
        let Self { context, sequence, model, effort, .. } = *self;
        context.budget.tick(50 * sequence.open.len())?;
        if let Some(violated) = sequence.open.iter().position(|(_, formula)| !model.satisfies(formula)) {
            return Ok(Some(self.cases(violated)));
        }
        let paths = schedule::paths(context, sequence, model, effort)?;
        let (running, failing): (Vec<_>, Vec<_>) = sequence.tuples().partition(|(at, _)| paths.contains_key(at));
        if failing.is_empty() {
            let witness = witness::assemble(context, sequence, model, paths);
            return Ok(Some(Advance::Reached(witness.expect("each segment runs between the solution's points"))));
        }
        if !sequence.open.is_empty() {
            return Ok(Some(self.cases(0)));
        }
        match context.purity {
            Purity::WhereItPays | Purity::Never => self.decompose(&[&failing, &running]),
            Purity::Always => self.clean(&[failing, running].concat()),
        }
    }

    /// The order of the paper: a sequence is made strongly connected and pure before it is decomposed,
    /// and an unrolling is one step.
    fn clean(&self, places: &[Place]) -> Result<Option<Advance>, Stop> {
        let Context { vass, budget, .. } = *self.context;
        if let Some(place) = places.iter().find(|(_, tuple)| tuple.unrolling) {
            let bounded = unroll::bounded(place.1, &self.ray()?);
            let (arrows, _) = unroll::cheapest(self.context, self.system, place.1, bounded)?;
            return Ok(Some(Advance::Split(
                Reason::Bounded,
                peel::peel(self.context, self.sequence, *place, arrows, true),
            )));
        }
        if let Some(split) = self.connect(places)? {
            return Ok(Some(split));
        }
        for place in places {
            if Cycles::of(vass, &place.1.graph, budget)?.dimension(3, budget)? <= 2 {
                return purify::purify(self.context, self.sequence, *place, self.effort.milliseconds(10));
            }
        }
        self.decompose(&[places])
    }

    /// Splits the first tuple that is not normal, by groups. If all are, it builds the run.
    fn decompose(&self, groups: &[&[Place]]) -> Result<Option<Advance>, Stop> {
        let Self { context, sequence, system, model, effort } = *self;
        let (mut pumps, mut known_ray) = (FxHashMap::default(), None);
        for places in groups {
            if let Some(split) = self.connect(places)? {
                return Ok(Some(split));
            }
            let ray = match &mut known_ray {
                Some(ray) => ray,
                None => known_ray.insert(self.ray()?),
            };
            let examiner = Examiner { context, sequence, system, model, ray, pins: sequence.pins(), effort };
            for place in *places {
                match examiner.examine(*place)? {
                    Finding::Advance(advance) => return Ok(Some(advance)),
                    Finding::Normal(found) => drop(pumps.insert(place.0, found)),
                    Finding::Undecided => {}
                }
            }
            if places.iter().any(|place| !pumps.contains_key(&place.0)) {
                return Ok(None);
            }
        }
        let ray = known_ray.unwrap_or_default();
        Ok(Some(Advance::Reached(witness::of_normal(context, sequence, (model, &ray), &pumps)?)))
    }

    /// The solution of the homogeneous system with the largest support.
    fn ray(&self) -> Result<Model, Stop> {
        let mut ray = self.system.largest_support(self.context.budget)?;
        for (_, tuple) in self.sequence.tuples() {
            // A loop with no effect is in no row.
            let idle = |arrow: &&Arrow| arrow.from == arrow.to && self.context.vass.effect(arrow.transition).is_empty();
            tuple.graph.arrows.iter().filter(idle).for_each(|arrow| ray.set(tuple.count(arrow.edge), Int::ONE));
        }
        Ok(ray)
    }

    fn connect(&self, places: &[Place]) -> Result<Option<Advance>, Stop> {
        for place in places {
            self.context.budget.tick(30 * place.1.graph.arrows.len())?;
            if let Some(arrows) = connect::cut(place.1, self.model) {
                return Ok(Some(connect::split(self.context, self.sequence, *place, arrows)));
            }
        }
        Ok(None)
    }

    /// `case` on one of the open disjunctions.
    fn cases(&self, number: usize) -> Advance {
        let (id, (fact, formula)) = (self.context.labels.fresh(), &self.sequence.open[number]);
        let child = |disjunct: &vassal_certificates::Formula<_>| {
            let disjunct = disjunct.clone();
            Item::goal(self.sequence, move |_, parent| {
                let mut child = parent.clone();
                child.open.remove(number);
                child.assuming(id, &disjunct)
            })
        };
        let step = Item::Step(Step::Case { id, fact: *fact });
        Advance::Split(Reason::Disjunction, [step].into_iter().chain(formula.disjuncts().iter().map(child)).collect())
    }
}
