//! What can be asked of a model, and what a question comes to once it is read.

use std::sync::Arc;

use vassal_certificates::{Counter, Problem, Sum, Verdict};

use super::error::ReadError;
use super::input::Input;
use super::predicate::Predicate;
use super::properties;

/// What to ask of a [`Model`](super::Model).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Question<'a> {
    /// The target, the final marking or the queries in the model's own file.
    Own,
    /// Whether a configuration is reachable at which no transition can fire.
    Deadlock,
    /// A condition in the syntax of `.vass` files, such as `x = 0 and y >= 2*z`.
    Target(&'a str),
    /// Every property of a file: MCC XML, a LoLA formula, a `.prop` target, or a model that holds queries.
    Properties(&'a Input),
    /// The property of such a file that has this id.
    Property(&'a Input, &'a str),
    /// The greatest reachable value of a sum with positive weights, such as `a + 2*b`.
    Bound(&'a str),
    /// Whether all counters are bounded.
    Bounded,
    /// Whether no place ever holds two tokens.
    OneSafe,
    /// Whether each transition can fire in some run.
    QuasiLive,
}

/// What a [`Query`]'s verdict says about the question that was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QueryKind {
    /// The question was a set of configurations, and claimed nothing about it.
    Target,
    /// `EF φ`: the property holds if the target, `φ`, is reachable.
    Possibility,
    /// `AG φ`: the property holds if the target, `not φ`, is unreachable.
    Invariant,
}

/// One named reachability problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    /// The property's id, or else the stem of the file's name, `deadlock` or `target`.
    pub name: String,
    /// The problem to solve.
    pub problem: Problem,
    /// How to read its verdict.
    pub kind: QueryKind,
    pub(super) warnings: Arc<[String]>,
    /// The target as it was written, if the problem has `deadlock` or `fireable` written out, or a final state.
    pub(crate) wording: Option<Arc<Predicate>>,
}

/// One named part of a question.
#[derive(Clone, Debug)]
pub(crate) struct Asked {
    pub name: String,
    pub subject: Subject,
    /// The parts of one question share these.
    pub warnings: Arc<[String]>,
}

#[derive(Clone, Debug)]
pub(crate) enum Subject {
    /// Its net lacks the model's inhibitors, though `deadlock` and `fireable` in its target respect them.
    Reach(Query),
    /// The sum is normalized, and has at least one term and only positive weights.
    Bound(Sum<Counter>),
    Bounded,
    OneSafe,
    QuasiLive,
}

impl Query {
    /// What a user should know about how the question was understood. The queries of one question share these.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether the property holds, given the problem's verdict. A plain target is no property.
    pub fn holds(&self, verdict: Verdict) -> Option<bool> {
        match self.kind {
            QueryKind::Target => None,
            QueryKind::Possibility => Some(verdict == Verdict::Reachable),
            QueryKind::Invariant => Some(verdict == Verdict::Unreachable),
        }
    }
}

impl Question<'_> {
    /// The names of its queries, found without building them. Only the model's own question needs `model`.
    pub(crate) fn names<E: From<ReadError>>(&self, model: impl FnOnce() -> Result<Input, E>) -> Result<Vec<String>, E> {
        Ok(match *self {
            Self::Own => properties::own_ids(&model()?),
            Self::Deadlock => vec!["deadlock".to_owned()],
            Self::Target(_) => vec!["target".to_owned()],
            Self::Properties(input) => input.parse(|_| properties::ids(input))?,
            Self::Property(_, id) => vec![id.to_owned()],
            Self::Bound(_) => vec!["bound".to_owned()],
            Self::Bounded => vec!["bounded".to_owned()],
            Self::OneSafe => vec!["one-safe".to_owned()],
            Self::QuasiLive => vec!["quasi-live".to_owned()],
        })
    }
}
