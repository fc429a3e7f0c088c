//! The readers, through the library's API. A model is compared with its twin in `.vass` or in JSON.

mod encodings;
mod inhibitors;
mod limits;
mod lola;
mod mcc;
mod messages;
mod mist;
mod ndr;
mod packed;
mod pnml;
mod tapaal;
mod tina;
mod tts;
mod unread;
mod vass;

use serde_json::Value;
use vassal::{Input, Model, Query, Question, ReadError};

fn read(text: &str) -> Result<Model, ReadError> {
    Model::read(&Input::from_text("model", text))
}

fn ask(model: &str, question: Question) -> Result<Query, ReadError> {
    Ok(read(model)?.queries(question)?.remove(0))
}

fn ask_file(model: &str, query: &str) -> Result<Query, ReadError> {
    ask(model, Question::Properties(&Input::from_text("query", query)))
}

fn canonical(query: &Query) -> Value {
    let mut bytes = Vec::new();
    query.problem.write_json(&mut bytes).unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

/// The canonical problem of a model's own question.
#[track_caller]
fn own(model: &str) -> Value {
    canonical(&ask(model, Question::Own).unwrap())
}

fn pnml(objects: &str) -> String {
    format!("<pnml><net id=\"n\">\n{objects}\n</net></pnml>")
}

/// Asserts that there is one warning, and that it holds `text`.
#[track_caller]
fn assert_warns(warnings: &[String], text: &str) {
    assert!(matches!(warnings, [only] if only.contains(text)), "expected {text}: {warnings:?}");
}

/// Asserts that two models have the same net and source, and that the first gets no warning.
#[track_caller]
fn assert_same_net(model: &str, twin: &str) {
    assert_eq!(read(model).unwrap().warnings(), [""; 0]);
    assert_same_net_with_warnings(model, twin);
}

#[track_caller]
fn assert_same_net_with_warnings(model: &str, twin: &str) {
    let [model, twin] = [model, twin].map(|text| canonical(&ask(text, Question::Target("true")).unwrap()));
    assert_eq!(model, twin);
}

/// Asserts that a query searches for the same set as a `--target` condition.
#[track_caller]
fn assert_searches(model: &str, query: &Query, target: &str) {
    assert_eq!(canonical(query), canonical(&ask(model, Question::Target(target)).unwrap()), "{target}");
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, ReadError>, line: usize, cause: &str) {
    let error = result.unwrap_err();
    assert!(error.line == Some(line) && error.cause.contains(cause), "expected line {line}, {cause}: {error}");
}

#[test]
fn the_content_tells_the_format_whatever_the_extension() {
    for text in ["vars a rules init a = 1", "{ note } PLACE a; MARKING a;", "# note\npl a (1)", "places a\nsource (1)"]
    {
        let model = Model::read(&Input::from_text("model.json", text)).unwrap();
        assert_eq!(model.net().counters(), ["a"]);
    }
    assert_refused(read("hello"), 1, "not recognised");
    assert_refused(Model::read(&Input::from_text("model.SPEC", "\nvrs a")), 2, "expected `vars`");
    assert_eq!(read(" \n").unwrap_err().to_string(), "model: the input is empty");
}

#[test]
fn the_formats_of_other_tools_are_refused_by_name() {
    for (name, text, tool) in [
        ("a.apt", "// note\n/* more */ .type LPN\n.places\np", "APT"),
        ("a.tpn", "-- note\n\n place \"p\" init 1;\ntrans \"t\" in \"p\";", "Woflan"),
        ("a.tpn", "place p;\ntrans t in p;", "Woflan"),
        ("a.net", "|0|\n|\nf 0 1 0 1 0 0 0", "GreatSPN"),
        ("a.xml", "<!-- note --><project><gspn/></project>", "GreatSPN"),
        ("a.cpn", "<!DOCTYPE workspaceElements>\n<workspaceElements/>", "CPN Tools"),
        ("a.net", "transition a\nplace x := 1", "Synet"),
        ("a.owfn", "PLACE INTERNAL p; INPUT a; OUTPUT; INITIALMARKING p;", "oWFN"),
    ] {
        assert_refused(Model::read(&Input::from_text(name, text)), 1, tool);
    }
}

#[test]
fn a_canonical_problem_reads_back_as_it_is() {
    let problem = own("counters x y\np -> q (1, -2) if x >= 3\nsource p and x > y\ntarget q and x + y != 5");
    assert_eq!(own(&problem.to_string()), problem);
}
