//! `vassal check --invariant`: someone's invariant becomes a certificate, or is shown what breaks it.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use vassal_certificates::{Net, Verdict};
use vassal_checker::Limits;

use super::output::{Exit, Failure, Fallible, is_standard, note, print, verdict_line};
use super::problem_args::{ProblemArgs, only};
use super::store;
use crate::explain::Words;
use crate::invariant::{Breach, Configuration, InductiveInvariant, InvariantError};

pub fn run(args: &ProblemArgs, file: &Path, output: Option<&Path>, json: bool, limits: &Limits) -> Fallible<Exit> {
    args.ensure_one_stdin(Some(file))?;
    if let Some(output) = output {
        args.protect_inputs(output)?;
        store::ensure_distinct(file, output)?;
    }
    let (model, queries) = args.load()?;
    let query = only(queries)?;
    let invariant = InductiveInvariant::read(&args.read_beside(file)?, &model, &query)?;
    invariant.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let output = output.map(|path| destination(path, &query.name)).transpose()?;

    let mut object = json!({"query": query.name, "verdict": "unknown", "accepted": false});
    let (line, exit) = match invariant.certify(limits) {
        Ok(certificate) => {
            output.iter().try_for_each(|path| store::save(path, &query.problem, &certificate, None))?;
            (object["verdict"], object["accepted"]) = (json!(Verdict::Unreachable), json!(true));
            query.holds(Verdict::Unreachable).into_iter().for_each(|holds| object["holds"] = json!(holds));
            (format!("{}; invariant accepted", verdict_line(&query, Verdict::Unreachable)), Exit::Success)
        }
        Err(InvariantError::Broken(breach)) => {
            let reason = describe(&breach, model.net(), &mut object);
            object["reason"] = json!(reason);
            (format!("{}: rejected: {reason}", query.name), Exit::Refuted)
        }
        Err(InvariantError::Unchecked(error)) => {
            let Failure { exit, message } = error.into();
            object["reason"] = json!(message);
            (format!("{}: {message}", query.name), exit)
        }
        Err(other) => return Err(Failure::bad_input(format_args!("{}: {other}", file.display()))),
    };
    let text = if json { object.to_string() } else { line };
    if output.as_deref().is_some_and(is_standard) {
        note(text);
    } else {
        print(text)?;
    }
    Ok(exit)
}

/// The file for the certificate, once it is known that it can be written.
fn destination(path: &Path, query: &str) -> Fallible<PathBuf> {
    let mut file = path.to_owned();
    if store::is_folder(path, 1) {
        std::fs::create_dir_all(path).map_err(|error| Failure::unwritable(path, error))?;
        file = store::in_folder(path, query, false);
    }
    store::ensure_writable(&file).map(|()| file)
}

/// The breach as a sentence, and in the fields of `object`.
fn describe(breach: &Breach, net: &Net, object: &mut Value) -> String {
    let words = Words::new(net, false);
    let told = |at: &Configuration| words.at_state(at.state, words.marking(&at.counters));
    let written = |at: &Configuration| {
        let entries =
            at.counters.terms().iter().map(|(c, value)| (net.counters()[c.index()].clone(), json!(value.to_string())));
        json!({"state": net.states()[at.state.index()], "counters": Map::from_iter(entries)})
    };
    let (fails, at, reason) = match breach {
        Breach::Source(at) => ("source", at, format!("the invariant fails at the source: {}", told(at))),
        Breach::Target(at) => {
            ("target", at, format!("the invariant does not exclude the target: both hold at {}", told(at)))
        }
        Breach::Step { before, transition, after } => {
            let fired = &net.transitions()[transition.index()];
            (object["transition"], object["successor"]) = (json!(fired.name), written(after));
            // The marking of a large net would hide what has changed, and may be cut short before it.
            let zero = Default::default();
            let near = |at: &Configuration| {
                let values = fired.effect.terms().iter().map(|term| (term.0, at.counters.get(term.0).unwrap_or(&zero)));
                words.at_state(at.state, words.values(values))
            };
            let result = if words.is_small() { told(after) } else { format!("{}, from {}", near(after), near(before)) };
            let step = format!("the step {} breaks the invariant", crate::formats::quoted(&fired.name));
            ("step", before, format!("{step}: it holds at {}, and fails after the step, at {result}", told(before)))
        }
    };
    (object["fails"], object["configuration"]) = (json!(fails), written(at));
    reason
}
