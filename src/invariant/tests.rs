//! Each answer against brute force: a breach must be one, and an accepted invariant must have none nearby.

use std::cell::Cell;

use fastrand::Rng;
use num_traits::ToPrimitive;
use vassal_certificates::proof::Step;
use vassal_certificates::{Endpoint, Formula, Region};

use super::*;
use crate::Question;
use crate::formats::need;
use crate::testing::{self, for_seeds, holds, random_finite_problem, random_formula, reached};

type Truth<'a> = &'a dyn Fn(State, &[i64]) -> bool;

fn certify(model: &str, question: Question, claim: &str) -> Result<Certificate, InvariantError> {
    let model = Model::read(&Input::from_text("model", model)).unwrap();
    let query = model.queries(question).unwrap().remove(0);
    InductiveInvariant::read(&Input::from_text("claim", claim), &model, &query).unwrap().certify(&Limits::default())
}

fn is_closed(certificate: &Certificate) -> bool {
    matches!(certificate.proof(), Proof::Refutation(steps) if matches!(steps[0], Step::Closed(_)))
}

/// Whether the claim is accepted. `truth` is what it says.
fn agrees(problem: &Problem, claim: &str, truth: Truth) -> bool {
    let (net, json) = (problem.net(), testing::json(problem));
    let counters = (0..net.counters().len() as u32).map(Counter);
    let dense = |sum: &Sum<_>| Vec::from_iter(counters.clone().map(|c| sum.get(c).map_or(0, |n| n.to_i64().unwrap())));
    let is_at = |end: &Endpoint, state, values: &[i64]| end.state == state && holds(&end.formula(net), values);
    let leaves = |id: usize, state, values: &[i64]| {
        let transition = &net.transitions()[id];
        let after = Vec::from_iter(values.iter().zip(dense(&transition.effect)).map(|(value, by)| value + by));
        let fires = transition.from == state && values.iter().zip(dense(&need(transition))).all(|(a, b)| *a >= b);
        (fires && truth(state, values) && !truth(transition.to, &after)).then_some((transition.to, after))
    };
    let fails_at_source = |state, values: &[i64]| is_at(problem.source(), state, values) && !truth(state, values);
    let meets_target = |state, values: &[i64]| is_at(problem.target(), state, values) && truth(state, values);
    let result = certify(&json, Question::Own, claim);
    let is_right = match &result {
        Err(InvariantError::Broken(Breach::Source(at))) => fails_at_source(at.state, &dense(&at.counters)),
        Err(InvariantError::Broken(Breach::Target(at))) => meets_target(at.state, &dense(&at.counters)),
        Err(InvariantError::Broken(Breach::Step { before, transition, after })) => {
            leaves(transition.index(), before.state, &dense(&before.counters))
                == Some((after.state, dense(&after.counters)))
        }
        Err(_) => false,
        Ok(certificate) => {
            let vectors = (0..3_i64.pow(counters.len() as u32))
                .map(|code| Vec::from_iter(counters.clone().map(|c| code / 3_i64.pow(c.0) % 3)));
            let mut near = vectors.flat_map(|it| (0..net.states().len() as u32).map(move |q| (State(q), it.clone())));
            is_closed(certificate)
                && near.all(|(state, values)| {
                    let is_kept = (0..net.transitions().len()).all(|id| leaves(id, state, &values).is_none());
                    is_kept && !fails_at_source(state, &values) && !meets_target(state, &values)
                })
        }
    };
    assert!(is_right, "{claim}\n{json}\n{result:?}");
    result.is_ok()
}

/// Runs a property that says whether its claim was accepted, and asserts that both answers are common.
fn for_both_answers(cases: u32, property: impl Fn(&mut Rng) -> bool) {
    let accepted = Cell::new(0);
    for_seeds(cases, |rng| accepted.set(accepted.get() + u32::from(property(rng))));
    assert!((cases / 25..cases - cases / 25).contains(&accepted.get()), "{} of {cases}", accepted.get());
}

fn number(value: impl Into<vassal_certificates::BigInt>) -> String {
    let value = value.into();
    if value < 0.into() { format!("(- {})", -value) } else { value.to_string() }
}

fn smt(formula: &Formula<Counter>, names: &[String]) -> String {
    let list = |members: &[Formula<_>]| String::from_iter(members.iter().map(|member| smt(member, names)));
    let row = |sum: &Sum<Counter>, bound: &_| {
        let terms =
            sum.terms().iter().map(|(c, factor)| format!("(* {} {})", number(factor.clone()), names[c.index()]));
        format!("(+ 0 {}) {}", String::from_iter(terms), number(Clone::clone(bound)))
    };
    match formula {
        Formula::Ge(sum, bound) => format!("(>= {})", row(sum, bound)),
        Formula::Eq(sum, bound) => format!("(= {})", row(sum, bound)),
        Formula::And(members) => format!("(and {})", list(members)),
        Formula::Or(members) => format!("(or {})", list(members)),
    }
}

