//! The property files of the Model Checking Contest.

use super::error::{Fault, Parsed, quoted};
use super::limits::{Allowance, natural};
use super::names::Names;
use super::predicate::{Linear, Predicate, Property, Relation};
use super::properties::{Named, Stated};
use super::question::QueryKind;
use super::scanner::Name;
use super::scope::Scope;
use super::warnings::Warnings;
use super::xml::{Element, Xml};

const TEMPORAL: [&str; 9] =
    ["all-paths", "exists-path", "finally", "globally", "next", "until", "invariant", "impossibility", "possibility"];

/// What a property may hold besides its id and its formula.
const REMARKS: [&str; 5] = ["description", "tags", "expected-result", "name", "comment"];

/// The id of every property.
pub fn ids(text: &str) -> Parsed<Vec<String>> {
    each_property(text, &Warnings::default(), |_, xml, formula| xml.skip(formula))
}

/// The properties whose id is `wanted`.
pub fn read(text: &str, scope: &Scope, wanted: impl Fn(&str) -> bool) -> Parsed<Vec<Named>> {
    let mut properties = Vec::new();
    each_property(text, &scope.warnings, |id, xml, element| {
        if !wanted(id) {
            return xml.skip(element);
        }
        let stated = formula(xml, element, scope).map_err(|fault| fault.within(format!("property {}", quoted(id))))?;
        properties.push(Named { name: id.to_owned(), at: Some(element.at), stated });
        Ok(())
    })?;
    Ok(properties)
}

/// Reads the content of a `formula`.
pub fn formula<'a>(xml: &mut Xml<'a>, formula: &Element<'a>, scope: &Scope) -> Parsed<Stated> {
    Reader { xml, scope }.only_child(formula, |reader, element| match element.name {
        "place-bound" => {
            let places = reader.names(element, "place")?;
            reader.total(&places)?.into_weights(element.at).map(Stated::Bound)
        }
        _ => Ok(Stated::Property(reader.property(element)?, QueryKind::Possibility)),
    })
}

/// Lets `visit` read each property's `formula`, and gives the ids.
fn each_property<'a>(
    text: &'a str,
    warnings: &Warnings,
    mut visit: impl FnMut(&str, &mut Xml<'a>, &Element<'a>) -> Parsed<()>,
) -> Parsed<Vec<String>> {
    let (mut xml, root) = Xml::open(text)?;
    if root.name != "property-set" {
        return Err(root.fault("is not `property-set`, the root of a query file"));
    }
    let mut ids = Names::new("property");
    while let Some(property) = xml.child(&root)? {
        if property.name != "property" {
            return Err(property.fault("is where `property` was expected"));
        }
        let (mut id, mut visited) = (None, false);
        while let Some(part) = xml.child(&property)? {
            match (part.name, id) {
                ("id", None) => id = Some(ids.declare(xml.text(&part)?)? as usize),
                ("formula", Some(id)) if !visited => {
                    visit(&ids.list()[id], &mut xml, &part)?;
                    visited = true;
                }
                ("formula", None) => return Err(part.fault("must follow the property's `id`")),
                ("id" | "formula", _) => return Err(part.fault("is given twice")),
                (name, _) => {
                    if !REMARKS.contains(&name) {
                        warnings.add(part.fault("is not known, and is skipped"));
                    }
                    xml.skip(&part)?;
                }
            }
        }
        if !visited {
            return Err(property.fault("needs an `id` and a `formula`"));
        }
    }
    xml.close(warnings)?;
    if ids.list().is_empty() {
        return Err(root.fault("holds no property"));
    }
    Ok(ids.into_list())
}

struct Reader<'r, 'a, 'm> {
    xml: &'r mut Xml<'a>,
    scope: &'r Scope<'m>,
}

fn unsupported(element: &Element, expected: &str) -> Fault {
    if TEMPORAL.contains(&element.name) {
        return Fault::temporal(element.at, element.name);
    }
    element.fault(&format!("is not supported here: expected {expected}"))
}

