//! Which references hold between the variables of a routine, and the checks that keep them.
//!
//! In a metaprogram they hold between the database's tables. In a procedure one holds if exactly one
//! parameter is of its child's type and one of its parent's.

use std::sync::Arc;

use super::Compiler;
use crate::Span;
use crate::check::Checker;
use crate::check::expressions::Typed;
use crate::check::scope::Meaning;
use crate::program::{
    Assignment, Call, Expr, ExprKind, Instruction, InstructionKind, Operation as Core, Role,
    RoutineId, RoutineKind, Slot, changed_variables,
};
use crate::sql::{Edge, Link, Operation, Reference, TableType};
use crate::syntax::instructions;
use crate::syntax::sql::invalid;
use crate::syntax::sql::tree::{self, Statement};
use crate::syntax::tree::{self as lingua, Name};
use crate::types::{Collection, Shape, Type};

/// Each `set reference` and `remove reference` in a block.
fn switches(block: &[lingua::Instruction]) -> Vec<(bool, &tree::Reference)> {
    let statements = instructions(block).into_iter().filter_map(|each| match &each.kind {
        lingua::InstructionKind::Sql(written) => Some(&*written.form),
        _ => None,
    });
    let within = statements.flat_map(|statement| match statement {
        Statement::Switch(is_set, reference) => vec![(*is_set, reference)],
        Statement::Transaction(body) | Statement::Cursor { body, .. } => switches(body),
        _ => vec![],
    });
    within.collect()
}

fn is_named_by(link: &Link, written: &tree::Reference) -> bool {
    let Reference { child, child_columns, parent, .. } = &*link.reference;
    child.name.as_ref() == Some(&written.child.text)
        && parent.name.as_ref() == Some(&written.parent.text)
        && child.row.listed(child_columns) == written.child_columns[0].text
}

pub(super) fn assignment(target: Slot, value: Expr) -> Instruction {
    let span = value.span;
    Instruction {
        kind: InstructionKind::Assign(Assignment {
            target,
            target_span: span,
            path: vec![],
            value,
        }),
        span,
    }
}

impl Compiler<'_, '_> {
    pub fn edge(&mut self, link: &Link, span: Span) -> Edge {
        Edge {
            reference: link.reference.clone(),
            child: self.pass_variable(link.child, span),
            parent: self.pass_variable(link.parent, span),
            switch: link.switch.map(|slot| self.pass_variable(slot, span)),
        }
    }
}

