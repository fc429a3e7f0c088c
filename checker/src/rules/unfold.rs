//! `unfold`: moves counters into the graph, whose nodes then say what those counters hold.

use std::{collections::BTreeSet, iter::once, rc::Rc};

use foldhash::{HashMap, HashSet};
use vassal_certificates::proof::{Edge, Label, Node, Unfold, Var};
use vassal_certificates::{BigInt, Counter, Formula};

use super::Children;
use super::vector::{Change, Levels, Vector};
use crate::context::Context;
use crate::error::{Error, Result, nth};
use crate::goal::{End, Goal, Scope, Segment};
use crate::graph::{Arrow, Graph};
use crate::interval::{Interval, truth};
use crate::paid::{Shared, terms, weight};

/// An edge read in the step's direction, on the tracked counters alone.
struct Move<'a> {
    arrow: Arrow,
    need: Vec<(Counter, &'a BigInt)>,
    effect: Vec<Change<'a>>,
}

/// Moves by the node that they leave and one counter that they need, so that a node tries only likely ones.
type Filed<'a> = HashMap<(Node, Option<Counter>), Vec<&'a Move<'a>>>;

struct Unfolding<'a> {
    context: &'a Context<'a>,
    step: &'a Unfold,
    tracked: HashSet<Counter>,
    levels: Levels,
    nodes: Vec<Vector>,
}

pub(super) fn unfold<'a>(goal: &Goal<'a>, step: &'a Unfold) -> Result<Children<'a>> {
    let (context, whole) = (goal.context, goal.segment(step.segment)?);
    let (origin, far) = whole.ends(step.direction);
    let tracked = step.root.terms().iter().map(|term| term.0).collect();
    let mut unfolding = Unfolding { context, step, tracked, levels: Levels::new(), nodes: Vec::new() };
    context.earn(step.nodes.len());
    let moves: Vec<_> = whole.graph.arrows.iter().map(|arrow| unfolding.project(*arrow)).collect::<Result<_>>()?;
    unfolding.add_nodes(&whole.graph, &moves, origin.1)?;
    let graph = Graph::new(context, unfolding.arrows(&file(step, &moves))?)?;
    unfolding.check_exits(goal.get(step.against, "facts", |scope| &scope.facts)?, far)?;
    let misfit = Scope::assuming(context.negated(&unfolding.rows(&[(Node(0), origin.0)])?)?);
    let folded: Rc<[Node]> = unfolding.nodes.iter().map(|vector| vector.base).collect();
    let child = move |node: &Node| {
        let (entry, exit) = step.direction.orient((origin.0, Node(0)), (far.0, *node));
        let part = Segment::part(step.segment, graph.trimmed(context, entry.1, exit.1)?, entry, exit);
        let facts = unfolding.rows(&[(Node(0), origin.0), (*node, far.0)])?;
        let segment = Some(Segment { folded: Some(folded.share()), ..part });
        Ok(vec![Scope { segment, ..Scope::assuming(facts) }])
    };
    Ok(Box::new(once(Ok(vec![misfit])).chain(step.exits.iter().map(child))))
}

