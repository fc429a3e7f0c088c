//! Writes the backward `closed` step, with only the pieces that the target leads to.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Closed, Direction, Label, Node, Piece, Premise, Slot, Step, Var};
use vassal_certificates::{BigInt, Counter, Formula, Sum};

use super::barriers::Barrier;
use super::index::Index;
use super::space::{Axis, Cube, Literal};
use super::target::{Assumed, DEEPEST, Split};
use super::{Context, Halt};
use crate::net::{PreparedNet, entry};

/// The label of the step, and of the point before an edge whose case is proved.
const CLOSED: Label = Label(2);
const AFTER_EDGE: Label = Label(3);
const IN_OR_OUT: Label = Label(4);
const FAILED_ROW: Label = Label(5);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Cube(usize),
    /// A barrier at a state.
    Known(Barrier, usize),
}

/// Multiples of premises, which add up to one row.
type Derivation = Vec<(Premise, i64)>;

/// `cubes` and the barriers must contain the leaves of `splits`, and whatever leads into one of `cubes`.
pub fn refutation(context: &mut Context, splits: &[Split], cubes: &[&Cube]) -> Result<Vec<Step>, Halt> {
    let mut index = Index::new(context.space);
    let mut order: Vec<_> = (0..).zip(cubes).collect();
    order.sort_by_key(|(_, cube)| cube.literals.len());
    for (number, cube) in order {
        if index.find(cube, |_| true, context.budget)?.is_none() {
            context.budget.tick(5 * cube.literals.len())?;
            index.insert(cube, number);
        }
    }
    let closed = Closed {
        id: CLOSED,
        segment: Label::SOURCE,
        direction: Direction::Backward,
        pieces: Vec::new(),
        moves: Vec::new(),
        proved: Vec::new(),
    };
    let (parts, numbers) = Default::default();
    let mut writer = Writer { context, cubes, index, parts, numbers, closed, steps: vec![], at_source: vec![] };
    writer.target(splits)?;
    while let Some(&part) = writer.parts.get(writer.closed.pieces.len()) {
        match part {
            Part::Cube(cube) => writer.cube(cubes[cube])?,
            Part::Known(Barrier::Cap(place), state) => {
                writer.cube(&above_cap(writer.context.space.net, place, state))?
            }
            Part::Known(Barrier::HalfSpace(half_space), state) => writer.half_space(half_space, state)?,
        }
    }
    let Writer { closed, mut steps, at_source, .. } = writer;
    steps.insert(0, Step::Closed(Box::new(closed)));
    steps.push(Step::Inside {
        id: IN_OR_OUT,
        invariant: CLOSED,
        segment: Label::SOURCE,
        direction: Direction::Backward,
    });
    steps.extend(at_source);
    Ok(steps)
}

struct Writer<'a, 'w> {
    context: &'w mut Context<'a>,
    cubes: &'w [&'w Cube],
    index: Index,
    /// What the pieces are, in order. Those that `closed` lacks are still to be written.
    parts: Vec<Part>,
    numbers: FxHashMap<Part, u32>,
    closed: Closed,
    /// The proofs of all children but the last.
    steps: Vec<Step>,
    /// For each piece at the source's state, the proof that no source is in it.
    at_source: Vec<Step>,
}

impl Writer<'_, '_> {
    /// Proves that the target lies in the pieces. Each half-space is denied once, before the first split.
    fn target(&mut self, splits: &[Split]) -> Result<(), Halt> {
        let mut denied = FxHashMap::default();
        splits.iter().try_for_each(|split| self.split(split, &mut denied))?;
        let mut denied: Vec<_> = denied.into_iter().collect();
        denied.sort_unstable();
        let deny = |(piece, id)| Step::Outside { id, of: CLOSED, piece, terms: Vec::new() };
        self.steps.splice(..0, denied.into_iter().map(deny));
        Ok(())
    }

    fn split(&mut self, split: &Split, denied: &mut FxHashMap<u32, Label>) -> Result<(), Halt> {
        let cite = |assumed: &Assumed| (Premise::Fact(assumed.label, assumed.slot), assumed.sign);
        self.context.budget.tick(20)?;
        match split {
            Split::Case(id, fact) => self.steps.push(Step::Case { id: *id, fact: *fact }),
            Split::Branch(id, Literal { axis, bound }) => {
                let on = row(&self.context.space.sum(*axis), *bound, |counter| Var::At(Label::TARGET, counter));
                self.steps.push(Step::Branch { id: *id, on });
            }
            Split::Clash(assumed) => self.steps.push(Step::Farkas(assumed.iter().map(cite).collect())),
            Split::Leaf(assumed) => {
                let literals = assumed.iter().map(|assumed| assumed.literal).collect();
                let cube = Cube { state: self.context.space.net.target_state, literals };
                let part = self.part_around(&cube)?;
                let derive = |position| vec![cite(&assumed[position])];
                let Part::Known(Barrier::HalfSpace(half_space), _) = part else {
                    self.prove_within(&cube, part, derive);
                    return Ok(());
                };
                let fresh = Label(DEEPEST + 1 + denied.len() as u32);
                let label = *denied.entry(self.number(part)).or_insert(fresh);
                self.steps.push(farkas(label, &self.context.barriers.half_spaces[half_space].weights, &cube, derive));
            }
        }
        Ok(())
    }

