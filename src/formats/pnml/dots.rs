//! The labels of coloured nets, as far as they speak of the one colour `dot`. TAPAAL writes them in uncoloured nets too.

use num_bigint::BigInt;

use super::Reader;
use crate::formats::error::{Fault, Parsed, quoted};
use crate::formats::limits::{natural, product};
use crate::formats::xml::{Content, Element};

const DOT: &str = "dot";

pub fn coloured(at: usize) -> Fault {
    Fault::no_vass(at, "a coloured net")
}

impl<'a> Reader<'a> {
    /// Declarations matter only where they are used, and any use but of `dot` is refused. So that must be what it seems.
    pub(super) fn declaration(&mut self, element: &Element<'a>) -> Parsed<()> {
        while let Some(child) = self.xml.child(element)? {
            self.note_node(element, &child);
            let [id] = child.attributes(["id"])?;
            if id.is_none_or(|id| id.text != DOT) {
                self.declaration(&child)?;
            } else if child.name == "namedsort" {
                self.only_child(&child, Self::dot_sort)?;
            } else {
                return Err(coloured(child.at));
            }
        }
        Ok(())
    }

    fn only_child<T>(&mut self, parent: &Element<'a>, read: fn(&mut Self, &Element<'a>) -> Parsed<T>) -> Parsed<T> {
        let child = self.xml.child(parent)?.ok_or_else(|| coloured(parent.at))?;
        let value = read(self, &child)?;
        self.xml.child(parent)?.map_or(Ok(value), |more| Err(coloured(more.at)))
    }

    /// Passes an element that must be the sort `dot` or its one value.
    fn dot_sort(&mut self, element: &Element<'a>) -> Parsed<()> {
        let [declaration] = element.attributes(["declaration"])?;
        match element.name {
            "dot" | "dotconstant" => {}
            "usersort" | "useroperator" if declaration.as_ref().is_some_and(|name| name.text == DOT) => {}
            _ => return Err(coloured(element.at)),
        }
        self.xml.child(element)?.map_or(Ok(()), |more| Err(coloured(more.at)))
    }

    /// The `type` of a place: a sort, or Yasper's kind of place.
    pub(super) fn sort(&mut self, label: &Element<'a>) -> Parsed<()> {
        let [value] = self.attributes(label, ["value"])?;
        let (mut kind, mut is_dot) = (value.map_or(String::new(), |value| value.text.into_owned()), false);
        loop {
            match self.xml.next(label)? {
                Content::Child(child) => match &*child.folded() {
                    "text" | "value" => kind += &self.xml.text(&child)?.text,
                    "structure" => is_dot = self.only_child(&child, Self::dot_sort).map(|()| true)?,
                    _ => self.other(&child)?,
                },
                Content::Text(text) => kind += text.trim(),
                Content::End => break,
            }
        }
        match &*kind.to_lowercase() {
            _ if is_dot => {}
            "" | DOT | "channel" => {}
            "store" => return Err(Fault::no_vass(label.at, "a store of data")),
            _ => self
                .warnings
                .add(Fault::at(label.at, format!("place type {} is not known, and is skipped", quoted(&kind)))),
        }
        Ok(())
    }

    /// Reads the number of dots in an `hlinitialMarking` or `hlinscription` into `slot`, which must be empty.
    pub(super) fn dots(&mut self, label: &Element<'a>, slot: &mut Option<BigInt>) -> Parsed<()> {
        let mut count = None;
        while let Some(child) = self.xml.child(label)? {
            match child.name {
                "structure" if count.is_none() => count = Some(self.only_child(&child, Self::dot_count)?),
                // The text only shows the structure.
                "text" => self.pass(&child, &child)?,
                _ => self.other(&child)?,
            }
        }
        let earlier = slot.replace(count.ok_or_else(|| coloured(label.at))?);
        earlier.map_or(Ok(()), |_| Err(label.fault("is given twice")))
    }

    fn dot_count(&mut self, term: &Element<'a>) -> Parsed<BigInt> {
        match term.name {
            "subterm" | "tuple" => self.only_child(term, Self::dot_count),
            "all" => self.only_child(term, Self::dot_sort).map(|()| 1.into()),
            "add" => {
                let mut total = BigInt::ZERO;
                while let Some(operand) = self.xml.child(term)? {
                    total += self.dot_count(&operand)?;
                }
                Ok(total)
            }
            "numberof" => {
                let first = self.xml.child(term)?.ok_or_else(|| coloured(term.at))?;
                let factor = self.only_child(&first, Self::dot_factor)?;
                product(&factor, &self.only_child(term, Self::dot_count)?, term.at)
            }
            _ => self.dot_sort(term).map(|()| 1.into()),
        }
    }

    fn dot_factor(&mut self, element: &Element<'a>) -> Parsed<BigInt> {
        let [value] = element.attributes(["value"])?;
        let value = value.filter(|_| element.name == "numberconstant").ok_or_else(|| coloured(element.at))?;
        self.pass(element, element)?;
        natural(&value.text, value.at)
    }

    /// The count that holds, of the plain and the coloured one. TAPAAL updates only that of the kind of net it edits.
    pub(super) fn plain_or_dots(
        &mut self,
        plain: Option<BigInt>,
        dots: Option<BigInt>,
        of: &Element,
    ) -> Parsed<Option<BigInt>> {
        if plain.is_none() || dots.is_none() || plain == dots {
            return Ok(plain.or(dots));
        }
        match self.network.is_coloured(self.text) {
            Some(true) => Ok(dots),
            // It takes the marking from the coloured label whenever it loads a file.
            Some(false) if of.folded().ends_with("arc") => Ok(plain),
            _ => Err(of.fault("has a number of tokens that contradicts its label for coloured nets")),
        }
    }
}
