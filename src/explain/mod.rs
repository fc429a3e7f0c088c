//! Tells an accepted certificate in the model's own names. No verdict rests on anything here.

mod diagram;
mod dot;
mod drawing;
mod html;
mod leaf;
mod outline;
mod plot;
mod rules;
mod run;
mod scene;
mod sets;
mod text;
mod words;

use num_traits::Zero;
use vassal_certificates::proof::{Proof, Step};
use vassal_certificates::{Counter, Endpoint, Formula, Problem, Region};
use vassal_checker::Error;

use crate::formats::printable;
pub use dot::write_dot;
pub use html::write_html;
use outline::{Item, Told};
use plot::Plot;
pub use run::short_run;
pub use scene::{Scene, walk};
pub use text::write_text;
pub use words::{Words, count};

const NOTATION: &str = "x@P is the counter x at the point P of the run. #t is how often t fires, and #t[P..Q] how often \
    between two points. Names such as k2.0 and i0 are integers. No counter or count is negative.";

/// What there is to tell about a proof, in no particular format.
pub struct Story<'a> {
    problem: &'a Problem,
    proof: &'a Proof,
    /// The query's name and verdict.
    headline: String,
    /// The question and the proof in brief, as names with their values.
    summary: Vec<(&'static str, String)>,
    items: Vec<Item>,
    plot: Option<Plot>,
}

impl<'a> Story<'a> {
    /// The checker must have accepted `proof`. Unless `whole` is set, long sums, lists and numbers are cut short.
    pub fn new(problem: &'a Problem, proof: &'a Proof, headline: String, whole: bool) -> Result<Self, Error> {
        let words = Words::new(problem.net(), whole);
        let ends = [("Source", problem.source()), ("Target", problem.target())];
        let mut summary = Vec::from(ends.map(|(title, end)| (title, endpoint(&words, end))));
        let (items, plot) = match proof {
            Proof::Witness(witness) => {
                let run = run::tell(&words, problem, witness);
                summary.extend([("Run", run.word), ("Steps", run.length)]);
                (run.joints, Some(run.plot))
            }
            Proof::Refutation(steps) => {
                let mut told = Vec::with_capacity(steps.len());
                walk(problem, proof, &words, &mut |scene| told.push(Told::of(scene)))?;
                summary.push(("Proof", census(steps)));
                (outline::arrange(told), None)
            }
            Proof::Pump(_) => (Vec::new(), None),
        };
        Ok(Self { problem, proof, headline, summary, items, plot })
    }

    /// Repeats what the readers warned of, because the proof is about the problem as they understood it.
    pub fn with_warnings(mut self, warnings: &[String]) -> Self {
        self.summary.splice(..0, warnings.iter().map(|warning| ("Warning", printable(warning))));
        self
    }

    /// The sentence that leads into the items.
    fn opening(&self) -> &'static str {
        match self.proof {
            Proof::Witness(_) => "The run, with the counters at each joint:",
            Proof::Refutation(_) => "Suppose that a run starts in the source and ends in the target.",
            Proof::Pump(_) => "Loops pump in turn, until the target's sum is as great as one likes.",
        }
    }

    /// The key to the notation, if the items use any.
    fn notation(&self) -> Option<&'static str> {
        matches!(self.proof, Proof::Refutation(steps) if steps.len() > 1).then_some(NOTATION)
    }
}

fn endpoint(words: &Words, end: &Endpoint) -> String {
    let counters = match &end.region {
        Region::Exact(vector) => words.marking(vector),
        Region::Formula(formula) => condition(words, formula),
    };
    words.at_state(end.state, counters)
}

/// In a long conjunction, the counters that must be 0 would crowd out the rest.
fn condition(words: &Words, formula: &Formula<Counter>) -> String {
    let is_empty = |row: &Formula<_>| matches!(row, Formula::Eq(sum, k) if sum.terms().len() == 1 && k.is_zero());
    let (empty, others): (Vec<_>, Vec<_>) = formula.conjuncts().iter().cloned().partition(is_empty);
    let told = |formula: &Formula<_>| words.formula(formula, &|counter| words.counter(counter));
    if formula.conjuncts().len() <= words.width() || empty.is_empty() || others.is_empty() {
        return told(formula);
    }
    format!("{}, and {} at 0", told(&Formula::And(others.into())), count(empty.len(), "counter"))
}

/// How many steps a refutation has, and of which rules.
fn census(steps: &[Step]) -> String {
    let mut counts = std::collections::BTreeMap::<_, usize>::new();
    for step in steps {
        *counts.entry(rules::name(step)).or_default() += 1;
    }
    let counts = Vec::from_iter(counts.iter().map(|(rule, count)| format!("{count} {rule}")));
    format!("{} ({})", count(steps.len(), "step"), counts.join(", "))
}
