//! Reads the paper's yokes on rows as the conditions of `CHECK`s, which is what they stand for.

use super::tree::{Expression, Form, Scalar};
use super::unsupported;
use crate::program::{Arithmetic, Comparison, Connective, Operation};
use crate::sql::{Function, Kind};
use crate::syntax::node::{Builder, Node};
use crate::syntax::tree::{Expr, ExprKind};
use crate::types::Type;

/// The kind of the empty field that a word such as `empty-number` stands for.
pub(crate) fn empty_field(word: &str) -> Option<Kind> {
    Kind::of(&Type::built_in(word.strip_prefix("empty-")?)?)
}

impl Builder<'_> {
    /// Each conjunct, with its text.
    pub(super) fn row_yokes(&mut self, node: &Node<'_>) -> Vec<(Scalar, String)> {
        let whole = self.expression(node);
        whole.conjuncts().into_iter().map(|each| (self.row_yoke(each), each.to_string())).collect()
    }

    pub(super) fn row_yoke(&mut self, expr: &Expr) -> Scalar {
        let mut apply = |function: Function, operands: &[&Expr]| {
            Form::Apply(function, operands.iter().map(|operand| self.row_yoke(operand)).collect())
        };
        let is_row = |whole: &Expr| {
            whole.kind == ExprKind::CurrentRecord
                || whole.as_variable().is_some_and(|name| matches!(&*name.text, "row" | "value"))
        };
        let form = match &expr.kind {
            ExprKind::Name(name) if empty_field(&name.text).is_some() => {
                Form::Empty(empty_field(&name.text))
            }
            ExprKind::Attribute(whole, name) if is_row(whole) => Form::Column(name.clone()),
            ExprKind::Not(operand) => apply(Function::Not, &[operand]),
            ExprKind::Connective(Connective::Iff, left, right) => {
                apply(Function::Compare(Comparison::Equal), &[left, right])
            }
            ExprKind::Connective(connective, left, right) => {
                let left = self.row_yoke(left);
                let left = if *connective == Connective::Implies { left.negated() } else { left };
                Form::Junction(*connective != Connective::And, vec![left, self.row_yoke(right)])
            }
            ExprKind::Compare(first, links) => {
                let lefts =
                    std::iter::once(&**first).chain(links.iter().map(|(_, operand)| operand));
                let each = lefts.zip(links).map(|(left, (how, right))| {
                    apply(Function::Compare(*how), &[left, right]).at(expr.span)
                });
                Form::Junction(false, each.collect())
            }
            ExprKind::Arithmetic(
                how @ (Arithmetic::Add
                | Arithmetic::Subtract
                | Arithmetic::Multiply
                | Arithmetic::Divide),
                left,
                right,
            ) => apply(Function::Arithmetic(*how), &[left, right]),
            ExprKind::Apply(Operation::Negate, _) => apply(Function::Negate, &expr.operands()),
            ExprKind::Apply(Operation::Glue, _) => apply(Function::Concat, &expr.operands()),
            ExprKind::If(parts) => {
                let [test, then, otherwise] = parts.each_ref().map(|part| self.row_yoke(part));
                Form::Case(None, vec![(test, then)], Some(otherwise.into()))
            }
            ExprKind::Call(name, operands) if operands.len() == 1 && name.text == "abs" => {
                apply(Function::Abs, &expr.operands())
            }
            ExprKind::Call(name, operands) if operands.len() == 1 && name.text == "size" => {
                apply(Function::Length, &expr.operands())
            }
            ExprKind::Call(name, operands) if operands.len() == 1 && name.text == "not-null" => {
                self.row_yoke(&operands[0]).tested_for_a_value().form
            }
            ExprKind::Boolean(_) | ExprKind::Number(_) | ExprKind::Word(_) => {
                Form::Lingua(expr.clone())
            }
            ExprKind::Sql(written) => match &*written.form {
                Expression::Scalar(Scalar { form: moment @ Form::Moment(..), .. }) => {
                    moment.clone()
                }
                Expression::Sized(size, operand) => apply(Function::Fits(size.clone()), &[operand]),
                _ => return self.not_of_a_row(expr),
            },
            _ => return self.not_of_a_row(expr),
        };
        form.at(expr.span)
    }

    fn not_of_a_row(&mut self, expr: &Expr) -> Scalar {
        let error = unsupported(expr.span, "this in the yoke or the defaults of a row");
        self.refused(error.hint("a column is `row.Name`; `all-array … ee` takes any Lingua yoke"))
    }
}
