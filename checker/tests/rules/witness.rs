//! The witness.

use crate::notation::net;
use crate::table::{Case, accepted, forged, rejected, run};

fn witness(start: &str, word: &[String]) -> String {
    format!(r#"{{"witness":{{"start":{{{start}}},"word":[{}]}}}}"#, word.join(","))
}

pub fn fire(transitions: &[u32]) -> String {
    format!(r#"{{"fire":{transitions:?}}}"#)
}

fn repeat(word: &[String], times: i128) -> String {
    format!(r#"{{"repeat":[[{}],{times}]}}"#, word.join(","))
}

pub fn power(transitions: &[u32], times: i128) -> String {
    repeat(&[fire(transitions)], times)
}

pub fn cases() -> Vec<Case> {
    let shop = |target| net("p>p x+2; p>q; q>q x-3 y+1", "p(0,0)", target);
    let drain = |source, target| net("p>p x-1 x>=2", source, target);
    let swing = |source, target| net("p>q x-2; q>p x+3", source, target);
    let refill = |source, target| net("p>p x-1; p>p x+2 y+1", source, target);
    let rounds = [repeat(&[power(&[0], 3), fire(&[1])], 2)];
    let huge = [power(&[0], 3 * 10_i128.pow(30)), fire(&[1]), power(&[2], 2 * 10_i128.pow(30))];
    vec![
        accepted(&shop("p(0,0)"), witness("", &[])),
        accepted(&shop("q(1,1)"), witness("", &[fire(&[0, 0, 1, 2])])),
        accepted(&shop("q y = 2000000000000000000000000000000 & x = 0"), witness("", &huge)),
        accepted(&shop("q(0,0)"), witness(r#""7":0"#, &[power(&[1], 1), repeat(&[], 5)])),
        accepted(&drain("p x >= 4 | y = 9", "p(1,0)"), witness(r#""0":3,"0":1"#, &[power(&[0], 3)])),
        accepted(&swing("p(2,0)", "p(7,0)"), witness(r#""0":2"#, &[power(&[0, 1], 5)])),
        accepted(&refill("p(4,0)", "p(2,2)"), witness(r#""0":4"#, &rounds)),
        // 1. The start.
        forged(&net("", "p -x >= 0", "p -x >= 1"), witness(r#""0":-1"#, &[]), "the start has -1 on counter 0"),
        rejected(&net("", "p x = 0", "p x = 0"), witness(r#""2":1"#, &[]), "the start has 1 on counter 2"),
        forged(&shop("p(1,0)"), witness(r#""0":1"#, &[]), "not a source"),
        forged(&net("", "p x = 1 & y >= 1", "p(1,0)"), witness(r#""0":1"#, &[]), "not a source"),
        forged(&net("", "p x = 1 | x = 3", "p(2,0)"), witness(r#""0":2"#, &[]), "not a source"),
        // 2. The path.
        rejected(&shop("p(0,0)"), witness("", &[fire(&[3])]), "there is no transition 3"),
        forged(&net("q>q x+1", "p(0,0)", "q(1,0)"), witness("", &[fire(&[0])]), "`t0` does not leave state 0"),
        forged(&net("p>q; p>q x+1; r>q y+1", "p(0,0)", "q(1,1)"), witness("", &[fire(&[1, 2])]), "`t2` does not leave"),
        forged(&shop("r(2,0)"), witness("", &[fire(&[0])]), "ends at state 0"),
        // 3. The exponents.
        forged(&net("p>p x+1", "p(1,0)", "p(0,0)"), witness(r#""0":1"#, &[power(&[0], -1)]), "an exponent is -1"),
        forged(&net("p>q x+1", "p(0,0)", "q(0,0)"), witness("", &[power(&[0], 0)]), "an exponent is 0"),
        forged(&net("p>q x+1", "p(0,0)", "q(2,0)"), witness("", &[power(&[0], 2)]), "not a cycle"),
        // 4. The need, and the end.
        forged(
            &swing("p(1,0)", "p(2,0)"),
            witness(r#""0":1"#, &[fire(&[0, 1])]),
            "`x` to start at 2 or more, not at 1",
        ),
        forged(&swing("p(1,0)", "p(6,0)"), witness(r#""0":1"#, &[power(&[0, 1], 5)]), "`x` to start at 2"),
        forged(&drain("p(1,0)", "p(0,0)"), witness(r#""0":1"#, &[fire(&[0])]), "`x` to start at 2"),
        forged(&drain("p(2,0)", "p(0,0)"), witness(r#""0":2"#, &[fire(&[0, 0])]), "`x` to start at 3"),
        forged(&drain("p(4,0)", "p(0,0)"), witness(r#""0":4"#, &[power(&[0], 4)]), "`x` to start at 5"),
        forged(&net("p>p x+1 y>=1", "p(0,0)", "p(1,0)"), witness("", &[fire(&[0])]), "`y` to start at 1"),
        rejected(&refill("p(3,0)", "p(1,2)"), witness(r#""0":3"#, &rounds), "`x` to start at 4"),
        forged(&shop("p(3,0)"), witness("", &[power(&[0], 2)]), "does not end at a target"),
        forged(&shop("p y >= 1"), witness("", &[fire(&[0])]), "does not end at a target"),
        forged(&shop("p x = 1"), witness("", &[fire(&[0])]), "does not end at a target"),
        forged(&shop(r#"p {"or":[]}"#), witness("", &[]), "does not end at a target"),
    ]
}

#[test]
fn table() {
    run(&cases());
}
