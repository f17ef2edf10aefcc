//! Builds expressions, and gives the operators their precedence.

use std::iter::Peekable;
use std::vec;

use super::Rule;
use super::node::{Builder, Node};
use super::tree::{Domain, Expr, ExprKind, Type};
use super::words::unquote;
use crate::program::{Arithmetic, Comparison, Connective, Operation};
use crate::types::Collection;
use crate::{Diagnostic, Number, Span};

/// The deepest expression tree that is built, which bounds the recursion of every later pass.
const MAX_DEPTH: usize = 10_000;

// The levels of the manual's table that are referred to by name.
const LOOSEST: u8 = 1;
const NOT: u8 = 5;
const COMPARISON: u8 = 6;
const MINUS: u8 = 9;

type Parts<'a> = Peekable<vec::IntoIter<Node<'a>>>;

#[derive(Clone, Copy)]
enum Infix {
    Connective(Connective),
    Compare(Comparison),
    Arithmetic(Arithmetic),
    Glue,
}

/// How tightly an operator binds.
pub(super) fn level_of(operator: &str) -> u8 {
    infix(operator).1
}

pub(super) fn comparison_of(operator: &str) -> Option<Comparison> {
    if let Infix::Compare(comparison) = infix(operator).0 { Some(comparison) } else { None }
}

/// An operator's meaning, its level, and the loosest level that its right operand may have.
fn infix(operator: &str) -> (Infix, u8, u8) {
    let compare = |comparison| (Infix::Compare(comparison), COMPARISON, COMPARISON + 1);
    match operator {
        "iff" => (Infix::Connective(Connective::Iff), 1, 2),
        "implies" => (Infix::Connective(Connective::Implies), 2, 2),
        "or" | "∨" => (Infix::Connective(Connective::Or), 3, 4),
        "and" | "∧" => (Infix::Connective(Connective::And), 4, 5),
        "=" => compare(Comparison::Equal),
        "<>" | "!=" | "≠" => compare(Comparison::Unequal),
        "<" => compare(Comparison::Less),
        "<=" | "≤" => compare(Comparison::AtMost),
        ">" => compare(Comparison::Greater),
        ">=" | "≥" => compare(Comparison::AtLeast),
        "+" => (Infix::Arithmetic(Arithmetic::Add), 7, 8),
        "glue" => (Infix::Glue, 7, 8),
        "*" | "×" => (Infix::Arithmetic(Arithmetic::Multiply), 8, 9),
        "/" => (Infix::Arithmetic(Arithmetic::Divide), 8, 9),
        "div" => (Infix::Arithmetic(Arithmetic::Div), 8, 9),
        "mod" => (Infix::Arithmetic(Arithmetic::Mod), 8, 9),
        "^" => (Infix::Arithmetic(Arithmetic::Power), 10, MINUS),
        _ => (Infix::Arithmetic(Arithmetic::Subtract), 7, 8),
    }
}

