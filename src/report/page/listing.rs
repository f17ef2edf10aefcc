//! A file's source, with its findings marked.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::ops::Range;

use lingua_verifier::language::{SourceFile, Span};

use super::html::{Text, sign};

/// From the least to the most pressing.
const CLASSES: [&str; 5] = ["proved", "warning", "unproved", "refuted", "error"];

/// A place that has a panel of details.
pub struct Mark {
    pub span: Span,
    pub panel: usize,
    pub class: &'static str,
    pub title: String,
}

pub fn write<'m>(
    page: &mut String,
    file: &SourceFile,
    marks: impl Iterator<Item = &'m Mark>,
) -> fmt::Result {
    let mut by_line: BTreeMap<usize, Vec<&Mark>> = BTreeMap::new();
    marks.for_each(|mark| {
        by_line.entry(file.position(mark.span.range().start).line).or_default().push(mark)
    });
    page.push_str("<div class=\"listing\">");
    let mut start = 0;
    for (line, number) in file.text.split('\n').zip(1..) {
        let mut marks = by_line.remove(&number).unwrap_or_default();
        marks.sort_by_key(|mark| mark.span.range().start);
        if start < file.text.len() || !marks.is_empty() {
            write!(
                page,
                "<div class=\"line\"><span class=\"number\" aria-hidden=\"true\">{number}</span><code>"
            )?;
            code(page, &file.text, start..start + line.len(), &marks)?;
            page.push_str("</code><span class=\"marks\">");
            for Mark { panel, class, title, .. } in marks {
                let label = Text(format!("line {number}, {class}: {title}"));
                write!(
                    page,
                    "<button class=\"mark {class}\" data-panel=\"{panel}\" aria-pressed=\"false\" aria-label=\"{label}\" title=\"{label}\">{}</button>",
                    sign(class)
                )?;
            }
            page.push_str("</span></div>\n");
        }
        start += line.len() + 1;
    }
    page.write_str("</div>")
}

/// Marks overlap, so the line is cut wherever one starts or ends. Each piece lists its panels,
/// the most pressing and then the narrowest first.
fn code(page: &mut String, text: &str, line: Range<usize>, marks: &[&Mark]) -> fmt::Result {
    let ends = marks
        .iter()
        .flat_map(|mark| [mark.span.range().start, mark.span.range().end.min(line.end)]);
    let mut cuts: Vec<usize> = ends.chain([line.start, line.end]).collect();
    cuts.sort_unstable();
    cuts.dedup();
    for piece in cuts.windows(2) {
        let mut over: Vec<&&Mark> =
            marks.iter().filter(|mark| mark.span.range().contains(&piece[0])).collect();
        over.sort_by_key(|mark| {
            (CLASSES.iter().rev().position(|class| *class == mark.class), mark.span.range().len())
        });
        let (shown, panels): (_, Vec<String>) = (
            Text(&text[piece[0]..piece[1]]),
            over.iter().map(|mark| mark.panel.to_string()).collect(),
        );
        match over.first() {
            Some(first) => write!(
                page,
                "<span class=\"{}\" data-panels=\"{}\">{shown}</span>",
                first.class,
                panels.join(" ")
            )?,
            None if text[line.clone()].trim_start().starts_with('#') => {
                write!(page, "<i>{shown}</i>")?
            }
            None => write!(page, "{shown}")?,
        }
    }
    Ok(())
}
