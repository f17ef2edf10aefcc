//! The bodies that the built-in operations take and yield.

use super::Checker;
use super::expressions::{Form, Typed};
use crate::program::{ExprKind, Operation};
use crate::types::Collection::{Array, List};
use crate::types::{Collection, Shape, Type};

impl Checker<'_> {
    /// The caller has made sure of the number of operands.
    pub(super) fn operation(&mut self, operation: Operation, operands: Vec<Typed>) -> Form {
        let ty = match (&operation, operands.as_slice()) {
            (Operation::Negate | Operation::Abs, [number]) => {
                self.expect(number, Shape::Number);
                Shape::Number.into()
            }
            (Operation::Glue, [left, right]) => self.glue(left, right),
            (Operation::Slice, [collection, from, to]) => {
                self.element(collection, None);
                self.expect(from, Shape::Number);
                self.expect(to, Shape::Number);
                collection.ty.clone()
            }
            (Operation::Size, [sized]) => {
                if !matches!(sized.ty.shape(), Shape::Word) {
                    self.element(sized, None);
                }
                Shape::Number.into()
            }
            (Operation::Sum | Operation::Least | Operation::Greatest, [numbers]) => {
                if self.element(numbers, None).common_body(&Shape::Number.into()).is_none() {
                    self.mismatch(
                        "number-expected",
                        "a collection of numbers",
                        &numbers.ty,
                        numbers.expr.span,
                    );
                }
                Shape::Number.into()
            }
            (Operation::Count, [collection, wanted]) => {
                let element = self.element(collection, None);
                self.agree(&element, wanted, "each element");
                Shape::Number.into()
            }
            (Operation::Permutation, [left, right]) => {
                self.element(left, None);
                self.agree(&left.ty, right, "the other collection");
                Shape::Boolean.into()
            }
            (Operation::NoRepetitions, [collection]) => {
                self.element(collection, None);
                Shape::Boolean.into()
            }
            (Operation::Push, [added, list]) => self.with_element(List, list, added),
            (Operation::Append, [array, added]) => self.with_element(Array, array, added),
            (Operation::ChangeElement, [array, index, value]) => {
                self.expect(index, Shape::Number);
                self.with_element(Array, array, value)
            }
            (Operation::Top, [list]) => self.element(list, Some(List)),
            (Operation::Pop, [list]) => {
                Shape::Collection(List, self.element(list, Some(List))).into()
            }
            (Operation::ArrayOf, [size, element]) => {
                self.expect(size, Shape::Number);
                Shape::Collection(Array, element.ty.clone()).into()
            }
            (Operation::Collect(kind), elements) => {
                let unknown = Type::from(Shape::Unknown);
                let element = elements
                    .iter()
                    .fold(unknown, |so_far, next| self.agree(&so_far, next, "an earlier element"));
                Shape::Collection(*kind, element).into()
            }
            // Only a tree that was not parsed can come here.
            _ => return self.malformed(),
        };
        (ExprKind::Apply(operation, operands.into_iter().map(|operand| operand.expr).collect()), ty)
    }

    fn with_element(&mut self, kind: Collection, collection: &Typed, added: &Typed) -> Type {
        let element = self.element(collection, Some(kind));
        Shape::Collection(kind, self.agree(&element, added, "each element")).into()
    }

    fn glue(&mut self, left: &Typed, right: &Typed) -> Type {
        let known = if matches!(left.ty.shape(), Shape::Unknown) { right } else { left };
        match known.ty.shape() {
            Shape::Word => {
                self.expect(right, Shape::Word);
                Shape::Word.into()
            }
            Shape::Collection(..) | Shape::Unknown => {
                self.agree(&left.ty, right, "what it is glued to")
            }
            _ => {
                self.mismatch(
                    "word-expected",
                    "a word, a list or an array",
                    &known.ty,
                    known.expr.span,
                );
                Shape::Unknown.into()
            }
        }
    }
}
