//! What a picture of a problem shows: places or states, transitions, and the arcs between them.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Signed};
use vassal_certificates::{BigInt, Counter, Formula, Net, Region, State, Sum, Transition, TransitionId};

use super::word::Run;
use super::words::Words;
use crate::formats::{Inhibitor, Model, Predicate, Query, Subject, inhibitors_of, need, printable};
use crate::questions::{Checked, Finding, Inquiry};

/// What a question and its answer single out in a model.
pub struct Highlights<'a> {
    pub model: &'a Model,
    /// Those that the question is about.
    pub counters: BTreeSet<Counter>,
    states: BTreeSet<State>,
    transitions: BTreeSet<TransitionId>,
    pub fired: BTreeSet<TransitionId>,
    pub dead: BTreeSet<TransitionId>,
}

impl<'a> Highlights<'a> {
    pub fn new(inquiry: &'a Inquiry, checked: &Checked) -> Self {
        let (counters, states, transitions, fired, dead) = Default::default();
        let mut found = Self { model: inquiry.model(), counters, states, transitions, fired, dead };
        match inquiry.subject() {
            Subject::Reach(query) => found.note_target(query),
            Subject::Bound(sum) => found.note_sum(sum),
            _ => {}
        }
        if let Finding::Dead { dead, .. } = &checked.finding {
            found.dead.extend(dead);
        }
        for part in &checked.parts {
            let run = Run::in_model(found.model, &part.problem, part.certificate.proof());
            run.iter().for_each(|run| run.mentions(&mut |id| _ = found.fired.insert(id)));
        }
        found
    }

    fn note_sum(&mut self, sum: &Sum<Counter>) {
        self.counters.extend(sum.terms().iter().map(|term| term.0));
    }

    fn note_target(&mut self, query: &Query) {
        let target = query.problem.target();
        match (&query.wording, &target.region) {
            (Some(predicate), _) => return self.note(predicate),
            (None, Region::Exact(vector)) => self.note_sum(vector),
            (None, Region::Formula(formula)) => formula.rows().into_iter().for_each(|row| self.note_sum(row.0)),
        }
        self.states.insert(target.state);
    }

    fn note(&mut self, predicate: &Predicate) {
        match predicate {
            Predicate::AtLeast(sum, _) | Predicate::Equal(sum, _) | Predicate::Vector(sum) => self.note_sum(sum),
            Predicate::At(state) => _ = self.states.insert(*state),
            Predicate::Fireable(id) => _ = self.transitions.insert(*id),
            Predicate::Deadlock => {}
            Predicate::Not(inner) => self.note(inner),
            Predicate::And(members) | Predicate::Or(members) | Predicate::Xor(members) => {
                members.iter().for_each(|member| self.note(member));
            }
        }
    }
}

#[derive(Default)]
pub struct Shape {
    pub name: String,
    /// The name, and then the tokens of a place or what a transition of a VASS does.
    pub lines: Vec<String>,
    pub transition: bool,
    /// A marked place, or the source's state.
    pub source: bool,
    /// What the question is about.
    pub target: bool,
    /// A transition of a run in the answer.
    pub fired: bool,
    pub dead: bool,
}

pub struct Arc {
    pub from: usize,
    pub to: usize,
    /// The weight, unless it is 1.
    pub label: String,
    pub tip: Tip,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tip {
    Arrow,
    /// An arrow at each end.
    Both,
    /// That of an inhibitor arc.
    Ring,
}

const ARCS_PER_SHAPE: usize = 4;

/// Places or states, each with the weight of its arc.
type Ends = Vec<(u32, BigInt)>;

/// A Petri net has its places as round shapes, and a VASS of several states its states.
pub struct Diagram<'a> {
    shown: &'a Highlights<'a>,
    net: &'a Net,
    words: Words<'a>,
    tokens: BTreeMap<Counter, String>,
    /// The shape of each place or state that has one.
    round: BTreeMap<u32, usize>,
    pub shapes: Vec<Shape>,
    pub arcs: Vec<Arc>,
}

/// What the source says of each counter that it plainly makes positive.
fn tokens(model: &Model, words: &Words) -> BTreeMap<Counter, String> {
    let marked = |row: &Formula<Counter>| {
        let (Formula::Ge(sum, bound) | Formula::Eq(sum, bound)) = row else { return None };
        let [(counter, factor)] = sum.terms() else { return None };
        let more = if matches!(row, Formula::Ge(..)) { " or more" } else { "" };
        (factor.is_one() && bound.is_positive()).then(|| (*counter, format!("● {}{more}", words.number(bound))))
    };
    model.source().formula(model.net()).conjuncts().iter().filter_map(marked).collect()
}

impl<'a> Diagram<'a> {
    /// At most `most` shapes, and a few times as many arcs. The transitions that are dead, asked about or fired come
    /// first, and then those that change what is asked about.
    pub fn new(shown: &'a Highlights, most: usize) -> Self {
        let net = &**shown.model.net();
        let words = Words::new(net, most == usize::MAX);
        let tokens = tokens(shown.model, &words);
        let mut diagram =
            Self { shown, net, words, tokens, round: BTreeMap::new(), shapes: Vec::new(), arcs: Vec::new() };
        let mut order = Vec::from_iter((0..).map(TransitionId).zip(net.transitions()));
        if diagram.size() > most {
            let is_near = |t: &Transition| t.effect.terms().iter().any(|term| shown.counters.contains(&term.0));
            let lists = [&shown.dead, &shown.transitions, &shown.fired];
            order.sort_by_cached_key(|(id, transition)| (lists.map(|list| !list.contains(id)), !is_near(transition)));
        } else {
            (0..diagram.size() - order.len()).for_each(|number| _ = diagram.round(number as u32));
        }
        for (id, transition) in order {
            diagram.add(id, transition, most);
        }
        diagram
    }

