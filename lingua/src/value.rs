//! Lingua's data, as inputs and results.

use std::collections::BTreeMap;
use std::fmt;

use crate::Number;

/// A datum. It prints as the Lingua literal that denotes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    /// `true` or `false`.
    Boolean(bool),
    /// An exact rational.
    Number(Number),
    /// Text.
    Word(String),
    /// A list, its top first.
    List(Vec<Value>),
    /// An array.
    Array(Vec<Value>),
    /// A record.
    Record(BTreeMap<String, Value>),
}

impl Value {
    /// Reads a literal such as `-1/3`, `'text'` or `array [record a := 1 ee]`.
    pub fn parse(text: &str) -> Option<Value> {
        crate::with_deep_stack(|| crate::syntax::literal(text))
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Number(number.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed =
            |items: &[Value]| items.iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Value::Boolean(truth) => truth.fmt(f),
            Value::Number(number) => number.fmt(f),
            Value::Word(text) => write!(f, "'{}'", text.replace('\'', "''")),
            Value::List(items) => write!(f, "list [{}]", listed(items)),
            Value::Array(items) => write!(f, "array [{}]", listed(items)),
            Value::Record(attributes) => {
                let attributes =
                    attributes.iter().map(|(name, value)| format!("{name} := {value}"));
                write!(f, "record {} ee", attributes.collect::<Vec<_>>().join(", "))
            }
        }
    }
}
