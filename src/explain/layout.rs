//! Where the shapes of a diagram stand, and the ways of its arcs, which pass through no shape.

use graphlay::{Edge, Graph, GraphBuilder, LayoutOptions, Node, Size};

use super::diagram::{Arc, Diagram, Shape};
use crate::formats::Positions;

pub const LONGEST_LINE: usize = 32;
pub const LONGEST_LABEL: usize = 8;
pub const LINE: f64 = 15.0;
const CHARACTER: f64 = 7.3;
/// The least space between two shapes at a file's coordinates, across and down. An arc with its tip fits in.
const GAP: Point = (18.0, 16.0);
/// A file's coordinates are stretched until its shapes, which hold their names, fit. This is the most.
const MOST_STRETCH: f64 = 8.0;
const MOST_EXTENT: f64 = 5000.0;
/// How far an arc may bend, to its left or right, from the most pleasing on.
const BENDS: [f64; 13] = [0.0, 22.0, -22.0, 45.0, -45.0, 70.0, -70.0, 100.0, -100.0, 140.0, -140.0, 190.0, -190.0];

type Point = (f64, f64);

pub struct Layout {
    pub frames: Vec<Frame>,
    pub routes: Vec<Route>,
}

/// A shape's centre, and half its width and height.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub x: f64,
    pub y: f64,
    pub across: f64,
    pub down: f64,
}

pub struct Route {
    pub points: Vec<Point>,
    /// The centre of the arc's weight.
    pub label: Point,
}

impl Frame {
    fn of(shape: &Shape, (x, y): Point) -> Self {
        let longest = shape.lines.iter().map(|line| line.chars().count().min(LONGEST_LINE + 1)).max().unwrap_or(0);
        let (down, padding) = (shape.lines.len() as f64 * LINE / 2.0 + 6.0, if shape.transition { 6.0 } else { 9.0 });
        Self { x, y, across: (longest as f64 * CHARACTER / 2.0 + padding).max(down), down }
    }

    /// How far a point is outside the shape, whose ends are half circles if it is `round`. Inside, it is negative.
    fn distance(self, (x, y): Point, round: bool) -> f64 {
        let (dx, dy) = ((x - self.x).abs(), (y - self.y).abs());
        if round {
            (dx - self.across + self.down).max(0.0).hypot(dy) - self.down
        } else {
            (dx - self.across).max(dy - self.down)
        }
    }

    /// Where the line from a point inside the shape to one outside leaves it.
    fn border(self, mut inside: Point, mut outside: Point, round: bool) -> Point {
        for _ in 0..12 {
            let middle = between(inside, outside, 0.5);
            *(if self.distance(middle, round) < 1.0 { &mut inside } else { &mut outside }) = middle;
        }
        outside
    }
}

fn between(a: Point, b: Point, share: f64) -> Point {
    (a.0 + (b.0 - a.0) * share, a.1 + (b.1 - a.1) * share)
}

impl Route {
    /// A quadratic curve from the border of one shape to that of the other.
    fn bent(diagram: &Diagram, frames: &[Frame], arc: &Arc, bend: f64) -> Self {
        let [from, to] = [arc.from, arc.to].map(|shape| (frames[shape].x, frames[shape].y));
        let (dx, dy, middle) = (to.0 - from.0, to.1 - from.1, between(from, to, 0.5));
        let via = (middle.0 + dy * bend / dx.hypot(dy), middle.1 - dx * bend / dx.hypot(dy));
        let border = |shape: usize, centre| frames[shape].border(centre, via, !diagram.shapes[shape].transition);
        let (start, end) = match bend == 0.0 {
            true => (
                frames[arc.from].border(from, to, !diagram.shapes[arc.from].transition),
                frames[arc.to].border(to, from, !diagram.shapes[arc.to].transition),
            ),
            false => (border(arc.from, from), border(arc.to, to)),
        };
        let at = |time| between(between(start, via, time), between(via, end, time), time);
        match bend == 0.0 {
            true => Self { points: vec![start, end], label: between(start, end, 0.5) },
            false => Self { points: (0..=16).map(|step| at(f64::from(step) / 16.0)).collect(), label: at(0.5) },
        }
    }

