//! Conflict-driven search over bounds and subformulas, which propagates linear inequalities
//! and records why each clause holds. Whatever is added to it is added at level 0.

mod encode;
mod learn;
mod linear;
mod order;
mod propagate;

use std::collections::VecDeque;

use super::lemma::{Clause, Inequality, Why};
use super::vocabulary::{Literal, Vocabulary};
use crate::arith::{Int, Side};
use crate::budget::{Budget, Stop};
use order::Order;

/// Conflicts between two restarts, in the shortest case.
const RESTART_UNIT: usize = 100;

/// How many literals of a clause are searched for a true one, before another is made true.
const SCANNED_LITERALS: usize = 200;

/// How often one unknown is split at a fractional value.
const MOST_SPLITS: u8 = 3;

/// Why a literal is true. Bounds are explained as clauses only when a conflict needs them.
#[derive(Clone, Copy)]
enum Cause {
    Decision,
    Clause(usize),
    Inequality(usize),
    Stronger(Literal),
}

#[derive(Clone, Copy)]
struct Assignment {
    level: usize,
    position: usize,
    cause: Cause,
    /// The bound that this one replaced.
    weaker: Option<Literal>,
}

#[derive(Clone, Default)]
struct Range {
    /// Its positive literals, in rising order.
    thresholds: Vec<Literal>,
    /// The strongest true literal on each side.
    limits: [Option<Literal>; 2],
    /// For each side, the inequalities that a bound there makes harder to satisfy.
    watchers: [Vec<usize>; 2],
    splits: u8,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: usize,
    /// If this literal is true, the clause need not be looked at.
    blocker: Literal,
}

struct Level {
    trail: usize,
    satisfied: usize,
}

pub enum Status {
    /// This clause is false at level 0.
    Refuted(usize),
    /// The query holds under the current bounds, and no known inequality objects.
    Satisfied,
    /// The record of lemmas has filled its memory.
    Full,
}

#[derive(Default)]
pub struct Solver {
    pub vocabulary: Vocabulary,
    pub clauses: Vec<Clause>,
    pub inequalities: Vec<Inequality>,
    ranges: Vec<Range>,
    is_true: Vec<bool>,
    assignments: Vec<Assignment>,
    trail: Vec<Literal>,
    propagated: usize,
    levels: Vec<Level>,
    watches: Vec<Vec<Watch>>,
    /// For each clause, where the last search for a literal to watch ended.
    cursors: Vec<usize>,
    awake: VecDeque<usize>,
    is_awake: Vec<bool>,
    /// For each inequality, the terms that were last seen to have no limit.
    hints: Vec<[usize; 2]>,
    /// The clauses that decisions must satisfy. A subformula comes after those that contain it.
    duties: Vec<usize>,
    satisfied: usize,
    /// The widest disjunctions. They are taken case by case, since a lemma that rests on one repeats all its cases.
    wide: Vec<usize>,
    /// The wide conjunctions that are still to be tried alone. One that fails so would else be refuted in each case.
    probes: Vec<Literal>,
    /// The learned clauses that are watched, each with the number of levels that it spanned.
    learned: Vec<(usize, usize)>,
    order: Order,
    is_marked: Vec<bool>,
    conflicts: usize,
    refuted: Option<usize>,
    /// The bytes that may still be recorded.
    room: usize,
}

impl Solver {
    pub fn new(unknowns: usize, memory: usize) -> Self {
        let vocabulary = Vocabulary { unknowns, ..Vocabulary::default() };
        Self { vocabulary, ranges: vec![Range::default(); unknowns], room: memory, ..Self::default() }
    }

    #[inline]
    pub fn is_true(&self, literal: Literal) -> bool {
        self.is_true[literal.index()]
    }

    fn is_open(&self, literal: Literal) -> bool {
        !self.is_true(literal) && !self.is_true(!literal)
    }

    /// The strongest true literal on one side of a quantity.
    #[inline]
    pub fn limit(&self, quantity: usize, side: Side) -> Option<Literal> {
        self.ranges[quantity].limits[side as usize]
    }

    /// The current bound on one side of a quantity.
    #[inline]
    pub fn bound(&self, quantity: usize, side: Side) -> Option<&Int> {
        self.value_of(self.limit(quantity, side), quantity, side)
    }

    /// The bound of a literal, or without one the bound that goes without saying.
    #[inline]
    fn value_of(&self, literal: Option<Literal>, quantity: usize, side: Side) -> Option<&Int> {
        static ZERO: Int = Int::ZERO;
        match literal {
            Some(literal) => Some(self.vocabulary.bound(literal).value),
            None => (side == Side::Lower && quantity < self.vocabulary.unknowns).then_some(&ZERO),
        }
    }

    /// The literals that are the strongest on their side of their quantity.
    pub fn limits(&self) -> impl DoubleEndedIterator<Item = Literal> {
        self.trail.iter().copied().filter(|literal| {
            self.vocabulary.limit(*literal).is_some_and(|at| self.limit(at.quantity, at.side) == Some(*literal))
        })
    }

    /// Splitting must end, and integer programming does better on an unknown that has many bounds already.
    pub fn may_split(&self, unknown: usize) -> bool {
        self.ranges[unknown].splits < MOST_SPLITS
    }

