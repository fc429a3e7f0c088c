//! A condition in SMT-LIB: linear integer arithmetic with quantifiers, as SMPT exports its proofs.

use std::ops::Range;

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;
use vassal_certificates::{Counter, Sum};

use super::error::{Fault, Parsed, quoted};
use super::limits::{Allowance, check_nesting, is_number, natural};
use super::petri::sum;
use super::predicate::Linear;
use super::scanner::Name;

const COMMANDS: [&str; 7] =
    ["set-logic", "set-info", "set-option", "declare-const", "declare-fun", "define-fun", "assert"];

/// A condition on variables, which are numbered as counters: first the free ones, and then the bound.
#[derive(Clone, Debug)]
pub enum Statement {
    /// `sum ≥ bound`.
    AtLeast(Sum<Counter>, BigInt),
    Equal(Sum<Counter>, BigInt),
    Not(Box<Self>),
    And(Vec<Self>),
    Or(Vec<Self>),
    Exists(Box<Self>),
    ForAll(Range<u32>, Box<Self>),
    /// The rows give some quotients their one value each, so they hold whether the statement does or not.
    Given(Vec<Self>, Box<Self>),
}

impl Statement {
    fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// The number of its parts, and that of its levels.
    fn extent(&self) -> (usize, usize) {
        let (members, inner): (&[Self], _) = match self {
            Self::AtLeast(sum, _) | Self::Equal(sum, _) => return (1 + sum.terms().len(), 1),
            Self::Not(inner) | Self::Exists(inner) | Self::ForAll(_, inner) => (&[], Some(&**inner)),
            Self::And(members) | Self::Or(members) => (members, None),
            Self::Given(rows, inner) => (rows, Some(&**inner)),
        };
        members.iter().chain(inner).map(Self::extent).fold((1, 1), |all, one| (all.0 + one.0, all.1.max(1 + one.1)))
    }
}

pub fn is_smtlib(text: &str) -> bool {
    let mut tokens = Tokens { text, at: 0 };
    let mut next = || tokens.next().ok().flatten().map(|token| token.0);
    next() == Some("(") && next().is_some_and(|word| COMMANDS.contains(&word))
}

/// The statement, with the name of each bound variable in order. `free` gives the meaning of any other name, as a
/// term over the first `dimension` variables.
///
/// The statement is the function `cert`, or else the last function of sort `Bool`, or else what is asserted.
pub fn read<'a>(
    text: &'a str,
    dimension: usize,
    free: &dyn Fn(&Name) -> Parsed<Linear>,
    allowance: &Allowance,
) -> Parsed<(Statement, Vec<&'a str>)> {
    let (mut tokens, mut functions, mut assertions) = (Tokens { text, at: 0 }, FxHashMap::default(), Vec::new());
    let (mut last, mut is_of_smpt, mut popped_at) = (None, false, None);
    // After `cert`, SMPT writes the whole transition relation, which may be far longer.
    while last != Some("cert")
        && let Some(command) = tokens.tree(0)?
    {
        match command.call() {
            Some(("define-fun", [Tree::Word(name, _), Tree::List(parameters, _), Tree::Word(sort, _), body])) => {
                last = if *sort == "Bool" { Some(*name) } else { last };
                functions.insert(*name, (integers(parameters)?, body.clone()));
            }
            Some(("assert", [body])) => assertions.push(body.clone()),
            Some(("declare-const" | "declare-fun", [Tree::Word(name, _), ..])) => is_of_smpt |= name.ends_with("@0"),
            Some((name, _)) if name.starts_with("set-") || name.starts_with("get-") => {}
            Some(("check-sat" | "echo" | "exit" | "push", _)) => {}
            Some(("pop", _)) => popped_at = Some(command.at()),
            _ => return Err(Fault::at(command.at(), "expected `define-fun`, `declare-const` or `assert`")),
        }
    }
    if let (None, Some(at)) = (last, popped_at) {
        return Err(Fault::at(at, "`pop` takes assertions back: state the invariant as a `define-fun` named `cert`"));
    }
    let (scopes, names) = Default::default();
    let mut reader = Reader { functions: &functions, free, allowance, dimension, scopes, names, depth: 0 };
    let statement = match (last, assertions.last()) {
        (Some(name), _) => reader.statement(&functions[name].1)?,
        (None, Some(denial)) if is_of_smpt && denies_clauses(denial) => reader.statement(denial)?.negated(),
        (None, Some(_)) => Statement::And(reader.statements(&assertions)?),
        (None, None) => return Err(Fault::whole("the file has no `assert`, and no `define-fun` of sort `Bool`")),
    };
    Ok((statement, reader.names))
}

