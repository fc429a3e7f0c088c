//! Refutes one child of the `closed` step, or finds the point that it speaks of.
//!
//! The search solves only the rows that it has had to assume. Every other counter keeps its value at the background, a
//! source, so a goal about one transition stays near that transition however large the invariant is. A fact that fails
//! at the solution is assumed or split, and a split that its proof does not cite is dropped. A goal that does not end
//! soon starts again with all its facts, and then lets bounds on single variables do most of the work.
//!
//! All rows are over the counters at one point. A fact about the point after a step is moved to the point before.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::proof::{Label, Premise, Slot, Step, Var};

use super::assertion::{Assertion, Change, Table, evaluate, truth};
use super::rows::{Assumed, Mark, Rows};
use super::trim::{cited, with_what_it_cites};
use super::witness;
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::proof::{Form, Labels, Linear, Solved, Valuation};

/// The rows of a conjunction this short are assumed at once, and a disjunction this short is watched.
const SHORT: usize = 16;
/// After so many solutions, a goal starts again with all its facts.
const PATIENCE: usize = 24;

pub enum Halt {
    /// The values of the variables that differ from the background's, at a point where all that the goal says is true.
    Found(Point),
    Stopped(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

pub type Point = FxHashMap<Var, Int>;

/// What the searches for one invariant share.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    /// The values of the counters, as those of a piece.
    pub background: &'a Valuation,
    pub budget: &'a Budget,
    pub most_steps: usize,
}

/// A piece that has own variables, which are numbered from 0.
pub struct Quantified {
    pub number: u32,
    pub formula: Assertion,
    pub denial: Assertion,
    pub own: usize,
}

/// The pieces at one node.
pub struct Union {
    /// The negations of those with no own variable, and their numbers.
    pub denials: Table,
    pub numbers: Vec<u32>,
    pub quantified: Vec<Quantified>,
}

/// What the own variables of a condition stand for.
enum Own {
    /// Those of a label, with 1 added to one of them.
    Signed(Label, Option<Slot>),
    Terms(Vec<Form>),
}

/// Where a condition is said to hold: at the search's point, or after a step from there.
struct Frame<'a> {
    step: Option<&'a Change>,
    own: Own,
}

#[derive(Clone)]
struct Fact<'a> {
    premise: Premise,
    condition: &'a Assertion,
    frame: Rc<Frame<'a>>,
}

/// A label whose point is in none of these pieces.
#[derive(Clone, Copy)]
pub struct Outside<'a> {
    pub label: Label,
    pub union: &'a Union,
    pub step: Option<&'a Change>,
    /// Whether the goal allows only one point, so that numbers will do as terms.
    pub is_fixed: bool,
}

pub struct Search<'a> {
    setting: Setting<'a>,
    labels: &'a Labels,
    point: Label,
    held: Vec<(Label, &'a Table, Rc<Frame<'a>>)>,
    outside: Option<Outside<'a>>,
    denied: FxHashSet<u32>,
    /// The facts that are not assumed as rows, and the positions of the short lists among them by variable.
    pending: Vec<Fact<'a>>,
    watched: FxHashMap<Var, Vec<usize>>,
    /// So many of the first pending facts, and of the first bounds, have been found to force nothing.
    scanned: (usize, usize),
    /// The lists of which a member is supposed. They hold once its facts do.
    taken_apart: FxHashSet<Premise>,
    rows: Rows<'a>,
    /// The solutions that are left before it starts again, unless it has done so.
    patience: Option<usize>,
}

impl<'a> Search<'a> {
    pub fn new(setting: Setting<'a>, labels: &'a Labels, point: Label, outside: Option<Outside<'a>>) -> Self {
        let (held, denied, pending, watched, scanned, taken_apart, rows, patience) = Default::default();
        Self { setting, labels, point, held, outside, denied, pending, watched, scanned, taken_apart, rows, patience }
    }

    /// Adds the facts of a label.
    pub fn hold(&mut self, label: Label, facts: &'a Table, step: Option<&'a Change>) {
        let frame = Rc::new(Frame { step, own: Own::Signed(label, None) });
        match facts.members.len() {
            ..=SHORT => self.add(label, &facts.members, &frame),
            _ => self.held.push((label, facts, frame)),
        }
    }

    /// Adds a row over the counters at the search's point.
    pub fn assume(&mut self, premise: Premise, row: Linear) {
        self.rows.push(Assumed { premise, row, later: None });
    }

