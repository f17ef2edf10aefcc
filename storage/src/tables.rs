//! Reads a table's rows, and writes what has become of them.

use std::sync::Arc;

use lingua_language::Value;
use lingua_language::sql::{Reference, TableType};
use rusqlite::types::Value as Field;
use rusqlite::{Connection, ErrorCode, params_from_iter};

use crate::differences::{places, without_moves};
use crate::schema::{self, Layout};
use crate::{Error, fields, name_of, quoted};

/// A declared table as it was read.
pub struct Stored {
    pub ty: Arc<TableType>,
    layout: Option<Layout>,
    pub rows: Vec<Value>,
    /// The address of each row.
    addresses: Vec<Vec<Field>>,
}

fn marks(count: usize) -> String {
    vec!["?"; count].join(", ")
}

impl Stored {
    pub fn read(connection: Option<&Connection>, ty: &Arc<TableType>) -> Result<Stored, Error> {
        let layout = connection.map(|own| schema::layout(own, ty)).transpose()?.flatten();
        let mut stored = Stored { ty: ty.clone(), layout, rows: vec![], addresses: vec![] };
        let (Some(connection), Some(layout)) = (connection, &stored.layout) else {
            return Ok(stored);
        };
        let (width, address) = (ty.row.columns.len(), layout.address.join(", "));
        let mut statement = connection.prepare(&format!(
            "SELECT {}, {address} FROM {} ORDER BY {address}",
            stored.columns().join(", "),
            stored.name()
        ))?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let fields = ty.row.columns.iter().enumerate().map(|(position, column)| {
                fields::read(row.get_ref(position)?, column.kind).map_err(|found| {
                    let (number, table) = (stored.rows.len() + 1, ty.title());
                    Error::Misfit(format!("row {number} of {table} does not fit its declaration: `{}` is a {}, but holds {found}", column.name, column.kind))
                })
            });
            let fields = fields.collect::<Result<Vec<_>, _>>()?;
            stored.rows.push(ty.row.row(fields));
            stored.addresses.push(
                (width..width + layout.address.len())
                    .map(|position| row.get(position))
                    .collect::<Result<_, _>>()?,
            );
        }
        Ok(stored)
    }

    pub fn exists(&self) -> bool {
        self.layout.is_some()
    }

    fn name(&self) -> String {
        quoted(name_of(&self.ty))
    }

    fn columns(&self) -> Vec<String> {
        self.ty.row.columns.iter().map(|column| quoted(&column.name)).collect()
    }

    /// Each row's primary key, or else all its fields.
    fn identities<'r>(&'r self, rows: &'r [Value]) -> Vec<Vec<Option<&'r Value>>> {
        let is_part = |position: &usize| {
            self.ty.primary_key().is_none_or(|key| key.columns.contains(position))
        };
        let identity = |row| {
            self.ty
                .row
                .fields(row)
                .enumerate()
                .filter(|(position, _)| is_part(position))
                .map(|(_, field)| field)
                .collect()
        };
        rows.iter().map(identity).collect()
    }

    /// Only the fields that differ are written, so the file's own triggers see the run's net effect.
    pub fn write(
        &self,
        connection: &Connection,
        rows: &[Value],
        references: &[Arc<Reference>],
    ) -> Result<(), Error> {
        let Some(layout) = &self.layout else {
            schema::create(connection, &self.ty, references)?;
            let made = Stored::read(Some(connection), &self.ty)?;
            assert!(made.exists(), "the table has just been created");
            return made.write(connection, rows, references);
        };
        let (name, columns, address) = (self.name(), self.columns(), layout.address.join(", "));
        let at_address = format!("WHERE ({address}) = ({})", marks(layout.address.len()));
        let execute = |text: &str, values: Vec<Field>| {
            connection.prepare_cached(text)?.execute(params_from_iter(values)).map(drop)
        };
        let stored = |row: &Value| -> Vec<Field> {
            self.ty
                .row
                .fields(row)
                .zip(&layout.holds_text)
                .map(|(field, is_text)| fields::write(field, *is_text))
                .collect()
        };
        let delete = |place: usize| {
            execute(&format!("DELETE FROM {name} {at_address}"), self.addresses[place].clone())
        };
        let insert = |columns: &[String], values: Vec<Field>| {
            execute(
                &format!(
                    "INSERT OR ABORT INTO {name} ({}) VALUES ({})",
                    columns.join(", "),
                    marks(columns.len())
                ),
                values,
            )
        };
        let update = |&(row, place): &(&Value, usize)| {
            let pairs = self.ty.row.fields(row).zip(self.ty.row.fields(&self.rows[place]));
            let changed =
                pairs.zip(columns.iter().zip(stored(row))).filter(|((new, old), _)| new != old);
            let (assignments, values): (Vec<_>, Vec<_>) =
                changed.map(|(_, (column, value))| (format!("{column} = ?"), value)).unzip();
            execute(
                &format!("UPDATE OR ABORT {name} SET {} {at_address}", assignments.join(", ")),
                [values, self.addresses[place].clone()].concat(),
            )
        };
        let (old, are_keys) = (self.identities(&self.rows), self.ty.primary_key().is_some());
        // A row can be moved only by deleting it, which a trigger would take at its word.
        let unmoved: Option<Vec<Value>> = layout.has_triggers.then(|| {
            let order = without_moves(&old, &self.identities(rows), are_keys);
            order.into_iter().map(|row| rows[row].clone()).collect()
        });
        let rows = unmoved.as_deref().unwrap_or(rows);
        let places = places(&old, &self.identities(rows), are_keys);
        (0..self.rows.len())
            .filter(|place| places.binary_search(place).is_err())
            .try_for_each(delete)?;
        // SQLite checks a key at each row. One that is not free yet is tried again in the other direction,
        // and what is left after that is part of a swap.
        let mut waiting: Vec<(&Value, usize)> = rows
            .iter()
            .zip(places.iter().copied())
            .filter(|(row, place)| **row != self.rows[*place])
            .collect();
        for _ in 0..2 {
            for change in std::mem::take(&mut waiting) {
                match update(&change) {
                    Err(error) if is_repeated_key(&error) => waiting.push(change),
                    done => done?,
                }
            }
            waiting.reverse();
        }
        if layout.has_triggers && !waiting.is_empty() {
            return Err(Error::Misfit(format!(
                "rows of {} swap a unique value. SQLite can do that only by deleting them, which the file's triggers would see",
                self.ty.title()
            )));
        }
        waiting.iter().try_for_each(|(_, place)| delete(*place))?;
        let hidden = usize::from(layout.has_hidden_address);
        for (row, place) in waiting {
            insert(
                &[&columns[..], &layout.address[..hidden]].concat(),
                [&stored(row)[..], &self.addresses[place][..hidden]].concat(),
            )?;
        }
        Ok(rows[places.len()..].iter().try_for_each(|row| insert(&columns, stored(row)))?)
    }

    /// Requires that the file now holds these rows. A column's type or a trigger might have changed one.
    pub fn confirm(&self, connection: &Connection, rows: &[Value]) -> Result<(), Error> {
        let mut found = Stored::read(Some(connection), &self.ty)
            .map_err(|error| match error {
                Error::Misfit(what) => Error::Misfit(format!(
                    "the file would change what is written to it, so that {what}"
                )),
                other => other,
            })?
            .rows;
        if found == rows {
            return Ok(());
        }
        let mut wanted: Vec<&Value> = rows.iter().collect();
        wanted.sort();
        found.sort();
        let Some(position) = (0..found.len().max(wanted.len()))
            .find(|&own| found.get(own) != wanted.get(own).copied())
        else {
            return Ok(());
        };
        let describe =
            |row: Option<&Value>| row.map_or("nothing".into(), |row| self.ty.row.describe(row));
        let (wanted, found) =
            (describe(wanted.get(position).copied()), describe(found.get(position)));
        Err(Error::Misfit(format!(
            "{} would hold {found} in place of {wanted}: a trigger changes it, or a column of the file cannot hold the value exactly",
            self.ty.title()
        )))
    }
}

fn is_repeated_key(error: &rusqlite::Error) -> bool {
    use rusqlite::ffi::{SQLITE_CONSTRAINT_PRIMARYKEY, SQLITE_CONSTRAINT_UNIQUE};
    let error = error.sqlite_error().filter(|own| own.code == ErrorCode::ConstraintViolation);
    error.is_some_and(|own| {
        matches!(own.extended_code, SQLITE_CONSTRAINT_PRIMARYKEY | SQLITE_CONSTRAINT_UNIQUE)
    })
}
