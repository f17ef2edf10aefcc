//! Checks instructions, and restores assertion zones to plain assertions.

use super::Checker;
use super::scope::Mode;
use crate::program::{
    Assignment, Expr, Instruction, InstructionKind, Loop, Role, RoutineKind, Selector, Variable,
};
use crate::syntax::tree::{self, InstructionKind as Written, Name};
use crate::types::{Shape, Type};
use crate::{Diagnostic, ErrorKind, Span};

impl Checker<'_> {
    pub(super) fn block(&mut self, written: &[tree::Instruction]) -> Vec<Instruction> {
        let mut block = vec![];
        for instruction in written {
            let span = instruction.span;
            let kind = self.instruction(instruction).unwrap_or(InstructionKind::Skip);
            let checked = Instruction { kind, span };
            let holds_others = match &instruction.kind {
                Written::Sql(written) => written.form.holds_instructions(),
                _ => !instruction.blocks().is_empty(),
            };
            let ends_a_step = !holds_others || matches!(instruction.kind, Written::Off(_));
            block.push(checked);
            if ends_a_step {
                let zones = self
                    .frame
                    .zones
                    .iter()
                    .map(|zone| InstructionKind::Assert(zone.clone(), Some(span)));
                block.extend(zones.map(|kind| Instruction { kind, span }));
            }
        }
        block
    }

    /// Nothing if an error leaves nothing to build.
    fn instruction(&mut self, written: &tree::Instruction) -> Option<InstructionKind> {
        let span = written.span;
        let is_simple = matches!(
            written.kind,
            Written::Skip | Written::Assign(..) | Written::If(..) | Written::Block(_)
        );
        if self.frame.in_after && !is_simple {
            self.report(Diagnostic::syntax(
                span,
                "the block of `{ … } @` holds only assignments, `skip` and `if`",
            ));
        }
        Some(match &written.kind {
            Written::Skip => InstructionKind::Skip,
            Written::Assign(name, path, value) => {
                let assignment = self.assignment(name, path, value)?;
                self.keeping_references(assignment, span)
            }
            Written::Sql(statement) => self.statement(&statement.form, span)?,
            Written::If(guard, then, otherwise) => {
                InstructionKind::If(self.boolean(guard), self.block(then), self.block(otherwise))
            }
            Written::While { guard, invariants, decreases, body } => InstructionKind::While(
                self.while_loop(span.first("while".len()), guard, invariants, decreases, body)
                    .into(),
            ),
            Written::IfError(word, handler) => {
                InstructionKind::IfError(self.simple(word, Shape::Word), self.block(handler))
            }
            Written::Yoke(name, yoke) => {
                let slot = self.variable(name)?;
                let Variable { role, ty, replacements, .. } = &self.frame.variables[slot.0];
                let (role, ty, position) = (*role, ty.clone(), replacements.len());
                if role == Role::Ghost {
                    self.require_condition(
                        &format!("the ghost variable `{}`", name.text),
                        name.span,
                    );
                }
                let replacement = self.with_yoke_replaced(&ty, yoke);
                self.frame.variables[slot.0].replacements.push(replacement);
                InstructionKind::ReplaceYoke(slot, position)
            }
            Written::Call(name, values, references) => {
                let call = self.call(name, &[RoutineKind::Proc], values, references, span)?;
                self.keeping_references(InstructionKind::Call(call), span)
            }
            Written::Use(name, arguments) => {
                let check = |checker: &mut Self| {
                    checker.call(name, &[RoutineKind::Lemma], arguments, &[], span)
                };
                InstructionKind::Use(self.in_mode(Mode::Condition, check)?)
            }
            Written::Assert(condition) => {
                InstructionKind::Assert(self.conjuncts([condition], Mode::Condition).into(), None)
            }
            Written::Zone(condition, inside) => {
                let conjuncts: std::sync::Arc<[_]> =
                    self.conjuncts([condition], Mode::Condition).into();
                let mut block = vec![Instruction {
                    kind: InstructionKind::Assert(conjuncts.clone(), None),
                    span,
                }];
                self.frame.zones.push(conjuncts);
                block.extend(self.block(inside));
                self.frame.zones.pop();
                InstructionKind::Block(block)
            }
            Written::Off(inside) => {
                let zones = std::mem::take(&mut self.frame.zones);
                let block = self.block(inside);
                self.frame.zones = zones;
                InstructionKind::Block(block)
            }
            Written::Block(inside) => InstructionKind::Block(self.block(inside)),
        })
    }

    fn while_loop(
        &mut self,
        keyword: Span,
        guard: &tree::Expr,
        invariants: &[tree::Expr],
        decreases: &[tree::Expr],
        body: &[tree::Instruction],
    ) -> Loop {
        self.frame.has_loop = true;
        let guard = self.boolean(guard);
        let invariants = self.invariants(invariants);
        Loop {
            keyword,
            guard,
            invariants,
            variant: self.variant(decreases),
            body: self.block(body),
        }
    }

    /// Those of the zones around a loop, then its own.
    pub(super) fn invariants(&mut self, written: &[tree::Expr]) -> Vec<(Expr, ErrorKind)> {
        let written = self.conjuncts(written, Mode::Condition);
        let zones = self.frame.zones.iter().flat_map(|zone| zone.iter());
        zones
            .map(|conjunct| (conjunct.clone(), ErrorKind::AssertionNotSatisfied))
            .chain(written.into_iter().map(|conjunct| (conjunct, ErrorKind::InvariantNotSatisfied)))
            .collect()
    }

    fn assignment(
        &mut self,
        name: &Name,
        written_path: &[tree::Selector],
        value: &tree::Expr,
    ) -> Option<InstructionKind> {
        let target = self.variable(name);
        let variable = target.map(|slot| &self.frame.variables[slot.0]);
        let is_annotation =
            !self.frame.in_after && variable.is_some_and(|variable| variable.role == Role::Ghost);
        let mut ty: Type = variable.map_or(Shape::Unknown.into(), |variable| variable.ty.clone());
        let mode = if is_annotation { Mode::Condition } else { self.frame.mode };
        self.in_mode(mode, |checker| {
            let new_row = checker.with_field(name, &ty, written_path, value);
            let (mut path, mut reached) = (vec![], name.span);
            for selector in written_path.iter().filter(|_| new_row.is_none()) {
                checker.require_open(&ty, reached).then_some(())?;
                match selector {
                    tree::Selector::Index(index, brackets) => {
                        ty = checker.element_of(&ty, reached, None);
                        reached = reached.to(*brackets);
                        path.push(Selector::Index(checker.number(index), reached));
                    }
                    tree::Selector::Attribute(attribute) => {
                        let found = checker.attribute(&ty, reached, attribute);
                        ty = found.as_ref().map_or(Shape::Unknown.into(), |(position, all)| {
                            all[*position].1.clone()
                        });
                        reached = reached.to(attribute.span);
                        path.extend(found.map(|(position, _)| Selector::Attribute(position)));
                    }
                }
            }
            let value = new_row.unwrap_or_else(|| checker.typed_for(value, &ty));
            let part = if written_path.is_empty() { "" } else { "that part of " };
            checker.agree(&ty, &value, &format!("{part}`{name}`"));
            let assignment =
                Assignment { target: target?, target_span: name.span, path, value: value.expr };
            Some(if is_annotation {
                InstructionKind::GhostAssign(assignment)
            } else {
                InstructionKind::Assign(assignment)
            })
        })
    }
}
