//! Names, numbers, sums and formulas as an auditor reads them.

use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use vassal_certificates::proof::Var;
use vassal_certificates::{BigInt, Counter, Formula, Net, State, Sum, TransitionId};

use crate::formats::{Model, need};

/// The most terms of a sum, rows of a formula or members of a list that are shown.
const WIDTH: usize = 12;
const LONGEST_NAME: usize = 100;
/// Numbers of up to about 60 digits are written out.
const EXACT_BITS: u64 = 200;

/// Gives a variable its name.
pub type Namer<'a, V> = &'a dyn Fn(V) -> String;

pub struct Words<'a> {
    pub net: &'a Net,
    /// How many of the net's states are the model's. Any other is the final state of a target at several.
    pub own_states: usize,
    whole: bool,
    /// A transition for each condition under which some transition can fire, if the proof is about those.
    conditions: FxHashMap<Demands, TransitionId>,
}

/// Bounds on counters, sorted: `(c, false, k)` for `c ≥ k`, and `(c, true, k)` for `c < k`.
type Demands = Vec<(Counter, bool, BigInt)>;

/// `3 steps`, or `1 step`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The text, or its start if it has more than `most` characters.
pub fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

impl<'a> Words<'a> {
    /// Unless `whole` is set, whatever is long is cut short, and says so.
    pub fn new(net: &'a Net, whole: bool) -> Self {
        Self { net, own_states: net.states().len(), whole, conditions: FxHashMap::default() }
    }

    pub fn is_whole(&self) -> bool {
        self.whole
    }

    /// Learns when each of the model's transitions can fire, in the model and in the net, which starts with them.
    pub fn name_conditions(&mut self, model: &Model) {
        let least = |transition| Vec::from_iter(need(transition).terms().iter().map(|(c, k)| (*c, false, k.clone())));
        let mut all = Vec::from_iter(model.net().transitions().iter().map(least));
        model.inhibitors().iter().for_each(|it| all[it.transition.index()].push((it.place, true, it.weight.clone())));
        for ((id, transition), mut demands) in (0..).map(TransitionId).zip(self.net.transitions()).zip(all) {
            demands.sort();
            self.conditions.entry(demands).or_insert(id);
            self.conditions.entry(least(transition)).or_insert(id);
        }
    }

    /// A transition that can fire exactly where a formula on one point holds. In a VASS the state would count too.
    pub fn enabled_by(&self, formula: &Formula<Var>) -> Option<String> {
        let demand = |row: &Formula<Var>| {
            let Formula::Ge(sum, bound) = row else { return None };
            let [(Var::At(_, counter), factor)] = sum.terms() else { return None };
            let is_upper = factor.is_negative();
            factor.magnitude().is_one().then(|| (*counter, is_upper, if is_upper { 1 - bound } else { bound.clone() }))
        };
        let mut demands = formula.conjuncts().iter().map(demand).collect::<Option<Demands>>()?;
        demands.sort();
        self.conditions.get(&demands).filter(|_| self.own_states == 1).map(|id| self.transition(*id))
    }

    /// How many to show, of something that is cut short at `most`.
    pub fn most(&self, most: usize) -> usize {
        if self.whole { usize::MAX } else { most }
    }

    pub fn width(&self) -> usize {
        self.most(WIDTH)
    }

    /// Whether a marking is short enough to name every counter.
    pub fn is_small(&self) -> bool {
        self.net.counters().len() <= WIDTH
    }

    /// Any name but a plain word is quoted, so that none can pass for a part of the sentence around it.
    fn name(&self, name: &str) -> String {
        let name = shortened(name, self.most(LONGEST_NAME));
        let plain = name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
        if plain && name.starts_with(|c: char| c.is_alphabetic() || c == '_') { name } else { format!("{name:?}") }
    }

    /// A proof may speak of a counter or a state that the net lacks.
    fn listed(&self, names: &[String], kind: &str, number: usize) -> String {
        names.get(number).map_or_else(|| format!("({kind} {number})"), |name| self.name(name))
    }

    pub fn counter(&self, counter: Counter) -> String {
        self.listed(self.net.counters(), "counter", counter.index())
    }

    pub fn state(&self, state: State) -> String {
        self.listed(self.net.states(), "state", state.index())
    }

    pub fn transition(&self, id: TransitionId) -> String {
        self.name(&self.net.transitions()[id.index()].name)
    }

