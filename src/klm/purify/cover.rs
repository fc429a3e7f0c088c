//! Proves that a point lies in some listed scheme, or finds a solution where it does not.
//!
//! A solution of the goal lies in a scheme, whose projection there is a conjunction of rows that the point
//! cannot satisfy. The goal is split by the first row that fails, and each case is treated alike.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Label, Premise, Slot, Step, Var};

use super::list::{List, Pair};
use super::project::{Division, Projection};
use super::scheme::exponent;
use crate::arith::{Int, Relation};
use crate::budget::Stop;
use crate::klm::goal::Context;
use crate::net::graph::End;
use crate::proof::{Conjunction, Constraint, Form, Linear, Solved, Valuation, fact, farkas};

/// A goal that holds `point` as the outside point of the label `of`.
pub struct Obligation<'a> {
    pub shared: &'a [Constraint],
    pub rows: Vec<Constraint>,
    pub of: Label,
    pub point: End,
}

pub enum Cover {
    Proved(Vec<Step>),
    /// A solution of the goal that no listed scheme reaches.
    Escapes(Valuation, Pair),
}

/// The split along one projection.
struct Frame {
    /// The ways in which the projection can fail, each with the label of its branch.
    failures: Vec<(Label, Linear)>,
    entered: usize,
    /// How many rows hold outside the current case.
    depth: usize,
    /// The proof for the last case, in which nothing fails.
    ending: Vec<Step>,
}

struct Prover<'a> {
    list: &'a List<'a>,
    goal: Obligation<'a>,
    steps: Vec<Step>,
    stack: Vec<Frame>,
}

/// `hint` names a scheme, and terms for its exponents, to try first.
pub fn cover(list: &List, goal: Obligation, hint: Option<(usize, Vec<Form>)>) -> Result<Cover, Stop> {
    let Context { vass, labels, budget, .. } = *list.context;
    let mut prover = Prover { list, goal, steps: Vec::new(), stack: Vec::new() };
    if let Some((piece, terms)) = hint {
        prover.split(piece, Projection::with_terms(&prover.rows_at_point(piece), terms));
        if !prover.next_case(false) {
            return Ok(Cover::Proved(prover.steps));
        }
    }
    loop {
        let system: Conjunction = prover.goal.shared.iter().chain(&prover.goal.rows).collect();
        let solved = system.solve(labels, budget)?;
        let refuted = matches!(solved, Solved::Refuted(_));
        match solved {
            Solved::Refuted(steps) => prover.steps.extend(steps),
            Solved::Model(mut model) => {
                let point = prover.goal.point;
                let pair = Pair {
                    origin: list.origin.vector(vass, &model),
                    node: point.node,
                    vector: point.vector(vass, &model),
                };
                let Some((piece, exponents)) = list.find(&pair)? else { return Ok(Cover::Escapes(model, pair)) };
                let (rows, count) = (prover.rows_at_point(piece), list.pieces[piece].scheme.loops.len());
                budget.tick(100 * rows.len() * (1 + count))?;
                (0..count).map(exponent).for_each(|variable| model.set(variable, exponents.get(variable)));
                prover.split(piece, Projection::at_model(rows, count, model, labels));
            }
        }
        if !prover.next_case(refuted) {
            return Ok(Cover::Proved(prover.steps));
        }
    }
}

impl Prover<'_> {
    fn rows_at_point(&self, piece: usize) -> Vec<Linear> {
        let point = self.goal.point;
        let meaning = |variable| {
            if let Var::Current(c) = variable { Some(Form::variable(point.counter(c.index()))) } else { None }
        };
        self.list.pieces[piece].rows.iter().map(|row| row.substituted(meaning)).collect()
    }

    fn split(&mut self, piece: usize, Projection { quotients, terms, rows }: Projection) {
        let labels = self.list.context.labels;
        for Division { id, term, by } in quotients {
            let rest =
                Form::new(term.terms.iter().cloned().chain([(Var::Signed(id, Slot(0)), -&by)]), term.constant.clone());
            let below = rest.negated().plus(&(&by - Int::ONE));
            self.goal.rows.extend([
                (fact(id), Linear::non_negative(rest)),
                (Premise::Fact(id, Slot(1)), Linear::non_negative(below)),
            ]);
            self.steps.push(Step::Divide { id, term: term.to_affine(), by: by.into() });
        }
        let [id, row_case, side_case] = [(); 3].map(|()| labels.fresh());
        let terms = terms.iter().map(Form::to_affine).collect();
        let mut ending = vec![
            Step::Outside { id, of: self.goal.of, piece: piece as u32, terms },
            Step::Case { id: row_case, fact: fact(id) },
        ];
        let (mut failures, mut branches) = (Vec::new(), FxHashMap::default());
        for row in rows {
            let holder = if row.relation == Relation::Eq { side_case } else { row_case };
            ending.extend((holder == side_case).then_some(Step::Case { id: side_case, fact: fact(row_case) }));
            for failure in row.failures() {
                let branch = (!is_absurd(&failure)).then(|| {
                    *branches.entry(failure).or_insert_with_key(|failure| {
                        failures.push((labels.fresh(), failure.clone()));
                        failures[failures.len() - 1].0
                    })
                });
                ending.push(farkas([holder].into_iter().chain(branch).map(|label| (fact(label), 1))));
            }
        }
        self.stack.push(Frame { failures, entered: 0, depth: self.goal.rows.len(), ending });
    }

    /// Moves to the next open case, if there is one. `refuted` says that arithmetic alone closed the
    /// last one: then its opposite is implied, and need not be added to the rows.
    fn next_case(&mut self, mut refuted: bool) -> bool {
        while let Some(frame) = self.stack.last_mut() {
            self.goal.rows.truncate(frame.depth);
            if let Some((id, failure)) = frame.failures[..frame.entered].last().filter(|_| !refuted) {
                self.goal.rows.extend(failure.failures().into_iter().map(|holding| (fact(*id), holding)));
                frame.depth += 1;
            }
            if let Some((id, failure)) = frame.failures.get(frame.entered) {
                self.steps.push(Step::Branch { id: *id, on: failure.to_formula() });
                self.goal.rows.push((fact(*id), failure.clone()));
                frame.entered += 1;
                return true;
            }
            self.steps.append(&mut frame.ending);
            self.stack.pop();
            refuted = false;
        }
        false
    }
}

/// Whether a leaf refutes the inequality by itself.
fn is_absurd(Linear { form, .. }: &Linear) -> bool {
    form.constant.is_negative() && form.terms.iter().all(|(v, factor)| factor.is_negative() && matches!(v, Var::At(..)))
}
