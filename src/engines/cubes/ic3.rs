//! IC3 over cubes. A lemma of level `k` is a cube that no run of up to `k` steps ends in.
//!
//! What leads into a cube by one edge is a cube, so a step is blocked when one lemma or one half-space contains that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use vassal_certificates::proof::Step;

use super::index::Index;
use super::space::{Cube, Literal};
use super::target::{Search, Sums, split};
use super::{Context, Halt, proof};
use crate::budget::{Budget, Stop};
use crate::net::{Candidate, Task};

pub fn ic3(task: &Task, budget: &Budget) -> Result<Option<Candidate>, Stop> {
    super::run(task, budget, |context, _| {
        let (index, activity) = (Index::new(context.space), vec![0; context.space.axes()]);
        Frames { context, lemmas: Vec::new(), index, top: 0, activity }.run()
    })
}

struct Lemma {
    cube: Cube,
    /// 0 once a wider lemma has made it useless.
    level: usize,
    /// The edge that last kept it from the next level.
    culprit: Option<usize>,
}

/// A cube from which the target can be reached.
struct Obligation {
    cube: Cube,
    /// The obligation that it leads into, and the edge.
    next: Option<(usize, usize)>,
    /// The edges that are not yet blocked at its present level.
    threats: Option<Vec<usize>>,
}

struct Frames<'a, 'g> {
    context: &'g mut Context<'a>,
    lemmas: Vec<Lemma>,
    index: Index,
    /// The level at which the target is being blocked.
    top: usize,
    /// For each axis, the number of lemmas made with it.
    activity: Vec<usize>,
}

impl<'a> Search<'a> for Frames<'a, '_> {
    fn context(&mut self) -> &mut Context<'a> {
        self.context
    }

    fn exclude(&mut self, cube: &Cube) -> Result<Option<Cube>, Halt> {
        if self.context.samples.find(cube, 0)?.is_some() || !self.block(cube)? {
            return Ok(None);
        }
        if let Some(barrier) = self.context.barriers.find(cube)? {
            return Ok(Some(self.context.barriers.core(barrier, cube)));
        }
        let lemma = self.lemma_around(cube, self.top)?.ok_or(Halt::Hopeless)?;
        Ok(Some(cube.keeping(|literal| self.lemmas[lemma].cube.bound(literal.axis).is_some())))
    }
}

impl Frames<'_, '_> {
    fn run(mut self) -> Result<Vec<Step>, Halt> {
        loop {
            self.top += 1;
            self.context.samples.sampler.keep_up()?;
            for trap in self.context.barriers.import()? {
                if self.is_inductive(&trap, self.top, &mut None)? {
                    self.add(trap, self.top)?;
                }
            }
            let splits = split(&mut self, Sums::Whole)?;
            if let Some(level) = self.propagate()? {
                let kept = self.lemmas.iter().filter(|lemma| lemma.level > level);
                return proof::refutation(self.context, &splits, &kept.map(|lemma| &lemma.cube).collect::<Vec<_>>());
            }
        }
    }

    /// Blocks a cube at the top level, or else adds a sample in it and gives `false`.
    fn block(&mut self, cube: &Cube) -> Result<bool, Halt> {
        let mut obligations = vec![Obligation { cube: cube.clone(), next: None, threats: None }];
        let (mut queue, mut held) = (BinaryHeap::from([(Reverse(self.top), 0)]), 0);
        while let Some((Reverse(level), number)) = queue.pop() {
            self.context.samples.sampler.keep_up()?;
            let Obligation { cube, threats, .. } = &mut obligations[number];
            if self.is_blocked(cube, level)? || threats.is_none() && self.context.barriers.learn(cube)?.is_some() {
                continue;
            }
            let threats = threats.get_or_insert_with(|| self.context.space.threats_to(cube));
            let Some((edge, before)) = self.open_step(cube, threats, level)? else {
                self.learn(cube, level)?;
                continue;
            };
            if let Some(sample) = self.context.samples.find(&before, 0)? {
                let links = std::iter::successors(Some((number, edge)), |link| obligations[link.0].next);
                self.context.samples.sampler.extend(sample, links.map(|link| link.1))?;
                return Ok(false);
            }
            held += 2 + before.literals.len();
            if held > self.context.room {
                return Err(Halt::Hopeless);
            }
            queue.extend([(Reverse(level), number), (Reverse(level - 1), obligations.len())]);
            obligations.push(Obligation { cube: before, next: Some((number, edge)), threats: None });
        }
        Ok(true)
    }

    fn lemma_around(&mut self, cube: &Cube, level: usize) -> Result<Option<usize>, Stop> {
        self.index.find(cube, |lemma| self.lemmas[lemma].level >= level, self.context.budget)
    }

    fn is_blocked(&mut self, cube: &Cube, level: usize) -> Result<bool, Stop> {
        let space = self.context.space;
        if level == 0 {
            return Ok(cube.state != space.net.source_state || space.false_at_source(cube).is_some());
        }
        Ok(self.context.barriers.find(cube)?.is_some() || self.lemma_around(cube, level)?.is_some())
    }

