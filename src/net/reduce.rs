//! Structural reductions for the searches. Each keeps the answer, and each run of the result stands for a run of the
//! original. They join transitions, so unlike a quotient's contraction they carry no refutation back.

use std::sync::Arc;

use vassal_certificates::proof::Direction;

use super::bounds::Bounds;
use super::goal::ranges;
use super::{Condition, Entry, Goal, PetriNet, Polarity, PreparedNet, Vector, Word, cone, entry, merged};
use crate::arith::Int;
use crate::lists::{Lists, Table};

const TRIMMING_PASSES: usize = 3;
const AGGLOMERATION_PASSES: usize = 6;
/// Transitions with more arcs or larger weights are not joined, so that joined ones stay small.
const MOST_ARCS: usize = 32;
const MOST_WEIGHT: i64 = 1 << 32;
/// A net of this size that is reduced already is not copied to lose less than an eighth of its transitions.
const LARGE: usize = 20_000;

/// What a transition of a reduced net stands for in the problem.
#[derive(Clone)]
pub enum Origin {
    Transition(usize),
    /// One more token on this counter at the start.
    Supply(usize),
    /// Each of these, so many times.
    Sequence(Arc<[(Origin, i64)]>),
}

impl Origin {
    /// Appends it to a word that is repeated `rounds` times in all.
    pub fn write(&self, rounds: &Int, start: &mut [Int], word: &mut Word<usize>) {
        match self {
            Self::Transition(transition) => word.push(*transition, 1),
            Self::Supply(counter) => start[*counter] += rounds,
            Self::Sequence(parts) => {
                for (part, times) in parts.iter() {
                    let (mut cycle, times) = (Word::default(), Int::from(*times));
                    part.write(&(rounds * &times), start, &mut cycle);
                    word.repeat(cycle, times);
                }
            }
        }
    }
}

/// A Petri net with one initial marking, on its way to a slice. Its first places are those of the prepared net.
#[derive(Clone)]
pub struct Reduct {
    pub net: Arc<PetriNet>,
    pub initial: Vec<i64>,
    /// By transition.
    pub origins: Arc<[Origin]>,
    /// What the end of a run must satisfy, beside the far end of the problem.
    pub conditions: Vec<Condition>,
    /// Whether it was reduced for these targets or more already.
    is_reduced: bool,
}

struct Transitions {
    need: Table,
    effect: Table,
    origins: Vec<Origin>,
}

impl Transitions {
    fn with_room_for(net: &PetriNet) -> Self {
        let origins = Vec::with_capacity(net.transitions());
        Self { need: Table::with_room_for(&net.need), effect: Table::with_room_for(&net.effect), origins }
    }

    fn push(&mut self, need: impl IntoIterator<Item = Entry>, effect: impl IntoIterator<Item = Entry>, origin: Origin) {
        self.need.push(need);
        self.effect.push(effect);
        self.origins.push(origin);
    }

    fn finish(self, initial: Vec<i64>, conditions: Vec<Condition>) -> Reduct {
        let net = Arc::new(PetriNet::new(initial.len(), self.need, self.effect));
        Reduct { net, initial, origins: self.origins.into(), conditions, is_reduced: false }
    }
}

