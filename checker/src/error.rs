//! Why a check did not end in acceptance.

use std::fmt;

use vassal_certificates::{BigInt, Malformed};

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The proof is wrong.
    Rejected(Rejection),
    /// A file cannot be read, or is not well formed.
    Input(String),
    /// The named limit ended the check. The proof may be right or wrong.
    Limit(String),
}

/// The first fault in a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The rule whose condition fails.
    pub rule: &'static str,
    /// The position of the step in a refutation, from 0.
    pub step: Option<usize>,
    /// The way to that step from the root: the child taken at each level, from 0.
    pub path: Vec<usize>,
    /// The condition that fails.
    pub reason: String,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Rejects the proof, with a formatted reason, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($reason:tt)*) => {
        if !$condition {
            return Err($crate::error::Error::rejected(format!($($reason)*)));
        }
    };
}
pub(crate) use ensure;

impl Error {
    /// A reason may quote a stranger's text, so it is cut short and kept to one line.
    #[doc(hidden)]
    pub fn rejected(reason: String) -> Self {
        let reason = printable(&format!("{reason:.500}"));
        Self::Rejected(Rejection { rule: "", step: None, path: Vec::new(), reason })
    }

    pub(crate) fn out_of_memory() -> Self {
        Self::Limit("memory limit (--max-memory)".into())
    }

    #[doc(hidden)]
    pub fn at(self, rule: &'static str, step: Option<usize>, path: Vec<usize>) -> Self {
        let Self::Rejected(rejection) = self else { return self };
        Self::Rejected(Rejection { rule, step, path, ..rejection })
    }

    /// The exit code of a command that ends so: 1 for rejected, 2 for input, 3 for a limit.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Rejected(_) => 1,
            Self::Input(_) => 2,
            Self::Limit(_) => 3,
        }
    }
}

/// The entry of a list that a proof names by its number.
pub(crate) fn nth<'a, T>(list: &'a [T], number: u32, kind: &str) -> Result<&'a T> {
    list.get(number as usize).ok_or_else(|| Error::rejected(format!("there is no {kind} {number}")))
}

/// A number for a reason. Writing out a huge one would take long and help nobody.
pub(crate) fn brief(number: &BigInt) -> String {
    if number.bits() > 400 { format!("(a number of {} bits)", number.bits()) } else { number.to_string() }
}

/// The text on one line, with all that steers a terminal or reorders a line escaped. JSON keeps its value.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match u32::from(character) {
            0x9 | 0xa | 0xd => shown.extend(character.escape_default()),
            code @ (..0x20 | 0x7f..0xa0 | 0x61c | 0x200e | 0x200f | 0x2028..=0x202e | 0x2066..=0x2069) => {
                shown += &format!("\\u{code:04x}");
            }
            _ => shown.push(character),
        }
    }
    shown
}

impl From<Malformed> for Error {
    fn from(malformed: Malformed) -> Self {
        Self::Input(malformed.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&match self {
            Self::Rejected(rejection) => format!("rejected: {rejection}"),
            Self::Input(cause) => cause.clone(),
            Self::Limit(limit) => format!("unknown: the check reached its {limit}"),
        }))
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rule `{}`", self.rule)?;
        if let Some(step) = self.step {
            let shown: String = self.path.iter().take(20).map(|child| format!("/{child}")).collect();
            let more = if self.path.len() > 20 { "/…" } else { "" };
            write!(f, " at step {step} (depth {}, root{shown}{more})", self.path.len())?;
        }
        write!(f, ": {}", self.reason)
    }
}

impl std::error::Error for Error {}
