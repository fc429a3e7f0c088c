//! Tina's `.net`: declarations of places and transitions, which merge where they share a name.

use num_bigint::BigInt;
use vassal_certificates::Counter;

use super::error::{Fault, Parsed, quoted};
use super::inhibitor::Spelling;
use super::input::Input;
use super::limits::natural;
use super::model::Model;
use super::names::Names;
use super::petri::{self, Arcs, Terms, Transitions};
use super::scanner::{Scanner, Syntax};
use super::warnings::Warnings;

pub const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "lb", "nt", "pr"];

pub const BACKWARD_TEST: &str = "a test or inhibitor arc must lead from a place to a transition";

/// Commands of a `.tpn` script. Each starts a line, between declarations like those of a `.net`.
const COMMANDS: [&str; 12] =
    ["new", "dup", "merge", "sync", "chain", "seq", "choice", "ren", "load", "source", "move", "copy"];

struct Arc {
    transition: u32,
    role: Role,
    place: Counter,
    weight: BigInt,
}

pub enum Role {
    Takes,
    Gives,
    Tests,
    /// With the arc's offset.
    Inhibits(usize),
}

impl Role {
    pub fn add_to(self, arcs: &mut Arcs, place: Counter, weight: BigInt) {
        match self {
            Self::Takes => arcs.takes.push((place, weight)),
            Self::Gives => arcs.gives.push((place, weight)),
            Self::Tests => arcs.tests.push((place, weight)),
            Self::Inhibits(at) => arcs.inhibit(place, weight, at),
        }
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    places: Names,
    transitions: Names,
    arcs: Vec<Arc>,
    marking: Terms,
    warnings: &'a Warnings,
    /// Tina tells a net from a script by the extension.
    extension: String,
}

fn script(at: usize, command: &str) -> Fault {
    let cause = format!("{} is taken for a command of Tina's `.tpn` scripts, which are not read", quoted(command));
    Fault::at(at, cause).with_hint("if it is a name, put it in braces")
}

/// Digits, and then perhaps a letter for a power of 1000.
pub fn count(word: &str, at: usize) -> Parsed<BigInt> {
    let suffix = (1..)
        .zip(['K', 'M', 'G', 'T', 'P', 'E'])
        .find_map(|(power, letter)| Some((word.strip_suffix(letter)?, 1000_u64.pow(power))));
    suffix.map_or_else(|| natural(word, at), |(digits, scale)| Ok(natural(digits, at)? * scale))
}

pub fn read(input: &Input, warnings: &Warnings) -> Parsed<Model> {
    let mut reader = Reader {
        warnings,
        extension: input.extension(),
        scanner: Scanner::new(input.text(), Syntax::Tina),
        places: Names::new("place"),
        transitions: Names::new("transition"),
        arcs: Vec::new(),
        marking: Terms::new(),
    };
    while !reader.scanner.at_end() {
        reader.declaration()?;
    }
    reader.arcs.sort_unstable_by_key(|arc| arc.transition);
    let (mut rest, mut arcs) = (reader.arcs.into_iter().peekable(), Arcs::default());
    let mut transitions = Transitions::new(Spelling::Arc);
    for (position, name) in (0..).zip(reader.transitions.into_list()) {
        while let Some(arc) = rest.next_if(|arc| arc.transition == position) {
            arc.role.add_to(&mut arcs, arc.place, arc.weight);
        }
        transitions.add(name, &mut arcs);
    }
    let net = petri::net(reader.places.into_list(), transitions.list)?;
    Ok(Model::marked(net, reader.marking, None).with_inhibitors(transitions.inhibitors))
}

impl Reader<'_> {
    fn declaration(&mut self) -> Parsed<()> {
        let (at, keyword) = (self.scanner.offset(), self.scanner.peek_word());
        if !KEYWORDS.contains(&keyword) {
            return Err(match COMMANDS.contains(&keyword) {
                true => script(at, keyword),
                false => self.scanner.expected("`tr`, `pl` or another declaration"),
            });
        }
        self.scanner.advance(keyword.len());
        let ignored_names = match keyword {
            "tr" => return self.transition_declaration(),
            "pl" => return self.place_declaration(),
            "pr" => return Err(Fault::no_vass(at, "a priority")),
            "net" if self.scanner.sees("{") || self.scanner.at_end() => 1,
            "net" => {
                // Exporters write the title as it is, with dashes and dots.
                let rest = self.scanner.rest();
                self.scanner.advance(rest.find(char::is_whitespace).unwrap_or(rest.len()));
                0
            }
            "lb" => 2,
            _ => 3,
        };
        (0..ignored_names).try_for_each(|_| self.scanner.name("a name").map(drop))
    }

