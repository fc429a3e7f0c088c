//! Chooses the step for one goal. Tuples in which the solution cannot be run are decomposed first.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::examine::{Examination, Examiner};
use super::goal::{Advance, Context, Effort, Purity, Reason, Sweeping};
use super::rank::Cycles;
use super::sequence::{Positioned, Sequence};
use super::sweep::{Plan, Sweep};
use super::{cases, connect, peel, purify, rounds, schedule, unroll, witness};
use crate::budget::Stop;
use crate::proof::{Conjunction, Valuation};

/// A goal whose characteristic system has a solution that satisfies its disjunctions.
pub struct Satisfiable<'a> {
    pub context: &'a Context<'a>,
    pub sequence: &'a Rc<Sequence>,
    /// The characteristic system as one, which only a goal that is decomposed needs.
    pub system: OnceCell<Conjunction>,
    pub model: &'a Valuation,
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
        if let Some(sweep) = self.sweep(&failing)? {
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

    /// A sweep, if one of these tuples is a chain of components, or has rounds or rare edges to unroll.
    fn sweep(&self, places: &[Positioned]) -> Result<Option<Advance>, Stop> {
        let Self { context, sequence, model, effort, .. } = *self;
        let sweep =
            |reason, position, plan| Ok(Some(Advance::Split(reason, vec![Sweep::item(sequence, position, plan)])));
        let mut connected = None;
        for &(position, tuple) in places.iter().filter(|_| context.sweeping != Sweeping::Never) {
            context.budget.tick(200 + 60 * tuple.graph.arrows.len())?;
            let components = tuple.graph.components();
            if components.graphs.len() > 1 {
                if connect::is_chain(tuple, &components) {
                    return sweep(Reason::NotConnected, position, Plan::Split);
                }
            } else if let Some(arrow) = rounds::of_moves(context, || sequence.rows().collect(), tuple)? {
                return sweep(Reason::Bounded, position, Plan::Unroll([arrow].into()));
            } else {
                connected = connected.or(Some((position, tuple)));
            }
        }
        let Some((position, tuple)) = connected else { return Ok(None) };
        let allowance = effort.milliseconds(2).saturating_add(30_000 * tuple.graph.arrows.len() as u64);
        match context.budget.attempt(allowance, || rounds::of_rare(context, self.system(), tuple, model))? {
            Some(arrows) if !arrows.is_empty() => sweep(Reason::Bounded, position, Plan::Unroll(arrows.into())),
            _ => Ok(None),
        }
    }

    /// The order of the paper: a sequence is made strongly connected and pure before it is decomposed,
    /// and an unrolling is one step.
    fn clean(&self, places: &[Positioned]) -> Result<Option<Advance>, Stop> {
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
    fn decompose(&self, groups: &[&[Positioned]]) -> Result<Option<Advance>, Stop> {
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
                    Examination::Advance(advance) => return Ok(Some(advance)),
                    Examination::Normal(found) => drop(pumps.insert(place.0, found)),
                    Examination::Undecided => {}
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

    fn ray(&self) -> Result<Valuation, Stop> {
        unroll::ray(self.context, self.system(), self.sequence.tuples().map(|place| place.1))
    }

    fn connect(&self, places: &[Positioned]) -> Result<Option<Advance>, Stop> {
        for place in places {
            self.context.budget.tick(30 * place.1.graph.arrows.len())?;
            if let Some(arrows) = connect::cut(place.1, self.model) {
                return Ok(Some(connect::split(self.context, self.sequence, *place, arrows)));
            }
        }
        Ok(None)
    }
}
