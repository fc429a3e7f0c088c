//! The rule for "unbounded": loops that pump in turn, until they raise the target's sum.

use foldhash::{HashMap, HashSet};
use num_traits::{Signed, Zero};
use vassal_certificates::proof::{Pump, Stage};
use vassal_certificates::{BigInt, Counter, Formula, Region, Sum};

use crate::context::Context;
use crate::error::{Error, Result, brief, ensure};
use crate::paid::terms;
use crate::witness::{fold, vector};

pub(crate) fn check(context: &Context, pump: &Pump) -> Result<()> {
    let (source, target) = (context.problem.source(), context.problem.target());
    let Region::Formula(Formula::Ge(sum, _)) = &target.region else {
        return Err(Error::rejected("the target is not one `ge` row".into()));
    };
    ensure!(terms(sum).all(|term| term.1.is_positive()), "the target's sum has a negative weight");
    let (start, ray) = (vector(context, &pump.start, "start")?, vector(context, &pump.ray, "ray")?);
    let are_sources = match &source.region {
        Region::Exact(exact) => *exact == start && ray.terms().is_empty(),
        Region::Formula(formula) => holds_along(context, formula, &start, &ray)?,
    };
    ensure!(are_sources, "the start and its ray are not all sources");
    // Each counter of the net has at most one entry in each of the two tables.
    context.hold(context.problem.net().counters().len().saturating_mul(2))?;
    let mut pumped: HashSet<_> = terms(&ray).map(|term| term.0).collect();
    let (mut levels, mut state) = (HashMap::<Counter, BigInt>::default(), source.state);
    let name = |counter: Counter| context.problem.net().counters().get(counter.index()).map_or("", String::as_str);
    for (counter, value) in terms(&start) {
        levels.insert(counter, context.copy(value)?);
    }
    for stage in &pump.stages {
        let (Stage::Once(word) | Stage::Loop(word), first) = (stage, state);
        let (action, bytes) = context.weighed(|| fold(context, word, &BigInt::ONE, &mut state))?;
        for (counter, need) in terms(&action.need).filter(|term| !pumped.contains(&term.0)) {
            let level = levels.get(&counter).unwrap_or(&BigInt::ZERO);
            ensure!(level >= need, "a stage needs {} of `{}`, and has {}", brief(need), name(counter), brief(level));
        }
        ensure!(first == state || matches!(stage, Stage::Once(_)), "a loop is not a cycle");
        for (counter, change) in terms(&action.effect) {
            if matches!(stage, Stage::Once(_)) {
                context.add_product(levels.entry(counter).or_default(), change, &BigInt::ONE)?;
            } else if pumped.insert(counter) {
                ensure!(change.is_positive(), "a loop lowers `{}`, which is not pumped yet", name(counter));
            }
        }
        context.release(bytes);
    }
    ensure!(state == target.state, "the stages end at state {}, not at the target's", state.0);
    ensure!(terms(sum).any(|term| pumped.contains(&term.0)), "no counter of the target's sum is pumped");
    Ok(())
}

/// Whether the formula holds at `start` by rows that no multiple of `ray` makes false.
fn holds_along(
    context: &Context,
    formula: &Formula<Counter>,
    start: &Sum<Counter>,
    ray: &Sum<Counter>,
) -> Result<bool> {
    context.spend(1)?;
    let value = |sum: &Sum<Counter>, vector: &Sum<Counter>| {
        let mut total = BigInt::ZERO;
        let add = |(c, factor)| context.add_product(&mut total, factor, vector.get(c).unwrap_or(&BigInt::ZERO));
        context.briefly(|| terms(sum).try_for_each(add)).map(|()| total)
    };
    match formula {
        Formula::Ge(sum, bound) => Ok(value(sum, start)? >= *bound && !value(sum, ray)?.is_negative()),
        Formula::Eq(sum, bound) => Ok(value(sum, start)? == *bound && value(sum, ray)?.is_zero()),
        Formula::And(members) | Formula::Or(members) => {
            let decisive = matches!(formula, Formula::Or(_));
            for member in members.iter() {
                if holds_along(context, member, start, ray)? == decisive {
                    return Ok(decisive);
                }
            }
            Ok(!decisive)
        }
    }
}
