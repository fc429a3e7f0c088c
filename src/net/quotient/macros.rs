//! What each transition of a contracted quotient does in the net: it fires with the steps that empty the merged places.

use vassal_certificates::proof::{Factor, Witness};

use crate::arith::Int;
use crate::lists::Lists;
use crate::net::Word;

/// A run that takes more steps to write is given up.
const MOST_STEPS: usize = 1 << 23;

/// A sequence of the net's transitions. The first numbers are the single transitions.
#[derive(Clone, Copy)]
pub struct Macro(usize);

pub struct Macros {
    /// By transition. There is none for one that no run to the target needs.
    pub of: Vec<Option<Macro>>,
    /// What fires at the start, and how often.
    pub opening: Vec<(Macro, i64)>,
    /// The parts of the other macros, each with its exponent.
    parts: Lists<(Macro, i64)>,
}

impl Macros {
    pub fn new(transitions: usize) -> Self {
        let of = (0..transitions).map(|transition| Some(Macro(transition))).collect();
        Self { of, opening: Vec::new(), parts: Lists::default() }
    }

    pub fn sequence(&mut self, parts: impl IntoIterator<Item = (Macro, i64)>) -> Macro {
        self.parts.push(parts.into_iter().filter(|part| part.1 > 0));
        Macro(self.of.len() + self.parts.len() - 1)
    }

    /// The run of the net for one of the quotient, whose transitions stand for those that `original` gives.
    pub fn run(&self, word: &[Factor], start: &[i64], original: &impl Fn(usize) -> Option<Macro>) -> Option<Witness> {
        let (mut run, mut room) = (Word::default(), MOST_STEPS);
        for &(first, times) in &self.opening {
            run.repeat(self.steps(first, &mut room)?, times.into());
        }
        run.append(self.word(word, original, &mut room)?);
        Some(run.witness(start.iter().map(|&tokens| Int::from(tokens))))
    }

    fn word(
        &self,
        word: &[Factor],
        original: &impl Fn(usize) -> Option<Macro>,
        room: &mut usize,
    ) -> Option<Word<usize>> {
        let mut run = Word::default();
        for factor in word {
            match factor {
                Factor::Fire(transitions) => {
                    for whole in transitions.iter().filter_map(|transition| original(transition.index())) {
                        run.append(self.steps(whole, room)?);
                    }
                }
                Factor::Repeat(cycle, times) => run.repeat(self.word(cycle, original, room)?, times.into()),
            }
        }
        Some(run)
    }

    /// Macros nest as deeply as a chain of places is long, so this keeps its own stack.
    fn steps(&self, whole: Macro, room: &mut usize) -> Option<Word<usize>> {
        let (mut word, mut pending) = (Word::default(), vec![(whole, 1)]);
        while let Some((Macro(number), times)) = pending.pop() {
            *room = room.checked_sub(1)?;
            match number.checked_sub(self.of.len()) {
                None => word.push(number, times),
                Some(list) => {
                    pending.extend((times > 1).then_some((Macro(number), times - 1)));
                    pending.extend(self.parts[list].iter().rev());
                }
            }
        }
        Some(word)
    }
}
