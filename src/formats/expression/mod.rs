//! Infix formulas: LoLA's, and those of `.vass` files and `--target`. They share their operators,
//! and differ in their spelling and their atoms.

mod lola;
mod vass;

pub use self::vass::{signed, vector};
use super::error::{Fault, Parsed};
use super::limits::{Allowance, check_nesting};
use super::lower::region_size;
use super::predicate::{Linear, Predicate, Property, Relation};
use super::properties::Stated;
use super::question::QueryKind;
use super::scanner::{Name, Scanner, Syntax};
use super::scope::Scope;
use vassal_certificates::{Counter, Endpoint, Sum};

/// Brackets may hold a term or a condition, so the parser learns which only as it goes.
enum Value {
    Term(Linear),
    Condition(Predicate),
    /// With the spelling and the offset of its temporal operator.
    Temporal(Property, &'static str, usize),
}

#[derive(Clone, Copy)]
enum Operator {
    Iff,
    Implies,
    Or,
    Xor,
    And,
    Compare(Relation),
    Plus,
    Minus,
    Times,
}

/// How tightly `not` binds: more than `and`, less than a comparison.
const NEGATION: u8 = 5;
/// How tightly a sign binds.
const SIGN: u8 = 9;

impl Operator {
    fn precedence(self) -> u8 {
        match self {
            Self::Iff => 1,
            Self::Implies => 2,
            Self::Or | Self::Xor => 3,
            Self::And => 4,
            Self::Compare(_) => 6,
            Self::Plus | Self::Minus => 7,
            Self::Times => 8,
        }
    }
}

/// A symbol comes before those that it starts with.
const SYMBOLS: [(&str, Operator); 23] = [
    ("<->", Operator::Iff),
    ("->", Operator::Implies),
    ("<=", Operator::Compare(Relation::AtMost)),
    (">=", Operator::Compare(Relation::AtLeast)),
    ("<>", Operator::Compare(Relation::Unequal)),
    ("!=", Operator::Compare(Relation::Unequal)),
    ("==", Operator::Compare(Relation::Equal)),
    ("=", Operator::Compare(Relation::Equal)),
    ("<", Operator::Compare(Relation::Less)),
    (">", Operator::Compare(Relation::Greater)),
    ("#", Operator::Compare(Relation::Unequal)),
    ("+", Operator::Plus),
    ("-", Operator::Minus),
    ("*", Operator::Times),
    ("&&", Operator::And),
    ("||", Operator::Or),
    ("≤", Operator::Compare(Relation::AtMost)),
    ("≥", Operator::Compare(Relation::AtLeast)),
    ("≠", Operator::Compare(Relation::Unequal)),
    ("−", Operator::Minus),
    ("·", Operator::Times),
    ("∧", Operator::And),
    ("∨", Operator::Or),
];

const WORDS: [(&str, Operator); 3] = [("and", Operator::And), ("or", Operator::Or), ("xor", Operator::Xor)];

/// The words that start a condition, apart from the temporal operators.
const KEYWORDS: [&str; 5] = ["true", "false", "deadlock", "initial", "not"];

pub struct Parser<'p, 'a, 'm> {
    scanner: &'p mut Scanner<'a>,
    scope: &'p Scope<'m>,
    /// What LoLA's `INITIAL` means.
    source: Option<&'p Endpoint>,
    /// How deep the parser has recursed.
    depth: usize,
    /// A bound on the levels of connectives in the value at hand. They can pile up with no recursion.
    height: usize,
    /// The offset of the first `AND` or `OR` that tools group in different ways, for want of brackets.
    disputed: Option<usize>,
    /// Whether only a term can stand here.
    in_term: bool,
}

/// Reads a text that is one formula. Without a temporal operator it is a plain target.
pub fn read(text: &str, syntax: Syntax, scope: &Scope, source: &Endpoint) -> Parsed<(Property, QueryKind)> {
    read_rest(Scanner::new(text, syntax), scope, source)
}