    /// A Petri net's only state goes without saying.
    pub fn at_state(&self, state: State, counters: String) -> String {
        if self.net.states().len() == 1 { counters } else { format!("state {}, {counters}", self.state(state)) }
    }

    pub fn number(&self, number: &BigInt) -> String {
        let sign = if number.is_negative() { "−" } else { "" };
        if self.whole || number.bits() <= EXACT_BITS {
            return format!("{sign}{}", number.magnitude());
        }
        let dropped = number.bits() - 64;
        let leading = (number.magnitude() >> dropped).to_f64().unwrap_or(1.0);
        // The small addend keeps a power of ten from coming out as 10.000 times the one before.
        let log = leading.log10() + dropped as f64 * std::f64::consts::LOG10_2 + 1e-7;
        format!("{sign}≈{:.3}e{}", 10_f64.powf(log.fract()), log.trunc())
    }

    /// The first of the members, and how many more there are.
    pub fn list(&self, members: impl ExactSizeIterator<Item = String>) -> String {
        let more = members.len().saturating_sub(self.width());
        let shown = Vec::from_iter(members.take(self.width())).join(", ");
        if more == 0 { shown } else { format!("{shown} and {more} more") }
    }

    pub fn values<'v>(&self, values: impl ExactSizeIterator<Item = (Counter, &'v BigInt)>) -> String {
        self.list(values.map(|(counter, value)| format!("{} = {}", self.counter(counter), self.number(value))))
    }

    /// A normalized vector. That of a small net names every counter.
    pub fn marking(&self, vector: &Sum<Counter>) -> String {
        let counters = self.net.counters().len();
        if vector.terms().is_empty() && counters != 1 {
            "every counter 0".into()
        } else if self.is_small() {
            self.values((0..counters as u32).map(|c| (Counter(c), vector.get(Counter(c)).unwrap_or(&BigInt::ZERO))))
        } else {
            let others = if vector.terms().len() < counters { ", and the others 0" } else { "" };
            self.values(vector.terms().iter().map(|(counter, value)| (*counter, value))) + others
        }
    }

    /// `a + 2·b − c + 3`, with the added terms first.
    pub fn sum<V: Copy>(&self, terms: &[(V, BigInt)], constant: &BigInt, name: Namer<V>) -> String {
        let signed = |negative| terms.iter().filter(move |term| term.1.is_negative() == negative);
        let mut text = String::new();
        let mut push = |negative: bool, term: String| {
            let signs = if text.is_empty() { ["", "−"] } else { [" + ", " − "] };
            text.extend([signs[usize::from(negative)], &term]);
        };
        for (variable, factor) in signed(false).chain(signed(true)).take(self.width()) {
            let times = if factor.magnitude().is_one() { String::new() } else { self.number(&factor.abs()) + "·" };
            push(factor.is_negative(), times + &name(*variable));
        }
        if terms.len() > self.width() {
            push(false, format!("… ({} more)", terms.len() - self.width()));
        }
        if terms.is_empty() || !constant.is_zero() {
            push(constant.is_negative(), self.number(&constant.abs()));
        }
        text
    }

    /// A row with no common factor, and no term subtracted. `relation` has its sign, and that of its mirror image.
    fn row<V: Copy>(&self, sum: &Sum<V>, relation: [&str; 2], bound: &BigInt, name: Namer<V>) -> String {
        let mirrored = mostly_negative(sum);
        let (sum, bound) = reduced(sum, bound, mirrored);
        let (left, right): (Vec<_>, Vec<_>) = sum.terms().iter().cloned().partition(|term| term.1.is_positive());
        let (left, right) = (self.sum(&left, &BigInt::ZERO, name), Sum::from_iter(right).negated());
        format!("{left} {} {}", relation[usize::from(mirrored)], self.sum(right.terms(), &bound, name))
    }

    pub fn formula<V: Copy + Eq>(&self, formula: &Formula<V>, name: Namer<V>) -> String {
        self.part(formula, name, false, &mut self.width())
    }

    /// `room` is the number of rows that may still be shown.
    fn part<V: Copy + Eq>(&self, formula: &Formula<V>, name: Namer<V>, inner: bool, room: &mut usize) -> String {
        let (members, joint, empty) = match formula {
            Formula::And(members) => (members, " and ", "true"),
            Formula::Or(members) => (members, " or ", "false"),
            Formula::Ge(sum, bound) | Formula::Eq(sum, bound) => {
                *room = room.saturating_sub(1);
                let relation = if matches!(formula, Formula::Ge(..)) { ["≥", "≤"] } else { ["=", "="] };
                return self.row(sum, relation, bound, name);
            }
        };
        match &members[..] {
            [only] => return self.part(only, name, inner, room),
            [] => {
                *room = room.saturating_sub(1);
                return empty.into();
            }
            [Formula::Ge(sum, above), Formula::Ge(other, below)]
                if matches!(formula, Formula::Or(_)) && above + below == 2.into() && *other == sum.negated() =>
            {
                *room = room.saturating_sub(1);
                return self.row(sum, ["≠", "≠"], &(above - 1), name);
            }
            _ => {}
        }
        let shown = members.iter().map_while(|member| (*room > 0).then(|| self.part(member, name, true, room)));
        let mut shown = Vec::from_iter(shown);
        if shown.len() < members.len() {
            shown.push(format!("… ({} more)", members.len() - shown.len()));
        }
        if inner { format!("({})", shown.join(joint)) } else { shown.join(joint) }
    }
}

