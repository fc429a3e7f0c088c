//! The `vassal` command, with one module for each subcommand.

mod answers;
mod audited;
mod bench;
mod check;
mod completions;
mod convert;
mod explain;
mod export;
mod fit;
mod flatten;
mod inspect;
mod invariant;
mod limit_args;
mod output;
mod problem_args;
mod replay;
mod solve;
mod store;
mod usage;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use vassal_checker::printable;

use output::{Exit, Failure};

const EXIT_CODES: &str = "Exit codes:
  0  every query decided, or every certificate accepted
  1  a verdict is not the expected one, or a certificate is rejected
  2  bad input or usage
  3  unknown: a limit ended the search or the check";

/// Decides reachability in VASS and Petri nets, and proves every answer
#[derive(Parser)]
#[command(name = "vassal", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Decide a model's queries, with a checked proof of each verdict
    Solve(solve::Args),
    /// Check a certificate, a folder of them, or another tool's trace
    Check(check::Args),
    /// Check a certificate, and tell it in the model's own names
    Explain(explain::Args),
    /// Check a certificate, and write its parts for another checker, its Coq theorems, or its arithmetic
    Export(export::Args),
    /// Print the canonical problem, or write it for another tool
    Convert(convert::Args),
    /// Print a model's components, geometric dimension, rank and complexity class
    Inspect(inspect::Args),
    /// Print the linear path schemes that capture a geometrically 2-dimensional model
    Flatten(flatten::Args),
    /// Run a suite of queries, and report verdicts, times and sizes
    Bench(bench::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
    /// Print the manual page, in roff
    Man,
}

/// A usage error quotes arguments, so it is made again from escaped ones.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let escaped = std::env::args_os().map(|argument| printable(&argument.to_string_lossy()));
        // If the escaped arguments are good, the fault was an encoding, and its message quotes nothing.
        Cli::try_parse_from(escaped).err().unwrap_or(error).exit()
    })
}

/// Runs the `vassal` command on the arguments of the process.
pub fn run() -> ExitCode {
    let result = match parse().command {
        Command::Solve(args) => solve::run(args),
        Command::Check(args) => check::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Inspect(args) => inspect::run(&args),
        Command::Flatten(args) => flatten::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Completions(args) => completions::run(&args),
        Command::Man => completions::manual(),
    };
    let exit = result.unwrap_or_else(|Failure { exit, message }| {
        output::note_lines(format!("{}{message}", if exit == Exit::BadInput { "error: " } else { "" }).lines());
        exit
    });
    ExitCode::from(exit.code())
}
