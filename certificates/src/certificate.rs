//! The certificate: a verdict, the digest of its problem, and its proof.

use std::{fmt, io, io::BufWriter, io::Write};

use serde::{Deserialize, Serialize};

use crate::proof::Proof;
use crate::{Malformed, Problem};

/// The answer to a problem. There are two for good, so they may be matched whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Some run leads from a source to a target.
    Reachable,
    /// None does.
    Unreachable,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Reachable { "reachable" } else { "unreachable" })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Format {
    #[serde(rename = "vass-certificate/1")]
    One,
    #[serde(rename = "vass-certificate/2")]
    Two,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Claim {
    Reachable,
    Unreachable,
    Unbounded,
}

/// A claimed verdict with its proof, in the format `vass-certificate/1`, or `vass-certificate/2` for "unbounded".
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Fields")]
pub struct Certificate(Fields);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a certificate")]
struct Fields {
    format: Format,
    verdict: Claim,
    problem_sha256: String,
    proof: Proof,
}

impl TryFrom<Fields> for Certificate {
    type Error = &'static str;

    fn try_from(fields: Fields) -> Result<Self, Self::Error> {
        let is_pump = matches!(fields.proof, Proof::Pump(_));
        let fits = (fields.format == Format::Two) == is_pump && (fields.verdict == Claim::Unbounded) == is_pump;
        fits.then_some(Self(fields)).ok_or("version 2, the verdict `unbounded` and a pump go only with each other")
    }
}

impl Certificate {
    #[doc(hidden)]
    pub fn new(problem: &Problem, proof: Proof) -> Self {
        let (format, verdict) = match proof {
            Proof::Witness(_) => (Format::One, Claim::Reachable),
            Proof::Refutation(_) => (Format::One, Claim::Unreachable),
            Proof::Pump(_) => (Format::Two, Claim::Unbounded),
        };
        Self(Fields { format, verdict, problem_sha256: problem.sha256(), proof })
    }

    /// Reads a certificate, without checking its proof.
    pub fn from_json(text: &str) -> Result<Self, Malformed> {
        serde_json::from_str(text).map_err(Malformed::from_json)
    }

    /// Writes the certificate as one line of JSON.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        serde_json::to_writer(&mut out, self)?;
        writeln!(out).and_then(|()| out.flush())
    }

    /// The verdict that it claims, which for "unbounded" is reachable. Only the checker can tell whether that is true.
    pub fn claimed_verdict(&self) -> Verdict {
        if self.0.verdict == Claim::Unreachable { Verdict::Unreachable } else { Verdict::Reachable }
    }

    /// The digest of the problem that it was made for.
    pub fn problem_sha256(&self) -> &str {
        &self.0.problem_sha256
    }

    #[doc(hidden)]
    pub fn proof(&self) -> &Proof {
        &self.0.proof
    }
}
