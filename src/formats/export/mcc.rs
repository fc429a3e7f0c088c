//! Properties in the XML of the Model Checking Contest.
//!
//! The contest's own files compare only by `integer-le`, between a constant and a plain sum of places or two such sums.
//! Tools disagree on all else, so nothing else is written. A factor or an added constant becomes a place of its own.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use quick_xml::escape::escape;
use vassal_certificates::{Counter, Formula, Sum};

use super::place_net::PlaceNet;
use super::pnml::{DECLARATION, element};
use super::{Side, joined, sides};
use crate::formats::petri::sum;
use crate::formats::predicate::Linear;
use crate::formats::{Query, QueryKind, printable};

struct Writer<'w, 'n> {
    net: &'w mut PlaceNet<'n>,
    /// The places that never change, by their tokens.
    constants: BTreeMap<BigInt, Counter>,
    /// For a place, those that always hold a multiple of it, by the factor.
    multiples: BTreeMap<Counter, BTreeMap<BigInt, Counter>>,
}

/// Adds to the net the places that the targets need.
pub fn properties(net: &mut PlaceNet, queries: &[Query], targets: &[Formula<Counter>]) -> String {
    let mut writer = Writer { net, constants: BTreeMap::new(), multiples: BTreeMap::new() };
    let mut text = format!("{DECLARATION}\n<property-set xmlns=\"http://mcc.lip6.fr/\">\n");
    for (query, target) in queries.iter().zip(targets) {
        let target = writer.condition(target);
        let formula = match query.kind {
            QueryKind::Invariant => element("all-paths", element("globally", element("negation", target))),
            _ => element("exists-path", element("finally", target)),
        };
        let id = element("id", escape(printable(&query.name)));
        text += &element("property", format_args!("{id}<description/>\n{}\n", element("formula", formula)));
        text.push('\n');
    }
    writer.note_derived();
    writer.connect_multiples();
    text + "</property-set>\n"
}

impl Writer<'_, '_> {
    fn condition(&mut self, formula: &Formula<Counter>) -> String {
        let (connective, members) = match formula {
            Formula::Ge(sum, bound) => return self.at_least(sum, bound),
            Formula::Eq(sum, bound) => {
                return element("conjunction", self.at_least(sum, bound) + &self.at_least(&sum.negated(), &-bound));
            }
            Formula::And(members) if members.is_empty() => return self.constant(true),
            Formula::Or(members) if members.is_empty() => return self.constant(false),
            Formula::And(members) => ("conjunction", members),
            Formula::Or(members) => ("disjunction", members),
        };
        element(connective, joined(members.iter().map(|member| self.condition(member)), "\n"))
    }

    fn constant(&self, value: bool) -> String {
        let truth = element("integer-le", element("integer-constant", 0) + &self.count(&[Counter(0)]));
        if value { truth } else { element("negation", truth) }
    }

    fn at_least(&mut self, sum: &Sum<Counter>, bound: &BigInt) -> String {
        let divisor = sum.terms().iter().fold(BigInt::ZERO, |divisor, term| divisor.gcd(&term.1));
        if divisor.is_zero() {
            return self.constant(*bound <= BigInt::ZERO);
        }
        let sum: Sum<_> = sum.terms().iter().map(|(place, factor)| (*place, factor / &divisor)).collect();
        let [larger, smaller] = sides(&sum, &bound.div_ceil(&divisor));
        if smaller.constant.is_one() && !smaller.terms.is_empty() {
            let smaller = Side { constant: BigInt::ZERO, ..smaller };
            return element("negation", self.at_most(&larger, &smaller));
        }
        self.at_most(&smaller, &larger)
    }

    fn at_most(&mut self, smaller: &Side, larger: &Side) -> String {
        element("integer-le", self.side(smaller) + &self.side(larger))
    }

    fn side(&mut self, Side { terms, constant }: &Side) -> String {
        if terms.is_empty() {
            return element("integer-constant", constant);
        }
        let mut places: Vec<_> = terms.iter().map(|(place, factor)| self.multiple(*place, factor)).collect();
        if !constant.is_zero() {
            let added = || self.net.add_place("constant", constant.clone());
            places.push(*self.constants.entry(constant.clone()).or_insert_with(added));
        }
        self.count(&places)
    }

    fn count(&self, places: &[Counter]) -> String {
        element("tokens-count", joined(places.iter().map(|place| element("place", self.net.name(*place))), ""))
    }

    fn multiple(&mut self, place: Counter, factor: &BigInt) -> Counter {
        if factor.is_one() {
            return place;
        }
        *self.multiples.entry(place).or_default().entry(factor.clone()).or_insert_with(|| {
            let original = &self.net.places[place.index()];
            let (name, tokens) = (format!("{}_scaled", original.name), &original.start.least * factor);
            self.net.add_place(&name, tokens)
        })
    }

    fn note_derived(&mut self) {
        self.net.derived.extend(self.constants.iter().map(|(tokens, place)| (*place, Linear::number(tokens.clone()))));
        for (place, multiples) in &self.multiples {
            let scaled = |factor: &BigInt| Linear { terms: vec![(*place, factor.clone())], ..Linear::default() };
            self.net.derived.extend(multiples.iter().map(|(factor, multiple)| (*multiple, scaled(factor))));
        }
    }

    /// Gives each multiple the arcs of its place, scaled. It then has enough tokens whenever that place has.
    fn connect_multiples(self) {
        for arcs in self.net.rules.iter_mut().flat_map(|rule| [&mut rule.takes, &mut rule.gives]) {
            let scaled = arcs.terms().iter().flat_map(|(place, weight)| {
                let multiples = self.multiples.get(place).into_iter().flatten();
                multiples.map(move |(factor, multiple)| (*multiple, factor * weight))
            });
            *arcs = sum(arcs.terms().iter().cloned().chain(scaled).collect());
        }
    }
}
