//! Contraction: the structural reductions that only ever drop a place, or add its tokens to other places.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::macros::{Macro, Macros};
use crate::net::{Arc, Condition, Polarity, PreparedNet, Vector, cone};

/// The rules stop after so many steps for each entry of the net. No turn ends in them, so they must be brief.
const WORK_PER_ENTRY: usize = 60;
/// The first round only merges places with this few transitions, so that a hub's arcs do not travel along a chain.
const FEW_USERS: usize = 4;
/// A merge may add about so many arcs.
const MOST_GROWTH: usize = 16;
/// No merge has larger numbers in it, so that none overflows.
const MOST_WEIGHT: i64 = 1 << 10;
const MOST_TOKENS: i64 = 1 << 44;

/// What fires for each token that a transition needs on a merged place, and for each that it leaves there.
#[derive(Clone, Copy)]
struct Escort {
    before: Option<Macro>,
    after: Option<Macro>,
}

pub struct Contraction<'a> {
    net: &'a PreparedNet,
    /// By transition, in order of places. There are none once it changes nothing or has a twin.
    arcs: Vec<Vec<Arc>>,
    /// By transition: itself, or one with the same arcs that stands for it.
    twins: Vec<usize>,
    /// By place: its transitions, and some that are gone.
    users: Vec<Vec<usize>>,
    polarities: Vec<Polarity>,
    /// By place: whether it starves a transition. It then stays as it is.
    starves: Vec<bool>,
    is_kept: Vec<bool>,
    pub tokens: Vec<i64>,
    /// The places that are gone, in order, each with what a token on it counts for on others.
    pub merges: Vec<(usize, Vector)>,
    /// Only a live transition that can bring the target nearer has one. The others stand in no rule's way.
    pub macros: Macros,
    work: usize,
}

impl<'a> Contraction<'a> {
    pub fn new(net: &'a PreparedNet, tokens: Vec<i64>, target: &Condition) -> Self {
        let (mut polarities, mut starves) = (vec![Polarity::default(); net.places()], vec![false; net.places()]);
        note_signs(target, &mut polarities);
        for (place, _) in super::emptied(target) {
            polarities[place].is_empty = true;
        }
        net.dead.starved_by.iter().flatten().for_each(|&place| starves[place] = true);
        let arcs: Vec<Vec<_>> = (0..net.transitions()).map(|transition| net.arcs_of(transition).to_vec()).collect();
        let mut users = vec![Vec::new(); net.places()];
        for (transition, arcs) in arcs.iter().enumerate() {
            arcs.iter().for_each(|arc| users[arc.other].push(transition));
        }
        let (twins, is_kept) = ((0..arcs.len()).collect(), vec![true; net.places()]);
        let (merges, macros) = (Vec::new(), Macros::new(arcs.len()));
        Self { net, arcs, twins, users, polarities, starves, is_kept, tokens, merges, macros, work: 0 }
    }

    pub fn run(mut self) -> Self {
        let most_work = WORK_PER_ENTRY * self.net.petri.size();
        for most_users in [FEW_USERS].into_iter().chain(std::iter::repeat(usize::MAX)) {
            let before = self.merges.len();
            self.slice();
            self.drop_twins();
            for place in 0..self.users.len() {
                if self.work <= most_work && self.users[place].len() <= most_users {
                    self.agglomerate(place);
                }
            }
            self.merge_cycles();
            if self.merges.len() == before && most_users > FEW_USERS || self.work > most_work {
                break;
            }
        }
        self
    }

    pub fn places(&self) -> impl Iterator<Item = usize> {
        (0..self.is_kept.len()).filter(|&place| self.is_kept[place])
    }

    /// The entries of the needs and effects.
    pub fn size(&self) -> usize {
        self.arcs.iter().flatten().map(|arc| usize::from(arc.before > 0) + usize::from(arc.change() != 0)).sum()
    }

    /// It has none if it changes nothing. Some may be with places that are gone.
    pub fn arcs(&self, mut transition: usize) -> &[Arc] {
        while self.twins[transition] != transition {
            transition = self.twins[transition];
        }
        &self.arcs[transition]
    }

    /// The arcs of a place, by transition.
    fn arcs_at(&self, place: usize) -> impl Iterator<Item = Arc> + Clone {
        self.users[place].iter().filter_map(move |&other| {
            let arcs = &self.arcs[other];
            Some(Arc { other, ..arcs[arcs.binary_search_by_key(&place, |arc| arc.other).ok()?] })
        })
    }

