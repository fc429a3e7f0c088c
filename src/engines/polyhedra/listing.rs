//! The refutation by a search that has seen all there is on its side.
//!
//! With no help from an invariant it is an `unfold`. Otherwise it is a `closed` with a piece for each configuration,
//! and one at each node for all that lies outside of the invariant. The syntactic test does the steps between them.

use std::collections::BTreeMap;

use vassal_certificates::proof::{Closed, Label, Node, Piece, Premise, Proof, Slot, Step, Var};
use vassal_certificates::{Counter, Formula, Sum};

use super::polyhedron::value;
use super::proof::Writer;
use super::search::Front;
use crate::arith::{Int, Relation};
use crate::budget::{Budget, Stop};
use crate::engines::control::{Control, Leg, unfolding};
use crate::net::graph::at;
use crate::proof::{Facts, Labels, Valuation, fact, farkas};

pub fn refutation(control: &Control, side: &Front, budget: &Budget) -> Result<Option<Proof>, Stop> {
    if control.is_plain() && !side.has_pruned && side.space.len() > 0 {
        return Ok(
            unfolding(control, side.direction, &control.free, &side.space, Vec::new(), budget)?.map(Proof::Refutation)
        );
    }
    control.refutation(budget, |leg, labels| {
        let writer = Writer::new(control, leg, side.fence.as_deref().filter(|_| side.has_pruned), labels, budget);
        Listing { control, leg, side, labels, budget, writer, outsides: BTreeMap::new() }.write()
    })
}

/// A row of a piece of the fence, and which of its failures is meant.
type Failure = (usize, usize);

struct Listing<'a> {
    control: &'a Control<'a>,
    leg: &'a Leg,
    side: &'a Front,
    labels: &'a Labels,
    budget: &'a Budget,
    writer: Writer<'a>,
    /// The piece for the outside at a node: its number, and for each piece of the fence the ways to miss it.
    outsides: BTreeMap<Node, (usize, Vec<Vec<Failure>>)>,
}

