//! The problem that each part of an answer is about. This is trusted, and follows `spec/answers.md`.

use std::cell::OnceCell;
use std::sync::Arc;

use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::{
    BigInt, Counter, Endpoint, Formula, Malformed, Net, Problem, Region, State, Sum, Transition, TransitionId,
};

use super::{Capacity, Role};
use crate::formats::{Model, Subject, need};

/// The value, or why there is none.
pub type Derived<T> = Result<T, String>;

/// The model as an ordinary net, in which complement places stand for the inhibitor arcs.
///
/// Each of its runs is a run of the model. If the capacities are true and none is released, the converse holds too.
pub struct Frame<'a> {
    pub model: &'a Model,
    pub capacities: Vec<Capacity>,
    pub net: Arc<Net>,
    pub source: Endpoint,
    /// The net with an exit at each state. Problems that share it are solved together.
    anywhere: OnceCell<(Arc<Net>, State)>,
}

impl<'a> Frame<'a> {
    pub fn new(model: &'a Model, capacities: Vec<Capacity>) -> Derived<Self> {
        if !capacities.iter().map(|capacity| capacity.counter).eq(tested(model)) {
            return Err("the capacities are not those of the tested places, in order".into());
        }
        let (net, source) = complemented(model, &capacities, model.net(), model.source())?;
        Ok(Self { model, capacities, net, source, anywhere: OnceCell::new() })
    }

    pub fn problem(&self, subject: &Subject, role: &Role) -> Derived<Problem> {
        let overflow = || some_above(self.capacities.iter().map(|capacity| (capacity.counter, &capacity.bound)));
        match (role, subject) {
            (Role::Target, Subject::Reach(query)) => self.target(&query.problem),
            (Role::Target, _) => Err("the question has no target".into()),
            (Role::AtLeast(value), _) => self.anywhere(Formula::Ge(self.sum(subject), value.clone())),
            (Role::AtMost(bound), _) => self.anywhere(Formula::Ge(self.sum(subject), bound + 1)),
            (Role::Unbounded, _) => self.anywhere(Formula::Ge(self.sum(subject), BigInt::ZERO)),
            (Role::EachAtMost(bound), _) => self.anywhere(some_above(self.counters().map(|c| (c, bound)))),
            (Role::Unsafe, _) => self.anywhere(some_above(self.counters().map(|c| (c, &BigInt::ONE)))),
            (Role::Fire(group), _) => self.firing_all(group),
            (Role::Dead(group), _) => self.enabling_one(group),
            (Role::Capacities, _) => self.anywhere(overflow()),
            (Role::SourceCapacities, _) => {
                let (net, source) = (self.model.net(), self.model.source());
                let still = Net::new(net.counters().to_vec(), net.states().to_vec(), Vec::new()).map_err(cause)?;
                problem(still.into(), source, source.state, overflow())
            }
        }
    }

    /// The sum that a question about bounds is about.
    pub fn sum(&self, subject: &Subject) -> Sum<Counter> {
        if let Subject::Bound(sum) = subject { sum.clone() } else { self.counters().map(|c| (c, 1)).collect() }
    }

    /// The problem of meeting a formula at any state.
    pub fn anywhere(&self, formula: Formula<Counter>) -> Derived<Problem> {
        let known = self.anywhere.get().cloned().map_or_else(|| with_all_exits(&self.net), Ok)?;
        let (net, last) = self.anywhere.get_or_init(|| known);
        problem(Arc::clone(net), &self.source, *last, formula)
    }

    /// The model's own counters.
    fn counters(&self) -> impl Iterator<Item = Counter> {
        (0..).map(Counter).take(self.model.net().counters().len())
    }

    fn target(&self, query: &Problem) -> Derived<Problem> {
        let (net, source) = match Arc::ptr_eq(query.net(), self.model.net()) && query.source() == self.model.source() {
            _ if self.capacities.is_empty() => return Ok(query.clone()),
            true => (Arc::clone(&self.net), self.source.clone()),
            false => complemented(self.model, &self.capacities, query.net(), query.source())?,
        };
        problem(net, &source, query.target().state, query.target().formula(query.net()))
    }

    fn members(&self, group: &[TransitionId]) -> Derived<Vec<&Transition>> {
        let members: Option<Vec<_>> = group.iter().map(|id| self.net.transitions().get(id.index())).collect();
        let members = members.filter(|members| !members.is_empty() && group.is_sorted_by(|a, b| a < b));
        members.ok_or_else(|| "its list is not one or more transitions in rising order".into())
    }

    fn enabling_one(&self, group: &[TransitionId]) -> Derived<Problem> {
        let members = self.members(group)?.into_iter();
        if self.net.states().len() > 1 {
            let (net, last) = with_exits(&self.net, members.map(|t| (&t.name, t.from, need(t))))?;
            return problem(net, &self.source, last, Formula::And([].into()));
        }
        let enabled = |t| Formula::And(need(t).terms().iter().map(|(c, least)| at_least(*c, least.clone())).collect());
        self.anywhere(Formula::Or(members.map(enabled).collect()))
    }

