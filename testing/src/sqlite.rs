//! Runs the same schemas and statements in the interpreter and in SQLite, and compares rows and errors.

use std::ops::Range;

use lingua_language::interpreter::{self, Options};
use lingua_language::sql::RowType;
use lingua_language::{ErrorKind, Value, check_text};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ffi};

use crate::generate::sql::{TABLES, Writer};
use crate::in_parallel;

const STATEMENTS: usize = 40;

type Rows = Vec<Vec<Option<Value>>>;

#[derive(Default)]
struct Tally {
    changes: usize,
    refused: usize,
    queries: usize,
    rows: usize,
    /// Updates that SQLite refused only for a state midway.
    midway: usize,
}

pub fn run(seeds: Range<u64>, jobs: usize) -> bool {
    let all = in_parallel(&seeds.collect::<Vec<_>>(), jobs, |&seed| {
        compare(seed).inspect_err(|what| println!("seed {seed}: {what}"))
    });
    let total = |part: fn(&Tally) -> usize| all.iter().flatten().map(part).sum::<usize>();
    let (changes, refused, disagreements) = (
        total(|own| own.changes),
        total(|own| own.refused),
        all.iter().filter(|own| own.is_err()).count(),
    );
    println!("{} schemas, {changes} changes, of which both refuse {refused}", all.len());
    println!("{} queries with {} rows", total(|own| own.queries), total(|own| own.rows));
    println!("refused by SQLite alone, for a state midway: {}", total(|own| own.midway));
    println!("disagreements: {disagreements}");
    disagreements == 0 && (changes / 10..changes * 6 / 10).contains(&refused)
}

fn fetch(connection: &Connection, query: &str) -> rusqlite::Result<Rows> {
    let field = |own: ValueRef<'_>| {
        own.as_i64().map(Value::from).or(own.as_str().map(|text| Value::Word(text.into()))).ok()
    };
    let mut statement = connection.prepare(query)?;
    let width = statement.column_count();
    statement
        .query_map([], |row| (0..width).map(|position| row.get_ref(position).map(field)).collect())?
        .collect()
}

/// Runs a statement in SQLite, around two faults of its version 3.51. It miscounts an `offset` when
/// it turns `exists` into a join, which a unary plus prevents. And an update of a table that refers
/// to itself may leave a reference dangling, which its own check then finds.
fn execute(connection: &Connection, statement: &str) -> rusqlite::Result<Rows> {
    let transaction = connection.unchecked_transaction()?;
    let rows = fetch(connection, &statement.replace("exists (", "+exists ("))?;
    if !fetch(connection, "PRAGMA foreign_key_check")?.is_empty() {
        let error = ffi::Error::new(ffi::SQLITE_CONSTRAINT_FOREIGNKEY);
        return Err(rusqlite::Error::SqliteFailure(error, None));
    }
    transaction.commit().map(|()| rows)
}

fn listed(ty: &RowType, rows: &[Value]) -> Rows {
    rows.iter().map(|row| ty.fields(row).map(Option::<&Value>::cloned).collect()).collect()
}

fn sorted(mut rows: Rows) -> Rows {
    rows.sort();
    rows
}

/// Whether SQLite refuses an update only for a state that it passes through. It checks keys at each
/// row, and in a table that refers to itself it miscounts references when a key is set to what it was.
fn is_refused_midway(
    connection: &Connection,
    statement: &str,
    code: i32,
    own_error: Option<ErrorKind>,
) -> bool {
    let keeps_references = || {
        connection.execute_batch("PRAGMA foreign_keys = OFF; BEGIN")?;
        let broken = connection
            .execute_batch(statement)
            .and_then(|()| fetch(connection, "PRAGMA foreign_key_check"));
        connection.execute_batch("ROLLBACK; PRAGMA foreign_keys = ON")?;
        broken.map(|rows| rows.is_empty())
    };
    statement.starts_with("update")
        && match code {
            ffi::SQLITE_CONSTRAINT_UNIQUE | ffi::SQLITE_CONSTRAINT_PRIMARYKEY => {
                own_error != Some(ErrorKind::YokeNotSatisfied)
            }
            ffi::SQLITE_CONSTRAINT_FOREIGNKEY => {
                own_error.is_none() && keeps_references() == Ok(true)
            }
            _ => false,
        }
}

fn compare(seed: u64) -> Result<Tally, String> {
    let (mut writer, mut tally) = (Writer::new(seed, false), Tally::default());
    let ([schema, its_schema], connection) =
        (writer.schema(), Connection::open_in_memory().map_err(|error| error.to_string())?);
    let set_up = format!("PRAGMA foreign_keys = ON; PRAGMA case_sensitive_like = ON; {its_schema}");
    connection.execute_batch(&set_up).map_err(|error| error.to_string())?;
    let (mut tables, mut options) = (vec![None; TABLES.len()], Options::default());
    options.shows = true;
    for number in 0..STATEMENTS {
        let is_query = number > 15 && number % 2 == 0;
        let statement = if is_query {
            writer.query()
        } else if number < 15 {
            writer.likely_insert()
        } else {
            writer.change()
        };
        let fault = |what: String| format!("{what}\n{schema}{statement}\non {tables:?}");
        let checked = check_text(&format!("{schema}{statement}"));
        let program =
            checked.program.ok_or_else(|| fault(checked.diagnostics[0].message.clone()))?;
        let main = program.find("main").ok_or("there is no metaprogram")?;
        let run = interpreter::run(&program, main, &tables, &options)
            .map_err(|error| fault(error.to_string()))?;
        let (own_error, theirs) =
            (run.failure.map(|failure| failure.kind), execute(&connection, &statement));
        let code = theirs
            .as_ref()
            .err()
            .map(|error| error.sqlite_error().map_or(0, |own| own.extended_code));
        let their_error = match code {
            None => None,
            Some(code) if is_refused_midway(&connection, &statement, code, own_error) => {
                tally.midway += 1;
                continue;
            }
            Some(ffi::SQLITE_CONSTRAINT_FOREIGNKEY) => Some(ErrorKind::SubordinationViolated),
            Some(code) if code & 0xFF == ffi::SQLITE_CONSTRAINT => {
                Some(ErrorKind::YokeNotSatisfied)
            }
            Some(_) => return Err(fault(format!("SQLite says {theirs:?}"))),
        };
        if own_error != their_error {
            return Err(fault(format!("it ends in {own_error:?}, and in SQLite in {theirs:?}")));
        }
        if let (Some(shown), Ok(theirs)) = (run.shown.first(), theirs) {
            let own = listed(&shown.row, &shown.rows);
            (tally.queries, tally.rows) = (tally.queries + 1, tally.rows + own.len());
            if own != theirs
                && (statement.contains("order by") || sorted(own.clone()) != sorted(theirs.clone()))
            {
                return Err(fault(format!("it yields {own:?}, and in SQLite {theirs:?}")));
            }
        }
        tally.changes += usize::from(!is_query);
        tally.refused += usize::from(own_error.is_some());
        for ((name, table), (_, ty)) in run.variables.iter().zip(program[main].database()) {
            let own = if let Some(Value::Array(rows)) = table {
                sorted(listed(&ty.row, rows))
            } else {
                vec![]
            };
            let theirs = sorted(
                fetch(&connection, &format!("select * from {name}"))
                    .map_err(|error| error.to_string())?,
            );
            if own != theirs {
                return Err(fault(format!("`{name}` holds {own:?}, and in SQLite {theirs:?}")));
            }
        }
        tables = run.variables.into_iter().map(|(_, table)| table).collect();
    }
    Ok(tally)
}
