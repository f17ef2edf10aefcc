//! The operations on lists.

use super::heap::{Cause, EMPTY_LIST, MAX_LIVE, NOTHING, Object, Ref};
use super::primitives::truth;
use super::{Machine, Outcome};
use crate::code::{Form, Primitive};
use crate::diagnostic::Span;

/// Something about a list, or the `?` that the list turns out to end in.
type OrUndefined<T> = Outcome<Result<T, Ref>>;

impl<'p> Machine<'p> {
    pub(super) fn slice(&mut self, elements: Vec<Ref>) -> Ref {
        if elements.is_empty() {
            return EMPTY_LIST;
        }
        let (end, store) = (elements.len() as u32, self.heap.add(Object::Store(elements)));
        self.heap.add(Object::Slice { store, start: 0, end })
    }

    /// The elements, if the list's length is known.
    fn known(&self, list: Ref) -> Option<&[Ref]> {
        match self.heap[list] {
            Object::Pre { flat, .. } if flat != NOTHING => self.known(flat),
            Object::Slice { store, start, end } => match &self.heap[store] {
                Object::Store(all) => Some(&all[start as usize..end as usize]),
                _ => None,
            },
            _ => None,
        }
    }

    /// The head and the tail, if it is a list that has them.
    pub(super) fn split(&mut self, list: Ref) -> Option<(Ref, Ref)> {
        match self.heap[list] {
            Object::Pre { head, tail, flat: NOTHING } => Some((head, tail)),
            Object::Pre { flat, .. } => self.split(flat),
            Object::Slice { store, start, end } => Some((
                *self.known(list)?.first()?,
                self.heap.add(Object::Slice { store, start: start + 1, end }),
            )),
            _ => None,
        }
    }

    /// The list as a slice. Its elements stay unevaluated.
    fn flat(&mut self, list: Ref, span: &'p Span) -> OrUndefined<Ref> {
        let (mut elements, mut rest) = (vec![], list);
        while let Object::Pre { head, tail, flat: NOTHING } = self.heap[rest] {
            elements.push(head);
            if elements.len() > self.heap.capacity() {
                return self.exhausted("this list has no end");
            }
            rest = self.force(tail)?;
        }
        let Some(others) = self.known(rest) else { return Ok(Err(self.refuse(rest, span))) };
        if elements.is_empty() {
            return Ok(Ok(if let Object::Pre { flat, .. } = self.heap[list] {
                flat
            } else {
                list
            }));
        }
        elements.extend(others);
        let slice = self.slice(elements);
        if let Object::Pre { flat: unknown @ NOTHING, .. } = &mut self.heap[list] {
            *unknown = slice;
        }
        Ok(Ok(slice))
    }

    pub(super) fn elements(&mut self, list: Ref, span: &'p Span) -> OrUndefined<Vec<Ref>> {
        Ok(self.flat(list, span)?.map(|slice| self.known(slice).unwrap_or_default().to_vec()))
    }

    /// The element at an index from 0, or else the length. It walks no further than it must.
    fn element(
        &mut self,
        mut list: Ref,
        index: usize,
        span: &'p Span,
    ) -> OrUndefined<Result<Ref, usize>> {
        let mut passed = 0;
        while let Object::Pre { head, tail, flat: NOTHING } = self.heap[list] {
            if passed == index {
                return Ok(Ok(Ok(head)));
            }
            self.step()?;
            (list, passed) = (self.force(tail)?, passed + 1);
        }
        let found = self
            .known(list)
            .map(|rest| rest.get(index - passed).copied().ok_or(passed + rest.len()));
        Ok(found.ok_or_else(|| self.refuse(list, span)))
    }

    fn index(&self, number: Ref) -> Option<usize> {
        let Object::Number(number) = &self.heap[number] else { return None };
        usize::try_from(number).ok()?.checked_sub(1)
    }

    /// A slice with more elements. Appending again and again takes constant time for each.
    pub(super) fn extended(&mut self, list: Ref, more: &[Ref]) -> Outcome<Ref> {
        let length = self.known(list).map_or(0, <[Ref]>::len);
        if length + more.len() > 4 * MAX_LIVE {
            return self.exhausted("a list has grown too long");
        }
        if let Object::Slice { store, start, end } = self.heap[list]
            && let Object::Store(all) = &mut self.heap[store]
            && all.len() == end as usize
            && store != NOTHING
        {
            all.extend(more);
            self.heap.charge(more.len() / 8);
            return Ok(self.heap.add(Object::Slice { store, start, end: end + more.len() as u32 }));
        }
        Ok(self.slice([self.known(list).unwrap_or_default(), more].concat()))
    }

