//! Patterns.

use super::tokens::Kind;
use super::tree::{Pattern, PatternKind, Unary};
use super::{Parsed, Parser};

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.nested(|parser| {
            let mut left = parser.prefixed_pattern(false)?;
            loop {
                let start = left.span;
                let kind = if parser.eat("PRE") {
                    PatternKind::Pre([left, parser.pattern()?].into())
                } else if parser.eat("CAT") {
                    PatternKind::Cat([left, parser.prefixed_pattern(false)?].into())
                } else {
                    return Ok(left);
                };
                parser.deepen()?;
                left = Pattern { kind, span: parser.since(start) };
            }
        })
    }

    /// A pattern that `,` or a closing bracket ends, so that a variable's domain may hold `->` and `|`.
    fn enclosed_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.at;
        let pattern = self.pattern()?;
        if !(self.is_any(&["->", "|"]) && matches!(pattern.kind, PatternKind::Variable(_, Some(_))))
        {
            return Ok(pattern);
        }
        self.at = start;
        self.prefixed_pattern(true)
    }

    fn prefixed_pattern(&mut self, takes_any_domain: bool) -> Parsed<Pattern> {
        let (start, text) = (self.token().span, self.token().text);
        let mut kind = match text {
            keyword @ ("NUMBER" | "QUOTE" | "TRUTH" | "VAL") => {
                let operator = self.unary_operator().unwrap_or(Unary::Val);
                let inner = self.nested(|parser| parser.prefixed_pattern(false))?.into();
                if keyword == "VAL" {
                    PatternKind::Strict(inner)
                } else {
                    PatternKind::Spelt(operator, inner)
                }
            }
            "(" => PatternKind::Tuple(self.bracketed(")", Self::enclosed_pattern)?),
            "<" => PatternKind::List(self.bracketed(">", Self::enclosed_pattern)?),
            "[" => PatternKind::Node(
                self.node(|parser| parser.nested(|parser| parser.prefixed_pattern(false)))?,
            ),
            _ if self.eat("?") => PatternKind::Anything,
            _ if self.token().kind == Kind::Common => {
                let domain = if takes_any_domain { Self::domain } else { Self::simple_domain };
                PatternKind::Variable(
                    self.variable()?,
                    self.eat(":").then(|| domain(self)).transpose()?,
                )
            }
            _ => PatternKind::Literal(self.literal().ok_or_else(|| self.expected("a pattern"))?),
        };
        while self.is_any(&["*", "+"]) && self.is_attached() {
            let element = Pattern { kind, span: self.since(start) }.into();
            kind = PatternKind::Repeated { element, is_filled: self.is("+") };
            self.advance();
            self.deepen()?;
        }
        Ok(Pattern { kind, span: self.since(start) })
    }
}