    pub fn refute(&mut self) -> Result<Vec<Step>, Halt> {
        let has_tables = !self.held.is_empty() || self.outside.is_some();
        self.patience = has_tables.then_some(PATIENCE);
        match self.scoped(Self::close) {
            Err(Halt::Stopped(Stop::Spent)) if self.patience.take() == Some(0) => {}
            result => return result,
        }
        let held = std::mem::take(&mut self.held);
        let result = self.scoped(|search, opening| {
            let pieces = search.outside.map_or(0, |outside| outside.union.numbers.len());
            let mut all = Vec::from_iter((0..pieces).flat_map(|position| search.deny(position, opening)));
            all.extend(held.iter().flat_map(|(label, table, frame)| facts(*label, &table.members, frame)));
            all.into_iter().for_each(|fact| search.take(fact));
            search.close(opening)
        });
        self.held = held;
        result
    }

    /// Runs a proof, which lists the steps that give it more facts, and then forgets what it has added.
    fn scoped(
        &mut self,
        prove: impl FnOnce(&mut Self, &mut Vec<Step>) -> Result<Vec<Step>, Halt>,
    ) -> Result<Vec<Step>, Halt> {
        let (mark, mut opening) = ((self.rows.mark(), self.pending.len(), self.scanned), Vec::new());
        let proof = prove(self, &mut opening);
        self.forget(mark);
        for step in &opening {
            if let Step::Outside { piece, .. } = step {
                self.denied.remove(piece);
            }
        }
        Ok(with_what_it_cites(opening, proof?))
    }

    fn forget(&mut self, (rows, pending, scanned): (Mark, usize, (usize, usize))) {
        for fact in self.pending.split_off(pending) {
            self.watches(&fact).iter().for_each(|variable| _ = self.watched.get_mut(variable).and_then(Vec::pop));
        }
        self.rows.forget(rows);
        self.scanned = scanned;
    }

    /// Refutes the goal of a step by denying `piece` for the own variables of `held`, with 1 added to `count`.
    /// `in_doubt` are the conjuncts that may not follow from those of `held` at the same position. Unless `whole` is
    /// set, the others are passed over, and the steps are no proof.
    pub fn refute_by_counting(
        &mut self,
        (label, held): (Label, &'a Table),
        piece: &'a Quantified,
        count: Option<Slot>,
        in_doubt: &[usize],
        whole: bool,
    ) -> Result<Vec<Step>, Halt> {
        let Some(outside) = self.outside else { return self.refute() };
        let (denial, case) = self.labels.fresh_pair();
        let frame = Rc::new(Frame { step: outside.step, own: Own::Signed(label, count) });
        let (failures, mut steps) = (piece.denial.disjuncts(), Vec::new());
        let refute = |search: &mut Self, failure: &'a Assertion| {
            search.scoped(|search, _| {
                search.add(case, failure.conjuncts(), &frame);
                search.refute()
            })
        };
        if !whole {
            return in_doubt.iter().try_for_each(|at| refute(self, &failures[*at]).map(drop)).map(|()| steps);
        }
        let terms = (0..piece.own as u32).map(|slot| self.meaning(&frame, Var::Own(Slot(slot))).to_affine());
        steps.push(Step::Outside { id: denial, of: outside.label, piece: piece.number, terms: terms.collect() });
        steps.push(Step::Case { id: case, fact: Premise::Fact(denial, Slot(0)) });
        let before = Rc::new(Frame { step: None, own: Own::Signed(label, None) });
        for (position, failure) in failures.iter().enumerate() {
            if in_doubt.binary_search(&position).is_ok() {
                steps.extend(refute(self, failure)?);
                continue;
            }
            let mut alone = Search::new(self.setting, self.labels, self.point, None);
            let premise = Premise::Fact(label, Slot(position as u32));
            alone.take(Fact { premise, condition: &held.members[position], frame: Rc::clone(&before) });
            steps.extend(refute(&mut alone, failure)?);
        }
        Ok(steps)
    }

    /// Refutes the goal, once the steps that it adds to `opening` have given their facts.
    fn close(&mut self, opening: &mut Vec<Step>) -> Result<Vec<Step>, Halt> {
        loop {
            if let Some(conflict) = self.rows.propagate(self.setting.budget)?
                && let Solved::Refuted(steps) = self.solve(Some(&conflict))?
            {
                return Ok(steps);
            }
            if let Some(fact) = self.forced()? {
                return self.split(&fact);
            }
            let point = match self.solve(None)? {
                Solved::Model(model) => self.point_of(&model)?,
                Solved::Refuted(steps) => return Ok(steps),
            };
            let (rows, lists): (Vec<_>, Vec<_>) = self
                .failing(&point, opening)?
                .into_iter()
                .partition(|fact| matches!(fact.condition, Assertion::Row(_)));
            if !rows.is_empty() {
                rows.into_iter().for_each(|fact| self.take(fact));
            } else if let Some(fact) = self.narrowest(lists)? {
                return self.split(&fact);
            } else if !self.deny_quantified(&point, opening)? {
                return Err(Halt::Found(point));
            }
        }
    }

