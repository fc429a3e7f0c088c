//! A lattice and a polyhedron around the values that some variables take in the integer solutions of a system.

use super::cone::{Cone, dot, weight};
use super::lattice::hermite;
use super::terms::{coefficient, combination, negated, normalized};
use super::{Int, Relation, Row, System, Terms};
use crate::budget::{Budget, Stop};

/// Each vector is an affine form: a constant, and then a factor for each integer coordinate.
pub struct Shadow {
    /// The value of each variable, in Hermite's normal form. The first to mention a coordinate has a positive factor
    /// on it, and mentions no later one. If that factor is 1, the variable is the coordinate.
    pub values: Vec<Vec<Int>>,
    /// Forms that are at least zero, rounded to the lattice.
    pub facets: Vec<Vec<Int>>,
}

/// The shadow on the `kept` variables. `None` means that there is no integer solution, but a shadow does not mean
/// that there is one. Its cost is exponential in the number of free variables.
pub fn shadow(system: &System, kept: &[usize], budget: &Budget) -> Result<Option<Shadow>, Stop> {
    let unsigned = (0..system.variables()).filter(|variable| !system.is_signed(*variable));
    let signs = unsigned.map(|v| Row { terms: vec![(v, Int::ONE)], relation: Relation::Ge, bound: Int::ZERO });
    let normal = |row: &Row| Row { terms: normalized(row.terms.clone()), bound: row.bound.clone(), ..*row };
    let mut rows: Vec<_> = system.rows().iter().map(normal).chain(signs).collect();
    loop {
        rows.sort_by_key(|row| row.relation == Relation::Ge);
        let equations = rows.partition_point(|row| row.relation == Relation::Eq);
        let Some(lattice) = Lattice::of(&rows, equations, kept, system.variables(), budget)? else { return Ok(None) };
        let mut forms = lattice.forms(equations + kept.len()..kept.len() + rows.len(), lattice.columns.len());
        for (form, row) in forms.iter_mut().zip(&mut rows[equations..]) {
            budget.tick(4 + weight(form))?;
            row.bound += round(form);
        }
        let cone = polyhedron(&forms, lattice.columns.len(), budget)?;
        if cone.rays.iter().all(|ray| ray[0].is_zero()) {
            return Ok(None);
        }
        // A row that is tight throughout is an equation, which may thin the lattice.
        let is_tight = |form: &[Int]| !is_constant(form) && cone.rays.iter().all(|ray| dot(form, ray).is_zero());
        let tight = forms.iter().zip(&mut rows[equations..]).filter(|(form, _)| is_tight(form));
        if tight.map(|(_, row)| row.relation = Relation::Eq).count() == 0 {
            let values = lattice.forms(equations..equations + kept.len(), lattice.seen);
            return Ok(Some(Shadow { values, facets: facets(cone, lattice.seen, budget)? }));
        }
    }
}

impl Shadow {
    /// A shadow around all of these: their convex hull, within the least lattice that holds theirs.
    pub fn join(mut shadows: Vec<Self>, budget: &Budget) -> Result<Option<Self>, Stop> {
        let [first, _, ..] = &shadows[..] else { return Ok(shadows.pop()) };
        let kept = first.values.len();
        let mut hull = Cone { dimension: 1 + kept, lines: Vec::new(), rays: Vec::new() };
        let mut system = System::default();
        let mut sums: Vec<Terms> = (0..kept).map(|_| vec![(system.add_variable(true), Int::MINUS_ONE)]).collect();
        for Self { values, facets } in &shadows {
            let width = values.first().map_or(1, Vec::len);
            let Cone { lines, rays, .. } = polyhedron(facets, width, budget)?;
            budget.tick((1 + lines.len() + rays.len()) * width * (4 + kept))?;
            let image =
                |point: &Vec<Int>| [point[0].clone()].into_iter().chain(values.iter().map(|v| dot(v, point))).collect();
            hull.lines.extend(lines.iter().map(image));
            hull.rays.extend(rays.iter().map(image));
            for column in 0..width {
                let times = system.add_variable(true);
                for (sum, (value, origin)) in sums.iter_mut().zip(values.iter().zip(&first.values)) {
                    sum.push((times, if column == 0 { &value[0] - &origin[0] } else { value[column].clone() }));
                }
            }
        }
        for (terms, origin) in sums.into_iter().zip(&first.values) {
            system.add_row(Row { terms, relation: Relation::Eq, bound: -&origin[0] });
        }
        let Cone { lines, rays, .. } = hull.dual(budget)?;
        for (forms, relation) in [(lines, Relation::Eq), (rays, Relation::Ge)] {
            for form in forms {
                system.add_row(Row {
                    terms: form[1..].iter().cloned().enumerate().collect(),
                    relation,
                    bound: -&form[0],
                });
            }
        }
        shadow(&system, &Vec::from_iter(0..kept), budget)
    }
}

