//! Checks the statements, and restores a cursor to a `while` loop.

use std::sync::Arc;

use super::links::assignment;
use super::queries::literal_outputs;
use super::scalars::{constant, empty};
use super::{Compiler, Scope};
use crate::check::Checker;
use crate::check::expressions::{Form, Typed, broken};
use crate::check::scope::{Meaning, Mode};
use crate::program::{
    Arithmetic, Comparison, Expr, ExprKind, Instruction, InstructionKind, Loop, Operation as Core,
    Role, RoutineKind, Slot, Variant, changed_variables,
};
use crate::sql::{
    Action, Change, Column, Constant, Link, Operation, Origin, Query, RowType, Scalar,
};
use crate::syntax::sql::invalid;
use crate::syntax::sql::tree::{Statement, Target};
use crate::syntax::tree::{self as lingua, Name};
use crate::types::{Shape, Type, Yoke};
use crate::{ErrorKind, Span, Value};

impl Compiler<'_, '_> {
    fn default_of(&mut self, column: &Column, span: Span) -> Scalar {
        let value = match column.default.clone() {
            Some(Value::Boolean(truth)) => constant(Constant::Boolean(truth), span),
            Some(Value::Number(number)) => constant(Constant::Number(number), span),
            Some(Value::Word(text)) => constant(Constant::Word(text), span),
            _ => empty(span),
        };
        self.fit(value, column.kind, "the column")
    }

    /// A value for each column: the one given at its place among `named`, or else its default.
    pub fn whole_row(
        &mut self,
        row: &RowType,
        named: &[usize],
        mut given: Vec<Option<Scalar>>,
        span: Span,
    ) -> Vec<Scalar> {
        if given.len() != named.len() {
            let message = format!("there are {} values for {} columns", given.len(), named.len());
            self.checker.report(invalid(span, message));
        }
        let field = |(position, column): (usize, &Column)| match named
            .iter()
            .position(|own| *own == position)
            .and_then(|place| given.get_mut(place)?.take())
        {
            Some(value) => self.fit(value, column.kind, &format!("the column `{}`", column.name)),
            None => self.default_of(column, span),
        };
        row.columns.iter().enumerate().map(field).collect()
    }

    /// The rows of a query, with its columns at these places of another type.
    pub fn reshaped(&mut self, query: Query, row: &Arc<RowType>, named: &[usize]) -> Query {
        let (span, own) = (query.span, query.result.clone());
        let literals = literal_outputs(&query);
        let (source, visible) = self.over(Origin::Query(query.into()), own, None);
        let given = visible.columns_or(&literals, span);
        let outputs = self.whole_row(row, named, given, span);
        self.plain_query(source, vec![], outputs, row.clone(), span)
    }

    fn action(&mut self, statement: &Statement, table: Typed, span: Span) -> Option<Action> {
        let row = table.ty.rows()?.clone();
        let mut named = |columns: &Option<Vec<Name>>| match columns {
            Some(names) => self.checker.columns(&row, names),
            None => Some((0..row.columns.len()).collect()),
        };
        Some(match statement {
            Statement::Insert { columns, rows, .. } => {
                let named = named(columns)?;
                let each = rows.iter().map(|(values, span)| {
                    let given = values
                        .iter()
                        .map(|value| value.as_ref().map(|own| self.scalar(own)))
                        .collect();
                    self.whole_row(&row, &named, given, *span)
                });
                Action::Insert(each.collect())
            }
            Statement::InsertRows { columns, rows, .. } => {
                let (named, query) = (named(columns)?, self.query(rows));
                Action::InsertRows(self.reshaped(query, &row, &named))
            }
            Statement::Update { target, fields } => {
                let assigned = named(&Some(fields.iter().map(|(name, _)| name.clone()).collect()))?;
                let new_row = |this: &mut Self, old: Vec<Scalar>| {
                    let mut given: Vec<Option<Scalar>> = old.into_iter().map(Some).collect();
                    for (&position, (_, value)) in assigned.iter().zip(fields) {
                        given[position] = value.as_ref().map(|own| this.scalar(own));
                    }
                    this.whole_row(&row, &(0..given.len()).collect::<Vec<_>>(), given, span)
                };
                Action::Update(self.selection(target, table, span, new_row)?, assigned.clone())
            }
            Statement::Delete(target) => {
                Action::Delete(self.selection(target, table, span, |_, old| old)?)
            }
            _ => return None,
        })
    }

