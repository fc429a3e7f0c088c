//! Runs through a whole sequence. For a normal sequence the run is built, as in the paper's appendix.

use rustc_hash::FxHashMap;

use vassal_certificates::proof::{Direction, Label, Slot, Var, Witness};

use super::euler;
use super::goal::Context;
use super::sequence::{Kind, Sequence, Tuple};
use crate::arith::Int;
use crate::budget::Stop;
use crate::net::Word;
use crate::net::graph::{Arrow, Parikh, add_counts, at};
use crate::proof::Valuation;

/// A path for each tuple with an edge, by its position in the sequence.
pub type Paths = FxHashMap<usize, Word<Arrow>>;

/// The cycles `u` and `v` of a pumpable tuple, both in the order of the run. `u` raises each bounded
/// counter that is not fixed at the entry, and `v` lowers each such counter to its value at the exit.
pub struct Pumps {
    pub up: Word<Arrow>,
    pub down: Word<Arrow>,
}

/// Joins the paths with the steps and schemes between them, if the result fires from the solution's start.
pub fn assemble(context: &Context, sequence: &Sequence, model: &Valuation, mut paths: Paths) -> Option<Witness> {
    let mut word = Word::default();
    for (position, segment) in sequence.segments.iter().enumerate() {
        word.append(match &segment.kind {
            Kind::Graph(_) => paths.remove(&position).unwrap_or_default(),
            Kind::Step(arrow) => Word::from_iter([*arrow]),
            Kind::Scheme(label, direction, scheme) => {
                scheme.word(|slot: Slot| model.get(Var::Signed(*label, slot))).oriented(*direction)
            }
        });
    }
    let start: Vec<_> = (0..context.vass.dimension).map(|counter| model.get(at(Label::SOURCE, counter))).collect();
    let fires = word.action(context.vass, Direction::Forward).fires(&start);
    fires.then(|| word.witness(start))
}

/// The run of a normal sequence: `u^s w^s σ v^s` in each tuple, for the solution `h + h₀ + s·r·h₀`.
/// `ray` is `h₀`, and `pumps` has an entry for each tuple.
pub fn of_normal(
    context: &Context,
    sequence: &Sequence,
    (model, ray): (&Valuation, &Valuation),
    pumps: &FxHashMap<usize, Pumps>,
) -> Result<Witness, Stop> {
    let mut base = model.clone();
    base.add(ray, &Int::ONE);
    let r = sequence.tuples().map(|(at, tuple)| least_r(context, tuple, ray, &pumps[&at])).fold(Int::ONE, Int::max);
    let mut middles = Vec::new();
    for (position, tuple) in sequence.tuples() {
        let mut counts: Parikh = tuple.counts(ray).into_iter().map(|(edge, count)| (edge, count * &r)).collect();
        add_counts(&pumps[&position].up, &-Int::ONE, &mut counts);
        add_counts(&pumps[&position].down, &-Int::ONE, &mut counts);
        let walk = |counts, exit| {
            let path = euler::path(&tuple.graph, counts, tuple.entry.node, exit, context.budget)?;
            Ok(path.expect("every edge of a strongly connected graph is counted"))
        };
        middles.push((position, walk(&counts, tuple.entry.node)?, walk(&tuple.counts(&base), tuple.exit.node)?));
    }
    let mut s = Int::ONE;
    loop {
        let mut paths = Paths::default();
        for (position, w, sigma) in &middles {
            let (Pumps { up, down }, path) = (&pumps[position], paths.entry(*position).or_default());
            path.repeat(up.clone(), s.clone());
            path.repeat(w.clone(), s.clone());
            path.append(sigma.clone());
            path.repeat(down.clone(), s.clone());
            context.budget.tick(50 * path.size())?;
        }
        let mut solution = base.clone();
        solution.add(ray, &(&s * &r));
        if let Some(witness) = assemble(context, sequence, &solution, paths) {
            return Ok(witness);
        }
        context.budget.tick(100)?;
        s *= Int::from(2);
    }
}

/// An `r` with `r·φ₀ > ψ_u + ψ_v`, and on unbounded counters `r·m₀ + Δu > 0` and `r·n₀ − Δv > 0`.
fn least_r(context: &Context, tuple: &Tuple, ray: &Valuation, Pumps { up, down }: &Pumps) -> Int {
    let mut counts = Parikh::default();
    add_counts(up, &Int::ONE, &mut counts);
    add_counts(down, &Int::ONE, &mut counts);
    let effect = |word: &Word<Arrow>| word.action(context.vass, Direction::Forward).effect.into_iter();
    let demands = (counts.into_iter().map(|(edge, count)| (tuple.count(edge), count)))
        .chain(effect(up).map(|(counter, change)| (tuple.entry.counter(counter), -change)))
        .chain(effect(down).map(|(counter, change)| (tuple.exit.counter(counter), change)));
    let unbounded = demands.map(|(variable, demand)| (ray.get(variable), demand)).filter(|pair| pair.0.is_positive());
    unbounded.map(|(growth, demand)| demand.div_floor(&growth) + Int::ONE).fold(Int::ONE, Int::max)
}
