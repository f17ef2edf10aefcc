//! The operations on numbers, quotations, truth values and tuples.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::heap::{Cause, FALSE, NOTHING, Object, Ref, TRUE};
use super::{Machine, Outcome};
use crate::code::{Form, Primitive};
use crate::diagnostic::Span;

const MAX_BITS: usize = 1 << 26;

/// The longest quotation, and the longest result.
pub const MAX_BYTES: usize = 1 << 28;

/// Up to this size, arithmetic is cheaper than putting it off.
const QUICK_BITS: usize = 128;

pub fn truth(value: bool) -> Ref {
    if value { TRUE } else { FALSE }
}

impl<'p> Machine<'p> {
    pub(super) fn number(&mut self, number: impl Into<IBig>) -> Ref {
        self.heap.add(Object::Number(number.into()))
    }

    pub(super) fn quotation(&mut self, text: &str) -> Ref {
        self.heap.add(Object::Quotation(text.into()))
    }

    /// The result, if it needs no evaluation and little work.
    pub(super) fn quick(
        &mut self,
        primitive: &Primitive,
        operands: &[Ref],
        span: &'p Span,
    ) -> Option<Ref> {
        if let Some(&undefined) = operands
            .iter()
            .find(|own| self.is_undefined(**own))
            .filter(|_| !primitive.takes_undefined())
        {
            return Some(undefined);
        }
        let (first, second) = (operands[0], operands[operands.len() - 1]);
        Some(match (primitive, &self.heap[first], &self.heap[second]) {
            (Primitive::Has(form), ..) => truth(self.has(first, *form)?),
            (Primitive::Component(index), Object::Tuple(items, _) | Object::Node(items, ..), _) => {
                *items.get(*index)?
            }
            (Primitive::Equal, ..) => truth(self.are_equal_outright(first, second)?),
            (Primitive::Compare(order), Object::Number(left), Object::Number(right)) => {
                truth(left.cmp(right) == *order)
            }
            (Primitive::Compare(order), Object::Quotation(left), Object::Quotation(right)) => {
                truth(left.cmp(right) == *order)
            }
            (Primitive::Not, Object::Truth, _) => truth(first == FALSE),
            (Primitive::And, Object::Truth, Object::Truth) => {
                truth(first == TRUE && second == TRUE)
            }
            (Primitive::Or, Object::Truth, Object::Truth) => truth(first == TRUE || second == TRUE),
            (Primitive::Head | Primitive::Tail, ..) => {
                let (head, tail) = self.split(first)?;
                if *primitive == Primitive::Head { head } else { tail }
            }
            (_, Object::Number(left), Object::Number(right))
                if left.bit_len().max(right.bit_len()) <= QUICK_BITS =>
            {
                self.arithmetic(primitive, first, second, span)?
            }
            _ => return None,
        })
    }

    /// Nothing if a list must be walked to tell.
    fn has(&self, value: Ref, form: Form) -> Option<bool> {
        Some(match (form, &self.heap[value]) {
            (Form::Any, _) => true,
            (Form::Defined, object) => !matches!(object, Object::Undefined(..)),
            (Form::Number, Object::Number(_))
            | (Form::Quotation, Object::Quotation(_))
            | (Form::Truth, Object::Truth) => true,
            (Form::Tuple(width), Object::Tuple(items, _)) => items.len() == width,
            (Form::TupleOfAtLeast(width), Object::Tuple(items, _)) => items.len() >= width,
            (Form::Tagged(wanted), Object::Tuple(_, tag)) => *tag == Some(wanted),
            (Form::Node(wanted), Object::Node(_, label, _)) => *label == wanted,
            (Form::List, Object::Slice { .. })
            | (Form::List | Form::FilledList, Object::Pre { .. }) => true,
            (Form::FilledList, Object::Slice { start, end, .. }) => start < end,
            (Form::ListOf(length), Object::Slice { start, end, .. }) => {
                (end - start) as usize == length
            }
            (Form::ListOf(1..), Object::Pre { .. }) => return None,
            _ => false,
        })
    }