/// Reads the rest of a text as one of LoLA's formulas, which may ask for a bound.
pub fn lola_formula(mut scanner: Scanner, scope: &Scope, source: &Endpoint) -> Parsed<Stated> {
    scanner.eat_keyword("FORMULA");
    let mut after = scanner;
    if after.eat_keyword("MAX") && after.sees("(") {
        return bound(after, scope).map(Stated::Bound);
    }
    read_rest(scanner, scope, source).map(|(property, kind)| Stated::Property(property, kind))
}

/// Reads the rest of a text as a sum whose greatest value is wanted.
pub fn bound(mut scanner: Scanner, scope: &Scope) -> Parsed<Sum<Counter>> {
    let (at, lola) = (scanner.offset(), scanner.syntax() == Syntax::Lola);
    let mut parser = Parser { in_term: true, ..Parser::new(&mut scanner, scope, None) };
    let term = if lola { parser.operand() } else { parser.value(0) }?.term(at)?;
    expect_end(scanner, if lola { "the end of the formula" } else { "an operator or the end of the sum" })?;
    term.into_weights(at)
}

fn expect_end(mut scanner: Scanner, what: &str) -> Parsed<()> {
    scanner.eat(";");
    if scanner.at_end() { Ok(()) } else { Err(scanner.expected(what)) }
}

fn read_rest(mut scanner: Scanner, scope: &Scope, source: &Endpoint) -> Parsed<(Property, QueryKind)> {
    let (at, lola) = (scanner.offset(), scanner.syntax() == Syntax::Lola);
    let mut parser = Parser::new(&mut scanner, scope, Some(source));
    let (value, disputed) = (parser.value(0)?, parser.disputed);
    expect_end(scanner, "an operator or the end of the formula")?;
    match (value, disputed) {
        (Value::Temporal(property, ..), _) => Ok((property, QueryKind::Possibility)),
        // LoLA 1, whose form this is, ranks `AND` with `OR`, and both above `NOT`.
        (_, Some(at)) if lola => Err(Fault::at(at, "LoLA 1 and LoLA 2 group this differently: add brackets")),
        (other, _) => Ok((Property::reach(other.condition(at)?), QueryKind::Target)),
    }
}

/// Reads a condition, as far as it goes.
pub fn condition(scanner: &mut Scanner, scope: &Scope) -> Parsed<Predicate> {
    let at = scanner.offset();
    Parser::new(scanner, scope, None).value(0)?.condition(at)
}

impl Value {
    fn term(self, at: usize) -> Parsed<Linear> {
        match self {
            Self::Term(term) => Ok(term),
            _ => Err(Fault::at(at, "expected a number or a counter, found a condition")),
        }
    }

    fn condition(self, at: usize) -> Parsed<Predicate> {
        match self {
            Self::Condition(predicate) => Ok(predicate),
            Self::Temporal(_, operator, at) => Err(Fault::temporal(at, operator)),
            Self::Term(_) => Err(Fault::at(at, "expected a condition, such as `x >= 1`, found a term")),
        }
    }

    fn negated(self, at: usize) -> Parsed<Self> {
        Ok(match self {
            Self::Temporal(property, operator, at) => Self::Temporal(property.negated(), operator, at),
            other => Self::Condition(other.condition(at)?.negated()),
        })
    }

    /// Whether the operator puts this condition into a new list. A run of one connective shares a list.
    fn nests_under(&self, operator: Operator) -> bool {
        let Self::Condition(left) = self else { return false };
        !matches!(
            (operator, left),
            (Operator::And, Predicate::And(_))
                | (Operator::Or, Predicate::Or(_))
                | (Operator::Xor | Operator::Iff, Predicate::Xor(_))
        )
    }

