//! mist's `.spec`: variables, guarded rules, and constraints on the first and the last marking.

use num_bigint::BigInt;
use vassal_certificates::Counter;

use super::error::{Fault, Parsed, quoted};
use super::inhibitor::Spelling;
use super::input::Input;
use super::limits::Allowance;
use super::lower::{self, alone};
use super::model::{Model, Target};
use super::names::Names;
use super::petri::{self, Arcs, ONLY_STATE, Terms, Transitions};
use super::predicate::Predicate;
use super::scanner::{Scanner, Syntax};
use super::warnings::Warnings;

struct Reader<'a> {
    scanner: Scanner<'a>,
    variables: Names,
}

pub fn read(input: &Input, warnings: &Warnings) -> Parsed<Model> {
    let mut reader = Reader { scanner: Scanner::new(input.text(), Syntax::Mist), variables: Names::new("variable") };
    reader.scanner.expect_keyword("vars")?;
    while !reader.scanner.eat_keyword("rules") && !reader.scanner.sees_keyword("init") {
        reader.variables.declare(reader.scanner.name("a variable or `rules`")?)?;
    }
    let mut rules = Transitions::new(Spelling::Guard);
    while !reader.scanner.eat_keyword("init") {
        reader.rule(&mut rules)?;
    }
    let mut constrained = vec![false; reader.variables.list().len()];
    let init = reader.conjunction(|variable| constrained[variable.index()] = true)?;
    let target = reader.targets()?;
    reader.invariants()?;

    if let Some(cause) = free_variables(reader.variables.list(), &constrained) {
        warnings.add(Fault::whole(cause));
    }
    let net = petri::net(reader.variables.into_list(), rules.list)?;
    let source = lower::ends(&net, &[], &init, &Allowance::for_bytes(input.stored_size()))?.pop();
    Ok(Model::new(net, source.unwrap_or_else(lower::nowhere), target.map(Target::Reach))
        .with_inhibitors(rules.inhibitors))
}

/// Tools disagree on a variable that `init` leaves out, so the user is told.
fn free_variables(names: &[String], constrained: &[bool]) -> Option<String> {
    let mut free = names.iter().zip(constrained).filter(|(_, set)| !**set).map(|(name, _)| name);
    let first = quoted(free.next()?);
    let subject = match free.count() {
        0 => format!("{first}, so it is"),
        more => format!("{first} and {more} more, so they are"),
    };
    Some(format!("`init` leaves out {subject} free to start at any value, not only 0"))
}

