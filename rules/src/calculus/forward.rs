//! Calculates what is true after an instruction. It may say less than could be said.

use std::collections::BTreeSet;

use lingua_language::program::{Arithmetic, Comparison, Connective};
use lingua_language::syntax::instructions;
use lingua_language::syntax::tree::{Expr, ExprKind, Instruction, InstructionKind, Name};

use super::substitution::read_if_true;
use super::{Calculator, size, substituted};
use crate::kernel::{all_of, survives};

/// The largest fact that is carried forward.
const MAX_SIZE: usize = 120;

fn defined(name: &Name) -> Expr {
    Expr::variable(name).within("defined")
}

/// The conditions without each `defined(x)` that another implies.
pub(crate) fn tidied(conditions: Vec<Expr>) -> Vec<Expr> {
    if let Some(never) = conditions.iter().find(|each| each.kind == ExprKind::Boolean(false)) {
        return vec![never.clone()];
    }
    let only_defines =
        |condition: &Expr| condition.argument_of("defined").and_then(Expr::as_variable).cloned();
    let others = conditions.iter().filter(|condition| only_defines(condition).is_none());
    let read: BTreeSet<&str> = others.flat_map(read_if_true).collect();
    let is_needed =
        |condition: &&Expr| only_defines(condition).is_none_or(|name| !read.contains(&*name.text));
    conditions.iter().filter(is_needed).cloned().collect()
}

/// What is left of `known` after any code that changes what this code does.
pub(crate) fn kept(scope: &crate::Scope, known: &[Expr], code: &[Instruction]) -> Vec<Expr> {
    let (mut kept, lost): (Vec<Expr>, Vec<Expr>) =
        all_of([known]).into_iter().partition(|each| survives(each, code));
    let read: BTreeSet<&str> = lost.iter().flat_map(read_if_true).collect();
    let locals =
        scope.variables().iter().filter(|each| !each.is_input() && read.contains(&*each.name.text));
    kept.extend(locals.map(|local| defined(&local.name)));
    tidied(all_of([&kept[..]]))
}

impl Calculator {
    /// Conditions that are true after the code, if `known` is before it and it ends cleanly.
    pub fn consequences(&self, known: &[Expr], code: &[Instruction]) -> Vec<Expr> {
        if instructions(code).iter().any(|each| matches!(each.kind, InstructionKind::IfError(..))) {
            return kept(&self.scope, known, code);
        }
        code.iter().fold(known.to_vec(), |known, instruction| self.after_one(&known, instruction))
    }

    fn after_one(&self, known: &[Expr], instruction: &Instruction) -> Vec<Expr> {
        let left = kept(&self.scope, known, std::slice::from_ref(instruction));
        let mut gained = match &instruction.kind {
            InstructionKind::Assign(name, path, value) if path.is_empty() => {
                self.assigned(known, name, value)
            }
            InstructionKind::Assert(condition) => vec![condition.clone()],
            InstructionKind::Call(name, values, references) => {
                let mut promised = self.promised(name, values, references, None);
                promised.extend(references.iter().map(defined));
                promised
            }
            InstructionKind::Use(name, values) => self.promised(name, values, &[], None),
            InstructionKind::While { guard, invariants, .. } => {
                all_of([&invariants[..], &[guard.clone().negated()]])
            }
            InstructionKind::If(guard, then, otherwise) => {
                let [first, second] = [(guard.clone(), then), (guard.clone().negated(), otherwise)]
                    .map(|(case, branch)| self.consequences(&all_of([known, &[case]]), branch));
                return self.joined(&first, &second);
            }
            InstructionKind::Zone(_, block)
            | InstructionKind::Off(block)
            | InstructionKind::Block(block) => {
                return self.consequences(known, block);
            }
            _ => vec![],
        };
        let is_input =
            |name: &Name| self.scope.variable(&name.text).is_none_or(|each| each.is_input());
        gained.retain(|each| {
            !self.scope.is_recursive(each)
                && !each.argument_of("defined").and_then(Expr::as_variable).is_some_and(is_input)
        });
        tidied(all_of([&left[..], &gained]))
    }

