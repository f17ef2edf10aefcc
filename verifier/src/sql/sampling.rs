//! Draws small databases at random, most of which satisfy their constraints.

use std::collections::BTreeSet;

use fastrand::Rng;
use lingua_language::Value;
use lingua_language::program::Routine;
use lingua_language::sql::{Calendar, Column, RowType, SECONDS_IN_A_DAY, Size, SqlType};
use lingua_language::types::Type;

use crate::replay::Inputs;

/// Draws a value of one of Lingua's own types.
pub(crate) type Draw<'d> = &'d dyn Fn(&mut Rng, &Type) -> Value;

pub(crate) fn value(random: &mut Rng, ty: &SqlType, draw: Draw<'_>) -> Value {
    match ty {
        SqlType::Moment(calendar) => {
            let (range, day) = (
                calendar.range(),
                if *calendar == Calendar::Timestamp { SECONDS_IN_A_DAY } else { 1 },
            );
            let moment = match random.u8(..20) {
                0 => *range.start(),
                1 => *range.end(),
                _ => random.i64(0..5) * day,
            };
            Value::Word(calendar.format(moment).unwrap_or_default())
        }
        SqlType::Row(row) => self::row(random, row, draw),
        SqlType::Table(table) => Value::Array(
            (0..[0, 1, 1, 2, 2, 3][random.usize(..6)])
                .map(|_| row(random, &table.row, draw))
                .collect(),
        ),
    }
}

fn row(random: &mut Rng, ty: &RowType, draw: Draw<'_>) -> Value {
    let mut field = |column: &Column| {
        if column.may_be_empty && random.u8(..4) == 0 {
            return None;
        }
        Some(match (draw(random, &column.kind.ty()), &column.size) {
            (Value::Number(_), Some(Size::Number { greatest, .. })) if random.u8(..12) == 0 => {
                Value::Number(greatest.clone())
            }
            (Value::Number(number), Some(Size::Number { least, greatest, decimals })) => {
                let has_its_decimals = number.decimals().is_some_and(|own| own <= *decimals);
                let number = if has_its_decimals { number } else { Size::step(*decimals) };
                Value::Number(number.clamp(least.clone(), greatest.clone()))
            }
            (Value::Word(text), Some(Size::Length(most))) => {
                Value::Word(text.chars().take(*most).collect())
            }
            (value, _) => value,
        })
    };
    ty.row(ty.columns.iter().map(&mut field))
}

fn key(ty: &RowType, row: &Value, columns: &[usize]) -> Option<Vec<Value>> {
    let fields: Vec<Option<&Value>> = ty.fields(row).collect();
    columns.iter().map(|&column| fields[column].cloned()).collect()
}

/// Points each child at some parent, and drops the rows that repeat a key.
pub(crate) fn mend(random: &mut Rng, unit: &Routine, inputs: &mut Inputs) {
    for link in unit.links.iter().filter(|link| link.is_declared) {
        let (reference, Some(Value::Array(parents))) = (&link.reference, &inputs[link.parent.0])
        else {
            continue;
        };
        let keys: Vec<_> = parents
            .iter()
            .filter_map(|row| key(&reference.parent.row, row, &reference.parent_columns))
            .collect();
        let Some(Value::Array(children)) = &mut inputs[link.child.0] else { continue };
        let ty = &reference.child.row;
        children.retain(|row| !keys.is_empty() || key(ty, row, &reference.child_columns).is_none());
        for child in
            children.iter_mut().filter(|row| key(ty, row, &reference.child_columns).is_some())
        {
            let (Value::Record(fields), Some(key)) = (child, random.choice(&keys)) else {
                continue;
            };
            fields.extend(
                reference
                    .child_columns
                    .iter()
                    .map(|&column| ty.columns[column].name.clone())
                    .zip(key.clone()),
            );
        }
    }
    for (formal, input) in unit.parameters().iter().zip(inputs) {
        let (Some(table), Some(Value::Array(rows))) = (formal.ty.table(), input) else { continue };
        for own in &table.keys {
            let mut seen = BTreeSet::new();
            rows.retain(|row| {
                key(&table.row, row, &own.columns).is_none_or(|key| seen.insert(key))
            });
        }
    }
}