    fn part_around(&mut self, cube: &Cube) -> Result<Part, Halt> {
        let barrier = self.context.barriers.find(cube)?.map(|barrier| Part::Known(barrier, cube.state));
        match barrier {
            Some(part) => Ok(part),
            None => self.index.find(cube, |_| true, self.context.budget)?.map(Part::Cube).ok_or(Halt::Hopeless),
        }
    }

    fn number(&mut self, part: Part) -> u32 {
        *self.numbers.entry(part).or_insert_with(|| {
            self.parts.push(part);
            self.parts.len() as u32 - 1
        })
    }

    /// Writes the next piece. Its rows are the literals in reverse, so that those on forms tend to keep
    /// their positions from piece to piece, which the syntactic test needs.
    fn cube(&mut self, cube: &Cube) -> Result<(), Halt> {
        let (space, number, mut before) = (self.context.space, self.closed.pieces.len() as u32, Cube::default());
        self.context.budget.tick(20 + 10 * cube.literals.len())?;
        let rows = cube.literals.iter().rev().map(|literal| row(&space.sum(literal.axis), literal.bound, Var::Current));
        self.closed.pieces.push(Piece::Set(Node(cube.state as u32), Formula::And(rows.collect())));
        let slot = |position: usize| Slot((cube.literals.len() - 1 - position) as u32);
        if cube.state == space.net.source_state {
            let position = space.false_at_source(cube).ok_or(Halt::Hopeless)?;
            self.deny_source(slot(position), &space.sum(cube.literals[position].axis));
        }
        for edge in space.threats_to(cube) {
            self.context.budget.tick(8 + 2 * cube.literals.len())?;
            if !space.step_back(cube, edge, &mut before) {
                self.prove_disabled(cube, number, edge);
                continue;
            }
            let part = self.part_around(&before)?;
            if self.is_syntactic(cube, part) {
                let into = self.number(part);
                self.closed.moves.extend(space.net.edges(edge).map(|edge| (number, edge, into)));
                continue;
            }
            self.context.reserve(before.literals.len() * space.net.edges(edge).count())?;
            let first_step = self.steps.len();
            self.prove_within(&before, part, |position| {
                let Literal { axis, bound } = before.literals[position];
                let carried = |old: &Literal| old.axis == axis && old.bound - space.shift(edge, axis) == bound;
                let Some(old) = cube.literals.iter().position(carried) else {
                    return vec![(Premise::Guard(CLOSED, Counter(axis.coordinate() as u32)), 1)];
                };
                let steps =
                    space.sum(axis).into_iter().map(|(c, factor)| (Premise::Step(CLOSED, Counter(c as u32)), -factor));
                steps.chain([(Premise::Fact(AFTER_EDGE, slot(old)), 1)]).collect()
            });
            self.list_proved(number, edge, first_step);
        }
        Ok(())
    }

    /// Makes the steps from `first` on the child for a piece and each edge that a transition stands for.
    fn list_proved(&mut self, piece: u32, transition: usize, first: usize) {
        let child = self.steps.split_off(first);
        for edge in self.context.space.net.edges(transition) {
            self.closed.proved.push((piece, edge));
            self.steps.extend_from_slice(&child);
        }
    }

    /// The syntactic test misses that an edge leaves more tokens than the cube allows, if they are on a sum.
    fn prove_disabled(&mut self, cube: &Cube, piece: u32, edge: usize) {
        let (space, net) = (self.context.space, self.context.space.net);
        let is_exceeded = |&Literal { axis, bound }: &Literal| {
            let is_limit = axis.sign() < 0 && net.is_sum(axis.coordinate());
            is_limit && entry(&net.petri.need[edge], axis.coordinate()) - space.shift(edge, axis) > -bound
        };
        let Some((literal, slot)) = cube.literals.iter().rev().zip(0..).find(|pair| is_exceeded(pair.0)) else {
            return;
        };
        let counter = Counter(literal.axis.coordinate() as u32);
        let rows =
            [Premise::Fact(AFTER_EDGE, Slot(slot)), Premise::Step(CLOSED, counter), Premise::Guard(CLOSED, counter)];
        self.steps.push(Step::Farkas(rows.into_iter().map(|row| (row, 1)).collect()));
        self.list_proved(piece, edge, self.steps.len() - 1);
    }

