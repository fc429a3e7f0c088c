//! Each question against brute force, and answers that are forged.

mod brute_force;
mod forgeries;

use vassal_checker::Limits;

use super::{Answer, Finding, Inquiry, Reply, answer};
use crate::{Input, Model, Options, Question};

fn inquiry(text: &str, question: Question) -> Inquiry {
    let model = Model::read_with_inhibitors(&Input::from_text("test.vass", text));
    Inquiry::all(&model.unwrap_or_else(|error| panic!("{error}\n{text}")), question).unwrap().remove(0)
}

/// The finding and its answer, once that has been written, read and accepted.
fn decided(inquiry: &Inquiry, options: &Options) -> Result<(Finding, Answer), Reply> {
    let decision = match answer(inquiry, options) {
        Reply::Decided(decision) => decision,
        other => return Err(other),
    };
    let (finding, mut text) = (decision.finding().clone(), Vec::new());
    decision.into_answer().write_json(&mut text).unwrap();
    let answer = Answer::from_json(std::str::from_utf8(&text).unwrap()).unwrap();
    assert_eq!(inquiry.check(&answer, &Limits::default()).as_ref(), Ok(&finding));
    Ok((finding, answer))
}

#[track_caller]
fn finding(text: &str, question: Question) -> Finding {
    decided(&inquiry(text, question), &Options::default()).unwrap().0
}

fn parts(text: &str, question: Question) -> usize {
    decided(&inquiry(text, question), &Options::default()).unwrap().1.parts.len()
}

#[test]
fn bounds_may_be_of_any_size() {
    let huge = format!("7{}", "0".repeat(24));
    let found = finding(&format!("places a b\n a -> 3 b\n source (a: {huge})"), Question::Bound("b"));
    let times = |factor: u8| Finding::Bound(huge.parse::<crate::BigInt>().unwrap() * factor);
    assert_eq!(found, times(3));
    // The state equation does not see the test, and allows twice as much.
    let tested = format!("places a b\n a -> b if a > {huge}\n source (a: 14{})", &huge[1..]);
    assert_eq!(finding(&tested, Question::Bound("b")), times(1));
    assert_eq!(
        finding(&format!("places a b\n {huge} a -> b\n -> a\n source ()"), Question::Bound("b")),
        Finding::Unbounded
    );
}

#[test]
fn a_bound_may_be_far_below_the_state_equations() {
    let doubling = "counters x y z\n p -> p (-1,1,0)\n p -> q\n q -> q (2,-1,0)\n q -> p (0,0,-1)\n source p(1,0,3)";
    assert_eq!(finding(doubling, Question::Bound("x")), Finding::Bound(16.into()));
    assert_eq!(finding(doubling, Question::Bounded), Finding::Holds(true));
}

#[test]
fn a_source_formula_may_tie_counters_or_hold_nothing() {
    let net = |source| format!("places a b c\n a + b -> c\n source {source}");
    assert_eq!(finding(&net("a - 2*b = 1 and c = 0"), Question::Bound("c")), Finding::Unbounded);
    assert_eq!(finding(&net("c = 0 and (a <= 3 or b <= 5)"), Question::Bound("c")), Finding::Bound(5.into()));
    assert_eq!(finding(&net("a + b <= 9 and c = 0"), Question::Bound("c")), Finding::Bound(4.into()));
    assert_eq!(finding(&net("a + b <= 1 and a >= 2"), Question::Bound("c")), Finding::Bound(0.into()));
}

#[test]
fn quasi_liveness_costs_no_proof_for_each_transition() {
    let places: String = (0..=200).map(|k| format!(" p{k}")).collect();
    let pair = |k| format!("p{k} -> p{}\n p{k} + p{} -> p0\n", k + 1, k + 1);
    let text = format!("places{places}\n{} source (p0: 1)", (0..200).map(pair).collect::<String>());
    assert!(matches!(finding(&text, Question::QuasiLive), Finding::Dead { dead, .. } if dead.len() == 200));
    assert!(parts(&text, Question::QuasiLive) <= 3);
}

#[test]
fn a_bound_may_rest_on_the_test_itself() {
    let text = "places a b\n fill: -> a if a < 300\n a -> b if b = 0\n source ()";
    assert_eq!(finding(text, Question::Bound("a + b")), Finding::Bound(301.into()));
}

#[test]
fn an_unbounded_tested_place_leaves_only_runs() {
    let text = "places on x y\n start: -> on if x = 0\n grow: -> x if on >= 1\n x -> y\n source ()";
    let reply = |text, question| decided(&inquiry(text, question), &Options::default()).map(|decided| decided.0);
    assert_eq!(
        reply(text, Question::Target("y = 900 and on = 2")).unwrap(),
        Finding::Verdict(crate::Verdict::Reachable)
    );
    assert_eq!(reply(text, Question::Bound("y")).unwrap(), Finding::Unbounded);
    assert_eq!(reply(text, Question::Bounded).unwrap(), Finding::Holds(false));
    let open_source = "places on x y\n start: -> on if x = 0\n source on = 0 and y = 0";
    for text in [text, open_source] {
        let Err(Reply::Undecidable(error)) = reply(text, Question::Target("y >= 1 and on = 0")) else {
            panic!("{text}")
        };
        assert!(error.line == Some(2) && error.cause.contains("the zero test of `x` in transition `start`"), "{error}");
    }
}

#[test]
fn a_place_that_the_source_leaves_open_may_be_tested_before_it_is_pumped() {
    let text = "places on x\n start: -> on if x < 2\n grow: -> x if on >= 1\n source on = 0 and x <= 1";
    let options = Options { timeout: Some(std::time::Duration::from_secs(120)), ..Options::default() };
    assert_eq!(decided(&inquiry(text, Question::Bound("x")), &options).unwrap().0, Finding::Unbounded);
}
