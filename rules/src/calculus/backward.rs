//! Calculates what must be true before an instruction for a condition to be true after it.

use lingua_language::program::{Comparison, Connective};
use lingua_language::syntax::changed_by;
use lingua_language::syntax::tree::{self, Expr, ExprKind, Instruction, InstructionKind, Name};
use lingua_language::types::{Shape, Yoke};
use lingua_language::{Number, Span};

use super::simplification::{Initialised, literal};
use super::substitution::{read_if_true, surely_read};
use super::{Calculator, size, substituted, tidied, within_limit};
use crate::kernel::{Variable, all_of};

/// The largest condition that is written out, rather than left as `{ … } @ C`.
const MAX_SIZE: usize = 250;

impl Calculator {
    /// The conjuncts that are true exactly where `{ assignment } @ post` is, and no number overflows.
    ///
    /// The variable is replaced by its new value, and what the store requires is added.
    pub fn precondition(&self, assignment: &Instruction, post: &[Expr]) -> Vec<Expr> {
        let code = std::slice::from_ref(assignment);
        let mut post = all_of([post]);
        post.retain(|each| {
            each.argument_of("defined").and_then(Expr::as_variable) != assignment.targets().first()
        });
        let bounds: Vec<Expr> = within_limit(&self.scope, assignment)
            .iter()
            .map(|each| self.simplified(each))
            .collect();
        let needs = match &assignment.kind {
            InstructionKind::Assign(name, path, value) if path.is_empty() => {
                self.replaced(name, value, &post)
            }
            _ => None,
        };
        tidied(all_of([&bounds[..], &needs.unwrap_or_else(|| after(code, &post))]))
    }

    fn replaced(&self, name: &Name, value: &Expr, post: &[Expr]) -> Option<Vec<Expr>> {
        let mut needs = self.fits(value, self.scope.variable(&name.text)?);
        let is_evaluated =
            !needs.is_empty() || post.iter().any(|each| read_if_true(each).contains(&*name.text));
        if !is_evaluated {
            needs.extend(self.has_value(value));
        }
        for conjunct in post {
            let replaced =
                substituted(conjunct, &[(name, value)]).filter(|each| size(each) <= MAX_SIZE)?;
            needs.push(if replaced == *conjunct { replaced } else { self.simplified(&replaced) });
        }
        Some(needs)
    }

    fn has_value(&self, value: &Expr) -> Vec<Expr> {
        let needs_only_variables =
            self.facts(value, Initialised::All).is_total && surely_read(value) == value.variables();
        if !needs_only_variables {
            return vec![value.clone().within("defined")];
        }
        let locals = value.variables().into_iter().filter_map(|name| self.scope.variable(name));
        locals
            .filter(|each| !each.is_input())
            .map(|each| Expr::variable(&each.name).within("defined"))
            .collect()
    }

    /// What a store of the value requires, if it has one.
    fn fits(&self, value: &Expr, target: &Variable) -> Vec<Expr> {
        let (written, facts) = (target.present_type(), self.facts(value, Initialised::Inputs));
        let source = value.as_variable().and_then(|name| self.scope.variable(&name.text));
        let Some(ty) =
            self.resolved(&written).filter(|_| source.is_none_or(|s| s.present_type() != written))
        else {
            return vec![];
        };
        match (ty.shape(), ty.yokes()) {
            (Shape::Boolean | Shape::Number | Shape::Word, []) => vec![],
            (Shape::Integer, []) if facts.is_whole => vec![],
            (Shape::Integer, [Yoke::NonNegative]) if facts.is_natural => vec![],
            (Shape::Integer, [Yoke::NonNegative]) if facts.is_whole => {
                vec![
                    self.simplified(
                        &value
                            .clone()
                            .compared(Comparison::AtLeast, literal(&Number::ZERO, value.span)),
                    ),
                ]
            }
            _ => vec![is(self.simplified(value), written)],
        }
    }

    /// What `if guard then … else … fi` needs, from what its branches do.
    pub fn either(&self, guard: &Expr, then: &[Expr], otherwise: &[Expr]) -> Vec<Expr> {
        let (mut needs, only_then): (Vec<Expr>, Vec<Expr>) =
            then.iter().cloned().partition(|each| otherwise.contains(each));
        let only_otherwise =
            otherwise.iter().filter(|each| !then.contains(each)).cloned().collect();
        // Each is an error where the guard is, so together they also say that it has a value.
        let cases = [(guard.clone(), only_then), (guard.clone().negated(), only_otherwise)];
        let common = needs.len();
        for (case, mut own) in cases {
            own.retain(|each| *each != case);
            let case = self.simplified(&case);
            needs
                .extend(own.into_iter().map(|each| case.clone().joined(Connective::Implies, each)));
        }
        if needs.len() == common {
            needs.extend(self.has_value(guard));
        }
        let test = InstructionKind::If(guard.clone(), vec![], vec![]).at(guard.span);
        tidied(all_of([&within_limit(&self.scope, &test)[..], &needs]))
    }

    /// Whether the conditions are too large for both branches of a conditional to get a copy.
    pub(crate) fn is_unwieldy(conditions: &[Expr]) -> bool {
        conditions.iter().map(size).sum::<usize>() > MAX_SIZE / 2
    }

    /// `{ code } @ post`, for code of assignments and conditionals.
    pub(crate) fn unexpanded(code: &[Instruction], post: &[Expr]) -> Vec<Expr> {
        after(code, post)
    }
}

fn is(subject: Expr, ty: tree::Type) -> Expr {
    let span = subject.span;
    ExprKind::Is(subject.into(), ty.into()).at(span)
}

/// `{ code } @ post`, with the conjuncts that the code leaves alone outside it.
fn after(code: &[Instruction], post: &[Expr]) -> Vec<Expr> {
    let is_untouched = |each: &Expr| each.variables().is_disjoint(&changed_by(code));
    let (mut needs, touched): (Vec<Expr>, Vec<Expr>) = post.iter().cloned().partition(is_untouched);
    let span = code.first().map_or(Span::START, |first| first.span);
    needs.push(match &touched[..] {
        [Expr { kind: ExprKind::After(rest, condition), .. }] => {
            ExprKind::After([code, rest].concat(), condition.clone()).at(span)
        }
        _ => ExprKind::After(code.to_vec(), Expr::all(touched).into()).at(span),
    });
    needs
}
