//! Turns a proof on the quotient into one on the net.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Label, Piece, Premise, Proof, Slot, Step, Var};
use vassal_certificates::{BigInt, Counter, Formula, Sum};

use super::{Quotient, emptied};
use crate::arith::terms::normalized;
use crate::arith::{Int, Terms};
use crate::budget::{Budget, Stop};
use crate::net::{Condition, PreparedNet, Vector};

/// The label that has the quotient's target. No engine's proof gets so far.
pub(super) const IMPLIED: Label = Label(1_000_000_000);

/// A refutation that gets more terms would outgrow the checker's default limits.
const MOST_TERMS: usize = 5_000_000;

/// Where a goal has a formula.
#[derive(Clone, Copy)]
enum Held {
    /// The facts of the label are its conjuncts.
    Facts(Label),
    Fact(Label, Slot),
}

impl Held {
    fn premise(self) -> Premise {
        match self {
            Self::Facts(label) => Premise::Fact(label, Slot(0)),
            Self::Fact(label, slot) => Premise::Fact(label, slot),
        }
    }

    /// Formulas are normalized, so a conjunction is always a label's facts.
    fn conjunct(self, position: usize) -> Self {
        let (Self::Facts(label) | Self::Fact(label, _)) = self;
        Self::Fact(label, Slot(position as u32))
    }
}

struct Lifter<'a> {
    quotient: &'a Quotient,
    net: &'a PreparedNet,
    budget: &'a Budget,
    emptied: FxHashMap<usize, (Slot, i64)>,
    steps: Vec<Step>,
}

impl Quotient {
    /// `net` and `target` are what the quotient was made from. `None` for a run that stands for none, or for a proof
    /// that gets too long.
    ///
    /// A refutation names the problem's own [edges](PreparedNet::edges), and has no `unfold`, `divide` or scheme. Its
    /// syntactic tests must not rest on the box of a [sum](PreparedNet::is_sum).
    pub fn lift(
        &self,
        net: &PreparedNet,
        target: &Condition,
        proof: Proof,
        budget: &Budget,
    ) -> Result<Option<Proof>, Stop> {
        let refutation = match (proof, &self.macros) {
            (Proof::Refutation(steps), _) => steps,
            (Proof::Witness(run), Some(macros)) => {
                let original = |transition| self.net.edges(transition).find_map(|edge| macros.of[edge.0 as usize]);
                return Ok(macros.run(&run.word, &net.least_marking(), &original).map(Proof::Witness));
            }
            _ => return Ok(None),
        };
        let mut lifter = Lifter { quotient: self, net, budget, emptied: emptied(target).collect(), steps: Vec::new() };
        lifter.steps.push(Step::Branch { id: IMPLIED, on: lifter.implied(&self.target) });
        let mut terms = 0;
        for step in refutation {
            terms += lifter.step(step)?;
            if terms > MOST_TERMS {
                return Ok(None);
            }
        }
        lifter.imply(target, Held::Facts(Label::TARGET), Held::Facts(IMPLIED), Label(2))?;
        Ok(Some(Proof::Refutation(lifter.steps)))
    }
}

