//! The list of schemes, and the test whether one of them reaches a configuration.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::proof::{Direction, Label, Node, Var};

use super::scheme::{Scheme, action};
use crate::arith::{Int, Span, Terms, terms};
use crate::budget::Stop;
use crate::klm::goal::Context;
use crate::net::graph::{Arrow, End};
use crate::proof::{Conjunction, Form, Linear, Valuation, fact};

/// A scheme, the node where it ends, and its system.
pub struct Piece {
    pub scheme: Rc<Scheme>,
    pub node: Node,
    pub rows: Vec<Linear>,
}

/// Two configurations that some run joins: the origin's vector, and a node with its vector.
#[derive(Clone)]
pub struct Pair {
    pub origin: Vec<Int>,
    pub node: Node,
    pub vector: Vec<Int>,
}

/// The dimension that a scheme's cycles span, the index of their lattice, and their number.
type Sparseness = (Reverse<usize>, Int, Reverse<usize>);

pub struct List<'a> {
    pub context: &'a Context<'a>,
    pub direction: Direction,
    pub origin: End,
    pub pieces: Vec<Piece>,
    listed: FxHashSet<Rc<Scheme>>,
    by_node: FxHashMap<Node, BTreeSet<(Sparseness, usize)>>,
    /// Counters that serve as coordinates on the cycle space.
    axes: Vec<usize>,
}

impl<'a> List<'a> {
    pub fn new(context: &'a Context<'a>, direction: Direction, origin: End, space: &Span) -> Self {
        let mut rows = Span::default();
        let entries = |counter| {
            (space.basis().iter().enumerate())
                .filter_map(move |(at, vector)| Some((at, terms::coefficient(vector, counter)?.clone())))
        };
        let counters = space.basis().iter().flatten().map(|term| term.0);
        let axes = counters.filter(|counter| rows.insert(&entries(*counter).collect::<Terms>())).collect();
        Self {
            context,
            direction,
            origin,
            pieces: Vec::new(),
            listed: FxHashSet::default(),
            by_node: FxHashMap::default(),
            axes,
        }
    }

    pub fn piece(&self, scheme: Scheme) -> Result<Piece, Stop> {
        let Self { context: Context { vass, budget, .. }, direction, origin, .. } = *self;
        budget.tick(20 * (1 + vass.dimension) * (2 + scheme.length()))?;
        let last = scheme.blocks().last().and_then(|(arrows, _)| arrows.last());
        let node = last.map_or(origin.node, |arrow| arrow.head(direction));
        Ok(Piece { node, rows: scheme.system(vass, direction, origin.point), scheme: Rc::new(scheme) })
    }

    /// Lists a piece, and gives its number if it is new.
    pub fn add(&mut self, piece: Piece) -> Option<usize> {
        self.listed.insert(piece.scheme.clone()).then(|| {
            let sparseness = self.sparseness(&piece.scheme);
            self.by_node.entry(piece.node).or_default().insert((sparseness, self.pieces.len()));
            self.pieces.push(piece);
            self.pieces.len() - 1
        })
    }

    fn sparseness(&self, scheme: &Scheme) -> Sparseness {
        let coordinates = |cycle: &[Arrow]| {
            let action = action(self.context.vass, self.direction, cycle);
            [0, 1].map(|axis| self.axes.get(axis).map_or(Int::ZERO, |counter| action.effect_on(*counter)))
        };
        let effects: Vec<_> = scheme.loops.iter().map(|(_, cycle)| coordinates(cycle)).collect();
        let areas = effects.iter().flat_map(|[a, b]| effects.iter().map(move |[c, d]| a * d - b * c));
        let area = areas.fold(Int::ZERO, |all, area| all.gcd(&area));
        let length = effects.iter().flatten().fold(Int::ZERO, |all, entry| all.gcd(entry));
        let (dimension, index) = if area.is_zero() { (usize::from(!length.is_zero()), length) } else { (2, area) };
        (Reverse(dimension), index, Reverse(effects.len()))
    }

    /// The densest listed scheme that joins the pair, with its exponents. It leaves fewest cases to others.
    pub fn find(&self, pair: &Pair) -> Result<Option<(usize, Valuation)>, Stop> {
        for &(_, number) in self.by_node.get(&pair.node).into_iter().flatten() {
            if let Some(exponents) = self.pieces[number].exponents(self.context, pair)? {
                return Ok(Some((number, exponents)));
            }
        }
        Ok(None)
    }
}

impl Piece {
    /// Exponents with which the scheme joins the pair.
    pub fn exponents(&self, context: &Context, pair: &Pair) -> Result<Option<Valuation>, Stop> {
        let value = |variable| match variable {
            Var::At(_, counter) => Some(Form::constant(pair.origin[counter.index()].clone())),
            Var::Current(counter) => Some(Form::constant(pair.vector[counter.index()].clone())),
            _ => None,
        };
        let (mut system, nothing) = (Conjunction::default(), Valuation::default());
        // The equations come last, and most often fail outright.
        for row in self.rows.iter().rev().map(|row| row.substituted(value)) {
            context.budget.tick(10)?;
            if !row.form.terms.is_empty() {
                system.push(fact(Label::SOURCE), &row);
            } else if !row.holds(&nothing) {
                return Ok(None);
            }
        }
        if self.node == pair.node { system.model(context.budget) } else { Ok(None) }
    }
}
