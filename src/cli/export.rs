//! `vassal export`: checks a certificate, and then writes its parts, its theorems, or its arithmetic.

use std::path::{Path, PathBuf};
use std::{fs, io};

use vassal_certificates::Verdict;

use super::audited::AuditedArgs;
use super::output::{Exit, Failure, Fallible, is_standard, note, print};
use super::store;
use crate::explain::count;
use crate::export::{coq, obligations};
use crate::questions::{Part, Role};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("output").required(true).multiple(true))]
pub struct Args {
    /// The folder for the problem and the certificate of each part, which vassal-check and vassal-verified take
    #[arg(long, value_name = "DIR", group = "output")]
    parts: Option<PathBuf>,

    /// A Coq file that states the verdict as a theorem, and proves it; `-` is standard output
    #[arg(long, value_name = "FILE.v", group = "output")]
    coq: Option<PathBuf>,

    /// The folder for one SMT-LIB file for each `arith` obligation; those of an earlier export are removed
    #[arg(long, value_name = "DIR", group = "output")]
    smt2: Option<PathBuf>,

    #[command(flatten)]
    audited: AuditedArgs,
}

pub fn run(args: &Args) -> Fallible<Exit> {
    for (flag, folder) in [("--smt2", &args.smt2), ("--parts", &args.parts)] {
        if folder.as_deref().is_some_and(is_standard) {
            return Err(Failure::bad_input(format_args!("{flag} needs a folder, not standard output")));
        }
    }
    if let Some(path) = &args.coq {
        args.audited.protect_inputs(path)?;
        store::ensure_writable(path)?;
    }
    let parts = args.audited.checked()?.1.parts;
    let files = args.parts.as_deref().map(|path| write_parts(args, path, &parts)).transpose()?;
    let theorem = args.coq.as_deref().map(|path| write_theorems(path, &parts)).transpose()?;
    let scripts = args.smt2.as_deref().map(|path| write_obligations(args, path, &parts)).transpose()?;
    for summary in files.into_iter().chain(theorem).chain(scripts) {
        if args.coq.as_deref().is_some_and(is_standard) { note(summary) } else { print(summary)? }
    }
    Ok(Exit::Success)
}

const PART_ENDINGS: [&str; 2] = [".problem.json", ".certificate.json"];

fn write_parts(args: &Args, folder: &Path, parts: &[Part]) -> Fallible<String> {
    clear(args, folder, |name| {
        let stem = PART_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending)?.strip_prefix("part-"));
        stem.and_then(|stem| stem.split_once('-')).is_some_and(|(number, _)| is_number(number, 1))
    })?;
    let width = parts.len().to_string().len();
    for (number, Part { role, problem, certificate }) in (1..).zip(parts) {
        let paths = PART_ENDINGS.map(|ending| folder.join(format!("part-{number:0width$}-{}{ending}", title(role))));
        store::write_file(&paths[0], |out| problem.write_json(out))?;
        store::write_file(&paths[1], |out| certificate.write_json(out))?;
    }
    Ok(format!("{} in {}, each a problem with its certificate", count(parts.len(), "part"), folder.display()))
}

fn title(role: &Role) -> &'static str {
    match role {
        Role::Target => "target",
        Role::AtLeast(_) => "at-least",
        Role::AtMost(_) => "at-most",
        Role::Unbounded => "unbounded",
        Role::EachAtMost(_) => "each-at-most",
        Role::Unsafe => "unsafe",
        Role::Fire(_) => "fire",
        Role::Dead(_) => "dead",
        Role::Capacities => "capacities",
        Role::SourceCapacities => "source-capacities",
    }
}

fn write_theorems(path: &Path, parts: &[Part]) -> Fallible<String> {
    let text = coq::theorems(&Vec::from_iter(parts.iter().map(|part| (&part.problem, &part.certificate))));
    store::write_file(path, |out| out.write_all(text.as_bytes()))?;
    let stem = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".v"));
    if !is_standard(path) && !stem.is_some_and(coq::is_module_name) {
        note(format_args!("warning: {}: coqc needs a name of letters, digits and `_`, and then `.v`", path.display()));
    }
    if text.len() > coq::COMFORTABLE_BYTES {
        let size = text.len() >> 20;
        note(format_args!("warning: coqc needs minutes for {size} MiB; vassal-verified runs the same check directly"));
    }
    Ok(match parts {
        [only] => format!("theorem target_{} in {}", coq::claim(&only.certificate), path.display()),
        _ => format!("{} in {}, one for each part", count(parts.len(), "theorem"), path.display()),
    })
}

fn write_obligations(args: &Args, folder: &Path, parts: &[Part]) -> Fallible<String> {
    clear(args, folder, |name| {
        let numbers = name.strip_prefix("arith-").and_then(|name| name.strip_suffix(".smt2"));
        numbers.is_some_and(|numbers| match numbers.split_once('-') {
            Some((part, position)) => is_number(part, 1) && is_number(position, 6),
            None => is_number(numbers, 6),
        })
    })?;
    if parts.iter().all(|part| part.certificate.claimed_verdict() == Verdict::Reachable) {
        return Ok("0 obligations: the certificate is a run, which has none".into());
    }
    let mut written = Ok(0);
    for (number, Part { problem, certificate, .. }) in (1..).zip(parts) {
        let prefix = if parts.len() > 1 { format!("{number}-") } else { String::new() };
        obligations(problem, certificate.proof(), &mut |position, script| {
            if let Ok(count) = written {
                let path = folder.join(format!("arith-{prefix}{position:06}.smt2"));
                written = store::write_file(&path, |out| out.write_all(script.as_bytes())).map(|()| count + 1);
            }
        })?;
    }
    Ok(format!("{} in {}; each must be unsat", count(written?, "obligation"), folder.display()))
}

fn is_number(text: &str, least_digits: usize) -> bool {
    text.len() >= least_digits && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Makes the folder, and removes the files of an earlier export. They would pass for those of this certificate.
fn clear(args: &Args, folder: &Path, is_exported: impl Fn(&str) -> bool) -> Fallible<()> {
    let unwritable = |error| Failure::unwritable(folder, error);
    let entries = fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>());
    let mut entries = entries.map_err(unwritable)?;
    entries.retain(|entry| entry.file_name().to_str().is_some_and(&is_exported));
    entries.iter().try_for_each(|entry| args.audited.protect_inputs(&entry.path()))?;
    entries.iter().try_for_each(|entry| fs::remove_file(entry.path()).map_err(unwritable))
}
