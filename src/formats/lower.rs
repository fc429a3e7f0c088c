//! From a predicate to a formula on the counters at each state, with constants folded.

use std::cell::OnceCell;

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashSet;
use vassal_certificates::{Counter, Endpoint, Formula, Net, Region, State, Sum, TransitionId};

use super::error::{Fault, Parsed};
use super::inhibitor::{self, Inhibitor};
use super::limits::{Allowance, MAX_CONSTRAINTS, bulk, weight};
use super::petri::need;
use super::predicate::Predicate;
use super::range::{self, Range};

type Condition = Formula<Counter>;

/// The configurations that satisfy `predicate`, as one end for each state that has any. `inhibitors` are normalized.
pub fn ends(
    net: &Net,
    inhibitors: &[Inhibitor],
    predicate: &Predicate,
    allowance: &Allowance,
) -> Parsed<Vec<Endpoint>> {
    let (lowering, mut size) = (Lowering { net, inhibitors, leaving: OnceCell::new() }, 0_usize);
    let mut region_at = |state| {
        let more = lowering.size(predicate, state);
        size = size.saturating_add(more);
        if size > MAX_CONSTRAINTS {
            return Err(Fault::whole(format!("the query is over the limit of {MAX_CONSTRAINTS} constraints")));
        }
        allowance.spend(more)?;
        let formula = lowering.formula(predicate, state, true);
        Ok((formula != constant(false)).then(|| region(net, formula)))
    };
    let states = (0..).map(State).take(net.states().len());
    if !predicate.depends_on_state() {
        let region = region_at(State(0))?;
        // The copies of a list share its members.
        let copy = match &region {
            None | Some(Region::Formula(Formula::And(_) | Formula::Or(_))) => 1,
            Some(region) => region_size(region),
        };
        allowance.spend(copy.saturating_mul(net.states().len() - 1))?;
        return Ok(states.filter_map(|state| Some(Endpoint::new(state, region.clone()?))).collect());
    }
    let mut end_at = |state| Ok(region_at(state)?.map(|region| Endpoint::new(state, region)));
    states.filter_map(|state| end_at(state).transpose()).collect()
}

/// What a copy of a region takes of an [`Allowance`].
pub fn region_size(region: &Region) -> usize {
    fn size(formula: &Condition) -> usize {
        match formula {
            Formula::Ge(sum, bound) | Formula::Eq(sum, bound) => constraint_size(sum, bound),
            Formula::And(members) | Formula::Or(members) => 1 + members.iter().map(size).sum::<usize>(),
        }
    }
    match region {
        Region::Exact(vector) => weight(vector.terms()),
        Region::Formula(formula) => size(formula),
    }
}

/// A term takes less than half of what a constraint does.
fn constraint_size(sum: &Sum<Counter>, bound: &BigInt) -> usize {
    weight(sum.terms()) - sum.terms().len() / 2 + bulk(bound)
}

/// The end that holds no configuration.
pub fn nowhere() -> Endpoint {
    Endpoint::new(State(0), Region::Formula(constant(false)))
}

/// The transitions that leave a state, and the sum of their demands.
type Leaving = (Vec<TransitionId>, usize);

struct Lowering<'n> {
    net: &'n Net,
    inhibitors: &'n [Inhibitor],
    leaving: OnceCell<Vec<Leaving>>,
}

