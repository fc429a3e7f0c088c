use serde_json::json;
use vassal::QueryKind;

use super::*;

const TWO_STATES: &str = "counters x y\ngo: p -> q (-1, 0)\nback: q -> p (0, -2)\nsource p(1, 0)";

fn target(condition: &str) -> Value {
    canonical(&ask("places x y z\nt: x + 2 y -> z\nsource ()", Question::Target(condition)).unwrap())["target"].clone()
}

#[test]
fn a_vass_is_typed_as_it_is_drawn() {
    let text = "counters x, y # two\n\np → q (1, −2) if x > 2 and y >= 2\nloop: q -> q (y: 20000000000000000000)\n\
                source p(0, 5)\ntarget q(x: 7)";
    let expected = json!({
        "format": "vass-problem/1", "counters": ["x", "y"], "states": ["p", "q"],
        "transitions": [
            {"name": "t1", "from": "p", "to": "q", "guard": {"x": 3}, "effect": {"x": 1, "y": -2}},
            {"name": "loop", "from": "q", "to": "q", "effect": {"y": "20000000000000000000"}},
        ],
        "source": {"state": "p", "counters": {"y": 5}},
        "target": {"state": "q", "counters": {"x": 7}},
    });
    assert_eq!(own(text), expected);
}

#[test]
fn a_net_keeps_the_tokens_that_it_takes_and_gives_back_as_a_guard() {
    let problem = own("places a b\nt: 2 a + b -> a + 3*b\ndrop: a ->\n-> b if a >= 4\nsource (a: 1)\ntarget (0, 0)");
    let expected = json!([
        {"name": "t", "from": "net", "to": "net", "guard": {"a": 2, "b": 1}, "effect": {"a": -1, "b": 2}},
        {"name": "drop", "from": "net", "to": "net", "effect": {"a": -1}},
        {"name": "t3", "from": "net", "to": "net", "guard": {"a": 4}, "effect": {"b": 1}},
    ]);
    assert_eq!(problem["transitions"], expected);
}

#[test]
fn conditions_become_linear_constraints() {
    let formula = json!({"and": [{"eq": [{"x": 1}, 0]}, {"ge": [{"y": 1, "z": -2}, 0]}]});
    assert_eq!(target("x = 0 and y >= 2*z")["formula"], formula);
    assert_eq!(target("2*(x - y) + 1 < -z*3")["formula"], json!({"ge": [{"x": -2, "y": 2, "z": -3}, 2]}));
    for (left, right) in [
        ("x > 0 or y > 0 and z > 0", "x > 0 or (y > 0 and z > 0)"),
        ("not x > 0 and y > 0", "x <= 0 and y >= 1"),
        ("x > 0 -> y > 0 -> z > 0", "x < 1 or y < 1 or z > 0"),
        ("x > 0 xor y > 0", "x > 0 and y < 1 or x < 1 and y > 0"),
        ("x > 0 <-> y > 0", "x > 0 and y > 0 or x < 1 and y < 1"),
        ("x - y - z == 0", "x = y + z"),
        ("x ≥ 1 ∧ ¬(y ≤ 2)", "x >= 1 && !(y <= 2)"),
        ("fireable(t)", "x >= 1 and y >= 2"),
        ("deadlock", "x < 1 or y < 2"),
    ] {
        assert_eq!(target(left), target(right), "{left}");
    }
}

#[test]
fn constants_fold_and_repeats_go() {
    assert_eq!(target("x >= 0 and 1 < 2 and y != 0 and y > 0"), target("y >= 1"));
    assert_eq!(target("x + y < 0 or x = -1 or 1 = 2")["formula"], json!({"or": []}));
    assert_eq!(target("x > 0 or 0 = 0")["formula"], json!({"and": []}));
}

#[test]
fn bounds_that_fix_every_counter_are_one_vector() {
    assert_eq!(target("2*x = 6 and y <= 0 and z >= 4 and z < 5")["counters"], json!({"x": 3, "z": 4}));
    for open in
        ["x = 1 and y = 1 and y = 1", "2*x = 3 and y = 0 and z = 0", "(1, 1, 1) and x = 2", "(1, 1, 1) and x > y"]
    {
        assert!(target(open).get("counters").is_none(), "{open}");
    }
}

