//! Runs `solve`, and then `check`, on one job.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use serde_json::Value;
use tempfile::TempDir;

use super::Args;
use super::suite::{Job, Row};
use super::table::{Measurement, Status};
use crate::cli::output::{note, note_lines};

/// A child keeps its own time limit. One that has not ended after this many times as long is killed.
const PATIENCE: u32 = 20;

pub struct Runner<'a> {
    args: &'a Args,
    timeout: Duration,
    cpu: bool,
    program: PathBuf,
}

struct Ended {
    code: Option<i32>,
    objects: Vec<Value>,
    messages: String,
    wall_time: Duration,
}

impl Ended {
    /// Its line about a row, or null.
    fn object(&self, job: &Job, row: &Row) -> &Value {
        self.objects.iter().find(|object| !job.is_batch || object["query"] == *row.name).unwrap_or(&Value::Null)
    }
}

impl<'a> Runner<'a> {
    pub fn new(args: &'a Args, timeout: Duration, cpu: bool) -> io::Result<Self> {
        Ok(Self { args, timeout, cpu, program: std::env::current_exe()? })
    }

    pub fn measure(&self, job: &Job) -> Vec<Measurement> {
        self.solve_and_check(job).unwrap_or_else(|error| {
            note(format_args!("{}: {error}", job.rows[0].name));
            job.rows.iter().map(|row| Measurement::new(row, Status::Failed)).collect()
        })
    }

    fn solve_and_check(&self, job: &Job) -> io::Result<Vec<Measurement>> {
        let folder = TempDir::new()?;
        let path = if job.is_batch { folder.path().to_owned() } else { folder.path().join("certificate.json") };
        let certificate = Some(path.as_path()).filter(|_| !self.args.no_certificate);
        let solved = self.run(self.solve_command(job, certificate))?;
        if solved.objects.len() > 1 && !job.is_batch {
            return Err(io::Error::other("the query file has several properties, and the row names none"));
        }
        let is_saved = solved.objects.iter().any(|object| object["certificate"].is_string());
        let checked = is_saved.then(|| self.run(self.command("check", job, certificate))).transpose()?;
        let mut measurements = Vec::new();
        for row in &job.rows {
            let object = solved.object(job, row);
            let mut measurement = Measurement::new(row, status(row, object, &solved));
            let wall_time = object["elapsed_seconds"].as_f64().filter(|_| job.is_batch);
            measurement.read(object, wall_time.unwrap_or(solved.wall_time.as_secs_f64()), self.cpu);
            if let Some((path, checked)) = object["certificate"].as_str().zip(checked.as_ref()) {
                measurement.certificate_bytes = Some(Path::new(path).metadata()?.len());
                let check = checked.object(job, row);
                if check["accepted"] != true || ANSWER_FIELDS.iter().any(|&key| check[key] != object[key]) {
                    note_lines(format!("{}: {} {}", row.name, check["reason"], checked.messages.trim()).lines());
                    measurement.status = Status::Rejected;
                }
            }
            measurements.push(measurement);
        }
        let has_failed = measurements.iter().any(|measurement| measurement.status == Status::Failed);
        if has_failed || solved.messages.contains(INTERNAL_ERROR) || solved.messages.contains("panicked") {
            note_lines(format!("{}: {}", job.rows[0].name, solved.messages.trim()).lines());
        }
        Ok(measurements)
    }

    fn command(&self, name: &str, job: &Job, certificate: Option<&Path>) -> Command {
        let mut command = Command::new(&self.program);
        command.arg(name).args(&job.arguments).arg("--json").args(self.args.strict.then_some("--strict"));
        if let Some(path) = certificate {
            command.arg("--certificate").arg(path);
        }
        command
    }

    fn solve_command(&self, job: &Job, certificate: Option<&Path>) -> Command {
        let (mut command, engines) = (self.command("solve", job, certificate), &self.args.engines);
        let limit = if self.cpu { "cpu-timeout" } else { "timeout" };
        command.arg(format!("--{limit}={}", self.timeout.as_secs_f64()));
        command.arg(format!("--threads={}", self.args.threads));
        command.args(engines.only.iter().map(|name| format!("--only={name}")));
        let engine = engines.engine.to_possible_value().filter(|_| engines.only.is_empty());
        command.args(engine.map(|engine| format!("--engine={}", engine.get_name())));
        command.args(engines.no_shortcuts.then_some("--no-shortcuts"));
        command.args(engines.memory.map(|most| format!("--memory={most}")));
        command.args(engines.seed.map(|seed| format!("--seed={seed}")));
        command
    }

    fn run(&self, mut command: Command) -> io::Result<Ended> {
        let (mut output, output_end) = io::pipe()?;
        command.stdin(Stdio::null()).stdout(output_end.try_clone()?).stderr(output_end);
        let start = Instant::now();
        let mut child = command.spawn()?;
        // The command holds the writing end too, and the pipe ends only when nobody does.
        drop(command);
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut text = String::new();
            sender.send(output.read_to_string(&mut text).map(|_| text))
        });
        let text = receiver.recv_timeout(self.timeout.max(Duration::from_secs(3)).saturating_mul(PATIENCE));
        if text.is_err() {
            child.kill()?;
        }
        let (code, wall_time) = (child.wait()?.code(), start.elapsed());
        let text = text.map_err(|_| io::Error::other("it did not end, and was killed"))??;
        let (objects, messages): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.starts_with('{'));
        let objects = objects.into_iter().map(serde_json::from_str).collect::<Result<_, _>>()?;
        Ok(Ended { code, objects, messages: messages.join("\n"), wall_time })
    }
}

/// What `solve` and `check` must agree on.
const ANSWER_FIELDS: [&str; 3] = ["verdict", "holds", "bound"];
/// How `solve` says that the checker refused an engine's proof.
const INTERNAL_ERROR: &str = "internal error";

fn status(row: &Row, object: &Value, solved: &Ended) -> Status {
    let refusal = row.expected.strip_prefix("refused:");
    // The contest asks for a bound, whether a property holds, or whether a deadlock is reachable.
    let truth = |verdict| match object["bound"].as_str() {
        Some("unbounded") => "Inf",
        Some(bound) => bound,
        None if object["holds"].as_bool().unwrap_or(verdict == "reachable") => "TRUE",
        None => "FALSE",
    };
    match (solved.code, object["verdict"].as_str()) {
        _ if solved.messages.contains(INTERNAL_ERROR) => Status::Rejected,
        (Some(3), Some("unknown")) if refusal.is_none() => Status::Unknown,
        (Some(0 | 3), Some("unknown")) => Status::Failed,
        (Some(0 | 3), Some(verdict)) if [verdict, truth(verdict), "?"].contains(&&*row.expected) => Status::Decided,
        (Some(0 | 3), Some(_)) => Status::Wrong,
        (Some(2), _) if refusal.is_some_and(|word| solved.messages.contains(word)) => Status::Refused,
        _ => Status::Failed,
    }
}
