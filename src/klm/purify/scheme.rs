//! Positive linear path schemes, and their characteristic systems.

use vassal_certificates::Counter;
use vassal_certificates::proof::{self, Direction, Label, Premise, Slot, Var};

use crate::arith::Int;
use crate::net::graph::{Arrow, at};
use crate::net::{Action, Vass, Word};
use crate::proof::{Constraint, Form, Linear};

/// `α₀ β₁⁺ α₁ … βₖ⁺ αₖ`, in the order travelled.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Scheme {
    /// Each cycle, after the path that leads to it.
    pub loops: Vec<(Vec<Arrow>, Vec<Arrow>)>,
    pub tail: Vec<Arrow>,
}

/// The exponent of a scheme's cycle, in its piece.
pub fn exponent(number: usize) -> Var {
    Var::Own(Slot(number as u32))
}

pub fn action(vass: &Vass, direction: Direction, path: &[Arrow]) -> Action {
    Action::of(path.iter().map(|arrow| vass.action(arrow.transition, direction)))
}

impl Scheme {
    /// The paper's `|Λ|`.
    pub fn length(&self) -> usize {
        self.blocks().map(|(arrows, _)| arrows.len()).sum()
    }

    pub fn then(&self, arrow: Arrow) -> Self {
        Self { loops: self.loops.clone(), tail: [&self.tail[..], &[arrow]].concat() }
    }

    /// The schemes that turn a cyclic end of the last path into a cycle, shortest cycle first.
    pub fn accelerations(&self, direction: Direction) -> impl Iterator<Item = Self> {
        let closes =
            move |start: &usize| Some(self.tail[*start].tail(direction)) == self.tail.last().map(|a| a.head(direction));
        (0..self.tail.len()).rev().filter(closes).map(|start| {
            let last = (self.tail[..start].to_vec(), self.tail[start..].to_vec());
            Self { loops: [&self.loops[..], &[last]].concat(), tail: Vec::new() }
        })
    }

    /// The paths and cycles that are not empty, each cycle with its number.
    pub fn blocks(&self) -> impl Iterator<Item = (&[Arrow], Option<usize>)> {
        let pairs =
            self.loops.iter().enumerate().flat_map(|(k, (path, cycle))| [(&path[..], None), (&cycle[..], Some(k))]);
        pairs.chain([(&self.tail[..], None)]).filter(|(arrows, _)| !arrows.is_empty())
    }

    pub fn word(&self, exponent: impl Fn(Slot) -> Int) -> Word<Arrow> {
        let mut word = Word::default();
        for (arrows, cycle) in self.blocks() {
            word.repeat(arrows.iter().copied().collect(), cycle.map_or(Int::ONE, |k| exponent(Slot(k as u32))));
        }
        word
    }

    pub fn to_piece(&self) -> proof::Piece {
        let block = |(arrows, cycle): (&[Arrow], Option<usize>)| {
            let edges = arrows.iter().map(|arrow| arrow.edge).collect();
            if cycle.is_some() { proof::Block::Cycle(edges) } else { proof::Block::Path(edges) }
        };
        proof::Piece::Scheme(self.blocks().map(block).collect())
    }

    /// The rows over the origin's counters, the exponents and the current counters, in the order of `spec/`.
    pub fn system(&self, vass: &Vass, direction: Direction, origin: Label) -> Vec<Linear> {
        let mut levels: Vec<_> = (0..vass.dimension).map(|counter| Form::variable(at(origin, counter))).collect();
        let with = |level: &Form, variable, factor| {
            Form::new(level.terms.iter().cloned().chain([(variable, factor)]), level.constant.clone())
        };
        let mut rows = Vec::new();
        for (arrows, cycle) in self.blocks() {
            let (action, rounds) = (action(vass, direction, arrows), cycle.map(exponent));
            rows.extend(rounds.map(|rounds| Linear::non_negative(Form::variable(rounds).plus(&-Int::ONE))));
            for (counter, need) in &action.need {
                let (level, change) = (&levels[*counter], action.effect_on(*counter));
                let lowest = match rounds.filter(|_| change.is_negative()) {
                    Some(rounds) => with(level, rounds, change.clone()).plus(&-change),
                    None => level.clone(),
                };
                rows.push(Linear::non_negative(lowest.plus(&-need)));
            }
            for (counter, change) in action.effect {
                levels[counter] = match rounds {
                    Some(rounds) => with(&levels[counter], rounds, change),
                    None => levels[counter].clone().plus(&change),
                };
            }
        }
        rows.extend(
            (0..).zip(&levels).map(|(c, level)| Linear::zero(with(level, Var::Current(Counter(c)), -Int::ONE))),
        );
        rows
    }
}

/// A scheme's system as the facts of `id`: at `point`, with the signed variables of `id` as exponents.
pub fn instance(system: &[Linear], point: Label, id: Label) -> Vec<Constraint> {
    let meaning = |variable| match variable {
        Var::Current(counter) => Some(Form::variable(Var::At(point, counter))),
        Var::Own(slot) => Some(Form::variable(Var::Signed(id, slot))),
        _ => None,
    };
    (0..).zip(system).map(|(slot, row)| (Premise::Fact(id, Slot(slot)), row.substituted(meaning))).collect()
}