    /// The last of `edges` that may lead into the cube at `level`, and from where. Those after it are removed.
    fn open_step(&mut self, cube: &Cube, edges: &mut Vec<usize>, level: usize) -> Result<Option<(usize, Cube)>, Stop> {
        let mut before = Cube::default();
        while let Some(&edge) = edges.last() {
            self.context.budget.tick(6 + 2 * cube.literals.len())?;
            if self.context.space.step_back(cube, edge, &mut before) && !self.is_blocked(&before, level - 1)? {
                return Ok(Some((edge, before)));
            }
            edges.pop();
        }
        Ok(None)
    }

    /// Whether the cube is blocked at `level` relative to the level below. If not, `culprit` is an edge to blame.
    fn is_inductive(&mut self, cube: &Cube, level: usize, culprit: &mut Option<usize>) -> Result<bool, Stop> {
        if !self.is_blocked(cube, 0)? || self.open_step(cube, &mut Vec::from_iter(*culprit), level)?.is_some() {
            return Ok(false);
        }
        let mut edges = self.context.space.threats_to(cube);
        self.context.budget.tick(5 + edges.len())?;
        let open = self.open_step(cube, &mut edges, level)?;
        *culprit = open.as_ref().map(|step| step.0).or(*culprit);
        Ok(open.is_none())
    }

    /// Adds a lemma around a cube that is inductive at `level`.
    fn learn(&mut self, cube: &Cube, mut level: usize) -> Result<(), Halt> {
        let mut culprit = None;
        let guess = self.context.samples.words_in(cube, 0, 1)?.is_empty().then(|| self.context.samples.widen(cube));
        let cube = match guess.transpose()? {
            Some(guess) if self.is_inductive(&guess, level, &mut culprit)? => guess,
            _ => self.generalize(cube.clone(), level)?,
        };
        while level < self.top && self.is_inductive(&cube, level + 1, &mut culprit)? {
            level += 1;
        }
        self.add(cube, level)
    }

    /// Drops or weakens each literal, while the cube stays inductive and free of samples.
    fn generalize(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Stop> {
        let (mut order, mut culprit) = (cube.literals.clone(), None);
        order.sort_by_key(|literal| (literal.axis.sign() > 0, self.activity[literal.axis.index()]));
        let mut fits = |this: &mut Self, wider: &Cube| -> Result<bool, Stop> {
            Ok(this.is_inductive(wider, level, &mut culprit)? && this.context.samples.words_in(wider, 0, 1)?.is_empty())
        };
        for dropped in order {
            let wider = cube.keeping(|literal| *literal != dropped);
            if fits(self, &wider)? {
                cube = wider;
            }
        }
        for position in 0..cube.literals.len() {
            let mut stride = 1;
            while stride > 0 {
                let Literal { axis, bound } = cube.literals[position];
                cube.literals[position].bound = bound - stride;
                let weaker = Literal { axis, bound: bound - stride };
                if stride < 1 << 40 && !self.context.space.always_holds(weaker) && fits(self, &cube)? {
                    stride *= 2;
                } else {
                    (cube.literals[position].bound, stride) = (bound, if stride > 2 { 1 } else { 0 });
                }
            }
        }
        Ok(cube)
    }

    fn add(&mut self, cube: Cube, level: usize) -> Result<(), Halt> {
        if self.lemma_around(&cube, level)?.is_none() {
            self.context.reserve(cube.literals.len())?;
            cube.literals.iter().for_each(|literal| self.activity[literal.axis.index()] += 1);
            self.index.insert(&cube, self.lemmas.len());
            self.lemmas.push(Lemma { cube, level, culprit: None });
        }
        Ok(())
    }

    /// Raises each lemma as far as it goes, and gives a level that is left with none.
    fn propagate(&mut self) -> Result<Option<usize>, Halt> {
        let mut levels = vec![Vec::new(); self.top + 2];
        self.context.budget.tick(levels.len() + self.lemmas.len())?;
        self.lemmas.iter().zip(0..).for_each(|(lemma, number)| levels[lemma.level].push(number));
        for level in 1..=self.top {
            let mut left = false;
            for number in std::mem::take(&mut levels[level]) {
                let Lemma { ref cube, mut culprit, .. } = self.lemmas[number];
                let (cube, wider) = (cube.clone(), |n: usize| n != number && self.lemmas[n].level >= level);
                let new_level = if self.index.find(&cube, wider, self.context.budget)?.is_some() {
                    0
                } else {
                    level + usize::from(self.is_inductive(&cube, level + 1, &mut culprit)?)
                };
                self.lemmas[number] = Lemma { cube, level: new_level, culprit };
                left |= new_level == level;
                if new_level > level {
                    levels[new_level].push(number);
                }
            }
            if !left {
                return Ok(Some(level));
            }
        }
        self.forget()?;
        Ok(None)
    }

    /// Frees the useless lemmas.
    fn forget(&mut self) -> Result<(), Stop> {
        if 2 * self.lemmas.iter().filter(|lemma| lemma.level == 0).count() < self.lemmas.len() {
            return Ok(());
        }
        self.index = Index::new(self.context.space);
        for lemma in std::mem::take(&mut self.lemmas) {
            self.context.budget.tick(5 * lemma.cube.literals.len())?;
            if lemma.level == 0 {
                self.context.room += 2 + lemma.cube.literals.len();
            } else {
                self.index.insert(&lemma.cube, self.lemmas.len());
                self.lemmas.push(lemma);
            }
        }
        Ok(())
    }
}