/// A small VASS with few transitions, so that a random claim is often inductive.
fn sparse_problem(rng: &mut Rng) -> Problem {
    let (counters, states) = (rng.usize(1..4), rng.u32(1..3));
    let effect = |rng: &mut Rng, _, _| (0..counters).map(|_| [0, 0, 0, 0, 1, 2, 2, -2][rng.usize(..8)]).collect();
    let problem = testing::with_effects(rng, counters, states, effect);
    if rng.u8(..4) == 0 { testing::with_formulas(rng, &problem) } else { problem }
}

#[test]
fn the_reachable_set_is_an_invariant_until_one_of_it_is_left_out() {
    for_both_answers(80, |rng| {
        let problem = random_finite_problem(rng.u64(..));
        let mut found = reached(&problem, 60).0;
        if !found.is_empty() && rng.u8(..4) == 0 {
            found.swap_remove(rng.usize(..found.len()));
        }
        let told = found.iter().map(|(state, values)| {
            format!("@n{}{}", state.0, format!("{values:?}").replace('[', "(").replace(']', ")"))
        });
        let claim = Vec::from_iter(told.chain(["false".to_owned()])).join(" or ");
        agrees(&problem, &claim, &|state, values| found.contains(&(state, values.to_vec())))
    });
}

#[test]
fn clauses_are_followed_backward() {
    for_both_answers(80, |rng| {
        let problem = random_finite_problem(rng.u64(..));
        let (net, mut clauses) = (problem.net(), Vec::new());
        let (found, counters) = (reached(&problem, 200).0, net.counters().len());
        // Of a box around what is reached, each other point is left out by a clause of its own.
        let most = Vec::from_iter((0..counters).map(|c| found.iter().map(|it| it.1[c]).max().unwrap_or(0).min(2)));
        let mut points = vec![Vec::new()];
        for top in &most {
            points =
                points.iter().flat_map(|point| (0..=*top).map(move |value| [point, &[value][..]].concat())).collect();
        }
        for (state, point) in (0..net.states().len() as u32).flat_map(|q| points.iter().map(move |it| (State(q), it))) {
            if !found.contains(&(state, point.clone())) {
                clauses.push(format!("not @n{}{}", state.0, format!("{point:?}").replace('[', "(").replace(']', ")")));
            }
        }
        clauses.extend(most.iter().enumerate().map(|(c, top)| format!("n{c} <= {top}")));
        let truth = |state, values: &[i64]| {
            values.iter().zip(&most).all(|(a, b)| a <= b) && found.contains(&(state, values.to_vec()))
        };
        agrees(&problem, &clauses.join(" and "), &truth)
    });
}

#[test]
fn random_conditions() {
    for_both_answers(400, |rng| {
        let problem = sparse_problem(rng);
        let formula = random_formula(rng, problem.net().counters().len(), 2);
        let outside = Endpoint::new(problem.target().state, Region::Formula(formula.negated()));
        let target = if rng.bool() { outside } else { problem.target().clone() };
        let problem = Problem::new(Arc::clone(problem.net()), problem.source().clone(), target).unwrap();
        let claim = format!("(assert {})", smt(&formula, problem.net().counters()));
        agrees(&problem, &claim, &|_, values| holds(&formula, values))
    });
}

#[test]
fn random_quantifiers() {
    for_both_answers(400, |rng| {
        let problem = sparse_problem(rng);
        let (mut names, counters) = (problem.net().counters().to_vec(), problem.net().counters().len() as u32);
        names.extend(["j", "k"].map(String::from));
        let row = |_| {
            let terms = [(rng.u32(..counters), 1), (counters, rng.i64(-3..1)), (counters + 1, rng.i64(-3..2))];
            let sum = Sum::from_iter(terms.map(|(n, factor)| (Counter(n), factor)));
            (if rng.bool() { Formula::Eq } else { Formula::Ge })(sum, rng.i64(0..3).into())
        };
        let rows = Vec::from_iter((0..2).map(row));
        let (body, exists) = (if rng.bool() { Formula::And(rows.into()) } else { rows[0].clone() }, rng.bool());
        let inner = format!("(and (<= 0 j 2) (<= 0 k (+ x0 {})) {})", names[counters as usize - 1], smt(&body, &names));
        let claim = match exists {
            true => format!("(assert (exists ((j Int) (k Int)) {inner}))"),
            false => format!("(assert (forall ((j Int) (k Int)) (not {inner})))"),
        };
        agrees(&problem, &claim, &|_, values| {
            let mut pairs = (0..=values[0] + values[values.len() - 1]).flat_map(|k| (0..3).map(move |j| [j, k]));
            pairs.any(|pair| holds(&body, &[values, &pair].concat())) == exists
        })
    });
}

