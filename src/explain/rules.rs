//! A sentence for each step of a refutation, and for each case that it opens.

use vassal_certificates::Formula;
use vassal_certificates::proof::{Affine, Closed, Direction, Label, Premise, Slot, Step, Unfold, Var};

use super::leaf;
use super::scene::{Scene, after, place};
use super::words::count;

/// The rule's name in `spec/`.
pub fn name(step: &Step) -> &'static str {
    match step {
        Step::Farkas(_) => "farkas",
        Step::Branch { .. } => "branch",
        Step::Divide { .. } => "divide",
        Step::Case { .. } => "case",
        Step::Peel { .. } => "peel",
        Step::Unfold(_) => "unfold",
        Step::Closed(_) => "closed",
        Step::Inside { .. } => "inside",
        Step::Outside { .. } => "outside",
    }
}

fn first_or_last(direction: Direction) -> &'static str {
    direction.orient("first", "last").0
}

fn term(scene: &Scene, Affine(sum, constant): &Affine) -> String {
    scene.words.sum(sum.clone().normalized().terms(), constant, &|variable| scene.variable(variable))
}

/// What the scene's step does.
pub fn step(scene: &Scene) -> String {
    match scene.step() {
        Step::Farkas(multipliers) => format!("Impossible: {}.", leaf::tell(scene, multipliers)),
        Step::Branch { on, .. } => format!("Either {}, or not.", scene.formula(&on.normalized())),
        Step::Divide { id, term: divided, by } => {
            format!("Let k{}.0 be ⌊({}) / {}⌋.", id.0, term(scene, divided), scene.words.number(by))
        }
        Step::Case { fact, .. } => case(scene, *fact),
        Step::Peel { segment, direction, edges, .. } => {
            let listed = scene.words.list(edges.iter().map(|edge| scene.edge(*segment, *edge)));
            let (stretch, which) = (scene.stretch(*segment), first_or_last(*direction));
            match edges.len() {
                0 => format!("Keep only the transitions that can lie on {stretch}."),
                1 => format!("Look at the {which} time that {stretch} takes {listed}."),
                _ => format!("Look at the {which} time that {stretch} takes any of {listed}."),
            }
        }
        Step::Unfold(step) => unfold(scene, step),
        Step::Closed(step) => closed(scene, step),
        Step::Inside { invariant, segment, direction, .. } => {
            let (claim, far) = (scene.claim(*invariant), place(scene.ends(*segment, *direction).1));
            format!("By claim {claim}, one of its sets must hold at {far}.")
        }
        Step::Outside { of, piece, terms, .. } => {
            let values = terms.iter().enumerate().map(|(slot, value)| format!("i{slot} = {}", term(scene, value)));
            let with = if terms.is_empty() { String::new() } else { format!(", with {}", scene.words.list(values)) };
            format!("In particular, set {piece} of claim {} fails there{with}.", scene.claim(*of))
        }
    }
}

fn case(scene: &Scene, fact: Premise) -> String {
    let Ok(formula) = scene.goal.premise(fact) else { return format!("Go through the cases of {fact}.") };
    let bare = || scene.words.formula(&formula, &|variable| scene.bare(variable));
    let is_false = formula.disjuncts().is_empty();
    match (fact, scene.words.enabled_by(&formula.negated())) {
        (Premise::Fact(Label::TARGET, _), Some(name)) if is_false => {
            format!("Impossible: no configuration at all is a target. Note that {name} can always fire.")
        }
        (Premise::Fact(Label::TARGET, _), _) if is_false => "Impossible: no configuration at all is a target.".into(),
        _ if is_false => "Impossible: this is a choice among no alternatives.".into(),
        (Premise::Fact(Label::SOURCE, _), _) => format!("The source has {}.", bare()),
        (Premise::Fact(Label::TARGET, _), Some(name)) => format!("In the target {name} cannot fire, so {}.", bare()),
        (Premise::Fact(Label::TARGET, _), _) => {
            format!("The target needs {}.", cases(scene, &formula).unwrap_or_else(bare))
        }
        _ => format!("Recall that {}.", scene.formula(&formula)),
    }
}

/// `fireable(t, u)`, if each member of a disjunction is the condition of a transition.
fn cases(scene: &Scene, formula: &Formula<Var>) -> Option<String> {
    let names = formula.disjuncts().iter().map(|member| scene.words.enabled_by(member)).collect::<Option<Vec<_>>>()?;
    Some(format!("fireable({})", scene.words.list(names.into_iter())))
}

