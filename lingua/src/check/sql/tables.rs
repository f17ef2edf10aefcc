//! The types of rows and tables, and the declarations of the database.

use std::sync::Arc;

use super::{Scope, Visible};
use crate::check::Checker;
use crate::check::scope::{Frame, Meaning, Mode, Wanted, not_free};
use crate::sql::{
    Column, Constant, Constraint, Form, Function, Key, Kind, Reference, RowType, Scalar, Size,
    TableType,
};
use crate::syntax::sql::tree::{self, Yoke};
use crate::syntax::sql::{invalid, unsupported};
use crate::syntax::tree::Name;
use crate::types::{Shape, Type};
use crate::{Diagnostic, Span, Value};

/// Notes what a constraint says about one column by itself.
fn narrow(columns: &mut [Column], condition: &Scalar) {
    let Form::Apply(function, operands) = &condition.form else { return };
    match (function, &operands[0].form) {
        (Function::Fits(size), Form::Column(_, position)) => {
            if let Size::Number { decimals, .. } = size {
                columns[*position].kind = Kind::Number(Some(*decimals));
            }
            columns[*position].size = Some(size.clone());
        }
        (Function::Not, Form::Apply(Function::Is, sides)) => {
            if let (Form::Column(_, position), Form::Empty) = (&sides[0].form, &sides[1].form) {
                columns[*position].may_be_empty = false;
            }
        }
        _ => {}
    }
}

