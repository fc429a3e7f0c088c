//! Cycle spaces, geometric dimension and ranks.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Node};

use crate::arith::{Int, Span, Terms, terms};
use crate::budget::{Budget, Stop};
use crate::net::Vass;
use crate::net::graph::Graph;

/// The cycle effects of a strongly connected graph, by way of a spanning tree.
pub struct Cycles {
    /// The effect of the tree's path to each node. On a fixed counter every path has this effect.
    potential: FxHashMap<Node, Terms>,
    /// Vectors that span the cycle space.
    generators: Vec<Terms>,
}

impl Cycles {
    pub fn of(vass: &Vass, graph: &Graph, budget: &Budget) -> Result<Self, Stop> {
        let (mut potential, mut generators) = (FxHashMap::<Node, Terms>::default(), Vec::new());
        let Some(first) = graph.arrows.first() else { return Ok(Self { potential, generators }) };
        let add = |left: &Terms, sign: Int, right: &Terms| terms::combination(&Int::ONE, left, &sign, right);
        potential.insert(first.from, Terms::new());
        for arrow in graph.tree(first.from, Direction::Forward, |_| true).arrows {
            potential.insert(arrow.to, add(&potential[&arrow.from], Int::ONE, vass.effect(arrow.transition)));
        }
        for arrow in &graph.arrows {
            let arrival = add(&potential[&arrow.from], Int::ONE, vass.effect(arrow.transition));
            budget.tick(20 + 2 * arrival.len())?;
            generators.extend(Some(add(&arrival, -Int::ONE, &potential[&arrow.to])).filter(|gap| !gap.is_empty()));
        }
        Ok(Self { potential, generators })
    }

    /// For each counter, whether no cycle changes it.
    pub fn fixed(&self, dimension: usize) -> Vec<bool> {
        let mut fixed = vec![true; dimension];
        self.generators.iter().flatten().for_each(|(counter, _)| fixed[*counter] = false);
        fixed
    }

    /// What every path between two nodes adds to a fixed counter.
    pub fn drift(&self, counter: usize, from: Node, to: Node) -> Int {
        let at = |node| terms::coefficient(&self.potential[&node], counter).cloned().unwrap_or_default();
        at(to) - at(from)
    }

    /// Grows `span` by the cycle space, and stops once its dimension is `enough`.
    pub fn extend(&self, span: &mut Span, enough: usize, budget: &Budget) -> Result<(), Stop> {
        for generator in &self.generators {
            if span.dimension() >= enough {
                break;
            }
            budget.tick(10 + (generator.len() + span.dimension()) * (1 + span.dimension().min(64)))?;
            span.insert(generator);
        }
        Ok(())
    }

    /// The geometric dimension, or `enough` if that is less.
    pub fn dimension(&self, enough: usize, budget: &Budget) -> Result<usize, Stop> {
        let mut span = Span::default();
        self.extend(&mut span, enough, budget)?;
        Ok(span.dimension())
    }
}

/// The space that the effects of all cycles of any graph span, up to dimension `enough`.
pub fn cycle_space(vass: &Vass, graph: &Graph, enough: usize, budget: &Budget) -> Result<Span, Stop> {
    let mut span = Span::default();
    for component in graph.components().graphs {
        Cycles::of(vass, &component, budget)?.extend(&mut span, enough, budget)?;
    }
    Ok(span)
}

/// Entry `i` counts the edges whose cycles span dimension `i`. Higher dimensions weigh more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rank(Vec<usize>);

impl Rank {
    pub fn of(vass: &Vass, graph: &Graph, budget: &Budget) -> Result<Self, Stop> {
        let size =
            |part: &Graph| Ok((Cycles::of(vass, part, budget)?.dimension(vass.dimension, budget)?, part.arrows.len()));
        let sizes = graph.components().graphs.iter().map(size).collect::<Result<Vec<_>, Stop>>()?;
        Ok(Self::from_components(vass.dimension, graph.arrows.len(), sizes))
    }

    /// `components` gives the geometric dimension and the number of edges of each. Other edges are on no cycle.
    pub fn from_components(
        dimension: usize,
        edges: usize,
        components: impl IntoIterator<Item = (usize, usize)>,
    ) -> Self {
        let mut counts = vec![0; dimension + 1];
        counts[0] = edges;
        for (dimension, edges) in components {
            counts[0] -= edges;
            counts[dimension] += edges;
        }
        Self(counts)
    }

    /// The rank of a sequence is the sum of its graphs' ranks.
    #[cfg(test)]
    pub fn sum(dimension: usize, ranks: impl Iterator<Item = Self>) -> Self {
        ranks.fold(Self(vec![0; dimension + 1]), |sum, rank| {
            Self(sum.0.iter().zip(rank.0).map(|(a, b)| a + b).collect())
        })
    }

    /// `(r_d, …, r_0)`, the rank of Leroux and Schmitz, to be compared lexicographically.
    pub fn full(&self) -> Vec<usize> {
        self.0.iter().rev().copied().collect()
    }

    /// `(r_d, …, r_3)`, the rank of Fu, Yang and Zheng.
    pub fn paper(&self) -> Vec<usize> {
        self.0.iter().skip(3).rev().copied().collect()
    }

    /// The largest geometric dimension of a component.
    pub fn top(&self) -> usize {
        self.0.iter().rposition(|count| *count > 0).unwrap_or(0)
    }
}
