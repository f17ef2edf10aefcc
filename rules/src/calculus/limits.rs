//! What `limit` asks of code, as conditions.

use lingua_language::Number;
use lingua_language::program::{Arithmetic, Comparison, Connective};
use lingua_language::syntax::tree::{Expr, ExprKind, Instruction};

use super::simplification::literal;
use crate::kernel::{Kind, Scope};

/// That each number which the instruction's own expressions make is within the limit.
pub(crate) fn within_limit(scope: &Scope, instruction: &Instruction) -> Vec<Expr> {
    let is_ghost =
        |name: &str| scope.variable(name).is_some_and(|variable| variable.kind == Kind::Ghost);
    let is_code = !instruction.targets().iter().any(|target| is_ghost(&target.text));
    let Some(limit) = scope.theory().library().limit().filter(|_| is_code) else { return vec![] };
    instruction.expressions().into_iter().flat_map(|expr| bounds(expr, limit)).collect()
}

fn bounds(expr: &Expr, limit: &Number) -> Vec<Expr> {
    let mut all = vec![];
    let operands = expr.operands();
    for (position, operand) in operands.iter().enumerate() {
        // A lazy operator evaluates this operand only sometimes.
        let guard = match (&expr.kind, position) {
            (
                ExprKind::Connective(Connective::And | Connective::Implies, ..) | ExprKind::If(_),
                1,
            ) => Some(operands[0].clone()),
            (ExprKind::Connective(Connective::Or, ..), 1) | (ExprKind::If(_), 2) => {
                Some(operands[0].clone().negated())
            }
            (ExprKind::Compare(first, links), 2..) => {
                Some(ExprKind::Compare(first.clone(), links[..position - 1].to_vec()).at(expr.span))
            }
            _ => None,
        };
        all.extend(bounds(operand, limit).into_iter().map(|bound| match &guard {
            Some(guard) => guard.clone().joined(Connective::Implies, bound),
            None => bound,
        }));
    }
    let may_grow = match &expr.kind {
        ExprKind::Arithmetic(operation, ..) => {
            !matches!(operation, Arithmetic::Min | Arithmetic::Max | Arithmetic::Mod)
        }
        ExprKind::Number(number) => number > limit,
        ExprKind::Call(name, _) => matches!(&*name.text, "size" | "sum" | "count"),
        _ => false,
    };
    if may_grow {
        let links = vec![
            (Comparison::AtMost, expr.clone()),
            (Comparison::AtMost, literal(limit, expr.span)),
        ];
        all.push(ExprKind::Compare(literal(&-limit, expr.span).into(), links).at(expr.span));
    }
    all
}
