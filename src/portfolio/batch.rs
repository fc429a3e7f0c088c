//! Which queries have engines at work. A search is only paused, unless there are too many queries or too little memory.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;
use vassal_certificates::Problem;

use super::list;
use super::options::Options;
use super::players::Referee;
use super::turns::{MOST_TASKS, Player, Team};
use crate::budget::MILLISECOND;
use crate::net::Task;

/// While other queries wait, one gives way after this much work, and after four times as much each further time.
const FIRST_STAY: u64 = 250 * MILLISECOND;

/// A query that took its engines this long was hard.
const HARD: u64 = 100 * MILLISECOND;

/// Queries that share a prepared net.
struct Group {
    members: Vec<usize>,
    arcs: u64,
    /// The engines for all of them, while one is active.
    team: Option<Arc<Team>>,
}

struct Member {
    group: usize,
    is_open: bool,
    task: Option<Arc<Task>>,
    stay: u64,
}

pub struct Batch<'a> {
    problems: &'a [Problem],
    options: &'a Options,
    referee: Referee,
    /// The bytes for one engine.
    memory: usize,
    groups: Vec<Group>,
    members: Vec<Member>,
    /// The queries with engines of their own, and how many there may be.
    active: Vec<(usize, Arc<Team>)>,
    room: usize,
    waiting: VecDeque<usize>,
    /// The groups that have a team.
    running: Vec<usize>,
}

impl<'a> Batch<'a> {
    pub fn new(problems: &'a [Problem], options: &'a Options, referee: Referee, memory: usize) -> Self {
        let (mut groups, mut members) = (Vec::<Group>::new(), Vec::new());
        let mut by_net = FxHashMap::<_, Vec<usize>>::default();
        for (number, problem) in problems.iter().enumerate() {
            let known = by_net.entry((Arc::as_ptr(problem.net()), problem.target().state)).or_default();
            // With a seed, what a query finds must not depend on its company.
            let fits = |&group: &usize| problems[groups[group].members[0]].source() == problem.source();
            let group = options.seed.map_or_else(|| known.iter().copied().find(fits), |_| None).unwrap_or_else(|| {
                let arcs =
                    || problem.net().transitions().iter().map(|t| t.guard.terms().len() + t.effect.terms().len());
                let arcs = known.first().map_or_else(|| arcs().sum::<usize>() as u64, |&other| groups[other].arcs);
                known.push(groups.len());
                groups.push(Group { members: Vec::new(), arcs, team: None });
                groups.len() - 1
            });
            groups[group].members.push(number);
            members.push(Member { group, is_open: true, task: None, stay: FIRST_STAY });
        }
        let (room, waiting) = (MOST_TASKS.max(options.threads), (0..problems.len()).collect());
        Self { problems, options, referee, memory, groups, members, active: vec![], room, waiting, running: vec![] }
    }

    pub fn open(&self) -> impl Iterator<Item = usize> {
        self.active.iter().map(|active| active.0).chain(self.waiting.iter().copied())
    }

    /// The active queries for which every engine has given up.
    pub fn abandoned(&self) -> Vec<usize> {
        let shared = |number: usize| self.groups[self.members[number].group].team.as_deref();
        let is_idle = |(number, team): &&(usize, Arc<Team>)| {
            !team.has_players() && !shared(*number).is_some_and(Team::has_players)
        };
        self.active.iter().filter(is_idle).map(|active| active.0).collect()
    }

    /// Notes which engine has decided an open query.
    pub fn credit(&self, number: usize, engine: &str) {
        if self.active.iter().any(|active| active.0 == number && active.1.spent() >= HARD) {
            self.referee.turns.favour(engine);
        }
    }

    /// Tells whether the query was open.
    pub fn close(&mut self, number: usize) -> bool {
        self.members[number].task.take().into_iter().for_each(|task| task.closed.store(true, Ordering::Relaxed));
        self.active
            .extract_if(.., |active| active.0 == number)
            .for_each(|active| self.referee.turns.dismiss(&active.1));
        self.waiting.retain(|&other| other != number);
        std::mem::replace(&mut self.members[number].is_open, false)
    }

    /// Makes do with half as many active queries from now on. If there is only one, it is given instead.
    pub fn shrink(&mut self) -> Option<usize> {
        if self.active.len() <= 1 {
            return self.active.first().map(|only| only.0);
        }
        self.room = self.active.len() / 2;
        self.active.sort_by_key(|active| active.1.spent());
        self.active.split_off(self.room).into_iter().for_each(|active| self.suspend(active));
        self.stop_idle_groups();
        None
    }

    /// Lets the queries that have had their stay give way, and starts as many as there is room for.
    pub fn rotate(&mut self) {
        let overdue = |active: &mut (usize, Arc<Team>)| active.1.spent() > self.members[active.0].stay;
        let wanted = (self.active.len() + self.waiting.len()).saturating_sub(self.room).min(self.waiting.len());
        let overdue: Vec<_> = self.active.extract_if(.., overdue).take(wanted).collect();
        overdue.into_iter().for_each(|active| self.suspend(active));
        let mut players = Vec::new();
        while self.active.len() < self.room
            && let Some(number) = self.waiting.pop_front()
        {
            self.activate(number, &mut players);
        }
        self.stop_idle_groups();
        if !players.is_empty() {
            self.referee.turns.join(players);
        }
    }

    fn suspend(&mut self, (number, team): (usize, Arc<Team>)) {
        self.referee.turns.dismiss(&team);
        self.members[number].stay = self.members[number].stay.saturating_mul(4);
        self.waiting.push_back(number);
    }

    fn activate(&mut self, number: usize, players: &mut Vec<(Arc<Team>, Player)>) {
        let (group, mut for_all) = (&mut self.groups[self.members[number].group], Vec::new());
        if group.team.is_none() {
            let open = group.members.iter().filter(|&&member| self.members[member].is_open);
            let problems = open.map(|&member| (member, self.problems[member].clone())).collect();
            let tasks = Task::together(problems, self.options.seed.unwrap_or(0), self.memory);
            let tasks: Vec<_> = tasks.into_iter().map(Arc::new).collect();
            tasks.iter().for_each(|task| self.members[task.number].task = Some(task.clone()));
            let team = group.team.insert(Team::new(tasks));
            let entries = list::for_all(team.tasks.len(), self.options);
            for_all.extend(entries.map(|entry| (team.clone(), self.referee.for_all(entry, team, group.arcs))));
            self.running.push(self.members[number].group);
        }
        let task = self.members[number].task.as_ref().expect("an open query of a running group has a task");
        let (team, entries) = (Team::new(vec![task.clone()]), list::for_one(&task.problem, self.options));
        players.extend(entries.into_iter().map(|entry| (team.clone(), self.referee.for_one(entry, task, group.arcs))));
        players.extend(for_all);
        self.active.push((number, team));
    }

    /// Frees the prepared nets that no active query uses.
    fn stop_idle_groups(&mut self) {
        let is_idle = |group: &mut usize| !self.active.iter().any(|active| self.members[active.0].group == *group);
        for group in self.running.extract_if(.., is_idle).collect::<Vec<_>>() {
            let team = self.groups[group].team.take().expect("a running group has a team");
            self.referee.turns.dismiss(&team);
            for task in &team.tasks {
                task.closed.store(true, Ordering::Relaxed);
                self.members[task.number].task = None;
            }
        }
    }
}

impl Drop for Batch<'_> {
    fn drop(&mut self) {
        self.active.drain(..).for_each(|active| self.referee.turns.dismiss(&active.1));
        self.stop_idle_groups();
    }
}
