//! Rows as a table of text.

use lingua_verifier::State;
use lingua_verifier::language::Value;
use lingua_verifier::language::program::Routine;
use lingua_verifier::language::sql::{Column, Kind, RowType, literal};

use crate::values::sql_type;

/// A variable that holds rows.
pub struct Table<'t> {
    pub name: &'t str,
    pub ty: &'t RowType,
    pub rows: &'t [Value],
}

/// The routine's variables that hold rows, and the others.
pub fn split<'t>(state: &'t State, routine: &'t Routine) -> (Vec<Table<'t>>, State) {
    let (mut tables, mut others) = (vec![], vec![]);
    for (name, value) in state {
        match (sql_type(routine, name).and_then(|ty| ty.rows()), value) {
            (Some(ty), Some(Value::Array(rows) | Value::List(rows))) => {
                tables.push(Table { name, ty, rows })
            }
            _ => others.push((name.clone(), value.clone())),
        }
    }
    (tables, others)
}

/// Words keep their quotes, so that none can pass for `NULL` or for the table's own lines.
pub fn cells(ty: &RowType, row: &Value) -> Vec<String> {
    let cell = |(column, field): (&Column, Option<&Value>)| match (column.kind, field) {
        (Kind::Moment(_), Some(Value::Word(text))) => text.clone(),
        (Kind::Number(decimals), _) => literal(field, decimals.unwrap_or(0)),
        _ => literal(field, 0).replace('\n', "\\n").replace('\t', "\\t"),
    };
    ty.columns.iter().zip(ty.fields(row)).map(cell).collect()
}

/// A heading, a rule and a line for each row. Numbers are set to the right.
pub fn drawn(ty: &RowType, rows: &[Value]) -> String {
    /// One long word would otherwise widen every line.
    const MAX_WIDTH: usize = 200;
    let heading: Vec<String> = ty.columns.iter().map(|column| column.name.clone()).collect();
    let rows: Vec<Vec<String>> = rows.iter().map(|row| cells(ty, row)).collect();
    let width = |position: usize| {
        rows.iter()
            .chain([&heading])
            .map(|row| row[position].chars().count().min(MAX_WIDTH))
            .fold(0, usize::max)
    };
    let widths: Vec<usize> = (0..heading.len()).map(width).collect();
    let line = |cells: &Vec<String>| {
        let cells =
            cells.iter().zip(&widths).zip(&ty.columns).map(|((cell, &width), column)| match column
                .kind
            {
                Kind::Number(_) => format!("{cell:>width$}"),
                _ => format!("{cell:width$}"),
            });
        cells.collect::<Vec<_>>().join(" | ").trim_end().to_owned() + "\n"
    };
    let rule = widths.iter().map(|width| "-".repeat(*width)).collect::<Vec<_>>().join("-+-");
    line(&heading) + &rule + "\n" + &rows.iter().map(line).collect::<String>()
}

impl Table<'_> {
    /// Its name and how many rows it has.
    pub fn title(&self) -> String {
        format!("{}: {}", self.name, count(self.rows))
    }

    pub fn text(&self) -> String {
        self.title()
            + "\n"
            + &if self.rows.is_empty() { String::new() } else { drawn(self.ty, self.rows) }
    }
}

pub fn count(rows: &[Value]) -> String {
    match rows.len() {
        0 => "no rows".into(),
        1 => "1 row".into(),
        count => format!("{count} rows"),
    }
}
