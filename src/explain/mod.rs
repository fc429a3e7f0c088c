//! Tells an accepted answer in the model's own names. No verdict rests on anything here.

mod brief;
mod diagram;
mod dot;
mod drawing;
mod html;
mod layout;
mod leaf;
mod outline;
mod plot;
mod question;
mod rules;
mod run;
mod scene;
mod sets;
mod text;
mod word;
mod words;

use vassal_certificates::proof::{Proof, Step};
use vassal_checker::Error;

use self::diagram::Highlights;
pub use self::dot::write_dot;
pub use self::html::write_html;
use self::outline::{Item, Told};
use self::plot::Plot;
pub use self::scene::{Scene, walk};
pub use self::text::write_text;
use self::word::Run;
pub use self::word::short_run;
pub use self::words::{Words, count};
use crate::formats::printable;
use crate::questions::{Checked, Inquiry, Part, Role};

const NOTATION: &str = "x@P is the counter x at the point P of the run. #t is how often t fires, and #t[P..Q] how often \
    between two points. Names such as k2.0 and i0 are integers. No counter or count is negative.";

/// Names with their values.
type Summary = Vec<(&'static str, String)>;

/// What there is to tell about an answer, in no particular format.
pub struct Story<'a> {
    highlights: Highlights<'a>,
    /// The question's name and what was found.
    headline: String,
    /// The question in brief.
    summary: Summary,
    chapters: Vec<Chapter<'a>>,
}

/// One certificate of the answer.
struct Chapter<'a> {
    part: &'a Part,
    /// What it shows, unless it is the only one.
    title: Option<String>,
    /// The proof in brief.
    summary: Summary,
    /// The sentence that leads into the items.
    opening: &'static str,
    items: Vec<Item>,
    plot: Option<Plot>,
}

impl<'a> Story<'a> {
    /// Unless `whole` is set, long sums, lists and numbers are cut short, and a simple invariant takes one line.
    pub fn new(inquiry: &'a Inquiry, checked: &'a Checked, headline: String, whole: bool) -> Result<Self, Error> {
        let (words, highlights) = (Words::new(inquiry.model().net(), whole), Highlights::new(inquiry, checked));
        let mut chapters = Vec::new();
        for part in &checked.parts {
            let mut chapter = Chapter::new(inquiry, part, &highlights, whole)?;
            match question::title(&words, inquiry, checked, part) {
                Some(title) if checked.parts.len() == 1 => chapter.summary.insert(0, ("Shown", title)),
                title => chapter.title = title,
            }
            chapters.push(chapter);
        }
        // What can fire is told last, because it is the dead transitions that were asked for.
        chapters.sort_by_key(|chapter| matches!(chapter.part.role, Role::Fire(_)));
        Ok(Self { highlights, headline, summary: question::summary(&words, inquiry, checked), chapters })
    }

    /// Repeats what the readers warned of, because the proof is about the problem as they understood it.
    pub fn with_warnings(mut self, warnings: &[String]) -> Self {
        self.summary.splice(..0, warnings.iter().map(|warning| ("Warning", printable(warning))));
        self
    }

    /// The key to the notation, if the lines use any. With `details`, so do those that are folded away.
    fn notation(&self, details: bool) -> Option<&'static str> {
        let refutations = self.chapters.iter().filter(|it| matches!(it.part.certificate.proof(), Proof::Refutation(_)));
        refutations.flat_map(|chapter| &chapter.items).any(|item| item.has_notation(details)).then_some(NOTATION)
    }
}

impl<'a> Chapter<'a> {
    fn new(inquiry: &Inquiry, part: &'a Part, shown: &Highlights, whole: bool) -> Result<Self, Error> {
        let (model, proof, title) = (inquiry.model(), part.certificate.proof(), None);
        if let Some(run) = Run::in_model(model, &part.problem, proof) {
            let told = run::tell(&Words::new(model.net(), whole), &run, &shown.counters);
            return Ok(Self {
                part,
                title,
                summary: told.summary,
                opening: told.opening,
                items: told.joints,
                plot: told.plot,
            });
        }
        let mut words = Words::new(part.problem.net(), whole);
        words.own_states = model.net().states().len();
        if question::speaks_of_firing(inquiry, &part.role) {
            words.name_conditions(model);
        }
        let (mut told, steps) = (Vec::new(), if let Proof::Refutation(steps) = proof { &steps[..] } else { &[] });
        walk(&part.problem, proof, &words, &mut |scene| told.push(Told::of(scene)))?;
        let opening = question::supposition(&part.role);
        Ok(Self {
            part,
            title,
            summary: vec![("Proof", census(steps))],
            opening,
            items: outline::arrange(told),
            plot: None,
        })
    }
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