    /// The counters that some transitions or the source's formula mention, in order.
    pub fn counters_of(&self, members: &[&Transition]) -> Vec<Counter> {
        let mut sums: Vec<_> = members.iter().flat_map(|t| [&t.guard, &t.effect]).collect();
        if let Region::Formula(formula) = &self.source.region {
            sums.extend(formula.rows().into_iter().map(|row| row.0));
        }
        let mut kept: Vec<_> = sums.into_iter().flat_map(Sum::terms).map(|term| term.0).collect();
        kept.sort_unstable();
        kept.dedup();
        kept
    }

    /// On the subnet of the group alone, so that the problem is no larger than the run that solves it.
    fn firing_all(&self, group: &[TransitionId]) -> Derived<Problem> {
        let members = self.members(group)?;
        let kept = self.counters_of(&members);
        let renamed = |counter| Counter(kept.partition_point(|other| *other < counter) as u32);
        let mut counters = Names::new(kept.iter().map(|c| self.net.counters()[c.index()].clone()).collect());
        let flags: Vec<_> = members.iter().map(|t| Counter(counters.add("fired.", &t.name))).collect();
        let flagged = |(t, flag): (&&Transition, &Counter)| {
            let effect = plus(&t.effect.map(renamed), [(*flag, BigInt::ONE)]);
            Transition::new(&t.name, t.from, t.to, t.guard.map(renamed), effect)
        };
        let transitions = members.iter().zip(&flags).map(flagged).collect();
        let net = Net::new(counters.list, self.net.states().to_vec(), transitions).map_err(cause)?;
        let region = match &self.source.region {
            Region::Exact(start) => {
                Region::Exact(kept.iter().filter_map(|c| Some((renamed(*c), start.get(*c)?.clone()))).collect())
            }
            Region::Formula(formula) => {
                let rows = flags.iter().map(|flag| equal(*flag, BigInt::ZERO));
                Region::Formula(Formula::And([formula.map(&renamed)].into_iter().chain(rows).collect()))
            }
        };
        let (net, last) = with_all_exits(&net.into())?;
        let fired = Formula::And(flags.iter().map(|flag| at_least(*flag, BigInt::ONE)).collect());
        problem(net, &Endpoint::new(self.source.state, region), last, fired)
    }
}

/// The places that inhibitor arcs test, in order.
pub fn tested(model: &Model) -> Vec<Counter> {
    let mut places: Vec<_> = model.inhibitors().iter().map(|arc| arc.place).collect();
    places.sort_unstable();
    places.dedup();
    places
}

/// The complement of a tested place: the two add up to `ceiling`, until the place is released.
struct Complement {
    room: Counter,
    ceiling: BigInt,
    /// For a place that can be released, a counter that is 1 until then.
    tested: Option<Counter>,
}

/// `net` is the model's net without its inhibitor arcs, perhaps with more counters, states and transitions at the end.
fn complemented(model: &Model, all: &[Capacity], net: &Arc<Net>, source: &Endpoint) -> Derived<(Arc<Net>, Endpoint)> {
    if all.is_empty() {
        return Ok((Arc::clone(net), source.clone()));
    }
    let (mut counters, mut transitions) = (Names::new(net.counters().to_vec()), net.transitions().to_vec());
    let mut names = Names::new(transitions.iter().map(|t| t.name.clone()).collect());
    let mut steps = FxHashMap::<Counter, &BigInt>::default();
    for (counter, change) in net.transitions().iter().flat_map(|t| t.effect.terms()) {
        steps.entry(*counter).and_modify(|most| *most = change.max(most)).or_insert(change);
    }
    let whole = source.formula(net);
    let fixed: FxHashMap<_, _> = whole.conjuncts().iter().filter_map(fixed_counter).collect();
    let (mut complements, mut starts, mut ties) = (FxHashMap::default(), Vec::new(), Vec::new());
    for Capacity { counter, bound, released } in all {
        let name = &net.counters()[counter.index()];
        // No step from within the bound is blocked, so a run that breaks the bound is seen to.
        let ceiling = bound + steps.get(counter).copied().filter(|step| step.is_positive()).unwrap_or(&BigInt::ZERO);
        let room = Counter(counters.add("room.", name));
        let switch = released.then(|| (Counter(counters.add("tested.", name)), Counter(counters.add("free.", name))));
        let tie = Formula::Eq(Sum::from_iter([(*counter, 1), (room, 1)]), ceiling.clone());
        match (fixed.get(counter), switch) {
            (Some(&value), _) if value > bound => return Err(format!("`{name}` starts above its bound")),
            (Some(&value), _) => {
                starts.push((room, &ceiling - value));
                starts.extend(switch.into_iter().flat_map(|(tested, free)| [(tested, 1.into()), (free, 0.into())]));
            }
            (None, None) => ties.push(tie),
            // A run may start with the place released, and then with any value on it.
            (None, Some((tested, free))) => ties.extend([
                Formula::Eq(Sum::from_iter([(tested, 1), (free, 1)]), BigInt::ONE),
                Formula::Or([tie, equal(free, BigInt::ONE)].into()),
            ]),
        }
        if let Some((tested, free)) = switch {
            for state in (0..).map(State).take(net.states().len()) {
                let release = ("release.", Sum::default(), Sum::from_iter([(tested, -1), (free, 1)]));
                for (prefix, guard, effect) in [release, ("widen.", alone(free), alone(room))] {
                    let number = names.add(prefix, &format!("{name}.{}", net.states()[state.index()]));
                    transitions.push(Transition::new(&names.list[number as usize], state, state, guard, effect));
                }
            }
        }
        complements.insert(*counter, Complement { room, ceiling, tested: switch.map(|switch| switch.0) });
    }
    for transition in &mut transitions {
        let opposite = |(counter, change): &(Counter, BigInt)| Some((complements.get(counter)?.room, -change));
        transition.effect = plus(&transition.effect, transition.effect.terms().iter().filter_map(opposite));
    }
    for arc in model.inhibitors() {
        let (Complement { room, ceiling, tested }, t) = (&complements[&arc.place], arc.transition.index());
        let least = (ceiling - &arc.weight + 1_u8).max(BigInt::ZERO);
        let tests = [(*room, least)].into_iter().chain(tested.map(|tested| (tested, BigInt::ONE)));
        transitions[t].guard = plus(&transitions[t].guard, tests);
    }
    let region = match &source.region {
        Region::Exact(start) => Region::Exact(plus(start, starts)),
        Region::Formula(formula) => {
            let rows = starts.into_iter().map(|(counter, value)| equal(counter, value)).chain(ties);
            Region::Formula(Formula::And([formula.clone()].into_iter().chain(rows).collect()))
        }
    };
    let net = Net::new(counters.list, net.states().to_vec(), transitions).map_err(cause)?;
    Ok((net.into(), Endpoint::new(source.state, region)))
}

