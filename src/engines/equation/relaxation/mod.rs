//! The state equation over the rationals, under the solver's bounds.
//!
//! A simplex in floating point goes first. The exact one takes over when its answer does not verify.

mod exact;
mod float;
mod flows;
mod greedy;
mod units;

use num_traits::Zero;
use vassal_certificates::proof::Direction;

use super::last_allowance;
use super::lemma::{Inequality, Origin};
use super::solver::Solver;
use crate::arith::float::{Simplex, small_multiple};
use crate::arith::terms::normalized;
use crate::arith::{Fraction, Int, Rational, Side, Terms};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::{PreparedNet, Unknown};
use exact::Exact;
use float::Float;
use flows::FlowProgram;

/// The pivots that one more objection is worth.
const FURTHER_PIVOTS: usize = 30;

/// The flows are asked first once the state equation has had this long, and so many ticks for each entry of the net.
const FLOWS_DELAY: u64 = MILLISECOND / 2;
const FLOWS_DELAY_PER_ENTRY: u64 = 4;

/// Values of the unknowns that satisfy the state equation.
pub struct Point {
    pub values: Vec<Rational>,
    /// The transitions whose count is not zero.
    pub support: Vec<usize>,
}

impl Point {
    /// A place's tokens where the run starts, read in `direction`.
    pub fn origin(&self, net: &PreparedNet, place: usize, direction: Direction) -> Rational {
        let known = net.tokens(place, direction).map(|tokens| Int::from(tokens).into());
        known.unwrap_or_else(|| self.values[net.origin(place, direction)].clone())
    }
}

pub enum Relaxed {
    /// Invariants to learn. The solver's bounds contradict at least one.
    Objections(Vec<Inequality>),
    /// The point is within the bounds.
    Point,
    /// There seems to be a solution with large denominators, in which this unknown is just below this integer.
    Fraction(usize, Int),
    /// Floats are not precise enough, and exact pivots too slow.
    Unsettled,
    /// The deadline has passed. The next check goes on from here.
    Unfinished,
}

pub struct Relaxation {
    float: Float,
    exact: Exact,
    flows: Option<FlowProgram>,
    /// The ticks at which the flows are set up, until they are.
    flows_due: u64,
    pub point: Point,
}

impl Relaxation {
    pub fn new(net: &PreparedNet, budget: &Budget) -> Result<Self, Stop> {
        let point = Point { values: vec![Rational::ZERO; net.unknowns()], support: Vec::new() };
        let float = Float::new(net, budget)?;
        let flows_due = budget.used() + FLOWS_DELAY + FLOWS_DELAY_PER_ENTRY * net.petri.size() as u64;
        Ok(Self { float, exact: Exact::default(), flows: None, flows_due, point })
    }

    pub fn check(
        &mut self,
        net: &PreparedNet,
        solver: &Solver,
        deadline: u64,
        budget: &Budget,
    ) -> Result<Relaxed, Stop> {
        let view = View { net, solver, budget };
        if budget.used() > self.flows_due {
            (self.flows, self.flows_due) = (FlowProgram::new(view)?, u64::MAX);
        }
        if let Some(flows) = self.flows.as_mut().filter(|flows| 8 * flows.wasted < budget.used()) {
            let found = flows.objections(view, deadline)?;
            if !found.is_empty() {
                return Ok(Relaxed::Objections(found));
            }
        }
        if let Some(finding) = self.float.check(view, &mut self.point, deadline.min(self.flows_due))? {
            return Ok(finding);
        }
        Ok(match budget.attempt(last_allowance(budget), || self.exact.check(view, &mut self.point))? {
            Some(Some(objection)) => Relaxed::Objections(vec![objection]),
            Some(None) => Relaxed::Point,
            None => Relaxed::Unsettled,
        })
    }
}

/// An objection that takes linear time to find, and no [`Relaxation`].
pub fn quick_objection(net: &PreparedNet, solver: &Solver, budget: &Budget) -> Result<Option<Inequality>, Stop> {
    greedy::objection(View { net, solver, budget })
}

/// The invariant that a sum of counters never falls, if that is true and the solver's bounds contradict it.
pub fn objection(net: &PreparedNet, solver: &Solver, sum: Terms, budget: &Budget) -> Result<Option<Inequality>, Stop> {
    View { net, solver, budget }.objection(sum)
}

/// Gives the rows from `first` on the solver's bounds for their quantities.
fn impose(view: View, simplex: &mut Simplex, first: usize, quantities: &[usize]) -> Result<(), Stop> {
    for (row, &quantity) in (first..).zip(quantities) {
        let bound = |side| view.bound(quantity, side).map(|bound| bound.to_f64());
        let (least, most) = (bound(Side::Lower), bound(Side::Upper));
        simplex.set_bounds(row, least.unwrap_or(f64::NEG_INFINITY), most.unwrap_or(f64::INFINITY));
    }
    view.budget.tick(2 * quantities.len())
}

