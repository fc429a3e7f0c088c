//! What TAPAAL adds to PNML: constants, and components that are joined by shared places and transitions.

use std::cell::OnceCell;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use vassal_certificates::Counter;

use super::Reader;
use super::assemble::{Document, Place};
use super::labels::tokens;
use super::queries::{is_active, root_children};
use crate::formats::error::{Fault, Parsed, quoted};
use crate::formats::limits::natural;
use crate::formats::names::{Names, undeclared};
use crate::formats::petri::Arcs;
use crate::formats::scanner::Name;
use crate::formats::warnings::Warnings;
use crate::formats::xml::Element;

/// The name of a component is copied into that of each of its nodes.
const LONGEST_COMPONENT: usize = 200;

pub struct Network<'a> {
    pub has_queries: bool,
    constants: FxHashMap<String, Name<'a>>,
    shared_place_names: Names,
    shared_places: Vec<Place>,
    shared_transitions: Names,
    /// The names of all components, and the active ones with their positions among those.
    names: Names,
    components: Vec<(usize, Document<'a>)>,
    coloured: OnceCell<Option<bool>>,
}

impl Default for Network<'_> {
    fn default() -> Self {
        Self {
            has_queries: false,
            constants: FxHashMap::default(),
            shared_place_names: Names::new("shared place"),
            shared_places: Vec::new(),
            shared_transitions: Names::new("shared transition"),
            names: Names::new("component"),
            components: Vec::new(),
            coloured: OnceCell::new(),
        }
    }
}

impl<'a> Reader<'a> {
    pub(super) fn constant(&mut self, element: &Element<'a>) -> Parsed<()> {
        let [name, value, _] = self.attributes(element, ["name", "value", "type"])?;
        let name = element.required(name, "name")?.text.into_owned();
        if self.network.constants.insert(name, element.required(value, "value")?).is_some() {
            return Err(element.fault("declares a name for the second time"));
        }
        self.others(element)
    }

    /// A number of tokens, which a constant may stand for.
    pub(super) fn count(&self, value: &Name) -> Parsed<BigInt> {
        let constants = &self.network.constants;
        match tokens(value) {
            Err(_) if !constants.is_empty() && value.text.starts_with(char::is_alphabetic) => {
                let known = constants.keys().map(String::as_str);
                let constant = constants.get(&*value.text).ok_or_else(|| undeclared("constant", value, known))?;
                // Each use copies the number. TAPAAL's own have 32 bits.
                if constant.text.len() > 20 {
                    return Err(Fault::at(constant.at, "a constant is over the limit of 20 digits"));
                }
                natural(&constant.text, constant.at)
            }
            count => count,
        }
    }

    pub(super) fn shared_place(&mut self, element: &Element<'a>) -> Parsed<()> {
        let (_, name, place) = self.place_parts(element)?;
        self.network.shared_places.push(place);
        self.network.shared_place_names.declare(element.required(name, "name")?).map(drop)
    }

    pub(super) fn shared_transition(&mut self, element: &Element<'a>) -> Parsed<()> {
        let [name, urgent, player] = self.attributes(element, ["name", "urgent", "player"])?;
        self.urgency_and_player(urgent, player)?;
        self.network.shared_transitions.declare(element.required(name, "name")?)?;
        self.others(element)
    }

    pub(super) fn urgency_and_player(&self, urgent: Option<Name>, player: Option<Name>) -> Parsed<()> {
        if let Some(urgent) = urgent.filter(|urgent| urgent.text.eq_ignore_ascii_case("true")) {
            return Err(Fault::no_vass(urgent.at, "an urgent transition, as in a timed net,"));
        }
        if let Some(player) = player.filter(|player| player.text != "0") {
            self.warnings.add(Fault::at(player.at, "the net is a game: `player` is skipped, so either side may move"));
        }
        Ok(())
    }

    /// Which kind of net the editor takes the file for. Times, colours and players are judged where they occur.
    pub(super) fn feature(&mut self, element: &Element<'a>) -> Parsed<()> {
        let [stochastic, ..] = self.attributes(element, ["isStochastic", "isTimed", "isColored", "isGame"])?;
        if stochastic.is_some_and(|stochastic| stochastic.text == "true") {
            return Err(Fault::no_vass(element.at, "a stochastic net, with its distributions of time,"));
        }
        self.others(element)
    }

    pub(super) fn query(&mut self, element: &Element<'a>) -> Parsed<()> {
        self.network.has_queries |= is_active(element)?;
        self.xml.skip(element)
    }

    pub(super) fn component(&mut self, net: &Element<'a>, name: Option<Name<'a>>, active: &Name) -> Parsed<()> {
        let name = name.unwrap_or(Name { text: "".into(), at: net.at });
        if name.text.len() > LONGEST_COMPONENT {
            return Err(net.fault(&format!("has a name over the limit of {LONGEST_COMPONENT} bytes")));
        }
        let position = self.network.names.declare(name)? as usize;
        match &*active.text {
            "true" => {}
            "false" => return self.xml.skip(net),
            other => return Err(net.fault(&format!("has {} for `active`: expected `true` or `false`", quoted(other)))),
        }
        let outer = std::mem::take(&mut self.document);
        self.page(net)?;
        let mut component = std::mem::replace(&mut self.document, outer);
        component.connect_all(self.warnings)?;
        self.network.components.push((position, component));
        Ok(())
    }
}

