//! A first scan of the text: its tokens, and the spellings that belong to other languages.

use super::sql::Regions;
use super::words::{normalise_name, unquote};
use crate::{Diagnostic, FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name or keyword, with all the hyphens that might belong to it.
    Name,
    Number,
    Word,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub is_sql: bool,
}

pub(crate) struct Scanned<'a> {
    pub text: &'a str,
    pub file: FileId,
    pub tokens: Vec<Token<'a>>,
    pub errors: Vec<Diagnostic>,
    pub sql: Regions,
}

impl Scanned<'_> {
    /// The paths that the file imports.
    pub fn imports(&self) -> Vec<(String, Span)> {
        let imports =
            self.tokens.windows(2).filter(|w| w[0].text == "import" && w[1].kind == Kind::Word);
        imports.map(|pair| (unquote(pair[1].text), pair[1].span)).collect()
    }
}

const COMMENT_HINT: &str = "a comment starts with `#`";

/// Spellings from other languages, longest first, with what Lingua writes.
const FOREIGN: &[(&str, &str)] = &[
    ("<==>", "write `iff`"),
    ("==>", "write `implies`"),
    ("<=>", "write `iff`"),
    ("==", "write `=` to compare, and `:=` to assign"),
    ("=>", "write `implies`, or `>=` to compare"),
    ("&&", "write `and`"),
    ("||", "write `or`"),
    ("//", "a comment starts with `#`; whole-number division is `div`"),
    ("/*", COMMENT_HINT),
    ("**", "write `^` for a power"),
    ("+=", "write `x := x + e`"),
    ("-=", "write `x := x - e`"),
    ("*=", "write `x := x * e`"),
    ("++", "write `x := x + 1` to count, and `glue` to join"),
    ("&", "write `and`"),
    ("|", "write `or`, or `size(c)` for a length"),
    ("!", "write `not`"),
    ("%", "write `mod`"),
];

const LONG_SYMBOLS: &[&str] = &[":=", "<=", ">=", "<>", "!=", ".."];
const SHORT_SYMBOLS: &str = ";,:.@()[]{}+-*/^=<>~−×≤≥≠¬∧∨∀∃⇒⇔⊑≡";

/// A character after which the rest of a comment would look like code.
fn doubtful_break(comment: &str) -> Option<char> {
    let is_break = |c: &char| matches!(c, '\u{B}' | '\u{C}' | '\u{85}' | '\u{2028}' | '\u{2029}');
    comment.trim_end().chars().find(is_break)
}

pub(crate) fn scan(text: &str, file: FileId) -> Scanned<'_> {
    let mut scanned =
        Scanned { text, file, tokens: vec![], errors: vec![], sql: Regions::default() };
    let mut offset = 0;
    while let Some(first) = text[offset..].chars().next() {
        let rest = &text[offset..];
        let span = |length: usize| Span::new(file, offset..offset + length);
        let line_length = || rest.find('\n').unwrap_or(rest.len());
        let mut reject = |length: usize, message: String, hint: &str| {
            scanned.errors.push(Diagnostic::syntax(span(length), message).hint(hint));
        };
        let (kind, length) = if first.is_whitespace() {
            (None, first.len_utf8())
        } else if let Some(length) = match first {
            '#' => Some(line_length()),
            '-' | '/' => scanned.sql.comment(rest, offset, &scanned.tokens),
            _ => None,
        } {
            if let Some(doubtful) = doubtful_break(&rest[..length]) {
                let message = format!(
                    "this comment goes on after U+{:04X}, which some editors show as a line break",
                    doubtful as u32
                );
                reject(1, message, "put an ordinary line break there, or a space");
            }
            (None, length)
        } else if let Some((kind, length)) = scanned.sql.token(rest) {
            (Some(kind), length)
        } else if first == '_' || unicode_ident::is_xid_start(first) {
            (Some(Kind::Name), name_length(rest))
        } else if first.is_ascii_digit() {
            let length = number_length(rest);
            if length > MAX_DIGITS {
                reject(
                    1,
                    format!("this number has more than {MAX_DIGITS} digits"),
                    "write it with `^`",
                );
            }
            (Some(Kind::Number), length)
        } else if matches!(first, '\'' | '‘' | '’') {
            if let Some(length) = word_length(rest, first) {
                (Some(Kind::Word), length)
            } else {
                let hint = "a word ends on its own line, and an apostrophe in it is written `''`";
                reject(line_length(), "this word has no closing apostrophe".into(), hint);
                (None, line_length())
            }
        } else if matches!(first, '"' | '“' | '„') {
            let inside = &rest[first.len_utf8()..line_length()];
            let closing = inside.match_indices(['"', '”']).next();
            let length =
                closing.map_or(line_length(), |(at, quote)| first.len_utf8() + at + quote.len());
            reject(length, "Lingua has no double quotes".into(), "write a word as `'text'`");
            (None, length)
        } else if let Some((spelling, hint)) = foreign(rest) {
            reject(spelling.len(), format!("`{spelling}` is not part of Lingua"), hint);
            match spelling {
                "//" => (None, line_length()),
                "/*" => (None, rest[2..].find("*/").map_or(line_length(), |end| end + 4)),
                _ => (None, spelling.len()),
            }
        } else if LONG_SYMBOLS.iter().any(|symbol| rest.starts_with(symbol)) {
            (Some(Kind::Symbol), 2)
        } else if SHORT_SYMBOLS.contains(first) {
            (Some(Kind::Symbol), first.len_utf8())
        } else {
            let message = format!("unexpected character `{}`", first.escape_debug());
            let hint = match first {
                '–' | '—' | '‐' | '‑' => "write a plain `-`".to_owned(),
                _ => format!("U+{:04X} may stand only in a word or a comment", first as u32),
            };
            reject(first.len_utf8(), message, &hint);
            (None, first.len_utf8())
        };
        if let Some(kind) = kind {
            let token = Token { kind, text: &rest[..length], span: span(length), is_sql: false };
            let is_sql = scanned.sql.advance(&token, &scanned.tokens, &rest[length..]);
            scanned.tokens.push(Token { is_sql, ..token });
        }
        offset += length;
        if scanned.errors.len() >= MAX_ERRORS {
            break;
        }
    }
    scanned
}

