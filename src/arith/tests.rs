//! The solvers against enumeration, with every answer verified.

use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::Signed;

use super::cone::{Cone, dot};
use super::lattice::{hermite, reduce};
use super::terms::{evaluate, negated, normalized};
use super::*;
use crate::budget::{Budget, MILLISECOND};

fn dense<T: Into<Int>>(values: impl IntoIterator<Item = T>) -> Terms {
    values.into_iter().map(Into::into).enumerate().collect()
}

fn unsigned(variables: usize) -> System {
    let mut system = System::default();
    for _ in 0..variables {
        system.add_variable(false);
    }
    system
}

fn add(system: &mut System, terms: Terms, relation: Relation, bound: impl Into<Int>) {
    system.add_row(Row { terms, relation, bound: bound.into() });
}

fn number(digits: &str) -> Int {
    digits.parse().unwrap()
}

fn satisfies(system: &System, point: &[Rational]) -> bool {
    let holds = |row: &Row| {
        let value: Rational = row.terms.iter().map(|(v, a)| &point[*v] * a).sum();
        let order = value.cmp_int(&row.bound);
        order.is_eq() || (order.is_gt() && row.relation == Relation::Ge)
    };
    (0..system.variables()).all(|v| system.is_signed(v) || !point[v].is_negative()) && system.rows().iter().all(holds)
}

fn is_model(system: &System, point: &[Int]) -> bool {
    satisfies(system, &point.iter().cloned().map(Rational::from).collect::<Vec<_>>())
}

fn verify_leaf(system: &System, path: &[Row], parts: &[(Reason, Int)]) {
    let (mut terms, mut bound) = (Vec::new(), Int::ZERO);
    for (reason, multiplier) in parts {
        let row = match reason {
            Reason::Row(index) => &system.rows()[*index],
            Reason::Branch(depth) => &path[*depth],
        };
        assert!(multiplier.is_positive() || row.relation == Relation::Eq, "{system:?}");
        terms.extend(row.terms.iter().map(|(variable, a)| (*variable, a * multiplier)));
        bound += &row.bound * multiplier;
    }
    assert!(bound.is_positive(), "{system:?}");
    let is_harmless = |(variable, a): &(usize, Int)| a.is_negative() && !system.is_signed(*variable);
    assert!(normalized(terms).iter().all(is_harmless), "{system:?}");
}

fn verify(system: &System, refutation: &[Inference]) {
    let mut open = vec![Vec::new()];
    for inference in refutation {
        let path = open.pop().expect("no node is left over");
        match inference {
            Inference::Farkas(parts) => verify_leaf(system, &path, parts),
            Inference::Branch { terms, bound } => {
                for (terms, bound) in [(negated(terms), Int::ONE - bound), (terms.clone(), bound.clone())] {
                    let row = Row { terms, relation: Relation::Ge, bound };
                    open.push(path.iter().cloned().chain([row]).collect());
                }
            }
        }
    }
    assert!(open.is_empty(), "every branch is closed");
}

/// The verified answer, which must come within a fixed amount of work.
fn decide(system: &System) -> Option<Vec<Int>> {
    let budget = Budget::unlimited();
    let answer = budget.attempt(2000 * MILLISECOND, || solve_integer(system, &budget));
    match answer.unwrap().unwrap_or_else(|| panic!("too much work: {system:?}")) {
        Feasibility::Model(point) => {
            assert!(is_model(system, &point), "{system:?}");
            Some(point)
        }
        Feasibility::Refuted(refutation) => {
            verify(system, &refutation);
            None
        }
    }
}

fn rational_solution(system: &System) -> Vec<Rational> {
    match maximize(system, &[], &Budget::unlimited()) {
        Ok(Optimum::Attained { point, .. }) => point,
        other => panic!("{other:?}"),
    }
}

