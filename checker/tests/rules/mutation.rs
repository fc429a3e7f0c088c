//! No mutated or transplanted proof is accepted for a claim that brute force refutes.

use fastrand::Rng;
use serde_json::{Value, json};
use vassal_certificates::{Problem, proof::Proof};
use vassal_checker::Error;

use crate::search::brute_force;
use crate::table::{Case, outcome, rust_outcome};
use crate::{arith, closed, peel, pump, scheme, tree, unfold, witness};

fn cases() -> Vec<Case> {
    let tables = [
        witness::cases,
        pump::cases,
        arith::cases,
        tree::cases,
        peel::cases,
        unfold::cases,
        closed::cases,
        scheme::cases,
    ];
    tables.iter().flat_map(|table| table()).collect()
}

/// A word of the format that can stand in for `word`, or `word` with one digit changed.
fn respell(word: &str, rng: &mut Rng) -> String {
    const TWINS: [&[&str]; 7] = [
        &["forward", "backward"],
        &["ge", "eq"],
        &["and", "or"],
        &["path", "cycle"],
        &["once", "loop"],
        &["p", "q", "r"],
        &["x", "y"],
    ];
    if let Some(twins) = TWINS.iter().find(|twins| twins.contains(&word)) {
        return twins[rng.usize(..twins.len())].into();
    }
    let mut word = word.to_owned();
    if let Some(at) = rng.choice(Vec::from_iter(word.match_indices(char::is_numeric).map(|found| found.0))) {
        word.replace_range(at..=at, &rng.u8(..5).to_string());
    }
    word
}

/// Makes one small change somewhere in the value.
fn mutate(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Bool(flag) => *flag = !*flag,
        Value::Number(number) => *value = json!(number.as_i64().unwrap_or(0) + [-2, -1, 1, 2][rng.usize(..4)]),
        Value::String(word) => *word = respell(word, rng),
        Value::Array(members) if !members.is_empty() => {
            let (one, other) = (rng.usize(..members.len()), rng.usize(..members.len()));
            match rng.u8(..12) {
                0 => drop(members.remove(one)),
                1 => members.insert(other, members[one].clone()),
                2 => members.swap(one, other),
                _ => mutate(&mut members[one], rng),
            }
        }
        Value::Object(fields) => {
            let Some(key) = rng.choice(fields.keys()).cloned() else { return };
            if rng.u8(..4) == 0 {
                let moved = fields.remove(&key).unwrap();
                fields.insert(respell(&key, rng), moved);
            } else {
                mutate(&mut fields[&key], rng);
            }
        }
        _ => {}
    }
}

/// Whether `check` accepts the proof. It then must not contradict brute force.
fn accepted_soundly(check: fn(&Problem, &Proof) -> Result<(), Error>, problem: &Problem, proof: &Proof) -> bool {
    let accepted = check(problem, proof).is_ok();
    let wrong = accepted && brute_force(problem).is_some_and(|truth| truth != proof.verdict());
    assert!(!wrong, "a false claim was accepted:\n{problem:?}\n{proof:?}");
    accepted
}

#[test]
fn mutated_proofs_prove_nothing_false() {
    let (mut rng, mut accepted, mut tried) = (Rng::with_seed(1), 0, 0);
    for case in cases() {
        let original: [Value; 2] = [&case.problem, &case.proof].map(|text| serde_json::from_str(text).unwrap());
        for _ in 0..150 {
            let [mut problem, mut proof] = original.clone();
            for _ in 0..rng.u8(1..4) {
                let part = ["transitions", "transitions", "source", "target"].get(rng.usize(..6));
                mutate(part.map_or(&mut proof, |part| &mut problem[part]), &mut rng);
            }
            let parsed = (Problem::from_json(&problem.to_string()), serde_json::from_str(&proof.to_string()));
            if let (Ok(problem), Ok(proof)) = parsed {
                tried += 1;
                accepted += usize::from(accepted_soundly(outcome, &problem, &proof));
            }
        }
    }
    assert!(accepted > 1000 && tried > 2 * accepted, "{accepted} of {tried} were accepted");
}

#[test]
fn transplanted_proofs_prove_nothing_false() {
    let cases = cases();
    let proofs: Vec<Proof> = cases.iter().map(|case| serde_json::from_str(&case.proof).unwrap()).collect();
    let mut accepted = 0;
    for problem in cases.iter().map(|case| Problem::from_json(&case.problem).unwrap()) {
        accepted += proofs.iter().filter(|proof| accepted_soundly(rust_outcome, &problem, proof)).count();
    }
    assert!(accepted > cases.len(), "only {accepted} were accepted");
}