/// The counter and the value of a row `counter = value`.
fn fixed_counter(row: &Formula<Counter>) -> Option<(Counter, &BigInt)> {
    let Formula::Eq(sum, value) = row else { return None };
    let [(counter, factor)] = sum.terms() else { return None };
    (*factor == BigInt::ONE).then_some((*counter, value))
}

/// A net in which every run can end at one state, and that state.
fn with_all_exits(net: &Arc<Net>) -> Derived<(Arc<Net>, State)> {
    if net.states().len() == 1 {
        return Ok((Arc::clone(net), State(0)));
    }
    with_exits(net, net.states().iter().zip(0..).map(|(name, state)| (name, State(state), Sum::default())))
}

/// Adds a last state, and a transition to it for each name, state and guard.
fn with_exits<'n>(
    net: &Net,
    exits: impl Iterator<Item = (&'n String, State, Sum<Counter>)>,
) -> Derived<(Arc<Net>, State)> {
    let (mut states, mut transitions) = (Names::new(net.states().to_vec()), net.transitions().to_vec());
    let (last, mut names) =
        (State(states.add("end", "")), Names::new(transitions.iter().map(|t| t.name.clone()).collect()));
    for (name, from, guard) in exits {
        let number = names.add("end.", name);
        transitions.push(Transition::new(&names.list[number as usize], from, last, guard, Sum::default()));
    }
    Ok((Net::new(net.counters().to_vec(), states.list, transitions).map_err(cause)?.into(), last))
}

/// A list of distinct names.
struct Names {
    list: Vec<String>,
    taken: FxHashSet<String>,
}

impl Names {
    fn new(list: Vec<String>) -> Self {
        Self { taken: list.iter().cloned().collect(), list }
    }

    /// Appends a name, with as many primes as make it new, and gives its position.
    fn add(&mut self, prefix: &str, stem: &str) -> u32 {
        let mut name = format!("{prefix}{stem}");
        while !self.taken.insert(name.clone()) {
            name.push('\'');
        }
        self.list.push(name);
        self.list.len() as u32 - 1
    }
}

fn problem(net: Arc<Net>, source: &Endpoint, last: State, target: Formula<Counter>) -> Derived<Problem> {
    Problem::new(net, source.clone(), Endpoint::new(last, Region::Formula(target))).map_err(cause)
}

fn cause(error: Malformed) -> String {
    error.cause
}

fn plus(sum: &Sum<Counter>, more: impl IntoIterator<Item = (Counter, BigInt)>) -> Sum<Counter> {
    sum.terms().iter().cloned().chain(more).collect()
}

fn alone(counter: Counter) -> Sum<Counter> {
    Sum::from_iter([(counter, 1)])
}

fn equal(counter: Counter, value: BigInt) -> Formula<Counter> {
    Formula::Eq(alone(counter), value)
}

fn at_least(counter: Counter, least: BigInt) -> Formula<Counter> {
    Formula::Ge(alone(counter), least)
}

fn some_above<'b>(bounds: impl Iterator<Item = (Counter, &'b BigInt)>) -> Formula<Counter> {
    Formula::Or(bounds.map(|(counter, bound)| at_least(counter, bound + 1)).collect())
}
