//! `vassal explain`: checks an answer, or finds one, and then tells it in the model's own names.

use std::path::PathBuf;
use std::time::Duration;

use super::answers::{finding_line, solved};
use super::audited::{checked, protect_inputs};
use super::limit_args::LimitArgs;
use super::output::{Exit, Failure, Fallible, is_standard, write_out};
use super::problem_args::ProblemArgs;
use super::store;
use super::usage::seconds;
use crate::explain::{Story, write_dot, write_html, write_text};
use crate::portfolio::Options;

#[derive(clap::Args)]
pub struct Args {
    /// The certificate; `-` is standard input [default: solve first]
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,

    /// With no certificate, give up the search after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, conflicts_with = "certificate")]
    timeout: Option<Duration>,

    /// Also write one self-contained page with the net, a plot of the run and the proof
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write the net as a Graphviz graph, to standard output unless a file is given
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    dot: Option<PathBuf>,

    /// Cut nothing short: every step, term, name and digit
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    problem: ProblemArgs,

    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Fallible<Exit> {
    let outputs = || args.html.iter().chain(&args.dot);
    if args.html.is_some() && args.html == args.dot {
        return Err(Failure::bad_input("--html and --dot cannot write to the same place"));
    }
    for path in outputs() {
        protect_inputs(&args.problem, args.certificate.as_deref(), path).and_then(|()| store::ensure_writable(path))?;
    }
    let (inquiry, checked) = match &args.certificate {
        Some(path) => checked(&args.problem, path, &args.limits)?,
        None => {
            // One thread and a seed give the same proof each time.
            let options = Options { timeout: args.timeout, seed: Some(0), ..Options::default() };
            let inquiry = args.problem.inquiry()?;
            let found = solved(&inquiry, &options)?;
            (inquiry, found)
        }
    };
    if let Some(path) = &args.dot {
        store::write_file(path, |out| write_dot(&inquiry, &checked, out))?;
    }
    let wants_text = !outputs().any(|path| is_standard(path));
    if wants_text || args.html.is_some() {
        let headline = format!("{}; certificate accepted", finding_line(&inquiry, &checked.finding));
        let story = Story::new(&inquiry, &checked, headline, args.all)?.with_warnings(&args.problem.warnings());
        if let Some(path) = &args.html {
            store::write_file(path, |out| write_html(&story, out))?;
        }
        if wants_text {
            write_out(|out| write_text(&story, args.all, out))?;
        }
    }
    Ok(Exit::Success)
}
