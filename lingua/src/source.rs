//! Source files and places in them.

use std::ops::Range;
use std::path::PathBuf;

/// One of the files in [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

impl FileId {
    /// The file that was named, as opposed to those it imports.
    pub const ROOT: FileId = FileId(0);
}

/// The bit of a span's end that no offset needs.
const MARK: u32 = 1 << 31;

/// A stretch of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The file.
    pub file: FileId,
    start: u32,
    end: u32,
}

impl Span {
    /// The start of the root file, which stands for the file as a whole.
    pub const START: Span = Span { file: FileId::ROOT, start: 0, end: 0 };

    /// The loader refuses files too long for 32-bit offsets.
    pub(crate) fn new(file: FileId, range: Range<usize>) -> Span {
        Span { file, start: range.start as u32, end: range.end as u32 }
    }

    /// The bytes covered, in the file's decoded text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..(self.end & !MARK) as usize
    }

    /// Whether `other` lies within this span.
    pub fn contains(self, other: Span) -> bool {
        self.file == other.file
            && self.start <= other.start
            && other.range().end <= self.range().end
    }

    /// From the start of this span to the end of `last`, if that comes later in the same file.
    pub fn to(self, last: Span) -> Span {
        let follows = last.file == self.file && self.range().start <= last.range().end;
        if follows { Span { end: last.end, ..self } } else { self }
    }

    /// Its first bytes. The caller knows that a character ends there.
    pub fn first(self, bytes: usize) -> Span {
        let range = self.range();
        Span::new(self.file, range.start..range.end.min(range.start + bytes))
    }

    /// The same place, with or without a mark. No parsed text has one, so a mark tells what a tool
    /// has added to a program from what was there.
    pub fn marked(self, is_marked: bool) -> Span {
        Span { end: self.end & !MARK | if is_marked { MARK } else { 0 }, ..self }
    }

    /// Whether it has that mark.
    pub fn is_marked(self) -> bool {
        self.end & MARK != 0
    }
}

/// A line and a column, both from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

/// A file's path and decoded text.
#[derive(Debug)]
pub struct SourceFile {
    /// The path as the user would type it.
    pub path: PathBuf,
    /// The text, with `\n` for every line break.
    pub text: String,
    line_starts: Vec<usize>,
    is_ascii: bool,
}

impl SourceFile {
    /// The position of a byte offset.
    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let before = &self.text[self.line_starts[line - 1]..offset];
        let column = 1 + if self.is_ascii { before.len() } else { before.chars().count() };
        Position { line, column }
    }
}

/// A file and everything it imports.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    pub(crate) fn add(&mut self, path: PathBuf, text: String) -> FileId {
        let breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { path, is_ascii: text.is_ascii(), text, line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    /// Every file's identity.
    pub fn ids(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    /// The file with this identity.
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    /// The text that a span covers.
    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.range()]
    }

    /// Where a span starts.
    pub fn position(&self, span: Span) -> Position {
        self.file(span.file).position(span.range().start)
    }
}