impl Builder<'_> {
    /// Builds an `expression` or a `condition`.
    pub fn expression(&mut self, node: &Node<'_>) -> Expr {
        let parts: Vec<Node<'_>> = node.parts().collect();
        // Each operator can add one level to the tree.
        let levels = |part: &Node<'_>| match part.rule() {
            Rule::primary => 0,
            Rule::quantifier | Rule::all_are => part.all(Rule::name).count(),
            _ => 1,
        };
        let depth: usize = parts.iter().map(levels).sum();
        if self.depth + depth > MAX_DEPTH {
            let message = format!("this expression is more than {MAX_DEPTH} operators deep");
            self.diagnostics.push(Diagnostic::syntax(parts[0].span(), message));
            return Expr {
                kind: ExprKind::Apply(Operation::Top, vec![empty_list(node.span())]),
                span: node.span(),
            };
        }
        self.depth += depth;
        let (expr, _) = self.climb(&mut parts.into_iter().peekable(), LOOSEST);
        self.depth -= depth;
        expr
    }

    pub fn expressions(&mut self, node: &Node<'_>) -> Vec<Expr> {
        node.all(Rule::expression).map(|part| self.expression(&part)).collect()
    }

    /// Takes operators of level `loosest` and tighter. Also returns the span with its parentheses.
    fn climb(&mut self, parts: &mut Parts<'_>, loosest: u8) -> (Expr, Span) {
        let (mut left, mut span) = self.operand(parts);
        let mut in_chain = false;
        while let Some(next) = parts.peek().cloned() {
            if let (Rule::operator, "~") = (next.rule(), next.text()) {
                self.reject_tilde(next.span());
            }
            let kind = if next.rule() == Rule::type_test {
                if COMPARISON < loosest {
                    break;
                }
                parts.next();
                (span, in_chain) = (span.to(next.span()), false);
                match next.optional(Rule::type_atom) {
                    Some(atom) => ExprKind::Is(left.into(), self.type_atom(&atom).into()),
                    None => {
                        let null = Type::Named(next.last_token().name());
                        ExprKind::Not(ExprKind::Is(left.into(), null.into()).at(span).into())
                    }
                }
            } else {
                let (operator, level, right_level) = infix(next.text());
                if level < loosest {
                    break;
                }
                parts.next();
                let (right, right_span) = self.climb(parts, right_level);
                span = span.to(right_span);
                let continues_chain = std::mem::replace(&mut in_chain, level == COMPARISON);
                join(operator, left, right, continues_chain)
            };
            left = Expr { kind, span };
        }
        (left, span)
    }

    /// The grammar accepts `~` only because marked subtractions look like it.
    fn reject_tilde(&mut self, span: Span) {
        self.diagnostics.push(
            Diagnostic::syntax(span, "`~` is not part of Lingua").hint("write `not`, or `-`"),
        );
    }

    fn operand(&mut self, parts: &mut Parts<'_>) -> (Expr, Span) {
        let node = parts.next().expect("the grammar puts an operand here");
        let level = match node.rule() {
            Rule::sign if matches!(node.text(), "not" | "¬") => NOT,
            Rule::sign => MINUS,
            Rule::quantifier | Rule::after => LOOSEST,
            _ => return self.selections(&node, parts),
        };
        let (operand, operand_span) = self.climb(parts, level);
        let kind = match node.rule() {
            Rule::quantifier => self.quantifier(&node, operand),
            Rule::after => ExprKind::After(self.block(&node.child(Rule::block)), operand.into()),
            _ if level == NOT => ExprKind::Not(operand.into()),
            _ => {
                if node.text() == "~" {
                    self.reject_tilde(node.span());
                }
                ExprKind::Apply(Operation::Negate, vec![operand])
            }
        };
        let span = node.span().to(operand_span);
        (Expr { kind, span }, span)
    }

    fn quantifier(&mut self, node: &Node<'_>, body: Expr) -> ExprKind {
        let mut bounds = self.expressions(node).into_iter();
        let domain = match (bounds.next(), bounds.next()) {
            (Some(low), Some(high)) => Domain::Range(low, high),
            (Some(collection), None) => Domain::Elements(collection),
            _ => Domain::Type(self.type_atom(&node.child(Rule::type_atom))),
        };
        let universal = matches!(node.first().text(), "forall" | "∀");
        ExprKind::Quantified {
            universal,
            names: node.names(),
            domain: domain.into(),
            body: body.into(),
        }
    }

    /// A primary with the indexes, slices and attributes after it.
    fn selections(&mut self, node: &Node<'_>, parts: &mut Parts<'_>) -> (Expr, Span) {
        let (mut expr, mut span) = (self.primary(node), node.span());
        while let Some(next) =
            parts.next_if(|part| matches!(part.rule(), Rule::index | Rule::attribute))
        {
            let mut indexes = self.expressions(&next).into_iter();
            let kind = match (indexes.next(), indexes.next()) {
                (Some(from), Some(to)) => ExprKind::Apply(Operation::Slice, vec![expr, from, to]),
                (Some(index), None) => ExprKind::Index(expr.into(), index.into()),
                _ => ExprKind::Attribute(expr.into(), next.last_token().name()),
            };
            span = span.to(next.span());
            expr = Expr { kind, span };
        }
        (expr, span)
    }

    fn primary(&mut self, primary: &Node<'_>) -> Expr {
        let node = primary.first();
        let kind = match node.rule() {
            Rule::name if primary.rule() == Rule::all_are => ExprKind::AllAre(
                primary.names(),
                self.type_atom(&primary.child(Rule::type_atom)).into(),
            ),
            Rule::name => match primary.optional(Rule::arguments) {
                Some(arguments) => ExprKind::Call(node.name(), self.expressions(&arguments)),
                None => ExprKind::Name(node.name()),
            },
            Rule::p_open => return self.expression(&primary.child(Rule::condition)),
            Rule::number => ExprKind::Number(number(&node)),
            Rule::word => ExprKind::Word(unquote(node.text())),
            Rule::truth => ExprKind::Boolean(node.text() == "true"),
            Rule::subquery
            | Rule::moment
            | Rule::existence
            | Rule::new_row
            | Rule::expanded_row
            | Rule::all_rows
            | Rule::sized => self.sql_expression(&node),
            _ => self.keyword_form(&node),
        };
        Expr { kind, span: primary.span() }
    }

    fn keyword_form(&mut self, node: &Node<'_>) -> ExprKind {
        let kind = if node.first().text().ends_with("list") {
            Collection::List
        } else {
            Collection::Array
        };
        let mut operands = self.expressions(node).into_iter();
        let mut next = || operands.next().expect("the grammar gives this form the operand");
        let name = || node.child(Rule::name).name();
        match node.rule() {
            Rule::choice => ExprKind::If([next(), next(), next()].into()),
            Rule::push => ExprKind::Apply(Operation::Push, operands.collect()),
            Rule::add_to_arr => ExprKind::Apply(Operation::Append, operands.collect()),
            Rule::change_arr => ExprKind::Apply(Operation::ChangeElement, operands.collect()),
            Rule::record if !node.has(Rule::name) => ExprKind::CurrentRecord,
            Rule::record => ExprKind::Record(node.names().into_iter().zip(operands).collect()),
            Rule::add_attr => ExprKind::AddAttribute(name(), next().into(), next().into()),
            Rule::remove_attr => ExprKind::RemoveAttribute(name(), next().into()),
            Rule::change_rec => ExprKind::ChangeAttribute(next().into(), name(), next().into()),
            Rule::all_elements => ExprKind::All(kind, next().into()),
            _ => ExprKind::Apply(Operation::Collect(kind), operands.collect()),
        }
    }
}

fn join(operator: Infix, left: Expr, right: Expr, continues_chain: bool) -> ExprKind {
    match (operator, left) {
        (Infix::Compare(comparison), Expr { kind: ExprKind::Compare(first, mut links), .. })
            if continues_chain =>
        {
            links.push((comparison, right));
            ExprKind::Compare(first, links)
        }
        (Infix::Compare(comparison), left) => {
            ExprKind::Compare(left.into(), vec![(comparison, right)])
        }
        (Infix::Connective(connective), left) => {
            ExprKind::Connective(connective, left.into(), right.into())
        }
        (Infix::Arithmetic(operation), left) => {
            ExprKind::Arithmetic(operation, left.into(), right.into())
        }
        (Infix::Glue, left) => ExprKind::Apply(Operation::Glue, vec![left, right]),
    }
}

pub(super) fn number(node: &Node<'_>) -> Number {
    Number::parse(node.text()).expect("the grammar admits only decimal numbers")
}

/// Its top agrees with every body, so it stands in for a refused expression without further errors.
fn empty_list(span: Span) -> Expr {
    Expr { kind: ExprKind::Apply(Operation::Collect(Collection::List), vec![]), span }
}