impl Checker<'_> {
    pub(in crate::check) fn sql_type(&mut self, written: &tree::Type) -> Type {
        // A type sees no variable and no routine.
        let frame = Frame { mode: Mode::Yoke, ..Frame::default() };
        let resolve = |checker: &mut Self| match written {
            tree::Type::RowOf(name) => {
                let table = checker.resolve_type(&crate::syntax::tree::Type::Named(name.clone()));
                if table.rows().is_none() && !matches!(table.shape(), Shape::Unknown) {
                    checker.mismatch("table-expected", "a table", &table, name.span);
                }
                table.rows().map_or(Shape::Unknown.into(), RowType::ty)
            }
            tree::Type::Row(columns, span) => {
                if columns.yokes.iter().any(|(yoke, ..)| !matches!(yoke, Yoke::EachRow(_))) {
                    checker.report(invalid(*span, "a single row has no key"));
                }
                checker.row_type(columns, *span).ty()
            }
            tree::Type::Table(columns, span) => checker.table_type(columns, *span),
        };
        self.framed(frame, resolve).0
    }

    fn row_type(&mut self, written: &tree::Columns, span: Span) -> Arc<RowType> {
        let mut columns: Vec<Column> = vec![];
        for (position, column) in written.columns.iter().enumerate() {
            if let Some(earlier) =
                written.columns[..position].iter().find(|earlier| earlier.name == column.name)
            {
                self.report(not_free(&column.name, earlier.name.span));
            }
            columns.push(self.declared_column(column));
        }
        if columns.is_empty() {
            self.report(invalid(span, "a table needs a column"));
        }
        // Constraints are evaluated on rows that may yet break them.
        let row = Arc::new(RowType { columns: columns.clone(), constraints: vec![] });
        let mut constraints = vec![];
        for (yoke, name, span) in &written.yokes {
            let Yoke::EachRow(condition) = yoke else { continue };
            let mut compiler = self.compiler(*span);
            let source = Visible {
                name: None,
                register: compiler.register(),
                row: row.clone(),
                is_outer: false,
                key: None,
            };
            compiler.scopes.push(Scope { sources: vec![source], aggregates: None });
            let condition = compiler.condition(condition);
            if !compiler.arguments.is_empty() || compiler.registers > 1 {
                self.report(unsupported(*span, "a constraint that reads anything but its own row"));
            }
            narrow(&mut columns, &condition);
            constraints.push(Constraint { name: name.clone(), condition, span: *span });
        }
        RowType { columns, constraints }.into()
    }

    fn declared_column(&mut self, written: &tree::Column) -> Column {
        let mut compiler = self.compiler(written.name.span);
        let default = written.default.as_ref().map(|default| compiler.scalar(default));
        let kind = match written
            .kind
            .or(default.as_ref().and_then(|own| own.kind))
            .unwrap_or(Kind::Word)
        {
            Kind::Number(_) => Kind::Number(None),
            other => other,
        };
        let default = default.map(|own| compiler.fit(own, kind, "the column"));
        let default = default.and_then(|own| match (own.form, kind) {
            (Form::Empty, _) => None,
            (Form::Constant(Constant::Number(moment)), Kind::Moment(calendar)) => {
                calendar.format(moment.to_i64()?).map(Value::Word)
            }
            (Form::Constant(Constant::Number(number)), _) => Some(Value::Number(number)),
            (Form::Constant(Constant::Boolean(truth)), _) => Some(Value::Boolean(truth)),
            (Form::Constant(Constant::Word(text)), _) => Some(Value::Word(text)),
            _ => {
                self.report(unsupported(own.span, "a default that is no literal"));
                None
            }
        });
        Column { name: written.name.text.clone(), kind, may_be_empty: true, size: None, default }
    }

    fn table_type(&mut self, written: &tree::Columns, span: Span) -> Type {
        let (row, mut keys) = (self.row_type(written, span), Vec::<Key>::new());
        for (yoke, name, span) in &written.yokes {
            let Yoke::NoRepetitions { columns, is_primary } = yoke else { continue };
            if let Some(earlier) = keys.iter().find(|key| key.is_primary && *is_primary) {
                self.report(
                    invalid(*span, "a table has one primary key").label(earlier.span, "the first"),
                );
            }
            let columns = self.columns(&row, columns);
            keys.extend(columns.map(|columns| Key {
                name: name.clone(),
                columns,
                is_primary: *is_primary,
                span: *span,
            }));
        }
        let table = Arc::new(TableType { name: None, row, keys }).ty();
        let others = written
            .yokes
            .iter()
            .filter_map(|(yoke, ..)| if let Yoke::Other(own) = yoke { Some(own) } else { None });
        table.with_yokes(others.map(|yoke| self.yoke(yoke, &table)).collect())
    }

    /// A column's position.
    pub(super) fn column(&mut self, row: &RowType, name: &Name) -> Option<usize> {
        let position = row.position(&name.text);
        // A query with an error has one column without a name.
        if position.is_none() && row.position("").is_none() {
            let names: Vec<&str> = row.columns.iter().map(|column| &*column.name).collect();
            let error = Diagnostic::error(
                "attribute-unknown",
                name.span,
                format!("there is no column `{name}`"),
            );
            self.report(
                error
                    .hint(format!("the columns are `{}`", names.join("`, `")))
                    .suggest(&name.text, names),
            );
        }
        position
    }

    /// The positions of columns, of which none may be named twice.
    pub(super) fn columns(&mut self, row: &RowType, names: &[Name]) -> Option<Vec<usize>> {
        if let Some((_, again)) =
            names.iter().enumerate().find(|(position, name)| names[..*position].contains(name))
        {
            self.report(invalid(again.span, format!("the column `{again}` is named twice")));
        }
        names.iter().map(|name| self.column(row, name)).collect::<Vec<_>>().into_iter().collect()
    }

    pub(in crate::check) fn sql_declaration(&mut self, written: &tree::Declaration) {
        if let Some((name, ty)) = &written.table {
            let ty = self.resolve_type(ty);
            let ty = match ty.table() {
                Some(table) => {
                    let named = TableType {
                        name: Some(name.text.clone()),
                        row: table.row.clone(),
                        keys: table.keys.clone(),
                    };
                    Arc::new(named).ty().with_yokes(ty.yokes().to_vec())
                }
                None if matches!(ty.shape(), Shape::Unknown) => ty,
                None => return self.mismatch("table-expected", "a table type", &ty, name.span),
            };
            self.declare(name, Meaning::Table(ty.clone()));
            self.sql.tables.push((name.clone(), ty));
        }
        self.sql.unresolved.extend(written.references.iter().cloned());
    }

    /// The table of this name, even where a variable stands for it.
    pub(in crate::check) fn table_named(&self, name: &str) -> Option<(&Type, Span)> {
        self.scopes.iter().rev().filter_map(|scope| scope.get(name)).find_map(|entry| match &entry
            .meaning
        {
            Meaning::Table(ty) => Some((ty, entry.span)),
            _ => None,
        })
    }

    /// Resolves the references that have been declared since this was last done.
    pub(in crate::check) fn resolve_references(&mut self) {
        for written in std::mem::take(&mut self.sql.unresolved) {
            if self
                .table_named(&written.child.text)
                .is_some_and(|(_, span)| span.file != written.span.file)
            {
                self.report(invalid(
                    written.span,
                    "a reference is declared in the file that declares its child",
                ));
            }
            let reference = self.reference(&written);
            self.sql.references.extend(reference);
        }
    }

    pub(super) fn reference(&mut self, written: &tree::Reference) -> Option<Arc<Reference>> {
        let [child, parent] =
            [&written.child, &written.parent].map(|name| match self.table_named(&name.text) {
                Some((ty, _)) => ty.table().cloned(),
                None => {
                    self.undeclared(name, Wanted::Table);
                    None
                }
            });
        let (child, parent, span) = (child?, parent?, written.span);
        let child_columns = self.columns(&child.row, &written.child_columns)?;
        let namesakes = || {
            written
                .child_columns
                .iter()
                .map(|name| parent.row.position(&name.text))
                .collect::<Option<Vec<usize>>>()
        };
        let parent_columns = match &written.parent_columns[..] {
            [] => namesakes()
                .filter(|_| !Arc::ptr_eq(&child, &parent))
                .or_else(|| Some(parent.primary_key()?.columns.clone())),
            names => Some(self.columns(&parent.row, names)?),
        };
        let Some(parent_columns) =
            parent_columns.filter(|columns| columns.len() == child_columns.len())
        else {
            let message =
                format!("it is not clear which columns of `{}` this refers to", written.parent);
            self.report(
                invalid(span, message).hint("name as many of them as there are here, in brackets"),
            );
            return None;
        };
        for (&own, &other) in child_columns.iter().zip(&parent_columns) {
            let (own, other) = (&child.row.columns[own], &parent.row.columns[other]);
            if own.kind.join(other.kind).is_none() {
                let message = format!(
                    "`{}` is a {}, but `{}.{}` is a {}",
                    own.name, own.kind, written.parent, other.name, other.kind
                );
                self.error("inconsistent-bodies", span, message);
            }
        }
        Some(
            Reference {
                child,
                child_columns,
                parent,
                parent_columns,
                cascades: written.cascades,
                span,
            }
            .into(),
        )
    }
}
