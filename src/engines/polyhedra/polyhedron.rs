//! Convex polyhedra, known both by their rows and by their generators.
//!
//! Vectors are homogeneous. Entry 0 of a row is its constant, and of a generator the denominator, or 0 for a ray.

use crate::arith::Int;
use crate::arith::cone::{Cone, dot, weight};
use crate::budget::{Budget, Stop};

pub type Vector = Vec<Int>;

pub fn unit(size: usize, position: usize) -> Vector {
    (0..size).map(|other| Int::from(i32::from(other == position))).collect()
}

/// The homogeneous vector with this entry 0 and these sparse entries after it.
pub fn dense(size: usize, first: Int, terms: &[(usize, Int)]) -> Vector {
    let mut vector = vec![Int::ZERO; size];
    vector[0] = first;
    terms.iter().for_each(|(position, value)| vector[position + 1] = value.clone());
    vector
}

/// The value of a row at a point, which is not homogeneous.
pub fn value(row: &[Int], point: &[Int]) -> Int {
    dot(&row[1..], point) + &row[0]
}

/// It is not empty, and neither description has anything redundant.
#[derive(Clone, Debug)]
pub struct Polyhedron {
    rows: Cone,
    generators: Cone,
}

impl Polyhedron {
    /// The vectors with no negative entry.
    pub fn orthant(dimension: usize) -> Self {
        let rays = (0..=dimension).map(|position| unit(dimension + 1, position)).collect();
        let cone = Cone { dimension: dimension + 1, lines: Vec::new(), rays };
        Self { rows: cone.clone(), generators: cone }
    }

    /// The length of its vectors.
    pub fn size(&self) -> usize {
        self.rows.dimension
    }

    pub fn equations(&self) -> &[Vector] {
        &self.rows.lines
    }

    pub fn facets(&self) -> &[Vector] {
        &self.rows.rays
    }

    pub fn generators(&self) -> &Cone {
        &self.generators
    }

    /// Roughly the ticks that testing one row or point costs.
    pub fn weight(&self) -> usize {
        1 + self.generators.rays[0].iter().map(Int::weight).sum::<usize>()
    }

    pub fn of_rows(mut rows: Cone, budget: &Budget) -> Result<Option<Self>, Stop> {
        rows.rays.insert(0, unit(rows.dimension, 0));
        let generators = rows.dual(budget)?;
        if generators.rays.iter().all(|ray| ray[0].is_zero()) {
            return Ok(None);
        }
        budget.tick(4 * rows.rays.len() * generators.rays.iter().map(|ray| weight(ray)).sum::<usize>())?;
        Ok(Some(Self { rows: generators.dual(budget)?, generators }))
    }

    /// The rows of the least polyhedron that has this one and these further generators.
    pub fn rows_with(&self, lines: &[Vector], rays: &[Vector], budget: &Budget) -> Result<Cone, Stop> {
        let Cone { dimension, lines: own_lines, rays: own_rays } = &self.generators;
        Cone { dimension: *dimension, lines: [own_lines, lines].concat(), rays: [own_rays, rays].concat() }.dual(budget)
    }

    pub fn hull(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        let rows = self.rows_with(&other.generators.lines, &other.generators.rays, budget)?;
        Ok(Self { generators: rows.dual(budget)?, rows })
    }

    /// The part where some rows are 0 and others at least 0.
    pub fn cut(self, equations: &[Vector], facets: &[Vector], budget: &Budget) -> Result<Option<Self>, Stop> {
        budget.tick((equations.len() + facets.len()) * self.weight() * self.generators.rays.len() / 2)?;
        let lines: Vec<_> = equations.iter().filter(|row| !self.keeps_zero(row)).cloned().collect();
        let rays: Vec<_> = facets.iter().filter(|row| !self.satisfies(row)).cloned().collect();
        if lines.is_empty() && rays.is_empty() {
            return Ok(Some(self));
        }
        if self.is_outside(&lines, &rays) {
            return Ok(None);
        }
        let mut rows = self.rows;
        rows.lines.extend(lines);
        rows.rays.splice(..0, rays);
        Self::of_rows(rows, budget)
    }

    pub fn translate(&mut self, shift: &[(usize, Int)]) {
        for row in self.rows.lines.iter_mut().chain(&mut self.rows.rays) {
            row[0] = shift.iter().fold(row[0].clone(), |rest, (position, change)| rest - &row[position + 1] * change);
        }
        self.generators.rays.iter_mut().for_each(|ray| translate(ray, shift));
    }

    fn keeps_zero(&self, row: &[Int]) -> bool {
        self.generators.rays.iter().chain(&self.generators.lines).all(|generator| dot(row, generator).is_zero())
    }

    fn is_along(&self, row: &[Int]) -> bool {
        self.generators.lines.iter().all(|line| dot(row, line).is_zero())
    }

    pub fn satisfies(&self, row: &[Int]) -> bool {
        self.generators.rays.iter().all(|ray| !dot(row, ray).is_negative()) && self.is_along(row)
    }

    /// Whether one of these rows fails on all of it.
    pub fn is_outside(&self, equations: &[Vector], facets: &[Vector]) -> bool {
        let has_sign = |row: &Vector, sign: fn(&Int) -> bool| {
            let fits = |ray: &Vector| {
                let value = dot(row, ray);
                sign(&value) || value.is_zero() && ray[0].is_zero()
            };
            self.generators.rays.iter().all(fits) && self.is_along(row)
        };
        equations.iter().any(|row| has_sign(row, Int::is_positive) || has_sign(row, Int::is_negative))
            || facets.iter().any(|row| has_sign(row, Int::is_negative))
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.equations().iter().all(|row| other.keeps_zero(row)) && self.facets().iter().all(|row| other.satisfies(row))
    }

    pub fn contains(&self, point: &[Int]) -> bool {
        self.equations().iter().all(|row| value(row, point).is_zero())
            && self.facets().iter().all(|row| !value(row, point).is_negative())
    }

    /// The least integer that is at least the least value of a row, if it has one.
    pub fn least(&self, row: &[Int]) -> Option<Int> {
        let mut least: Option<Int> = None;
        for ray in &self.generators.rays {
            let value = dot(row, ray);
            if !ray[0].is_zero() {
                least = least.into_iter().chain([value.div_ceil(&ray[0])]).min();
            } else if value.is_negative() {
                return None;
            }
        }
        least.filter(|_| self.is_along(row))
    }
}

/// Moves a generator.
pub fn translate(generator: &mut [Int], shift: &[(usize, Int)]) {
    let scale = generator[0].clone();
    shift.iter().for_each(|(position, change)| generator[position + 1] += change * &scale);
}
