//! From text to the syntax tree, and back.
//!
//! A scan finds stray characters and decides which hyphens are subtractions. `pest` then parses
//! the text by `lingua.pest`, and a failed parse is explained from the tokens and their nesting.

mod annotating;
mod derivations;
mod development;
mod expressions;
mod failure;
mod format;
mod hyphens;
mod lone;
mod nesting;
mod node;
mod outline;
mod print;
mod print_expressions;
mod programs;
pub(crate) mod sql;
mod tokens;
mod traversal;
pub mod tree;
mod words;

use pest::Parser as _;

pub use annotating::{Addition, annotated};
pub(crate) use format::format;
pub(crate) use hyphens::Vocabulary;
pub use lone::Parse;
pub use outline::{Outline, Symbol, SymbolKind};
pub use print::{on_lines, on_one_line};
pub(crate) use tokens::{ends_in_comment, names_in, scan, with_names_composed};
pub use traversal::{changed_by, instructions};
pub(crate) use words::{BUILT_IN_FUNCTIONS, BUILT_IN_TYPES};
pub use words::{normalise_name, predefined_words, sql_words};

use crate::program::{Arithmetic, Operation};
use crate::types::Collection;
use crate::{Diagnostic, FileId, Value};
use grammar::{Grammar, Rule};
use node::{Builder, Node};
use tokens::Scanned;
use tree::ExprKind;

#[allow(missing_docs)]
mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/lingua.pest"]
    #[grammar = "syntax/sql/sql.pest"]
    pub struct Grammar;
}

/// The most failed parses reported for one file.
const MAX_FAILURES: usize = 10;

/// Parses a scanned file. There may be a tree even when errors were reported.
pub(crate) fn parse(
    scanned: Scanned<'_>,
    vocabulary: &Vocabulary,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<tree::File> {
    let (text, file) = (scanned.text, scanned.file);
    if !scanned.errors.is_empty() {
        diagnostics.extend(scanned.errors);
        return None;
    }
    let mut marked = vocabulary.mark_subtractions(&scanned);
    for failures in 0..MAX_FAILURES {
        let rescanned = scan(&marked, file);
        if let Some(error) = nesting::too_deep(&rescanned.tokens) {
            diagnostics.push(error);
            return None;
        }
        let error = match Grammar::parse(Rule::file, &sql::for_grammar(&rescanned)) {
            Ok(_) if failures > 0 => break,
            Ok(mut pairs) => {
                let root = Node::new(pairs.next()?, text, file);
                return Some(Builder::new(diagnostics).file(&root));
            }
            Err(error) => error,
        };
        let failure = failure::explain(&error, &rescanned);
        diagnostics.push(failure.diagnostic);
        // Without the broken routine, the rest of the file can show its own errors.
        let Some(routine) = failure.routine else { break };
        marked.replace_range(routine.clone(), &" ".repeat(routine.len()));
    }
    None
}

/// Reads the value of a literal.
pub(crate) fn literal(text: &str) -> Option<Value> {
    let scanned = scan(text, FileId::ROOT);
    if !scanned.errors.is_empty() || nesting::too_deep(&scanned.tokens).is_some() {
        return None;
    }
    let root = Node::new(Grammar::parse(Rule::literal, text).ok()?.next()?, text, FileId::ROOT);
    let mut diagnostics = vec![];
    let expr = Builder::new(&mut diagnostics).expression(&root.child(Rule::expression));
    literal_value(&expr).filter(|_| diagnostics.is_empty())
}

fn literal_value(expr: &tree::Expr) -> Option<Value> {
    let number = |expr: &tree::Expr| match literal_value(expr)? {
        Value::Number(number) => Some(number),
        _ => None,
    };
    Some(match &expr.kind {
        ExprKind::Boolean(truth) => Value::Boolean(*truth),
        ExprKind::Number(number) => Value::Number(number.clone()),
        ExprKind::Word(text) => Value::Word(text.clone()),
        ExprKind::Sql(_) => match expr.sql()? {
            sql::tree::Expression::Scalar(sql::tree::Scalar {
                form: sql::tree::Form::Moment(_, text),
                ..
            }) => Value::Word(text.clone()),
            _ => return None,
        },
        ExprKind::Apply(Operation::Negate, operand) => Value::Number(-&number(&operand[0])?),
        ExprKind::Arithmetic(Arithmetic::Divide, above, below) => {
            Value::Number(number(above)?.divide(&number(below)?)?)
        }
        ExprKind::Apply(Operation::Collect(kind), items) => {
            let items = items.iter().map(literal_value).collect::<Option<_>>()?;
            if *kind == Collection::List { Value::List(items) } else { Value::Array(items) }
        }
        ExprKind::Record(attributes) => {
            let values =
                attributes.iter().map(|(name, e)| Some((name.text.clone(), literal_value(e)?)));
            let record: std::collections::BTreeMap<_, _> = values.collect::<Option<_>>()?;
            (record.len() == attributes.len()).then_some(Value::Record(record))?
        }
        _ => return None,
    })
}
