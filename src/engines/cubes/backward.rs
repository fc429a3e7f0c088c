//! Backward search from the target, pruned by half-spaces.
//!
//! Each new cube is widened to a guess that holds no sample. A guess that leads back to a sample was wrong: the
//! run joins the samples, and the guess is withdrawn. A round visits what the target leads to, and the search
//! ends with a round that withdraws nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vassal_certificates::proof::Step;

use super::index::Index;
use super::space::Cube;
use super::target::{Search, Sums, split};
use super::{Context, Halt, proof};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::{Candidate, Task};

/// How many of a piece's ancestors are tested, to see if it is still wanted.
const ANCESTORS: usize = 32;
/// How long a new piece on the target is tried out.
const TRIAL: u64 = MILLISECOND;

/// The classical algorithm need not end on a target that is not upward closed, and gets no more room than this.
const TRIAL_LITERALS: usize = 50_000;

/// The engine, by how far it widens a cube.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Widening {
    /// To its upward closure, which makes it the classical algorithm for coverability.
    Cover,
    /// As far as the samples allow.
    Guess,
}

pub fn backward(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    super::run(task, budget, |context, target| {
        if !target.is_upward_closed() {
            context.room = context.room.min(TRIAL_LITERALS);
        }
        Basis::new(context, Widening::Cover).run()
    })
}

pub fn guess(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    super::run(task, budget, |context, _| Basis::new(context, Widening::Guess).run())
}

/// A piece, and an edge that leads into it.
type Link = (usize, usize);

struct Piece {
    cube: Cube,
    withdrawn: bool,
    /// It holds none of this many first samples.
    tested: usize,
    /// The last round that wanted it, and what for.
    round: usize,
    origin: Option<Link>,
    /// The last round in which it covered a part of the target.
    covers_target: usize,
    /// The pieces around what leads into it, each with one such edge. `None` until it is expanded.
    before: Option<Box<[Link]>>,
}

/// What a round has withdrawn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    None,
    Inner,
    /// A piece that covered a part of the target.
    Root,
}

struct Basis<'a, 'g> {
    context: &'g mut Context<'a>,
    widening: Widening,
    pieces: Vec<Piece>,
    index: Index,
    /// The pieces to visit, the most general first.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    round: usize,
    doubt: Doubt,
    /// The ticks that this round has spent on expanding pieces.
    new_work: u64,
}

impl<'a> Search<'a> for Basis<'a, '_> {
    fn context(&mut self) -> &mut Context<'a> {
        self.context
    }

    fn exclude(&mut self, cube: &Cube) -> Result<Option<Cube>, Halt> {
        loop {
            if let Some(barrier) = self.context.barriers.find(cube)? {
                return Ok(Some(self.context.barriers.core(barrier, cube)));
            }
            if self.context.samples.find(cube, 0)?.is_some() {
                return Ok(None);
            }
            let known = self.pieces.len();
            let Some(number) = self.place(cube)? else { continue };
            self.want(number, None);
            if self.pieces.len() > known {
                self.try_out(number)?;
            }
            let piece = &mut self.pieces[number];
            if !piece.withdrawn {
                piece.covers_target = self.round;
                return Ok(Some(cube.keeping(|literal| piece.cube.bound(literal.axis).is_some())));
            }
        }
    }
}

impl<'a, 'g> Basis<'a, 'g> {
    fn new(context: &'g mut Context<'a>, widening: Widening) -> Self {
        let (index, queue) = (Index::new(context.space), BinaryHeap::new());
        Self { context, widening, pieces: Vec::new(), index, queue, round: 0, doubt: Doubt::None, new_work: 0 }
    }

