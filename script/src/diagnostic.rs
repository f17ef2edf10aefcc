//! Places in files, and messages about them.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// A file of a definition, or one of its inputs.
#[derive(Debug)]
pub struct Source {
    /// The path as the user would type it.
    pub path: PathBuf,
    /// The text, with `\n` for every line break.
    pub text: String,
}

/// How serious a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// There is no answer.
    Error,
    /// The definition runs, but is probably not what was meant.
    Warning,
    /// It explains an answer.
    Note,
}

/// A stretch of a file, perhaps with a remark.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Label {
    /// The file.
    pub source: Arc<Source>,
    /// The bytes in its text.
    pub range: Range<usize>,
    /// The remark.
    pub text: Option<String>,
}

/// A message about a definition or an input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How serious it is.
    pub severity: Severity,
    /// Its kind, such as `syntax-error`.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// The first is where it is wrong. There is none if the project's own file cannot be read.
    pub labels: Vec<Label>,
    /// What to do about it.
    pub hint: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Files too long for 32-bit offsets are refused before they are scanned.
    pub fn new(file: usize, range: Range<usize>) -> Span {
        Span { file: file as u32, start: range.start as u32, end: range.end as u32 }
    }

    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A diagnostic before its places are joined to their files.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    pub labels: Vec<(Span, Option<String>)>,
    pub hint: Option<String>,
}

impl Fault {
    pub fn new(code: &'static str, span: Span, message: impl Into<String>) -> Fault {
        let (message, labels) = (message.into(), vec![(span, None)]);
        Fault { severity: Severity::Error, code, message, labels, hint: None }
    }

    pub fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Fault {
        Fault { severity: Severity::Warning, ..Fault::new(code, span, message) }
    }

    pub fn syntax(span: Span, message: impl Into<String>) -> Fault {
        Fault::new("syntax-error", span, message)
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Fault {
        match &mut self.labels[0] {
            (own, remark @ None) if *own == span => *remark = Some(text.into()),
            _ => self.labels.push((span, Some(text.into()))),
        }
        self
    }

    pub fn hint(self, text: impl Into<String>) -> Fault {
        Fault { hint: Some(text.into()), ..self }
    }

    /// Suggests the candidate within a typing slip or two of `name`, if there is one.
    pub fn suggest<'a>(self, name: &str, candidates: impl Iterator<Item = &'a str>) -> Fault {
        let distance =
            |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
        let near = candidates
            .filter(|other| *other != name && other.len().abs_diff(name.len()) <= 4)
            .map(|other| (distance(other), other))
            .filter(|(distance, _)| *distance <= (name.len() + 1) / 3);
        match near.min() {
            Some((_, other)) => self.hint(format!("did you mean `{other}`?")),
            None => self,
        }
    }

    pub fn placed_in(self, sources: &[Arc<Source>]) -> Diagnostic {
        let label = |(span, text): (Span, _)| {
            let source = sources.get(span.file as usize)?.clone();
            Some(Label { source, range: span.range(), text })
        };
        let Fault { severity, code, message, labels, hint } = self;
        let labels = labels.into_iter().filter_map(label).collect();
        Diagnostic { severity, code, message, labels, hint }
    }
}

/// `a, b or c`.
pub(crate) fn one_of(choices: &[String]) -> String {
    const MOST_LISTED: usize = 12;
    match choices {
        [] => "nothing".into(),
        [only] => only.clone(),
        _ if choices.len() > MOST_LISTED + 1 => {
            format!(
                "{} or one of {} more",
                choices[..MOST_LISTED].join(", "),
                choices.len() - MOST_LISTED
            )
        }
        [first @ .., last] => format!("{} or {last}", first.join(", ")),
    }
}

/// The start of a text that may be too long for a message.
pub(crate) fn shortened(text: &str) -> String {
    match text.char_indices().nth(100) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}