    /// Makes sure that the search decides whether an unknown is at least `bound`, and tries that it is.
    pub fn split(&mut self, unknown: usize, bound: Int) {
        self.ranges[unknown].splits += 1;
        let literal = self.threshold(unknown, bound);
        self.order.bump(literal.variable());
        self.order.release(literal);
    }

    pub fn solve(&mut self, budget: &Budget) -> Result<Status, Stop> {
        let mut restarts = 1_usize;
        let mut next_restart = self.conflicts + RESTART_UNIT;
        while self.room > 0 {
            if let Some(clause) = self.refuted {
                return Ok(Status::Refuted(clause));
            }
            if let Some(conflict) = self.propagate(budget)? {
                self.resolve(conflict, budget)?;
            } else if let Some(&probe) = self.probes.last() {
                if self.is_open(probe) {
                    self.decide(probe);
                } else {
                    self.probes.pop();
                    self.backtrack(0);
                }
            } else if self.conflicts >= next_restart {
                restarts += 1;
                next_restart = self.conflicts + (RESTART_UNIT << (restarts.trailing_zeros() / 2));
                self.backtrack(0);
                self.forget(budget)?;
            } else if let Some(literal) = self.decision(budget)? {
                self.decide(literal);
            } else {
                return Ok(Status::Satisfied);
            }
        }
        Ok(Status::Full)
    }

    /// Looks again at the duties that were passed while their subformula was not yet true. Tells whether one is open.
    pub fn reopen_duties(&mut self, budget: &Budget) -> Result<bool, Stop> {
        self.satisfied = 0;
        Ok(self.decision(budget)?.is_some())
    }

    /// A literal that satisfies a wide disjunction, or one that took part in conflicts, or one that satisfies a duty.
    fn decision(&mut self, budget: &Budget) -> Result<Option<Literal>, Stop> {
        for &clause in &self.wide {
            if let Some(literal) = self.way_to_satisfy(clause, budget)? {
                return Ok(Some(literal));
            }
        }
        while let Some(literal) = self.order.pop() {
            budget.tick(5)?;
            if self.is_open(literal) {
                return Ok(Some(literal));
            }
        }
        while let Some(&duty) = self.duties.get(self.satisfied) {
            if let Some(literal) = self.way_to_satisfy(duty, budget)? {
                return Ok(Some(literal));
            }
            self.satisfied += 1;
        }
        Ok(None)
    }

    /// An open literal of a clause, unless the clause is true or belongs to a subformula that is not.
    fn way_to_satisfy(&self, clause: usize, budget: &Budget) -> Result<Option<Literal>, Stop> {
        let Clause { literals, why } = &self.clauses[clause];
        let literals = &literals[..literals.len().min(SCANNED_LITERALS)];
        budget.tick(1 + literals.len() / 8)?;
        let is_idle = matches!(why, Why::Cases(whole) if !self.is_true(*whole));
        if is_idle || literals.iter().any(|literal| self.is_true(*literal)) {
            return Ok(None);
        }
        let mut open = literals.iter().copied().filter(|literal| self.is_open(*literal));
        Ok(open.clone().find(|literal| self.order.prefers(*literal)).or_else(|| open.next()))
    }

    fn decide(&mut self, literal: Literal) {
        self.levels.push(Level { trail: self.trail.len(), satisfied: self.satisfied });
        self.assign(literal, Cause::Decision);
    }

    fn assign(&mut self, literal: Literal, cause: Cause) {
        let mut weaker = None;
        if let Some(new) = self.vocabulary.limit(literal)
            && self.bound(new.quantity, new.side).is_none_or(|old| new.side.exceeds(old, new.value))
        {
            weaker = self.ranges[new.quantity].limits[new.side as usize].replace(literal);
        }
        self.is_true[literal.index()] = true;
        let (level, position) = (self.levels.len(), self.trail.len());
        self.assignments[literal.variable()] = Assignment { level, position, cause, weaker };
        self.trail.push(literal);
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(Level { trail, satisfied }) = self.levels.drain(level..).next() else { return };
        for literal in self.trail.drain(trail..).rev() {
            self.is_true[literal.index()] = false;
            self.order.release(literal);
            if let Some(limit) = self.vocabulary.limit(literal) {
                let strongest = &mut self.ranges[limit.quantity].limits[limit.side as usize];
                if *strongest == Some(literal) {
                    *strongest = self.assignments[literal.variable()].weaker;
                }
            }
        }
        self.awake.drain(..).for_each(|index| self.is_awake[index] = false);
        (self.propagated, self.satisfied) = (trail, satisfied);
    }

    /// Keeps a clause for the proof, without watching it.
    fn record(&mut self, literals: Vec<Literal>, why: Why) -> usize {
        let steps = if let Why::Learned(steps, _) = &why { steps.len() } else { literals.len() };
        self.room = self.room.saturating_sub(2 * size_of::<Clause>() + 4 * literals.len() + 16 * steps);
        self.clauses.push(Clause { literals, why });
        self.cursors.push(2);
        self.clauses.len() - 1
    }
}
