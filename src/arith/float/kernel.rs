//! A sparse basis of the solutions of homogeneous equations, by Gaussian elimination that can be paused.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::factors::{PIVOT_SHARE, TINY};
use super::vector::Vector;
use crate::lists::Table;

pub struct Elimination {
    /// In order of their variables. One that is used up is empty.
    equations: Vec<Vec<(usize, f64)>>,
    /// By variable: the equations that have it, and some that had.
    users: Vec<Vec<usize>>,
    /// The equations by length. Outdated entries are skipped or renewed.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    /// The eliminated variables in order, each as a sum of variables that were still there.
    pivots: Vec<usize>,
    values: Table<f64>,
    /// The entries gone through so far.
    pub work: usize,
}

impl Elimination {
    /// Each equation says that a sum, in order of its variables, is 0.
    pub fn new(variables: usize, equations: Vec<Vec<(usize, f64)>>) -> Self {
        let mut users = vec![Vec::new(); variables];
        for (number, equation) in equations.iter().enumerate() {
            equation.iter().for_each(|term| users[term.0].push(number));
        }
        let queue = equations.iter().enumerate().map(|(number, terms)| Reverse((terms.len(), number))).collect();
        Self { equations, users, queue, pivots: Vec::new(), values: Table::default(), work: 0 }
    }

    /// Eliminates the rarest variable of the shortest equation. Tells whether there was an equation left.
    pub fn advance(&mut self) -> bool {
        let Some(Reverse((length, number))) = self.queue.pop() else { return false };
        self.work += 10;
        if self.equations[number].len() > length {
            self.queue.push(Reverse((self.equations[number].len(), number)));
            return true;
        }
        let mut equation = std::mem::take(&mut self.equations[number]);
        let largest = equation.iter().map(|term| term.1.abs()).fold(0.0, f64::max);
        let stable = (0..equation.len()).filter(|&position| equation[position].1.abs() >= PIVOT_SHARE * largest);
        let Some(position) = stable.min_by_key(|&position| self.users[equation[position].0].len()) else { return true };
        let (pivot, factor) = equation.remove(position);
        equation.iter_mut().for_each(|term| term.1 /= -factor);
        for user in std::mem::take(&mut self.users[pivot]) {
            self.substitute(user, pivot, &equation);
        }
        self.pivots.push(pivot);
        self.values.push(equation);
        true
    }

    fn substitute(&mut self, number: usize, pivot: usize, value: &[(usize, f64)]) {
        let terms = &mut self.equations[number];
        self.work += 2;
        let Ok(position) = terms.binary_search_by_key(&pivot, |term| term.0) else { return };
        let (length, factor) = (terms.len(), terms.remove(position).1);
        self.work += (1 + value.len()) * (4 + length / 16);
        for &(variable, multiple) in value {
            match terms.binary_search_by_key(&variable, |term| term.0) {
                Ok(position) if (terms[position].1 + factor * multiple).abs() <= TINY => drop(terms.remove(position)),
                Ok(position) => terms[position].1 += factor * multiple,
                Err(position) => {
                    terms.insert(position, (variable, factor * multiple));
                    self.users[variable].push(number);
                }
            }
        }
        if (1..length).contains(&terms.len()) {
            self.queue.push(Reverse((terms.len(), number)));
        }
    }

    /// Once no equation is left: a solution for each free variable. `None` if that takes more than `most` entries.
    pub fn basis(&self, most: usize) -> Option<Table<f64>> {
        let mut shares = vec![None; self.users.len()];
        self.pivots.iter().for_each(|&pivot| shares[pivot] = Some(Vec::new()));
        let free: Vec<_> = (0..shares.len()).filter(|&variable| shares[variable].is_none()).collect();
        free.iter().enumerate().for_each(|(solution, &variable)| shares[variable] = Some(vec![(solution, 1.0)]));
        let (mut shares, mut sum) = (shares.into_iter().flatten().collect::<Vec<_>>(), Vector::default());
        let mut room = most;
        for (&pivot, value) in self.pivots.iter().zip(self.values.iter()).rev() {
            sum.reset(free.len());
            for &(variable, factor) in value {
                room = room.checked_sub(shares[variable].len() / 4)?;
                shares[variable].iter().for_each(|&(solution, share)| _ = sum.add(solution, factor * share));
            }
            shares[pivot] = sum.entries().filter(|entry| entry.1.abs() > TINY).collect();
            room = room.checked_sub(shares[pivot].len())?;
        }
        Some(shares.into_iter().collect::<Table<f64>>().transposed(free.len()))
    }
}
