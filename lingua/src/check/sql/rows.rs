//! Queries, rows and moments in Lingua's own expressions.

use std::sync::Arc;

use super::Compiler;
use super::queries::{literal_outputs, row_of};
use super::scalars::{empty, only};
use crate::Span;
use crate::check::Checker;
use crate::check::expressions::{Form, Typed, broken};
use crate::check::scope::Mode;
use crate::program::{Arithmetic, Comparison, ExprKind};
use crate::sql::{Column, Function, Kind, Operation, Query, RowType, Scalar, Summary};
use crate::syntax::sql::tree::{self, Expression, Form as Sql};
use crate::syntax::sql::{empty_field, invalid};
use crate::syntax::tree::{self as lingua, ExprKind as Written, Name};
use crate::types::{Shape, Type};

/// Whether the table that a yoke is about has a row, or with `keys` a group, that meets the condition.
fn has_such(
    filter: tree::Scalar,
    keys: Vec<tree::Scalar>,
    having: Option<tree::Scalar>,
) -> tree::Scalar {
    let span = filter.span;
    let origin = tree::Origin::Lingua(Written::CurrentRecord.at(span));
    Sql::Exists(Arc::new(tree::Select {
        is_distinct: false,
        outputs: vec![tree::Output::One(Sql::Empty(None).at(span), Name::new("row", span))],
        sources: vec![tree::Source { origin, alias: None, condition: None, is_outer: false }],
        filter: Some(filter),
        keys,
        having,
        order: vec![],
        limit: None,
        offset: None,
        span,
    }))
    .at(span)
}

/// The row that a select must yield to be stored as this element of a collection.
fn layout(element: &Type) -> Option<Arc<RowType>> {
    let column = |name: &str, ty: &Type| {
        let kind = Kind::of(&ty.common_body(ty)?)?;
        Some(Column { name: name.into(), kind, may_be_empty: true, size: None, default: None })
    };
    let columns = match (element.row(), element.shape()) {
        (Some(row), _) => return Some(row.clone()),
        (_, Shape::Record(attributes)) => {
            attributes.iter().map(|(name, ty)| column(name, ty)).collect::<Option<_>>()?
        }
        _ => vec![column("", element)?],
    };
    Some(RowType { columns, constraints: vec![] }.into())
}

/// Where each column of one row goes in another: by name if they have the same names, else in order.
/// The attributes of a record have no order.
fn places(from: &RowType, to: &RowType, is_ordered: bool) -> Option<Vec<usize>> {
    let by_name =
        from.columns.iter().map(|column| to.position(&column.name)).collect::<Option<_>>();
    let in_order = || is_ordered.then(|| (0..to.columns.len()).collect());
    by_name.or_else(in_order).filter(|_| from.columns.len() == to.columns.len())
}

impl Compiler<'_, '_> {
    /// Each field of a Lingua value that is a row, with its column's name.
    fn fields(&mut self, row: Typed) -> Vec<(String, Scalar)> {
        let Some(columns) = row.ty.row().cloned() else { return vec![] };
        let (span, argument) = (row.expr.span, self.pass(row));
        let field = |(position, column): (usize, &Column)| {
            let form = crate::sql::Form::Field(argument, position);
            (
                column.name.clone(),
                Scalar { form, kind: Some(column.kind), may_be_empty: column.may_be_empty, span },
            )
        };
        columns.columns.iter().enumerate().map(field).collect()
    }

    /// A simple value, or `empty-word` and its like.
    fn field_value(&mut self, written: &lingua::Expr) -> Scalar {
        let word = written.as_variable().filter(|name| self.checker.lookup(&name.text).is_none());
        if let Some(kind) = word.and_then(|name| empty_field(&name.text)) {
            return Scalar { kind: Some(kind), ..empty(written.span) };
        }
        let value = self.checker.typed(written);
        self.simple(value)
    }

    fn row(
        mut self,
        ty: &Arc<RowType>,
        places: &[usize],
        fields: Vec<(String, Scalar)>,
        span: Span,
    ) -> Form {
        let fields = self.whole_row(
            ty,
            places,
            fields.into_iter().map(|(_, value)| Some(value)).collect(),
            span,
        );
        self.expression(Operation::Row(fields), ty.ty(), span)
    }
}

