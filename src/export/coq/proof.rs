//! A witness, a pump or a refutation as terms of `spec/coq/Certificate.v`.

use vassal_certificates::proof::{
    Affine, Block, Closed, Direction, Edge, Factor, Label, Piece, Premise, Pump, Stage, Step, Unfold, Var, Witness,
};

use super::script::{Key, Script, digits, integer, position};

impl Key for Var {
    const TYPE: &'static str = "variable";

    fn write(self, script: &Script) -> String {
        match self {
            Self::At(label, counter) => format!("At {} {}", position(label.0), counter.write(script)),
            Self::Count(label, edge) => format!("Count {} {}", position(label.0), position(edge.0)),
            Self::Signed(label, slot) => format!("Signed {} {}", position(label.0), position(slot.0)),
            Self::Current(counter) => format!("Current {}", counter.write(script)),
            Self::Own(slot) => format!("Own {}", position(slot.0)),
        }
    }
}

impl Key for Premise {
    const TYPE: &'static str = "premise";

    fn write(self, _: &Script) -> String {
        let (kind, label, number) = match self {
            Self::Fact(label, slot) => ("Fact", label, slot.0),
            Self::Flow(label, node) => ("Flow", label, node.0),
            Self::Effect(label, counter) => ("Effect", label, counter.0),
            Self::Step(label, counter) => ("Step", label, counter.0),
            Self::Guard(label, counter) => ("Guard", label, counter.0),
            Self::Parts(label, edge) => ("Parts", label, edge.0),
        };
        format!("{kind} {} {}", position(label.0), position(number))
    }
}

pub fn define_witness(script: &mut Script, witness: &Witness) {
    let (start, word) = (script.sum(&witness.start), script.list("factor", &witness.word, factor));
    script.define("the_start", "sum counter", start);
    script.define("the_word", "list factor", word);
}

pub fn define_pump(script: &mut Script, pump: &Pump) {
    let stage = |script: &mut Script, stage: &Stage| match stage {
        Stage::Once(word) => format!("Once {}", script.list("factor", word, factor)),
        Stage::Loop(word) => format!("Loop {}", script.list("factor", word, factor)),
    };
    let (start, ray) = (script.sum(&pump.start), script.sum(&pump.ray));
    let stages = script.list("stage", &pump.stages, stage);
    script.define("the_start", "sum counter", start);
    script.define("the_ray", "sum counter", ray);
    script.define("the_stages", "list stage", stages);
}

pub fn define_refutation(script: &mut Script, steps: &[Step]) {
    let steps = script.list("step", steps, step);
    script.define("the_steps", "list step", steps);
}

fn positions<T>(script: &mut Script, members: &[T], number: fn(&T) -> u32) -> String {
    script.list("positive", members, |_, member| format!("{}%positive", position(number(member))))
}

fn edges(script: &mut Script, edges: &[Edge]) -> String {
    positions(script, edges, |edge| edge.0)
}

/// A list of tuples of positions.
fn tuples<T, const N: usize>(script: &mut Script, members: &[T], numbers: fn(&T) -> [u32; N]) -> String {
    let tuple = |member: &T| numbers(member).map(|number| position(number).to_string()).join(", ");
    script.list(&["positive"; N].join(" * "), members, |_, member| format!("({})%positive", tuple(member)))
}

fn factor(script: &mut Script, this: &Factor) -> String {
    match this {
        Factor::Fire(transitions) => format!("Fire {}", positions(script, transitions, |id| id.0)),
        Factor::Repeat(word, times) => format!("Repeat {} {}", script.list("factor", word, factor), integer(times)),
    }
}

fn term(script: &mut Script, Affine(sum, constant): &Affine) -> String {
    format!("({}, {})", script.sum(sum), digits(constant))
}

/// The arguments that the rules on a segment start with.
fn on_segment(segment: Label, direction: Direction) -> String {
    format!("{} {}", position(segment.0), direction.orient("Forward", "Backward").0)
}

fn step(script: &mut Script, step: &Step) -> String {
    let (rule, id, arguments) = match step {
        Step::Farkas(multipliers) => return format!("Farkas {}", script.sum(multipliers)),
        Step::Branch { id, on } => ("Branch", id, format!("({})", script.formula(on))),
        Step::Divide { id, term: dividend, by } => {
            ("Divide", id, format!("{} {}", term(script, dividend), integer(by)))
        }
        Step::Case { id, fact } => ("Case", id, format!("({})", fact.write(script))),
        Step::Peel { id, segment, direction, edges: peeled } => {
            ("Peel", id, format!("{} {}", on_segment(*segment, *direction), edges(script, peeled)))
        }
        Step::Unfold(step) => ("Unfold", &step.id, unfold(script, step)),
        Step::Closed(step) => ("Closed", &step.id, closed(script, step)),
        Step::Inside { id, invariant, segment, direction } => {
            ("Inside", id, format!("{} {}", position(invariant.0), on_segment(*segment, *direction)))
        }
        Step::Outside { id, of, piece, terms } => {
            ("Outside", id, format!("{} {} {}", position(of.0), position(*piece), script.list("term", terms, term)))
        }
    };
    format!("{rule} {} {arguments}", position(id.0))
}

fn unfold(script: &mut Script, step: &Unfold) -> String {
    let nodes = script.list("node * edge * list counter", &step.nodes, |script, (parent, edge, raised)| {
        let raised = script.list("counter", raised, |script, counter| counter.write(script));
        format!("({}, {}, {raised})%positive", position(parent.0), position(edge.0))
    });
    let links = tuples(script, &step.links, |(from, edge, to)| [from.0, edge.0, to.0]);
    let (root, exits) = (script.sum(&step.root), positions(script, &step.exits, |node| node.0));
    let (segment, cover, against) = (on_segment(step.segment, step.direction), step.cover, position(step.against.0));
    format!("{segment} (Build_unfolding {cover} {root} {nodes} {links} {exits} {against})")
}

fn closed(script: &mut Script, step: &Closed) -> String {
    let block = |script: &mut Script, block: &Block| match block {
        Block::Path(path) => format!("Path {}", edges(script, path)),
        Block::Cycle(cycle) => format!("Cycle {}", edges(script, cycle)),
    };
    let pieces = script.list("written_piece", &step.pieces, |script, piece| match piece {
        Piece::Set(node, formula) => format!("Region {} ({})", position(node.0), script.formula(formula)),
        Piece::Scheme(blocks) => format!("Scheme {}", script.list("block", blocks, block)),
    });
    let moves = tuples(script, &step.moves, |(from, edge, to)| [*from, edge.0, *to]);
    let proved = tuples(script, &step.proved, |(from, edge)| [*from, edge.0]);
    format!("{} {pieces} {moves} {proved}", on_segment(step.segment, step.direction))
}
