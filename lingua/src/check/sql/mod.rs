//! The static checks of Lingua-SQL, which restore each piece of it to a call of an [`Operation`].

mod functions;
mod links;
mod plan;
mod queries;
mod rows;
mod scalars;
mod statements;
mod tables;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Checker;
use super::expressions::{Form, Typed};
use super::scope::variable;
use crate::Span;
use crate::program::{
    Call, ExprKind, Instruction, InstructionKind, Role, Routine, RoutineId, RoutineKind, Slot,
};
use crate::sql::{Aggregate, Operation, Reference, Register, RowType};
use crate::syntax::sql::{tree, unsupported};
use crate::syntax::tree::Name;
use crate::types::{Shape, Type};

/// What the checker keeps about SQL.
#[derive(Default)]
pub(super) struct State {
    pub operations: Vec<(Routine, Arc<Operation>)>,
    /// The tables of all files, in order.
    tables: Vec<(Name, Type)>,
    references: Vec<Arc<Reference>>,
    /// A parent may be declared after its child, so references wait until the declarations end.
    unresolved: Vec<tree::Reference>,
    /// The queries that stand where a collection is wanted, and so are tables even with one column.
    wanted_as_rows: FxHashSet<Span>,
    /// The cursors that are open: the variables for the row, for all rows, and for how many were visited.
    cursors: Vec<[Slot; 3]>,
    /// Where SQL has been used, in order.
    uses: Vec<Span>,
    /// The routines that use it, or call one that does.
    pub users: FxHashSet<RoutineId>,
}

/// Builds one operation.
struct Compiler<'c, 'a> {
    checker: &'c mut Checker<'a>,
    arguments: Vec<Typed>,
    /// The queries that are open, outermost first.
    scopes: Vec<Scope>,
    registers: usize,
}

#[derive(Default)]
struct Scope {
    sources: Vec<Visible>,
    /// Where aggregates are allowed, their register and those met so far.
    aggregates: Option<(Register, Vec<Aggregate>)>,
}

/// A source as names see it.
#[derive(Clone)]
struct Visible {
    name: Option<String>,
    register: Register,
    row: Arc<RowType>,
    is_outer: bool,
    /// The columns of its primary key.
    key: Option<Vec<usize>>,
}

impl<'a> Checker<'a> {
    fn compiler(&mut self, span: Span) -> Compiler<'_, 'a> {
        self.sql.uses.push(span);
        Compiler { checker: self, arguments: vec![], scopes: vec![], registers: 0 }
    }

    /// A block that is all or nothing.
    fn transaction(&mut self, mut block: Vec<Instruction>, span: Span) -> InstructionKind {
        block.insert(0, self.compiler(span).instruction(Operation::Begin, vec![], span));
        InstructionKind::Block(block)
    }

    /// Refuses what is not the table or row that is wanted. An unknown type may follow an earlier
    /// error, but `top(list [])` has it too, and SQL cannot be compiled without the columns.
    fn lacks_columns(&mut self, code: &'static str, wanted: &str, found: &Typed) {
        if !matches!(found.ty.shape(), Shape::Unknown) {
            self.mismatch(code, wanted, &found.ty, found.expr.span);
        } else if self.diagnostics.is_empty() {
            let message = format!("{wanted} is expected here, but the type of this cannot be told");
            self.error(code, found.expr.span, message);
        }
    }

    /// Does the checks, and says where they first met SQL.
    pub(super) fn first_sql_in(&mut self, check: impl FnOnce(&mut Self)) -> Option<Span> {
        let earlier = self.sql.uses.len();
        check(self);
        self.sql.uses.get(earlier).copied()
    }

    /// The rules take text apart, and know nothing of SQL's.
    pub(crate) fn without_sql(&mut self, check: impl FnOnce(&mut Self)) {
        let tables = std::mem::take(&mut self.sql.tables);
        let found = self.first_sql_in(check);
        self.sql.tables = tables;
        let Some(span) = found else { return };
        let error = unsupported(span, "derivations");
        self.report(error.hint("write a metaprogram where tables, rows or dates are used"));
    }

    pub(super) fn note_call(&mut self, callee: RoutineId, span: Span) {
        self.sql.uses.extend(self.sql.users.contains(&callee).then_some(span));
    }

    pub(super) fn note_type(&mut self, ty: &Type, span: Span) {
        self.sql.uses.extend(ty.holds_sql().then_some(span));
    }
}

impl Compiler<'_, '_> {
    /// The position among the arguments. A variable is passed once.
    fn pass(&mut self, argument: Typed) -> usize {
        let is_it = |other: &Typed| match (&other.expr.kind, &argument.expr.kind) {
            (ExprKind::Variable(other), ExprKind::Variable(own)) => other == own,
            _ => false,
        };
        self.arguments.iter().position(is_it).unwrap_or_else(|| {
            self.arguments.push(argument);
            self.arguments.len() - 1
        })
    }

    fn pass_variable(&mut self, slot: Slot, span: Span) -> usize {
        let ty = self.checker.frame.variables[slot.0].ty.clone();
        self.pass(Typed { expr: ExprKind::Variable(slot).at(span), ty })
    }

    fn register(&mut self) -> Register {
        self.registers += 1;
        Register(self.registers - 1)
    }

    fn call(
        self,
        operation: Operation,
        written: Vec<Slot>,
        result: Option<&Type>,
        span: Span,
    ) -> Call {
        let formal = |role: Role, ty: &Type| variable(&Name::new("", span), role, ty.clone());
        let values = self.arguments.iter().map(|argument| formal(Role::Input, &argument.ty));
        let references = written
            .iter()
            .map(|slot| formal(Role::Reference, &self.checker.frame.variables[slot.0].ty));
        let variables = values.chain(references).chain(result.map(|ty| formal(Role::Result, ty)));
        let kind = if result.is_some() { RoutineKind::Fun } else { RoutineKind::Proc };
        let routine = Routine::new(
            "SQL".into(),
            kind,
            span,
            variables.collect(),
            self.arguments.len() + written.len(),
        );
        let operations = &mut self.checker.sql.operations;
        operations.push((routine, operation.into()));
        Call {
            callee: RoutineId(!(operations.len() - 1)),
            values: self.arguments.into_iter().map(|argument| argument.expr).collect(),
            references: written.into_iter().map(|slot| (slot, span)).collect(),
        }
    }

    fn expression(self, operation: Operation, ty: Type, span: Span) -> Form {
        (ExprKind::Call(self.call(operation, vec![], Some(&ty), span).into()), ty)
    }

    fn instruction(self, operation: Operation, written: Vec<Slot>, span: Span) -> Instruction {
        Instruction { kind: InstructionKind::Call(self.call(operation, written, None, span)), span }
    }
}

impl ExprKind {
    fn at(self, span: Span) -> crate::program::Expr {
        crate::program::Expr { kind: self, span }
    }
}
