//! The syntax of Lingua-SQL.

mod declarations;
mod regions;
mod row_yokes;
mod scalars;
mod statements;
pub mod tree;
mod unsupported;

pub(super) use regions::{Regions, for_grammar};
pub(crate) use row_yokes::empty_field;
pub(super) use unsupported::unsupported_at;

use super::node::Node;
use super::tree::Name;
use super::words::normalise_name;
use crate::{Diagnostic, Span};

/// The words with a hyphen that a file which uses SQL does not read as subtractions.
pub(super) const HYPHENATED: &[&str] = &[
    "empty-boolean",
    "empty-date",
    "empty-number",
    "empty-time",
    "empty-timestamp",
    "empty-word",
    "expand-row",
    "not-null",
    "row-type",
    "table-type",
];

pub(crate) fn unsupported(span: Span, feature: &str) -> Diagnostic {
    Diagnostic::error("unsupported-sql", span, format!("Lingua-SQL does not support {feature}"))
}

pub(crate) fn invalid(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("invalid-sql", span, message)
}

impl Node<'_> {
    /// A name, which may stand in double quotes.
    pub(super) fn sql_name(&self) -> Name {
        match self.text().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(quoted) => Name::new(normalise_name(&quoted.replace("\"\"", "\"")), self.span()),
            None => self.name(),
        }
    }

    /// Its text on one line, without comments.
    pub(super) fn on_one_line(&self) -> String {
        let (mut line, mut end) = (String::new(), None);
        for leaf in self.leaves() {
            let range = leaf.span().range();
            line +=
                if end.replace(range.end).is_some_and(|end| end < range.start) { " " } else { "" };
            line += leaf.text();
        }
        line
    }

    fn written<T>(&self, form: T) -> tree::Written<T> {
        let tokens = self.leaves().map(|leaf| leaf.text().into()).collect();
        tree::Written { text: self.on_one_line().into(), tokens, form: form.into() }
    }
}
