//! Affine lattices: a point plus the integer combinations of some vectors. They say what congruences do.

use super::polyhedron::{Vector, translate, unit};
use crate::arith::Int;
use crate::arith::cone::dot;
use crate::budget::{Budget, Stop};

/// A row whose value is a multiple of a modulus. With the modulus 0 it is an equation.
pub type Congruence = (Vector, Int);

/// A basis of homogeneous vectors in Hermite's normal form. The first is a point, and the others are directions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lattice(Vec<Vector>);

fn subtract(target: &mut [Int], factor: &Int, source: &[Int]) {
    if !factor.is_zero() {
        target.iter_mut().zip(source).for_each(|(entry, other)| *entry -= factor * other);
    }
}

fn pivot(vector: &[Int]) -> usize {
    vector.iter().position(|entry| !entry.is_zero()).expect("a basis has no zero vector")
}

/// Euclid's algorithm on one entry of all the vectors. It takes out the only one that is then not 0 there.
fn extract(vectors: &mut Vec<Vector>, position: usize, budget: &Budget) -> Result<Option<Vector>, Stop> {
    loop {
        let rivals = (0..vectors.len()).filter(|number| !vectors[*number][position].is_zero());
        let Some(least) = rivals.min_by_key(|number| vectors[*number][position].abs()) else { return Ok(None) };
        let mut least = vectors.swap_remove(least);
        for other in vectors.iter_mut().filter(|other| !other[position].is_zero()) {
            budget.tick(4 + least.len() * other[position].weight())?;
            let factor = other[position].div_round(&least[position]);
            subtract(other, &factor, &least);
        }
        if vectors.iter().all(|other| other[position].is_zero()) {
            if least[position].is_negative() {
                least.iter_mut().for_each(|entry| *entry = -&*entry);
            }
            return Ok(Some(least));
        }
        vectors.push(least);
    }
}

impl Lattice {
    pub fn whole(dimension: usize) -> Self {
        Self((0..=dimension).map(|position| unit(dimension + 1, position)).collect())
    }

    /// The integer combinations of these vectors whose entry 0 is 1, if there are any.
    pub fn spanned(mut vectors: Vec<Vector>, budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut basis: Vec<Vector> = Vec::new();
        for position in 0..vectors.first().map_or(0, Vec::len) {
            let Some(vector) = extract(&mut vectors, position, budget)? else { continue };
            for earlier in &mut basis {
                let factor = earlier[position].div_floor(&vector[position]);
                subtract(earlier, &factor, &vector);
            }
            basis.push(vector);
        }
        Ok(basis.first().is_some_and(|point| point[0].is_one()).then_some(Self(basis)))
    }

    pub fn basis(&self) -> &[Vector] {
        &self.0
    }

    /// The least lattice that has this one and these further points and directions.
    pub fn with(&self, vectors: &[Vector], budget: &Budget) -> Result<Self, Stop> {
        Ok(Self::spanned([&self.0, vectors].concat(), budget)?.expect("it still has its point"))
    }

    pub fn translate(&mut self, shift: &[(usize, Int)]) {
        let (point, directions) = self.0.split_first_mut().expect("a lattice has a point");
        translate(point, shift);
        for direction in directions {
            let position = pivot(direction);
            let factor = point[position].div_floor(&direction[position]);
            subtract(point, &factor, direction);
        }
    }

    /// The part where a row's value is a multiple of the modulus.
    pub fn restricted(self, row: &[Int], modulus: &Int, budget: &Budget) -> Result<Option<Self>, Stop> {
        budget.tick(row.len() * self.0.len())?;
        let residue = |vector: &Vector| {
            if modulus.is_zero() { dot(row, vector) } else { dot(row, vector).mod_floor(modulus) }
        };
        if self.0.iter().all(|vector| residue(vector).is_zero()) {
            return Ok(Some(self));
        }
        // One more entry carries the row's value, and one more vector takes the modulus off it.
        let mut vectors = self.0;
        vectors.iter_mut().for_each(|vector| vector.push(residue(vector)));
        vectors.push((0..=row.len()).map(|at| if at == row.len() { modulus.clone() } else { Int::ZERO }).collect());
        extract(&mut vectors, row.len(), budget)?;
        vectors.iter_mut().for_each(|vector| vector.truncate(row.len()));
        Self::spanned(vectors, budget)
    }

    pub fn includes(&self, other: &Self) -> bool {
        other.0.iter().all(|vector| {
            let mut rest = vector.clone();
            for own in &self.0 {
                let factor = rest[pivot(own)].div_floor(&own[pivot(own)]);
                subtract(&mut rest, &factor, own);
            }
            rest.iter().all(Int::is_zero)
        })
    }

    /// The least value that a row takes on the lattice and that is not negative, unless it takes only one.
    pub fn slack(&self, row: &[Int]) -> Option<Int> {
        let step = self.0[1..].iter().fold(Int::ZERO, |step, direction| step.gcd(&dot(row, direction)));
        (!step.is_zero()).then(|| dot(row, &self.0[0]).mod_floor(&step))
    }

    /// The value of one entry of its points, if all have the same.
    pub fn constant(&self, position: usize) -> Option<&Int> {
        self.0[1..].iter().all(|direction| direction[position + 1].is_zero()).then(|| &self.0[0][position + 1])
    }

    /// Whether some entry has one value here and another there. It is the quickest way to tell two lattices apart.
    pub fn is_beside(&self, other: &Self) -> bool {
        (0..self.0[0].len() - 1).any(|at| self.constant(at).zip(other.constant(at)).is_some_and(|(a, b)| a != b))
    }

    /// Congruences and equations that hold on exactly its points.
    pub fn congruences(&self) -> Vec<Congruence> {
        // A point's coordinate along each vector of the basis so far, as a row over a denominator.
        let (size, mut coordinates, mut congruences) = (self.0[0].len(), Vec::<(Vector, Int)>::new(), Vec::new());
        for position in 0..size {
            let used = || coordinates.iter().zip(&self.0).filter(|(_, vector)| !vector[position].is_zero());
            let scale = used().fold(Int::ONE, |scale, (coordinate, _)| scale.lcm(&coordinate.1));
            let mut rest = vec![Int::ZERO; size];
            rest[position] = scale.clone();
            used().for_each(|((row, over), vector)| subtract(&mut rest, &(&scale / over * &vector[position]), row));
            let next = self.0.get(coordinates.len()).filter(|vector| !vector[position].is_zero());
            let modulus = next.map_or(Int::ZERO, |vector| scale * &vector[position]);
            let common = rest.iter().fold(modulus.clone(), |common, entry| common.gcd(entry));
            let (row, modulus) = (Vec::from_iter(rest.iter().map(|entry| entry / &common)), modulus / &common);
            if modulus.is_zero() {
                congruences.push((row, modulus));
                continue;
            }
            if !modulus.is_one() {
                let nearest = row.iter().map(|entry| entry - entry.div_round(&modulus) * &modulus);
                congruences.push((nearest.collect(), modulus.clone()));
            }
            coordinates.push((row, modulus));
        }
        congruences
    }
}
