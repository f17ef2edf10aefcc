//! The meaning of Lingua-SQL.

mod changes;
mod constraints;
mod queries;
mod scalars;
mod table;

use std::rc::Rc;

use super::Machine;
use super::datum::Datum;
use super::fault::{Fault, Outcome};
use super::sequence::Sequence;
use crate::program::{Call, Instruction};
use crate::sql::{Form, Operation, Query, Register, RowType, Scalar, Shown, SqlType};
use crate::types::{Shape, Type};
use crate::{Check, ErrorKind, Site, Span, Value};
pub(super) use constraints::KeptReferences;
pub(super) use table::Table;

/// One call of an operation.
struct Evaluation<'m, 'p> {
    machine: &'m mut Machine<'p>,
    arguments: Vec<Datum>,
    /// The row in each register.
    rows: Vec<Datum>,
    /// The results of the subqueries that do not depend on a row.
    answers: Vec<(Span, Rc<Table>)>,
}

fn row(fields: Vec<Datum>) -> Datum {
    Datum::Record(Rc::new(fields))
}

impl<'m, 'p> Evaluation<'m, 'p> {
    fn new(machine: &'m mut Machine<'p>, arguments: Vec<Datum>) -> Evaluation<'m, 'p> {
        Evaluation { machine, arguments, rows: vec![], answers: vec![] }
    }

    fn set(&mut self, Register(register): Register, row: Datum) {
        self.rows.resize(self.rows.len().max(register + 1), Datum::Unset);
        self.rows[register] = row;
    }

    /// An argument that holds rows. It stays a table, so that its indexes last for the call.
    fn table(&mut self, argument: usize) -> Rc<Table> {
        let table = Table::in_datum(&self.arguments[argument]);
        self.arguments[argument] = Datum::Table(table.clone());
        table
    }

    fn collect(&mut self, query: &'p Query, ty: &Type, span: Span) -> Outcome<Datum> {
        let Shape::Collection(kind, element) = ty.shape() else {
            unreachable!("rows make a collection")
        };
        let mut rows = self.query(query)?;
        self.machine.check_rows(&query.result, &rows, None, constraints::at(span))?;
        if element.row().is_none() {
            let is_filled = |row: &Datum| !row.attributes().contains(&Datum::Empty);
            if let Some(row) = rows.iter().find(|row| !is_filled(row)) {
                let detail = format!(
                    "the row {} has an empty field",
                    constraints::describe(&query.result, row)
                );
                return Err(Fault::explained(ErrorKind::EmptyField, span, detail));
            }
            if !matches!(element.shape(), Shape::Record(_)) {
                rows.iter_mut().for_each(|row| *row = row.attributes()[0].clone());
            }
        }
        let sequence = Sequence::of(*kind, rows);
        Ok(if element.row().is_some() {
            Datum::Table(Table::of(sequence).into())
        } else {
            sequence.into()
        })
    }
}

fn why_empty(scalar: &Scalar) -> &'static str {
    match &scalar.form {
        Form::Only(query) if query.has_one_group() => {
            "the query yields NULL, as `sum`, `min`, `max` and `avg` of no rows do; `coalesce` gives that a value"
        }
        Form::Only(_) => "the query finds no row, or its field is NULL",
        _ => "it is NULL; test that with `is null`",
    }
}

