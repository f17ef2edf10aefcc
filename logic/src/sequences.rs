//! Sequences, texts and tuples, and conversion between sorts.
//!
//! Reading from a sequence that was built by slicing, joining or updating is resolved at once into
//! reading from its parts. What is left are reads from *opaque* sequences, which only facts describe.

use crate::{Op, Sort, Term, Terms};

/// A read is resolved through at most this many updates. Past that it is left to the solver's
/// theory of arrays, which keeps a long run of updates and reads linear in size.
const MAX_RESOLVED_LAYERS: u32 = 8;

impl<'t> Terms<'t> {
    /// A text.
    pub fn text(&'t self, text: &str) -> Term<'t> {
        self.node(Op::Text(text.into()), &[], Sort::Text)
    }

    /// The sequence of these elements.
    pub fn sequence(&'t self, elements: &[Term<'t>]) -> Term<'t> {
        match elements {
            [] => self.node(Op::Empty, &[], Sort::Void.sequence()),
            [only] => only.repeat(self.int(1)),
            _ => {
                let (front, back) = elements.split_at(elements.len() / 2);
                self.sequence(front).concat(self.sequence(back))
            }
        }
    }

    /// The tuple of these fields.
    pub fn tuple(&'t self, fields: &[Term<'t>]) -> Term<'t> {
        self.node(
            Op::Tuple,
            fields,
            Sort::Tuple(fields.iter().map(|field| field.sort().clone()).collect()),
        )
    }
}

