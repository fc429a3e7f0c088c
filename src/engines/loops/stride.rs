//! Stretches of a run, each with the box of vectors from which a policy takes exactly that stretch.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::arith::{Int, Terms, terms};
use crate::net::Word;
use crate::net::graph::Arrow;

/// An entry of the vector, and the side of it that is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wall {
    Below(usize),
    Above(usize),
}

impl Wall {
    fn entry(self) -> usize {
        let (Self::Below(entry) | Self::Above(entry)) = self;
        entry
    }

    /// A value or a change, with the sign that makes more further from the wall.
    fn inward(self, value: &Int) -> Int {
        if let Self::Below(_) = self { value.clone() } else { -value }
    }
}

/// A stride, taken so many times in a row.
pub type Power = (Rc<Stride>, Int);

enum Body {
    Arrow(Arrow),
    Powers(Vec<Power>),
}

pub struct Stride {
    /// Each wall with its bound, and with how much nearer one firing comes to it.
    walls: Vec<(Wall, Int, Int)>,
    effect: Terms,
    body: Body,
    /// The steps that it takes.
    pub length: Int,
    /// The letters that writing it takes.
    size: usize,
    /// Its positions in the run so far, outside of longer strides.
    pub uses: RefCell<Vec<usize>>,
}

impl Stride {
    fn new(bounds: BTreeMap<Wall, Int>, effect: Terms, body: Body, length: Int, size: usize) -> Self {
        let loss =
            |wall: Wall| terms::coefficient(&effect, wall.entry()).map_or(Int::ZERO, |change| -wall.inward(change));
        let walls = bounds.into_iter().map(|(wall, bound)| (wall, bound, loss(wall))).collect();
        Self { walls, effect, body, length, size, uses: RefCell::default() }
    }

    pub fn of_arrow(arrow: Arrow, bounds: impl IntoIterator<Item = (Wall, Int)>, effect: Terms) -> Self {
        let mut tightest = BTreeMap::new();
        bounds.into_iter().for_each(|(wall, bound)| tighten(&mut tightest, wall, bound));
        Self::new(tightest, effect, Body::Arrow(arrow), Int::ONE, 1)
    }

    pub fn of_powers(powers: Vec<Power>) -> Self {
        let (mut bounds, mut effect) = (BTreeMap::new(), BTreeMap::<usize, Int>::new());
        for (stride, times) in &powers {
            for (wall, bound, loss) in &stride.walls {
                let drained = if loss.is_positive() { wall.inward(&(loss * (times - Int::ONE))) } else { Int::ZERO };
                tighten(&mut bounds, *wall, bound + drained - effect.get(&wall.entry()).unwrap_or(&Int::ZERO));
            }
            stride.effect.iter().for_each(|(entry, change)| *effect.entry(*entry).or_default() += change * times);
        }
        let (length, size) = (powers.iter().map(|(stride, times)| &stride.length * times).sum(), size(&powers));
        let effect = effect.into_iter().filter(|term| !term.1.is_zero()).collect();
        Self::new(bounds, effect, Body::Powers(powers), length, size)
    }

    pub fn weight(&self) -> usize {
        4 + self.walls.len() + self.effect.len()
    }

    pub fn fits(&self, vector: &[Int]) -> bool {
        self.walls.iter().all(|(wall, bound, _)| match wall {
            Wall::Below(entry) => vector[*entry] >= *bound,
            Wall::Above(entry) => vector[*entry] <= *bound,
        })
    }

    /// How often in a row a cycle is taken from a vector that it fits, unless that is for ever.
    pub fn repeats(&self, vector: &[Int]) -> Option<Int> {
        let nearing = self.walls.iter().filter(|wall| wall.2.is_positive());
        nearing
            .map(|(wall, bound, loss)| wall.inward(&(&vector[wall.entry()] - bound)).div_floor(loss) + Int::ONE)
            .min()
    }

    pub fn apply(&self, vector: &mut [Int], times: &Int) {
        self.effect.iter().for_each(|(entry, change)| vector[*entry] += change * times);
    }
}

fn tighten(bounds: &mut BTreeMap<Wall, Int>, wall: Wall, bound: Int) {
    if bounds.get(&wall).is_none_or(|old| wall.inward(old) < wall.inward(&bound)) {
        bounds.insert(wall, bound);
    }
}

pub fn size(powers: &[Power]) -> usize {
    powers.iter().fold(0, |size, power| size.saturating_add(power.0.size))
}

pub fn word(powers: &[Power]) -> Word<Arrow> {
    let mut whole = Word::default();
    for (stride, times) in powers {
        let once = match &stride.body {
            Body::Arrow(arrow) => Word::from_iter([*arrow]),
            Body::Powers(inner) => word(inner),
        };
        whole.repeat(once, times.clone());
    }
    whole
}
