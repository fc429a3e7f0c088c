//! Problems in other tools' formats, so that a verdict can be cross-checked. Each is exact or refused.

mod lola;
mod mcc;
mod mist;
mod names;
mod place_net;
mod pnml;
mod tina;

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;
use vassal_certificates::{Counter, Sum};

pub(super) use self::names::StepNames;
use self::place_net::PlaceNet;
pub(super) use self::place_net::starts;
use super::petri::Terms;
use super::predicate::Linear;
use super::{Model, Query};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Pnml,
    Lola,
    Mist,
    Tina,
}

pub struct Export {
    pub model: String,
    /// The queries, where the format keeps them in a file of their own.
    pub queries: Option<String>,
    pub warnings: Vec<String>,
}

/// Writes a model and queries about it, or says why the format cannot hold them.
pub fn export(model: &Model, queries: &[Query], dialect: Dialect) -> Result<Export, String> {
    if queries.len() > 1 && matches!(dialect, Dialect::Lola | Dialect::Mist) {
        return Err(format!("one file cannot hold these {} properties: choose one with --property", queries.len()));
    }
    let mut net = PlaceNet::new(model, dialect)?;
    let targets: Vec<_> = queries.iter().map(|query| net.condition(&query.problem)).collect();
    let (model, queries) = match (dialect, queries.iter().zip(&targets).next()) {
        (Dialect::Pnml | Dialect::Tina, first) => {
            let properties = first.map(|_| mcc::properties(&mut net, queries, &targets));
            (if dialect == Dialect::Pnml { pnml::net(&net) } else { tina::net(&net) }, properties)
        }
        (Dialect::Lola, first) => (lola::net(&mut net), first.map(|(q, target)| lola::formula(&net, q.kind, target))),
        (Dialect::Mist, Some((_, target))) => (mist::specification(&mut net, target)?, None),
        (Dialect::Mist, None) => return Err("a .spec file needs a target: give --query, --target or --deadlock".into()),
    };
    let rows = targets.iter().flat_map(|target| target.rows());
    let asked = rows.flat_map(|(sum, bound)| sum.terms().iter().map(|term| &term.1).chain([bound]));
    let renamed = (net.renamed > 0).then(|| format!("names changed to fit the format: {}", net.renamed));
    Ok(Export { model, queries, warnings: renamed.into_iter().chain(too_wide(net.numbers().chain(asked))).collect() })
}

/// What each place of the export to `.net` holds, in terms of the counters and then the states, and the names of its
/// transitions, of which the model's come first.
pub(super) fn exported_names(model: &Model, query: &Query) -> Option<(FxHashMap<String, Linear>, Vec<String>)> {
    let mut net = PlaceNet::new(model, Dialect::Tina).ok()?;
    let target = net.condition(&query.problem);
    mcc::properties(&mut net, std::slice::from_ref(query), &[target]);
    let states = Some(model.net().states().len()).filter(|count| *count > 1).unwrap_or(0);
    let own = (0..).map(Counter).take(model.net().counters().len() + states).map(|it| (it, Linear::counter(it)));
    let places = own.chain(net.derived.iter().cloned()).map(|(place, holds)| (net.name(place).to_owned(), holds));
    Some((places.collect(), net.rules.iter().map(|rule| rule.name.clone()).collect()))
}

fn too_wide<'a>(numbers: impl Iterator<Item = &'a BigInt>) -> Option<String> {
    let widest = numbers.map(BigInt::magnitude).max().filter(|widest| i32::try_from(*widest).is_err())?;
    let number = if widest.bits() <= 128 { widest.to_string() } else { format!("a number of {} bits", widest.bits()) };
    Some(format!(
        "{number} is too large for a signed integer of 32 bits: verifypn, LoLA and mist cut it without a word, \
         so their verdict may be wrong"
    ))
}

/// One side of a comparison, with nothing negative in it, since tools count in natural numbers.
struct Side {
    terms: Terms,
    constant: BigInt,
}

/// The two sides of a comparison between `sum` and `bound`, in that order.
fn sides(sum: &Sum<Counter>, bound: &BigInt) -> [Side; 2] {
    [(sum.clone(), -bound), (sum.negated(), bound.clone())].map(|(sum, constant)| Side {
        terms: sum.terms().iter().filter(|term| term.1.is_positive()).cloned().collect(),
        constant: constant.max(BigInt::ZERO),
    })
}

fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}
