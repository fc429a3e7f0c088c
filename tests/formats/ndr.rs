use super::*;

const NODES: &str = "p 10.0 10.0 a 2K n\nt 50 -1.5 t 0 w n\np 90 10 {b c} 0 se {a label} ne\nt 1 2 7 w 0 w n {} ne";

#[test]
fn every_form_of_line_is_read() {
    let text = format!(
        "# note\n{NODES}\nn 5 5 n0 1 {{e a t}}\ne a t 2 n\ne a t 1 n\ne t 0.5 31.2 {{b c}} 0.25 40.0 1M s\ne a 7 ?4 n\nh {{a net}} small white\n"
    );
    assert_same_net(&text, "places a \"b c\"\nt: 3 a -> 1000000 \"b c\"\n\"7\": -> if a >= 4\nsource (2000, 0)");
    assert_warns(read(NODES).unwrap().warnings(), "cut short");
}

#[test]
fn what_is_no_vass_is_refused_by_name() {
    for (line, cause) in [
        ("e a t ?-1 n", "inhibitor"),
        ("e a t !1 n", "stopwatch"),
        ("e t 7 1 n", "priority"),
        ("t 0 0 u 0 5 n", "time interval"),
        ("t 0 0 u -0 w n", "time interval"),
        ("t 0 0 u n 1 w n {} n", "time interval"),
        ("e t a ?1 n", "from a place to a transition"),
        ("e t a ?-1 n", "from a place to a transition"),
        ("e a {b c} 1 n", "two places"),
        ("e ghost t 1 n", "`ghost`"),
        ("p 0 0 t 0 n", "declared twice"),
        ("p 0 0 d 1", "expected `p x y"),
        ("p 0 d 1 n n", "a coordinate"),
        ("e a t 1 2", "an anchor"),
        ("s 0 0 state", "a line that starts with"),
    ] {
        assert_refused(read(&format!("{NODES}\n{line}\nh net")), 5, cause);
    }
    assert_refused(read(&format!("{NODES}\nh net\ne a t 1 n")), 6, "the end of the file");
}
