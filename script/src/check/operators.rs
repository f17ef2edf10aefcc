//! The unary and binary operators.

use std::cmp::Ordering;

use super::{Checker, Typed};
use crate::code::{Code, Primitive};
use crate::diagnostic::{Fault, Span};
use crate::domains::Domain;
use crate::syntax::tree::{Binary, Expr, ExprKind, Literal, Unary};

impl<'t> Checker<'t> {
    pub fn unary(
        &mut self,
        operator: Unary,
        operand: &'t Expr,
        wanted: Option<&Domain>,
        span: Span,
    ) -> Typed {
        let (primitive, domain) = match operator {
            Unary::Val | Unary::Out => return self.expression(operand, wanted),
            Unary::Not => {
                return Primitive::Not
                    .of([self.operand(operand, Domain::Truth)], span)
                    .typed(Domain::Truth);
            }
            Unary::Neg => {
                let operands = [
                    Code::Literal(Literal::Number(0.into())),
                    self.operand(operand, Domain::Number),
                ];
                return Primitive::Subtract.of(operands, span).typed(Domain::Number);
            }
            Unary::Size | Unary::Head | Unary::Tail | Unary::Conc => {
                return self.list_operator(operator, operand, span);
            }
            Unary::Number => (Primitive::ToNumber, Domain::Number),
            Unary::Quote => (Primitive::ToQuotation, Domain::Quotation),
            Unary::Truth => (Primitive::ToTruth, Domain::Truth),
        };
        let (value, characters) =
            (self.expression(operand, None), Domain::list(Domain::Quotation, false));
        let wanted = if self.view().fits(&value.domain, &Domain::Quotation) {
            Domain::Quotation
        } else {
            characters
        };
        primitive.of([self.coerce(value, &wanted, operand.span).code], span).typed(domain)
    }

    pub fn binary(
        &mut self,
        operator: Binary,
        operands: &'t [Expr; 2],
        wanted: Option<&Domain>,
        span: Span,
    ) -> Typed {
        let faults = self.faults.len();
        let value = self.operation(operator, operands, wanted, span);
        let is_chained = matches!(operands[0].kind, ExprKind::Binary(..) | ExprKind::Is(_));
        let is_about_operand =
            |fault: &&mut Fault| operands.iter().any(|own| own.span == fault.labels[0].0);
        if let Some(fault) =
            self.faults[faults..].iter_mut().find(is_about_operand).filter(|_| is_chained)
        {
            fault.hint = Some(
                "all operators bind alike, from left to right; write `(a LT b) AND (c LT d)`"
                    .into(),
            );
        }
        value
    }

    fn operation(
        &mut self,
        operator: Binary,
        operands: &'t [Expr; 2],
        wanted: Option<&Domain>,
        span: Span,
    ) -> Typed {
        let (primitive, domain) = match operator {
            Binary::Plus => (Primitive::Add, Domain::Number),
            Binary::Minus => (Primitive::Subtract, Domain::Number),
            Binary::Mult => (Primitive::Multiply, Domain::Number),
            Binary::Div => (Primitive::Divide, Domain::Number),
            Binary::Rem => (Primitive::Remainder, Domain::Number),
            Binary::And => (Primitive::And, Domain::Truth),
            Binary::Or => (Primitive::Or, Domain::Truth),
            Binary::Cat => return self.concatenation(operands, wanted, span),
            Binary::Pre | Binary::Aug => {
                return self.augmentation(operator, operands, wanted, span);
            }
            Binary::El => {
                let (list, element, _) = self.list_operand(&operands[0], None);
                return Primitive::Element
                    .of([list, self.operand(&operands[1], Domain::Number)], span)
                    .typed(element);
            }
            Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge => {
                let test = match operator {
                    Binary::Lt | Binary::Ge => self.ordering(Ordering::Less, operands, span),
                    Binary::Gt | Binary::Le => self.ordering(Ordering::Greater, operands, span),
                    _ => self.equality(operands, span),
                };
                let is_negated = matches!(operator, Binary::Ne | Binary::Ge | Binary::Le);
                return if is_negated { Primitive::Not.of([test], span) } else { test }
                    .typed(Domain::Truth);
            }
        };
        primitive
            .of(operands.each_ref().map(|own| self.operand(own, domain.clone())), span)
            .typed(domain)
    }

