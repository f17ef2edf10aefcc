//! Traversals of the syntax tree. None enters a type, since a yoke sees no variable.

use std::collections::BTreeSet;

use super::tree::{Domain, Expr, ExprKind, Instruction, InstructionKind, Name, Selector};
use crate::Span;
use crate::program::Connective;

/// Defines the ways into a node, once for reading and once for changing.
macro_rules! parts {
    ($operands:ident, $expressions:ident, $blocks:ident, $iter:ident $(, $mutable:tt)?) => {
        impl Expr {
            /// The expressions directly inside it, but not those in the block of `{ … } @`.
            pub fn $operands(&$($mutable)? self) -> Vec<&$($mutable)? Expr> {
                match &$($mutable)? self.kind {
                    ExprKind::Boolean(_)
                    | ExprKind::Number(_)
                    | ExprKind::Word(_)
                    | ExprKind::Name(_)
                    | ExprKind::CurrentRecord
                    | ExprKind::Sql(_)
                    | ExprKind::AllAre(..) => vec![],
                    ExprKind::Not(operand)
                    | ExprKind::Attribute(operand, _)
                    | ExprKind::RemoveAttribute(_, operand)
                    | ExprKind::All(_, operand)
                    | ExprKind::Is(operand, _)
                    | ExprKind::After(_, operand) => vec![operand],
                    ExprKind::Connective(_, left, right)
                    | ExprKind::Arithmetic(_, left, right)
                    | ExprKind::Index(left, right)
                    | ExprKind::AddAttribute(_, left, right)
                    | ExprKind::ChangeAttribute(left, _, right) => vec![left, right],
                    ExprKind::Compare(first, links) => {
                        let rest = links.$iter().map(|(_, operand)| operand);
                        std::iter::once(&$($mutable)? **first).chain(rest).collect()
                    }
                    ExprKind::Apply(_, operands) | ExprKind::Call(_, operands) => {
                        operands.$iter().collect()
                    }
                    ExprKind::If(parts) => parts.$iter().collect(),
                    ExprKind::Record(fields) => fields.$iter().map(|(_, value)| value).collect(),
                    ExprKind::Quantified { domain, body, .. } => match &$($mutable)? **domain {
                        Domain::Range(low, high) => vec![low, high, body],
                        Domain::Elements(collection) => vec![collection, body],
                        Domain::Type(_) => vec![body],
                    },
                }
            }
        }

        impl Instruction {
            /// Its own expressions and conditions, without those of its blocks. A loop's guard is
            /// the first.
            pub fn $expressions(&$($mutable)? self) -> Vec<&$($mutable)? Expr> {
                match &$($mutable)? self.kind {
                    InstructionKind::Skip
                    | InstructionKind::Yoke(..)
                    | InstructionKind::Sql(_)
                    | InstructionKind::Off(_)
                    | InstructionKind::Block(_) => vec![],
                    InstructionKind::Assign(_, path, value) => {
                        let indexes = path.$iter().filter_map(|selector| match selector {
                            Selector::Index(index, _) => Some(index),
                            Selector::Attribute(_) => None,
                        });
                        indexes.chain([value]).collect()
                    }
                    InstructionKind::If(only, ..)
                    | InstructionKind::IfError(only, _)
                    | InstructionKind::Assert(only)
                    | InstructionKind::Zone(only, _) => vec![only],
                    InstructionKind::While { guard, invariants, decreases, .. } => {
                        std::iter::once(guard).chain(invariants).chain(decreases).collect()
                    }
                    InstructionKind::Call(_, values, _) | InstructionKind::Use(_, values) => {
                        values.$iter().collect()
                    }
                }
            }

            /// The blocks directly inside it.
            pub fn $blocks(&$($mutable)? self) -> Vec<&$($mutable)? Vec<Instruction>> {
                match &$($mutable)? self.kind {
                    InstructionKind::If(_, then, otherwise) => vec![then, otherwise],
                    InstructionKind::While { body: block, .. }
                    | InstructionKind::IfError(_, block)
                    | InstructionKind::Zone(_, block)
                    | InstructionKind::Off(block)
                    | InstructionKind::Block(block) => vec![block],
                    _ => vec![],
                }
            }
        }
    };
}

parts!(operands, expressions, blocks, iter);
parts!(operands_mut, expressions_mut, blocks_mut, iter_mut, mut);

impl Expr {
    /// The name, if it is nothing but a variable.
    pub fn as_variable(&self) -> Option<&Name> {
        if let ExprKind::Name(name) = &self.kind { Some(name) } else { None }
    }

