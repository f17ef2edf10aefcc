//! Traversals of the checked core.

use std::collections::BTreeSet;

use crate::program::{
    Assignment, Domain, Expr, ExprKind, Instruction, InstructionKind, Routine, Selector, Slot,
};

impl Expr {
    /// Calls `visit` on this expression and on every expression inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.operands().into_iter().for_each(|expr| expr.walk(visit));
    }

    /// The expressions directly inside it, and those in the block of `{ … } @`.
    pub fn operands(&self) -> Vec<&Expr> {
        let mut inner: Vec<&Expr> = vec![];
        match &self.kind {
            ExprKind::Boolean(_)
            | ExprKind::Number(_)
            | ExprKind::Word(_)
            | ExprKind::Variable(_) => {}
            ExprKind::Not(operand)
            | ExprKind::Attribute(operand, _)
            | ExprKind::Defined(operand)
            | ExprKind::Is(operand, _) => inner.push(operand),
            ExprKind::Connective(_, left, right)
            | ExprKind::Arithmetic(_, left, right)
            | ExprKind::Index(left, right)
            | ExprKind::All(left, _, right) => inner.extend([&**left, right]),
            ExprKind::Compare(first, links) => {
                inner.push(first);
                inner.extend(links.iter().map(|(_, operand)| operand));
            }
            ExprKind::Apply(_, operands) => inner.extend(operands),
            ExprKind::If(parts) => inner.extend(parts.iter()),
            ExprKind::Call(call) => inner.extend(&call.values),
            ExprKind::Quantified(quantified) => {
                match &quantified.domain {
                    Domain::Range(low, high) => inner.extend([low, high]),
                    Domain::Elements(collection) => inner.push(collection),
                    Domain::Type(_) => {}
                }
                inner.push(&quantified.body);
            }
            ExprKind::After(block, condition) => {
                walk_block(block, &mut |instruction| inner.extend(instruction.expressions()));
                inner.push(condition);
            }
        }
        inner
    }

    /// The expressions directly inside it, but not those in the block of `{ … } @`.
    pub fn operands_mut(&mut self) -> Vec<&mut Expr> {
        match &mut self.kind {
            ExprKind::Boolean(_)
            | ExprKind::Number(_)
            | ExprKind::Word(_)
            | ExprKind::Variable(_) => vec![],
            ExprKind::Not(only)
            | ExprKind::Attribute(only, _)
            | ExprKind::Defined(only)
            | ExprKind::Is(only, _)
            | ExprKind::After(_, only) => vec![only],
            ExprKind::Connective(_, left, right)
            | ExprKind::Arithmetic(_, left, right)
            | ExprKind::Index(left, right)
            | ExprKind::All(left, _, right) => vec![left, right],
            ExprKind::Compare(first, links) => std::iter::once(&mut **first)
                .chain(links.iter_mut().map(|(_, operand)| operand))
                .collect(),
            ExprKind::Apply(_, operands) => operands.iter_mut().collect(),
            ExprKind::If(parts) => parts.iter_mut().collect(),
            ExprKind::Call(call) => call.values.iter_mut().collect(),
            ExprKind::Quantified(quantified) => match &mut quantified.domain {
                Domain::Range(low, high) => vec![low, high, &mut quantified.body],
                Domain::Elements(collection) => vec![collection, &mut quantified.body],
                Domain::Type(_) => vec![&mut quantified.body],
            },
        }
    }

    /// The variables whose values can matter to it.
    pub fn variables(&self) -> BTreeSet<Slot> {
        let mut slots = BTreeSet::new();
        self.walk(&mut |expr| match &expr.kind {
            ExprKind::Variable(slot) => slots.extend([slot]),
            // Changing a part of a variable reads the rest of it.
            ExprKind::After(block, _) => slots.extend(changed_variables(block)),
            _ => {}
        });
        slots
    }
}

impl Assignment {
    /// Its indexes and its value.
    fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let indexes = self.path.iter().filter_map(|selector| match selector {
            Selector::Index(index, _) => Some(index),
            Selector::Attribute(_) => None,
        });
        indexes.chain([&self.value])
    }
}

impl Instruction {
    /// Its own expressions and conditions, without those of its blocks.
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.kind {
            InstructionKind::Skip
            | InstructionKind::ReplaceYoke(..)
            | InstructionKind::Block(_) => {
                vec![]
            }
            InstructionKind::Assign(assignment) | InstructionKind::GhostAssign(assignment) => {
                assignment.expressions().collect()
            }
            InstructionKind::If(expr, ..) | InstructionKind::IfError(expr, _) => vec![expr],
            InstructionKind::While(looping) => {
                let invariants = looping.invariants.iter().map(|(invariant, _)| invariant);
                let variant = looping.variant.iter().flat_map(|variant| &variant.components);
                invariants.chain([&looping.guard]).chain(variant).collect()
            }
            InstructionKind::Call(call) | InstructionKind::Use(call) => {
                call.values.iter().collect()
            }
            InstructionKind::Assert(conjuncts, _) => conjuncts.iter().collect(),
        }
    }

    /// The blocks directly inside it.
    pub fn blocks(&self) -> Vec<&[Instruction]> {
        match &self.kind {
            InstructionKind::If(_, then, otherwise) => vec![then, otherwise],
            InstructionKind::While(looping) => vec![&looping.body],
            InstructionKind::IfError(_, block) | InstructionKind::Block(block) => vec![block],
            _ => vec![],
        }
    }

    /// The same, for changing them.
    pub fn blocks_mut(&mut self) -> Vec<&mut [Instruction]> {
        match &mut self.kind {
            InstructionKind::If(_, then, otherwise) => vec![then, otherwise],
            InstructionKind::While(looping) => vec![&mut looping.body],
            InstructionKind::IfError(_, block) | InstructionKind::Block(block) => vec![block],
            _ => vec![],
        }
    }
}

impl Routine {
    /// Calls `visit` on every expression in its `pre`, its `post`, its result and its body.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        let result = self.result.iter().map(|(_, value)| value);
        self.pre.iter().chain(&self.post).chain(result).for_each(|expr| expr.walk(visit));
        walk_block(&self.body, &mut |instruction| {
            instruction.expressions().into_iter().for_each(|expr| expr.walk(visit));
        });
    }
}

/// Calls `visit` on every instruction of a block, nested ones included.
pub fn walk_block<'a>(block: &'a [Instruction], visit: &mut impl FnMut(&'a Instruction)) {
    for instruction in block {
        visit(instruction);
        instruction.blocks().into_iter().for_each(|inner| walk_block(inner, visit));
    }
}

/// The variables whose value or yoke a block may change, through calls too.
pub fn changed_variables(block: &[Instruction]) -> BTreeSet<Slot> {
    let mut slots = BTreeSet::new();
    walk_block(block, &mut |instruction| match &instruction.kind {
        InstructionKind::Assign(assignment) | InstructionKind::GhostAssign(assignment) => {
            slots.extend([assignment.target]);
        }
        InstructionKind::ReplaceYoke(slot, _) => slots.extend([slot]),
        InstructionKind::Call(call) => slots.extend(call.references.iter().map(|(slot, _)| slot)),
        InstructionKind::Skip
        | InstructionKind::If(..)
        | InstructionKind::While(_)
        | InstructionKind::IfError(..)
        | InstructionKind::Use(_)
        | InstructionKind::Assert(..)
        | InstructionKind::Block(_) => {}
    });
    slots
}
