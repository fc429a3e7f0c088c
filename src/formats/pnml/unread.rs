//! The elements and attributes that no reader claims. Those known to be harmless are skipped, and those known to
//! change the behaviour are refused. The rest get a warning, unless they hold nodes, arcs or tokens.
//! The names of elements are in small letters here, and `docs/census.md` gives the reasons.

use super::Reader;
use super::assemble::ArcKind;
use super::labels::known_arc_kind;
use crate::formats::error::{Fault, Parsed, quoted};
use crate::formats::scanner::Name;
use crate::formats::xml::{Content, Element};

#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    // Drawing
    "graphics", "arcpath", "orientation", "position", "offset", "dimension", "spline", "tokengraphics", "placeholder",
    // Names and notes
    "name", "label", "labels", "description", "documentation", "comment", "note",
    // Rates, and what is measured with them
    "rate", "definition", "infiniteserver", "tagged", "stategroup", "custom_distribution",
    // What matters only with a guard, a colour or a time bound, and settings for a search
    "readvariable", "writevariable", "tokencolors", "initialmarkingage", "k-bound", "queries",
];

/// What each tool keeps inside its `toolspecific`, besides the above. A `property` counts by its key.
#[rustfmt::skip]
const HARMLESS_OF_TOOL: &[(&str, &[&str])] = &[
    ("nupn", &["size", "structure"]),
    ("tina", &["size", "color"]),
    ("prom", &["logevent", "cluster"]),
    ("stochasticpetrinet", &["weight", "distributionparameters", "trainingdata", "invisible", "timeunit", "executionpolicy"]),
    ("yasper", &["roles", "role", "cost", "processingtime", "connectionweight", "tokencasesensitive"]),
    ("woped", &[
        "bounds", "scale", "treewidth", "treewidthright", "treeheightoverview", "treepanelvisible", "overviewpanelvisible",
        "verticallayout", "resources", "simulations", "partnerlinks", "variables", "time", "timeunit", "trigger",
        "transitionresource", "probability", "displayprobabilityon", "displayprobabilityposition",
    ]),
];

#[rustfmt::skip]
fn is_harmless_attribute(key: &str) -> bool {
    matches!(key,
        // Drawing
        "positionX" | "positionY" | "nameOffsetX" | "nameOffsetY" | "markingOffsetX" | "markingOffsetY" | "displayName"
        | "angle" | "orientation" | "x" | "y" | "width" | "height"
        // Names and notes
        | "id" | "idref" | "name" | "label" | "description" | "comment" | "key" | "version" | "localNodeID" | "activity"
        | "invisible" | "transportID"
    )
}

/// The rates of a transition, in TAPAAL and PIPE. TAPAAL's take effect only in a net that is refused as stochastic.
#[rustfmt::skip]
fn is_rate(key: &str) -> bool {
    matches!(key,
        "infiniteServer" | "timed" | "rate" | "rateDefinition" | "weight" | "firingMode" | "distribution"
        | "value" | "a" | "b" | "c" | "mean" | "stddev" | "shape" | "scale" | "logMean" | "logStddev"
    )
}