impl Reader<'_> {
    fn variable(&mut self) -> Parsed<Counter> {
        self.variables.find(&self.scanner.name("a variable")?).map(Counter)
    }

    fn shown(&self, variable: Counter) -> String {
        quoted(&self.variables.list()[variable.index()])
    }

    fn rule(&mut self, rules: &mut Transitions) -> Parsed<()> {
        if self.scanner.at_end() {
            return Err(self.scanner.expected("a rule or `init`"));
        }
        let (mut guard, mut updates) = (Arcs::default(), Terms::new());
        while !self.scanner.eat("->") {
            if !self.scanner.eat_keyword("true") {
                self.guard(&mut guard)?;
            }
            if !self.scanner.eat(",") && !self.scanner.sees("->") {
                return Err(self.scanner.expected("`,` or `->`"));
            }
        }
        let at = self.scanner.offset();
        while !self.scanner.eat(";") {
            updates.push(self.update()?);
            if !self.scanner.eat(",") && !self.scanner.sees(";") {
                return Err(self.scanner.expected("`,` or `;`"));
            }
        }
        updates.sort_unstable_by_key(|update| update.0);
        if let Some(pair) = updates.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Fault::at(at, format!("a rule updates {} twice", self.shown(pair[0].0))));
        }
        rules.add_edge(format!("t{}", rules.list.len()), [ONLY_STATE; 2], &mut guard, petri::sum(updates));
        Ok(())
    }

    /// mist itself has no `<=` and no `<`, but files for other tools do.
    fn guard(&mut self, guard: &mut Arcs) -> Parsed<()> {
        let (at, variable) = (self.scanner.offset(), self.variable()?);
        let (least, most) = match () {
            () if self.scanner.eat("<=") => (BigInt::ZERO, Some(self.scanner.natural()?)),
            () if self.scanner.eat("<") => (BigInt::ZERO, Some(self.scanner.natural()? - 1)),
            () => self.range()?,
        };
        guard.confine(variable, least, most, at);
        Ok(())
    }

    /// `= n`, `>= n` or `in [m, n]`, as the least value and the greatest.
    fn range(&mut self) -> Parsed<(BigInt, Option<BigInt>)> {
        let scanner = &mut self.scanner;
        if scanner.eat("=") {
            return scanner.natural().map(|value| (value.clone(), Some(value)));
        }
        if scanner.eat(">=") {
            return Ok((scanner.natural()?, None));
        }
        if !scanner.eat_keyword("in") {
            return Err(scanner.expected("`=`, `>=` or `in`"));
        }
        scanner.expect("[")?;
        let least = scanner.natural()?;
        scanner.expect(",")?;
        let most = scanner.natural()?;
        scanner.expect("]").map(|()| (least, Some(most)))
    }

    /// `x' = x`, `x' = x + n` or `x' = x - n`.
    fn update(&mut self) -> Parsed<(Counter, BigInt)> {
        let (at, variable) = (self.scanner.offset(), self.variable()?);
        self.scanner.expect("'")?;
        self.scanner.expect("=")?;
        if self.scanner.sees_digit() {
            let feature = format!("a reset of, or transfer from, {}", self.shown(variable));
            return Err(Fault::no_vass(at, feature));
        }
        let same = self.variable()? == variable;
        let (plus, minus) = (self.scanner.sees("+"), self.scanner.sees("-"));
        if plus || minus {
            self.scanner.advance(1);
        }
        if !same || ((plus || minus) && self.variables_next()) {
            return Err(Fault::no_vass(at, format!("a transfer to {}", self.shown(variable))));
        }
        let amount = if plus || minus { self.scanner.natural()? } else { BigInt::ZERO };
        Ok((variable, if minus { -amount } else { amount }))
    }

    fn variables_next(&self) -> bool {
        !self.scanner.sees_digit() && self.variables.get(self.scanner.peek_word()).is_some()
    }

    fn at_section_end(&self) -> bool {
        self.scanner.at_end() || ["target", "invariants"].iter().any(|section| self.scanner.sees_keyword(section))
    }

    /// Constraints joined by commas. Each variable among them is passed to `seen`.
    fn conjunction(&mut self, mut seen: impl FnMut(Counter)) -> Parsed<Predicate> {
        let mut constraints = Vec::new();
        while !self.at_section_end() {
            let variable = self.variable()?;
            seen(variable);
            constraints.push(self.constraint(variable)?);
            if !self.scanner.eat(",") {
                break;
            }
            if self.at_section_end() {
                return Err(self.scanner.expected("a constraint after the comma"));
            }
        }
        Ok(Predicate::And(constraints))
    }

    fn constraint(&mut self, variable: Counter) -> Parsed<Predicate> {
        let (sum, is_equation) = (alone(variable), self.scanner.sees("="));
        Ok(match self.range()? {
            (value, _) if is_equation => Predicate::Equal(sum, value),
            (least, None) => Predicate::AtLeast(sum, least),
            (least, Some(most)) => {
                Predicate::And(vec![Predicate::AtLeast(sum.clone(), least), Predicate::AtLeast(sum.negated(), -most)])
            }
        })
    }

    fn targets(&mut self) -> Parsed<Option<Predicate>> {
        let mut targets = Vec::new();
        if self.scanner.eat_keyword("target") {
            while !self.at_section_end() {
                targets.push(self.conjunction(|_| ())?);
            }
        } else if !self.at_section_end() {
            return Err(self.scanner.expected("`,` or `target`"));
        }
        Ok((!targets.is_empty()).then_some(Predicate::Or(targets)))
    }

    /// The rest of the file. Nobody has checked its `invariants`, so only their form is read.
    fn invariants(&mut self) -> Parsed<()> {
        self.scanner.eat_keyword("invariants");
        while !self.scanner.at_end() {
            let name = self.scanner.name("a variable")?;
            match &*name.text {
                _ if self.scanner.eat("=") => {}
                "vars" | "rules" | "init" | "target" | "invariants" => {
                    let cause = format!("the section {} is out of order, or there is a second one", quoted(&name.text));
                    return Err(Fault::at(name.at, cause));
                }
                _ => return Err(self.scanner.expected("`=` and a weight in an invariant")),
            }
            self.scanner.natural()?;
            self.scanner.eat(",");
        }
        Ok(())
    }
}
