//! Inhibitor arcs and zero tests, in every format that has them.

use super::*;

const NODES: &str = "<place id='a' initialMarking='1'/><place id='b'/><transition id='s'/><transition id='t'/>";

fn read_inhibited(text: &str) -> Result<Model, ReadError> {
    Model::read_with_inhibitors(&Input::from_text("model", text))
}

/// Each as `transition place<weight`.
fn inhibitors(model: &Model) -> Vec<String> {
    let (transitions, places) = (model.net().transitions(), model.net().counters());
    let shown = |it: &vassal::Inhibitor| {
        format!("{} {}<{}", transitions[it.transition.index()].name, places[it.place.index()], it.weight)
    };
    model.inhibitors().iter().map(shown).collect()
}

/// Asserts that a model is its twin with these inhibitors, and that no released function drops them.
#[track_caller]
fn assert_inhibited(text: &str, twin: &str, expected: &[&str]) {
    let model = read_inhibited(text).unwrap();
    assert_eq!((inhibitors(&model), model.warnings()), (expected.iter().map(|it| it.to_string()).collect(), &[][..]));
    assert_eq!(model.net(), read(twin).unwrap().net(), "{text}");
    for error in [read(text).unwrap_err(), model.queries(Question::Deadlock).unwrap_err()] {
        assert!(error.line.is_some() && error.cause.contains("a VASS cannot express it"), "{error}");
    }
}

#[test]
fn every_dialect_of_pnml() {
    for (arc, weight) in [
        ("<arc source='b' target='t' type='inhibitor'/>", 1),
        ("<arc source='b' target='t' type='inhibitor'><inscription><text>3</text></inscription></arc>", 3),
        ("<arc source='b' target='t' type='tapnInhibitor' inscription='[0,inf)' weight='2'/>", 2),
        ("<inhibitorArc source='b' target='t'><inscription><value>2</value></inscription></inhibitorArc>", 2),
        ("<arc source='b' target='t'><inscription><value/></inscription><type value='inhibitor'/></arc>", 1),
        ("<arc source='b' target='t'><arctype><text>Inhibitor</text></arctype></arc>", 1),
        ("<arc source='r' target='t' type='inhibitor'/><referencePlace id='r' ref='b'/>", 1),
        ("<inhibitorArc source='b' target='t' weight='5'/><inhibitorArc source='b' target='t' weight='4'/>", 4),
    ] {
        let text = pnml(&format!("{NODES}{arc}"));
        assert_inhibited(&text, "places a b\ns: ->\nt: ->\nsource ()", &[&format!("t b<{weight}")]);
    }
}

#[test]
fn what_tools_dispute_is_refused_or_gets_a_warning() {
    let with = |arc: &str| read_inhibited(&pnml(&format!("{NODES}{arc}")));
    for (arc, cause) in [
        ("<arc source='b' target='t' type='inhibitor' weight='0'/>", "weight 0"),
        ("<arc source='b' target='t' type='stopwatch-inhibitor'/>", "this kind of inhibitor arc"),
        ("<arc source='b' target='t' type='tapnInhibitor' inscription='[1,2]'/>", "time interval"),
        ("<inhibitorArc source='b' target='t' type='read'/>", "second type"),
        ("<readArc source='b' target='t' type='inhibitor'/>", "second type"),
        ("<arc source='a' transition='t' target='b' type='inhibitor'/>", "transport"),
    ] {
        assert_refused(with(arc), 2, cause);
    }
    for (arc, warning, read_as) in [
        ("<arc source='t' target='b' type='inhibitor'/>", "the other way", "t b<1"),
        ("<arc source='b' target='t' weight='2'><arctype>inhibitor</arctype></arc>", "pm4py", "t b<2"),
        ("<arc source='b' target='t' weight='Default,2'><type value='inhibitor'/></arc>", "PIPE", "t b<2"),
    ] {
        assert_warns(with(arc).unwrap().warnings(), warning);
        assert_eq!(inhibitors(&with(arc).unwrap()), [read_as]);
    }
}

#[test]
fn components_keep_their_inhibitor_arcs() {
    let part = |name, place| {
        let arc = format!("<arc source='{place}' target='t' type='tapnInhibitor'/>");
        format!("<net id='{name}' active='true'><place id='own'/><place id='s'/><transition id='t'/>{arc}</net>")
    };
    let text = format!(
        "<pnml><shared-place name='s'/><shared-transition name='t'/>{}{}</pnml>",
        part("A", "s"),
        part("B", "own")
    );
    assert_inhibited(&text, "places s A.own B.own\nt: ->\nsource ()", &["t s<1", "t B.own<1"]);
}

#[test]
fn tina() {
    let twin = "places a b\nt: a -> b\nsource ()";
    assert_inhibited("tr t a a?-3 b?-1K -> b\npl b -> t?-2", twin, &["t a<3", "t b<2"]);
    assert_inhibited(
        "p 0 0 a 0 n\np 0 0 b 0 n\nt 0 0 t 0 w n\ne a t 1 n\ne t b 1 n\ne b t ?-2 n\nh n",
        twin,
        &["t b<2"],
    );
    assert_inhibited("tr t a?-0 ->", "places a\nt: -> if a >= 1\nsource ()", &["t a<1"]);
}

#[test]
fn guards_of_mist_and_of_vass() {
    let twin = "places a b c\nt0: -> a\nt1: -> if a >= 2 and b >= 1\nt2: -> if c >= 1\nsource ()";
    let expected = ["t0 a<1", "t1 a<3", "t1 b<5", "t2 a<4", "t2 b<3", "t2 c<1"];
    let rules = "a = 0 -> a' = a + 1; a = 2, b in [1, 4] -> ; a <= 3, b < 3, c < 0 -> ;";
    assert_inhibited(&format!("vars a b c rules {rules} init a = 0, b = 0, c = 0"), twin, &expected);
    let lines = "t0: -> a if a = 0\nt1: -> if a == 2, b > 0 and b ≤ 4\nt2: -> if a <= 3 and b < 3 and c = -1";
    assert_inhibited(&format!("places a b c\n{lines}\nsource ()"), twin, &expected);
    let edges = |guard| format!("counters x\np -> q (1)\nq -> p (-1) {guard}\nsource p");
    assert_inhibited(&edges("if x = 1"), &edges(""), &["t2 x<2"]);
}

#[test]
fn a_refusal_names_the_test_and_its_line() {
    assert_refused(read("pl a\ntr t a?-2 ->"), 2, "the inhibitor arc from place `a` to transition `t`");
    assert_refused(read("places a\n\nt: -> if a = 0\nsource ()"), 3, "the zero test of `a` in transition `t`");
}
