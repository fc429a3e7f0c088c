//! The simplex in floating point against the exact one.

use fastrand::Rng;

use super::*;
use crate::arith::{Optimum, Relation, Row, System, maximize};

/// The least total of the columns that keeps every row's end within its bounds.
fn exact_optimum(simplex: &Simplex) -> Option<f64> {
    let mut system = System::default();
    let objective: Vec<_> = simplex.costs.iter().map(|_| (system.add_variable(false), rounded(-1.0))).collect();
    for ((row, start), (least, most)) in simplex.matrix.rows.iter().zip(&simplex.starts).zip(&simplex.ends) {
        for (sign, bound) in [(1.0, least - start), (-1.0, start - most)].into_iter().filter(|side| side.1.is_finite())
        {
            let terms = row.iter().map(|&(column, entry)| (column, rounded(sign * entry))).collect();
            system.add_row(Row { terms, relation: Relation::Ge, bound: rounded(bound) });
        }
    }
    match maximize(&system, &objective, &Budget::unlimited()).unwrap() {
        Optimum::Attained { value, .. } => Some(-value.numer().to_f64() / value.denom().to_f64()),
        _ => None,
    }
}

fn random_line(rng: &mut Rng, length: usize) -> Vec<(usize, f64)> {
    (0..length).map(|index| (index, f64::from(rng.i8(-5..6) / 2))).filter(|entry| entry.1 != 0.0).collect()
}

fn random_simplex(rng: &mut Rng) -> Simplex {
    let (height, width, most) = (rng.usize(2..12), rng.usize(4..24), f64::from(rng.u8(..3)));
    let matrix = Matrix::from_rows((0..height).map(|_| random_line(rng, width)).collect(), width);
    Simplex::new(Arc::new(matrix), vec![1.0; width], std::iter::repeat_n((0.0, most), height))
}

#[test]
fn new_starts_give_the_exact_optimum() {
    let (rng, mut feasible) = (&mut Rng::with_seed(0), 0);
    for _ in 0..40 {
        let mut simplex = random_simplex(rng);
        for _ in 0..30 {
            simplex.starts.fill_with(|| rng.i8(-4..8).into());
            let found = simplex.solve_below(f64::INFINITY, &Budget::unlimited()).unwrap().then(|| simplex.objective());
            let exact = exact_optimum(&simplex);
            assert!((found.unwrap_or(-1.0) - exact.unwrap_or(-1.0)).abs() < 1e-5, "{found:?} {exact:?}");
            feasible += usize::from(found.is_some());
        }
    }
    assert!((400..1100).contains(&feasible), "{feasible}");
}

#[test]
fn new_rows_and_looser_bounds_give_the_exact_verdict() {
    let (rng, budget) = (&mut Rng::with_seed(1), Budget::unlimited());
    for _ in 0..60 {
        let mut simplex = random_simplex(rng);
        for _ in 0..8 {
            simplex.add_rows(vec![(random_line(rng, simplex.costs.len()), rng.i8(-4..8).into())], &budget).unwrap();
            for row in 0..simplex.ends.len() {
                let [below, above] =
                    [(); 2].map(|()| if rng.u8(..3) == 0 { f64::INFINITY } else { rng.u8(..2).into() });
                simplex.set_bounds(row, 2.0 - below, 2.0 + above);
            }
            let expected = if exact_optimum(&simplex).is_some() { Solved::Optimal } else { Solved::Infeasible };
            assert_eq!(simplex.solve(&budget), Ok(expected));
        }
    }
}

#[test]
fn fractions_are_found_despite_rounding_errors() {
    let values = [(0, 3.0 - 1e-12), (1, -5.0 / 6.0 + 1e-11), (2, 1e6 + 2.0 / 7.0), (3, 0.0)];
    assert_eq!(small_multiple(&values), Some(vec![(0, 126.into()), (1, (-35).into()), (2, 42_000_012.into())]));
    assert_eq!(fraction(values[1].1).unwrap().to_string(), "-5/6");
    for hopeless in [f64::NAN, f64::INFINITY, 1e20] {
        assert_eq!((small_multiple(&[(0, hopeless)]), fraction(hopeless)), (None, None));
    }
}

#[test]
fn the_kernel_has_a_solution_for_each_free_variable() {
    crate::testing::for_seeds(300, |rng| {
        let variables = rng.usize(1..12);
        // Each equation begins with a variable that no later one has, so all but the copies are independent.
        let leading: Vec<_> = (0..variables).filter(|_| rng.bool()).collect();
        let rest = |first, rng: &mut Rng| random_line(rng, variables).into_iter().filter(move |term| term.0 > first);
        let mut equations: Vec<Vec<_>> =
            leading.iter().map(|&v| [(v, 2.0)].into_iter().chain(rest(v, rng)).collect()).collect();
        equations.extend_from_within(..equations.len() / 2);
        let mut elimination = Elimination::new(variables, equations.clone());
        while elimination.advance() {}
        let basis = elimination.basis(usize::MAX).unwrap();
        assert_eq!(basis.len(), variables - leading.len());
        for (solution, equation) in basis.iter().flat_map(|solution| equations.iter().map(move |e| (solution, e))) {
            let value = |variable| solution.iter().find(|entry| entry.0 == variable).map_or(0.0, |entry| entry.1);
            assert!(equation.iter().map(|term| term.1 * value(term.0)).sum::<f64>().abs() < 1e-6);
        }
    });
}