impl Lifter<'_> {
    /// Gives the number of terms that it wrote.
    fn step(&mut self, mut step: Step) -> Result<usize, Stop> {
        let mut terms = 0;
        match &mut step {
            Step::Farkas(parts) => {
                *parts = self.expand(parts, |premise| self.premise(premise));
                terms += parts.terms().len();
            }
            Step::Branch { on, .. } => *on = self.formula(on, &mut terms),
            Step::Case { fact, .. } => *fact = self.premise(*fact)[0].0,
            Step::Closed(closed) => {
                for piece in &mut closed.pieces {
                    if let Piece::Set(_, formula) = piece {
                        *formula = self.formula(formula, &mut terms);
                    }
                }
            }
            Step::Peel { .. } | Step::Inside { .. } | Step::Outside { .. } | Step::Unfold(_) | Step::Divide { .. } => {}
        }
        self.steps.push(step);
        self.budget.tick(5 + 10 * terms).map(|()| terms)
    }

    /// The sum that a place stands for, in other names.
    fn spread<V>(&self, place: Counter, name: impl Fn(Counter) -> V) -> Vec<(V, Int)> {
        self.quotient.sums[place.index()].iter().map(|(place, n)| (name(Counter(*place as u32)), n.clone())).collect()
    }

    fn expand<V: Copy + Ord>(&self, sum: &Sum<V>, meaning: impl Fn(V) -> Vec<(V, Int)>) -> Sum<V> {
        let times = |(name, factor): &(V, BigInt)| {
            let factor = Int::from(factor);
            meaning(*name).into_iter().map(move |(name, weight)| (name, weight * &factor))
        };
        normalized(sum.terms().iter().flat_map(times).collect()).into_iter().collect()
    }

    fn premise(&self, premise: Premise) -> Vec<(Premise, Int)> {
        let start = |counter: Counter| self.net.sources.fixed(counter.index()).expect("the source is one marking").1;
        match premise {
            Premise::Fact(Label::SOURCE, slot) => {
                self.spread(Counter(slot.0), |counter| Premise::Fact(Label::SOURCE, start(counter)))
            }
            Premise::Effect(label, place) => self.spread(place, |counter| Premise::Effect(label, counter)),
            Premise::Step(label, place) => self.spread(place, |counter| Premise::Step(label, counter)),
            Premise::Guard(label, place) => self.spread(place, |counter| Premise::Guard(label, counter)),
            Premise::Fact(Label::TARGET, slot) => vec![(Premise::Fact(IMPLIED, slot), Int::ONE)],
            other => vec![(other, Int::ONE)],
        }
    }

    fn formula(&self, formula: &Formula<Var>, terms: &mut usize) -> Formula<Var> {
        let mut expand = |sum| {
            let sum = self.expand(sum, |variable| match variable {
                Var::At(label, place) => self.spread(place, |counter| Var::At(label, counter)),
                Var::Current(place) => self.spread(place, Var::Current),
                other => vec![(other, Int::ONE)],
            });
            *terms += sum.terms().len();
            sum
        };
        match formula {
            Formula::Ge(sum, bound) => Formula::Ge(expand(sum), bound.clone()),
            Formula::Eq(sum, bound) => Formula::Eq(expand(sum), bound.clone()),
            Formula::And(members) => Formula::And(members.iter().map(|member| self.formula(member, terms)).collect()),
            Formula::Or(members) => Formula::Or(members.iter().map(|member| self.formula(member, terms)).collect()),
        }
    }

    /// A sum of the quotient's places, as one of the net's.
    fn written_out(&self, sum: impl Iterator<Item = (usize, i64)>) -> Terms {
        let times =
            |(place, n): (usize, i64)| self.quotient.sums[place].iter().map(move |t| (t.0, &t.1 * Int::from(n)));
        normalized(sum.flat_map(times).collect())
    }

    /// A part of the quotient's target, at the end of the run.
    fn implied(&self, condition: &Condition) -> Formula<Var> {
        let at_end = |sum: &Vector| {
            let terms = self.written_out(sum.iter().copied()).into_iter();
            terms.map(|(counter, factor)| (Var::At(Label::TARGET, Counter(counter as u32)), factor)).collect()
        };
        match condition {
            Condition::Ge(sum, bound) => Formula::Ge(at_end(sum), (*bound).into()),
            Condition::Eq(sum, bound) => Formula::Eq(at_end(sum), (*bound).into()),
            Condition::And(members) => Formula::And(members.iter().map(|member| self.implied(member)).collect()),
            Condition::Or(members) => Formula::Or(members.iter().map(|member| self.implied(member)).collect()),
        }
    }

    /// Closes a goal that has a part of the target, and the negation of what it became. Labels from `id` on are free.
    fn imply(&mut self, part: &Condition, held: Held, denied: Held, id: Label) -> Result<(), Stop> {
        let (case, next) = (Held::Facts(id), Label(id.0 + 1));
        match part {
            Condition::Ge(sum, _) => self.imply_row(sum, 1, held, denied),
            Condition::Eq(sum, _) => {
                self.steps.push(Step::Case { id, fact: denied.premise() });
                [-1, 1].into_iter().try_for_each(|sign| self.imply_row(sum, sign, held, case))
            }
            Condition::And(members) => {
                self.steps.push(Step::Case { id, fact: denied.premise() });
                members.iter().enumerate().try_for_each(|(n, member)| self.imply(member, held.conjunct(n), case, next))
            }
            Condition::Or(members) => {
                self.steps.push(Step::Case { id, fact: held.premise() });
                let mut members = members.iter().enumerate();
                members.try_for_each(|(n, member)| self.imply(member, case, denied.conjunct(n), next))
            }
        }
    }

    /// Where the row got a lower factor for a place, the target wants that place empty.
    fn imply_row(&mut self, sum: &Vector, sign: i64, held: Held, denied: Held) -> Result<(), Stop> {
        let kept = sum.iter().filter_map(|&(place, factor)| Some((self.quotient.numbers[place]?, -sign * factor)));
        let mut loss = self.written_out(kept);
        self.budget.tick(20 + 10 * loss.len())?;
        loss.extend(sum.iter().map(|&(place, factor)| (place, Int::from(sign * factor))));
        let mut parts = vec![(held.premise(), Int::from(sign)), (denied.premise(), Int::ONE)];
        for (place, amount) in normalized(loss).into_iter().filter(|term| term.1.is_positive()) {
            match self.emptied.get(&place) {
                Some(&(slot, sign)) => parts.push((Premise::Fact(Label::TARGET, slot), amount * Int::from(sign))),
                // The row was `place = 0` and became `0 = 0`, whose negation is false by itself.
                None => parts[0].1 = Int::ZERO,
            }
        }
        self.steps.push(Step::Farkas(normalized(parts).into_iter().collect()));
        Ok(())
    }
}