    fn run(mut self) -> Result<Vec<Step>, Halt> {
        let mut sums = if self.widening == Widening::Guess { Sums::ByCounters } else { Sums::Whole };
        loop {
            (self.round, self.doubt, self.new_work) = (self.round + 1, Doubt::None, 0);
            self.queue.clear();
            self.context.samples.sampler.keep_up()?;
            self.import()?;
            let start = self.context.budget.used();
            let splits = match split(&mut self, sums) {
                Err(Halt::Hopeless) if sums == Sums::ByCounters => {
                    sums = Sums::Whole;
                    continue;
                }
                splits => splits?,
            };
            self.visit_all(start)?;
            if self.doubt == Doubt::None {
                let wanted = self.pieces.iter().filter(|piece| piece.round == self.round && !piece.withdrawn);
                return proof::refutation(self.context, &splits, &wanted.map(|piece| &piece.cube).collect::<Vec<_>>());
            }
        }
    }

    fn import(&mut self) -> Result<(), Halt> {
        self.context.barriers.import()?.into_iter().try_for_each(|trap| self.add(trap, 0).map(drop))
    }

    /// Gives a new piece a short while to prove wrong, which is cheaper now than after the target is split.
    fn try_out(&mut self, number: usize) -> Result<(), Halt> {
        let end = self.context.budget.used() + TRIAL;
        while !self.pieces[number].withdrawn && self.context.budget.used() < end && self.visit_next()? {}
        Ok(())
    }

    /// Empties the queue, unless a round in doubt has done enough new work to pay for starting the next.
    fn visit_all(&mut self, start: u64) -> Result<(), Halt> {
        while self.visit_next()? {
            let old_work = self.context.budget.used() - start - self.new_work;
            match self.doubt {
                Doubt::Root if 2 * self.new_work > old_work => break,
                Doubt::Inner if self.new_work > 4 * old_work => break,
                _ => {}
            }
        }
        Ok(())
    }

    /// Tells whether there was a piece to visit.
    fn visit_next(&mut self) -> Result<bool, Halt> {
        let Some(Reverse((_, piece))) = self.queue.pop() else { return Ok(false) };
        self.context.samples.sampler.keep_up()?;
        if self.is_due(piece)? {
            let start = self.context.budget.used();
            self.import()?;
            self.expand(piece)?;
            self.new_work += self.context.budget.used() - start;
        }
        Ok(true)
    }

    /// Tells whether the piece has to be expanded, and else settles it.
    fn is_due(&mut self, number: usize) -> Result<bool, Halt> {
        self.context.budget.tick(10)?;
        let mut ancestors = self.links_from(number).take(ANCESTORS);
        let orphaned = self.doubt != Doubt::None && ancestors.any(|link| self.pieces[link.0].withdrawn);
        drop(ancestors);
        let piece = &mut self.pieces[number];
        if orphaned || piece.withdrawn {
            piece.round = 0;
            return Ok(false);
        }
        let (first, origin) = (std::mem::replace(&mut piece.tested, self.context.samples.count()), piece.origin);
        if first < piece.tested && self.context.samples.find(&piece.cube, first)?.is_some() {
            self.withdraw(number);
            return Ok(false);
        }
        let piece = &self.pieces[number];
        if self.context.barriers.find(&piece.cube)?.is_some() {
            return Ok(false);
        }
        let other = |other: usize| other != number && !self.pieces[other].withdrawn;
        if let Some(wider) = self.index.find(&piece.cube, other, self.context.budget)? {
            let covers_target = piece.covers_target;
            let heir = &mut self.pieces[wider].covers_target;
            *heir = covers_target.max(*heir);
            self.want(wider, origin);
            return Ok(false);
        }
        let stands = |links: &&[Link]| links.iter().all(|link| !self.pieces[link.0].withdrawn);
        let Some(links) = piece.before.as_deref().filter(stands).map(<[Link]>::to_vec) else { return Ok(true) };
        self.context.budget.tick(links.len())?;
        links.into_iter().for_each(|(earlier, edge)| self.want(earlier, Some((number, edge))));
        Ok(false)
    }

    /// The way from a piece towards the target, as far as this round has found one.
    fn links_from(&self, piece: usize) -> impl Iterator<Item = Link> {
        let next = |link: &Link| self.pieces[link.0].origin;
        std::iter::successors(self.pieces[piece].origin, next).take(self.pieces.len())
    }

