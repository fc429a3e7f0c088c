//! Adds literals, clauses and inequalities to the solver.

use vassal_certificates::proof::Premise;

use super::{Assignment, Cause, Range, Solver};
use crate::arith::terms::negated;
use crate::arith::{Int, Side, Terms};
use crate::budget::{Budget, Stop};
use crate::engines::equation::lemma::{Inequality, Origin, Why};
use crate::engines::equation::vocabulary::{Connective, Literal, Meaning};
use crate::net::{Condition, Vector};

/// A disjunction of more members is wide.
const WIDE: usize = 24;
const MOST_WIDE: usize = 16;
const MOST_PROBES: usize = 64;

impl Solver {
    /// Adds conjuncts of the query, each with its premise and the quantity of its counter 0.
    pub fn assume<'a>(
        &mut self,
        conjuncts: impl Iterator<Item = (&'a Condition, Premise, usize)>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        for (condition, premise, offset) in conjuncts {
            let literal = self.encode(condition, offset, budget)?;
            self.add_clause(vec![literal], Why::Given(premise));
        }
        self.duties.reverse();
        let width = |clause: &usize| self.clauses[*clause].literals.len();
        self.wide = self.duties.iter().copied().filter(|clause| width(clause) > WIDE).collect();
        self.wide.sort_by_key(|clause| std::cmp::Reverse(width(clause)));
        self.wide.truncate(MOST_WIDE);
        let is_wide_conjunction = |literal: &Literal| matches!(&self.vocabulary.meanings[literal.variable()], Meaning::Compound(Connective::And, all) if all.len() > WIDE);
        // Members come before what they are part of, and the last probe is the first.
        let outermost = (0..self.assignments.len()).rev().map(Literal::positive).filter(is_wide_conjunction);
        self.probes = outermost.take(if self.wide.is_empty() { 0 } else { MOST_PROBES }).collect();
        self.probes.reverse();
        Ok(())
    }

    /// The recursion is shallow, since a problem limits the depth of its formulas.
    fn encode(&mut self, condition: &Condition, offset: usize, budget: &Budget) -> Result<Literal, Stop> {
        let terms = |sum: &Vector| -> Terms { sum.iter().map(|&(c, a)| (offset + c, a.into())).collect() };
        let mut each = |members: &[Condition]| -> Result<Vec<Literal>, Stop> {
            members.iter().map(|member| self.encode(member, offset, budget)).collect()
        };
        budget.tick(20)?;
        let (connective, members) = match condition {
            Condition::Ge(sum, bound) => return Ok(self.at_least(terms(sum), (*bound).into())),
            Condition::Eq(sum, bound) => {
                let at_most = !self.at_least(terms(sum), (bound + 1).into());
                (Connective::Equation, vec![at_most, self.at_least(terms(sum), (*bound).into())])
            }
            Condition::And(members) => (Connective::And, each(members)?),
            Condition::Or(members) => (Connective::Or, each(members)?),
        };
        Ok(self.compound(connective, members))
    }

    /// Only what the subformula implies is added, since the query never asks for it to be false.
    fn compound(&mut self, connective: Connective, members: Vec<Literal>) -> Literal {
        let key = (connective, members);
        if let Some(known) = self.vocabulary.known_compounds.get(&key) {
            return *known;
        }
        let whole = self.add_variable(Meaning::Compound(connective, key.1.clone()));
        if connective == Connective::Or {
            self.require(key.1.iter().copied().chain([!whole]).collect(), Why::Cases(whole));
        } else {
            for (position, member) in key.1.iter().enumerate() {
                self.add_clause(vec![*member, !whole], Why::Member(whole, position));
            }
        }
        self.vocabulary.known_compounds.insert(key, whole);
        whole
    }

    fn add_variable(&mut self, meaning: Meaning) -> Literal {
        let literal = Literal::positive(self.assignments.len());
        self.vocabulary.meanings.push(meaning);
        self.assignments.push(Assignment { level: 0, position: 0, cause: Cause::Decision, weaker: None });
        self.is_true.extend([false; 2]);
        self.is_marked.push(false);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.order.add(!literal);
        literal
    }

    /// The literal for `terms ≥ bound`, where `terms` is a normal sum of unknowns.
    pub fn at_least(&mut self, terms: Terms, bound: Int) -> Literal {
        let is_flipped = terms.first().is_some_and(|term| term.1.is_negative());
        let (terms, bound) = if is_flipped { (negated(&terms), Int::ONE - bound) } else { (terms, bound) };
        let quantity = match &terms[..] {
            [(unknown, factor)] if factor.is_one() => *unknown,
            _ => self.form(terms),
        };
        let literal = self.threshold(quantity, bound);
        if is_flipped { !literal } else { literal }
    }

    fn form(&mut self, terms: Terms) -> usize {
        if let Some(known) = self.vocabulary.known_forms.get(&terms) {
            return *known;
        }
        let quantity = self.ranges.len();
        self.ranges.push(Range::default());
        let difference: Terms = terms.iter().cloned().chain([(quantity, Int::MINUS_ONE)]).collect();
        self.vocabulary.known_forms.insert(terms.clone(), quantity);
        self.vocabulary.forms.push(terms);
        for terms in [negated(&difference), difference] {
            self.add_inequality(Inequality { terms, bound: Int::ZERO, origin: Origin::Definition });
        }
        quantity
    }

    /// The literal for `quantity ≥ bound`.
    pub fn threshold(&mut self, quantity: usize, bound: Int) -> Literal {
        let thresholds = &self.ranges[quantity].thresholds;
        let position = match thresholds.binary_search_by(|other| self.vocabulary.bound(*other).value.cmp(&bound)) {
            Ok(position) => return thresholds[position],
            Err(position) => position,
        };
        let is_obvious = quantity < self.vocabulary.unknowns && !bound.is_positive();
        let literal = self.add_variable(Meaning::AtLeast { quantity, limits: [bound.clone(), bound - Int::ONE] });
        self.ranges[quantity].thresholds.insert(position, literal);
        if is_obvious {
            self.add_clause(vec![literal], Why::Sum(None, vec![Int::ONE]));
        }
        for (new, side) in [(literal, Side::Lower), (!literal, Side::Upper)] {
            if let Some(old) = self.limit(quantity, side)
                && side.exceeds(self.vocabulary.bound(new).value, self.vocabulary.bound(old).value)
                && self.is_open(new)
            {
                self.assign(new, Cause::Stronger(old));
            }
            self.wake(quantity, side);
        }
        literal
    }

    pub fn add_inequality(&mut self, inequality: Inequality) {
        let index = self.inequalities.len();
        for (quantity, factor) in &inequality.terms {
            self.ranges[*quantity].watchers[Side::Upper.through(factor) as usize].push(index);
        }
        self.room = self.room.saturating_sub(40 * inequality.terms.len());
        self.inequalities.push(inequality);
        self.hints.push([0, 0]);
        self.is_awake.push(true);
        self.awake.push_back(index);
    }

    /// Adds a clause that the search must satisfy before it stops.
    pub fn require(&mut self, literals: Vec<Literal>, why: Why) {
        let clause = self.add_clause(literals, why);
        self.duties.push(clause);
    }

    pub fn add_clause(&mut self, mut literals: Vec<Literal>, why: Why) -> usize {
        literals.sort_unstable_by_key(|literal| (self.is_true(!*literal), *literal));
        literals.dedup();
        let mut alive = literals.iter().copied().filter(|literal| !self.is_true(!*literal));
        let (first, second) = (alive.next(), alive.next());
        let clause = self.record(literals, why);
        match (first, second) {
            (None, _) => self.refuted = self.refuted.or(Some(clause)),
            (Some(only), None) if self.is_true(only) => {}
            (Some(only), None) => self.assign(only, Cause::Clause(clause)),
            (Some(_), Some(_)) => self.watch(clause),
        }
        clause
    }
}
