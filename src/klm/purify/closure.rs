//! Grows a list of schemes until no edge leads out of it, and writes the proof of that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vassal_certificates::proof::{Closed, Direction, Edge, Label, Slot, Step, Var};

use super::accelerate;
use super::cover::{Cover, Obligation, cover};
use super::list::{List, Pair, Piece};
use super::scheme::{self, Scheme};
use super::shortest::Shortest;
use crate::arith::{Int, Span};
use crate::budget::Stop;
use crate::klm::goal::Context;
use crate::klm::rank::cycle_space;
use crate::klm::sequence::Tuple;
use crate::net::graph::{Arrow, End};
use crate::net::rows;
use crate::proof::{Constraint, Form, Valuation};

/// The search by length begins once the guesses have given this many schemes.
const PATIENCE: usize = 40;

/// What the closure may assume.
pub struct Setting {
    pub tuple: Tuple,
    pub direction: Direction,
    /// The rows of the rest of the goal.
    pub shared: Vec<Constraint>,
    /// Whether a step counts only if the state equation can go on from it to the far end.
    pub towards_exit: bool,
}

pub struct Closure<'a> {
    setting: Setting,
    pub list: List<'a>,
    /// The two labels of the `closed` step.
    pub labels: (Label, Label),
    space: Span,
    /// The pieces whose edges are still to be tried, shortest first.
    pending: BinaryHeap<Reverse<(usize, usize)>>,
    /// For each piece, the proof for each edge from it.
    proofs: Vec<Vec<(Edge, Vec<Step>)>>,
    shortest: Option<Shortest>,
}

impl<'a> Closure<'a> {
    pub fn new(context: &'a Context<'a>, setting: Setting) -> Result<Self, Stop> {
        let space = cycle_space(context.vass, &setting.tuple.graph, 2, context.budget)?;
        let mut closure = Self {
            list: List::new(context, setting.direction, setting.tuple.ends(setting.direction).0, &space),
            labels: context.labels.fresh_pair(),
            space,
            setting,
            pending: BinaryHeap::new(),
            proofs: Vec::new(),
            shortest: None,
        };
        closure.add(closure.list.piece(Scheme::default())?);
        Ok(closure)
    }

    /// Settles the edges from one more piece, which may list new ones. `false` once the list is closed.
    pub fn grow(&mut self) -> Result<bool, Stop> {
        let Some(Reverse((_, number))) = self.pending.pop() else { return Ok(false) };
        let graph = self.setting.tuple.graph.clone();
        for arrow in graph.leaving(self.list.pieces[number].node, self.setting.direction) {
            let mut hint = None;
            let steps = loop {
                match cover(&self.list, self.obligation(number, *arrow), hint)? {
                    Cover::Proved(steps) => break steps,
                    Cover::Escapes(model, pair) => hint = self.learn(number, *arrow, &model, pair)?,
                }
            };
            self.proofs[number].push((arrow.edge, steps));
        }
        Ok(true)
    }

    fn add(&mut self, piece: Piece) -> Option<usize> {
        let number = self.list.add(piece)?;
        let scheme = &self.list.pieces[number].scheme;
        self.pending.push(Reverse((scheme.length(), number)));
        self.proofs.push(Vec::new());
        Some(number)
    }

    /// The labels of the points before and after a step, in the direction of travel.
    fn sides(&self) -> (Label, Label) {
        self.setting.direction.orient(self.labels.0, self.labels.1)
    }

    fn obligation(&self, number: usize, arrow: Arrow) -> Obligation<'_> {
        let (Setting { tuple, direction, shared, towards_exit }, vass) = (&self.setting, self.list.context.vass);
        let (near, far) = self.sides();
        let point = End { point: far, node: arrow.head(*direction) };
        let mut rows = scheme::instance(&self.list.pieces[number].rows, near, near);
        rows.extend(rows::of_step(vass, self.labels.0, arrow));
        if *towards_exit {
            let (entry, exit) = direction.orient(point, tuple.ends(*direction).1);
            rows.extend(rows::of_segment(vass, far, &tuple.graph, entry, exit));
        }
        Obligation { shared, rows, of: far, point }
    }

    /// Lists schemes for a step that leaves the list. The first holds all that this piece and edge
    /// lead to, and is returned with the terms that show it.
    fn learn(
        &mut self,
        number: usize,
        arrow: Arrow,
        model: &Valuation,
        pair: Pair,
    ) -> Result<Option<(usize, Vec<Form>)>, Stop> {
        let plain = self.list.pieces[number].scheme.then(arrow);
        let variables: Vec<_> = (0..plain.loops.len()).map(|k| Var::Signed(self.sides().0, Slot(k as u32))).collect();
        let general = accelerate::generalize(&self.list, &self.setting.shared, plain.clone())?;
        let mut terms: Vec<_> = variables.iter().copied().map(Form::variable).collect();
        terms.resize(general.scheme.loops.len(), Form::constant(Int::ONE));
        let hint = self.add(general).map(|added| (added, terms));
        let exponents: Vec<_> = variables.iter().map(|variable| model.get(*variable)).collect();
        if let Some(piece) = accelerate::compound(&self.list, &self.space, &plain, &exponents, &pair)? {
            self.add(piece);
        }
        if self.list.pieces.len() >= PATIENCE {
            let search = self.shortest.get_or_insert_with(|| Shortest::new(pair));
            if let Some(piece) = search.step(&self.list, &self.setting.tuple.graph)? {
                self.add(piece);
                self.shortest = None;
            }
        }
        Ok(hint)
    }

    /// The `closed` step with the proofs of its obligations, and the pieces that those need.
    pub fn finish(mut self) -> Result<(Vec<Step>, Vec<Piece>), Stop> {
        let start = Obligation { shared: &[], rows: Vec::new(), of: self.labels.0, point: self.list.origin };
        let Cover::Proved(mut steps) = cover(&self.list, start, Some((0, Vec::new())))? else {
            unreachable!("the empty scheme holds the origin")
        };
        // Pieces are numbered anew, in the order in which the proofs first name them.
        let (mut kept, mut numbers, mut proved) = (vec![0], vec![None; self.proofs.len()], Vec::new());
        numbers[0] = Some(0);
        let mut done = 0;
        while let Some(old) = kept.get(done).copied() {
            for (edge, mut proof) in std::mem::take(&mut self.proofs[old]) {
                for step in &mut proof {
                    if let Step::Outside { piece, .. } = step {
                        *piece = *numbers[*piece as usize].get_or_insert_with(|| {
                            kept.push(*piece as usize);
                            kept.len() as u32 - 1
                        });
                    }
                }
                proved.push((done as u32, edge));
                steps.append(&mut proof);
            }
            done += 1;
        }
        let mut all: Vec<_> = self.list.pieces.into_iter().map(Some).collect();
        let kept: Vec<_> = kept.into_iter().filter_map(|old| all[old].take()).collect();
        let (segment, direction) = (self.setting.tuple.label, self.setting.direction);
        let pieces = kept.iter().map(|piece| piece.scheme.to_piece()).collect();
        steps.insert(
            0,
            Step::Closed(Box::new(Closed { id: self.labels.0, segment, direction, pieces, moves: Vec::new(), proved })),
        );
        Ok((steps, kept))
    }
}
