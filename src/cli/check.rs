//! `vassal check`: a certificate, or a folder of them, against a model and its queries.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use vassal_certificates::Verdict;
use vassal_checker::{Error, printable};

use super::answers::{check_file, contest_line, finding_line, finding_object};
use super::limit_args::LimitArgs;
use super::output::{Exit, Failure, Fallible, is_standard, note, print};
use super::problem_args::{ProblemArgs, only, several};
use super::replay::{BadTrace, certify};
use super::store;
use crate::formats::trace;
use crate::questions::{Finding, Inquiry};

#[derive(clap::Args)]
pub struct Args {
    /// The certificate, or a folder with one for each property; with --trace or --invariant, where to save it
    #[arg(long, value_name = "PATH", required_unless_present_any = ["trace", "invariant"])]
    certificate: Option<PathBuf>,

    /// A run from verifypn, LoLA, Tina, SMPT, mist or FastForward, which claims "reachable"
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,

    /// An inductive invariant that excludes the target: a condition as for --target, or SMT-LIB from SMPT
    #[arg(long, value_name = "FILE", conflicts_with = "trace")]
    invariant: Option<PathBuf>,

    /// Print one JSON object for each query
    #[arg(long)]
    json: bool,

    /// Print the result lines of the Model Checking Contest
    #[arg(long, conflicts_with_all = ["json", "trace", "invariant"])]
    mcc: bool,

    #[command(flatten)]
    problem: ProblemArgs,

    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Fallible<Exit> {
    if let Some(file) = &args.invariant {
        return super::invariant::run(
            &args.problem,
            file,
            args.certificate.as_deref(),
            args.json,
            &args.limits.limits(),
        );
    }
    args.problem.ensure_one_stdin(args.trace.as_deref().or(args.certificate.as_deref()))?;
    match (&args.trace, &args.certificate) {
        (Some(trace), _) => check_trace(args, trace),
        (None, Some(path)) => check_certificates(args, path),
        (None, None) => Err(Failure::bad_input("give --certificate or --trace")),
    }
}

fn check_certificates(args: &Args, path: &Path) -> Fallible<Exit> {
    let queries = args.problem.inquiries()?;
    match queries.as_slice() {
        _ if !is_standard(path) && path.is_dir() => check_folder(args, path, &queries),
        [query] => match check_file(query, path, &args.limits.limits()) {
            Err(error @ Error::Input(_)) => Err(error.into()),
            result => report(args, query, result),
        },
        _ if is_standard(path) || path.exists() => Err(several(queries.len())),
        _ => Err(Failure::bad_input(format_args!("{}: there is no such folder", path.display()))),
    }
}

fn check_trace(args: &Args, path: &Path) -> Fallible<Exit> {
    if let Some(output) = &args.certificate {
        args.problem.protect_inputs(output)?;
        store::ensure_distinct(path, output)?;
        store::ensure_writable(output)?;
    }
    let (model, queries) = args.problem.load()?;
    let (query, steps) = (only(queries)?, trace::read(&args.problem.read_beside(path)?, &model)?);
    match certify(&model, &query.problem, steps, &args.limits.limits())? {
        Ok(certificate) => {
            args.certificate.iter().try_for_each(|output| store::save(output, &query.problem, &certificate, None))?;
            report(args, &Inquiry::of_query(model, query), Ok(Finding::Verdict(Verdict::Reachable)))
        }
        Err(BadTrace { reason, step, place }) => {
            let line = printable(&format!("{}: rejected: {reason}", query.name));
            let (step, transition) = step.unzip();
            let object = json!({
                "query": query.name, "verdict": "unknown", "accepted": false,
                "reason": reason, "step": step, "transition": transition, "place": place,
            });
            args.say(&line, &object).map(|()| Exit::Refuted)
        }
    }
}

impl Args {
    /// Prints a result for people or as JSON, beside a certificate that goes to standard output.
    fn say(&self, line: &str, object: &Value) -> Fallible<()> {
        let text = if self.json { &object.to_string() } else { line };
        if self.trace.is_some() && self.certificate.as_deref().is_some_and(is_standard) {
            note(text);
            return Ok(());
        }
        print(text)
    }

    /// The same, or else the contest's line. That gives no reason, so the line for people goes to standard error.
    fn tell(&self, query: &Inquiry, finding: Option<&Finding>, line: &str, object: &Value) -> Fallible<()> {
        if !self.mcc {
            return self.say(line, object);
        }
        finding.is_none().then_some(line).into_iter().for_each(note);
        print(contest_line(query, finding, "saved certificate"))
    }
}

fn check_folder(args: &Args, folder: &Path, queries: &[Inquiry]) -> Fallible<Exit> {
    let mut exits = Vec::new();
    for query in queries {
        let mut paths = store::existing(folder, query.name()).peekable();
        if paths.peek().is_none() {
            let object = json!({"query": query.name(), "verdict": "unknown", "accepted": false, "missing": true});
            args.tell(query, None, &format!("{}: no certificate", printable(query.name())), &object)?;
            exits.push(None);
            continue;
        }
        let results = paths.map(|path| check_file(query, &path, &args.limits.limits()));
        exits.extend(results.reduce(Result::or).map(|result| report(args, query, result)).transpose()?.map(Some));
    }
    let count = |exit| exits.iter().filter(|other| **other == exit).count();
    let summary = format!(
        "{} accepted, {} rejected, {} unreadable, {} over a limit, {} missing",
        count(Some(Exit::Success)),
        count(Some(Exit::Refuted)),
        count(Some(Exit::BadInput)),
        count(Some(Exit::Unknown)),
        count(None)
    );
    if args.json || args.mcc {
        note(summary)
    } else {
        print(summary)?
    }
    Ok(exits.iter().map(|exit| exit.unwrap_or(Exit::Unknown)).max().unwrap_or(Exit::Success))
}

fn report(args: &Args, query: &Inquiry, result: Result<Finding, Error>) -> Fallible<Exit> {
    let finding = result.as_ref().ok().cloned();
    let unknown = || json!({"query": query.name(), "verdict": "unknown"});
    let mut object = finding.as_ref().map_or_else(unknown, |finding| finding_object(query, finding));
    object["accepted"] = json!(finding.is_some());
    let (line, exit) = match result {
        Ok(finding) => {
            let evidence = if args.trace.is_some() { "trace" } else { "certificate" };
            (format!("{}; {evidence} accepted", finding_line(query, &finding)), Exit::Success)
        }
        Err(error) => {
            object["reason"] = json!(error.to_string());
            if let Error::Rejected(rejection) = &error {
                object["reason"] = json!(rejection.reason);
                object["rule"] = json!(rejection.rule);
                object["step"] = json!(rejection.step);
                object["path"] = json!(rejection.path);
            }
            let Failure { exit, message } = error.into();
            (printable(&format!("{}: {message}", query.name())), exit)
        }
    };
    args.tell(query, finding.as_ref(), &line, &object).map(|()| exit)
}