    fn ordering(&mut self, order: Ordering, operands: &'t [Expr; 2], span: Span) -> Code {
        let [left, right] = operands.each_ref().map(|own| self.expression(own, None));
        let leader = if left.domain.is_vague() { &right } else { &left };
        let domain = if self.view().fits(&leader.domain, &Domain::Number)
            || !self.view().fits(&leader.domain, &Domain::Quotation)
        {
            Domain::Number
        } else {
            Domain::Quotation
        };
        let codes = [(left, &operands[0]), (right, &operands[1])]
            .map(|(value, own)| self.coerce(value, &domain, own.span).code);
        Primitive::Compare(order).of(codes, span)
    }

    fn equality(&mut self, operands: &'t [Expr; 2], span: Span) -> Code {
        let [mut left, mut right] = operands.each_ref().map(|own| self.expression(own, None));
        let view = self.view();
        let common =
            view.join(&self.widened(left.domain.clone()), &self.widened(right.domain.clone()));
        if !view.overlap(&left.domain, &right.domain) {
            if view.fits(&left.domain, &right.domain) {
                left = self.coerce(left, &right.domain, span);
            } else if view.fits(&right.domain, &left.domain) {
                right = self.coerce(right, &left.domain, span);
            } else if matches!(common, Domain::Union(_)) {
                let message = format!(
                    "no value of {} equals one of {}",
                    self.show(&left.domain),
                    self.show(&right.domain)
                );
                let fault = self.explained(
                    Fault::warning("never-equal", span, message),
                    &[&left.domain, &right.domain],
                );
                self.report(fault);
            }
        }
        Primitive::Equal.of([left.code, right.code], span)
    }

    fn concatenation(
        &mut self,
        operands: &'t [Expr; 2],
        wanted: Option<&Domain>,
        span: Span,
    ) -> Typed {
        let element =
            self.expected(wanted, |own| self.view().elements(own)).map(|(element, _)| element);
        let list = element.map(|own| Domain::list(own, false));
        let values = operands.each_ref().map(|own| {
            let is_list =
                matches!(own.bare().kind, ExprKind::List(_) | ExprKind::Comprehension(..));
            self.expression(own, list.as_ref().filter(|_| is_list))
        });
        let view = self.view();
        if values.iter().all(|own| own.domain.is_vague()) {
            return Primitive::JoinLists
                .of(values.map(|own| own.code), span)
                .typed(Domain::Undefined);
        }
        if values.iter().all(|own| view.fits_as_it_is(&own.domain, &Domain::Quotation)) {
            return Primitive::JoinQuotations
                .of(values.map(|own| own.code), span)
                .typed(Domain::Quotation);
        }
        if let [Some(first), Some(second)] = values.each_ref().map(|own| view.elements(&own.domain))
        {
            let domain = Domain::list(view.join(&first.0, &second.0), first.1 || second.1);
            if wanted.is_none() {
                self.require_alike(&[&first.0, &second.0], span);
            }
            return Primitive::JoinLists.of(values.map(|own| own.code), span).typed(domain);
        }
        if let Some(vague) = values
            .iter()
            .find(|own| own.domain == Domain::Undefined || own.domain == Domain::Unknown)
        {
            return vague.clone();
        }
        let tuples = [0, 1].map(|side| self.tuple_for_cat(&operands[side], values[side].clone()));
        let [Some(first), Some(second)] =
            tuples.each_ref().map(|own| self.parts_for_cat(&own.domain))
        else {
            let [first, second] = values.each_ref().map(|own| self.show(&own.domain));
            let message = format!(
                "`CAT` joins two quotations, two lists or two tuples, and these are in {first} and {second}"
            );
            let fault = self.explained(
                Fault::new("incompatible-domains", span, message),
                &[&values[0].domain, &values[1].domain],
            );
            return self.report(fault);
        };
        let primitive = Primitive::JoinTuples(self.domains.width(&first));
        primitive
            .of(tuples.map(|own| own.code), span)
            .typed(Domain::Tuple([first, second].concat().into()))
    }

    /// Beside `CAT`, parentheses make a tuple of one field, unless they enclose a computed tuple.
    fn tuple_for_cat(&self, expr: &Expr, value: Typed) -> Typed {
        let Domain::Group(inner) = value.domain else { return value };
        let is_simple = matches!(
            expr.bare().kind,
            ExprKind::Variable(_) | ExprKind::Select(..) | ExprKind::Tuple(_)
        );
        let is_written = matches!(expr.kind, ExprKind::Tuple(_));
        match self.view().parts(&inner) {
            Some(_) if !is_simple || !is_written => value.code.typed(inner.bare().clone()),
            _ => Code::Tuple(vec![value.code]).typed(Domain::tuple([inner.bare().clone()])),
        }
    }
}
