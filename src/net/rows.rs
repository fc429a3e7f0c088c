//! The rows of the characteristic system. With their constants dropped they are the homogeneous system.

use std::collections::BTreeMap;

use vassal_certificates::Counter;
use vassal_certificates::proof::{Direction, Label, Node, Premise, Var};

use super::Vass;
use super::graph::{Arrow, End, Graph, at};
use crate::arith::Int;
use crate::proof::{Constraint, Form, Linear};

/// Kirchhoff's law at each node, and the effect on each counter.
pub fn of_segment(vass: &Vass, label: Label, graph: &Graph, entry: End, exit: End) -> Vec<Constraint> {
    let mut flows = BTreeMap::<Node, Vec<(Var, Int)>>::new();
    if entry.node != exit.node {
        flows.extend([(entry.node, Vec::new()), (exit.node, Vec::new())]);
    }
    let ends = |counter| vec![(exit.counter(counter), Int::ONE), (entry.counter(counter), -Int::ONE)];
    let mut effects: Vec<_> = (0..vass.dimension).map(ends).collect();
    for arrow in &graph.arrows {
        let count = Var::Count(label, arrow.edge);
        vass.effect(arrow.transition).iter().for_each(|(counter, change)| effects[*counter].push((count, -change)));
        if arrow.from != arrow.to {
            flows.entry(arrow.to).or_default().push((count, Int::ONE));
            flows.entry(arrow.from).or_default().push((count, -Int::ONE));
        }
    }
    let flow = |(node, terms)| {
        let shortfall = i32::from(node == entry.node) - i32::from(node == exit.node);
        (Premise::Flow(label, node), Linear::zero(Form::new(terms, shortfall.into())))
    };
    let effect = |(c, terms)| (Premise::Effect(label, Counter(c)), Linear::zero(Form::new(terms, Int::ZERO)));
    flows.into_iter().map(flow).chain((0..).zip(effects).map(effect)).collect()
}

/// The effect of a step, and the part of its need that the effect does not imply.
pub fn of_step(vass: &Vass, label: Label, arrow: Arrow) -> Vec<Constraint> {
    let (action, mut rows) = (vass.action(arrow.transition, Direction::Forward), Vec::new());
    for counter in 0..vass.dimension {
        let (before, after) = (at(label, counter), at(Label(label.0 + 1), counter));
        let (name, need, change) = (Counter(counter as u32), action.need_on(counter), action.effect_on(counter));
        if need.is_positive() && need > -&change {
            rows.push((Premise::Guard(label, name), Linear::non_negative(Form::variable(before).plus(&-need))));
        }
        rows.push((
            Premise::Step(label, name),
            Linear::zero(Form::new([(after, Int::ONE), (before, -Int::ONE)], -change)),
        ));
    }
    rows
}