/// The integer solutions of the equations. A column has an entry for each equation, kept variable and inequality.
struct Lattice {
    /// The values at one solution, and then what each vector of a basis adds to them.
    columns: Vec<Terms>,
    /// The columns from this one on change no kept variable.
    seen: usize,
}

impl Lattice {
    fn of(
        rows: &[Row],
        equations: usize,
        kept: &[usize],
        variables: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut forms: Vec<_> = rows.iter().map(|row| row.terms.clone()).collect();
        forms.splice(equations..equations, kept.iter().map(|variable| vec![(*variable, Int::ONE)]));
        budget.tick(20 * (forms.len() + variables))?;
        let position = |row| if row < equations { row } else { row + kept.len() };
        let origin = normalized(rows.iter().enumerate().map(|(at, row)| (position(at), -&row.bound)).collect());
        let mut lattice = Self { columns: vec![origin], seen: 1 };
        for generator in hermite(&forms, variables, budget)? {
            let Some((start, first)) = generator.image.first().cloned() else { continue };
            let column = if first.is_negative() { negated(&generator.image) } else { generator.image };
            if start < equations + kept.len() {
                for earlier in &mut lattice.columns {
                    let times = coefficient(earlier, start).map_or(Int::ZERO, |entry| entry.div_floor(&column[0].1));
                    if !times.is_zero() {
                        *earlier = combination(&Int::ONE, earlier, &-times, &column);
                        budget.tick(4 + super::terms::weight(earlier))?;
                    }
                }
            }
            if start >= equations {
                lattice.seen += usize::from(start < equations + kept.len());
                lattice.columns.push(column);
            }
        }
        let is_solution = lattice.columns[0].first().is_none_or(|entry| entry.0 >= equations);
        Ok(is_solution.then_some(lattice))
    }

    /// The entries at some positions, as affine forms over the first `width` columns.
    fn forms(&self, positions: std::ops::Range<usize>, width: usize) -> Vec<Vec<Int>> {
        let mut forms = vec![vec![Int::ZERO; width]; positions.len()];
        for (number, column) in self.columns[..width].iter().enumerate() {
            let entries = column.iter().filter(|entry| positions.contains(&entry.0));
            entries.for_each(|(position, entry)| forms[position - positions.start][number] = entry.clone());
        }
        forms
    }
}

fn is_constant(form: &[Int]) -> bool {
    form[1..].iter().all(Int::is_zero)
}

/// Divides `form ≥ 0` by the common divisor of its factors, and gives the remainder that its constant loses.
fn round(form: &mut [Int]) -> Int {
    let common = form[1..].iter().fold(Int::ZERO, |all, factor| if all.is_one() { all } else { all.gcd(factor) });
    if common <= Int::ONE {
        return Int::ZERO;
    }
    let lost = form[0].mod_floor(&common);
    form.iter_mut().for_each(|entry| *entry = entry.div_floor(&common));
    lost
}

/// The cone over the polyhedron of these forms.
fn polyhedron(forms: &[Vec<Int>], width: usize, budget: &Budget) -> Result<Cone, Stop> {
    let positive = (0..width).map(|column| Int::from(i32::from(column == 0))).collect();
    let mut rows: Vec<_> = forms.iter().filter(|form| !is_constant(form) || form[0].is_negative()).cloned().collect();
    // Of parallel forms only the tightest counts.
    rows.sort_unstable_by(|a, b| (&a[1..], &a[0]).cmp(&(&b[1..], &b[0])));
    rows.dedup_by(|later, earlier| later[1..] == earlier[1..]);
    rows.insert(0, positive);
    Cone::of(&rows, width, budget)
}

/// The rounded facets of the projection on the first `width` columns.
fn facets(mut cone: Cone, width: usize, budget: &Budget) -> Result<Vec<Vec<Int>>, Stop> {
    cone.dimension = width;
    cone.lines.iter_mut().chain(&mut cone.rays).for_each(|generator| generator.truncate(width));
    let mut facets = cone.dual(budget)?.rays;
    facets.retain(|facet| !is_constant(facet));
    facets.iter_mut().for_each(|facet| drop(round(facet)));
    Ok(facets)
}
