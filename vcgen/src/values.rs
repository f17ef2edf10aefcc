//! Lingua's values as terms.

use lingua_language::Value;
use lingua_logic::{Term, Terms};

/// The term that denotes a value.
pub fn term_of<'t>(terms: &'t Terms<'t>, value: &Value) -> Term<'t> {
    let each = |values: &mut dyn Iterator<Item = &Value>| {
        values.map(|value| term_of(terms, value)).collect::<Vec<_>>()
    };
    match value {
        Value::Boolean(truth) => terms.bool(*truth),
        Value::Number(number) => terms.number(number.to_ratio()),
        Value::Word(text) => terms.text(text),
        Value::List(elements) | Value::Array(elements) => {
            terms.sequence(&each(&mut elements.iter()))
        }
        Value::Record(attributes) => terms.tuple(&each(&mut attributes.values())),
    }
}
