//! Explains a failed parse in words that a learner understands.

use std::ops::Range;

use pest::error::{Error, ErrorVariant, InputLocation};

use super::Rule;
use super::hyphens::SUBTRACTION;
use super::nesting::{Nesting, Open, closing_word};
use super::sql::unsupported_at;
use super::tokens::{Kind, Scanned};
use super::words::{RESERVED, is_reserved};
use crate::diagnostic::nearest;
use crate::{Diagnostic, Span};

pub(super) struct Failure {
    pub diagnostic: Diagnostic,
    /// The whole top-level routine that holds the error, if its end can be told.
    pub routine: Option<Range<usize>>,
}

pub(super) fn explain(error: &Error<Rule>, scanned: &Scanned<'_>) -> Failure {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let index = scanned.tokens.partition_point(|token| token.span.range().end <= offset);
    let expected = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => expectations(positives),
        ErrorVariant::CustomError { .. } => vec![],
    };
    let mut stop = Stop { scanned, index, expected, nesting: Nesting::default(), closed: vec![] };
    for index in 0..index {
        stop.closed.extend(stop.nesting.advance(&scanned.tokens, index).map(|open| (open, index)));
    }
    let open: Vec<usize> = stop.nesting.open.iter().map(|open| open.index).collect();
    let diagnostic = unsupported_at(&scanned.tokens, index, &open)
        .or_else(|| stop.misspelt_keyword())
        .or_else(|| stop.unclosed());
    Failure { diagnostic: diagnostic.unwrap_or_else(|| stop.unexpected()), routine: stop.routine() }
}

/// The place where the parser stopped.
struct Stop<'a> {
    scanned: &'a Scanned<'a>,
    /// The position of the token that does not fit.
    index: usize,
    expected: Vec<String>,
    nesting: Nesting,
    /// The constructs closed so far, each with the position of its closer.
    closed: Vec<(Open, usize)>,
}

