//! What the tests of the engines on control graphs share.

use std::cell::Cell;

use vassal_certificates::proof::Proof;
use vassal_certificates::{Problem, Verdict};

use crate::net::ForOne;
use crate::testing::{answer, brute_force, for_seeds, json, mirrored, problem, random_vass, with_formulas};

/// The proof that an engine finds for a `.vass` text, which must be of this verdict.
pub fn proof(engine: ForOne, text: &str, verdict: Verdict) -> Proof {
    let proof = answer(engine, &problem(text), 2000).unwrap_or_else(|| panic!("no answer on\n{text}")).proof;
    assert_eq!(proof.verdict(), verdict, "{text}");
    proof
}

pub fn bytes(proof: &Proof) -> usize {
    serde_json::to_vec(proof).unwrap().len()
}

/// How many of 300 random problems the engine finds reachable, and how many unreachable. The checker accepts each
/// proof, and brute force never disagrees.
pub fn random_answers(engine: ForOne) -> [usize; 2] {
    let answered = [Cell::new(0), Cell::new(0)];
    for_seeds(300, |rng| {
        let exact = random_vass(rng);
        let problem: Problem = match rng.u8(..4) {
            0 => with_formulas(rng, &exact),
            1 => mirrored(&with_formulas(rng, &exact)),
            _ => exact,
        };
        if let Some(verdict) = answer(engine, &problem, 3).map(|answer| answer.proof.verdict()) {
            assert_eq!(verdict, brute_force(&problem).unwrap_or(verdict), "{}", json(&problem));
            answered[usize::from(verdict == Verdict::Unreachable)].update(|count| count + 1);
        }
    });
    answered.map(Cell::into_inner)
}
