//! SQL's data as [`Value`]s.
//!
//! A moment is a word. A row is a record without the attributes whose fields are empty, and a table
//! is an array of rows.

use std::sync::Arc;

use super::{RowType, Size};
use crate::{Number, Span, Value};

/// What a `select` instruction printed.
#[derive(Clone, Debug)]
pub struct Shown {
    pub span: Span,
    pub row: Arc<RowType>,
    pub rows: Vec<Value>,
}

impl RowType {
    /// A row's fields, in the order of the columns.
    pub fn fields<'v>(&'v self, row: &'v Value) -> impl Iterator<Item = Option<&'v Value>> {
        self.columns.iter().map(move |column| match row {
            Value::Record(fields) => fields.get(&column.name),
            _ => None,
        })
    }

    /// The row of these fields.
    pub fn row(&self, fields: impl IntoIterator<Item = Option<Value>>) -> Value {
        let fields = self.columns.iter().zip(fields);
        Value::Record(
            fields.filter_map(|(column, field)| Some((column.name.clone(), field?))).collect(),
        )
    }

    /// `(Id = 1, Name = NULL)`.
    pub fn describe(&self, row: &Value) -> String {
        let fields = self.columns.iter().zip(self.fields(row));
        let fields =
            fields.map(|(column, field)| format!("{} = {}", column.name, literal(field, 0)));
        format!("({})", fields.collect::<Vec<_>>().join(", "))
    }
}

/// A field as SQL writes it, a number with at least so many decimals.
pub fn literal(field: Option<&Value>, decimals: u32) -> String {
    match field {
        None => "NULL".into(),
        Some(Value::Number(number)) => {
            number.in_decimals(decimals).unwrap_or_else(|| number.to_string())
        }
        Some(value) => value.to_string(),
    }
}

#[doc(hidden)]
impl Number {
    /// How many decimals it has, unless they never end.
    pub fn decimals(&self) -> Option<u32> {
        if self.is_whole() {
            return Some(0);
        }
        let mut denominator = self.to_ratio().into_parts().1;
        let counts = [2u8, 5].map(|factor| denominator.remove(&factor.into()).unwrap_or(0));
        denominator.is_one().then_some(counts[0].max(counts[1]) as u32)
    }

    /// It in positional notation, with at least so many decimals, unless they never end.
    pub fn in_decimals(&self, least: u32) -> Option<String> {
        let decimals = self.decimals()?.max(least);
        let digits = (&self.abs() * &Size::power_of_ten(decimals)).to_string();
        let digits = "0".repeat((decimals as usize + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - decimals as usize);
        let (sign, point) =
            (if self.is_negative() { "-" } else { "" }, if decimals > 0 { "." } else { "" });
        Some(format!("{sign}{whole}{point}{fraction}"))
    }
}