/// The feature that a name stands for, with the values that switch it off.
fn feature(name: &str) -> Option<(&'static str, &'static [&'static str])> {
    const OFF: &[&str] = &["false", "0"];
    Some(match name {
        _ if name.contains("inhibit") => ("an inhibitor arc in this spelling", OFF),
        "reset" | "resetarc" => ("a reset arc", OFF),
        "guard" | "guards" | "precondition" | "postcondition" => ("a guard on data", &["", "true"]),
        "condition" => ("a guard, as in a coloured net,", &[]),
        "conditions" | "assignments" | "variable" | "expression" | "action" => ("a net with data", &[]),
        "hlinitialmarking" | "hlinscription" => ("a coloured net", &[]),
        "valuetokens" | "colorcapacity" => ("a token with a value (colour)", &[""]),
        "priority" | "priorities" => ("a priority", &[""]),
        "subprocess" | "subnet" | "subpage" => ("a subprocess (a net within a net)", OFF),
        "port" | "send" | "receive" | "synchronize" => ("an open net, with its ports,", &[]),
        "uplink" | "downlink" => ("a synchronous channel", &[""]),
        "delay" | "interval" | "timeinterval" | "eft" | "lft" | "colorinterval" | "colorinvariant" => {
            ("a time interval", &[""])
        }
        _ => return None,
    })
}

/// Whether a name stands for nodes, arcs or tokens.
fn is_substance(name: &str) -> bool {
    const NODES: [&str; 7] = ["net", "page", "place", "transition", "arc", "referenceplace", "referencetransition"];
    const ARCS: [&str; 8] =
        ["transportarc", "inputarc", "outputarc", "readarc", "testarc", "arctype", "inscription", "multiplicity"];
    let of_tokens = ["token", "tokens", "marking", "markings", "capacity"].iter().any(|end| name.ends_with(end));
    of_tokens || NODES.contains(&name) || ARCS.contains(&name)
}

/// Whether an element declares a node or an arc. One with neither an id nor a source only mentions it.
fn is_node(element: &Element) -> bool {
    let ends_with = |end: &str| {
        let tail = element.name.len().checked_sub(end.len()).and_then(|start| element.name.get(start..));
        tail.is_some_and(|tail| tail.eq_ignore_ascii_case(end))
    };
    ["place", "transition", "arc"].into_iter().any(ends_with)
        && element.attributes(["id", "source"]).is_ok_and(|found| found.iter().any(Option::is_some))
}

/// Anything that an arc holds may give it a kind or a weight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Arc,
    Other,
}

impl Owner {
    /// Refuses a value that names a special kind of arc.
    fn vet_value(self, value: &str, at: usize) -> Parsed<()> {
        let name = Name { text: value.into(), at };
        match (self == Self::Arc).then(|| known_arc_kind(&name, ArcKind::Normal)).flatten().transpose()? {
            None | Some(ArcKind::Normal) => Ok(()),
            Some(_) => Err(Fault::at(at, format!("the arc type {} is where only some tool reads it", quoted(value)))),
        }
    }

    fn is_substance(self, name: &str) -> bool {
        is_substance(name) || (self == Self::Arc && matches!(name, "weight" | "read" | "test"))
    }

    /// Refuses an unknown attribute if it may change the behaviour.
    fn vet_attribute(self, key: &str, value: &str, at: usize) -> Parsed<()> {
        let (name, value) = (key.rsplit(':').next().unwrap_or(key).to_ascii_lowercase(), value.trim());
        match feature(&name) {
            Some((_, off)) if value.is_empty() || off.contains(&&*value.to_lowercase()) => Ok(()),
            Some((feature, _)) => Err(Fault::no_vass(at, feature)),
            None if self.vet_value(value, at).map(|()| self.is_substance(&name))? => {
                Err(Fault::at(at, format!("attribute {} is not known here, and holds arcs or tokens", quoted(key))))
            }
            None => Ok(()),
        }
    }
}

/// The name of an element in small letters, or for a `property` its key.
fn key_of(element: &Element) -> Parsed<String> {
    let [key] = if element.folded() == "property" { element.attributes(["key"])? } else { [None] };
    Ok(key.map_or_else(|| element.folded().into_owned(), |key| key.text.to_lowercase()))
}

impl<'a> Reader<'a> {
    /// The values of the named attributes. The others are judged as elements are.
    pub(super) fn attributes<const N: usize>(
        &self,
        element: &Element<'a>,
        keys: [&str; N],
    ) -> Parsed<[Option<Name<'a>>; N]> {
        let has_rates = || matches!(element.name, "transition" | "shared-transition" | "toolspecific");
        let harmless = |key: &str| is_harmless_attribute(key) || (is_rate(key) && has_rates());
        element.attributes_and(keys, harmless, |key, value| {
            let owner = if element.folded().ends_with("arc") { Owner::Arc } else { Owner::Other };
            owner.vet_attribute(key, value, element.at)?;
            // A feature that has passed is switched off.
            if feature(&key.to_ascii_lowercase()).is_none() {
                self.warnings
                    .add(Fault::at(element.at, format!("attribute {} is not known, and is skipped", quoted(key))));
            }
            Ok(())
        })
    }

    /// Judges every child of an element.
    pub(super) fn others(&mut self, element: &Element<'a>) -> Parsed<()> {
        while let Some(child) = self.xml.child(element)? {
            self.other(&child)?;
        }
        Ok(())
    }

