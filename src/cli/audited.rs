//! The arguments of the commands that work on one accepted certificate.

use std::path::{Path, PathBuf};

use vassal_certificates::Certificate;
use vassal_checker::{check, read_certificate};

use super::answers::check_answer;
use super::limit_args::LimitArgs;
use super::output::Fallible;
use super::problem_args::ProblemArgs;
use super::store;
use crate::formats::Query;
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
    /// The query and its certificate, if the checker accepts it.
    pub fn load(&self) -> Fallible<(Query, Certificate)> {
        self.problem.ensure_one_stdin(Some(&self.certificate))?;
        let (query, mut limits) = (self.problem.load_one()?, self.limits.limits());
        let certificate = read_certificate(&self.certificate, &mut limits)?;
        check(&query.problem, &certificate, &limits)?;
        Ok((query, certificate))
    }

    /// The question and its answer, if the checker accepts that. A folder stands for the question's file in it.
    pub fn checked(&self) -> Fallible<(Inquiry, Checked)> {
        self.problem.ensure_one_stdin(Some(&self.certificate))?;
        let inquiry = self.problem.inquiry()?;
        let path = store::existing(&self.certificate, inquiry.name()).next();
        let checked = check_answer(&inquiry, path.as_ref().unwrap_or(&self.certificate), &self.limits.limits())?;
        Ok((inquiry, checked))
    }

    /// The warnings that reading has given.
    pub fn warnings(&self) -> Vec<String> {
        self.problem.warnings()
    }

    /// Fails if writing to `output` would replace a file that is read.
    pub fn protect_inputs(&self, output: &Path) -> Fallible<()> {
        self.problem.protect_inputs(output)?;
        store::ensure_distinct(&self.certificate, output)
    }
}
