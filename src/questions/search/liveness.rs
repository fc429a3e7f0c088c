//! Which transitions can fire. One run settles all that it fires, and one refutation a whole group.

use std::sync::Arc;

use fastrand::Rng;
use vassal_certificates::proof::{Factor, Proof, Witness};
use vassal_certificates::{BigInt, Counter, TransitionId};

use super::coverage::Coverage;
use super::proved::Proved;
use super::runs;
use super::walks::{Ground, Scouting};
use crate::budget::{Budget, Stop};
use crate::formats::{Subject, need};
use crate::questions::Role;
use crate::questions::derive::Frame;

/// How many groups are posed at one time.
const GROUPS: usize = 12;
/// Until one is proved dead, each round also poses so many transitions alone. A single target is the easiest of all.
const SINGLES: usize = 3;
/// With more refutations than this, one is sought for them all.
const FEW_REFUTATIONS: usize = 2;

/// Which groups a round poses.
#[derive(Clone, Copy, PartialEq)]
enum Tactic {
    /// All the open transitions, for one refutation.
    Whole,
    /// The same in some groups, for many runs or for the refutations that are easy.
    Groups,
    /// Some of them one by one.
    Singles,
    /// All that are dead, to have one refutation in the place of many.
    Merge,
}

pub struct Liveness<'a> {
    subject: &'a Subject,
    coverage: Coverage,
    /// By transition of the model: whether it can fire, once that is proved.
    fires: Vec<Option<bool>>,
    unsettled: usize,
    runs: Vec<Arc<Proved>>,
    refutations: Vec<Arc<Proved>>,
    /// Those that lack tokens which nothing can give. They are dead, and no walk looks for them.
    starved: Vec<TransitionId>,
    tactic: Option<Tactic>,
    /// Whether this round has found a run, or a refutation.
    news: [bool; 2],
    /// How many transitions were unsettled when they were last posed as a whole.
    posed: usize,
    rng: Rng,
}

impl<'a> Liveness<'a> {
    pub fn new(frame: &Frame, subject: &'a Subject, ground: Option<&Ground>, seed: u64) -> Self {
        let own = frame.model.net().transitions().len();
        let starves = |t: usize| ground.is_some_and(|ground| ground.net.dead.starved_by[t].is_some());
        // With several states, what the walks' net knows of starving is about the runs that return to the first.
        let starves = |t: usize| frame.net.states().len() == 1 && starves(t);
        let coverage = Coverage::new((0..frame.net.transitions().len()).map(|t| t < own && !starves(t)).collect());
        let starved = (0..own).filter(|&t| starves(t)).map(|t| TransitionId(t as u32)).collect();
        let (runs, refutations, tactic, news, posed) = Default::default();
        let (fires, rng) = (vec![None; own], Rng::with_seed(seed));
        Self { subject, coverage, fires, unsettled: own, runs, refutations, starved, tactic, news, posed, rng }
    }

    pub fn undecided(&self) -> Vec<TransitionId> {
        (0..).map(TransitionId).zip(&self.fires).filter(|pair| pair.1.is_none()).map(|pair| pair.0).collect()
    }

    /// Whether all that is left is to make the answer smaller.
    pub fn is_merging(&self) -> bool {
        self.unsettled == 0 && self.refutations.len() > FEW_REFUTATIONS && self.tactic != Some(Tactic::Merge)
    }

    pub fn is_finished(&self) -> bool {
        self.unsettled == 0 && !self.is_merging()
    }

    pub fn is_decided(&self) -> bool {
        self.unsettled == 0 || !self.refutations.is_empty()
    }

    /// The refutations, after the runs that add to what the larger ones show.
    pub fn parts(&self) -> Vec<Arc<Proved>> {
        let (mut runs, mut is_shown) = (self.runs.clone(), vec![false; self.coverage.is_open.len()]);
        runs.sort_by_key(|run| std::cmp::Reverse(group(&run.role).len()));
        runs.retain(|run| {
            group(&run.role).iter().filter(|id| !std::mem::replace(&mut is_shown[id.index()], true)).count() > 0
        });
        runs.into_iter().chain(self.refutations.iter().cloned()).collect()
    }

    pub fn walk(&mut self, frame: &Frame, walker: &mut Scouting, patience: u64, budget: &Budget) -> Result<(), Stop> {
        if self.coverage.open() > 0 {
            walker.explore(&mut self.coverage, patience, budget)?;
        }
        for trail in std::mem::take(&mut self.coverage.found) {
            budget.tick(100 * trail.steps.len())?;
            self.take_run(frame, &walker.ground.witness(&trail), "walk");
        }
        Ok(())
    }