    fn apply(self, operator: Operator, right: Self, at: usize, allowance: &Allowance) -> Parsed<Self> {
        let nests = self.nests_under(operator);
        let (left, right) = match operator {
            Operator::Plus => return Ok(Self::Term(self.term(at)?.plus(right.term(at)?))),
            Operator::Minus => return Ok(Self::Term(self.term(at)?.plus(right.term(at)?.negated()))),
            Operator::Times => return self.term(at)?.times(right.term(at)?, at, allowance).map(Self::Term),
            Operator::Compare(relation) => {
                return Ok(Self::Condition(self.term(at)?.compare(relation, right.term(at)?)));
            }
            _ => (self.condition(at)?, right.condition(at)?),
        };
        let right = if matches!(operator, Operator::Iff) { right.negated() } else { right };
        let mut joined = match operator {
            _ if !nests => left,
            Operator::Implies => Predicate::Or(vec![left.negated()]),
            Operator::And => Predicate::And(vec![left]),
            Operator::Or => Predicate::Or(vec![left]),
            _ => Predicate::Xor(vec![left]),
        };
        if let Predicate::And(list) | Predicate::Or(list) | Predicate::Xor(list) = &mut joined {
            list.push(right);
        }
        Ok(Self::Condition(joined))
    }
}

impl<'p, 'a, 'm> Parser<'p, 'a, 'm> {
    fn new(scanner: &'p mut Scanner<'a>, scope: &'p Scope<'m>, source: Option<&'p Endpoint>) -> Self {
        Self { scanner, scope, source, depth: 0, height: 0, disputed: None, in_term: false }
    }

    /// The operator that comes next, with its length.
    fn operator(&self) -> Parsed<Option<(Operator, usize)>> {
        let word = self.scanner.peek_word();
        if self.scanner.syntax() == Syntax::Lola && ["UNTIL", "U", "RELEASE", "R"].contains(&word) {
            return Err(Fault::temporal(self.scanner.offset(), word));
        }
        let named = WORDS.iter().find(|(spelling, _)| spelling.eq_ignore_ascii_case(word));
        let found = named.or_else(|| SYMBOLS.iter().find(|(symbol, _)| self.scanner.sees(symbol)));
        Ok(found.map(|(spelling, operator)| (*operator, spelling.len())))
    }

    /// Reads an operand, and the operators after it that bind more tightly than `floor`.
    fn value(&mut self, floor: u8) -> Parsed<Value> {
        self.depth += 1;
        check_nesting(self.depth, self.scanner.offset())?;
        let outer_in_term = self.in_term;
        self.in_term |= floor > NEGATION;
        let (outer_height, mut left) = (std::mem::take(&mut self.height), self.operand()?);
        while let Some((operator, length)) = self.operator()?.filter(|o| o.0.precedence() > floor) {
            let at = self.scanner.offset();
            if matches!(operator, Operator::And) && floor == Operator::Or.precedence() {
                self.and_after_or();
            }
            self.scanner.advance(length);
            // LoLA groups implications to the left, against the custom.
            let groups_right = matches!(operator, Operator::Implies) && self.scanner.syntax() != Syntax::Lola;
            let right = self.value(operator.precedence() - u8::from(groups_right))?;
            self.height += usize::from(left.nests_under(operator));
            check_nesting(self.height, at)?;
            left = left.apply(operator, right, at, &self.scope.allowance)?;
        }
        (self.depth, self.height, self.in_term) = (self.depth - 1, self.height.max(outer_height), outer_in_term);
        Ok(left)
    }

    /// Notes the operator here, which binds the right side of an `or`. Any spelling but LoLA's `AND` is verifypn's.
    fn and_after_or(&mut self) {
        self.disputed.get_or_insert(self.scanner.offset());
        if self.scanner.syntax() == Syntax::Lola && !self.scanner.sees("AND") {
            let cause = "`and` is read as binding more tightly than `or`, but verifypn groups them from the left";
            self.scope.warnings.add(self.scanner.fault(cause).with_hint("add brackets"));
        }
    }

