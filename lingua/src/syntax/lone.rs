//! Parses a part of a program that stands in no file.

use pest::Parser as _;

use super::node::{Builder, Node};
use super::tree::{Expr, Instruction, Routine, Type};
use super::{Grammar, Rule, Vocabulary, failure, nesting, scan, sql};
use crate::{Diagnostic, FileId};

/// A part of a program that can be read on its own.
pub trait Parse: Sized {
    /// Reads it. The names that are `known` decide which hyphens are subtractions.
    fn parse(text: &str, known: &[&str]) -> Result<Self, Diagnostic>;
}

impl Parse for Expr {
    fn parse(text: &str, known: &[&str]) -> Result<Expr, Diagnostic> {
        parse(Rule::lone_condition, text, known, |builder, node| builder.expression(&node.first()))
    }
}

impl Parse for Vec<Instruction> {
    fn parse(text: &str, known: &[&str]) -> Result<Vec<Instruction>, Diagnostic> {
        parse(Rule::lone_block, text, known, |builder, node| builder.block(&node.first()))
    }
}

impl Parse for Type {
    fn parse(text: &str, known: &[&str]) -> Result<Type, Diagnostic> {
        parse(Rule::lone_type, text, known, |builder, node| builder.type_in(node))
    }
}

impl Parse for Routine {
    fn parse(text: &str, known: &[&str]) -> Result<Routine, Diagnostic> {
        parse(Rule::lone_routine, text, known, |builder, node| {
            builder.routine(&node.first()).expect("the grammar gives a routine")
        })
    }
}

fn parse<T>(
    rule: Rule,
    text: &str,
    known: &[&str],
    build: impl FnOnce(&mut Builder<'_>, &Node<'_>) -> T,
) -> Result<T, Diagnostic> {
    crate::with_deep_stack(|| {
        let scanned = scan(text, FileId::ROOT);
        if let Some(error) = scanned.errors.first().cloned().or(nesting::too_deep(&scanned.tokens))
        {
            return Err(error);
        }
        let mut vocabulary = Vocabulary::of(&scanned.tokens);
        known.iter().for_each(|name| vocabulary.add(name));
        let marked = vocabulary.mark_subtractions(&scanned);
        let rescanned = scan(&marked, FileId::ROOT);
        let readable = sql::for_grammar(&rescanned);
        let mut pairs = Grammar::parse(rule, &readable)
            .map_err(|error| failure::explain(&error, &rescanned).diagnostic)?;
        let root = Node::new(pairs.next().expect("a parse has a root"), text, FileId::ROOT);
        let mut diagnostics = vec![];
        let tree = build(&mut Builder::new(&mut diagnostics), &root);
        diagnostics.into_iter().next().map_or(Ok(tree), Err)
    })
}
