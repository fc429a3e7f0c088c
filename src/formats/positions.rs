//! Where an editor has put the nodes of a net. Only drawings use this, so whatever is amiss just leaves a node out.

use rustc_hash::FxHashMap;

use super::error::Parsed;
use super::ndr;
use super::scanner::{Name, Scanner, Syntax};
use super::xml::{Element, Xml};

/// The coordinates of places and transitions, by their ids.
pub type Positions = FxHashMap<String, (f64, f64)>;

/// Those in a text in PNML or `.ndr`.
pub fn read(text: &str) -> Positions {
    let mut positions = Positions::default();
    if let Ok((mut xml, root)) = Xml::open(text) {
        _ = in_pnml(&mut xml, &root, None, &mut positions);
        return positions;
    }
    let mut scanner = Scanner::new(text, Syntax::Tina);
    while !scanner.at_end()
        && let Ok(fields) = ndr::line(&mut scanner)
    {
        if let [kind, x, y, name, ..] = &fields[..]
            && matches!(&*kind.text, "p" | "t")
        {
            positions.extend(point(x, y).map(|point| (name.text.to_string(), point)));
        }
    }
    positions
}

fn point(x: &Name, y: &Name) -> Option<(f64, f64)> {
    let number = |name: &Name| name.text.trim().parse().ok().filter(|value: &f64| value.abs() < 1e9);
    number(x).zip(number(y))
}

/// `node` is the id of the place or transition that `parent` is, or is the `graphics` of.
fn in_pnml<'a>(xml: &mut Xml<'a>, parent: &Element<'a>, node: Option<&str>, found: &mut Positions) -> Parsed<()> {
    while let Some(child) = xml.child(parent)? {
        let (name, [id, x, y, left, top]) =
            (child.folded(), child.attributes(["id", "x", "y", "positionX", "positionY"])?);
        let owner = match &*name {
            "place" | "transition" => id.as_ref().map(|id| &*id.text),
            "graphics" | "position" => node,
            _ => None,
        };
        if let (Some(owner), Some(x), Some(y)) = (owner, x.or(left), y.or(top)) {
            found.extend(point(&x, &y).map(|point| (owner.to_owned(), point)));
        }
        in_pnml(xml, &child, owner, found)?;
    }
    Ok(())
}
