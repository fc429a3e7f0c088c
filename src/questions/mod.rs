//! Questions that come down to several reachability problems: bounds, dead transitions, and any question of a net
//! with inhibitor arcs. `spec/answers.md` is their definition.
//!
//! `answer.rs`, `derive.rs` and `check.rs` are trusted. `search/` is not.

mod answer;
mod check;
mod derive;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use vassal_certificates::{BigInt, TransitionId, Verdict};

pub use answer::Answer;
pub(crate) use answer::{Capacity, Role};
pub(crate) use check::{Checked, Part};
pub use search::{Decision, Interval, Reply, answer, answer_all};
pub(crate) use search::{Report, pursue};

use crate::formats::{Asked, Model, Query, Question, ReadError, Subject};

/// One named question of any kind, about a model that may have inhibitor arcs.
///
/// ```
/// use vassal::{Finding, Input, Inquiry, Model, Options, Question, Reply, checker};
///
/// let text = "places a b \n split: a -> 2*b \n source (a: 3)";
/// let model = Model::read_with_inhibitors(&Input::from_text("split.vass", text))?;
/// let inquiry = Inquiry::all(&model, Question::Bound("a + b"))?.remove(0);
/// let Reply::Decided(decision) = vassal::answer(&inquiry, &Options::default()) else { panic!("no answer") };
///
/// let answer = decision.into_answer();
/// assert_eq!(inquiry.check(&answer, &checker::Limits::default())?, Finding::Bound(6.into()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Inquiry {
    model: Arc<Model>,
    asked: Asked,
}

/// What an [`Answer`] proves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// Whether the target is reachable.
    Verdict(Verdict),
    /// The greatest value of the sum.
    Bound(BigInt),
    /// The sum has no greatest value.
    Unbounded,
    /// Whether the net is bounded, or whether it is one-safe.
    Holds(bool),
    /// The net is quasi-live exactly if `dead` is empty, and `undecided` then is too.
    #[non_exhaustive]
    Dead {
        /// The transitions that are proved to fire in no run, in order.
        dead: Vec<TransitionId>,
        /// Those that a limit left open. Each other one fires in some run.
        undecided: Vec<TransitionId>,
    },
}

impl Inquiry {
    /// The inquiries that a question comes to, in order. There is at least one.
    pub fn all(model: &Model, question: Question) -> Result<Vec<Self>, ReadError> {
        Ok(Self::of(Arc::new(model.clone()), model.asked(question)?))
    }

    pub(crate) fn of(model: Arc<Model>, asked: Vec<Asked>) -> Vec<Self> {
        let inquiry = |mut asked: Asked| {
            if let Subject::Reach(query) = &mut asked.subject {
                query.name.clone_from(&asked.name);
            }
            Self { model: Arc::clone(&model), asked }
        };
        asked.into_iter().map(inquiry).collect()
    }

    pub(crate) fn of_query(model: Model, query: Query) -> Self {
        let (name, warnings) = (query.name.clone(), query.warnings().into());
        Self { model: model.into(), asked: Asked { name, subject: Subject::Reach(query), warnings } }
    }

    /// The property's id, or else a name for the kind of question.
    pub fn name(&self) -> &str {
        &self.asked.name
    }

    /// What a user should know about how the question was understood.
    pub fn warnings(&self) -> &[String] {
        &self.asked.warnings
    }

    /// Whether the property holds, given a finding. A bound and a plain target are no properties.
    pub fn holds(&self, finding: &Finding) -> Option<bool> {
        match (finding, self.subject()) {
            (Finding::Verdict(verdict), Subject::Reach(query)) => query.holds(*verdict),
            (Finding::Holds(holds), _) => Some(*holds),
            (Finding::Dead { dead, .. }, _) => Some(dead.is_empty()),
            _ => None,
        }
    }

    /// Whether the question is about one target, so that its finding is a verdict.
    pub(crate) fn has_verdict(&self) -> bool {
        matches!(self.subject(), Subject::Reach(_))
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    pub(crate) fn subject(&self) -> &Subject {
        &self.asked.subject
    }

    /// The query, if one ordinary certificate for it is the whole answer.
    pub(crate) fn plain(&self) -> Option<&Query> {
        match self.subject() {
            Subject::Reach(query) if self.model.inhibitors().is_empty() => Some(query),
            _ => None,
        }
    }
}