    /// The library takes each shape for its box. This takes an arc on to the border of a round one.
    fn of_library(diagram: &Diagram, frames: &[Frame], arc: &Arc, route: &graphlay::EdgeRoute) -> Option<Self> {
        let mut points = Vec::from_iter(route.points.iter().map(|point| (point.x, point.y)));
        let last = points.len().checked_sub(1).filter(|last| *last > 0)?;
        for (shape, end, next) in [(arc.from, 0, 1), (arc.to, last, last - 1)] {
            let (frame, (dx, dy)) = (frames[shape], (points[end].0 - points[next].0, points[end].1 - points[next].1));
            let onward = between(points[next], points[end], 1.0 + frame.down / dx.hypot(dy).max(0.1));
            if !diagram.shapes[shape].transition && frame.distance(onward, true) < 1.0 {
                points[end] = frame.border(onward, points[end], true);
            }
        }
        let length = |pair: &&[Point]| (pair[1].0 - pair[0].0).hypot(pair[1].1 - pair[0].1) as u64;
        let longest = points.windows(2).max_by_key(length)?;
        let label = route.label_anchor.map_or(between(longest[0], longest[1], 0.5), |point| (point.x, point.y));
        Some(Self { points, label })
    }

    /// Whether it keeps `clearance` from every shape but its own two.
    fn is_clear(&self, diagram: &Diagram, frames: &[Frame], arc: &Arc, clearance: f64) -> bool {
        self.points.windows(2).all(|pair| {
            let (centre, length) =
                (between(pair[0], pair[1], 0.5), (pair[1].0 - pair[0].0).hypot(pair[1].1 - pair[0].1));
            let steps = (length / 3.0).ceil().max(1.0);
            let is_near = |shape: &usize| frames[*shape].distance(centre, false) < length / 2.0 + clearance;
            (0..frames.len()).filter(|shape| ![arc.from, arc.to].contains(shape)).filter(is_near).all(|shape| {
                let mut samples = (0..=steps as u32).map(|step| between(pair[0], pair[1], f64::from(step) / steps));
                samples.all(|point| frames[shape].distance(point, !diagram.shapes[shape].transition) >= clearance)
            })
        })
    }
}

fn graph<'a>(frames: &[Frame], are_placed: bool, arcs: impl Iterator<Item = &'a Arc>) -> Graph {
    let mut builder = GraphBuilder::new();
    let node = |frame: &Frame| {
        let position = are_placed.then(|| graphlay::Point::new(frame.x, frame.y));
        builder.add_node(Node { size: Size::new(2.0 * frame.across, 2.0 * frame.down), position, ..Node::default() })
    };
    let nodes = Vec::from_iter(frames.iter().map(node));
    for arc in arcs {
        let width = arc.label.chars().count().min(LONGEST_LABEL + 1) as f64 * CHARACTER;
        let label_size = (width > 0.0).then(|| Size::new(width, LINE));
        builder.add_edge(Edge { label_size, thickness: 1.0, ..Edge::new(nodes[arc.from], nodes[arc.to]) });
    }
    builder.build()
}

fn options() -> LayoutOptions {
    let mut options = LayoutOptions::layered_default();
    let spacing = &mut options.spacing;
    (spacing.layer_gap, spacing.node_gap, spacing.port_gap, spacing.port_stroke_clear) = (48.0, 24.0, 10.0, 9.0);
    options.routing.centre_ports = graphlay::PortCentring::All;
    options
}

