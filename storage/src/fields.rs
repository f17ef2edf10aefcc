//! Fields as SQLite holds them.

use lingua_language::sql::{Column, Kind, Size};
use lingua_language::{Number, Value};
use rusqlite::types::{Value as Stored, ValueRef};

/// A floating-point number holds every decimal of this many digits exactly enough to give it back.
const DIGITS_OF_A_REAL: u32 = 15;

/// The type that a new table gives a column, such that SQLite converts none of its values.
pub fn declared_type(column: &Column) -> &'static str {
    match (column.kind, &column.size) {
        // `INTEGER PRIMARY KEY` would keep the rows in the order of the key.
        (_, Some(Size::Number { greatest, decimals: 0, .. })) if greatest.to_i64().is_some() => {
            "BIGINT"
        }
        (_, Some(Size::Number { greatest, decimals, .. }))
            if (greatest * &Size::power_of_ten(*decimals))
                < Size::power_of_ten(DIGITS_OF_A_REAL) =>
        {
            "NUMERIC"
        }
        // With no type SQLite converts nothing, so a number stays one unless only text can hold it.
        (Kind::Number(_), _) => "",
        (Kind::Boolean, _) => "BOOLEAN",
        _ => "TEXT",
    }
}

/// Whether SQLite turns the numbers in a column of this type into text.
pub fn holds_text(declared: &str) -> bool {
    let declared = declared.to_ascii_uppercase();
    !declared.contains("INT") && ["CHAR", "CLOB", "TEXT"].iter().any(|part| declared.contains(part))
}

/// The shortest decimal that stands for the floating-point number.
fn exactly(real: f64) -> Option<Number> {
    Number::parse(&format!("{real:e}"))
}

pub fn write(field: Option<&Value>, holds_text: bool) -> Stored {
    match field {
        Some(Value::Boolean(truth)) => Stored::Integer(i64::from(*truth)),
        Some(Value::Word(text)) => Stored::Text(text.clone()),
        Some(Value::Number(number)) => {
            let text = number.in_decimals(0).unwrap_or_else(|| number.to_string());
            let real = || {
                text.parse()
                    .ok()
                    .filter(|real| exactly(*real).as_ref() == Some(number))
                    .map(Stored::Real)
            };
            let numeric = (!holds_text).then(|| number.to_i64().map(Stored::Integer).or_else(real));
            numeric.flatten().unwrap_or(Stored::Text(text))
        }
        _ => Stored::Null,
    }
}

/// It fails with what is there, in words.
pub fn read(stored: ValueRef<'_>, kind: Kind) -> Result<Option<Value>, String> {
    let text = stored.as_str().ok();
    let value = match (stored, kind) {
        (ValueRef::Null, _) => return Ok(None),
        (ValueRef::Integer(bit @ (0 | 1)), Kind::Boolean) => Some(Value::Boolean(bit == 1)),
        (ValueRef::Integer(whole), Kind::Number(_)) => Some(whole.into()),
        (ValueRef::Real(real), Kind::Number(_)) => exactly(real).map(Value::Number),
        (_, Kind::Number(_)) => text.and_then(Number::parse).map(Value::Number),
        (_, Kind::Boolean) => match text.map(str::to_ascii_lowercase).as_deref() {
            Some("1" | "true") => Some(Value::Boolean(true)),
            Some("0" | "false") => Some(Value::Boolean(false)),
            _ => None,
        },
        (_, Kind::Word) => text.map(|text| Value::Word(text.into())),
        (_, Kind::Moment(calendar)) => {
            text.and_then(|text| calendar.format(calendar.parse(text)?)).map(Value::Word)
        }
    };
    value.map(Some).ok_or_else(|| match (stored, text) {
        (ValueRef::Integer(whole), _) => format!("the number {whole}"),
        (ValueRef::Real(real), _) => format!("the number {real}"),
        (_, Some(text)) => format!("the text {}", Value::Word(text.chars().take(80).collect())),
        (ValueRef::Text(_), _) => "text that is not UTF-8".into(),
        _ => "a blob".into(),
    })
}
