//! The lists that a step spells out: the pieces of `closed` and the nodes of `unfold`.

use std::collections::BTreeMap;

use vassal_certificates::proof::{Block, Closed, Direction, Piece, Step, Unfold, Var};
use vassal_certificates::{BigInt, Counter};

use super::scene::{Scene, place};

/// An unfolding's nodes are not in the certificate, and to tell each would multiply its size.
const MOST_NODES: usize = 500;
/// A node with no more tracked counters than this shows even those that are 0.
const FEW_COUNTERS: usize = 6;

pub fn tell(scene: &Scene) -> Vec<String> {
    match scene.step() {
        Step::Closed(step) => {
            step.pieces.iter().enumerate().map(|(k, set)| format!("Set {k}: {}", piece(scene, step, set))).collect()
        }
        Step::Unfold(step) => nodes(scene, step),
        _ => Vec::new(),
    }
}

fn piece(scene: &Scene, step: &Closed, piece: &Piece) -> String {
    let blocks = match piece {
        Piece::Scheme(blocks) => blocks,
        Piece::Set(node, formula) => {
            let own = formula.rows().iter().flat_map(|row| row.0.terms()).any(|term| matches!(term.0, Var::Own(_)));
            let told = scene.formula(&formula.normalized()) + if own { ", for some integers i" } else { "" };
            return scene.at_node(step.segment, *node, told);
        }
    };
    let origin = place(scene.ends(step.segment, step.direction).0);
    let mut exponents = 0..;
    let block = |block: &Block| {
        let (Block::Path(edges) | Block::Cycle(edges)) = block;
        let mut names = Vec::from_iter(edges.iter().map(|edge| scene.edge(step.segment, *edge)));
        if step.direction == Direction::Backward {
            names.reverse();
        }
        match block {
            Block::Path(_) => names.join(" "),
            Block::Cycle(_) => super::word::power(&names, &format!("i{}", exponents.next().unwrap_or(0))),
        }
    };
    let mut word = Vec::from_iter(blocks.iter().map(block).filter(|block| !block.is_empty()));
    if word.is_empty() {
        return format!("the counters at {origin}");
    }
    if step.direction == Direction::Forward {
        return format!("what {} reaches from {origin}", word.join(" "));
    }
    word.reverse();
    format!("what reaches {origin} by {}", word.join(" "))
}

/// The tracked counters that are not 0. `None` is ω.
type Vector = BTreeMap<Counter, Option<BigInt>>;

fn nodes(scene: &Scene, step: &Unfold) -> Vec<String> {
    let tracked: std::collections::BTreeSet<_> = step.root.terms().iter().map(|term| term.0).collect();
    let root = step.root.clone().normalized();
    let mut vectors =
        vec![Vector::from_iter(root.terms().iter().map(|(counter, value)| (*counter, Some(value.clone()))))];
    let mut lines = vec![format!("Node 0: {}", vector(scene, step, &vectors[0]))];
    for (parent, edge, raised) in step.nodes.iter().take(scene.words.most(MOST_NODES - 1)) {
        let Ok(arrow) = scene.goal.arrow(step.segment, *edge) else { break };
        let (mut next, effect) =
            (vectors[parent.index()].clone(), &scene.words.net.transitions()[arrow.transition.index()].effect);
        for (counter, change) in effect.terms().iter().filter(|term| tracked.contains(&term.0)) {
            if let Some(value) = next.entry(*counter).or_insert(Some(BigInt::ZERO)) {
                *value += change * step.direction.orient(1, -1).0;
            }
        }
        next.extend(raised.iter().filter(|counter| tracked.contains(counter)).map(|counter| (*counter, None)));
        next.retain(|_, value| *value != Some(BigInt::ZERO));
        let told = scene.at_node(step.segment, arrow.ends(step.direction).1, vector(scene, step, &next));
        let (way, edge) = (step.direction.orient("after", "before").0, scene.edge(step.segment, *edge));
        lines.push(format!("Node {}, {way} {edge} at node {}: {told}", lines.len(), parent.0));
        vectors.push(next);
    }
    if lines.len() <= step.nodes.len() {
        lines.push(format!("… and {} more nodes", step.nodes.len() + 1 - lines.len()));
    }
    lines
}

fn vector(scene: &Scene, step: &Unfold, vector: &Vector) -> String {
    let (words, relation, zero) = (scene.words, if step.cover { "≤" } else { "=" }, Some(BigInt::ZERO));
    let entry = |counter: &Counter| match vector.get(counter).unwrap_or(&zero) {
        Some(value) => format!("{} {relation} {}", words.counter(*counter), words.number(value)),
        None => format!("any {}", words.counter(*counter)),
    };
    match step.root.terms() {
        [] => "any counters".into(),
        few if few.len() <= FEW_COUNTERS => words.list(few.iter().map(|term| entry(&term.0))),
        _ if vector.is_empty() => "each followed counter 0".into(),
        _ => words.list(vector.keys().map(entry)) + ", and any other followed counter 0",
    }
}
