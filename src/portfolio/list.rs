//! The list of engines, with their shares of the time.

use vassal_certificates::{Problem, Region};

use super::options::{Engine, Options};

use crate::net::{ForAll, ForOne};
use crate::{engines, klm};

const FEW_COUNTERS: usize = 12;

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
    /// Whether its refutations list markings. One that is too long for a check with the default limits is dropped,
    /// so that it does not stand in the way of a shorter proof.
    pub fn enumerates(&self) -> bool {
        matches!(self.name, "unfold" | "explore")
    }
}

const fn entry<F>(name: &'static str, run: F, share: u64, delay: u64) -> Entry<F> {
    Entry { name, run, share, delay }
}

const KLM: Entry<ForOne> = entry("klm", klm::klm::<true>, 1, 64);

const FOR_ONE: [Entry<ForOne>; 9] = [
    entry("walk", engines::walk, 3, 4),
    entry("equation", engines::equation, 5, 2),
    entry("search", engines::search, 4, 6),
    entry("directed", engines::directed, 2, 12),
    entry("guess", engines::guess, 2, 16),
    entry("unfold", engines::unfold, 1, 16),
    entry("backward", engines::backward, 1, 32),
    entry("ic3", engines::ic3, 1, 32),
    KLM,
];

/// Each open query gives these their share.
const FOR_ALL: [Entry<ForAll>; 2] =
    [entry("walk", engines::walk_for_all, 2, 0), entry("explore", engines::explore, 2, 4)];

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
    if let Some(position) = entries.iter().position(|entry| Some(entry.name) == leader(problem)) {
        let share = entries.iter().map(|entry| entry.share).sum();
        entries[..=position].rotate_right(1);
        (entries[0].share, entries[0].delay) = (share, 0);
    }
    entries
}

/// The engines that work for all of so many queries. One query has its own walks.
pub fn for_all(queries: usize, options: &Options) -> impl Iterator<Item = Entry<ForAll>> {
    FOR_ALL.into_iter().filter(move |entry| is_wanted(options, entry.name) && (queries > 1 || entry.name != "walk"))
}

/// The engine that is quickest on problems of this kind, if one is. It goes first, with about half of the time.
fn leader(problem: &Problem) -> Option<&'static str> {
    if problem.net().counters().len() <= FEW_COUNTERS {
        return Some(KLM.name);
    }
    // Walks seldom hit one configuration, and the state equation says most about it.
    matches!(problem.target().region, Region::Exact(_)).then_some("directed")
}
