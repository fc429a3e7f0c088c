//! LoLA's place/transition nets. Its formulas are in `expression`.

use vassal_certificates::Counter;

use super::error::{Fault, Parsed, quoted};
use super::inhibitor::Spelling;
use super::input::Input;
use super::model::{Model, Target};
use super::names::Names;
use super::petri::{self, Arcs, Terms, Transitions};
use super::scanner::{Scanner, Syntax, braced_comment};
use super::warnings::Warnings;

struct Reader<'a> {
    scanner: Scanner<'a>,
    places: Names,
}

pub fn read(input: &Input, warnings: &Warnings) -> Parsed<Model> {
    let text = input.text();
    note_greedy_comments(text, warnings);
    let mut reader = Reader { scanner: Scanner::new(text, Syntax::Lola), places: Names::new("place") };
    if ["SORT", "CONSTANT", "FUNCTION"].iter().any(|word| reader.scanner.sees_keyword(word)) {
        return Err(Fault::no_vass(reader.scanner.offset(), "a coloured (high-level) net"));
    }
    reader.scanner.expect_keyword("PLACE")?;
    if ["INTERNAL", "INPUT", "OUTPUT"].contains(&reader.scanner.peek_word()) && text.contains("INITIALMARKING") {
        return Err(reader.scanner.fault("this is an open net in the format oWFN, which is not read"));
    }
    while !reader.scanner.eat_keyword("MARKING") {
        reader.place_list()?;
    }
    let marking = reader.weighted_places()?;
    let (mut transitions, mut offsets) = (Transitions::new(Spelling::Arc), Vec::new());
    while !reader.scanner.at_end() && !reader.scanner.sees_keyword("FORMULA") {
        offsets.push(reader.scanner.offset());
        reader.transition(&mut transitions)?;
    }
    let target = (!reader.scanner.at_end()).then(|| Target::Properties(input.clone()));
    if let Some(late) = find_word(reader.scanner, &["PLACE", "MARKING", "TRANSITION", "CONSUME", "PRODUCE"]) {
        return Err(late.fault(format!("{} follows the formula, which must end the file", quoted(late.peek_word()))));
    }
    let net = petri::net(reader.places.into_list(), transitions.list);
    Ok(Model::marked(net.map_err(|fault| repeated_name(text, &offsets, fault))?, marking, target))
}

/// Where the formula of a text starts: at its start, or for a net of LoLA 1 after the last transition.
pub fn formula(text: &str) -> Parsed<Scanner<'_>> {
    let mut scanner = Scanner::new(text, Syntax::Lola);
    if scanner.sees_keyword("ANALYSE") {
        return Err(analysis(&scanner));
    }
    if !scanner.sees_keyword("PLACE") {
        return Ok(scanner);
    }
    // A node may be called `FORMULA`, but then it does not start a statement after the marking.
    let mut in_places = true;
    while let Some(end) = find_word(scanner, &[";"]) {
        scanner = end;
        scanner.advance(1);
        in_places &= !scanner.sees_keyword("MARKING");
        if !in_places && scanner.sees_keyword("FORMULA") {
            return Ok(scanner);
        }
    }
    Err(Fault::whole("the net has no `FORMULA`"))
}

fn analysis(scanner: &Scanner) -> Fault {
    scanner.fault("LoLA 1's task `ANALYSE` is not read").with_hint("give a `FORMULA`")
}

/// The next word or symbol that is one of `wanted`.
fn find_word<'a>(mut scanner: Scanner<'a>, wanted: &[&str]) -> Option<Scanner<'a>> {
    while let Some(first) = scanner.rest().chars().next() {
        let token = &scanner.rest()[..scanner.peek_word().len().max(first.len_utf8())];
        if wanted.contains(&token) {
            return Some(scanner);
        }
        // What follows a comment that is never closed is all comment.
        if scanner.sees("{") || scanner.sees("/*") {
            return None;
        }
        scanner.advance(token.len());
    }
    None
}

/// Warns of text between two pairs of braces on one line. LoLA takes all of it for one comment.
pub fn note_greedy_comments(text: &str, warnings: &Warnings) {
    let mut at = 0;
    while let Some(start) = memchr::memchr2(b'{', b'/', &text.as_bytes()[at..]).map(|found| at + found) {
        let rest = &text[start..];
        if rest.starts_with('/') {
            at =
                start + rest.strip_prefix("/*").map_or(1, |inside| inside.find("*/").map_or(rest.len(), |end| end + 4));
            continue;
        }
        let Some(comment) = braced_comment(rest) else { return };
        let mut depth = 0_isize;
        let outside = comment.bytes().position(|byte| {
            depth += isize::from(byte == b'{') - isize::from(byte == b'}');
            depth <= 0 && byte != b'}' && !byte.is_ascii_whitespace()
        });
        if let Some(offset) = outside {
            let cause = "this is skipped, because a LoLA comment runs to the last `}` of its line";
            return warnings.add(Fault::at(start + offset, cause));
        }
        at = start + comment.len();
    }
}

/// Finds the line of a transition that is declared twice. Only a net that was refused pays for it.
fn repeated_name(text: &str, offsets: &[usize], otherwise: Fault) -> Fault {
    let mut names = Names::new("transition");
    let declare = |offset: &usize| {
        let mut scanner = Scanner::from_offset(text, offset + "TRANSITION".len(), Syntax::Lola);
        names.declare(scanner.name("a name").ok()?).err()
    };
    offsets.iter().find_map(declare).unwrap_or(otherwise)
}

impl Reader<'_> {
    /// `SAFE n:` promises a bound and does not enforce it, so it changes nothing.
    fn place_list(&mut self) -> Parsed<()> {
        if self.scanner.eat_keyword("SAFE") {
            if self.scanner.sees_digit() {
                self.scanner.natural()?;
            }
            self.scanner.expect(":")?;
        }
        while !self.scanner.eat(";") {
            self.places.declare(self.scanner.name("a place")?)?;
            if self.scanner.sees(":") {
                return Err(Fault::no_vass(self.scanner.offset(), "a place with a sort (colour)"));
            }
            self.separator()?;
        }
        Ok(())
    }

    fn separator(&mut self) -> Parsed<()> {
        if self.scanner.eat(",") || self.scanner.sees(";") {
            return Ok(());
        }
        Err(self.scanner.expected("`,` or `;`"))
    }

    fn weighted_places(&mut self) -> Parsed<Terms> {
        let mut terms = Terms::new();
        while !self.scanner.eat(";") {
            let place = Counter(self.places.find(&self.scanner.name("a place")?)?);
            let count = if self.scanner.eat(":") { self.scanner.natural()? } else { 1.into() };
            terms.push((place, count));
            self.separator()?;
        }
        Ok(terms)
    }

    fn transition(&mut self, transitions: &mut Transitions) -> Parsed<()> {
        if !self.scanner.eat_keyword("TRANSITION") {
            let is_task = self.scanner.sees_keyword("ANALYSE");
            return Err(if is_task { analysis(&self.scanner) } else { self.scanner.expected("`TRANSITION`") });
        }
        let name = self.scanner.name("a transition's name")?;
        // Fairness concerns infinite runs alone.
        if self.scanner.eat_keyword("STRONG") || self.scanner.eat_keyword("WEAK") {
            self.scanner.expect_keyword("FAIR")?;
        }
        self.scanner.expect_keyword("CONSUME")?;
        let takes = self.weighted_places()?;
        self.scanner.expect_keyword("PRODUCE")?;
        let gives = self.weighted_places()?;
        transitions.add(name.text.into_owned(), &mut Arcs { takes, gives, ..Arcs::default() });
        Ok(())
    }
}
