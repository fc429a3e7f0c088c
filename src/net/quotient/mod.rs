//! A smaller net whose refutations carry over: each of its places is a weighted sum of the net's.
//!
//! A transition needs and adds the same sums of what it needed and added, so each run is a run of the quotient, and a
//! proof about the quotient is one about the net once the sums are written out.

mod contraction;
mod lift;
mod macros;
mod symmetry;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Slot};

use super::reduce::Reduct;
use super::{Condition, PetriNet, PreparedNet, Slice, Vector, merged};
use crate::arith::terms::normalized;
use crate::arith::{Int, Terms};
use crate::lists::{Lists, Table};
use contraction::Contraction;
use macros::Macros;

/// A net with a number of this size has no quotient, so that no sum of them overflows.
const NUMBER_LIMIT: i64 = 1 << 24;

pub struct Quotient {
    pub net: PreparedNet,
    /// It has the structure of the query's target, which implies it row by row.
    pub target: Condition,
    /// By place: the sum that it stands for.
    sums: Vec<Terms>,
    /// By place of the net: its number here, if it is kept.
    numbers: Vec<Option<usize>>,
    /// Of a contracted net. A run of a folded one stands for none.
    macros: Option<Macros>,
    slice: OnceLock<Option<Arc<Slice>>>,
}

impl Quotient {
    /// By structural reductions, which keep the answer. `None` unless the net has one state and
    /// one source, and `is_small` takes the numbers of places and entries.
    pub fn contracted(net: &PreparedNet, target: &Condition, is_small: impl Fn(usize, usize) -> bool) -> Option<Self> {
        let contracted = Contraction::new(net, marking(net)?, target).run();
        is_small(contracted.places().count(), contracted.size()).then_some(())?;
        let numbers = numbers(net, contracted.places());
        let sums = sums(&numbers, &contracted.merges, 4 * net.petri.size())?;
        let arcs = |transition| {
            let arcs = contracted.arcs(transition).iter().filter_map(|arc| Some((numbers[arc.other]?, arc)));
            [arcs.clone().map(|(p, arc)| (p, arc.before)).collect(), arcs.map(|(p, arc)| (p, arc.change())).collect()]
        };
        let tokens: Vec<_> = contracted.places().map(|place| contracted.tokens[place]).collect();
        let (net, target) = (assemble(net, arcs, &tokens, &sums), renamed(target, &numbers));
        net.starves_plainly().then_some(Self {
            net,
            target,
            sums,
            numbers,
            macros: Some(contracted.macros),
            slice: OnceLock::new(),
        })
    }

    /// By symmetry, which keeps only the state equation's answer. `None` as above, or for more than `most` places.
    pub fn folded(net: &PreparedNet, target: &Condition, most: usize) -> Option<Self> {
        let marking = marking(net)?;
        let classes = symmetry::classes(net, &marking, target, most)?;
        let numbers = numbers(net, (0..net.places()).filter(|&place| classes[place] == place));
        let class = |place: usize| numbers[classes[place]].expect("the first place of a class is kept");
        let mut sums = vec![Terms::new(); numbers.iter().flatten().count()];
        (0..net.places()).for_each(|place| sums[class(place)].push((place, Int::ONE)));
        let arcs = |transition: usize| {
            let tables = [&net.petri.need, &net.petri.effect];
            tables.map(|table| table[transition].iter().map(|&(place, n)| (class(place), n)).collect())
        };
        let tokens: Vec<_> = sums.iter().map(|sum| sum.iter().map(|term| marking[term.0]).sum()).collect();
        let (net, target) = (assemble(net, arcs, &tokens, &sums), renamed(target, &numbers));
        Some(Self { net, target, sums, numbers, macros: None, slice: OnceLock::new() })
    }

    /// What a forward search for its target needs, unless there is plainly no run.
    pub fn slice(&self) -> Option<Arc<Slice>> {
        let cut = || {
            let whole = Reduct::new(&self.net, &self.net.source, &self.net.sources, Direction::Forward)?;
            Slice::forward(&self.net, &whole, &[&self.target], true).map(Arc::new)
        };
        self.slice.get_or_init(cut).clone()
    }
}