/// TAPAAL's name of each node: its label, or else its id.
fn node_names<'d>(ids: impl Iterator<Item = &'d String>, labels: &[(String, u32)]) -> Vec<String> {
    let mut names = Vec::from_iter(ids.cloned());
    labels.iter().rev().for_each(|(label, position)| names[*position as usize].clone_from(label));
    names
}

impl<'a> Network<'a> {
    pub fn has_components(&self) -> bool {
        !self.names.list().is_empty()
    }

    pub fn shares_nodes(&self) -> bool {
        !self.shared_places.is_empty() || !self.shared_transitions.list().is_empty()
    }

    /// What `feature` says, which comes at the end of the file.
    pub fn is_coloured(&self, text: &str) -> Option<bool> {
        *self.coloured.get_or_init(|| {
            let features = root_children(text, "feature").ok()?;
            let [coloured] = features.first()?.attributes(["isColored"]).ok()?;
            Some(coloured?.text == "true")
        })
    }

    /// The whole net. `outside` is what the file holds apart from components.
    pub fn compose(mut self, outside: Document<'a>, warnings: &Warnings) -> Parsed<Document<'a>> {
        let whole = match (self.names.list().len(), self.components.len()) {
            (0, _) => self.alone(outside, None),
            (_, 0) => return Err(Fault::whole("no component of the net is active")),
            (1, _) => {
                let (_, only) = self.components.remove(0);
                let mut whole = self.alone(only, self.names.list().first());
                whole.final_markings.extend(outside.final_markings);
                whole
            }
            _ if has_final_marking(&outside) || self.components.iter().any(|part| has_final_marking(&part.1)) => {
                return Err(Fault::whole("a final marking is not supported in a net of several components"));
            }
            _ => self.joined(),
        };
        if let Some((id, _)) = whole.transitions.iter().find(|(_, arcs)| self.has_components() && arcs.is_empty()) {
            let cause =
                format!("transition {} has no arcs, so it can always fire, but TAPAAL leaves it out", quoted(id));
            warnings.add(Fault::whole(cause));
        }
        Ok(whole)
    }

    /// A net of one part keeps its ids. Queries may put the name of the component before that of a node.
    fn alone(&self, mut net: Document<'a>, component: Option<&String>) -> Document<'a> {
        if component.is_none() && self.shared_places.is_empty() {
            return net;
        }
        let places = node_names(net.place_ids.iter(), &net.labels.counters);
        for (place, name) in net.places.iter_mut().zip(&places) {
            if let Some(shared) = self.shared_place_names.get(name) {
                place.marking.clone_from(&self.shared_places[shared as usize].marking);
            }
        }
        if let Some(component) = component {
            let transitions = node_names(net.transitions.iter().map(|(id, _)| id), &net.labels.transitions);
            let qualified =
                |names: Vec<String>| names.into_iter().map(move |name| [component, ".", &name].concat()).zip(0..);
            net.labels.counters.extend(qualified(places));
            net.labels.transitions.extend(qualified(transitions));
        }
        net
    }

    /// A shared node goes by its name, and any other by `Component.name`. The other of the two is its label.
    fn joined(&mut self) -> Document<'a> {
        let (mut whole, mut fused) = (Document::default(), vec![None; self.shared_transitions.list().len()]);
        whole.place_ids = self.shared_place_names.list().to_vec();
        whole.places = std::mem::take(&mut self.shared_places);
        for (position, part) in std::mem::take(&mut self.components) {
            let qualified = |name: &str| [&self.names.list()[position], ".", name].concat();
            let mut counters = Vec::new();
            for (name, place) in node_names(part.place_ids.iter(), &part.labels.counters).into_iter().zip(part.places) {
                let (counter, label) = match self.shared_place_names.get(&name) {
                    Some(shared) => (shared, qualified(&name)),
                    None => {
                        whole.place_ids.push(qualified(&name));
                        whole.places.push(place);
                        (whole.places.len() as u32 - 1, name)
                    }
                };
                whole.labels.counters.push((label, counter));
                counters.push(Counter(counter));
            }
            let names = node_names(part.transitions.iter().map(|(id, _)| id), &part.labels.transitions);
            for (name, (_, arcs)) in names.into_iter().zip(part.transitions) {
                let mut add = |id| {
                    whole.transitions.push((id, Arcs::default()));
                    whole.transitions.len() as u32 - 1
                };
                let (transition, label) = match self.shared_transitions.get(&name) {
                    Some(shared) => {
                        (*fused[shared as usize].get_or_insert_with(|| add(name.clone())), qualified(&name))
                    }
                    None => (add(qualified(&name)), name),
                };
                whole.labels.transitions.push((label, transition));
                whole.transitions[transition as usize].1.append(arcs, |place| counters[place.index()]);
            }
        }
        whole
    }
}

fn has_final_marking(document: &Document) -> bool {
    !document.final_markings.is_empty() || !document.final_tokens.is_empty()
}
