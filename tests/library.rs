//! The library as a program uses it: limits, cancellation, progress and reproducible searches.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use vassal::checker::{Limits, check};
use vassal::{
    Answer, Engine, Input, Inquiry, Limit, Model, Options, Outcome, Problem, Question, Reply, Verdict, solve, solve_all,
};

fn problem(text: &str) -> Problem {
    Model::read(&Input::from_text("test.vass", text)).unwrap().queries(Question::Own).unwrap().remove(0).problem
}

/// Asks for one more than 2^100000 from as many doublings, which no engine refutes soon.
fn endless() -> Problem {
    let target = (vassal::BigInt::from(1) << 100_000) + 1;
    problem(&format!(
        "counters x y z\n p -> p (-1,1,0)\n p -> q\n q -> q (2,-1,0)\n q -> p (0,0,1)\n\
         source p(1,0,0)\n target p({target},0,100000)"
    ))
}

#[test]
fn every_engine_gives_a_certificate_that_checks() {
    let text = include_str!("../examples/hopcroft-pansiot.vass");
    for (text, expected) in [(text.into(), Verdict::Reachable), (text.replace("32", "33"), Verdict::Unreachable)] {
        for (engine, threads) in
            [(Engine::Auto, 1), (Engine::Auto, 4), (Engine::Klm, 1), (Engine::Paper, 1), (Engine::LerouxSchmitz, 1)]
        {
            let (problem, mut options) = (problem(&text), Options::default());
            (options.engine, options.threads) = (engine, threads);
            let Outcome::Decided(solution) = solve(&problem, &options) else { panic!("{engine:?} gave up") };
            assert_eq!(check(&problem, &solution.into_certificate(), &Limits::default()).unwrap().verdict(), expected);
        }
    }
}

#[test]
fn each_limit_is_named() {
    let (mut short, mut small) = (Options::default(), Options::default());
    (short.timeout, small.memory_mib) = (Some(Duration::from_millis(20)), Some(1));
    assert!(matches!(solve(&endless(), &short), Outcome::Unknown(Limit::Timeout)));
    assert!(matches!(solve(&endless(), &small), Outcome::Unknown(Limit::Memory)));
}

#[test]
fn a_search_reports_progress_and_can_be_cancelled() {
    let (mut options, heard) = (Options::default(), Arc::new(AtomicBool::new(false)));
    let (cancel, hears) = (options.cancel.clone(), heard.clone());
    options.progress = Some(Arc::new(move |progress| {
        hears.store(progress.engines.contains(&"klm"), Ordering::Relaxed);
        cancel.cancel();
    }));
    assert!(matches!(solve(&endless(), &options), Outcome::Unknown(Limit::Cancelled)));
    assert!(heard.load(Ordering::Relaxed));
}

#[test]
fn a_seed_gives_the_same_certificate_each_time() {
    let (problem, mut options) = (problem(include_str!("../examples/hopcroft-pansiot.vass")), Options::default());
    options.seed = Some(7);
    let certificate = || match solve(&problem, &options) {
        Outcome::Decided(solution) => solution.into_certificate(),
        unknown => panic!("{unknown:?}"),
    };
    let first = certificate();
    assert!((0..5).all(|_| certificate() == first));
}

#[test]
fn endless_problems_starve_no_other_however_many_they_are() {
    let model = Model::read(&Input::from_text("pair.vass", "places a b\n a -> b\n source (a: 20)")).unwrap();
    let easy = |tokens| model.queries(Question::Target(&format!("b = {tokens}"))).unwrap().remove(0).problem;
    let problems: Vec<_> = vec![endless(); 16].into_iter().chain((0..40).map(easy)).collect();
    let (options, mut outcomes) = (Options::default(), BTreeMap::new());
    solve_all(&problems, &options, |position, outcome| {
        let verdict = if let Outcome::Decided(solution) = outcome { Some(solution.verdict()) } else { None };
        assert!(outcomes.insert(position, verdict).is_none());
        if outcomes.len() == 40 {
            options.cancel.cancel();
        }
    });
    let expected = [vec![None; 16], vec![Some(Verdict::Reachable); 21], vec![Some(Verdict::Unreachable); 19]];
    assert_eq!(Vec::from_iter(outcomes.into_values()), expected.concat());
}

/// The answers of `tests/answers/` pin the derivation of each role, since a certificate holds its problem's digest.
#[test]
fn stored_answers_still_check() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/answers");
    let model = |name: &str| Model::read_with_inhibitors(&Input::from_path(folder.join(name)).unwrap()).unwrap();
    let (gate, pump) = (model("gate.vass"), model("pump.vass"));
    for (model, question, name, expected) in [
        (&gate, Question::Bound("a + 2*b"), "bound", "Bound(5)"),
        (&gate, Question::Bounded, "bounded", "Holds(true)"),
        (&gate, Question::OneSafe, "one-safe", "Holds(false)"),
        (&gate, Question::QuasiLive, "quasi-live", "Dead { dead: [TransitionId(3)], undecided: [] }"),
        (&gate, Question::Target("b = 2"), "target", "Verdict(Unreachable)"),
        (&pump, Question::Bound("y"), "unbounded", "Unbounded"),
    ] {
        let (inquiry, mut limits) = (Inquiry::all(model, question).unwrap().remove(0), Limits::default());
        let answer = Answer::read(&folder.join(format!("{name}.json")), &mut limits).unwrap();
        assert_eq!(format!("{:?}", inquiry.check(&answer, &limits).unwrap()), expected);
        for (problem, certificate) in inquiry.problems(&answer, &limits).unwrap() {
            check(&problem, certificate, &limits).unwrap();
        }
    }
}

#[test]
fn a_limit_leaves_an_inquiry_its_interval() {
    let text = "counters x y z\n p -> p (-1,1,0)\n p -> q\n q -> q (2,-1,0)\n q -> p (0,0,-1)\n source p(1,0,99999)";
    let model = Model::read(&Input::from_text("doubling.vass", text)).unwrap();
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(50));
    let reply = vassal::answer(&Inquiry::all(&model, Question::Bound("x")).unwrap()[0], &options);
    assert!(matches!(reply, Reply::Unknown { limit: Limit::Timeout, interval: Some(_), .. }), "{reply:?}");
}
