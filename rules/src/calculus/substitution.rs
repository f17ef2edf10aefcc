//! Substitution, and which variables a condition is sure to read.

use std::collections::BTreeSet;

use lingua_language::program::Connective;
use lingua_language::syntax::tree::{Expr, ExprKind, Name};

/// The expression with each variable replaced at once. Nothing where that would capture a variable,
/// or reach into a `{ … } @`.
pub(crate) fn substituted(expr: &Expr, pairs: &[(&Name, &Expr)]) -> Option<Expr> {
    let variables = expr.variables();
    let pairs: Vec<(&Name, &Expr)> =
        pairs.iter().copied().filter(|(name, _)| variables.contains(&*name.text)).collect();
    let mut result = expr.clone();
    match &expr.kind {
        _ if pairs.is_empty() => return Some(result),
        ExprKind::Name(_) => return Some(pairs[0].1.kind.clone().at(expr.span)),
        ExprKind::After(..) => return None,
        ExprKind::AllAre(names, ty) => {
            let test = |name| ExprKind::Is(Expr::variable(name).into(), ty.clone()).at(expr.span);
            return substituted(&Expr::all(names.iter().map(test)), &pairs);
        }
        ExprKind::Quantified { names, .. } => {
            let clashes = |bound: &Name| {
                pairs
                    .iter()
                    .any(|(name, value)| *name == bound || value.variables().contains(&*bound.text))
            };
            if names.iter().any(clashes) {
                return None;
            }
        }
        _ => {}
    }
    for operand in result.operands_mut() {
        *operand = substituted(operand, &pairs)?;
    }
    Some(result)
}

/// The variables that have values wherever the expression has one.
pub(super) fn surely_read(expr: &Expr) -> BTreeSet<&str> {
    let operands = expr.operands();
    let evaluated = match &expr.kind {
        ExprKind::Name(name) => return BTreeSet::from([&*name.text]),
        ExprKind::Is(..) | ExprKind::After(..) => 0,
        _ if expr.argument_of("old").or(expr.argument_of("defined")).is_some() => 0,
        ExprKind::Connective(Connective::Iff, ..) | ExprKind::Compare(..) => 2,
        ExprKind::Connective(..) | ExprKind::If(_) => 1,
        ExprKind::Quantified { .. } => operands.len() - 1,
        _ => operands.len(),
    };
    operands.into_iter().take(evaluated).flat_map(surely_read).collect()
}

/// The variables that have values wherever the condition is true.
pub(super) fn read_if_true(condition: &Expr) -> BTreeSet<&str> {
    match (&condition.kind, condition.argument_of("defined")) {
        (_, Some(subject)) => surely_read(subject),
        (ExprKind::Compare(..) | ExprKind::Is(..), _) => {
            condition.operands().into_iter().flat_map(surely_read).collect()
        }
        _ => surely_read(condition),
    }
}
