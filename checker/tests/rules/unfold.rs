//! `unfold`, and the interval test.

use std::collections::BTreeMap;

use serde_json::json;
use vassal_certificates::Problem;

use crate::notation::*;
use crate::table::{Case, absurd, accepted, forged, outcome, rejected, run, says, sourceless};

/// The unfolding, and the proof that an origin with an exact vector fits a root that tracks `x`, or `x` and `y`.
fn proof(unfold: Unfold, exits: &[String]) -> String {
    let mut all = vec![unfold.step(), case(3, "fact2.0")];
    for counter in 0..unfold.root.split(',').count() {
        let value = format!("fact{}.{counter}", u8::from(unfold.backward));
        if unfold.cover {
            all.push(farkas(&format!("fact3.0 -{value}")));
        } else {
            all.extend([case(4, "fact3.0"), farkas(&format!("fact4.0 -{value}")), farkas(&format!("fact4.0 {value}"))]);
        }
    }
    steps(&[&all, exits].concat())
}

fn exact_cases() -> Vec<Case> {
    let swap = |source, target| net("p>p x-1 y+1; p>p x+1 y-1", source, target);
    let all = Unfold { root: r#""0":2,"1":0"#, nodes: "[0,0,[]],[1,0,[]]", ..Unfold::default() };
    let (two, back) =
        (Unfold { nodes: "[0,0,[]]", ..all }, Unfold { backward: true, nodes: "[0,1,[]],[1,1,[]]", ..all });
    let only_x = Unfold { root: r#""0":2"#, ..all };
    let one = Unfold { root: r#""0":1"#, ..Unfold::default() };
    let guarded = |source| net("p>p x-1 x>=2", source, "p(0,0)");
    let before = Unfold { backward: true, root: r#""0":0"#, ..Unfold::default() };
    vec![
        accepted(&swap("p(2,0)", "p(1,0)"), proof(all, &[])),
        accepted(&swap("p(1,0)", "p(2,0)"), proof(back, &[])),
        accepted(&swap("p(2,0)", "p(1,0)"), proof(Unfold { links: "[0,0,2],[0,0,1]", ..all }, &[])),
        accepted(&net("p>p x>=2 x+1; p>p y+1", "p(1,0)", "p(2,0)"), proof(one, &[])),
        // Raising a counter that is not tracked changes nothing.
        accepted(&net("p>p x-1", "p(1,0)", "p(2,0)"), proof(Unfold { nodes: "[0,0,[1]]", ..one }, &[])),
        // Read backward, the need is what the transition leaves.
        accepted(&guarded("p(1,0)"), proof(before, &[])),
        forged(&net("p>p x-1 x>=1", "p(1,0)", "p(0,0)"), proof(before, &[]), "edge 0 leads from node 0 to no node"),
        // 1. Each enabled edge has a target.
        forged(&swap("p(2,0)", "p(0,2)"), proof(two, &[]), "edge 0 leads from node 1 to no node"),
        forged(&swap("p(0,2)", "p(2,0)"), proof(Unfold { nodes: "[0,1,[]]", ..back }, &[]), "edge 1 leads from node 1"),
        forged(&net("p>p x+1 x>=1", "p(1,0)", "p(2,0)"), proof(one, &[]), "edge 0 leads from node 0"),
        forged(&net("p>p x+1 y>=1; p>p y+1", "p(1,0)", "p(2,1)"), proof(one, &[]), "edge 0 leads from node 0"),
        forged(&net("p>q", "p(1,0)", "q(1,0)"), proof(one, &[]), "edge 0 leads from node 0"),
        forged(&net("p>q", "p(1,0)", "q(1,0)"), proof(Unfold { links: "[0,0,0]", ..one }, &[]), "no node that fits"),
        forged(&swap("p(2,0)", "p(0,2)"), proof(Unfold { links: "[1,0,0]", ..two }, &[]), "no node that fits"),
        forged(
            &net("p>p x-1", "p(1,0)", "p(0,0)"),
            proof(Unfold { links: "[0,0,0]", ..one }, &[]),
            "no node that fits",
        ),
        rejected(
            &swap("p(2,0)", "p(1,0)"),
            proof(Unfold { links: "[0,0,1],[0,0,2]", ..all }, &[]),
            "no node that fits",
        ),
        rejected(&swap("p(2,0)", "p(1,0)"), proof(Unfold { links: "[0,0,3]", ..all }, &[]), "there is no node 3"),
        rejected(&swap("p(2,0)", "p(1,0)"), proof(Unfold { nodes: "[1,0,[]]", ..all }, &[]), "there is no node 1"),
        rejected(&swap("p(2,0)", "p(1,0)"), proof(Unfold { nodes: "[0,2,[]]", ..all }, &[]), "has no edge 2"),
        // 2. Each other node is no exit.
        forged(&swap("p(2,0)", "p(0,2)"), proof(all, &[]), "node 2 may be an exit"),
        forged(&swap("p(2,0)", "p(2,0)"), proof(all, &[]), "node 0 may be an exit"),
        forged(&swap("p(1,1)", "p(2,0)"), proof(back, &[]), "node 1 may be an exit"),
        forged(&net("p>p x-1 y+1", "p(2,0)", "p y >= 2"), proof(only_x, &[]), "node 0 may be an exit"),
        forged(&swap("p(2,0)", "p(1,1)"), proof(Unfold { against: Some(0), ..all }, &[]), "node 0 may be an exit"),
        rejected(&swap("p(2,0)", "p(1,0)"), proof(Unfold { against: Some(5), ..all }, &[]), "label 5 has no facts"),
        rejected(&swap("p(2,0)", "p(1,0)"), proof(Unfold { exits: &[3], ..all }, &[]), "there is no node 3"),
        // The children.
        forged(&swap("p(2,0)", "p(0,2)"), proof(Unfold { exits: &[2], ..all }, &[]), "a goal is open"),
        forged(&swap("p(1,0)", "p(1,0)"), proof(all, &[]), "the sum is 0 ≥ 0"),
        forged(&swap("p(3,0)", "p(3,0)"), proof(all, &[]), "the sum is 0 ≥ 0"),
    ]
}

fn omega_and_cover_cases() -> Vec<Case> {
    let pump = |more, target| net(&format!("p>p x+1; {more}"), "p(0,0)", target);
    let omega = Unfold { root: r#""0":0,"1":0"#, nodes: "[0,0,[0]]", links: "[0,0,1]", ..Unfold::default() };
    let drain = |source, target| net("p>p x-1", source, target);
    let cover = Unfold { cover: true, root: r#""0":2"#, links: "[0,0,0]", ..Unfold::default() };
    let lock = |source| net("p>p x-1; p>p x>=3 y+1", source, "p y >= 1");
    let unmoved = [farkas("-effect2.1 -fact0.1 fact1.0")];
    vec![
        accepted(&pump("p>p y>=1", "p y >= 1"), proof(omega, &[])),
        accepted(&drain("p(1,0)", "p(3,0)"), proof(cover, &[])),
        accepted(&lock("p(2,0)"), proof(Unfold { exits: &[0], ..cover }, &unmoved)),
        // ω enables everything, stays ω, and stands for every value.
        forged(&pump("p>p x>=5 y+1", "p y >= 1"), proof(omega, &[]), "edge 1 leads from node 1"),
        forged(&pump("p>p y>=1", "p(7,0)"), proof(omega, &[]), "node 1 may be an exit"),
        rejected(
            &pump("p>p y>=1", "p y >= 1"),
            proof(Unfold { links: "[0,0,1],[1,0,0]", ..omega }, &[]),
            "from node 1",
        ),
        rejected(&pump("p>p y>=1", "p y >= 1"), proof(Unfold { links: "", ..omega }, &[]), "from node 0"),
        // With `cover` a link may only go up, and a node stands for all that is below it.
        forged(&net("p>p x+1", "p(2,0)", "p(3,0)"), proof(cover, &[]), "no node that fits"),
        forged(
            &net("p>p y+1", "p(2,0)", "p(2,1)"),
            proof(Unfold { root: r#""0":2,"1":0"#, ..cover }, &[]),
            "no node that",
        ),
        forged(&drain("p(2,0)", "p(1,0)"), proof(cover, &[]), "node 0 may be an exit"),
        forged(&drain("p(2,0)", "p -x >= 0"), proof(cover, &[]), "node 0 may be an exit"),
        forged(&drain("p(2,0)", "p(1,0)"), proof(Unfold { cover: false, ..cover }, &[]), "no node that fits"),
        forged(&drain("p(3,0)", "p(3,0)"), proof(cover, &[]), "the sum is 0 ≥ 0"),
        forged(&lock("p(3,0)"), proof(Unfold { root: r#""0":3"#, exits: &[0], ..cover }, &unmoved), "leaves 1·n2.1"),
    ]
}

/// Once edge 0 is peeled, an edge's number is not its position in the graph.
fn peeled_cases() -> Vec<Case> {
    let problem = sourceless("p>p y+1; p>p x-1; p>p x>=5 x+1", "p(2,0)");
    let peeled = |nodes| {
        let unfold = Unfold { segment: 4, root: r#""0":1"#, nodes, ..Unfold::default() };
        steps(&[peel(4, 0, FORWARD, &[0]), unfold.step(), absurd(2)])
    };
    vec![accepted(&problem, peeled("[0,1,[]]")), rejected(&problem, peeled("[0,0,[]]"), "has no edge 0")]
}

pub fn cases() -> Vec<Case> {
    exact_cases().into_iter().chain(omega_and_cover_cases()).chain(peeled_cases()).collect()
}

#[test]
fn table() {
    run(&cases());
}

#[test]
fn rows_of_the_children() {
    let problem = sourceless("p>p x-1 y+2; p>p y-1; p>q x>=1 y+5", "q 0 >= 1");
    let forward = Unfold { root: r#""0":1"#, nodes: "[0,0,[]],[0,2,[]]", exits: &[2, 1], ..Unfold::default() };
    let proof = [forward.step(), absurd(3)];
    says(&problem, &proof, 1, &[("fact2.0", "x0.0 >= 2 | -x0.0 >= 0"), ("flow2.0", "-")]);
    let rows = [
        ("fact2.0", "x0.0 = 1"),
        ("fact2.1", "x1.0 = 1"),
        ("fact2.2", "-"),
        ("effect2.1", "x1.1 -x0.1 n2.1 -5*n2.2 = 0"),
        ("flow2.2", "n2.2 = 1"),
        ("parts2.0", "-"),
    ];
    says(&problem, &proof, 2, &rows);
    says(&problem, &proof, 3, &[("fact2.1", "x1.0 = 0"), ("effect2.1", "x1.1 -x0.1 -2*n2.0 n2.1 n2.3 = 0")]);
}

#[test]
fn rows_backward_with_cover_and_omega() {
    let problem = sourceless("p>q x-2 y+1", "q(0,0)");
    let root = r#""1":3,"0":4"#;
    let unfold = Unfold {
        backward: true,
        cover: true,
        root,
        nodes: "[0,0,[1]]",
        links: "[0,0,1]",
        exits: &[1],
        ..Unfold::default()
    };
    let proof = [unfold.step(), absurd(2)];
    says(&problem, &proof, 1, &[("fact2.0", "x1.0 >= 5 | x1.1 >= 4")]);
    let rows = [
        ("fact2.0", "-x1.0 >= -4"),
        ("fact2.1", "-x1.1 >= -3"),
        ("fact2.2", "-x0.0 >= -6"),
        ("fact2.3", "-"),
        ("flow2.0", "n2.0 = 1"),
        ("effect2.0", "x1.0 -x0.0 2*n2.0 = 0"),
    ];
    says(&problem, &proof, 2, &rows);
}

#[test]
fn a_successor_is_the_last_equal_node() {
    let twins = Unfold { root: r#""0":0"#, nodes: "[0,0,[]],[0,0,[]]", exits: &[1, 2], ..Unfold::default() };
    let (problem, proof) = (sourceless("p>q", "q(0,0)"), [twins.step(), absurd(3)]);
    says(&problem, &proof, 2, &[("flow2.1", "0 = 1")]);
    says(&problem, &proof, 3, &[("flow2.2", "n2.0 = 1")]);
}

/// With `x` in 0..=3, or exactly 3, and `y` any natural number: which facts does the test find false?
#[test]
fn the_interval_test() {
    let facts = [
        ("x1.0 >= 4", [true, true]),
        ("x1.0 >= 3", [false, false]),
        ("x1.0 = 4", [true, true]),
        ("x1.0 = 3", [false, false]),
        ("x1.0 = 2", [false, true]),
        ("x1.0 = 0", [false, true]),
        ("x1.0 = -1", [true, true]),
        ("-2*x1.0 >= -5", [false, true]),
        ("-2*x1.0 >= -6", [false, false]),
        ("2*x1.0 -x1.1 >= 7", [true, true]),
        ("2*x1.0 -x1.1 >= 6", [false, false]),
        ("x1.1 x1.0 >= 99", [false, false]),
        ("x1.1 x1.0 = 2", [false, true]),
        ("x0.0 >= 4", [false, false]),
        ("-x0.0 >= 1", [true, true]),
        ("-n0.0 >= 1", [false, false]),
        ("x1.1 -x1.1 >= 1", [true, true]),
        ("x1.1 >= 1 & x1.0 >= 4", [true, true]),
        ("x1.1 >= 1 | x1.0 >= 4", [false, false]),
        ("x1.0 >= 0 | x1.0 >= 4", [false, false]),
        ("x1.0 >= 5 | x1.1 >= 1 & x1.0 >= 4", [true, true]),
        ("x1.0 >= 5 | x1.1 >= 1 & x1.0 >= 0", [false, false]),
        (r#"{"and":[]}"#, [false, false]),
        (r#"{"or":[]}"#, [true, true]),
    ];
    let problem = sourceless("", "p(0,0)");
    for (fact, found_false) in facts {
        for (cover, found_false) in [true, false].into_iter().zip(found_false) {
            let unfold = Unfold { cover, root: r#""0":3"#, against: Some(3), ..Unfold::default() };
            let proof = steps(&[branch(3, fact), unfold.step(), absurd(2)]);
            println!("{fact}, cover: {cover}");
            run(&[if found_false { accepted(&problem, proof) } else { rejected(&problem, proof, "may be an exit") }]);
        }
    }
}

#[test]
fn the_interval_test_counts_an_entry_below_zero() {
    let problem = sourceless("", "p(0,0)");
    let unfold = Unfold { root: r#""0":-1"#, against: Some(3), ..Unfold::default() };
    let against = |fact| steps(&[branch(3, fact), unfold.step(), absurd(2)]);
    run(&[accepted(&problem, against("x1.0 >= 0")), rejected(&problem, against("-x1.0 >= 1"), "may be an exit")]);
}

/// Tokens move at random among six counters, which lie close together or far apart among a hundred.
#[test]
fn an_unfolding_of_many_counters_needs_each_vector_and_knows_its_entries() {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut used = rng.choose_multiple([0, 1, 30, 31, 32, 33, 63, 64, 65, 99], 6);
        let moves = Vec::from_iter((0..9).map(|_| {
            rng.shuffle(&mut used);
            (used[0], used[1])
        }));
        let mut vectors = vec![Vec::from_iter((0..100).map(|_| rng.u8(..2)))];
        vectors[0][moves[0].0] = 2;
        let (mut nodes, mut next) = (Vec::new(), 0);
        while let Some(vector) = vectors.get(next).cloned() {
            for (edge, &(from, to)) in moves.iter().enumerate().filter(|(_, ends)| vector[ends.0] > 0) {
                let mut successor = vector.clone();
                (successor[from], successor[to]) = (vector[from] - 1, vector[to] + 1);
                if !vectors.contains(&successor) {
                    vectors.push(successor);
                    nodes.push(format!("[{next},{edge},[]]"));
                }
            }
            next += 1;
        }
        let by_counter = |vector: &[u8]| json!(BTreeMap::from_iter(vector.iter().enumerate()));
        let transition = |(number, (from, to)): (usize, &(usize, usize))| {
            let effect = BTreeMap::from([(from, -1), (to, 1)]);
            json!({"name": format!("t{number}"), "from": "p", "to": "p", "effect": effect})
        };
        let reason = |target: &[u8], nodes: &[String]| {
            let problem = json!({
                "format": "vass-problem/1",
                "counters": Vec::from_iter((0..100).map(|counter| counter.to_string())),
                "states": ["p"],
                "transitions": Vec::from_iter(moves.iter().enumerate().map(transition)),
                "source": {"state": "p", "formula": {"ge": [{}, 1]}},
                "target": {"state": "p", "counters": by_counter(target)},
            });
            let (root, nodes) = (by_counter(&vectors[0]).to_string(), nodes.join(","));
            let unfold = Unfold { root: root.trim_matches(['{', '}']), nodes: &nodes, ..Unfold::default() };
            let proof = serde_json::from_str(&steps(&[unfold.step(), absurd(1)])).unwrap();
            outcome(&Problem::from_json(&problem.to_string()).unwrap(), &proof).err().map(|error| error.to_string())
        };
        let node = rng.usize(..vectors.len());
        let mut one_more = vectors[node].clone();
        one_more[used[0]] += 1;
        assert_eq!(reason(&one_more, &nodes), None, "seed {seed}");
        assert!(reason(&one_more, &nodes[..nodes.len() - 1]).unwrap().contains("no node that fits"), "seed {seed}");
        assert!(reason(&vectors[node], &nodes).unwrap().contains(&format!("node {node} may be")), "seed {seed}");
    }
}
