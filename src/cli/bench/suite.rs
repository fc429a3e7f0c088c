//! The table of a suite or of the Model Checking Contest, and the choice of its rows.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::cli::output::{Failure, Fallible, note};
use crate::cli::problem_args::read_input;

const SUITE_COLUMNS: [&str; 5] = ["name", "model", "query", "property", "expected"];
const CONTEST_COLUMNS: [&str; 4] = ["instance", "examination", "property", "consensus"];

#[derive(clap::Args)]
#[command(next_help_heading = "Rows")]
pub struct Filters {
    /// Only rows whose name contains one of these
    #[arg(long, value_name = "TEXTS", value_delimiter = ',', allow_hyphen_values = true)]
    filter: Vec<String>,

    /// No row whose name contains one of these
    #[arg(long, value_name = "TEXTS", value_delimiter = ',', allow_hyphen_values = true)]
    exclude: Vec<String>,

    /// Only rows named in the first column of this file
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,

    /// Only rows that expect one of these
    #[arg(long, value_name = "VERDICTS", value_delimiter = ',')]
    #[arg(value_parser = ["reachable", "unreachable", "TRUE", "FALSE", "?"])]
    expected: Vec<String>,
}

pub struct Row {
    pub name: String,
    /// A verdict, the contest's `TRUE`, `FALSE`, number or `Inf`, `?`, or `refused:` and a word of the message.
    pub expected: String,
}

/// What one `solve` answers: a row of a suite, or an examination of the contest.
pub struct Job {
    /// `MODEL [QUERY]`, as `solve` and `check` take it.
    pub arguments: Vec<OsString>,
    /// Whether it solves a whole file of properties. The rows then have their ids as names.
    pub is_batch: bool,
    pub rows: Vec<Row>,
}

pub struct Suite {
    pub jobs: Vec<Job>,
    pub is_contest: bool,
}

/// The fields of a line, with its number.
type Line<'a, const N: usize> = (usize, [&'a str; N]);
/// The number of a line, and what is wrong with it.
type Fault = (usize, String);

impl Filters {
    fn admit(&self, row: &Row) -> bool {
        let mentions = |parts: &[String]| parts.iter().any(|part| row.name.contains(part));
        (self.filter.is_empty() || mentions(&self.filter))
            && !mentions(&self.exclude)
            && (self.expected.is_empty() || self.expected.contains(&row.expected))
    }
}

/// Paths in the table are relative to `models`, or else to the table.
pub fn read(path: &Path, models: Option<&Path>, filters: &Filters) -> Fallible<Suite> {
    let (input, folder) = (read_input(path)?, Path::new(".").join(models.or(path.parent()).unwrap_or(Path::new(""))));
    let (jobs, is_contest) = match (columns(input.text(), SUITE_COLUMNS), columns(input.text(), CONTEST_COLUMNS)) {
        (None, Some(lines)) => (lines.and_then(|lines| contest_jobs(&folder, lines)), true),
        (Some(lines), _) => {
            (lines.and_then(|lines| lines.into_iter().map(|line| suite_job(&folder, line)).collect()), false)
        }
        (None, None) => {
            let (suite, contest) = (SUITE_COLUMNS.join(", "), CONTEST_COLUMNS.join(", "));
            let number = 1 + input.text().lines().position(|line| !line.trim().is_empty()).unwrap_or(0);
            (Err((number, format!("expected the columns {suite}, or else {contest}, with tabs between them"))), false)
        }
    };
    let fail = |(line, cause): Fault| Failure::bad_input(format_args!("{}, line {line}: {cause}", input.name()));
    let (mut jobs, names) = (jobs.map_err(fail)?, filters.names.as_deref().map(read_input).transpose()?);
    let is_named =
        |row: &Row, names: &str| names.lines().any(|l| l.split('\t').next().map(str::trim) == Some(&row.name));
    let is_chosen = |row: &Row| filters.admit(row) && names.as_ref().is_none_or(|names| is_named(row, names.text()));
    jobs.iter_mut().for_each(|job| job.rows.retain(is_chosen));
    jobs.retain(|job| !job.rows.is_empty());
    if jobs.is_empty() {
        return Err(Failure::bad_input(format_args!("{}: no row is chosen", input.name())));
    }
    Ok(Suite { jobs, is_contest })
}