/// A file with more stray characters than this is not Lingua, and the rest would be noise.
const MAX_ERRORS: usize = 50;
/// The longest literal.
const MAX_DIGITS: usize = 100_000;

/// Whether a comment is open at the end of this line.
pub(crate) fn ends_in_comment(line: &str) -> bool {
    let scanned = scan(line, FileId::ROOT);
    let spans = scanned.tokens.iter().map(|token| token.span);
    let spans = spans.chain(scanned.errors.iter().map(|error| error.span));
    line[spans.map(|span| span.range().end).max().unwrap_or(0)..].contains('#')
}

/// The text with the accents in its names composed, so that a letter takes one column however it
/// was typed. Words are data, and stay as they are.
pub(crate) fn with_names_composed(text: String) -> String {
    if text.is_ascii() || unicode_normalization::is_nfc(&text) {
        return text;
    }
    let (mut composed, mut done) = (String::with_capacity(text.len()), 0);
    for name in scan(&text, FileId::ROOT).tokens.iter().filter(|token| token.kind == Kind::Name) {
        composed += &text[done..name.span.range().start];
        composed += &normalise_name(name.text);
        done = name.span.range().end;
    }
    composed + &text[done..]
}

/// The names and keywords in a printed text, where no hyphen is a subtraction.
pub(crate) fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let tokens = scan(text, FileId::ROOT).tokens.into_iter();
    tokens.filter(|token| token.kind == Kind::Name).map(|token| token.text)
}

fn foreign(rest: &str) -> Option<(&'static str, &'static str)> {
    let found = FOREIGN.iter().find(|(spelling, _)| rest.starts_with(spelling));
    found.copied().filter(|_| !rest.starts_with("!="))
}

pub(super) fn name_length(rest: &str) -> usize {
    let continues = unicode_ident::is_xid_continue;
    let ends = |&(at, c): &(usize, char)| {
        !(continues(c) || c == '-' && rest[at + 1..].starts_with(continues))
    };
    rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)
}

fn number_length(rest: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(rest);
    match rest[whole..].strip_prefix('.').map(digits) {
        Some(fraction) if fraction > 0 => whole + 1 + fraction,
        _ => whole,
    }
}

pub(super) fn word_length(rest: &str, opening: char) -> Option<usize> {
    let closing = if opening == '\'' { '\'' } else { '’' };
    let mut characters = rest.char_indices().skip(1).peekable();
    loop {
        let (at, character) = characters.next().filter(|&(_, c)| c != '\n')?;
        if character == closing && characters.next_if(|&(_, c)| c == closing).is_none() {
            return Some(at + closing.len_utf8());
        }
    }
}
