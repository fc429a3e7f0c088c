//! The story as plain text, abridged to a few screens unless all of it is wanted.

use std::io::{self, BufWriter, Write};

use super::outline::Item;
use super::words::count;
use super::{Chapter, Story, Summary};

/// The most lines of an abridged proof or run.
const MOST_LINES: usize = 150;
/// Of a long list, so many items are shown from its start and from its end.
const HEAD: usize = 16;
const TAIL: usize = 6;

/// Of an answer with more parts, the others are told by their titles alone.
const MOST_CHAPTERS: usize = 8;

pub fn write_text(story: &Story, whole: bool, out: &mut dyn Write) -> io::Result<()> {
    let (mut out, mut abridged) = (BufWriter::new(out), false);
    writeln!(out, "{}\n", story.headline)?;
    rows(&story.summary, &mut out)?;
    let most_lines = MOST_LINES / story.chapters.len().clamp(1, MOST_CHAPTERS / 2);
    for (told, chapter) in story.chapters.iter().enumerate() {
        let is_listed = !whole && told >= MOST_CHAPTERS;
        if is_listed && told == MOST_CHAPTERS + HEAD {
            writeln!(out, "[{}]", count(story.chapters.len() - told, "more part"))?;
            break;
        }
        if let Some(title) = &chapter.title {
            let gap = if is_listed && told > MOST_CHAPTERS { "" } else { "\n" };
            writeln!(out, "{gap}Part {} of {}: {title}.", told + 1, story.chapters.len())?;
        }
        abridged |= is_listed || write_chapter(chapter, (!whole).then_some(most_lines), &mut out)?;
    }
    if let Some(notation) = story.notation(false) {
        writeln!(out, "\n{notation}")?;
    }
    if abridged {
        writeln!(out, "\nThis is abridged. --all prints everything, and --html FILE writes a page to browse.")?;
    }
    out.flush()
}

fn rows(summary: &Summary, out: &mut impl Write) -> io::Result<()> {
    summary.iter().try_for_each(|(title, value)| writeln!(out, "{:7} {value}", format!("{title}:")))
}

/// Says whether it had to be abridged to about `most` lines.
fn write_chapter(chapter: &Chapter, most: Option<usize>, out: &mut impl Write) -> io::Result<bool> {
    rows(&chapter.summary, out)?;
    writeln!(out, "{}{}", if chapter.title.is_some() { "" } else { "\n" }, chapter.opening)?;
    let most = most.filter(|most| chapter.items.iter().map(|item| item.lines).sum::<usize>() > *most);
    let deepest = |most| {
        let fits = |depth: &usize| lines(&chapter.items, Some(*depth)).len() <= most;
        // No outline is deeper than this.
        (1..usize::BITS as usize).take_while(fits).last().unwrap_or(0)
    };
    lines(&chapter.items, most.map(deepest)).iter().try_for_each(|line| writeln!(out, "{line}"))?;
    Ok(most.is_some())
}

/// The lines down to `depth` with long lists cut short, or with no depth all of them.
fn lines(items: &[Item], depth: Option<usize>) -> Vec<String> {
    let mut lines = Vec::new();
    append(items, 0, depth, &mut lines);
    lines
}

fn append(items: &[Item], level: usize, depth: Option<usize>, lines: &mut Vec<String>) {
    let indent = "  ".repeat(level);
    if depth.is_some() && items.len() > HEAD + TAIL + 1 {
        let (head, rest) = items.split_at(HEAD);
        let (skipped, tail) = rest.split_at(rest.len() - TAIL);
        append(head, level, depth, lines);
        lines.push(format!("{indent}[{}]", count(skipped.iter().map(|item| item.lines).sum(), "more line")));
        return append(tail, level, depth, lines);
    }
    for item in items {
        if depth == Some(level) && item.lines > 2 {
            lines.push(format!("{indent}{} [{}]", item.text, item.hidden()));
        } else {
            lines.push(format!("{indent}{}", item.text));
            append(&item.below, level + 1, depth.map(|depth| depth.max(level + 1)), lines);
        }
    }
}