    /// Writes the next piece. Only dead edges enter a half-space from outside.
    fn half_space(&mut self, half_space: usize, state: usize) -> Result<(), Halt> {
        let (space, number) = (self.context.space, self.closed.pieces.len() as u32);
        let (net, found) = (space.net, &self.context.barriers.half_spaces[half_space]);
        let (sum, bound) = (found.sum.clone(), found.bounds[state]);
        self.closed.pieces.push(Piece::Set(Node(state as u32), row(&sum, bound, Var::Current)));
        if state == net.source_state {
            self.deny_source(Slot(0), &sum);
        }
        for edge in space.threats(state, sum.iter().map(|&(counter, factor)| Axis::along(counter, factor))) {
            let step = net.transition(edge);
            self.context.budget.tick(4 + step.effect.len())?;

            let gain: i128 =
                step.effect.iter().map(|&(c, change)| i128::from(entry(&sum, c)) * i128::from(change)).sum();
            if step.from != state || gain > 0 {
                let barrier = net.dead.starved_by[edge].map_or(Barrier::HalfSpace(half_space), Barrier::Cap);
                let into = self.number(Part::Known(barrier, step.from));
                self.closed.moves.extend(space.net.edges(edge).map(|edge| (number, edge, into)));
            }
        }
        Ok(())
    }

    /// Whether the syntactic test sees that what leads into `cube` lies in `part`. It reads a bound on a form
    /// only from the row at the same position, and none on a place that is a sum.
    fn is_syntactic(&self, cube: &Cube, part: Part) -> bool {
        let space = self.context.space;
        let is_sum = |axis: Axis| space.net.is_sum(axis.coordinate());
        match part {
            _ if cube.literals.iter().any(|literal| is_sum(literal.axis)) => false,
            Part::Known(Barrier::Cap(_), _) => true,
            Part::Known(Barrier::HalfSpace(half_space), _) => {
                self.context.barriers.half_spaces[half_space].weights.last().is_none_or(|term| !space.is_form(term.0))
            }
            Part::Cube(other) => {
                let mut old = cube.literals.iter().rev();
                let mut forms = self.cubes[other].literals.iter().rev().take_while(|l| space.is_form(l.axis));
                forms.all(|new| old.next().is_some_and(|old| old.axis == new.axis))
            }
        }
    }

    /// Refutes that a point of `cube` is outside `part`. `derive` gives the literal at each position.
    fn prove_within(&mut self, cube: &Cube, part: Part, derive: impl Fn(usize) -> Derivation) {
        let piece = self.number(part);
        self.steps.push(Step::Outside { id: IN_OR_OUT, of: CLOSED, piece, terms: Vec::new() });
        let axes: Vec<_> = match part {
            Part::Known(Barrier::HalfSpace(half_space), _) => {
                return self.steps.push(farkas(
                    IN_OR_OUT,
                    &self.context.barriers.half_spaces[half_space].weights,
                    cube,
                    derive,
                ));
            }
            Part::Known(Barrier::Cap(place), state) => {
                above_cap(self.context.space.net, place, state).literals.iter().map(|literal| literal.axis).collect()
            }
            Part::Cube(other) => self.cubes[other].literals.iter().rev().map(|l| l.axis).collect(),
        };
        self.steps.push(Step::Case { id: FAILED_ROW, fact: Premise::Fact(IN_OR_OUT, Slot(0)) });
        self.steps.extend(axes.into_iter().map(|axis| farkas(FAILED_ROW, &[(axis, 1)], cube, &derive)));
    }

    /// Refutes that the source satisfies the piece's row `slot`, whose sum is `sum`.
    fn deny_source(&mut self, slot: Slot, sum: &[(usize, i64)]) {
        let facts = self.context.space.net.sources.confine(sum).into_iter();
        self.at_source.push(Step::Farkas(facts.chain([(Premise::Fact(IN_OR_OUT, slot), 1)]).collect()));
    }
}

/// Adds the cube's literals, times the weights of their axes, to the row that `denied` has.
fn farkas(denied: Label, weights: &[(Axis, i64)], cube: &Cube, derive: impl Fn(usize) -> Derivation) -> Step {
    let mut terms = vec![(Premise::Fact(denied, Slot(0)), BigInt::from(1))];
    for (position, literal) in cube.literals.iter().enumerate() {
        if let Ok(at) = weights.binary_search_by_key(&literal.axis, |term| term.0) {
            terms.extend(derive(position).into_iter().map(|(premise, n)| (premise, BigInt::from(n) * weights[at].1)));
        }
    }
    Step::Farkas(Sum::from_iter(terms).normalized())
}

/// The configurations at a state with more than a place's cap. If the place is that state, these are all.
fn above_cap(net: &PreparedNet, place: usize, state: usize) -> Cube {
    let cap = net.dead.cap[place].filter(|_| place < net.counters);
    Cube { state, literals: Vec::from_iter(cap.map(|cap| Literal { axis: Axis::along(place, 1), bound: cap + 1 })) }
}

fn row(sum: &[(usize, i64)], bound: i64, variable: impl Fn(Counter) -> Var) -> Formula<Var> {
    Formula::Ge(
        sum.iter().map(|&(counter, factor)| (variable(Counter(counter as u32)), factor)).collect(),
        bound.into(),
    )
}
