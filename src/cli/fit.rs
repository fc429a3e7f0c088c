//! Brings a certificate within the fixed limits of the format, which no flag raises.

use num_integer::Integer;
use num_traits::{One, Zero};
use vassal_certificates::proof::{Factor, Proof, Witness};
use vassal_certificates::{BigInt, Certificate, MAX_DIGITS, Problem};
use vassal_checker::{Cost, Limits, measure};

use crate::formats::trace;
use crate::questions::Answer;

const MAX_NESTING: usize = 127;
/// The levels of an answer around each of its certificates.
const ANSWER_NESTING: usize = 3;
/// A word lies four levels deep. Each `repeat` adds three, and the last `fire` two.
const MAX_REPEATS: usize = (MAX_NESTING - 4 - 2) / 3;

/// The text of an accepted certificate, or of one for the same run that fits, and the cost of checking that.
pub fn written(problem: &Problem, certificate: &Certificate, cost: Option<Cost>) -> Result<(Vec<u8>, Cost), String> {
    let checked = |proof| {
        let mut limits = Limits::default();
        (limits.work, limits.memory) = (u64::MAX, u64::MAX);
        measure(problem, proof, &limits).map_err(|error| format!("internal error: the proof was {error}"))
    };
    let excess = match text(certificate) {
        Ok(text) => return Ok((text, cost.map_or_else(|| checked(certificate.proof()), Ok)?)),
        Err(excess) => excess,
    };
    let Proof::Witness(Witness { start, word }) = certificate.proof() else { return Err(excess) };
    let mut refolding = Refolding { base: BigInt::from(10).pow(MAX_DIGITS as u32 - 1), spare: trace::MAX_STEPS };
    let word = refolding.word(word, MAX_REPEATS).ok_or(excess)?;
    let refolded = Certificate::new(problem, Proof::Witness(Witness { start: start.clone(), word }));
    Ok((text(&refolded)?, checked(refolded.proof())?))
}

