//! The pump. A forged one claims a target that brute force cannot reach.

use crate::notation::net;
use crate::table::{Case, accepted, forged, rejected, run};
use crate::witness::{fire, power};

fn pump(start: &str, ray: &str, stages: &[String]) -> String {
    format!(r#"{{"pump":{{"start":{{{start}}},"ray":{{{ray}}},"stages":[{}]}}}}"#, stages.join(","))
}

fn once(transitions: &[u32]) -> String {
    format!(r#"{{"once":[{}]}}"#, fire(transitions))
}

fn round(transitions: &[u32]) -> String {
    format!(r#"{{"loop":[{}]}}"#, fire(transitions))
}

pub fn cases() -> Vec<Case> {
    let shop = |target| net("p>p x+2; p>q; q>q x-3 y+1", "p(0,0)", target);
    let turns = || pump("", "", &[round(&[0]), once(&[1]), round(&[2])]);
    let moving = |source| net("p>p x-1 y+1", source, "p y >= 9");
    let (x1, x2, y1) = (r#""0":1"#, r#""0":2"#, r#""1":1"#);
    let powers = [format!(r#"{{"loop":[{},{}]}}"#, power(&[0], 3), fire(&[1]))];
    vec![
        accepted(&shop("q y >= 0"), turns()),
        accepted(&shop("q x y >= 7"), pump("", "", &[round(&[0]), round(&[]), once(&[1, 2, 2])])),
        accepted(&net("p>q x-2; q>p x+3", "p(2,0)", "p x >= 9"), pump(x2, "", &[round(&[0, 1])])),
        accepted(&net("p>p x+1; p>p y+1 x>=2", "p(0,0)", "p y >= 9"), pump("", "", &[once(&[0, 0]), round(&[1])])),
        accepted(&net("p>p x-1; p>p x+3 y+1", "p(3,0)", "p y >= 9"), pump(r#""0":3"#, "", &powers)),
        accepted(&moving("p x >= 1 & y = 0"), pump(x1, x1, &[round(&[0])])),
        accepted(&moving("p x = 5 | x -y = 0"), pump("", r#""0":1,"1":2,"1":-1"#, &[])),
        accepted(&shop("p x >= 1"), pump("", r#""1":0"#, &[round(&[0])])),
        accepted(&net("p>q x-1; q>p x+1 y+1", "p(1,0)", "p y >= 9"), pump(x1, "", &[round(&[0, 1])])),
        // 1. The start and the ray.
        rejected(&moving("p y = 0"), pump(r#""0":-1"#, x1, &[round(&[0])]), "the start has -1 on counter 0"),
        rejected(&moving("p -x >= -3 & y = 0"), pump("", r#""0":-1"#, &[round(&[0])]), "the ray has -1 on counter 0"),
        rejected(&moving("p x = 0"), pump("", r#""1":1,"2":1"#, &[]), "the ray has 1 on counter 2"),
        // 2. The sources.
        forged(&net("p>p y+1 x>=1", "p(0,0)", "p y >= 9"), pump(x1, "", &[round(&[0])]), "not all sources"),
        forged(&moving("p(1,0)"), pump(x1, x1, &[round(&[0])]), "not all sources"),
        forged(&moving("p -x >= -3 & y = 0"), pump("", x1, &[round(&[0])]), "not all sources"),
        forged(&moving("p x = 1 & y = 0"), pump(x1, y1, &[]), "not all sources"),
        forged(&moving("p x -y = 0 & x y = 0"), pump("", x1, &[round(&[0])]), "not all sources"),
        forged(&moving("p -x = 0 & y = 0"), pump("", x1, &[round(&[0])]), "not all sources"),
        rejected(&moving("p x >= 2"), pump(x1, x1, &[round(&[0])]), "not all sources"),
        rejected(&moving("p y = 1"), pump("", x1, &[round(&[0])]), "not all sources"),
        rejected(&moving("p x = 0 | x >= 1"), pump("", x1, &[round(&[0])]), "not all sources"),
        // 3. The words.
        rejected(&shop("p x >= 1"), pump("", "", &[round(&[3])]), "there is no transition 3"),
        forged(&net("q>q x+1", "p(0,0)", "q x >= 1"), pump("", "", &[round(&[0])]), "does not leave state 0"),
        forged(&net("p>q x-2; q>p x+3", "p(1,0)", "p x >= 9"), pump(x1, "", &[round(&[0, 1])]), "needs 2 of `x`"),
        forged(&net("p>q x-1; q>q y+1", "p(0,0)", "q y >= 9"), pump("", "", &[once(&[0]), round(&[1])]), "needs 1"),
        forged(
            &net("p>q x-1; q>q y+1 x>=1", "p(1,0)", "q y >= 9"),
            pump(x1, "", &[once(&[0]), round(&[1])]),
            "needs 1 of `x`, and has 0",
        ),
        // 4. The loops.
        forged(&net("p>q x+1", "p(0,0)", "q x >= 9"), pump("", "", &[round(&[0])]), "a loop is not a cycle"),
        forged(&moving("p(2,0)"), pump(x2, "", &[round(&[0])]), "lowers `x`, which is not pumped yet"),
        forged(
            &net("p>p x-1 y+1; p>p x+1 y-1", "p(1,1)", "p y >= 9"),
            pump(r#""0":1,"1":1"#, "", &[round(&[0]), round(&[1])]),
            "lowers `x`",
        ),
        // 5. The target.
        rejected(&shop("q(1,1)"), turns(), "not one `ge` row"),
        rejected(&shop("q y = 1"), turns(), "not one `ge` row"),
        rejected(&net("p>p x+1 y+1", "p(0,0)", "p x -y >= 1"), pump("", "", &[round(&[0])]), "a negative weight"),
        rejected(&shop("p y >= 1"), turns(), "end at state 1"),
        rejected(&shop("p y >= 1"), pump("", "", &[round(&[0])]), "no counter of the target's sum is pumped"),
        forged(&net("p>q x-1; q>p x+1", "p(1,0)", "p x >= 9"), pump(x1, "", &[round(&[0, 1])]), "no counter"),
        forged(&moving("p(2,0)"), pump(x2, "", &[once(&[0])]), "no counter of the target's sum is pumped"),
    ]
}

#[test]
fn table() {
    run(&cases());
}
