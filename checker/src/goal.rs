//! A goal: what each label in scope says about the supposed run, and the rows that follow from it.

use std::{borrow::Cow, rc::Rc};

use foldhash::HashMap;
use vassal_certificates::proof::{Direction, Edge, Label, Node, Premise, Var};
use vassal_certificates::{BigInt, Counter, Formula, Sum, TransitionId};

use crate::context::Context;
use crate::error::{Error, Result, ensure, nth};
use crate::graph::{Arrow, Graph};
use crate::paid::Shared;

/// A configuration on the run: the label of its point, and its node in a segment's graph.
pub(crate) type End = (Label, Node);

/// A run of `graph` from `entry` to `exit`, which is a part of the run of the segment `whole`.
#[derive(Clone)]
#[allow(clippy::disallowed_methods, reason = "a copy shares the graph")]
pub(crate) struct Segment {
    pub graph: Rc<Graph>,
    pub entry: End,
    pub exit: End,
    pub whole: Option<Label>,
    /// If `graph` unfolds the graph of `whole`, the node there that each node stands for.
    pub folded: Option<Rc<[Node]>>,
}

impl Shared for Segment {}

impl Segment {
    /// The end that `direction` starts from, and the far end.
    pub fn ends(&self, direction: Direction) -> (End, End) {
        direction.orient(self.entry, self.exit)
    }

    pub fn part(whole: Label, graph: Rc<Graph>, entry: End, exit: End) -> Self {
        Self { graph, entry, exit, whole: Some(whole), folded: None }
    }
}

/// The pieces of a `closed` step, each a node and a formula over the current counters.
pub(crate) type Pieces = Rc<[(Node, Formula<Var>)]>;

/// What one label adds to a goal.
#[derive(Default)]
pub(crate) struct Scope {
    pub facts: Option<Formula<Var>>,
    pub segment: Option<Segment>,
    /// The step from this label's point to the next label's.
    pub step: Option<Arrow>,
    /// The segment that this label's segment makes up, with the step and the next one if any.
    pub splits: Option<Label>,
    /// Every configuration on the named segment lies in one of the pieces.
    pub inside: Option<(Label, Pieces)>,
    /// The configuration lies in none of the pieces.
    pub outside: Option<(End, Pieces)>,
}

impl Scope {
    pub fn assuming(facts: Formula<Var>) -> Self {
        Self { facts: Some(facts), ..Self::default() }
    }
}

/// The claim that no run fits all the labels in scope.
pub struct Goal<'a> {
    pub(crate) context: &'a Context<'a>,
    /// Boxed, because the table keeps its size when a deep path is left.
    pub(crate) scopes: HashMap<Label, Box<Scope>>,
}

impl<'a> Goal<'a> {
    pub(crate) fn root(context: &'a Context<'a>) -> Result<Self> {
        let (net, source, target) = (context.problem.net(), context.problem.source(), context.problem.target());
        let arrows = (0..).zip(net.transitions()).map(|(number, t)| Arrow {
            edge: Edge(number),
            from: Node(t.from.0),
            to: Node(t.to.0),
            transition: TransitionId(number),
        });
        let (entry, exit) = ((Label::SOURCE, Node(source.state.0)), (Label::TARGET, Node(target.state.0)));
        let graph = Graph::new(context, arrows.collect())?.trimmed(context, entry.1, exit.1)?;
        let segment = Some(Segment { graph, entry, exit, whole: None, folded: None });
        let first = Scope { segment, ..Scope::assuming(context.end_at(source, Label::SOURCE)?) };
        let last = Scope::assuming(context.end_at(target, Label::TARGET)?);
        let scopes = HashMap::from_iter([(Label::SOURCE, first.into()), (Label::TARGET, last.into())]);
        Ok(Self { context, scopes })
    }

    /// The part of a label's scope that `pick` selects.
    pub(crate) fn get<T>(&self, label: Label, kind: &str, pick: impl Fn(&Scope) -> &Option<T>) -> Result<&T> {
        let found = self.scopes.get(&label).and_then(|scope| pick(scope).as_ref());
        found.ok_or_else(|| Error::rejected(format!("label {} has no {kind} here", label.0)))
    }

    pub(crate) fn segment(&self, label: Label) -> Result<&Segment> {
        self.get(label, "segment", |scope| &scope.segment)
    }

