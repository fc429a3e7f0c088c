//! The values that PNML's dialects attach to places, transitions and arcs.

use std::borrow::Cow;

use num_bigint::BigInt;
use num_traits::Zero;

use super::Reader;
use super::assemble::ArcKind;
use super::dots::coloured;
use crate::formats::error::{Fault, Parsed, quoted};
use crate::formats::limits::{is_number, natural};
use crate::formats::scanner::Name;
use crate::formats::xml::{Content, Element, trimmed};

impl<'a> Reader<'a> {
    /// A label's value: in a child `text`, `value` or `token/value`, in an attribute `value`, or bare.
    pub(super) fn label(&mut self, label: &Element<'a>) -> Parsed<Option<Name<'a>>> {
        let [value] = self.attributes(label, ["value"])?;
        let (mut value, mut bare) = (value.filter(|value| !value.text.is_empty()), Cow::Borrowed(""));
        let (is_name, mut has_token) = (label.name.eq_ignore_ascii_case("name"), false);
        loop {
            let next = if bare.is_empty() { self.xml.next_trimmed(label) } else { self.xml.next(label) };
            let found = match next? {
                Content::Child(child) => match &*child.folded() {
                    "text" | "value" => self.xml.text(&child)?,
                    "token" if !is_name && !std::mem::replace(&mut has_token, true) => self.token(&child)?,
                    "graphics" | "toolspecific" => {
                        self.other(&child)?;
                        continue;
                    }
                    _ if is_name => {
                        self.other(&child)?;
                        continue;
                    }
                    "structure" | "token" | "colors" | "multiset" => return Err(coloured(child.at)),
                    _ => return Err(child.fault("is where `text` or `value` was expected")),
                },
                Content::Text(text) => {
                    bare += text;
                    continue;
                }
                Content::End => break,
            };
            match &value {
                _ if found.text.is_empty() => {}
                Some(earlier) if !is_name && earlier.text != found.text => return Err(label.fault("has two values")),
                Some(_) => {}
                None => value = Some(found),
            }
        }
        let bare = Some(trimmed(bare, label.at)).filter(|bare| !bare.text.is_empty());
        match (value, bare) {
            (Some(value), Some(bare)) if !is_name && value.text != bare.text => Err(label.fault("has two values")),
            (value, bare) => Ok(value.or(bare)),
        }
    }

    /// The count in a `token`. Anything else in it, or a second one, would tell tokens apart.
    fn token(&mut self, token: &Element<'a>) -> Parsed<Name<'a>> {
        let [] = token.attributes_and([], |_| false, |_, _| Err(coloured(token.at)))?;
        let value = self.xml.child(token)?.filter(|child| child.folded() == "value");
        let count = self.xml.text(&value.ok_or_else(|| coloured(token.at))?)?;
        self.xml.child(token)?.map_or(Ok(count), |more| Err(coloured(more.at)))
    }

    /// The text of a label in small letters, which is empty if there is none.
    pub(super) fn word(&mut self, label: &Element<'a>) -> Parsed<String> {
        Ok(self.label(label)?.map_or(String::new(), |value| value.text.to_lowercase()))
    }

    /// Reads a label into `slot`, which must not hold another value.
    pub(super) fn number_label(&mut self, label: &Element<'a>, slot: &mut Option<Name<'a>>) -> Parsed<()> {
        match (self.label(label)?, &slot) {
            (Some(value), Some(earlier)) if value.text != earlier.text => {
                return Err(label.fault("contradicts an earlier value"));
            }
            (Some(value), _) => *slot = Some(value),
            (None, _) => {}
        }
        Ok(())
    }

    /// Tina's firing interval, in MathML. Only the interval from 0 to infinity constrains nothing.
    pub(super) fn delay(&mut self, delay: &Element<'a>) -> Parsed<()> {
        let mut bounds = Vec::new();
        while let Some(interval) = self.xml.child(delay)? {
            let [closure] = interval.attributes(["closure"])?;
            bounds.extend(closure.map(|closure| closure.text).filter(|c| c.starts_with("open")));
            while let Some(bound) = self.xml.child(&interval)? {
                match bound.name {
                    "cn" | "ci" => bounds.push(self.xml.text(&bound)?.text),
                    _ => return Err(Fault::no_vass(delay.at, "a time interval")),
                }
            }
        }
        if bounds == ["0", "infty"] { Ok(()) } else { Err(Fault::no_vass(delay.at, "a time interval")) }
    }
}

/// A number of tokens: `2`, or in PIPE `Default,2`, where every other colour must have none.
pub fn tokens(value: &Name) -> Parsed<BigInt> {
    let text = value.text.trim();
    if !text.contains(',') {
        return natural(text.strip_prefix('+').unwrap_or(text), value.at);
    }
    let (mut fields, mut count) = (text.split(',').map(str::trim), BigInt::ZERO);
    while let Some(colour) = fields.next() {
        match [colour, fields.next().unwrap_or_default()] {
            [_, ""] => return natural(text, value.at),
            ["Default", digits] => count += natural(digits, value.at)?,
            [colour, digits] if !is_number(colour) => {
                if !natural(digits, value.at)?.is_zero() {
                    return Err(Fault::no_vass(value.at, format!("the colour {}", quoted(colour))));
                }
            }
            _ => return natural(text, value.at),
        }
    }
    Ok(count)
}

/// Whether one of TAPAAL's intervals or invariants lets tokens have any age. A number after `:` pairs the
/// halves of a transport arc. That keeps a token's age, so with no bound on ages it is two ordinary arcs.
pub fn is_unconstrained(bounds: &str) -> bool {
    let is_open = |bounds: &str| matches!(bounds, "[0,inf)" | "< inf" | "<inf" | "");
    let interval =
        || bounds.split_once(':').filter(|(_, pair)| is_number(pair)).map_or(bounds, |(interval, _)| interval);
    is_open(bounds) || is_open(&interval().replace(' ', ""))
}

/// The kind that `name` gives to an arc that was of kind `so_far`.
pub fn arc_kind(name: &Name, so_far: ArcKind) -> Parsed<ArcKind> {
    let unknown = || Err(Fault::at(name.at, format!("arc type {} is not supported", quoted(&name.text))));
    known_arc_kind(name, so_far).unwrap_or_else(unknown)
}

pub fn known_arc_kind(name: &Name, so_far: ArcKind) -> Option<Parsed<ArcKind>> {
    let lower = name.text.trim().to_lowercase();
    let refuse = |feature| Some(Err(Fault::no_vass(name.at, feature)));
    let kind = match lower.as_str() {
        "" | "normal" | "regular" | "ordinary" | "timed" | "transport" | "input" | "output" => so_far,
        "both" | "double" | "biflow" => ArcKind::Both,
        "read" | "test" => ArcKind::Test,
        "inhibitor" | "inhibit" | "inhibition" | "inhibitorarc" | "tapninhibitor" => ArcKind::Inhibitor,
        // Those of timed nets stop a clock, and let the transition fire.
        kind if kind.contains("inhibit") => return refuse("this kind of inhibitor arc"),
        kind if kind.contains("reset") || kind == "clear" => return refuse("a reset arc"),
        "multi-ordinary" => return refuse("a flexible arc"),
        _ => return None,
    };
    if so_far != ArcKind::Normal && (kind == ArcKind::Inhibitor) != (so_far == ArcKind::Inhibitor) {
        return Some(Err(Fault::at(name.at, "an inhibitor arc has a second type")));
    }
    Some(Ok(kind))
}
