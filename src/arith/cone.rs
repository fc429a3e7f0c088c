//! The double description method: from the inequalities of a rational cone to its generators, and back.

use super::Int;
use crate::budget::{Budget, Stop};

/// The sums of any multiples of the lines and positive multiples of the rays. None of them is redundant.
#[derive(Clone, Debug)]
pub struct Cone {
    pub dimension: usize,
    pub lines: Vec<Vec<Int>>,
    pub rays: Vec<Vec<Int>>,
}

/// A set of rows.
type Bits = Vec<u64>;

impl Cone {
    /// The vectors whose product with each row is at least zero.
    pub fn of(rows: &[Vec<Int>], dimension: usize, budget: &Budget) -> Result<Self, Stop> {
        budget.tick(dimension * (4 + dimension))?;
        let unit = |axis| (0..dimension).map(|other| Int::from(i32::from(other == axis))).collect();
        let mut cone = Self { dimension, lines: (0..dimension).map(unit).collect(), rays: Vec::new() };
        // For each ray, the rows so far that it makes zero.
        let (mut tight, mut all) = (Vec::new(), vec![0; rows.len().div_ceil(64)]);
        for (number, row) in rows.iter().enumerate() {
            budget.tick(4 + (cone.lines.len() + cone.rays.len()) * weight(row))?;
            let mark = |bits: &mut Bits| bits[number / 64] |= 1 << (number % 64);
            if let Some(position) = cone.lines.iter().position(|line| !dot(row, line).is_zero()) {
                cone.halve_line(position, row, budget)?;
                tight.iter_mut().for_each(mark);
                tight.push(all.clone());
            } else {
                cone.cut(row, &mut tight, mark, budget)?;
            }
            mark(&mut all);
        }
        Ok(cone)
    }

    /// The cone of the rows that hold on this one: its lines are the equations, and its rays the facets.
    /// These generators may be redundant.
    pub fn dual(&self, budget: &Budget) -> Result<Self, Stop> {
        let both = self.lines.iter().flat_map(|line| [line.clone(), line.iter().map(|entry| -entry).collect()]);
        Self::of(&both.chain(self.rays.iter().cloned()).collect::<Vec<_>>(), self.dimension, budget)
    }

    /// Makes a line that crosses the row a ray, and slides the other generators along it until the row is zero.
    fn halve_line(&mut self, position: usize, row: &[Int], budget: &Budget) -> Result<(), Stop> {
        let mut ray = self.lines.swap_remove(position);
        if dot(row, &ray).is_negative() {
            ray.iter_mut().for_each(|entry| *entry = -&*entry);
        }
        let height = dot(row, &ray);
        for other in self.lines.iter_mut().chain(&mut self.rays) {
            let value = dot(row, other);
            if !value.is_zero() {
                *other = between((&ray, &height), (other, &value));
                budget.tick(4 + 2 * weight(other))?;
            }
        }
        self.rays.push(ray);
        Ok(())
    }

    /// Replaces the rays that break a row by the points where their edges meet it.
    fn cut(
        &mut self,
        row: &[Int],
        tight: &mut Vec<Bits>,
        mark: impl Fn(&mut Bits),
        budget: &Budget,
    ) -> Result<(), Stop> {
        let values: Vec<_> = self.rays.iter().map(|ray| dot(row, ray)).collect();
        let (mut fresh, mut common) = (Vec::new(), Bits::new());
        let fewest = (self.dimension - self.lines.len()).saturating_sub(2) as u32;
        for below in (0..values.len()).filter(|ray| values[*ray].is_negative()) {
            budget.tick(values.len())?;
            for above in (0..values.len()).filter(|ray| values[*ray].is_positive()) {
                common.clear();
                common.extend(tight[below].iter().zip(&tight[above]).map(|(a, b)| a & b));
                if common.iter().map(|word| word.count_ones()).sum::<u32>() < fewest {
                    continue;
                }
                budget.tick(values.len() / 4)?;
                // Two rays span an edge if no third lies on all the rows that both do.
                let lies_on = |bits: &&Bits| common.iter().zip(*bits).all(|(a, b)| a & !b == 0);
                if tight.iter().filter(lies_on).nth(2).is_none() {
                    let ray = between((&self.rays[above], &values[above]), (&self.rays[below], &values[below]));
                    budget.tick(8 + 2 * weight(&ray))?;
                    fresh.push((ray, common.clone()));
                }
            }
        }
        for (ray, value) in values.iter().enumerate().rev() {
            if value.is_negative() {
                self.rays.swap_remove(ray);
                tight.swap_remove(ray);
            } else if value.is_zero() {
                mark(&mut tight[ray]);
            }
        }
        for (ray, mut bits) in fresh {
            mark(&mut bits);
            self.rays.push(ray);
            tight.push(bits);
        }
        Ok(())
    }
}

pub fn dot(left: &[Int], right: &[Int]) -> Int {
    left.iter().zip(right).filter(|(a, _)| !a.is_zero()).map(|(a, b)| a * b).sum()
}

/// The ticks that one pass of arithmetic over the vector costs.
pub fn weight(vector: &[Int]) -> usize {
    1 + vector.iter().map(Int::weight).sum::<usize>() / 2
}

/// The shortest vector along a combination at which a row is zero, from its positive value at the first vector and
/// its value at the second. The second has a positive factor.
pub fn between((first, height): (&[Int], &Int), (second, value): (&[Int], &Int)) -> Vec<Int> {
    let mut sum: Vec<_> = first.iter().zip(second).map(|(a, b)| height * b - value * a).collect();
    let common = sum.iter().fold(Int::ZERO, |all, entry| if all.is_one() { all } else { all.gcd(entry) });
    if common > Int::ONE {
        sum.iter_mut().for_each(|entry| *entry = entry.div_exact(&common));
    }
    sum
}