/// The state equation of a Petri net or a VASS, as SMPT writes it. The counts are named `prefix` and a number.
fn state_equation(problem: &Problem, prefix: &str) -> String {
    let (net, Region::Exact(start)) = (problem.net(), &problem.source().region) else { panic!("the source is open") };
    let each = |told: &dyn Fn(String, &vassal_certificates::Transition) -> String| {
        String::from_iter(net.transitions().iter().enumerate().map(|(n, it)| told(format!("{prefix}{n}"), it)))
    };
    let row = |name: &str, start: String, change: &dyn Fn(&vassal_certificates::Transition) -> i64| {
        let terms = each(&|count, it| {
            if change(it) == 0 { String::new() } else { format!("(* {count} {})", number(change(it))) }
        });
        format!("(= {name} (+ {start} {terms}))")
    };
    let mut rows = each(&|count, _| format!("(>= {count} 0)"));
    for (counter, name) in (0..).map(Counter).zip(net.counters()) {
        let entry = |sum: &Sum<Counter>| sum.get(counter).map_or(0, |value| value.to_i64().unwrap());
        rows += &row(name, number(entry(start)), &|it| entry(&it.effect));
    }
    for (state, name) in (0..).map(State).zip(net.states()).filter(|_| net.states().len() > 1) {
        let is = |other| i64::from(state == other);
        rows += &row(name, number(is(problem.source().state)), &|it| is(it.to) - is(it.from));
    }
    format!("(define-fun cert () Bool (exists ({}) (and {rows})))", each(&|count, _| format!("({count} Int)")))
}

#[test]
fn the_state_equation_is_always_inductive() {
    for_both_answers(120, |rng| {
        let problem = testing::random_vass(rng);
        // With other names than the transitions', the terms for the counts must be searched for.
        let prefix = if problem.net().transitions().len() <= 3 && rng.bool() { "k" } else { "t" };
        match certify(&testing::json(&problem), Question::Own, &state_equation(&problem, prefix)) {
            Ok(certificate) => is_closed(&certificate),
            Err(InvariantError::Broken(Breach::Target(_))) => false,
            Err(other) => panic!("{other:?}\n{}", testing::json(&problem)),
        }
    });
}

/// A ring of so many pairs of places, which share a lock.
fn ring(size: usize) -> String {
    let each = |line: &dyn Fn(usize) -> String| String::from_iter((0..size).map(line));
    let steps =
        each(&|n| format!("t{}: idle{n} + lock -> busy{n}\nt{}: busy{n} -> idle{n} + lock\n", 2 * n, 2 * n + 1));
    let (places, start) = (each(&|n| format!(" idle{n} busy{n}")), each(&|n| format!("idle{n}: 1, ")));
    format!("places lock{places}\n{steps}source ({start}lock: 1)\ntarget busy0 + busy1 >= 2")
}

#[test]
fn a_large_net_has_a_proof_in_proportion() {
    const SIZE: usize = 1000;
    let pairs = String::from_iter((0..SIZE).map(|n| format!("idle{n} + busy{n} = 1 and ")));
    let claim = format!("{pairs} lock {} = 1", String::from_iter((0..SIZE).map(|n| format!("+ busy{n}"))));
    let certificate = certify(&ring(SIZE), Question::Own, &claim).unwrap();
    assert!(matches!(certificate.proof(), Proof::Refutation(steps) if steps.len() < 5 * SIZE));
    let weak = certify(&ring(SIZE), Question::Own, &format!("{pairs} busy0 + busy1 <= 1"));
    assert!(matches!(weak, Err(InvariantError::Broken(Breach::Step { transition: TransitionId(0 | 2), .. }))));
}

