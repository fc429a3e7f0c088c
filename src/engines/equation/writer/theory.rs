//! The steps that speak of the net: rows of the state equation, traps, and first and last firings.

use vassal_certificates::proof::{Closed, Direction, Edge, Label, Node, Piece, Premise, Step, Var};
use vassal_certificates::{BigInt, Counter, Formula};

use super::dead::Caps;
use crate::arith::{Inference, Int, Reason, Terms};
use crate::budget::{Budget, Stop};
use crate::engines::equation::lemma::{Causal, Inequality, Origin, RowOrigin};
use crate::engines::equation::vocabulary::{Literal, Vocabulary};
use crate::net::{PreparedNet, Unknown};
use crate::proof::{Labels, fact as first_fact};

/// Premises with their multipliers.
pub type Parts = Vec<(Premise, Int)>;

pub struct Steps<'a> {
    net: &'a PreparedNet,
    vocabulary: &'a Vocabulary,
    pub labels: Labels,
    pub list: Vec<Step>,
    /// The run, which has no dead transition.
    segment: Label,
    dead: Caps<'a>,
    /// The label whose facts cap counters at the target.
    caps: Label,
}

impl<'a> Steps<'a> {
    pub fn new(net: &'a PreparedNet, vocabulary: &'a Vocabulary) -> Self {
        let labels = Labels::default();
        let has_dead = net.dead.starved_by.iter().any(Option::is_some);
        let segment = if has_dead { labels.fresh_pair().0 } else { Label::SOURCE };
        let caps = labels.fresh();
        Self { net, vocabulary, labels, list: Vec::new(), segment, dead: Caps::new(net), caps }
    }

    pub fn farkas(&mut self, parts: Parts) {
        self.list.push(Step::Farkas(parts.into_iter().collect()));
    }

    pub fn branch(&mut self, on: Formula<Var>) -> Label {
        let id = self.labels.fresh();
        self.list.push(Step::Branch { id, on });
        id
    }

    /// `terms ≥ bound`, over the unknowns.
    pub fn at_least(&self, terms: &[(usize, Int)], bound: &Int) -> Formula<Var> {
        let mut sum = Vec::with_capacity(terms.len());
        for (quantity, factor) in terms {
            match self.net.unknown(*quantity) {
                Unknown::End(place) => sum.push((Var::At(Label::TARGET, Counter(place as u32)), factor)),
                Unknown::Start(place) => sum.push((Var::At(Label::SOURCE, Counter(place as u32)), factor)),
                Unknown::Count(t) => sum.extend(self.net.edges(t).map(|edge| (Var::Count(self.segment, edge), factor))),
            }
        }
        Formula::Ge(sum.into_iter().collect(), bound.into())
    }

    /// The source's fact about a counter that it fixes.
    fn initial(&self, place: usize) -> Premise {
        Premise::Fact(Label::SOURCE, self.net.sources.fixed(place).expect("the source fixes the counter").1)
    }

    /// Adds a multiple of `end − start − effects = 0` for a place over a segment.
    /// If the segment starts at the source, a known start is replaced by its value.
    fn balance(&self, parts: &mut Parts, segment: Label, from_source: bool, place: usize, factor: Int) {
        if let Some(state) = self.net.state(place) {
            return parts.push((Premise::Flow(segment, Node(state as u32)), -factor));
        }
        if from_source && self.net.tokens(place, Direction::Forward).is_some() {
            parts.push((self.initial(place), factor.clone()));
        }
        parts.push((Premise::Effect(segment, Counter(place as u32)), factor));
    }

    /// Adds a multiple of a place's row over the whole run, or of a row that says as much without dead transitions.
    fn whole_balance(&mut self, parts: &mut Parts, place: usize, factor: Int) {
        if factor.is_negative() && self.dead.is_only_fed_by_dead(place) {
            parts.push((Premise::Fact(self.caps, self.dead.cap(place)), -factor));
        } else {
            self.balance(parts, self.segment, true, place, factor);
        }
    }

