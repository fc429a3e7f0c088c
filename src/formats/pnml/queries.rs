//! The queries that TAPAAL saves with a net: as text in the attribute `query`, or as a `formula` like the contest's.

use rustc_hash::FxHashSet;
use vassal_certificates::Endpoint;

use crate::formats::error::{Fault, Parsed, quoted};
use crate::formats::properties::{Named, Stated};
use crate::formats::question::QueryKind;
use crate::formats::scanner::Syntax;
use crate::formats::scope::Scope;
use crate::formats::xml::{Element, Xml};
use crate::formats::{expression, mcc};

/// Whether the text may hold a query, found far faster than by reading it.
pub fn may_hold_any(text: &str) -> bool {
    memchr::memmem::find(text.as_bytes(), b"query").is_some()
}

pub fn is_active(query: &Element) -> Parsed<bool> {
    let [active] = query.attributes(["active"])?;
    Ok(query.name == "query" && active.is_none_or(|active| active.text != "false"))
}

/// The start tags of the children of the root that have this name.
pub fn root_children<'a>(text: &'a str, name: &str) -> Parsed<Vec<Element<'a>>> {
    let ((mut xml, root), mut found) = (Xml::open(text)?, Vec::new());
    while let Some(child) = xml.child(&root)? {
        found.extend(Some(child).filter(|child| child.name == name));
        xml.skip(&child)?;
    }
    Ok(found)
}

pub fn ids(text: &str) -> Parsed<Vec<String>> {
    each_query(text, |_, xml, query| xml.skip(query))
}

/// The active queries whose id is `wanted`.
pub fn read(text: &str, scope: &Scope, source: &Endpoint, wanted: impl Fn(&str) -> bool) -> Parsed<Vec<Named>> {
    for feature in root_children(text, "feature")? {
        if feature.attributes(["isGame"])?[0].as_ref().is_some_and(|game| game.text == "true") {
            return Err(Fault::at(feature.at, "the queries of a game ask for a strategy, and are not supported"));
        }
    }
    let mut properties = Vec::new();
    each_query(text, |id, xml, query| {
        if !wanted(id) {
            return xml.skip(query);
        }
        let stated = property(xml, query, scope, source).map_err(|f| f.within(format!("property {}", quoted(id))))?;
        properties.push(Named { name: id.to_owned(), at: Some(query.at), stated });
        Ok(())
    })?;
    Ok(properties)
}

/// Lets `visit` read each active query, and gives the ids. An id is the query's name, with a number if that is taken.
fn each_query<'a>(
    text: &'a str,
    mut visit: impl FnMut(&str, &mut Xml<'a>, &Element<'a>) -> Parsed<()>,
) -> Parsed<Vec<String>> {
    let ((mut xml, root), mut ids, mut taken) = (Xml::open(text)?, Vec::new(), FxHashSet::default());
    while let Some(child) = xml.child(&root)? {
        if child.name != "query" || !is_active(&child)? {
            xml.skip(&child)?;
            continue;
        }
        let [name] = child.attributes(["name"])?;
        let mut id = name.map_or("query".to_owned(), |name| name.text.into_owned());
        while !taken.insert(id.clone()) {
            id = format!("{id} ({})", ids.len() + 1);
        }
        visit(&id, &mut xml, &child)?;
        ids.push(id);
    }
    if ids.is_empty() { Err(root.fault("holds no query")) } else { Ok(ids) }
}

fn property<'a>(xml: &mut Xml<'a>, query: &Element<'a>, scope: &Scope, source: &Endpoint) -> Parsed<Stated> {
    let [text, kind] = query.attributes(["query", "type"])?;
    if let Some(kind) = kind.filter(|kind| !matches!(&*kind.text, "Default" | "CTL" | "LTL")) {
        return Err(query.fault(&format!("is of the type {}, which is not supported", quoted(&kind.text))));
    }
    let mut found = None;
    while let Some(child) = xml.child(query)? {
        match child.name {
            "formula" if found.is_none() => found = Some(mcc::formula(xml, &child, scope)?),
            _ => return Err(child.fault("is not supported in a query")),
        }
    }
    let Some(text) = text.filter(|_| found.is_none()) else {
        return found.ok_or_else(|| query.fault("needs a `formula`"));
    };
    // As in `--target`, and unlike in LoLA, the temporal operator covers all that follows it.
    let text = text.text.replacen("E<>", "EF ", 1).replacen("A[]", "AG ", 1);
    let read = scope.warnings.all_at(query.at, || expression::read(&text, Syntax::Vass, scope, source));
    Ok(Stated::Property(read.map_err(|fault| Fault::at(query.at, fault.cause()))?.0, QueryKind::Possibility))
}