impl Stop<'_> {
    /// The token `back` places before the one that does not fit, or nothing.
    fn text(&self, back: usize) -> &str {
        let token = self.index.checked_sub(back).and_then(|at| self.scanned.tokens.get(at));
        token.map_or("", |token| if token.text == SUBTRACTION { "-" } else { token.text })
    }

    fn span(&self) -> Span {
        let tokens = &self.scanned.tokens;
        let end = tokens.last().map_or(0, |last| last.span.range().end);
        tokens.get(self.index).map_or(Span::new(self.scanned.file, end..end), |token| token.span)
    }

    fn expects(&self, token: &str) -> bool {
        self.expected.contains(&format!("`{token}`"))
    }

    /// An unknown word is first taken for the start of an assignment, so the parser stops after it.
    fn misspelt_keyword(&self) -> Option<Diagnostic> {
        if !self.expects(":=") || matches!(self.text(0), "=" | "<" | "(") {
            return None;
        }
        let token = self.scanned.tokens.get(self.index.checked_sub(1)?)?;
        let closer = self.nesting.open.last().map(|open| open.closer);
        let hint = match (token.text, closer) {
            ("elif" | "elsif" | "elseif", _) => "write `else if … fi fi`".to_owned(),
            ("end" | "done" | "endif" | "endwhile", Some(closer)) => format!("write `{closer}`"),
            ("for" | "foreach" | "repeat", _) => {
                "the only loop is `while … do … od`, or `for row in T do … od` over a table"
                    .to_owned()
            }
            ("begin" | "BEGIN", _) => "a transaction is `begin transaction … commit`".to_owned(),
            ("var" | "int", _) => "declare a variable with `let x be integer tel`".to_owned(),
            ("assert", _) => "write `asr C rsa`".to_owned(),
            ("assume" | "axiom", _) => "nothing can be assumed; state it in `pre`".to_owned(),
            ("requires", _) => "write `pre`".to_owned(),
            ("ensures", _) => "write `post`".to_owned(),
            ("procedure", _) => "write `proc`".to_owned(),
            ("function", _) => "write `fun`".to_owned(),
            (word, _) => format!("did you mean `{}`?", nearest(word, RESERVED.iter().copied())?),
        };
        let message = format!("`{}` is not a keyword, and no `:=` follows it", token.text);
        (token.kind == Kind::Name).then(|| Diagnostic::syntax(token.span, message).hint(hint))
    }

    fn unclosed(&self) -> Option<Diagnostic> {
        let tokens = &self.scanned.tokens;
        let innermost = *self.nesting.open.last()?;
        let found = if self.index < tokens.len() { closing_word(tokens, self.index) } else { "" };
        let ends_something = self.nesting.open.iter().any(|open| open.closer == found)
            || matches!(found, "" | "post" | "return" | "metaprogram" | "claim" | "else" | "tel")
            || matches!(found, "proc" | "fun" | "def" | "lemma")
                && innermost.closer.starts_with("end");
        if !self.expects(innermost.closer) || !ends_something {
            return None;
        }
        let opener = tokens[self.robbed_by(innermost).unwrap_or(innermost).index];
        let message = format!("this `{}` is never closed by `{}`", opener.text, innermost.closer);
        let diagnostic = Diagnostic::syntax(opener.span, message)
            .label(self.span(), format!("`{}` is missing somewhere before here", innermost.closer));
        Some(match (opener.text, self.text_after(innermost, "else", "if")) {
            ("if", true) => diagnostic.hint("each `if` needs a `fi` of its own, also after `else`"),
            _ => diagnostic,
        })
    }

    fn text_after(&self, open: Open, first: &str, second: &str) -> bool {
        let inside = &self.scanned.tokens[open.index..self.index];
        inside.windows(2).any(|pair| pair[0].text == first && pair[1].text == second)
    }

    /// An inner construct that took a closer which, by its indentation, was meant for `outer`.
    fn robbed_by(&self, outer: Open) -> Option<Open> {
        let line_before = |index: usize| {
            let text = &self.scanned.text[..self.scanned.tokens[index].span.range().start];
            &text[text.rfind('\n').map_or(0, |at| at + 1)..]
        };
        let indent =
            |index: usize| line_before(index).chars().take_while(|c| c.is_whitespace()).count();
        let robber = self.closed.iter().find(|&&(inner, closer)| {
            inner.closer == outer.closer
                && inner.index > outer.index
                && line_before(closer).trim().is_empty()
                && indent(closer) < indent(inner.index)
        });
        robber.map(|(inner, _)| *inner)
    }

    fn unexpected(&self) -> Diagnostic {
        let found = match self.text(0) {
            "" => "the end of the file".to_owned(),
            text => format!("`{text}`"),
        };
        let message = match self.expected.as_slice() {
            [] => format!("{found} cannot stand here"),
            [only] => format!("expected {only}, found {found}"),
            [rest @ .., last] => format!("expected {} or {last}, found {found}", rest.join(", ")),
        };
        let diagnostic = Diagnostic::syntax(self.span(), message);
        match self.advice() {
            Some(advice) => diagnostic.hint(advice),
            None => {
                let keywords =
                    self.expected.iter().filter_map(|e| e.strip_prefix('`')?.strip_suffix('`'));
                diagnostic.suggest(self.text(0), keywords.filter(|keyword| keyword.len() > 1))
            }
        }
    }

    fn advice(&self) -> Option<String> {
        let wants = |what: &str| self.expected.iter().any(|expected| expected == what);
        let advice = match self.text(0) {
            "=" if self.expects(":=") => "an assignment is written `:=`",
            ":=" if self.expects("tel") => "declare the variable first, then assign to it",
            ":=" | "=" | ":" if self.expects("be") => "write `let x be integer tel`, then `x := …`",
            ":=" if self.expects("then") || self.expects("do") => "a comparison is written `=`",
            "(" if self.expects(":=") => "call a procedure with `call p (val … ref …)`",
            "with" => "after `is`, put a type with a yoke in parentheses",
            "[" if wants("an expression") => "write `array [ … ]` or `list [ … ]`",
            "fi" if self.expects("else") => "an `if` that yields a value needs an `else`",
            "let" if wants("an instruction") => "declarations come before all instructions",
            "do" if self.expects("decreases") => "a loop in a derivation needs its `decreases`",
            "step" | "endderivation" if self.expects("post") => {
                "a derivation states its `post` here"
            }
            "if-error" if self.is_in_derivation() => "in a derivation, write `{ … } if-error … fi`",
            "import" => "imports stand at the top of the file",
            word if word.eq_ignore_ascii_case("create") => {
                "tables are declared at the top level of a file, outside every program"
            }
            "return" => "only a `fun` has a `return`, once, after its instructions",
            "post" | "od" | "fi" | "else" | "endproc" | ""
                if wants("an instruction") && !self.expects(";") =>
            {
                "the instruction that does nothing is `skip`"
            }
            _ if self.expects("val") && self.expects("ref") && self.text(1) == "(" => {
                "a procedure's parameters follow `val` or `ref`"
            }
            word if is_reserved(word) && wants("a name") => {
                return Some(format!("`{word}` is reserved, so it cannot be a name"));
            }
            _ => return None,
        };
        Some(advice.to_owned())
    }

    fn is_in_derivation(&self) -> bool {
        self.nesting.open.first().is_some_and(|open| open.closer == "endderivation")
    }

    fn routine(&self) -> Option<Range<usize>> {
        let tokens = &self.scanned.tokens;
        let outermost = self
            .nesting
            .open
            .first()
            .filter(|open| open.closer.starts_with("end") && open.closer != "end")?;
        let mut depth =
            self.nesting.open.iter().filter(|open| open.closer == outermost.closer).count();
        let opener = tokens[outermost.index].text;
        let mut last = (self.index..tokens.len()).find(|&at| {
            depth += usize::from(tokens[at].text == opener && tokens[at - 1].text != "end");
            depth -= usize::from(closing_word(tokens, at) == outermost.closer);
            depth == 0
        })?;
        last += usize::from(tokens[last].text == "end");
        last += usize::from(tokens.get(last + 1).is_some_and(|next| next.text == ";"));
        Some(tokens[outermost.index].span.to(tokens[last].span).range())
    }
}

