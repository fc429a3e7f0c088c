//! Places, transitions and arcs, with what each dialect says of them.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::Reader;
use super::assemble::{Arc, ArcKind, Node, Place};
use super::labels::{arc_kind, is_unconstrained, tokens};
use super::unread::Owner;
use crate::formats::error::{Fault, Parsed, quoted};
use crate::formats::petri::List;
use crate::formats::scanner::Name;
use crate::formats::xml::Element;

/// What decides which of two transitions goes first. In a stochastic net, immediate ones go before timed ones.
#[derive(Clone, Default, PartialEq)]
pub struct Precedence {
    priority: Option<String>,
    timed: bool,
    /// A priority inside `toolspecific`.
    tool_priority: Option<String>,
}

fn is_interval(text: &str) -> bool {
    text.starts_with(['[', '(']) && text.contains(',')
}

fn untimed(bounds: Option<Name>, feature: &str) -> Parsed<()> {
    bounds
        .filter(|bounds| !is_unconstrained(&bounds.text))
        .map_or(Ok(()), |bounds| Err(Fault::no_vass(bounds.at, feature)))
}

impl<'a> Reader<'a> {
    pub(super) fn place(&mut self, element: &Element<'a>) -> Parsed<()> {
        let (id, label, place) = self.place_parts(element)?;
        self.document.add_place(element.required(id, "id")?, label, place)
    }

    /// The id, the name and the rest of a place.
    pub(super) fn place_parts(&mut self, element: &Element<'a>) -> Parsed<(Option<Name<'a>>, Option<Name<'a>>, Place)> {
        let [id, mut label, mut marking, mut capacity, invariant] =
            self.attributes(element, ["id", "name", "initialMarking", "capacity", "invariant"])?;
        untimed(invariant, "a time invariant on a place")?;
        let (mut last, mut current, mut dots) = (None, None, None);
        while let Some(child) = self.xml.child(element)? {
            match &*child.folded() {
                "name" => label = self.label(&child)?,
                "initialmarking" => self.number_label(&child, &mut marking)?,
                "capacity" => self.number_label(&child, &mut capacity)?,
                "finalmarking" => self.number_label(&child, &mut last)?,
                "marking" => self.number_label(&child, &mut current)?,
                "invariant" => untimed(self.label(&child)?, "a time invariant on a place")?,
                "type" => self.sort(&child)?,
                "hlinitialmarking" => self.dots(&child, &mut dots)?,
                _ => self.other(&child)?,
            }
        }
        if let Some(count) = last {
            self.document.final_tokens.push((element.required(id.clone(), "id")?, tokens(&count)?));
        }
        let plain = marking.map(|count| self.count(&count)).transpose()?;
        let marking = self.plain_or_dots(plain, dots, element)?.unwrap_or_default();
        // The Petri Net Kernel saves the state of its simulation here. Other tools mean the initial marking.
        if let Some(current) = current.filter(|current| tokens(current).ok().as_ref() != Some(&marking)) {
            return Err(Fault::at(current.at, "the tokens in `marking` are not those of `initialMarking`"));
        }
        let capacity = capacity.as_ref().map(tokens).transpose()?.filter(|most| !most.is_zero());
        Ok((id, label, Place { marking, capacity, at: element.at }))
    }

    pub(super) fn transition(&mut self, element: &Element<'a>) -> Parsed<()> {
        let [id, mut label, mut priority, urgent, player] =
            self.attributes(element, ["id", "name", "priority", "urgent", "player"])?;
        self.urgency_and_player(urgent, player)?;
        let (mut precedence, mut pipe_timed) = (Precedence::default(), false);
        while let Some(child) = self.xml.child(element)? {
            match &*child.folded() {
                "name" => label = self.label(&child)?,
                "priority" => priority = self.label(&child)?,
                "timed" => pipe_timed = self.word(&child)? == "true",
                "player" => self.label(&child).and_then(|player| self.urgency_and_player(None, player))?,
                "delay" => self.delay(&child)?,
                "type" | "transitiontype" => self.transition_type(&child)?,
                "toolspecific" => self.transition_tool(&child, &mut precedence)?,
                _ => self.other(&child)?,
            }
        }
        // PIPE gives timed transitions a priority, and ignores it.
        precedence.priority = priority.filter(|_| !pipe_timed).map(|priority| priority.text.into_owned());
        precedence.timed |= pipe_timed;
        if *self.precedence.get_or_insert_with(|| precedence.clone()) != precedence {
            let feature = "a priority among transitions (or of immediate over timed ones)";
            return Err(Fault::no_vass(element.at, feature));
        }
        self.document.add_transition(element.required(id, "id")?, label)
    }

    fn transition_type(&mut self, label: &Element<'a>) -> Parsed<()> {
        match &*self.word(label)? {
            "" | "and" | "normal" | "regular" => Ok(()),
            kind if kind.contains("xor") || kind == "or" => {
                Err(Fault::no_vass(label.at, format!("an XOR or OR transition, of type {},", quoted(kind))))
            }
            kind => Err(Fault::at(label.at, format!("transition type {} is not supported", quoted(kind)))),
        }
    }

