//! Declarations: variables, types, and everything that can be run.

use super::Checker;
use super::scope::{EntryView, Frame, Meaning, Mode, variable};
use crate::Diagnostic;
use crate::program::{Claim, Connective, Role, Routine, RoutineId, RoutineKind, Slot};
use crate::syntax::tree::{self, Declaration, ExprKind, Name};
use crate::types::{Shape, Type};

/// Finding the outputs takes a pass over the body for each parameter.
const MAX_PARAMETERS: usize = 1_000;

impl Checker<'_> {
    pub(crate) fn declarations(&mut self, declarations: &[Declaration]) {
        for declaration in declarations {
            if matches!(declaration, Declaration::Routines(_) | Declaration::Derivation(_)) {
                self.resolve_references();
            }
            match declaration {
                Declaration::Sql(written) => self.sql_declaration(&written.form),
                Declaration::Variables { names, ty, is_ghost } => {
                    let ty = self.resolve_type(ty);
                    let role = if *is_ghost { Role::Ghost } else { Role::Local };
                    names.iter().for_each(|name| self.declare_variable(name, role, ty.clone()));
                }
                Declaration::Type(name, written) => {
                    let ty = self.resolve_type(written);
                    self.declare(name, Meaning::Type(ty));
                }
                Declaration::Routines(group) => {
                    let ids: Vec<RoutineId> =
                        group.iter().map(|routine| self.signature(routine)).collect();
                    group.iter().zip(ids).for_each(|(routine, id)| self.definition(routine, id));
                }
                Declaration::Derivation(development) => self.derivation(development),
            }
        }
        self.resolve_references();
    }

    fn declare_variable(&mut self, name: &Name, role: Role, ty: Type) {
        let slot = self.new_variable(name, role, ty);
        self.declare(name, Meaning::Variable(slot));
    }

    /// Declares a routine with what a call needs to know, so that it can call itself.
    pub(super) fn signature(&mut self, written: &tree::Routine) -> RoutineId {
        let mut variables = vec![];
        for (formals, role) in
            [(&written.values, Role::Input), (&written.references, Role::Reference)]
        {
            variables.extend(
                self.typed_names(formals).into_iter().map(|(name, ty)| variable(name, role, ty)),
            );
        }
        let arity = variables.len();
        if arity > MAX_PARAMETERS {
            self.report(Diagnostic::syntax(
                written.name.span,
                format!("a routine may have {MAX_PARAMETERS} parameters"),
            ));
        }
        if let Some((_, ty)) = &written.result {
            let ty = ty.as_ref().map_or(Shape::Boolean.into(), |ty| self.result_type(ty, written));
            variables.push(variable(
                &Name { text: "result".into(), span: written.name.span },
                Role::Result,
                ty,
            ));
        }
        let id = RoutineId(self.routines.len());
        self.owners.push(self.frame.routine);
        let Name { text, span } = written.name.clone();
        self.routines.push(Routine::new(text, written.kind, span, variables, arity));
        if written.kind.is_callable() {
            self.declare(&written.name, Meaning::Routine(id));
            self.link_parameters(id);
        }
        id
    }

    /// `return e as T` stands after the function's own declarations, so `T` may be one of them.
    fn result_type(&mut self, ty: &tree::Type, function: &tree::Routine) -> Type {
        self.scoped(|checker| {
            for declaration in &function.declarations {
                if let Declaration::Type(name, written) = declaration {
                    let local = checker.resolve_type(written);
                    checker.bind(name, Meaning::Type(local));
                }
            }
            checker.resolve_type(ty)
        })
    }

    fn definition(&mut self, written: &tree::Routine, id: RoutineId) {
        let mode = if written.kind.is_code() { Mode::Code } else { Mode::Condition };
        let variables = self.routines[id.0].variables.clone();
        let frame = Frame { routine: Some(id), variables, mode, ..Frame::default() };
        let (first_sql, frame) = self.framed(frame, |checker| {
            checker.first_sql_in(|checker| {
                checker.header(written, id);
                checker.scoped(|checker| checker.body(written, id));
                if written.kind != RoutineKind::Metaprogram {
                    checker.routine_post(written, id);
                }
            })
        });
        if first_sql.is_some() || frame.variables.iter().any(|variable| variable.ty.holds_sql()) {
            self.sql.users.insert(id);
        }
        let routine = &mut self.routines[id.0];
        routine.variables = frame.variables;
        routine.calls = frame.calls;
        routine.has_loop = frame.has_loop;
        // The copy of a variable that is not a parameter stays uninitialised, as it was at entry.
        routine.entry_copies = frame.entry_copies.into_iter().collect();
        routine.entry_copies.retain(|(original, _)| original.0 < routine.arity);
    }

    fn header(&mut self, written: &tree::Routine, id: RoutineId) {
        let formals = written.values.iter().chain(&written.references).flat_map(|(names, _)| names);
        for (index, name) in formals.enumerate() {
            self.declare(name, Meaning::Variable(Slot(index)));
        }
        let mut conditions = vec![];
        if written.kind == RoutineKind::Metaprogram {
            self.declare_database();
            written.pre.iter().for_each(|clause| self.declare_inputs(clause, &mut conditions));
            self.routines[id.0].arity = self.frame.variables.len();
            self.link_parameters(id);
        } else {
            conditions.extend(written.pre.iter().cloned());
        }
        self.frame.in_contract = true;
        let mode =
            if written.kind == RoutineKind::Claim { Mode::Condition } else { Mode::Precondition };
        self.routines[id.0].pre = self.conjuncts(&conditions, mode);
        self.routines[id.0].variant = self.variant(&written.decreases);
        self.frame.in_contract = false;
    }

    /// Declares the inputs among the conjuncts of `clause`, and collects the other conjuncts.
    fn declare_inputs(&mut self, clause: &tree::Expr, conditions: &mut Vec<tree::Expr>) {
        let (names, written) = match &clause.kind {
            ExprKind::Connective(Connective::And, left, right) => {
                self.declare_inputs(left, conditions);
                return self.declare_inputs(right, conditions);
            }
            ExprKind::AllAre(names, ty) => (names.as_slice(), ty),
            ExprKind::Is(subject, ty) => match &subject.kind {
                ExprKind::Name(name) => (std::slice::from_ref(name), ty),
                _ => return conditions.push(clause.clone()),
            },
            _ => return conditions.push(clause.clone()),
        };
        let ty = self.resolve_type(written);
        for name in names {
            if matches!(
                self.lookup(&name.text).map(|entry| &entry.meaning),
                Some(Meaning::Variable(_))
            ) {
                let subject = tree::Expr { kind: ExprKind::Name(name.clone()), span: name.span };
                conditions.push(tree::Expr {
                    kind: ExprKind::Is(subject.into(), written.clone()),
                    span: name.span.to(clause.span),
                });
            } else {
                self.declare_variable(name, Role::Input, ty.clone());
            }
        }
    }

    fn body(&mut self, written: &tree::Routine, id: RoutineId) {
        self.declarations(&written.declarations);
        self.routines[id.0].body = self.routine_block(id, &written.body);
        if let Some((value, _)) = &written.result {
            let slot = Slot(self.routines[id.0].arity);
            let ty = self.frame.variables[slot.0].ty.clone();
            let value = self.typed_for(value, &ty);
            match written.result {
                Some((_, None)) => self.expect(&value, Shape::Boolean),
                _ => drop(self.agree(&ty, &value, "the declared result")),
            }
            self.routines[id.0].result = Some((slot, value.expr));
        }
        if let Some((left, relation, right)) = &written.claim {
            self.routines[id.0].claim = Some(Claim {
                left: self.boolean(left),
                relation: *relation,
                right: self.boolean(right),
            });
        }
        if written.kind == RoutineKind::Metaprogram {
            self.routines[id.0].post = self.conjuncts(&written.post, Mode::Condition);
        }
    }

    fn routine_post(&mut self, written: &tree::Routine, id: RoutineId) {
        if written.result.is_some() {
            let result = Slot(self.routines[id.0].arity);
            self.bind(
                &Name { text: "result".into(), span: written.name.span },
                Meaning::Variable(result),
            );
        }
        // A value parameter that the body leaves alone needs no copy to keep its value at entry.
        let changed = crate::program::changed_variables(&self.routines[id.0].body);
        if changed.iter().any(|slot| self.frame.variables[slot.0].role == Role::Input) {
            self.frame.entry_view = EntryView::ValueParameters;
        }
        self.frame.in_contract = true;
        self.routines[id.0].post = self.conjuncts(&written.post, Mode::Condition);
    }
}
