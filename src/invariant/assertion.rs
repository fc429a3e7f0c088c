//! Formulas in the arithmetic's own numbers, and lists of them that can be searched by variable.

use rustc_hash::{FxHashMap, FxHashSet};
use vassal_certificates::proof::Var;
use vassal_certificates::{Counter, Formula};

use crate::arith::{Int, Relation};
use crate::proof::{Form, Linear, Valuation};

/// What a step adds to each variable that it changes.
pub type Change = [(Var, Int)];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Assertion {
    Row(Linear),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Assertion {
    /// A formula on the counters with its lists as they are, so that its conjuncts are the checker's facts.
    pub fn of(formula: &Formula<Counter>) -> Self {
        match formula {
            Formula::And(members) => Self::All(members.iter().map(Self::of).collect()),
            Formula::Or(members) => Self::Any(members.iter().map(Self::of).collect()),
            row => Self::Row(Linear::from_formula(&row.map(&Var::Current)).expect("it is no list")),
        }
    }

    pub fn to_formula(&self) -> Formula<Var> {
        match self {
            Self::Row(row) => row.to_formula(),
            Self::All(members) => Formula::And(members.iter().map(Self::to_formula).collect()),
            Self::Any(members) => Formula::Or(members.iter().map(Self::to_formula).collect()),
        }
    }

    pub fn constant(value: bool) -> Self {
        if value { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    /// The negation, member for member as the checker forms it.
    pub fn negated(&self) -> Self {
        match self {
            Self::Row(row) if row.relation == Relation::Ge => Self::Row(row.failures().remove(0)),
            Self::Row(row) => Self::Any(row.failures().into_iter().map(Self::Row).collect()),
            Self::All(members) => Self::Any(members.iter().map(Self::negated).collect()),
            Self::Any(members) => Self::All(members.iter().map(Self::negated).collect()),
        }
    }

    pub fn conjuncts(&self) -> &[Self] {
        if let Self::All(members) = self { members } else { std::slice::from_ref(self) }
    }

    pub fn disjuncts(&self) -> &[Self] {
        if let Self::Any(members) = self { members } else { std::slice::from_ref(self) }
    }

    pub fn rows(&self) -> Vec<&Linear> {
        let (mut rows, mut pending) = (Vec::new(), vec![self]);
        while let Some(condition) = pending.pop() {
            match condition {
                Self::Row(row) => rows.push(row),
                Self::All(members) | Self::Any(members) => pending.extend(members.iter().rev()),
            }
        }
        rows
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.rows().into_iter().flat_map(|row| &row.form.terms).map(|term| term.0)
    }

    pub fn size(&self) -> usize {
        self.rows().iter().map(|row| 1 + row.form.terms.len()).sum()
    }

    /// The conjunction of `members` if `all`, else their disjunction: flat, and with no member twice.
    pub fn join(all: bool, members: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for member in members {
            match (member, all) {
                (Self::All(parts), true) | (Self::Any(parts), false) => flat.extend(parts),
                (Self::All(parts) | Self::Any(parts), _) if parts.is_empty() => return Self::constant(!all),
                (other, _) => flat.push(other),
            }
        }
        let mut seen = FxHashSet::default();
        let mut is_first = Vec::from_iter(flat.iter().map(|member| seen.insert(member))).into_iter();
        flat.retain(|_| is_first.next() == Some(true));
        match flat.len() {
            1 => flat.remove(0),
            _ if all => Self::All(flat),
            _ => Self::Any(flat),
        }
    }

    /// With each variable that `meaning` knows replaced, and with no row that is decided because no counter is negative.
    pub fn simplified(&self, meaning: &impl Fn(Var) -> Option<Form>) -> Self {
        match self {
            Self::Row(row) => {
                let row = row.substituted(meaning);
                let range = |variable| [matches!(variable, Var::Current(_)).then_some(Int::ZERO), None];
                truth(&row, &range).map_or(Self::Row(row), Self::constant)
            }
            Self::All(members) | Self::Any(members) => {
                Self::join(matches!(self, Self::All(_)), members.iter().map(|member| member.simplified(meaning)))
            }
        }
    }

    /// Its truth value, if that follows from those which `test` gives to rows.
    pub fn truth(&self, test: &impl Fn(&Linear) -> Option<bool>) -> Option<bool> {
        let (members, decisive) = match self {
            Self::Row(row) => return test(row),
            Self::All(members) => (members, false),
            Self::Any(members) => (members, true),
        };
        let mut result = Some(!decisive);
        for member in members {
            match member.truth(test) {
                Some(value) if value == decisive => return Some(value),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    pub fn holds(&self, value: &impl Fn(Var) -> Int) -> bool {
        let holds = |row: &Linear| {
            let total = evaluate(&row.form, value);
            Some(total.is_zero() || row.relation == Relation::Ge && total.is_positive())
        };
        self.truth(&holds) == Some(true)
    }

    /// Whether the change lowers no inequality and alters no equation.
    fn survives(&self, change: &Change) -> bool {
        match self {
            Self::Row(row) => {
                let gain: Int = change.iter().filter_map(|(v, by)| Some(row.form.coefficient(*v)? * by)).sum();
                gain.is_zero() || row.relation == Relation::Ge && gain.is_positive()
            }
            Self::All(members) | Self::Any(members) => members.iter().all(|member| member.survives(change)),
        }
    }
}

pub fn evaluate(form: &Form, value: &impl Fn(Var) -> Int) -> Int {
    form.terms.iter().fold(form.constant.clone(), |total, (variable, factor)| total + factor * value(*variable))
}

/// The least and the greatest value, where there is one.
pub type Interval = [Option<Int>; 2];

/// The least value of a form if `end` is 0, and the greatest if it is 1.
fn extreme(form: &Form, end: usize, range: &impl Fn(Var) -> Interval) -> Option<Int> {
    form.terms.iter().try_fold(form.constant.clone(), |total, (variable, factor)| {
        Some(total + factor * range(*variable)[end ^ usize::from(factor.is_negative())].as_ref()?)
    })
}

/// The truth value of a row, if the ranges of its variables decide it.
pub fn truth(row: &Linear, range: &impl Fn(Var) -> Interval) -> Option<bool> {
    let ([low, high], is_equation) = ([0, 1].map(|end| extreme(&row.form, end, range)), row.relation == Relation::Eq);
    if high.as_ref().is_some_and(Int::is_negative) || is_equation && low.as_ref().is_some_and(Int::is_positive) {
        return Some(false);
    }
    (low.is_some_and(|low| !low.is_negative()) && (!is_equation || high.is_some_and(|high| high.is_zero())))
        .then_some(true)
}

/// Conditions, with what finds the few that matter at a point near a fixed one, the background.
pub struct Table {
    pub members: Vec<Assertion>,
    mentions: FxHashMap<Var, Vec<usize>>,
    /// Those that fail at the background.
    failing: Vec<usize>,
}

impl Table {
    pub fn new(members: Vec<Assertion>, background: &Valuation) -> Self {
        let mut mentions = FxHashMap::<_, Vec<_>>::default();
        for (position, member) in members.iter().enumerate() {
            for variable in member.variables() {
                let list = mentions.entry(variable).or_default();
                list.extend((list.last() != Some(&position)).then_some(position));
            }
        }
        let failing = (0..members.len()).filter(|at| !members[*at].holds(&|v| background.get(v))).collect();
        Self { members, mentions, failing }
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.mentions.keys().copied()
    }

    fn mentioning(&self, variables: impl Iterator<Item = Var>, mut found: Vec<usize>) -> Vec<usize> {
        for variable in variables {
            found.extend(self.mentions.get(&variable).into_iter().flatten());
            if found.len() >= self.members.len() {
                return (0..self.members.len()).collect();
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The positions of all that may fail where only these variables differ from the background.
    pub fn suspects(&self, moved: &[Var]) -> Vec<usize> {
        self.mentioning(moved.iter().copied(), self.failing.clone())
    }

    /// The positions of those in which the change lowers an inequality or alters an equation.
    pub fn worsened(&self, change: &Change) -> Vec<usize> {
        let mut found = self.mentioning(change.iter().map(|term| term.0), Vec::new());
        found.retain(|position| !self.members[*position].survives(change));
        found
    }
}