fn random_system(rng: &mut Rng, variables: usize, size: i64) -> System {
    let mut system = System::default();
    for _ in 0..variables {
        system.add_variable(rng.u8(..4) == 0);
    }
    for _ in 0..rng.usize(..=variables + 1) {
        let length = rng.usize(..=variables + 2);
        let terms: Terms = (0..length).map(|_| (rng.usize(..variables), rng.i64(-size..=size).into())).collect();
        let bound = if terms.is_empty() { rng.i64(-9..=1) } else { rng.i64(-3 * size..=3 * size) };
        match rng.u8(..3) {
            0 if !terms.is_empty() => add(&mut system, terms, Relation::Eq, bound),
            1 => {
                add(&mut system, negated(&terms), Relation::Ge, -bound - rng.i64(0..size));
                add(&mut system, terms, Relation::Ge, bound);
            }
            _ => add(&mut system, terms, Relation::Ge, bound),
        }
    }
    system
}

#[test]
fn integers_and_fractions_agree_with_another_library() {
    let edges = [0, 1, 2, 3, 6, 1 << 32, i128::from(i64::MAX), 1 << 63, (1 << 63) + 1, 3 << 100];
    let values: Vec<i128> = edges.iter().flat_map(|value| [*value, -value]).collect();
    for (&a, &b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
        let (x, y) = (Int::from(a), Int::from(b));
        assert_eq!((&x + &y, &x - &y, -&x), ((a + b).into(), (a - b).into(), (-a).into()));
        assert_eq!(BigInt::from(&x * &y), BigInt::from(a) * b);
        assert_eq!((Int::from(BigInt::from(a)), number(&x.to_string())), (x.clone(), x.clone()));
        assert_eq!((x.cmp(&y), x.bits()), (a.cmp(&b), BigInt::from(a).bits()));
        if b != 0 {
            let floor = (a * b.signum()).div_euclid(b.abs());
            assert_eq!((x.div_floor(&y), x.mod_floor(&y)), (floor.into(), (a - floor * b).into()));
            assert_eq!(x.div_ceil(&y), (floor + i128::from(a % b != 0)).into());
            assert_eq!(x.gcd(&y), y.gcd(&x.mod_floor(&y)));
            assert_eq!(x.gcd(&y) * x.lcm(&y), (&x * &y).abs());
            let (fraction, sixth) = (Rational::new(x.clone(), y.clone()), Rational::new(1.into(), 6.into()));
            assert_eq!(&fraction + &sixth, Rational::new(&x * Int::from(6) + &y, &y * Int::from(6)));
            assert_eq!(fraction * Rational::from(y), x.into());
        }
    }
}

#[test]
fn boxed_systems_agree_with_enumeration() {
    let mut rng = Rng::with_seed(1);
    let mut feasible = 0;
    for _ in 0..600 {
        let mut system = random_system(&mut rng, 3, 5);
        for (variable, sign) in (0..3).flat_map(|variable| [(variable, 1), (variable, -1)]) {
            add(&mut system, vec![(variable, sign.into())], Relation::Ge, -3);
        }
        let mut points = (0..343).map(|n| [n % 7, n / 7 % 7, n / 49].map(|x| Int::from(x - 3)));
        let expected = points.any(|point| is_model(&system, &point));
        assert_eq!(decide(&system).is_some(), expected, "{system:?}");
        feasible += usize::from(expected);
    }
    assert!((100..500).contains(&feasible));
}

#[test]
fn unbounded_systems_are_decided() {
    let mut rng = Rng::with_seed(2);
    for (rounds, size) in [(4000, 2), (2000, 9), (300, 1000), (100, 1 << 60)] {
        let mut feasible = 0;
        for _ in 0..rounds {
            let variables = rng.usize(1..8);
            feasible += usize::from(decide(&random_system(&mut rng, variables, size)).is_some());
        }
        assert!(feasible > rounds / 10 && feasible < rounds * 9 / 10);
    }
}