impl Reduct {
    /// The live transitions, read in `direction` from `start`. `None` if its box, `bounds`, is empty.
    ///
    /// A counter that `start` leaves open begins at its least value, and a *supply* adds to it: tokens that come early
    /// disable nothing. Conjuncts that tie counters together become conditions on places that tally the supplies.
    pub fn new(net: &PreparedNet, start: &Condition, bounds: &Bounds, direction: Direction) -> Option<Self> {
        if bounds.is_empty() {
            return None;
        }
        let (first_state, last_state) = direction.orient(net.source_state, net.target_state);
        let mut initial: Vec<_> = (0..net.counters).map(|counter| bounds.low(counter)).collect();
        initial.extend((net.counters..net.places()).map(|place| i64::from(net.state(place) == Some(first_state))));
        let mut conditions = Vec::from_iter(net.place_of(last_state).map(|place| Condition::Ge(vec![(place, 1)], 1)));
        let mut tallies = vec![None; net.counters];
        conditions.extend(bounds.ties.iter().map(|&tie| tallied(&start.conjuncts()[tie], &mut tallies, &mut initial)));

        // Forward from one marking, the prepared net has found the dead transitions already.
        let is_exact = direction == Direction::Forward && bounds.fixes_all();
        if is_exact && !net.dead.is_live.contains(&false) {
            let origins = (0..net.transitions()).map(Origin::Transition).collect();
            return Some(Self { net: net.petri.clone(), initial, origins, conditions, is_reduced: false });
        }
        let mut transitions = Transitions::with_room_for(&net.petri);
        for transition in (0..net.transitions()).filter(|&transition| net.dead.is_live[transition]) {
            let need = net.petri.arcs(transition).map(|arc| (arc.other, arc.need(direction))).filter(|e| e.1 != 0);
            let sign = if direction == Direction::Forward { 1 } else { -1 };
            let effect = net.petri.effect[transition].iter().map(|&(place, change)| (place, sign * change));
            transitions.push(need, effect, Origin::Transition(transition));
        }
        for (counter, tally) in tallies.into_iter().enumerate() {
            let room = bounds.high(counter).map(|high| high - bounds.low(counter));
            if room != Some(0) {
                let stock = room.map(|room| add_place(&mut initial, room));
                let effect = [Some((counter, 1)), tally.map(|tally| (tally, 1)), stock.map(|stock| (stock, -1))];
                transitions.push(stock.map(|stock| (stock, 1)), effect.into_iter().flatten(), Origin::Supply(counter));
            }
        }
        let reduct = transitions.finish(initial, conditions);
        Some(if is_exact { reduct } else { reduct.without_dead() })
    }

    pub fn is_large(&self) -> bool {
        self.net.size() >= LARGE
    }

    fn is_worth_copying(&self, removed: usize) -> bool {
        !(self.is_reduced && self.is_large()) || 8 * removed >= self.net.transitions()
    }

    /// Applies the reductions that keep each of the targets reachable. `None` if plainly none is.
    pub fn for_targets(&self, targets: &[&Condition], counters: usize) -> Option<Self> {
        let bounds = if let [target] = targets { Some(Bounds::new(counters, target)) } else { None };
        let trimmed = bounds.and_then(|bounds| self.without_doomed(&bounds, counters));
        let reduct = trimmed.as_ref().unwrap_or(self);
        let goal = Goal::new(&reduct.conditions, targets, &reduct.net, &reduct.initial)?;
        Some(Self { is_reduced: true, ..reduct.reduced(&goal) })
    }

    /// Copies the transitions that are kept, with the entries of their needs and effects that are.
    fn filtered(&self, keep: &[bool], need: impl Fn(&Entry) -> bool, effect: impl Fn(&Entry) -> bool) -> Transitions {
        let mut transitions = Transitions::with_room_for(&self.net);
        for transition in (0..keep.len()).filter(|&transition| keep[transition]) {
            let (needs, changes) = (self.net.need[transition].iter(), self.net.effect[transition].iter());
            let origin = self.origins[transition].clone();
            transitions.push(needs.copied().filter(&need), changes.copied().filter(&effect), origin);
        }
        transitions
    }

    fn with(&self, transitions: Transitions) -> Self {
        transitions.finish(self.initial.clone(), self.conditions.clone())
    }

    fn keeping(&self, keep: &[bool]) -> Self {
        self.with(self.filtered(keep, |_| true, |_| true))
    }

    /// Removes the transitions that need a place which nothing can fill.
    fn without_dead(self) -> Self {
        let lacking = |transition| {
            let needs = self.net.need[transition].iter();
            needs.filter(|&&(place, need)| self.initial[place] < need).map(|entry| entry.0)
        };
        let (fires, _) = self.net.release(0..self.net.transitions(), lacking, 1);
        if fires.contains(&false) { self.keeping(&fires) } else { self }
    }

