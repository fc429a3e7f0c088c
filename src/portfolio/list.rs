//! The list of engines, with their shares of the time.

use vassal_certificates::{Problem, Region};

use super::options::{Engine, Options};

use crate::net::{ForAll, ForOne};
use crate::{engines, klm};

const FEW_COUNTERS: usize = 12;
/// More arcs delay no engine further. With many queries open, the last ones would otherwise wait for minutes.
const MOST_DELAYING_ARCS: u64 = 400_000;

#[derive(Clone, Copy)]
pub struct Entry<F> {
    pub name: &'static str,
    pub run: F,
    /// Its share of a query's time, relative to the other engines'.
    pub share: u64,
    /// It starts once the others have had so many ticks for each arc of the net and each of their shares. So an
    /// easy query on a large net ends before the engines that are costly to set up begin.
    pub delay: u64,
}

impl<F> Entry<F> {
    /// Its clock before its first turn.
    pub fn start(&self, arcs: u64) -> u64 {
        self.delay * arcs.min(MOST_DELAYING_ARCS)
    }

    /// Whether its refutations list markings. One that is too long for a check with the default limits is dropped,
    /// so that it does not stand in the way of a shorter proof.
    pub fn enumerates(&self) -> bool {
        matches!(self.name, "unfold" | "explore" | "meet" | "polyhedra")
    }
}

const fn entry<F>(name: &'static str, run: F, share: u64, delay: u64) -> Entry<F> {
    Entry { name, run, share, delay }
}

const KLM: Entry<ForOne> = entry("klm", klm::klm::<true>, 1, 64);

const FOR_ONE: [Entry<ForOne>; 13] = [
    entry("walk", engines::walk, 3, 4),
    entry("equation", engines::equation, 6, 2),
    entry("search", engines::search, 6, 6),
    entry("directed", engines::directed, 2, 12),
    entry("width", engines::width, 3, 16),
    entry("guess", engines::guess, 3, 16),
    entry("polyhedra", engines::polyhedra, 1, 32),
    entry("loops", engines::loops, 1, 32),
    entry("meet", engines::meet, 1, 32),
    entry("unfold", engines::unfold, 1, 16),
    entry("backward", engines::backward, 1, 16),
    entry("ic3", engines::ic3, 2, 32),
    KLM,
];

/// Each open query gives these their share.
const FOR_ALL: [Entry<ForAll>; 3] = [
    entry("walk", engines::walk_for_all, 2, 0),
    entry("explore", engines::explore, 2, 4),
    entry("width", engines::width_for_all, 2, 16),
];

/// The names that [`Options::only`] may hold.
pub(crate) fn engine_names() -> impl Iterator<Item = &'static str> {
    let names = FOR_ONE.map(|entry| entry.name);
    names.into_iter().chain(FOR_ALL.map(|entry| entry.name).into_iter().filter(move |name| !names.contains(name)))
}

fn is_wanted(options: &Options, name: &str) -> bool {
    options.engine == Engine::Auto && (options.only.is_empty() || options.only.iter().any(|only| only == name))
}

/// The engines of one query, in the order of their first turns.
pub fn for_one(problem: &Problem, options: &Options) -> Vec<Entry<ForOne>> {
    let mut entries: Vec<_> = match options.engine {
        Engine::Auto => FOR_ONE.into_iter().filter(|entry| is_wanted(options, entry.name)).collect(),
        _ => vec![KLM],
    };
    if let Some(entry) = entries.iter_mut().find(|entry| entry.name == KLM.name) {
        (entry.name, entry.run) = options.decomposition();
    }
    let leaders = leaders(problem);
    for entry in &mut entries {
        if let Some(&(name, share)) = leaders.iter().find(|leader| leader.0 == entry.name) {
            *entry = Entry { share, delay: if name == leaders[0].0 { 0 } else { entry.delay }, ..*entry };
        }
    }
    entries.sort_by_key(|entry| leaders.first().is_none_or(|leader| leader.0 != entry.name));
    entries
}

/// The engines that work for all of so many queries. One query has its own searches for a run.
pub fn for_all(queries: usize, options: &Options) -> impl Iterator<Item = Entry<ForAll>> {
    FOR_ALL.into_iter().filter(move |entry| is_wanted(options, entry.name) && (queries > 1 || entry.name == "explore"))
}

/// The engines that are best on problems of this kind, with larger shares. The first of them goes first.
fn leaders(problem: &Problem) -> &'static [(&'static str, u64)] {
    if problem.net().counters().len() <= FEW_COUNTERS {
        return &[(KLM.name, 20), ("polyhedra", 28), ("loops", 5), ("meet", 4)];
    }
    // Walks seldom hit one configuration, and the state equation says most about it.
    if matches!(problem.target().region, Region::Exact(_)) { &[("directed", 20)] } else { &[] }
}