    pub(super) fn other(&mut self, element: &Element<'a>) -> Parsed<()> {
        self.other_of(Owner::Other, &element.folded(), element)
    }

    /// Skips an element called `name`, warns of it or refuses it.
    pub(super) fn other_of(&mut self, owner: Owner, name: &str, element: &Element<'a>) -> Parsed<()> {
        if HARMLESS.contains(&name) {
            return self.pass(element, element);
        }
        if name == "toolspecific" {
            return self.tool(element, owner, |_, _, _| Ok(false));
        }
        self.vet(owner, element, element)?;
        if feature(name).is_none() {
            let shown = if element.folded() == name { element.name } else { name };
            self.warnings.add(Fault::at(element.at, format!("element {} is not known, and is skipped", quoted(shown))));
        }
        Ok(())
    }

    /// Skips `element`, which is the harmless `outer` or lies within it, and warns of a node or an arc in it.
    pub(super) fn pass(&mut self, outer: &Element<'a>, element: &Element<'a>) -> Parsed<()> {
        loop {
            match self.xml.next_trimmed(element)? {
                Content::Child(child) => {
                    self.note_node(outer, &child);
                    self.pass(outer, &child)?;
                }
                Content::Text(_) => {}
                Content::End => return Ok(()),
            }
        }
    }

    pub(super) fn note_node(&self, outer: &Element, element: &Element) {
        if is_node(element) {
            self.warnings.add(element.fault(&format!("is inside {}, and is skipped", quoted(outer.name))));
        }
    }

    /// Reads a `toolspecific`. `claim` says whether it has read a child, which it gets with its name.
    pub(super) fn tool(
        &mut self,
        element: &Element<'a>,
        owner: Owner,
        mut claim: impl FnMut(&mut Self, &str, &Element<'a>) -> Parsed<bool>,
    ) -> Parsed<()> {
        let is_name = |key: &str| key == "tool" || is_harmless_attribute(key);
        let [] = element.attributes_and([], is_name, |key, value| owner.vet_attribute(key, value, element.at))?;
        let tool = self
            .attributes(element, ["tool"])
            .map(|[tool]| tool.map_or(String::new(), |tool| tool.text.into_owned()))?;
        let harmless = HARMLESS_OF_TOOL.iter().find(|known| known.0.eq_ignore_ascii_case(&tool));
        loop {
            match self.xml.next(element)? {
                Content::Child(child) => match &*key_of(&child)? {
                    name if claim(self, name, &child)? => {}
                    name if harmless.is_some_and(|known| known.1.contains(&name)) => self.pass(&child, &child)?,
                    name => self.other_of(owner, name, &child)?,
                },
                Content::Text(text) if text.trim().is_empty() => {}
                Content::Text(text) => {
                    owner.vet_value(&text, element.at)?;
                    self.warnings
                        .add(Fault::at(element.at, format!("the text for the tool {} is skipped", quoted(&tool))));
                }
                Content::End => return Ok(()),
            }
        }
    }

    /// Passes `element`, which is the unknown `outer` or lies within it, unless it may change the behaviour.
    fn vet(&mut self, owner: Owner, outer: &Element<'a>, element: &Element<'a>) -> Parsed<()> {
        let name = key_of(element)?;
        if let Some((feature, off)) = feature(&name) {
            let is_plain = element.attributes_and(["key", "value"], |_| false, |_, _| Err(Fault::whole(""))).is_ok();
            let is_off = self.word(element).is_ok_and(|value| off.contains(&&*value));
            return if is_off && is_plain { Ok(()) } else { Err(Fault::no_vass(element.at, feature)) };
        }
        if owner.is_substance(&name) {
            let inside = if outer.at == element.at { String::new() } else { format!(" ({})", quoted(element.name)) };
            return Err(outer.fault(&format!("is not known here, and holds nodes, arcs or tokens{inside}")));
        }
        let [] =
            element.attributes_and([], |key| key == "id", |key, value| owner.vet_attribute(key, value, element.at))?;
        loop {
            match self.xml.next(element)? {
                Content::Child(child) if child.folded() == "graphics" => self.pass(&child, &child)?,
                Content::Child(child) => self.vet(owner, outer, &child)?,
                Content::Text(text) => owner.vet_value(&text, element.at)?,
                Content::End => return Ok(()),
            }
        }
    }
}
