//! Builds and takes apart the conditions that inference suggests.

use lingua_language::program::{
    Arithmetic, Comparison, Connective, Domain, Expr, ExprKind, Operation, Quantified, Slot,
};
use lingua_language::types::Shape;
use lingua_language::{Number, Span};

/// A suggestion gets its place when it becomes an annotation.
fn form(kind: ExprKind) -> Expr {
    Expr { kind, span: Span::START }
}

pub fn variable(slot: Slot) -> Expr {
    form(ExprKind::Variable(slot))
}

pub fn truth(value: bool) -> Expr {
    form(ExprKind::Boolean(value))
}

pub fn number(value: &Number) -> Expr {
    match value.is_negative() {
        true => apply(Operation::Negate, vec![number(&value.abs())]),
        false => form(ExprKind::Number(value.clone())),
    }
}

pub fn int(value: i64) -> Expr {
    number(&value.into())
}

pub fn apply(operation: Operation, operands: Vec<Expr>) -> Expr {
    form(ExprKind::Apply(operation, operands))
}

pub fn size(collection: Expr) -> Expr {
    apply(Operation::Size, vec![collection])
}

pub fn index(collection: Expr, index: Expr) -> Expr {
    form(ExprKind::Index(collection.into(), index.into()))
}

pub fn defined(subject: Expr) -> Expr {
    form(ExprKind::Defined(subject.into()))
}

pub fn is_integer(subject: Expr) -> Expr {
    form(ExprKind::Is(subject.into(), Some(Shape::Integer.into())))
}

pub fn choice(guard: Expr, then: Expr, otherwise: Expr) -> Expr {
    form(ExprKind::If([guard, then, otherwise].into()))
}

pub fn arithmetic(left: Expr, operation: Arithmetic, right: Expr) -> Expr {
    form(ExprKind::Arithmetic(operation, left.into(), right.into()))
}

pub fn minus(left: Expr, right: Expr) -> Expr {
    match (constant(&left), constant(&right)) {
        (_, Some(subtracted)) => shifted(left, &-&subtracted),
        (Some(Number::ZERO), _) => apply(Operation::Negate, vec![right]),
        _ => arithmetic(left, Arithmetic::Subtract, right),
    }
}

/// `expr + by`, with constants gathered.
pub fn shifted(expr: Expr, by: &Number) -> Expr {
    if let Some(value) = constant(&expr) {
        return number(&(&value + by));
    }
    match &expr.kind {
        _ if *by == Number::ZERO => expr,
        ExprKind::Arithmetic(sign @ (Arithmetic::Add | Arithmetic::Subtract), left, right)
            if matches!(right.kind, ExprKind::Number(_)) =>
        {
            let offset = constant(right).unwrap_or(Number::ZERO);
            shifted(
                (**left).clone(),
                &if *sign == Arithmetic::Add { by + &offset } else { by - &offset },
            )
        }
        _ if by.is_negative() => arithmetic(expr, Arithmetic::Subtract, number(&by.abs())),
        _ => arithmetic(expr, Arithmetic::Add, number(by)),
    }
}

pub fn constant(expr: &Expr) -> Option<Number> {
    match &expr.kind {
        ExprKind::Number(value) => Some(value.clone()),
        ExprKind::Apply(Operation::Negate, operand) => Some(-&constant(&operand[0])?),
        _ => None,
    }
}

pub fn compare(left: Expr, comparison: Comparison, right: Expr) -> Expr {
    form(ExprKind::Compare(left.into(), vec![(comparison, right)]))
}

pub fn join(left: Expr, connective: Connective, right: Expr) -> Expr {
    form(ExprKind::Connective(connective, left.into(), right.into()))
}

pub fn negation(condition: Expr) -> Expr {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
    match condition.kind {
        ExprKind::Not(inner) => *inner,
        ExprKind::Compare(left, mut links) if links.len() == 1 => {
            let (comparison, right) = links.remove(0);
            let opposite = match comparison {
                Equal => Unequal,
                Unequal => Equal,
                Less => AtLeast,
                AtMost => Greater,
                Greater => AtMost,
                AtLeast => Less,
            };
            compare(*left, opposite, right)
        }
        kind => form(ExprKind::Not(form(kind).into())),
    }
}

pub fn forall(variable: Slot, range: (Expr, Expr), body: Expr) -> Expr {
    quantified(true, variable, range, body)
}

pub fn exists(variable: Slot, range: (Expr, Expr), body: Expr) -> Expr {
    quantified(false, variable, range, body)
}

fn quantified(universal: bool, variable: Slot, (low, high): (Expr, Expr), body: Expr) -> Expr {
    form(ExprKind::Quantified(
        Quantified { universal, variable, domain: Domain::Range(low, high), body }.into(),
    ))
}

