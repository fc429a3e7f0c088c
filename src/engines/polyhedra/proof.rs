//! Writes an invariant and those that it refines as `closed` steps.
//!
//! The proof is made backward from the contradiction, so a piece keeps only the rows that some leaf cites.

use vassal_certificates::proof::{self, Affine, Closed, Direction, Label, Node, Premise, Slot, Step, Var};
use vassal_certificates::{Counter, Formula};

use super::invariant::{Cell, PiecewiseInvariant, Source};
use super::set::Set;
use crate::arith::{Int, Relation};
use crate::budget::{Budget, Stop};
use crate::engines::control::{Control, Leg, opposite};
use crate::net::graph::at;
use crate::proof::{Constraint, Facts, Form, Labels, Linear, fact};

/// The rows of a set as a piece has them: equations, facets, and then congruences by own variables.
pub fn rows(control: &Control, set: &Set) -> Vec<Linear> {
    let form = |row: &[Int], own: Option<(Var, Int)>| {
        let counters = control.free.iter().map(|counter| Var::Current(Counter(*counter as u32)));
        Form::new(counters.zip(row[1..].iter().cloned()).chain(own), row[0].clone())
    };
    let equations = set.shape.equations().iter().map(|row| Linear::zero(form(row, None)));
    let facets = set.shape.facets().iter().map(|row| Linear::non_negative(form(row, None)));
    let congruences = (0..).zip(set.congruences());
    let congruences =
        congruences.map(|(k, (row, modulus))| Linear::zero(form(&row, Some((Var::Own(Slot(k)), -modulus)))));
    equations.chain(facets).chain(congruences).collect()
}

/// A piece's row at a point, with what `own` gives for each own variable.
fn placed(row: &Linear, point: Label, own: impl Fn(Slot) -> Var) -> Linear {
    let variable = |variable| match variable {
        Var::Current(counter) => at(point, counter.index()),
        Var::Own(slot) => own(slot),
        other => other,
    };
    let terms = row.form.terms.iter().map(|term| (variable(term.0), term.1.clone()));
    Linear { form: Form::new(terms, row.form.constant.clone()), relation: row.relation }
}

/// The facts that a piece gives a label at a point.
pub fn instance(rows: &[Linear], label: Label, point: Label) -> impl Iterator<Item = Constraint> {
    let fact = move |(slot, row)| (Premise::Fact(label, Slot(slot)), placed(row, point, |own| Var::Signed(label, own)));
    (0..).zip(rows).map(fact)
}

/// Of a congruence: its own variable, the term that is divided, and the modulus.
fn division(row: &Linear) -> Option<(Slot, Linear, Int)> {
    let mut row = row.clone();
    let Some((Var::Own(slot), factor)) = row.form.terms.pop() else { return None };
    Some((slot, row, -factor))
}

/// A piece that holds at a point, as the facts of a label.
#[derive(Clone, Copy)]
pub struct Use {
    pub layer: usize,
    pub piece: usize,
    pub label: Label,
    pub point: Label,
}

/// All that comes from a source into a cell.
struct Case {
    source: Source,
    cell: Cell,
    /// For each row so far of the piece that it lies in, the proof that the row holds. With no piece, the one proof
    /// that there is nothing.
    proofs: Vec<Vec<Step>>,
}

/// One `closed` step.
struct Layer<'a> {
    invariant: &'a PiecewiseInvariant,
    id: Label,
    rows: Vec<Vec<Linear>>,
    /// For each piece, the rows that are cited, in the order that the proof gives them.
    cited: Vec<Vec<usize>>,
}

pub struct Writer<'a> {
    control: &'a Control<'a>,
    leg: &'a Leg,
    labels: &'a Labels,
    budget: &'a Budget,
    /// The oldest invariant comes first.
    layers: Vec<Layer<'a>>,
    /// For the facts of `inside`, of `outside`, of a row that fails, and of the side of an equation that does.
    scratch: [Label; 4],
    /// For the `divide` of each own variable.
    quotients: Vec<Label>,
}