    /// A variable of a label that is not yet in scope could later be given a second meaning.
    pub(crate) fn knows(&self, sum: &Sum<Var>) -> Result<()> {
        for (variable, _) in sum.terms() {
            if let Var::At(label, _) | Var::Count(label, _) | Var::Signed(label, _) = variable {
                ensure!(self.scopes.contains_key(label), "{variable} is not in scope");
            }
        }
        Ok(())
    }

    /// The edge of a segment, for tools that name what a proof mentions.
    pub fn arrow(&self, segment: Label, edge: Edge) -> Result<Arrow> {
        self.segment(segment)?.graph.arrow(edge)
    }

    /// What a premise says. Only the rows that a proof cites are ever built.
    pub fn premise(&self, premise: Premise) -> Result<Cow<'_, Formula<Var>>> {
        Ok(Cow::Owned(match premise {
            Premise::Fact(label, slot) => {
                let facts = self.get(label, "facts", |scope| &scope.facts)?;
                return nth(facts.conjuncts(), slot.0, "fact").map(Cow::Borrowed);
            }
            Premise::Flow(label, node) => self.flow(label, node)?,
            Premise::Effect(label, counter) => self.effect(label, counter)?,
            Premise::Parts(label, edge) => self.parts(label, edge)?,
            Premise::Step(label, counter) | Premise::Guard(label, counter) => {
                let arrow = self.get(label, "step", |scope| &scope.step)?;
                let action = self.context.action(arrow.transition, Direction::Forward)?;
                let value = |vector: &Sum<Counter>| self.context.copy(vector.get(counter).unwrap_or(&BigInt::ZERO));
                let (before, after) = (Var::At(label, counter), Var::At(next(label)?, counter));
                if matches!(premise, Premise::Guard(..)) {
                    Formula::Ge(Sum::from_iter([(before, 1)]), value(&action.need)?)
                } else {
                    Formula::Eq(Sum::from_iter([(after, 1), (before, -1)]), value(&action.effect)?)
                }
            }
        }))
    }

    fn flow(&self, label: Label, node: Node) -> Result<Formula<Var>> {
        let Segment { graph, entry, exit, .. } = self.segment(label)?;
        let mut terms = Vec::new();
        for (direction, sign) in [(Direction::Backward, 1), (Direction::Forward, -1)] {
            for arrow in graph.leaving(node, direction) {
                self.context.push(&mut terms, (Var::Count(label, arrow.edge), BigInt::from(sign)))?;
            }
        }
        let surplus = i32::from(exit.1 == node) - i32::from(entry.1 == node);
        Ok(Formula::Eq(Sum::from_iter(terms), surplus.into()))
    }

    fn effect(&self, label: Label, counter: Counter) -> Result<Formula<Var>> {
        let Segment { graph, entry, exit, .. } = self.segment(label)?;
        let mut terms = vec![(Var::At(exit.0, counter), BigInt::ONE), (Var::At(entry.0, counter), BigInt::NEG_ONE)];
        for arrow in [true, false].into_iter().flat_map(|up| graph.changing(self.context, counter, up)) {
            let change = self.context.transition(arrow.transition)?.effect.get(counter).unwrap_or(&BigInt::ZERO);
            self.context.push(&mut terms, (Var::Count(label, arrow.edge), self.context.negate(change)?))?;
        }
        Ok(Formula::Eq(Sum::from_iter(terms), BigInt::ZERO))
    }

    fn parts(&self, label: Label, edge: Edge) -> Result<Formula<Var>> {
        let whole = *self.get(label, "split", |scope| &scope.splits)?;
        let step = self.get(label, "step", |scope| &scope.step).ok();
        let mut terms = vec![(Var::Count(whole, edge), 1)];
        for part in std::iter::once(label).chain(step.and(next(label).ok())) {
            terms.extend(self.segment(part)?.graph.position(edge).map(|_| (Var::Count(part, edge), -1)));
        }
        let taken = step.is_some_and(|arrow| arrow.edge == edge);
        Ok(Formula::Eq(Sum::from_iter(terms), u8::from(taken).into()))
    }
}

/// The second of the two labels that a step adds when it cuts a segment.
pub(crate) fn next(label: Label) -> Result<Label> {
    label.0.checked_add(1).map(Label).ok_or_else(|| Error::rejected("a label is too large".into()))
}
