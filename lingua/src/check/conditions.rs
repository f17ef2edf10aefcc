//! The forms that only conditions and yokes may use, and the splitting into conjuncts.

use super::Checker;
use super::expressions::{Form, describe};
use super::scope::{Entry, EntryView, Meaning, Mode, not_free};
use crate::program::{Connective, Domain, Expr, ExprKind, Quantified, Role, Variant};
use crate::syntax::tree::{self, Name};
use crate::types::{Collection, Shape, Type};
use crate::{Diagnostic, Span};

/// Adds the top-level conjuncts of a condition, which is true exactly when each of them is.
fn split(condition: Expr, conjuncts: &mut Vec<Expr>) {
    match condition.kind {
        ExprKind::Connective(Connective::And, left, right) => {
            split(*left, conjuncts);
            split(*right, conjuncts);
        }
        ExprKind::Compare(first, links) if links.len() > 1 => {
            let (mut left, count) = (*first, links.len());
            for (index, (comparison, right)) in links.into_iter().enumerate() {
                // The whole condition's span takes in the parentheses at its ends.
                let start = if index == 0 { condition.span } else { left.span };
                let end = if index + 1 == count { condition.span } else { right.span };
                let left = std::mem::replace(&mut left, right.clone());
                conjuncts.push(Expr {
                    kind: ExprKind::Compare(left.into(), vec![(comparison, right)]),
                    span: start.to(end),
                });
            }
        }
        _ => conjuncts.push(condition),
    }
}

