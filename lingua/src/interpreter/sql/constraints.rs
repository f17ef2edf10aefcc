//! Checks constraints and references, and says which row breaks which.

use std::collections::BTreeMap;
use std::sync::Arc;

use imbl::ordset::DiffItem;

use super::Evaluation;
use super::table::{Keys, Table, key_of};
use crate::interpreter::Machine;
use crate::interpreter::datum::Datum;
use crate::interpreter::fault::{Cause, Fault, Outcome};
use crate::sql::{Key, Reference, RowType, SqlType, TableType};
use crate::{Check, ErrorKind, Site, Span};

/// The longest row that a message shows whole.
const MAX_SHOWN: usize = 300;

/// The checks of the statement here, by the places of their constraints.
pub fn at(statement: Span) -> impl Fn(Span) -> Site + Copy {
    move |constraint| Site::between(Check::Constraint, statement, constraint)
}

pub fn describe(ty: &Arc<RowType>, row: &Datum) -> String {
    let text = row.to_value(&ty.ty()).map_or(String::new(), |row| ty.describe(&row));
    match text.char_indices().nth(MAX_SHOWN) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

fn broken(kind: ErrorKind, site: Site, detail: String) -> Box<Fault> {
    Fault::new(kind, site, Cause::Detail(detail))
}

/// Two rows that agree with this one in the columns.
fn twin_of<'t>(table: &'t Table, columns: &[usize], row: &Datum) -> Option<[&'t Datum; 2]> {
    let places: [usize; 2] = table.find(columns, &key_of(row, columns)?, 2).try_into().ok()?;
    Some(places.map(|place| table.row(place)))
}

/// Requires that none of these rows of the table repeats a key.
pub fn check_key<'r>(
    ty: &TableType,
    key: &Key,
    table: &Table,
    mut rows: impl Iterator<Item = &'r Datum>,
    site: Site,
) -> Outcome<()> {
    let Some(twins) = rows.find_map(|row| twin_of(table, &key.columns, row)) else { return Ok(()) };
    let [first, second] = twins.map(|row| describe(&ty.row, row));
    Err(broken(
        ErrorKind::YokeNotSatisfied,
        site,
        format!("the rows {first} and {second} of {} break `{}`", ty.title(), key.name),
    ))
}

/// Requires that none of these rows of the parent repeats what a reference points at.
pub fn check_targets<'r>(
    reference: &Reference,
    parent: &Table,
    mut rows: impl Iterator<Item = &'r Datum>,
    site: Site,
) -> Outcome<()> {
    let twins = reference
        .needs_own_key()
        .then(|| rows.find_map(|row| twin_of(parent, &reference.parent_columns, row)));
    let Some([first, second]) =
        twins.flatten().map(|twins| twins.map(|row| describe(&reference.parent.row, row)))
    else {
        return Ok(());
    };
    let detail = format!(
        "the rows {first} and {second} of {} are the same to `{reference}`",
        reference.parent.title()
    );
    Err(broken(ErrorKind::SubordinationViolated, site, detail))
}

/// Requires a parent for each of these rows of the child.
pub fn check_parents<'r>(
    reference: &Reference,
    parent: &Table,
    mut rows: impl Iterator<Item = &'r Datum>,
    site: Site,
) -> Outcome<()> {
    let is_orphan = |row: &&Datum| {
        key_of(row, &reference.child_columns)
            .is_some_and(|key| !parent.has(&reference.parent_columns, &key))
    };
    let Some(orphan) = rows.find(is_orphan) else { return Ok(()) };
    let detail = format!(
        "the row {} of {} has no parent, and so breaks `{reference}`",
        describe(&reference.child.row, orphan),
        reference.child.title()
    );
    Err(broken(ErrorKind::SubordinationViolated, site, detail))
}

/// For each reference, the child's and the parent's keys when it was last found to hold.
#[derive(Default)]
pub(in crate::interpreter) struct KeptReferences(BTreeMap<*const Reference, [Keys; 2]>);

impl<'p> Machine<'p> {
    /// Takes the constraints in turn. An error in one, on any row, comes before its being false.
    pub(super) fn check_rows<'r>(
        &mut self,
        ty: &'p Arc<RowType>,
        rows: impl IntoIterator<Item = &'r Datum> + Copy,
        table: Option<&TableType>,
        site: impl Fn(Span) -> Site,
    ) -> Outcome<()> {
        for constraint in &ty.constraints {
            let (mut evaluation, mut breaker) = (Evaluation::new(self, vec![]), None);
            for row in rows {
                evaluation.rows = vec![row.clone()];
                let value =
                    evaluation.scalar(&constraint.condition).map_err(|fault| {
                        match fault.is_value() {
                            true => Fault::new(
                                fault.kind,
                                site(constraint.span),
                                Cause::Error(fault.kind, fault.site.span),
                            ),
                            false => fault,
                        }
                    })?;
                breaker = breaker.or((value == Datum::False).then_some(row));
            }
            if let Some(row) = breaker {
                let owner = table.map_or(String::new(), |table| format!(" of {}", table.title()));
                let detail =
                    format!("the row {}{owner} breaks `{}`", describe(ty, row), constraint.name);
                return Err(broken(ErrorKind::YokeNotSatisfied, site(constraint.span), detail));
            }
        }
        Ok(())
    }

    /// What a store checks of a type of SQL's, before its other yokes.
    #[inline(never)]
    pub(in crate::interpreter) fn check_constraints(
        &mut self,
        datum: &Datum,
        ty: &'p SqlType,
        site: Site,
    ) -> Outcome<()> {
        match ty {
            SqlType::Moment(_) => Ok(()),
            SqlType::Row(row) => self.check_rows(row, [datum], None, |_| site),
            SqlType::Table(ty) => {
                let table = Table::in_datum(datum);
                if !table.is_certified(ty) {
                    self.work(table.len(), site.span)?;
                    let rows: Vec<Datum> = table.rows().map(|(_, row)| row.clone()).collect();
                    self.check_rows(&ty.row, &rows, Some(ty), |_| site)?;
                    ty.keys
                        .iter()
                        .try_for_each(|key| check_key(ty, key, &table, rows.iter(), site))?;
                    table.certify(ty);
                }
                Ok(())
            }
        }
    }

    pub(super) fn check_reference(
        &mut self,
        reference: &Reference,
        child: &Table,
        parent: &Table,
        site: Site,
    ) -> Outcome<()> {
        let Reference { child_columns, parent_columns, .. } = reference;
        let keys = [child.keys(child_columns), parent.keys(parent_columns)];
        // Only a key that has come or gone since then can break it.
        let earlier = self.kept_references.0.remove(&(reference as *const _));
        let mut compared = 0;
        let is_still_kept = earlier.is_some_and(|earlier| {
            earlier.iter().zip(&keys).flat_map(|(old, new)| old.diff(new)).all(|difference| {
                let (DiffItem::Add((key, _)) | DiffItem::Remove((key, _))) = difference;
                compared += 1;
                match parent.find(parent_columns, key, 2).len() {
                    0 => !child.has(child_columns, key),
                    parents => parents == 1,
                }
            })
        });
        self.work(compared, site.span)?;
        if !is_still_kept {
            self.work(child.len() + parent.len(), site.span)?;
            check_targets(reference, parent, parent.rows().map(|(_, row)| row), site)?;
            check_parents(reference, parent, child.rows().map(|(_, row)| row), site)?;
        }
        self.kept_references.0.insert(reference, keys);
        Ok(())
    }
}