    /// Division rounds towards zero.
    fn arithmetic(
        &mut self,
        primitive: &Primitive,
        first: Ref,
        second: Ref,
        span: &'p Span,
    ) -> Option<Ref> {
        let (Object::Number(left), Object::Number(right)) = (&self.heap[first], &self.heap[second])
        else {
            return None;
        };
        let result = match primitive {
            Primitive::Add => left + right,
            Primitive::Subtract => left - right,
            Primitive::Multiply => left * right,
            Primitive::Divide | Primitive::Remainder if right.is_zero() => {
                return Some(self.undefined(span, Cause::DivisionByZero, NOTHING));
            }
            Primitive::Divide => left / right,
            Primitive::Remainder => left % right,
            _ => return None,
        };
        Some(self.number(result))
    }

    /// The operands are on the stack from `base` on. The result may be unevaluated.
    pub(super) fn primitive(
        &mut self,
        primitive: &Primitive,
        base: usize,
        span: &'p Span,
    ) -> Outcome<Ref> {
        let (count, first) = (self.stack.len() - base, self.stack[base]);
        let second = self.stack[base + usize::from(count > 1)];
        if let Some(result) = self.quick(primitive, &[first, second], span) {
            return Ok(result);
        }
        let object = match (primitive, &self.heap[first], &self.heap[second]) {
            (Primitive::Equal, ..) => return self.are_equal(first, second).map(truth),
            (Primitive::Mismatch, ..) => Object::Undefined(span, Cause::NoMatch, first),
            (Primitive::UpdateFunction, ..) => return self.update_function(base),
            (Primitive::Multiply, Object::Number(left), Object::Number(right))
                if left.bit_len() + right.bit_len() > MAX_BITS =>
            {
                return self.exhausted("a number has grown past twenty million digits");
            }
            (Primitive::JoinQuotations, Object::Quotation(left), Object::Quotation(right)) => {
                match left.len() + right.len() {
                    ..=MAX_BYTES => Object::Quotation([&**left, right].concat().into()),
                    _ => return self.exhausted("a quotation has grown past 256 MiB"),
                }
            }
            (Primitive::Size, Object::Quotation(text), _) => {
                Object::Number(text.chars().count().into())
            }
            (Primitive::JoinTuples(width), Object::Tuple(left, _), Object::Tuple(right, _)) => {
                Object::Tuple(left.iter().take(*width).chain(right).copied().collect(), None)
            }
            (Primitive::Components(range), Object::Tuple(items, _), _)
                if range.end <= items.len() =>
            {
                Object::Tuple(items[range.clone()].into(), None)
            }
            (Primitive::Tag(tag), Object::Tuple(items, None), _) => {
                Object::Tuple(items.clone(), Some(*tag))
            }
            (Primitive::Tag(_), ..) => return Ok(first),
            (
                Primitive::UpdateTuple(positions),
                Object::Tuple(items, tag),
                Object::Tuple(values, _),
            ) if positions.iter().all(|own| *own < items.len()) => {
                let mut items = items.clone();
                positions
                    .iter()
                    .zip(values)
                    .rev()
                    .for_each(|(position, value)| items[*position] = *value);
                Object::Tuple(items, *tag)
            }
            (Primitive::ToNumber | Primitive::ToTruth | Primitive::ToQuotation, ..) => {
                return self.read(primitive, first, span);
            }
            (Primitive::Spell, ..) => return Ok(self.spell(first, span)),
            _ => {
                let result = match self.arithmetic(primitive, first, second, span) {
                    None => self.list_primitive(primitive, base, span)?,
                    result => result,
                };
                let is_first_fit = match self.heap[first] {
                    Object::Number(_) => *primitive != Primitive::JoinQuotations,
                    Object::Quotation(_) => {
                        matches!(primitive, Primitive::JoinQuotations | Primitive::Compare(_))
                    }
                    _ => false,
                };
                return Ok(result.unwrap_or_else(|| {
                    self.refuse(if is_first_fit { second } else { first }, span)
                }));
            }
        };
        Ok(self.heap.add(object))
    }

    fn spell(&mut self, value: Ref, span: &'p Span) -> Ref {
        let text = match &self.heap[value] {
            Object::Number(number) => number.to_string(),
            Object::Quotation(text) => text.to_string(),
            Object::Truth => if value == TRUE { "TT" } else { "FF" }.into(),
            _ => return self.refuse(value, span),
        };
        let characters =
            text.chars().map(|own| self.quotation(own.encode_utf8(&mut [0; 4]))).collect();
        self.slice(characters)
    }

