//! False answers. Each has the best certificates that there are for the problems that it claims.

use vassal_certificates::proof::{Factor, Proof, Pump, Stage};
use vassal_certificates::{Certificate, Counter, Sum, TransitionId};
use vassal_checker::{Error, Limits};

use super::{decided, inquiry};
use crate::questions::derive::Frame;
use crate::questions::{Answer, Capacity, Inquiry, Role};
use crate::{Options, Outcome, Question, solve};

const SPLIT: &str = "places a b c\n split: a -> 2 b\n join: 5 b -> c\n never: c -> a\n source (a: 2)";
/// `a` rises to 3, and only then can `b` be marked.
const GATE: &str = "places a b\n fill: -> a if a < 3\n open: -> b if a >= 3 and b = 0\n source ()";

fn forged(inquiry: &Inquiry, capacities: &[(u32, bool)], roles: &[Role]) -> Answer {
    let capacity =
        |(counter, &(bound, released))| Capacity { counter: Counter(counter), bound: u32::into(bound), released };
    let frame = Frame::new(inquiry.model(), (0..).zip(capacities).map(capacity).collect()).unwrap();
    let part = |role: &Role| match solve(&frame.problem(inquiry.subject(), role).unwrap(), &Options::default()) {
        Outcome::Decided(solution) => (role.clone(), solution.into_certificate()),
        unknown => panic!("{unknown:?}"),
    };
    Answer { parts: roles.iter().map(part).collect(), capacities: frame.capacities.clone(), undecided: Vec::new() }
}

#[track_caller]
fn assert_rejected(inquiry: &Inquiry, answer: &Answer, reason: &str) {
    match inquiry.check(answer, &Limits::default()) {
        Err(Error::Rejected(rejection)) if rejection.reason.contains(reason) => {}
        other => panic!("{other:?}"),
    }
}

fn ids(numbers: &[u32]) -> Vec<TransitionId> {
    numbers.iter().copied().map(TransitionId).collect()
}

#[test]
fn a_bound_that_is_off_by_one() {
    let asked = inquiry(SPLIT, Question::Bound("b"));
    let claim = |low: u8, high: u8| [Role::AtLeast(low.into()), Role::AtMost(high.into())];
    let honest = forged(&asked, &[], &claim(4, 4));
    assert!(asked.check(&honest, &Limits::default()).is_ok());
    assert_rejected(&asked, &forged(&asked, &[], &claim(3, 3)), "part 2 is not of the kind");
    assert_rejected(&asked, &forged(&asked, &[], &claim(5, 5)), "part 1 is not of the kind");
    for roles in [&claim(3, 4)[..], &claim(4, 5), &claim(4, 4)[..1], &claim(4, 4)[1..], &[]] {
        assert_rejected(&asked, &forged(&asked, &[], roles), "do not add up");
    }
    for bound in [3, 5] {
        let parts = claim(bound, bound).into_iter().zip(honest.parts.iter().map(|part| part.1.clone())).collect();
        assert_rejected(&asked, &Answer { parts, ..honest.clone() }, "in part 1, it is for the problem");
    }
    assert_rejected(&inquiry(SPLIT, Question::Bound("a + b")), &honest, "it is for the problem");
}

#[test]
fn the_answer_to_another_question() {
    let (safe, bounded) = (inquiry(SPLIT, Question::OneSafe), inquiry(SPLIT, Question::Bounded));
    assert_rejected(&safe, &forged(&safe, &[], &[Role::EachAtMost(4.into())]), "do not add up");
    assert_rejected(&safe, &forged(&safe, &[], &[Role::EachAtMost(1.into())]), "not of the kind");
    assert_rejected(&bounded, &forged(&bounded, &[], &[Role::Unsafe]), "do not add up");
    assert_rejected(&bounded, &forged(&bounded, &[], &[Role::Unbounded]), "not of the kind");
    let [one, two] =
        ["places a\n source (a: 1)", "places a\n source (a: 2)"].map(|net| inquiry(net, Question::OneSafe));
    assert_rejected(&one, &forged(&one, &[], &[Role::Unsafe]), "not of the kind");
    assert_rejected(&two, &forged(&two, &[], &[Role::EachAtMost(2.into())]), "do not add up");
    let live = inquiry(SPLIT, Question::QuasiLive);
    assert_rejected(&live, &forged(&live, &[], &[Role::Unsafe]), "not about transitions");
    let listed = Answer { undecided: ids(&[0]), ..forged(&safe, &[], &[Role::Unsafe]) };
    assert_rejected(&safe, &listed, "not about transitions");
}

