//! A seeded mutation fuzzer for every parser and the certificate reader. `VASSAL_FUZZ_ROUNDS` sets how
//! many mutants each seed gets, and `VASSAL_FUZZ_SEED` which.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use fastrand::Rng;
use vassal_certificates::{Certificate, Problem};
use vassal_checker::{Limits, check};

use super::{Dialect, Input, Model, Query, Question, export, read_claim, trace};

const SPLICES: [&[u8]; 24] = [
    b"(",
    b")",
    b"{",
    b"}",
    b"\"",
    b"\\",
    b"<",
    b"/>",
    b"&",
    b"\n",
    b"\r",
    b" ",
    b",",
    b"-",
    b"*",
    b"0",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    "\u{a0}".as_bytes(),
    "→".as_bytes(),
    "é".as_bytes(),
    b"4294967296",
    b"18446744073709551616",
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn seeds(prefix: &str) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with(prefix));
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

fn mutant(seed: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..rng.usize(1..=3) {
        let piece = |rng: &mut Rng, length: usize| {
            let (start, scale) = (rng.usize(..=length), rng.u32(..7));
            start..length.min(start + rng.usize(..=1 << scale))
        };
        let place = piece(rng, bytes.len());
        let (place, replacement) = match rng.u8(..12) {
            0 => (place.start..bytes.len(), Vec::new()),
            1..4 => (place, Vec::new()),
            4..7 => (place.start..place.start, rng.choice(SPLICES).unwrap().to_vec()),
            7..9 => (place.start..place.start, bytes[place].repeat(rng.usize(1..4))),
            9 => (place.start..place.end.min(place.start + 1), vec![rng.u8(b'0'..=b'9')]),
            _ => (place, seed[piece(rng, seed.len())].to_vec()),
        };
        bytes.splice(place, replacement);
    }
    bytes
}

/// `accepts` must not panic, must accept each seed, and must refuse some of its mutants.
fn fuzz(prefix: &str, accepts: impl Fn(&Input) -> bool) {
    let mut rng = Rng::with_seed(setting("VASSAL_FUZZ_SEED", 1));
    let (seeds, rounds) = (seeds(prefix), setting("VASSAL_FUZZ_ROUNDS", 1500));
    assert!(!seeds.is_empty());
    for seed in seeds {
        let run = |bytes: &[u8]| {
            let attempt = || Input::from_reader("input", bytes).is_ok_and(|input| accepts(&input));
            catch_unwind(AssertUnwindSafe(attempt)).unwrap_or_else(|_| panic!("on b\"{}\"", bytes.escape_ascii()))
        };
        assert!(run(&seed), "{}", seed.escape_ascii());
        assert!((0..rounds).filter(|_| !run(&mutant(&seed, &mut rng))).count() > 0);
    }
}

fn model(extension: &str) -> Model {
    Model::read(&Input::from_path(format!("{}/fuzz/seeds/model.{extension}", env!("CARGO_MANIFEST_DIR"))).unwrap())
        .unwrap()
}

/// Whatever is read has a canonical form that reads back, and so has each of its exports.
fn assert_writes_back(model: &Model, queries: &[Query]) {
    for query in queries {
        let mut json = Vec::new();
        query.problem.write_json(&mut json).unwrap();
        assert_eq!(Problem::from_json(std::str::from_utf8(&json).unwrap()).unwrap(), query.problem);
    }
    for dialect in [Dialect::Pnml, Dialect::Lola, Dialect::Mist, Dialect::Tina] {
        let Ok(written) = export(model, queries, dialect) else { continue };
        let file = written.queries.map(|text| Input::from_text("query", text));
        let model = Model::read(&Input::from_text("model", written.model)).unwrap();
        assert_eq!(
            model.queries(file.as_ref().map_or(Question::Own, Question::Properties)).unwrap().len(),
            queries.len()
        );
    }
}

#[test]
fn models() {
    fuzz("model", |input| {
        let Ok(model) = Model::read(input) else { return false };
        let question = if model.has_target() { Question::Own } else { Question::Deadlock };
        model.queries(question).map(|queries| assert_writes_back(&model, &queries)).is_ok()
    });
}

#[test]
fn queries() {
    let model = model("lola");
    fuzz("query", |input| {
        model.queries(Question::Properties(input)).map(|queries| assert_writes_back(&model, &queries)).is_ok()
    });
}

#[test]
fn models_with_inhibitors() {
    fuzz("inhibited", |input| {
        let Ok(model) = Model::read_with_inhibitors(input) else { return false };
        assert_eq!(Model::read(input).is_ok(), model.inhibitors().is_empty());
        assert!(model.inhibitors().iter().all(|inhibitor| inhibitor.weight > 0.into()));
        _ = model.positions();
        model.asked(Question::Deadlock).is_ok()
    });
}

#[test]
fn invariants() {
    let model = model("lola");
    let query = model.queries(Question::Target("b = 3")).unwrap().remove(0);
    fuzz("invariant", |input| read_claim(input, &model, &query).is_ok());
}

#[test]
fn traces() {
    let model = model("lola");
    fuzz("trace", |input| {
        trace::read(input, &model).map(|steps| assert!(steps.iter().all(|step| step.index() < 2))).is_ok()
    });
}

/// A mutant may still be a proof, but never of the other verdict.
#[test]
fn certificates() {
    let model = model("lola");
    let truths =
        [("b = 4 and \"c[1]\" = 5", "reachable"), ("b = 3", "unreachable"), ("a = 2 and \"c[1]\" > 0", "unreachable")];
    let problems =
        truths.map(|(target, truth)| (model.queries(Question::Target(target)).unwrap().remove(0).problem, truth));
    let mut limits = Limits::default();
    limits.work = 100_000;
    fuzz("certificate", |input| {
        let Ok(read) = Certificate::from_json(input.text()) else { return false };
        let accepts = |(problem, truth): &&(Problem, &str)| {
            let verified = check(problem, &Certificate::new(problem, read.proof().clone()), &limits);
            verified.map(|verified| assert_eq!(verified.verdict().to_string(), *truth)).is_ok()
        };
        problems.iter().filter(accepts).count() > 0
    });
}