impl<'a> Reader<'_, 'a, '_> {
    fn children<T>(&mut self, parent: &Element, read: impl Fn(&mut Self, &Element<'a>) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut values = Vec::new();
        while let Some(child) = self.xml.child(parent)? {
            let [] = child.attributes_and(
                [],
                |_| false,
                |key, _| {
                    self.scope
                        .warnings
                        .add(child.fault(&format!("has the attribute {}, which is skipped", quoted(key))));
                    Ok(())
                },
            )?;
            values.push(read(self, &child)?);
        }
        Ok(values)
    }

    fn operands<T, const N: usize>(
        &mut self,
        parent: &Element,
        read: impl Fn(&mut Self, &Element<'a>) -> Parsed<T>,
    ) -> Parsed<[T; N]> {
        self.children(parent, read)?
            .try_into()
            .map_err(|found: Vec<T>| parent.fault(&format!("has {} operands, and takes {N}", found.len())))
    }

    fn only_child<T>(&mut self, parent: &Element, read: impl Fn(&mut Self, &Element<'a>) -> Parsed<T>) -> Parsed<T> {
        self.operands(parent, read).map(|[only]| only)
    }

    /// The texts of the children of `parent`, which must all be called `kind`.
    fn names(&mut self, parent: &Element, kind: &str) -> Parsed<Vec<Name<'a>>> {
        let names = self.children(parent, |reader, child| match child.name == kind {
            true => reader.xml.text(child),
            false => Err(unsupported(child, &format!("`{kind}`"))),
        })?;
        if names.is_empty() { Err(parent.fault(&format!("names no `{kind}`"))) } else { Ok(names) }
    }

    fn property(&mut self, element: &Element<'a>) -> Parsed<Property> {
        let invariant = matches!(element.name, "all-paths" | "invariant" | "impossibility");
        let predicate = match element.name {
            "negation" => return Ok(self.only_child(element, Self::property)?.negated()),
            "exists-path" | "all-paths" => self.only_child(element, |reader, operator| {
                if operator.name != if invariant { "globally" } else { "finally" } {
                    return Err(unsupported(operator, "`finally` or `globally`"));
                }
                reader.only_child(operator, Self::predicate)
            })?,
            "possibility" | "invariant" => self.only_child(element, Self::predicate)?,
            "impossibility" => self.only_child(element, Self::predicate)?.negated(),
            _ => return Err(unsupported(element, "`exists-path` or `all-paths`")),
        };
        Ok(Property { invariant, predicate })
    }

    fn predicate(&mut self, element: &Element<'a>) -> Parsed<Predicate> {
        let connective: fn(Vec<Predicate>) -> Predicate = match element.name {
            "conjunction" | "and" => Predicate::And,
            "disjunction" | "or" => Predicate::Or,
            "exclusive-disjunction" => Predicate::Xor,
            "negation" | "not" => return Ok(self.only_child(element, Self::predicate)?.negated()),
            "implication" | "equivalence" => {
                let [left, right] = self.operands(element, Self::predicate)?;
                let join = if element.name == "implication" { Predicate::Or } else { Predicate::Xor };
                return Ok(join(vec![left.negated(), right]));
            }
            _ => return self.atom(element),
        };
        self.children(element, Self::predicate).map(connective)
    }

    fn atom(&mut self, element: &Element<'a>) -> Parsed<Predicate> {
        let relation = match element.name {
            "integer-lt" => Relation::Less,
            "integer-le" => Relation::AtMost,
            "integer-eq" => Relation::Equal,
            "integer-ne" => Relation::Unequal,
            "integer-ge" => Relation::AtLeast,
            "integer-gt" => Relation::Greater,
            "true" | "false" | "deadlock" => {
                let [] = self.operands(element, Self::predicate)?;
                return Ok(match element.name {
                    "deadlock" => Predicate::Deadlock,
                    name => Predicate::constant(name == "true"),
                });
            }
            "is-fireable" => {
                let names = self.names(element, "transition")?;
                let any = names.iter().map(|n| self.scope.transition(n).map(Predicate::Fireable));
                return any.collect::<Parsed<_>>().map(Predicate::Or);
            }
            _ => return Err(unsupported(element, "a condition on a marking")),
        };
        let [left, right] = self.operands(element, Self::term)?;
        Ok(left.compare(relation, right))
    }

    fn term(&mut self, element: &Element<'a>) -> Parsed<Linear> {
        let combine: fn(Linear, Linear, usize, &Allowance) -> Parsed<Linear> = match element.name {
            "integer-sum" | "integer-add" => |left, right, _, _| Ok(left.plus(right)),
            "integer-difference" => |left, right, _, _| Ok(left.plus(right.negated())),
            "integer-product" | "integer-mul" => Linear::times,
            _ => return self.simple_term(element),
        };
        let mut operands = self.children(element, Self::term)?.into_iter();
        let first = operands.next().ok_or_else(|| element.fault("has no operand"))?;
        if element.name == "integer-difference" && operands.len() == 0 {
            return Err(element.fault("has one operand, which some tools negate: subtract it from 0"));
        }
        operands.try_fold(first, |left, right| combine(left, right, element.at, &self.scope.allowance))
    }

    fn simple_term(&mut self, element: &Element<'a>) -> Parsed<Linear> {
        let places = match element.name {
            "integer-constant" => {
                let Name { text, at } = self.xml.text(element)?;
                return Ok(Linear::number(match text.strip_prefix('-') {
                    Some(digits) => -natural(digits, at)?,
                    None => natural(text.strip_prefix('+').unwrap_or(&text), at)?,
                }));
            }
            "tokens-count" => self.names(element, "place")?,
            "place" => vec![self.xml.text(element)?],
            _ => return Err(unsupported(element, "an integer expression")),
        };
        self.total(&places)
    }

    fn total(&self, places: &[Name]) -> Parsed<Linear> {
        let terms = places.iter().map(|place| Ok((self.scope.counter(place)?, 1.into())));
        Ok(Linear { terms: terms.collect::<Parsed<_>>()?, ..Linear::default() })
    }
}
