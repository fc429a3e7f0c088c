//! The stored examples are the compatibility test of each format version, and the listings of `spec/`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use vassal_checker::{Certificate, Limits, Problem, check};

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

/// The name and text of each example's file of one kind, in order of names.
fn examples(kind: &str) -> Vec<(String, String)> {
    let files = fs::read_dir(repository().join("certificates/examples")).unwrap();
    let mut names: Vec<_> = files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name.ends_with(&format!(".{kind}.json")));
    names.sort();
    assert!(names.len() >= 11);
    names.into_iter().map(|name| (name.clone(), read(&format!("certificates/examples/{name}")))).collect()
}

#[test]
fn every_example_is_accepted_and_its_problem_is_canonical() {
    for ((name, text), (_, certificate)) in examples("problem").into_iter().zip(examples("certificate")) {
        let (problem, certificate) =
            (Problem::from_json(&text).unwrap(), Certificate::from_json(&certificate).unwrap());
        let verdict = check(&problem, &certificate, &Limits::default()).map(|verified| verified.verdict());
        assert_eq!(verdict, Ok(certificate.claimed_verdict()), "{name}");
        let mut canonical = Vec::new();
        problem.write_json(&mut canonical).unwrap();
        assert_eq!(String::from_utf8(canonical).unwrap(), text);
    }
}

#[test]
fn certificates_are_written_as_they_are_stored() {
    for (_, text) in examples("certificate") {
        let mut written = Vec::new();
        Certificate::from_json(&text).unwrap().write_json(&mut written).unwrap();
        assert_eq!(String::from_utf8(written).unwrap(), text.replace([' ', '\n'], "") + "\n");
    }
}

#[test]
fn the_examples_use_every_rule() {
    let all: String = examples("certificate").into_iter().map(|example| example.1).collect();
    for rule in
        ["witness", "pump", "farkas", "branch", "divide", "case", "peel", "unfold", "closed", "inside", "outside"]
    {
        assert!(all.contains(&format!("{{\"{rule}\":")), "{rule}");
    }
}

#[test]
fn the_spec_lists_each_file_as_it_is() {
    let (page, files) = (read("spec/examples.md"), [examples("problem"), examples("certificate")].concat());
    for (name, text) in &files {
        assert!(page.contains(&format!("(../certificates/examples/{name})\n\n```json\n{text}```")), "{name}");
    }
    assert_eq!(page.matches("```json").count(), files.len());
}

/// Whether a text fits the schema of its kind.
fn schema(kind: &str) -> impl Fn(&str) -> bool {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    let document: Value = serde_json::from_str(&read(&format!("spec/{kind}.schema.json"))).unwrap();
    compiler.add_resource("urn:vassal:schema", document).unwrap();
    let index = compiler.compile("urn:vassal:schema", &mut schemas).unwrap();
    move |text| schemas.validate(&serde_json::from_str(text).unwrap(), index).is_ok()
}

/// Each example fits the schema, and each edit of one makes both the schema and the reader refuse it.
fn schema_and_reader_agree(kind: &str, reads: fn(&str) -> bool, edits: &[(&str, &str)]) {
    let (fits, examples) = (schema(kind), examples(kind));
    for (name, text) in &examples {
        assert!(fits(text), "{name}");
    }
    for (old, new) in edits {
        let broken = examples.iter().find(|example| example.1.contains(old)).expect(old).1.replacen(old, new, 1);
        assert!(!fits(&broken) && !reads(&broken), "{old} -> {new}");
    }
}

#[test]
fn the_schema_of_problems() {
    let edits = [
        ("problem/1", "problem/2"),
        (r#""effect""#, r#""effects""#),
        (r#""guard":{"cells":1}"#, r#""guard":{"cells":-1}"#),
        (r#""guard":{"cells":1}"#, r#""guard":{"cells":"1e3"}"#),
        (r#""counters":{}"#, r#""counters":{},"formula":{"and":[]}"#),
        (r#"["idle","busy"]"#, r#"["idle","busy","idle"]"#),
        (r#""ge""#, r#""gt""#),
        ("},2]", "},2,3]"),
        ("},2]", "},2.5]"),
    ];
    schema_and_reader_agree("problem", |text| Problem::from_json(text).is_ok(), &edits);
    let listing = read("spec/problem.md");
    let listing = listing.split("```json").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    assert!(schema("problem")(listing) && Problem::from_json(listing).is_ok());
}

#[test]
fn the_schema_of_answers() {
    let (fits, certificate_fits) = (schema("answer"), schema("certificate"));
    for name in ["bound", "bounded", "one-safe", "quasi-live", "target", "unbounded"] {
        let text = read(&format!("tests/answers/{name}.json"));
        assert!(fits(&text) && !fits(&text.replace("shows", "role")), "{name}");
        let answer: Value = serde_json::from_str(&text).unwrap();
        assert!(
            answer["parts"].as_array().unwrap().iter().all(|part| certificate_fits(&part["certificate"].to_string()))
        );
    }
}

#[test]
fn the_schema_of_certificates() {
    let edits = [
        ("certificate/1", "certificate/2"),
        ("certificate/2", "certificate/1"),
        ("unreachable", "unbounded"),
        ("unbounded", "reachable"),
        (r#""ray":{},"#, ""),
        (r#""once""#, r#""path""#),
        ("unreachable", "unknown"),
        (r#""id":2"#, r#""id":4294967296"#),
        (r#""id":2"#, r#""id":2,"hint":0"#),
        (r#","against":1"#, ""),
        ("forward", "sideways"),
        ("fact1.0", "fact1"),
        ("fact1.0", "fact1.0.0"),
        ("fact1.0", "x1.0"),
        ("n0.0", "y0.0"),
        (r#""c0""#, r#""c0.0""#),
        (r#""ge""#, r#""le""#),
        (r#""root":{"0""#, r#""root":{"keys""#),
        (r#""cycle""#, r#""loop""#),
        ("[[0,0,1]]", "[[0,0]]"),
        ("1500000", r#""many""#),
    ];
    schema_and_reader_agree("certificate", |text| Certificate::from_json(text).is_ok(), &edits);
}

#[test]
fn version_2_its_verdict_and_a_pump_go_only_with_each_other() {
    let proofs = [r#"{"witness":{"start":{},"word":[]}}"#, r#"{"pump":{"start":{},"ray":{},"stages":[]}}"#];
    for mixture in 0..8 {
        let (version, verdict, proof) =
            (1 + mixture % 2, ["reachable", "unbounded"][mixture / 2 % 2], proofs[mixture / 4]);
        let header = format!(r#""format":"vass-certificate/{version}","verdict":"{verdict}","problem_sha256":"""#);
        match vassal_checker::Certificate::from_json(&format!(r#"{{{header},"proof":{proof}}}"#)) {
            Ok(_) => assert!(mixture == 0 || mixture == 7, "{header} {proof}"),
            Err(error) => assert!(mixture % 7 > 0 && error.to_string().contains("only with each other"), "{error}"),
        }
    }
}
