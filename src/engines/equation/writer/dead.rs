//! Which dead transitions a proof has to deal with. The search ignores them all, but most do no harm.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Piece, Premise, Slot, Step, Var};
use vassal_certificates::{BigInt, Counter, Formula};

use crate::arith::Int;
use crate::arith::terms::normalized;
use crate::budget::{Budget, Stop};
use crate::net::PreparedNet;

pub struct Caps<'a> {
    net: &'a PreparedNet,
    /// Counters that are claimed never to exceed their start, in the order of the claims.
    capped: Vec<usize>,
    slots: FxHashMap<usize, Slot>,
    /// Whether caps can be proved at all.
    is_usable: bool,
}

impl<'a> Caps<'a> {
    pub fn new(net: &'a PreparedNet) -> Self {
        Self {
            net,
            capped: Vec::new(),
            slots: FxHashMap::default(),
            is_usable: net.states == 1 && net.starves_plainly(),
        }
    }

    /// The dead transitions that change a counter, with the change and the place that starves them.
    fn changers(&self, counter: usize) -> impl Iterator<Item = (usize, i64, usize)> + use<'a> {
        let net = self.net;
        let changes = net.petri.changed_by[counter].iter();
        changes.filter_map(|&(t, change)| Some((t, change, net.dead.starved_by[t]?)))
    }

    /// Whether a cap on the counter is all that its row says of it from above, and is cheaper to prove.
    pub fn is_only_fed_by_dead(&self, place: usize) -> bool {
        self.is_usable
            && self.net.tokens(place, Direction::Forward).is_some()
            && self.net.arcs_at(place).iter().all(|arc| arc.change() == 0)
            && self.changers(place).any(|(_, change, _)| change > 0)
    }

    /// The position of a counter's cap among the caps.
    pub fn cap(&mut self, counter: usize) -> Slot {
        *self.slots.entry(counter).or_insert_with(|| {
            self.capped.push(counter);
            Slot(self.capped.len() as u32 - 1)
        })
    }

    /// The capped counters with their caps, and then those that keep their feeders dead.
    pub fn capped(&mut self) -> Vec<(usize, i64)> {
        let mut caps = Vec::new();
        while let Some(&counter) = self.capped.get(caps.len()) {
            caps.push((counter, self.net.tokens(counter, Direction::Forward).expect("a starved place is known")));
            for (_, _, starved) in self.changers(counter).filter(|(_, change, _)| *change > 0) {
                self.cap(starved);
            }
        }
        caps
    }

    /// The dead transitions that must be peeled off for the steps to hold, each with the place that starves it.
    /// With several states that is all of them, since their absence trims the graph.
    pub fn harmful(&self, steps: &[Step], budget: &Budget) -> Result<Vec<(usize, usize)>, Stop> {
        let starved_by = &self.net.dead.starved_by;
        let mut is_harmful = vec![self.net.states > 1; starved_by.len()];
        let mut open = Vec::new();
        for step in steps {
            open.extend(self.spoilers(step, budget)?);
        }
        let mut is_closed = vec![false; self.net.places()];
        while let Some(transition) = open.pop() {
            if let Some(place) = starved_by[transition]
                && !std::mem::replace(&mut is_harmful[transition], true)
                && !std::mem::replace(&mut is_closed[place], true)
            {
                open.extend(self.changers(place).filter(|(_, change, _)| *change > 0).map(|feeder| feeder.0));
            }
        }
        let harmful = (0..starved_by.len()).filter(|transition| is_harmful[*transition]);
        Ok(harmful.filter_map(|transition| Some((transition, starved_by[transition]?))).collect())
    }

    /// The dead transitions that lower the sum of counters which a step takes never to fall.
    fn spoilers(&self, step: &Step, budget: &Budget) -> Result<impl Iterator<Item = usize>, Stop> {
        let mut changes = Vec::new();
        let mut add = |counter: &Counter, factor: &BigInt| {
            let factor = Int::from(factor);
            changes.extend(self.changers(counter.index()).map(|(t, change, _)| (t, Int::from(change) * &factor)));
        };
        match step {
            Step::Farkas(parts) => {
                for (premise, factor) in parts.terms() {
                    if let Premise::Effect(_, counter) = premise {
                        add(counter, factor);
                    }
                }
            }
            Step::Closed(closed) => {
                if let [Piece::Set(_, Formula::Ge(sum, _))] = &closed.pieces[..] {
                    for (variable, factor) in sum.terms() {
                        if let Var::Current(counter) = variable {
                            add(counter, factor);
                        }
                    }
                }
            }
            _ => {}
        }
        budget.tick(3 + 5 * changes.len())?;
        Ok(normalized(changes).into_iter().filter(|term| term.1.is_negative()).map(|term| term.0))
    }
}