    /// Removes the transitions that leave a counter above its bound at the far end when nothing can lower it, and
    /// those that are then dead. `None` if there are none.
    fn without_doomed(&self, far_end: &Bounds, counters: usize) -> Option<Self> {
        let pass = |reduct: &Self| {
            let (net, mut overfilled) = (&reduct.net, Vec::new());
            for (place, high) in (0..counters).filter_map(|counter| Some((counter, far_end.high(counter)?))) {
                let arcs = net.needed_by[place].iter().chain(&net.changed_by[place]).map(|arc| arc.0);
                let is_over = |&t: &usize| entry(&net.need[t], place) + entry(&net.effect[t], place) > high;
                overfilled.extend(arcs.filter(is_over).map(|transition| (transition, place)));
            }
            overfilled.first()?;
            let overfilled = Lists::grouped(net.transitions(), overfilled.into_iter());
            let (mended, _) = net.release(0..net.transitions(), |t| overfilled[t].iter().copied(), -1);
            mended.contains(&false).then(|| reduct.keeping(&mended).without_dead())
        };
        let mut trimmed = pass(self)?;
        for _ in 1..TRIMMING_PASSES {
            let Some(smaller) = pass(&trimmed) else { break };
            trimmed = smaller;
        }
        Some(trimmed)
    }

    /// Applies the reductions that depend on the goal.
    fn reduced(&self, goal: &Goal) -> Self {
        let mut polarities = vec![Polarity::default(); self.net.places()];
        for &(place, factor) in goal.terms.items() {
            polarities[place].more |= factor > 0;
            polarities[place].fewer |= factor < 0;
        }
        goal.emptied().for_each(|place| polarities[place].is_empty = true);
        let mut reduct = self.sliced(&polarities);
        if let Some(smaller) = reduct.without_free_places(&polarities) {
            reduct = smaller.sliced(&polarities);
        }
        for _ in 0..AGGLOMERATION_PASSES {
            let Some((smaller, removed)) = reduct.agglomerated(&polarities) else { break };
            reduct = smaller;
            if 50 * removed <= reduct.net.transitions() {
                break;
            }
        }
        reduct
    }

    /// Keeps the transitions that help the goal or fill a place that a kept one may lack. Leaving the others out of a
    /// run only moves places the way that the goal wants.
    fn sliced(&self, polarities: &[Polarity]) -> Self {
        let (net, ranges) = (&self.net, ranges(&self.net, &self.initial));
        let may_lack = |&(place, need): &Entry| ranges[place].0 < need;
        let (mut polarities, changes) = (polarities.to_vec(), |place: usize| net.changed_by[place].iter().copied());
        let lacks =
            |transition: usize| net.need[transition].iter().filter(|entry| may_lack(entry)).map(|entry| entry.0);
        let kept = cone(&mut polarities, net.transitions(), changes, (lacks, Polarity::MORE));
        if !self.is_worth_copying(kept.iter().filter(|kept| !**kept).count()) {
            return self.clone();
        }
        self.with(self.filtered(&kept, may_lack, |entry| !polarities[entry.0].is_none()))
    }

    /// Removes the places outside the goal that one transition fills from nothing: it fires whenever they are needed.
    fn without_free_places(&self, polarities: &[Polarity]) -> Option<Self> {
        let (net, mut fillers) = (&self.net, vec![None; polarities.len()]);
        for transition in 0..net.transitions() {
            if let ([], &[(place, 1..)]) = (&net.need[transition], &net.effect[transition]) {
                fillers[place] = polarities[place].is_none().then_some(&self.origins[transition]);
            }
        }
        fillers.iter().find(|filler| filler.is_some())?;
        let stays = |entry: &Entry| fillers[entry.0].is_none();
        let mut transitions = self.filtered(&vec![true; net.transitions()], stays, stays);
        for (need, origin) in net.need.iter().zip(&mut transitions.origins).filter(|pair| !pair.0.iter().all(stays)) {
            let fills = need.iter().filter_map(|&(place, times)| Some((fillers[place]?.clone(), times)));
            *origin = Origin::Sequence(fills.chain([(origin.clone(), 1)]).collect());
        }
        Some(self.with(transitions))
    }

