//! One pass of abstract interpretation: it grows an invariant from one end, a piece at a time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use vassal_certificates::proof::{Direction, Node};

use super::cycles::Cycles;
use super::invariant::{Cell, Piece, PiecewiseInvariant, Source};
use super::set::Set;
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::engines::control::Control;

/// A piece is widened once it has been expanded so often.
const WIDENING_DELAY: usize = 3;
/// A set keeps so many facets for each dimension, those with the smallest coefficients.
const FACETS_A_DIMENSION: usize = 6;

/// Which sets at one node are kept apart. The others are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partition {
    /// Those of different rounds, or with different values of a counter that no innermost cycle changes.
    Rounds,
    /// Those too that took different outer edges.
    Paths,
}

#[derive(Clone, Copy, Debug)]
pub struct Strategy {
    pub direction: Direction,
    pub partition: Partition,
    /// After so many rounds nothing is kept apart, and widening ends the pass.
    pub rounds: usize,
}

/// How a run came to a set: its outer edges, as far as the partition tells them apart.
#[derive(Clone, Copy, Default)]
struct History {
    rounds: usize,
    digest: u64,
}

/// What the pass knows of a piece besides its set.
struct Growth {
    cell: Cell,
    history: History,
    /// The sources that made it grow.
    sources: Vec<Source>,
    expansions: usize,
    is_queued: bool,
}

pub struct Pass<'a> {
    pub control: &'a Control<'a>,
    pub cycles: &'a Cycles,
    pub strategy: Strategy,
    pub invariant: PiecewiseInvariant,
    growth: Vec<Growth>,
    by_key: FxHashMap<(Node, Cell, u64), usize>,
    queue: BinaryHeap<Reverse<(i64, i64, usize)>>,
    /// By node, how many sets have come since one was found in a piece.
    failures: Vec<usize>,
    /// Whether sets were joined that a finer partition keeps apart.
    pub has_joined: bool,
    /// The most rounds of a piece.
    pub rounds: usize,
}

impl<'a> Pass<'a> {
    pub fn new(
        control: &'a Control<'a>,
        cycles: &'a Cycles,
        strategy: Strategy,
        prior: Option<Rc<PiecewiseInvariant>>,
    ) -> Self {
        let invariant = PiecewiseInvariant::new(control, strategy.direction, prior);
        let (growth, by_key, queue) = Default::default();
        Self {
            control,
            cycles,
            strategy,
            invariant,
            growth,
            by_key,
            queue,
            failures: vec![0; control.nodes],
            has_joined: false,
            rounds: 0,
        }
    }

    /// All that comes from a source.
    pub fn entering(&self, source: Source, budget: &Budget) -> Result<Option<Set>, Stop> {
        let (control, direction) = (self.control, self.strategy.direction);
        match source {
            Source::Origin(node) => control
                .origin(direction, node)
                .map_or(Ok(None), |test| Set::everything(control.free.len()).passing(test, budget)),
            Source::Step(piece, arrow) => {
                self.invariant.pieces[piece].set.after(control.action(arrow, direction), budget)
            }
        }
    }

    pub fn sources(&self, piece: usize) -> &[Source] {
        &self.growth[piece].sources
    }

    /// Follows the edges from one more piece, and gives that piece, or `None` once the invariant is whole.
    pub fn advance(&mut self, budget: &Budget) -> Result<Option<usize>, Stop> {
        let (control, direction) = (self.control, self.strategy.direction);
        if self.growth.is_empty() {
            for (node, _) in control.origins(direction) {
                self.follow(Source::Origin(*node), *node, History::default(), self.invariant.cells(*node), budget)?;
            }
        }
        let Some(Reverse((.., piece))) = self.queue.pop() else { return Ok(None) };
        let growth = &mut self.growth[piece];
        (growth.is_queued, growth.expansions) = (false, growth.expansions + 1);
        let (cell, history) = (growth.cell, growth.history);
        for arrow in control.graph.leaving(self.invariant.pieces[piece].node, direction) {
            let (source, node) = (Source::Step(piece, *arrow), arrow.head(direction));
            let mut cells = self.invariant.cells(node);
            if arrow.from == arrow.to {
                // Acceleration has closed the piece under its loops, as far as its own cell goes.
                self.invariant.links.insert((source, cell), piece);
                cells.retain(|other| *other != cell);
            }
            let digest = match self.strategy.partition {
                Partition::Rounds => 0,
                Partition::Paths => FxBuildHasher.hash_one((history.digest, arrow.edge, history.rounds)),
            };
            let history =
                if self.cycles.has(*arrow) { history } else { History { rounds: history.rounds + 1, digest } };
            self.follow(source, node, history, cells, budget)?;
        }
        Ok(Some(piece))
    }

