//! The built-in operations on words, collections and records.

use lingua_language::program::Operation;
use lingua_language::{ErrorKind, Site, Span};
use lingua_logic::{Sort, Term};

use crate::executor::Executor;

impl<'t> Executor<'t, '_> {
    pub fn apply(&mut self, operation: &Operation, operands: &[Term<'t>], span: Span) -> Term<'t> {
        let (terms, site) = (self.terms, Site::operation(span));
        let (zero, one) = (terms.int(0), terms.int(1));
        if let (
            Operation::Top | Operation::Pop | Operation::Least | Operation::Greatest,
            [collection],
        ) = (operation, operands)
        {
            self.check(one.at_most(collection.length()), ErrorKind::EmptyCollection, site);
        }
        let value = match (operation, operands) {
            (Operation::Negate, &[number]) => -number,
            (Operation::Abs, &[number]) => zero.at_most(number).choose(number, -number),
            (Operation::Size, &[sized]) => sized.length(),
            (Operation::Glue, &[front, back]) => front.concat(back),
            (Operation::Slice, &[collection, from, to]) => {
                let [from, to] = self.whole([from, to], span);
                self.check(
                    from.within(one, to + 1) & to.at_most(collection.length()),
                    ErrorKind::IndexOutOfRange,
                    site,
                );
                collection.slice(from, to)
            }
            (Operation::Push, &[element, list]) => element.repeat(one).concat(list),
            (Operation::Append, &[array, element]) => array.concat(element.repeat(one)),
            (Operation::Top, &[list]) => list.at(one),
            (Operation::Pop, &[list]) => list.slice(one + 1, list.length()),
            (Operation::ChangeElement, &[array, index, element]) => {
                array.update(self.index(array, index, span), element)
            }
            (Operation::ArrayOf, &[size, element]) => {
                self.check(size.is_whole() & zero.at_most(size), ErrorKind::NaturalExpected, site);
                element.repeat(size.convert(&Sort::Int))
            }
            (Operation::Collect(_), elements) => terms.sequence(elements),

            (Operation::Sum, &[numbers]) => numbers.total(one, numbers.length(), None),
            (Operation::Count, &[collection, counted]) => {
                collection.total(one, collection.length(), Some(counted))
            }
            (Operation::Least | Operation::Greatest, &[numbers]) => {
                numbers.at(numbers.index_of_extreme(*operation == Operation::Least))
            }
            (Operation::Permutation, &[left, right]) => left.is_permutation_of(right),
            (Operation::NoRepetitions, &[collection]) => {
                terms.forall_in(one, collection.length(), |i| {
                    terms.forall_in(i + 1, collection.length(), |j| {
                        !collection.at(i).equals(collection.at(j))
                    })
                })
            }

            (Operation::Record(positions), values) => {
                let mut fields: Vec<(usize, Term<'t>)> =
                    positions.iter().copied().zip(values.iter().copied()).collect();
                fields.sort_by_key(|(position, _)| *position);
                terms.tuple(&fields.into_iter().map(|(_, value)| value).collect::<Vec<_>>())
            }
            (Operation::AddAttribute(position), &[value, record]) => {
                with_fields(record, |fields| fields.insert(*position, value))
            }
            (Operation::RemoveAttribute(position), &[record]) => without_field(record, *position),
            (Operation::ChangeAttribute(position), &[record, value]) => {
                with_field(record, *position, value)
            }
            _ => unreachable!("the checker gave {operation:?} its operands"),
        };
        if matches!(operation, Operation::Size | Operation::Sum | Operation::Count) {
            self.check_limit(value, span);
        }
        value
    }
}

pub(crate) fn with_field<'t>(record: Term<'t>, position: usize, value: Term<'t>) -> Term<'t> {
    with_fields(record, |fields| fields[position] = value)
}

pub(crate) fn without_field(record: Term<'_>, position: usize) -> Term<'_> {
    with_fields(record, |fields| {
        fields.remove(position);
    })
}

fn with_fields<'t>(record: Term<'t>, change: impl FnOnce(&mut Vec<Term<'t>>)) -> Term<'t> {
    if *record.sort() == Sort::Void {
        return record;
    }
    let mut fields = record.fields();
    change(&mut fields);
    record.terms().tuple(&fields)
}