impl Checker<'_> {
    pub(super) fn conjuncts<'e>(
        &mut self,
        clauses: impl IntoIterator<Item = &'e tree::Expr>,
        mode: Mode,
    ) -> Vec<Expr> {
        let mut conjuncts = vec![];
        for clause in clauses {
            split(self.in_mode(mode, |checker| checker.boolean(clause)), &mut conjuncts);
        }
        conjuncts
    }

    pub(super) fn variant(&mut self, components: &[tree::Expr]) -> Option<Variant> {
        let span = components.first()?.span.to(components.last()?.span);
        let check = |checker: &mut Self| {
            components.iter().map(|component| checker.number(component)).collect()
        };
        Some(Variant { components: self.in_mode(Mode::Condition, check), span })
    }

    /// Requires a condition or a yoke.
    fn forbid_in_code(&mut self, what: &str, span: Span) {
        if self.frame.mode == Mode::Code {
            let error = Diagnostic::error(
                "condition-in-program",
                span,
                format!("{what} cannot be used in program code"),
            );
            self.report(
                error.hint("it belongs in `pre`, `post`, an invariant, `asr`, a `def` or a lemma"),
            );
        }
    }

    pub(super) fn require_condition(&mut self, what: &str, span: Span) {
        self.forbid_in_code(what, span);
        if self.frame.mode == Mode::Yoke {
            self.error(
                "condition-in-program",
                span,
                format!("{what} cannot be used in a yoke, which every store evaluates"),
            );
        }
    }

    /// `forall i, j in …` is restored to one quantifier inside another.
    pub(super) fn quantifier(
        &mut self,
        universal: bool,
        names: &[Name],
        written: &tree::Domain,
        body: &tree::Expr,
        span: Span,
    ) -> ExprKind {
        let [name, inner @ ..] = names else { return self.boolean(body).kind };
        self.forbid_in_code("a quantifier", span);
        let (domain, ty) = self.domain(written, span);
        self.scoped(|checker| {
            if let Some(Entry { meaning: Meaning::Type(_) | Meaning::Routine(_), span }) =
                checker.lookup(&name.text)
            {
                checker.report(not_free(name, *span));
            }
            let variable = checker.new_variable(name, Role::Bound, ty);
            checker.bind(name, Meaning::Variable(variable));
            let kind = checker.quantifier(universal, inner, written, body, span);
            let body = Expr { kind, span: if inner.is_empty() { body.span } else { span } };
            ExprKind::Quantified(Quantified { universal, variable, domain, body }.into())
        })
    }

    fn domain(&mut self, written: &tree::Domain, span: Span) -> (Domain, Type) {
        match written {
            tree::Domain::Range(low, high) => {
                (Domain::Range(self.number(low), self.number(high)), Shape::Integer.into())
            }
            tree::Domain::Elements(collection) => {
                let collection = self.collection(collection);
                let element = self.element(&collection, None);
                (
                    Domain::Elements(collection.expr),
                    element.common_body(&element).unwrap_or(element),
                )
            }
            tree::Domain::Type(ty) => {
                let ty = self.resolve_type(ty);
                if self.frame.mode == Mode::Yoke {
                    self.require_condition("an unbounded quantifier", span);
                }
                if !matches!(
                    ty.shape(),
                    Shape::Integer | Shape::Boolean | Shape::Word | Shape::Unknown
                ) {
                    let message =
                        format!("a quantifier's variable cannot be {} of any value", describe(&ty));
                    let error = Diagnostic::error("integer-expected", span, message);
                    self.report(error.hint("`as` takes a type of integers, booleans or words"));
                }
                (Domain::Type(ty.clone()), ty)
            }
        }
    }

    pub(super) fn all_elements(&mut self, kind: Collection, yoke: &tree::Expr, span: Span) -> Form {
        if self.frame.mode != Mode::Yoke {
            return self.outside_yoke(&format!("`all-{kind}`"), span);
        }
        let collection = self.typed(&tree::Expr { kind: tree::ExprKind::CurrentRecord, span });
        let element = self.element(&collection, Some(kind));
        let (slot, yoke) = self.about_value(yoke, &element);
        (ExprKind::All(collection.expr.into(), slot, yoke.into()), Shape::Boolean.into())
    }

    pub(super) fn type_test(
        &mut self,
        subject: &tree::Expr,
        written: &tree::Type,
        span: Span,
    ) -> ExprKind {
        self.forbid_in_code("`is`", span);
        let (subject, ty) = (self.typed(subject), self.resolve_type(written));
        let agrees = ty.common_body(&subject.ty).is_some();
        ExprKind::Is(subject.expr.into(), agrees.then_some(ty))
    }

    /// `x, y is T` is restored to `x is T and y is T`.
    pub(super) fn type_tests(&mut self, names: &[Name], ty: &tree::Type, span: Span) -> ExprKind {
        let tests = names.iter().map(|name| {
            let subject = tree::Expr { kind: tree::ExprKind::Name(name.clone()), span: name.span };
            Expr { kind: self.type_test(&subject, ty, span), span: name.span.to(span) }
        });
        let both = |left: Expr, right: Expr| Expr {
            kind: ExprKind::Connective(Connective::And, left.into(), right.into()),
            span,
        };
        tests.reduce(both).expect("the grammar gives two names or more").kind
    }

    pub(super) fn defined(&mut self, subject: &tree::Expr, span: Span) -> Form {
        self.forbid_in_code("`defined`", span);
        (ExprKind::Defined(self.typed(subject).expr.into()), Shape::Boolean.into())
    }

    pub(super) fn old(&mut self, subject: &tree::Expr, span: Span) -> Form {
        self.require_condition("`old`", span);
        if self.frame.mode == Mode::Precondition {
            let error = Diagnostic::syntax(span, "`old` cannot be used in `pre`");
            self.report(error.hint("there every variable already has its value at entry"));
        }
        let outer = std::mem::replace(&mut self.frame.entry_view, EntryView::All);
        let subject = self.typed(subject);
        self.frame.entry_view = outer;
        (subject.expr.kind, subject.ty)
    }

    pub(super) fn after(
        &mut self,
        block: &[tree::Instruction],
        condition: &tree::Expr,
        span: Span,
    ) -> ExprKind {
        self.require_condition("`{ … } @`", span);
        let zones = std::mem::take(&mut self.frame.zones);
        let outer = std::mem::replace(&mut self.frame.in_after, true);
        let block = self.block(block);
        (self.frame.zones, self.frame.in_after) = (zones, outer);
        ExprKind::After(block, self.boolean(condition).into())
    }
}
