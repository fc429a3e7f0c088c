//! Refutes one child of the `closed` step, or finds the point that it speaks of.
//!
//! The search solves only the rows that it has had to assume. Every other counter keeps its value at the background, a
//! source, so a goal about one transition stays near that transition however large the invariant is. A fact that fails
//! at the solution is assumed or split, and a split that its proof does not cite is dropped.
//!
//! All rows are over the counters at one point. A fact about the point after a step is moved to the point before, and
//! each leaf that cites it cites the step's rows too.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::proof::{Label, Premise, Slot, Step, Var};
use vassal_certificates::{BigInt, Sum};

use super::assertion::{Assertion, Change, Interval, Table, extreme, truth};
use super::witness;
use crate::arith::{Int, Relation};
use crate::budget::{Budget, Stop};
use crate::proof::{Conjunction, Form, Labels, Linear, Model, Solved};

/// The rows of a conjunction this short are assumed at once.
const SHORT: usize = 16;
/// After so many solutions with no split, every row is assumed, in place of a long chain of them one by one.
const PATIENCE: usize = 32;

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
    pub background: &'a Model,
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

struct Assumed<'a> {
    premise: Premise,
    row: Linear,
    /// The row as it was written, if it is about the point after the step.
    later: Option<&'a Linear>,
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
    pending: Vec<Fact<'a>>,
    /// The lists of which a member is supposed. They hold once its facts do.
    taken_apart: FxHashSet<Premise>,
    assumed: Vec<Assumed<'a>>,
    /// So many of the first assumed rows are known to have a solution.
    solvable: usize,
}

impl<'a> Search<'a> {
    pub fn new(setting: Setting<'a>, labels: &'a Labels, point: Label, outside: Option<Outside<'a>>) -> Self {
        let (held, denied, pending, taken_apart, assumed) = Default::default();
        Self { setting, labels, point, held, outside, denied, pending, taken_apart, assumed, solvable: 0 }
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
        self.assumed.push(Assumed { premise, row, later: None });
    }

    pub fn refute(&mut self) -> Result<Vec<Step>, Halt> {
        let (assumed, pending, mut opening) = (self.assumed.len(), self.pending.len(), Vec::new());
        let proof = self.close(&mut opening)?;
        self.forget(assumed, pending);
        for step in &opening {
            if let Step::Outside { piece, .. } = step {
                self.denied.remove(piece);
            }
        }
        Ok(with_what_it_cites(opening, proof))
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
        if !whole {
            return in_doubt
                .iter()
                .try_for_each(|at| self.suppose(case, &failures[*at], &frame).map(drop))
                .map(|()| steps);
        }
        let terms = (0..piece.own as u32).map(|slot| self.meaning(&frame, Var::Own(Slot(slot))).to_affine());
        steps.push(Step::Outside { id: denial, of: outside.label, piece: piece.number, terms: terms.collect() });
        steps.push(Step::Case { id: case, fact: Premise::Fact(denial, Slot(0)) });
        let before = Rc::new(Frame { step: None, own: Own::Signed(label, None) });
        for (position, failure) in failures.iter().enumerate() {
            if in_doubt.binary_search(&position).is_ok() {
                steps.extend(self.suppose(case, failure, &frame)?);
                continue;
            }
            let mut alone = Search::new(self.setting, self.labels, self.point, None);
            let premise = Premise::Fact(label, Slot(position as u32));
            alone.take(Fact { premise, condition: &held.members[position], frame: Rc::clone(&before) });
            steps.extend(alone.suppose(case, failure, &frame)?);
        }
        Ok(steps)
    }