impl Listing<'_> {
    fn write(mut self) -> Result<Option<Vec<Step>>, Stop> {
        let (space, direction, graph) = (&self.side.space, self.side.direction, &self.leg.graph);
        let (mut moves, mut vector) = (Vec::new(), Vec::new());
        for number in 0..space.len() {
            for arrow in graph.leaving(space.node(number), direction) {
                let (action, node) = (self.control.action(*arrow, direction), arrow.head(direction));
                self.budget.tick(20)?;
                if action.fires(space.vector(number)) {
                    space.vector(number).clone_into(&mut vector);
                    action.apply(&mut vector, &Int::ONE);
                    let into = space.find(node, &vector).unwrap_or_else(|| self.outside(node, &vector));
                    moves.push((number as u32, arrow.edge, into as u32));
                }
            }
        }
        let mut outsides = Vec::from_iter(self.outsides.iter().map(|(node, outside)| (outside.0, *node)));
        outsides.sort_unstable();
        let points = (0..space.len()).map(|number| Piece::Set(space.node(number), self.point(number)));
        let pieces = points.chain(outsides.iter().map(|&(_, node)| Piece::Set(node, self.formula(node)))).collect();
        let leaving = |&(piece, node): &(usize, Node)| {
            graph.leaving(node, direction).iter().map(move |arrow| (piece as u32, arrow.edge))
        };
        let ((id, after), inside) = (self.labels.fresh_pair(), self.labels.fresh());
        let (segment, proved, near) =
            (self.leg.label, outsides.iter().flat_map(leaving).collect(), direction.orient(id, after).0);
        let mut steps = vec![Step::Closed(Box::new(Closed { id, segment, direction, pieces, moves, proved }))];
        let Some(start) = self.origin_is_listed(id)? else { return Ok(None) };
        steps.extend(start);
        for &(_, node) in &outsides {
            let proof = self.nothing_is_outside(node, near, near);
            graph.leaving(node, direction).iter().for_each(|_| steps.extend(proof.iter().cloned()));
        }
        steps.push(Step::Inside { id: inside, invariant: id, segment, direction });
        let (far, mut facts) = (self.leg.ends(direction).1, Facts::default());
        self.control.describe(far, &mut facts);
        for number in (0..space.len()).filter(|number| space.node(*number) == far.node) {
            let Some(proof) = self.is_not_far(number, inside, &mut facts)? else { return Ok(None) };
            steps.extend(proof);
        }
        if self.outsides.contains_key(&far.node) {
            steps.extend(self.nothing_is_outside(far.node, inside, segment));
        }
        self.writer.finish(steps)
    }

    fn fence_at(&self, node: Node) -> &[usize] {
        self.side.fence.as_ref().map_or(&[], |fence| fence.at(node))
    }

    /// The piece for a configuration that the search left out, made to have it.
    fn outside(&mut self, node: Node, vector: &[Int]) -> usize {
        let (fence, fresh) =
            (self.side.fence.as_ref().expect("only a fence prunes"), self.side.space.len() + self.outsides.len());
        let (number, ways) =
            self.outsides.entry(node).or_insert_with(|| (fresh, vec![Vec::new(); fence.at(node).len()]));
        for (piece, ways) in fence.at(node).iter().zip(ways) {
            let shape = &fence.pieces[*piece].set.shape;
            let equations = shape.equations().len();
            let failure = |row: usize| {
                let value =
                    value(shape.equations().get(row).unwrap_or_else(|| &shape.facets()[row - equations]), vector);
                let fails = value.is_negative() || row < equations && value.is_positive();
                fails.then_some((row, usize::from(row < equations && value.is_negative())))
            };
            if !ways.iter().any(|way| failure(way.0) == Some(*way)) {
                ways.extend((0..equations + shape.facets().len()).find_map(failure));
            }
        }
        *number
    }

    fn point(&self, number: usize) -> Formula<Var> {
        let pin = |(counter, value): (&usize, &Int)| {
            Formula::Eq(Sum::from_iter([(Var::Current(Counter(*counter as u32)), 1)]), value.into())
        };
        Formula::And(self.control.free.iter().zip(self.side.space.vector(number)).map(pin).collect())
    }

    fn point_at(&self, number: usize, point: Label) -> Formula<Var> {
        self.point(number)
            .map(&|variable| if let Var::Current(counter) = variable { Var::At(point, counter) } else { variable })
    }

    fn formula(&self, node: Node) -> Formula<Var> {
        let misses = |(piece, ways): (&usize, &Vec<Failure>)| {
            Formula::Or(
                ways.iter()
                    .map(|(row, side)| self.writer.last_rows(*piece)[*row].failures()[*side].to_formula())
                    .collect(),
            )
        };
        Formula::And(self.fence_at(node).iter().zip(&self.outsides[&node].1).map(misses).collect())
    }

    fn origin_is_listed(&self, of: Label) -> Result<Option<Vec<Step>>, Stop> {
        let (space, origin, mut facts) = (&self.side.space, self.leg.ends(self.side.direction).0, Facts::default());
        self.control.describe(origin, &mut facts);
        let mut roots = (0..space.len()).take_while(|number| space.parent(*number).is_none());
        let outside = roots.find(|root| space.node(*root) == origin.node).map(|root| {
            let id = self.labels.fresh();
            facts.assume(id, &self.point_at(root, origin.point).negated());
            Step::Outside { id, of, piece: root as u32, terms: Vec::new() }
        });
        Ok(facts.refute(self.labels, self.budget)?.map(|proof| outside.into_iter().chain(proof).collect()))
    }

    /// Refutes that the far end of a segment lies in the piece for the outside, which are the facts of `label`.
    fn nothing_is_outside(&mut self, node: Node, label: Label, segment: Label) -> Vec<Step> {
        let ((step, inside), id) = (self.writer.inside_last(segment, self.side.direction), self.labels.fresh());
        let mut steps = vec![step];
        for ((slot, piece), ways) in (0..).zip(self.fence_at(node).to_vec()).zip(&self.outsides[&node].1) {
            steps.push(Step::Case { id, fact: Premise::Fact(label, Slot(slot)) });
            for &(row, side) in ways {
                let is_above = side == 0 && self.writer.last_rows(piece)[row].relation == Relation::Eq;
                let row = Premise::Fact(inside, self.writer.cite_last(piece, row));
                steps.push(farkas([(fact(id), 1), (row, if is_above { -1 } else { 1 })]));
            }
        }
        steps
    }

    /// Refutes that the far end is a listed configuration, whose counters are the facts of `label`.
    fn is_not_far(&self, number: usize, label: Label, facts: &mut Facts) -> Result<Option<Vec<Step>>, Stop> {
        self.budget.tick(40)?;
        let (free, point) = (&self.control.free, self.leg.ends(self.side.direction).1.point);
        let model: Valuation =
            free.iter().map(|c| at(point, *c)).zip(self.side.space.vector(number).iter().cloned()).collect();
        // Most often one row is false there, and then no solver is needed.
        let leaf = facts.rows.iter().filter(|row| !row.1.holds(&model)).find_map(|(premise, row)| {
            let sign = if row.form.value(&model).is_negative() { Int::ONE } else { Int::MINUS_ONE };
            let pin = |(variable, factor): &(Var, Int)| {
                let slot = free.iter().position(|counter| at(point, *counter) == *variable)?;
                Some((Premise::Fact(label, Slot(slot as u32)), -factor * &sign))
            };
            row.form.terms.iter().map(pin).chain([Some((*premise, sign.clone()))]).collect::<Option<Sum<_>>>()
        });
        match leaf {
            Some(sum) => Ok(Some(vec![Step::Farkas(sum)])),
            None => {
                facts.assuming(label, &self.point_at(number, point), |facts| facts.refute(self.labels, self.budget))
            }
        }
    }
}
