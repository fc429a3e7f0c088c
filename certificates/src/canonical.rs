//! The canonical bytes of a problem, and their digest.

use std::io::{self, BufWriter, Write};
use std::sync::OnceLock;

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::json::IntegerOut;
use crate::{Counter, Formula, Net, Problem, Region, State, Sum};

/// A hasher that has taken a net's bytes, for the many problems that share the net. It is no part of the net's value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hashed(OnceLock<Sha256>);

impl PartialEq for Hashed {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Hashed {}

impl Net {
    /// Writes the bytes that the canonical JSON of each of its problems begins with.
    #[doc(hidden)]
    pub fn write_head(&self, out: impl Write) -> io::Result<()> {
        let (net, mut out) = (self, BufWriter::with_capacity(1 << 16, out));
        let state = |state: State| net.states().get(state.index());
        field(&mut out, "{\"format\":\"vass-problem/1\",\n\"counters\":", net.counters())?;
        field(&mut out, ",\n\"states\":", net.states())?;
        out.write_all(b",\n\"transitions\":[")?;
        for (position, transition) in net.transitions().iter().enumerate() {
            let opening = if position == 0 { "\n{\"name\":" } else { ",\n{\"name\":" };
            field(&mut out, opening, &transition.name)?;
            field(&mut out, ",\"from\":", state(transition.from))?;
            field(&mut out, ",\"to\":", state(transition.to))?;
            if !transition.guard.terms().is_empty() {
                write_sum(&mut out, ",\"guard\":", net, &transition.guard)?;
            }
            write_sum(&mut out, ",\"effect\":", net, &transition.effect)?;
            out.write_all(b"}")?;
        }
        out.flush()
    }
}

impl Problem {
    /// Writes the canonical JSON. Reading it and writing again gives the same bytes.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        self.net().write_head(&mut out).and_then(|()| self.write_tail(out))
    }

    /// Writes the bytes that follow the net's.
    #[doc(hidden)]
    pub fn write_tail(&self, out: impl Write) -> io::Result<()> {
        let (net, mut out) = (self.net(), BufWriter::with_capacity(1 << 16, out));
        let state = |state: State| net.states().get(state.index());
        for (opening, end) in [("],\n\"source\":", self.source()), ("},\n\"target\":", self.target())] {
            field(&mut out, &format!("{opening}{{\"state\":"), state(end.state))?;
            match &end.region {
                Region::Exact(exact) => write_sum(&mut out, ",\"counters\":", net, exact)?,
                Region::Formula(formula) => write_formula(&mut out, ",\"formula\":", net, formula)?,
            }
        }
        out.write_all(b"}}\n")?;
        out.flush()
    }

    /// The SHA-256 of the canonical JSON, in lower-case hexadecimal.
    pub fn sha256(&self) -> String {
        // A hasher takes every byte, so writing cannot fail.
        let head = || {
            let mut hasher = Sha256::new();
            let _ = self.net().write_head(&mut hasher);
            hasher
        };
        let mut hasher = self.net().hashed.0.get_or_init(head).clone();
        let _ = self.write_tail(&mut hasher);
        format!("{:x}", hasher.finalize())
    }
}

fn write_formula(out: &mut impl Write, prefix: &str, net: &Net, formula: &Formula<Counter>) -> io::Result<()> {
    out.write_all(prefix.as_bytes())?;
    match formula {
        Formula::Ge(sum, bound) | Formula::Eq(sum, bound) => {
            write_sum(out, if matches!(formula, Formula::Ge(..)) { "{\"ge\":[" } else { "{\"eq\":[" }, net, sum)?;
            field(out, ",", IntegerOut(bound))?;
        }
        Formula::And(members) | Formula::Or(members) => {
            out.write_all(if matches!(formula, Formula::And(_)) { b"{\"and\":[" } else { b"{\"or\":[" })?;
            for (position, member) in members.iter().enumerate() {
                write_formula(out, if position == 0 { "" } else { "," }, net, member)?;
            }
        }
    }
    out.write_all(b"]}")
}

fn write_sum(out: &mut impl Write, prefix: &str, net: &Net, sum: &Sum<Counter>) -> io::Result<()> {
    out.write_all(prefix.as_bytes())?;
    let entries = sum.terms().iter().map(|(counter, value)| (net.counters().get(counter.index()), IntegerOut(value)));
    Ok(serde::Serializer::collect_map(&mut serde_json::Serializer::new(out), entries)?)
}

fn field(out: &mut impl Write, prefix: &str, value: impl Serialize) -> io::Result<()> {
    out.write_all(prefix.as_bytes())?;
    Ok(serde_json::to_writer(out, &value)?)
}
