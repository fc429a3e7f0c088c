//! Which reader a file of properties needs.

use vassal_certificates::{Counter, Endpoint, Sum};

use super::error::{Fault, Parsed, quoted};
use super::input::{Input, stem};
use super::pnml::queries as tapaal;
use super::predicate::Property;
use super::question::QueryKind;
use super::scope::Scope;
use super::xml::Xml;
use super::{expression, lola, mcc, tts};

/// A property with its id, and its offset if it has one.
pub struct Named {
    pub name: String,
    pub at: Option<usize>,
    pub stated: Stated,
}

pub enum Stated {
    /// With the kind of its query, unless it is an invariant.
    Property(Property, QueryKind),
    /// The greatest value of this sum.
    Bound(Sum<Counter>),
}

enum Format {
    Mcc,
    Tapaal,
    /// One property, which is called after the file.
    Text,
}

fn format(text: &str) -> Format {
    match text.trim_start().starts_with('<') {
        true if Xml::open(text).is_ok_and(|(_, root)| root.folded() == "pnml") => Format::Tapaal,
        true => Format::Mcc,
        false => Format::Text,
    }
}

pub fn ids(input: &Input) -> Parsed<Vec<String>> {
    match format(input.text()) {
        Format::Mcc => mcc::ids(input.text()),
        Format::Tapaal => tapaal::ids(input.text()),
        Format::Text => Ok(vec![stem(input.name())]),
    }
}

/// The names of the queries that a model's own question comes to. A fault is left for the model's reader to find.
pub fn own_ids(model: &Input) -> Vec<String> {
    let text = model.text();
    let may_have_several = matches!(format(text), Format::Tapaal) && tapaal::may_hold_any(text);
    may_have_several.then(|| tapaal::ids(text).ok()).flatten().unwrap_or_else(|| vec![stem(model.name())])
}

/// All the properties of a file, or `only` one. There is at least one.
pub fn read(input: &Input, only: Option<&str>, scope: &Scope, source: &Endpoint) -> Parsed<Vec<Named>> {
    let (text, name) = (input.text(), stem(input.name()));
    let wanted = |id: &str| only.is_none_or(|only| only == id);
    let properties = match format(text) {
        Format::Mcc => mcc::read(text, scope, wanted)?,
        Format::Tapaal => tapaal::read(text, scope, source, wanted)?,
        Format::Text if !wanted(&name) => Vec::new(),
        Format::Text if tts::is_target(text) => {
            vec![Named { name, at: None, stated: Stated::Property(tts::target(text, scope)?, QueryKind::Target) }]
        }
        Format::Text => {
            let start = lola::formula(text)?;
            // The model's reader has seen the comments of a net.
            if start.token_end() == 0 {
                lola::note_greedy_comments(text, &scope.warnings);
            }
            vec![Named { name, at: Some(start.offset()), stated: expression::lola_formula(start, scope, source)? }]
        }
    };
    match (only, properties.is_empty()) {
        (Some(id), true) => Err(Fault::whole(format!("there is no property {}: --list shows the ids", quoted(id)))),
        _ => Ok(properties),
    }
}
