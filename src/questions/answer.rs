//! The format `vass-answer/1`: certificates, each with what it is meant to show.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use vassal_certificates::{BigInt, Certificate, Counter, TransitionId};
use vassal_checker::{Cost, Error, Limits, read_file};

/// The claimed answer to an [`Inquiry`](super::Inquiry), with its proof. Only a check can tell whether it is true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    pub(super) capacities: Vec<Capacity>,
    pub(super) undecided: Vec<TransitionId>,
    pub(super) parts: Vec<(Role, Certificate)>,
}

/// What is claimed of a place that an inhibitor arc tests.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Capacity {
    pub counter: Counter,
    #[serde(with = "decimal")]
    pub bound: BigInt,
    /// Whether a run may give up the place's tests for good, and then pass the bound.
    pub released: bool,
}

/// What one certificate is meant to show. With the model and the question, it gives the certificate's problem.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// The query's target is reachable, or it is not.
    Target,
    /// The sum reaches this.
    AtLeast(#[serde(with = "decimal")] BigInt),
    /// The sum never exceeds this.
    AtMost(#[serde(with = "decimal")] BigInt),
    /// The sum has no bound.
    Unbounded,
    /// No counter ever exceeds this.
    EachAtMost(#[serde(with = "decimal")] BigInt),
    /// Some counter reaches 2.
    Unsafe,
    /// One run fires all of these.
    Fire(Vec<TransitionId>),
    /// No run fires any of these.
    Dead(Vec<TransitionId>),
    /// No tested place ever exceeds its bound.
    Capacities,
    /// None does at a source.
    SourceCapacities,
}

#[derive(Serialize, Deserialize)]
enum Format {
    #[serde(rename = "vass-answer/1")]
    One,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an answer")]
struct File<C> {
    format: Format,
    capacities: Vec<Capacity>,
    undecided: Vec<TransitionId>,
    parts: Vec<Entry<C>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry<C> {
    shows: Role,
    certificate: C,
}

impl Answer {
    /// Reads an answer, without checking it. An ordinary certificate is the answer to a question of reachability.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
        }
        // Each certificate is parsed alone, so that it has all the nesting that its own format allows.
        let file: File<&RawValue> = match serde_json::from_str(text) {
            Ok(file) => file,
            Err(_) if serde_json::from_str(text).is_ok_and(|h: Header| h.format.starts_with("vass-certificate/")) => {
                return Ok(Certificate::from_json(text)?.into());
            }
            Err(error) => return Err(Error::Input(format!("line {}: {:.300}", error.line(), error.to_string()))),
        };
        let part = |(number, entry): (usize, Entry<&RawValue>)| match Certificate::from_json(entry.certificate.get()) {
            Ok(certificate) => Ok((entry.shows, certificate)),
            Err(error) => Err(Error::Input(format!("in the certificate of part {number}, {error}"))),
        };
        let parts = (1..).zip(file.parts).map(part).collect::<Result<_, _>>()?;
        Ok(Self { capacities: file.capacities, undecided: file.undecided, parts })
    }

    /// Reads a file, which may be compressed, and takes the memory for it out of `limits`.
    pub fn read(path: &Path, limits: &mut Limits) -> Result<Self, Error> {
        let text = read_file(path, limits)?;
        limits.charge(Cost::of_certificate(text.as_bytes()))?;
        Self::from_json(&text).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
    }

    /// Writes the answer as one line of JSON. If an ordinary certificate is all of it, that is written.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        if let ([(Role::Target, certificate)], [], []) = (&self.parts[..], &self.capacities[..], &self.undecided[..]) {
            return certificate.write_json(out);
        }
        let parts = self.parts.iter().map(|(role, certificate)| Entry { shows: role.clone(), certificate }).collect();
        let (capacities, undecided) = (self.capacities.clone(), self.undecided.clone());
        let mut out = BufWriter::with_capacity(1 << 16, out);
        serde_json::to_writer(&mut out, &File { format: Format::One, capacities, undecided, parts })?;
        writeln!(out).and_then(|()| out.flush())
    }
}

impl From<Certificate> for Answer {
    fn from(certificate: Certificate) -> Self {
        Self { capacities: Vec::new(), undecided: Vec::new(), parts: vec![(Role::Target, certificate)] }
    }
}

/// A natural number as a string of digits.
mod decimal {
    use serde::{Deserialize, Deserializer, Serializer, de};
    use vassal_certificates::{BigInt, MAX_DIGITS};

    pub fn serialize<S: Serializer>(value: &BigInt, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(value)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<BigInt, D::Error> {
        let text = <&str>::deserialize(input)?;
        let fits = text.len() <= MAX_DIGITS && text.bytes().all(|byte| byte.is_ascii_digit());
        let expected = || de::Error::custom(format!("expected at most {MAX_DIGITS} digits, found `{text:.40}`"));
        fits.then(|| text.parse().ok()).flatten().ok_or_else(expected)
    }
}
