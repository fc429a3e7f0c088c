//! LoLA's atoms and temporal operators.

use super::{Parser, Value};
use crate::formats::error::{Fault, Parsed, quoted};
use crate::formats::limits::{is_number, natural};
use crate::formats::predicate::Linear;
use crate::formats::scanner::Name;
use crate::formats::scope::{OPERATORS, Scope};

/// A spelling, whether it states an invariant, and whether it negates its operand.
type Prefix = (&'static str, bool, bool);

const PREFIXES: [Prefix; 5] = [
    ("EF", false, false),
    ("REACHABLE", false, false),
    ("AG", true, false),
    ("INVARIANT", true, false),
    ("IMPOSSIBLE", true, true),
];

/// A word with operators in it is scanned again for each of them.
const MAX_WORD: usize = 10_000;

const TEMPORAL_WORDS: [&str; 7] = ["EXPATH", "ALLPATH", "EVENTUALLY", "ALWAYS", "NEXTSTATE", "NEXTSTEP", "MAX"];

fn is_temporal(word: &str) -> bool {
    TEMPORAL_WORDS.contains(&word) || (!word.is_empty() && word.bytes().all(|b| b"AEFGX".contains(&b)))
}

/// The spelling of `EF` or `AG` that starts with these two words, and whether it takes both.
pub(super) fn prefix(first: &str, second: &str) -> Option<(Prefix, bool)> {
    match (first, second) {
        ("E" | "EXPATH", "F" | "EVENTUALLY") => Some((PREFIXES[0], true)),
        ("A" | "ALLPATH", "G" | "ALWAYS") => Some((PREFIXES[2], true)),
        _ => PREFIXES.iter().find(|prefix| prefix.0 == first).map(|prefix| (*prefix, false)),
    }
}

/// The part of an unknown word that was meant as a name: `p` of `p>0`.
pub fn before_comparison(name: Name) -> Name {
    let end = name.text.find(['<', '>', '=', '!']).filter(|end| *end > 0).unwrap_or(name.text.len());
    Name { text: name.text[..end].to_owned().into(), ..name }
}

impl<'a> Parser<'_, 'a, '_> {
    /// A number or a place.
    pub(super) fn lola_atom(&mut self) -> Parsed<Option<Value>> {
        let (at, run) = (self.scanner.offset(), self.scanner.peek_word());
        if run.len() > MAX_WORD && !is_number(run) {
            return Err(Fault::at(
                at,
                format!("a word is over the limit of {MAX_WORD} bytes: put spaces around operators"),
            ));
        }
        let Some(word) = self.longest_operand(run) else { return self.verifypn_atom() };
        self.scanner.advance(word.len());
        if is_number(word) {
            self.scope.note_number(word, at);
            return Ok(Some(Value::Term(Linear::number(natural(word, at)?))));
        }
        Ok(Some(Value::Term(Linear::counter(self.scope.counter(&Name { text: word.into(), at })?))))
    }

    /// LoLA takes a whole run for one name, operators and all. A run that is no name starts with the longest
    /// number or place that ends at an operator, and there is a warning if a different place could be meant.
    fn longest_operand(&self, run: &'a str) -> Option<&'a str> {
        let mut after = *self.scanner;
        after.advance(run.len());
        if is_number(run) || (self.scope.has_counter(run) && !after.sees("(")) {
            return Some(run);
        }
        if after.sees("(") && matches!(run, "tokens-count" | "is-fireable") {
            return None;
        }
        let (mut longest, mut in_doubt) = (None, false);
        for (end, _) in run.match_indices(OPERATORS) {
            if is_number(&run[..end]) || self.scope.has_counter(&run[..end]) {
                longest = Some(&run[..end]);
            }
            if !self.scope.has_counter_from(&run[..=end]) {
                break;
            }
            in_doubt |= longest.is_some();
        }
        if let Some(word) = longest.filter(|_| in_doubt) {
            let cause =
                format!("{} is read as starting with {}, but names hold operators too", quoted(run), quoted(word));
            self.scope.warnings.add(self.scanner.fault(cause).with_hint("put spaces around operators"));
        }
        longest
    }

    /// verifypn's terms: a place in double quotes, and `tokens-count` of some places.
    fn verifypn_atom(&mut self) -> Parsed<Option<Value>> {
        let is_list = self.scanner.eat_keyword("tokens-count");
        if is_list {
            self.scanner.expect("(")?;
        } else if !self.scanner.sees("\"") {
            return Ok(None);
        }
        let mut sum = Linear::default();
        while sum.terms.is_empty() || (is_list && self.scanner.eat(",")) {
            let name = self.name("a place", Scope::has_counter)?;
            sum = sum.plus(Linear::counter(self.scope.counter(&name)?));
        }
        if is_list {
            self.scanner.expect(")")?;
        }
        Ok(Some(Value::Term(sum)))
    }

    /// Reads `EF` or `AG` in any of their spellings, and refuses every other temporal operator.
    pub(super) fn temporal_prefix(&mut self) -> Parsed<Option<Prefix>> {
        let (at, first) = (self.scanner.offset(), self.scanner.peek_word());
        let mut after = *self.scanner;
        after.advance(first.len());
        let second = after.peek_word();
        let (prefix, takes_both) = match prefix(first, second) {
            Some(found) => found,
            // Before an operator, the word is a name that the model lacks.
            _ if !is_temporal(first) || after.rest().starts_with(['<', '>', '=', '+']) => return Ok(None),
            _ if first == "MAX" => {
                return Err(Fault::at(at, "`MAX ( … )` asks for a bound, and must be the whole formula"));
            }
            _ if is_temporal(second) => return Err(Fault::temporal(at, &format!("{first} {second}"))),
            _ => return Err(Fault::temporal(at, first)),
        };
        if takes_both {
            after.advance(second.len());
        }
        *self.scanner = after;
        Ok(Some(prefix))
    }
}
