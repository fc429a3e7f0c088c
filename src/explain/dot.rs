//! The whole net in Graphviz's language.

use std::io::{self, BufWriter, Write};

use super::diagram::{Arc, Diagram, Highlights, Shape, Tip};
use crate::questions::{Checked, Inquiry};

/// A label that Graphviz shows as it is. It reads `\N` and `&amp;` even inside quotes.
fn label(lines: &[String]) -> String {
    let escape = |line: &String| line.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("label=\"{}\"", Vec::from_iter(lines.iter().map(escape)).join(r"\n"))
}

fn attributes(shape: &Shape) -> String {
    let styles = [
        (shape.source, ", style=filled, fillcolor=\"#dcf1e0\""),
        (shape.target, ", peripheries=2"),
        (shape.fired, ", color=\"#1f5fbf\", penwidth=2"),
        (shape.dead, ", color=\"#b4441c\", style=dashed"),
    ];
    label(&shape.lines) + &String::from_iter(styles.iter().filter(|style| style.0).map(|style| style.1))
}

/// A Petri net has a box for each transition, and a VASS of several states an edge.
pub fn write_dot(inquiry: &Inquiry, checked: &Checked, out: &mut dyn Write) -> io::Result<()> {
    let shown = Highlights::new(inquiry, checked);
    let (mut out, diagram) = (BufWriter::new(out), Diagram::new(&shown, usize::MAX));
    writeln!(out, "digraph net {{\n  rankdir=LR;")?;
    for (number, shape) in diagram.shapes.iter().enumerate() {
        if !shape.transition {
            writeln!(out, "  n{number} [{}];", attributes(shape))?;
        } else if diagram.is_petri_net() {
            writeln!(out, "  n{number} [shape=box, {}];", attributes(shape))?;
        }
    }
    if diagram.is_petri_net() {
        for Arc { from, to, label, tip } in &diagram.arcs {
            let weight = if label.is_empty() { String::new() } else { format!(" [label=\"{label}\"]") };
            let ring = if *tip == Tip::Ring { " [arrowhead=odot]" } else { "" };
            writeln!(out, "  n{from} -> n{to}{weight}{ring};")?;
        }
    } else {
        for [entering, leaving] in diagram.arcs.as_chunks().0 {
            writeln!(out, "  n{} -> n{} [{}];", entering.from, leaving.to, attributes(&diagram.shapes[entering.to]))?;
        }
    }
    writeln!(out, "}}")?;
    out.flush()
}