/// SMPT's PDR asserts that one of the invariant's clauses fails.
fn denies_clauses(assertion: &Tree) -> bool {
    matches!(assertion.call(), Some(("or", members)) if members.iter().all(|it| matches!(it.call(), Some(("not", _)))))
}

#[derive(Clone)]
enum Tree<'a> {
    Word(&'a str, usize),
    List(Vec<Self>, usize),
}

impl<'a> Tree<'a> {
    fn at(&self) -> usize {
        let (Self::Word(_, at) | Self::List(_, at)) = self;
        *at
    }

    fn call(&self) -> Option<(&'a str, &[Self])> {
        let Self::List(members, _) = self else { return None };
        let (Self::Word(head, _), operands) = members.split_first()? else { return None };
        Some((head, operands))
    }
}

struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Tokens<'a> {
    /// A bracket, a word, or a name or a string with its quotes.
    fn next(&mut self) -> Parsed<Option<(&'a str, usize)>> {
        let mut rest = self.text[self.at..].trim_start();
        while rest.starts_with(';') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let start = self.text.len() - rest.len();
        let length = match rest.chars().next() {
            None => return Ok(None),
            Some('(' | ')') => 1,
            Some(quote @ ('|' | '"')) => {
                2 + rest[1..].find(quote).ok_or_else(|| Fault::at(start, format!("`{quote}` is never closed")))?
            }
            Some(_) => rest.find(|c: char| c.is_whitespace() || "();|\"".contains(c)).unwrap_or(rest.len()),
        };
        self.at = start + length;
        Ok(Some((&rest[..length], start)))
    }

    /// The next tree. There is none at the end of the text if `depth` is 0, and else at the end of a list.
    fn tree(&mut self, depth: usize) -> Parsed<Option<Tree<'a>>> {
        match (self.next()?, depth) {
            (None, 0) | (Some((")", _)), 1..) => Ok(None),
            (None, _) => Err(Fault::at(self.text.len(), "expected `)`, found the end of the input")),
            (Some((")", at)), _) => Err(Fault::at(at, "this `)` closes nothing")),
            (Some(("(", at)), _) => {
                check_nesting(depth + 1, at)?;
                let members = std::iter::from_fn(|| self.tree(depth + 1).transpose());
                Ok(Some(Tree::List(members.collect::<Parsed<_>>()?, at)))
            }
            (Some((word, at)), _) => Ok(Some(Tree::Word(word.trim_matches('|'), at))),
        }
    }
}

/// The names in a list such as `((a Int) (b Int))`.
fn integers<'a>(declarations: &[Tree<'a>]) -> Parsed<Vec<&'a str>> {
    let name = |declaration: &Tree<'a>| match declaration.call() {
        Some((name, [Tree::Word("Int", _)])) => Ok(name),
        _ => Err(Fault::at(declaration.at(), "expected a variable of sort `Int`, as in `(x Int)`")),
    };
    declarations.iter().map(name).collect()
}

/// A term, with the rows that define the quotients in it.
#[derive(Clone, Default)]
struct Term {
    linear: Linear,
    given: Vec<Statement>,
}

impl Term {
    fn plus(mut self, other: Self) -> Self {
        self.given.extend(other.given);
        Self { linear: self.linear.plus(other.linear), given: self.given }
    }

    fn negated(self) -> Self {
        Self { linear: self.linear.negated(), ..self }
    }

    /// That it is at least `least`, or else 0.
    fn row(self, least: Option<i32>) -> Statement {
        let (sum, bound) = (sum(self.linear.terms), -self.linear.constant);
        let row = match least {
            Some(least) => Statement::AtLeast(sum, bound + least),
            None => Statement::Equal(sum, bound),
        };
        if self.given.is_empty() { row } else { Statement::Given(self.given, Box::new(row)) }
    }
}

#[derive(Clone)]
enum Value {
    Term(Term),
    Truth(Statement),
}

struct Reader<'r, 'a> {
    /// Each with its parameters and its body.
    functions: &'r FxHashMap<&'a str, (Vec<&'a str>, Tree<'a>)>,
    free: &'r dyn Fn(&Name) -> Parsed<Linear>,
    allowance: &'r Allowance,
    dimension: usize,
    /// What the enclosing binders mean by their names, the innermost last.
    scopes: Vec<FxHashMap<&'a str, Value>>,
    names: Vec<&'a str>,
    depth: usize,
}

