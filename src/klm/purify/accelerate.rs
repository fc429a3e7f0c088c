//! Guesses schemes from a run that the list misses. A bad guess costs time, and never the proof.

use vassal_certificates::proof::Label;

use super::list::{List, Pair, Piece};
use super::reflect;
use super::scheme::{self, Scheme, exponent};
use crate::arith::{Int, Span, Terms, terms};
use crate::budget::Stop;
use crate::net::graph::Arrow;
use crate::proof::{Conjunction, Constraint, Form, Linear, fact};

/// The longest end of a run that is tried as one cycle.
const LONGEST_CYCLE: usize = 40;
/// A compound cycle is worth a scheme if it can be repeated this often, and reaches something new.
const FEW_ROUNDS: i32 = 3;
const MANY_ROUNDS: i32 = 1000;
/// A counter below this is near its axis.
const NEAR: i32 = 24;

/// The scheme with the shortest end of its last path made a cycle that can be taken twice, if there is one.
/// It reaches all that the scheme does. `shared` holds what is known of the origin.
pub fn generalize(list: &List, shared: &[Constraint], plain: Scheme) -> Result<Piece, Stop> {
    for candidate in plain.accelerations(list.direction).take(LONGEST_CYCLE) {
        let number = plain.loops.len();
        if scheme::action(list.context.vass, list.direction, &candidate.loops[number].1).effect.is_empty() {
            continue;
        }
        let (piece, mut system) = (list.piece(candidate)?, shared.iter().collect::<Conjunction>());
        let twice = Linear::non_negative(Form::variable(exponent(number)).plus(&Int::from(-2)));
        piece.rows.iter().chain([&twice]).for_each(|row| system.push(fact(Label::SOURCE), row));
        if system.model(list.context.budget)?.is_some() {
            return Ok(piece);
        }
    }
    list.piece(plain)
}

/// A scheme in which the end of the run, across cycles that take turns, is one cycle. The run is
/// `plain` with these exponents, and joins `pair`.
///
/// The paper shows which such cycles are needed. Near an axis they return the small counter to its
/// value, as if it were part of the state. Far from the axes they are zigzag-free: each leads the way
/// that the whole run does.
pub fn compound(
    list: &List,
    space: &Span,
    plain: &Scheme,
    exponents: &[Int],
    pair: &Pair,
) -> Result<Option<Piece>, Stop> {
    let (vass, direction) = (list.context.vass, list.direction);
    let falls = |counter: usize| pair.vector[counter] < pair.origin[counter];
    let (onward, upward) = (Orthant::new(space, &falls), Orthant::new(space, &|_| false));
    let small = |(counter, _): &&(usize, Int)| pair.vector[*counter] < NEAR.into();
    let near: Vec<_> = space.basis().iter().flatten().filter(small).map(|term| term.0).collect();
    let (mut prefix, mut exponents, mut cycle) = (plain.clone(), exponents.to_vec(), Vec::new());
    while let Some(arrow) = pop(&mut prefix, &mut exponents).filter(|_| cycle.len() < LONGEST_CYCLE) {
        cycle.insert(0, arrow);
        if arrow.tail(direction) != pair.node || cycle.len() <= plain.tail.len() {
            continue;
        }
        let action = scheme::action(vass, direction, &cycle);
        list.context.budget.tick(10 * cycle.len() * action.weight())?;
        let along_axis = near.iter().any(|counter| action.effect_on(*counter).is_zero());
        let rounds = action.repeats(&pair.vector, MANY_ROUNDS.into());
        let zigzag_free = onward.contains(&action.effect) || upward.contains(&action.effect);
        if !action.effect.is_empty() && (along_axis || zigzag_free) && rounds >= FEW_ROUNDS.into() {
            let mut far = pair.clone();
            action.apply(&mut far.vector, &rounds);
            if list.find(&far)?.is_none() {
                prefix.loops.push((std::mem::take(&mut prefix.tail), cycle));
                return list.piece(prefix).map(Some);
            }
        }
    }
    Ok(None)
}

/// Takes the last arrow off the run of a scheme with exponents. A cycle stays while it has a round left.
fn pop(scheme: &mut Scheme, exponents: &mut Vec<Int>) -> Option<Arrow> {
    if scheme.tail.is_empty() {
        let rounds = exponents.last_mut()?;
        *rounds -= Int::ONE;
        scheme.tail = scheme.loops.last()?.1.clone();
        if rounds.is_zero() {
            exponents.pop();
            scheme.tail.splice(..0, scheme.loops.pop()?.0);
        }
    }
    scheme.tail.pop()
}

/// An orthant, as far as it meets the cycle space.
struct Orthant<'a> {
    negative: &'a dyn Fn(usize) -> bool,
    projection: Option<(usize, usize)>,
}

impl<'a> Orthant<'a> {
    fn new(space: &Span, negative: &'a dyn Fn(usize) -> bool) -> Self {
        let projection =
            if let [first, second] = space.basis() { reflect::projection([first, second], negative) } else { None };
        Self { negative, projection }
    }

    fn contains(&self, effect: &Terms) -> bool {
        let fits =
            |counter| terms::coefficient(effect, counter).is_none_or(|n| n.is_negative() == (self.negative)(counter));
        match self.projection {
            Some((first, second)) => fits(first) && fits(second),
            None => effect.iter().all(|term| fits(term.0)),
        }
    }
}