/// What would have fitted, without the many things that could merely continue an expression.
fn expectations(rules: &[Rule]) -> Vec<String> {
    let mut expected: Vec<String> = vec![];
    let continues_expression = rules.contains(&Rule::operator);
    let continues_sql = rules.contains(&Rule::sql_additive);
    for &rule in rules {
        let Some(description) = describe(rule) else { continue };
        let is_noise = continues_expression
            && matches!(&*description, "`(`" | "`[`" | "`.`" | "`is`")
            || continues_sql
                && matches!(
                    rule,
                    Rule::p_dot
                        | Rule::p_open
                        | Rule::p_open_square
                        | Rule::word
                        | Rule::s_and
                        | Rule::s_or
                );
        if !is_noise && !expected.contains(&description) {
            expected.push(description);
        }
    }
    if expected.iter().any(|description| description == "an expression") {
        expected.retain(|description| description != "a name");
    }
    expected
}

fn describe(rule: Rule) -> Option<String> {
    let description = match rule {
        Rule::name | Rule::typed_names | Rule::sql_name | Rule::new_field => "a name",
        Rule::sql_or
        | Rule::sql_and
        | Rule::sql_not
        | Rule::sql_sum
        | Rule::sql_product
        | Rule::sql_signed
        | Rule::sql_operand
        | Rule::output
        | Rule::sort_key => "an expression",
        Rule::source => "a table",
        Rule::column => "a column",
        Rule::column_type | Rule::any_word => "a column's type",
        Rule::column_constraint | Rule::table_constraint => "a constraint",
        Rule::p_equals => "`=`",
        Rule::number => "a number",
        Rule::word => "a word in apostrophes",
        Rule::expression | Rule::condition | Rule::primary => "an expression",
        Rule::instruction | Rule::block | Rule::program | Rule::metaprogram => "an instruction",
        Rule::construction | Rule::part => "an instruction",
        Rule::transformation => "a transformation",
        Rule::place => "`before`, `after` or `throughout`",
        Rule::type_expression | Rule::type_atom => "a type",
        Rule::relation => "a relation such as `stronger-than`",
        Rule::p_semicolon => "`;`",
        Rule::p_comma => "`,`",
        Rule::p_colon => "`:`",
        Rule::p_assign => "`:=`",
        Rule::p_dot => "`.`",
        Rule::p_range => "`..`",
        Rule::p_at => "`@`",
        Rule::p_open => "`(`",
        Rule::p_close => "`)`",
        Rule::p_open_square => "`[`",
        Rule::p_close_square => "`]`",
        Rule::p_close_curly => "`}`",
        // Rare spellings and the starts of declarations would bury the likely ones.
        Rule::k_end
        | Rule::k_begin
        | Rule::k_ghost
        | Rule::k_set
        | Rule::k_set_type
        | Rule::k_set_body
        | Rule::k_skip_d
        | Rule::k_proc
        | Rule::k_fun
        | Rule::k_def
        | Rule::k_lemma
        | Rule::k_mulproc
        | Rule::k_claim
        | Rule::k_derivation
        | Rule::k_import
        | Rule::k_limit
        | Rule::k_metaprogram
        | Rule::k_begin_program
        | Rule::k_empty_ap
        | Rule::k_empty_fp
        | Rule::s_create
        | Rule::s_begin
        | Rule::s_varying
        | Rule::s_interval
        | Rule::k_row
        | Rule::k_expand_row
        | Rule::k_all
        | Rule::k_table_type
        | Rule::k_row_type
        | Rule::k_of_value => return None,
        _ => {
            let name = format!("{rule:?}");
            return Some(format!(
                "`{}`",
                name.strip_prefix("k_").or(name.strip_prefix("s_"))?.replace('_', "-")
            ));
        }
    };
    Some(description.to_owned())
}
