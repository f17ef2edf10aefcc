//! Finds the stretches of a text that are SQL, while it is scanned.
//!
//! Inside them `--` starts a comment and `"` a name. No word of SQL is reserved outside them, so a
//! stretch begins only at words that could not follow each other in Lingua.

use std::borrow::Cow;
use std::ops::Range;

use crate::syntax::tokens::{Kind, Scanned, Token, name_length, word_length};
use crate::syntax::words::is_reserved;

/// What the grammar reads in place of the first letter of a statement.
const OPENER: &str = "$";

/// How far `select` is followed in search of its `from`.
const MAX_LOOKAHEAD: usize = 2_000;

/// The words that may follow a Lingua expression, although they are not reserved.
const CONTINUATIONS: &[&str] = &[
    "after",
    "assert",
    "at",
    "before",
    "begin",
    "by",
    "commit",
    "create",
    "derivation",
    "ed",
    "end",
    "from",
    "ghost",
    "new",
    "register",
    "remove",
    "rename",
    "replace",
    "restate",
    "set",
    "step",
    "throughout",
    "to",
    "whenever",
];

/// The words after which SQL cannot end.
const UNFINISHED: &[&str] = &[
    "and",
    "as",
    "between",
    "by",
    "case",
    "constraint",
    "distinct",
    "else",
    "from",
    "having",
    "in",
    "into",
    "join",
    "like",
    "not",
    "on",
    "or",
    "references",
    "select",
    "set",
    "table",
    "then",
    "update",
    "when",
    "where",
    "with",
];

/// Lingua's reserved words that also continue SQL.
const SHARED: &[&str] = &["and", "as", "exists", "false", "in", "is", "not", "or", "true", "with"];

#[derive(Default)]
pub(crate) struct Regions {
    open: Option<Region>,
    /// The offsets of the keywords that begin a statement or a subquery.
    openers: Vec<usize>,
    comments: Vec<Range<usize>>,
    pub has_any: bool,
}

#[derive(Default)]
struct Region {
    is_declaration: bool,
    /// Whether the declaration ends at `ed`, and not at a bracket.
    has_with: bool,
    brackets: usize,
    /// The `case`s that lack their `end`.
    cases: usize,
    /// Whether a `join` lacks its `on`.
    is_joining: bool,
    has_ended: bool,
}

fn is(text: &str, keyword: &str) -> bool {
    text.eq_ignore_ascii_case(keyword)
}

fn is_among(text: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| is(text, keyword))
}

fn comment_length(rest: &str) -> Option<usize> {
    match rest.get(..2)? {
        "--" => Some(rest.find('\n').unwrap_or(rest.len())),
        "/*" => rest[2..].find("*/").map(|end| end + 4),
        _ => None,
    }
}

fn quoted_length(rest: &str) -> Option<usize> {
    let line = rest.strip_prefix('"')?;
    let mut end = 0;
    loop {
        end += line[end..].find(['"', '\n']).filter(|at| line[end + at..].starts_with('"'))? + 1;
        if !line[end..].starts_with('"') {
            return Some(end + 1);
        }
        end += 1;
    }
}

/// The tokens ahead, roughly.
fn ahead(mut rest: &str) -> impl Iterator<Item = &str> + Clone {
    std::iter::from_fn(move || {
        loop {
            rest = rest.trim_start();
            let first = rest.chars().next()?;
            let line = (first == '#').then(|| rest.find('\n').unwrap_or(rest.len()));
            if let Some(comment) = line.or_else(|| comment_length(rest)) {
                rest = &rest[comment..];
                continue;
            }
            let length = match first {
                '\'' => word_length(rest, first),
                '"' => quoted_length(rest),
                _ => Some(name_length(rest)).filter(|length| *length > 0),
            };
            let token;
            (token, rest) = rest.split_at(length.unwrap_or(first.len_utf8()));
            return Some(token);
        }
    })
}

/// A token that cannot follow a variable in Lingua.
fn is_operand(token: &str) -> bool {
    token.starts_with(|first: char| first.is_alphanumeric() || "_\"'".contains(first))
        && (!is_reserved(token)
            || matches!(token, "not" | "exists" | "true" | "false" | "val" | "list" | "record"))
        && !is_among(token, CONTINUATIONS)
}

fn has_from<'t>(mut tokens: impl Iterator<Item = &'t str>) -> bool {
    let (mut brackets, mut previous) = (0usize, "");
    for _ in 0..MAX_LOOKAHEAD {
        let Some(token) = tokens.next() else { break };
        match token {
            "(" | "[" => brackets += 1,
            ")" | "]" if brackets > 0 => brackets -= 1,
            _ if brackets > 0 => {}
            ")" | "]" | ";" | ":" | "remove-attr" | "ee" | "fi" | "do" => break,
            _ if is(token, "select") => break,
            _ if is(token, "from") && !matches!(previous, "" | "." | "+" | "-" | "/") => {
                return match tokens.next() {
                    Some("(") => {
                        tokens.take(3).any(|next| is_among(next, &["select", "values", "join"]))
                    }
                    next => next.is_some_and(is_operand),
                };
            }
            _ => {}
        }
        previous = token;
    }
    false
}

