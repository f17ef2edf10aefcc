//! Expressions that make lists or take them apart.

use std::mem::discriminant;

use rustc_hash::FxHashSet;

use super::patterns::Mode;
use super::{Checker, Typed};
use crate::code::{Code, Form, Primitive};
use crate::diagnostic::{Fault, Span};
use crate::domains::Domain;
use crate::syntax::tree::{Binary, Expr, ExprKind, Qualifier, Unary};

impl<'t> Checker<'t> {
    fn wanted_element(&self, wanted: Option<&Domain>) -> Option<Domain> {
        self.expected(wanted, |own| self.view().elements(own)).map(|(element, _)| element)
    }

    /// Elements of several kinds need a domain that says so.
    pub fn require_alike(&mut self, elements: &[&Domain], span: Span) {
        let view = self.view();
        let kinds = |domain: &Domain| -> FxHashSet<_> {
            let kind = |own: Domain| match own {
                Domain::Constant(_) => discriminant(&Domain::Quotation),
                Domain::EmptyList => discriminant(&Domain::list(own, false)),
                _ if view.parts(&own).is_some() => discriminant(&Domain::tuple([])),
                _ => discriminant(&own),
            };
            view.alternatives(domain).into_iter().filter(|own| !own.is_vague()).map(kind).collect()
        };
        let all: Vec<_> = elements.iter().map(|own| kinds(own)).collect();
        let Some(widest) = (0..all.len()).rev().max_by_key(|&own| all[own].len()) else { return };
        if let Some(odd) = all.iter().position(|own| !own.is_subset(&all[widest])) {
            let message = format!(
                "a list's elements are in one domain, and these are in {} and {}",
                self.show(elements[widest]),
                self.show(elements[odd])
            );
            self.report(
                Fault::new("incompatible-domains", span, message)
                    .hint("name a union of them, and use a variable of it"),
            );
        }
    }

    /// The list, its elements' domain, and whether it has an element.
    pub fn list_operand(
        &mut self,
        expr: &'t Expr,
        wanted: Option<&Domain>,
    ) -> (Code, Domain, bool) {
        let value = self.expression(expr, wanted);
        self.as_list(value, expr.span)
    }

    fn as_list(&mut self, value: Typed, span: Span) -> (Code, Domain, bool) {
        let list = self.unwrapped(value, span);
        match self.view().elements(&list.domain) {
            Some((element, is_filled)) => (list.code, element, is_filled),
            None => (self.not_a("a list", &list.domain, span).code, Domain::Unknown, true),
        }
    }

    pub fn list(&mut self, elements: &'t [Expr], wanted: Option<&Domain>, span: Span) -> Typed {
        let (is_free, wanted) = (wanted.is_none(), self.wanted_element(wanted));
        let values: Vec<_> =
            elements.iter().map(|own| (self.expression(own, wanted.as_ref()), own.span)).collect();
        if is_free {
            self.require_alike(
                &values.iter().map(|(own, _)| &own.domain).collect::<Vec<_>>(),
                span,
            );
        }
        let (codes, element) = self.joined(values, wanted.as_ref());
        Code::List(codes).typed(if elements.is_empty() {
            Domain::EmptyList
        } else {
            Domain::list(element, true)
        })
    }

    pub fn range(&mut self, ends: &'t [Expr; 2], span: Span) -> Typed {
        let first = self.expression(&ends[0], None);
        let is_of_characters =
            !first.domain.is_vague() && self.view().fits(&first.domain, &Domain::Quotation);
        let element = if is_of_characters { Domain::Quotation } else { Domain::Number };
        let codes = [
            self.coerce(first, &element, ends[0].span).code,
            self.operand(&ends[1], element.clone()),
        ];
        Primitive::Range.of(codes, span).typed(Domain::list(element, false))
    }