    /// The rows of the state equation that add up to an inequality, or to more.
    pub fn derivation(&mut self, inequality: &Inequality) -> Parts {
        let mut parts = Vec::new();
        if let Origin::Balance(states) = &inequality.origin {
            let mut terms: Terms = self.vocabulary.expand(&inequality.terms);
            terms.retain(|term| term.0 < self.net.places());
            for (place, factor) in terms.into_iter().chain(states.iter().cloned()) {
                self.whole_balance(&mut parts, place, factor);
            }
        }
        parts
    }

    /// Proves an inequality for the steps that follow.
    pub fn establish(&mut self, inequality: &Inequality) -> Premise {
        let claim = self.at_least(&self.vocabulary.expand(&inequality.terms), &inequality.bound);
        let fact = first_fact(self.branch(claim.negated()));
        let mut parts = self.derivation(inequality);
        parts.push((fact, Int::ONE));
        self.farkas(parts);
        fact
    }

    /// Proves a literal that says that a trap has a token, and gives the label that has it.
    pub fn trap(&mut self, literal: Literal, marked: usize) -> Label {
        let (places, _) = self.vocabulary.row(literal);
        let sum = places.iter().map(|term| (Var::Current(Counter(term.0 as u32)), 1)).collect();
        let (invariant, empty) = self.open_invariant(self.segment, Formula::Ge(sum, BigInt::from(1)));
        let starts_marked =
            self.net.sources.confine(&[(marked, -1)]).into_iter().map(|(fact, sign)| (fact, sign.into()));
        self.farkas(starts_marked.chain([(first_fact(empty), Int::ONE)]).collect());
        let id = self.labels.fresh();
        self.list.push(Step::Inside { id, invariant, segment: self.segment, direction: Direction::Forward });
        id
    }

    /// Claims an invariant that passes the syntactic test. Gives its label, and that of the goal
    /// which is to be closed next, where the source fails it.
    fn open_invariant(&mut self, segment: Label, formula: Formula<Var>) -> (Label, Label) {
        let (id, outside) = self.labels.fresh_pair();
        let (pieces, direction) = (vec![Piece::Set(Node(0), formula)], Direction::Forward);
        let closed = Closed { id, segment, direction, pieces, moves: Vec::new(), proved: Vec::new() };
        self.list.push(Step::Closed(Box::new(closed)));
        self.list.push(Step::Outside { id: outside, of: id, piece: 0, terms: Vec::new() });
        (id, outside)
    }

    /// Rows saying that places have what the step of the cut `id` needs, in terms of the segment that leads to it.
    fn enabling(&self, id: Label, direction: Direction, pool: &[(usize, Int)]) -> Parts {
        let mut parts = Vec::new();
        for (place, weight) in pool.iter().cloned() {
            if self.net.state(place).is_none() {
                let counter = Counter(place as u32);
                parts.push((Premise::Guard(id, counter), weight.clone()));
                parts.extend((direction == Direction::Backward).then(|| (Premise::Step(id, counter), weight.clone())));
            }
            match direction {
                Direction::Forward => self.balance(&mut parts, id, true, place, -weight),
                Direction::Backward => self.balance(&mut parts, Label(id.0 + 1), false, place, weight),
            }
        }
        parts
    }

    /// Closes a goal in which the clause's literals are false, as `fact` says.
    pub fn causal(&mut self, causal: &Causal, fact: impl Fn(Literal) -> Premise, budget: &Budget) -> Result<(), Stop> {
        let Causal { direction, fires, group, supplies } = causal;
        let (net, (id, _)) = (self.net, self.labels.fresh_pair());
        let edges: Vec<Edge> = group.iter().flat_map(|member| net.edges(member.0)).collect();
        let unused = edges.iter().map(|edge| (Premise::Parts(id, *edge), Int::MINUS_ONE));
        let unused = unused.chain([(fact(*fires), Int::ONE)]).collect();
        self.list.push(Step::Peel { id, segment: self.segment, direction: *direction, edges });
        self.farkas(unused);
        for supply in group.iter().flat_map(|member| net.edges(member.0).map(|_| &supplies[member.1])) {
            let mut parts = self.enabling(id, *direction, &supply.pool);
            for (feeder, gain) in &supply.feeders {
                parts.extend(net.edges(*feeder).map(|edge| (Premise::Parts(id, edge), gain.clone())));
            }
            parts.push((fact(!supply.enough), supply.scale.clone()));
            budget.tick(20 * parts.len())?;
            self.farkas(parts);
        }
        Ok(())
    }