    /// What holds where one of two lists of conditions does.
    pub(crate) fn joined(&self, first: &[Expr], second: &[Expr]) -> Vec<Expr> {
        let (mut both, only_first): (Vec<Expr>, Vec<Expr>) =
            first.iter().cloned().partition(|each| second.contains(each));
        let only_second: Vec<Expr> =
            second.iter().filter(|each| !first.contains(each)).cloned().collect();
        let read_in = |all: &[Expr], name: &Name| {
            all.iter().any(|each| read_if_true(each).contains(&*name.text))
        };
        let locals =
            self.scope.variables().iter().filter(|each| !each.is_input()).map(|each| &each.name);
        both.extend(
            locals.filter(|name| read_in(first, name) && read_in(second, name)).map(defined),
        );
        if !only_first.is_empty() && !only_second.is_empty() {
            // Where the second case holds the first may be an error, which `or` would pass on.
            let (first, second) = (Expr::all(only_first), Expr::all(only_second));
            let is_safe = self.facts(&first, super::simplification::Initialised::All).is_total
                && first.variables().iter().all(|name| {
                    self.scope
                        .variable(name)
                        .is_some_and(|v| v.is_input() || read_in(&both, &v.name))
                });
            let first = if is_safe {
                first
            } else {
                first.clone().within("defined").joined(Connective::And, first)
            };
            both.extend(
                Some(first.joined(Connective::Or, second))
                    .filter(|either| size(either) <= MAX_SIZE),
            );
        }
        tidied(all_of([&both[..]]))
    }

    fn assigned(&self, known: &[Expr], name: &Name, value: &Expr) -> Vec<Expr> {
        let reads_it = |expr: &Expr| expr.variables().contains(&*name.text);
        let (variable, mut gained) = (Expr::variable(name), vec![defined(name)]);
        if let ExprKind::Call(function, arguments) = &value.kind
            && self.scope.is_recursive(value)
        {
            gained.extend(self.promised(function, arguments, &[], Some(name)));
        }
        // The facts about the old value carry over if that can be named afterwards.
        let earlier = known.iter().find_map(|fact| match &fact.kind {
            ExprKind::Compare(left, links) if **left == variable => match &links[..] {
                [(Comparison::Equal, right)] if !reads_it(right) => Some(right.clone()),
                _ => None,
            },
            _ => None,
        });
        let undone = match &value.kind {
            ExprKind::Arithmetic(
                operation @ (Arithmetic::Add | Arithmetic::Subtract),
                left,
                right,
            ) if **left == variable && !reads_it(right) && !self.scope.is_recursive(right) => {
                let inverse = if *operation == Arithmetic::Add {
                    Arithmetic::Subtract
                } else {
                    Arithmetic::Add
                };
                Some(ExprKind::Arithmetic(inverse, left.clone(), right.clone()).at(value.span))
            }
            _ => None,
        };
        let in_old = |expr: &Expr, old: &Expr| {
            let replaced =
                substituted(expr, &[(name, old)]).filter(|each| size(each) <= MAX_SIZE)?;
            Some(self.simplified(&replaced))
        };
        let new_value = if reads_it(value) {
            earlier.as_ref().and_then(|old| in_old(value, old))
        } else {
            Some(value.clone())
        };
        gained.extend(new_value.map(|new| Expr::variable(name).compared(Comparison::Equal, new)));
        if let Some(old) = earlier.or(undone) {
            let about_it =
                known.iter().filter(|fact| reads_it(fact) && fact.argument_of("defined").is_none());
            let restated = about_it.filter_map(|fact| in_old(fact, &old));
            gained.extend(
                restated
                    .filter(|fact| !matches!(fact.operands()[..], [left, right] if left == right)),
            );
        }
        gained
    }

    /// The conjuncts of a routine's `post` that can be said of the caller's variables.
    fn promised(
        &self,
        callee: &Name,
        values: &[Expr],
        references: &[Name],
        result: Option<&Name>,
    ) -> Vec<Expr> {
        let Some(routine) = self.routine(callee) else { return vec![] };
        let formals = routine.values.iter().chain(&routine.references).flat_map(|(names, _)| names);
        let outcomes: Vec<Expr> = references.iter().chain(result).map(Expr::variable).collect();
        let result_name = Name::new("result", callee.span);
        let pairs: Vec<(&Name, &Expr)> =
            formals.chain([&result_name]).zip(values.iter().chain(&outcomes)).collect();
        let changed: BTreeSet<&str> =
            references.iter().chain(result).map(|name| &*name.text).collect();
        let is_stale = |(formal, actual): &(&Name, &Expr), conjunct: &Expr| {
            conjunct.variables().contains(&*formal.text)
                && !actual.variables().is_disjoint(&changed)
        };
        let usable = all_of([&routine.post[..]]).into_iter().filter(|conjunct| {
            !conjunct.has(&|part| part.argument_of("old").is_some())
                && !pairs[..values.len().min(pairs.len())]
                    .iter()
                    .any(|pair| is_stale(pair, conjunct))
        });
        usable
            .filter_map(|conjunct| Some(self.simplified(&substituted(&conjunct, &pairs)?)))
            .collect()
    }
}