    /// Nothing if the operands do not suit it.
    pub(super) fn list_primitive(
        &mut self,
        primitive: &Primitive,
        base: usize,
        span: &'p Span,
    ) -> Outcome<Option<Ref>> {
        let (first, last) = (self.stack[base], self.stack[self.stack.len() - 1]);
        let result = match primitive {
            Primitive::Head | Primitive::Tail if self.known(first).is_some() => {
                Err(self.undefined(span, Cause::EmptyList, NOTHING))
            }
            Primitive::Has(Form::ListOf(length)) => {
                Ok(truth(self.element(first, *length, span)? == Ok(Err(*length))))
            }
            Primitive::Size => self
                .flat(first, span)?
                .map(|slice| self.number(self.known(slice).map_or(0, <[Ref]>::len))),
            Primitive::Element => {
                let found = self
                    .index(last)
                    .map(|index| self.element(first, index, span))
                    .transpose()?
                    .unwrap_or(Ok(Err(0)));
                found.map(|found| {
                    found.unwrap_or_else(|_| self.undefined(span, Cause::NoSuchElement, last))
                })
            }
            Primitive::JoinLists => self.join(first, last, span)?,
            Primitive::Flatten => self.flatten(first, span)?,
            Primitive::UpdateList => self.update_list(base, span)?,
            Primitive::Range => return self.range(first, last),
            _ => return Ok(None),
        };
        Ok(Some(result.unwrap_or_else(|undefined| undefined)))
    }

    /// The second may be endless.
    fn join(&mut self, first: Ref, second: Ref, span: &'p Span) -> OrUndefined<Ref> {
        let first = match self.flat(first, span)? {
            Ok(slice) => slice,
            undefined => return Ok(undefined),
        };
        let length = |list| self.known(list).map(<[Ref]>::len);
        // Only the shorter of the two is copied.
        if length(second).is_some() && length(second) <= length(first).max(Some(16)) {
            let more = self.known(second).unwrap_or_default().to_vec();
            return self.extended(first, &more).map(Ok);
        }
        let elements = self.known(first).unwrap_or_default().to_vec();
        Ok(Ok(elements
            .into_iter()
            .rfold(second, |tail, head| self.heap.add(Object::Pre { head, tail, flat: NOTHING }))))
    }

    fn flatten(&mut self, lists: Ref, span: &'p Span) -> OrUndefined<Ref> {
        let mut all = vec![];
        let lists = match self.elements(lists, span)? {
            Ok(lists) => lists,
            Err(undefined) => return Ok(Err(undefined)),
        };
        for list in lists {
            let list = self.force(list)?;
            match self.elements(list, span)? {
                Ok(more) if all.len() + more.len() <= 4 * MAX_LIVE => all.extend(more),
                Ok(_) => return self.exhausted("a list has grown too long"),
                Err(undefined) => return Ok(Err(undefined)),
            }
        }
        Ok(Ok(self.slice(all)))
    }

    /// Of two values for one index, the first counts.
    fn update_list(&mut self, base: usize, span: &'p Span) -> OrUndefined<Ref> {
        let mut elements = match self.elements(self.stack[base], span)? {
            Ok(elements) => elements,
            Err(undefined) => return Ok(Err(undefined)),
        };
        for (offset, value) in self.parts(self.stack[base + 1]).into_iter().enumerate().rev() {
            let index = self.stack[base + 2 + offset];
            match self.index(index).and_then(|own| elements.get_mut(own)) {
                Some(element) => *element = value,
                None if self.is_undefined(index) => return Ok(Err(index)),
                None => return Ok(Err(self.undefined(span, Cause::NoSuchElement, index))),
            }
        }
        Ok(Ok(self.slice(elements)))
    }

    fn range(&mut self, first: Ref, last: Ref) -> Outcome<Option<Ref>> {
        let elements = match (&self.heap[first], &self.heap[last]) {
            (Object::Number(first), Object::Number(last)) => {
                let (first, count) = (first.clone(), (last - first + 1u8).max(0.into()));
                let Some(count) = usize::try_from(count).ok().filter(|own| *own <= MAX_LIVE / 2)
                else {
                    return self.exhausted("this range is too long");
                };
                (0..count).map(|offset| self.number(&first + offset)).collect()
            }
            (Object::Quotation(first), Object::Quotation(last)) => {
                let (Ok(first), Ok(last)) = (first.parse::<char>(), last.parse()) else {
                    return Ok(None);
                };
                (first..=last).map(|own| self.quotation(own.encode_utf8(&mut [0; 4]))).collect()
            }
            _ => return Ok(None),
        };
        Ok(Some(self.slice(elements)))
    }
}