impl<'a> Unfolding<'a> {
    fn project(&self, arrow: Arrow) -> Result<Move<'a>> {
        let action = self.context.action(arrow.transition, self.step.direction)?;
        let tracked = |sum| terms(sum).filter(|term| self.tracked.contains(&term.0));
        self.context.hold(4 + tracked(&action.need).count() + tracked(&action.effect).count())?;
        Ok(Move { arrow, need: tracked(&action.need).collect(), effect: tracked(&action.effect).map(change).collect() })
    }

    fn add_nodes(&mut self, graph: &Graph, moves: &[Move], origin: Node) -> Result<()> {
        let (context, mut vector) = (self.context, Vector::zero(origin));
        let root = context.sum(terms(&self.step.root))?;
        self.levels.add(context, &Vector::zero(origin), &Vec::from_iter(terms(&root).map(change)), &mut vector)?;
        self.nodes.push(std::mem::replace(&mut vector, Vector::zero(origin)));
        for (parent, edge, raised) in &self.step.nodes {
            let Move { arrow, effect, .. } = graph.beside(*edge, moves)?;
            vector.base = arrow.ends(self.step.direction).1;
            self.levels.add(context, nth(&self.nodes, parent.0, "node")?, effect, &mut vector)?;
            for counter in raised.iter().filter(|counter| self.tracked.contains(counter)) {
                self.levels.raise(context, &mut vector, *counter)?;
            }
            self.nodes.push(vector.stored(context)?);
        }
        Ok(())
    }

    /// Finds the target of each edge that is enabled at a node. The new edges are kept if a child needs them.
    fn arrows(&mut self, filed: &Filed) -> Result<Vec<Arrow>> {
        let Self { context, step, levels, nodes, .. } = self;
        let numbers: HashMap<_, _> = nodes.iter().map(Vector::key).zip((0..).map(Node)).collect();
        let links: HashMap<_, _> = step.links.iter().map(|link| ((link.0, link.1), link.2)).collect();
        let (mut arrows, mut successor) = (Vec::new(), Vector::zero(Node(0)));
        for (vector, node) in nodes.iter().zip((0..).map(Node)) {
            for Move { arrow, effect, .. } in enabled(context, filed, levels, vector)? {
                successor.base = arrow.ends(step.direction).1;
                levels.add(context, vector, effect, &mut successor)?;
                let mut target = numbers.get(&successor.key()).copied();
                if let Some(link) = links.get(&(node, arrow.edge)) {
                    let linked = nth(nodes, link.0, "node")?;
                    context.spend((linked.len() + successor.len()) * (2 + levels.widest))?;
                    target = levels.includes(linked, &successor, step.cover).then_some(*link);
                }
                let lost = || format!("edge {} leads from node {} to no node that fits", arrow.edge.0, node.0);
                let (from, to) = step.direction.orient(node, target.ok_or_else(|| Error::rejected(lost()))?);
                if !step.exits.is_empty() {
                    context.hold(1)?;
                    let edge = arrows.len().try_into().map(Edge).map_err(|_| Error::out_of_memory())?;
                    arrows.push(Arrow { edge, from, to, transition: arrow.transition });
                }
            }
        }
        Ok(arrows)
    }

    /// Each node at the far end's node is an exit, or makes one of the facts false.
    fn check_exits(&self, facts: &Formula<Var>, (point, base): End) -> Result<()> {
        let (exits, facts) = (self.step.exits.iter().copied().collect::<HashSet<_>>(), facts.conjuncts());
        // The fact that was false at one node is tried first at the next, which is usually much like it.
        let mut last = 0;
        let numbered = self.nodes.iter().zip((0..).map(Node));
        'nodes: for (vector, node) in numbered.filter(|(vector, node)| vector.base == base && !exits.contains(node)) {
            let range = |variable| self.range(vector, point, variable);
            for (position, fact) in facts.iter().enumerate().skip(last).chain(facts.iter().enumerate().take(last)) {
                if truth(self.context, fact, &range)? == Some(false) {
                    last = position;
                    continue 'nodes;
                }
            }
            return Err(Error::rejected(format!("node {} may be an exit", node.0)));
        }
        Ok(())
    }

    /// What a node says about a variable, when the configuration at `point` is at that node.
    fn range(&self, vector: &Vector, point: Label, variable: Var) -> Interval<'_> {
        let Var::At(label, counter) = variable else { return Interval::default() };
        let known = label == point && self.tracked.contains(&counter);
        let high = known.then(|| self.levels.get(vector, counter).as_ref()).flatten();
        Interval { low: high.filter(|_| !self.step.cover).or(Some(&BigInt::ZERO)), high, shift: None }
    }

    /// For each node, one row about its point for each finite entry, in order of counters.
    fn rows(&self, ends: &[(Node, Label)]) -> Result<Formula<Var>> {
        let (context, mut rows) = (self.context, self.context.list(ends.len() * self.tracked.len())?);
        for (node, point) in ends {
            let vector = nth(&self.nodes, node.0, "node")?;
            for counter in BTreeSet::from_iter(&self.tracked) {
                let Some(value) = self.levels.get(vector, *counter) else { continue };
                let sum = |sign| context.sum(once((Var::At(*point, *counter), sign)));
                rows.push(match self.step.cover {
                    true => Formula::Ge(sum(&BigInt::NEG_ONE)?, context.negate(value)?),
                    false => Formula::Eq(sum(&BigInt::ONE)?, context.copy(value)?),
                });
            }
        }
        context.members(rows).map(Formula::And)
    }
}

fn change((counter, amount): (Counter, &BigInt)) -> Change<'_> {
    Change { counter, amount, last: None.into() }
}

fn file<'a>(step: &Unfold, moves: &'a [Move]) -> Filed<'a> {
    let mut filed = Filed::default();
    for taken @ Move { arrow, need, effect } in moves {
        if !step.exits.is_empty() || arrow.from != arrow.to || !effect.is_empty() {
            let from = arrow.ends(step.direction).0;
            let key = need.iter().map(|term| (from, Some(term.0))).min_by_key(|key| filed.get(key).map_or(0, Vec::len));
            filed.entry(key.unwrap_or((from, None))).or_default().push(taken);
        }
    }
    filed
}

/// The moves that are enabled at a node, in order of their edges.
fn enabled<'a>(context: &Context, filed: &'a Filed, levels: &Levels, vector: &Vector) -> Result<Vec<&'a Move<'a>>> {
    let keys = vector.support().map(Some).chain([None]);
    let mut moves: Vec<_> = keys.filter_map(|key| filed.get(&(vector.base, key))).flatten().copied().collect();
    let needs: usize = moves.iter().flat_map(|taken| &taken.need).map(|term| weight(term.1)).sum();
    context.spend(vector.len() + moves.len() + needs)?;
    moves.retain(|taken| levels.enables(vector, &taken.need));
    moves.sort_unstable_by_key(|taken| taken.arrow.edge);
    Ok(moves)
}
