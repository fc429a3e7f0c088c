//! Follows the checker through a refutation, and keeps what each label stands for.

use rustc_hash::FxHashMap;
use vassal_certificates::proof::{Direction, Edge, Label, Node, Premise, Proof, Slot, Step, Var};
use vassal_certificates::{Formula, Problem, State};
use vassal_checker::{Error, Goal, Limits, check_proof};

use super::words::Words;

/// The ends of a segment.
#[derive(Clone, Copy)]
pub struct Stretch {
    entry: Label,
    exit: Label,
    /// Whether its nodes and edges are those of an unfolding, and not the net's.
    unfolded: bool,
}

const WHOLE_RUN: Stretch = Stretch { entry: Label::SOURCE, exit: Label::TARGET, unfolded: false };

/// A label is used again only once it is out of scope, so the last meaning given is the right one.
#[derive(Default)]
struct Meanings {
    stretches: FxHashMap<Label, Stretch>,
    /// The position of the `closed` step whose pieces a label speaks of.
    claims: FxHashMap<Label, usize>,
    /// The segment and the edge of a label's step.
    cuts: FxHashMap<Label, (Label, Edge)>,
}

impl Meanings {
    fn stretch(&self, segment: Label) -> Stretch {
        self.stretches.get(&segment).copied().unwrap_or(WHOLE_RUN)
    }

    fn enter(&mut self, parent: &Step, position: usize, child: usize) {
        match parent {
            Step::Peel { id, segment, edges, .. } => self.split(*id, *segment, child.checked_sub(1).map(|k| edges[k])),
            Step::Unfold(step) => {
                self.stretches.insert(step.id, Stretch { unfolded: true, ..self.stretch(step.segment) });
            }
            Step::Closed(step) => {
                let proved = child.checked_sub(1).and_then(|k| step.proved.get(k));
                self.claims.insert(step.id, position);
                if let Some((_, edge)) = proved {
                    self.claims.insert(after(step.id), position);
                    self.split(step.id, step.segment, Some(*edge));
                }
            }
            _ => {}
        }
    }

    fn split(&mut self, id: Label, segment: Label, cut: Option<Edge>) {
        let whole = self.stretch(segment);
        let Some(edge) = cut else {
            self.cuts.remove(&id);
            self.stretches.insert(id, whole);
            return;
        };
        self.cuts.insert(id, (segment, edge));
        self.stretches
            .extend([(id, Stretch { exit: id, ..whole }), (after(id), Stretch { entry: after(id), ..whole })]);
    }
}

/// The second label of a cut.
pub fn after(label: Label) -> Label {
    Label(label.0.saturating_add(1))
}

/// One step of a refutation with its goal.
pub struct Scene<'a> {
    pub goal: &'a Goal<'a>,
    pub words: &'a Words<'a>,
    pub steps: &'a [Step],
    pub position: usize,
    pub depth: usize,
    /// The position of the parent, and which of its children this is.
    pub parent: Option<(usize, usize)>,
    meanings: &'a Meanings,
}

/// Shows `visit` each step of a refutation that the checker has accepted, and so needs no limits.
pub fn walk(problem: &Problem, proof: &Proof, words: &Words, visit: &mut dyn FnMut(&Scene)) -> Result<(), Error> {
    let Proof::Refutation(steps) = proof else { return Ok(()) };
    let (mut meanings, mut position, mut limits) = (Meanings::default(), 0, Limits::default());
    (limits.work, limits.memory) = (u64::MAX, u64::MAX);
    // Each ancestor's position, with the number of its children so far.
    let mut path = Vec::<(usize, usize)>::new();
    check_proof(problem, proof, &limits, &mut |goal, depth| {
        path.truncate(depth);
        let parent = path.last().copied();
        if let Some((parent, child)) = path.last_mut() {
            meanings.enter(&steps[*parent], *parent, *child);
            *child += 1;
        }
        visit(&Scene { goal, words, steps, position, depth, parent, meanings: &meanings });
        path.push((position, 0));
        position += 1;
    })
}

pub fn point(label: Label) -> String {
    match label {
        Label::SOURCE => "start".into(),
        Label::TARGET => "end".into(),
        Label(number) => format!("P{number}"),
    }
}

