//! A short notation for problems and proofs, which expands to their JSON.
//!
//! Every net has the counters `x`, `y` and the states `p`, `q`, `r`. A sum is written `2*a -b c`.

pub const FORWARD: &str = "forward";
pub const BACKWARD: &str = "backward";

fn list(members: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(members).join(",")
}

/// The JSON of a sum. `0` is the empty one.
pub fn sum(text: &str) -> String {
    let term = |term: &str| match (term.split_once('*'), term.strip_prefix('-')) {
        (Some((factor, name)), _) => format!(r#""{name}":{factor}"#),
        (None, Some(name)) => format!(r#""{name}":-1"#),
        (None, None) => format!(r#""{term}":1"#),
    };
    format!("{{{}}}", list(text.split_whitespace().filter(|term| *term != "0").map(term)))
}

/// The JSON of `a >= 1 & b = 2 | c >= 3`, where `&` binds tighter. JSON is left as it is.
pub fn formula(text: &str) -> String {
    if text.starts_with('{') {
        return text.into();
    }
    for (sign, name) in [('|', "or"), ('&', "and")] {
        if text.contains(sign) {
            return format!(r#"{{"{name}":[{}]}}"#, list(text.split(sign).map(formula)));
        }
    }
    let (relation, (left, bound)) = match text.split_once(">=") {
        Some(sides) => ("ge", sides),
        None => ("eq", text.split_once('=').unwrap()),
    };
    format!(r#"{{"{relation}":[{},{bound}]}}"#, sum(left))
}

/// Transitions such as `p>q x-1 y>=2`, joined by `;`. An end is `p(1,0)`, or a state and a formula.
pub fn net(transitions: &str, source: &str, target: &str) -> String {
    let transition = |(number, text): (usize, &str)| {
        let (states, rest) = text.trim().split_at(3);
        let (mut guard, mut effect) = (Vec::new(), Vec::new());
        for (counter, change) in rest.split_whitespace().map(|word| word.split_at(1)) {
            let (entries, value) = change.strip_prefix(">=").map_or((&mut effect, change), |least| (&mut guard, least));
            entries.push(format!(r#""{counter}":{}"#, value.trim_start_matches('+')));
        }
        let (from, to, guard, effect) = (&states[..1], &states[2..], list(guard), list(effect));
        format!(r#"{{"name":"t{number}","from":"{from}","to":"{to}","guard":{{{guard}}},"effect":{{{effect}}}}}"#)
    };
    let end = |text: &str| {
        let (state, region) = text.split_at(1);
        match region.strip_prefix('(').and_then(|vector| vector.trim_end_matches(')').split_once(',')) {
            Some((x, y)) => format!(r#"{{"state":"{state}","counters":{{"x":{x},"y":{y}}}}}"#),
            None => format!(r#"{{"state":"{state}","formula":{}}}"#, formula(region.trim())),
        }
    };
    let transitions = list(transitions.split_terminator(';').enumerate().map(transition));
    let names = r#""format":"vass-problem/1","counters":["x","y"],"states":["p","q","r"]"#;
    format!(r#"{{{names},"transitions":[{transitions}],"source":{},"target":{}}}"#, end(source), end(target))
}

/// A refutation of the steps, each of which may be several steps joined by commas.
pub fn steps(steps: &[String]) -> String {
    format!(r#"{{"refutation":[{}]}}"#, steps.join(","))
}

pub fn farkas(multipliers: &str) -> String {
    format!(r#"{{"farkas":{}}}"#, sum(multipliers))
}

pub fn branch(id: u32, on: &str) -> String {
    format!(r#"{{"branch":{{"id":{id},"on":{}}}}}"#, formula(on))
}

pub fn term(variables: &str, constant: i32) -> String {
    format!("[{},{constant}]", sum(variables))
}

pub fn divide(id: u32, term: &str, by: i32) -> String {
    format!(r#"{{"divide":{{"id":{id},"term":{term},"by":{by}}}}}"#)
}

pub fn case(id: u32, fact: &str) -> String {
    format!(r#"{{"case":{{"id":{id},"fact":"{fact}"}}}}"#)
}

pub fn peel(id: u32, segment: u32, direction: &str, edges: &[u32]) -> String {
    format!(r#"{{"peel":{{"id":{id},"segment":{segment},"direction":"{direction}","edges":{edges:?}}}}}"#)
}

/// An `unfold` with the label 2, by default of the root's segment. Its lists are JSON without the outer brackets.
#[derive(Clone, Copy, Default)]
pub struct Unfold<'a> {
    pub segment: u32,
    pub backward: bool,
    pub cover: bool,
    pub root: &'a str,
    pub nodes: &'a str,
    pub links: &'a str,
    pub exits: &'a [u32],
    /// By default, the label of the far end.
    pub against: Option<u32>,
}

impl Unfold<'_> {
    pub fn step(self) -> String {
        let Self { segment, cover, root, nodes, links, exits, .. } = self;
        let (direction, far) = if self.backward { (BACKWARD, 0) } else { (FORWARD, 1) };
        let head = format!(r#""id":2,"segment":{segment},"direction":"{direction}","cover":{cover},"root":{{{root}}}"#);
        let lists = format!(r#""nodes":[{nodes}],"links":[{links}],"exits":{exits:?}"#);
        format!(r#"{{"unfold":{{{head},{lists},"against":{}}}}}"#, self.against.unwrap_or(far))
    }
}

pub fn set(node: u32, holds: &str) -> String {
    format!(r#"{{"set":[{node},{}]}}"#, formula(holds))
}

/// A scheme such as `0 (1,2) 3,4`: each word is a path, or in brackets a cycle.
pub fn scheme(blocks: &str) -> String {
    let block = |word: &str| {
        format!(r#"{{"{}":[{}]}}"#, if word.starts_with('(') { "cycle" } else { "path" }, word.trim_matches(['(', ')']))
    };
    format!(r#"{{"scheme":[{}]}}"#, list(blocks.split_whitespace().map(block)))
}

pub fn closed(id: u32, segment: u32, direction: &str, pieces: &[String], moves: &str, proved: &str) -> String {
    let lists = format!(r#""pieces":[{}],"moves":[{moves}],"proved":[{proved}]"#, pieces.join(","));
    format!(r#"{{"closed":{{"id":{id},"segment":{segment},"direction":"{direction}",{lists}}}}}"#)
}

pub fn inside(id: u32, invariant: u32, segment: u32, direction: &str) -> String {
    format!(r#"{{"inside":{{"id":{id},"invariant":{invariant},"segment":{segment},"direction":"{direction}"}}}}"#)
}

pub fn outside(id: u32, of: u32, piece: u32, terms: &str) -> String {
    format!(r#"{{"outside":{{"id":{id},"of":{of},"piece":{piece},"terms":[{terms}]}}}}"#)
}