impl<'t> Term<'t> {
    fn as_sequence(self) -> Term<'t> {
        self.convert(&self.sort().join(&Sort::Void.sequence()))
    }

    /// Whether a sequence is not built from others.
    pub fn is_opaque(self) -> bool {
        !matches!(self.op(), Op::Empty | Op::Repeat | Op::Concat | Op::Slice | Op::Update | Op::Ite)
    }

    /// The elements of a sequence that lists them one by one, if their number is in the range.
    pub fn listed(self, lengths: std::ops::Range<i64>) -> Option<Vec<Term<'t>>> {
        self.length().as_i64().filter(|length| lengths.contains(length))?;
        let (mut elements, mut waiting) = (vec![], vec![self]);
        while let Some(part) = waiting.pop() {
            match (part.op(), part.args()) {
                (Op::Concat, &[front, back]) => waiting.extend([back, front]),
                (Op::Repeat, &[length, only]) if length.as_i64() == Some(1) => elements.push(only),
                _ => return None,
            }
        }
        Some(elements)
    }

    /// The length of a sequence or a text.
    pub fn length(self) -> Term<'t> {
        let terms = self.terms();
        terms.simplified(Op::Length, &[self], Sort::Int, || {
            Some(match (self.op(), self.args()) {
                _ if *self.sort() == Sort::Void => terms.int(0),
                (Op::Text(text), _) => terms.int(text.chars().count() as i64),
                (Op::Empty, _) => terms.int(0),
                (Op::Repeat, &[length, _]) => length,
                (Op::Concat, &[front, back]) => front.length() + back.length(),
                (Op::Slice, &[_, from, to]) => to - from + 1,
                (Op::Update | Op::Convert, &[base, ..]) => base.length(),
                (Op::Ite, &[condition, then, otherwise]) => {
                    condition.choose(then.length(), otherwise.length())
                }
                _ => return self.length_by_formula(),
            })
        })
    }

    /// The element at an integer index from 1.
    pub fn at(self, index: Term<'t>) -> Term<'t> {
        let (terms, sequence) = (self.terms(), self.as_sequence());
        let sort = sequence.sort().element();
        let is_left_to_solver = sort.is_scalar()
            && sequence.is_closed()
            && sequence.0.layers.is_some_and(|layers| layers > MAX_RESOLVED_LAYERS);
        let choose =
            |condition: Term<'t>, then: &dyn Fn() -> Term<'t>, otherwise: &dyn Fn() -> Term<'t>| {
                match condition.as_bool() {
                    Some(true) => then(),
                    Some(false) => otherwise(),
                    None => condition.choose(then(), otherwise()),
                }
            };
        terms.simplified(Op::At, &[sequence, index], sort.clone(), || {
            Some(match (sequence.op(), sequence.args()) {
                (Op::Update, &[_, at, value]) if at == index => value,
                _ if is_left_to_solver => return None,
                (Op::Update, &[base, at, value]) => {
                    choose(index.equals(at), &|| value, &|| base.at(index))
                }
                (Op::Ite, &[condition, then, otherwise]) => {
                    condition.choose(then.at(index), otherwise.at(index))
                }
                (Op::Empty, _) => terms.unspecified(sort.clone()),
                (Op::Repeat, &[_, element]) => element,
                (Op::Concat, &[front, back]) => {
                    choose(index.at_most(front.length()), &|| front.at(index), &|| {
                        back.at(index - front.length())
                    })
                }
                (Op::Slice, &[base, from, _]) => base.at(index + from - 1),
                (Op::Convert, &[base]) => base.at(index).convert(&sort),
                _ => return sequence.element_by_formula(index),
            })
        })
    }

    /// A sequence of `length` copies of this term.
    pub fn repeat(self, length: Term<'t>) -> Term<'t> {
        self.terms().node(Op::Repeat, &[length, self], self.sort().clone().sequence())
    }

    /// The sequence with one element replaced.
    pub fn update(self, index: Term<'t>, element: Term<'t>) -> Term<'t> {
        let sort = self.sort().element().join(element.sort());
        let (element, sort) = (element.convert(&sort), sort.sequence());
        self.terms().node(Op::Update, &[self.convert(&sort), index, element], sort)
    }

    /// The elements from one index to another.
    pub fn slice(self, from: Term<'t>, to: Term<'t>) -> Term<'t> {
        match (self.op(), self.args()) {
            (Op::Slice, &[base, start, _]) => base.slice(start + from - 1, start + to - 1),
            _ if from.as_i64() == Some(1) && to == self.length() => self.as_sequence(),
            _ => self.terms().node(
                Op::Slice,
                &[self.as_sequence(), from, to],
                self.as_sequence().sort().clone(),
            ),
        }
    }

    /// Two sequences or two texts, joined.
    pub fn concat(self, back: Term<'t>) -> Term<'t> {
        /// Repeated doubling of a constant would otherwise exhaust the memory.
        const MAX_FOLDED_BYTES: usize = 1 << 16;
        let (front, back) = self.unify(back);
        match (front.op(), back.op()) {
            _ if *front.sort() == Sort::Void => front,
            (Op::Text(front), Op::Text(back)) if front.len() + back.len() <= MAX_FOLDED_BYTES => {
                self.terms().text(&format!("{front}{back}"))
            }
            _ => self.terms().node(Op::Concat, &[front, back], front.sort().clone()),
        }
    }

    /// Over the indexes `from..to`, the sum of the elements, or how many of them equal `counted`.
    pub fn total(self, from: Term<'t>, to: Term<'t>, counted: Option<Term<'t>>) -> Term<'t> {
        let terms = self.terms();
        let element = self.sort().element().join(counted.map_or(&Sort::Int, Term::sort));
        let sequence = self.convert(&element.clone().sequence());
        let counted = counted.map(|counted| counted.convert(&element));
        match (sequence.op(), sequence.args(), counted) {
            (Op::Slice, &[base, start, _], _) => {
                base.total(from + start - 1, to + start - 1, counted)
            }
            (Op::Convert, &[base], None) if base.sort().element() == Sort::Int => {
                base.total(from, to, None).to_real()
            }
            (Op::Convert, &[base], Some(counted)) if base.sort().element() == Sort::Int => {
                counted.is_whole().choose(base.total(from, to, Some(counted.floor())), terms.int(0))
            }
            (_, _, None) => sequence
                .short_sum(from, to)
                .unwrap_or_else(|| terms.node(Op::Total, &[sequence, from, to], element)),
            (_, _, Some(counted)) => {
                terms.node(Op::Total, &[sequence, from, to, counted], Sort::Int)
            }
        }
    }

    /// Whether two sequences have the same content in some order.
    pub fn is_permutation_of(self, other: Term<'t>) -> Term<'t> {
        let (left, right) = self.as_sequence().unify(other);
        if left == right {
            return self.terms().bool(true);
        }
        self.terms().node(Op::Permutation, &[left.min(right), left.max(right)], Sort::Bool)
    }

    /// An index of a least or of a greatest element of a sequence of numbers that is not empty.
    pub fn index_of_extreme(self, is_least: bool) -> Term<'t> {
        let op = if is_least { Op::IndexOfLeast } else { Op::IndexOfGreatest };
        self.terms().node(op, &[self.convert(&self.sort().join(&Sort::Int.sequence()))], Sort::Int)
    }

    /// A tuple's field.
    pub fn field(self, position: usize) -> Term<'t> {
        let Sort::Tuple(fields) = self.sort() else { return self.terms().unspecified(Sort::Void) };
        self.terms().simplified(Op::Field(position), &[self], fields[position].clone(), || {
            match (self.op(), self.args()) {
                (Op::Tuple, fields) => Some(fields[position]),
                (Op::Ite, &[condition, then, otherwise]) => {
                    Some(condition.choose(then.field(position), otherwise.field(position)))
                }
                _ => None,
            }
        })
    }

    /// All of a tuple's fields.
    pub fn fields(self) -> Vec<Term<'t>> {
        let count = if let Sort::Tuple(fields) = self.sort() { fields.len() } else { 0 };
        (0..count).map(|position| self.field(position)).collect()
    }

    /// The same value in another sort. A real becomes the integer at or below it.
    pub fn convert(self, sort: &Sort) -> Term<'t> {
        let terms = self.terms();
        match (self.sort(), sort) {
            (from, to) if from == to => self,
            (Sort::Int, Sort::Real) => self.to_real(),
            (Sort::Real, Sort::Int) => self.floor(),
            (Sort::Tuple(_), Sort::Tuple(sorts)) => {
                let fields = self
                    .fields()
                    .into_iter()
                    .zip(sorts.iter())
                    .map(|(field, sort)| field.convert(sort));
                terms.tuple(&fields.collect::<Vec<_>>())
            }
            (Sort::Sequence(_), Sort::Sequence(element)) => {
                terms.simplified(Op::Convert, &[self], sort.clone(), || {
                    Some(match (self.op(), self.args()) {
                        (Op::Empty, _) => terms.node(Op::Empty, &[], sort.clone()),
                        (Op::Repeat, &[length, value]) => value.convert(element).repeat(length),
                        (Op::Concat, &[front, back]) => {
                            front.convert(sort).concat(back.convert(sort))
                        }
                        (Op::Slice, &[base, from, to]) => base.convert(sort).slice(from, to),
                        (Op::Update, &[base, index, value]) => {
                            base.convert(sort).update(index, value.convert(element))
                        }
                        (Op::Ite, &[condition, then, otherwise]) => {
                            condition.choose(then.convert(sort), otherwise.convert(sort))
                        }
                        (Op::Convert, &[base])
                            if base.sort() == sort && sort.join(self.sort()) == *self.sort() =>
                        {
                            base
                        }
                        _ => return None,
                    })
                })
            }
            (Sort::Void, _) | (_, Sort::Void) => terms.unspecified(sort.clone()),
            (from, to) => panic!("{from:?} cannot be converted to {to:?}"),
        }
    }
}
