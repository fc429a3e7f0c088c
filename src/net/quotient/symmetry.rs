//! Colour refinement: the classes of places that neither the arcs, the source nor the target tell apart.
//!
//! An unfolded coloured net falls back to its skeleton. Over the rationals its state equation says no less, since the
//! mean of a solution over each class is a solution.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::net::{Arc, Condition, PreparedNet, scatter};

/// Classes that a further round would split only make a coarser quotient.
const MOST_ROUNDS: usize = 40;

/// For each place the first of its class. `None` if there are more than `most` classes.
pub fn classes(net: &PreparedNet, tokens: &[i64], target: &Condition, most: usize) -> Option<Vec<usize>> {
    let mix = |a: u64, b: u64| scatter(scatter(a).wrapping_add(b));
    let mut colours: Vec<_> = tokens.iter().map(|&tokens| scatter(tokens as u64)).collect();
    for ((sum, _), row) in target.rows().zip(0..) {
        sum.iter().for_each(|&(place, factor)| colours[place] = mix(colours[place], mix(row, factor as u64)));
    }
    let seen = |colour: u64, arc: &Arc| scatter(colour ^ (arc.before as u64).rotate_left(32) ^ arc.after as u64);
    let (mut count, mut next) = (0, Vec::new());
    for _ in 0..MOST_ROUNDS {
        let finer = colours.iter().collect::<FxHashSet<_>>().len();
        if finer > most {
            return None;
        } else if std::mem::replace(&mut count, finer) == finer {
            break;
        }
        next.clear();
        next.extend(colours.iter().map(|&colour| scatter(colour)));
        for arcs in (0..net.transitions()).map(|transition| net.arcs_of(transition)) {
            let colour = scatter(arcs.iter().map(|arc| seen(colours[arc.other], arc)).fold(0, u64::wrapping_add));
            arcs.iter().for_each(|arc| next[arc.other] = next[arc.other].wrapping_add(seen(colour, arc)));
        }
        std::mem::swap(&mut colours, &mut next);
    }
    let mut first = FxHashMap::default();
    Some(colours.into_iter().enumerate().map(|(place, colour)| *first.entry(colour).or_insert(place)).collect())
}