#[test]
fn a_transition_that_is_left_out() {
    let asked = inquiry(SPLIT, Question::QuasiLive);
    let (fire, dead) = (|numbers| Role::Fire(ids(numbers)), |numbers| Role::Dead(ids(numbers)));
    let honest = forged(&asked, &[], &[fire(&[0]), dead(&[1, 2])]);
    assert!(asked.check(&honest, &Limits::default()).is_ok());
    for (roles, undecided, reason) in [
        (&[fire(&[0])][..], &[][..], "whether `join` can fire"),
        (&[fire(&[0])], &[1, 2], "whether `join` can fire"),
        (&[fire(&[0]), dead(&[1])], &[], "whether `never` can fire"),
        (&[dead(&[1, 2])], &[], "whether `split` can fire"),
        (&[fire(&[0]), dead(&[1, 2])], &[0], "listed as undecided"),
        (&[fire(&[0]), dead(&[1, 2]), dead(&[2])], &[], "decided twice"),
        (&[fire(&[0, 1, 2])], &[], "not of the kind"),
        (&[dead(&[0, 1, 2])], &[], "not of the kind"),
    ] {
        assert_rejected(&asked, &Answer { undecided: ids(undecided), ..forged(&asked, &[], roles) }, reason);
    }
    for (group, reason) in
        [(&[0, 1, 2][..], "it is for the problem"), (&[0, 2, 1], "rising"), (&[0, 1, 2, 3], "rising")]
    {
        let parts = vec![(Role::Fire(ids(group)), honest.parts[0].1.clone())];
        assert_rejected(&asked, &Answer { parts, ..honest.clone() }, reason);
    }
}

#[test]
fn a_false_pump() {
    let asked = inquiry(SPLIT, Question::Bound("b"));
    let problem = Frame::new(asked.model(), Vec::new()).unwrap().problem(asked.subject(), &Role::Unbounded).unwrap();
    let start = Sum::from_iter([(Counter(0), 2)]);
    for (ray, reason) in [(Sum::default(), "lowers `a`"), (start.clone(), "not all sources")] {
        let pump = Pump { start: start.clone(), ray, stages: vec![Stage::Loop(vec![Factor::Fire(ids(&[0]))])] };
        let parts = vec![(Role::Unbounded, Certificate::new(&problem, Proof::Pump(pump)))];
        assert_rejected(&asked, &Answer { capacities: Vec::new(), undecided: Vec::new(), parts }, reason);
    }
    // The loop is real once the test is left out.
    let free = decided(&inquiry(&GATE.replace(" if a < 3", ""), Question::Bound("a")), &Options::default()).unwrap().1;
    let capacities = vec![Capacity { counter: Counter(0), bound: 1.into(), released: true }];
    let pump = Answer { capacities: [capacities, free.capacities.clone()].concat(), ..free };
    assert_rejected(&inquiry(GATE, Question::Bound("a")), &pump, "it is for the problem");
}

#[test]
fn a_bound_on_a_tested_place_that_is_too_low() {
    let asked = inquiry(GATE, Question::Target("b = 1"));
    // With room for two tokens on `a`, the target is out of reach.
    let (low, both) = ([(1, false), (1, false)], [Role::Target, Role::Capacities]);
    assert_rejected(&asked, &forged(&asked, &low, &both[..1]), "needs the bounds of all tested places");
    assert_rejected(&asked, &forged(&asked, &low, &both), "part 2 is not of the kind");
    let mut borrowed = forged(&asked, &low, &both);
    borrowed.parts[1] = forged(&asked, &[(3, false), (1, false)], &both).parts.remove(1);
    assert_rejected(&asked, &borrowed, "in part 2, it is for the problem");
    borrowed.capacities.pop();
    assert_rejected(&asked, &borrowed, "not those of the tested places");
    let never = inquiry(GATE, Question::Target("b = 2"));
    assert_rejected(&never, &forged(&never, &[(3, true), (1, false)], &both), "needs the bounds");
}

#[test]
fn a_bound_that_cuts_off_sources() {
    let text = |source| format!("places a b\n t: a -> b if a >= 4\n u: -> if a = 0\n source {source}");
    let asked = inquiry(&text("b = 0 and (a = 0 or a = 5)"), Question::Target("b >= 1"));
    let roles = [Role::Target, Role::Capacities, Role::SourceCapacities];
    assert_rejected(&asked, &forged(&asked, &[(1, false)], &roles[..2]), "needs the bounds");
    let mut answer = forged(&asked, &[(1, false)], &roles);
    assert_rejected(&asked, &answer, "part 3 is not of the kind");
    answer.parts.pop();
    assert_rejected(&inquiry(&text("(a: 5)"), Question::Target("b >= 1")), &answer, "`a` starts above its bound");
}

#[test]
fn a_number_that_is_too_long_to_copy_for_each_place() {
    let places: String = (0..2000).map(|place| format!(" p{place}")).collect();
    let asked = inquiry(&format!("places{places}\n source ()"), Question::Bounded);
    let mut answer = forged(&asked, &[], &[Role::EachAtMost(1.into())]);
    assert!(asked.check(&answer, &Limits::default()).is_ok());
    answer.parts[0].0 = Role::EachAtMost(crate::BigInt::ONE << 8_000_000);
    assert!(matches!(asked.check(&answer, &Limits::default()), Err(Error::Limit(limit)) if limit.contains("memory")));
}
