//! A proof never carries over to a near twin of its problem that has the other answer.

use std::cell::Cell;
use std::sync::Arc;

use fastrand::Rng;
use vassal_certificates::{Certificate, Counter, Endpoint, Net, Problem, Region, Sum};
use vassal_checker::{Error, Limits, check};

use super::{KLM, PAPER, satisfiable};
use crate::testing::{answer, for_seeds, json, random_vass};

/// The problem with one number of an effect, a guard or an end changed by one, or with one edge bent.
fn twin(rng: &mut Rng, problem: &Problem) -> Option<Problem> {
    let net = problem.net();
    let change = (Counter(rng.usize(..net.counters().len()) as u32), if rng.bool() { 1 } else { -1 }.into());
    let nudge = |sum: &mut Sum<Counter>| *sum = sum.terms().iter().cloned().chain([change.clone()]).collect();
    let (mut transitions, mut ends) =
        (net.transitions().to_vec(), [problem.source().clone(), problem.target().clone()]);
    let transition = &mut transitions[rng.usize(..net.transitions().len())];
    match (rng.u8(..4), &mut ends[rng.usize(..2)]) {
        (0, Endpoint { region: Region::Exact(vector), .. }) => nudge(vector),
        (1, _) => nudge(&mut transition.guard),
        (2, end) => transition.to = end.state,
        _ => nudge(&mut transition.effect),
    }
    let ([source, target], net) = (ends, Net::new(net.counters().to_vec(), net.states().to_vec(), transitions).ok()?);
    Problem::new(Arc::new(net), source, target).ok()
}

#[test]
fn a_certificate_moved_to_a_twin_with_the_other_answer_is_rejected() {
    let moved = Cell::new(0);
    for_seeds(250, |rng| {
        let (problem, engine) = (satisfiable(rng, random_vass), if rng.bool() { KLM } else { PAPER });
        let Some(own) = answer(engine, &problem, 50) else { return };
        for twin in (0..8).filter_map(|_| twin(rng, &problem)) {
            let Some(other) = answer(engine, &twin, 20).filter(|other| other.proof.verdict() != own.proof.verdict())
            else {
                continue;
            };
            for (host, proof) in [(&twin, &own.proof), (&problem, &other.proof)] {
                // The new certificate has the digest of its host.
                let result = check(host, &Certificate::new(host, proof.clone()), &Limits::default());
                assert!(
                    matches!(&result, Err(Error::Rejected(r)) if r.rule != "certificate"),
                    "{result:?}\n{}",
                    json(host)
                );
                moved.update(|count| count + 1);
            }
        }
    });
    assert!(moved.get() >= 300, "only {moved:?} certificates were moved");
}
