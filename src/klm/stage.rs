//! Arithmetic along a sequence. A prefix is cut into stages, and each is summarized at its last point from the summary
//! before it. Goals share their stages, so one more segment costs the same however many came before.
//!
//! A summary holds every solution and perhaps more. So it refutes for good, but a solution is only found by going back
//! through the stages.

use std::rc::Rc;

use vassal_certificates::proof::{Label, Step};

use super::goal::{Context, Item};
use super::sequence::{Kind, Segment, Sequence};
use crate::budget::{MILLISECOND, Stop};
use crate::net::graph::at;
use crate::proof::{Conjunction, Form, Linear, Part, Rows, Solved, Summarized, Summary, Valuation, fact};

/// A stage has one graph or scheme, or else about this many segments.
const LONGEST_STAGE: usize = 8;
/// A sequence of fewer segments is solved as one system, unless it has stages already.
const FEWEST_SEGMENTS: usize = 48;
/// No summary is sought in more counters than this, after a graph of more edges, or for longer.
const MOST_COUNTERS: usize = 32;
const MOST_EDGES: usize = 32;
const ALLOWANCE: u64 = 10 * MILLISECOND;
/// A solution is first sought with at most this many stages solved together.
const NARROW: usize = 4;

pub struct Stage {
    before: Past,
    segments: Vec<Rc<Segment>>,
    /// The number of segments up to its end.
    covered: usize,
    /// The rows of the segments, and the facts on their points.
    rows: Vec<Rows>,
    /// The ways of its fork, if it has one.
    ways: Rc<[Vec<Rows>]>,
    summary: Rc<Summary>,
}

/// A stage's split into the paths through one of its graphs.
#[derive(Default)]
pub struct Fork {
    pub parts: Vec<Part>,
    /// For each path, rows whose solutions solve the stage's own.
    pub ways: Vec<Vec<Rows>>,
}

impl Drop for Stage {
    /// A long list is freed without recursion.
    fn drop(&mut self) {
        while let Some(mut stage) = self.before.0.take().and_then(Rc::into_inner) {
            self.before.0 = stage.before.0.take();
        }
    }
}

/// The stages of a prefix, last first.
#[derive(Clone, Default)]
pub struct Past(Option<Rc<Stage>>);

pub enum Extension {
    Summarized(Past, Item),
    Refuted(Vec<Step>),
    TooCostly,
}

impl Past {
    fn stages(&self) -> impl Iterator<Item = &Stage> {
        std::iter::successors(self.0.as_deref(), |stage| stage.before.0.as_deref())
    }

    /// The number of its segments.
    pub fn covered(&self) -> usize {
        self.0.as_ref().map_or(0, |stage| stage.covered)
    }

    pub fn segments(&self) -> Vec<Rc<Segment>> {
        let mut segments: Vec<_> = self.stages().flat_map(|stage| stage.segments.iter().rev().cloned()).collect();
        segments.reverse();
        segments
    }

    /// Its stages that end before the segment at `position`.
    pub fn before(&self, position: usize) -> Self {
        let mut past = self;
        while let Some(stage) = past.0.as_ref().filter(|stage| stage.covered > position) {
            past = &stage.before;
        }
        past.clone()
    }

    /// Its summary, and the rows of the segments that come next in a sequence with these facts.
    pub fn with(&self, facts: &Sequence, segments: &[Rc<Segment>]) -> Vec<Rows> {
        let summary = self.0.iter().map(|stage| stage.summary.rows.clone());
        summary.chain(self.rows_after(facts, segments)).collect()
    }

    fn rows_after(&self, facts: &Sequence, segments: &[Rc<Segment>]) -> Vec<Rows> {
        let points = self.0.is_none().then_some(Label::SOURCE).into_iter().chain(segments.iter().map(|s| s.exit));
        let known = points.flat_map(|point| facts.facts_at(point));
        segments.iter().map(|segment| &segment.rows).chain(known).cloned().collect()
    }

    /// With the next segments as one more stage, which is summarized path by path if the fork is not empty.
    /// The item must come before every use of the new summary.
    pub fn extended(
        &self,
        context: &Context,
        facts: &Sequence,
        segments: &[Rc<Segment>],
        Fork { mut parts, ways }: Fork,
    ) -> Result<Extension, Stop> {
        if segments.iter().any(|segment| matches!(&segment.kind, Kind::Graph(t) if t.graph.arrows.len() > MOST_EDGES)) {
            return Ok(Extension::TooCostly);
        } else if parts.is_empty() {
            parts.push(Part::Case(self.with(facts, segments)));
        }
        Ok(match summarize(context, parts, segments[segments.len() - 1].exit)? {
            None => Extension::TooCostly,
            Some(Err(steps)) => Extension::Refuted(steps),
            Some(Ok(summary)) => {
                let (covered, rows) = (self.covered() + segments.len(), self.rows_after(facts, segments));
                let item = Item::Summary(summary.clone());
                let stage = Stage {
                    before: self.clone(),
                    segments: segments.to_vec(),
                    covered,
                    rows,
                    ways: ways.into(),
                    summary,
                };
                Extension::Summarized(Self(Some(Rc::new(stage))), item)
            }
        })
    }
}

/// Whether these segments make a stage before another graph joins them.
pub fn is_full(segments: &[Rc<Segment>]) -> bool {
    segments.len() >= LONGEST_STAGE || segments.iter().any(|segment| segment.has_choices())
}

/// The summary at a point. `None` if it costs too much.
fn summarize(context: &Context, parts: Vec<Part>, point: Label) -> Result<Option<Summarized>, Stop> {
    let Context { vass, labels, budget, .. } = *context;
    if vass.dimension > MOST_COUNTERS {
        return Ok(None);
    }
    let counters: Vec<_> = (0..vass.dimension).map(|counter| at(point, counter)).collect();
    budget.attempt(ALLOWANCE, || Summary::of(parts, &counters, labels, budget))
}