/// Some columns of each line after the header. `None` if the header lacks one.
fn columns<'a, const N: usize>(text: &'a str, titles: [&str; N]) -> Option<Result<Vec<Line<'a, N>>, Fault>> {
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let header = lines.next()?.1;
    let positions = titles.map(|column| header.split('\t').position(|title| title.trim() == column));
    let fields = |(number, line): (usize, &'a str)| match positions.map(|position| line.split('\t').nth(position?)) {
        fields if fields.contains(&None) => Err((number, "a column is missing".to_owned())),
        fields => Ok((number, fields.map(|field| field.unwrap_or_default().trim()))),
    };
    (!positions.contains(&None)).then(|| lines.map(fields).collect())
}

fn suite_job(folder: &Path, (number, [name, model, query, property, expected]): Line<5>) -> Result<Job, Fault> {
    if !["reachable", "unreachable", "?"].contains(&expected) && !expected.starts_with("refused:") {
        return Err((number, "`expected` must be reachable, unreachable, ? or refused:WORD".to_owned()));
    }
    let mut arguments = vec![folder.join(model).into_os_string()];
    match query {
        "-" | "" => {}
        "deadlock" => arguments.push("--deadlock".into()),
        file => arguments.extend(["--query".into(), folder.join(file).into()]),
    }
    if !matches!(property, "-" | "") {
        arguments.extend(["--property".into(), property.into()]);
    }
    Ok(Job { arguments, is_batch: false, rows: vec![Row { name: name.to_owned(), expected: expected.to_owned() }] })
}

/// An instance is a folder with `model.pnml`, and a file of properties for each examination.
fn contest_jobs(folder: &Path, lines: Vec<Line<4>>) -> Result<Vec<Job>, Fault> {
    let (mut jobs, mut skipped) = (Vec::<Job>::new(), 0);
    for (number, [instance, examination, property, consensus]) in lines {
        let mut arguments = vec![folder.join(instance).join("model.pnml").into_os_string()];
        let flag = match examination {
            "ReachabilityCardinality" | "ReachabilityFireability" | "UpperBounds" => None,
            "ReachabilityDeadlock" => Some("--deadlock"),
            "OneSafe" => Some("--one-safe"),
            "QuasiLiveness" => Some("--quasi-live"),
            _ => {
                skipped += 1;
                continue;
            }
        };
        let (is_batch, file) = (flag.is_none(), folder.join(instance).join(format!("{examination}.xml")));
        arguments.extend(flag.map_or_else(|| vec!["--query".into(), file.into()], |flag| vec![flag.into()]));
        let is_number = !consensus.is_empty() && consensus.bytes().all(|byte| byte.is_ascii_digit());
        if examination == "UpperBounds" && !is_number && !["Inf", "?"].contains(&consensus) {
            return Err((number, "`consensus` must be a number, Inf or ?".to_owned()));
        } else if examination != "UpperBounds" && !["TRUE", "FALSE", "?"].contains(&consensus) {
            return Err((number, "`consensus` must be TRUE, FALSE or ?".to_owned()));
        }
        let name = if is_batch { property.to_owned() } else { format!("{instance}-{examination}") };
        let row = Row { name, expected: consensus.to_owned() };
        match jobs.iter_mut().rfind(|job| job.arguments == arguments) {
            Some(job) => job.rows.push(row),
            None => jobs.push(Job { arguments, is_batch, rows: vec![row] }),
        }
    }
    if skipped > 0 {
        note(format_args!("{skipped} rows are left out, as Vassal does not answer their examinations"));
    }
    Ok(jobs)
}
