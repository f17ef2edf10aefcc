//! Constraints and references: what may be assumed of them, and the checks that keep them.

use lingua_language::program::Slot;
use lingua_language::sql::{Calendar, Kind, Link, Reference, Register, RowType, SqlType};
use lingua_language::{ErrorKind, Site, Span};
use lingua_logic::{Sort, Term, Terms};

use super::Encoder;
use super::field::{Field, unpack, zero};
use super::relation::{Part, exists, has_pair, parts_of};
use crate::executor::Executor;

pub(super) fn is_moment(number: Term<'_>, calendar: Calendar) -> Term<'_> {
    let (terms, range) = (number.terms(), calendar.range());
    number.within(terms.int(*range.start()), terms.int(*range.end()))
}

/// Whether these columns of one row and those of another have the same values, none of them empty.
pub(super) fn match_in<'t>(
    own: &[Field<'t>],
    columns: &[usize],
    other: &[Field<'t>],
    others: &[usize],
) -> Term<'t> {
    own[0].value.terms().all(columns.iter().zip(others).map(|(&a, &b)| own[a].equals(other[b])))
}

/// Whether no row, in a part from `first` on, repeats an earlier one in the columns.
pub(super) fn is_key<'t>(
    terms: &'t Terms<'t>,
    parts: &[Part<'t>],
    first: usize,
    columns: &[usize],
) -> Term<'t> {
    !has_pair(terms, parts, first, |own, other| match_in(own, columns, other, columns))
}

/// Whether one of the parents is that of the child.
pub(super) fn is_child_of<'t>(
    reference: &Reference,
    child: &[Field<'t>],
    parents: &[Part<'t>],
) -> Term<'t> {
    let parents: Vec<Part<'t>> = parents.iter().map(Part::renamed).collect();
    exists(child[0].value.terms(), &parents, |parent| {
        match_in(child, &reference.child_columns, parent, &reference.parent_columns)
    })
}

pub(super) fn have_parents<'t>(
    terms: &'t Terms<'t>,
    reference: &Reference,
    children: &[Part<'t>],
    parents: &[Part<'t>],
) -> Term<'t> {
    !exists(terms, children, |child| {
        terms.all(reference.child_columns.iter().map(|&column| !child[column].is_empty))
            & !is_child_of(reference, child, parents)
    })
}

/// The whole relation of subordination.
pub(super) fn is_subordinate<'t>(
    reference: &Reference,
    child: Term<'t>,
    parent: Term<'t>,
) -> Term<'t> {
    let (terms, parents) = (child.terms(), parts_of(parent, &reference.parent.row));
    let has_key = if reference.needs_own_key() {
        is_key(terms, &parents, 0, &reference.parent_columns)
    } else {
        terms.bool(true)
    };
    has_key & have_parents(terms, reference, &parts_of(child, &reference.child.row), &parents)
}

impl<'t, 'p> Encoder<'_, 't, 'p> {
    /// Checks each constraint on all the rows. `is_at_risk` says which of them might have been broken.
    pub fn check_rows(
        &mut self,
        ty: &'p RowType,
        rows: &[Part<'t>],
        is_at_risk: impl Fn(&[usize]) -> bool,
        site: impl Fn(Span) -> Site,
    ) {
        for constraint in &ty.constraints {
            let columns: Vec<usize> =
                constraint.condition.columns().into_iter().map(|(_, column)| column).collect();
            if !columns.is_empty() && !is_at_risk(&columns) {
                continue;
            }
            let broken = rows.iter().map(|part| {
                self.rows.insert(Register(0), part.fields.clone());
                part.exists(
                    self.adjusting_faults(
                        |fault| part.exists(fault),
                        |this| this.scalar(&constraint.condition),
                    )
                    .fails(),
                )
            });
            let broken: Vec<Term<'t>> = broken.collect();
            self.raise_faults(|_| site(constraint.span));
            self.executor.check(
                !self.terms.any(broken),
                ErrorKind::YokeNotSatisfied,
                site(constraint.span),
            );
        }
    }
}

impl<'t, 'p> Executor<'t, 'p> {
    /// Whether a value that is stored satisfies its constraints, and is written in the usual way.
    pub fn fits_sql(&mut self, value: Term<'t>, ty: &'p SqlType) -> Term<'t> {
        match ty {
            SqlType::Moment(calendar) => is_moment(value, *calendar),
            SqlType::Row(row) => self.row_fits(unpack(value, row), row),
            SqlType::Table(table) => {
                let (terms, parts) = (self.terms, parts_of(value, &table.row));
                let rows_fit = terms.all(
                    parts
                        .iter()
                        .map(|part| part.forall(self.row_fits(part.fields.clone(), &table.row))),
                );
                rows_fit
                    & terms.all(table.keys.iter().map(|key| is_key(terms, &parts, 0, &key.columns)))
            }
        }
    }

    fn row_fits(&mut self, fields: Vec<Field<'t>>, ty: &'p RowType) -> Term<'t> {
        let terms = self.terms;
        let is_usual = fields.iter().zip(&ty.columns).map(|(field, column)| {
            let is_in_range = if let Kind::Moment(calendar) = column.kind {
                is_moment(field.value, calendar)
            } else {
                terms.bool(true)
            };
            is_in_range
                & field.is_empty.implies(field.value.equals(zero(terms, field.value.sort())))
        });
        let (is_usual, mut encoder) = (terms.all(is_usual), Encoder::new(self, vec![], &[]));
        encoder.rows.insert(Register(0), fields);
        let is_broken = terms.any(
            ty.constraints.iter().map(|constraint| encoder.scalar(&constraint.condition).fails()),
        );
        is_usual & !is_broken & !terms.any(encoder.faults.iter().map(|fault| fault.raised))
    }

    /// What a store checks of a type of SQL's, before its other yokes.
    pub fn check_constraints(&mut self, value: Term<'t>, ty: &'p SqlType, site: Site) {
        let (terms, mut encoder) = (self.terms, Encoder::new(self, vec![], &[]));
        match ty {
            SqlType::Moment(_) => {}
            SqlType::Row(row) => encoder.check_rows(
                row,
                &[Part::single(terms, unpack(value, row))],
                |_| true,
                |_| site,
            ),
            SqlType::Table(table) => {
                let parts = parts_of(value, &table.row);
                encoder.check_rows(&table.row, &parts, |_| true, |_| site);
                for key in &table.keys {
                    self.check(
                        is_key(terms, &parts, 0, &key.columns),
                        ErrorKind::YokeNotSatisfied,
                        site,
                    );
                }
            }
        }
    }

    /// What the current routine's references say of its variables. A switch has no value at entry.
    pub fn links_hold(&self, is_wanted: impl Fn(&Link) -> bool) -> Term<'t> {
        let value = |slot: Slot| self.frame.readings[slot.0];
        let links = self.program[self.frame.routine].links.iter().filter(|link| is_wanted(link));
        self.terms.all(links.map(|link| {
            let declared = self.terms.bool(link.is_declared);
            let is_in_force = link.switch.map(value).map_or(declared, |own| {
                own.is_initialised.choose(own.value.convert(&Sort::Bool), declared)
            });
            is_in_force.implies(is_subordinate(
                &link.reference,
                value(link.child).value,
                value(link.parent).value,
            ))
        }))
    }
}