    /// Removes places that only pass a token from one transition to the next, by joining the two. Gives their number.
    fn agglomerated(&self, polarities: &[Polarity]) -> Option<(Self, usize)> {
        let net = &self.net;
        let (mut stale, mut kept) = (vec![false; net.places()], vec![true; net.transitions()]);
        let (mut pairs, mut removed) = (Vec::new(), 0);
        for (place, polarity) in polarities.iter().enumerate() {
            let (needs, changes) = (&net.needed_by[place], &net.changed_by[place]);
            let passing = !changes.is_empty() && self.initial[place] == 0 && (polarity.is_none() || polarity.is_empty);
            if stale[place] || !passing || needs.iter().chain(changes).any(|entry| entry.1.abs() != 1) {
                continue;
            }
            let with_change = |change| changes.iter().filter(move |entry| entry.1 == change).map(|entry| entry.0);
            let (givers, takers): (Vec<_>, Vec<_>) = (with_change(1).collect(), with_change(-1).collect());
            let shrinks = (1..=changes.len()).contains(&(givers.len() * takers.len()));
            if shrinks && takers.len() == needs.len() && self.can_join(polarities, place, &givers, &takers) {
                for &(transition, _) in changes {
                    kept[transition] = false;
                    net.arcs(transition).for_each(|arc| stale[arc.other] = true);
                }
                pairs.extend(givers.iter().flat_map(|&giver| takers.iter().map(move |&taker| (giver, taker))));
                removed += 1;
            }
        }
        if pairs.is_empty() || !self.is_worth_copying(removed) {
            return None;
        }
        let mut transitions = self.filtered(&kept, |_| true, |_| true);
        for (first, second) in pairs {
            let later = |&(place, need): &Entry| (place, (need - entry(&net.effect[first], place)).max(0));
            let need = net.need[first].iter().copied().chain(net.need[second].iter().map(later));
            let effect = merged([&net.effect[first], &net.effect[second]].concat(), |a, b| a + b);
            let origin = Origin::Sequence([first, second].map(|part| (self.origins[part].clone(), 1)).into());
            transitions.push(merged(need.collect(), i64::max), effect, origin);
        }
        Some((self.with(transitions), removed))
    }

    /// Whether each taker may as well fire at once, or each giver may as well wait until its token is taken.
    fn can_join(&self, polarities: &[Polarity], place: usize, givers: &[usize], takers: &[usize]) -> bool {
        let PetriNet { need, effect, .. } = &*self.net;
        let small = |&t: &usize| {
            let light = need[t].iter().chain(&effect[t]).all(|entry| entry.1.abs() < MOST_WEIGHT);
            light && need[t].len() + effect[t].len() <= MOST_ARCS
        };
        // A token that may stay on the place makes the joined run fire one transition more or less.
        let harmless =
            |t: usize| polarities[place].is_empty || effect[t].iter().all(|entry| !polarities[entry.0].fewer);
        let eager = |&t: &usize| need[t].len() == 1 && harmless(t);
        let patient = |&t: &usize| {
            let others = effect[t].iter().filter(|entry| entry.0 != place);
            harmless(t) && others.map(|&(other, change)| (other, -change)).eq(need[t].iter().copied())
        };
        (takers.iter().all(eager) || givers.iter().all(patient)) && givers.iter().chain(takers).all(small)
    }
}

fn add_place(initial: &mut Vec<i64>, tokens: i64) -> usize {
    initial.push(tokens);
    initial.len() - 1
}

/// The condition on places that keep the start values of its counters.
fn tallied(condition: &Condition, tallies: &mut [Option<usize>], initial: &mut Vec<i64>) -> Condition {
    let mut rename = |terms: &Vector| {
        let mut tally = |counter: usize| {
            let tokens = initial[counter];
            *tallies[counter].get_or_insert_with(|| add_place(initial, tokens))
        };
        terms.iter().map(|&(counter, factor)| (tally(counter), factor)).collect()
    };
    match condition {
        Condition::Ge(terms, bound) => Condition::Ge(rename(terms), *bound),
        Condition::Eq(terms, bound) => Condition::Eq(rename(terms), *bound),
        Condition::And(members) => Condition::And(members.iter().map(|m| tallied(m, tallies, initial)).collect()),
        Condition::Or(members) => Condition::Or(members.iter().map(|m| tallied(m, tallies, initial)).collect()),
    }
}