/// Whether a sum reads better with its signs changed.
pub fn mostly_negative<V>(sum: &Sum<V>) -> bool {
    2 * sum.terms().iter().filter(|term| term.1.is_negative()).count() > sum.terms().len()
}

/// Both sides of a row divided by their common factor, and negated if `mirrored`.
pub fn reduced<V: Copy>(sum: &Sum<V>, bound: &BigInt, mirrored: bool) -> (Sum<V>, BigInt) {
    let numbers = || sum.terms().iter().map(|term| &term.1).chain([bound]);
    // The common factor of huge numbers takes too long to find.
    let small = !sum.terms().is_empty() && numbers().all(|number| number.bits() <= EXACT_BITS);
    let common = if small { numbers().fold(BigInt::ZERO, |gcd, number| gcd.gcd(number)) } else { BigInt::ONE };
    let divisor = common.max(BigInt::ONE) * if mirrored { -1 } else { 1 };
    (sum.terms().iter().map(|(variable, factor)| (*variable, factor / &divisor)).collect(), bound / divisor)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn net() -> Net {
        Net::new(["x", "y", "a + b", "7", "l\n\u{202e}"].map(String::from).into(), vec!["p".into()], vec![]).unwrap()
    }

    fn told(json: &str) -> String {
        let net = net();
        let words = Words::new(&net, false);
        words.formula(&serde_json::from_str(json).unwrap(), &|counter| words.counter(counter))
    }

    #[test]
    fn rows_have_no_subtraction_and_no_common_factor() {
        assert_eq!(told(r#"{"ge":[{"0":2,"1":-4},-6]}"#), "x ≥ 2·y − 3");
        assert_eq!(told(r#"{"ge":[{"0":-2,"1":-2},-5]}"#), "2·x + 2·y ≤ 5");
        assert_eq!(told(r#"{"eq":[{"0":-1},0]}"#), "x = 0");
        assert_eq!(told(r#"{"ge":[{},3]}"#), "0 ≥ 3");
    }

    #[test]
    fn lists_nest_and_are_cut_short() {
        assert_eq!(told(r#"{"or":[{"ge":[{"0":1},5]},{"ge":[{"0":-1},-3]}]}"#), "x ≠ 4");
        assert_eq!(told(r#"{"or":[{"ge":[{"0":1},5]},{"ge":[{"0":-1},-2]}]}"#), "x ≥ 5 or x ≤ 2");
        assert_eq!(told(r#"{"and":[{"or":[{"or":[]},{"and":[]}]},{"eq":[{"1":1},1]}]}"#), "(false or true) and y = 1");
        let long = told(&format!(r#"{{"or":[{}]}}"#, [r#"{"ge":[{"0":1},1]}"#; 20].join(",")));
        assert_eq!(long, "x ≥ 1 or ".repeat(12) + "… (8 more)");
    }

    #[test]
    fn odd_names_are_quoted() {
        let row = told(r#"{"ge":[{"2":1,"3":1,"4":1,"9":1},1]}"#);
        assert_eq!(row, r#""a + b" + "7" + "l\n\u{202e}" + (counter 9) ≥ 1"#);
    }

    #[test]
    fn huge_numbers_are_rounded_unless_all_is_wanted() {
        let (net, power) = (net(), BigInt::from(10).pow(5000));
        assert_eq!(Words::new(&net, false).number(&power), "≈1.000e5000");
        assert_eq!(Words::new(&net, false).number(&(&power * -25)), "−≈2.500e5001");
        assert_eq!(Words::new(&net, true).number(&power), power.to_string());
    }
}
