//! Integers of any size in JSON, and the error for input that is not well formed.

use std::fmt;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::value::RawValue;

/// The most decimal digits in one integer. Reading a number takes quadratic time.
pub const MAX_DIGITS: usize = 100_000;

/// A problem or certificate that is not well formed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Malformed {
    /// The line, counted from 1, if the value came from text.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl Malformed {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    pub(crate) fn from_json(error: serde_json::Error) -> Self {
        let (text, place) = (error.to_string(), format!(" at line {} column {}", error.line(), error.column()));
        let cause = match text.strip_suffix(&place).unwrap_or(&text) {
            "recursion limit exceeded" => "JSON nesting is over the limit of 127 levels",
            cause => cause,
        };
        match error.line() {
            0 => Self::new(cause),
            line => Self { line: Some(line), cause: format!("{cause:.300} (column {})", error.column()) },
        }
    }
}

impl fmt::Display for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for Malformed {}

pub(crate) fn serialize<S: Serializer>(value: &BigInt, out: S) -> Result<S::Ok, S::Error> {
    match value.to_i64().filter(|small| small.unsigned_abs() < 1 << 53) {
        Some(small) => out.serialize_i64(small),
        None => out.collect_str(value),
    }
}

/// Reads the number's own text, so that it never passes through floating point.
pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<BigInt, D::Error> {
    let text = <&RawValue>::deserialize(input)?.get().trim_matches('"');
    let digits = text.strip_prefix('-').unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(de::Error::custom(format!("expected an integer, found `{text:.40}`")));
    }
    if digits.len() > MAX_DIGITS {
        return Err(de::Error::custom(format!("an integer is over the limit of {MAX_DIGITS} digits")));
    }
    text.parse::<i64>().map(BigInt::from).or_else(|_| text.parse()).map_err(de::Error::custom)
}

#[derive(Deserialize)]
pub(crate) struct IntegerIn(#[serde(deserialize_with = "deserialize")] pub BigInt);

#[derive(Serialize)]
pub(crate) struct IntegerOut<'a>(#[serde(serialize_with = "serialize")] pub &'a BigInt);
