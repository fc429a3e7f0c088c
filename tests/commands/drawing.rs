//! The geometry of the net on the page.

use fastrand::Rng;

use crate::Folder;

/// The left, top, width and height of a node.
type Rectangle = [f64; 4];

fn attribute<'a>(tag: &'a str, name: &str) -> &'a str {
    tag.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

/// Writes the page, asserts that no arc runs through a node, and gives the page and the nodes.
fn drawn(folder: &Folder, model: &str) -> (String, Vec<Rectangle>) {
    let page = folder.pipe(model, "explain - --target true --html -").says(0, "</html>").out;
    let rectangle = |tag: &str| ["x", "y", "width", "height"].map(|name| attribute(tag, name).parse().unwrap());
    let nodes: Vec<Rectangle> = page.split("<rect class=\"node").skip(1).map(rectangle).collect();
    for tag in page.split("<path class=\"arc\"").skip(1) {
        let numbers = Vec::from_iter(attribute(tag, "d")[1..].split([' ', 'L']).map(|it| it.parse::<f64>().unwrap()));
        for (line, step) in numbers.windows(4).step_by(2).flat_map(|line| (0..=200).map(move |step| (line, step))) {
            let [x, y] = [0, 1].map(|axis| line[axis] + (line[axis + 2] - line[axis]) * f64::from(step) / 200.0);
            // A round node lacks the corners of its rectangle.
            let is_inside = |[left, top, width, height]: &Rectangle| {
                let (dx, dy) = ((x - left - width / 2.0).abs() - (width - height) / 2.0, y - top - height / 2.0);
                dx.max(0.0).hypot(dy) < height / 2.0 - 2.0
            };
            assert!(!nodes.iter().any(is_inside), "{x} {y}\n{model}");
        }
    }
    (page, nodes)
}

/// Places and transitions in turn on a grid, with random arcs.
fn on_grid(rng: &mut Rng, side: usize, spacing: usize) -> String {
    let node = |n: usize| {
        let (kind, x, y) = (["place", "transition"][n % 2], n % side * spacing, n / side * spacing);
        format!("<{kind} id='n{n}'><graphics><position x='{x}' y='{y}'/></graphics></{kind}>")
    };
    let arc = |_| {
        let mut ends = [2 * rng.usize(..side * side / 2), 2 * rng.usize(..side * side / 2) + 1];
        rng.shuffle(&mut ends);
        format!("<arc source='n{}' target='n{}' weight='{}'/>", ends[0], ends[1], rng.usize(1..3))
    };
    let (nodes, arcs) = (String::from_iter((0..side * side).map(node)), String::from_iter((0..side * side).map(arc)));
    format!("<pnml><net>{nodes}{arcs}</net></pnml>")
}

#[test]
fn no_arc_runs_through_a_node() {
    let (folder, rng) = (Folder::new(), &mut Rng::with_seed(1));
    for (side, spacing) in [(3, 80), (4, 70), (5, 90), (4, 0), (6, 0)] {
        let (page, nodes) = drawn(&folder, &on_grid(rng, side, spacing));
        assert_eq!((nodes.len(), page.contains("as in the model's file")), (side * side, spacing > 0));
    }
    drawn(&folder, "counters x y\nturn: p -> p (1, -1) if y < 4\ngo: p -> q\nback: q -> p (0, 1)\nsource p");
}

#[test]
fn nodes_stand_at_their_files_coordinates() {
    let folder = Folder::new();
    for model in [
        "p 300 10 a 1 n\np 10 200 b 0 n\nt 150 100 t 0 w n\ne a t 1 n\ne t b 1 n\nh net",
        "<pnml><net><place id='a' positionX='300' positionY='10' initialMarking='1'/><place id='b' x='10' y='200'/>\
         <transition id='t'><name><graphics><position x='0' y='0'/></graphics></name>\
         <graphics><position x='150.0' y='100.0'/></graphics></transition></net></pnml>",
    ] {
        let centre = |[left, top, width, height]: &Rectangle| [left + width / 2.0, top + height / 2.0];
        let centres = Vec::from_iter(drawn(&folder, model).1.iter().flat_map(centre));
        let expected = [300.0, 10.0, 10.0, 200.0, 150.0, 100.0];
        assert!(centres.iter().zip(expected).all(|(found, wanted)| (found - wanted).abs() <= 1.0), "{centres:?}");
    }
}
