//! Follows a policy, and accelerates its cycles, the cycles of those, and so on.
//!
//! A policy takes the first enabled edge in a fixed order. A stretch that has come back to its node, and that the
//! policy would take again, becomes one stride, which is from then on repeated in one step wherever it fits.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Node};

use super::outlook::Outlook;
use super::stride::{self, Power, Stride, Wall};
use crate::arith::{Int, Terms, terms};
use crate::budget::{Budget, Stop};
use crate::engines::control::{Control, Test, opposite};
use crate::net::Word;
use crate::net::graph::{Arrow, Parikh};

/// How many earlier positions are tried as the start of a cycle.
const STARTS_TRIED: usize = 12;
/// The strides that are kept for one node. The shortest go first.
const MOST_STRIDES: usize = 256;
const MOST_POWERS: usize = 1 << 17;
const MOST_LETTERS: usize = 1 << 21;

pub struct Policy<'a> {
    pub direction: Direction,
    /// By node.
    order: Vec<Vec<Arrow>>,
    /// How often each edge is to be taken. Without, the run ends where the far end holds.
    quota: Option<&'a Parikh>,
}

impl<'a> Policy<'a> {
    /// Edges of a lower rank come first. With `noise`, one node in so many has a random order.
    pub fn new<R: Ord>(
        control: &Control,
        (direction, quota): (Direction, Option<&'a Parikh>),
        rank: impl Fn(&Arrow) -> R,
        noise: Option<usize>,
        rng: &mut Rng,
    ) -> Self {
        let is_due = |arrow: &Arrow| quota.is_none_or(|quota| quota.get(&arrow.edge).is_some_and(Int::is_positive));
        let at = |node| {
            let mut arrows: Vec<_> =
                control.graph.leaving(Node(node), direction).iter().copied().filter(is_due).collect();
            rng.shuffle(&mut arrows);
            if noise.is_none_or(|nodes| rng.usize(..nodes) > 0) {
                arrows.sort_by_cached_key(&rank);
            }
            arrows
        };
        Self { direction, order: (0..control.nodes as u32).map(at).collect(), quota }
    }
}

pub enum Ending {
    /// At the far end, with the vector there and the word in the order travelled.
    Arrived(Vec<Int>, Word<Arrow>),
    /// No edge is enabled.
    Stuck { node: Node, vector: Vec<Int>, counts: Parikh },
    /// It goes on for ever, or is too long to write.
    Lost,
}

struct Run<'a> {
    control: &'a Control<'a>,
    outlook: &'a Outlook,
    policy: &'a Policy<'a>,
    node: Node,
    /// The free counters, the sums that the far end tests, and how often each edge was taken.
    vector: Vec<Int>,
    sums: FxHashMap<&'a Terms, usize>,
    /// The run so far, and by node the positions in it that start there.
    powers: Vec<Power>,
    starts: Vec<Node>,
    visits: Vec<Vec<usize>>,
    /// By node, the cycles from it, shortest first.
    strides: Vec<Vec<Rc<Stride>>>,
}

pub fn follow(
    control: &Control,
    outlook: &Outlook,
    policy: &Policy,
    node: Node,
    start: &[Int],
    budget: &Budget,
) -> Result<Ending, Stop> {
    let (mut vector, mut sums) = (start.to_vec(), FxHashMap::default());
    let mut tests = Vec::from_iter(control.origins(opposite(policy.direction)).iter().map(|end| &end.1));
    while let Some(test) = tests.pop().filter(|_| policy.quota.is_none()) {
        match test {
            Test::All(members) | Test::Any(members) => tests.extend(members),
            Test::Atom(atom) => {
                _ = sums.entry(&atom.terms).or_insert_with(|| match &atom.terms[..] {
                    [(counter, factor)] if factor.is_one() => *counter,
                    sum => (vector.len(), vector.push(terms::evaluate(sum, start))).0,
                })
            }
        }
    }
    let edges = control.graph.arrows.last().map_or(0, |arrow| arrow.edge.index() + 1);
    budget.tick(100 + 10 * (edges + control.nodes))?;
    vector.resize(vector.len() + edges, Int::ZERO);
    let (visits, strides) = (vec![Vec::new(); control.nodes], vec![Vec::new(); control.nodes]);
    Run { control, outlook, policy, node, vector, sums, powers: Vec::new(), starts: Vec::new(), visits, strides }
        .finish(budget)
}

