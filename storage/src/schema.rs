//! Holds a file's schema against the declarations, and makes the tables that it lacks.

use std::collections::BTreeSet;
use std::sync::Arc;

use lingua_language::sql::{Column, Reference, RowType, TableType};
use rusqlite::{Connection, OptionalExtension};

use crate::fields::{declared_type, holds_text};
use crate::{Error, name_of, quoted};

/// How the file holds a declared table.
pub struct Layout {
    /// The quoted names of what tells one row from another, and gives the rows their order.
    pub address: Vec<String>,
    /// Whether that is a number which no column shows, and which a row must keep to keep its place.
    pub has_hidden_address: bool,
    /// For each declared column, whether it turns numbers into text.
    pub holds_text: Vec<bool>,
    /// Whether deleting or inserting a row may do more than that.
    pub has_triggers: bool,
}

pub fn require_distinct_names(declared: &[Arc<TableType>]) -> Result<(), Error> {
    let tables = declared.iter().map(|table| name_of(table)).collect();
    let columns =
        declared.iter().map(|table| table.row.columns.iter().map(|column| &*column.name).collect());
    for names in std::iter::once::<Vec<&str>>(tables).chain(columns) {
        let mut seen = BTreeSet::new();
        if let Some(name) =
            names.iter().find(|name| !seen.insert(name.to_ascii_lowercase()) || name.contains('\0'))
        {
            return Err(Error::Misfit(format!(
                "SQLite cannot tell the name `{name}` from another, since it ignores letter case"
            )));
        }
    }
    Ok(())
}

/// Nothing if the file has no such table.
pub fn layout(connection: &Connection, table: &TableType) -> Result<Option<Layout>, Error> {
    let name = name_of(table);
    let misfit = |what: String| {
        Err(Error::Misfit(format!("the table `{name}` does not fit its declaration: {what}")))
    };
    let listed =
        "SELECT type, wr FROM pragma_table_list WHERE schema = 'main' AND name = ?1 COLLATE NOCASE";
    let Some((kind, lacks_rowid)): Option<(String, bool)> =
        connection.query_row(listed, [name], |row| row.try_into()).optional()?
    else {
        return Ok(None);
    };
    if kind != "table" {
        return misfit(format!("in the file it is of the kind `{kind}`"));
    }
    let mut statement = connection
        .prepare("SELECT name, type, pk, hidden FROM pragma_table_xinfo(?1) ORDER BY pk")?;
    let found: Vec<(String, String, i64, i64)> =
        statement.query_map([name], |row| row.try_into())?.collect::<Result<_, _>>()?;
    let own = |name: &str| found.iter().find(|(own, ..)| own.eq_ignore_ascii_case(name));
    for (name, _, _, hidden) in &found {
        if !table.row.columns.iter().any(|column| column.name.eq_ignore_ascii_case(name)) {
            return misfit(format!("the file has a column `{name}`, which is not declared"));
        } else if *hidden != 0 {
            return misfit(format!("in the file, `{name}` is a generated column"));
        }
    }
    if let Some(missing) = table.row.columns.iter().find(|column| own(&column.name).is_none()) {
        return misfit(format!("the file lacks the column `{}`", missing.name));
    }
    let key: Vec<_> = found.iter().filter(|(_, _, place, _)| *place > 0).collect();
    let address = match ["rowid", "_rowid_", "oid"].into_iter().find(|name| own(name).is_none()) {
        _ if lacks_rowid => key.iter().map(|(name, ..)| quoted(name)).collect(),
        Some(name) => vec![name.into()],
        None => return misfit("its columns hide SQLite's row numbers".into()),
    };
    let has_index_for_key: bool = connection.query_row(
        "SELECT count(*) FROM pragma_index_list(?1) WHERE origin = 'pk'",
        [name],
        |row| row.get(0),
    )?;
    let holds_text = table
        .row
        .columns
        .iter()
        .map(|column| own(&column.name).is_some_and(|(_, ty, ..)| holds_text(ty)));
    Ok(Some(Layout {
        address,
        has_hidden_address: !lacks_rowid && (key.is_empty() || has_index_for_key),
        holds_text: holds_text.collect(), has_triggers: connection.query_row(
"SELECT count(*) > 0 FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = ?1 COLLATE NOCASE", [name], |row| row.get(0))?,
    }))
}

/// Keys and references are declared for the sake of other programs. Checks and defaults are Lingua's.
pub fn create(
    connection: &Connection,
    table: &Arc<TableType>,
    references: &[Arc<Reference>],
) -> Result<(), Error> {
    let listed = |row: &RowType, columns: &[usize]| {
        columns.iter().map(|&own| quoted(&row.columns[own].name)).collect::<Vec<_>>().join(", ")
    };
    let column = |own: &Column| {
        format!(
            "{} {}{}",
            quoted(&own.name),
            declared_type(own),
            if own.may_be_empty { "" } else { " NOT NULL" }
        )
    };
    let keys = table.keys.iter().map(|key| {
        format!(
            "{} ({})",
            if key.is_primary { "PRIMARY KEY" } else { "UNIQUE" },
            listed(&table.row, &key.columns)
        )
    });
    let references = references.iter().filter(|own| {
        Arc::ptr_eq(&own.child, table)
            && own.parent.keys.iter().any(|key| key.columns == own.parent_columns)
    });
    let references = references.map(|own| {
        let (parent, action) =
            (quoted(name_of(&own.parent)), if own.cascades { " ON DELETE CASCADE" } else { "" });
        format!(
            "FOREIGN KEY ({}) REFERENCES {parent} ({}){action}",
            listed(&table.row, &own.child_columns),
            listed(&own.parent.row, &own.parent_columns)
        )
    });
    let parts: Vec<String> =
        table.row.columns.iter().map(column).chain(keys).chain(references).collect();
    Ok(connection
        .execute(&format!("CREATE TABLE {} ({})", quoted(name_of(table)), parts.join(", ")), [])
        .map(drop)?)
}

/// Each row that breaks one of the file's own references to or from a declared table.
pub fn orphans(
    connection: &Connection,
    declared: &[&TableType],
) -> Result<BTreeSet<(String, Option<i64>, String)>, Error> {
    let is_declared =
        |name: &str| declared.iter().any(|table| name_of(table).eq_ignore_ascii_case(name));
    let edges = "SELECT DISTINCT own.name, key.\"table\" FROM sqlite_schema own, pragma_foreign_key_list(own.name) key WHERE own.type = 'table'";
    let edges: Vec<(String, String)> = connection
        .prepare(edges)?
        .query_map([], |row| row.try_into())?
        .collect::<Result<_, _>>()?;
    let mut orphans = BTreeSet::new();
    for (child, parent) in
        edges.into_iter().filter(|(child, parent)| is_declared(child) || is_declared(parent))
    {
        let mut check = connection
            .prepare("SELECT rowid FROM pragma_foreign_key_check(?1) WHERE parent = ?2")?;
        // SQLite cannot check a reference to columns that are no key, and neither has it ever kept one.
        let rows = check.query_map([&child, &parent], |row| row.get(0))?.map_while(Result::ok);
        orphans.extend(rows.map(|row| (child.clone(), row, parent.clone())));
    }
    Ok(orphans)
}