impl Lowering<'_> {
    /// A bound on the constraints in the formula at `state`, found without building it.
    fn size(&self, predicate: &Predicate, state: State) -> usize {
        let total = |members: &[Predicate]| members.iter().map(|m| self.size(m, state)).fold(1, usize::saturating_add);
        let size = match predicate {
            Predicate::AtLeast(sum, bound) => constraint_size(sum, bound),
            // Its negation is two constraints and their list.
            Predicate::Equal(sum, bound) => 2 * constraint_size(sum, bound) + 1,
            Predicate::At(_) => 1,
            Predicate::And(members) if matches!(members[..], [Predicate::At(named), ..] if named != state) => 1,
            Predicate::Vector(vector) => self.net.counters().len() + 2 * weight(vector.terms()),
            Predicate::Fireable(id) => self.demands(*id),
            Predicate::Deadlock => self.leaving(state).1,
            Predicate::Not(inner) => self.size(inner, state),
            Predicate::And(members) | Predicate::Or(members) => total(members),
            Predicate::Xor(members) => total(members).saturating_mul(members.len().next_power_of_two()),
        };
        size.max(1)
    }

    /// Where at `state` the predicate has the truth value `holds`.
    fn formula(&self, predicate: &Predicate, state: State, holds: bool) -> Condition {
        match predicate {
            Predicate::AtLeast(sum, bound) => at_least(sum.clone(), bound.clone(), holds),
            Predicate::Equal(sum, bound) => equal(sum.clone(), bound.clone(), holds),
            Predicate::Vector(vector) => {
                let value = |counter| vector.get(counter).cloned().unwrap_or_default();
                let counters = (0..).map(Counter).take(self.net.counters().len());
                join(holds, counters.map(|counter| equal(alone(counter), value(counter), holds)))
            }
            Predicate::At(named) => constant((*named == state) == holds),
            Predicate::Fireable(id) if self.net.transitions()[id.index()].from == state => self.enabled(*id, holds),
            Predicate::Fireable(_) => constant(!holds),
            Predicate::Deadlock => join(holds, self.leaving(state).0.iter().map(|id| self.enabled(*id, !holds))),
            Predicate::Not(inner) => self.formula(inner, state, !holds),
            Predicate::And(members) | Predicate::Or(members) => {
                let all = matches!(predicate, Predicate::And(_)) == holds;
                join(all, members.iter().map(|member| self.formula(member, state, holds)))
            }
            Predicate::Xor(members) => self.parity(members, state, holds),
        }
    }

    /// Halving the list keeps the formula quadratic in its length.
    fn parity(&self, members: &[Predicate], state: State, odd: bool) -> Condition {
        match members {
            [] => constant(!odd),
            [only] => self.formula(only, state, odd),
            _ => {
                let (left, right) = members.split_at(members.len() / 2);
                let case = |left_odd: bool| {
                    let halves = [(left, left_odd), (right, left_odd != odd)].into_iter();
                    join(true, halves.map(|(half, odd)| self.parity(half, state, odd)))
                };
                join(false, [true, false].into_iter().map(case))
            }
        }
    }

    fn leaving(&self, state: State) -> &Leaving {
        let all = self.leaving.get_or_init(|| {
            let mut all = vec![Leaving::default(); self.net.states().len()];
            for (id, transition) in (0..).map(TransitionId).zip(self.net.transitions()) {
                let (list, size) = &mut all[transition.from.index()];
                list.push(id);
                *size += self.demands(id);
            }
            all
        });
        &all[state.index()]
    }

    /// A bound on the constraints that say whether a transition can fire.
    fn demands(&self, id: TransitionId) -> usize {
        let transition = &self.net.transitions()[id.index()];
        let taken = transition.effect.terms().iter().map(|term| &term.1).filter(|change| change.is_negative());
        let inhibiting = inhibitor::of(self.inhibitors, id).iter().map(|inhibitor| &inhibitor.weight);
        weight(transition.guard.terms()) + taken.chain(inhibiting).map(|number| 1 + bulk(number)).sum::<usize>()
    }

    fn enabled(&self, id: TransitionId, holds: bool) -> Condition {
        let need = need(&self.net.transitions()[id.index()]);
        let enough = need.terms().iter().map(|(counter, least)| at_least(alone(*counter), least.clone(), holds));
        let inhibitors = inhibitor::of(self.inhibitors, id).iter();
        join(holds, enough.chain(inhibitors.map(|test| at_least(alone(test.place), test.weight.clone(), !holds))))
    }
}

pub fn alone(counter: Counter) -> Sum<Counter> {
    Sum::from_iter([(counter, 1)])
}

fn constant(value: bool) -> Condition {
    if value { Formula::And([].into()) } else { Formula::Or([].into()) }
}

/// The truth of `sum ≥ bound`, if it is the same for all natural numbers by their signs alone.
fn settled(sum: &Sum<Counter>, bound: &BigInt) -> Option<bool> {
    let met_at_zero = !bound.is_positive();
    sum.terms().iter().all(|term| term.1.is_positive() == met_at_zero).then_some(met_at_zero)
}

fn at_least(sum: Sum<Counter>, bound: BigInt, holds: bool) -> Condition {
    match settled(&sum, &bound) {
        Some(value) => constant(value == holds),
        None if holds => Formula::Ge(sum, bound),
        None => Formula::at_most(&sum, bound - 1),
    }
}

fn equal(sum: Sum<Counter>, bound: BigInt, holds: bool) -> Condition {
    if !holds {
        let sides = [at_least(sum.clone(), &bound + 1, true), at_least(sum, bound, false)];
        return list(false, sides.into_iter().filter(|side| *side != constant(false)).collect());
    }
    if settled(&sum, &bound) == Some(false) || settled(&sum, &(&bound + 1)) == Some(true) {
        return constant(false);
    }
    if sum.terms().is_empty() { constant(true) } else { Formula::Eq(sum, bound) }
}

/// The conjunction of `members` if `all`, else their disjunction: flat, and with no member twice.
fn join(all: bool, members: impl Iterator<Item = Condition>) -> Condition {
    let mut flat = Vec::new();
    for member in members {
        match (member, all) {
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                flat.extend_from_slice(&parts);
            }
            (Formula::And(parts) | Formula::Or(parts), _) if parts.is_empty() => {
                return constant(!all);
            }
            (other, _) => flat.push(other),
        }
    }
    if flat.len() > 1 {
        let mut seen = FxHashSet::with_capacity_and_hasher(flat.len(), Default::default());
        let mut first = flat.iter().map(|member| seen.insert(member)).collect::<Vec<_>>().into_iter();
        flat.retain(|_| first.next() == Some(true));
    }
    list(all, flat)
}

fn list(all: bool, members: Vec<Condition>) -> Condition {
    match <[_; 1]>::try_from(members) {
        Ok([only]) => only,
        Err(members) if all => Formula::And(members.into()),
        Err(members) => Formula::Or(members.into()),
    }
}

fn region(net: &Net, formula: Condition) -> Region {
    only_vector(net, &formula).map_or(Region::Formula(formula), Region::Exact)
}

/// The one vector of a conjunction of bounds that fix every counter.
fn only_vector(net: &Net, formula: &Condition) -> Option<Sum<Counter>> {
    if formula.conjuncts().len() < net.counters().len() {
        return None;
    }
    let (ranges, whole) = range::of_formula(net, formula);
    let fixed = whole && ranges.iter().all(Range::is_fixed);
    fixed.then(|| (0..).map(Counter).zip(ranges.into_iter().map(|range| range.least)).collect::<Sum<_>>().normalized())
}