    fn operand(&mut self) -> Parsed<Value> {
        let at = self.scanner.offset();
        self.scope.allowance.spend(1).map_err(|fault| fault.or_at(at))?;
        let atom = match self.scanner.syntax() {
            _ if self.sees_shadowed_keyword() => None,
            Syntax::Lola => self.lola_atom()?,
            _ => self.vass_atom()?,
        };
        if let Some(atom) = atom {
            return Ok(atom);
        }
        if self.scanner.eat("(") {
            let inside = self.value(0)?;
            return self.scanner.expect(")").map(|()| inside);
        }
        if self.eat_word("not") || self.scanner.eat("!") || self.scanner.eat("¬") {
            let negated = self.value(NEGATION)?.negated(at)?;
            if let Some((Operator::And | Operator::Or, _)) = self.operator()? {
                self.disputed.get_or_insert(self.scanner.offset());
            }
            return Ok(negated);
        }
        if self.scanner.eat("-") || self.scanner.eat("−") {
            return Ok(Value::Term(self.value(SIGN)?.term(at)?.negated()));
        }
        if let Some((spelling, invariant, negated)) = self.temporal_prefix()? {
            // In LoLA the short operators bind as tightly as `NOT`.
            let tight = self.scanner.syntax() == Syntax::Lola && spelling.len() == 2;
            let predicate = self.value(if tight { NEGATION } else { 0 })?.condition(at)?;
            if tight && self.operator()?.is_some() {
                let cause = format!("temporal operator `{spelling}` ends before this: write `{spelling} ( … )`");
                return Err(self.scanner.fault(cause));
            }
            let predicate = if negated { predicate.negated() } else { predicate };
            return Ok(Value::Temporal(Property { invariant, predicate }, spelling, at));
        }
        self.keyword_atom().map(Value::Condition)
    }

    /// Whether the word here is a keyword, though a counter has that name: a counter must be part of a comparison.
    fn sees_shadowed_keyword(&self) -> bool {
        let (word, mut after) = (self.scanner.peek_word(), *self.scanner);
        after.advance(word.len());
        let is_keyword = KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
            || lola::prefix(word, after.peek_word()).is_some();
        if self.in_term || !is_keyword || !self.scope.has_counter(word) || self.scope.has_state(word) {
            return false;
        }
        while after.eat(")") {}
        SYMBOLS.iter().find(|(symbol, _)| after.sees(symbol)).is_none_or(|found| found.1.precedence() < NEGATION)
    }

    fn eat_word(&mut self, keyword: &str) -> bool {
        let word = self.scanner.peek_word();
        word.eq_ignore_ascii_case(keyword) && self.scanner.eat(word)
    }

    fn keyword_atom(&mut self) -> Parsed<Predicate> {
        for (keyword, value) in [("true", true), ("false", false)] {
            if self.eat_word(keyword) {
                return Ok(Predicate::constant(value));
            }
        }
        if self.eat_word("deadlock") {
            return Ok(Predicate::Deadlock);
        }
        if self.eat_word("fireable") || self.eat_word("is-fireable") {
            self.scanner.expect("(")?;
            let mut any = Vec::new();
            while any.is_empty() || self.scanner.eat(",") {
                let name = self.name("a transition", Scope::has_transition)?;
                any.push(Predicate::Fireable(self.scope.transition(&name)?));
            }
            return self.scanner.expect(")").map(|()| Predicate::Or(any));
        }
        if let Some(source) = self.source.filter(|_| self.eat_word("initial")) {
            self.scope.allowance.spend(self.scope.net.counters().len() + region_size(&source.region))?;
            let counters = Predicate::from_formula(&source.formula(self.scope.net));
            return Ok(Predicate::And(vec![Predicate::At(source.state), counters]));
        }
        Err(self.unknown_operand())
    }

    /// A name, which may be in double quotes. In LoLA a quote is a letter too, so a word that is `known` comes first.
    fn name(&mut self, what: &str, known: fn(&Scope<'m>, &str) -> bool) -> Parsed<Name<'a>> {
        let at = self.scanner.offset();
        if self.scanner.sees("\"") && !known(self.scope, self.scanner.peek_word()) {
            return Ok(Name { text: self.scanner.quoted_name('"')?.into(), at });
        }
        self.scanner.name(what)
    }

    fn unknown_operand(&mut self) -> Fault {
        match self.name("a number, a name or `(`", Scope::has_counter) {
            Ok(name) if self.scanner.syntax() == Syntax::Lola => self.scope.unknown(&lola::before_comparison(name)),
            Ok(name) => self.scope.unknown(&name),
            Err(fault) => fault,
        }
    }
}