    /// Keeps the target's places, and those that a helping transition may lack.
    fn slice(&mut self) {
        let mut is_lowered = vec![false; self.users.len()];
        self.arcs.iter().flatten().for_each(|arc| is_lowered[arc.other] |= arc.change() < 0);
        let lacks = |transition: usize| {
            let starving = self.net.dead.starved_by[transition];
            let may_lack = |arc: &Arc| arc.before > if is_lowered[arc.other] { 0 } else { self.tokens[arc.other] };
            let matters = move |arc: &&Arc| starving.map_or_else(|| may_lack(arc), |starving| starving == arc.other);
            self.arcs[transition].iter().filter(matters).map(|arc| arc.other)
        };
        let changes = |place| self.arcs_at(place).map(|arc| (arc.other, arc.change()));
        let mut wanted = self.polarities.clone();
        let helps = cone(&mut wanted, self.arcs.len(), changes, (lacks, Polarity::MORE));
        for (transition, helps) in helps.into_iter().enumerate() {
            self.macros.of[transition].take_if(|_| !helps || !self.net.dead.is_live[transition]);
        }
        let idle = self.places().filter(|&place| wanted[place].is_none()).collect();
        self.drop_places(idle);
    }

    fn drop_places(&mut self, places: Vec<usize>) {
        for place in places {
            (self.is_kept[place], self.users[place]) = (false, Vec::new());
            self.merges.push((place, Vec::new()));
        }
        for arcs in &mut self.arcs {
            self.work += 1 + 2 * arcs.len();
            arcs.retain(|arc| self.is_kept[arc.other]);
            clear_if_silent(arcs);
        }
    }

    /// Of transitions with the same arcs one stands for all. Of such places the emptiest does, outside the target.
    fn drop_twins(&mut self) {
        let mut known = FxHashMap::default();
        for (transition, arcs) in self.arcs.iter().enumerate().filter(|(_, arcs)| !arcs.is_empty()) {
            self.twins[transition] = *known.entry(&arcs[..]).or_insert(transition);
        }
        for (transition, &twin) in self.twins.iter().enumerate().filter(|(transition, twin)| transition != *twin) {
            self.macros.of[twin] = self.macros.of[twin].or(self.macros.of[transition].take());
            self.arcs[transition] = Vec::new();
        }
        let (mut known, mut implied) = (FxHashMap::default(), Vec::new());
        for users in &mut self.users {
            users.retain(|&transition| !self.arcs[transition].is_empty());
            users.sort_unstable();
        }
        for place in self.places() {
            let is_free = |place: usize| self.may_go(place) && !self.polarities[place].fewer;
            match known.entry(self.arcs_at(place).collect::<Vec<_>>()) {
                Entry::Vacant(entry) => drop(entry.insert(place)),
                Entry::Occupied(twin) if is_free(place) && self.tokens[*twin.get()] <= self.tokens[place] => {
                    implied.push(place);
                }
                Entry::Occupied(mut twin) if is_free(*twin.get()) && self.tokens[place] <= self.tokens[*twin.get()] => {
                    implied.push(twin.insert(place));
                }
                Entry::Occupied(_) => {}
            }
        }
        self.drop_places(implied);
    }

    /// Whether the target only gets weaker without its terms on the place.
    fn may_go(&self, place: usize) -> bool {
        self.is_kept[place] && !self.polarities[place].more && !self.starves[place]
    }

    /// Counts a place's tokens as what its only taker makes of them, or else as what its only giver made them from.
    /// That taker may as well fire at once, and that giver may as well wait.
    fn agglomerate(&mut self, place: usize) {
        if !self.may_go(place) {
            return;
        }
        self.work += 2 * self.users[place].len();
        let only_one = |side: fn(&Arc) -> i64, other_side: fn(&Arc) -> i64| {
            let mut helpers = self.arcs_at(place).filter(|arc| self.macros.of[arc.other].is_some() && side(arc) > 0);
            let only = helpers.next().filter(|arc| side(arc) == 1 && other_side(arc) == 0)?;
            let others = self.arcs[only.other].iter().filter(|arc| arc.other != place);
            (helpers.next().is_none() && others.clone().all(|arc| side(arc) == 0)).then_some(())?;
            let heirs: Vector = others.map(|arc| (arc.other, other_side(arc))).collect();
            self.may_merge(place, &heirs).then_some((heirs, self.macros.of[only.other]))
        };
        if let Some((heirs, taker)) = only_one(|arc| arc.before, |arc| arc.after) {
            self.merge(place, heirs, Escort { before: None, after: taker });
        } else if self.tokens[place] == 0
            && let Some((heirs, giver)) = only_one(|arc| arc.after, |arc| arc.before)
        {
            self.merge(place, heirs, Escort { before: giver, after: None });
        }
    }