    /// Refutes the goal, once the steps that it adds to `opening` have given their facts.
    fn close(&mut self, opening: &mut Vec<Step>) -> Result<Vec<Step>, Halt> {
        for round in 1.. {
            let point = match self.solve()? {
                Ok(point) => point,
                Err(steps) => return Ok(steps),
            };
            let (rows, lists): (Vec<_>, Vec<_>) =
                self.failing(&point, round == PATIENCE, opening)?.into_iter().partition(is_row);
            if !rows.is_empty() {
                rows.into_iter().for_each(|fact| self.take(fact));
            } else if let Some(fact) = self.narrowest(lists)? {
                self.taken_apart.insert(fact.premise);
                let proof = self.split(&fact);
                self.taken_apart.remove(&fact.premise);
                return proof;
            } else if !self.deny_quantified(&point, opening)? {
                return Err(Halt::Found(point));
            }
        }
        unreachable!("the rounds have no end")
    }

    fn split(&mut self, fact: &Fact<'a>) -> Result<Vec<Step>, Halt> {
        let id = self.labels.fresh();
        let mut steps = vec![Step::Case { id, fact: fact.premise }];
        for case in fact.condition.disjuncts() {
            let proof = self.suppose(id, case, &fact.frame)?;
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

    fn suppose(&mut self, label: Label, case: &'a Assertion, frame: &Rc<Frame<'a>>) -> Result<Vec<Step>, Halt> {
        let (assumed, pending) = (self.assumed.len(), self.pending.len());
        self.add(label, case.conjuncts(), frame);
        let proof = self.refute();
        self.forget(assumed, pending);
        proof
    }

    fn forget(&mut self, assumed: usize, pending: usize) {
        self.assumed.truncate(assumed);
        self.pending.truncate(pending);
        self.solvable = self.solvable.min(assumed);
    }

    fn add(&mut self, label: Label, facts: &'a [Assertion], frame: &Rc<Frame<'a>>) {
        for (slot, condition) in (0..).map(Slot).zip(facts) {
            let fact = Fact { premise: Premise::Fact(label, slot), condition, frame: Rc::clone(frame) };
            if facts.len() <= SHORT { self.take(fact) } else { self.pending.push(fact) }
        }
    }

    /// Assumes a row, and keeps a list for when it fails.
    fn take(&mut self, fact: Fact<'a>) {
        let Assertion::Row(written) = fact.condition else { return self.pending.push(fact) };
        let row = self.instance(&fact.frame, written);
        self.assumed.push(Assumed { premise: fact.premise, row, later: fact.frame.step.and(Some(written)) });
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
            _ => super::assertion::evaluate(&self.meaning(frame, variable), &|inner| self.value(point, inner)),
        })
    }

    /// A solution of the assumed rows, or their refutation.
    fn solve(&mut self) -> Result<Result<Point, Vec<Step>>, Stop> {
        // Most conflicts are between the new rows and those that share a variable with them.
        if self.solvable > 4 * SHORT {
            let variables = |it: &Assumed| Vec::from_iter(it.row.form.terms.iter().map(|term| term.0));
            let new: FxHashSet<_> = self.assumed[self.solvable..].iter().flat_map(variables).collect();
            let is_near = |it: &&Assumed| it.row.form.terms.iter().any(|term| new.contains(&term.0));
            let near = Vec::from_iter(self.assumed.iter().filter(is_near));
            self.setting.budget.tick(2 * self.assumed.len())?;
            if 4 * near.len() < self.assumed.len()
                && let Solved::Refuted(steps) = self.solve_rows(&near)?
            {
                return Ok(Err(steps));
            }
        }
        let model = match self.solve_rows(&Vec::from_iter(&self.assumed))? {
            Solved::Model(model) => model,
            Solved::Refuted(steps) => return Ok(Err(steps)),
        };
        self.solvable = self.assumed.len();
        let variables = self.assumed.iter().flat_map(|it| &it.row.form.terms).map(|term| term.0);
        let moved = variables.map(|variable| (variable, model.get(variable)));
        Ok(Ok(moved.filter(|(variable, value)| self.value(&Point::default(), *variable) != *value).collect()))
    }

