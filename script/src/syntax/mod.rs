//! Reads SCRIPT by recursive descent.

mod domains;
mod expressions;
mod grammars;
mod modules;
mod patterns;
mod tokens;
pub mod tree;

use crate::diagnostic::{Fault, Span, shortened};
pub use tokens::quoted;
use tokens::{Kind, Token};
use tree::{Expr, ExprKind, Literal, Module, Name};

/// How deep brackets and chains of operators may go. Every later pass recurses as deep.
const MAX_DEPTH: usize = 2_000;

type Parsed<T> = Result<T, Fault>;

pub fn modules(file: usize, text: &str) -> Result<Vec<Module>, Vec<Fault>> {
    let mut parser = Parser::new(file, text).map_err(|fault| vec![fault])?;
    let mut modules = vec![];
    while modules.is_empty() || parser.token().kind != Kind::End {
        match parser.module() {
            Ok(module) => modules.push(module),
            Err(fault) => return Err(parser.faults.into_iter().chain([fault]).collect()),
        }
    }
    if parser.faults.is_empty() { Ok(modules) } else { Err(parser.faults) }
}

/// The values in a file of data, which white space or commas separate, as a list.
pub fn data(file: usize, text: &str) -> Parsed<Expr> {
    let (mut parser, mut values) = (Parser::new(file, text)?, vec![]);
    let start = parser.token().span;
    while parser.token().kind != Kind::End {
        values.push(parser.atom()?);
        parser.eat(",");
    }
    Ok(Expr { kind: ExprKind::List(values), span: parser.since(start) })
}

struct Parser<'s> {
    tokens: Vec<Token<'s>>,
    at: usize,
    depth: usize,
    /// There `;` ends a production, and is no operator.
    is_in_grammar: bool,
    mentions: Vec<Name>,
    owners: Vec<Name>,
    /// Those after which parsing went on.
    faults: Vec<Fault>,
}

impl<'s> Parser<'s> {
    fn new(file: usize, text: &'s str) -> Parsed<Parser<'s>> {
        Ok(Parser {
            tokens: tokens::scan(file, text)?,
            at: 0,
            depth: 0,
            is_in_grammar: false,
            mentions: vec![],
            owners: vec![],
            faults: vec![],
        })
    }

    fn ahead(&self, distance: usize) -> &Token<'s> {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    fn token(&self) -> &Token<'s> {
        self.ahead(0)
    }

    fn is(&self, text: &str) -> bool {
        self.token().text == text
    }

    fn is_any(&self, texts: &[&str]) -> bool {
        texts.contains(&self.token().text)
    }

    /// Whether no white space comes before the token.
    fn is_attached(&self) -> bool {
        self.at > 0 && self.tokens[self.at - 1].span.end == self.token().span.start
    }

    fn advance(&mut self) -> Span {
        let span = self.token().span;
        self.at += usize::from(self.token().kind != Kind::End);
        span
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.is(text);
        self.at += usize::from(is_there);
        is_there
    }

    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    fn expected(&self, what: &str) -> Fault {
        let Token { kind, text, span } = self.token();
        let found = if *kind == Kind::End {
            "the end of the file".into()
        } else {
            format!("`{}`", shortened(text))
        };
        let fault = Fault::syntax(*span, format!("expected {what}, found {found}"));
        match *text {
            "+" => fault.hint("write `PLUS` to add"),
            "*" => fault.hint("write `MULT` to multiply"),
            _ => fault,
        }
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Expects the end of what was opened at `opener`.
    fn close(&mut self, text: &str, opener: Span) -> Parsed<()> {
        self.expect(text).map_err(|fault| fault.label(opener, "to go with this"))
    }

    fn name(&mut self, kind: Kind, what: &str) -> Parsed<Name> {
        if self.token().kind != kind {
            return Err(self.expected(what));
        }
        Ok(Name { text: self.token().text.replace('’', "'"), span: self.advance() })
    }

    fn domain_name(&mut self) -> Parsed<Name> {
        self.name(Kind::Proper, "the name of a domain")
    }

    /// With its `*` and `+`.
    fn variable(&mut self) -> Parsed<Name> {
        let mut name = self.name(Kind::Common, "the name of a variable")?;
        while self.is_any(&["*", "+"]) && self.is_attached() {
            name.text += self.token().text;
            name.span = name.span.to(self.advance());
            if name.repetitions().len() > MAX_DEPTH {
                return Err(Fault::syntax(name.span, "this name has too many `*` and `+`"));
            }
        }
        Ok(name)
    }

    fn literal(&mut self) -> Option<Literal> {
        let literal = match (&self.token().kind, self.token().text) {
            (Kind::Number, digits) => Literal::Number(digits.parse().ok()?),
            (Kind::Quotation(text), _) => Literal::Quotation(text.clone()),
            (_, text @ ("TT" | "FF")) => Literal::Truth(text == "TT"),
            _ => return None,
        };
        self.advance();
        Some(literal)
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// From the bracket at hand to `closer`, with commas between the items.
    fn bracketed<T>(
        &mut self,
        closer: &str,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let opener = self.advance();
        let items = if self.is(closer) { vec![] } else { self.separated(",", item)? };
        self.close(closer, opener)?;
        Ok(items)
    }

    /// From the `[` at hand to its `]`.
    fn node<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let (opener, mut items) = (self.advance(), vec![]);
        while !self.eat("]") {
            let before = self.at;
            items.push(item(self).map_err(|fault| {
                if self.at == before { fault.label(opener, "in this node") } else { fault }
            })?);
        }
        Ok(items)
    }

    /// Counts one more level of the tree, until the enclosing [`Parser::nested`] ends.
    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Fault::syntax(
                self.token().span,
                format!("this is nested more than {MAX_DEPTH} deep"),
            ));
        }
        Ok(())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let parsed = self.deepen().and_then(|()| parse(self));
        self.depth = depth;
        parsed
    }
}
