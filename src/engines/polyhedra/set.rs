//! The points of a lattice that lie in a polyhedron. Each operation may add points, and never loses one.

use super::lattice::{Congruence, Lattice};
use super::polyhedron::{Polyhedron, Vector, dense, unit, value};
use crate::arith::cone::{Cone, dot};
use crate::arith::{Int, Relation};
use crate::budget::{Budget, Stop};
use crate::engines::control::Test;
use crate::net::Action;

/// How often the facets are moved in to the lattice. Each time may make new ones that miss it.
const ROUNDINGS: usize = 3;

/// The polyhedron and the lattice span one affine space, in which no counter is negative.
#[derive(Clone, Debug)]
pub struct Set {
    pub shape: Polyhedron,
    pub lattice: Lattice,
}

/// The integers from `least` in strides of `step`, up to `most`.
pub struct Progression {
    pub least: Int,
    pub step: Int,
    pub most: Option<Int>,
}

impl Set {
    pub fn everything(dimension: usize) -> Self {
        Self { shape: Polyhedron::orthant(dimension), lattice: Lattice::whole(dimension) }
    }

    /// Fits the lattice to the equations, and the facets to the lattice.
    fn fitted(shape: Option<Polyhedron>, mut lattice: Lattice, budget: &Budget) -> Result<Option<Self>, Stop> {
        let Some(mut shape) = shape else { return Ok(None) };
        for round in 0.. {
            if lattice.basis().len() + shape.equations().len() > shape.size() {
                for row in shape.equations() {
                    let Some(rest) = lattice.restricted(row, &Int::ZERO, budget)? else { return Ok(None) };
                    lattice = rest;
                }
            }
            budget.tick(shape.facets().len() * shape.weight() * lattice.basis().len())?;
            let rounded = |row: &Vector| Some(lowered(row, &lattice.slack(row).filter(|slack| !slack.is_zero())?));
            let cuts: Vec<_> = shape.facets().iter().filter_map(rounded).collect();
            if cuts.is_empty() || round == ROUNDINGS {
                break;
            }
            let Some(rest) = shape.cut(&[], &cuts, budget)? else { return Ok(None) };
            shape = rest;
        }
        Ok(Some(Self { shape, lattice }))
    }

    pub fn cut(self, equations: &[Vector], facets: &[Vector], budget: &Budget) -> Result<Option<Self>, Stop> {
        Self::fitted(self.shape.cut(equations, facets, budget)?, self.lattice, budget)
    }

    /// The part where these rows and congruences hold.
    pub fn within(
        mut self,
        rows: [&[Vector]; 2],
        others: &[Congruence],
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut equations = rows[0].to_vec();
        for (row, modulus) in others {
            let Some(rest) = self.lattice.restricted(row, modulus, budget)? else { return Ok(None) };
            self.lattice = rest;
            equations.extend(modulus.is_zero().then(|| row.clone()));
        }
        self.cut(&equations, rows[1], budget)
    }

    pub fn meet(&self, other: &Self, budget: &Budget) -> Result<Option<Self>, Stop> {
        budget.tick(self.shape.size())?;
        if self.lattice.is_beside(&other.lattice) {
            return Ok(None);
        }
        budget.tick(4 * self.shape.weight())?;
        let rows = [other.shape.equations(), other.shape.facets()];
        if self.shape.is_outside(rows[0], rows[1]) {
            return Ok(None);
        }
        let congruences = if other.lattice.includes(&self.lattice) { Vec::new() } else { other.congruences() };
        self.clone().within(rows, &congruences, budget)
    }

    /// The part that may pass a test.
    pub fn passing(self, test: &Test, budget: &Budget) -> Result<Option<Self>, Stop> {
        let members = match test {
            Test::Atom(_) => std::slice::from_ref(test),
            Test::All(members) => members,
            Test::Any(members) => {
                let mut union: Option<Self> = None;
                for member in members {
                    if let Some(part) = self.clone().passing(member, budget)? {
                        union = Some(union.map_or(Ok(part.clone()), |union| union.join(&part, budget))?);
                    }
                }
                return Ok(union);
            }
        };
        let (mut rows, mut lists) = ([Vec::new(), Vec::new()], Vec::new());
        for member in members {
            match member {
                Test::Atom(atom) => rows[usize::from(atom.relation == Relation::Ge)].push(dense(
                    self.shape.size(),
                    atom.constant.clone(),
                    &atom.terms,
                )),
                list => lists.push(list),
            }
        }
        let rest = self.cut(&rows[0], &rows[1], budget)?;
        lists.into_iter().try_fold(rest, |rest, list| rest.map_or(Ok(None), |set| set.passing(list, budget)))
    }

    pub fn join(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        let lattice = self.lattice.with(other.lattice.basis(), budget)?;
        Ok(Self { shape: self.shape.hull(&other.shape, budget)?, lattice })
    }