    fn split(&mut self, fact: &Fact<'a>) -> Result<Vec<Step>, Halt> {
        self.taken_apart.insert(fact.premise);
        let proof = self.each_case(fact);
        self.taken_apart.remove(&fact.premise);
        proof
    }

    fn each_case(&mut self, fact: &Fact<'a>) -> Result<Vec<Step>, Halt> {
        let id = self.labels.fresh();
        let mut steps = vec![Step::Case { id, fact: fact.premise }];
        for case in fact.condition.disjuncts() {
            let proof = self.scoped(|search, opening| {
                search.add(id, case.conjuncts(), &fact.frame);
                search.close(opening)
            })?;
            self.setting.budget.tick(proof.len())?;
            if !proof.iter().flat_map(cited).any(|label| label == id) {
                return Ok(proof);
            }
            steps.extend(proof);
            if steps.len() > self.setting.most_steps {
                return Err(Stop::Spent.into());
            }
        }
        Ok(steps)
    }

    fn add(&mut self, label: Label, conjuncts: &'a [Assertion], frame: &Rc<Frame<'a>>) {
        for fact in facts(label, conjuncts, frame) {
            if conjuncts.len() <= SHORT { self.take(fact) } else { self.keep(fact) }
        }
    }

    /// Assumes a row, and keeps a list.
    fn take(&mut self, fact: Fact<'a>) {
        let Assertion::Row(written) = fact.condition else { return self.keep(fact) };
        let row = self.instance(&fact.frame, written);
        self.rows.push(Assumed { premise: fact.premise, row, later: fact.frame.step.and(Some(written)) });
    }

    /// Keeps a fact for when it fails.
    fn keep(&mut self, fact: Fact<'a>) {
        for variable in self.watches(&fact) {
            self.watched.entry(variable).or_default().push(self.pending.len());
        }
        self.pending.push(fact);
    }

    /// The counters of a short disjunction.
    fn watches(&self, fact: &Fact) -> Vec<Var> {
        let at_point =
            |variable| if let Var::Current(counter) = variable { Some(Var::At(self.point, counter)) } else { None };
        match fact.condition {
            Assertion::Any(cases) if cases.len() <= SHORT => fact.condition.variables().filter_map(at_point).collect(),
            _ => Vec::new(),
        }
    }

    fn meaning(&self, frame: &Frame, variable: Var) -> Form {
        match (variable, &frame.own) {
            (Var::Current(counter), _) => {
                Form::variable(Var::At(self.point, counter)).plus(&shift(frame.step, variable))
            }
            (Var::Own(slot), Own::Signed(label, count)) => {
                Form::variable(Var::Signed(*label, slot)).plus(&i64::from(*count == Some(slot)).into())
            }
            (Var::Own(slot), Own::Terms(terms)) => terms[slot.index()].clone(),
            _ => Form::variable(variable),
        }
    }

    fn instance(&self, frame: &Frame, row: &Linear) -> Linear {
        row.substituted(|variable| Some(self.meaning(frame, variable)))
    }

    fn value(&self, point: &Point, variable: Var) -> Int {
        match (point.get(&variable), variable) {
            (Some(value), _) => value.clone(),
            (None, Var::At(_, counter)) => self.setting.background.get(Var::Current(counter)),
            (None, _) => Int::ZERO,
        }
    }

    fn holds(&self, condition: &Assertion, frame: &Frame, point: &Point) -> bool {
        condition.holds(&|variable| match variable {
            Var::Current(counter) => self.value(point, Var::At(self.point, counter)) + shift(frame.step, variable),
            _ => evaluate(&self.meaning(frame, variable), &|inner| self.value(point, inner)),
        })
    }

    fn solve(&self, only: Option<&[usize]>) -> Result<Solved, Stop> {
        self.rows.solve(only, self.point, self.labels, self.setting.budget)
    }

