//! The `.vass` format, which is typed as a paper draws a VASS or a net. `docs/formats.md` defines it.

use num_bigint::BigInt;
use vassal_certificates::{Counter, Endpoint, Net, State};

use super::error::{Fault, Parsed};
use super::expression::{condition, signed, vector};
use super::inhibitor::{self, Inhibitor, Spelling};
use super::input::Input;
use super::limits::is_number;
use super::lower;
use super::model::{Model, Target};
use super::names::{Names, fresh};
use super::petri::{self, Arcs, List, Transitions};
use super::scanner::{Name, Scanner, Syntax};
use super::scope::{Labels, Scope};
use super::warnings::Warnings;

/// The relations of a guard, with what they add to their number for the counter's least and greatest value.
/// A symbol comes before those that it starts with.
const RELATIONS: [(&str, Option<i8>, Option<i8>); 8] = [
    (">=", Some(0), None),
    ("≥", Some(0), None),
    (">", Some(1), None),
    ("<=", None, Some(0)),
    ("≤", None, Some(0)),
    ("<", None, Some(-1)),
    ("==", Some(0), Some(0)),
    ("=", Some(0), Some(0)),
];

struct Reader<'a> {
    scanner: Scanner<'a>,
    counters: Names,
    states: Names,
    /// Whether a `states` line has closed the list, so that a misspelt state is an error.
    states_listed: bool,
    names: Names,
    arcs: Arcs,
}

pub fn read(input: &Input, warnings: &Warnings) -> Parsed<Model> {
    let mut scanner = Scanner::new(input.text(), Syntax::Vass);
    let is_net = scanner.eat_keyword("places");
    if !is_net && !scanner.eat_keyword("counters") {
        return Err(scanner.expected("`counters` or `places`"));
    }
    let counters = name_list(&mut scanner, if is_net { "place" } else { "counter" })?;
    let states_listed = !is_net && scanner.eat_keyword("states");
    let states = if states_listed { name_list(&mut scanner, "state")? } else { Names::new("state") };
    let mut reader =
        Reader { scanner, counters, states, states_listed, names: Names::new("transition"), arcs: Arcs::default() };

    let mut transitions = Transitions::new(Spelling::Guard);
    while !reader.eat_source() {
        reader.declare_transition()?;
        if is_net { reader.net_transition(&mut transitions) } else { reader.edge(&mut transitions) }?;
        if !reader.scanner.at_line_start() {
            return Err(reader.scanner.expected("the end of the line"));
        }
    }
    let (mut transitions, inhibitors) = (transitions.list, inhibitor::normalized(transitions.inhibitors));
    transitions.iter_mut().zip(reader.names.into_list()).for_each(|(transition, name)| transition.name = name);
    let (counters, states) = (reader.counters.into_list(), reader.states.into_list());
    let net = match states.is_empty() {
        true => petri::net(counters, transitions)?,
        false => Net::new(counters, states, transitions)?,
    };
    ends(reader.scanner, net, inhibitors, input, warnings)
}

/// The names on the rest of the line. A comma at its end continues the list.
fn name_list(scanner: &mut Scanner, kind: &'static str) -> Parsed<Names> {
    let mut names = Names::new(kind);
    scanner.eat(":");
    while (!names.list().is_empty() && scanner.eat(",")) || !scanner.at_line_start() {
        names.declare(scanner.name("a name")?)?;
    }
    Ok(names)
}

/// Reads what follows the word `source`.
fn ends(
    mut scanner: Scanner,
    net: Net,
    inhibitors: Vec<Inhibitor>,
    input: &Input,
    warnings: &Warnings,
) -> Parsed<Model> {
    let (labels, at) = (Labels::default(), scanner.offset());
    let scope = Scope::new(&net, &labels, input.stored_size());
    let mut sources = lower::ends(&net, &inhibitors, &condition(&mut scanner, &scope)?, &scope.allowance)?;
    if sources.len() > 1 {
        return Err(Fault::at(at, "the source must name one state, as in `p(0, 1)` or `p and x > 0`"));
    }
    let source: Endpoint = sources.pop().unwrap_or_else(lower::nowhere);
    let mut target = None;
    if scanner.eat_keyword("target") {
        target = Some(Target::Reach(condition(&mut scanner, &scope)?));
    } else if scanner.eat_keyword("invariant") {
        target = Some(Target::Invariant(condition(&mut scanner, &scope)?));
    }
    if !scanner.at_end() {
        let what = if target.is_some() { "the end of the file" } else { "`target` or `invariant`" };
        return Err(scanner.expected(&format!("an operator or {what}")));
    }
    warnings.append(scope.warnings);
    Ok(Model::new(net, source, target).with_inhibitors(inhibitors))
}

