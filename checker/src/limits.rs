//! The bounds on a check, as `spec/limits.md` states them.

use std::sync::{Arc, atomic::AtomicBool};

use crate::error::{Error, Result};

/// Bounds on a check. They count operations, so a check ends the same way on every machine.
#[derive(Clone, Debug)]
#[allow(clippy::disallowed_methods, reason = "a copy is a few words")]
#[non_exhaustive]
pub struct Limits {
    /// The units of work for a small proof. A large one gets up to ten times as many.
    /// An operation on a term with small numbers takes a few units.
    pub work: u64,
    /// The most bytes, by estimate, for the files read and the goals on one path of the proof.
    pub memory: u64,
    /// The most bytes in a file, before and after decompression.
    pub file_size: u64,
    /// Ends the check when set.
    pub cancel: Arc<AtomicBool>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { work: 500_000_000, memory: 1280 << 20, file_size: 256 << 20, cancel: Arc::default() }
    }
}

impl Limits {
    /// Pays for reading a text, before any of it is parsed.
    #[doc(hidden)]
    pub fn charge(&mut self, cost: Cost) -> Result<()> {
        self.memory = self.memory.checked_sub(cost.memory).ok_or_else(Error::out_of_memory)?;
        if cost.work > self.work { Err(self.out_of_work()) } else { Ok(()) }
    }

    pub(crate) fn out_of_work(&self) -> Error {
        Error::Limit(format!("work limit of {} units (--max-work)", self.work))
    }
}

/// The least limits that let one stage of a check through. The stages' memory adds up, and their work does not.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Cost {
    pub work: u64,
    pub memory: u64,
}

impl Cost {
    /// A problem is held twice: as it was written, and with its names resolved.
    pub fn of_problem(text: &[u8]) -> Self {
        let Self { work, memory } = Self::of_certificate(text);
        Self { work: 2 * work, memory: 2 * memory }
    }

    /// What parsing may take, at most.
    pub fn of_certificate(text: &[u8]) -> Self {
        let (mut memory, mut digit_pairs, mut digits) = (0_u64, 0_u64, 0);
        let (mut opened, mut escaped, mut longest) = (None, None, 0);
        for (position, byte) in (0_u64..).zip(text) {
            // Reading a number takes quadratic time.
            digits = if byte.is_ascii_digit() { digits + 1 } else { 0 };
            digit_pairs = digit_pairs.saturating_add(digits);
            memory += match byte {
                b'"' | b'[' | b'{' => 33,
                b',' => 17,
                _ => 1,
            };
            if matches!(byte, b'"' | b'\\') && escaped != Some(position) {
                match (byte, opened) {
                    (b'\\', _) => escaped = Some(position + 1),
                    (_, None) => opened = Some(position),
                    (_, Some(start)) => (opened, longest) = (None, longest.max(position - start)),
                }
            }
        }
        // The parser's message for a string that it did not expect quotes all of it, in escapes.
        longest = longest.max(opened.map_or(0, |start| text.len() as u64 - start));
        Self { work: digit_pairs / 4096, memory: memory + 32 * longest }
    }
}