#[test]
fn an_endless_prism_without_integer_points_is_refuted() {
    // A triangle in (x - z, y - z) that lies between the lattice points.
    let mut system = unsigned(3);
    add(&mut system, dense([4, -1, -3]), Relation::Ge, 1);
    add(&mut system, dense([-1, 4, -3]), Relation::Ge, 1);
    add(&mut system, dense([-3, -2, 5]), Relation::Ge, -4);
    assert!(satisfies(&system, &rational_solution(&system)));
    assert_eq!(decide(&system), None);
}

#[test]
fn two_huge_coins_miss_their_frobenius_number_only() {
    let (a, b) = (number("1000000000000000000000007"), number("1700000000000000000000003"));
    let frobenius = &a * &b - &a - &b;
    for extra in 0..3 {
        let mut system = unsigned(2);
        add(&mut system, dense([a.clone(), b.clone()]), Relation::Eq, &frobenius + Int::from(extra));
        assert_eq!(decide(&system).is_some(), extra > 0);
    }
}

#[test]
fn subset_sums_are_decided() {
    let mut rng = Rng::with_seed(3);
    let weights: Vec<i64> = (0..20).map(|_| rng.i64(1 << 39..1 << 40)).collect();
    for miss in 0..2 {
        let mut system = unsigned(40);
        for item in 0..20 {
            add(&mut system, vec![(item, Int::ONE), (20 + item, Int::ONE)], Relation::Eq, 1);
        }
        let target = weights.iter().step_by(2).sum::<i64>() + miss;
        add(&mut system, dense(weights.iter().copied()), Relation::Eq, target);
        assert_eq!(decide(&system).is_some(), miss == 0);
    }
}

#[test]
fn wide_polyhedra_with_huge_bounds_have_models() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..30 {
        let scale = number("1000000000000000000000000000");
        let point: Vec<Int> = (0..10).map(|_| &scale * Int::from(rng.u32(..999)) + Int::from(rng.u32(..))).collect();
        let mut system = unsigned(10);
        for _ in 0..6 {
            let terms = dense((0..10).map(|_| rng.i32(-9..=9)));
            let bound = evaluate(&terms, &point);
            add(&mut system, terms, Relation::Eq, bound);
        }
        assert!(decide(&system).is_some());
    }
}

#[test]
fn a_long_chain_of_doublings_is_solved() {
    let mut system = unsigned(2000);
    add(&mut system, dense([1]), Relation::Eq, 1);
    for link in 1..2000 {
        let factor = if link % 20 == 0 { -2 } else { -1 };
        add(&mut system, vec![(link, Int::ONE), (link - 1, factor.into())], Relation::Eq, 0);
    }
    assert_eq!(decide(&system).unwrap()[1999], Int::from(1_i128 << 99));
}

#[test]
fn optima_are_attained_and_cannot_be_beaten() {
    let (mut rng, budget) = (Rng::with_seed(5), Budget::unlimited());
    for _ in 0..2000 {
        let mut system = random_system(&mut rng, 5, 4);
        let objective = dense((0..5).map(|_| rng.i32(-3..=2)));
        match maximize(&system, &objective, &budget).unwrap() {
            Optimum::Infeasible(multipliers) => {
                let parts = multipliers.into_iter().map(|(row, m)| (Reason::Row(row), m));
                verify(&system, &[Inference::Farkas(parts.collect())]);
            }
            Optimum::Unbounded => {
                add(&mut system, objective, Relation::Ge, 1_000_000_000);
                assert!(satisfies(&system, &rational_solution(&system)));
            }
            Optimum::Attained { value, point } => {
                assert!(satisfies(&system, &point));
                let reached = objective.iter().map(|(v, a)| &point[*v] * a);
                assert_eq!(reached.sum::<Rational>(), value);
                let scale = value.denom() * Int::from(1_000_000);
                let terms = objective.iter().map(|(v, a)| (*v, a * &scale)).collect();
                add(&mut system, terms, Relation::Ge, (&value * &scale).floor_int() + Int::ONE);
                assert_eq!(decide(&system), None);
            }
        }
    }
}

