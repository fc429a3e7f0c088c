//! The proofs of `spec/`: a run, a refutation tree or a pump. Field meanings are given there in full.

#![allow(missing_docs)]

use serde::{Deserialize, Serialize};

pub use crate::names::{Premise, Slot, Var};
use crate::{BigInt, Counter, Formula, Sum, TransitionId, Verdict, json};

crate::problem::index! {
    /// Names what one step adds to a goal: at most one point, one segment, and some facts.
    Label,
    /// A vertex of a segment's graph. Before any `unfold` it is a state of the net.
    Node,
    /// An edge of a segment's graph. Before any `unfold` it is a transition of the net.
    Edge
}

impl Label {
    /// The root's first point, the source formula and the root's segment.
    pub const SOURCE: Self = Self(0);
    /// The root's last point and the target formula.
    pub const TARGET: Self = Self(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Proof {
    Witness(Witness),
    /// A tree in preorder: each step is followed by the proofs of its children.
    Refutation(Vec<Step>),
    Pump(Pump),
}

impl Proof {
    /// A sum that is unbounded reaches its target.
    pub fn verdict(&self) -> Verdict {
        if matches!(self, Self::Refutation(_)) { Verdict::Unreachable } else { Verdict::Reachable }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Witness {
    /// The counters at the start, by position.
    pub start: Sum<Counter>,
    pub word: Vec<Factor>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Factor {
    Fire(Vec<TransitionId>),
    /// A word raised to an exponent of at least 1.
    Repeat(Vec<Factor>, #[serde(with = "json")] BigInt),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pump {
    pub start: Sum<Counter>,
    /// The start stays a source however often this is added to it.
    pub ray: Sum<Counter>,
    pub stages: Vec<Stage>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Once(Vec<Factor>),
    /// A cycle that lowers only counters pumped before it. It pumps those that it raises.
    Loop(Vec<Factor>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// Takes a pair in the order of the run to the order of this direction, and back.
    pub fn orient<T>(self, earlier: T, later: T) -> (T, T) {
        if self == Self::Forward { (earlier, later) } else { (later, earlier) }
    }
}

/// `sum + constant`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Affine(pub Sum<Var>, #[serde(with = "json")] pub BigInt);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Step {
    /// No child: the rows, so multiplied, add up to a contradiction.
    Farkas(Sum<Premise>),
    /// Two children: `on` holds, and it does not.
    Branch {
        id: Label,
        on: Formula<Var>,
    },
    /// One child, with `0 ≤ term − by·z < by` for a new `z`.
    Divide {
        id: Label,
        term: Affine,
        #[serde(with = "json")]
        by: BigInt,
    },
    /// One child for each member of a disjunction that the goal holds.
    Case {
        id: Label,
        fact: Premise,
    },
    /// A child where the segment takes none of `edges`, then one for each as the first that it takes.
    Peel {
        id: Label,
        segment: Label,
        direction: Direction,
        edges: Vec<Edge>,
    },
    Unfold(Box<Unfold>),
    Closed(Box<Closed>),
    /// One child for each piece of an invariant that the far end of `segment` can lie in.
    Inside {
        id: Label,
        invariant: Label,
        segment: Label,
        direction: Direction,
    },
    /// One child, where a point that lies in no piece fails `piece` with these own variables.
    Outside {
        id: Label,
        of: Label,
        piece: u32,
        terms: Vec<Affine>,
    },
}

/// Children: the origin does not fit the root, and then one for each of `exits`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Unfold {
    pub id: Label,
    pub segment: Label,
    pub direction: Direction,
    /// Whether finite entries are upper bounds on the counters, in place of their values.
    pub cover: bool,
    /// The finite entries of node 0, zeros too. Other counters are ω at every node.
    pub root: Sum<Counter>,
    /// Nodes 1, 2, …: the successor of an earlier node by an edge, with some counters raised to ω.
    pub nodes: Vec<(Node, Edge, Vec<Counter>)>,
    /// Where an edge leads from a node. Unless listed, it leads to the node that equals its successor.
    pub links: Vec<(Node, Edge, Node)>,
    /// The nodes at the far state that get a child. Each other one must falsify the facts of `against`.
    pub exits: Vec<Node>,
    pub against: Label,
}

/// Children: the origin lies in no piece, one for each of `proved`, and last the goal with the invariant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Closed {
    pub id: Label,
    pub segment: Label,
    pub direction: Direction,
    pub pieces: Vec<Piece>,
    /// From a piece an edge leads into another, by the syntactic test.
    pub moves: Vec<(u32, Edge, u32)>,
    /// From a piece an edge is not the first to leave the union, by a child's proof.
    pub proved: Vec<(u32, Edge)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Piece {
    /// The configurations at a node that satisfy a formula for some values of its own variables.
    Set(Node, Formula<Var>),
    /// What a positive linear path scheme reaches from the origin. Edges are in the order travelled.
    Scheme(Vec<Block>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Block {
    Path(Vec<Edge>),
    /// Taken once or more. The k-th cycle's exponent is the piece's k-th own variable.
    Cycle(Vec<Edge>),
}
