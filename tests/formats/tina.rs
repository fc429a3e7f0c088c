use super::*;

#[test]
fn declarations_merge() {
    let text = "net {a demo}\n# note\ntr t : label [0,w[ a*2 b?2K b?3 ->\n c\ntr t a -> {d \\{\\} e}*1M\n\
                pl a : {label} (3K) u -> t*2 u?7\nlb t other\nnt note 1 {tr ghost}\ntr v\npl c";
    let twin = "places a b c \"d {} e\"\nt: 5 a -> c + 1000000 \"d {} e\" if b >= 2000\nu: -> a if a >= 7\nv: ->\n\
                source (a: 3000)";
    assert_same_net(text, twin);
}

#[test]
fn a_test_arc_does_not_add_to_what_is_taken() {
    assert_same_net("tr t a?3 a*2 ->", "places a\nt: 3 a -> a\nsource ()");
}

#[test]
fn what_is_no_vass_is_refused_by_name() {
    for (declaration, cause) in [
        ("tr t a?-1 -> b", "inhibitor"),
        ("pl a -> t?-1", "inhibitor"),
        ("tr t a** -> b", "reset"),
        ("tr t a!1 -> b", "stopwatch"),
        ("tr t [0,5] a -> b", "time interval"),
        ("tr t ]0,w[ a -> b", "time interval"),
        ("pr t > u", "priority"),
        ("tr t a b", "expected `->`"),
        ("tr t a -> b?1", "from a place to a transition"),
        ("pl a t?-1 ->", "from a place to a transition"),
        ("tr t a -> b#1 c", "`#` touches a name"),
        ("tr t#1 a -> b", "`#` touches a name"),
        ("pl {a}#1", "`#` touches a name"),
        ("pl {open", "no closing"),
        ("pl a (1.5)", "expected `)`"),
    ] {
        assert_refused(read(&format!("net n\n{declaration}")), 2, cause);
    }
}

#[test]
fn a_title_is_any_word_and_a_comment_may_follow_a_space() {
    assert_same_net(
        "net TWO-STEP.v1\npl a (1)# note\ntr t a -> {b#1} # c",
        "places a \"b#1\"\nt: a -> \"b#1\"\nsource (1, 0)",
    );
}

#[test]
fn a_scripts_command_is_no_place() {
    let named = |name, text| Model::read(&Input::from_text(name, text));
    assert_refused(named("a.tpn", "tr t a -> b\nnovelty 2"), 2, "script");
    assert_refused(named("a.tpn", "load a.ndr"), 1, "script");
    assert_refused(named("stdin", "tr t a -> b\ndup\nmerge 2"), 2, "script");
    assert_warns(named("a.net", "tr t a -> b\nsync").unwrap().warnings(), "`sync` is read as a name");
    assert_eq!(named("a.tpn", "tr t a -> sync\n{dup}").unwrap().net().counters(), ["a", "sync", "dup"]);
}
