//! Arranges a tree of any depth as nested lists whose depth is logarithmic.

use vassal_certificates::proof::Step;

use super::brief::{self, Brief};
use super::scene::Scene;
use super::words::count;
use super::{rules, sets};

/// A proof of more steps than this goes on in its largest case, which is then not indented.
const SMALL: usize = 24;

/// A line, with those that are indented below it.
pub struct Item {
    pub text: String,
    /// The rule and the position of the step that it tells.
    pub step: Option<(&'static str, usize)>,
    pub below: Vec<Item>,
    /// The number of lines, with all those below.
    pub lines: usize,
    /// The steps that the line sums up. Only the page has them, folded away.
    pub details: Vec<Item>,
}

impl Item {
    pub fn new(text: String, below: Vec<Self>) -> Self {
        Self {
            text,
            step: None,
            lines: 1 + below.iter().map(|item| item.lines).sum::<usize>(),
            below,
            details: Vec::new(),
        }
    }

    pub fn line(text: String) -> Self {
        Self::new(text, Vec::new())
    }

    /// Whether it, or a line below it, names a point's counter, a count or an integer of the proof.
    pub fn has_notation(&self, details: bool) -> bool {
        let is_integer =
            |word: &str| word.strip_prefix(['k', 'i']).is_some_and(|n| n.starts_with(|c: char| c.is_ascii_digit()));
        let mut more = self.below.iter().chain(self.details.iter().filter(|_| details));
        self.text.contains(['@', '#'])
            || self.text.split([' ', '·', '^', '(']).any(is_integer)
            || more.any(|it| it.has_notation(details))
    }

    /// How much is below, for a reader who cannot see it.
    pub fn hidden(&self) -> String {
        count(self.lines - 1, "line")
    }
}

/// A step as it is told.
pub struct Told {
    depth: usize,
    assumption: Option<String>,
    step: Option<Item>,
    is_routine: bool,
    /// For an `inside` at the far end of the run, the position of its claim.
    uses: Option<usize>,
    brief: Option<Box<Brief>>,
}

impl Told {
    pub fn of(scene: &Scene) -> Self {
        let step = (!rules::is_silent(scene)).then(|| Item {
            step: Some((rules::name(scene.step()), scene.position)),
            ..Item::new(rules::step(scene), sets::tell(scene).into_iter().map(Item::line).collect())
        });
        let uses = match scene.step() {
            Step::Inside { invariant, segment, .. } if scene.is_whole_run(*segment) => Some(scene.claim(*invariant)),
            _ => None,
        };
        let (is_routine, brief) = (brief::is_routine(scene.step()), brief::of(scene).map(Box::new));
        Self { depth: scene.depth, assumption: rules::assumption(scene), step, is_routine, uses, brief }
    }
}

/// A subtree that is arranged. Its items are in reverse, so that its parent can be put before them.
struct Case {
    depth: usize,
    steps: usize,
    assumption: Option<String>,
    reversed: Vec<Item>,
    is_routine: bool,
    /// If it starts with an `inside`: the position of the claim, whether it has one child, and whether all are routine.
    uses: Option<(usize, bool, bool)>,
}

impl Case {
    fn indented(mut self) -> Item {
        self.reversed.reverse();
        Item::new(self.assumption.unwrap_or_default(), self.reversed)
    }

    /// The items in reverse, after a line that says what is assumed from there on.
    fn continued(mut self, only: bool) -> Vec<Item> {
        if let Some(assumption) = self.assumption {
            let lead = if only { "So" } else { "That leaves the case that" };
            let condition = assumption.strip_prefix("If ").and_then(|rest| rest.strip_suffix(':'));
            self.reversed.push(Item::line(condition.map_or(assumption.clone(), |rest| format!("{lead} {rest}."))));
        }
        self.reversed
    }
}

/// The items in reverse for a step and its cases, which are in reverse too.
fn joined(step: Option<Item>, mut cases: Vec<Case>) -> Vec<Item> {
    let (steps, only) = (1 + cases.iter().map(|case| case.steps).sum::<usize>(), cases.len() == 1);
    let largest = cases.iter().position(|case| only || steps > SMALL && 2 * case.steps > steps);
    let mut reversed = largest.map(|largest| cases.remove(largest).continued(only)).unwrap_or_default();
    reversed.extend(cases.into_iter().map(Case::indented).chain(step));
    reversed
}

/// The same for a `closed` step whose cases, but for the last, are routine: one line stands for those.
fn summed_up([complete, lemma]: [String; 2], step: Item, mut cases: Vec<Case>) -> Vec<Item> {
    let uses = cases[0].uses.filter(|uses| step.step.is_some_and(|(_, position)| position == uses.0));
    let (text, mut rest) = match uses {
        Some((_, _, true)) => (complete, Vec::new()),
        _ => (lemma, cases.remove(0).reversed),
    };
    // That its only set holds at the end goes without saying.
    if uses.is_some_and(|uses| uses.1) {
        rest.truncate(rest.len().saturating_sub(2));
    }
    rest.push(folded(text, step, cases));
    rest
}

/// A line with a step and its cases, which are in reverse, as its details.
fn folded(text: String, step: Item, cases: Vec<Case>) -> Item {
    let line = Item { step: step.step, ..Item::line(text) };
    let case = |case: Case| if case.assumption.is_some() { vec![case.indented()] } else { case.indented().below };
    Item { details: [step].into_iter().chain(cases.into_iter().rev().flat_map(case)).collect(), ..line }
}

/// Takes the steps in preorder.
pub fn arrange(told: Vec<Told>) -> Vec<Item> {
    let mut done = Vec::<Case>::new();
    for Told { depth, assumption, step, is_routine, uses, brief } in told.into_iter().rev() {
        // The children are on top, the last one first.
        let cases = done.split_off(done.partition_point(|case| case.depth <= depth));
        let are_routine = |cases: &[Case]| cases.iter().all(|case| case.is_routine);
        let (steps, all_routine) = (1 + cases.iter().map(|case| case.steps).sum::<usize>(), are_routine(&cases));
        let uses = uses.map(|claim| (claim, cases.len() == 1, all_routine));
        let reversed = match (brief.map(|brief| *brief), step) {
            (Some(Brief::Invariant { complete, lemma }), Some(step)) if are_routine(&cases[1..]) => {
                summed_up([complete, lemma], step, cases)
            }
            (Some(Brief::Fires(text)), Some(step)) if all_routine && steps == 1 + cases.len() => {
                vec![folded(text, step, cases)]
            }
            (_, step) => joined(step, cases),
        };
        done.push(Case { depth, steps, assumption, reversed, is_routine: is_routine && all_routine, uses });
    }
    done.pop().map_or_else(Vec::new, |root| root.indented().below)
}
