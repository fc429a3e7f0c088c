//! What the PNML reader does with the elements and attributes that it does not read.

use super::*;

const TWIN: &str = "places a\nt: a ->\nu: ->\nsource (0)";

/// A net with some content in its place, its first transition and its arc, and beside them.
fn net(place: &str, transition: &str, arc: &str, beside: &str) -> String {
    pnml(&format!(
        r#"<place id="a">{place}</place><transition id="t">{transition}</transition><transition id="u"/>{}"#,
        format_args!(r#"<arc source="a" target="t">{arc}</arc>{beside}"#)
    ))
}

fn in_place(content: &str) -> String {
    net(content, "", "", "")
}

fn in_transition(content: &str) -> String {
    net("", content, "", "")
}

fn in_arc(content: &str) -> String {
    net("", "", content, "")
}

fn beside(content: &str) -> String {
    net("", "", "", content)
}

fn tool(name: &str, content: &str) -> String {
    format!(r#"<toolspecific tool="{name}" version="1">{content}</toolspecific>"#)
}

#[test]
fn what_is_harmless_is_skipped_in_silence() {
    for text in [
        in_place("<graphics><position x='1' y='2'/></graphics><valueTokens/>"),
        in_place(&tool("Yasper", "<tokenCaseSensitive><text>true</text></tokenCaseSensitive>")),
        in_transition("<rate><value>#(a)</value></rate><guard><text>true</text></guard><type><text>AND</text></type>"),
        in_transition(&tool("WoPeD", "<time>5</time><subprocess>false</subprocess><operator id='t' type='105'/>")),
        in_arc(&format!("<arcpath id='0'/><name><text>reset</text></name>{}", tool("any", ""))),
        beside(&format!("<labels>note</labels><definition id='r'/>{}", tool("nupn", "<size places='1'/>"))),
    ] {
        assert_same_net(&text, TWIN);
    }
}

#[test]
fn what_changes_the_behaviour_is_refused_by_name() {
    let property = |key, value| tool("StochasticPetriNet", &format!("<property key='{key}'>{value}</property>"));
    for (text, cause) in [
        (in_transition("<d:guard xmlns:d='x'><d:text>n &lt; 1</d:text></d:guard>"), "guard"),
        (in_transition("<guard expression='n'/>"), "guard"),
        (in_transition(&tool("any", "<data><guard>x</guard></data>")), "guard"),
        (in_transition("<type><text>XOR</text></type>"), "XOR or OR transition, of type `xor`"),
        (in_transition("<type value='novel'/>"), "`novel`"),
        (in_transition("<receive idref='i'/>"), "ports"),
        (in_transition("<interval>[1,2]</interval>"), "time"),
        (in_transition(&tool("WoPeD", "<subprocess>true</subprocess>")), "subprocess"),
        (net("", &tool("WoPeD", "<operator type='105'/>"), "", "<place id='b'/><arc source='b' target='t'/>"), "XOR"),
        (in_transition(&tool("any", "<priority>2</priority>")), "priority"),
        (in_transition(&property("priority", "1")), "priority"),
        (in_transition(&property("distributionType", "EXPONENTIAL")), "priority"),
        (in_transition("<toolspecific tool='any' priority='2'/>"), "priority"),
        (in_place("<valueTokens><token>7</token></valueTokens>"), "colour"),
        (
            in_place("<initialMarking><token><value>1</value></token><token><value>2</value></token></initialMarking>"),
            "colour",
        ),
        (in_place("<marking><value>2</value></marking>"), "`marking`"),
        (in_place("<invariant><value>&lt;= 2</value></invariant>"), "time"),
        (in_place("<type><text>store</text></type>"), "store"),
        (in_arc(&tool("any", "<kind>inhibitor</kind>")), "inhibitor"),
        (in_arc(&tool("any", "<kind value='reset'/>")), "reset"),
        (in_arc(&tool("any", "<kind>read</kind>")), "`read`"),
        (in_arc(&tool("any", "<inhibitor/>")), "inhibitor"),
        (in_arc("<toolspecific tool='any' kind='inhibitor'/>"), "inhibitor"),
        (beside("<arc source='a' target='u' kind='reset'/>"), "reset"),
        (beside("<arc source='a' target='u' isInhibitor='true'/>"), "inhibitor"),
        (beside("<transition id='v' guard='n &gt; 1'/>"), "guard"),
        (beside("<page id='t'><net/></page>"), "subprocess"),
    ] {
        assert_refused(read(&text), 2, cause);
    }
}

#[test]
fn priorities_that_are_all_equal_change_nothing() {
    let rank = tool("StochasticPetriNet", "<property key='priority'>1</property><property key='weight'>2</property>");
    let transition = |id| format!("<transition id='{id}'>{rank}</transition>");
    assert_same_net(
        &pnml(&format!("<place id='a'/>{}{}", transition("t"), transition("u"))),
        "places a\nt: ->\nu: ->\nsource ()",
    );
}

#[test]
fn what_is_unknown_is_refused_if_it_holds_nodes_arcs_or_tokens() {
    for (text, name) in [
        (beside("<places><group><place id='b'/></group></places>"), "`places`"),
        (beside("<arcs><Arc source='a' target='u'/></arcs>"), "`arcs`"),
        (beside(&tool("any", "<transition id='v'/>")), "`transition`"),
        (beside("<place id='b' tokens='2'/>"), "`tokens`"),
        (
            beside("<referencePlace id='r' ref='a'><initialMarking>1</initialMarking></referencePlace>"),
            "`initialMarking`",
        ),
        (in_place("<state><tokens>2</tokens></state>"), "`state`"),
        (in_place(&tool("any", "<capacity>2</capacity>")), "`capacity`"),
        (in_arc("<multiplicity>2</multiplicity>"), "`multiplicity`"),
        (in_arc(&tool("any", "<weight>2</weight>")), "`weight`"),
    ] {
        assert_refused(read(&text), 2, name);
    }
}

#[test]
fn the_rest_gets_one_warning_which_strict_reading_refuses() {
    for (text, name) in [
        (net("<mood>1</mood>", "<mood><deep/></mood>", "<mood/>", ""), "element `mood`"),
        (in_transition(&tool("any", "<time>5</time>")), "element `time`"),
        (in_transition(&tool("any", "<property key='cost'>5</property>")), "element `cost`"),
        (in_place(&tool("any", "words")), "the tool `any`"),
        (in_place("3"), "text between elements"),
        (in_place("<type><text>resource</text></type>"), "`resource`"),
        (beside("<page mood='1'/><page mood='2'/>"), "attribute `mood`"),
        (beside("").replace("<net", "\n<net type='RefNet'"), "`refnet`"),
    ] {
        assert_same_net_with_warnings(&text, TWIN);
        assert_warns(read(&text).unwrap().warnings(), name);
        assert_refused(Model::read(&Input::from_text("model", text).strict()), 2, name);
    }
}

#[test]
fn a_node_inside_what_is_harmless_gets_a_warning() {
    for (text, name) in [
        (beside("<graphics><place id='b'/></graphics>"), "`place` is inside `graphics`"),
        (in_place("<note><p><Transition id='v'/></p></note>"), "`Transition` is inside `note`"),
        (beside("<labels><inhibitorArc source='a' target='u'/></labels>"), "`inhibitorArc` is inside `labels`"),
        (beside(&tool("nupn", "<structure><arc source='a' target='u'/></structure>")), "`arc` is inside `structure`"),
        (beside("<variables><place id='b'/></variables>"), "`place` is inside `variables`"),
        (beside("<declaration><place id='b'/></declaration>"), "`place` is inside `declaration`"),
    ] {
        assert_same_net_with_warnings(&text, TWIN);
        assert_warns(read(&text).unwrap().warnings(), name);
    }
    assert_same_net(&beside(&tool("nupn", "<structure><unit id='u0'><places>a</places></unit></structure>")), TWIN);
}

#[test]
fn the_warnings_have_an_end() {
    let elements = String::from_iter((0..1000).map(|number| format!("<mood{number}/>")));
    let model = read(&beside(&elements)).unwrap();
    assert_eq!(model.warnings().len(), 51);
    assert_warns(&model.warnings()[50..], "more warnings");
}
