//! Writes the solver's record as a refutation.
//!
//! A clause with several uses is proved once, in the first child of a `branch` on its negation, and used by `case`.

mod dead;
mod held;
mod plan;
mod theory;

use rustc_hash::FxHashMap;
use vassal_certificates::Formula;
use vassal_certificates::proof::{Premise, Step, Var};

use super::lemma::{Origin, Why};
use super::solver::Solver;
use super::vocabulary::{Connective, Literal, Meaning};
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::net::PreparedNet;
use held::Held;
use plan::{Item, Plan, Uses, chain, is_lemma, premises};
use theory::Steps;

/// A proof that takes so many times the engine's memory is given up. By default that is near what a check can read.
const MOST_SHARES: usize = 3;
const STEP_BYTES: usize = 256;

/// Work that is left. It is kept on a stack, because derivations nest to any depth.
enum Job {
    /// Makes the literal held, by its reason.
    Establish(Literal, usize),
    Hold(Literal, Held),
    /// Closes the goal, in which the clause is false.
    Refute(usize),
    /// Closes the goal, which has this literal while its negation is held or deferred.
    Contradict(Literal, Held),
    /// Closes the goal, which has a literal and its negation.
    Clash(Literal, Held, Held),
    /// Leaves a goal, and forgets what was held since there were this many changes.
    Leave(usize),
    /// Ends a derivation, and goes back to the deferred literals of the one around it.
    Return(FxHashMap<Literal, usize>),
}

struct Writer<'a> {
    solver: &'a Solver,
    plan: &'a Plan,
    budget: &'a Budget,
    steps: Steps<'a>,
    held: Vec<Option<Held>>,
    changes: Vec<(Literal, Option<Held>)>,
    /// The deferred literals of the learned clause that is being derived, with their reasons.
    deferred: FxHashMap<Literal, usize>,
    lemmas: FxHashMap<usize, Held>,
    inequalities: FxHashMap<usize, Premise>,
    jobs: Vec<Job>,
    most_steps: usize,
}

/// The refutation that ends in `conflict`, a clause that is false at level 0. `None` if it outgrows `memory`.
pub fn write(
    net: &PreparedNet,
    solver: &mut Solver,
    conflict: usize,
    memory: usize,
    budget: &Budget,
) -> Result<Option<Vec<Step>>, Stop> {
    let plan = Plan::new(solver, conflict, budget)?;
    let mut writer = Writer {
        solver,
        plan: &plan,
        budget,
        steps: Steps::new(net, &solver.vocabulary),
        held: vec![None; 2 * solver.vocabulary.meanings.len()],
        changes: Vec::new(),
        deferred: FxHashMap::default(),
        lemmas: FxHashMap::default(),
        inequalities: FxHashMap::default(),
        jobs: Vec::new(),
        most_steps: memory / STEP_BYTES * MOST_SHARES,
    };
    for (index, inequality) in solver.inequalities.iter().enumerate() {
        if matches!(inequality.origin, Origin::Balance(_)) && plan.citations[index] > 1 {
            budget.tick(40 * inequality.terms.len())?;
            writer.inequalities.insert(index, writer.steps.establish(inequality));
        }
    }
    for item in &plan.items {
        match *item {
            Item::Unit(literal) if plan.uses.is_deferred(literal) => {}
            Item::Unit(literal) => writer.run(Job::Establish(literal, plan.reasons[&literal]))?,
            Item::Lemma(clause) => writer.prove_lemma(clause)?,
        }
        if writer.is_full() {
            return Ok(None);
        }
    }
    writer.run(Job::Refute(conflict))?;
    if writer.is_full() { Ok(None) } else { writer.steps.finish(budget).map(Some) }
}