impl Run<'_> {
    /// The entry that counts an edge. They are last, in reverse.
    fn tally(&self, arrow: Arrow) -> usize {
        self.vector.len() - 1 - arrow.edge.index()
    }

    fn finish(mut self, budget: &Budget) -> Result<Ending, Stop> {
        while self.powers.len() < MOST_POWERS {
            let known = &self.strides[self.node.index()];
            budget.tick(20 + 2 * known.len())?;
            let longest = known.iter().rfind(|stride| stride.fits(&self.vector)).cloned();
            let (stride, next) = match self.learn(longest.as_ref(), budget)?.or(longest) {
                Some(stride) => (stride, self.node),
                None => match self.step(budget)? {
                    Some((stride, next)) => (Rc::new(stride), next),
                    None => return Ok(self.ending()),
                },
            };
            budget.tick(4 * stride.weight())?;
            let times = if next == self.node { stride.repeats(&self.vector) } else { Some(Int::ONE) };
            let Some(mut times) = times else { break };
            stride.apply(&mut self.vector, &times);
            if self.powers.last().is_some_and(|last| Rc::ptr_eq(&last.0, &stride)) {
                times += self.take_from(self.powers.len() - 1).remove(0).1;
            }
            self.push((stride, times));
            self.node = next;
        }
        Ok(Ending::Lost)
    }

    fn push(&mut self, power: Power) {
        self.visits[self.node.index()].push(self.powers.len());
        power.0.uses.borrow_mut().push(self.powers.len());
        self.starts.push(self.node);
        self.powers.push(power);
    }

    fn take_from(&mut self, position: usize) -> Vec<Power> {
        self.starts.drain(position..).for_each(|node| _ = self.visits[node.index()].pop());
        self.powers[position..].iter().for_each(|power| _ = power.0.uses.borrow_mut().pop());
        self.powers.split_off(position)
    }

    /// Makes a stride of a stretch that has just led from this node back to it, and that fits again. It begins with the
    /// known stride that would be next, or if there is none at any of the last visits.
    fn learn(&mut self, next: Option<&Rc<Stride>>, budget: &Budget) -> Result<Option<Rc<Stride>>, Stop> {
        let last = |positions: &[usize]| Vec::from_iter(positions.iter().rev().take(STARTS_TRIED).copied());
        let tried = next.map_or_else(|| last(&self.visits[self.node.index()]), |next| last(&next.uses.borrow()));
        for position in tried {
            let mut taken = 0;
            for (stride, times) in &self.powers[position..] {
                budget.tick(stride.weight())?;
                if !stride.fits(&self.vector)
                    || !times.is_one() && stride.repeats(&self.vector).is_some_and(|most| most < *times)
                {
                    break;
                }
                stride.apply(&mut self.vector, times);
                taken += 1;
            }
            self.powers[position..][..taken].iter().for_each(|(stride, times)| stride.apply(&mut self.vector, &-times));
            if position + taken == self.powers.len() {
                let cycle = Rc::new(Stride::of_powers(self.take_from(position)));
                budget.tick(10 * taken * cycle.weight())?;
                let known = &mut self.strides[self.node.index()];
                known.drain(..usize::from(known.len() == MOST_STRIDES));
                known.insert(known.partition_point(|other| other.length <= cycle.length), cycle.clone());
                self.push((cycle.clone(), Int::ONE));
                return Ok(Some(cycle));
            }
        }
        Ok(None)
    }

    fn far_test(&self) -> Option<&Test> {
        self.control.origin(opposite(self.policy.direction), self.node)
    }

    fn has_arrived(&self) -> bool {
        self.far_test().is_some_and(|test| test.holds(&self.vector))
    }

    /// The edge that the policy takes, with all that makes it choose so, and the node that it leads to.
    fn step(&self, budget: &Budget) -> Result<Option<(Stride, Node)>, Stop> {
        let (direction, mut bounds) = (self.policy.direction, Vec::new());
        if let Some(test) = self.far_test().filter(|_| self.policy.quota.is_none()) {
            if self.has_arrived() {
                return Ok(None);
            }
            self.keep_false(test, &mut bounds);
        }
        for &arrow in &self.policy.order[self.node.index()] {
            let (action, tally) = (self.outlook.action(arrow, direction), self.tally(arrow));
            budget.tick(2 * action.weight())?;
            let due = self.policy.quota.map(|quota| &quota[&arrow.edge]);
            if let Some(due) = due.filter(|due| self.vector[tally] >= **due) {
                bounds.push((Wall::Below(tally), due.clone()));
            } else if let Some((counter, need)) =
                action.need.iter().find(|(counter, need)| self.vector[*counter] < *need)
            {
                bounds.push((Wall::Above(*counter), need - Int::ONE));
            } else {
                bounds.extend(action.need.iter().map(|(counter, need)| (Wall::Below(*counter), need.clone())));
                bounds.extend(due.map(|due| (Wall::Above(tally), due - Int::ONE)));
                let change =
                    |sum: &Terms| sum.iter().map(|(counter, factor)| factor * action.effect_on(*counter)).sum();
                let sums = self.sums.iter().filter(|sum| *sum.1 >= self.control.free.len());
                let effect = action.effect.iter().cloned().chain(sums.map(|(sum, entry)| (*entry, change(sum))));
                let effect = terms::normalized(effect.chain([(tally, Int::ONE)]).collect());
                return Ok(Some((Stride::of_arrow(arrow, bounds, effect), arrow.head(direction))));
            }
        }
        Ok(None)
    }

    /// Adds bounds within which a test that is false stays so.
    fn keep_false(&self, test: &Test, bounds: &mut Vec<(Wall, Int)>) {
        match test {
            Test::Any(members) => members.iter().for_each(|member| self.keep_false(member, bounds)),
            Test::All(members) => {
                members
                    .iter()
                    .find(|member| !member.holds(&self.vector))
                    .into_iter()
                    .for_each(|member| self.keep_false(member, bounds));
            }
            Test::Atom(atom) => {
                let (entry, level) = (self.sums[&atom.terms], -&atom.constant);
                bounds.push(if self.vector[entry] < level {
                    (Wall::Above(entry), level - Int::ONE)
                } else {
                    (Wall::Below(entry), level + Int::ONE)
                });
            }
        }
    }

    fn ending(&self) -> Ending {
        let vector = self.vector[..self.control.free.len()].to_vec();
        if !self.has_arrived() {
            let counts =
                self.control.graph.arrows.iter().map(|arrow| (arrow.edge, self.vector[self.tally(*arrow)].clone()));
            Ending::Stuck { node: self.node, vector, counts: counts.collect() }
        } else if stride::size(&self.powers) <= MOST_LETTERS {
            Ending::Arrived(vector, stride::word(&self.powers))
        } else {
            Ending::Lost
        }
    }
}
