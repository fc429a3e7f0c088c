//! What the decomposition steps share: their surroundings, and the form of their results.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use vassal_certificates::proof::{Step, Witness};

use super::sequence::Sequence;
use super::sweep::Sweep;
use crate::budget::{Budget, MILLISECOND};
use crate::net::Vass;
use crate::proof::{Labels, Summary};

/// When a graph of geometric dimension 2 or less is replaced by schemes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purity {
    /// Always, and it is never decomposed in another way: the algorithm as published.
    Always,
    /// When that is the cheapest step. The algorithm of Leroux and Schmitz does the rest.
    WhereItPays,
    /// Never: the algorithm of Leroux and Schmitz.
    Never,
}

/// What is left to [sweeps](super::sweep).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sweeping {
    Never,
    /// Chains of components, and rounds that the system bounds.
    Bounded,
    /// Rounds with no bound too. That finds runs, and seldom ends otherwise.
    Always,
}

pub struct Context<'a> {
    pub vass: &'a Vass,
    pub labels: &'a Labels,
    pub budget: &'a Budget,
    pub random: RefCell<fastrand::Rng>,
    pub purity: Purity,
    /// Whether a solution is tried as a run before its goal is split. Without, every run is a normal sequence's.
    pub shortcuts: bool,
    pub sweeping: Sweeping,
    /// Is set once a sweep could have unrolled a graph, had the system bounded its rounds.
    pub met_endless_rounds: Cell<bool>,
}

impl<'a> Context<'a> {
    pub fn new(vass: &'a Vass, labels: &'a Labels, budget: &'a Budget, seed: u64) -> Self {
        let random = fastrand::Rng::with_seed(seed).into();
        Self {
            vass,
            labels,
            budget,
            random,
            purity: Purity::WhereItPays,
            shortcuts: true,
            sweeping: Sweeping::Never,
            met_endless_rounds: Cell::new(false),
        }
    }
}

/// How hard to try on a goal. A goal that no step fits comes back later, one level higher.
/// Every allowance grows without bound, so each step that applies is taken in the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effort(pub u32);

impl Effort {
    /// `base`, times four for each level.
    pub fn scale(self, base: u64) -> u64 {
        base.saturating_mul(4u64.saturating_pow(self.0))
    }

    pub fn milliseconds(self, base: u64) -> u64 {
        self.scale(base * MILLISECOND)
    }

    /// How many copies of a goal one step may lead to.
    pub fn copies(self) -> crate::arith::Int {
        (0..self.0).fold(4.into(), |copies, _| copies * crate::arith::Int::from(3))
    }
}

/// Makes a child when its turn comes.
pub type Child<G> = Box<dyn FnOnce(&Vass) -> G>;

/// A part of a proof in preorder.
pub enum Item {
    Step(Step),
    /// Lemmas for what follows.
    Summary(Rc<Summary>),
    Goal(Child<Sequence>),
    Sweep(Child<Sweep>),
}

impl Item {
    pub fn goal(parent: &Rc<Sequence>, make: impl FnOnce(&Vass, &Sequence) -> Sequence + 'static) -> Self {
        let parent = parent.clone();
        Self::Goal(Box::new(move |vass| make(vass, &parent)))
    }
}

/// Why a goal is split, which says what must happen to its rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Unsatisfiable,
    Disjunction,
    NotConnected,
    NotPure,
    NotRigid,
    NotPumpable,
    Bounded,
}

/// What came of a goal.
pub enum Advance {
    Reached(Witness),
    Split(Reason, Vec<Item>),
}
