//! The formatter. It changes only the white space between tokens, so it cannot lose a comment or
//! a spelling, and it checks that the result has the tokens that it started from.

mod layout;
mod sql;
mod style;

use pest::Parser as _;

use super::node::Node;
use super::sql::for_grammar;
use super::{Grammar, Rule, Vocabulary, scan};
use crate::FileId;

/// The text in the one style. Nothing if it does not parse.
pub(crate) fn format(text: &str, imported: &Vocabulary) -> Option<String> {
    let (formatted, before) = with_tree(text, FileId::ROOT, imported, |root| {
        (style::plan(root).write(text), tokens(root))
    })?;
    let after = with_tree(&formatted, FileId::ROOT, imported, tokens)?;
    (before == after).then_some(formatted)
}

/// Reads the parse tree of a text whose nesting is known to be within the limits.
pub(super) fn with_tree<T>(
    text: &str,
    file: FileId,
    imported: &Vocabulary,
    read: impl FnOnce(&Node<'_>) -> T,
) -> Option<T> {
    let scanned = scan(text, file);
    let mut vocabulary = Vocabulary::of(&scanned.tokens);
    vocabulary.include(imported);
    let marked = vocabulary.mark_subtractions(&scanned);
    let readable = for_grammar(&scan(&marked, file));
    let root = Grammar::parse(Rule::file, &readable).ok()?.next()?;
    Some(read(&Node::new(root, text, file)))
}

fn tokens(root: &Node<'_>) -> Vec<(Rule, String)> {
    root.leaves().map(|leaf| (leaf.rule(), leaf.text().to_owned())).collect()
}
