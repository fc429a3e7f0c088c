//! A plot of the counters along a run: one strip for each, to its own scale.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::io::{self, Write};

use num_traits::ToPrimitive;
use vassal_certificates::{BigInt, Counter, Net};

use super::html::Escaped;
use super::words::{Words, shortened};

const MOST_COUNTERS: usize = 10;
/// In a run with more legs, one column stands for several.
const MOST_COLUMNS: usize = 400;
const LEFT: f64 = 190.0;
const WIDTH: f64 = 900.0;
const STRIP: f64 = 62.0;
const GAP: f64 = 14.0;

/// One counter: its value at the start, and in each column its least, its greatest and its last.
struct Series {
    counter: Counter,
    start: BigInt,
    columns: Vec<[BigInt; 3]>,
}

pub struct Plot {
    series: Vec<Series>,
    /// The word of each column's first leg, and whether that is a repetition.
    columns: Vec<(String, bool)>,
    legs_per_column: usize,
    legs: usize,
}

impl Plot {
    /// Picks the counters that the run moves and the target is about, and then those that it moves most often.
    pub fn new(net: &Net, asked: &BTreeSet<Counter>, mentions: &[usize], legs: usize, start: &[BigInt]) -> Self {
        let mut moves = vec![0; start.len()];
        for (transition, times) in net.transitions().iter().zip(mentions) {
            transition.effect.terms().iter().for_each(|(counter, _)| moves[counter.index()] += times);
        }
        let mut counters = Vec::from_iter((0..start.len() as u32).map(Counter));
        counters.sort_by_key(|c| Reverse((moves[c.index()] > 0, asked.contains(c), moves[c.index()])));
        counters.retain(|counter| moves[counter.index()] > 0 || asked.contains(counter));
        counters.truncate(MOST_COUNTERS);
        counters.sort();
        let series = |counter: Counter| Series { counter, start: start[counter.index()].clone(), columns: Vec::new() };
        let series = counters.into_iter().map(series).collect();
        Self { series, columns: Vec::new(), legs_per_column: legs.div_ceil(MOST_COLUMNS), legs: 0 }
    }

    /// Adds the next leg, with the counters after it.
    pub fn advance(&mut self, word: String, repeated: bool, values: &[BigInt]) {
        let fresh = self.legs.is_multiple_of(self.legs_per_column);
        self.legs += 1;
        if fresh {
            self.columns.push((word, repeated && self.legs_per_column == 1));
        }
        for Series { counter, columns, .. } in &mut self.series {
            let value = &values[counter.index()];
            let [least, greatest] = match columns.pop_if(|_| !fresh) {
                Some([least, greatest, _]) => [least.min(value.clone()), greatest.max(value.clone())],
                None => [value.clone(), value.clone()],
            };
            columns.push([least, greatest, value.clone()]);
        }
    }

    fn x(&self, joint: usize) -> f64 {
        LEFT + WIDTH * joint as f64 / self.columns.len().max(1) as f64
    }

    pub(super) fn write(&self, net: &Net, out: &mut impl Write) -> io::Result<()> {
        let height = self.series.len() as f64 * (STRIP + GAP) + GAP;
        write!(out, r#"<figure><div><svg class="plot" role="img" aria-label="The counters along the run" "#)?;
        writeln!(out, r#"width="{}" height="{}">"#, LEFT + WIDTH + 10.0, height + 20.0)?;
        let width = self.x(1) - LEFT;
        for (column, (word, repeated)) in self.columns.iter().enumerate() {
            let (x, fill) = (self.x(column), if *repeated { r#"class="band""# } else { r#"fill="transparent""# });
            writeln!(
                out,
                r#"<rect {fill} x="{x:.1}" width="{:.1}" height="{height}"><title>{}</title></rect>"#,
                width - 1.0,
                Escaped(word)
            )?;
            let room = (width / 7.5) as usize;
            if room >= 4 {
                let (x, y, label) = (x + width / 2.0, height + 13.0, shortened(word, room - 1));
                writeln!(out, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{}</text>"#, Escaped(&label))?;
            }
        }
        for (row, series) in self.series.iter().enumerate() {
            self.strip(&Words::new(net, false), series, (row + 1) as f64 * (STRIP + GAP), out)?;
        }
        write!(
            out,
            "</svg></div><figcaption>Each counter runs from 0 to its own greatest value at a joint of the word. "
        )?;
        write!(
            out,
            "Time is not to scale: a shaded band is a whole repetition, drawn through the ends of its rounds."
        )?;
        if self.series.len() < net.counters().len() {
            write!(out, " These are {} of the {} counters.", self.series.len(), net.counters().len())?;
        }
        writeln!(out, "</figcaption></figure>")
    }

    fn strip(&self, words: &Words, series: &Series, floor: f64, out: &mut impl Write) -> io::Result<()> {
        let top = series.columns.iter().map(|column| &column[1]).fold(&series.start, Ord::max);
        let y = |value: &BigInt| floor - STRIP * share(value, top);
        let (name, greatest) = (words.counter(series.counter), format!("up to {}", words.number(top)));
        for (class, text, y) in [("", name, floor - STRIP / 2.0 - 3.0), ("soft", greatest, floor - STRIP / 2.0 + 13.0)]
        {
            let (short, text) = (shortened(&text, 24), Escaped(&text));
            writeln!(out, r#"<text class="{class}" y="{y}">{}<title>{text}</title></text>"#, Escaped(&short))?;
        }
        write!(out, r#"<path class="axis" d="M{LEFT} {floor}h{WIDTH}"/>"#)?;
        write!(out, r#"<polyline class="curve" points="{LEFT},{:.1}"#, y(&series.start))?;
        for (column, values) in series.columns.iter().enumerate() {
            let shown = if self.legs_per_column == 1 { &values[2..] } else { values };
            shown.iter().try_for_each(|value| write!(out, " {:.1},{:.1}", self.x(column + 1), y(value)))?;
        }
        writeln!(out, r#""/>"#)
    }
}

/// `part / whole` for natural numbers of any size, or 0 if both are.
fn share(part: &BigInt, whole: &BigInt) -> f64 {
    let leading = |number: &BigInt| (number >> whole.bits().saturating_sub(52)).to_f64().unwrap_or(0.0);
    leading(part) / leading(whole).max(1.0)
}
