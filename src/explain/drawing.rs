//! Draws a diagram as SVG.

use std::io::{self, Write};

use super::diagram::{Arc, Diagram, Highlights, Shape, Tip};
use super::html::Escaped;
use super::layout::{self, Frame, LINE, LONGEST_LABEL, LONGEST_LINE, Layout, Route};
use super::words::shortened;

/// More shapes than this cannot be read in one picture, unless a person has arranged them.
const MOST_SHAPES: usize = 80;
const MOST_ARRANGED: usize = 200;
/// Of a larger net, this many are shown.
const EXCERPT: usize = 48;
const MARGIN: f64 = 14.0;

const TIPS: &str = r#"<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8"
orient="auto-start-reverse"><path class="soft" d="M0 0L8 4L0 8z"/></marker>
<marker id="ring" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="10" markerHeight="10"
orient="auto"><circle class="ring" cx="5" cy="5" r="4"/></marker>"#;

/// The diagram at its file's own coordinates if those will do, and else laid out anew. The flag says which.
fn arranged<'a>(shown: &'a Highlights) -> (Diagram<'a>, Option<Layout>, bool) {
    let diagram = |most| {
        let mut diagram = Diagram::new(shown, most);
        if diagram.is_petri_net() {
            diagram.merge_opposite_arcs();
        }
        diagram
    };
    let whole = diagram(MOST_ARRANGED);
    if whole.shapes.len() == whole.size()
        && let Some(layout) = layout::at_positions(&whole, &shown.model.positions())
    {
        return (whole, Some(layout), true);
    }
    let part = diagram(if whole.size() <= MOST_SHAPES { MOST_SHAPES } else { EXCERPT });
    let layout = layout::in_layers(&part);
    (part, layout, false)
}

pub fn write(shown: &Highlights, out: &mut impl Write) -> io::Result<()> {
    let (diagram, Some(Layout { frames, routes }), is_own) = arranged(shown) else {
        return writeln!(out, "<p>The net is too tangled to draw. --dot writes it for Graphviz.</p>");
    };
    let corners = frames.iter().flat_map(|f| [(f.x - f.across, f.y - f.down), (f.x + f.across, f.y + f.down)]);
    let points = Vec::from_iter(corners.chain(routes.iter().flat_map(|route| route.points.iter().copied())));
    let extreme = |pick: fn(f64, f64) -> f64| {
        points.iter().copied().reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1))).unwrap_or_default()
    };
    let ((left, top), (right, bottom)) = (extreme(f64::min), extreme(f64::max));
    let (width, height) = (right - left + 2.0 * MARGIN, bottom - top + 2.0 * MARGIN);
    // A wide drawing shrinks a little before it scrolls.
    let size = format!("width:100%;max-width:{width:.0}px;min-width:{:.0}px", 0.65 * width);
    write!(out, r#"<figure><div><svg id="net" role="img" aria-label="The net" style="{size}" "#)?;
    writeln!(out, r#"viewBox="{:.0} {:.0} {width:.0} {height:.0}">{TIPS}"#, left - MARGIN, top - MARGIN)?;
    diagram.shapes.iter().zip(&frames).try_for_each(|(one, frame)| shape(one, *frame, out))?;
    diagram.arcs.iter().zip(&routes).try_for_each(|(one, route)| arc(one, route, out))?;
    diagram.arcs.iter().zip(&routes).try_for_each(|(one, route)| weight(one, route, out))?;
    write!(out, "</svg></div>")?;
    caption(&diagram, is_own, out)
}

fn caption(diagram: &Diagram, is_own: bool, out: &mut impl Write) -> io::Result<()> {
    let (round, green) =
        if diagram.is_petri_net() { ("places", "marked at the start") } else { ("states", "the source's") };
    let any = |test: fn(&Shape) -> bool| diagram.shapes.iter().any(test);
    let (shown, all) = (diagram.shapes.len(), diagram.size());
    let sentences = [
        (true, format!("Boxes are transitions and round shapes are {round}.")),
        (is_own, "They stand as in the model's file.".into()),
        (any(|it| it.source), format!("Green is {green}.")),
        (any(|it| it.target), "Red is what the question is about.".into()),
        (any(|it| it.fired), "What is blue fires in a run below.".into()),
        (any(|it| it.dead), "What is dashed can never fire.".into()),
        (diagram.arcs.iter().any(|arc| arc.tip == Tip::Ring), "An arc that ends in a ring is an inhibitor arc.".into()),
        (shown < all, format!("These are {shown} of the {all} {round} and transitions. --dot writes them all.")),
    ];
    let sentences = Vec::from_iter(sentences.into_iter().filter(|it| it.0).map(|it| it.1));
    writeln!(out, "<figcaption>{}</figcaption></figure>", sentences.join(" "))
}

fn arc(arc: &Arc, route: &Route, out: &mut impl Write) -> io::Result<()> {
    let tips = match arc.tip {
        Tip::Arrow => r#"marker-end="url(#tip)""#,
        Tip::Both => r#"marker-start="url(#tip)" marker-end="url(#tip)""#,
        Tip::Ring => r#"marker-end="url(#ring)""#,
    };
    let points = Vec::from_iter(route.points.iter().map(|(x, y)| format!("{x:.1} {y:.1}")));
    writeln!(out, r#"<path class="arc" {tips} d="M{}"/>"#, points.join("L"))
}

fn weight(arc: &Arc, Route { label: (x, y), .. }: &Route, out: &mut impl Write) -> io::Result<()> {
    if arc.label.is_empty() {
        return Ok(());
    }
    write!(out, r#"<text class="weight" text-anchor="middle" x="{x:.0}" y="{:.0}">"#, y + 4.0)?;
    writeln!(out, "{}<title>{}</title></text>", shortened(&arc.label, LONGEST_LABEL), arc.label)
}

fn shape(shape: &Shape, Frame { x, y, across, down }: Frame, out: &mut impl Write) -> io::Result<()> {
    let classes = [
        (shape.transition, " transition"),
        (shape.source, " source"),
        (shape.target, " target"),
        (shape.fired, " fired"),
        (shape.dead, " dead"),
    ];
    let class = String::from_iter(classes.iter().filter(|class| class.0).map(|class| class.1));
    let (left, top, corner) = (x - across, y - down, if shape.transition { 0.0 } else { down });
    write!(out, r#"<g><title>{}</title><rect class="node{class}" "#, Escaped(&shape.lines.join("\n")))?;
    write!(
        out,
        r#"x="{left:.0}" y="{top:.0}" width="{:.0}" height="{:.0}" rx="{corner}"/>"#,
        2.0 * across,
        2.0 * down
    )?;
    for (number, line) in shape.lines.iter().enumerate() {
        let (class, y) = (if number == 0 { "" } else { "soft" }, top + (number + 1) as f64 * LINE + 2.0);
        let line = shortened(line, LONGEST_LINE);
        write!(out, r#"<text class="{class}" text-anchor="middle" x="{x:.0}" y="{y:.0}">{}</text>"#, Escaped(&line))?;
    }
    writeln!(out, "</g>")
}
