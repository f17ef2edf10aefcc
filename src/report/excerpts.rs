//! Draws a message with excerpts of its files.

use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::findings::Kind;
use crate::output::printable;

/// A stretch of a file.
pub struct Excerpt<'f> {
    pub path: &'f Path,
    /// The whole file.
    pub text: &'f str,
    pub range: Range<usize>,
    /// The line on which the range starts.
    pub line: usize,
    pub label: Option<&'f str>,
}

/// The first excerpt is the place of the message.
pub fn draw(
    kind: Kind,
    code: &str,
    title: &str,
    excerpts: &[Excerpt<'_>],
    notes: &[(&str, String)],
    colour: bool,
) -> String {
    let level = match kind {
        Kind::Error => Level::ERROR,
        Kind::Refuted => Level::ERROR.with_name("refuted"),
        Kind::Unproved => Level::WARNING.with_name("unproved"),
        Kind::Warning => Level::WARNING,
        Kind::Note => Level::NOTE,
    };
    let title = level.primary_title(printable(title));
    let mut group = Group::with_title(if code.is_empty() { title } else { title.id(code) });
    for (position, Excerpt { path, text, .. }) in excerpts.iter().enumerate() {
        let own = || excerpts.iter().enumerate().filter(|(_, each)| std::ptr::eq(each.text, *text));
        let Some((_, first)) = own().min_by_key(|(_, each)| each.range.start) else { continue };
        if text.is_empty() || own().any(|(earlier, _)| earlier < position) {
            continue;
        }
        // Drawing takes time for every line that it is given, so it gets only those in use.
        let to = own().map(|(_, each)| each.range.end).max().unwrap_or(0);
        let start = text[..first.range.start].rfind('\n').map_or(0, |at| at + 1);
        let end = text[to..].find('\n').map_or(text.len(), |at| to + at);
        let annotations = own().map(|(index, Excerpt { range, label, .. })| {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            kind.span(range.start - start..range.end - start).label(label.map(printable))
        });
        let snippet = Snippet::source(&text[start..end]).line_start(first.line);
        let path = printable(&path.to_string_lossy()).replace('\n', "\\n");
        group = group.element(snippet.path(path).annotations(annotations));
    }
    let notes =
        notes.iter().map(|(name, text)| Level::NOTE.with_name(*name).message(printable(text)));
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group.elements(notes)]) + "\n\n"
}