    fn follow(
        &mut self,
        source: Source,
        node: Node,
        history: History,
        cells: Vec<Cell>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let entering = if cells.is_empty() { None } else { self.entering(source, budget)? };
        let Some(entering) = entering else { return Ok(()) };
        for cell in cells {
            let Some(set) = self.confined(&entering, cell, budget)? else { continue };
            let around = self.piece_around(node, &set, budget)?;
            let piece = if around.is_some() { around } else { self.absorb(source, node, cell, history, set, budget)? };
            self.invariant.links.extend(piece.map(|piece| ((source, cell), piece)));
        }
        Ok(())
    }

    /// A piece that includes the set. The search is quadratic in all, so where it keeps failing it is seldom made.
    fn piece_around(&mut self, node: Node, set: &Set, budget: &Budget) -> Result<Option<usize>, Stop> {
        let (known, failures) = (self.invariant.at(node), &mut self.failures[node.index()]);
        *failures += 1;
        if *failures > 32 && !failures.is_multiple_of(8) {
            return Ok(None);
        }
        budget.tick(known.len() * set.shape.size())?;
        let around = known.iter().rev().copied().find(|piece| self.invariant.pieces[*piece].set.includes(set));
        Ok(around.inspect(|_| *failures = 0))
    }

    fn piece_of(&self, cell: Cell) -> Option<&Piece> {
        Some(&self.invariant.prior.as_ref()?.pieces[cell?])
    }

    fn confined(&self, set: &Set, cell: Cell, budget: &Budget) -> Result<Option<Set>, Stop> {
        self.piece_of(cell).map_or_else(|| Ok(Some(set.clone())), |piece| set.meet(&piece.set, budget))
    }

    /// The set with all that the node's innermost cycles lead to within the cell.
    fn closure(&self, mut set: Set, node: Node, cell: Cell, budget: &Budget) -> Result<Option<Set>, Stop> {
        let most = FACETS_A_DIMENSION * (set.shape.size() - set.shape.equations().len());
        if set.shape.facets().len() > most {
            let mut facets = set.shape.facets().to_vec();
            facets.sort_by_cached_key(|row| row[1..].iter().map(Int::bits).sum::<u64>());
            facets.truncate(most);
            let Some(simpler) = set.with_facets(facets, budget)? else { return Ok(None) };
            set = simpler;
        }
        let loops = self.cycles.at(node).iter().map(|cycle| cycle.action(self.strategy.direction)).collect();
        let Some(set) = set.accelerated(loops, budget)? else { return Ok(None) };
        self.confined(&set, cell, budget)
    }

    /// Makes a piece of a set that none includes, or adds it to the one of its kind.
    fn absorb(
        &mut self,
        source: Source,
        node: Node,
        cell: Cell,
        history: History,
        set: Set,
        budget: &Budget,
    ) -> Result<Option<usize>, Stop> {
        let is_apart = history.rounds < self.strategy.rounds;
        let steady = Vec::from_iter(self.cycles.steady.iter().map(|counter| set.lattice.constant(*counter)));
        let key =
            (node, cell, if is_apart { FxBuildHasher.hash_one((history.rounds, history.digest, steady)) } else { 0 });
        let number = if let Some(&number) = self.by_key.get(&key) {
            let old = &self.invariant.pieces[number].set;
            let mut larger = Some(old.join(&set, budget)?);
            if matches!(source, Source::Step(_, arrow) if self.rank(arrow.tail(self.strategy.direction)) >= self.rank(node))
                && self.growth[number].expansions >= WIDENING_DELAY
            {
                larger = larger.map_or(Ok(None), |larger| old.widened(larger, budget))?;
            }
            let larger = larger.map_or(Ok(None), |larger| self.closure(larger, node, cell, budget))?;
            let Some(larger) = larger.filter(|larger| !old.includes(larger)) else { return Ok(Some(number)) };
            self.invariant.pieces[number].set = larger;
            self.has_joined = true;
            number
        } else {
            let Some(set) = self.closure(set, node, cell, budget)? else { return Ok(None) };
            let rounds = history.rounds.min(self.strategy.rounds);
            let order = rounds as i64 - self.piece_of(cell).map_or(0, |piece| piece.order);
            self.rounds = self.rounds.max(rounds);
            self.growth.push(Growth { cell, history, sources: Vec::new(), expansions: 0, is_queued: false });
            *self.by_key.entry(key).or_insert(self.invariant.push(Piece { node, set, order }))
        };
        let (rank, growth) = (self.rank(node), &mut self.growth[number]);
        if !growth.sources.contains(&source) {
            growth.sources.push(source);
        }
        if !std::mem::replace(&mut growth.is_queued, true) {
            self.queue.push(Reverse((self.invariant.pieces[number].order, rank, number)));
        }
        Ok(Some(number))
    }

    fn rank(&self, node: Node) -> i64 {
        self.cycles.ranks[node.index()] * self.strategy.direction.orient(1, -1).0
    }
}