/// Lays the diagram out from left to right, or downward if that would be too wide and this is narrower.
pub fn in_layers(diagram: &Diagram) -> Option<Layout> {
    const PAGE: f64 = 1500.0;
    let sizes = Vec::from_iter(diagram.shapes.iter().map(|shape| Frame::of(shape, (0.0, 0.0))));
    let (graph, mut options) = (graph(&sizes, false, diagram.arcs.iter()), options());
    let mut drawn = graphlay::layout(&graph, &options).ok()?;
    if drawn.bounds.width() > PAGE {
        options.direction = graphlay::Direction::TopBottom;
        let downward = graphlay::layout(&graph, &options).ok()?;
        drawn = if downward.bounds.width() < drawn.bounds.width() { downward } else { drawn };
    }
    let placed =
        sizes.iter().zip(&drawn.nodes).map(|(size, node)| Frame { x: node.center.x, y: node.center.y, ..*size });
    let frames = Vec::from_iter(placed);
    let routes =
        diagram.arcs.iter().zip(&drawn.edges).map(|(arc, route)| Route::of_library(diagram, &frames, arc, route));
    Some(Layout { routes: routes.collect::<Option<_>>()?, frames })
}

/// The layout at a file's coordinates, if each shape has some, they can be parted, and each arc finds a way.
pub fn at_positions(diagram: &Diagram, positions: &Positions) -> Option<Layout> {
    let frame = |shape: &Shape| Some(Frame::of(shape, *positions.get(&shape.name)?));
    let frames = stretched(diagram.shapes.iter().map(frame).collect::<Option<_>>()?)?;
    let simple = |(number, arc): (usize, &Arc)| {
        // Arcs between the same two shapes must not coincide.
        let joins_the_same =
            |other: &&Arc| [other.from, other.to] == [arc.from, arc.to] || [other.to, other.from] == [arc.from, arc.to];
        let is_second = diagram.arcs[..number].iter().filter(joins_the_same).any(|other| other.from == arc.from);
        let is_shared = diagram.arcs.iter().filter(joins_the_same).count() > 1;
        let bends = BENDS.into_iter().filter(|bend| !is_shared || *bend != 0.0 && (*bend < 0.0) == is_second);
        bends
            .map(|bend| Route::bent(diagram, &frames, arc, bend))
            .find(|route| route.is_clear(diagram, &frames, arc, 4.0))
    };
    let routes = Vec::from_iter(diagram.arcs.iter().enumerate().map(simple));
    let blocked = diagram.arcs.iter().zip(&routes).filter(|it| it.1.is_none()).map(|it| it.0);
    let detours = graphlay::reroute(&graph(&frames, true, blocked), &options()).ok()?.edges;
    let mut detours = detours.iter();
    let complete = |(arc, route): (&Arc, Option<Route>)| {
        route.or_else(|| {
            Route::of_library(diagram, &frames, arc, detours.next()?)
                .filter(|it| it.is_clear(diagram, &frames, arc, 1.0))
        })
    };
    Some(Layout { routes: diagram.arcs.iter().zip(routes).map(complete).collect::<Option<_>>()?, frames })
}

/// Stretches the two axes as little as parts all the frames.
fn stretched(frames: Vec<Frame>) -> Option<Vec<Frame>> {
    let pairs = || frames.iter().enumerate().flat_map(|(at, a)| frames[..at].iter().map(move |b| (a, b)));
    let across_for = |down: f64| {
        let level = pairs().filter(|(a, b)| (a.y - b.y).abs() * down < a.down + b.down + GAP.1);
        level.map(|(a, b)| (a.across + b.across + GAP.0) / (a.x - b.x).abs()).fold(1.0, f64::max)
    };
    let choices =
        (10..=(10.0 * MOST_STRETCH) as u32).map(|tenths| f64::from(tenths) / 10.0).map(|down| (across_for(down), down));
    let cost = |(across, down): &Point| across * down * (across / down).max(down / across).sqrt();
    let (across, down) =
        choices.filter(|choice| choice.0 <= MOST_STRETCH).min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
    let fits = pairs().all(|(a, b)| ((a.x - b.x).abs() * across).max((a.y - b.y).abs() * down) <= MOST_EXTENT);
    fits.then(|| frames.iter().map(|frame| Frame { x: frame.x * across, y: frame.y * down, ..*frame }).collect())
}