impl<'p> Machine<'p> {
    #[inline(never)]
    pub(super) fn operate(
        &mut self,
        call: &'p Call,
        operation: &'p Operation,
        span: Span,
    ) -> Outcome<Datum> {
        let arguments =
            call.values.iter().map(|value| self.evaluate(value)).collect::<Outcome<_>>()?;
        let routine = &self.program[call.callee];
        let result_type = || &routine.variables[routine.arity].ty;
        let mut evaluation = Evaluation::new(self, arguments);
        let result = match operation {
            Operation::Value(scalar) => match evaluation.scalar(scalar)? {
                Datum::Empty => {
                    return Err(Fault::explained(
                        ErrorKind::EmptyField,
                        span,
                        why_empty(scalar).into(),
                    ));
                }
                value => value,
            },
            Operation::Row(fields) => {
                let new = [row(evaluation.scalars(fields)?)];
                self.check_rows(
                    result_type().row().expect("it yields a row"),
                    &new,
                    None,
                    constraints::at(span),
                )?;
                new[0].clone()
            }
            Operation::Rows(query) => evaluation.collect(query, result_type(), span)?,
            Operation::Show(query) => {
                let (rows, ty) = (evaluation.query(query)?, query.result.ty());
                if self.options.shows {
                    let rows = rows.iter().filter_map(|row| row.to_value(&ty)).collect();
                    self.shown.push(Shown { span, row: query.result.clone(), rows });
                }
                return Ok(Datum::Unset);
            }
            Operation::Change(change) => {
                return evaluation.change(change, call, span).map(|()| Datum::Unset);
            }
            Operation::Require(edges) => {
                return evaluation.require(edges, span).map(|()| Datum::Unset);
            }
            Operation::Begin => return Ok(Datum::Unset),
        };
        match self.frame.limit {
            Some(limit) if !result.is_within(limit, result_type()) => {
                Err(Fault::at(ErrorKind::Overflow, span))
            }
            _ => Ok(result),
        }
    }

    /// After an error every variable is as it was before the block.
    #[inline(never)]
    pub(super) fn transaction(&mut self, block: &'p [Instruction]) -> Outcome<()> {
        let base = self.frame.base;
        let before = (self.stack[base..].to_vec(), self.replaced_yokes.clone());
        self.block(block).map_err(|mut fault| {
            self.keep_state(&mut fault);
            self.stack.truncate(base);
            self.stack.extend(before.0);
            self.replaced_yokes = before.1;
            fault
        })
    }

    /// Requires the references that hold between a unit's inputs.
    pub(super) fn check_links(&mut self) -> Outcome<()> {
        let routine = &self.program[self.frame.routine];
        routine.links.iter().filter(|link| link.is_declared).try_for_each(|link| {
            let [child, parent] =
                [link.child, link.parent].map(|slot| Table::in_datum(self.cell(slot)));
            self.check_reference(
                &link.reference,
                &child,
                &parent,
                Site::new(Check::Inputs, link.reference.span),
            )
        })
    }
}

impl RowType {
    fn datum(&self, value: &Value) -> Option<Datum> {
        let Value::Record(fields) = value else { return None };
        fields.keys().all(|name| self.position(name).is_some()).then_some(())?;
        let fields = self.columns.iter().zip(self.fields(value));
        let fields = fields.map(|(column, field)| {
            field.map_or(Some(Datum::Empty), |own| Datum::from_value(own, &column.kind.ty()))
        });
        fields.collect::<Option<_>>().map(row)
    }
}

impl Datum {
    /// Nothing if the value lacks the type's body.
    pub(super) fn from_sql_value(value: &Value, ty: &SqlType) -> Option<Datum> {
        match (value, ty) {
            (Value::Word(text), SqlType::Moment(calendar)) => {
                calendar.parse(text).map(Datum::Small)
            }
            (_, SqlType::Row(row)) => row.datum(value),
            (Value::Array(rows), SqlType::Table(table)) => {
                let rows = rows.iter().map(|each| table.row.datum(each)).collect::<Option<_>>()?;
                Some(Datum::Table(Table::of_rows(rows).into()))
            }
            _ => None,
        }
    }

    /// Nothing unless it is a moment or a row.
    pub(super) fn to_sql_value(&self, ty: &Type) -> Option<Value> {
        match (self, ty.sql()?, ty.shape()) {
            (Datum::Small(moment), SqlType::Moment(calendar), _) => {
                calendar.format(*moment).map(Value::Word)
            }
            (Datum::Record(fields), SqlType::Row(row), Shape::Record(columns)) => {
                Some(row.row(fields.iter().zip(columns).map(|(field, (_, ty))| field.to_value(ty))))
            }
            _ => None,
        }
    }
}