/// Whether the step only takes apart what the line before it has assumed, and so needs no line of its own.
pub fn is_silent(scene: &Scene) -> bool {
    let (Step::Case { fact: fact @ Premise::Fact(label, _), .. }, Some((parent, _))) = (scene.step(), scene.parent)
    else {
        return false;
    };
    let just_assumed = match &scene.steps[parent] {
        Step::Branch { id, .. } | Step::Case { id, .. } | Step::Outside { id, .. } => id == label,
        Step::Unfold(step) => step.id == *label,
        _ => false,
    };
    just_assumed && alternatives(scene, *fact) > 0 && scene.goal.premise(Premise::Fact(*label, Slot(1))).is_err()
}

fn alternatives(scene: &Scene, fact: Premise) -> usize {
    scene.goal.premise(fact).map_or(0, |formula| formula.disjuncts().len())
}

fn unfold(scene: &Scene, step: &Unfold) -> String {
    let tracked = scene.words.list(step.root.terms().iter().map(|term| scene.words.counter(term.0)));
    let tracked = match (tracked.is_empty(), step.cover) {
        (true, _) => "the state".into(),
        (false, true) => format!("upper bounds on {tracked}"),
        (false, false) => tracked,
    };
    let (origin, far) = scene.ends(step.segment, step.direction);
    let fitting = if step.exits.is_empty() { "None of them".into() } else { format!("At most {}", step.exits.len()) };
    let needed = match step.against {
        Label::SOURCE if far == Label::SOURCE => "the source".into(),
        Label::TARGET if far == Label::TARGET => "the target".into(),
        _ => format!("what holds at {}", place(far)),
    };
    format!(
        "Follow {tracked} {} from {} along {}. No step leads out of the {} listed. {fitting} can fit {needed}.",
        step.direction.orient("forward", "backward").0,
        place(origin),
        scene.stretch(step.segment),
        count(step.nodes.len() + 1, "node"),
    )
}

fn closed(scene: &Scene, step: &Closed) -> String {
    let sets = match step.pieces.len() {
        1 => "this set".into(),
        number => format!("one of these {number} sets"),
    };
    let others = match step.proved.len() {
        0 => String::new(),
        number => format!(", but for {} below", count(number, "case")),
    };
    let (stretch, way) = (scene.stretch(step.segment), step.direction.orient("step", "step back").0);
    format!(
        "Claim {}: all along {stretch}, the counters are in {sets}. Each {way} plainly keeps that true{others}.",
        scene.position
    )
}

/// What the scene's goal assumes beyond its parent's, unless the parent's sentence has said it.
pub fn assumption(scene: &Scene) -> Option<String> {
    let (position, child) = scene.parent?;
    let cut = |id: Label| Some(format!("{} from {} to {}", scene.cut(id)?, place(id), place(after(id))));
    Some(match &scene.steps[position] {
        Step::Farkas(_) | Step::Divide { .. } => return None,
        Step::Case { fact, .. } if alternatives(scene, *fact) == 1 => return None,
        Step::Case { id, fact: fact @ Premise::Fact(Label::TARGET, _) } => {
            let whole =
                scene.goal.premise(*fact).ok().filter(|whole| scene.words.enabled_by(&whole.negated()).is_none());
            match whole.and_then(|whole| scene.words.enabled_by(whole.disjuncts().get(child)?)) {
                Some(name) => format!("If {name} can fire, with {}:", scene.facts(*id)),
                None => format!("If {}:", scene.facts(*id)),
            }
        }
        Step::Branch { id, .. } | Step::Case { id, .. } | Step::Inside { id, .. } => {
            format!("If {}:", scene.facts(*id))
        }
        Step::Outside { id, .. } => format!("So {}.", scene.facts(*id)),
        Step::Peel { .. } if child == 0 => "If there is none:".into(),
        Step::Peel { id, .. } => format!("If it is {}:", cut(*id)?),
        Step::Unfold(step) if child == 0 => format!("If node 0 does not fit, as {}:", scene.facts(step.id)),
        Step::Unfold(step) => {
            let (far, node) = (place(scene.ends(step.segment, step.direction).1), step.exits[child - 1].0);
            format!("If {far} is at node {node}, so that {}:", scene.facts(step.id))
        }
        Step::Closed(step) if child == 0 => {
            format!("If claim {position} fails at {}:", place(scene.ends(step.segment, step.direction).0))
        }
        Step::Closed(step) => match step.proved.get(child - 1) {
            None => format!("If claim {position} holds:"),
            Some((piece, _)) => {
                let (near, far) = step.direction.orient(step.id, after(step.id));
                let (which, edge, facts) = (first_or_last(step.direction), cut(step.id)?, scene.facts(near));
                let (near, far) = (place(near), place(far));
                let fails = format!("claim {position} {which} fails at {far}, as the run takes {edge}");
                format!("If {fails}, with {near} in set {piece} ({facts}):")
            }
        },
    })
}
