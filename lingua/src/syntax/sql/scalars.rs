//! Builds the expressions inside SQL.

use super::tree::{Form, Scalar};
use super::{invalid, unsupported};
use crate::program::{Arithmetic, Comparison};
use crate::sql::{Calendar, Function, Summary};
use crate::syntax::Rule;
use crate::syntax::expressions::{comparison_of, number};
use crate::syntax::node::{Builder, Node};
use crate::syntax::tree::{Expr, ExprKind};
use crate::syntax::words::unquote;
use crate::{Diagnostic, Number};

/// The deepest tree that is built, which bounds the recursion of every later pass.
const MAX_DEPTH: usize = 1_000;

/// The most decimals that a type or `round` may ask for.
pub(super) const MAX_DIGITS: u32 = 1_000;

impl Builder<'_> {
    /// The expressions among a node's parts.
    pub(super) fn scalars(&mut self, node: &Node<'_>) -> Vec<Scalar> {
        let own = node.parts().filter(|part| matches!(part.rule(), Rule::sql_or | Rule::sql_sum));
        own.map(|part| self.scalar(&part)).collect()
    }

    pub(super) fn scalar(&mut self, node: &Node<'_>) -> Scalar {
        let levels = match node.rule() {
            Rule::sql_or | Rule::sql_and => 0,
            _ => node.parts().count() - 1,
        };
        if self.sql_depth + levels > MAX_DEPTH {
            let message = format!("this expression is more than {MAX_DEPTH} tokens deep");
            return self.refused(Diagnostic::syntax(node.span(), message));
        }
        self.sql_depth += levels;
        let scalar = self.level(node);
        self.sql_depth -= levels;
        scalar
    }

    /// Reports the error, and stands in for the expression.
    pub(super) fn refused(&mut self, error: Diagnostic) -> Scalar {
        let span = error.span;
        self.diagnostics.push(error);
        Form::Empty(None).at(span)
    }

    fn level(&mut self, node: &Node<'_>) -> Scalar {
        let span = node.span();
        match node.rule() {
            Rule::sql_or | Rule::sql_and => {
                let mut operands: Vec<Scalar> =
                    node.parts().step_by(2).map(|part| self.scalar(&part)).collect();
                match operands.len() {
                    1 => operands.remove(0),
                    _ => Form::Junction(node.rule() == Rule::sql_or, operands).at(span),
                }
            }
            Rule::sql_not => {
                let first = self.scalar(&node.child(Rule::sql_sum));
                let tested =
                    node.all(Rule::sql_test).fold(first, |left, test| self.test(left, &test));
                node.all(Rule::s_not)
                    .fold(tested, |operand, _| Scalar { span, ..operand.negated() })
            }
            Rule::sql_signed => {
                let operand = self.sql_operand(&node.child(Rule::sql_operand));
                let minuses = node.all(Rule::sql_sign).filter(|sign| sign.text() != "+");
                minuses.fold(operand, |operand, _| {
                    Form::Apply(Function::Negate, vec![operand]).at(span)
                })
            }
            _ => {
                let mut parts = node.parts();
                let mut left = self.scalar(&node.first());
                parts.next();
                while let Some((operator, right)) = parts.next().zip(parts.next()) {
                    let function = match operator.text() {
                        "+" => Function::Arithmetic(Arithmetic::Add),
                        "*" | "×" => Function::Arithmetic(Arithmetic::Multiply),
                        "/" => Function::Arithmetic(Arithmetic::Divide),
                        "%" => Function::Remainder,
                        "||" => Function::Concat,
                        _ => Function::Arithmetic(Arithmetic::Subtract),
                    };
                    left = Form::Apply(function, vec![left, self.scalar(&right)])
                        .at(span.to(right.span()));
                }
                left
            }
        }
    }

    fn test(&mut self, left: Scalar, test: &Node<'_>) -> Scalar {
        let span = left.span.to(test.span());
        let mut operands = vec![left];
        operands.extend(self.scalars(test));
        let form = if let Some(operator) = test.optional(Rule::sql_comparison) {
            Form::Apply(
                Function::Compare(comparison_of(operator.text()).unwrap_or(Comparison::Equal)),
                operands,
            )
        } else if let Some(subquery) = test.optional(Rule::subquery) {
            Form::In(operands.remove(0).into(), self.select(&subquery.child(Rule::select)).into())
        } else if test.has(Rule::s_is) {
            operands.extend((operands.len() == 1).then(|| self.sql_token(&test.last_token())));
            Form::Apply(Function::Is, operands)
        } else if test.has(Rule::s_in) {
            Form::Apply(Function::Among, operands)
        } else {
            Form::Apply(
                if test.has(Rule::s_like) { Function::Like } else { Function::Between },
                operands,
            )
        };
        if test.has(Rule::s_not) == test.has(Rule::s_distinct) {
            form.at(span)
        } else {
            form.at(span).negated()
        }
    }

    fn sql_token(&mut self, token: &Node<'_>) -> Scalar {
        let literal = match token.rule() {
            Rule::number => ExprKind::Number(number(token)),
            Rule::word => ExprKind::Word(unquote(token.text())),
            Rule::sql_truth => ExprKind::Boolean(token.text().eq_ignore_ascii_case("true")),
            _ => return Form::Empty(None).at(token.span()),
        };
        Form::Lingua(literal.at(token.span())).at(token.span())
    }

    pub(super) fn moment(&mut self, node: &Node<'_>) -> Scalar {
        let is_named = |own: &Calendar| node.first().text().eq_ignore_ascii_case(own.name());
        let calendar =
            Calendar::ALL.into_iter().find(is_named).expect("the grammar gives a calendar");
        Form::Moment(calendar, unquote(node.child(Rule::word).text())).at(node.span())
    }

    pub(super) fn sql_operand(&mut self, operand: &Node<'_>) -> Scalar {
        let (node, span) = (operand.first(), operand.span());
        let form = match node.rule() {
            Rule::moment => return self.moment(&node),
            Rule::interval => match unquote(node.child(Rule::word).text()).trim().parse::<i64>() {
                Ok(days) => Form::Lingua(ExprKind::Number(days.into()).at(span)),
                Err(_) => {
                    return self.refused(invalid(span, "an interval is a whole number of days"));
                }
            },
            Rule::s_exists => {
                Form::Exists(self.select(&operand.child(Rule::subquery).child(Rule::select)).into())
            }
            Rule::subquery => Form::Only(self.select(&node.child(Rule::select)).into()),
            Rule::p_open => self.scalar(&operand.child(Rule::sql_or)).form,
            Rule::case => {
                let subject = self.scalars(&node).pop().map(Box::new);
                let arms = node.all(Rule::when).filter_map(|arm| {
                    let [test, result] = self.scalars(&arm).try_into().ok()?;
                    Some((test, result))
                });
                let arms = arms.collect();
                let last =
                    node.optional(Rule::otherwise).and_then(|part| self.scalars(&part).pop());
                Form::Case(subject, arms, last.map(Box::new))
            }
            Rule::sql_call => return self.sql_call(&node),
            Rule::outside => Form::Lingua(self.expression(&node)),
            Rule::path => Form::Path(node.parts().step_by(2).map(|part| part.sql_name()).collect()),
            _ => return self.sql_token(&node),
        };
        form.at(span)
    }

    fn sql_call(&mut self, node: &Node<'_>) -> Scalar {
        let (name, span) = (node.first().text().to_ascii_lowercase(), node.span());
        let (mut operands, is_distinct) = (self.scalars(node), node.has(Rule::s_distinct));
        let summary = match (name.as_str(), operands.len()) {
            ("count", 0 | 1) => Some(Summary::Count),
            ("sum", 1) => Some(Summary::Sum),
            ("avg", 1) => Some(Summary::Average),
            ("min", 1) => Some(Summary::Least),
            ("max", 1) => Some(Summary::Greatest),
            _ => None,
        };
        if let Some(summary) = summary {
            return Form::Aggregate(summary, is_distinct, operands.pop().map(Box::new)).at(span);
        }
        let function = match (name.as_str(), operands.len()) {
            _ if is_distinct => {
                return self.refused(invalid(span, "only an aggregate can be `distinct`"));
            }
            ("coalesce", 1..) | ("ifnull", 2) => return Form::Coalesce(operands).at(span),
            ("min" | "max", 2..) => {
                let error = unsupported(span, &format!("`{name}` of several values"));
                return self.refused(error.hint("write `case when`"));
            }
            ("abs", 1) => Function::Abs,
            ("length" | "char_length" | "character_length", 1) => Function::Length,
            ("upper", 1) => Function::Upper,
            ("lower", 1) => Function::Lower,
            ("mod", 2) => Function::Remainder,
            ("nullif", 2) => Function::NullIf,
            ("round", 1) => Function::Round(0),
            ("round", 2) => match operands.pop().as_ref().and_then(digits) {
                Some(decimals) => Function::Round(decimals),
                None => {
                    return self.refused(invalid(
                        span,
                        format!("`round` takes a literal number of decimals, up to {MAX_DIGITS}"),
                    ));
                }
            },
            (_, count) => {
                let message = format!("`{name}` cannot be given {count} arguments");
                return self.refused(Diagnostic::error(
                    "wrong-number-of-parameters",
                    span,
                    message,
                ));
            }
        };
        Form::Apply(function, operands).at(span)
    }
}

fn digits(literal: &Scalar) -> Option<u32> {
    let Form::Lingua(Expr { kind: ExprKind::Number(count), .. }) = &literal.form else {
        return None;
    };
    Number::to_i64(count)
        .and_then(|count| u32::try_from(count).ok())
        .filter(|count| *count <= MAX_DIGITS)
}
