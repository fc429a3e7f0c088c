//! The flags that raise the checker's limits. `vassal-check` has the same.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use vassal_certificates::{Net, Problem};
use vassal_checker::{Cost, Limits};

const MILLION: u64 = 1_000_000;
const MIB: u64 = 1 << 20;

/// Flatten this into a command's arguments.
#[derive(clap::Args)]
pub struct LimitArgs {
    /// The checker's units of work for a small proof; a large one gets up to ten times as many
    #[arg(long, value_name = "MILLIONS", default_value_t = Limits::default().work / MILLION, help_heading = "Limits")]
    max_work: u64,

    /// The checker's estimated memory
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().memory / MIB, help_heading = "Limits")]
    max_memory: u64,

    /// The size of a certificate, once decompressed
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().file_size / MIB, help_heading = "Limits")]
    max_file_size: u64,
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.work = self.max_work.saturating_mul(MILLION);
        limits.memory = self.max_memory.saturating_mul(MIB);
        limits.file_size = self.max_file_size.saturating_mul(MIB);
        limits
    }
}

/// The flags that `vassal check` or `vassal-check` needs for a certificate's text, if the defaults are too low.
pub fn raised_flags(problem: Option<&Problem>, certificate: &[u8], check: Cost) -> Option<String> {
    let (reading, length) = problem.map_or(Some(Default::default()), canonical_size)?;
    let stages = [reading, Cost::of_certificate(certificate), check];
    let default = Limits::default();
    let needs = [
        ("--max-work", stages.iter().map(|stage| stage.work).max()?, default.work, MILLION),
        ("--max-memory", stages.iter().map(|stage| stage.memory).sum(), default.memory, MIB),
        ("--max-file-size", length.max(certificate.len()) as u64, default.file_size, MIB),
    ];
    let raised = needs.into_iter().filter(|(_, need, default, _)| need > default);
    let flags: Vec<_> = raised.map(|(flag, need, _, unit)| format!("{flag} {}", need.div_ceil(unit))).collect();
    (!flags.is_empty()).then(|| flags.join(" "))
}

/// What reading a canonical problem costs at most, and its length. A batch has one net, which is measured once.
fn canonical_size(problem: &Problem) -> Option<(Cost, usize)> {
    static LAST: Mutex<Option<(Weak<Net>, Cost, usize)>> = Mutex::new(None);
    let (mut last, mut text) = (LAST.lock().unwrap_or_else(PoisonError::into_inner), Vec::new());
    if last.as_ref().is_none_or(|last| last.0.as_ptr() != Arc::as_ptr(problem.net())) {
        problem.net().write_head(&mut text).ok()?;
        *last = Some((Arc::downgrade(problem.net()), Cost::of_problem(&text), text.len()));
        text.clear();
    }
    problem.write_tail(&mut text).ok()?;
    let ((_, head, length), tail) = (last.as_ref()?, Cost::of_problem(&text));
    // Each part's work was rounded down.
    Some((Cost { work: head.work + tail.work + 2, memory: head.memory + tail.memory }, length + text.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_that_is_too_low_is_named_with_a_value_that_will_do() {
        let problem = Problem::from_json(include_str!("../../certificates/examples/farkas.problem.json")).unwrap();
        let flags = |text: &[u8], work, memory| raised_flags(Some(&problem), text, Cost { work, memory });
        assert_eq!(flags(b"{}", 500 * MILLION, 1279 * MIB), None);
        assert_eq!(flags(b"{}", 500 * MILLION + 1, 0).unwrap(), "--max-work 501");
        assert_eq!(flags(b"{}", 600 * MILLION, 1280 * MIB).unwrap(), "--max-work 600 --max-memory 1281");
        assert_eq!(flags(&vec![0; (256 << 20) + 1], 0, 0).unwrap(), "--max-file-size 257");
    }
}