    fn transition_tool(&mut self, element: &Element<'a>, precedence: &mut Precedence) -> Parsed<()> {
        self.tool(element, Owner::Other, |reader, name, child| {
            match name {
                "priority" => precedence.tool_priority = Some(reader.word(child)?),
                "timed" => precedence.timed = reader.word(child)? == "true",
                "distributiontype" => {
                    let kind = reader.word(child)?;
                    precedence.timed = kind != "immediate";
                    // An exponential delay may be of any length, so it rules out no order of firing.
                    if !matches!(&*kind, "immediate" | "exponential") {
                        let cause = format!("the distribution {} is skipped, with any bounds on time", quoted(&kind));
                        reader.warnings.add(Fault::at(child.at, cause));
                    }
                }
                "operator" => reader.operator(child)?,
                _ => return Ok(false),
            }
            Ok(true)
        })
    }

    /// WoPeD saves an operator as plain transitions, one for each branch, and marks them to draw them as one.
    fn operator(&mut self, element: &Element<'a>) -> Parsed<()> {
        let (takes, gives): (List, List) = (|arcs| &mut arcs.takes, |arcs| &mut arcs.gives);
        let [kind] = element.attributes(["type"])?;
        let choices: &[List] = match &*element.required(kind, "type")?.text {
            "101" | "102" | "107" => &[],
            "104" | "108" => &[gives],
            "105" | "109" => &[takes],
            "106" => &[takes, gives],
            kind => return Err(Fault::at(element.at, format!("operator type {} is not supported", quoted(kind)))),
        };
        let position = self.document.transitions.len();
        self.document.branches.extend(choices.iter().map(|list| (position, *list, element.at)));
        self.pass(element, element)
    }

    pub(super) fn arc(&mut self, element: &Element<'a>, mut kind: ArcKind) -> Parsed<()> {
        let [source, target, named_kind, mut weight, inscription, via] =
            self.attributes(element, ["source", "target", "type", "weight", "inscription", "transition"])?;
        if let Some(name) = named_kind {
            kind = arc_kind(&name, kind)?;
        }
        // TAPAAL's attribute holds an interval on an input arc, and a weight on an output arc.
        match inscription {
            Some(interval) if interval.text.starts_with(['[', '(']) => untimed(Some(interval), "a time interval")?,
            number => weight = weight.or(number),
        }
        let (mut dots, mut of_prom) = (None, false);
        while let Some(child) = self.xml.child(element)? {
            match &*child.folded() {
                "inscription" | "weight" => self.number_label(&child, &mut weight)?,
                label @ ("type" | "arctype") => {
                    of_prom |= label == "arctype";
                    kind = self.label(&child)?.map_or(Ok(kind), |name| arc_kind(&name, kind))?;
                }
                "hlinscription" => self.dots(&child, &mut dots)?,
                "toolspecific" => self.tool(&child, Owner::Arc, |_, _, _| Ok(false))?,
                name => self.other_of(Owner::Arc, name, &child)?,
            }
        }
        // Its first versions put the interval into the label.
        untimed(weight.take_if(|weight| is_interval(&weight.text)), "a time interval")?;
        let (source, target) = (element.required(source, "source")?, element.required(target, "target")?);
        let of_pipe = weight.as_ref().is_some_and(|weight| weight.text.contains(','));
        let plain = weight.map(|count| self.count(&count)).transpose()?;
        if kind == ArcKind::Inhibitor {
            // TAPAAL takes no notice of an inhibitor arc's label for coloured nets.
            let weight = plain.or(dots).unwrap_or_else(|| BigInt::from(1));
            self.vet_inhibitor(element, &weight, via.is_some(), of_prom || of_pipe)?;
            return self.document.add_arc(Arc { source, target, weight, kind });
        }
        let weight = self.plain_or_dots(plain, dots, element)?.unwrap_or_else(|| BigInt::from(1));
        // verifypn writes both halves of a transport arc as one, from a place through a transition to a place.
        let Some(via) = via else { return self.document.add_arc(Arc { source, target, weight, kind }) };
        self.document.add_arc(Arc { source, target: via.clone(), weight: weight.clone(), kind })?;
        self.document.add_arc(Arc { source: via, target, weight, kind })
    }

    /// `disputed` is for the dialects of which some tool ignores the weight.
    fn vet_inhibitor(&self, arc: &Element, weight: &BigInt, is_transport: bool, disputed: bool) -> Parsed<()> {
        if is_transport {
            return Err(arc.fault("is both a transport arc and an inhibitor arc"));
        }
        if weight.is_zero() {
            return Err(
                arc.fault("is an inhibitor arc of weight 0, which tools read in different ways: a zero test has 1")
            );
        }
        if disputed && !weight.is_one() {
            let cause = "an inhibitor arc is read as blocking from its weight up, but PIPE 5 and pm4py block from 1 up";
            self.warnings.add(Fault::at(arc.at, cause));
        }
        Ok(())
    }

    pub(super) fn reference(&mut self, element: &Element<'a>, to_place: bool) -> Parsed<()> {
        let [id, referent] = self.attributes(element, ["id", "ref"])?;
        self.others(element)?;
        let node = Node::Reference(self.document.references.len() as u32);
        let id = element.required(id, "id")?;
        self.document.references.push((id.clone(), element.required(referent, "ref")?, to_place));
        self.document.add_node(id, node)
    }
}