impl Checker<'_> {
    /// Makes each table that is visible an input of the metaprogram.
    pub(in crate::check) fn declare_database(&mut self) {
        for (name, ty) in self.sql.tables.clone() {
            if self.table_named(&name.text).is_some_and(|(_, span)| span == name.span) {
                let slot = self.new_variable(&name, Role::Input, ty);
                self.bind(&name, Meaning::Variable(slot));
            }
        }
    }

    fn link(&self, reference: &Arc<Reference>, tables: &[(Slot, Arc<TableType>)]) -> Option<Link> {
        let only = |wanted: &Arc<TableType>| {
            let mut alike = tables.iter().filter(|(_, table)| Arc::ptr_eq(table, wanted));
            alike.next().filter(|_| alike.next().is_none()).map(|(slot, _)| *slot)
        };
        Some(Link {
            reference: reference.clone(),
            child: only(&reference.child)?,
            parent: only(&reference.parent)?,
            is_declared: true,
            switch: None,
        })
    }

    /// The tables among the inputs or parameters between which references can hold.
    fn linkable(&self, id: RoutineId) -> Vec<(Slot, Arc<TableType>)> {
        let routine = &self.routines[id.0];
        let variables = match routine.kind {
            RoutineKind::Proc => routine.parameters(),
            RoutineKind::Metaprogram => &self.frame.variables[..routine.arity],
            _ => &[],
        };
        let tables = variables.iter().enumerate().filter_map(|(position, variable)| {
            let is_own = |table: &&Arc<TableType>| {
                routine.kind == RoutineKind::Proc || table.name.as_ref() == Some(&variable.name)
            };
            Some((Slot(position), variable.ty.table().filter(is_own)?.clone()))
        });
        tables.collect()
    }

    pub(in crate::check) fn link_parameters(&mut self, id: RoutineId) {
        let tables = self.linkable(id);
        self.routines[id.0].links =
            self.sql.references.iter().filter_map(|each| self.link(each, &tables)).collect();
    }

    pub(super) fn links(&self) -> &[Link] {
        self.frame.routine.map_or(&[], |id| &self.routines[id.0].links)
    }

    pub(super) fn hidden_variable(&mut self, name: &str, ty: Type, span: Span) -> Slot {
        let slot = self.new_variable(&Name::new(name, span), Role::Local, ty);
        self.frame.variables[slot.0].is_hidden = true;
        slot
    }

    /// A routine's instructions, after those that make its own tables empty and set its switches.
    pub(in crate::check) fn routine_block(
        &mut self,
        id: RoutineId,
        written: &[lingua::Instruction],
    ) -> Vec<Instruction> {
        let locals = self.frame.variables.iter().enumerate().filter(|(_, own)| {
            own.role == Role::Local && own.ty.table().is_some() && own.ty.yokes().is_empty()
        });
        let no_rows = || ExprKind::Apply(Core::Collect(Collection::Array), vec![]);
        let mut block: Vec<Instruction> = locals
            .map(|(position, own)| assignment(Slot(position), no_rows().at(own.span)))
            .collect();
        for (is_set, written) in switches(written) {
            if self.routines[id.0].kind != RoutineKind::Metaprogram {
                self.report(invalid(
                    written.span,
                    "only a metaprogram can set or remove a reference",
                ));
            } else if is_set && !self.links().iter().any(|link| is_named_by(link, written)) {
                let link = self
                    .reference(written)
                    .and_then(|reference| self.link(&reference, &self.linkable(id)));
                self.routines[id.0]
                    .links
                    .extend(link.map(|link| Link { is_declared: false, ..link }));
            }
        }
        for (_, written) in switches(written) {
            while let Some(position) = self
                .links()
                .iter()
                .position(|link| is_named_by(link, written) && link.switch.is_none())
            {
                let switch = self.hidden_variable("reference", Shape::Boolean.into(), written.span);
                let link = &mut self.routines[id.0].links[position];
                link.switch = Some(switch);
                block
                    .push(assignment(switch, ExprKind::Boolean(link.is_declared).at(written.span)));
            }
        }
        block.extend(self.block(written));
        self.require_constant_values(id, &block);
        block
    }

    /// A caller could not rely on a reference to or from a copy that has changed.
    fn require_constant_values(&mut self, id: RoutineId, block: &[Instruction]) {
        let linked = self
            .links()
            .iter()
            .flat_map(|link| [link.child, link.parent])
            .filter(|_| self.routines[id.0].kind == RoutineKind::Proc);
        let values: Vec<Slot> =
            linked.filter(|slot| self.frame.variables[slot.0].role == Role::Input).collect();
        let changed = if values.is_empty() { Default::default() } else { changed_variables(block) };
        for slot in changed.into_iter().filter(|slot| values.contains(slot)) {
            let variable = &self.frame.variables[slot.0];
            let message = format!(
                "`{}` is changed, perhaps by a cascade, and a reference joins it to another parameter",
                variable.name
            );
            self.report(invalid(variable.span, message).hint("pass it by `ref`"));
        }
    }

    pub(super) fn switch(
        &mut self,
        is_set: bool,
        written: &tree::Reference,
        span: Span,
    ) -> Option<InstructionKind> {
        let links: Vec<Link> =
            self.links().iter().filter(|link| is_named_by(link, written)).cloned().collect();
        if links.is_empty() && !is_set {
            self.report(invalid(span, "there is no such reference"));
        }
        let unswitched: Vec<Link> =
            links.iter().map(|link| Link { switch: None, ..link.clone() }).collect();
        let check = is_set.then(|| self.require(&unswitched, span));
        let turns = links
            .iter()
            .filter_map(|link| Some(assignment(link.switch?, ExprKind::Boolean(is_set).at(span))));
        Some(InstructionKind::Block(check.into_iter().chain(turns).collect()))
    }

    fn require(&mut self, links: &[Link], span: Span) -> Instruction {
        let mut compiler = self.compiler(span);
        let edges = links.iter().map(|link| compiler.edge(link, span)).collect();
        compiler.instruction(Operation::Require(edges), vec![], span)
    }

    /// An assignment or a call, with the checks of the references that it might break.
    pub(in crate::check) fn keeping_references(
        &mut self,
        kind: InstructionKind,
        span: Span,
    ) -> InstructionKind {
        let (mut before, mut kept) = (None, vec![]);
        if let InstructionKind::Call(call) = &kind {
            (before, kept) = self.links_of_callee(call, span);
        } else if self.links().is_empty() {
            return kind;
        }
        let store = [Instruction { kind, span }];
        let changed = changed_variables(&store);
        let is_at_risk = |(position, link): &(usize, &Link)| {
            (changed.contains(&link.child) || changed.contains(&link.parent))
                && !kept.contains(position)
        };
        let at_risk: Vec<Link> = self
            .links()
            .iter()
            .enumerate()
            .filter(is_at_risk)
            .map(|(_, link)| link.clone())
            .collect();
        let after = (!at_risk.is_empty()).then(|| self.require(&at_risk, span));
        let [store] = store;
        match (before, after) {
            (None, None) => store.kind,
            (before, after) => {
                self.transaction(before.into_iter().chain([store]).chain(after).collect(), span)
            }
        }
    }

    /// The check of the callee's references that are not known to hold, and the caller's that it keeps.
    fn links_of_callee(&mut self, call: &Call, span: Span) -> (Option<Instruction>, Vec<usize>) {
        let callee = &self.routines[call.callee.0];
        let actual = |slot: Slot| {
            let reference = || {
                call.references
                    .get(slot.0.checked_sub(call.values.len())?)
                    .map(|(own, span)| ExprKind::Variable(*own).at(*span))
            };
            Some(Typed {
                expr: call.values.get(slot.0).cloned().or_else(reference)?,
                ty: callee.variables[slot.0].ty.clone(),
            })
        };
        let is = |actual: &Typed, slot: Slot| matches!(actual.expr.kind, ExprKind::Variable(own) if own == slot);
        let (mut unknown, mut kept) = (vec![], vec![]);
        for link in &callee.links {
            let Some((child, parent)) = actual(link.child).zip(actual(link.parent)) else {
                continue;
            };
            let same = self.links().iter().position(|own| {
                Arc::ptr_eq(&own.reference, &link.reference)
                    && is(&child, own.child)
                    && is(&parent, own.parent)
            });
            kept.extend(same);
            if same.is_none_or(|position| self.links()[position].switch.is_some()) {
                unknown.push((link.reference.clone(), child, parent));
            }
        }
        if unknown.is_empty() {
            return (None, kept);
        }
        let mut compiler = self.compiler(span);
        let edge = |(reference, child, parent)| Edge {
            reference,
            child: compiler.pass(child),
            parent: compiler.pass(parent),
            switch: None,
        };
        let edges = unknown.into_iter().map(edge).collect();
        (Some(compiler.instruction(Operation::Require(edges), vec![], span)), kept)
    }
}
