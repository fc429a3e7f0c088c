//! Writes the `closed` step for some pieces and proves its children, or finds what breaks one of them.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::proof::{self, Closed, Direction, Edge, Label, Node, Premise, Slot, Step, Var};
use vassal_certificates::{Counter, Endpoint, Problem, Region, State, Transition, TransitionId};

use super::assertion::{Assertion, Change, Table};
use super::pieces::Pieces;
use super::search::{Halt, Outside, Point, Quantified, Search, Setting, Union};
use crate::arith::{Int, Relation, Terms};
use crate::budget::Stop;
use crate::net::graph::Graph;
use crate::net::{Action, Vass};
use crate::proof::{Form, Labels, Linear, Valuation};

/// The label of the `closed` step and of the point before an edge, and that of the point after it.
const BEFORE: Label = Label(2);
const AFTER: Label = Label(3);

/// A piece that counts the firings needs a leaf for each of its rows and each transition. With more, no proof is written.
const MOST_COUNTED: usize = 100_000;

pub enum Failure {
    /// These counters, at a state, break the invariant in this way.
    Broken(Way, State, Valuation),
    Stopped(Stop),
}

#[derive(Clone, Copy)]
pub enum Way {
    Source,
    Step(TransitionId),
    Target,
}

struct Piece {
    state: State,
    formula: Assertion,
    facts: Table,
    /// The claim's number for each own variable, in order.
    own: Vec<Slot>,
}

impl Piece {
    fn new(state: State, set: &Assertion, background: &Valuation) -> Self {
        let mut own = Vec::from_iter(set.variables().filter_map(|v| if let Var::Own(k) = v { Some(k) } else { None }));
        own.sort_unstable();
        own.dedup();
        let formula = set.simplified(&|variable| {
            let Var::Own(slot) = variable else { return None };
            Some(Form::variable(Var::Own(Slot(own.binary_search(&slot).ok()? as u32))))
        });
        Self { state, facts: Table::new(formula.conjuncts().to_vec(), background), formula, own }
    }

    /// The upper bounds that the checker's syntactic test reads off its rows. The last on a counter counts.
    fn ceilings(&self) -> FxHashMap<Var, Int> {
        let ceiling = |conjunct: &Assertion| {
            let Assertion::Row(Linear { form, relation }) = conjunct else { return None };
            let [(variable @ Var::Current(_), factor)] = &form.terms[..] else { return None };
            let is_upper = factor.is_unit() && (factor.is_negative() || *relation == Relation::Eq);
            is_upper.then(|| (*variable, -(&form.constant * factor)))
        };
        self.facts.members.iter().filter_map(ceiling).collect()
    }
}

/// A vector on the counters of a piece.
fn on_piece(vector: &Terms) -> Vec<(Var, Int)> {
    vector.iter().map(|(counter, value)| (Var::Current(Counter(*counter as u32)), value.clone())).collect()
}

pub struct Prover<'a> {
    problem: &'a Problem,
    setting: Setting<'a>,
    direction: Direction,
    pieces: Vec<Piece>,
    unions: Vec<Union>,
    vass: Vass,
    /// For each transition, the claim's variable that may count its firings.
    counts: &'a [Option<usize>],
    /// The number of the model's transitions. The others lead to a final state.
    own_transitions: usize,
}

/// Any source, or nothing if there is none.
pub fn some_source(problem: &Problem, setting: Setting) -> Result<Valuation, Stop> {
    let (facts, labels) = (facts(problem, problem.source(), setting.background), Labels::default());
    if let Region::Exact(vector) = &problem.source().region {
        return Ok(vector.terms().iter().map(|(counter, value)| (Var::Current(*counter), value.into())).collect());
    }
    let mut search = Search::new(setting, &labels, Label::SOURCE, None);
    search.hold(Label::SOURCE, &facts, None);
    match search.refute() {
        Ok(_) => Ok(Valuation::default()),
        Err(Halt::Found(point)) => Ok(counters(setting.background, point)),
        Err(Halt::Stopped(stop)) => Err(stop),
    }
}

fn facts(problem: &Problem, end: &Endpoint, background: &Valuation) -> Table {
    Table::new(Assertion::of(&end.formula(problem.net())).conjuncts().to_vec(), background)
}

fn counters(background: &Valuation, point: Point) -> Valuation {
    let mut counters = background.clone();
    for (variable, value) in point {
        if let Var::At(_, counter) = variable {
            counters.set(Var::Current(counter), value);
        }
    }
    counters
}

/// Labels for one child, after those of the `closed` step.
fn labels() -> Labels {
    let labels = Labels::default();
    labels.fresh_pair();
    labels
}