/// The JSON, or else the fixed limit that it is over.
pub fn answer_text(answer: &Answer) -> Result<Vec<u8>, String> {
    let mut text = Vec::new();
    answer.write_json(&mut text).map_err(|error| error.to_string())?;
    let around = if text.starts_with(br#"{"format":"vass-answer"#) { ANSWER_NESTING } else { 0 };
    within_limits(text, around)
}

fn text(certificate: &Certificate) -> Result<Vec<u8>, String> {
    let mut text = Vec::new();
    certificate.write_json(&mut text).map_err(|error| error.to_string())?;
    within_limits(text, 0)
}

/// Each certificate in the text lies within so many levels. No string in it holds a bracket.
fn within_limits(text: Vec<u8>, around: usize) -> Result<Vec<u8>, String> {
    let (mut depth, mut digits) = (0, 0);
    for byte in &text {
        digits = if byte.is_ascii_digit() { digits + 1 } else { 0 };
        depth = depth + usize::from(matches!(byte, b'[' | b'{')) - usize::from(matches!(byte, b']' | b'}'));
        if digits > MAX_DIGITS {
            return Err(format!("the proof has an integer over the format's limit of {MAX_DIGITS} digits"));
        } else if depth > MAX_NESTING + around {
            return Err(format!("the proof's nesting is over the format's limit of {MAX_NESTING} levels"));
        }
    }
    Ok(text)
}

struct Refolding {
    /// The greatest power of ten that can be written.
    base: BigInt,
    /// How many more firings may be written. Refolding copies words, and must not do so without end.
    spare: usize,
}

impl Refolding {
    /// The same run with short exponents, and with at most `room` levels of `repeat`.
    fn word(&mut self, word: &[Factor], room: usize) -> Option<Vec<Factor>> {
        let mut refolded = Vec::new();
        for factor in word {
            match factor {
                Factor::Repeat(inner, times) if room > 0 => refolded.extend(self.power(inner, times, room)?),
                _ => {
                    let steps = trace::steps(std::slice::from_ref(factor))?;
                    self.spare = self.spare.checked_sub(steps.len() + 1)?;
                    refolded.push(Factor::Fire(steps));
                }
            }
        }
        Some(refolded)
    }

    /// `word^times` as `(word^quotient)^base word^rest`, for `room ≥ 1`.
    fn power(&mut self, word: &[Factor], times: &BigInt, room: usize) -> Option<Vec<Factor>> {
        match word {
            _ if times.is_zero() => Some(Vec::new()),
            _ if times.is_one() => self.word(word, room),
            [Factor::Repeat(inner, more)] => self.power(inner, &(times * more), room),
            _ if *times <= self.base => Some(vec![Factor::Repeat(self.word(word, room - 1)?, times.clone())]),
            _ if room == 1 => None,
            _ => {
                let (quotient, rest) = times.div_rem(&self.base);
                let most = Factor::Repeat(self.power(word, &quotient, room - 1)?, self.base.clone());
                Some([vec![most], self.power(word, &rest, room)?].concat())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use vassal_certificates::proof::{Label, Step};
    use vassal_certificates::{Formula, Sum, TransitionId};

    use super::*;

    /// One transition counts its firings, and must fire exactly so often.
    fn counting(firings: &BigInt) -> Problem {
        let text = r#"{"format":"vass-problem/1","counters":["x"],"states":["p"],
            "transitions":[{"name":"t","from":"p","to":"p","effect":{"x":1}}],
            "source":{"state":"p","counters":{}},"target":{"state":"p","counters":{"x":N}}}"#;
        Problem::from_json(&text.replace('N', &firings.to_string())).unwrap()
    }

    /// Saves `t (t (… t …)^times)^times`, and checks what was saved. Tells whether it had to change.
    fn save_nested(levels: usize, times: u64) -> Result<bool, String> {
        let fire = Factor::Fire(vec![TransitionId(0)]);
        let word =
            (0..levels).fold(vec![fire.clone()], |word, _| vec![fire.clone(), Factor::Repeat(word, times.into())]);
        let problem = counting(&(0..levels).fold(BigInt::ONE, |firings, _| firings * times + 1));
        let certificate = Certificate::new(&problem, Proof::Witness(Witness { start: Sum::default(), word }));
        let (text, _) = written(&problem, &certificate, None)?;
        let saved = Certificate::from_json(std::str::from_utf8(&text).unwrap()).unwrap();
        vassal_checker::check(&problem, &saved, &Limits::default()).unwrap();
        Ok(saved != certificate)
    }

    #[test]
    fn a_word_that_is_too_deep_is_unrolled_if_it_can_be() {
        assert_eq!(save_nested(MAX_REPEATS, 1 << 40), Ok(false));
        assert_eq!(save_nested(MAX_REPEATS + 1, 3), Ok(true));
        assert_eq!(save_nested(MAX_REPEATS + 10, 2), Ok(true));
        assert_eq!(save_nested(200, 1), Ok(true));
        assert!(save_nested(MAX_REPEATS + 1, 1 << 40).unwrap_err().contains("limit of 127 levels"));
    }

    #[test]
    fn refolding_keeps_the_number_of_firings() {
        let fire = vec![Factor::Fire(vec![TransitionId(0)])];
        for (inner, outer) in (1..40_usize).flat_map(|inner| (1..40_usize).map(move |outer| (inner, outer))) {
            let body = [vec![Factor::Repeat(fire.clone(), inner.into())], fire[..inner % 2].to_vec()].concat();
            let mut refolding = Refolding { base: 3.into(), spare: 1000 };
            let word = refolding.word(&[Factor::Repeat(body, outer.into())], MAX_REPEATS).unwrap();
            assert_eq!(trace::steps(&word).unwrap().len(), (inner + inner % 2) * outer);
        }
    }

    #[test]
    fn the_text_is_refused_exactly_when_the_reader_would_refuse_it() {
        let problem = counting(&BigInt::ONE);
        let agree = |on| {
            let certificate = Certificate::new(&problem, Proof::Refutation(vec![Step::Branch { id: Label(2), on }]));
            let read = Certificate::from_json(&serde_json::to_string(&certificate).unwrap());
            assert_eq!(text(&certificate).is_ok(), read.is_ok());
            read.is_ok()
        };
        let nested = |levels, leaf| (0..levels).fold(leaf, |inner, _| Formula::And([inner].into()));
        let row = |bound| Formula::Ge(Sum::default(), bound);
        assert_eq!([59, 60].map(|levels| agree(nested(levels, row(BigInt::ONE)))), [true, false]);
        assert_eq!([60, 61].map(|levels| agree(nested(levels, Formula::Or([].into())))), [true, false]);
        let too_long = BigInt::from(10).pow(MAX_DIGITS as u32);
        assert_eq!([1 - &too_long, too_long].map(|bound| agree(row(bound))), [true, false]);
    }
}