/// The stretch that this word begins, if it does.
fn begins(word: &str, previous: &str, rest: &str) -> Option<Region> {
    let next = |count: usize| ahead(rest).nth(count).unwrap_or_default();
    let is_declaration = is(word, "create") || matches!(word, "table-type" | "row-type");
    let begins = match word {
        _ if matches!(previous, "." | "metaprogram" | "derivation" | "remove-attr") => false,
        "table-type" | "row-type" => matches!(previous, "as" | "be" | "is") && next(0) == "(",
        _ if is(word, "create") => is(next(0), "table"),
        _ if is(word, "insert") => is(next(0), "into"),
        _ if is(word, "delete") => is(next(0), "from"),
        _ if is(word, "update") => is_operand(next(0)) && !matches!(next(1), ":" | "[" | "."),
        _ if is(word, "select") => {
            is_operand(next(0)) && !matches!(next(1), ":" | "[" | ".") && previous != "ref"
                || [next(1), next(2)] == [":"; 2]
                || has_from(ahead(rest))
        }
        _ => false,
    };
    begins.then(|| Region { is_declaration, ..Region::default() })
}

impl Region {
    /// Takes in a token, and says whether it belongs to the stretch.
    fn takes(&mut self, token: &str, previous: Option<&Token<'_>>) -> bool {
        let is_finished = previous.is_some_and(|own| match own.kind {
            Kind::Symbol => matches!(own.text, ")" | "]"),
            _ => !is_among(own.text, UNFINISHED),
        });
        match token {
            _ if self.has_ended => return false,
            "(" | "[" => self.brackets += 1,
            ")" | "]" if self.brackets > 0 => self.brackets -= 1,
            ")" | "]" | "}" | ";" => return false,
            _ if self.brackets > 0 => {}
            ":" | ":=" => return false,
            _ if self.is_declaration && is_among(token, &["ed", "as"]) => self.has_ended = true,
            _ if self.is_declaration
                && !self.has_with
                && previous.is_some_and(|own| own.text == ")") =>
            {
                return false;
            }
            _ if self.is_declaration => self.has_with |= is(token, "with"),
            _ if is(token, "case") => self.cases += 1,
            _ if is(token, "join") => self.is_joining = true,
            _ if !is_finished => {}
            _ if self.cases > 0 => self.cases -= usize::from(is(token, "end")),
            _ if is(token, "on") && self.is_joining => self.is_joining = false,
            _ => {
                return !(is_reserved(token) && !SHARED.contains(&token)
                    || is_among(token, &["commit", "end", "create"]));
            }
        }
        true
    }
}

impl Regions {
    fn is_inside(&self) -> bool {
        self.open.as_ref().is_some_and(|region| !region.has_ended)
    }

    /// The length of the SQL comment here. Beside a statement one may stand where an instruction could.
    pub fn comment(&mut self, rest: &str, offset: usize, earlier: &[Token<'_>]) -> Option<usize> {
        let length = comment_length(rest)?;
        let is_beside = || {
            // Elsewhere an expression might start or go on, with two minus signs.
            let is_between =
                earlier.last().is_none_or(|last| last.text == ";" || self.open.is_some());
            let mut next = ahead(rest);
            let (first, second) =
                (next.next().unwrap_or_default(), next.next().unwrap_or_default());
            let is_statement = is_among(first, &["create", "insert", "update", "delete", "select"])
                && second != ":"
                && (is_operand(second) || is_among(second, &["from", "*"]));
            is_statement || is_between && self.has_any
        };
        let follows_comment = self.comments.last().is_some_and(|last| {
            earlier.last().is_none_or(|own| own.span.range().end <= last.start)
        });
        (self.is_inside() || follows_comment || is_beside()).then(|| {
            self.comments.push(offset..offset + length);
            length
        })
    }

    /// The token here, if only SQL has it.
    pub fn token(&self, rest: &str) -> Option<(Kind, usize)> {
        self.is_inside().then_some(())?;
        let symbol = ["||", "%"].into_iter().find(|symbol| rest.starts_with(symbol));
        let own = symbol.map(|symbol| (Kind::Symbol, symbol.len()));
        own.or_else(|| Some((Kind::Name, quoted_length(rest)?)))
    }

    /// Takes in the next token, which `rest` follows, and says whether it is SQL.
    pub fn advance(&mut self, token: &Token<'_>, earlier: &[Token<'_>], rest: &str) -> bool {
        let previous = earlier.last();
        let is_opener =
            if self.open.as_mut().is_some_and(|region| region.takes(token.text, previous)) {
                is(token.text, "select")
            } else {
                let word = Some(token.text).filter(|_| token.kind == Kind::Name);
                self.open =
                    word.and_then(|word| begins(word, previous.map_or("", |own| own.text), rest));
                self.open.is_some() && !token.text.contains('-')
            };
        self.openers.extend(is_opener.then_some(token.span.range().start));
        self.has_any |= self.open.is_some();
        self.open.is_some()
    }
}

/// The text as the grammar reads it. Every token keeps its place.
pub(crate) fn for_grammar<'t>(scanned: &Scanned<'t>) -> Cow<'t, str> {
    let mut text = Cow::Borrowed(scanned.text);
    for &opener in &scanned.sql.openers {
        text.to_mut().replace_range(opener..=opener, OPENER);
    }
    for comment in &scanned.sql.comments {
        text.to_mut().replace_range(comment.clone(), &" ".repeat(comment.len()));
    }
    text
}