    /// `QUOTE`, `NUMBER` and `TRUTH`, of a list of quotations or of one.
    fn read(&mut self, primitive: &Primitive, source: Ref, span: &'p Span) -> Outcome<Ref> {
        let parts = match self.heap[source] {
            Object::Quotation(_) => vec![source],
            _ => match self.elements(source, span)? {
                Ok(parts) => parts,
                Err(undefined) => return Ok(undefined),
            },
        };
        let mut text = String::new();
        for part in parts {
            let part = self.force(part)?;
            let Object::Quotation(own) = &self.heap[part] else {
                return Ok(self.refuse(part, span));
            };
            text += own;
            if text.len() > MAX_BYTES {
                return self.exhausted("a quotation has grown past 256 MiB");
            }
        }
        let digits = text.strip_prefix('-').unwrap_or(&text);
        let number =
            || text.parse::<IBig>().ok().filter(|_| digits.bytes().all(|own| own.is_ascii_digit()));
        let cause = match (primitive, &*text) {
            (Primitive::ToQuotation, _) => return Ok(self.quotation(&text)),
            (Primitive::ToTruth, "TT" | "FF") => return Ok(truth(text == "TT")),
            (Primitive::ToTruth, _) => Cause::NotATruthValue,
            _ => match number() {
                Some(number) => return Ok(self.number(number)),
                None => Cause::NotANumber,
            },
        };
        let blamed = self.quotation(&text);
        Ok(self.undefined(span, cause, blamed))
    }

    /// Nothing if that depends on their parts.
    fn are_equal_outright(&self, one: Ref, other: Ref) -> Option<bool> {
        use Object::*;
        Some(match (&self.heap[one], &self.heap[other]) {
            (Number(one), Number(other)) => one == other,
            (Quotation(one), Quotation(other)) => one == other,
            (Truth, Truth) => one == other,
            (Undefined(..), Undefined(..)) => true,
            (Tuple(one, _), Tuple(other, _)) if one.len() == other.len() => return None,
            (Node(_, one, _), Node(_, other, _)) if one == other => return None,
            (Pre { .. } | Slice { .. }, Pre { .. } | Slice { .. }) => {
                let [one, other] =
                    [one, other].map(|own| self.has(own, Form::FilledList) == Some(true));
                (!one || !other).then_some(one == other)?
            }
            _ => false,
        })
    }

    /// It evaluates no more than it needs, from left to right. No function equals anything.
    pub(super) fn are_equal(&mut self, one: Ref, other: Ref) -> Outcome<bool> {
        let (base, mut are_equal) = (self.stack.len(), true);
        self.stack.extend([one, other]);
        while are_equal && self.stack.len() > base {
            let top = self.stack.len() - 2;
            let (one, other) = (self.force(self.stack[top])?, self.force(self.stack[top + 1])?);
            self.stack.truncate(top);
            match self.are_equal_outright(one, other) {
                Some(answer) => are_equal = answer,
                None => {
                    self.walk_on(one, other)?;
                    let (own, their) = (self.parts(one), self.parts(other));
                    self.stack.extend(
                        own.into_iter().zip(their).rev().flat_map(|(own, their)| [own, their]),
                    );
                }
            }
        }
        self.stack.truncate(base);
        Ok(are_equal)
    }

    /// Counts a step of a walk through these values, which may be endless and yet evaluate nothing.
    pub(super) fn walk_on(&mut self, one: Ref, other: Ref) -> Outcome<()> {
        self.heap.charge(1);
        if self.heap.is_due() {
            self.stack.push(other);
            self.collect(one)?;
            self.stack.pop();
        }
        self.step()
    }

    /// The components of a tuple or a node, or the head and the tail of a list.
    pub(super) fn parts(&mut self, value: Ref) -> Vec<Ref> {
        match &self.heap[value] {
            Object::Tuple(items, _) | Object::Node(items, ..) => items.to_vec(),
            _ => self.split(value).map_or(vec![], |(head, tail)| vec![head, tail]),
        }
    }
}
