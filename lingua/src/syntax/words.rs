//! The words that the language gives a meaning to.

use unicode_normalization::UnicodeNormalization;

/// The words that cannot be names, sorted.
#[rustfmt::skip]
pub(super) const RESERVED: &[&str] = &[
    "add-attr", "add-to-arr", "all-array", "all-list", "and", "array", "array-type", "as", "asr",
    "be", "begin-program", "call", "change-arr", "change-rec", "claim", "decreases", "def", "div",
    "do", "ee", "ekoy", "else", "empty-ap", "empty-fp", "end-program", "endclaim", "enddef",
    "endderivation", "endfun", "endlemma", "endmulproc", "endproc", "endstep",
    "exists", "expand-record-type", "false", "fi",
    "forall", "fun", "glue", "if", "if-error", "iff", "implies", "import", "in", "invariant", "is",
    "lemma", "less-defined", "let", "list", "list-type", "metaprogram", "mod", "mulproc", "not",
    "od", "of-value", "off", "on", "or", "post", "pre", "proc", "push", "record", "record-type",
    "ref", "remove-attr", "replace-transfer-in", "return", "rsa", "set-body", "set-type", "skip",
    "skip-d", "skip-i", "stronger-than", "strongly-equivalent", "tel", "tes", "then", "true", "use",
    "val", "weakly-equivalent", "while", "with", "yoke",
];

/// The functions that need no declaration, and that a user's own `fun` or `def` hides.
#[rustfmt::skip]
pub(crate) const BUILT_IN_FUNCTIONS: &[&str] = &[
    "abs", "array-of", "count", "defined", "max", "min", "no-repetitions", "old", "permutation",
    "pop", "size", "sum", "top",
];

/// The types that need no declaration.
pub(crate) const BUILT_IN_TYPES: &[&str] =
    &["boolean", "date", "integer", "natural", "number", "time", "timestamp", "word"];

/// The keywords, then the built-in types, then the built-in functions.
pub fn predefined_words() -> [&'static [&'static str]; 3] {
    [RESERVED, BUILT_IN_TYPES, BUILT_IN_FUNCTIONS]
}

/// The commonest words of SQL, none of which is reserved outside it.
pub fn sql_words() -> &'static [&'static str] {
    &[
        "begin transaction",
        "commit",
        "create table",
        "delete from",
        "from",
        "group by",
        "having",
        "insert into",
        "join",
        "left join",
        "null",
        "order by",
        "select",
        "set",
        "update",
        "values",
        "where",
    ]
}

pub(super) fn is_reserved(word: &str) -> bool {
    RESERVED.binary_search(&word).is_ok()
}

/// A name is the same whether its accents were typed composed or decomposed.
pub fn normalise_name(name: &str) -> String {
    if name.is_ascii() { name.to_owned() } else { name.nfc().collect() }
}

/// The text that a word literal denotes.
pub(super) fn unquote(literal: &str) -> String {
    let mut characters = literal.chars();
    let opening = characters.next();
    characters.next_back();
    let text = characters.as_str().replace("''", "'");
    if opening == Some('\'') { text } else { text.replace("’’", "'") }
}

#[cfg(test)]
mod tests {
    use pest::Parser;

    use super::super::{Grammar, Rule};
    use super::*;

    #[test]
    fn the_grammar_reserves_each_listed_word_and_no_longer_one() {
        assert!(RESERVED.is_sorted());
        for word in RESERVED {
            assert!(Grammar::parse(Rule::name, word).is_err(), "{word}");
            assert!(Grammar::parse(Rule::name, &format!("{word}-x")).is_ok(), "{word}");
        }
    }
}
