//! `vassal-check PROBLEM.json CERTIFICATE`: the checker alone, with no readers and no decider.

#![forbid(unsafe_code)]

use std::io::{Write, stderr, stdout};
use std::process::ExitCode;

use vassal_checker::{Error, Limits, check, read_certificate, read_problem};

const USAGE: &str = "usage: vassal-check [OPTIONS] PROBLEM.json CERTIFICATE
  --max-work MILLIONS   units of work for a small proof [default: 500]
  --max-memory MIB      estimated memory [default: 1280]
  --max-file-size MIB   size of each file, once decompressed [default: 256]
Exit codes: 0 accepted, 1 rejected, 2 bad input, 3 a limit ended the check.";

const MISUSE: &str = "wrong arguments";

fn main() -> ExitCode {
    let result = run();
    // Nothing can be done about a closed output, and the exit code still tells the result.
    let _ = match &result {
        Ok(message) => writeln!(stdout(), "{message}"),
        Err(error @ Error::Input(cause)) if cause.starts_with(MISUSE) => writeln!(stderr(), "{error}\n{USAGE}"),
        Err(error) => writeln!(stderr(), "{error}"),
    };
    result.map_or_else(|error| error.exit_code().into(), |_| ExitCode::SUCCESS)
}

fn run() -> Result<String, Error> {
    let (mut arguments, mut files, mut limits) = (std::env::args_os().skip(1), Vec::new(), Limits::default());
    while let Some(argument) = arguments.next() {
        let mut number = |unit: u64| {
            let value = arguments.next().and_then(|value| value.to_str()?.parse().ok());
            let value = value.ok_or_else(|| Error::Input(format!("{} needs a whole number", argument.display())))?;
            Ok::<_, Error>(unit.saturating_mul(value))
        };
        match argument.to_str() {
            Some("--help" | "-h") => return Ok(USAGE.into()),
            Some("--version") => return Ok(concat!("vassal-check ", env!("CARGO_PKG_VERSION")).into()),
            Some("--max-work") => limits.work = number(1_000_000)?,
            Some("--max-memory") => limits.memory = number(1 << 20)?,
            Some("--max-file-size") => limits.file_size = number(1 << 20)?,
            Some(flag) if flag.starts_with("--") => return Err(Error::Input(format!("{MISUSE}: no option {flag}"))),
            _ => files.push(argument),
        }
    }
    let [problem, certificate] = files.as_slice() else {
        return Err(Error::Input(format!("{MISUSE}: give two files")));
    };
    let problem = read_problem(problem.as_ref(), &mut limits)?;
    let certificate = read_certificate(certificate.as_ref(), &mut limits)?;
    let verified = check(&problem, &certificate, &limits)?;
    Ok(if verified.is_unbounded() { "accepted: unbounded".into() } else { format!("accepted: {}", verified.verdict()) })
}
