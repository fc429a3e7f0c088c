//! Solves a state equation quickly where edges undo each other.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Edge, Label, Slot, Var};

use crate::arith::{Int, Relation, Terms, terms};
use crate::budget::{Budget, Stop};
use crate::proof::{Facts, Form, Labels, Linear, Solved, Valuation};

/// A solution that never takes both an edge and one that undoes it. Such a pair is one signed variable, which
/// an equation can often eliminate. A reversible net then has few rows left.
pub fn solution(facts: &Facts, label: Label, budget: &Budget) -> Result<Option<Valuation>, Stop> {
    let (pairs, mut facts) = (opposite_pairs(facts), facts.clone());
    let signed = |edge: Edge| Var::Signed(label, Slot(edge.0));
    let merged = |edge: Edge, other: &Edge| if edge < *other { Form::variable(signed(edge)) } else { Form::default() };
    let meaning =
        |variable| if let Var::Count(_, edge) = variable { Some(merged(edge, pairs.get(&edge)?)) } else { None };
    facts.rows.iter_mut().for_each(|row| row.1 = row.1.substituted(meaning));
    let mut definitions = Vec::new();
    while let Some((variable, form)) = take_definition(&mut facts) {
        for (_, row) in facts.rows.iter_mut().filter(|row| row.1.form.coefficient(variable).is_some()) {
            budget.tick(10 * (terms::weight(&form.terms) + row.form.terms.len()))?;
            *row = row.substituted(|other| (other == variable).then(|| form.clone()));
        }
        definitions.push((variable, form));
    }
    // The steps of a refutation are not kept, so their labels only have to differ from the segment's.
    let labels = Labels::default();
    while labels.fresh() < label {}
    let Solved::Model(mut model) = facts.solve(&labels, budget)? else { return Ok(None) };
    definitions.iter().rev().for_each(|(variable, form)| model.set(*variable, form.value(&model)));
    for (edge, other) in pairs {
        let surplus = if edge < other { model.get(signed(edge)) } else { -model.get(signed(other)) };
        model.set(Var::Count(label, edge), surplus.max(Int::ZERO));
    }
    Ok(Some(model))
}

/// Takes out the shortest equation that gives a signed variable as a form in the others.
fn take_definition(facts: &mut Facts) -> Option<(Var, Form)> {
    let defined = |row: &Linear| {
        let unit = row.form.terms.iter().rfind(|term| matches!(term.0, Var::Signed(..)) && term.1.is_unit());
        unit.filter(|_| row.relation == Relation::Eq).cloned()
    };
    let rows = facts.rows.iter().enumerate().filter_map(|(position, row)| Some((position, defined(&row.1)?)));
    let (position, (variable, sign)) = rows.min_by_key(|row| facts.rows[row.0].1.form.terms.len())?;
    let mut rest = facts.rows.swap_remove(position).1.form;
    rest.terms.retain(|term| term.0 != variable);
    Some((variable, if sign.is_one() { rest.negated() } else { rest }))
}

/// For some edges, another one whose coefficient is the opposite in every row.
fn opposite_pairs(facts: &Facts) -> FxHashMap<Edge, Edge> {
    let (mut columns, mut single, mut pairs) =
        (BTreeMap::<Edge, Terms>::new(), FxHashMap::default(), FxHashMap::default());
    for (position, (_, row)) in facts.rows.iter().enumerate() {
        for (variable, factor) in &row.form.terms {
            if let Var::Count(_, edge) = variable {
                columns.entry(*edge).or_default().push((position, factor.clone()));
            }
        }
    }
    for (edge, column) in columns {
        match single.remove(&terms::negated(&column)) {
            Some(other) => pairs.extend([(edge, other), (other, edge)]),
            None => _ = single.insert(column, edge),
        }
    }
    pairs
}