    fn expand(&mut self, number: usize) -> Result<(), Halt> {
        let (space, cube) = (self.context.space, self.pieces[number].cube.clone());
        let (mut links, mut fresh, mut before) = (Vec::new(), Vec::new(), Cube::default());
        for edge in space.threats_to(&cube) {
            self.context.budget.tick(6 + 2 * cube.literals.len())?;
            if !space.step_back(&cube, edge, &mut before) || self.context.barriers.find(&before)?.is_some() {
                continue;
            }
            if let Some(piece) = self.piece_around(&before)? {
                links.push((piece, edge));
            } else if let Some(sample) = self.context.samples.find(&before, 0)? {
                let word: Vec<_> = std::iter::once(edge).chain(self.links_from(number).map(|link| link.1)).collect();
                self.context.samples.sampler.extend(sample, word.into_iter())?;
                self.withdraw(number);
                return Ok(());
            } else {
                fresh.push((before.clone(), edge));
            }
        }
        fresh.sort_by_key(|(cube, _)| size(cube));
        for (before, edge) in fresh {
            if self.context.barriers.find(&before)?.is_none() {
                links.extend(self.place(&before)?.map(|piece| (piece, edge)));
            }
        }
        links.sort_unstable();
        links.dedup_by_key(|link| link.0);
        self.context.reserve(links.len() / 8)?;
        links.iter().for_each(|&(earlier, edge)| self.want(earlier, Some((number, edge))));
        self.pieces[number].before = Some(links.into());
        Ok(())
    }

    fn piece_around(&mut self, cube: &Cube) -> Result<Option<usize>, Stop> {
        self.index.find(cube, |piece| !self.pieces[piece].withdrawn, self.context.budget)
    }

    /// A piece around a cube that holds no sample, or `None` if a new half-space is.
    fn place(&mut self, cube: &Cube) -> Result<Option<usize>, Halt> {
        if let Some(piece) = self.piece_around(cube)? {
            return Ok(Some(piece));
        }
        if self.context.barriers.learn(cube)?.is_some() {
            return Ok(None);
        }
        let samples = &mut self.context.samples;
        let wider = if self.widening == Widening::Guess {
            samples.widen(cube)?
        } else {
            let upward = cube.keeping(|literal| self.context.space.is_natural(literal.axis));
            if upward == *cube || samples.words_in(&upward, 0, 1)?.is_empty() { upward } else { cube.clone() }
        };
        let tested = samples.count();
        self.add(wider, tested).map(Some)
    }

    fn add(&mut self, cube: Cube, tested: usize) -> Result<usize, Halt> {
        let number = self.pieces.len();
        self.context.reserve(cube.literals.len())?;
        self.context.budget.tick(20 + 5 * cube.literals.len())?;
        self.index.insert(&cube, number);
        self.pieces.push(Piece {
            cube,
            withdrawn: false,
            tested,
            round: 0,
            origin: None,
            covers_target: 0,
            before: None,
        });
        Ok(number)
    }

    fn want(&mut self, number: usize, origin: Option<Link>) {
        let piece = &mut self.pieces[number];
        if piece.round != self.round {
            (piece.round, piece.origin) = (self.round, origin);
            self.queue.push(Reverse((size(&piece.cube), number)));
        }
    }

    /// Gives up a piece that holds a sample, and visits again the one that wanted it.
    fn withdraw(&mut self, number: usize) {
        let piece = &mut self.pieces[number];
        (piece.withdrawn, piece.before) = (true, None);
        self.doubt = self.doubt.max(if piece.covers_target == self.round { Doubt::Root } else { Doubt::Inner });
        if let Some((parent, _)) = piece.origin {
            self.pieces[parent].before = None;
            self.queue.push(Reverse((i64::MIN, parent)));
        }
    }
}

/// Tends to be smaller for a cube that contains more.
fn size(cube: &Cube) -> i64 {
    cube.literals.iter().fold(0, |size, literal| size.saturating_add(literal.bound.max(1)))
}
