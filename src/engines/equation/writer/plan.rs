//! Trims the solver's record to what its last conflict rests on, and puts that in order.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Stop};
use crate::engines::equation::lemma::{Implication, Why};
use crate::engines::equation::solver::Solver;
use crate::engines::equation::vocabulary::{Literal, Vocabulary};

/// What is proved at the top of the proof, for all that follows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Item {
    /// A literal that is true at level 0.
    Unit(Literal),
    Lemma(usize),
}

/// The learned clauses that are used once. Each is derived there, which saves stating it and matching its literals.
pub type Inlined = FxHashSet<usize>;

/// How literals are used. One that only closes a single case needs no step of its own:
/// it is derived in that case, where its negation is at hand.
#[derive(Default)]
pub struct Uses(FxHashMap<Literal, usize>);

impl Uses {
    pub fn add(&mut self, literal: Literal, closes_case: bool) {
        *self.0.entry(literal).or_default() += if closes_case { 1 } else { 2 };
    }

    pub fn is_deferred(&self, literal: Literal) -> bool {
        self.0.get(&literal) == Some(&1)
    }
}

/// Calls `visit` on the true literals that make a clause false or imply `implied`, with whether each closes a case.
pub fn premises(
    solver: &Solver,
    inlined: &Inlined,
    clause: usize,
    implied: Option<Literal>,
    mut visit: impl FnMut(Literal, bool),
) {
    let is_split = !inlined.contains(&clause);
    let (clause, vocabulary): (_, &Vocabulary) = (&solver.clauses[clause], &solver.vocabulary);
    let mut visit = |literal: Literal, closes_case| {
        if Some(!literal) != implied {
            visit(literal, closes_case);
        }
    };
    match &clause.why {
        Why::Member(whole, position) => {
            visit(*whole, false);
            visit(!vocabulary.members(*whole)[*position], true);
        }
        Why::Cases(whole) => {
            visit(*whole, false);
            vocabulary.members(*whole).iter().for_each(|member| visit(!*member, true));
        }
        why => clause.literals.iter().for_each(|literal| visit(!*literal, is_split && !matches!(why, Why::Sum(..)))),
    }
}

/// Whether a clause is proved once at the top, and not where it is used.
pub fn is_lemma(solver: &Solver, inlined: &Inlined, index: usize) -> bool {
    let clause = &solver.clauses[index];
    matches!(clause.why, Why::Causal(_) | Why::Integer(_))
        || matches!(clause.why, Why::Learned(..)) && clause.literals.len() > 1 && !inlined.contains(&index)
}

#[derive(Default)]
pub struct Plan {
    /// Each item comes after those that it uses.
    pub items: Vec<Item>,
    pub reasons: FxHashMap<Literal, usize>,
    pub uses: Uses,
    /// How many leaves cite each inequality.
    pub citations: Vec<usize>,
    pub inlined: Inlined,
    /// How often each lemma is used.
    lemma_uses: FxHashMap<usize, usize>,
}

impl Plan {
    pub fn new(solver: &mut Solver, conflict: usize, budget: &Budget) -> Result<Self, Stop> {
        let uses = Self::inlining(Inlined::default(), solver, conflict, budget)?.lemma_uses.into_iter();
        let once = uses.filter(|&(lemma, uses)| uses == 1 && matches!(solver.clauses[lemma].why, Why::Learned(..)));
        Self::inlining(once.map(|entry| entry.0).collect(), solver, conflict, budget)
    }

    fn inlining(inlined: Inlined, solver: &mut Solver, conflict: usize, budget: &Budget) -> Result<Self, Stop> {
        let mut plan = Self { citations: vec![0; solver.inequalities.len()], inlined, ..Self::default() };
        let mut needs = Vec::new();
        plan.use_at_top(solver, conflict, None, &mut needs);
        let mut stack: Vec<(Item, bool)> = needs.drain(..).map(|item| (item, false)).collect();
        let mut seen = FxHashSet::default();
        while let Some((item, is_ready)) = stack.pop() {
            if is_ready {
                plan.items.push(item);
            } else if seen.insert(item) {
                stack.push((item, true));
                match item {
                    Item::Unit(literal) => {
                        let reason = solver.reason(literal).expect("level 0 has no decision");
                        plan.reasons.insert(literal, reason);
                        plan.use_at_top(solver, reason, Some(literal), &mut needs);
                    }
                    Item::Lemma(clause) => plan.derive(solver, clause, &mut needs),
                }
                budget.tick(30 + 10 * needs.len())?;
                stack.extend(needs.drain(..).map(|item| (item, false)));
            }
        }
        Ok(plan)
    }

    fn use_at_top(&mut self, solver: &Solver, clause: usize, implied: Option<Literal>, needs: &mut Vec<Item>) {
        self.cite(solver, clause, needs);
        if !is_lemma(solver, &self.inlined, clause) {
            self.derive(solver, clause, needs);
        }
        premises(solver, &self.inlined, clause, implied, |literal, closes_case| {
            self.uses.add(literal, closes_case);
            needs.push(Item::Unit(literal));
        });
    }

    fn cite(&mut self, solver: &Solver, clause: usize, needs: &mut Vec<Item>) {
        if let Why::Sum(Some(inequality), _) = solver.clauses[clause].why {
            self.citations[inequality] += 1;
        }
        if is_lemma(solver, &self.inlined, clause) {
            *self.lemma_uses.entry(clause).or_default() += 1;
            needs.push(Item::Lemma(clause));
        }
    }

    /// Notes what the derivation of a learned clause takes from outside, with those of the clauses that it inlines.
    fn derive(&mut self, solver: &Solver, clause: usize, needs: &mut Vec<Item>) {
        let mut pending = vec![clause];
        while let Some(clause) = pending.pop() {
            let Why::Learned(steps, conflict) = &solver.clauses[clause].why else { continue };
            let assumed = solver.clauses[clause].literals.iter().map(|literal| !*literal);
            let local: FxHashSet<Literal> = assumed.chain(steps.iter().map(|step| step.0)).collect();
            for (implied, reason) in chain(steps, *conflict) {
                self.cite(solver, reason, needs);
                pending.extend(self.inlined.get(&reason));
                premises(solver, &self.inlined, reason, implied, |literal, _| {
                    if !local.contains(&literal) {
                        self.uses.add(literal, false);
                        needs.push(Item::Unit(literal));
                    }
                });
            }
        }
    }
}

/// The clauses of a derivation in order, each with the literal that it implies.
pub fn chain(steps: &[Implication], conflict: usize) -> impl Iterator<Item = (Option<Literal>, usize)> {
    steps.iter().map(|&(literal, reason)| (Some(literal), reason)).chain([(None, conflict)])
}