    pub fn is_petri_net(&self) -> bool {
        self.net.states().len() == 1
    }

    /// The number of shapes in a whole picture.
    pub fn size(&self) -> usize {
        self.net.transitions().len()
            + if self.is_petri_net() { self.net.counters().len() } else { self.net.states().len() }
    }

    /// Adds a transition with all its arcs, if there is room.
    fn add(&mut self, id: TransitionId, transition: &Transition, most: usize) {
        let ((inputs, outputs), tests) = (self.ends(transition), inhibitors_of(self.shown.model.inhibitors(), id));
        let tested =
            Ends::from_iter(tests.iter().filter(|_| self.is_petri_net()).map(|it| (it.place.0, it.weight.clone())));
        let ends = || inputs.iter().chain(&outputs).chain(&tested).map(|end| end.0);
        let new: BTreeSet<_> = ends().filter(|number| !self.round.contains_key(number)).collect();
        if self.shapes.len() + new.len() >= most
            || self.arcs.len() + ends().count() > most.saturating_mul(ARCS_PER_SHAPE)
        {
            return;
        }
        let (shape, mut lines) = (self.shapes.len(), vec![printable(&transition.name)]);
        if !self.is_petri_net() {
            lines.extend(self.action(transition, tests));
        }
        let [target, fired, dead] =
            [&self.shown.transitions, &self.shown.fired, &self.shown.dead].map(|it| it.contains(&id));
        let name = transition.name.clone();
        self.shapes.push(Shape { name, lines, transition: true, source: false, target, fired, dead });
        for (ends, entering, tip) in
            [(inputs, true, Tip::Arrow), (outputs, false, Tip::Arrow), (tested, true, Tip::Ring)]
        {
            for (number, weight) in ends {
                let (round, label) =
                    (self.round(number), if weight.is_one() { String::new() } else { self.words.number(&weight) });
                let (from, to) = if entering { (round, shape) } else { (shape, round) };
                self.arcs.push(Arc { from, to, label, tip });
            }
        }
    }

    /// Makes one arc with two tips of each pair that takes tokens and gives them back.
    pub fn merge_opposite_arcs(&mut self) {
        let mut merged = Vec::<Arc>::new();
        for arc in std::mem::take(&mut self.arcs) {
            let is_opposite = |other: &&mut Arc| {
                (other.from, other.to, &other.label, other.tip) == (arc.to, arc.from, &arc.label, arc.tip)
            };
            match merged.iter_mut().rev().find(is_opposite) {
                Some(other) => other.tip = Tip::Both,
                None => merged.push(arc),
            }
        }
        self.arcs = merged;
    }

    /// The places or states that a transition takes from and gives to, with the weights.
    fn ends(&self, transition: &Transition) -> (Ends, Ends) {
        if !self.is_petri_net() {
            return (vec![(transition.from.0, BigInt::ONE)], vec![(transition.to.0, BigInt::ONE)]);
        }
        let taken = need(transition);
        let given = Sum::from_iter(taken.terms().iter().chain(transition.effect.terms()).cloned());
        let numbered = |sum: Sum<Counter>| sum.terms().iter().map(|(c, n)| (c.0, n.clone())).collect();
        (numbered(taken), numbered(given.normalized()))
    }

    /// The guard and the effect of a transition, each on a line if it has one.
    fn action(&self, transition: &Transition, tests: &[Inhibitor]) -> impl Iterator<Item = String> {
        let words = &self.words;
        let least =
            |(counter, value): &(Counter, BigInt)| format!("{} ≥ {}", words.counter(*counter), words.number(value));
        let change = |(counter, by): &(Counter, BigInt)| {
            format!("{} {}{}", words.counter(*counter), if by.is_positive() { "+" } else { "" }, words.number(by))
        };
        let below = |test: &Inhibitor| format!("{} < {}", words.counter(test.place), words.number(&test.weight));
        let guards = Vec::from_iter(transition.guard.terms().iter().map(least).chain(tests.iter().map(below)));
        let lines = [words.list(guards.into_iter()), words.list(transition.effect.terms().iter().map(change))];
        lines.into_iter().filter(|line| !line.is_empty())
    }

    fn round(&mut self, number: u32) -> usize {
        if let Some(shape) = self.round.get(&number) {
            return *shape;
        }
        let name = if self.is_petri_net() { self.net.counters() } else { self.net.states() }[number as usize].clone();
        let mut lines = vec![printable(&name)];
        let (source, target) = if self.is_petri_net() {
            lines.extend(self.tokens.get(&Counter(number)).cloned());
            (lines.len() > 1, self.shown.counters.contains(&Counter(number)))
        } else {
            (self.shown.model.source().state == State(number), self.shown.states.contains(&State(number)))
        };
        let shape = Shape { name, lines, source, target, ..Shape::default() };
        self.round.insert(number, self.shapes.len());
        self.shapes.push(shape);
        self.shapes.len() - 1
    }
}
