//! Calls of routines and of the built-in functions.

use super::Checker;
use super::expressions::{Form, Typed, broken};
use super::scope::{Meaning, Mode, Wanted};
use crate::program::{
    Arithmetic, Call, CallEdge, ExprKind, Operation, RoutineId, RoutineKind, Variable,
};
use crate::syntax::BUILT_IN_FUNCTIONS;
use crate::syntax::tree::{self, Name};
use crate::types::Shape;
use crate::{Diagnostic, Span};

impl Checker<'_> {
    pub(super) fn function_call(
        &mut self,
        name: &Name,
        arguments: &[tree::Expr],
        span: Span,
    ) -> Form {
        let declared = self.declared_routine(name).map(|id| self.routines[id.0].kind);
        let is_hidden = matches!(declared, Some(RoutineKind::Fun | RoutineKind::Def));
        if !is_hidden && BUILT_IN_FUNCTIONS.contains(&name.text.as_str()) {
            return self.built_in(name, arguments, span);
        }
        if declared == Some(RoutineKind::Def) {
            self.require_condition(&format!("the def `{}`", name.text), span);
        }
        let Some(call) =
            self.call(name, &[RoutineKind::Fun, RoutineKind::Def], arguments, &[], span)
        else {
            return broken();
        };
        // The variable `result` comes right after the parameters.
        let callee = &self.routines[call.callee.0];
        (ExprKind::Call(call.into()), callee.variables[callee.arity].ty.clone())
    }

    fn built_in(&mut self, name: &Name, arguments: &[tree::Expr], span: Span) -> Form {
        let operation = match (name.text.as_str(), arguments) {
            ("old", [subject]) => return self.old(subject, span),
            ("defined", [subject]) => return self.defined(subject, span),
            (which @ ("min" | "max"), [left, right]) => {
                let operation = if which == "min" { Arithmetic::Min } else { Arithmetic::Max };
                let kind = ExprKind::Arithmetic(
                    operation,
                    self.number(left).into(),
                    self.number(right).into(),
                );
                return (kind, Shape::Number.into());
            }
            ("abs", [_]) => Operation::Abs,
            ("size", [_]) => Operation::Size,
            ("sum", [_]) => Operation::Sum,
            ("min", [_]) => Operation::Least,
            ("max", [_]) => Operation::Greatest,
            ("top", [_]) => Operation::Top,
            ("pop", [_]) => Operation::Pop,
            ("no-repetitions", [_]) => Operation::NoRepetitions,
            ("count", [_, _]) => Operation::Count,
            ("permutation", [_, _]) => Operation::Permutation,
            ("array-of", [_, _]) => Operation::ArrayOf,
            (text, _) => {
                let takes = match text {
                    "min" | "max" => "two numbers or one collection",
                    "count" | "permutation" | "array-of" => "2 arguments",
                    _ => "1 argument",
                };
                let message = format!("`{text}` takes {takes}, but is given {}", arguments.len());
                self.error("wrong-number-of-parameters", span, message);
                return broken();
            }
        };
        let operand = |argument| {
            if operation == Operation::Size {
                self.collection(argument)
            } else {
                self.typed(argument)
            }
        };
        let operands = arguments.iter().map(operand).collect();
        self.operation(operation, operands)
    }

    fn declared_routine(&self, name: &Name) -> Option<RoutineId> {
        match self.lookup(&name.text)?.meaning {
            Meaning::Routine(id) => Some(id),
            _ => None,
        }
    }

    /// Checks a call of a routine of one of the `kinds`.
    pub(super) fn call(
        &mut self,
        name: &Name,
        kinds: &[RoutineKind],
        values: &[tree::Expr],
        references: &[Name],
        span: Span,
    ) -> Option<Call> {
        let value = |(position, value)| {
            let formal = self
                .declared_routine(name)
                .and_then(|id| self.routines[id.0].parameters().get(position));
            let wanted =
                formal.map_or(Shape::Unknown.into(), |formal: &Variable| formal.ty.clone());
            self.typed_for(value, &wanted)
        };
        let values: Vec<Typed> = values.iter().enumerate().map(value).collect();
        let variables = self.reference_arguments(references);
        let callee = self.callee(name, kinds)?;
        self.note_call(callee, span);
        let (in_condition, in_contract) = (self.frame.mode != Mode::Code, self.frame.in_contract);
        self.frame.calls.push(CallEdge { callee, span, in_condition, in_contract });

        let routine = &self.routines[callee.0];
        let declaration = routine.span;
        let by_reference = |formal: &Variable| formal.role.is_reference();
        let (reference_formals, value_formals): (Vec<_>, Vec<_>) =
            routine.parameters().iter().cloned().partition(by_reference);
        let value_noun =
            if routine.kind == RoutineKind::Proc { "`val` parameter" } else { "parameter" };
        for (noun, formals, actuals) in [
            (value_noun, value_formals, &values),
            ("`ref` parameter", reference_formals, &variables),
        ] {
            if formals.len() != actuals.len() {
                let plural = if formals.len() == 1 { "" } else { "s" };
                let message = format!(
                    "`{}` has {} {noun}{plural}, but is given {}",
                    name.text,
                    formals.len(),
                    actuals.len()
                );
                self.report(
                    Diagnostic::error("wrong-number-of-parameters", span, message)
                        .label(declaration, "declared here"),
                );
                continue;
            }
            for (formal, actual) in formals.iter().zip(actuals) {
                self.agree(&formal.ty, actual, &format!("the parameter `{}`", formal.name));
            }
        }
        let references = variables.iter().filter_map(|variable| match variable.expr.kind {
            ExprKind::Variable(slot) => Some((slot, variable.expr.span)),
            _ => None,
        });
        Some(Call {
            callee,
            references: references.collect(),
            values: values.into_iter().map(|value| value.expr).collect(),
        })
    }

    fn reference_arguments(&mut self, names: &[Name]) -> Vec<Typed> {
        let mut arguments = vec![];
        let mut passed = rustc_hash::FxHashMap::default();
        for name in names {
            if let Some(earlier) = passed.insert(&name.text, name) {
                let message = format!("`{}` is passed by reference twice", name.text);
                let error = Diagnostic::error("repeated-reference-parameter", name.span, message);
                self.report(error.label(earlier.span, "first passed here"));
            }
            arguments.push(
                self.typed(&tree::Expr {
                    kind: tree::ExprKind::Name(name.clone()),
                    span: name.span,
                }),
            );
        }
        arguments
    }

    fn callee(&mut self, name: &Name, kinds: &[RoutineKind]) -> Option<RoutineId> {
        let Some(id) = self.declared_routine(name) else {
            self.undeclared(name, Wanted::Routine);
            return None;
        };
        let (kind, text) = (self.routines[id.0].kind, &name.text);
        if kinds.contains(&kind) {
            return Some(id);
        }
        let code = if kinds.contains(&RoutineKind::Fun) {
            "procedure-not-functional"
        } else {
            "procedure-not-imperative"
        };
        let hint = match kind {
            RoutineKind::Proc => format!("run it with the instruction `call {text} (val … ref …)`"),
            RoutineKind::Lemma => format!("apply it with the instruction `use {text}(…)`"),
            _ => format!("write `{text}(…)` in an expression"),
        };
        let message = format!("`{text}` is a {}, not a {}", kind.keyword(), kinds[0].keyword());
        self.report(Diagnostic::error(code, name.span, message).hint(hint));
        None
    }
}