impl<'a> Reader<'_, 'a> {
    fn statement(&mut self, tree: &Tree<'a>) -> Parsed<Statement> {
        match self.value(tree)? {
            Value::Truth(statement) => Ok(statement),
            Value::Term(_) => Err(Fault::at(tree.at(), "expected a condition, found a term")),
        }
    }

    fn statements(&mut self, trees: &[Tree<'a>]) -> Parsed<Vec<Statement>> {
        trees.iter().map(|tree| self.statement(tree)).collect()
    }

    fn terms(&mut self, trees: &[Tree<'a>]) -> Parsed<Vec<Term>> {
        let term = |tree| match self.value(tree)? {
            Value::Term(term) => Ok(term),
            Value::Truth(_) => Err(Fault::at(tree.at(), "expected a term, found a condition")),
        };
        trees.iter().map(term).collect()
    }

    fn value(&mut self, tree: &Tree<'a>) -> Parsed<Value> {
        self.depth += 1;
        check_nesting(self.depth, tree.at())?;
        self.allowance.spend(1).map_err(|fault| fault.or_at(tree.at()))?;
        let value = match (tree, tree.call()) {
            (Tree::Word(word, at), _) => self.word(word, *at),
            (_, Some((head, operands))) => self.call(head, operands, tree.at()),
            _ => Err(Fault::at(tree.at(), "expected an operator after `(`")),
        };
        self.depth -= 1;
        value
    }

    fn copy(&self, value: &Value, at: usize) -> Parsed<Value> {
        let size = match value {
            Value::Term(term) => term.linear.terms.len() + term.given.iter().map(|row| row.extent().0).sum::<usize>(),
            Value::Truth(statement) => {
                let (size, levels) = statement.extent();
                check_nesting(levels, at).map(|()| size)?
            }
        };
        self.allowance.spend(size).map(|()| value.clone()).map_err(|fault| fault.or_at(at))
    }

    fn word(&mut self, word: &'a str, at: usize) -> Parsed<Value> {
        if let Some(value) = self.scopes.iter().rev().find_map(|scope| scope.get(word)) {
            return self.copy(value, at);
        }
        let linear = match (word, word.strip_prefix('-')) {
            ("true", _) => return Ok(Value::Truth(Statement::And(Vec::new()))),
            ("false", _) => return Ok(Value::Truth(Statement::Or(Vec::new()))),
            _ if self.functions.contains_key(word) => return self.call(word, &[], at),
            _ if is_number(word) => Linear::number(natural(word, at)?),
            (_, Some(digits)) if is_number(digits) => Linear::number(-natural(digits, at)?),
            _ => (self.free)(&Name { text: word.into(), at })?,
        };
        Ok(Value::Term(Term { linear, given: Vec::new() }))
    }

    fn fresh(&mut self, name: &'a str) -> Term {
        let variable = Counter((self.dimension + self.names.len()) as u32);
        self.names.push(name);
        Term { linear: Linear::counter(variable), given: Vec::new() }
    }

    fn within(&mut self, scope: FxHashMap<&'a str, Value>, body: &Tree<'a>) -> Parsed<Value> {
        self.scopes.push(scope);
        let value = self.value(body);
        self.scopes.pop();
        value
    }

    fn call(&mut self, head: &'a str, operands: &[Tree<'a>], at: usize) -> Parsed<Value> {
        let statement = match (head, operands) {
            ("+" | "-" | "*" | "div" | "mod", [_, ..]) => return self.arithmetic(head, operands, at).map(Value::Term),
            ("<" | "<=" | ">" | ">=" | "=" | "distinct", [_, _, ..]) => self.comparison(head, operands, at)?,
            ("and", _) => Statement::And(self.statements(operands)?),
            ("or", _) => Statement::Or(self.statements(operands)?),
            ("not", [inner]) => self.statement(inner)?.negated(),
            ("=>", [premises @ .., conclusion]) if !premises.is_empty() => {
                Statement::Or(vec![Statement::And(self.statements(premises)?).negated(), self.statement(conclusion)?])
            }
            ("xor", [_, _]) => self.comparison("distinct", operands, at)?,
            ("ite", [test, then, otherwise]) => {
                let (test, then, otherwise) =
                    (self.statement(test)?, self.statement(then)?, self.statement(otherwise)?);
                self.choice(test, then, otherwise, at)?
            }
            ("exists" | "forall", [Tree::List(declarations, _), body]) => self.quantified(head, declarations, body)?,
            ("let", [Tree::List(bindings, _), body]) => {
                let binding = |binding: &Tree<'a>| match binding.call() {
                    Some((name, [value])) => Ok((name, self.value(value)?)),
                    _ => Err(Fault::at(binding.at(), "expected a name and its value")),
                };
                let scope = bindings.iter().map(binding).collect::<Parsed<_>>()?;
                return self.within(scope, body);
            }
            ("!", [inner, ..]) => return self.value(inner),
            _ => return self.application(head, operands, at),
        };
        Ok(Value::Truth(statement))
    }

    fn quantified(&mut self, head: &str, declarations: &[Tree<'a>], body: &Tree<'a>) -> Parsed<Statement> {
        let first = (self.dimension + self.names.len()) as u32;
        let scope = integers(declarations)?.into_iter().map(|name| (name, Value::Term(self.fresh(name)))).collect();
        let Value::Truth(inner) = self.within(scope, body)? else {
            return Err(Fault::at(body.at(), "expected a condition, found a term"));
        };
        Ok(match head {
            _ if declarations.is_empty() => inner,
            "exists" => Statement::Exists(Box::new(inner)),
            _ => Statement::ForAll(first..first + declarations.len() as u32, Box::new(inner)),
        })
    }

    fn application(&mut self, head: &'a str, operands: &[Tree<'a>], at: usize) -> Parsed<Value> {
        let Some((parameters, body)) = self.functions.get(head).filter(|found| found.0.len() == operands.len()) else {
            return Err(Fault::at(at, format!("{} with {} operands is not supported", quoted(head), operands.len())));
        };
        let scope = parameters.iter().copied().zip(self.terms(operands)?.into_iter().map(Value::Term)).collect();
        let outer = std::mem::take(&mut self.scopes);
        let value = self.within(scope, body);
        self.scopes = outer;
        value
    }

    fn choice(&self, test: Statement, then: Statement, otherwise: Statement, at: usize) -> Parsed<Statement> {
        self.allowance.spend(test.extent().0).map_err(|fault| fault.or_at(at))?;
        Ok(Statement::Or(vec![
            Statement::And(vec![test.clone(), then]),
            Statement::And(vec![test.negated(), otherwise]),
        ]))
    }

    fn comparison(&mut self, head: &str, operands: &[Tree<'a>], at: usize) -> Parsed<Statement> {
        let values = operands.iter().map(|operand| self.value(operand)).collect::<Parsed<Vec<_>>>()?;
        let mut rows = Vec::new();
        for (position, left) in values.iter().enumerate() {
            for right in values[position + 1..].iter().take(if head == "distinct" { usize::MAX } else { 1 }) {
                let row = match (head, self.copy(left, at)?, self.copy(right, at)?) {
                    ("<" | "<=", Value::Term(left), Value::Term(right)) => {
                        right.plus(left.negated()).row(Some((head == "<").into()))
                    }
                    (_, Value::Term(left), Value::Term(right)) => {
                        left.plus(right.negated()).row(head.starts_with('>').then_some((head == ">").into()))
                    }
                    ("=" | "distinct", Value::Truth(left), Value::Truth(right)) => {
                        self.choice(left, right.clone(), right.negated(), at)?
                    }
                    _ => return Err(Fault::at(at, format!("`{head}` has a condition where a term must be"))),
                };
                rows.push(if head == "distinct" { row.negated() } else { row });
            }
        }
        Ok(Statement::And(rows))
    }

    fn arithmetic(&mut self, head: &str, operands: &[Tree<'a>], at: usize) -> Parsed<Term> {
        let mut terms = self.terms(operands)?.into_iter();
        let first = terms.next().unwrap_or_default();
        match (head, terms.len()) {
            ("+", _) => Ok(terms.fold(first, Term::plus)),
            ("-", 0) => Ok(first.negated()),
            ("-", _) => Ok(terms.map(Term::negated).fold(first, Term::plus)),
            ("*", _) => terms.try_fold(first, |mut left, right| {
                left.given.extend(right.given);
                Ok(Term { linear: left.linear.times(right.linear, at, self.allowance)?, given: left.given })
            }),
            _ => match (terms.next(), terms.len()) {
                (Some(Term { linear, .. }), 0) if linear.terms.is_empty() && linear.constant.is_positive() => {
                    self.division(first, linear.constant, head == "div", at)
                }
                _ => Err(Fault::at(at, format!("`{head}` takes a term and a positive number"))),
            },
        }
    }

    fn division(&mut self, mut dividend: Term, by: BigInt, wants_quotient: bool, at: usize) -> Parsed<Term> {
        self.allowance.spend(3 * dividend.linear.terms.len()).map_err(|fault| fault.or_at(at))?;
        let quotient = self.fresh("").linear;
        let rest = dividend.linear.plus(quotient.clone().times(Linear::number(-&by), at, self.allowance)?);
        let bounds = [rest.clone(), rest.clone().negated().plus(Linear::number(by - 1))];
        dividend.given.extend(bounds.map(|linear| Term { linear, given: Vec::new() }.row(Some(0))));
        Ok(Term { linear: if wants_quotient { quotient } else { rest }, given: dividend.given })
    }
}
