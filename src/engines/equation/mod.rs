//! Refutes by the integer state equation, under the Boolean structure of the query.
//!
//! The solver picks bounds that satisfy the query. The relaxation either has a solution within
//! them, or teaches the solver an invariant. A solution is then ruled out by a trap, by the order of
//! first or last firings, or by integrality, or else it is scheduled. A search that takes long pauses while
//! the same is tried on the net's quotients.

mod causality;

mod integer;
mod lemma;
mod relaxation;

mod solver;
#[cfg(test)]
mod tests;
mod traps;
mod vocabulary;
mod writer;

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use fastrand::Rng;
use num_traits::Zero;
use vassal_certificates::proof::{Direction, Label, Premise, Proof, Slot, Witness};

use crate::arith::{Fraction, Int, Side, Terms};
use crate::budget::{Budget, MILLISECOND, Stop};

use crate::net::{
    Candidate, Condition, Counts, Goal, Invariant, Marking, Pace, PreparedNet, Quotient, Reason, Task, Unknown,
};
use integer::Lemma;
use lemma::{Inequality, Why};
use relaxation::{Point, Relaxation, Relaxed, objection, quick_objection};
use solver::{Solver, Status};
use traps::emptied_traps;
use vocabulary::Literal;

/// The search tries the net's quotients after this long, and so many ticks for each entry of the net.
const HEAD_START: u64 = 2 * MILLISECOND;
const HEAD_START_PER_ENTRY: u64 = 40;

/// The net is folded if its classes have so many places on average. That search gets this long, and some head starts.
const LEAST_CLASS: usize = 3;
const FOLDED_ALLOWANCE: u64 = 50 * MILLISECOND;

/// How often traps may cover the net before the simplex is started.
const EARLY_TRAP_COVERS: usize = 2;

/// How many orders of a solution are tried, and how long a word may get.
const SCHEDULES: usize = 24;
const LONGEST_WORD: usize = 100_000;

pub fn equation(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    let Some((net, target)) = task.prepared() else { return Ok(None) };
    let head_start = HEAD_START + HEAD_START_PER_ENTRY * net.petri.size() as u64;
    // This is asked before any turn ends. Proofs on the net itself are shorter, so it keeps a head start once begun.
    let deadline = if task.is_quotient_known() { 0 } else { head_start };
    let mut search = Search::new(task, net, target, budget)?;
    if let Break(proof) = search.run_until(deadline)? {
        return Ok(proof.map(Candidate::from));
    }
    let search_in = |quotient: &Quotient| match Search::new(task, &quotient.net, &quotient.target, budget)?.run()? {
        Some(proof) => quotient.lift(net, target, proof, budget),
        None => Ok(None),
    };
    if let Some(folded) = Quotient::folded(net, target, net.places() / LEAST_CLASS)
        && let Some(Some(proof)) = budget.attempt(FOLDED_ALLOWANCE + 4 * head_start, || search_in(&folded))?
    {
        return Ok(Some(proof.into()));
    }
    if let Some(proof) = task.quotient().map(search_in).transpose()?.flatten() {
        return Ok(Some(proof.into()));
    }
    Ok(search.run()?.map(Candidate::from))
}

/// The work that exact arithmetic gets when nothing else can go on. Past it, time and memory are better left to others.
fn last_allowance(budget: &Budget) -> u64 {
    (500 * MILLISECOND + 2 * budget.used()).min(10_000 * MILLISECOND)
}

struct Search<'a> {
    net: &'a PreparedNet,
    solver: Solver,
    /// It is set up once the cheaper means are spent.
    relaxation: Option<Relaxation>,
    budget: &'a Budget,
    rng: Rng,
    memory: usize,
    /// The work spent on integer programming.
    rounding: u64,
    /// How often it has found that there is no integer point.
    roundings: u32,
    /// The total size of the traps found.
    trapped: usize,
    /// The invariants that have been found for any query, but for those taken since, and how many there were.
    shared: Vec<Arc<Invariant>>,
    seen: usize,
}

