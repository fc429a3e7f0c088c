//! `vassal export`: checks a certificate, and then writes it for Coq, or its arithmetic for an SMT solver.

use std::path::{Path, PathBuf};
use std::{fs, io};

use vassal_certificates::{Certificate, Problem, Verdict};

use super::audited::AuditedArgs;
use super::output::{Exit, Failure, Fallible, is_standard, note, print};
use super::store;
use crate::explain::count;
use crate::export::{coq, obligations};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("output").required(true).multiple(true))]
pub struct Args {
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
    if args.smt2.as_deref().is_some_and(is_standard) {
        return Err(Failure::bad_input("--smt2 needs a folder, not standard output"));
    }
    if let Some(path) = &args.coq {
        args.audited.protect_inputs(path)?;
        store::ensure_writable(path)?;
    }
    let (query, certificate) = args.audited.load()?;
    let theorem = args.coq.as_deref().map(|path| write_theorem(path, &query.problem, &certificate)).transpose()?;
    let scripts = args.smt2.as_deref().map(|path| write_obligations(path, &query.problem, &certificate)).transpose()?;
    for summary in theorem.into_iter().chain(scripts) {
        if args.coq.as_deref().is_some_and(is_standard) { note(summary) } else { print(summary)? }
    }
    Ok(Exit::Success)
}

fn write_theorem(path: &Path, problem: &Problem, certificate: &Certificate) -> Fallible<String> {
    let text = coq::theorem(problem, certificate);
    store::write_file(path, |out| out.write_all(text.as_bytes()))?;
    let stem = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".v"));
    if !is_standard(path) && !stem.is_some_and(coq::is_module_name) {
        note(format_args!("warning: {}: coqc needs a name of letters, digits and `_`, and then `.v`", path.display()));
    }
    if text.len() > coq::COMFORTABLE_BYTES {
        let size = text.len() >> 20;
        note(format_args!("warning: coqc needs minutes for {size} MiB; vassal-verified runs the same check directly"));
    }
    Ok(format!("theorem target_{} in {}", coq::claim(certificate), path.display()))
}

fn write_obligations(folder: &Path, problem: &Problem, certificate: &Certificate) -> Fallible<String> {
    clear(folder).map_err(|error| Failure::unwritable(folder, error))?;
    if certificate.claimed_verdict() == Verdict::Reachable {
        return Ok("0 obligations: the certificate is a run, which has none".into());
    }
    let mut written = Ok(0);
    obligations(problem, certificate.proof(), &mut |position, script| {
        if let Ok(count) = written {
            let path = folder.join(format!("arith-{position:06}.smt2"));
            written = store::write_file(&path, |out| out.write_all(script.as_bytes())).map(|()| count + 1);
        }
    })?;
    Ok(format!("{} in {}; each must be unsat", count(written?, "obligation"), folder.display()))
}

/// Makes the folder. Files of an earlier export would pass for obligations of this certificate.
fn clear(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let number = path.file_name().and_then(|name| name.to_str()?.strip_prefix("arith-")?.strip_suffix(".smt2"));
        if number.is_some_and(|number| number.len() >= 6 && number.bytes().all(|byte| byte.is_ascii_digit())) {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}
