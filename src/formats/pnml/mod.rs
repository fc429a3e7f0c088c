//! PNML place/transition nets, in the standard's dialect and those of the common editors. Element names are
//! matched in small letters. Whatever no reader here claims goes to `unread`, which decides whether it may be skipped.

mod assemble;
mod dots;
mod labels;
mod nodes;
pub mod queries;
mod tapaal;
mod unread;

use num_bigint::BigInt;

use self::assemble::{ArcKind, Document};
use self::labels::tokens;
use self::nodes::Precedence;
use self::tapaal::Network;
use super::error::{Fault, Parsed, quoted};
use super::input::Input;
use super::limits::Allowance;
use super::model::{Model, Target};
use super::scanner::Name;
use super::warnings::Warnings;
use super::xml::{Element, Xml};

/// The ends of the net types that are place/transition nets, in small letters. Some of them allow extensions,
/// which are refused where they occur.
const PLAIN_TYPES: [&str; 14] = [
    "",
    "ptnet",
    "ptnetb",
    "pt-net",
    "t net",
    "petri net",
    "petrinet",
    "pnmlcoremodel",
    "basicpnml.rng",
    "epnml-1.1",
    "tpn",
    "resetnet",
    "inhibitornet",
    "resetinhibitornet",
];

struct Reader<'a> {
    text: &'a str,
    xml: Xml<'a>,
    warnings: &'a Warnings,
    document: Document<'a>,
    has_net: bool,
    /// That of the first transition. The others must agree with it.
    precedence: Option<Precedence>,
    network: Network<'a>,
}

pub fn read(input: &Input, warnings: &Warnings) -> Parsed<Model> {
    let text = input.text();
    let (xml, root) = Xml::open(text)?;
    if root.folded() != "pnml" {
        return Err(root.fault("is not `pnml`, the root of a model"));
    }
    let (document, network) = Default::default();
    let mut reader = Reader { text, xml, warnings, document, has_net: false, precedence: None, network };
    reader.root(&root)?;
    reader.xml.close(warnings)?;
    if !reader.has_net {
        return Err(root.fault("holds no `net`"));
    }
    let queries = reader.network.has_queries.then(|| Target::Properties(input.clone()));
    reader.document.connect_all(warnings)?;
    let document = reader.network.compose(reader.document, warnings)?;
    document.into_model(queries, &Allowance::for_bytes(input.stored_size()))
}

impl<'a> Reader<'a> {
    fn root(&mut self, root: &Element<'a>) -> Parsed<()> {
        let [] = self.attributes(root, [])?;
        while let Some(child) = self.xml.child(root)? {
            match &*child.folded() {
                "net" => self.net(&child)?,
                "module" => self.module(&child)?,
                "finalmarkings" => self.final_markings(&child, true)?,
                "shared-place" => self.shared_place(&child)?,
                "shared-transition" => self.shared_transition(&child)?,
                "constant" => self.constant(&child)?,
                "feature" => self.feature(&child)?,
                "query" => self.query(&child)?,
                "declaration" => self.declaration(&child)?,
                _ => self.other(&child)?,
            }
        }
        Ok(())
    }

    /// The wrapper of the Petri Net API's open nets. It writes an empty final marking for a net that has none.
    fn module(&mut self, module: &Element<'a>) -> Parsed<()> {
        let [] = self.attributes(module, [])?;
        while let Some(child) = self.xml.child(module)? {
            match &*child.folded() {
                "net" => self.net(&child)?,
                "finalmarkings" => self.final_markings(&child, false)?,
                "ports" => {
                    if let Some(port) = self.xml.child(&child)? {
                        return Err(Fault::no_vass(port.at, "an open net, with its ports,"));
                    }
                }
                _ => self.other(&child)?,
            }
        }
        Ok(())
    }

    fn net(&mut self, net: &Element<'a>) -> Parsed<()> {
        let [kind, id, name, active] = self.attributes(net, ["type", "id", "name", "active"])?;
        let last = kind.map_or(String::new(), |kind| kind.text.rsplit('/').next().unwrap_or_default().to_lowercase());
        if ["symmetric", "highlevel", "hlpng", "colo"].iter().any(|word| last.contains(word)) {
            return Err(Fault::no_vass(net.at, format!("a coloured net ({})", quoted(&last))));
        }
        if !PLAIN_TYPES.contains(&last.trim_end_matches(".pntd")) {
            let cause = format!("net type {} is not known, and is read as a place/transition net", quoted(&last));
            self.warnings.add(Fault::at(net.at, cause));
        }
        // Only TAPAAL says whether a net is active or shares nodes, and only its nets are parts of one whole.
        let active = active.or_else(|| self.network.shares_nodes().then(|| Name { text: "true".into(), at: net.at }));
        let is_first = !std::mem::replace(&mut self.has_net, true);
        if !is_first && (active.is_none() || !self.network.has_components()) {
            return Err(net.fault("is a second net: give one net a file"));
        }
        match active {
            Some(active) => self.component(net, name.or(id), &active),
            None => self.page(net),
        }
    }

    fn page(&mut self, page: &Element<'a>) -> Parsed<()> {
        while let Some(child) = self.xml.child(page)? {
            match &*child.folded() {
                "page" => self.attributes(&child, []).and_then(|[]| self.page(&child))?,
                name => self.object(name, &child)?,
            }
        }
        Ok(())
    }

    fn object(&mut self, name: &str, element: &Element<'a>) -> Parsed<()> {
        match name {
            "arc" | "inputarc" | "outputarc" | "transportarc" => self.arc(element, ArcKind::Normal),
            "place" => self.place(element),
            "transition" => self.transition(element),
            "readarc" | "testarc" => self.arc(element, ArcKind::Test),
            "inhibitorarc" => self.arc(element, ArcKind::Inhibitor),
            "referenceplace" => self.reference(element, true),
            "referencetransition" => self.reference(element, false),
            "finalmarkings" => self.final_markings(element, true),
            "declaration" => self.declaration(element),
            "net" => Err(Fault::no_vass(element.at, "a subprocess (a net within a net)")),
            // PIPE's list of the colours, and ProM's of the variables. A use of either is refused.
            "token" | "tokenclass" | "variables" => self.pass(element, element),
            _ => self.other(element),
        }
    }

    fn final_markings(&mut self, element: &Element<'a>, may_be_empty: bool) -> Parsed<()> {
        while let Some(marking) = self.xml.child(element)? {
            if marking.folded() != "marking" {
                self.other(&marking)?;
                continue;
            }
            let mut entries: Vec<(Name, BigInt)> = Vec::new();
            while let Some(place) = self.xml.child(&marking)? {
                let [id] = place.attributes(["idref"])?;
                let id = place.required(id, "idref")?;
                let count = self.label(&place)?.ok_or_else(|| place.fault("has no token count"))?;
                entries.push((id, tokens(&count)?));
            }
            if may_be_empty || !entries.is_empty() {
                self.document.final_markings.push(entries);
            }
        }
        Ok(())
    }
}
