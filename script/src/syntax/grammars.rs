//! The productions of `SYNTAX` and `LEXIS`.

use std::sync::Arc;

use super::tokens::Kind;
use super::tree::{Alternative, Element, Member, Name, Production, Repetition, Right, Symbol};
use super::{Parsed, Parser};
use crate::diagnostic::Fault;

impl Parser<'_> {
    pub(super) fn starts_production(&self) -> bool {
        matches!(self.ahead(1).text, "::=" | "===" | "=/=" | "=\\=")
    }

    pub(super) fn productions(&mut self) -> Parsed<Vec<Production>> {
        self.is_in_grammar = true;
        let mut productions = vec![];
        while self.token().kind == Kind::Common || self.is("UNIT") {
            let name = Name { text: self.token().text.into(), span: self.advance() };
            let right = match self.token().text {
                "::=" => Right::Alternatives(self.alternatives()?),
                sign @ ("===" | "=/=" | "=\\=") => {
                    self.advance();
                    Right::Range {
                        members: self.separated("|", Self::member)?,
                        is_complement: sign != "===",
                    }
                }
                _ => return Err(self.expected("`::=`, `===` or `=/=`")),
            };
            self.eat(";");
            productions.push(Production { name, right });
        }
        self.is_in_grammar = false;
        Ok(productions)
    }

    pub(super) fn quotation(&mut self, what: &str) -> Parsed<Arc<str>> {
        let Kind::Quotation(text) = self.token().kind.clone() else {
            return Err(self.expected(what));
        };
        self.advance();
        Ok(text)
    }

    fn terminal(&mut self) -> Parsed<Arc<str>> {
        let span = self.token().span;
        let text = Some(self.quotation("a terminal in quotes")?).filter(|text| !text.is_empty());
        text.ok_or_else(|| {
            Fault::syntax(span, "a terminal cannot be empty").hint("an alternative may be")
        })
    }

    fn member(&mut self) -> Parsed<Member> {
        let (start, first) = (self.token().span, self.terminal()?);
        if !self.eat("..") {
            return Ok(Member::Text(first));
        }
        match (first.parse::<char>(), self.terminal()?.parse::<char>()) {
            (Ok(first), Ok(last)) if first <= last => Ok(Member::Interval(first, last)),
            _ => Err(Fault::syntax(
                self.since(start),
                "an interval goes from one character to a later one",
            )),
        }
    }

    fn alternatives(&mut self) -> Parsed<Vec<Alternative>> {
        let mut alternatives = vec![];
        loop {
            let sign = self.advance();
            let (start, mut elements) = (self.token().span, vec![]);
            while matches!(self.token().kind, Kind::Quotation(_) | Kind::Common)
                && !self.starts_production()
                || self.is("OUT")
            {
                elements.push(self.element()?);
            }
            let span = if elements.is_empty() { sign } else { self.since(start) };
            let value = self.eat(":").then(|| self.expression()).transpose()?;
            alternatives.push(Alternative {
                elements,
                value,
                mentions: std::mem::take(&mut self.mentions),
                span,
            });
            self.eat(";");
            if !self.is("|") {
                return Ok(alternatives);
            }
        }
    }

    fn element(&mut self) -> Parsed<Element> {
        let start = self.token().span;
        let symbol = match self.token().kind {
            Kind::Common => Symbol::Nonterminal(self.name(Kind::Common, "a nonterminal")?),
            _ => Symbol::Terminal { is_out: self.eat("OUT"), text: self.terminal()? },
        };
        let mut repetition = None;
        if let sign @ ("*" | "+" | "*-" | "+-") = self.token().text {
            self.advance();
            let separator = sign.ends_with('-').then(|| self.terminal()).transpose()?;
            repetition = Some(Repetition { is_filled: sign.starts_with('+'), separator });
        }
        Ok(Element { symbol, repetition, span: self.since(start) })
    }
}
