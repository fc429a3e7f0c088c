//! One query's result, for people, as JSON, and for the Model Checking Contest.

use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};
use vassal_certificates::Verdict;

use super::{Args, Expected};
use crate::cli::answers::{contest_line, finding_line, finding_object, no_contest_line, unknown_line};
use crate::cli::output::{Exit, Failure, is_standard};
use crate::cli::usage::{rounded, usage};
use crate::formats::{ReadError, printable};
use crate::portfolio::{Limit, Solution};
use crate::questions::{Decision, Finding, Inquiry, Interval};

pub(super) struct Report {
    name: String,
    finding: Option<Finding>,
    line: String,
    contest_line: String,
    object: Value,
    /// A line to show below the verdict.
    pub run: Option<String>,
    /// What could not be done with the verdict, or why there can be none.
    pub failure: Option<Failure>,
}

impl Report {
    pub fn unknown(name: &str, limit: Limit) -> Self {
        Self {
            name: name.to_owned(),
            finding: None,
            line: unknown_line(name, limit, None),
            contest_line: no_contest_line(name),
            object: json!({"query": name, "verdict": "unknown", "limit": limit.to_string()}),
            run: None,
            failure: None,
        }
    }

    /// The same, with what is proved of a bound.
    pub fn open(inquiry: &Inquiry, limit: Limit, interval: Option<&Interval>) -> Self {
        let (line, contest_line) = (unknown_line(inquiry.name(), limit, interval), contest_line(inquiry, None, ""));
        let mut report = Self { line, contest_line, ..Self::unknown(inquiry.name(), limit) };
        if let Some(Interval { at_least, at_most }) = interval {
            report.object["at_least"] = json!(at_least.to_string());
            at_most.iter().for_each(|at_most| report.object["at_most"] = json!(at_most.to_string()));
        }
        report
    }

    pub fn undecidable(inquiry: &Inquiry, error: ReadError) -> Self {
        Self {
            line: format!("{}: unknown (undecidable)", printable(inquiry.name())),
            object: json!({"query": inquiry.name(), "verdict": "unknown", "reason": error.to_string()}),
            failure: Some(error.into()),
            ..Self::open(inquiry, Limit::Engines, None)
        }
    }

    fn found(inquiry: &Inquiry, finding: Finding, technique: &str, more: Value) -> Self {
        let mut object = finding_object(inquiry, &finding);
        more.as_object().into_iter().flatten().for_each(|(key, value)| object[key] = value.clone());
        Self {
            name: inquiry.name().to_owned(),
            line: finding_line(inquiry, &finding),
            contest_line: contest_line(inquiry, Some(&finding), technique),
            finding: Some(finding),
            object,
            run: None,
            failure: None,
        }
    }

    pub fn solved(inquiry: &Inquiry, solution: &Solution, read_time: Duration) -> Self {
        let object = json!({
            "engine": solution.engine(),
            "read_seconds": rounded(read_time),
            "solve_seconds": rounded(solution.solve_time()),
            "check_seconds": rounded(solution.check_time()),
            "statistics": solution.statistics(),
        });
        Self::found(inquiry, Finding::Verdict(solution.verdict()), solution.engine(), object)
    }

    /// `time` has passed since the files were read.
    pub fn decided(inquiry: &Inquiry, decision: &Decision, read_time: Duration, time: Duration) -> Self {
        let object = json!({
            "engine": decision.engine(),
            "read_seconds": rounded(read_time),
            "solve_seconds": rounded(time.saturating_sub(decision.check_time())),
            "check_seconds": rounded(decision.check_time()),
        });
        Self::found(inquiry, decision.finding().clone(), decision.engine(), object)
    }

    pub fn resumed(inquiry: &Inquiry, finding: Finding, path: &Path) -> Self {
        let object = json!({"resumed": true, "certificate": path.to_string_lossy()});
        let mut report = Self::found(inquiry, finding, "saved certificate", object);
        report.line += "; its saved certificate still checks";
        report
    }

    pub fn saved_at(&mut self, path: &Path) {
        if !is_standard(path) {
            self.object["certificate"] = json!(path.to_string_lossy());
        }
    }

    pub fn exit(&self, expected: Option<Expected>) -> Exit {
        match (&self.finding, expected) {
            _ if self.failure.is_some() => Exit::BadInput,
            (None, _) => Exit::Unknown,
            (Some(Finding::Verdict(Verdict::Reachable)), Some(Expected::Unreachable))
            | (Some(Finding::Verdict(Verdict::Unreachable)), Some(Expected::Reachable)) => Exit::Refuted,
            _ => Exit::Success,
        }
    }

    /// What to say on standard error, beside the line.
    pub fn remark(&self, args: &Args) -> Option<String> {
        match self.exit(args.expect) {
            Exit::Refuted => Some(format!("{}: the verdict is not the expected one", printable(&self.name))),
            Exit::Unknown if args.mcc => Some(self.line.clone()),
            _ => self.failure.as_ref().map(|failure| format!("error: {}", failure.message)),
        }
    }

    pub fn into_line(mut self, args: &Args, elapsed: Duration) -> String {
        if args.json {
            self.object["elapsed_seconds"] = json!(rounded(elapsed));
            if let Some(usage) = usage() {
                self.object["cpu_seconds"] = json!(rounded(usage.cpu));
                self.object["peak_memory_mib"] = json!(usage.peak_memory_mib);
            }
            return self.object.to_string();
        }
        if args.mcc { self.contest_line } else { self.line }
    }
}
