//! The invariant that no run takes an edge more often than one run did before it got stuck.
//!
//! That is so where no edge disables another. A piece is the state equation up to its node, with the counts as its
//! own variables. A bound that a step can break is dropped.

use vassal_certificates::proof::{Closed, Direction, Edge, Label, Node, Piece, Slot, Step, Var};
use vassal_certificates::{Counter, Formula};

use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::engines::control::{Control, Leg};
use crate::net::graph::{Parikh, at};
use crate::proof::{Facts, Form, Labels, Linear};

/// The proof is cubic in the edges.
pub const MOST_EDGES: usize = 24;

pub fn refute(
    control: &Control,
    leg: &Leg,
    (direction, counts): (Direction, &Parikh),
    labels: &Labels,
    budget: &Budget,
) -> Result<Option<Vec<Step>>, Stop> {
    let mut proof = Proof { control, leg, direction, bounds: counts.clone(), labels, budget };
    loop {
        match proof.write()? {
            Ok(steps) => return Ok(Some(steps)),
            Err(Some(edge)) if proof.bounds.remove(&edge).is_some() => {}
            Err(_) => return Ok(None),
        }
    }
}

struct Proof<'a> {
    control: &'a Control<'a>,
    leg: &'a Leg,
    direction: Direction,
    bounds: Parikh,
    labels: &'a Labels,
    budget: &'a Budget,
}

impl Proof<'_> {
    /// The piece at a node, with these for the counters, and for the count of the edge at each position.
    fn piece(&self, node: Node, counter: impl Fn(usize) -> Var, count: impl Fn(u32) -> Form) -> Formula<Var> {
        let (direction, origin, arrows) = (self.direction, self.leg.ends(self.direction).0, &self.leg.graph.arrows);
        let own = |position| Var::Own(Slot(position));
        let effects = self.control.free.iter().enumerate().map(|(free, c)| {
            let changes =
                (0..).zip(arrows).map(|(k, arrow)| (own(k), self.control.action(*arrow, direction).effect_on(free)));
            Linear::zero(Form::new(
                changes.chain([(origin.counter(*c), Int::ONE), (counter(*c), -Int::ONE)]),
                Int::ZERO,
            ))
        });
        let flows = self.nodes().into_iter().map(|other| {
            let surplus = |head: Node, tail: Node| Int::from(i32::from(head == other) - i32::from(tail == other));
            let terms =
                (0..).zip(arrows).map(|(k, arrow)| (own(k), surplus(arrow.head(direction), arrow.tail(direction))));
            Linear::zero(Form::new(terms, surplus(origin.node, node)))
        });
        let bounds = (0..).zip(arrows).flat_map(|(k, arrow)| {
            let below = self.bounds.get(&arrow.edge).map(|most| Form::variable(own(k)).negated().plus(most));
            [Form::variable(own(k))].into_iter().chain(below).map(Linear::non_negative)
        });
        let meaning = |variable| if let Var::Own(slot) = variable { Some(count(slot.0)) } else { None };
        Formula::And(effects.chain(flows).chain(bounds).map(|row| row.substituted(meaning).to_formula()).collect())
    }

    fn nodes(&self) -> Vec<Node> {
        let mut nodes = Vec::from_iter(
            self.leg.graph.arrows.iter().map(|arrow| arrow.to).chain([self.leg.entry.node, self.leg.exit.node]),
        );
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The steps, or else the edge whose bound fails, if that is why there are none.
    fn write(&self) -> Result<Result<Vec<Step>, Option<Edge>>, Stop> {
        let (direction, nodes, arrows) = (self.direction, self.nodes(), &self.leg.graph.arrows);
        let ((id, after), label, (origin, end)) =
            (self.labels.fresh_pair(), self.labels.fresh(), self.leg.ends(direction));
        let (near, far) = direction.orient(id, after);
        let number = |node| nodes.partition_point(|other| *other < node) as u32;
        let signed = |label: Label| move |k| Form::variable(Var::Signed(label, Slot(k)));
        let mut known = Facts::default();
        self.control.describe(origin, &mut known);
        let mut last = known.clone();
        self.control.describe(end, &mut last);
        last.assume(label, &self.piece(end.node, |c| end.counter(c), signed(label)));
        let Some(last) = last.refute(self.labels, self.budget)? else { return Ok(Err(None)) };
        let piece = |&node: &Node| {
            Piece::Set(
                node,
                self.piece(node, |c| Var::Current(Counter(c as u32)), |k| Form::variable(Var::Own(Slot(k)))),
            )
        };
        let (pieces, proved) = (
            nodes.iter().map(piece).collect(),
            arrows.iter().map(|arrow| (number(arrow.tail(direction)), arrow.edge)).collect(),
        );
        let mut steps = vec![Step::Closed(Box::new(Closed {
            id,
            segment: self.leg.label,
            direction,
            pieces,
            moves: Vec::new(),
            proved,
        }))];
        // The origin comes first, as the step by no edge.
        for taken in [None].into_iter().chain((0..).zip(arrows).map(Some)) {
            let mut facts = known.clone();
            let (of, point, node) =
                taken.map_or((id, origin.point, origin.node), |(_, arrow)| (far, far, arrow.head(direction)));
            if let Some((_, arrow)) = taken {
                facts.assume(near, &self.piece(arrow.tail(direction), |c| at(near, c), signed(near)));
                facts.rows.extend(self.control.step_rows(id, *arrow));
            }
            let count = |k| {
                taken
                    .map_or(Form::default(), |(position, _)| signed(near)(k).plus(&Int::from(i32::from(k == position))))
            };
            facts.assume(label, &self.piece(node, |c| at(point, c), count).negated());
            let Some(proof) = facts.refute(self.labels, self.budget)? else {
                return Ok(Err(taken.map(|taken| taken.1.edge)));
            };
            let terms = (0..arrows.len() as u32).map(|k| count(k).to_affine()).collect();
            steps.push(Step::Outside { id: label, of, piece: number(node), terms });
            steps.extend(proof);
        }
        steps.push(Step::Inside { id: label, invariant: id, segment: self.leg.label, direction });
        steps.extend(last);
        Ok(Ok(steps))
    }
}
