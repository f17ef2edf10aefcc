//! A convenient view of `pest`'s parse, for building the syntax tree.

use pest::iterators::Pair;

use super::Rule;
use super::tree::Name;
use super::words::normalise_name;
use crate::{Diagnostic, FileId, Span};

/// A parsed rule, whose text is read from the file as it was before subtractions were marked.
#[derive(Clone)]
pub(super) struct Node<'a> {
    pair: Pair<'a, Rule>,
    source: &'a str,
    file: FileId,
}

impl<'a> Node<'a> {
    pub fn new(pair: Pair<'a, Rule>, source: &'a str, file: FileId) -> Node<'a> {
        Node { pair, source, file }
    }

    pub fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    /// Its tokens, without the white space that `pest` consumes while looking for an optional part.
    pub fn span(&self) -> Span {
        Span::new(self.file, self.pair.as_span().start()..self.last_token().pair.as_span().end())
    }

    pub fn last_token(&self) -> Node<'a> {
        let mut last = self.clone();
        while let Some(inner) = last.parts().next_back() {
            last = inner;
        }
        last
    }

    pub fn text(&self) -> &'a str {
        &self.source[self.span().range()]
    }

    pub fn name(&self) -> Name {
        Name { text: normalise_name(self.text()), span: self.span() }
    }

    pub fn parts(&self) -> impl DoubleEndedIterator<Item = Node<'a>> + use<'a> {
        let (source, file) = (self.source, self.file);
        self.pair.clone().into_inner().map(move |pair| Node { pair, source, file })
    }

    /// Its tokens.
    pub fn leaves(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let (source, file) = (self.source, self.file);
        let leaves = self
            .pair
            .clone()
            .into_inner()
            .flatten()
            .filter(|pair| pair.clone().into_inner().next().is_none());
        leaves.map(move |pair| Node { pair, source, file })
    }

    pub fn first(&self) -> Node<'a> {
        self.parts().next().expect("the grammar gives this rule a part")
    }

    pub fn all(&self, rule: Rule) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.parts().filter(move |part| part.rule() == rule)
    }

    pub fn optional(&self, rule: Rule) -> Option<Node<'a>> {
        self.all(rule).next()
    }

    pub fn has(&self, rule: Rule) -> bool {
        self.optional(rule).is_some()
    }

    pub fn child(&self, rule: Rule) -> Node<'a> {
        self.optional(rule).expect("the grammar gives this rule that part")
    }

    pub fn names(&self) -> Vec<Name> {
        self.all(Rule::name).map(|name| name.name()).collect()
    }
}

/// Builds the tree, and reports what the grammar lets through in order to explain it better.
pub(super) struct Builder<'d> {
    pub diagnostics: &'d mut Vec<Diagnostic>,
    /// How deep the expression being built already is.
    pub depth: usize,
    /// The same for an expression inside SQL.
    pub sql_depth: usize,
}

impl Builder<'_> {
    pub fn new(diagnostics: &mut Vec<Diagnostic>) -> Builder<'_> {
        Builder { diagnostics, depth: 0, sql_depth: 0 }
    }
}
