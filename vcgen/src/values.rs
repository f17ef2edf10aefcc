//! Lingua's values as terms.

use lingua_language::Value;
use lingua_language::types::{Shape, Type};
use lingua_logic::{Term, Terms};

use crate::sql::{Field, pack};
use crate::stores::sort_of;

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

/// The term that denotes a value of a type. Only the type tells a row from a record, or a date from a word.
pub fn term_of_type<'t>(terms: &'t Terms<'t>, value: &Value, ty: &Type) -> Term<'t> {
    match (value, ty.shape()) {
        (Value::Word(text), Shape::Integer) => {
            terms.int(ty.calendar().and_then(|own| own.parse(text)).unwrap_or(0))
        }
        (Value::List(elements) | Value::Array(elements), Shape::Collection(_, inner))
            if ty.holds_sql() =>
        {
            let elements: Vec<Term<'t>> =
                elements.iter().map(|each| term_of_type(terms, each, inner)).collect();
            terms.sequence(&elements).convert(&sort_of(ty))
        }
        (Value::Record(values), Shape::Record(attributes)) if ty.holds_sql() => {
            let parts = attributes
                .iter()
                .map(|(name, ty)| values.get(name).map(|own| term_of_type(terms, own, ty)));
            match ty.row() {
                Some(row) => pack(
                    terms,
                    &parts
                        .map(|own| own.map_or(Field::empty(terms), Field::filled))
                        .collect::<Vec<_>>(),
                    row,
                ),
                None => terms.tuple(&parts.flatten().collect::<Vec<_>>()),
            }
        }
        _ => term_of(terms, value),
    }
}
