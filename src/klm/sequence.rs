//! Linear KLM sequences: points, joined by graphs, steps and schemes, with constraints on the points.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Edge, Label, Node, Premise, Slot, Var};
use vassal_certificates::{Formula, Problem};

use super::purify::Scheme;
use super::stage::Past;
use crate::arith::{Int, Relation};
use crate::net::Vass;
use crate::net::graph::{Arrow, End, Graph, Parikh};
use crate::net::rows;
use crate::proof::{Constraint, Linear, Rows, Valuation};

/// The paper's KLM tuple: any run of a graph from the entry to the exit.
#[derive(Clone, Debug)]
pub struct Tuple {
    pub label: Label,
    pub graph: Rc<Graph>,
    pub entry: End,
    pub exit: End,
    /// Whether it is the rest of a graph whose bounded edges are being peeled off.
    pub unrolling: bool,
}

impl Tuple {
    /// The tuple of `graph`, trimmed.
    pub fn new(label: Label, graph: &Rc<Graph>, entry: End, exit: End) -> Self {
        Self { label, graph: graph.trimmed(entry.node, exit.node), entry, exit, unrolling: false }
    }

    /// The end that `direction` starts from, and the far end.
    pub fn ends(&self, direction: Direction) -> (End, End) {
        direction.orient(self.entry, self.exit)
    }

    pub fn count(&self, edge: Edge) -> Var {
        Var::Count(self.label, edge)
    }

    pub fn counts(&self, model: &Valuation) -> Parikh {
        self.graph.arrows.iter().map(|arrow| (arrow.edge, model.get(self.count(arrow.edge)))).collect()
    }
}

/// A tuple, with its position in its sequence.
pub type Positioned<'a> = (usize, &'a Tuple);

pub enum Kind {
    Graph(Tuple),
    Step(Arrow),
    /// A scheme, whose exponents are the label's signed variables. It is never split again.
    Scheme(Label, Direction, Rc<Scheme>),
}

/// A segment, with its rows of the characteristic system.
pub struct Segment {
    pub kind: Kind,
    pub rows: Rows,
    /// The point where it ends.
    pub exit: Label,
}

impl Segment {
    pub fn graph(vass: &Vass, tuple: Tuple) -> Self {
        let rows = rows::of_segment(vass, tuple.label, &tuple.graph, tuple.entry, tuple.exit).into();
        Self { rows, exit: tuple.exit.point, kind: Kind::Graph(tuple) }
    }

    /// One edge, from the label's point to the next label's.
    pub fn step(vass: &Vass, label: Label, arrow: Arrow) -> Self {
        Self { rows: rows::of_step(vass, label, arrow).into(), exit: Label(label.0 + 1), kind: Kind::Step(arrow) }
    }

    /// Whether it has counts or exponents.
    pub fn has_choices(&self) -> bool {
        match &self.kind {
            Kind::Graph(tuple) => !tuple.graph.arrows.is_empty(),
            Kind::Step(_) => false,
            Kind::Scheme(..) => true,
        }
    }
}

/// A goal of the search: the claim that no run passes through it.
#[derive(Clone, Default)]
pub struct Sequence {
    pub segments: Vec<Rc<Segment>>,
    /// The stages of some first segments.
    pub past: Past,
    /// The constraints on points, in groups that each speak of one.
    pub facts: Vec<Rows>,
    /// The disjunctions that no case has been chosen from.
    pub open: Vec<(Premise, Formula<Var>)>,
}

impl Sequence {
    pub fn root(vass: &Vass, problem: &Problem) -> Self {
        let (net, source, target) = (problem.net(), problem.source(), problem.target());
        let entry = End { point: Label::SOURCE, node: Node(source.state.0) };
        let exit = End { point: Label::TARGET, node: Node(target.state.0) };
        let tuple = Tuple::new(Label::SOURCE, &Rc::new(Graph::of(net)), entry, exit);
        let root = Self { segments: vec![Rc::new(Segment::graph(vass, tuple))], ..Self::default() };
        let formula = |end: &vassal_certificates::Endpoint, point| end.formula(net).map(&|c| Var::At(point, c));
        root.assuming(entry.point, &formula(source, entry.point)).assuming(exit.point, &formula(target, exit.point))
    }

    /// The sequence with `formula` as the facts of `label`.
    pub fn assuming(mut self, label: Label, formula: &Formula<Var>) -> Self {
        let mut rows = Vec::new();
        for (slot, conjunct) in (0..).map(Slot).zip(formula.conjuncts()) {
            match Linear::from_formula(conjunct) {
                Some(row) => rows.push((Premise::Fact(label, slot), row)),
                None => self.open.push((Premise::Fact(label, slot), conjunct.clone())),
            }
        }
        self.knowing(rows.into())
    }

    /// The sequence with more facts on one point.
    pub fn knowing(mut self, rows: Rows) -> Self {
        let point = point(&rows);
        if self.past.covered() > 0 {
            self.past = self.past.before(self.segments.iter().position(|segment| segment.exit == point).unwrap_or(0));
        }
        self.facts.push(rows);
        self
    }

    pub fn facts_at(&self, at: Label) -> impl Iterator<Item = &Rows> {
        self.facts.iter().filter(move |rows| point(rows) == at)
    }

    /// The sequence with other segments in the place of one.
    pub fn replacing(&self, position: usize, segments: impl IntoIterator<Item = Segment>) -> Self {
        let mut sequence = self.clone();
        sequence.past = self.past.before(position);
        sequence.segments.splice(position..=position, segments.into_iter().map(Rc::new));
        sequence
    }

    /// The tuples that have an edge, with their positions.
    pub fn tuples(&self) -> impl Iterator<Item = Positioned<'_>> {
        self.segments.iter().enumerate().filter_map(|(position, segment)| match &segment.kind {
            Kind::Graph(tuple) if !tuple.graph.arrows.is_empty() => Some((position, tuple)),
            _ => None,
        })
    }

    /// The characteristic system.
    pub fn rows(&self) -> impl Iterator<Item = &Constraint> {
        self.facts
            .iter()
            .flat_map(|group| group.iter())
            .chain(self.segments.iter().flat_map(|segment| segment.rows.iter()))
    }

    /// The counters at points that a fact gives a value: the finite entries of the paper's vectors.
    pub fn pins(&self) -> FxHashMap<Var, Pin> {
        let pin = |(premise, row): &Constraint| match &row.form.terms[..] {
            [(variable, factor)] if factor.is_one() && row.relation == Relation::Eq => {
                Some((*variable, Pin { premise: *premise, value: -&row.form.constant }))
            }
            _ => None,
        };
        self.facts.iter().flat_map(|group| group.iter()).filter_map(pin).collect()
    }
}

/// The point that some facts speak of. Those with no variable count as the source's.
fn point(rows: &[Constraint]) -> Label {
    let mut variables = rows.iter().flat_map(|(_, row)| &row.form.terms);
    variables.find_map(|term| if let Var::At(point, _) = term.0 { Some(point) } else { None }).unwrap_or(Label::SOURCE)
}

/// A fact `variable = value`.
#[derive(Clone)]
pub struct Pin {
    pub premise: Premise,
    pub value: Int,
}