impl<'a> Search<'a> {
    fn new(task: &Task, net: &'a PreparedNet, target: &'a Condition, budget: &'a Budget) -> Result<Self, Stop> {
        let facts = |label, condition: &'a Condition, first_counter| {
            let numbered = condition.conjuncts().iter().zip(0..);
            numbered.map(move |(conjunct, k)| (conjunct, Premise::Fact(label, Slot(k)), net.quantity(first_counter)))
        };
        // The state equation has the fixed counters built in.
        let is_open = |row: &Condition| !matches!(row, Condition::Eq(sum, _) if sum.iter().any(|t| net.sources.fixed(t.0).is_some()));
        let source = facts(Label::SOURCE, &net.source, Unknown::Start(0)).filter(|fact| is_open(fact.0));
        let mut solver = Solver::new(net.unknowns(), task.memory);
        solver.assume(source.chain(facts(Label::TARGET, target, Unknown::End(0))), budget)?;
        Ok(Self {
            net,
            solver,
            relaxation: None,
            budget,
            rng: Rng::with_seed(task.seed),
            memory: task.memory,
            rounding: 0,
            roundings: 0,
            trapped: 0,
            shared: Vec::new(),
            seen: 0,
        })
    }

    fn run(mut self) -> Result<Option<Proof>, Stop> {
        Ok(self.run_until(u64::MAX)?.break_value().flatten())
    }

    /// Searches until it is done, or pauses soon after the budget has had `deadline` ticks.
    fn run_until(&mut self, deadline: u64) -> Result<ControlFlow<Option<Proof>>, Stop> {
        let (net, budget) = (self.net, self.budget);
        loop {
            match self.solver.solve(budget)? {
                Status::Refuted(clause) => {
                    let steps = writer::write(net, &mut self.solver, clause, self.memory, budget)?;
                    return Ok(Break(steps.map(Proof::Refutation)));
                }
                Status::Full => return Ok(Break(None)),
                Status::Satisfied if budget.used() > deadline => return Ok(Continue(())),
                Status::Satisfied => {}
            }
            let is_early = self.relaxation.is_none();
            if self.take_shared()? || is_early && (self.add_quick_objection()? || self.add_early_traps()?) {
                continue;
            }
            let mut relaxation = self.relaxation.take().map_or_else(|| Relaxation::new(net, budget), Ok)?;
            let finding = relaxation.check(net, &self.solver, deadline, budget)?;
            let limits: Vec<Literal> = self.solver.limits().collect();
            self.solver.backtrack(0);
            match finding {
                Relaxed::Objections(objections) => objections.into_iter().try_for_each(|one| self.learn(one))?,
                Relaxed::Fraction(unknown, bound) => self.solver.split(unknown, bound),
                Relaxed::Unsettled => return Ok(Break(None)),
                Relaxed::Unfinished => {}
                Relaxed::Point => {
                    if let Break(witness) = self.examine(&relaxation.point, &limits)? {
                        return Ok(Break(witness.map(Proof::Witness)));
                    }
                }
            }
            self.relaxation = Some(relaxation);
        }
    }

    /// Rules out a solution within `limits`, by the cheapest means that works. Otherwise the search ends.
    fn examine(&mut self, point: &Point, limits: &[Literal]) -> Result<ControlFlow<Option<Witness>>, Stop> {
        let (net, budget) = (self.net, self.budget);
        let traps = emptied_traps(net, |place| point.values[place].is_zero(), budget)?;
        if self.add_traps(traps)? || self.each_way(point, causality::refine)? {
            return Ok(Continue(()));
        }
        let fractions: Vec<usize> = (0..net.unknowns()).filter(|u| !point.values[*u].is_integer()).collect();
        budget.tick(net.unknowns() / 4)?;
        if !fractions.is_empty() {
            return self.round(point, &fractions, limits);
        }
        let witness = self.schedule(point)?;
        let goes_on = witness.is_none() && self.each_way(point, causality::refine_by_prefixes)?;
        Ok(if goes_on { Continue(()) } else { Break(witness) })
    }

    /// Tries to fire the transitions of an integer solution in some order.
    fn schedule(&mut self, point: &Point) -> Result<Option<Witness>, Stop> {
        let (net, goal) = (self.net, Goal::none());
        let start: Vec<_> =
            (0..net.places()).map(|place| point.origin(net, place, Direction::Forward).floor_int()).collect();
        let fits = |tokens: &Int| tokens.to_i64().filter(|tokens| *tokens <= goal.capacity);
        let count = |&t: &usize| Some((t, fits(&point.values[net.quantity(Unknown::Count(t))].floor_int())?));
        let firings = point.support.iter().map(count).collect::<Option<Vec<_>>>();
        let Some((tokens, firings)) = start.iter().map(fits).collect::<Option<_>>().zip(firings) else {
            return Ok(None);
        };
        let (mut marking, mut counts) = (Marking::new(&net.petri, tokens, goal), Counts::by_transition(&net.petri));
        for pace in [Pace::Greedy, Pace::Sparing].into_iter().cycle().take(SCHEDULES) {
            firings.iter().for_each(|&(transition, times)| counts.add(transition, times));
            let word = counts.schedule(&mut marking, pace, LONGEST_WORD, &mut self.rng, self.budget)?;
            if counts.remaining().next().is_none() {
                return Ok(Some(word.witness(start.into_iter().take(net.counters))));
            }
            counts.clear();
            marking.reset();
        }
        Ok(None)
    }

    /// Moves on from a point with fractional unknowns, to an integer one or to a lemma that there is none.
    fn round(
        &mut self,
        point: &Point,
        fractions: &[usize],
        limits: &[Literal],
    ) -> Result<ControlFlow<Option<Witness>>, Stop> {
        let (net, budget) = (self.net, self.budget);
        let split = fractions.iter().copied().find(|unknown| self.solver.may_split(*unknown));
        // Splitting keeps the floats and the lemmas, but only integer programming sees congruences.
        let allowance = if split.is_some() { self.rounding_allowance() } else { last_allowance(budget) };
        let before = budget.used();
        let outcome = budget.attempt(allowance, || integer::solve(net, &self.solver, limits, budget))?;
        self.rounding += budget.used() - before;
        match outcome {
            Some(Ok(rounded)) => return self.examine(&rounded, limits),
            Some(Err(lemma)) => {
                let (literals, why) = self.without_choices(lemma)?;
                self.solver.require(literals, why);
            }
            None => match split {
                Some(unknown) => self.solver.split(unknown, point.values[unknown].ceil_int()),
                None => return Ok(Break(None)),
            },
        }
        Ok(Continue(()))
    }

    /// A lemma that cites the solver's choices is needed again for each other choice. So one that cites none is sought,
    /// ever more rarely.
    fn without_choices(&mut self, lemma: Lemma) -> Result<Lemma, Stop> {
        let (solver, budget, forced) = (&self.solver, self.budget, Vec::from_iter(self.solver.limits()));
        self.roundings += 1;
        if !self.roundings.is_power_of_two() || lemma.0.iter().all(|&literal| forced.contains(&!literal)) {
            return Ok(lemma);
        }
        let general = budget.attempt(2 * self.rounding, || integer::solve(self.net, solver, &forced, budget))?;
        Ok(general.and_then(Result::err).unwrap_or(lemma))
    }

    /// Integer programming gets about a third of the work, in ever longer stretches.
    fn rounding_allowance(&self) -> u64 {
        let saved = (MILLISECOND + self.budget.used() / 3).saturating_sub(self.rounding);
        if saved > self.rounding / 2 { saved } else { 0 }
    }

    fn each_way(&mut self, point: &Point, refine: causality::Refinement) -> Result<bool, Stop> {
        Ok(refine(self.net, point, Direction::Forward, &mut self.solver, self.budget)?
            || refine(self.net, point, Direction::Backward, &mut self.solver, self.budget)?)
    }

    /// A trap that the bounds alone empty is found in linear time. There can be very many, so this is done only briefly.
    fn add_early_traps(&mut self) -> Result<bool, Stop> {
        if self.trapped > EARLY_TRAP_COVERS * self.net.places() {
            return Ok(false);
        }
        let is_empty = |place| self.solver.bound(place, Side::Upper).is_some_and(Int::is_zero);
        let traps = emptied_traps(self.net, is_empty, self.budget)?;
        self.add_traps(traps)
    }

    /// Takes an invariant that was found for another query or by another engine, if the bounds contradict one.
    fn take_shared(&mut self) -> Result<bool, Stop> {
        let news = self.net.invariants.since(self.seen);
        self.seen += news.len();
        self.shared.extend(news);
        let mut work = 0;
        let is_broken = |invariant: &Arc<Invariant>| {
            let most = |&(counter, weight): &(usize, i64)| {
                work += 1;
                Some(
                    self.solver.bound(counter, if weight > 0 { Side::Upper } else { Side::Lower })? * Int::from(weight),
                )
            };
            invariant.weights.iter().map(most).sum::<Option<Int>>().is_some_and(|most| most < invariant.bound.into())
        };
        let broken = self.shared.iter().position(is_broken).map(|position| self.shared.swap_remove(position));
        self.budget.tick(work)?;
        let Some(invariant) = broken else { return Ok(false) };
        let terms = invariant.weights.iter().map(|&(counter, weight)| (counter, weight.into())).collect();
        if let Reason::Trap(marked) = invariant.reason {
            return self.add_traps(vec![(terms, marked)]);
        }
        let found = objection(self.net, &self.solver, terms, self.budget)?;
        self.add_objection(found)
    }

    fn add_quick_objection(&mut self) -> Result<bool, Stop> {
        let found = quick_objection(self.net, &self.solver, self.budget)?;
        self.add_objection(found)
    }

    fn add_objection(&mut self, found: Option<Inequality>) -> Result<bool, Stop> {
        let Some(objection) = found else { return Ok(false) };
        self.solver.backtrack(0);
        self.learn(objection).map(|()| true)
    }

    fn add_traps(&mut self, traps: Vec<(Terms, usize)>) -> Result<bool, Stop> {
        let found = !traps.is_empty();
        for (places, marked) in traps {
            self.solver.backtrack(0);
            self.trapped += places.len();
            self.share(&places, &Int::ONE, Reason::Trap(marked))?;
            let literal = self.solver.at_least(places, Int::ONE);
            self.solver.add_clause(vec![literal], Why::Trap(marked));
        }
        Ok(found)
    }

    fn learn(&mut self, inequality: Inequality) -> Result<(), Stop> {
        self.share(&inequality.terms, &inequality.bound, Reason::StateEquation)?;
        self.solver.add_inequality(inequality);
        Ok(())
    }

    /// Lets other invariants, engines and queries build on `terms ≥ bound`.
    fn share(&mut self, terms: &[(usize, Int)], bound: &Int, reason: Reason) -> Result<(), Stop> {
        // Whether a counter is zero is what invariants most often pass on to each other.
        for (counter, _) in terms.iter().filter(|term| term.0 < self.net.counters) {
            self.budget.tick(10 + 4 * self.net.arcs_at(*counter).len())?;
            self.solver.threshold(*counter, Int::ONE);
        }
        let entry = |(quantity, weight): &(usize, Int)| {
            let weight = i32::try_from(weight.to_i64()?).ok()?;
            (*quantity < self.net.counters).then_some((*quantity, weight.into()))
        };
        if let Some((weights, bound)) = terms.iter().map(entry).collect::<Option<_>>().zip(bound.to_i64()) {
            self.net.invariants.publish(Invariant { weights, bound, reason });
        }
        Ok(())
    }
}
