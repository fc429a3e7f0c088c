//! The cone of influence: the transitions that can bring a target nearer, and the places that matter to them.

/// What a target makes of a place.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Polarity {
    /// Which changes of it can help.
    pub more: bool,
    pub fewer: bool,
    /// Whether it is empty all over the target.
    pub is_empty: bool,
}

impl Polarity {
    pub const MORE: Self = Self { more: true, fewer: false, is_empty: false };
    pub const EITHER: Self = Self { fewer: true, ..Self::MORE };

    pub fn is_none(self) -> bool {
        !self.more && !self.fewer
    }
}

/// Tells which transitions change a place in a way that is wanted. Each place that one of them `lacks` is then wanted
/// as `lacked` says. `changes` gives the transitions at a place, with what they add to it.
pub fn cone<C: Iterator<Item = (usize, i64)>, L: Iterator<Item = usize>>(
    wanted: &mut [Polarity],
    transitions: usize,
    changes: impl Fn(usize) -> C,
    (lacks, lacked): (impl Fn(usize) -> L, Polarity),
) -> Vec<bool> {
    let mut helps = vec![false; transitions];
    let mut pending: Vec<_> = (0..wanted.len()).filter(|&place| !wanted[place].is_none()).collect();
    while let Some(place) = pending.pop() {
        for (transition, change) in changes(place) {
            let is_wanted = change > 0 && wanted[place].more || change < 0 && wanted[place].fewer;
            if is_wanted && !std::mem::replace(&mut helps[transition], true) {
                for other in lacks(transition) {
                    let old = wanted[other];
                    wanted[other] = Polarity { more: old.more | lacked.more, fewer: old.fewer | lacked.fewer, ..old };
                    pending.extend((wanted[other] != old).then_some(other));
                }
            }
        }
    }
    helps
}
