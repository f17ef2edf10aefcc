//! Pairs the tokens that open a construct with those that close it.

use super::tokens::Token;
use super::words::is_reserved;
use crate::Diagnostic;

/// The deepest nesting of brackets and blocks that is parsed.
const MAX_DEPTH: usize = 1_000;

/// A construct that has been opened.
#[derive(Clone, Copy)]
pub(super) struct Open {
    /// The position of its first token.
    pub index: usize,
    pub closer: &'static str,
}

/// The constructs that are open after some tokens, outermost first.
#[derive(Default)]
pub(super) struct Nesting {
    pub open: Vec<Open>,
}

impl Nesting {
    /// Takes in one token, and returns the construct that it closes.
    pub fn advance(&mut self, tokens: &[Token<'_>], index: usize) -> Option<Open> {
        if self.open.last().is_some_and(|open| {
            open.closer == closing_word(tokens, index)
                || matches!(open.closer, "end" | "commit")
                    && tokens[index].text.eq_ignore_ascii_case(open.closer)
        }) {
            return self.open.pop();
        }
        self.open.extend(closer(tokens, index).map(|closer| Open { index, closer }));
        None
    }
}

/// The token's text, with the paper's two-word closers spelt as one word.
pub(super) fn closing_word<'a>(tokens: &[Token<'a>], index: usize) -> &'a str {
    match (tokens[index].text, tokens.get(index + 1).map(|next| next.text)) {
        ("end", Some("proc")) => "endproc",
        ("end", Some("fun")) => "endfun",
        ("end", Some("multiproc")) => "endmulproc",
        (text, _) => text,
    }
}

/// What closes the construct that this token opens.
fn closer(tokens: &[Token<'_>], index: usize) -> Option<&'static str> {
    let text = |at: Option<usize>| at.and_then(|at| tokens.get(at)).map_or("", |token| token.text);
    let (previous, next) = (text(index.checked_sub(1)), text(Some(index + 1)));
    let is_named = next.starts_with(char::is_alphabetic) && !is_reserved(next);
    Some(match tokens[index].text {
        "(" => ")",
        "[" => "]",
        "{" => "}",
        word if tokens[index].is_sql => word.eq_ignore_ascii_case("case").then_some("end")?,
        _ if previous == "." => return None,
        word if word.eq_ignore_ascii_case("transaction")
            && ["begin", "start"].iter().any(|first| previous.eq_ignore_ascii_case(first)) =>
        {
            "commit"
        }
        "for" if is_named && text(Some(index + 2)) == "in" => "od",
        "row" if text(Some(index + 2)) == "val" && is_named => "ee",
        "all" if next == "not" || is_named && matches!(text(Some(index + 2)), "." | "(") => "ee",
        "expand-row" | "table-type" | "row-type" if is_named => "ee",
        "while" => "od",
        "if" | "if-error" => "fi",
        "asr" => "rsa",
        "off" => "on",
        "set" | "set-type" | "set-body" if text(Some(index + 2)) == "as" => "tes",
        "proc" if previous != "end" => "endproc",
        "fun" if previous != "end" => "endfun",
        "def" => "enddef",
        "lemma" => "endlemma",
        "claim" => "endclaim",
        "derivation" if is_named => "endderivation",
        "step" if is_named && matches!(text(Some(index + 2)), "pre" | ":") => "endstep",
        "mulproc" => "endmulproc",
        "begin" if next == "multiproc" => "endmulproc",
        "begin-program" => "end-program",
        "list" | "array" if next != "[" => "ee",
        "record" if next != "." => "ee",
        "list-type"
        | "array-type"
        | "record-type"
        | "expand-record-type"
        | "replace-transfer-in"
        | "all-list"
        | "all-array"
        | "push"
        | "add-to-arr"
        | "change-arr"
        | "add-attr"
        | "remove-attr"
        | "change-rec" => "ee",
        _ => return None,
    })
}

/// The error at the first token that lies deeper than [`MAX_DEPTH`].
pub(super) fn too_deep(tokens: &[Token<'_>]) -> Option<Diagnostic> {
    let mut nesting = Nesting::default();
    let index = (0..tokens.len()).find(|&index| {
        nesting.advance(tokens, index);
        nesting.open.len() > MAX_DEPTH
    })?;
    let message = format!("this is nested more than {MAX_DEPTH} levels deep");
    Some(Diagnostic::syntax(tokens[index].span, message))
}
