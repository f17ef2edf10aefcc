//! Places as the protocol counts them: lines, and UTF-16 units in the editor's own text.
//!
//! The checker's text has lost a byte-order mark and has the accents of its names composed, so
//! the two are aligned line by line.

use lingua_verifier::language::normalise_name;
use serde::{Deserialize, Serialize};

/// The most characters that are composed into one.
const MAX_COMPOSED: usize = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

impl Range {
    pub fn at(position: Position) -> Range {
        Range { start: position, end: position }
    }

    pub fn touches(self, other: Range) -> bool {
        self.start <= other.end && other.start <= self.end
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Edit {
    pub range: Range,
    pub new_text: String,
}

/// One file, as the editor has it and as it was checked.
pub struct Lines {
    shown: Vec<String>,
    /// Each with the offset of its start.
    checked: Vec<(usize, String)>,
    line_break: &'static str,
}

impl Lines {
    pub fn new(shown: &str, checked: &str) -> Lines {
        let starts = std::iter::once(0).chain(checked.match_indices('\n').map(|(at, _)| at + 1));
        Lines {
            shown: shown.replace("\r\n", "\n").split(['\n', '\r']).map(str::to_owned).collect(),
            checked: starts.zip(checked.split('\n').map(str::to_owned)).collect(),
            line_break: if shown.contains("\r\n") { "\r\n" } else { "\n" },
        }
    }

    /// The offset and the column of each character of a line, and of its end.
    fn columns(&self, line: usize) -> Vec<(usize, usize)> {
        let (start, checked) = &self.checked[line];
        let whole = self.shown.get(line).unwrap_or(checked);
        let mut rest = if line == 0 { whole.trim_start_matches('\u{FEFF}') } else { whole };
        let mut column = whole[..whole.len() - rest.len()].chars().count();
        let mut columns = vec![];
        for (at, character) in checked.char_indices() {
            columns.push((start + at, column));
            let mut ends =
                rest.char_indices().map(|(at, each)| at + each.len_utf8()).take(MAX_COMPOSED);
            let first = ends.clone().next().unwrap_or(0);
            let is_same = |end: &usize| {
                rest.starts_with(character) || normalise_name(&rest[..*end]).chars().eq([character])
            };
            let (taken, left) = rest.split_at(ends.find(is_same).unwrap_or(first));
            (column, rest) = (column + taken.encode_utf16().count(), left);
        }
        columns.push((start + checked.len(), whole.encode_utf16().count()));
        columns
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.checked.partition_point(|(start, _)| *start <= offset) - 1;
        let character = self
            .columns(line)
            .into_iter()
            .rfind(|(at, _)| *at <= offset)
            .map_or(0, |(_, column)| column);
        Position { line, character }
    }

    /// A position past the end of its line or of the text stands for that end.
    pub fn offset(&self, position: Position) -> usize {
        let line = position.line.min(self.checked.len() - 1);
        let is_before =
            |(_, column): &(usize, usize)| *column <= position.character || line < position.line;
        self.columns(line).into_iter().rfind(is_before).map_or(0, |(at, _)| at)
    }

    /// The change to the lines that differ from a new text, if any do.
    pub fn edit_to(&self, text: &str) -> Option<Edit> {
        let (old, new): (_, Vec<&str>) = (&self.shown, text.split('\n').collect());
        let shared = old.len().min(new.len()) - 1;
        let is_same = |(old, new): &(&String, &&str)| old.trim_start_matches('\u{FEFF}') == **new;
        if old.len() == new.len() && old.iter().zip(&new).all(|pair| is_same(&pair)) {
            return None;
        }
        let first = old.iter().zip(&new).take(shared).take_while(is_same).count();
        let kept =
            old.iter().rev().zip(new.iter().rev()).take(shared - first).take_while(is_same).count();
        let last = old.len() - kept - 1;
        let marks = old[first].chars().take_while(|each| *each == '\u{FEFF}').count();
        let (start, end) = (
            Position { line: first, character: marks },
            Position { line: last, character: old[last].encode_utf16().count() },
        );
        Some(Edit {
            range: Range { start, end },
            new_text: new[first..new.len() - kept].join(self.line_break),
        })
    }
}