impl<'a> Writer<'a> {
    pub fn new(
        control: &'a Control,
        leg: &'a Leg,
        last: Option<&'a PiecewiseInvariant>,
        labels: &'a Labels,
        budget: &'a Budget,
    ) -> Self {
        let layer = |invariant: &'a PiecewiseInvariant| Layer {
            invariant,
            id: labels.fresh_pair().0,
            rows: invariant.pieces.iter().map(|piece| rows(control, &piece.set)).collect(),
            cited: vec![Vec::new(); invariant.pieces.len()],
        };
        let mut layers: Vec<_> =
            std::iter::successors(last, |invariant| invariant.prior.as_deref()).map(layer).collect();
        layers.reverse();
        let (scratch, quotients) =
            ([(); 4].map(|()| labels.fresh()), control.free.iter().map(|_| labels.fresh()).collect());
        Self { control, leg, labels, budget, layers, scratch, quotients }
    }

    /// The step that uses the last invariant at the far end of a segment, and the label of its children's facts.
    pub fn inside_last(&self, segment: Label, direction: Direction) -> (Step, Label) {
        (self.inside(self.layers.len() - 1, segment, direction), self.scratch[0])
    }

    fn inside(&self, layer: usize, segment: Label, direction: Direction) -> Step {
        Step::Inside { id: self.scratch[0], invariant: self.layers[layer].id, segment, direction }
    }

    /// The rows of a piece of the last invariant.
    pub fn last_rows(&self, piece: usize) -> &[Linear] {
        &self.layers[self.layers.len() - 1].rows[piece]
    }

    /// The place that a row of the last invariant will have in its piece.
    pub fn cite_last(&mut self, piece: usize, row: usize) -> Slot {
        self.cite(self.layers.len() - 1, piece, row)
    }

    fn cite(&mut self, layer: usize, piece: usize, row: usize) -> Slot {
        let cited = &mut self.layers[layer].cited[piece];
        let position = cited.iter().position(|other| *other == row).unwrap_or(cited.len());
        cited.extend((position == cited.len()).then_some(row));
        Slot(position as u32)
    }

    /// Refutes some facts together with some pieces. Congruences are slow, so they are a last resort.
    fn refute(&mut self, facts: &mut Facts, uses: &[Use]) -> Result<Option<Vec<Step>>, Stop> {
        let all = uses.iter().flat_map(|u| instance(&self.layers[u.layer].rows[u.piece], u.label, u.point));
        let (congruences, plain): (Vec<_>, Vec<_>) =
            all.partition(|row| row.1.form.terms.iter().any(|term| matches!(term.0, Var::Signed(..))));
        let (before, mut proof) = (facts.rows.len(), None);
        for (is_first, rows) in [(true, plain), (false, congruences)] {
            if proof.is_none() && (is_first || !rows.is_empty()) {
                facts.rows.extend(rows);
                proof = facts.refute(self.labels, self.budget)?;
            }
        }
        facts.rows.truncate(before);
        for step in proof.iter_mut().flatten() {
            let Step::Farkas(sum) = step else { continue };
            let mut renamed = |premise| match premise {
                Premise::Fact(label, row) => uses
                    .iter()
                    .find(|used| used.label == label)
                    .map_or(premise, |used| Premise::Fact(label, self.cite(used.layer, used.piece, row.index()))),
                _ => premise,
            };
            *sum = sum.terms().iter().map(|(premise, times)| (renamed(*premise), times.clone())).collect();
        }
        Ok(proof)
    }

    /// The refutation by a last invariant that has nothing of the far end.
    pub fn refutation(mut self) -> Result<Option<Vec<Step>>, Stop> {
        let layer = self.layers.len() - 1;
        let invariant = self.layers[layer].invariant;
        let (far, mut facts) = (self.leg.ends(invariant.direction).1, Facts::default());
        self.control.describe(far, &mut facts);
        let (step, label) = self.inside_last(self.leg.label, invariant.direction);
        let mut steps = vec![step];
        for &piece in invariant.at(far.node) {
            let Some(proof) = self.refute(&mut facts, &[Use { layer, piece, label, point: far.point }])? else {
                return Ok(None);
            };
            steps.extend(proof);
        }
        self.finish(steps)
    }

    /// Puts the `closed` steps before steps that use the last invariant.
    pub fn finish(mut self, rest: Vec<Step>) -> Result<Option<Vec<Step>>, Stop> {
        let mut parts = vec![rest];
        for layer in (0..self.layers.len()).rev() {
            let Some(cases) = self.prove(layer)? else { return Ok(None) };
            parts.push(self.closed(layer, cases));
        }
        Ok(Some(parts.into_iter().rev().flatten().collect()))
    }

    /// Each source with the node that it leads to, in the order of the children.
    fn sources(&self, invariant: &PiecewiseInvariant) -> Vec<(Source, Node)> {
        let (direction, graph) = (invariant.direction, &self.leg.graph);
        let steps = invariant.pieces.iter().enumerate().flat_map(|(number, piece)| {
            graph
                .leaving(piece.node, direction)
                .iter()
                .map(move |arrow| (Source::Step(number, *arrow), arrow.head(direction)))
        });
        let origin = self.leg.ends(direction).0.node;
        [(Source::Origin(origin), origin)].into_iter().chain(steps).collect()
    }

    /// The point that must lie in a piece, and the label that says it does not.
    fn arrival(&self, layer: usize, source: Source) -> (Label, Label) {
        let Layer { invariant, id, .. } = self.layers[layer];
        let far = invariant.direction.orient(id, Label(id.0 + 1)).1;
        if let Source::Origin(_) = source { (self.leg.ends(invariant.direction).0.point, id) } else { (far, far) }
    }

    /// Proves each cited row of a layer in each case that leads to its piece, until no new row is cited.
    fn prove(&mut self, layer: usize) -> Result<Option<Vec<Case>>, Stop> {
        let invariant = self.layers[layer].invariant;
        let in_cells = |(source, node)| {
            invariant.cells(node).into_iter().map(move |cell| Case { source, cell, proofs: Vec::new() })
        };
        let mut cases: Vec<_> = self.sources(invariant).into_iter().flat_map(in_cells).collect();
        let mut is_whole = false;
        while !std::mem::replace(&mut is_whole, true) {
            for case in cases.iter_mut().rev() {
                self.budget.tick(2)?;
                let into = invariant.links.get(&(case.source, case.cell)).copied();
                while case.proofs.len() < into.map_or(1, |piece| self.layers[layer].cited[piece].len()) {
                    let row = into.map(|piece| {
                        self.layers[layer].rows[piece][self.layers[layer].cited[piece][case.proofs.len()]].clone()
                    });
                    let Some(proof) = self.prove_row(layer, case, row)? else { return Ok(None) };
                    case.proofs.push(proof);
                    is_whole = false;
                }
            }
        }
        Ok(Some(cases))
    }

    /// Refutes that a row fails in a case, or with no row the case itself.
    fn prove_row(&mut self, layer: usize, case: &Case, row: Option<Linear>) -> Result<Option<Vec<Step>>, Stop> {
        let (Layer { invariant, id, .. }, [inside, _, failed, side]) = (&self.layers[layer], self.scratch);
        let (point, mut facts) = (self.arrival(layer, case.source).0, Facts::default());
        let mut uses = Vec::from_iter(case.cell.map(|piece| Use { layer: layer - 1, piece, label: inside, point }));
        match case.source {
            Source::Origin(_) => self.control.describe(self.leg.ends(invariant.direction).0, &mut facts),
            Source::Step(piece, arrow) => {
                let near = invariant.direction.orient(*id, Label(id.0 + 1)).0;
                facts.rows = self.control.step_rows(*id, arrow);
                uses.push(Use { layer, piece, label: near, point: near });
            }
        }
        let Some(row) = row else { return self.refute(&mut facts, &uses) };
        let row_here = placed(&row, point, |own| Var::Signed(self.quotients[own.index()], Slot(0)));
        if let Some((own, _, modulus)) = division(&row) {
            let (label, remainder) = (self.quotients[own.index()], row_here.form.clone());
            facts.rows.push((
                Premise::Fact(label, Slot(1)),
                Linear::non_negative(remainder.negated().plus(&(modulus - Int::ONE))),
            ));
            facts.rows.push((fact(label), Linear::non_negative(remainder)));
        }
        let (is_equation, mut steps) = (row.relation == Relation::Eq, Vec::new());
        steps.extend(is_equation.then_some(Step::Case { id: side, fact: fact(failed) }));
        for failure in row_here.failures() {
            facts.rows.push((fact(if is_equation { side } else { failed }), failure));
            let Some(proof) = self.refute(&mut facts, &uses)? else { return Ok(None) };
            facts.rows.pop();
            steps.extend(proof);
        }
        Ok(Some(steps))
    }

    /// A layer's step, with all of its children but the last.
    fn closed(&self, layer: usize, cases: Vec<Case>) -> Vec<Step> {
        let Layer { invariant, id, rows, cited } = &self.layers[layer];
        let (direction, [_, outside, failed, _]) = (invariant.direction, self.scratch);
        let kept = |piece: usize| cited[piece].iter().map(move |row| &rows[piece][*row]);
        let formula = |piece| Formula::And(kept(piece).map(Linear::to_formula).collect());
        let pieces =
            invariant.pieces.iter().enumerate().map(|(n, piece)| proof::Piece::Set(piece.node, formula(n))).collect();
        let sources = self.sources(invariant);
        let pair =
            |source| if let Source::Step(piece, arrow) = source { Some((piece as u32, arrow.edge)) } else { None };
        let proved = sources.iter().filter_map(|source| pair(source.0)).collect();
        let closed = Closed { id: *id, segment: self.leg.label, direction, pieces, moves: Vec::new(), proved };
        let (mut steps, mut cases) = (vec![Step::Closed(Box::new(closed))], cases.into_iter().peekable());
        for (source, _) in sources {
            let (point, of) = self.arrival(layer, source);
            let segment = if let Source::Origin(_) = source { self.leg.label } else { point };
            steps.extend((layer > 0).then(|| self.inside(layer - 1, segment, opposite(direction))));
            while let Some(case) = cases.next_if(|case| case.source == source) {
                if let Some(&piece) = invariant.links.get(&(source, case.cell)) {
                    let mut terms = Vec::new();
                    for (own, term, by) in kept(piece).filter_map(division) {
                        let (id, term) = (self.quotients[own.index()], placed(&term, point, Var::Own).form.to_affine());
                        steps.push(Step::Divide { id, term, by: by.into() });
                        terms.resize(terms.len().max(own.index() + 1), Affine(Default::default(), 0.into()));
                        terms[own.index()] = Form::variable(Var::Signed(id, Slot(0))).to_affine();
                    }
                    steps.push(Step::Outside { id: outside, of, piece: piece as u32, terms });
                    steps.push(Step::Case { id: failed, fact: fact(outside) });
                }
                steps.extend(case.proofs.into_iter().flatten());
            }
        }
        steps
    }
}