/// A point as it is named in a sentence.
pub fn place(label: Label) -> String {
    if label <= Label::TARGET { format!("the {}", point(label)) } else { point(label) }
}

impl Scene<'_> {
    pub fn step(&self) -> &Step {
        &self.steps[self.position]
    }

    /// The points of a segment's origin and far end.
    pub fn ends(&self, segment: Label, direction: Direction) -> (Label, Label) {
        let Stretch { entry, exit, .. } = self.meanings.stretch(segment);
        direction.orient(entry, exit)
    }

    pub fn is_whole_run(&self, segment: Label) -> bool {
        self.ends(segment, Direction::Forward) == (Label::SOURCE, Label::TARGET)
    }

    /// Whether a segment is the whole run, with the net's own states as its nodes.
    pub fn is_of_the_net(&self, segment: Label) -> bool {
        self.is_whole_run(segment) && !self.meanings.stretch(segment).unfolded
    }

    /// `the run`, or `the run from the start to P2`.
    pub fn stretch(&self, segment: Label) -> String {
        let (entry, exit) = self.ends(segment, Direction::Forward);
        if self.is_whole_run(segment) {
            "the run".into()
        } else {
            format!("the run from {} to {}", place(entry), place(exit))
        }
    }

    /// The position of the `closed` step that a label has its invariant or its outside point from.
    pub fn claim(&self, label: Label) -> usize {
        self.meanings.claims.get(&label).copied().unwrap_or_default()
    }

    /// The edge of the step that follows a label's point.
    pub fn cut(&self, label: Label) -> Option<String> {
        self.meanings.cuts.get(&label).map(|(segment, edge)| self.edge(*segment, *edge))
    }

    /// An edge by its transition, and in an unfolding by its nodes too.
    pub fn edge(&self, segment: Label, edge: Edge) -> String {
        let Ok(arrow) = self.goal.arrow(segment, edge) else { return format!("(edge {})", edge.0) };
        let name = self.words.transition(arrow.transition);
        if self.meanings.stretch(segment).unfolded {
            format!("{name}⟨{}→{}⟩", arrow.from.0, arrow.to.0)
        } else {
            name
        }
    }

    /// What holds at a node of a segment, with the node's name unless it goes without saying.
    pub fn at_node(&self, segment: Label, node: Node, counters: String) -> String {
        match self.meanings.stretch(segment).unfolded {
            true => format!("node {}, {counters}", node.0),
            false => self.words.at_state(State(node.0), counters),
        }
    }

    pub fn variable(&self, variable: Var) -> String {
        match variable {
            Var::At(label, counter) => format!("{}@{}", self.words.counter(counter), point(label)),
            Var::Count(segment, edge) if self.is_whole_run(segment) => format!("#{}", self.edge(segment, edge)),
            Var::Count(segment, edge) => {
                let (entry, exit) = self.ends(segment, Direction::Forward);
                format!("#{}[{}..{}]", self.edge(segment, edge), point(entry), point(exit))
            }
            Var::Signed(label, slot) => format!("k{}.{}", label.0, slot.0),
            Var::Current(counter) => self.words.counter(counter),
            Var::Own(slot) => format!("i{}", slot.0),
        }
    }

    /// A variable in a sentence that already says which point it is about.
    pub fn bare(&self, variable: Var) -> String {
        if let Var::At(_, counter) = variable { self.words.counter(counter) } else { self.variable(variable) }
    }

    /// A formula about one point names it once, after the formula.
    pub fn formula(&self, formula: &Formula<Var>) -> String {
        let rows = formula.rows();
        let variables = rows.iter().flat_map(|row| row.0.terms());
        let mut points = variables.map(|term| if let Var::At(label, _) = term.0 { Some(label) } else { None });
        match points.next().flatten().filter(|first| points.all(|point| point == Some(*first))) {
            Some(label) => format!("{} at {}", self.words.formula(formula, &|v| self.bare(v)), place(label)),
            None => self.words.formula(formula, &|variable| self.variable(variable)),
        }
    }

    /// All that a label assumes.
    pub fn facts(&self, label: Label) -> String {
        let facts = (0..).map_while(|slot| self.goal.premise(Premise::Fact(label, Slot(slot))).ok());
        self.formula(&Formula::And(facts.map(|fact| fact.into_owned()).collect()))
    }
}
