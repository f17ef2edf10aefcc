//! Finds the `ref` parameters that every path assigns before reading them.

use crate::ErrorKind;
use crate::program::{
    Arithmetic, Expr, ExprKind, Instruction, InstructionKind, Program, Role, Routine, Slot,
    walk_block,
};
use crate::types::Shape;

/// Starts from "all are outputs" and strikes out until nothing changes, so that a parameter which
/// recursive procedures only hand to each other stays an output.
pub(super) fn classify(program: &mut Program) {
    for variable in program.routines.iter_mut().flat_map(|routine| &mut routine.variables) {
        if variable.role == Role::Reference {
            variable.role = Role::Output;
        }
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for id in program.ids() {
            for slot in (0..program[id].arity).map(Slot) {
                let routine = &program[id];
                if routine.variables[slot.0].role == Role::Output
                    && !(Parameter { program, routine, slot }).is_output()
                {
                    program.routines[id.0].variables[slot.0].role = Role::Reference;
                    has_changed = true;
                }
            }
        }
    }
}

struct Parameter<'a> {
    program: &'a Program,
    routine: &'a Routine,
    slot: Slot,
}

/// Some path reads the parameter before assigning it.
struct ReadFirst;

impl Parameter<'_> {
    fn is_output(&self) -> bool {
        let variant = self.routine.variant.iter().flat_map(|variant| &variant.components);
        !self.routine.entry_copies.iter().any(|(original, _)| *original == self.slot)
            && !self.routine.links.iter().any(|link| [link.child, link.parent].contains(&self.slot))
            && !self.is_read_by(self.routine.pre.iter().chain(variant))
            && matches!(self.is_assigned_after(&self.routine.body), Ok(true))
    }

    fn is_read_by<'e>(&self, expressions: impl IntoIterator<Item = &'e Expr>) -> bool {
        expressions.into_iter().any(|expr| expr.variables().contains(&self.slot))
    }

    /// Whether a block that starts with the parameter unassigned assigns it on every path.
    fn is_assigned_after(&self, block: &[Instruction]) -> Result<bool, ReadFirst> {
        // An error can skip everything from here on, so a handler starts unassigned only if one of
        // the instructions before this position can raise its error.
        let mut unassigned_until = 0;
        let mut is_assigned = false;
        for (position, instruction) in block.iter().enumerate() {
            if let InstructionKind::IfError(word, handler) = &instruction.kind {
                if self.may_raise(&block[..unassigned_until], word) {
                    if self.is_read_by([word]) {
                        return Err(ReadFirst);
                    }
                    is_assigned &= self.is_assigned_after(handler)?;
                    unassigned_until = position + 1;
                }
            } else if !is_assigned {
                is_assigned = self.is_assigned_by(instruction)?;
                unassigned_until = position + 1;
            }
        }
        Ok(is_assigned)
    }

    fn is_assigned_by(&self, instruction: &Instruction) -> Result<bool, ReadFirst> {
        if self.is_read_by(instruction.expressions()) {
            return Err(ReadFirst);
        }
        match &instruction.kind {
            InstructionKind::Assign(assignment) if assignment.target == self.slot => {
                if assignment.path.is_empty() { Ok(true) } else { Err(ReadFirst) }
            }
            InstructionKind::ReplaceYoke(slot, _) if *slot == self.slot => Err(ReadFirst),
            InstructionKind::Call(call) => {
                let formals = &self.program[call.callee].parameters()[call.values.len()..];
                match call.references.iter().zip(formals).find(|((slot, _), _)| *slot == self.slot)
                {
                    Some((_, formal)) if formal.role == Role::Output => Ok(true),
                    Some(_) => Err(ReadFirst),
                    None => Ok(false),
                }
            }
            InstructionKind::If(_, then, otherwise) => {
                Ok(self.is_assigned_after(then)? & self.is_assigned_after(otherwise)?)
            }
            InstructionKind::While(looping) => self.is_assigned_after(&looping.body).map(|_| false),
            InstructionKind::Block(block) => self.is_assigned_after(block),
            _ => Ok(false),
        }
    }

    /// False only where the text shows that the block cannot raise the error that `word` names.
    fn may_raise(&self, block: &[Instruction], word: &Expr) -> bool {
        let is = |error: ErrorKind| matches!(&word.kind, ExprKind::Word(name) if **name == *error.name());
        let mut may_raise = false;
        walk_block(block, &mut |instruction| {
            let (mut divides, mut is_constant) =
                (matches!(instruction.kind, InstructionKind::Call(_)), true);
            for expr in instruction.expressions() {
                is_constant &= matches!(
                    expr.kind,
                    ExprKind::Boolean(_) | ExprKind::Number(_) | ExprKind::Word(_)
                );
                expr.walk(&mut |inner| {
                    use Arithmetic::{Div, Divide, Mod};
                    divides |= matches!(
                        inner.kind,
                        ExprKind::Arithmetic(Divide | Div | Mod, ..) | ExprKind::Call(_)
                    );
                });
            }
            may_raise |= match &instruction.kind {
                InstructionKind::Skip
                | InstructionKind::Assert(..)
                | InstructionKind::Use(_)
                | InstructionKind::GhostAssign(_) => false,
                InstructionKind::ReplaceYoke(..) => true,
                InstructionKind::Assign(assignment) if self.has_written_yoke(assignment.target) => {
                    true
                }
                InstructionKind::Assign(assignment)
                    if is_constant && assignment.path.is_empty() =>
                {
                    let is_whole = matches!(
                        self.routine.variables[assignment.target.0].ty.shape(),
                        Shape::Integer
                    );
                    self.program.limit.is_some() && !is(ErrorKind::DivisionByZero)
                        || matches!(&assignment.value.kind, ExprKind::Number(number) if is_whole && !number.is_whole())
                }
                _ => divides || !is(ErrorKind::DivisionByZero),
            };
        });
        may_raise
    }

    fn has_written_yoke(&self, slot: Slot) -> bool {
        let variable = &self.routine.variables[slot.0];
        variable.ty.has_written_yoke() || !variable.replacements.is_empty()
    }
}