    pub fn probes(&mut self) -> Vec<Role> {
        let ([has_run, has_refutation], mut open) = (std::mem::take(&mut self.news), self.undecided());
        let tactic = match self.tactic {
            _ if open.is_empty() => Tactic::Merge,
            None => Tactic::Whole,
            Some(tactic @ (Tactic::Groups | Tactic::Singles)) if has_run => tactic,
            Some(Tactic::Groups | Tactic::Singles) if has_refutation && open.len() != self.posed => Tactic::Whole,
            Some(Tactic::Whole) => Tactic::Groups,
            Some(Tactic::Groups) if open.len() > GROUPS => Tactic::Singles,
            Some(_) => Tactic::Whole,
        };
        self.tactic = Some(tactic);
        let starved: Vec<_> = self.starved.iter().copied().filter(|id| self.fires[id.index()].is_none()).collect();
        let mut helpers = Vec::from_iter((!starved.is_empty()).then_some(starved));
        if helpers.is_empty() && self.refutations.is_empty() && tactic != Tactic::Singles {
            helpers.extend(self.rng.choose_multiple(&open, SINGLES).into_iter().map(|id| vec![*id]));
        }
        let mut groups = match tactic {
            Tactic::Merge => {
                let mut dead: Vec<_> = self.refutations.iter().flat_map(|part| group(&part.role)).copied().collect();
                dead.sort_unstable();
                vec![dead]
            }
            Tactic::Whole => {
                self.posed = open.len();
                vec![open]
            }
            Tactic::Groups | Tactic::Singles => {
                open.retain(|id| self.starved.binary_search(id).is_err());
                if tactic == Tactic::Singles {
                    open = self.rng.choose_multiple(open, GROUPS);
                }
                open.chunks(open.len().div_ceil(GROUPS).max(1)).map(<[_]>::to_vec).collect()
            }
        };
        helpers.retain(|helper| !groups.contains(helper));
        groups.splice(..0, helpers);
        groups.into_iter().map(Role::Dead).collect()
    }

    /// Whether the outcome of a probe could still tell something.
    pub fn wants(&self, role: &Role) -> bool {
        let is_known = |known| group(role).iter().any(|id| self.fires[id.index()] == known);
        self.tactic == Some(Tactic::Merge) || is_known(None) && !is_known(Some(true))
    }

    /// Tells whether other probes are due.
    pub fn learn(&mut self, frame: &Frame, ground: Option<&Ground>, proved: Proved) -> bool {
        self.news[usize::from(proved.refutes())] = true;
        let Some(run) = proved.run() else {
            // Two groups that are ever posed together are disjoint, or one includes the other.
            let dead = group(&proved.role);
            self.refutations.retain(|older| dead.binary_search(&group(&older.role)[0]).is_err());
            self.settle(dead, false);
            self.refutations.push(proved.into());
            return false;
        };
        let mut run = runs::without_exit(frame, run);
        let (state, end) = runs::end(frame, &run);
        let is_enabled = |id: &&TransitionId| {
            let transition = &frame.net.transitions()[id.index()];
            let is_met = |(counter, least): &(Counter, BigInt)| end.get(*counter).is_some_and(|tokens| tokens >= least);
            transition.from == state && need(transition).terms().iter().all(is_met)
        };
        run.word.extend(group(&proved.role).iter().find(is_enabled).map(|id| Factor::Fire(vec![*id])));
        self.take_run(frame, &run, proved.engine());
        ground.and_then(|ground| ground.trail(&run)).into_iter().for_each(|trail| self.coverage.seed(trail));
        true
    }

    /// Proves that the transitions of a run fire, on the subnet that they make.
    fn take_run(&mut self, frame: &Frame, run: &Witness, engine: &str) {
        let (mut fired, mut state) = (Vec::new(), frame.source.state);
        runs::for_each(&run.word, &BigInt::ONE, &mut |id, _| {
            fired.push(id);
            state = frame.net.transitions()[id.index()].to;
        });
        fired.sort_unstable();
        fired.dedup();
        let kept = frame.counters_of(&Vec::from_iter(fired.iter().map(|id| &frame.net.transitions()[id.index()])));
        let counter =
            |(c, tokens): &(Counter, BigInt)| Some((Counter(kept.binary_search(c).ok()? as u32), tokens.clone()));
        let mut word = runs::renamed(&run.word, &|id| Some(TransitionId(fired.binary_search(&id).ok()? as u32)));
        word.extend(runs::exit(frame, fired.len(), state));
        let proof = Proof::Witness(Witness { start: run.start.terms().iter().filter_map(counter).collect(), word });
        if let Some(proved) = Proved::checked(frame, self.subject, Role::Fire(fired), proof, engine) {
            self.settle(group(&proved.role), true);
            self.runs.push(proved);
        }
    }

    fn settle(&mut self, group: &[TransitionId], fires: bool) {
        let own = self.fires.len();
        for id in group.iter().filter(|id| id.index() < own) {
            self.unsettled -= usize::from(self.fires[id.index()].replace(fires).is_none());
            self.coverage.close(id.index());
        }
    }
}

fn group(role: &Role) -> &[TransitionId] {
    if let Role::Fire(group) | Role::Dead(group) = role { group } else { &[] }
}