#[test]
fn a_deadlock_is_ruled_out_along_a_long_chain() {
    // Philosophers in a row: each takes the left fork and then the right.
    const SIZE: usize = 100;
    let each = |line: &dyn Fn(usize, usize) -> String| String::from_iter((0..SIZE).map(|n| line(n, n + 1)));
    let places = each(&|n, m| format!(" think{n} left{n} eat{n} fork{m}"));
    let steps = each(&|n, m| {
        format!("think{n} + fork{n} -> left{n}\nleft{n} + fork{m} -> eat{n}\neat{n} -> think{n} + fork{n} + fork{m}\n")
    });
    let model =
        format!("places fork0{places}\n{steps}source ({}fork0: 1)", each(&|n, m| format!("think{n}: 1, fork{m}: 1, ")));
    let claim = each(&|n, m| {
        let next = if m < SIZE { format!("+ left{m} + eat{m}") } else { String::new() };
        format!("think{n} + left{n} + eat{n} = 1 and eat{n} + fork{m} {next} = 1 and ")
    });
    assert!(is_closed(&certify(&model, Question::Deadlock, &format!("{claim} fork0 + left0 + eat0 = 1")).unwrap()));
    assert!(matches!(
        certify(&model, Question::Deadlock, &(claim.replace("fork100  = 1", "fork100 <= 1") + "true")),
        Err(InvariantError::Broken(Breach::Target(_)))
    ));
}

#[test]
fn the_state_equation_of_a_large_net_is_tested_and_then_proved_briefly() {
    let model = ring(150);
    let claim = state_equation(&testing::problem(&model), "t");
    assert!(!is_closed(&certify(&model, Question::Own, &claim).unwrap()));
    let wrong = certify(&model, Question::Own, &claim.replace("(>= t6 0)", "(= t6 0)"));
    assert!(matches!(wrong, Err(InvariantError::Broken(Breach::Step { transition: TransitionId(6), .. }))));
}

#[test]
fn a_deadlock_may_be_at_any_state() {
    let model = "counters x y\nup: p -> q (1, 0)\ndown: q -> p (-1, 0)\nmove: q -> r (-1, 1)\nback: r -> p (0, -1)\nsource p(0, 0)";
    for claim in ["p or q and x >= 1 or r and y >= 1", "not deadlock", "(assert (and (>= x q) (>= y r)))"] {
        assert!(is_closed(&certify(model, Question::Deadlock, claim).unwrap()), "{claim}");
    }
    let Err(InvariantError::Broken(Breach::Target(at))) = certify(model, Question::Deadlock, "q -> x >= 1") else {
        panic!()
    };
    assert_eq!((at.state, at.counters.get(Counter(1))), (State(2), None));
}

#[test]
fn the_forms_that_smpt_writes() {
    let model = "places a b c\nt: a -> b\nu: b -> a\nsource (1, 0, 0)\ntarget b >= 2";
    let step =
        |pre, post| format!("(and (>= {pre}@0 1) (= {pre}@1 (- {pre}@0 1)) (= {post}@1 (+ {post}@0 1)) (= c@1 c@0))");
    let next = format!("(=> (and (>= a@1 0) (or {}{})) (<= (+ a@1 b@1) 1))", step("a", "b"), step("b", "a"));
    let by_induction = format!("(and (<= b@0 1) (forall ((a@1 Int)(b@1 Int)(c@1 Int)) {next}))");
    for claim in [
        "(set-logic LIA)\n; note\n(define-fun cert ((a Int)(b Int)) Bool (= (+ a b) 1))\n(echo \"(\")(assert",
        "(declare-const a@0 Int)\n(assert (>= a@0 0))\n(assert (or (not (< b@0 2))(not (or (< a@0 1) (< b@0 1)))(not (< a@0 2))))",
        &format!("(define-fun cert ((a@0 Int)(b@0 Int)(c@0 Int)) Bool {by_induction})"),
        "(define-fun total ((x Int)) Int (+ x b)) (assert (let ((s (total |a|))) (ite (> s 1) false (distinct s -1))))",
        "(assert (and (= (mod (+ a b) 2) 1) (= (div (+ a b) 2) 0) (= (> a 0) (xor true (> b 0)))))",
    ] {
        assert!(certify(model, Question::Own, claim).is_ok(), "{claim}");
    }
    let mixed = "(assert (and (exists ((k Int)) (= a (* 2 k))) (forall ((k Int)) (> (* 2 k) b))))";
    assert_eq!(certify(model, Question::Own, mixed).unwrap_err(), InvariantError::MixedQuantifiers);
}

#[test]
fn the_names_of_an_export_stand_for_the_models() {
    let model = "places \"a b\" c\nt: 2 \"a b\" -> c\nsource (4, 0)\ntarget 2 * c >= \"a b\" + 5";
    assert!(certify(model, Question::Own, "(assert (= (+ a_b c_scaled 1) constant))").is_ok());
}
