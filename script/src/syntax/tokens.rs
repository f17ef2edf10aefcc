//! The words and symbols of SCRIPT.

use std::sync::Arc;

use crate::diagnostic::{Fault, Span};

const KEYWORDS: &[&str] = &[
    "AND",
    "AUG",
    "CASE",
    "CAT",
    "COMPONENTS",
    "CONC",
    "DEF",
    "DEFINITIONS",
    "DIV",
    "DOMAINS",
    "EL",
    "ELSE",
    "END",
    "EQ",
    "EXPORTS",
    "EXT",
    "FF",
    "FOR",
    "GE",
    "GT",
    "HEAD",
    "IMPORTS",
    "IN",
    "INFILES",
    "IS",
    "LAM",
    "LE",
    "LET",
    "LEXIS",
    "LT",
    "MINUS",
    "MODULE",
    "MULT",
    "NE",
    "NEG",
    "NOT",
    "NUMBER",
    "OR",
    "OUT",
    "OUTFILE",
    "PLUS",
    "PRE",
    "PROJECT",
    "QUOTE",
    "REM",
    "RENAMES",
    "SIZE",
    "SYNTAX",
    "TAIL",
    "THIS",
    "TRUTH",
    "TT",
    "UNIT",
    "VAL",
];

/// Each comes before those that it starts with.
const SYMBOLS: &[&str] = &[
    "::=", "===", "=/=", "=\\=", "::", "..", "->", "<-", "*-", "+-", ".", "{", "}", "=", "^", ",",
    "$", "<", ">", ";", "|", "+", "/", "*", ":", "[", "]", "?", "(", ")",
];

const ESCAPES: [(char, char); 7] = [
    ('b', '\u{8}'),
    ('r', '\r'),
    ('n', '\n'),
    ('f', '\u{C}'),
    ('t', '\t'),
    ('\\', '\\'),
    ('"', '"'),
];

const MAX_DIGITS: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// A keyword or a symbol.
    Fixed,
    /// The name of a domain or a module.
    Proper,
    /// The name of a variable or a nonterminal, with its digits and primes.
    Common,
    Number,
    Quotation(Arc<str>),
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'s> {
    pub kind: Kind,
    pub text: &'s str,
    pub span: Span,
}

/// The last token is the end.
pub fn scan(file: usize, text: &str) -> Result<Vec<Token<'_>>, Fault> {
    let (mut tokens, mut at) = (vec![], 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if first.is_whitespace() {
            at += first.len_utf8();
        } else if first == '!' || rest.starts_with("--") {
            at += rest.find(['\n', '\u{C}']).unwrap_or(rest.len());
        } else {
            let (kind, length) = token(rest, first).map_err(|(length, message)| {
                Fault::syntax(Span::new(file, at..at + length), message)
            })?;
            tokens.push(Token {
                kind,
                text: &rest[..length],
                span: Span::new(file, at..at + length),
            });
            at += length;
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.end as usize);
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(file, end..end) });
    Ok(tokens)
}

/// A kind or a complaint, each with the length of its text.
type Scanned = Result<(Kind, usize), (usize, String)>;

fn token(rest: &str, first: char) -> Scanned {
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    if first == '"' {
        return quotation(rest);
    }
    if first.is_alphabetic() {
        return Ok(name(rest, first));
    }
    let unsigned = rest.strip_prefix('-').unwrap_or(rest);
    if starts_with_digit(unsigned) {
        let length = rest.len() - unsigned.trim_start_matches(|c: char| c.is_ascii_digit()).len();
        let too_long = || (1, format!("a number may have {MAX_DIGITS} digits at most"));
        return (length <= MAX_DIGITS).then_some((Kind::Number, length)).ok_or_else(too_long);
    }
    let fits = |symbol: &str| match (symbol, rest.strip_prefix(symbol)) {
        (_, None) => false,
        // As in `<-1>`, and in `N*->N`.
        ("<-", Some(after)) => !starts_with_digit(after),
        ("*-" | "+-", Some(after)) => !after.starts_with(['>', '-']),
        _ => true,
    };
    let advice = match first {
        '“' | '”' | '\'' | '‘' => "; write a quotation as `\"text\"`",
        '#' => "; a comment starts with `--` or `!`",
        '-' => "; write `MINUS` or `NEG`",
        _ => "",
    };
    let stray =
        || (first.len_utf8(), format!("`{}` is no symbol of SCRIPT{advice}", first.escape_debug()));
    SYMBOLS
        .iter()
        .find(|symbol| fits(symbol))
        .map(|symbol| (Kind::Fixed, symbol.len()))
        .ok_or_else(stray)
}

fn name(rest: &str, first: char) -> (Kind, usize) {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let mut after = rest.trim_start_matches(is_letter);
    while let Some(more) = after.strip_prefix('-').filter(|more| more.starts_with(is_letter)) {
        after = more.trim_start_matches(is_letter);
    }
    let length = rest.len() - after.len();
    match first.is_uppercase() {
        true if KEYWORDS.contains(&&rest[..length]) => (Kind::Fixed, length),
        true => (Kind::Proper, length),
        false => (Kind::Common, rest.len() - after.trim_start_matches(['\'', '’']).len()),
    }
}

fn quotation(rest: &str) -> Scanned {
    let (mut text, mut after) = (String::new(), &rest[1..]);
    loop {
        let mut characters = after.chars();
        match characters.next() {
            None | Some('\n') => {
                return Err((1, "this quotation is not closed on its line".into()));
            }
            Some('"') => return Ok((Kind::Quotation(text.into()), rest.len() - after.len() + 1)),
            Some('\\') => {
                let (character, length) = escape(characters.as_str()).ok_or_else(|| {
                    let advice = "a backslash comes before one of `b r n f t 0 \\ \"`, or three octal digits";
                    (rest.len() - after.len() + 1, advice.to_owned())
                })?;
                text.push(character);
                after = &after[1 + length..];
            }
            Some(character) => {
                text.push(character);
                after = characters.as_str();
            }
        }
    }
}

fn escape(rest: &str) -> Option<(char, usize)> {
    let digits = rest.get(..3).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_digit()));
    if let Some(digits) = digits {
        return Some((char::from_u32(u32::from_str_radix(digits, 8).ok()?)?, 3));
    }
    let named =
        ESCAPES.into_iter().chain([('0', '\0')]).find(|(letter, _)| rest.starts_with(*letter));
    named.map(|(_, character)| (character, 1))
}

/// The literal that scans as this text.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        match ESCAPES.iter().find(|(_, own)| *own == character) {
            Some((letter, _)) => literal.extend(['\\', *letter]),
            None if character.is_control() => literal += &format!("\\{:03o}", u32::from(character)),
            None => literal.push(character),
        }
    }
    literal + "\""
}