impl Writer<'_> {
    fn is_full(&self) -> bool {
        self.steps.list.len() > self.most_steps
    }

    fn run(&mut self, job: Job) -> Result<(), Stop> {
        self.jobs.push(job);
        while let Some(job) = self.jobs.pop().filter(|_| !self.is_full()) {
            self.budget.tick(20)?;
            match job {
                Job::Establish(literal, reason) => self.establish(literal, reason),
                Job::Hold(literal, held) => self.hold(literal, held),
                Job::Refute(clause) => self.refute(clause)?,
                Job::Contradict(literal, held) => self.contradict(literal, held),
                Job::Clash(literal, held, negation) => self.clash(literal, held, negation),
                Job::Return(deferred) => self.deferred = deferred,
                Job::Leave(changes) => {
                    self.changes.drain(changes..).rev().for_each(|(literal, old)| self.held[literal.index()] = old);
                }
            }
        }
        Ok(())
    }

    fn hold(&mut self, literal: Literal, held: Held) {
        self.changes.push((literal, self.held[literal.index()].replace(held)));
    }

    fn held(&self, literal: Literal) -> Held {
        self.held[literal.index()].expect("a literal is established before it is used")
    }

    /// The recursion is shallow, since a problem limits the depth of its formulas.
    fn formula(&self, literal: Literal) -> Formula<Var> {
        let vocabulary = &self.solver.vocabulary;
        let Meaning::Compound(connective, members) = &vocabulary.meanings[literal.variable()] else {
            let (terms, bound) = vocabulary.row(literal);
            return self.steps.at_least(&terms, &bound);
        };
        if !literal.is_positive() {
            return self.formula(!literal).negated();
        }
        let members = members.iter().map(|member| self.formula(*member));
        if *connective == Connective::Or { Formula::Or(members.collect()) } else { Formula::And(members.collect()) }
    }

    fn prove_lemma(&mut self, index: usize) -> Result<(), Stop> {
        let clause = &self.solver.clauses[index];
        let denial = Formula::And(clause.literals.iter().map(|literal| self.formula(!*literal)).collect());
        let id = self.steps.branch(denial);
        self.jobs.push(Job::Leave(self.changes.len()));
        for (slot, literal) in clause.literals.iter().enumerate() {
            self.hold(!*literal, Held::facts(id).conjunct(slot));
        }
        let fact = |literal: Literal| self.held[literal.index()].expect("the clause is denied").premise();
        match &clause.why {
            Why::Causal(causal) => self.steps.causal(causal, fact, self.budget)?,
            Why::Integer(proof) => self.steps.integer(&proof.0, &proof.1, fact, self.budget)?,
            _ => self.derive(index),
        }
        self.lemmas.insert(index, Held::facts(id));
        self.run(Job::Leave(self.changes.len()))
    }

    /// Closes a goal in which a learned clause is false, by replaying its implications.
    fn derive(&mut self, clause: usize) {
        let Why::Learned(steps, conflict) = &self.solver.clauses[clause].why else { return };
        let mut uses = Uses::default();
        for (implied, reason) in chain(steps, *conflict) {
            premises(self.solver, &self.plan.inlined, reason, implied, |literal, closes_case| {
                uses.add(literal, closes_case)
            });
        }
        self.jobs.extend([Job::Return(std::mem::take(&mut self.deferred)), Job::Refute(*conflict)]);
        for &(literal, reason) in steps.iter().rev() {
            if uses.is_deferred(literal) {
                self.deferred.insert(literal, reason);
            } else {
                self.jobs.push(Job::Establish(literal, reason));
            }
        }
    }

    fn establish(&mut self, literal: Literal, reason: usize) {
        if self.go_on_in_case(literal, reason).is_some() {
            return;
        }
        let held = match self.solver.clauses[reason].why {
            Why::Given(premise) => Held::given(premise),
            Why::Trap(marked) => Held::facts(self.steps.trap(literal, marked)),
            Why::Member(whole, position) if literal != !whole => {
                let conjunction = self.open(whole, self.held(whole));
                self.hold(whole, conjunction);
                conjunction.conjunct(position)
            }
            _ => {
                let held = Held::facts(self.steps.branch(self.formula(!literal)));
                self.jobs.push(Job::Hold(literal, held));
                return self.refute_with(!literal, held, reason);
            }
        };
        self.hold(literal, held);
    }

    /// If the literal is the last open member of a disjunction, the rest of the derivation goes into its case. A claim of
    /// its own would have to be stated and matched, which takes as many steps as it has rows.
    fn go_on_in_case(&mut self, literal: Literal, reason: usize) -> Option<()> {
        let (solver, clause) = (self.solver, &self.solver.clauses[reason]);
        let (fact, members) = match clause.why {
            Why::Cases(whole) if literal != !whole => (self.held(whole), solver.vocabulary.members(whole)),
            _ => (*self.lemmas.get(&reason)?, &clause.literals[..]),
        };
        let mut others = members.split(|member| *member == literal);
        let (Some(earlier), Some(later), None) = (others.next(), others.next(), others.next()) else { return None };
        // Only the jobs that establish literals lie above the one that ends the derivation.
        let end = self.jobs.iter().rposition(|job| matches!(job, Job::Refute(_)))?;
        let held = self.case(fact);
        let contradict = |member: &Literal| Job::Contradict(*member, held);
        self.jobs.splice(end..end, later.iter().rev().map(contradict).chain([Job::Leave(self.changes.len())]));
        self.jobs.extend([Job::Hold(literal, held)].into_iter().chain(earlier.iter().rev().map(contradict)));
        Some(())
    }

    fn refute_with(&mut self, literal: Literal, held: Held, clause: usize) {
        self.jobs.extend([Job::Leave(self.changes.len()), Job::Refute(clause)]);
        self.hold(literal, held);
    }

    fn refute(&mut self, index: usize) -> Result<(), Stop> {
        let (solver, clause) = (self.solver, &self.solver.clauses[index]);
        match &clause.why {
            _ if is_lemma(solver, &self.plan.inlined, index) => self.cases(self.lemmas[&index], &clause.literals),
            Why::Given(premise) => self.jobs.push(Job::Contradict(clause.literals[0], Held::given(*premise))),
            Why::Trap(marked) => {
                let held = Held::facts(self.steps.trap(clause.literals[0], *marked));
                self.jobs.push(Job::Contradict(clause.literals[0], held));
            }
            Why::Member(whole, position) => {
                let member = self.open(*whole, self.held(*whole)).conjunct(*position);
                self.jobs.push(Job::Contradict(solver.vocabulary.members(*whole)[*position], member));
            }
            Why::Cases(whole) => self.cases(self.held(*whole), solver.vocabulary.members(*whole)),
            Why::Sum(inequality, multipliers) => {
                let mut parts = match inequality.map(|index| (index, self.inequalities.get(&index))) {
                    Some((_, Some(fact))) => vec![(*fact, Int::ONE)],
                    Some((index, None)) => self.steps.derivation(&solver.inequalities[index]),
                    None => Vec::new(),
                };
                parts.extend(clause.literals.iter().zip(multipliers).map(|(l, factor)| self.held(!*l).times(factor)));
                self.budget.tick(10 * parts.len())?;
                self.steps.farkas(parts);
            }
            Why::Learned(..) | Why::Causal(_) | Why::Integer(_) => self.derive(index),
        }
        Ok(())
    }

    fn case(&mut self, held: Held) -> Held {
        let id = self.steps.labels.fresh();
        self.steps.list.push(Step::Case { id, fact: held.premise() });
        held.case(id)
    }

    fn cases(&mut self, fact: Held, members: &[Literal]) {
        let held = self.case(fact);
        self.jobs.extend(members.iter().rev().map(|member| Job::Contradict(*member, held)));
    }

    fn contradict(&mut self, literal: Literal, held: Held) {
        // A local literal may be true at level 0 by now, but its own reason is the one that was planned for.
        if let Some(reason) = self.deferred.remove(&!literal) {
            self.refute_with(literal, held, reason);
        } else if let Some(negation) = self.held[(!literal).index()] {
            self.clash(literal, held, negation);
        } else {
            self.refute_with(literal, held, self.plan.reasons[&!literal]);
        }
    }

    /// Makes the conjuncts of a held conjunction citable.
    fn open(&mut self, conjunction: Literal, held: Held) -> Held {
        let meaning = &self.solver.vocabulary.meanings[conjunction.variable()];
        let is_equation = matches!(meaning, Meaning::Compound(Connective::Equation, _));
        held.opened(is_equation).unwrap_or_else(|| self.case(held))
    }

    fn clash(&mut self, literal: Literal, held: Held, negation: Held) {
        let Meaning::Compound(connective, members) = &self.solver.vocabulary.meanings[literal.variable()] else {
            return self.steps.farkas(vec![held.times(&Int::ONE), negation.times(&Int::ONE)]);
        };
        let is_conjunction = literal.is_positive() == (*connective != Connective::Or);
        let (conjunction, all, any) =
            if is_conjunction { (literal, held, negation) } else { (!literal, negation, held) };
        let all = self.open(conjunction, all);
        let any = self.case(any);
        for (position, member) in members.iter().enumerate().rev() {
            let member = if conjunction.is_positive() { *member } else { !*member };
            self.jobs.push(Job::Clash(member, all.conjunct(position), any));
        }
    }
}
