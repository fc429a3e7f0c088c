//! The paper's measures of a net: components, geometric dimension, rank and projections.

use serde::Serialize;
use vassal_certificates::Net;
use vassal_certificates::proof::Node;

use super::purify::reflect;
use super::rank::{Cycles, Rank};
use crate::arith::Span;
use crate::budget::{Budget, Stop};
use crate::net::Vass;
use crate::net::graph::Graph;

#[derive(Serialize)]
pub struct Report<'a> {
    pub dimension: usize,
    pub states: usize,
    pub transitions: usize,
    /// The dimension of the space that the effects of all cycles span.
    pub geometric_dimension: usize,
    /// `(r_d, …, r_3)`.
    pub rank: Vec<usize>,
    /// `(r_d, …, r_0)`.
    pub full_rank: Vec<usize>,
    /// The upper bound on reachability in this dimension, with numbers in binary.
    pub complexity: String,
    /// In topological order. States on no transition come last.
    pub components: Vec<Component<'a>>,
}

#[derive(Serialize)]
pub struct Component<'a> {
    pub states: Vec<&'a str>,
    pub transitions: usize,
    pub geometric_dimension: usize,
    /// The counters that no cycle changes.
    pub fixed: Vec<&'a str>,
    /// If the cycle space is a plane, one for each orthant that it meets in more than a line.
    pub projections: Vec<Projection<'a>>,
}

#[derive(Serialize)]
pub struct Projection<'a> {
    /// The counters that are negative in the orthant.
    pub negative: Vec<&'a str>,
    /// The counters whose signs put a cycle's effect in the orthant.
    pub counters: [&'a str; 2],
}

pub fn inspect<'a>(net: &'a Net, budget: &Budget) -> Result<Report<'a>, Stop> {
    let (vass, graph) = (Vass::new(net), Graph::of(net));
    let (mut parts, mut whole) = (graph.components(), Span::default());
    let mut members = vec![Vec::new(); parts.graphs.len()];
    for (node, name) in (0..).map(Node).zip(net.states()) {
        match parts.number.get(&node) {
            Some(number) => members[*number].push(name.as_str()),
            None => members.push(vec![name]),
        }
    }
    parts.graphs.resize_with(members.len(), Graph::default);
    let mut components = Vec::new();
    for (part, states) in parts.graphs.iter().zip(members) {
        let (cycles, mut space) = (Cycles::of(&vass, part, budget)?, Span::default());
        cycles.extend(&mut space, vass.dimension, budget)?;
        let fixed = net.counters().iter().zip(cycles.fixed(vass.dimension)).filter(|(_, fixed)| *fixed);
        components.push(Component {
            states,
            transitions: part.arrows.len(),
            geometric_dimension: space.dimension(),
            fixed: fixed.map(|(name, _)| name.as_str()).collect(),
            projections: projections(net, &space),
        });
        if whole.dimension() == 0 {
            whole = space;
        } else {
            cycles.extend(&mut whole, vass.dimension, budget)?;
        }
    }
    let sizes = components.iter().map(|component| (component.geometric_dimension, component.transitions));
    let rank = Rank::from_components(vass.dimension, graph.arrows.len(), sizes);
    Ok(Report {
        dimension: vass.dimension,
        states: net.states().len(),
        transitions: graph.arrows.len(),
        geometric_dimension: whole.dimension(),
        rank: rank.paper(),
        full_rank: rank.full(),
        complexity: complexity(vass.dimension),
        components,
    })
}

fn projections<'a>(net: &'a Net, space: &Span) -> Vec<Projection<'a>> {
    let [first, second] = space.basis() else { return Vec::new() };
    let name = |counter: usize| net.counters()[counter].as_str();
    let project = |negative: Vec<usize>| {
        let (i, j) = reflect::projection([first, second], |counter| negative.binary_search(&counter).is_ok())?;
        Some(Projection { negative: negative.into_iter().map(name).collect(), counters: [name(i), name(j)] })
    };
    reflect::orthants([first, second]).into_iter().filter_map(project).collect()
}

fn complexity(dimension: usize) -> String {
    match dimension {
        0 => "NL".into(),
        1 => "NP".into(),
        2 => "PSPACE".into(),
        3 => "F_3 = TOWER".into(),
        d => format!("F_{d}"),
    }
}
