//! The meaning of the built-in operations on words, collections and records.

use std::mem::take;
use std::rc::Rc;

use super::Machine;
use super::datum::Datum;
use super::expressions::{natural, position, whole};
use super::fault::{Fault, Outcome};
use super::sequence::Sequence;
use crate::program::{Expr, Operation};
use crate::{ErrorKind, Number, Span};

impl<'p> Machine<'p> {
    #[inline(never)]
    pub(super) fn apply(
        &mut self,
        operation: &Operation,
        operands: &'p [Expr],
        span: Span,
    ) -> Outcome<Datum> {
        let mut values =
            operands.iter().map(|operand| self.evaluate(operand)).collect::<Outcome<Vec<_>>>()?;
        let result = match (operation, values.as_mut_slice()) {
            (Operation::Negate, [number]) => Datum::from(-&number.number()),
            (Operation::Abs, [number]) => Datum::from(number.number().abs()),
            (Operation::Size, [Datum::Word(text)]) => text.chars().count().into(),
            (Operation::Size, [Datum::Table(table)]) => table.len().into(),
            (Operation::Size, [collection]) => collection.sequence().len().into(),

            (Operation::Glue, [Datum::Word(left), Datum::Word(right)]) => {
                self.allow_size(left.len() + right.len(), span)?;
                Datum::Word(Rc::new(format!("{left}{right}")))
            }
            (Operation::Glue, [left, right]) => {
                self.allow_size(left.sequence().len() + right.sequence().len(), span)?;
                left.sequence().glue(right.sequence()).into()
            }
            (Operation::Slice, [collection, from, to]) => {
                slice(take(collection), &from.number(), &to.number(), span)?
            }
            (Operation::Push, [element, collection])
            | (Operation::Append, [collection, element]) => {
                collection.sequence_mut().grow(take(element));
                take(collection)
            }
            (Operation::Top, [list]) => non_empty(list, span)?.get(0).clone(),
            (Operation::Pop, [list]) => {
                let size = non_empty(list, span)?.len();
                list.sequence_mut().narrow(1..size);
                take(list)
            }
            (Operation::ChangeElement, [array, index, element]) => {
                let position = position(&index.number(), array.sequence().len(), span)?;
                *array.sequence_mut().get_mut(position) = take(element);
                take(array)
            }
            (Operation::ArrayOf, [size, element]) => {
                let size = natural(&size.number(), span)?
                    .to_i64()
                    .map_or(usize::MAX, |size| size as usize);
                let weight = element.weight(self.options.max_size).unwrap_or(usize::MAX);
                self.allow_size(size.saturating_mul(weight), span)?;
                Sequence::repeated(size, take(element)).into()
            }
            (Operation::Collect(kind), _) => Sequence::of(*kind, values).into(),

            (Operation::Record(positions), attributes) => {
                let mut record = vec![Datum::Unset; attributes.len()];
                positions
                    .iter()
                    .zip(attributes)
                    .for_each(|(&position, value)| record[position] = take(value));
                Datum::Record(Rc::new(record))
            }
            (Operation::AddAttribute(position), [value, record]) => {
                record.attributes_mut().insert(*position, take(value));
                take(record)
            }
            (Operation::RemoveAttribute(position), [record]) => {
                record.attributes_mut().remove(*position);
                take(record)
            }
            (Operation::ChangeAttribute(position), [record, value]) => {
                record.attributes_mut()[*position] = take(value);
                take(record)
            }

            (_, operands) => {
                self.work(operands[0].sequence().len(), span)?;
                aggregate(operation, operands, span)?
            }
        };
        result.as_number().map_or(Ok(result), |number| self.sized(number, span))
    }

    pub(super) fn allow_size(&mut self, size: usize, span: Span) -> Outcome<()> {
        self.allow_rows(size, span)?;
        self.work(size, span)
    }

    /// The same for a collection that is not gone through.
    pub(super) fn allow_rows(&self, size: usize, span: Span) -> Outcome<()> {
        if size > self.options.max_size {
            return Err(Fault::exhausted(
                span,
                format!("this would be longer than {} elements", self.options.max_size),
            ));
        }
        Ok(())
    }
}

/// The operations that go through a whole collection.
fn aggregate(operation: &Operation, operands: &[Datum], span: Span) -> Outcome<Datum> {
    let elements = operands[0].sequence().iter();
    let empty = || Fault::at(ErrorKind::EmptyCollection, span);
    Ok(match (operation, operands) {
        (Operation::Sum, _) => {
            Datum::from(elements.fold(Number::ZERO, |sum, element| &sum + &element.number()))
        }
        (Operation::Least, _) => elements.min().ok_or_else(empty)?.clone(),
        (Operation::Greatest, _) => elements.max().ok_or_else(empty)?.clone(),
        (Operation::Count, [_, wanted]) => {
            elements.filter(|element| *element == wanted).count().into()
        }
        (Operation::Permutation, [left, right]) => Datum::from(sorted(left) == sorted(right)),
        (Operation::NoRepetitions, [collection]) => {
            Datum::from(sorted(collection).is_sorted_by(|a, b| a < b))
        }
        _ => unreachable!("the checker gave {operation:?} its operands"),
    })
}

fn sorted(collection: &Datum) -> Vec<&Datum> {
    let mut elements: Vec<&Datum> = collection.sequence().iter().collect();
    elements.sort();
    elements
}

fn non_empty(collection: &Datum, span: Span) -> Outcome<&Sequence> {
    Some(collection.sequence())
        .filter(|sequence| sequence.len() > 0)
        .ok_or_else(|| Fault::at(ErrorKind::EmptyCollection, span))
}

/// A slice needs `1 <= from <= to + 1 <= size + 1`.
fn slice(mut collection: Datum, from: &Number, to: &Number, span: Span) -> Outcome<Datum> {
    let size = collection.sequence().len();
    match (whole(from, span)?.to_i64(), whole(to, span)?.to_i64()) {
        (Some(from), Some(to)) if 1 <= from && from - 1 <= to && to <= size as i64 => {
            collection.sequence_mut().narrow(from as usize - 1..to as usize);
            Ok(collection)
        }
        _ => {
            let detail = format!("the slice is {from}..{to}, and the size is {size}");
            Err(Fault::explained(ErrorKind::IndexOutOfRange, span, detail))
        }
    }
}