    pub fn list_operator(&mut self, operator: Unary, operand: &'t Expr, span: Span) -> Typed {
        let value = self.expression(operand, None);
        if operator == Unary::Size && self.view().fits_as_it_is(&value.domain, &Domain::Quotation) {
            return Primitive::Size.of([value.code], span).typed(Domain::Number);
        }
        let (list, element, _) = self.as_list(value, operand.span);
        let (primitive, domain) = match (operator, self.view().elements(&element)) {
            (Unary::Size, _) => (Primitive::Size, Domain::Number),
            (Unary::Head, _) => (Primitive::Head, element),
            (Unary::Tail, _) => (Primitive::Tail, Domain::list(element, false)),
            (_, Some((inner, _))) => (Primitive::Flatten, Domain::list(inner, false)),
            _ if self.view().fits_as_it_is(&element, &Domain::Quotation) => {
                (Primitive::ToQuotation, Domain::Quotation)
            }
            _ => return self.not_a("a list of lists", &Domain::list(element, false), operand.span),
        };
        primitive.of([list], span).typed(domain)
    }

    /// `PRE` and `AUG`.
    pub fn augmentation(
        &mut self,
        operator: Binary,
        [left, right]: &'t [Expr; 2],
        wanted: Option<&Domain>,
        span: Span,
    ) -> Typed {
        let (list, new) = if operator == Binary::Pre { (right, left) } else { (left, right) };
        let wanted = self.wanted_element(wanted).map(|element| Domain::list(element, false));
        let (code, mut element, _) = self.list_operand(list, wanted.as_ref());
        let is_open = wanted.is_none()
            && (element.is_vague()
                || self.widened(element.clone()) != element
                || matches!(list.bare().kind, ExprKind::List(_)));
        let new = self.expression(new, Some(&element).filter(|_| !is_open));
        self.require_alike(&[&element, &new.domain], span);
        element = self.view().join(&element, &new.domain);
        let code = match operator {
            Binary::Pre => Code::Pre([new.code, code].into()),
            _ => Primitive::JoinLists.of([code, Code::List(vec![new.code])], span),
        };
        code.typed(Domain::list(element, true))
    }

    pub fn comprehension(
        &mut self,
        element: &'t Expr,
        qualifiers: &'t [Qualifier],
        wanted: Option<&Domain>,
    ) -> Typed {
        let wanted = self.wanted_element(wanted);
        let Typed { code, domain } =
            self.qualified(element, qualifiers, Code::List(vec![]), wanted.as_ref());
        code.typed(Domain::list(domain, false))
    }

    /// The elements that the qualifiers yield, before those of `rest`. The domain is that of an element.
    fn qualified(
        &mut self,
        element: &'t Expr,
        qualifiers: &'t [Qualifier],
        rest: Code,
        wanted: Option<&Domain>,
    ) -> Typed {
        let Some((Qualifier { pattern, source, filter }, later)) = qualifiers.split_first() else {
            let Typed { code, domain } = self.expression(element, wanted);
            return Code::Pre([code, rest].into()).typed(domain);
        };
        let (list, drawn, _) = self.list_operand(source, None);
        let (mut domain, span) = (Domain::Unknown, source.span);
        let code = self.walk(list, rest, span, |checker, own, others| {
            let matcher = checker.matcher(pattern, own.typed(drawn), Mode::TEST);
            let kept = checker.binding(&matcher, |checker| {
                let test = filter.as_ref().map(|own| {
                    Primitive::Equal
                        .of([checker.operand(own, Domain::Truth), Code::truth(true)], span)
                });
                let Typed { code, domain } =
                    checker.qualified(element, later, others.clone(), wanted);
                test.into_iter()
                    .fold(code, |code, test| test.choose(code, others.clone(), span))
                    .typed(domain)
            });
            domain = kept.domain;
            matcher.test().choose(kept.code, others, span)
        });
        code.typed(domain)
    }

    /// A lazy fold from the right. `step` gets an element, and the fold of those after it.
    pub fn walk(
        &mut self,
        list: Code,
        last: Code,
        span: Span,
        step: impl FnOnce(&mut Self, Code, Code) -> Code,
    ) -> Code {
        let variables = [(); 3].map(|()| self.fresh());
        let [again, left, element] = variables.map(|own| Code::Local(own, span));
        let others = again.clone().apply(Primitive::Tail.of([left.clone()], span), span);
        let head = vec![(variables[2], Primitive::Head.of([left.clone()], span))];
        let step = Code::Bind(head, step(self, element, others).into());
        let end = left.has(Form::Defined, span).choose(last, left.clone(), span);
        let body = left.has(Form::FilledList, span).choose(step, end, span);
        Code::Recursive(
            vec![(variables[0], Code::Lambda(variables[1], body.into()))],
            again.apply(list, span).into(),
        )
    }
}
