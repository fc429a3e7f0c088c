//! Takes a refutation on the control graph back to the net, by one `unfold` step.

use std::rc::Rc;

use vassal_certificates::proof::{Direction, Label, Node, Premise, Proof, Slot, Step, Unfold, Var};
use vassal_certificates::{Counter, Formula};

use super::{Configurations, Control};
use crate::arith::Int;
use crate::budget::{Budget, Stop};
use crate::net::graph::{Arrow, End, Graph, at};
use crate::net::rows;
use crate::proof::{Constraint, Facts, Form, Labels, Linear};

/// The segment of the runs that end at one exit.
pub struct Leg {
    pub label: Label,
    pub graph: Rc<Graph>,
    pub entry: End,
    pub exit: End,
}

impl Leg {
    /// The end that `direction` starts from, and the far end.
    pub fn ends(&self, direction: Direction) -> (End, End) {
        direction.orient(self.entry, self.exit)
    }
}

const UNFOLDED: Label = Label(2);

fn pins<'a>(point: Label, counters: &'a [usize], values: &'a [Int]) -> impl Iterator<Item = Linear> + 'a {
    counters.iter().zip(values).map(move |(c, value)| Linear::zero(Form::variable(at(point, *c)).plus(&-value)))
}

impl Control<'_> {
    /// Labels that the steps on a leg may use.
    pub fn labels(&self) -> Labels {
        let labels = Labels::default();
        assert_eq!(labels.fresh(), UNFOLDED);
        labels
    }

    pub fn legs(&self) -> impl Iterator<Item = Leg> {
        let label = if self.is_plain() { Label::SOURCE } else { UNFOLDED };
        let entry = End { point: Label::SOURCE, node: self.ends[0][0].0 };
        self.ends[1].iter().map(move |&(node, _)| Leg {
            label,
            graph: self.graph.trimmed(entry.node, node),
            entry,
            exit: End { point: Label::TARGET, node },
        })
    }

    /// Adds what a leg's goal says of one of its ends.
    pub fn describe(&self, end: End, facts: &mut Facts) {
        facts.assume(end.point, &self.formula(end.point));
        if let Some((counters, space)) = &self.tracked {
            let slots = (end.point.0 * counters.len() as u32..).map(|slot| Premise::Fact(UNFOLDED, Slot(slot)));
            facts.rows.extend(slots.zip(pins(end.point, counters, space.vector(end.node.index()))));
        }
    }

    fn formula(&self, point: Label) -> Formula<Var> {
        let end = if point == Label::SOURCE { self.problem.source() } else { self.problem.target() };
        end.formula(self.problem.net()).map(&|counter| at(point, counter.index()))
    }

    /// The rows of a step on the free counters.
    pub fn step_rows(&self, label: Label, arrow: Arrow) -> Vec<Constraint> {
        let is_free = |counter: Counter| self.free.binary_search(&counter.index()).is_ok();
        let mut rows = rows::of_step(self.vass, label, arrow);
        rows.retain(|row| matches!(row.0, Premise::Step(_, counter) | Premise::Guard(_, counter) if is_free(counter)));
        rows
    }

    /// The whole refutation, if `refute` gives one for each leg.
    pub fn refutation(
        &self,
        budget: &Budget,
        mut refute: impl FnMut(&Leg, &Labels) -> Result<Option<Vec<Step>>, Stop>,
    ) -> Result<Option<Proof>, Stop> {
        let (labels, mut steps) = (self.labels(), Vec::new());
        for leg in self.legs() {
            let Some(proof) = refute(&leg, &labels)? else { return Ok(None) };
            steps.extend(proof);
        }
        if let Some((counters, space)) = &self.tracked {
            let exits = self.ends[1].iter().map(|exit| exit.0).collect();
            let Some(first) = unfolding(self, Direction::Forward, counters, space, exits, budget)? else {
                return Ok(None);
            };
            steps.splice(..0, first);
        }
        Ok(Some(Proof::Refutation(steps)))
    }
}

/// The step that unfolds the net's own graph into `space`, which has the values of `counters`, and the proof that the
/// origin fits. The children for `exits` are still to come.
pub fn unfolding(
    control: &Control,
    direction: Direction,
    counters: &[usize],
    space: &Configurations,
    exits: Vec<Node>,
    budget: &Budget,
) -> Result<Option<Vec<Step>>, Stop> {
    let (origin, against) = direction.orient(Label::SOURCE, Label::TARGET);
    let root = counters.iter().map(|counter| Counter(*counter as u32)).zip(space.vector(0)).collect();
    let parents = (0..space.len()).filter_map(|number| space.parent(number));
    let nodes = parents.map(|(parent, arrow)| (Node(parent), arrow.edge, Vec::new())).collect();
    let (id, segment, links) = (UNFOLDED, Label::SOURCE, Vec::new());
    let step =
        Step::Unfold(Box::new(Unfold { id, segment, direction, cover: false, root, nodes, links, exits, against }));
    let (fits, mut facts) = (pins(origin, counters, space.vector(0)).map(|pin| pin.to_formula()), Facts::default());
    facts.assume(origin, &control.formula(origin));
    facts.assume(id, &Formula::And(fits.collect()).negated());
    Ok(facts.refute(&control.labels(), budget)?.map(|proof| [step].into_iter().chain(proof).collect()))
}
