//! Turns another tool's trace into a certificate, or finds the step at which it fails.

use std::sync::Arc;

use num_bigint::BigInt;
use vassal_certificates::proof::{Factor, Proof, Witness};
use vassal_certificates::{
    Certificate, Counter, Endpoint, Malformed, Net, Problem, State, Sum, Transition, TransitionId,
};
use vassal_checker::{Error, Limits, check};

use super::output::{Exit, Failure, Fallible};
use crate::formats::trace::Trace;
use crate::formats::{Model, Range, need, quoted, ranges};
use crate::portfolio::{Options, Outcome, solve};

/// Why a trace proves nothing.
pub struct BadTrace {
    pub reason: String,
    /// The step that cannot fire, counted from 1, and its transition.
    pub step: Option<(usize, String)>,
    /// The counter that is too low for it.
    pub place: Option<String>,
}

/// A trace names no start, so the replay keeps the range of starts that let it get this far.
struct Replay<'p> {
    net: &'p Net,
    state: State,
    starts: Vec<Range>,
    effect: Vec<BigInt>,
}

/// A certificate that the checker has accepted, or the fault in the trace.
pub fn certify(
    model: &Model,
    problem: &Problem,
    trace: Trace,
    limits: &Limits,
) -> Fallible<Result<Certificate, BadTrace>> {
    let (net, source) = (problem.net(), problem.source());
    let effect = vec![BigInt::ZERO; net.counters().len()];
    let mut replay = Replay { net, state: source.state, starts: ranges(net, source).0, effect };
    let needs: Vec<_> = net.transitions().iter().map(need).collect();
    let mut fired = trace.numbered().try_for_each(|(number, step)| replay.fire(number, step, &needs[step.index()]));
    let (mut steps, ending) = (trace.iter().collect::<Vec<_>>(), replay.ending(trace.length()));
    // A target at several states is reached through a transition that the model does not have.
    let mut added = (0..).map(TransitionId).zip(net.transitions()).skip(model.net().transitions().len());
    if let Some((last, _)) = added.find(|(_, transition)| transition.from == replay.state) {
        steps.push(last);
        fired = fired.and_then(|()| replay.fire(trace.length() + 1, last, &needs[last.index()]));
    }
    if let Err(fault) = fired {
        return Ok(Err(fault));
    }
    let mut certificate = accepted(problem, replay.least_start(), &steps, limits)?;
    if certificate.is_none() && replay.state == problem.target().state && !replay.starts.iter().all(Range::is_fixed) {
        certificate =
            replay.other_start(problem)?.map(|start| accepted(problem, start, &steps, limits)).transpose()?.flatten();
    }
    match (certificate, trace.absent) {
        (None, Some(no_run)) => Err(no_run.into()),
        (certificate, _) => Ok(certificate.ok_or(BadTrace { reason: ending, step: None, place: None })),
    }
}

fn accepted(
    problem: &Problem,
    start: Sum<Counter>,
    steps: &[TransitionId],
    limits: &Limits,
) -> Fallible<Option<Certificate>> {
    let witness = Witness { start, word: vec![Factor::Fire(steps.to_vec())] };
    let certificate = Certificate::new(problem, Proof::Witness(witness));
    match check(problem, &certificate, limits) {
        Ok(_) => Ok(Some(certificate)),
        Err(Error::Rejected(_)) => Ok(None),
        Err(other) => Err(other.into()),
    }
}

fn vector(values: impl Iterator<Item = BigInt>) -> Sum<Counter> {
    (0..).map(Counter).zip(values).collect::<Sum<_>>().normalized()
}

impl Replay<'_> {
    fn fire(&mut self, number: usize, id: TransitionId, need: &Sum<Counter>) -> Result<(), BadTrace> {
        let transition = &self.net.transitions()[id.index()];
        let fault = |cause: String, place: Option<&String>| BadTrace {
            reason: format!("step {number}, {}, cannot fire: {cause}", quoted(&transition.name)),
            step: Some((number, transition.name.clone())),
            place: place.cloned(),
        };
        if transition.from != self.state {
            let [from, here] = [transition.from, self.state].map(|state| quoted(&self.net.states()[state.index()]));
            return Err(fault(format!("it leaves state {from}, and the run is at {here}"), None));
        }
        for (counter, needed) in need.terms() {
            let (starts, effect) = (&mut self.starts[counter.index()], &self.effect[counter.index()]);
            if let Some(held) = starts.most.as_ref().map(|most| most + effect).filter(|held| held < needed) {
                let (place, bound) =
                    (&self.net.counters()[counter.index()], if starts.is_fixed() { "" } else { "at most " });
                return Err(fault(
                    format!("it needs {needed} in {}, which holds {bound}{held}", quoted(place)),
                    Some(place),
                ));
            }
            starts.narrow(Range { least: needed - effect, most: None });
        }
        transition.effect.terms().iter().for_each(|(counter, change)| self.effect[counter.index()] += change);
        self.state = transition.to;
        Ok(())
    }

    fn least_start(&self) -> Sum<Counter> {
        vector(self.starts.iter().map(|range| range.least.clone()))
    }

    /// Says where the run ends, for the case that this is no target.
    fn ending(&self, steps: usize) -> String {
        const SHOWN: usize = 12;
        let end = vector(self.starts.iter().zip(&self.effect).map(|(start, effect)| &start.least + effect));
        let entry = |(counter, value): &(Counter, BigInt)| format!("{}: {value}", self.net.counters()[counter.index()]);
        let mut entries: Vec<_> = end.terms().iter().take(SHOWN).map(entry).collect();
        entries.extend((end.terms().len() > SHOWN).then(|| "…".to_owned()));
        let state = if self.net.states().len() > 1 { &self.net.states()[self.state.index()] } else { "" };
        let end = format!("{state}({})", entries.join(", "));
        if self.starts.iter().all(Range::is_fixed) {
            return format!("every step fires, but after {steps} the run ends at {end}, which is not a target");
        }
        format!("no source leads to a target by this trace: from the least start, it ends at {end}")
    }

    /// Searches all sources, as a problem whose one transition is the whole run.
    fn other_start(&self, problem: &Problem) -> Fallible<Option<Sum<Counter>>> {
        let one_step = || -> Result<Problem, Malformed> {
            let run =
                Transition::new("run", State(0), State(1), self.least_start(), vector(self.effect.iter().cloned()));
            let net = Net::new(self.net.counters().to_vec(), vec!["before".into(), "after".into()], vec![run])?;
            let end = |state, end: &Endpoint| Endpoint::new(State(state), end.region.clone());
            Problem::new(Arc::new(net), end(0, problem.source()), end(1, problem.target()))
        };
        match solve(&one_step().map_err(Failure::bad_input)?, &Options::default()) {
            Outcome::Decided(solution) => Ok(match solution.proof() {
                Proof::Witness(witness) => Some(witness.start.clone()),
                _ => None,
            }),
            Outcome::Unknown(limit) => Err(Failure {
                exit: Exit::Unknown,
                message: format!("unknown: the search for a start ended ({limit})"),
            }),
        }
    }
}
