//! The measurements of a suite: a line for each, and their summary.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::Value;

use super::suite::Row;

pub const HEADER: &str =
    "name\texpected\tverdict\tstatus\tengine\ttotal_s\tsolve_s\tcheck_s\tcertificate_bytes\tpeak_mib";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// With an accepted certificate, and not against what was expected.
    Decided,
    Unknown,
    /// As the row expected.
    Refused,
    Wrong,
    /// The checker refused a proof.
    Rejected,
    /// The input was refused unexpectedly, or the process crashed.
    Failed,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

pub struct Measurement {
    name: String,
    expected: String,
    pub status: Status,
    verdict: Option<String>,
    /// The engine that decided, or the limit that was reached.
    engine: Option<String>,
    total: Option<f64>,
    solve: Option<f64>,
    check: Option<f64>,
    pub certificate_bytes: Option<u64>,
    peak_mib: Option<u64>,
}

impl Measurement {
    pub fn new(row: &Row, status: Status) -> Self {
        let (name, expected) = (row.name.clone(), row.expected.clone());
        let (verdict, engine, total, solve, check, certificate_bytes, peak_mib) = Default::default();
        Self { name, expected, status, verdict, engine, total, solve, check, certificate_bytes, peak_mib }
    }

    /// Takes the figures from a line of `solve --json`.
    pub fn read(&mut self, object: &Value, wall_seconds: f64, cpu: bool) {
        let text = |key: &str| object[key].as_str().map(str::to_owned);
        let holds = object["holds"].as_bool().filter(|_| object["verdict"] == "decided");
        let holds = holds.map(|holds| holds.to_string().to_uppercase());
        (self.verdict, self.engine) =
            (text("bound").or(holds).or_else(|| text("verdict")), text("engine").or_else(|| text("limit")));
        (self.solve, self.check) = (object["solve_seconds"].as_f64(), object["check_seconds"].as_f64());
        self.total = if cpu { object["cpu_seconds"].as_f64() } else { Some(wall_seconds) };
        self.peak_mib = object["peak_memory_mib"].as_u64();
    }
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = |time: Option<f64>| time.map(|time| format!("{time:.4}"));
        let whole = |number: Option<u64>| number.map(|number| number.to_string());
        let cells = [
            self.verdict.clone(),
            Some(self.status.to_string()),
            self.engine.clone(),
            seconds(self.total),
            seconds(self.solve),
            seconds(self.check),
            whole(self.certificate_bytes),
            whole(self.peak_mib),
        ];
        write!(f, "{}\t{}", self.name, self.expected)?;
        cells.iter().try_for_each(|cell| write!(f, "\t{}", cell.as_deref().unwrap_or("-")))
    }
}

/// The sum, the geometric mean, the median and the greatest of some figures.
fn spread(title: &str, decimals: usize, figures: impl Iterator<Item = f64>) -> Option<String> {
    let mut figures: Vec<_> = figures.collect();
    figures.sort_by(f64::total_cmp);
    let (most, median, sum) = (figures.last()?, figures[figures.len() / 2], figures.iter().sum::<f64>());
    let mean = (figures.iter().map(|figure| figure.max(1e-6).ln()).sum::<f64>() / figures.len() as f64).exp();
    Some(format!(
        "{title}: sum {sum:.decimals$}, geometric mean {mean:.decimals$}, \
         median {median:.decimals$}, most {most:.decimals$}"
    ))
}

pub fn summary(rows: &[Measurement], clock: &str) -> String {
    let count = |status| rows.iter().filter(|row| row.status == status).count();
    let others = [Status::Wrong, Status::Rejected, Status::Unknown, Status::Refused, Status::Failed];
    let others = others.map(|status| format!("{status} {}", count(status))).join(", ");
    let decided = || rows.iter().filter(|row| row.status == Status::Decided);
    let mut engines = BTreeMap::<&str, usize>::new();
    decided().filter_map(|row| row.engine.as_deref()).for_each(|engine| *engines.entry(engine).or_default() += 1);
    let engines: Vec<_> = engines.iter().map(|(engine, count)| format!("{engine} {count}")).collect();
    let lines = [
        Some(format!("decided {} of {}; {others}", count(Status::Decided), rows.len())),
        spread(&format!("total {clock} seconds"), 4, decided().filter_map(|row| row.total)),
        spread("solve seconds", 4, decided().filter_map(|row| row.solve)),
        spread("check seconds", 4, decided().filter_map(|row| row.check)),
        spread("certificate bytes", 0, decided().filter_map(|row| Some(row.certificate_bytes? as f64))),
        rows.iter().filter_map(|row| row.peak_mib).max().map(|peak| format!("peak memory: {peak} MiB")),
        (!engines.is_empty()).then(|| format!("by engine: {}", engines.join(", "))),
    ];
    lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
}