/// Each pair of operands that the condition compares outside quantifiers.
pub fn comparisons(condition: &Expr) -> Vec<(&Expr, Comparison, &Expr)> {
    match &condition.kind {
        ExprKind::Not(inner) => comparisons(inner),
        ExprKind::Connective(_, left, right) => [comparisons(left), comparisons(right)].concat(),
        ExprKind::If(parts) => parts.iter().flat_map(comparisons).collect(),
        ExprKind::Compare(first, links) => {
            let lefts = std::iter::once(&**first).chain(links.iter().map(|(_, operand)| operand));
            lefts.zip(links).map(|(left, (comparison, right))| (left, *comparison, right)).collect()
        }
        _ => vec![],
    }
}

/// The expression with each outermost part replaced for which `replace` has an answer.
pub fn rewritten(expr: &Expr, replace: &mut impl FnMut(&Expr) -> Option<Expr>) -> Expr {
    fn rewrite(expr: &mut Expr, replace: &mut impl FnMut(&Expr) -> Option<Expr>) {
        match replace(expr) {
            Some(new) => *expr = new,
            None => expr.operands_mut().into_iter().for_each(|operand| rewrite(operand, replace)),
        }
        // A counter put in place of `n` in `n - 1` should not read `i + 1 - 1`.
        if let ExprKind::Arithmetic(sign @ (Arithmetic::Add | Arithmetic::Subtract), left, right) =
            &expr.kind
            && let Some(offset) = constant(right)
        {
            *expr = shifted(
                (**left).clone(),
                &if *sign == Arithmetic::Add { offset } else { -&offset },
            );
        }
    }
    let mut copy = expr.clone();
    rewrite(&mut copy, replace);
    copy
}

pub fn has(expr: &Expr, test: impl Fn(&ExprKind) -> bool) -> bool {
    let mut is_found = false;
    expr.walk(&mut |part| is_found |= test(&part.kind));
    is_found
}

/// Whether it multiplies unknowns.
pub fn is_nonlinear(expr: &Expr) -> bool {
    has(expr, |kind| match kind {
        ExprKind::Arithmetic(Arithmetic::Multiply, left, right) => {
            constant(left).or(constant(right)).is_none()
        }
        ExprKind::Arithmetic(Arithmetic::Div | Arithmetic::Mod | Arithmetic::Divide, _, right) => {
            constant(right).is_none()
        }
        ExprKind::Arithmetic(Arithmetic::Power, ..) => true,
        _ => false,
    })
}

/// Whether it is beyond linear arithmetic.
pub fn is_hard(guess: &Expr) -> bool {
    is_nonlinear(guess) || needs_lemmas(guess)
}

/// Whether it is beyond polynomials.
pub fn needs_lemmas(guess: &Expr) -> bool {
    has(guess, |kind| match kind {
        ExprKind::Apply(operation, _) => {
            !matches!(operation, Operation::Size | Operation::Negate | Operation::Abs)
        }
        ExprKind::Arithmetic(Arithmetic::Power, _, exponent) => constant(exponent).is_none(),
        kind => matches!(kind, ExprKind::Quantified(_) | ExprKind::Call(_)),
    })
}

/// Whether it compares a thing with itself.
pub fn is_trivial(guess: &Expr) -> bool {
    let shape = |side: &Expr| {
        let mut parts = vec![];
        side.walk(&mut |part| {
            parts.push((std::mem::discriminant(&part.kind), constant(part), part.variables()))
        });
        parts
    };
    match &guess.kind {
        ExprKind::Compare(left, links) => {
            links.len() == 1
                && shape(left) == shape(&links[0].1)
                && !has(left, |kind| matches!(kind, ExprKind::Arithmetic(..) | ExprKind::Call(_)))
        }
        ExprKind::Apply(Operation::Permutation, sides) => shape(&sides[0]) == shape(&sides[1]),
        _ => false,
    }
}

/// The degree of an expression as a polynomial, or the highest in a condition.
pub fn degree(expr: &Expr) -> usize {
    match &expr.kind {
        ExprKind::Number(_) => 0,
        ExprKind::Arithmetic(Arithmetic::Multiply, left, right) => degree(left) + degree(right),
        ExprKind::Arithmetic(Arithmetic::Power, base, exponent) => {
            let exponent = constant(exponent).and_then(|own| own.to_i64()).unwrap_or(1);
            (degree(base) * exponent.clamp(0, 9) as usize).min(9)
        }
        ExprKind::Arithmetic(
            Arithmetic::Div | Arithmetic::Mod | Arithmetic::Divide,
            left,
            right,
        ) => degree(left) + degree(right),
        ExprKind::After(_, condition) => degree(condition),
        _ => expr.operands().into_iter().map(degree).max().unwrap_or(1),
    }
}

pub fn multiple(factor: i64, expr: Expr) -> Expr {
    if factor == 1 { expr } else { arithmetic(int(factor), Arithmetic::Multiply, expr) }
}