/// Adds stages to a long sequence, up to its last graph. Gives their items, and then a refutation if it meets one.
pub fn catch_up(context: &Context, sequence: &mut Sequence) -> Result<(Vec<Item>, bool), Stop> {
    let (mut items, first) = (Vec::new(), sequence.past.covered());
    if first == 0 && sequence.segments.len() < FEWEST_SEGMENTS {
        return Ok((items, false));
    }
    for end in first..sequence.segments.len() {
        let pending = &sequence.segments[sequence.past.covered()..end];
        if is_full(pending) && (sequence.segments[end].has_choices() || pending.len() >= 2 * LONGEST_STAGE) {
            match sequence.past.extended(context, sequence, pending, Fork::default())? {
                Extension::Summarized(past, item) => {
                    sequence.past = past;
                    items.push(item);
                }
                Extension::Refuted(steps) => return Ok((closing(items, steps), true)),
                Extension::TooCostly => break,
            }
        }
    }
    Ok((items, false))
}

pub fn closing(mut items: Vec<Item>, steps: Vec<Step>) -> Vec<Item> {
    items.extend(steps.into_iter().map(Item::Step));
    items
}

/// Some rows that are solved in their turn.
struct Link {
    rows: Vec<Rows>,
    /// Stricter rows to try first.
    ways: Rc<[Vec<Rows>]>,
    /// The point that it shares with the next link, and what the links from there on say of it.
    next: Option<(Label, Rows)>,
}

/// A solution of the characteristic system, or its refutation.
pub fn solve(context: &Context, sequence: &Sequence) -> Result<Result<Valuation, Vec<Item>>, Stop> {
    let Context { labels, budget, .. } = *context;
    let past = &sequence.past;
    let result = |solved, items| match solved {
        Solved::Model(model) => Ok(model),
        Solved::Refuted(steps) => Err(closing(items, steps)),
    };
    if past.0.is_none() {
        return Ok(result(sequence.rows().collect::<Conjunction>().solve(labels, budget)?, Vec::new()));
    }
    let link = |rows, ways, before: &Past| {
        let next =
            before.0.as_ref().map(|stage| (sequence.segments[stage.covered - 1].exit, stage.summary.rows.clone()));
        Link { rows, ways, next }
    };
    let last = link(past.rows_after(sequence, &sequence.segments[past.covered()..]), Rc::default(), past);
    let links: Vec<_> =
        [last].into_iter().chain(past.stages().map(|s| link(s.rows.clone(), s.ways.clone(), &s.before))).collect();
    if let Some(solved) = trace(context, &links, NARROW)? {
        return Ok(result(solved, Vec::new()));
    }
    // Summaries from the other end, within the first ones, know what the target forces on the earlier stages.
    let (mut items, mut turned) = (Vec::new(), Vec::<Link>::new());
    let (mut later, mut pending, mut ways) = (None::<(Label, Rows)>, Vec::new(), Rc::default());
    for link in links {
        ways = if pending.is_empty() { link.ways } else { Rc::default() };
        pending.extend(link.rows);
        let Some((point, earlier)) = link.next else { break };
        let given = pending.iter().chain([&earlier]).chain(later.iter().map(|later| &later.1)).cloned().collect();
        match summarize(context, vec![Part::Case(given)], point)? {
            Some(Ok(summary)) => {
                let next = later.replace((point, summary.rows.clone()));
                turned.push(Link { rows: std::mem::take(&mut pending), ways: ways.clone(), next });
                items.push(Item::Summary(summary));
            }
            Some(Err(steps)) => return Ok(Err(closing(items, steps))),
            None => {}
        }
    }
    turned.push(Link { rows: pending, ways, next: later });
    turned.reverse();
    Ok(result(trace(context, &turned, usize::MAX)?.expect("the widest window is the whole system"), items))
}

/// Solves each link from the values that the one before it chose. Where that fails, the link is solved together with
/// one before it, then with three, and so on. `None` if `widest` links are not enough.
fn trace(context: &Context, links: &[Link], widest: usize) -> Result<Option<Solved>, Stop> {
    let Context { vass, labels, budget, .. } = *context;
    let mut model = Valuation::default();
    'links: for (last, link) in links.iter().enumerate() {
        let mut extend = |first: usize, rows: Vec<&Rows>| {
            let mut system = Conjunction::of(rows.into_iter().chain(link.next.iter().map(|next| &next.1)));
            let chosen = first.checked_sub(1).and_then(|before| links[before].next.as_ref());
            for counter in chosen.iter().flat_map(|(point, _)| (0..vass.dimension).map(|counter| at(*point, counter))) {
                system.push(fact(Label::SOURCE), &Linear::zero(Form::variable(counter).plus(&-model.get(counter))));
            }
            Ok(match system.solve(labels, budget)? {
                Solved::Refuted(steps) => Some(steps),
                Solved::Model(values) => {
                    system.variables().iter().for_each(|variable| model.set(*variable, values.get(*variable)));
                    None
                }
            })
        };
        for way in link.ways.iter() {
            if extend(last, way.iter().collect())?.is_none() {
                continue 'links;
            }
        }
        for width in (0..).map(|doublings| 1 << doublings) {
            let first = (last + 1).saturating_sub(width);
            match extend(first, links[first..=last].iter().flat_map(|link| &link.rows).collect())? {
                None => break,
                Some(steps) if first == 0 => return Ok(Some(Solved::Refuted(steps))),
                Some(_) if width >= widest => return Ok(None),
                Some(_) => {}
            }
        }
    }
    Ok(Some(Solved::Model(model)))
}
