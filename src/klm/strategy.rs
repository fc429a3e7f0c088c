//! Chooses the step for one goal. Tuples in which the solution cannot be run are decomposed first.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::examine::{Examiner, Finding};
use super::goal::{Advance, Context, Effort, Purity, Reason};
use super::rank::Cycles;
use super::sequence::{Place, Sequence};
use super::sweep::Sweep;
use super::{cases, connect, peel, purify, schedule, unroll, witness};
use crate::arith::Int;
use crate::budget::Stop;
use crate::net::graph::Arrow;
use crate::proof::{Conjunction, Model};

/// A goal whose characteristic system has a solution that satisfies its disjunctions.
pub struct Satisfiable<'a> {
    pub context: &'a Context<'a>,
    pub sequence: &'a Rc<Sequence>,
    /// The characteristic system as one, which only a goal that is decomposed needs.
    pub system: OnceCell<Conjunction>,
    pub model: &'a Model,
    pub effort: Effort,
}

impl Satisfiable<'_> {
    /// A run, or a split. `None` if the effort is too low for either.
    pub fn advance(&self) -> Result<Option<Advance>, Stop> {
        let Self { context, sequence, model, effort, .. } = *self;
        context.budget.tick(50 * sequence.open.len())?;
        let paths = schedule::paths(context, sequence, model, effort)?;
        let (running, failing): (Vec<_>, Vec<_>) = sequence.tuples().partition(|(at, _)| paths.contains_key(at));
        if failing.is_empty() {
            let witness = witness::assemble(context, sequence, model, paths);
            return Ok(Some(Advance::Reached(witness.expect("each segment runs between the solution's points"))));
        }
        if let Some(sweep) = if context.sweeps { self.sweep(&failing)? } else { None } {
            return Ok(Some(sweep));
        }
        if let Some(number) = cases::needed(context, sequence, &failing)? {
            return Ok(Some(cases::split(context, sequence, number)));
        }
        match context.purity {
            Purity::WhereItPays | Purity::Never => self.decompose(&[&failing, &running]),
            Purity::Always => self.clean(&[failing, running].concat()),
        }
    }

    fn system(&self) -> &Conjunction {
        self.system.get_or_init(|| self.sequence.rows().collect())
    }

    /// A sweep, if one of these tuples is a chain of components or has bounded rounds.
    fn sweep(&self, places: &[Place]) -> Result<Option<Advance>, Stop> {
        let Self { context, sequence, .. } = *self;
        for (position, tuple) in places.iter().filter(|place| !place.1.graph.has_only_loops()) {
            context.budget.tick(200 + 60 * tuple.graph.arrows.len())?;
            let components = tuple.graph.components();
            let (reason, round) = match components.graphs.len() {
                1 => (Reason::Bounded, unroll::round(context, || sequence.rows().collect(), tuple)?),
                _ => (Reason::NotConnected, None),
            };
            if round.is_some() || components.graphs.len() > 1 && connect::is_chain(tuple, &components) {
                return Ok(Some(Advance::Split(reason, vec![Sweep::item(sequence, *position, round)])));
            }
        }
        Ok(None)
    }

    /// The order of the paper: a sequence is made strongly connected and pure before it is decomposed,
    /// and an unrolling is one step.
    fn clean(&self, places: &[Place]) -> Result<Option<Advance>, Stop> {
        let Context { vass, budget, .. } = *self.context;
        if let Some(place) = places.iter().find(|(_, tuple)| tuple.unrolling) {
            let bounded = unroll::bounded(place.1, &self.ray()?);
            let (arrows, _) = unroll::cheapest(self.context, self.system(), place.1, bounded)?;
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
        let Self { context, sequence, model, effort, .. } = *self;
        let (mut pumps, mut known_ray) = (FxHashMap::default(), None);
        for places in groups {
            if let Some(split) = self.connect(places)? {
                return Ok(Some(split));
            }
            let ray = match &mut known_ray {
                Some(ray) => ray,
                None => known_ray.insert(self.ray()?),
            };
            let examiner =
                Examiner { context, sequence, system: self.system(), model, ray, pins: sequence.pins(), effort };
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
        // The run has a larger solution, which may break a disjunction.
        if !sequence.open.is_empty() {
            return Ok(Some(cases::split(context, sequence, 0)));
        }
        let ray = known_ray.unwrap_or_default();
        Ok(Some(Advance::Reached(witness::of_normal(context, sequence, (model, &ray), &pumps)?)))
    }

    /// The solution of the homogeneous system with the largest support.
    fn ray(&self) -> Result<Model, Stop> {
        let mut ray = self.system().largest_support(self.context.budget)?;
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
}
