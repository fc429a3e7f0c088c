//! The story as one page. It has no script, so no name can become code, and it loads nothing.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, Write};

use super::outline::Item;
use super::words::count;
use super::{Chapter, Story, Summary, drawing};

/// A longer list is folded into groups, so that opening anything shows at most so many lines.
const GROUP: usize = 100;
/// About so many lines are open at first. A browser lays out only those.
const OPEN_LINES: usize = 200;
/// An answer with more parts shows only their titles at first.
const OPEN_PARTS: usize = 4;

/// Text that is shown as text, in an element or an attribute.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(character)),
            _ => fmt::Write::write_char(f, character),
        })
    }
}

pub fn write_html(story: &Story, out: &mut dyn Write) -> io::Result<()> {
    let (out, headline) = (&mut BufWriter::with_capacity(1 << 16, out), Escaped(&story.headline));
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
    writeln!(
        out,
        r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#
    )?;
    writeln!(out, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
    writeln!(out, "<title>{headline}</title>\n<style>\n{}</style>\n</head>\n<body>", include_str!("page.css"))?;
    writeln!(out, "<h1>{headline}</h1>")?;
    let untitled = story.chapters.iter().filter(|chapter| chapter.title.is_none());
    rows(story.summary.iter().cloned().chain(untitled.flat_map(facts)), out)?;
    writeln!(out, "<h2>The net</h2>")?;
    drawing::write(&story.highlights, out)?;
    for (number, chapter) in (1..).zip(&story.chapters) {
        write_chapter(story, number, chapter, out)?;
    }
    if let Some(notation) = story.notation(true) {
        writeln!(out, r#"<p class="note">{notation}</p>"#)?;
    }
    writeln!(out, "</body>\n</html>")?;
    out.flush()
}

fn facts(chapter: &Chapter) -> Summary {
    let digest = format!("SHA-256 {}", chapter.part.certificate.problem_sha256());
    chapter.summary.iter().cloned().chain([("Problem", digest)]).collect()
}

fn rows(rows: impl IntoIterator<Item = (&'static str, String)>, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "<dl>")?;
    rows.into_iter().try_for_each(|(title, value)| writeln!(out, "<dt>{title}</dt><dd>{}</dd>", Escaped(&value)))?;
    writeln!(out, "</dl>")
}

fn write_chapter(story: &Story, number: usize, chapter: &Chapter, out: &mut impl Write) -> io::Result<()> {
    let (parts, is_alone) = (story.chapters.len(), chapter.title.is_none());
    if let Some(title) = &chapter.title {
        let open = if parts <= OPEN_PARTS { " open" } else { "" };
        writeln!(
            out,
            r#"<details class="part"{open}><summary>Part {number} of {parts}: {}</summary>"#,
            Escaped(title)
        )?;
        rows(facts(chapter), out)?;
    }
    if let Some(plot) = &chapter.plot {
        writeln!(out, "{}", if is_alone { "<h2>The counters along the run</h2>" } else { "" })?;
        plot.write(story.highlights.model.net(), out)?;
    }
    writeln!(out, "{}", if is_alone { "<h2>The proof</h2>" } else { "" })?;
    writeln!(out, "<p>{}</p>\n<div class=\"proof\">", chapter.opening)?;
    list(&chapter.items, 0, OPEN_LINES / parts.min(OPEN_PARTS), out)?;
    writeln!(out, "</div>{}", if is_alone { "" } else { "</details>" })
}

/// Writes the items, of which `before` came earlier in their list. About `room` lines may be open.
fn list(items: &[Item], before: usize, room: usize, out: &mut impl Write) -> io::Result<()> {
    if items.len() <= GROUP {
        let openable = items.iter().filter(|item| !item.below.is_empty()).count();
        let share = room.saturating_sub(items.len()) / openable.max(1);
        return items.iter().try_for_each(|one| item(one, share, out));
    }
    let size = GROUP.pow((items.len() - 1).ilog(GROUP));
    for (group, first) in items.chunks(size).zip((before..).step_by(size)) {
        let (last, lines) = (first + group.len(), count(group.iter().map(|item| item.lines).sum(), "line"));
        let start = super::words::shortened(&group[0].text, 70);
        write!(out, r#"<details class="group"><summary>{} to {last}: {}"#, first + 1, Escaped(&start))?;
        writeln!(out, " <small>{lines}</small></summary>")?;
        list(group, first, 0, out)?;
        writeln!(out, "</details>")?;
    }
    Ok(())
}

fn item(item: &Item, room: usize, out: &mut impl Write) -> io::Result<()> {
    let text = Escaped(&item.text);
    let (class, tag) = match item.step {
        Some((rule, position)) => (format!(r#" class="{rule}""#), format!(" <small>{rule} {position}</small>")),
        None => Default::default(),
    };
    match item.below.as_slice() {
        [] if !item.details.is_empty() => {
            write!(out, "<details><summary{class}>{text}{tag}</summary>")?;
            list(&item.details, 0, room, out)?;
        }
        [] => return writeln!(out, "<p{class}>{text}{tag}</p>"),
        below => {
            let open = if below.len().min(GROUP) <= room.max(1) { " open" } else { "" };
            let tag =
                if item.step.is_none() && item.lines > 2 { format!(" <small>{}</small>", item.hidden()) } else { tag };
            write!(out, "<details{open}><summary{class}>{text}{tag}</summary>")?;
            list(below, 0, room, out)?;
        }
    }
    writeln!(out, "</details>")
}
