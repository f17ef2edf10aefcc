//! From the solver's constants to moments and rows.

use lingua_language::sql::{Column, Kind, Size};
use lingua_language::types::Type;
use lingua_language::{Number, Value};
use lingua_prover::Constant;

/// Nothing unless it is a moment or a row.
pub(crate) fn value_of(constant: &Constant, ty: &Type) -> Option<Value> {
    match (constant, ty.calendar(), ty.row()) {
        (Constant::Number(moment), Some(calendar), _) => {
            calendar.format(Number::from(moment.clone()).to_i64()?).map(Value::Word)
        }
        (Constant::Tuple(fields), _, Some(row)) => {
            let fields =
                fields.iter().zip(&row.columns).map(|(stored, column)| field(stored, column));
            Some(row.row(fields.collect::<Option<Vec<_>>>()?))
        }
        _ => None,
    }
}

fn field(stored: &Constant, column: &Column) -> Option<Option<Value>> {
    let stored = match stored {
        Constant::Tuple(pair) if pair[0] == Constant::Bool(true) => return Some(None),
        Constant::Tuple(pair) => &pair[1],
        _ => stored,
    };
    Some(Some(match (crate::models::value_of(stored, &column.kind.ty())?, column.kind) {
        (Value::Number(steps), Kind::Number(Some(decimals))) => {
            Value::Number(&steps * &Size::step(decimals))
        }
        (value, _) => value,
    }))
}