    fn solve_rows(&self, rows: &[&Assumed]) -> Result<Solved, Stop> {
        let mut conjunction = Conjunction::default();
        rows.iter().for_each(|it| conjunction.push(it.premise, &it.row));
        let mut solved = conjunction.solve(self.labels, self.setting.budget)?;
        let Solved::Refuted(steps) = &mut solved else { return Ok(solved) };
        let later: FxHashMap<_, _> = rows.iter().filter_map(|it| Some((it.premise, it.later?))).collect();
        for step in steps {
            let Step::Farkas(multipliers) = step else { continue };
            let mut all = multipliers.terms().to_vec();
            for (premise, times) in multipliers.terms() {
                for (variable, factor) in later.get(premise).iter().flat_map(|row| &row.form.terms) {
                    let Var::Current(counter) = variable else { continue };
                    all.push((Premise::Step(self.point, *counter), -times * BigInt::from(factor)));
                }
            }
            *multipliers = Sum::from_iter(all).normalized();
        }
        Ok(solved)
    }

    /// The facts that fail at the point, with those of the plain pieces that it lies in, which are denied for that.
    /// With `every_row`, each row of the tables counts as failing.
    fn failing(&mut self, point: &Point, every_row: bool, opening: &mut Vec<Step>) -> Result<Vec<Fact<'a>>, Stop> {
        let as_in_piece = |variable: &Var| match *variable {
            Var::At(_, counter) => Var::Current(counter),
            Var::Signed(_, slot) => Var::Own(slot),
            other => other,
        };
        let failing_in = |search: &Self, table: &Table, frame: &Frame| {
            let stepped = frame.step.into_iter().flatten().map(|term| term.0);
            let mut found = match every_row {
                true => Vec::from_iter(0..table.members.len()),
                false => table.suspects(&Vec::from_iter(point.keys().map(as_in_piece).chain(stepped))),
            };
            search.setting.budget.tick(point.len() + 10 * found.len())?;
            found.retain(|at| {
                let member = &table.members[*at];
                every_row && matches!(member, Assertion::Row(_)) || !search.holds(member, frame, point)
            });
            Ok(found)
        };
        let mut facts = Vec::new();
        if let Some(Outside { label, union, step, .. }) = self.outside {
            let frame = Rc::new(Frame { step, own: Own::Terms(Vec::new()) });
            for position in failing_in(self, &union.denials, &frame)? {
                let (piece, condition) = (union.numbers[position], &union.denials.members[position]);
                if self.denied.insert(piece) {
                    let id = self.labels.fresh();
                    opening.push(Step::Outside { id, of: label, piece, terms: Vec::new() });
                    let slots = (0..).map(Slot).zip(condition.conjuncts());
                    let given = slots.map(|(slot, condition)| (Premise::Fact(id, slot), condition));
                    for (premise, condition) in given {
                        let fact = Fact { premise, condition, frame: Rc::clone(&frame) };
                        if every_row && is_row(&fact) { facts.push(fact) } else { self.pending.push(fact) }
                    }
                }
            }
        }
        for (label, table, frame) in &self.held {
            facts.extend(failing_in(self, table, frame)?.into_iter().map(|position| Fact {
                premise: Premise::Fact(*label, Slot(position as u32)),
                condition: &table.members[position],
                frame: Rc::clone(frame),
            }));
        }
        self.setting.budget.tick(10 * self.pending.len())?;
        facts.extend(self.pending.iter().filter(|fact| !self.holds(fact.condition, &fact.frame, point)).cloned());
        Ok(facts)
    }

    /// The list with the fewest members that the bounds on single variables leave possible.
    fn narrowest(&self, mut lists: Vec<Fact<'a>>) -> Result<Option<Fact<'a>>, Stop> {
        lists.retain(|fact| !self.taken_apart.contains(&fact.premise));
        if lists.len() < 2 {
            return Ok(lists.pop());
        }
        let mut bounds = Bounds::default();
        (0..2).for_each(|_| self.assumed.iter().for_each(|it| bounds.tighten(&it.row)));
        let cases: usize = lists.iter().map(|fact| fact.condition.disjuncts().len()).sum();
        self.setting.budget.tick(30 * (self.assumed.len() + cases))?;
        let width = |fact: &Fact| {
            let may_hold = |row: &Linear| truth(&self.instance(&fact.frame, row), &|v| bounds.get(v)) != Some(false);
            let cases = fact.condition.disjuncts();
            (cases.iter().filter(|case| case.holds_if(&may_hold)).count(), cases.len())
        };
        Ok(lists.into_iter().min_by_key(width))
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

fn is_row(fact: &Fact) -> bool {
    matches!(fact.condition, Assertion::Row(_))
}

fn shift(step: Option<&Change>, variable: Var) -> Int {
    let step = step.unwrap_or_default();
    step.binary_search_by_key(&variable, |term| term.0).map_or(Int::ZERO, |at| step[at].1.clone())
}

/// Values of the own variables with which a condition on nothing else holds, if there are any.
fn own_values(setting: Setting, condition: &Assertion) -> Result<Option<Model>, Stop> {
    let (labels, facts) = (Labels::default(), Table::new(condition.conjuncts().to_vec(), &Model::default()));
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

/// The labels whose facts or own variables a step uses.
fn cited(step: &Step) -> Vec<Label> {
    let of_premise = |premise: &Premise| if let Premise::Fact(label, _) = premise { Some(*label) } else { None };
    let of_term = |term: &(Var, BigInt)| if let Var::Signed(label, _) = term.0 { Some(label) } else { None };
    match step {
        Step::Farkas(multipliers) => multipliers.terms().iter().filter_map(|term| of_premise(&term.0)).collect(),
        Step::Case { fact, .. } => of_premise(fact).into_iter().collect(),
        Step::Branch { on, .. } => on.rows().iter().flat_map(|row| row.0.terms()).filter_map(of_term).collect(),
        Step::Divide { term, .. } => term.0.terms().iter().filter_map(of_term).collect(),
        Step::Outside { terms, .. } => terms.iter().flat_map(|term| term.0.terms()).filter_map(of_term).collect(),
        _ => Vec::new(),
    }
}

/// The proof after those steps of `opening` that it needs. Each of them has one child.
fn with_what_it_cites(opening: Vec<Step>, proof: Vec<Step>) -> Vec<Step> {
    if opening.is_empty() {
        return proof;
    }
    let (mut needed, mut steps): (FxHashSet<_>, _) = (proof.iter().flat_map(cited).collect(), Vec::new());
    for step in opening.into_iter().rev() {
        if matches!(step, Step::Outside { id, .. } | Step::Divide { id, .. } if needed.contains(&id)) {
            needed.extend(cited(&step));
            steps.push(step);
        }
    }
    steps.reverse();
    steps.extend(proof);
    steps
}

/// What the assumed rows plainly say of single variables. It only guides the choice of a split.
#[derive(Default)]
struct Bounds(FxHashMap<Var, Interval>);

impl Bounds {
    fn get(&self, variable: Var) -> Interval {
        self.0.get(&variable).cloned().unwrap_or([matches!(variable, Var::At(..)).then_some(Int::ZERO), None])
    }

    fn tighten(&mut self, row: &Linear) {
        self.at_least_zero(&row.form);
        if row.relation == Relation::Eq {
            self.at_least_zero(&row.form.negated());
        }
    }

    fn at_least_zero(&mut self, form: &Form) {
        let best = |bounds: &Self, (v, factor): &(Var, Int)| bounds.get(*v)[usize::from(factor.is_positive())].clone();
        let open = Vec::from_iter(form.terms.iter().filter(|term| best(self, term).is_none()));
        let range = |variable| match open[..] {
            [only] if only.0 == variable => [Some(Int::ZERO), Some(Int::ZERO)],
            _ => self.get(variable),
        };
        let Some(greatest) = extreme(form, 1, &range) else { return };
        for term @ (variable, factor) in if open.is_empty() { Vec::from_iter(&form.terms) } else { open } {
            let (least, mut range) = (factor * best(self, term).unwrap_or_default() - &greatest, self.get(*variable));
            if factor.is_positive() {
                range[0] = range[0].take().max(Some(least.div_ceil(factor)));
            } else {
                range[1] = range[1].take().into_iter().chain([(-least).div_floor(&-factor)]).min();
            }
            self.0.insert(*variable, range);
        }
    }
}
