//! Writes annotations into a file's text, and leaves the rest of it as it is.

use super::tokens::{Token, scan};
use crate::program::{InstructionKind, Program, walk_block};
use crate::{FileId, Span};

/// What is to be added to a loop or to a routine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Addition {
    /// The loop's `while`, or the routine's name.
    pub span: Span,
    /// Invariants, after those that are written.
    pub invariants: Vec<String>,
    /// The components of a `decreases`.
    pub decreases: Vec<String>,
}

impl Addition {
    /// Each clause with its keyword.
    pub fn clauses(&self) -> Vec<String> {
        let decreases = (!self.decreases.is_empty())
            .then(|| format!("decreases {}", self.decreases.join(", ")));
        self.invariants.iter().map(|each| format!("invariant {each}")).chain(decreases).collect()
    }
}

/// The text of the program's root file, with the additions that belong to it.
pub fn annotated(text: &str, program: &Program, additions: &[Addition]) -> String {
    let tokens = scan(text, FileId::ROOT).tokens;
    let own = additions.iter().filter(|each| each.span.file == FileId::ROOT);
    let mut edits: Vec<(usize, String)> =
        own.filter_map(|each| edit(text, &tokens, program, each)).collect();
    edits.sort();
    let mut annotated = text.to_owned();
    edits.iter().rev().for_each(|(offset, added)| annotated.insert_str(*offset, added));
    annotated
}

fn edit(
    text: &str,
    tokens: &[Token<'_>],
    program: &Program,
    addition: &Addition,
) -> Option<(usize, String)> {
    let clauses = addition.clauses();
    let from = |offset: usize| tokens.partition_point(|token| token.span.range().start < offset);
    let end_of = |index: usize| Some(tokens.get(index)?.span.range().end);
    if let Some(routine) = program.routines.iter().find(|routine| routine.span == addition.span) {
        let mut depth = 0;
        let closes = |token: &Token<'_>| {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            depth == 0
        };
        let opening = from(routine.span.range().end);
        let mut last = opening + tokens[opening..].iter().position(closes)?;
        last += usize::from(tokens.get(last + 1)?.text == ",");
        if !matches!(tokens.get(last + 1)?.text, ":" | "pre" | "as") {
            return Some((end_of(last)?, format!(" {} :", clauses.last()?)));
        }
        let after_pre = routine.pre.last().map_or(last, |conjunct| from(conjunct.span.range().end));
        let mut depth = 0;
        let is_colon = |token: &Token<'_>| {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            depth <= 0 && token.text == ":"
        };
        let first = after_pre.max(last + 1);
        let colon = first + tokens[first..].iter().position(is_colon)?;
        return Some((end_of(colon - 1)?, format!(" {}", clauses.last()?)));
    }
    let mut body = None;
    for routine in &program.routines {
        walk_block(&routine.body, &mut |instruction| match &instruction.kind {
            InstructionKind::While(looping) if looping.keyword == addition.span => {
                body = looping.body.first().map(|first| first.span)
            }
            _ => {}
        });
    }
    let start = tokens.get(from(body?.range().start).checked_sub(1)?)?.span.range().start;
    let line_before =
        |offset: usize| &text[text[..offset].rfind('\n').map_or(0, |at| at + 1)..offset];
    let line = line_before(addition.span.range().start);
    let indent = &line[..line.len() - line.trim_start().len()];
    let lines: String = clauses.iter().map(|clause| format!("{indent}  {clause}\n")).collect();
    // `do` either starts its line already, or is given one.
    Some(match line_before(start) {
        before if before.trim().is_empty() => (start - before.len(), lines),
        before => (
            start - (before.len() - before.trim_end().len()),
            format!(
                "\n{lines}{}",
                &indent[..indent
                    .len()
                    .saturating_sub(usize::from(before.ends_with(' ') && indent.ends_with(' ')))]
            ),
        ),
    })
}
