//! The arguments of the commands that work on one accepted certificate.

use std::path::{Path, PathBuf};

use super::answers::check_answer;
use super::limit_args::LimitArgs;
use super::output::Fallible;
use super::problem_args::ProblemArgs;
use super::store;
use crate::questions::{Checked, Inquiry};

/// Flatten this into a command's arguments.
#[derive(clap::Args)]
pub struct AuditedArgs {
    /// The certificate; `-` is standard input
    #[arg(long, value_name = "FILE")]
    certificate: PathBuf,

    #[command(flatten)]
    problem: ProblemArgs,

    #[command(flatten)]
    limits: LimitArgs,
}

impl AuditedArgs {
    pub fn checked(&self) -> Fallible<(Inquiry, Checked)> {
        checked(&self.problem, &self.certificate, &self.limits)
    }

    pub fn protect_inputs(&self, output: &Path) -> Fallible<()> {
        protect_inputs(&self.problem, Some(&self.certificate), output)
    }
}

/// The question and its answer, if the checker accepts that. A folder stands for the question's file in it.
pub fn checked(problem: &ProblemArgs, certificate: &Path, limits: &LimitArgs) -> Fallible<(Inquiry, Checked)> {
    problem.ensure_one_stdin(Some(certificate))?;
    let inquiry = problem.inquiry()?;
    let path = store::existing(certificate, inquiry.name()).next();
    let checked = check_answer(&inquiry, path.as_deref().unwrap_or(certificate), &limits.limits())?;
    Ok((inquiry, checked))
}

/// Fails if writing to `output` would replace a file that is read.
pub fn protect_inputs(problem: &ProblemArgs, certificate: Option<&Path>, output: &Path) -> Fallible<()> {
    problem.protect_inputs(output)?;
    certificate.map_or(Ok(()), |input| store::ensure_distinct(input, output))
}