    /// Its top-level conjuncts other than `true`. It is true exactly when each of them is.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        let (mut conjuncts, mut pending) = (vec![], vec![self]);
        while let Some(next) = pending.pop() {
            match &next.kind {
                ExprKind::Connective(Connective::And, left, right) => {
                    pending.extend([&**right, left]);
                }
                ExprKind::Boolean(true) => {}
                _ => conjuncts.push(next),
            }
        }
        conjuncts
    }

    /// Whether it, or any expression inside it, passes the test.
    pub fn has(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        let in_block = |block: &[Instruction]| {
            instructions(block).into_iter().flat_map(Instruction::expressions).any(|e| e.has(test))
        };
        test(self)
            || self.operands().into_iter().any(|operand| operand.has(test))
            || matches!(&self.kind, ExprKind::After(block, _) if in_block(block))
    }

    /// The variables whose present value or yoke can matter to it. Those under `old` do not.
    pub fn variables(&self) -> BTreeSet<&str> {
        let mut variables = BTreeSet::new();
        match &self.kind {
            _ if self.argument_of("old").is_some() => return variables,
            ExprKind::Name(name) => variables.extend([&*name.text]),
            ExprKind::AllAre(names, _) => variables.extend(names.iter().map(|name| &*name.text)),
            ExprKind::After(block, _) => {
                variables.extend(changed_by(block));
                let inside = instructions(block).into_iter().flat_map(Instruction::expressions);
                variables.extend(inside.flat_map(Expr::variables));
            }
            _ => {}
        }
        let mut operands = self.operands();
        if let ExprKind::Quantified { names, body, .. } = &self.kind {
            operands.pop();
            let is_free = |variable: &&str| names.iter().all(|name| name.text != *variable);
            variables.extend(body.variables().into_iter().filter(is_free));
        }
        variables.extend(operands.into_iter().flat_map(Expr::variables));
        variables
    }

    /// Visits every name of a variable in it, bound ones included.
    pub fn visit_variables(&mut self, visit: &mut impl FnMut(&mut Name)) {
        match &mut self.kind {
            ExprKind::Name(name) => visit(name),
            ExprKind::AllAre(names, _) | ExprKind::Quantified { names, .. } => {
                names.iter_mut().for_each(&mut *visit);
            }
            ExprKind::After(block, _) => {
                block.iter_mut().for_each(|instruction| instruction.visit_variables(visit));
            }
            _ => {}
        }
        self.operands_mut().into_iter().for_each(|operand| operand.visit_variables(visit));
    }

    /// Changes the place of every expression and instruction in it.
    pub fn relocate(&mut self, place: &impl Fn(Span) -> Span) {
        self.span = place(self.span);
        if let ExprKind::After(block, _) = &mut self.kind {
            block.iter_mut().for_each(|instruction| instruction.relocate(place));
        }
        self.operands_mut().into_iter().for_each(|operand| operand.relocate(place));
        self.visit_own_names(&mut |name| name.span = place(name.span));
    }

    fn visit_own_names(&mut self, visit: &mut impl FnMut(&mut Name)) {
        match &mut self.kind {
            ExprKind::Name(name) => visit(name),
            ExprKind::AllAre(names, _) => names.iter_mut().for_each(visit),
            _ => {}
        }
    }
}

impl Instruction {
    /// The variables that it stores to or gives a yoke, without those of its blocks.
    pub fn targets(&self) -> &[Name] {
        match &self.kind {
            InstructionKind::Assign(name, ..) | InstructionKind::Yoke(name, _) => {
                std::slice::from_ref(name)
            }
            InstructionKind::Call(_, _, references) => references,
            _ => &[],
        }
    }

    fn targets_mut(&mut self) -> &mut [Name] {
        match &mut self.kind {
            InstructionKind::Assign(name, ..) | InstructionKind::Yoke(name, _) => {
                std::slice::from_mut(name)
            }
            InstructionKind::Call(_, _, references) => references,
            _ => &mut [],
        }
    }

    /// Visits every name of a variable in it, bound ones included.
    pub fn visit_variables(&mut self, visit: &mut impl FnMut(&mut Name)) {
        self.targets_mut().iter_mut().for_each(&mut *visit);
        self.expressions_mut().into_iter().for_each(|expr| expr.visit_variables(visit));
        self.blocks_mut().into_iter().flatten().for_each(|inner| inner.visit_variables(visit));
    }

    /// Changes the place of every expression and instruction in it.
    pub fn relocate(&mut self, place: &impl Fn(Span) -> Span) {
        self.span = place(self.span);
        self.targets_mut().iter_mut().for_each(|name| name.span = place(name.span));
        if let InstructionKind::Assign(_, path, _) = &mut self.kind {
            path.iter_mut().for_each(|selector| match selector {
                Selector::Index(_, span) | Selector::Attribute(Name { span, .. }) => {
                    *span = place(*span);
                }
            });
        }
        self.expressions_mut().into_iter().for_each(|expr| expr.relocate(place));
        self.blocks_mut().into_iter().flatten().for_each(|inner| inner.relocate(place));
    }
}

/// Every instruction of a block, nested ones included, in the order of the text.
pub fn instructions(block: &[Instruction]) -> Vec<&Instruction> {
    let (mut all, mut pending): (_, Vec<&Instruction>) = (vec![], block.iter().rev().collect());
    while let Some(next) = pending.pop() {
        all.push(next);
        pending.extend(next.blocks().into_iter().flatten().rev());
    }
    all
}

/// The variables whose value or yoke a block may change.
pub fn changed_by(block: &[Instruction]) -> BTreeSet<&str> {
    instructions(block).into_iter().flat_map(Instruction::targets).map(|name| &*name.text).collect()
}
