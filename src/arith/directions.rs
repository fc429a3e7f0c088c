//! Directions along which branching ends, even on an unbounded polyhedron.
//!
//! The lattice gets a basis in two parts. The coordinates along the first are bounded on the
//! polyhedron. The second spans its recession cone, so a point whose bounded coordinates are
//! integers can be rounded and then pushed back inside along a ray.

use super::branch::{Split, Step};
use super::derivations::Fact;
use super::lattice::{Generator, hermite, reduce};
use super::linear::inner_ray;
use super::simplex::{Side, Simplex};
use super::terms::{evaluate, weight};
use super::{Fraction, Int, Rational, Terms};
use crate::budget::{Budget, Stop};

/// Beyond this many vectors, reducing a basis costs more than it saves.
const MOST_REDUCED: usize = 100;

/// Beyond this many bounded forms, their widths are not measured.
const MOST_MEASURED: usize = 400;

/// Widths are measured in this fraction of a unit.
const RESOLUTION: i32 = 16;

/// Splits spent on finding a smaller model, once one is known.
const POLISHING_SPLITS: usize = 24;

/// A row `terms >= bound` that grows along the ray.
struct Receding {
    terms: Terms,
    bound: Int,
}

pub struct Directions {
    dimension: usize,
    /// The bounded coordinates, thinnest first.
    bounded: Vec<Terms>,
    free: Vec<Generator>,
    ray: Vec<Int>,
    receding: Vec<Receding>,
}

impl Directions {
    /// For a feasible simplex whose forms are over its first `dimension` variables.
    pub fn new(simplex: &mut Simplex<Fact>, dimension: usize, budget: &Budget) -> Result<Self, Stop> {
        let ray = inner_ray(simplex, dimension, budget)?;
        let mut receding = Vec::new();
        let mut confined = Vec::new();
        for variable in 0..simplex.variables() {
            let sides = [Side::Lower, Side::Upper].into_iter();
            let mut bounds = sides.filter_map(|side| Some((side, simplex.bound(variable, side)?)));
            let Some((side, bound)) = bounds.next() else { continue };
            let mut terms = simplex.definition(variable);
            if evaluate(&terms, &ray).is_zero() {
                confined.push(variable);
            } else {
                terms.iter_mut().for_each(|term| term.1 *= -side.sign());
                receding.push(Receding { terms, bound: &bound.value * -side.sign() });
            }
        }
        let widths = widths(simplex, &confined, budget)?;
        let mut order: Vec<(Int, Terms)> =
            widths.into_iter().zip(confined.iter().map(|v| simplex.definition(*v))).collect();
        order.sort_by(|a, b| (&a.0, a.1.len()).cmp(&(&b.0, b.1.len())));
        let (widths, forms): (Vec<Int>, Vec<Terms>) = order.into_iter().unzip();

        let mut basis = hermite(&forms, dimension, budget)?;
        let mut free = basis.split_off(basis.partition_point(|g| !g.image.is_empty()));
        let constant = basis.partition_point(|g| widths[g.image[0].0].is_zero());
        thinnest_first(&mut basis[constant..], &widths, budget)?;
        if free.len() <= MOST_REDUCED {
            free.iter_mut().for_each(|generator| generator.image = generator.vector.clone());
            reduce(&mut free, budget)?;
            free.reverse();
        }
        let bounded = basis.into_iter().map(|generator| generator.coordinate).collect();
        Ok(Self { dimension, bounded, free, ray, receding })
    }