impl<'a> Prover<'a> {
    pub fn new(
        problem: &'a Problem,
        Pieces { direction, sets }: Pieces,
        (own_transitions, counts): (usize, &'a [Option<usize>]),
        setting: Setting<'a>,
    ) -> Self {
        let pieces = Vec::from_iter(sets.iter().map(|(state, set)| Piece::new(*state, set, setting.background)));
        let mut lists = Vec::from_iter(problem.net().states().iter().map(|_| (Vec::new(), Vec::new(), Vec::new())));
        for (number, piece) in (0..).zip(&pieces) {
            let ((denials, numbers, quantified), denial) = (&mut lists[piece.state.index()], piece.formula.negated());
            if piece.own.is_empty() {
                denials.push(denial);
                numbers.push(number);
            } else {
                quantified.push(Quantified { number, formula: piece.formula.clone(), denial, own: piece.own.len() });
            }
        }
        let union = |(denials, numbers, quantified)| Union {
            denials: Table::new(denials, setting.background),
            numbers,
            quantified,
        };
        let (unions, vass) = (lists.into_iter().map(union).collect(), Vass::new(problem.net()));
        Self { problem, setting, direction, pieces, unions, vass, counts, own_transitions }
    }

    /// The refutation, or nothing if all is well but it would be too long. The source is tried first, and the target last.
    pub fn prove(&self) -> Result<Option<Vec<Step>>, Failure> {
        let counted = self.pieces.iter().filter(|piece| !piece.own.is_empty()).map(|piece| piece.facts.members.len());
        let whole = counted.max().unwrap_or(0).saturating_mul(self.counts.iter().flatten().count()) <= MOST_COUNTED;
        let at_source = self.end(Label::SOURCE, self.problem.source(), Way::Source)?;
        let (closed, at_edges) = self.edges(whole)?;
        let at_target = self.end(Label::TARGET, self.problem.target(), Way::Target)?;
        let (first, last) = self.direction.orient(at_source, at_target);
        Ok(whole
            .then(|| [Step::Closed(Box::new(closed))].into_iter().chain(first).chain(at_edges).chain(last).collect()))
    }

    fn failure(&self, halt: Halt, way: Way, state: State) -> Failure {
        match halt {
            Halt::Found(point) => Failure::Broken(way, state, counters(self.setting.background, point)),
            Halt::Stopped(stop) => Failure::Stopped(stop),
        }
    }

    /// The first child if the end is the origin, and else the last.
    fn end(&self, point: Label, end: &Endpoint, way: Way) -> Result<Vec<Step>, Failure> {
        let (facts, labels) = (facts(self.problem, end, self.setting.background), labels());
        let refute = |outside, piece: Option<(Label, &Piece)>| {
            let mut search = Search::new(self.setting, &labels, point, outside);
            search.hold(point, &facts, None);
            piece.into_iter().for_each(|(label, piece)| search.hold(label, &piece.facts, None));
            search.refute().map_err(|halt| self.failure(halt, way, end.state))
        };
        if point == self.direction.orient(Label::SOURCE, Label::TARGET).0 {
            let (union, is_fixed) = (&self.unions[end.state.index()], matches!(end.region, Region::Exact(_)));
            return refute(Some(Outside { label: BEFORE, union, step: None, is_fixed }), None);
        }
        let id = labels.fresh();
        let mut steps = vec![Step::Inside { id, invariant: BEFORE, segment: Label::SOURCE, direction: self.direction }];
        for piece in self.pieces.iter().filter(|piece| piece.state == end.state) {
            steps.extend(refute(None, Some((id, piece)))?);
        }
        Ok(steps)
    }

    /// The step, and the proofs of its children for edges. An edge off the paths from source to target is only tested.
    fn edges(&self, whole: bool) -> Result<(Closed, Vec<Step>), Failure> {
        let (transitions, direction, on_paths) = (self.problem.net().transitions(), self.direction, self.on_paths());
        let pieces =
            self.pieces.iter().map(|it| proof::Piece::Set(Node(it.state.0), it.formula.to_formula())).collect();
        let (mut moves, mut proved, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        let numbers: FxHashMap<_, _> =
            self.pieces.iter().zip(0..).map(|(it, n)| ((it.state, &it.formula), n)).collect();
        // The edges from a state that change a variable, or with none, that change the state.
        let mut touching = FxHashMap::<_, Vec<_>>::default();
        for (edge, transition) in transitions.iter().enumerate() {
            let (near, far) = direction.orient(transition.from, transition.to);
            let changed = transition
                .effect
                .terms()
                .iter()
                .map(|term| Some(Var::Current(term.0)))
                .chain((near != far).then_some(None));
            changed.for_each(|variable| touching.entry((near, variable)).or_default().push(edge));
        }
        for (number, piece) in (0..).zip(&self.pieces) {
            let keys = piece.facts.variables().map(Some).chain([None]);
            let mut edges = Vec::from_iter(keys.filter_map(|key| touching.get(&(piece.state, key))).flatten().copied());
            edges.sort_unstable();
            edges.dedup();
            let ceilings = piece.ceilings();
            for edge in edges {
                let (Transition { from, to, .. }, id) = (&transitions[edge], TransitionId(edge as u32));
                let Action { need, effect } = self.vass.action(id, direction);
                self.setting.budget.tick(20 * (1 + need.len() + effect.len())).map_err(Failure::Stopped)?;
                if on_piece(need)
                    .iter()
                    .any(|(variable, least)| ceilings.get(variable).is_some_and(|most| most < least))
                {
                    continue;
                }
                let (far, is_kept) = (direction.orient(*from, *to).1, on_paths.contains(&edge));
                let twin = if from == to { Some(number) } else { numbers.get(&(far, &piece.formula)).copied() };
                if let Some(twin) = twin.filter(|_| piece.facts.worsened(&on_piece(effect)).is_empty()) {
                    moves.extend((is_kept && twin != number).then_some((number, Edge(edge as u32), twin)));
                    continue;
                }
                let way = if edge < self.own_transitions { Way::Step(id) } else { Way::Target };
                let proof = self.edge(piece, edge, far, whole).map_err(|halt| self.failure(halt, way, *from))?;
                if is_kept && whole {
                    proved.push((number, Edge(edge as u32)));
                    steps.extend(proof);
                }
                if steps.len() > self.setting.most_steps {
                    return Err(Failure::Stopped(Stop::Spent));
                }
            }
        }
        Ok((Closed { id: BEFORE, segment: Label::SOURCE, direction, pieces, moves, proved }, steps))
    }

    /// The edges of the root's graph.
    fn on_paths(&self) -> FxHashSet<usize> {
        let [source, target] = [self.problem.source(), self.problem.target()].map(|end| Node(end.state.0));
        Rc::new(Graph::of(self.problem.net())).trimmed(source, target).arrows.iter().map(|it| it.edge.index()).collect()
    }

    /// Refutes that an edge leads from a piece out of them all.
    fn edge(&self, piece: &Piece, edge: usize, far: State, whole: bool) -> Result<Vec<Step>, Halt> {
        let Action { need, effect } = self.vass.action(TransitionId(edge as u32), Direction::Forward);
        let (effect, labels, union) = (&on_piece(effect), labels(), &self.unions[far.index()]);
        let ((near_label, near_step), (label, step)) =
            self.direction.orient((BEFORE, None), (AFTER, Some(&effect[..])));
        let mut search =
            Search::new(self.setting, &labels, BEFORE, Some(Outside { label, union, step, is_fixed: false }));
        search.hold(near_label, &piece.facts, near_step);
        for (counter, least) in need {
            let counter = Counter(*counter as u32);
            let row = Linear::non_negative(Form::variable(Var::At(BEFORE, counter)).plus(&-least));
            search.assume(Premise::Guard(BEFORE, counter), row);
        }
        match self.counting(piece, edge, union, effect) {
            Some((next, count, in_doubt)) => {
                search.refute_by_counting((BEFORE, &piece.facts), next, count, &in_doubt, whole)
            }
            None => search.refute(),
        }
    }

    /// For a piece that counts the firings, as the state equation does: the piece after the edge, the edge's variable,
    /// and the conjuncts of that piece which do not plainly follow once the variable is raised.
    fn counting<'u>(
        &self,
        piece: &Piece,
        edge: usize,
        union: &'u Union,
        effect: &Change,
    ) -> Option<(&'u Quantified, Option<Slot>, Vec<usize>)> {
        let ([next], Direction::Forward) = (&union.quantified[..], self.direction) else { return None };
        let (other, count) = (&self.pieces[next.number as usize], Slot((*self.counts.get(edge)?)? as u32));
        let is_same = std::ptr::eq(other, piece);
        if !matches!(next.formula, Assertion::All(_)) || !is_same && other.own != piece.own {
            return None;
        }
        let count = piece.own.binary_search(&count).ok().map(|slot| Slot(slot as u32));
        let change = Vec::from_iter(effect.iter().cloned().chain(count.map(|slot| (Var::Own(slot), Int::ONE))));
        let mut in_doubt = other.facts.worsened(&change);
        if !is_same {
            let conjuncts = other.facts.members.iter().enumerate();
            in_doubt.extend(conjuncts.filter(|(at, it)| piece.facts.members.get(*at) != Some(it)).map(|(at, _)| at));
            in_doubt.sort_unstable();
            in_doubt.dedup();
        }
        Some((next, count, in_doubt))
    }
}