impl Checker<'_> {
    pub(in crate::check) fn sql_expression(&mut self, written: &Expression, span: Span) -> Form {
        let (is_wanted_as_rows, is_in_yoke) =
            (self.sql.wanted_as_rows.contains(&span), self.frame.mode == Mode::Yoke);
        let mut compiler = self.compiler(span);
        let value = match written {
            Expression::Select(select) => {
                let query = compiler.query(select);
                if query.result.position("").is_some() {
                    return broken();
                } else if is_wanted_as_rows || query.result.columns.len() > 1 {
                    let ty = query.result.array();
                    return compiler.expression(Operation::Rows(query), ty, span);
                }
                only(query, span)
            }
            Expression::Scalar(scalar) => compiler.scalar(scalar),
            Expression::Row(rest, name, value) => {
                return self.new_row(rest.as_ref(), name, value, span);
            }
            Expression::EachRow(_) if !is_in_yoke => return self.outside_yoke("`all`", span),
            Expression::EachRow(conjuncts) => {
                let all = Sql::Junction(
                    false,
                    conjuncts.iter().map(|(conjunct, _)| conjunct.clone()).collect(),
                );
                compiler.scalar(&has_such(all.at(span).negated(), vec![], None).negated())
            }
            Expression::Sized(size, operand) => {
                let operand = compiler.field_value(operand);
                compiler.apply(Function::Fits(size.clone()), vec![operand], span)
            }
        };
        compiler.value(value)
    }

    fn new_row(
        &mut self,
        rest: Option<&lingua::Expr>,
        name: &Name,
        value: &lingua::Expr,
        span: Span,
    ) -> Form {
        let rest = rest.map(|row| self.typed(row));
        match &rest {
            Some(row) if row.ty.row().is_none() => {
                self.lacks_columns("record-expected", "a row", row);
                return broken();
            }
            Some(row) if row.ty.row().is_some_and(|own| own.position(&name.text).is_some()) => self
                .error(
                    "identifier-not-free",
                    name.span,
                    format!("the row already has the column `{name}`"),
                ),
            _ => {}
        }
        let mut compiler = self.compiler(span);
        let mut fields = rest.map_or(vec![], |row| compiler.fields(row));
        fields.push((name.text.clone(), compiler.field_value(value)));
        let ty = row_of(fields.iter().map(|(name, value)| (name.clone(), value)));
        compiler.row(&ty, &(0..fields.len()).collect::<Vec<_>>(), fields, span)
    }

    /// An expression that is to be a collection, so that a query in its place is a table.
    pub(in crate::check) fn collection(&mut self, written: &lingua::Expr) -> Typed {
        let mut pending = vec![written];
        while let Some(next) = pending.pop() {
            match &next.kind {
                Written::Sql(_) => drop(self.sql.wanted_as_rows.insert(next.span)),
                Written::If(parts) => pending.extend(&parts[1..]),
                _ => pending.extend(next.argument_of("old")),
            }
        }
        self.typed(written)
    }

    /// An expression that is to be stored under a type. Rows are converted to what that holds.
    pub(in crate::check) fn typed_for(&mut self, written: &lingua::Expr, wanted: &Type) -> Typed {
        let is_collection = matches!(wanted.shape(), Shape::Collection(..));
        let found = if is_collection { self.collection(written) } else { self.typed(written) };
        let span = found.expr.span;
        let (own, element) = match wanted.shape() {
            Shape::Collection(_, element) => (found.ty.rows().cloned(), element),
            _ => (found.ty.row().filter(|_| wanted.row().is_some()).cloned(), wanted),
        };
        let target = own.filter(|_| wanted.common_body(&found.ty).is_none()).zip(layout(element));
        let is_ordered = element.row().is_some() || !matches!(element.shape(), Shape::Record(_));
        let Some((places, row)) =
            target.and_then(|(own, row)| Some((places(&own, &row, is_ordered)?, row)))
        else {
            return found;
        };
        let mut compiler = self.compiler(span);
        let (kind, ty) = if is_collection {
            let literals = compiler.checker.query_in(&found).map_or(vec![], literal_outputs);
            let Some((source, visible)) = compiler.over_rows(found, None) else {
                unreachable!("it has rows")
            };
            let given = visible.columns_or(&literals, span);
            let outputs = compiler.whole_row(&row, &places, given, span);
            let query = compiler.plain_query(source, vec![], outputs, row, span);
            compiler.expression(
                Operation::Rows(query),
                wanted.common_body(wanted).unwrap_or(wanted.clone()),
                span,
            )
        } else {
            let fields = compiler.fields(found);
            compiler.row(&row, &places, fields, span)
        };
        Typed { expr: kind.at(span), ty }
    }

    /// The query whose rows an expression yields, if it is one.
    fn query_in(&self, rows: &Typed) -> Option<&Query> {
        let ExprKind::Call(call) = &rows.expr.kind else { return None };
        match &*self.sql.operations.get(!call.callee.0)?.1 {
            Operation::Rows(query) => Some(query),
            _ => None,
        }
    }

    /// `r.Name`.
    pub(in crate::check) fn read_field(&mut self, row: Typed, name: &Name, span: Span) -> Form {
        let mut compiler = self.compiler(span);
        let field = compiler.field(row, name, span);
        compiler.value(field)
    }

    /// The new row in `r.Name := e`. Nothing for any other assignment.
    pub(in crate::check) fn with_field(
        &mut self,
        row: &Name,
        ty: &Type,
        path: &[lingua::Selector],
        value: &lingua::Expr,
    ) -> Option<Typed> {
        let ([lingua::Selector::Attribute(name)], Some(columns)) = (path, ty.row()) else {
            return None;
        };
        let (row, span) = (self.typed(&lingua::Expr::variable(row)), row.span.to(value.span));
        let position = self.column(columns, name);
        let mut compiler = self.compiler(span);
        let mut fields = compiler.fields(row);
        let value = compiler.field_value(value);
        position
            .and_then(|position| fields.get_mut(position))
            .into_iter()
            .for_each(|field| field.1 = value.clone());
        let (kind, ty) =
            compiler.row(columns, &(0..fields.len()).collect::<Vec<_>>(), fields, span);
        Some(Typed { expr: kind.at(span), ty })
    }

    /// Whether a part of such a value may be assigned to.
    pub(in crate::check) fn require_open(&mut self, ty: &Type, span: Span) -> bool {
        let is_closed = ty.table().is_some() || ty.row().is_some();
        if is_closed {
            let error = invalid(
                span,
                "a part of a table, or of a row inside something else, cannot be assigned to",
            );
            self.report(error.hint("write `update`, or assign to the whole variable"));
        }
        !is_closed
    }

    /// A sum or a difference with a moment in it.
    pub(in crate::check) fn on_moments(
        &mut self,
        operation: Arithmetic,
        sides: [Typed; 2],
        span: Span,
    ) -> Form {
        let mut compiler = self.compiler(span);
        let operands = sides.map(|side| compiler.simple(side)).into();
        let value = compiler.apply(Function::Arithmetic(operation), operands, span);
        compiler.value(value)
    }

    /// `r.Name is null`. Nothing if the type is another.
    pub(in crate::check) fn null_test(
        &mut self,
        subject: &lingua::Expr,
        ty: &lingua::Type,
        span: Span,
    ) -> Option<ExprKind> {
        let lingua::Type::Named(name) = ty else { return None };
        (name.text.eq_ignore_ascii_case("null") && self.lookup(&name.text).is_none())
            .then_some(())?;
        let mut compiler = self.compiler(span);
        let subject = match subject.sql() {
            Some(Expression::Select(select)) => only(compiler.one_column(select), subject.span),
            _ => compiler.scalar(&Sql::Lingua(subject.clone()).at(subject.span)),
        };
        let test = compiler.apply(Function::Is, vec![subject, empty(span)], span);
        Some(compiler.value(test).0)
    }

    /// `visited(r)`, or `no-repetitions(Name)` in a table's yoke. Nothing for any other call.
    pub(in crate::check) fn sql_call(&mut self, call: &lingua::Expr) -> Option<Form> {
        let (Written::Call(name, arguments), span) = (&call.kind, call.span) else { return None };
        if name.text == "visited"
            && self.lookup(&name.text).is_none()
            && !self.sql.cursors.is_empty()
        {
            return Some(self.visited(arguments, span));
        }
        let is_about_rows =
            self.frame.mode == Mode::Yoke && self.frame.variables.first()?.ty.rows().is_some();
        let columns = call
            .repetition_free()
            .filter(|names| is_about_rows && self.lookup(&names[0].text).is_none())?;
        let keys: Vec<tree::Scalar> =
            columns.into_iter().map(|name| Sql::Column(name).at(span)).collect();
        let filled = Sql::Junction(
            false,
            keys.iter().cloned().map(tree::Scalar::tested_for_a_value).collect(),
        )
        .at(span);
        let sides = [
            Sql::Aggregate(Summary::Count, false, None),
            Sql::Lingua(Written::Number(1.into()).at(span)),
        ];
        let repeated = Sql::Apply(
            Function::Compare(Comparison::Greater),
            sides.map(|side| side.at(span)).into(),
        )
        .at(span);
        let mut compiler = self.compiler(span);
        let value = compiler.scalar(&has_such(filled, keys, Some(repeated)).negated());
        Some(compiler.value(value))
    }
}