    /// The point of a solution, unless the search has run out of patience.
    fn point_of(&mut self, model: &Valuation) -> Result<Point, Stop> {
        self.patience = self.patience.map(|left| left.saturating_sub(1));
        let values = self.rows.variables().map(|variable| (variable, model.get(variable)));
        let moved = values.filter(|(variable, value)| self.value(&Point::default(), *variable) != *value);
        if self.patience == Some(0) { Err(Stop::Spent) } else { Ok(moved.collect()) }
    }

    /// Denies the plain piece at this position in the union, unless that is done, and gives the facts of that.
    fn deny(&mut self, position: usize, opening: &mut Vec<Step>) -> Vec<Fact<'a>> {
        let Some(Outside { label, union, step, .. }) = self.outside else { return Vec::new() };
        if !self.denied.insert(union.numbers[position]) {
            return Vec::new();
        }
        let (id, frame) = (self.labels.fresh(), Rc::new(Frame { step, own: Own::Terms(Vec::new()) }));
        opening.push(Step::Outside { id, of: label, piece: union.numbers[position], terms: Vec::new() });
        facts(id, union.denials.members[position].conjuncts(), &frame).collect()
    }

    /// The positions in a table of what fails at the point.
    fn failing_in(&self, table: &Table, frame: &Frame, point: &Point) -> Result<Vec<usize>, Stop> {
        let as_in_piece = |variable: &Var| match *variable {
            Var::At(_, counter) => Var::Current(counter),
            Var::Signed(_, slot) => Var::Own(slot),
            other => other,
        };
        let stepped = frame.step.into_iter().flatten().map(|term| term.0);
        let mut found = table.suspects(&Vec::from_iter(point.keys().map(as_in_piece).chain(stepped)));
        self.setting.budget.tick(point.len() + 20 * found.len())?;
        found.retain(|at| !self.holds(&table.members[*at], frame, point));
        Ok(found)
    }

    /// The facts that fail at the point, with those of the plain pieces that it lies in, which are denied for that.
    fn failing(&mut self, point: &Point, opening: &mut Vec<Step>) -> Result<Vec<Fact<'a>>, Stop> {
        if let Some(Outside { union, step, .. }) = self.outside {
            for position in self.failing_in(&union.denials, &Frame { step, own: Own::Terms(Vec::new()) }, point)? {
                self.deny(position, opening).into_iter().for_each(|fact| self.keep(fact));
            }
        }
        let mut facts = Vec::new();
        for (label, table, frame) in &self.held {
            facts.extend(self.failing_in(table, frame, point)?.into_iter().map(|position| Fact {
                premise: Premise::Fact(*label, Slot(position as u32)),
                condition: &table.members[position],
                frame: Rc::clone(frame),
            }));
        }
        facts.retain(|fact| !self.taken_apart.contains(&fact.premise));
        self.setting.budget.tick(20 * self.pending.len())?;
        let open = self.pending.iter().filter(|fact| !self.taken_apart.contains(&fact.premise));
        facts.extend(open.filter(|fact| !self.holds(fact.condition, &fact.frame, point)).cloned());
        Ok(facts)
    }

    /// How many members of a list the bounds leave possible, up to `most`. If they make one true, it is `most`.
    fn width(&self, fact: &Fact, most: usize) -> Result<usize, Stop> {
        let (range, mut possible) = (|variable| self.rows.range(variable), 0);
        let truth = |row: &Linear| truth(&self.instance(&fact.frame, row), &range);
        for case in fact.condition.disjuncts() {
            self.setting.budget.tick(40)?;
            match case.truth(&truth) {
                Some(false) => {}
                None if possible + 1 < most => possible += 1,
                _ => return Ok(most),
            }
        }
        Ok(possible)
    }

    /// A watched list of which the bounds leave no member possible, or else one.
    fn forced(&mut self) -> Result<Option<Fact<'a>>, Stop> {
        while let Some(fact) = self.pending.get(self.scanned.0) {
            self.scanned.0 += 1;
            let is_short = matches!(fact.condition, Assertion::Any(cases) if cases.len() <= SHORT);
            if is_short && self.width(fact, 1)? == 0 {
                return Ok(Some(fact.clone()));
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(variable) = self.rows.tightened(self.scanned.1) {
            let mut found = None;
            for position in self.watched.get(&variable).into_iter().flatten().filter(|at| seen.insert(**at)) {
                let fact = &self.pending[*position];
                match if self.taken_apart.contains(&fact.premise) { 2 } else { self.width(fact, 2)? } {
                    0 => return Ok(Some(fact.clone())),
                    1 => found = found.or(Some(fact)),
                    _ => {}
                }
            }
            if found.is_some() {
                return Ok(found.cloned());
            }
            self.scanned.1 += 1;
        }
        Ok(None)
    }

    fn narrowest(&self, mut lists: Vec<Fact<'a>>) -> Result<Option<Fact<'a>>, Stop> {
        if lists.len() < 2 {
            return Ok(lists.pop());
        }
        let keys = lists.iter().map(|fact| Ok((self.width(fact, usize::MAX)?, fact.condition.disjuncts().len())));
        let keys = keys.collect::<Result<Vec<_>, _>>()?;
        Ok(lists.into_iter().zip(keys).min_by_key(|it| it.1).map(|it| it.0))
    }

    /// Denies a piece with own variables that the point lies in, if there is one, for terms that show this.
    fn deny_quantified(&mut self, point: &Point, opening: &mut Vec<Step>) -> Result<bool, Stop> {
        let Some(Outside { label, union, step, is_fixed }) = self.outside else { return Ok(false) };
        let counter = |variable| {
            let Var::Current(counter) = variable else { return None };
            Some(self.value(point, Var::At(self.point, counter)) + shift(step, variable))
        };
        for piece in &union.quantified {
            self.setting.budget.tick(20 * piece.formula.size())?;
            let Some(own) = own_values(self.setting, &piece.formula.simplified(&|v| counter(v).map(Form::constant)))?
            else {
                continue;
            };
            let first_quotient = opening.len();
            let terms = if is_fixed {
                (0..piece.own as u32).map(|slot| Form::constant(own.get(Var::Own(Slot(slot))))).collect()
            } else {
                let (mut rows, frame) = (Vec::new(), Frame { step, own: Own::Terms(Vec::new()) });
                witness::implicant(&piece.formula, &|v| counter(v).unwrap_or_else(|| own.get(v)), &mut rows);
                let at_point = |v| matches!(v, Var::Current(_)).then(|| self.meaning(&frame, v));
                let rows = rows.into_iter().map(|row| row.substituted(at_point)).collect();
                let value = |v| if matches!(v, Var::Own(_)) { own.get(v) } else { self.value(point, v) };
                witness::terms(rows, piece.own, &value, (self.labels, opening), self.setting.budget)?
            };
            opening[first_quotient..].iter().for_each(|step| self.assume_quotient(step));
            let (id, written) = (self.labels.fresh(), terms.iter().map(Form::to_affine).collect());
            opening.push(Step::Outside { id, of: label, piece: piece.number, terms: written });
            self.add(id, piece.denial.conjuncts(), &Rc::new(Frame { step, own: Own::Terms(terms) }));
            return Ok(true);
        }
        Ok(false)
    }

    fn assume_quotient(&mut self, step: &Step) {
        let Step::Divide { id, term, by } = step else { return };
        let terms = term.0.terms().iter().map(|(variable, factor)| (*variable, factor.into()));
        let rest = Form::new(terms.chain([(Var::Signed(*id, Slot(0)), -Int::from(by))]), (&term.1).into());
        self.assume(Premise::Fact(*id, Slot(1)), Linear::non_negative(rest.negated().plus(&(by - 1_u8).into())));
        self.assume(Premise::Fact(*id, Slot(0)), Linear::non_negative(rest));
    }
}

fn facts<'a>(label: Label, conjuncts: &'a [Assertion], frame: &Rc<Frame<'a>>) -> impl Iterator<Item = Fact<'a>> {
    let fact =
        move |(slot, condition)| Fact { premise: Premise::Fact(label, slot), condition, frame: Rc::clone(frame) };
    (0..).map(Slot).zip(conjuncts).map(fact)
}

fn shift(step: Option<&Change>, variable: Var) -> Int {
    let step = step.unwrap_or_default();
    step.binary_search_by_key(&variable, |term| term.0).map_or(Int::ZERO, |at| step[at].1.clone())
}

/// Values of the own variables with which a condition on nothing else holds, if there are any.
fn own_values(setting: Setting, condition: &Assertion) -> Result<Option<Valuation>, Stop> {
    let (labels, facts) = (Labels::default(), Table::new(condition.conjuncts().to_vec(), &Valuation::default()));
    let mut search = Search::new(setting, &labels, Label::SOURCE, None);
    search.hold(Label::SOURCE, &facts, None);
    let own =
        |(variable, value)| if let Var::Signed(_, slot) = variable { Some((Var::Own(slot), value)) } else { None };
    match search.refute() {
        Ok(_) => Ok(None),
        Err(Halt::Found(point)) => Ok(Some(point.into_iter().filter_map(own).collect())),
        Err(Halt::Stopped(stop)) => Err(stop),
    }
}
