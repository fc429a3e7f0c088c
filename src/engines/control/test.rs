//! The source or the target, as a condition on the counters that a control graph leaves free.

use vassal_certificates::{Counter, Formula};

use crate::arith::{Int, Relation, Terms, terms};

/// `terms + constant` is 0, or at least 0.
#[derive(Clone, Debug)]
pub struct Atom {
    pub terms: Terms,
    pub constant: Int,
    pub relation: Relation,
}

impl Atom {
    pub fn admits(&self, sum: &Int) -> bool {
        let value = sum + &self.constant;
        value.is_zero() || self.relation == Relation::Ge && value.is_positive()
    }
}

#[derive(Clone, Debug)]
pub enum Test {
    Atom(Atom),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    /// `meaning` gives a counter's position among the free ones, or else its value.
    pub fn of<'a>(formula: &Formula<Counter>, meaning: &impl Fn(usize) -> Result<usize, &'a Int>) -> Self {
        let all = |members: &[Formula<Counter>]| members.iter().map(|member| Self::of(member, meaning)).collect();
        let (relation, sum, bound) = match formula {
            Formula::Ge(sum, bound) => (Relation::Ge, sum, bound),
            Formula::Eq(sum, bound) => (Relation::Eq, sum, bound),
            Formula::And(members) => return Self::All(all(members)),
            Formula::Or(members) => return Self::Any(all(members)),
        };
        let mut atom = Atom { terms: Vec::new(), constant: -Int::from(bound), relation };
        for (counter, factor) in sum.terms() {
            match meaning(counter.index()) {
                Ok(position) => atom.terms.push((position, factor.into())),
                Err(value) => atom.constant += Int::from(factor) * value,
            }
        }
        Self::Atom(atom)
    }

    pub fn holds(&self, vector: &[Int]) -> bool {
        match self {
            Self::Atom(atom) => atom.admits(&terms::evaluate(&atom.terms, vector)),
            Self::All(members) => members.iter().all(|member| member.holds(vector)),
            Self::Any(members) => members.iter().any(|member| member.holds(vector)),
        }
    }

    /// Whether the checker's interval test finds it false, knowing only that no free counter is negative.
    pub fn is_plainly_false(&self) -> bool {
        match self {
            Self::Atom(Atom { terms, constant, relation }) => {
                let keeps = |sign: fn(&Int) -> bool| sign(constant) && terms.iter().all(|term| sign(&term.1));
                keeps(Int::is_negative) || *relation == Relation::Eq && keeps(Int::is_positive)
            }
            Self::All(members) => members.iter().any(Self::is_plainly_false),
            Self::Any(members) => members.iter().all(Self::is_plainly_false),
        }
    }

    /// The value of each counter that a conjunct fixes.
    pub fn fixed(&self, counters: usize) -> Vec<Option<Int>> {
        let mut values = vec![None; counters];
        for conjunct in if let Self::All(members) = self { members } else { std::slice::from_ref(self) } {
            if let Self::Atom(Atom { terms, constant, relation }) = conjunct
                && let [(counter, factor)] = &terms[..]
                && factor.is_unit()
                && (*relation == Relation::Eq || factor.is_negative() && constant.is_zero())
            {
                values[*counter] = Some(-constant * factor).filter(|value| !value.is_negative());
            }
        }
        values
    }
}
