//! Keeps the tables of a Lingua-SQL program in an SQLite file: the paper's *activate* and *archive*.
//!
//! The semantics are Lingua's own, and SQLite is only the format. A file is locked against other writers
//! from activation to archiving, and all that is written to it is one transaction. Values are bound as
//! parameters. A name cannot be, so it is quoted.

mod differences;
mod fields;
mod schema;
mod tables;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use lingua_language::Value;
use lingua_language::sql::{Reference, TableType};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use tables::Stored;

/// How long a run waits for another to finish with the file.
const PATIENCE: Duration = Duration::from_secs(600);

/// Why a file cannot be activated or archived to. It is then as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file's schema or rows and the program's do not fit each other.
    #[error("{0}")]
    Misfit(String),
    /// There was no file at activation, and another run has made it since. Start again.
    #[error("another run has made the file")]
    Overtaken,
    /// SQLite refused.
    #[error("{0}")]
    Sqlite(#[from] rusqlite::Error),
    /// The file could not be made.
    #[error("{0}")]
    Io(#[from] std::io::Error),
}

/// A file's declared tables, as they were read.
pub struct Database {
    path: PathBuf,
    /// In a transaction. Nothing if there is no file yet.
    connection: Option<Connection>,
    tables: Vec<Stored>,
}

fn begin(path: &Path) -> Result<Connection, Error> {
    // A relative path might be read as `:memory:`, or as a URI.
    let connection =
        Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.busy_timeout(PATIENCE)?;
    // Lingua has kept the references, and SQLite's cascades would reach tables that are not declared.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
    match connection.execute_batch("BEGIN IMMEDIATE") {
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::ReadOnly) => {
            connection.execute_batch("BEGIN")?
        }
        begun => begun?,
    }
    Ok(connection)
}

impl Database {
    /// Locks the file and reads these tables. One that it lacks is empty, as all are if there is no file.
    pub fn activate(path: &Path, declared: &[Arc<TableType>]) -> Result<Database, Error> {
        schema::require_distinct_names(declared)?;
        if path.is_dir() {
            return Err(std::io::Error::from(std::io::ErrorKind::IsADirectory).into());
        }
        let connection = path.symlink_metadata().is_ok().then(|| begin(path)).transpose()?;
        let tables = declared
            .iter()
            .map(|ty| Stored::read(connection.as_ref(), ty))
            .collect::<Result<_, _>>()?;
        Ok(Database { path: path.to_owned(), connection, tables })
    }

    /// The rows of each table, in the order of the declarations.
    pub fn tables(&self) -> impl Iterator<Item = Value> {
        self.tables.iter().map(|table| Value::Array(table.rows.clone()))
    }

    /// Writes what differs in the tables, and commits. The references go into tables that are created.
    pub fn archive(
        mut self,
        tables: &[&[Value]],
        references: &[Arc<Reference>],
    ) -> Result<(), Error> {
        references.iter().try_for_each(|reference| self.require(reference, tables))?;
        if let Some(connection) = self.connection.take() {
            return self.write(&connection, tables, references);
        }
        // A new file appears whole, or not at all.
        let folder = std::path::absolute(&self.path)?.with_file_name("");
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644));
        let draft = builder.prefix(".lingua-").tempfile_in(folder)?;
        self.write(&begin(draft.path())?, tables, references)?;
        match draft.persist_noclobber(&self.path) {
            Err(refusal) if refusal.error.kind() == std::io::ErrorKind::AlreadyExists => {
                Err(Error::Overtaken)
            }
            persisted => Ok(persisted.map(drop).map_err(|refusal| refusal.error)?),
        }
    }

    /// A program may end with a reference removed, but the next run would refuse a file that breaks it.
    fn require(&self, reference: &Reference, tables: &[&[Value]]) -> Result<(), Error> {
        let sides = [
            (&reference.parent, &reference.parent_columns),
            (&reference.child, &reference.child_columns),
        ];
        let [mut parent_keys, mut child_keys] = sides.map(|(ty, columns)| {
            let rows = self.tables.iter().zip(tables).filter(|(own, _)| Arc::ptr_eq(&own.ty, ty));
            let key = |row| {
                columns
                    .iter()
                    .map(|&column| ty.row.fields(row).nth(column)?)
                    .collect::<Option<Vec<_>>>()
            };
            rows.flat_map(|(_, rows)| *rows).filter_map(key).collect::<Vec<_>>().into_iter()
        });
        let mut parents = BTreeSet::new();
        let is_kept = parent_keys.all(|key| parents.insert(key))
            && child_keys.all(|key| parents.contains(&key));
        let broken =
            || Error::Misfit(format!("the run ends with `{reference}` removed and broken"));
        is_kept.then_some(()).ok_or_else(broken)
    }

    fn write(
        &self,
        connection: &Connection,
        tables: &[&[Value]],
        references: &[Arc<Reference>],
    ) -> Result<(), Error> {
        let all = || self.tables.iter().zip(tables);
        if all().all(|(stored, rows)| stored.exists() && stored.rows == *rows) {
            return Ok(());
        }
        let declared: Vec<&TableType> = self.tables.iter().map(|table| &*table.ty).collect();
        let orphans = schema::orphans(connection, &declared)?;
        all().try_for_each(|(stored, rows)| stored.write(connection, rows, references))?;
        all().try_for_each(|(stored, rows)| stored.confirm(connection, rows))?;
        if let Some((child, _, parent)) =
            schema::orphans(connection, &declared)?.difference(&orphans).next()
        {
            return Err(Error::Misfit(format!(
                "a row of `{child}` would have no parent in `{parent}`, which the file requires"
            )));
        }
        Ok(connection.execute_batch("COMMIT")?)
    }
}

/// A name as SQL's text holds it.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn name_of(table: &TableType) -> &str {
    table.name.as_deref().unwrap_or_default()
}