#[test]
fn the_support_is_the_largest() {
    let (mut rng, budget) = (Rng::with_seed(6), Budget::unlimited());
    for _ in 0..1500 {
        let system = random_system(&mut rng, 6, 2);
        let ray = largest_support(&system, &budget).unwrap();
        let mut cone = System::default();
        let mut forms = Vec::new();
        for variable in 0..6 {
            cone.add_variable(system.is_signed(variable));
            forms.extend((!system.is_signed(variable)).then(|| vec![(variable, Int::ONE)]));
        }
        for row in system.rows() {
            add(&mut cone, row.terms.clone(), row.relation, 0);
            forms.push(row.terms.clone());
        }
        assert!(is_model(&cone, &ray), "{system:?}");
        for form in forms.into_iter().filter(|form| evaluate(form, &ray).is_zero()) {
            let mut strict = cone.clone();
            add(&mut strict, form, Relation::Ge, 1);
            assert_eq!(decide(&strict), None, "{system:?}");
        }
    }
}

#[test]
fn a_reduced_kernel_is_short_and_dual_to_its_coordinates() {
    let budget = Budget::unlimited();
    let form = dense([1_000_003, 2_000_007, 3_000_010, 777_777_777]);
    let mut basis = hermite(std::slice::from_ref(&form), 4, &budget).unwrap();
    assert!(basis[0].image[0].1.is_unit());
    basis[1..].iter_mut().for_each(|generator| generator.image = generator.vector.clone());
    reduce(&mut basis[1..], &budget).unwrap();
    let entries: Vec<Int> = basis[1].vector.iter().map(|term| term.1.abs()).collect();
    assert_eq!(entries, [Int::ONE; 3]);
    for (i, generator) in basis.iter().enumerate() {
        let mut point = vec![Int::ZERO; 4];
        generator.vector.iter().for_each(|(index, value)| point[*index] = value.clone());
        assert_eq!(evaluate(&form, &point).is_zero(), i > 0);
        for (j, other) in basis.iter().enumerate() {
            assert_eq!(evaluate(&other.coordinate, &point), i32::from(i == j).into());
        }
    }
}

#[test]
fn a_span_holds_exactly_the_combinations() {
    let mut span = Span::default();
    assert!(span.insert(&dense([2, 0, 4])) && span.insert(&dense([0, 3, 3])));
    assert!(!span.insert(&dense([1, -1, 1])) && !span.insert(&dense([0, 0])));
    assert!(!span.insert(&dense([1, 1, 3])) && span.clone().insert(&dense([1, 1, 2])));
    assert_eq!((span.dimension(), span.basis().len()), (2, 2));
}

#[test]
fn large_sparse_systems_are_decided() {
    let mut rng = Rng::with_seed(7);
    let mut feasible = 0;
    for _ in 0..40 {
        // Flows through a random graph, some of them signed or capped, with demands at its nodes.
        let (mut system, mut nodes) = (System::default(), vec![Terms::new(); 120]);
        for _ in 0..rng.usize(300..700) {
            let flow = system.add_variable(rng.u8(..20) == 0);
            [1, -1].into_iter().for_each(|sign| nodes[rng.usize(..120)].push((flow, sign.into())));
            if rng.u8(..10) == 0 {
                add(&mut system, vec![(flow, Int::MINUS_ONE)], Relation::Ge, rng.i32(-2..=0));
            }
        }
        nodes.into_iter().for_each(|terms| add(&mut system, terms, Relation::Ge, rng.i32(-3..=1)));
        feasible += usize::from(decide(&system).is_some());
    }
    assert!((3..37).contains(&feasible), "{feasible}");
}