    /// The standard widening: of a larger set of the same dimension, the facets of this one that still hold.
    pub fn widened(&self, larger: Self, budget: &Budget) -> Result<Option<Self>, Stop> {
        if larger.shape.equations().len() < self.shape.equations().len() {
            return Ok(Some(larger));
        }
        let stable = self.shape.facets().iter().filter(|row| larger.shape.satisfies(row)).cloned().collect();
        larger.with_facets(stable, budget)
    }

    /// The set with these facets in place of its own.
    pub fn with_facets(self, mut rays: Vec<Vector>, budget: &Budget) -> Result<Option<Self>, Stop> {
        let dimension = self.shape.size();
        rays.extend((1..dimension).map(|position| unit(dimension, position)));
        let shape = Polyhedron::of_rows(Cone { dimension, lines: self.shape.equations().to_vec(), rays }, budget)?;
        Self::fitted(shape, self.lattice, budget)
    }

    fn need(&self, action: &Action) -> Vec<Vector> {
        action.need.iter().map(|(c, amount)| dense(self.shape.size(), -amount, &[(*c, Int::ONE)])).collect()
    }

    /// What one firing leads to.
    pub fn after(&self, action: &Action, budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut next = self.clone().cut(&[], &self.need(action), budget)?;
        if let Some(next) = &mut next {
            next.shape.translate(&action.effect);
            next.lattice.translate(&action.effect);
        }
        Ok(next)
    }

    /// What any sequence of these loops leads to. No loop leaves it. For one loop with no guard it is exact.
    pub fn accelerated(mut self, mut loops: Vec<&Action>, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (size, mut enabled) = (self.shape.size(), Vec::new());
        loop {
            let before = enabled.len();
            budget.tick(2 * loops.len() * self.shape.weight())?;
            enabled.extend(loops.extract_if(.., |action| !self.shape.is_outside(&[], &self.need(action))));
            if enabled.len() == before {
                return Ok(Some(self));
            }
            let rays: Vec<_> = enabled.iter().map(|action| dense(size, Int::ZERO, &action.effect)).collect();
            let mut rows = self.shape.rows_with(&[], &rays, budget)?;
            for counter in 0..size - 1 {
                let lowering = enabled.iter().filter(|action| action.effect_on(counter).is_negative());
                let row = unit(size, counter + 1);
                if let Some(left) = lowering.map(|action| action.need_on(counter) + action.effect_on(counter)).min() {
                    rows.rays.push(lowered(&row, &left.min(self.shape.least(&row).unwrap_or_default())));
                }
            }
            let lattice = self.lattice.with(&rays, budget)?;
            let Some(larger) = Self::fitted(Polyhedron::of_rows(rows, budget)?, lattice, budget)? else {
                return Ok(None);
            };
            self = larger;
        }
    }

    pub fn includes(&self, other: &Self) -> bool {
        !self.lattice.is_beside(&other.lattice)
            && self.shape.includes(&other.shape)
            && self.lattice.includes(&other.lattice)
    }

    /// Those of the lattice that are no equations.
    pub fn congruences(&self) -> Vec<Congruence> {
        self.lattice.congruences().into_iter().filter(|congruence| !congruence.1.is_zero()).collect()
    }

    /// Its only point, if the lattice has no other.
    pub fn point(&self) -> Option<&[Int]> {
        if let [point] = self.lattice.basis() { Some(&point[1..]) } else { None }
    }

    /// The numbers `n ≥ 0` for which the set has `point` plus `n` times the effect.
    pub fn along(&self, point: &[Int], effect: &[(usize, Int)], budget: &Budget) -> Result<Option<Progression>, Stop> {
        let direction = dense(self.shape.size(), Int::ZERO, effect);
        let on_line = |row: &Vector| vec![value(row, point), dot(row, &direction)];
        let [equations, facets] =
            [self.shape.equations(), self.shape.facets()].map(|rows| Vec::from_iter(rows.iter().map(on_line)));
        let congruences = Vec::from_iter(self.congruences().into_iter().map(|(row, modulus)| (on_line(&row), modulus)));
        let line = Self::everything(1).within([&equations, &facets], &congruences, budget)?;
        Ok(line.and_then(|line| {
            let step = line.lattice.basis().get(1).map_or(Int::ONE, |direction| direction[1].clone());
            let most = line.shape.least(&[Int::ZERO, Int::MINUS_ONE]).map(|least| -least);
            Some(Progression { least: line.shape.least(&unit(2, 1))?, step, most })
        }))
    }
}

/// The row with less by this amount.
fn lowered(row: &[Int], amount: &Int) -> Vector {
    let mut row = row.to_vec();
    row[0] -= amount;
    row
}