/// The one source of a net with one state and small numbers.
fn marking(net: &PreparedNet) -> Option<Vec<i64>> {
    let tokens: Vec<_> = (0..net.counters).map(|c| Some(net.sources.fixed(c)?.0)).collect::<Option<_>>()?;
    let weights = net.petri.need.items().iter().chain(net.petri.effect.items()).map(|entry| &entry.1);
    let fits = weights.chain(&tokens).all(|number| number.abs() < NUMBER_LIMIT);
    (net.states == 1 && net.sources.ties.is_empty() && fits).then_some(tokens)
}

fn numbers(net: &PreparedNet, kept: impl Iterator<Item = usize>) -> Vec<Option<usize>> {
    let mut numbers = vec![None; net.places()];
    kept.enumerate().for_each(|(number, place)| numbers[place] = Some(number));
    numbers
}

/// `arcs` gives the terms of a transition's new need and effect. Those with equal ones become one, and those with no
/// effect are left out.
fn assemble(net: &PreparedNet, arcs: impl Fn(usize) -> [Vector; 2], tokens: &[i64], sums: &[Terms]) -> PreparedNet {
    let (mut need, mut effect, mut known, mut edges) =
        (Table::default(), Table::default(), FxHashMap::default(), vec![]);
    for transition in 0..net.transitions() {
        let arcs = arcs(transition).map(|terms| merged(terms, |a, b| a + b));
        if !arcs[1].is_empty() {
            let number = known.entry(arcs).or_insert_with_key(|arcs| {
                need.push(arcs[0].iter().copied());
                effect.push(arcs[1].iter().copied());
                need.len() - 1
            });
            edges.push((*number, transition as u32));
        }
    }
    let (is_sum, edges) =
        (sums.iter().map(|sum| sum.len() > 1).collect(), Lists::grouped(need.len(), edges.into_iter()));
    PreparedNet::of_sums(PetriNet::new(tokens.len(), need, effect), tokens, is_sum, edges)
}

/// What each kept place has taken in. `None` if that is more than `most` terms in all.
fn sums(numbers: &[Option<usize>], merges: &[(usize, Vector)], mut most: usize) -> Option<Vec<Terms>> {
    // By place of the net: what one token on it adds to the kept places.
    let mut worth: Vec<Terms> = numbers.iter().map(|number| number.iter().map(|&n| (n, Int::ONE)).collect()).collect();
    for (place, heirs) in merges.iter().rev() {
        most = most.checked_sub(heirs.iter().map(|heir| worth[heir.0].len()).sum())?;
        let parts = heirs.iter().flat_map(|&(heir, n)| worth[heir].iter().map(move |(p, w)| (*p, w * Int::from(n))));
        worth[*place] = normalized(parts.collect());
    }
    let mut sums = vec![Terms::new(); numbers.iter().flatten().count()];
    for (place, worth) in worth.into_iter().enumerate() {
        worth.into_iter().for_each(|(kept, weight)| sums[kept].push((place, weight)));
    }
    Some(sums)
}

/// The terms on places that are gone are left out.
fn renamed(condition: &Condition, numbers: &[Option<usize>]) -> Condition {
    let kept = |sum: &Vector| sum.iter().filter_map(|&(place, factor)| Some((numbers[place]?, factor))).collect();
    match condition {
        Condition::Ge(sum, bound) => Condition::Ge(kept(sum), *bound),
        Condition::Eq(sum, bound) => Condition::Eq(kept(sum), *bound),
        Condition::And(members) => Condition::And(members.iter().map(|member| renamed(member, numbers)).collect()),
        Condition::Or(members) => Condition::Or(members.iter().map(|member| renamed(member, numbers)).collect()),
    }
}

/// The places that a conjunct wants empty, each with that conjunct and its multiple that says `−place ≥ 0`.
fn emptied(target: &Condition) -> impl Iterator<Item = (usize, (Slot, i64))> {
    target.conjuncts().iter().zip(0..).filter_map(|(conjunct, slot)| match conjunct {
        Condition::Ge(sum, 0) if matches!(sum[..], [(_, -1)]) => Some((sum[0].0, (Slot(slot), 1))),
        Condition::Eq(sum, 0) if matches!(sum[..], [(_, 1 | -1)]) => Some((sum[0].0, (Slot(slot), -sum[0].1))),
        _ => None,
    })
}
