//! A union of sets that every run from a source to a target stays in, with the reason why.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Node};

use super::lattice::Lattice;
use super::polyhedron::{Vector, dense};
use super::set::Set;
use crate::arith::Int;
use crate::arith::cone::Cone;
use crate::budget::{Budget, Stop};
use crate::engines::control::Control;
use crate::net::graph::Arrow;

/// The state equation has one more dimension for each node, so it is only solved for so many.
const MOST_NODES: usize = 100;

/// Where configurations come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Origin(Node),
    Step(usize, Arrow),
}

/// A piece of the prior invariant, or `None` if there is no prior one.
pub type Cell = Option<usize>;

pub struct Piece {
    pub node: Node,
    pub set: Set,
    /// A run tends to pass the pieces in this order.
    pub order: i64,
}

pub struct PiecewiseInvariant {
    pub direction: Direction,
    /// An invariant that this one refines. What lies outside of it needs no piece.
    pub prior: Option<Rc<PiecewiseInvariant>>,
    pub pieces: Vec<Piece>,
    by_node: Vec<Vec<usize>>,
    /// The piece that has all that comes from a source into a cell. With no entry, nothing does.
    pub links: FxHashMap<(Source, Cell), usize>,
}

impl PiecewiseInvariant {
    pub fn new(control: &Control, direction: Direction, prior: Option<Rc<Self>>) -> Self {
        Self {
            direction,
            prior,
            pieces: Vec::new(),
            by_node: vec![Vec::new(); control.nodes],
            links: FxHashMap::default(),
        }
    }

    pub fn push(&mut self, piece: Piece) -> usize {
        self.by_node[piece.node.index()].push(self.pieces.len());
        self.pieces.push(piece);
        self.pieces.len() - 1
    }

    /// The pieces at a node.
    pub fn at(&self, node: Node) -> &[usize] {
        &self.by_node[node.index()]
    }

    pub fn cells(&self, node: Node) -> Vec<Cell> {
        self.prior.as_ref().map_or(vec![None], |prior| prior.at(node).iter().copied().map(Some).collect())
    }

    /// What the state equation allows from the origins: at each node, a slice of the cone and of the lattice that the
    /// edges span, if a vector also counts how often each node was entered and not left.
    pub fn of_equation(control: &Control, direction: Direction, budget: &Budget) -> Result<Option<Self>, Stop> {
        if control.nodes > MOST_NODES {
            return Ok(None);
        }
        let (size, mut invariant) = (control.free.len() + 1, Self::new(control, direction, None));
        let mut cone = Cone { dimension: size + control.nodes, lines: Vec::new(), rays: Vec::new() };
        let placed = |vector: &Vector, node: Node| {
            let mut vector = vector.clone();
            vector.resize(size + control.nodes, Int::ZERO);
            vector[size + node.index()] = vector[0].clone();
            vector
        };
        for arrow in &control.graph.arrows {
            let mut ray = dense(cone.dimension, Int::ZERO, &control.action(*arrow, direction).effect);
            ray[size + arrow.tail(direction).index()] -= Int::ONE;
            ray[size + arrow.head(direction).index()] += Int::ONE;
            cone.rays.push(ray);
        }
        let mut generators = cone.rays.clone();
        for (node, test) in control.origins(direction) {
            if let Some(set) = Set::everything(size - 1).passing(test, budget)? {
                cone.rays.extend(set.shape.generators().rays.iter().map(|ray| placed(ray, *node)));
                generators.extend(set.lattice.basis().iter().map(|vector| placed(vector, *node)));
            }
        }
        let Some(lattice) = Lattice::spanned(generators, budget)? else { return Ok(Some(invariant)) };
        let (rows, congruences) = (cone.dual(budget)?, lattice.congruences());
        for node in (0..control.nodes as u32).map(Node) {
            let slice = |row: &Vector| -> Vector {
                [&row[0] + &row[size + node.index()]].into_iter().chain(row[1..size].iter().cloned()).collect()
            };
            let [equations, facets] = [&rows.lines, &rows.rays].map(|rows| Vec::from_iter(rows.iter().map(slice)));
            let congruences = Vec::from_iter(congruences.iter().map(|(row, modulus)| (slice(row), modulus.clone())));
            if let Some(set) = Set::everything(size - 1).within([&equations, &facets], &congruences, budget)? {
                invariant.push(Piece { node, set, order: 0 });
            }
        }
        let steps = invariant.pieces.iter().enumerate().flat_map(|(number, piece)| {
            let arrows = control.graph.leaving(piece.node, direction).iter();
            arrows.map(move |arrow| (Source::Step(number, *arrow), arrow.head(direction)))
        });
        let sources = control.origins(direction).iter().map(|end| (Source::Origin(end.0), end.0)).chain(steps);
        invariant.links =
            sources.filter_map(|(source, node)| Some(((source, None), *invariant.at(node).first()?))).collect();
        Ok(Some(invariant))
    }
}