#[test]
fn a_low_bar_for_many_huge_weights_is_cleared_at_once() {
    let (mut rng, mut system) = (Rng::with_seed(8), unsigned(300));
    for item in 0..150 {
        add(&mut system, vec![(item, Int::ONE), (150 + item, Int::ONE)], Relation::Eq, 1);
    }
    add(&mut system, dense((0..150).map(|_| rng.i128(1 << 90..1 << 96))), Relation::Ge, 1);
    assert!(decide(&system).is_some());
}

#[test]
fn the_generators_of_a_cone_give_back_its_points() {
    let (mut rng, budget) = (Rng::with_seed(1), Budget::unlimited());
    for _ in 0..300 {
        let (dimension, count) = (rng.usize(1..5), rng.usize(..7));
        let mut vector = || (0..dimension).map(|_| Int::from(rng.i64(-2..=2))).collect::<Vec<_>>();
        let rows: Vec<_> = (0..count).map(|_| vector()).collect();
        let cone = Cone::of(&rows, dimension, &budget).unwrap();
        let dual = cone.dual(&budget).unwrap();
        let holds = |rows: &[Vec<Int>], point: &[Int]| rows.iter().all(|row| !dot(row, point).is_negative());
        for point in (0..40).map(|_| vector()) {
            let on_lines = dual.lines.iter().all(|line| dot(line, &point).is_zero());
            assert_eq!(holds(&rows, &point), on_lines && holds(&dual.rays, &point), "{rows:?}");
        }
        assert_eq!(dual.dual(&budget).unwrap().rays.len(), cone.rays.len(), "{rows:?}");
    }
}

#[test]
fn a_shadow_holds_every_solution() {
    let (mut rng, budget, mut strict) = (Rng::with_seed(2), Budget::unlimited(), 0);
    for _ in 0..400 {
        let systems: Vec<_> = (0..rng.u8(1..4)).map(|_| random_system(&mut rng, 4, 3)).collect();
        let shadows = systems.iter().filter_map(|system| shadow(system, &[0, 1], &budget).unwrap()).collect();
        let system = &systems[rng.usize(..systems.len())];
        let Some(Shadow { values, facets }) = Shadow::join(shadows, &budget).unwrap() else {
            assert_eq!(decide(system), None);
            continue;
        };
        for point in (0..12).map(|_| [rng.i64(-3..6), rng.i64(-3..6)]) {
            let (mut pinned, mut inside) = (system.clone(), System::default());
            (1..values[0].len()).for_each(|_| _ = inside.add_variable(true));
            for (variable, (form, value)) in values.iter().zip(point).enumerate() {
                add(&mut pinned, vec![(variable, Int::ONE)], Relation::Eq, value);
                add(&mut inside, dense(form[1..].to_vec()), Relation::Eq, Int::from(value) - &form[0]);
            }
            facets.iter().for_each(|form| add(&mut inside, dense(form[1..].to_vec()), Relation::Ge, -&form[0]));
            let is_inside = decide(&inside).is_some();
            assert!(is_inside || decide(&pinned).is_none(), "{point:?} in {system:?}");
            strict += u32::from(!is_inside);
        }
    }
    assert!(strict >= 500, "only {strict} points were outside");
}

#[test]
fn a_shadow_is_rounded_to_its_lattice() {
    // `x = 3n + 1` and `2n <= 5`, and two inequalities force `y = 2x`.
    let mut system = unsigned(3);
    add(&mut system, dense([1, 0, -3]), Relation::Eq, 1);
    add(&mut system, dense([0, 0, -2]), Relation::Ge, -5);
    add(&mut system, dense([2, -1]), Relation::Ge, 0);
    add(&mut system, dense([-2, 1]), Relation::Ge, 0);
    let Shadow { values, mut facets } = shadow(&system, &[0, 1], &Budget::unlimited()).unwrap().unwrap();
    facets.sort();
    let forms = |forms: [[i32; 2]; 2]| forms.map(|form| form.map(Int::from).to_vec()).to_vec();
    assert_eq!((values, facets), (forms([[1, 3], [2, 6]]), forms([[0, 1], [2, -1]])));
}