    /// A guide that splits around the simplex's vertex, at most `splits` times. Its models are small.
    pub fn near_vertices<'a>(
        &'a self,
        mut splits: usize,
        known: &'a mut Option<Vec<Int>>,
        budget: &'a Budget,
    ) -> impl FnMut(&mut Simplex<Fact>) -> Result<Step, Stop> + 'a {
        move |simplex| {
            let point = Point::of(simplex, self.dimension);
            if point.denominator.is_one() {
                return Ok(Step::Accept(point.numerators));
            }
            let mut fractional = point.first_fractional(self.bounded.iter(), budget)?;
            if fractional.is_none() {
                if known.is_none() {
                    *known = Some(self.complete(&point, budget)?);
                    splits = POLISHING_SPLITS;
                }
                let free = self.free.iter().map(|generator| &generator.coordinate);
                fractional = point.first_fractional(free, budget)?;
            }
            let Some(terms) = fractional.filter(|_| splits > 0) else { return Ok(Step::GiveUp) };
            splits -= 1;
            let (variable, _) = simplex.form(terms);
            Ok(Step::Split(Split::around(variable, &simplex.value(variable))))
        }
    }

    /// A guide that fixes each coordinate in turn in the middle of its range, at most `splits` times.
    /// It does not get lost in the corners of a wide polyhedron.
    pub fn through_middle<'a>(
        &'a self,
        mut splits: usize,
        budget: &'a Budget,
    ) -> impl FnMut(&mut Simplex<Fact>) -> Result<Step, Stop> + 'a {
        let mut pending = None;
        move |simplex| {
            if let Some(split) = pending.take() {
                return Ok(Step::Split(split));
            }
            let point = Point::of(simplex, self.dimension);
            if point.first_fractional(self.bounded.iter(), budget)?.is_none() {
                return Ok(Step::Accept(self.complete(&point, budget)?));
            }
            if splits == 0 {
                return Ok(Step::GiveUp);
            }
            splits -= 1;
            for terms in &self.bounded {
                let (variable, _) = simplex.form(terms);
                let (least, most) = range(simplex, variable, budget)?;
                if least.ceil_int() > most.floor_int() {
                    return Ok(Step::Split(Split::around(variable, &least)));
                }
                if least != most {
                    let middle = (least.ceil_int() + most.floor_int()).div_floor(&Int::from(2));
                    pending = Some(Split { variable, bound: &middle + Int::ONE, first: Side::Upper });
                    return Ok(Step::Split(Split { variable, bound: middle, first: Side::Lower }));
                }
            }
            unreachable!("a fractional coordinate is not a constant integer")
        }
    }

    /// An integer solution, from a rational one whose bounded coordinates are integers.
    fn complete(&self, point: &Point, budget: &Budget) -> Result<Vec<Int>, Stop> {
        let Point { numerators, denominator } = point;
        let mut model = numerators.clone();
        for Generator { vector, coordinate, .. } in &self.free {
            budget.tick(weight(vector) + weight(coordinate))?;
            let value = evaluate(coordinate, numerators);
            let correction = value.div_round(denominator) * denominator - value;
            vector.iter().for_each(|(index, entry)| model[*index] += entry * &correction);
        }
        model.iter_mut().for_each(|value| *value = value.div_exact(denominator));
        let needs = self
            .receding
            .iter()
            .map(|Receding { terms, bound }| (bound - evaluate(terms, &model)).div_ceil(&evaluate(terms, &self.ray)));
        let steps = needs.fold(Int::ZERO, Int::max);
        model.iter_mut().zip(&self.ray).for_each(|(value, step)| *value += step * &steps);
        Ok(model)
    }
}

/// A rational point over a common denominator.
struct Point {
    numerators: Vec<Int>,
    denominator: Int,
}

impl Point {
    fn of(simplex: &Simplex<Fact>, dimension: usize) -> Self {
        let values = simplex.point(dimension);
        let denominator = values.iter().fold(Int::ONE, |all, value| all.lcm(value.denom()));
        let lift = |value: &Rational| value.numer() * denominator.div_exact(value.denom());
        Self { numerators: values.iter().map(lift).collect(), denominator }
    }

    fn first_fractional<'a>(
        &self,
        forms: impl Iterator<Item = &'a Terms>,
        budget: &Budget,
    ) -> Result<Option<&'a Terms>, Stop> {
        for terms in forms {
            budget.tick(weight(terms) + terms.len() * self.denominator.weight())?;
            if !evaluate(terms, &self.numerators).mod_floor(&self.denominator).is_zero() {
                return Ok(Some(terms));
            }
        }
        Ok(None)
    }
}

/// The least and greatest value of a variable that is constant along the recession cone.
fn range(simplex: &mut Simplex<Fact>, variable: usize, budget: &Budget) -> Result<(Rational, Rational), Stop> {
    let least = simplex.extreme(variable, Side::Lower, budget)?;
    let most = simplex.extreme(variable, Side::Upper, budget)?;
    Ok(least.zip(most).expect("the variable is bounded"))
}

/// Estimates how far each variable ranges. Zero means that it is constant.
fn widths(simplex: &mut Simplex<Fact>, variables: &[usize], budget: &Budget) -> Result<Vec<Int>, Stop> {
    let mut widths = Vec::with_capacity(variables.len());
    for &variable in variables {
        let width = match (simplex.bound(variable, Side::Lower), simplex.bound(variable, Side::Upper)) {
            (Some(lower), Some(upper)) if lower.value == upper.value => Rational::ZERO,
            _ if variables.len() > MOST_MEASURED => Rational::ONE,
            _ => range(simplex, variable, budget).map(|(least, most)| most - least)?,
        };
        widths.push((width * Int::from(RESOLUTION)).ceil_int());
    }
    Ok(widths)
}

/// Reduces the basis in a norm that makes the polyhedron round, and puts its long vectors first.
fn thinnest_first(basis: &mut [Generator], widths: &[Int], budget: &Budget) -> Result<(), Stop> {
    let Some(widest) = widths.last().filter(|_| basis.len() <= MOST_REDUCED) else { return Ok(()) };
    for (form, value) in basis.iter_mut().flat_map(|generator| &mut generator.image) {
        *value *= widest.div_round(&widths[*form]);
    }
    reduce(basis, budget)?;
    basis.reverse();
    Ok(())
}