/// The objections of an infeasible program, whose obstacles `sum` turns into sums of quantities. The more `checks`
/// the query has taken, the more are sought in one, while they come cheap.
fn objections(
    view: View,
    simplex: &mut Simplex,
    checks: usize,
    sum: impl Fn(Vec<(usize, f64)>) -> Vec<(usize, f64)>,
) -> Result<Vec<Inequality>, Stop> {
    let mut found = Vec::new();
    for sought in (0..checks.div_ceil(2)).rev() {
        let weights = sum(simplex.obstacle());
        view.budget.tick(simplex.ends.len() / 2 + 8 * weights.len())?;
        if let Some(weights) = small_multiple(&weights) {
            found.extend(view.objection(weights)?);
        }
        if sought == 0 || !simplex.next_obstacle(FURTHER_PIVOTS, view.budget)? {
            break;
        }
    }
    Ok(found)
}

/// The exact problem, against which answers are verified.
#[derive(Clone, Copy)]
struct View<'a> {
    net: &'a PreparedNet,
    solver: &'a Solver,
    budget: &'a Budget,
}

impl View<'_> {
    /// A control state's tokens at the end, which the solver does not know.
    fn pinned(self, quantity: usize) -> Option<Int> {
        let is_state = (self.net.counters..self.net.places()).contains(&quantity);
        is_state.then(|| self.net.tokens(quantity, Direction::Backward))?.map(Int::from)
    }

    fn bound(self, quantity: usize, side: Side) -> Option<Int> {
        self.pinned(quantity).or_else(|| self.solver.bound(quantity, side).cloned())
    }

    /// The quantities that a point may break the bounds of. Some come twice.
    fn bounded(self) -> impl Iterator<Item = usize> {
        let limited = self.solver.limits().map(|literal| self.solver.vocabulary.bound(literal).quantity);
        limited.filter(move |quantity| *quantity >= self.net.places()).chain(0..self.net.places())
    }

    /// A sum of quantities in terms of counts and unknown starts, and a constant.
    fn linear(self, sum: &[(usize, Int)]) -> Result<(Terms, Int), Stop> {
        let (mut terms, mut constant) = (Vec::new(), Int::ZERO);
        for (unknown, factor) in self.solver.vocabulary.expand(sum) {
            let Unknown::End(place) = self.net.unknown(unknown) else {
                terms.push((unknown, factor));
                continue;
            };
            let (changes, start) = self.net.growth(place);
            terms.extend(changes.map(|(unknown, change)| (unknown, Int::from(change) * &factor)));
            constant += Int::from(start) * factor;
        }
        self.budget.tick(20 + 5 * terms.len())?;
        Ok((normalized(terms), constant))
    }

    /// The invariant that a normal sum never falls, if that is true and the bounds contradict it.
    fn objection(self, sum: Terms) -> Result<Option<Inequality>, Stop> {
        let is_broken = |invariant: &Inequality| {
            let most = invariant.terms.iter().map(|(q, a)| Some(self.bound(*q, Side::Upper.through(a))? * a));
            most.sum::<Option<Int>>().is_some_and(|most| most < invariant.bound)
        };
        Ok(self.invariant(sum)?.filter(is_broken))
    }

    /// The invariant that a normal sum never falls, if that is true.
    fn invariant(self, sum: Terms) -> Result<Option<Inequality>, Stop> {
        let (growth, mut bound) = self.linear(&sum)?;
        if growth.iter().any(|term| term.1.is_negative()) {
            return Ok(None);
        }
        let (states, terms): (Terms, Terms) = sum.into_iter().partition(|term| self.pinned(term.0).is_some());
        bound -= states.iter().filter_map(|(state, factor)| Some(self.pinned(*state)? * factor)).sum::<Int>();
        Ok(Some(Inequality { terms, bound, origin: Origin::Balance(states) }))
    }

    /// Moves the point to these counts and starts. All others are zero.
    fn place(self, point: &mut Point, free: impl Iterator<Item = (usize, Rational)>) -> Result<(), Stop> {
        let (net, Point { values, support }) = (self.net, point);
        self.budget.tick(net.places())?;
        support.drain(..).for_each(|transition| values[net.quantity(Unknown::Count(transition))] = Rational::ZERO);
        for place in 0..net.places() {
            values[place] = Int::from(net.tokens(place, Direction::Forward).unwrap_or(0)).into();
            values[net.quantity(Unknown::Start(place))] = Rational::ZERO;
        }
        for (quantity, value) in free.filter(|entry| !entry.1.is_zero()) {
            match net.unknown(quantity) {
                Unknown::Count(transition) => {
                    support.push(transition);
                    self.budget.tick(2 * net.arcs_of(transition).len() * value.weight())?;
                    for arc in net.arcs_of(transition).iter().filter(|arc| arc.change() != 0) {
                        values[arc.other] += &value * Int::from(arc.change());
                    }
                }
                Unknown::Start(place) | Unknown::End(place) => values[place] += &value,
            }
            values[quantity] = value;
        }
        Ok(())
    }

    fn is_broken(self, quantity: usize, Point { values, .. }: &Point) -> Result<bool, Stop> {
        let form = self.solver.vocabulary.form(quantity);
        self.budget.tick(3 + form.map_or(0, |form| form.len() / 2))?;
        let value = match form {
            Some(form) => {
                let terms = form.iter().filter(|term| !values[term.0].is_zero());
                &terms.map(|(unknown, factor)| &values[*unknown] * factor).sum()
            }
            None => &values[quantity],
        };
        let order = |side| self.bound(quantity, side).map(|bound| value.cmp_int(&bound));
        Ok(order(Side::Lower).is_some_and(|o| o.is_lt()) || order(Side::Upper).is_some_and(|o| o.is_gt()))
    }
}