    /// The rows that `where` picks, each turned into a row of the table.
    fn selection(
        &mut self,
        target: &Target,
        table: Typed,
        span: Span,
        new_row: impl FnOnce(&mut Self, Vec<Scalar>) -> Vec<Scalar>,
    ) -> Option<Query> {
        let (source, visible) =
            self.over_rows(table, target.alias.as_ref().or(Some(&target.table)))?;
        let old =
            (0..source.row.columns.len()).map(|position| visible.column(position, span)).collect();
        self.scopes.push(Scope { sources: vec![visible], aggregates: None });
        let (outputs, filter) = (new_row(self, old), self.conjuncts(target.filter.as_ref()));
        self.scopes.pop();
        let row = source.row.clone();
        Some(self.plain_query(source, filter, outputs, row, span))
    }
}

impl Checker<'_> {
    pub(in crate::check) fn statement(
        &mut self,
        statement: &Statement,
        span: Span,
    ) -> Option<InstructionKind> {
        match statement {
            Statement::Insert { table, .. }
            | Statement::InsertRows { table, .. }
            | Statement::Update { target: Target { table, .. }, .. }
            | Statement::Delete(Target { table, .. }) => self.change(statement, table, span),
            Statement::Select(select) => {
                let kind = self.frame.routine.map(|id| self.routines[id.0].kind);
                if !matches!(kind, Some(RoutineKind::Metaprogram | RoutineKind::Proc)) {
                    let error =
                        invalid(span, "only a metaprogram or a procedure can print a query");
                    self.report(error.hint("assign it to a variable, or return it"));
                }
                let mut compiler = self.compiler(span);
                let query = compiler.query(select);
                Some(compiler.instruction(Operation::Show(query), vec![], span).kind)
            }
            Statement::Transaction(body) => {
                let block = self.block(body);
                Some(self.transaction(block, span))
            }
            Statement::Cursor { row, rows, invariants, body } => {
                self.cursor(row, rows, invariants, body, span)
            }
            Statement::Switch(is_set, reference) => self.switch(*is_set, reference, span),
        }
    }

    fn change(
        &mut self,
        statement: &Statement,
        name: &Name,
        span: Span,
    ) -> Option<InstructionKind> {
        let table = self.typed(&lingua::Expr::variable(name));
        let (ExprKind::Variable(slot), Some(_)) = (&table.expr.kind, table.ty.table()) else {
            self.lacks_columns("table-expected", "a table", &table);
            return None;
        };
        let (slot, links) = (*slot, self.links().to_vec());
        let mut compiler = self.compiler(span);
        compiler.pass_variable(slot, name.span);
        let action = compiler.action(statement, table, span)?;
        let mut changed = vec![slot];
        let follows = |link: &&Link, changed: &[Slot]| {
            link.reference.cascades
                && changed.contains(&link.parent)
                && !changed.contains(&link.child)
        };
        while let Some(link) =
            links.iter().find(|link| matches!(action, Action::Delete(_)) && follows(link, &changed))
        {
            changed.push(link.child);
        }
        let is_involved = |link: &&Link| {
            let (reference, is_parent) = (&link.reference, changed.contains(&link.parent));
            link.child == slot && action.fills(&reference.child_columns)
                || is_parent && action.drains(&reference.parent_columns)
                || is_parent && action.fills(&reference.parent_columns) && reference.needs_own_key()
        };
        let edges =
            links.iter().filter(is_involved).map(|link| compiler.edge(link, span)).collect();
        let written = changed.iter().map(|&slot| compiler.pass_variable(slot, span)).collect();
        Some(
            compiler
                .instruction(Operation::Change(Change { action, written, edges }), changed, span)
                .kind,
        )
    }

    /// The loop goes through a copy of the rows, so its body may change the table.
    fn cursor(
        &mut self,
        name: &Name,
        rows: &lingua::Expr,
        invariants: &[lingua::Expr],
        body: &[lingua::Instruction],
        span: Span,
    ) -> Option<InstructionKind> {
        let (heading, rows) = (span.to(rows.span), self.collection(rows));
        if rows.ty.rows().is_none() {
            self.lacks_columns("table-expected", "a table", &rows);
        }
        self.sql.uses.push(heading);
        self.frame.has_loop = true;
        let body_type = rows.ty.common_body(&rows.ty).unwrap_or(rows.ty);
        let row_type = body_type.rows().map_or(Shape::Unknown.into(), RowType::ty);
        let all = self.hidden_variable("rows", body_type, heading);
        let count = self.hidden_variable(
            &format!("size(visited({name}))"),
            Type::new(Shape::Integer, vec![Yoke::NonNegative]),
            heading,
        );
        let row = self.new_variable(name, Role::Local, row_type);
        let (invariants, body) = self.scoped(|checker| {
            checker.declare(name, Meaning::Variable(row));
            checker.sql.cursors.push([row, all, count]);
            let checked = (checker.invariants(invariants), checker.block(body));
            checker.sql.cursors.pop();
            checked
        });
        if changed_variables(&body).contains(&row) {
            self.report(
                invalid(name.span, format!("`{name}` is a copy of a row, and cannot be changed"))
                    .hint("write `update`"),
            );
        }
        let read = |slot: Slot| Box::new(ExprKind::Variable(slot).at(heading));
        let number = |value: i64| ExprKind::Number(value.into()).at(heading);
        let size = || ExprKind::Apply(Core::Size, vec![*read(all)]).at(heading);
        let compared =
            |how: Comparison| ExprKind::Compare(read(count), vec![(how, size())]).at(heading);
        let fetch = vec![
            assignment(
                count,
                ExprKind::Arithmetic(Arithmetic::Add, read(count), number(1).into()).at(heading),
            ),
            assignment(row, ExprKind::Index(read(all), read(count)).at(heading)),
        ];
        let fetch = Instruction { kind: InstructionKind::Block(fetch), span: body.first()?.span };
        let left =
            ExprKind::Arithmetic(Arithmetic::Subtract, size().into(), read(count)).at(heading);
        let looping = Loop {
            keyword: span.first("for".len()),
            guard: compared(Comparison::Less),
            invariants: [(compared(Comparison::AtMost), ErrorKind::InvariantNotSatisfied)]
                .into_iter()
                .chain(invariants)
                .collect(),
            variant: Some(Variant { components: vec![left], span: heading }),
            body: [fetch].into_iter().chain(body).collect(),
        };
        let looping = Instruction { kind: InstructionKind::While(looping.into()), span };
        Some(InstructionKind::Block(vec![
            assignment(all, rows.expr),
            assignment(count, number(0)),
            looping,
        ]))
    }

    /// `visited(r)`: the rows that the cursor has fetched.
    pub(super) fn visited(&mut self, arguments: &[lingua::Expr], span: Span) -> Form {
        let named = if let [only] = arguments { only.as_variable() } else { None };
        let is_it = |[row, ..]: &&[Slot; 3]| matches!(named.and_then(|name| self.lookup(&name.text)).map(|entry| &entry.meaning), Some(Meaning::Variable(own)) if own == row);
        let Some(&[_, all, count]) =
            self.sql.cursors.iter().find(is_it).filter(|_| self.frame.mode != Mode::Yoke)
        else {
            self.report(invalid(span, "`visited` takes the variable of a `for` loop around it"));
            return broken();
        };
        let operands: Vec<Expr> =
            [ExprKind::Variable(all), ExprKind::Number(1.into()), ExprKind::Variable(count)]
                .map(|kind| kind.at(span))
                .into();
        (ExprKind::Apply(Core::Slice, operands), self.frame.variables[all.0].ty.clone())
    }
}