    /// Closes a goal in which the bounds that the refutation cites hold, as `fact` says.
    pub fn integer(
        &mut self,
        origins: &[RowOrigin],
        refutation: &[Inference],
        fact: impl Fn(Literal) -> Premise,
        budget: &Budget,
    ) -> Result<(), Stop> {
        // The enclosing branches, each with whether its first child is done.
        let mut path: Vec<(Label, bool)> = Vec::new();
        for inference in refutation {
            let cited = match inference {
                Inference::Farkas(cited) => cited,
                Inference::Branch { terms, bound } => {
                    path.push((self.branch(self.at_least(terms, bound)), false));
                    continue;
                }
            };
            let mut parts = Vec::new();
            for (reason, factor) in cited.iter().cloned() {
                match reason {
                    Reason::Branch(depth) => parts.push((first_fact(path[depth].0), factor)),
                    Reason::Row(row) => match origins[row] {
                        RowOrigin::Balance(place) => self.whole_balance(&mut parts, place, factor),
                        RowOrigin::Bound(literal) => parts.push((fact(literal), factor)),
                    },
                }
            }
            budget.tick(20 * parts.len())?;
            self.farkas(parts);
            while path.pop_if(|branch| std::mem::replace(&mut branch.1, true)).is_some() {}
        }
        Ok(())
    }

    /// The whole proof: the steps so far go where no dead transition gets in their way.
    pub fn finish(mut self, budget: &Budget) -> Result<Vec<Step>, Stop> {
        let steps = std::mem::take(&mut self.list);
        self.cap_starved(budget)?;
        if self.segment == Label::SOURCE {
            self.list.extend(steps);
            return Ok(self.list);
        }
        let (id, dead) = (self.segment, self.dead.harmful(&steps, budget)?);
        let each_edge =
            |&(transition, place): &(usize, usize)| self.net.edges(transition).map(move |edge| (edge, place));
        let (edges, starving): (Vec<_>, Vec<_>) = dead.iter().flat_map(each_edge).unzip();
        self.list.push(Step::Peel { id, segment: Label::SOURCE, direction: Direction::Forward, edges });
        self.list.extend(steps);
        for place in starving {
            budget.tick(60)?;
            let parts = self.enabling(id, Direction::Forward, &[(place, Int::ONE)]);
            self.farkas(parts);
        }
        Ok(self.list)
    }

    /// Proves that the counters whose cap was cited never exceed their start.
    fn cap_starved(&mut self, budget: &Budget) -> Result<(), Stop> {
        let capped = self.dead.capped();
        if capped.is_empty() {
            return Ok(());
        }
        budget.tick(100 * capped.len())?;
        let cap = |&(place, tokens): &(usize, i64)| {
            Formula::at_most(&[(Var::Current(Counter(place as u32)), 1)].into_iter().collect(), tokens)
        };
        let (id, outside) = self.open_invariant(Label::SOURCE, Formula::And(capped.iter().map(cap).collect()));
        let case = self.labels.fresh();
        self.list.push(Step::Case { id: case, fact: first_fact(outside) });
        for (place, _) in capped {
            self.farkas(vec![(first_fact(case), Int::ONE), (self.initial(place), Int::MINUS_ONE)]);
        }
        let direction = Direction::Forward;
        self.list.push(Step::Inside { id: self.caps, invariant: id, segment: Label::SOURCE, direction });
        Ok(())
    }
}