    fn at_declaration_end(&self) -> bool {
        // Every keyword starts with one of these, and few names do.
        let likely = matches!(self.scanner.rest().as_bytes(), [b'n' | b't' | b'p' | b'l', b'a'..=b'z', ..]);
        self.scanner.at_end() || (likely && KEYWORDS.contains(&self.scanner.peek_word()))
    }

    fn place(&mut self) -> Parsed<Counter> {
        Ok(Counter(self.places.intern(self.scanner.name("a place")?)))
    }

    fn transition(&mut self) -> Parsed<u32> {
        Ok(self.transitions.intern(self.scanner.name("a transition")?))
    }

    /// A line break does not end a declaration, so a script's command would pass for the other end of an arc.
    fn guard_against_script(&self) -> Parsed<()> {
        if !self.scanner.at_line_start() {
            return Ok(());
        }
        let (at, word) = (self.scanner.offset(), self.scanner.peek_word());
        let is_command = COMMANDS.contains(&word) || (self.extension == "tpn" && !word.is_empty());
        if !is_command {
            return Ok(());
        }
        if self.extension != "net" {
            return Err(script(at, word));
        }
        let cause = format!("{} is read as a name, though in a `.tpn` script it is a command", quoted(word));
        self.warnings.add(Fault::at(at, cause).with_hint("put it in braces"));
        Ok(())
    }

    fn label(&mut self) -> Parsed<()> {
        if self.scanner.eat(":") {
            self.scanner.name("a label")?;
        }
        Ok(())
    }

    fn count(&mut self) -> Parsed<BigInt> {
        let (at, word) = (self.scanner.offset(), self.scanner.peek_word());
        if word.is_empty() {
            return Err(self.scanner.expected("a natural number"));
        }
        self.scanner.advance(word.len());
        count(word, at)
    }

    fn interval(&mut self) -> Parsed<()> {
        let at = self.scanner.offset();
        let timed = self.scanner.sees("[") || self.scanner.sees("]");
        if timed && !["[", "0", ",", "w", "["].iter().all(|part| self.scanner.eat(part)) {
            return Err(Fault::no_vass(at, "a time interval other than `[0,w[`"));
        }
        Ok(())
    }

    /// Reads what follows the name of an arc's other end, and records the arc.
    fn arc(&mut self, place: Counter, transition: u32, input: bool) -> Parsed<()> {
        let at = self.scanner.offset();
        if !input && self.scanner.sees("?") {
            return Err(Fault::at(at, BACKWARD_TEST));
        }
        if self.scanner.sees("**") {
            return Err(Fault::no_vass(at, "a reset arc"));
        }
        if self.scanner.sees("!") {
            return Err(Fault::no_vass(at, "a stopwatch arc"));
        }
        let role = match input {
            false => Role::Gives,
            true if self.scanner.eat("?-") => Role::Inhibits(at),
            true if self.scanner.eat("?") => Role::Tests,
            true => Role::Takes,
        };
        let has_weight = matches!(role, Role::Tests | Role::Inhibits(_)) || self.scanner.eat("*");
        let weight = if has_weight { self.count()? } else { 1.into() };
        self.arcs.push(Arc { transition, role, place, weight });
        Ok(())
    }

    /// Reads `left -> right`, if the declaration goes on. `arc` is told whether it is on the left.
    fn sides(&mut self, arc: impl Fn(&mut Self, bool) -> Parsed<()>) -> Parsed<()> {
        if self.at_declaration_end() {
            return Ok(());
        }
        while !self.scanner.eat("->") {
            if self.at_declaration_end() {
                return Err(self.scanner.expected("`->`"));
            }
            self.guard_against_script()?;
            arc(self, true)?;
        }
        while !self.at_declaration_end() {
            self.guard_against_script()?;
            arc(self, false)?;
        }
        Ok(())
    }

    fn transition_declaration(&mut self) -> Parsed<()> {
        let transition = self.transition()?;
        self.label()?;
        self.interval()?;
        self.sides(|reader, left| {
            let place = reader.place()?;
            reader.arc(place, transition, left)
        })
    }

    fn place_declaration(&mut self) -> Parsed<()> {
        let place = self.place()?;
        self.label()?;
        if self.scanner.eat("(") {
            let count = self.count()?;
            self.scanner.expect(")")?;
            self.marking.push((place, count));
        }
        self.sides(|reader, left| {
            let transition = reader.transition()?;
            reader.arc(place, transition, !left)
        })
    }
}