#[test]
fn a_target_that_names_no_state_may_be_met_at_any() {
    let problem = canonical(&ask(TWO_STATES, Question::Target("x = 0")).unwrap());
    assert_eq!(problem["transitions"][2], json!({"name": "end.p", "from": "p", "to": "end", "effect": {}}));
    assert_eq!(problem["transitions"][3], json!({"name": "end.q", "from": "q", "to": "end", "effect": {}}));
    assert_eq!(problem["target"], json!({"state": "end", "formula": {"eq": [{"x": 1}, 0]}}));
    assert_eq!(canonical(&ask(TWO_STATES, Question::Target("q and x = 0")).unwrap())["states"], json!(["p", "q"]));
}

#[test]
fn a_deadlock_is_judged_by_the_state_that_it_is_at() {
    let problem = canonical(&ask(&TWO_STATES.replace("p(1, 0)", "p and x > 0"), Question::Deadlock).unwrap());
    assert_eq!(problem["transitions"][3]["effect"], json!({"end": 1}));
    let at = |number, dead| json!({"and": [{"eq": [{"end": 1}, number]}, dead]});
    let cases = [at(0, json!({"ge": [{"x": -1}, 0]})), at(1, json!({"ge": [{"y": -1}, -1]}))];
    assert_eq!(problem["target"]["formula"], json!({"or": cases}));
    assert_eq!(problem["source"]["formula"], at(0, json!({"ge": [{"x": 1}, 1]})));
}

#[test]
fn an_invariant_is_searched_for_negated() {
    let text = "places a\nsource (1)\ninvariant a <= 1";
    let query = ask(text, Question::Own).unwrap();
    assert_eq!(query.kind, QueryKind::Invariant);
    assert_searches(text, &query, "a >= 2");
    assert_eq!(ask(text, Question::Target("AG a <= 1")).unwrap().problem, query.problem);
}

#[test]
fn a_counter_and_a_keyword_may_share_a_name() {
    let (text, twin) =
        ("places true AG not deadlock A\nt: true -> AG\nsource ()", "places a b c d e\nt: a -> b\nsource ()");
    for (target, meant) in [
        ("true", "true"),
        ("true >= 1 and true", "a >= 1"),
        ("AG true <= 1", "AG a <= 1"),
        ("AG AG - not < (true)", "AG b - c < a"),
        ("A G (A) + 1 > deadlock", "AG e + 1 > d"),
        ("not not != 2 * true or deadlock", "not c != 2 * a or deadlock"),
        ("AG -true < 1", "b - a < 1"),
    ] {
        let [found, meant] = [(text, target), (twin, meant)].map(|(net, it)| ask(net, Question::Target(it)).unwrap());
        assert_eq!((found.problem.target(), found.kind), (meant.problem.target(), meant.kind), "{target}");
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    for (text, line, cause) in [
        ("counters x y\np -> q (1)\nsource p", 2, "1 entries, for 2 counters"),
        ("counters x\np -> q (y: 1)\nsource p", 2, "no counter `y`"),
        ("counters x\np -> q (x: 1, x: 2)\nsource p", 2, "given twice"),
        ("counters x\nstates p\np -> r\nsource p", 3, "no state `r`"),
        ("counters x\np -> q (1) if x = 0\nsource p", 2, "zero test"),
        ("counters x\nt: p -> q\nt: q -> p\nsource p", 3, "declared twice"),
        ("counters x\np -> q\nsource x = 1", 3, "must name one state"),
        ("counters x\np -> q\nsource p(-1)", 3, "cannot be negative"),
        ("counters x\np -> q\ntarget q", 3, "`source` first"),
        ("counters x\np -> q\n", 2, "`source`"),
        ("places a b\na -> b a\nsource ()", 2, "end of the line"),
        ("places a b\nsource ()\ntarget a * b = 1", 3, "not linear"),
        ("places a b\nsource ()\ntarget a + b", 3, "expected a condition"),
        ("places a b\nsource ()\ntarget 0 < a < 3", 3, "found a condition"),
        ("places a b\nsource ()\ntarget ghost > 0", 3, "`ghost`"),
    ] {
        assert_refused(read(text), line, cause);
    }
}
