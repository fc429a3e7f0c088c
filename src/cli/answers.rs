//! Answers to questions of any kind, as the commands check, find and tell them.

use std::path::Path;

use serde_json::{Value, json};
use vassal_certificates::{TransitionId, Verdict};
use vassal_checker::{Error, Limits, printable, read_certificate};

use super::output::{Exit, Failure, Fallible, verdict_line};
use crate::explain::count;
use crate::formats::Subject;
use crate::portfolio::{Limit, Options};
use crate::questions::{Answer, Checked, Finding, Inquiry, Interval, Reply, answer};

/// A line for people names no more transitions than this.
const MOST_NAMES: usize = 20;

fn read_answer(inquiry: &Inquiry, path: &Path, limits: &mut Limits) -> Result<Answer, Error> {
    if inquiry.plain().is_some() {
        read_certificate(path, limits).map(Answer::from)
    } else {
        Answer::read(path, limits)
    }
}

/// What a file proves, if it is accepted.
pub fn check_file(inquiry: &Inquiry, path: &Path, limits: &Limits) -> Result<Finding, Error> {
    let mut limits = limits.clone();
    inquiry.check(&read_answer(inquiry, path, &mut limits)?, &limits)
}

/// The same, with the problem of each part.
pub fn check_answer(inquiry: &Inquiry, path: &Path, limits: &Limits) -> Result<Checked, Error> {
    let mut limits = limits.clone();
    inquiry.checked(read_answer(inquiry, path, &mut limits)?, &limits)
}

/// Searches for an answer.
pub fn solved(inquiry: &Inquiry, options: &Options) -> Fallible<Checked> {
    match answer(inquiry, options) {
        Reply::Decided(decision) => Ok(decision.into_checked()),
        Reply::Undecidable(error) => Err(error.into()),
        Reply::Unknown { limit, interval } => {
            Err(Failure { exit: Exit::Unknown, message: unknown_line(inquiry.name(), limit, interval.as_ref()) })
        }
    }
}

/// An inquiry's name and finding, for people.
pub fn finding_line(inquiry: &Inquiry, finding: &Finding) -> String {
    let text = match (finding, inquiry.subject()) {
        (Finding::Verdict(verdict), Subject::Reach(query)) => return verdict_line(query, *verdict),
        (Finding::Verdict(verdict), _) => verdict.to_string(),
        (Finding::Bound(bound), _) => bound.to_string(),
        (Finding::Unbounded, _) => "unbounded".into(),
        (Finding::Holds(true), Subject::OneSafe) => "holds (no place ever has two tokens)".into(),
        (Finding::Holds(false), Subject::OneSafe) => "does not hold (a run puts two tokens on one place)".into(),
        (Finding::Holds(true), _) => "holds (every counter has a bound)".into(),
        (Finding::Holds(false), _) => "does not hold (a counter has no bound)".into(),
        (Finding::Dead { dead, .. }, _) if dead.is_empty() => "holds (each transition fires in some run)".into(),
        (Finding::Dead { dead, undecided }, _) => {
            let mut list = names(inquiry, &dead[..dead.len().min(MOST_NAMES)]).join(", ");
            list.extend((dead.len() > MOST_NAMES).then_some(", and more that --json names"));
            list.extend((!undecided.is_empty()).then(|| format!("; a limit left {} undecided", undecided.len())));
            format!("does not hold ({} can never fire: {list})", count(dead.len(), "transition"))
        }
    };
    printable(&format!("{}: {text}", inquiry.name()))
}

/// The fields that `solve --json` and `check --json` share.
pub fn finding_object(inquiry: &Inquiry, finding: &Finding) -> Value {
    let mut object = json!({"query": inquiry.name(), "verdict": "decided"});
    match finding {
        Finding::Verdict(verdict) => object["verdict"] = json!(verdict),
        Finding::Bound(bound) => object["bound"] = json!(bound.to_string()),
        Finding::Unbounded => object["bound"] = json!("unbounded"),
        Finding::Holds(_) => {}
        Finding::Dead { dead, undecided } => {
            object["dead"] = json!(names(inquiry, dead));
            object["undecided"] = json!(names(inquiry, undecided));
        }
    }
    if let Some(holds) = inquiry.holds(finding) {
        object["holds"] = json!(holds);
    }
    object
}

/// The result line of the Model Checking Contest, which has its own names for two of the questions.
pub fn contest_line(inquiry: &Inquiry, finding: Option<&Finding>, technique: &str) -> String {
    let name = match inquiry.subject() {
        Subject::OneSafe => "OneSafe",
        Subject::QuasiLive => "QuasiLiveness",
        _ => inquiry.name(),
    };
    let value = match finding {
        None => return no_contest_line(name),
        Some(Finding::Bound(bound)) => bound.to_string(),
        Some(Finding::Unbounded) => "Inf".into(),
        Some(other) => {
            let truth = inquiry.holds(other).unwrap_or(*other == Finding::Verdict(Verdict::Reachable));
            truth.to_string().to_uppercase()
        }
    };
    let technique = technique.to_uppercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!("FORMULA {} {value} TECHNIQUES CERTIFIED {technique}", printable(name))
}

pub fn no_contest_line(name: &str) -> String {
    format!("FORMULA {} CANNOT_COMPUTE", printable(name))
}

/// Why a question is left open, and what is proved of it, for people.
pub fn unknown_line(name: &str, limit: Limit, interval: Option<&Interval>) -> String {
    let reason = match limit {
        Limit::Timeout => "timeout: the time limit was reached",
        Limit::Memory => "the memory limit was reached",
        Limit::Cancelled => "interrupted",
        Limit::Engines => "the engines gave up",
    };
    let proved = match interval {
        Some(Interval { at_least, at_most: Some(at_most) }) => {
            format!("; proved at least {at_least} and at most {at_most}")
        }
        Some(Interval { at_least, at_most: None }) => format!("; proved at least {at_least}"),
        None => String::new(),
    };
    format!("{}: unknown ({reason}){proved}", printable(name))
}

fn names<'a>(inquiry: &'a Inquiry, transitions: &[TransitionId]) -> Vec<&'a str> {
    transitions.iter().map(|id| &*inquiry.model().net().transitions()[id.index()].name).collect()
}
