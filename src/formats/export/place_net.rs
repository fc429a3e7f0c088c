//! A VASS as a Petri net. Each of its runs is a run of the model, with steps that choose the start.

use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use vassal_certificates::{Counter, Formula, Net, Problem, State, Sum, Transition};

use super::Dialect;
use super::names::{StepNames, Supply};
use crate::formats::Model;
use crate::formats::lower::alone;
use crate::formats::petri::{need, sum};
use crate::formats::predicate::Linear;
use crate::formats::range::{self, Range};

pub struct Place {
    pub name: String,
    pub start: Range,
}

pub struct Rule {
    pub name: String,
    pub takes: Sum<Counter>,
    pub gives: Sum<Counter>,
}

/// The counters come first, then a place for each state if there are several. The model's transitions come first.
pub struct PlaceNet<'n> {
    net: &'n Net,
    supply: Supply,
    pub places: Vec<Place>,
    pub rules: Vec<Rule>,
    /// How many of the model's names were changed.
    pub renamed: usize,
    /// The places that were added for a query, each with what it holds in terms of the others.
    pub derived: Vec<(Counter, Linear)>,
}

/// The values at which each counter may start, unless the source says more than that, or is empty.
pub fn starts(model: &Model) -> Option<Vec<Range>> {
    let (ranges, whole) = range::of_end(model.net(), model.source());
    (whole && !ranges.iter().any(Range::is_empty)).then_some(ranges)
}

impl<'n> PlaceNet<'n> {
    pub fn new(model: &'n Model, dialect: Dialect) -> Result<Self, String> {
        let (net, source) = (model.net(), model.source().state);
        let starts = starts(model).ok_or("the format cannot express this source: it needs a range for each counter")?;
        let (names, supply) = StepNames::new(net, &starts);
        let places = net.counters().iter().zip(starts).map(|(name, start)| Place { name: name.clone(), start });
        let mut built =
            Self { net, supply, places: places.collect(), rules: Vec::new(), renamed: 0, derived: Vec::new() };
        if built.state_place(source).is_some() {
            let start = |position| Range::exactly(u8::from(position == source.index()).into());
            let states = net.states().iter().enumerate();
            built.places.extend(states.map(|(position, name)| Place { name: name.clone(), start: start(position) }));
        }
        let transitions = net.transitions().iter().enumerate();
        built.rules = transitions.map(|(n, transition)| built.rule(transition, names.get(n, dialect))).collect();
        built.rename_places(dialect);
        if dialect != Dialect::Mist {
            built.renamed += built.rules.iter().zip(net.transitions()).filter(|(r, t)| r.name != t.name).count();
            names.generators.into_iter().for_each(|(counter, name)| built.add_generator(counter, name));
        }
        Ok(built)
    }

    /// A net with no counter keeps even a single state, since no format allows a net with no place.
    fn state_place(&self, state: State) -> Option<Counter> {
        let counters = self.net.counters().len();
        (self.net.states().len() > 1 || counters == 0).then(|| Counter(counters as u32 + state.0))
    }

    fn rule(&self, transition: &Transition, name: &str) -> Rule {
        let mut takes = need(transition).terms().to_vec();
        let mut gives = [&takes, transition.effect.terms()].concat();
        takes.extend(self.state_place(transition.from).map(|place| (place, 1.into())));
        gives.extend(self.state_place(transition.to).map(|place| (place, 1.into())));
        Rule { name: name.to_owned(), takes: sum(takes), gives: sum(gives) }
    }

    /// A place yields its name to a transition, since runs name transitions. mist's rules have no names.
    fn rename_places(&mut self, dialect: Dialect) {
        let named = self.rules.iter().filter(|_| dialect != Dialect::Mist);
        let mut used: FxHashSet<_> = named.map(|rule| rule.name.clone()).collect();
        for Place { name, .. } in &mut self.places {
            if !dialect.allows(name) || !used.insert(name.clone()) {
                *name = self.supply.near(name);
                self.renamed += 1;
            }
        }
    }

    /// Starts a place at its least value, with a transition that adds to it.
    /// Adding tokens earlier disables nothing, so it does not matter that this can fire at any time.
    fn add_generator(&mut self, counter: Counter, name: String) {
        let start = &mut self.places[counter.index()].start;
        let spare = start.most.replace(start.least.clone()).map(|most| most - &start.least);
        let stock = spare.map(|tokens| self.add_place(&format!("{}_spare", self.name(counter)), tokens));
        self.rules.push(Rule { name, takes: stock.map(alone).unwrap_or_default(), gives: alone(counter) });
    }

    pub fn add_place(&mut self, wanted: &str, tokens: BigInt) -> Counter {
        self.places.push(Place { name: self.supply.near(wanted), start: Range::exactly(tokens) });
        Counter(self.places.len() as u32 - 1)
    }

    /// For tools that refuse a net with no transition, adds one that cannot fire.
    pub fn ensure_a_rule(&mut self) {
        if self.rules.is_empty() {
            let takes = alone(self.add_place("never", BigInt::ZERO));
            self.rules.push(Rule { name: self.supply.near("dead"), takes, gives: Sum::default() });
        }
    }

    pub fn name(&self, place: Counter) -> &str {
        &self.places[place.index()].name
    }

    /// Every marking and weight.
    pub fn numbers(&self) -> impl Iterator<Item = &BigInt> {
        let markings = self.places.iter().flat_map(|place| place.start.most.iter().chain([&place.start.least]));
        let arcs = self.rules.iter().flat_map(|rule| rule.takes.terms().iter().chain(rule.gives.terms()));
        markings.chain(arcs.map(|arc| &arc.1))
    }

    /// The target of a query about the model, as a formula on the places.
    ///
    /// For a target at several states, `goal` has added a transition from each to a final state. A Petri net needs
    /// none of them, since its formula can name the states. So a run of the model is whole as a run of the export.
    pub fn condition(&self, problem: &Problem) -> Formula<Counter> {
        let at = |state| match self.state_place(state) {
            Some(place) => Formula::Ge(alone(place), 1.into()),
            None => Formula::And([].into()),
        };
        let (target, exits) = (problem.target(), &problem.net().transitions()[self.net.transitions().len()..]);
        let formula = target.formula(problem.net());
        let whole = if exits.is_empty() {
            Formula::And([at(target.state), formula].into())
        } else if problem.net().counters().len() > self.net.counters().len() {
            let marker = alone(Counter(self.net.counters().len() as u32));
            unmarked(&formula, &marker, &|number| Some(at(exits.get(usize::try_from(number).ok()?)?.from)))
        } else if exits.len() < self.net.states().len() {
            Formula::And([Formula::Or(exits.iter().map(|exit| at(exit.from)).collect()), formula].into())
        } else {
            formula
        };
        whole.normalized()
    }
}

/// Replaces each `marker = n`, which says that the run left by exit `n`, with the test for that exit's state.
fn unmarked(
    formula: &Formula<Counter>,
    marker: &Sum<Counter>,
    at_exit: &impl Fn(&BigInt) -> Option<Formula<Counter>>,
) -> Formula<Counter> {
    let each = |members: &[Formula<Counter>]| members.iter().map(|member| unmarked(member, marker, at_exit)).collect();
    match formula {
        Formula::Eq(sum, number) if sum == marker => at_exit(number).unwrap_or(Formula::Or([].into())),
        Formula::And(members) => Formula::And(each(members)),
        Formula::Or(members) => Formula::Or(each(members)),
        constraint => constraint.clone(),
    }
}