    /// Makes one place of those between which a token can move freely.
    fn merge_cycles(&mut self) {
        let moves = self.arcs.iter().zip(&self.macros.of).filter_map(|(arcs, &whole)| match arcs[..] {
            [a, b] if a.before + a.after == 1 && (a.before, a.after) == (b.after, b.before) => {
                let (from, to) = if a.before == 1 { (a, b) } else { (b, a) };
                Some((from.other as u32, to.other as u32, Some(whole?)))
            }
            _ => None,
        });
        let graph = DiGraph::<(), Option<Macro>>::from_edges(moves);
        for component in kosaraju_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1) {
            let open = component.iter().copied().filter(|node| !self.polarities[node.index()].fewer);
            let rank = |node: &NodeIndex| (self.polarities[node.index()].more, self.users[node.index()].len());
            let Some(heir) = open.max_by_key(rank) else { continue };
            let [from_heir, to_heir] = [Outgoing, Incoming].map(|way| self.paths(&graph, &component, heir, way));
            for node in component.into_iter().filter(|&node| node != heir) {
                let heirs = vec![(heir.index(), 1)];
                if self.may_go(node.index()) && self.may_merge(node.index(), &heirs) {
                    self.merge(node.index(), heirs, Escort { before: from_heir[&node], after: to_heir[&node] });
                }
            }
        }
    }

    /// The moves of a shortest path from `root` to each other node of its component, or from each to it.
    fn paths(
        &mut self,
        graph: &DiGraph<(), Option<Macro>>,
        component: &[NodeIndex],
        root: NodeIndex,
        way: petgraph::Direction,
    ) -> FxHashMap<NodeIndex, Option<Macro>> {
        let mut paths: FxHashMap<_, _> = component.iter().map(|&node| (node, None)).collect();
        paths.insert(root, Some(self.macros.sequence([])));
        let mut pending = VecDeque::from([root]);
        while let Some(node) = pending.pop_front() {
            let mut edges = graph.neighbors_directed(node, way).detach();
            while let Some((edge, next)) = edges.next(graph) {
                if let Some(None) = paths.get(&next) {
                    let parts = if way == Outgoing { [paths[&node], graph[edge]] } else { [graph[edge], paths[&node]] };
                    paths.insert(next, Some(self.macros.sequence(parts.into_iter().flatten().map(|part| (part, 1)))));
                    pending.push_back(next);
                }
            }
        }
        paths
    }

    /// A place on which the target wants few tokens takes in only those that it wants empty.
    fn may_merge(&self, place: usize, heirs: &[(usize, i64)]) -> bool {
        let takes = |&(heir, weight): &(usize, i64)| {
            let (fewer, starves) = (self.polarities[heir].fewer, self.starves[heir]);
            let is_small = weight <= MOST_WEIGHT && self.tokens[heir].max(self.tokens[place]) <= MOST_TOKENS;
            is_small && !starves && (!fewer || self.polarities[place].is_empty)
        };
        let growth = self.users[place].len().saturating_sub(2) * heirs.len().saturating_sub(1);
        let is_light = |arc: Arc| arc.before.max(arc.after) <= MOST_WEIGHT;
        growth <= MOST_GROWTH && heirs.iter().all(takes) && self.arcs_at(place).all(is_light)
    }

    fn merge(&mut self, place: usize, heirs: Vector, escort: Escort) {
        self.macros.opening.extend(escort.after.zip(Some(self.tokens[place]).filter(|&tokens| tokens > 0)));
        for transition in std::mem::take(&mut self.users[place]) {
            let arcs = &mut self.arcs[transition];
            let Ok(position) = arcs.binary_search_by_key(&place, |arc| arc.other) else { continue };
            let Arc { before, after, .. } = arcs.remove(position);
            for &(other, weight) in &heirs {
                let position = arcs.binary_search_by_key(&other, |arc| arc.other).unwrap_or_else(|position| {
                    arcs.insert(position, Arc { other, before: 0, after: 0 });
                    self.users[other].push(transition);
                    position
                });
                arcs[position].before += weight * before;
                arcs[position].after += weight * after;
            }
            self.work += (1 + heirs.len()) * (2 + arcs.len() / 16);
            clear_if_silent(arcs);
            self.macros.of[transition] = self.macros.of[transition].filter(|_| !arcs.is_empty()).map(|whole| {
                let parts = [(escort.before, before), (Some(whole), 1), (escort.after, after)];
                self.macros.sequence(parts.into_iter().filter_map(|(part, times)| Some((part?, times))))
            });
        }
        for &(heir, weight) in &heirs {
            self.tokens[heir] += weight * self.tokens[place];
        }
        self.is_kept[place] = false;
        self.merges.push((place, heirs));
    }
}

fn clear_if_silent(arcs: &mut Vec<Arc>) {
    if arcs.iter().all(|arc| arc.change() == 0) {
        *arcs = Vec::new();
    }
}

fn note_signs(condition: &Condition, polarities: &mut [Polarity]) {
    match condition {
        // No place is below 0, so this only wants fewer.
        Condition::Eq(sum, 0) if sum.len() == 1 => polarities[sum[0].0].fewer = true,
        Condition::Ge(sum, _) | Condition::Eq(sum, _) => {
            let is_equation = matches!(condition, Condition::Eq(..));
            for &(place, factor) in sum {
                polarities[place].more |= is_equation || factor > 0;
                polarities[place].fewer |= is_equation || factor < 0;
            }
        }
        Condition::And(members) | Condition::Or(members) => {
            members.iter().for_each(|member| note_signs(member, polarities))
        }
    }
}
