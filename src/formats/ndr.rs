//! Tina's `.ndr`, which its editor saves: a place, a transition, an edge or a note on each line.

use vassal_certificates::Counter;

use super::error::{Fault, Parsed, quoted};
use super::inhibitor::Spelling;
use super::input::Input;
use super::model::Model;
use super::names::{Names, undeclared};
use super::petri::{self, Arcs, Terms, Transitions};
use super::scanner::{Name, Scanner, Syntax};
use super::tina::{BACKWARD_TEST, Role, count};
use super::warnings::Warnings;

const ANCHORS: [&str; 9] = ["n", "nw", "w", "sw", "s", "se", "e", "ne", "c"];

/// No declaration has more fields.
const MOST_FIELDS: usize = 10;

struct Reader {
    places: Names,
    transitions: Names,
    arcs: Vec<Arcs>,
    marking: Terms,
}

enum Node {
    Place(Counter),
    Transition(usize),
}

pub fn read(input: &Input, warnings: &Warnings) -> Parsed<Model> {
    let (mut scanner, mut ended) = (Scanner::new(input.text(), Syntax::Tina), false);
    let (places, transitions) = (Names::new("place"), Names::new("transition"));
    let mut reader = Reader { places, transitions, arcs: Vec::new(), marking: Terms::new() };
    while !scanner.at_end() {
        if ended {
            return Err(scanner.expected("the end of the file after the line `h`"));
        }
        let fields = line(&mut scanner)?;
        reader.declaration(&fields[0], &fields[1..])?;
        ended = fields[0].text == "h";
    }
    if !ended {
        warnings.add(scanner.fault("there is no last line `h` with the net's name, so the file may be cut short"));
    }
    let mut transitions = Transitions::new(Spelling::Arc);
    reader.arcs.iter_mut().zip(reader.transitions.into_list()).for_each(|(arcs, name)| transitions.add(name, arcs));
    let net = petri::net(reader.places.into_list(), transitions.list)?;
    Ok(Model::marked(net, reader.marking, None).with_inhibitors(transitions.inhibitors))
}

/// The fields of a line, of which there is at least one. Blanks part them, except in braces.
pub fn line<'a>(scanner: &mut Scanner<'a>) -> Parsed<Vec<Name<'a>>> {
    let mut fields = Vec::with_capacity(MOST_FIELDS);
    while fields.is_empty() || !scanner.at_line_start() {
        if fields.len() == MOST_FIELDS {
            return Err(scanner.expected("the end of the line"));
        }
        let (at, rest) = (scanner.offset(), scanner.rest());
        let word = &rest[..rest.find(char::is_whitespace).unwrap_or(rest.len())];
        if word.starts_with('{') {
            fields.push(scanner.name("a name")?);
        } else {
            fields.push(Name { text: word.into(), at });
            scanner.advance(word.len());
        }
    }
    Ok(fields)
}

/// Checks the fields that only place things on the page. A missing field would shift another into their position.
fn drawing(numbers: &[&Name], anchors: &[&Name]) -> Parsed<()> {
    let wrong =
        |what, field: &Name| Err(Fault::at(field.at, format!("expected {what}, found {}", quoted(&field.text))));
    if let Some(field) = numbers.iter().find(|field| field.text.parse::<f64>().is_err()) {
        return wrong("a coordinate", field);
    }
    match anchors.iter().find(|field| !ANCHORS.contains(&&*field.text)) {
        Some(field) => wrong("an anchor, such as `n` or `sw`", field),
        None => Ok(()),
    }
}

impl Reader {
    fn declaration(&mut self, keyword: &Name, fields: &[Name]) -> Parsed<()> {
        let form = match (&*keyword.text, fields) {
            ("p", [x, y, name, marking, anchor] | [x, y, name, marking, anchor, _, _]) => {
                drawing(&[x, y], &[anchor])?;
                return self.place(name, marking);
            }
            ("t", [x, y, name, earliest, latest, anchor] | [x, y, name, _, earliest, latest, anchor, _, _]) => {
                drawing(&[x, y], &[anchor])?;
                return self.transition(name, earliest, latest);
            }
            ("e", [from, to, weight, anchor]) => {
                drawing(&[], &[anchor])?;
                return self.edge(from, to, weight);
            }
            ("e", [from, angle, radius, to, last_angle, last_radius, weight, anchor]) => {
                drawing(&[angle, radius, last_angle, last_radius], &[anchor])?;
                return self.edge(from, to, weight);
            }
            ("n", [x, y, _, _, _]) => return drawing(&[x, y], &[]),
            ("h", _) => return Ok(()),
            ("p", _) => "`p x y name marking anchor`, and perhaps a label with its anchor",
            ("t", _) => "`t x y name earliest latest anchor`, or that with a label and two more anchors",
            ("e", _) => "`e from to weight anchor`, or that with an angle and a radius after each end",
            ("n", _) => "`n x y name 0|1 text`",
            _ => "a line that starts with `p`, `t`, `e`, `n` or `h`",
        };
        Err(Fault::at(keyword.at, format!("expected {form}")))
    }

    fn node(&self, name: &Name) -> Option<Node> {
        let place = self.places.get(&name.text).map(|position| Node::Place(Counter(position)));
        place.or_else(|| self.transitions.get(&name.text).map(|position| Node::Transition(position as usize)))
    }

    /// An edge does not say which of its ends is the place, so the two kinds share their names.
    fn ensure_new(&self, name: &Name) -> Parsed<()> {
        self.node(name).map_or(Ok(()), |_| Err(Fault::at(name.at, format!("{} is declared twice", quoted(&name.text)))))
    }

    fn place(&mut self, name: &Name, marking: &Name) -> Parsed<()> {
        self.ensure_new(name)?;
        self.marking.push((Counter(self.places.intern(name.clone())), count(&marking.text, marking.at)?));
        Ok(())
    }

    fn transition(&mut self, name: &Name, earliest: &Name, latest: &Name) -> Parsed<()> {
        self.ensure_new(name)?;
        if earliest.text != "0" || latest.text != "w" {
            return Err(Fault::no_vass(earliest.at, "a time interval other than `0 w`"));
        }
        self.transitions.intern(name.clone());
        self.arcs.push(Arcs::default());
        Ok(())
    }

    fn edge(&mut self, from: &Name, to: &Name, weight: &Name) -> Parsed<()> {
        let known = || self.places.list().iter().chain(self.transitions.list()).map(String::as_str);
        let node = |name| self.node(name).ok_or_else(|| undeclared("place or transition", name, known()));
        let (text, at) = (&*weight.text, weight.at);
        let (role, position, place, digits) = match (node(from)?, node(to)?) {
            (Node::Place(_), Node::Place(_)) => return Err(Fault::at(from.at, "an edge cannot join two places")),
            (Node::Transition(_), Node::Transition(_)) => return Err(Fault::no_vass(from.at, "a priority")),
            _ if text.starts_with('!') => return Err(Fault::no_vass(at, "a stopwatch arc")),
            (Node::Place(place), Node::Transition(position)) => match (text.strip_prefix("?-"), text.strip_prefix('?'))
            {
                (Some(digits), _) => (Role::Inhibits(at), position, place, digits),
                (None, Some(digits)) => (Role::Tests, position, place, digits),
                (None, None) => (Role::Takes, position, place, text),
            },
            _ if text.starts_with('?') => return Err(Fault::at(at, BACKWARD_TEST)),
            (Node::Transition(position), Node::Place(place)) => (Role::Gives, position, place, text),
        };
        role.add_to(&mut self.arcs[position], place, count(digits, at)?);
        Ok(())
    }
}
