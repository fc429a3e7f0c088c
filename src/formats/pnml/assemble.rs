//! Joins the nodes and arcs of a PNML file, which may come in any order, into a net.

use std::borrow::Cow;

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::Counter;

use crate::formats::error::{Fault, Parsed, quoted};
use crate::formats::inhibitor::Spelling;
use crate::formats::limits::{Allowance, weight};
use crate::formats::model::{Model, Target};
use crate::formats::names::{fresh, undeclared};
use crate::formats::petri::{self, Arcs, List, Terms, Transitions};
use crate::formats::predicate::Predicate;
use crate::formats::scanner::Name;
use crate::formats::scope::Labels;
use crate::formats::warnings::Warnings;

#[derive(Clone, Copy)]
pub enum Node {
    Place(Counter),
    Transition(u32),
    Reference(u32),
}

pub struct Place {
    pub marking: BigInt,
    pub capacity: Option<BigInt>,
    pub at: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ArcKind {
    Normal,
    Test,
    /// Takes its tokens, and gives them back.
    Both,
    Inhibitor,
}

pub struct Arc<'a> {
    pub source: Name<'a>,
    pub target: Name<'a>,
    pub weight: BigInt,
    pub kind: ArcKind,
}

#[derive(Default)]
pub struct Document<'a> {
    nodes: FxHashMap<Cow<'a, str>, Node>,
    pub place_ids: Vec<String>,
    pub places: Vec<Place>,
    pub transitions: Vec<(String, Arcs)>,
    pub labels: Labels,
    /// Arcs that came before one of their ends, or that end at a reference.
    waiting: Vec<Arc<'a>>,
    /// Each reference's id, what it refers to, and whether that must be a place.
    pub references: Vec<(Name<'a>, Name<'a>, bool)>,
    pub final_markings: Vec<Vec<(Name<'a>, BigInt)>>,
    /// One more final marking, which ProM spreads over the places.
    pub final_tokens: Vec<(Name<'a>, BigInt)>,
    /// The transitions that WoPeD marks as a branch of a choice: each must have one arc in that list.
    pub branches: Vec<(usize, List, usize)>,
    /// The first test arc.
    test_at: Option<usize>,
    /// The first inhibitor arc that is drawn from its transition to its place.
    backward_at: Option<usize>,
}

fn note_label(labels: &mut Vec<(String, u32)>, label: Option<Name>, id: &Name, position: u32) {
    labels.extend(label.filter(|label| label.text != id.text).map(|l| (l.text.into(), position)));
}

impl<'a> Document<'a> {
    pub fn add_node(&mut self, id: Name<'a>, node: Node) -> Parsed<()> {
        match self.nodes.insert(id.text.clone(), node) {
            Some(_) => Err(Fault::at(id.at, format!("id {} is declared twice", quoted(&id.text)))),
            None => Ok(()),
        }
    }

    pub fn add_place(&mut self, id: Name<'a>, label: Option<Name>, place: Place) -> Parsed<()> {
        let position = self.places.len() as u32;
        note_label(&mut self.labels.counters, label, &id, position);
        self.place_ids.push(id.text.as_ref().to_owned());
        self.places.push(place);
        self.add_node(id, Node::Place(Counter(position)))
    }

    pub fn add_transition(&mut self, id: Name<'a>, label: Option<Name>) -> Parsed<()> {
        let position = self.transitions.len() as u32;
        note_label(&mut self.labels.transitions, label, &id, position);
        self.transitions.push((id.text.as_ref().to_owned(), Arcs::default()));
        self.add_node(id, Node::Transition(position))
    }

    pub fn add_arc(&mut self, arc: Arc<'a>) -> Parsed<()> {
        match (self.nodes.get(&*arc.source.text), self.nodes.get(&*arc.target.text)) {
            (None | Some(Node::Reference(_)), _) | (_, None | Some(Node::Reference(_))) => {
                self.waiting.push(arc);
                Ok(())
            }
            (Some(source), Some(target)) => self.connect(*source, *target, arc),
        }
    }

    fn node(&self, id: &Name) -> Parsed<Node> {
        let known = || self.nodes.keys().map(|id| &**id);
        self.nodes.get(&*id.text).copied().ok_or_else(|| undeclared("place or transition", id, known()))
    }

    fn connect(&mut self, source: Node, target: Node, arc: Arc) -> Parsed<()> {
        let (place, transition, input) = match (source, target) {
            (Node::Place(place), Node::Transition(transition)) => (place, transition, true),
            (Node::Transition(transition), Node::Place(place)) => (place, transition, false),
            _ => {
                let (from, to) = (quoted(&arc.source.text), quoted(&arc.target.text));
                let cause = format!("the arc from {from} to {to} must join a place and a transition");
                return Err(Fault::at(arc.source.at, cause));
            }
        };
        let arcs = &mut self.transitions[transition as usize].1;
        let list = match arc.kind {
            ArcKind::Test => {
                self.test_at.get_or_insert(arc.source.at);
                &mut arcs.tests
            }
            ArcKind::Both => {
                arcs.takes.push((place, arc.weight.clone()));
                &mut arcs.gives
            }
            ArcKind::Inhibitor => {
                self.backward_at = self.backward_at.or((!input).then_some(arc.source.at));
                arcs.inhibit(place, arc.weight, arc.source.at);
                return Ok(());
            }
            ArcKind::Normal if input => &mut arcs.takes,
            ArcKind::Normal => &mut arcs.gives,
        };
        list.push((place, arc.weight));
        Ok(())
    }

    /// Points the id of each reference at the node that its chain ends in.
    fn resolve_references(&mut self) -> Parsed<()> {
        for (start, ..) in &self.references {
            let (mut chain, mut node) = (Vec::new(), self.node(start)?);
            while let Node::Reference(position) = node {
                if chain.len() == self.references.len() {
                    let cause = format!("reference {} leads into a cycle", quoted(&start.text));
                    return Err(Fault::at(start.at, cause));
                }
                let reference = &self.references[position as usize];
                node = self.node(&reference.1)?;
                chain.push(reference);
            }
            for (id, _, to_place) in chain {
                let (labels, position) = match (node, to_place) {
                    (Node::Place(place), true) => (&mut self.labels.counters, place.0),
                    (Node::Transition(position), false) => (&mut self.labels.transitions, position),
                    _ => {
                        let cause = format!("{} refers to the wrong kind of node", quoted(&id.text));
                        return Err(Fault::at(id.at, cause));
                    }
                };
                labels.push((id.text.as_ref().to_owned(), position));
                self.nodes.insert(id.text.clone(), node);
            }
        }
        Ok(())
    }

    /// Gives each place that has a capacity a complement, which counts the room that is left.
    fn add_complements(&mut self) -> Parsed<Complements> {
        let (mut complements, mut added) = (Complements::default(), FxHashSet::default());
        for (position, place) in self.places.iter().enumerate() {
            let complement = Counter(self.place_ids.len() as u32);
            complements.of_place.push(place.capacity.as_ref().map(|_| complement));
            let Some(capacity) = &place.capacity else { continue };
            complements.capacities.push((complement, capacity.clone()));
            let id = &self.place_ids[position];
            if place.marking > *capacity {
                let cause = format!("place {} starts with more than its capacity", quoted(id));
                return Err(Fault::at(place.at, cause));
            }
            let taken = |name: &str| self.nodes.contains_key(name) || added.contains(name);
            let name = fresh(&format!("{id}.room"), taken);
            added.insert(name.clone());
            self.place_ids.push(name);
        }
        Ok(complements)
    }

    fn target(&self, complements: &Complements, allowance: &Allowance) -> Parsed<Option<Target>> {
        let entry = |(id, count): &(Name, BigInt)| match self.nodes.get(&*id.text) {
            Some(Node::Place(place)) => Ok((*place, count.clone())),
            _ => Err(undeclared("place", id, self.place_ids.iter().map(String::as_str))),
        };
        let spread = Some(&self.final_tokens).filter(|tokens| !tokens.is_empty());
        let mut vectors = Vec::new();
        for marking in self.final_markings.iter().chain(spread) {
            allowance.spend(1 + weight(&complements.capacities))?;
            let marking = marking.iter().map(entry).collect::<Parsed<_>>()?;
            vectors.push(Predicate::Vector(petri::sum(complements.complete(marking))));
        }
        Ok((!vectors.is_empty()).then_some(Target::Reach(Predicate::Or(vectors))))
    }

    /// Connects the arcs that have waited, once every node is known.
    pub fn connect_all(&mut self, warnings: &Warnings) -> Parsed<()> {
        self.resolve_references()?;
        for arc in std::mem::take(&mut self.waiting) {
            self.connect(self.node(&arc.source)?, self.node(&arc.target)?, arc)?;
        }
        for (position, list, at) in std::mem::take(&mut self.branches) {
            if list(&mut self.transitions[position].1).len() > 1 {
                return Err(Fault::no_vass(
                    at,
                    "an XOR transition (operator `xor`) that is not split into its branches",
                ));
            }
        }
        if let Some(at) = self.backward_at {
            let cause = "an inhibitor arc leads from a transition to a place, and is read as leading the other way";
            warnings.add(Fault::at(at, cause));
        }
        let Some(at) = self.test_at else { return Ok(()) };
        let tests_what_it_takes = |arcs: &Arcs| {
            let tested: FxHashSet<_> = arcs.tests.iter().map(|arc| arc.0).collect();
            arcs.takes.iter().any(|arc| tested.contains(&arc.0))
        };
        if let Some((id, _)) = self.transitions.iter().find(|(_, arcs)| tests_what_it_takes(arcs)) {
            let cause = format!("transition {} tests a place that it takes from", quoted(id));
            warnings
                .add(Fault::at(at, cause).with_hint("as in Tina, and not as in Renew, one token may serve both arcs"));
        }
        Ok(())
    }

    /// The arcs must be connected. `queries` are the target in place of any final marking.
    pub fn into_model(mut self, queries: Option<Target>, allowance: &Allowance) -> Parsed<Model> {
        let complements = self.add_complements()?;
        let target = queries.or(self.target(&complements, allowance)?);
        let marking = (0..).map(Counter).zip(self.places.into_iter().map(|place| place.marking));
        let marking = complements.complete(marking.collect());
        let mut transitions = Transitions::new(Spelling::Arc);
        transitions.list.reserve_exact(self.transitions.len());
        for (name, mut arcs) in self.transitions {
            complements.mirror(&mut arcs);
            transitions.add(name, &mut arcs);
        }
        let net = petri::net(self.place_ids, transitions.list)?;
        Ok(Model::marked(net, marking, target).with_labels(self.labels).with_inhibitors(transitions.inhibitors))
    }
}

/// The counters of the room that is left in the places that have a capacity.
#[derive(Default)]
struct Complements {
    of_place: Vec<Option<Counter>>,
    /// Each complement with its value when its place is empty.
    capacities: Terms,
}

impl Complements {
    /// A marking of the places, with the room that it leaves in their complements.
    fn complete(&self, mut marking: Terms) -> Terms {
        let used = |(place, count): &(Counter, BigInt)| Some((self.of_place[place.index()]?, -count));
        let room: Terms = marking.iter().filter_map(used).chain(self.capacities.iter().cloned()).collect();
        marking.extend(room);
        marking
    }

    /// Changes each complement by the opposite of its place. The change is no demand of its own:
    /// a capacity bounds the marking after the transition has both taken and given.
    fn mirror(&self, arcs: &mut Arcs) {
        let freed = arcs.takes.iter().filter_map(|(p, n)| Some((self.of_place[p.index()]?, n.clone())));
        let filled = arcs.gives.iter().filter_map(|(p, n)| Some((self.of_place[p.index()]?, -n)));
        let changes: Terms = freed.chain(filled).collect();
        arcs.gives.extend(changes);
    }
}