impl Reader<'_> {
    /// Reads the word `source`, unless it is a name in a transition.
    fn eat_source(&mut self) -> bool {
        let mut after = self.scanner;
        let found = after.eat_keyword("source") && !["->", "→", ":", "+"].iter().any(|s| after.sees(s));
        found && self.scanner.eat_keyword("source")
    }

    /// Its name is that before a colon, or else `t` and its number from 1.
    fn declare_transition(&mut self) -> Parsed<()> {
        let (at, mut after) = (self.scanner.offset(), self.scanner);
        let name = match after.name("a transition or `source`") {
            Ok(name) if after.eat(":") => {
                self.scanner = after;
                name
            }
            Ok(name) if matches!(&*name.text, "target" | "invariant") && !after.sees("->") => {
                return Err(self.scanner.expected("`source` first"));
            }
            Err(fault) if self.scanner.at_end() => return Err(fault),
            _ => {
                let numbered = format!("t{}", self.names.list().len() + 1);
                Name { text: fresh(&numbered, |name| self.names.get(name).is_some()).into(), at }
            }
        };
        self.names.declare(name).map(drop)
    }

    fn sees_arrow(&self) -> bool {
        self.scanner.sees("->") || self.scanner.sees("→")
    }

    fn arrow(&mut self) -> Parsed<()> {
        if self.scanner.eat("→") { Ok(()) } else { self.scanner.expect("->") }
    }

    fn state(&mut self) -> Parsed<State> {
        let name = self.scanner.name("a state")?;
        Ok(State(if self.states_listed { self.states.find(&name)? } else { self.states.intern(name) }))
    }

    fn counter(&mut self) -> Parsed<Counter> {
        self.counters.find(&self.scanner.name("a name")?).map(Counter)
    }

    /// `p -> q (1, -2) if x >= 3`
    fn edge(&mut self, transitions: &mut Transitions) -> Parsed<()> {
        let from = self.state()?;
        self.arrow()?;
        let (to, mut effect) = (self.state()?, Default::default());
        if self.scanner.sees("(") {
            let counter = |name: &Name| self.counters.find(name).map(Counter);
            effect = vector(&mut self.scanner, self.counters.list().len(), counter)?;
        }
        self.guard().map(|()| transitions.add_edge(String::new(), [from, to], &mut self.arcs, effect))
    }

    /// `idle + 2 free -> busy if lock >= 1`
    fn net_transition(&mut self, transitions: &mut Transitions) -> Parsed<()> {
        if !self.sees_arrow() {
            self.multiset(|arcs| &mut arcs.takes)?;
        }
        self.arrow()?;
        if !self.scanner.at_line_start() && !self.scanner.sees_keyword("if") {
            self.multiset(|arcs| &mut arcs.gives)?;
        }
        self.guard().map(|()| transitions.add(String::new(), &mut self.arcs))
    }

    fn multiset(&mut self, list: List) -> Parsed<()> {
        loop {
            let mut weight = BigInt::from(1);
            if self.scanner.sees_digit() && is_number(self.scanner.peek_word()) {
                weight = self.scanner.natural()?;
                self.scanner.eat("*");
            }
            let place = self.counter()?;
            list(&mut self.arcs).push((place, weight));
            if !self.scanner.eat("+") {
                return Ok(());
            }
        }
    }

    fn guard(&mut self) -> Parsed<()> {
        let mut more = !self.scanner.at_line_start() && self.scanner.eat_keyword("if");
        while more {
            let (at, counter) = (self.scanner.offset(), self.counter()?);
            let relation = RELATIONS.into_iter().find(|relation| self.scanner.eat(relation.0));
            let (_, least, most) = relation.ok_or_else(|| self.scanner.expected("`>=`, `>`, `=`, `<=` or `<`"))?;
            let number = signed(&mut self.scanner)?;
            let [least, most] = [least, most].map(|shift| shift.map(|shift| &number + shift));
            self.arcs.confine(counter, least.unwrap_or_default(), most, at);
            more = self.scanner.eat_keyword("and") || self.scanner.eat(",");
        }
        Ok(())
    }
}
