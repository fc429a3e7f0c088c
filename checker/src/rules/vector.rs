//! The nodes of an unfolding: a node of the folded graph, and a vector over ℤ ∪ {ω}.

use std::{cell::Cell, iter::successors};

use foldhash::HashMap;
use vassal_certificates::proof::Node;
use vassal_certificates::{BigInt, Counter};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::paid::weight;

/// A value, or `None` for ω.
type Level = Option<BigInt>;

/// The number of a level. The level 0 has the number 0.
type Number = u32;

static ZERO: Level = Some(BigInt::ZERO);

/// One term of a normalized effect.
pub(super) struct Change<'a> {
    pub counter: Counter,
    pub amount: &'a BigInt,
    /// The level that it was last added to, and the sum.
    pub last: Cell<Option<(Number, Number)>>,
}

/// Those of 32 consecutive counters that have one level, with a bit for each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[allow(clippy::disallowed_methods, reason = "a copy is three words")]
pub(super) struct Group {
    first: u32,
    level: Number,
    members: u32,
}

/// The first counter of its groups, and its bit there.
fn locate(counter: Counter) -> (u32, u32) {
    (counter.0 & !31, 1 << (counter.0 & 31))
}

/// The tracked counters that are not 0. The groups are in order and none is empty, so a vector has one form.
pub(super) struct Vector {
    pub base: Node,
    groups: Vec<Group>,
}

impl Vector {
    pub fn zero(base: Node) -> Self {
        Self { base, groups: Vec::new() }
    }

    /// Equal exactly for equal nodes.
    pub fn key(&self) -> (Node, &[Group]) {
        (self.base, &self.groups)
    }

    pub fn cells(&self) -> usize {
        2 + self.groups.len() / 8
    }

    /// A copy with no room to spare.
    #[expect(clippy::disallowed_methods, reason = "it pays first")]
    pub fn stored(&self, context: &Context) -> Result<Self> {
        context.hold(self.cells()).map(|()| Self { base: self.base, groups: self.groups.to_vec() })
    }

    /// The counters that are not 0.
    pub fn support(&self) -> impl Iterator<Item = Counter> {
        self.groups.iter().flat_map(|group| {
            let rests = successors(Some(group.members), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|rest| *rest != 0).map(|rest| Counter(group.first | rest.trailing_zeros()))
        })
    }

    /// How many those are.
    pub fn len(&self) -> usize {
        self.groups.iter().map(|group| group.members.count_ones() as usize).sum()
    }

    fn number(&self, counter: Counter) -> Number {
        let (first, bit) = locate(counter);
        let later = self.groups.iter().skip(self.groups.partition_point(|group| group.first < first));
        later.take_while(|group| group.first == first).find(|group| group.members & bit != 0).map_or(0, |g| g.level)
    }

    /// Takes a counter that has the level `old` to the level `new`.
    fn shift(&mut self, counter: Counter, old: Number, new: Number) {
        let (first, bit) = locate(counter);
        for level in [old, new].into_iter().filter(|level| *level != 0) {
            let at = self.groups.partition_point(|group| (group.first, group.level) < (first, level));
            match self.groups.get_mut(at).filter(|group| (group.first, group.level) == (first, level)) {
                Some(group) if group.members == bit => _ = self.groups.remove(at),
                Some(group) => group.members ^= bit,
                None => self.groups.insert(at, Group { first, level, members: bit }),
            }
        }
    }
}

/// Gives each level one number, so that vectors are small, and equal exactly when their entries are.
pub(super) struct Levels {
    list: Vec<Level>,
    numbers: HashMap<Level, Number>,
    /// The largest weight of a level.
    pub widest: usize,
}

impl Levels {
    pub fn new() -> Self {
        Self { list: vec![Some(BigInt::ZERO)], numbers: HashMap::from_iter([(Some(BigInt::ZERO), 0)]), widest: 0 }
    }

    fn level(&self, number: Number) -> &Level {
        self.list.get(number as usize).unwrap_or(&ZERO)
    }

    pub fn get(&self, vector: &Vector, counter: Counter) -> &Level {
        self.level(vector.number(counter))
    }

    fn number(&mut self, context: &Context, level: Level) -> Result<Number> {
        if let Some(number) = self.numbers.get(&level) {
            return Ok(*number);
        }
        let (number, size) = (self.list.len().try_into(), level.as_ref().map_or(1, weight));
        let number = number.map_err(|_| Error::out_of_memory())?;
        context.hold(3)?;
        self.widest = self.widest.max(size);
        self.list.push(level.as_ref().map(|value| context.copy(value)).transpose()?);
        self.numbers.insert(level, number);
        Ok(number)
    }

    /// Sets a counter to ω.
    pub fn raise(&mut self, context: &Context, vector: &mut Vector, counter: Counter) -> Result<()> {
        context.spend(3 + self.widest + vector.groups.len() / 64)?;
        self.number(context, None).map(|omega| vector.shift(counter, vector.number(counter), omega))
    }

    /// Makes `sum` the vector `of` plus an effect, and leaves its base alone.
    pub fn add(&mut self, context: &Context, of: &Vector, effect: &[Change], sum: &mut Vector) -> Result<()> {
        context.spend(2 * of.cells())?;
        sum.groups.clear();
        sum.groups.extend(&of.groups);
        for Change { counter, amount, last } in effect {
            context.spend(3 + self.widest + sum.groups.len() / 64)?;
            let old = of.number(*counter);
            let new = if let Some((_, new)) = last.get().filter(|last| last.0 == old) {
                new
            } else {
                let level = self.level(old).as_ref().map(|value| context.briefly(|| context.add(value, amount)));
                self.number(context, level.transpose()?)?
            };
            last.set(Some((old, new)));
            sum.shift(*counter, old, new);
        }
        Ok(())
    }

    pub fn enables(&self, vector: &Vector, need: &[(Counter, &BigInt)]) -> bool {
        need.iter().all(|(counter, need)| self.get(vector, *counter).as_ref().is_none_or(|v| v >= *need))
    }

    /// Whether each configuration that `inner` stands for is one that `outer` stands for.
    pub fn includes(&self, outer: &Vector, inner: &Vector, cover: bool) -> bool {
        let fits = |counter| match (self.get(outer, counter), self.get(inner, counter)) {
            (Some(outer), Some(inner)) => outer == inner || cover && outer > inner,
            (outer, _) => outer.is_none(),
        };
        outer.base == inner.base && outer.support().chain(inner.support()).all(fits)
    }
}
