//! `run --database`.

use std::path::Path;

use lingua_storage::{Database, Error};
use lingua_verifier::language::Value;
use lingua_verifier::language::interpreter::Run;
use lingua_verifier::language::program::Routine;

/// Runs the unit on the file's tables, and archives them if it ends cleanly.
pub fn run(
    path: &Path,
    unit: &Routine,
    mut inputs: Vec<Option<Value>>,
    execute: impl Fn(&[Option<Value>]) -> Result<Run, String>,
) -> Result<Run, String> {
    let (slots, declared): (Vec<_>, Vec<_>) =
        unit.database().map(|(slot, table)| (slot.0, table.clone())).unzip();
    if slots.is_empty() {
        return Err(format!(
            "`{}` has no database: only a metaprogram after a `create table` has",
            unit.name
        ));
    }
    if let Some(&given) = slots.iter().find(|&&slot| inputs[slot].is_some()) {
        return Err(format!(
            "`{}` is read from the database, so it cannot be given too",
            unit.variables[given].name
        ));
    }
    let references: Vec<_> = unit
        .links
        .iter()
        .filter(|link| link.is_declared)
        .map(|link| link.reference.clone())
        .collect();
    loop {
        let database = Database::activate(path, &declared)
            .map_err(|error| format!("cannot activate `{}`: {error}", path.display()))?;
        slots.iter().zip(database.tables()).for_each(|(&slot, rows)| inputs[slot] = Some(rows));
        let run = execute(&inputs)?;
        // The tables are a metaprogram's first variables.
        let tables = slots.iter().map(|&slot| {
            if let Some(Value::Array(rows)) = &run.variables[slot].1 {
                Some(&rows[..])
            } else {
                None
            }
        });
        let Some(tables) = tables.collect::<Option<Vec<_>>>().filter(|_| run.failure.is_none())
        else {
            return Ok(run);
        };
        match database.archive(&tables, &references) {
            Ok(()) => return Ok(run),
            // A run has no effect but on the file, so it can start again on what the other has left there.
            Err(Error::Overtaken) => {}
            Err(error) => {
                return Err(format!(
                    "cannot archive to `{}`, which is as it was: {error}",
                    path.display()
                ));
            }
        }
    }
}
