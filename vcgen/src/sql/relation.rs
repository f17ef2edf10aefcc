//! A set of rows of any size, as a few parts that each go through ranges of indexes.

use lingua_language::sql::RowType;
use lingua_logic::{Sort, Stretch, Term, Terms};

use super::field::{Field, pack, sort_of_row, unpack};

/// A constant that stands for each integer from one to another.
#[derive(Clone, Copy)]
pub(super) struct Range<'t> {
    pub index: Term<'t>,
    pub from: Term<'t>,
    pub to: Term<'t>,
}

/// A row for each choice of the indexes for which `keeps` holds.
#[derive(Clone)]
pub(super) struct Part<'t> {
    pub ranges: Vec<Range<'t>>,
    pub keeps: Term<'t>,
    pub fields: Vec<Field<'t>>,
}

pub(super) fn parts_of<'t>(table: Term<'t>, ty: &RowType) -> Vec<Part<'t>> {
    let index = table.terms().fresh("row", Sort::Int);
    let part = |Stretch { range, keeps, element }: Stretch<'t>| Part {
        ranges: range.map(|(from, to)| Range { index, from, to }).into_iter().collect(),
        keeps,
        fields: unpack(element, ty),
    };
    table.stretches(index).into_iter().map(part).collect()
}

/// The table of parts that are in order, and have at most one range each.
pub(super) fn table_of<'t>(terms: &'t Terms<'t>, parts: &[Part<'t>], ty: &RowType) -> Term<'t> {
    sequence_of(terms, parts, &sort_of_row(ty), |fields| pack(terms, fields, ty))
}

pub(super) fn sequence_of<'t>(
    terms: &'t Terms<'t>,
    parts: &[Part<'t>],
    sort: &Sort,
    element: impl Fn(&[Field<'t>]) -> Term<'t>,
) -> Term<'t> {
    let sequence = |part: &Part<'t>| {
        assert!(part.ranges.len() <= 1, "a join has been listed before it is stored");
        let range = part.ranges.first();
        let stretch = Stretch {
            range: range.map(|own| (own.from, own.to)),
            keeps: part.keeps,
            element: element(&part.fields),
        };
        stretch.sequence(range.map_or(terms.int(0), |own| own.index))
    };
    terms.joined(&parts.iter().map(sequence).collect::<Vec<_>>(), &sort.clone().sequence())
}

impl<'t> Part<'t> {
    pub fn single(terms: &'t Terms<'t>, fields: Vec<Field<'t>>) -> Part<'t> {
        Part { ranges: vec![], keeps: terms.bool(true), fields }
    }

    pub fn provided(&self, condition: Term<'t>) -> Part<'t> {
        Part { keeps: self.keeps & condition, ..self.clone() }
    }

    pub fn forall(&self, formula: Term<'t>) -> Term<'t> {
        let close = |inner: Term<'t>, range: &Range<'t>| {
            range.index.within(range.from, range.to).implies(inner).forall(range.index)
        };
        self.ranges.iter().rev().fold(self.keeps.implies(formula), close)
    }

    pub fn exists(&self, formula: Term<'t>) -> Term<'t> {
        !self.forall(!formula)
    }

    pub fn sum(&self, weight: Term<'t>) -> Term<'t> {
        let weight = self.keeps.choose_alike(weight, weight.terms().int(0));
        self.ranges
            .iter()
            .rev()
            .fold(weight, |inner, range| inner.sum_over(range.index, range.from, range.to))
    }

    /// Its row at these indexes, which it keeps only if they are in range.
    pub fn at(&self, indexes: &[Term<'t>]) -> Part<'t> {
        let (outer, inner) = self.ranges.split_at(self.ranges.len() - indexes.len());
        let in_range =
            inner.iter().zip(indexes).map(|(range, index)| index.within(range.from, range.to));
        let replaced = self.replacing(inner, indexes);
        Part { ranges: outer.to_vec(), ..replaced.provided(self.keeps.terms().all(in_range)) }
    }

    fn replacing(&self, ranges: &[Range<'t>], indexes: &[Term<'t>]) -> Part<'t> {
        let own: Vec<Term<'t>> = ranges.iter().map(|range| range.index).collect();
        let replace = |term: Term<'t>| term.substitute(&own, indexes);
        let fields = self.fields.iter().map(|field| Field {
            is_empty: replace(field.is_empty),
            value: replace(field.value),
            ..*field
        });
        Part { ranges: self.ranges.clone(), keeps: replace(self.keeps), fields: fields.collect() }
    }

    /// The same rows, with indexes of their own.
    pub fn renamed(&self) -> Part<'t> {
        let indexes: Vec<Term<'t>> =
            self.ranges.iter().map(|_| self.keeps.terms().fresh("row", Sort::Int)).collect();
        let ranges =
            self.ranges.iter().zip(&indexes).map(|(range, &index)| Range { index, ..*range });
        Part { ranges: ranges.collect(), ..self.replacing(&self.ranges, &indexes) }
    }
}

pub(super) fn count<'t>(terms: &'t Terms<'t>, parts: &[Part<'t>]) -> Term<'t> {
    terms.sum(&parts.iter().map(|part| part.sum(terms.int(1))).collect::<Vec<_>>())
}

pub(super) fn exists<'t>(
    terms: &'t Terms<'t>,
    parts: &[Part<'t>],
    test: impl Fn(&[Field<'t>]) -> Term<'t>,
) -> Term<'t> {
    terms.any(parts.iter().map(|part| part.exists(test(&part.fields))))
}

/// The rows that come before the row which the part at this position is at.
pub(super) fn rows_before<'t>(parts: &[Part<'t>], position: usize) -> Vec<Part<'t>> {
    let (own, mut earlier): (_, Vec<Part<'t>>) =
        (&parts[position], parts[..=position].iter().map(Part::renamed).collect());
    let pairs = earlier[position].ranges.iter().zip(&own.ranges).rev();
    let is_before = pairs.fold(own.keeps.terms().bool(false), |later_decides, (other, own)| {
        other.index.less_than(own.index) | (other.index.equals(own.index) & later_decides)
    });
    earlier[position] = earlier[position].provided(is_before);
    earlier
}

/// Whether two rows pass the test, of which the later is in a part from `first` on.
pub(super) fn has_pair<'t>(
    terms: &'t Terms<'t>,
    parts: &[Part<'t>],
    first: usize,
    test: impl Fn(&[Field<'t>], &[Field<'t>]) -> Term<'t>,
) -> Term<'t> {
    let with_earlier = |position: usize| {
        let own = &parts[position];
        own.exists(exists(terms, &rows_before(parts, position), |other| test(other, &own.fields)))
    };
    terms.any((first..parts.len()).map(with_earlier))
}

/// A row of the least or the greatest rank, which is kept if there is any row.
pub(super) fn extreme<'t>(
    parts: &[Part<'t>],
    is_least: bool,
    rank: impl Fn(&[Field<'t>]) -> Term<'t>,
) -> Option<Part<'t>> {
    let best_of = |part: &Part<'t>| {
        part.ranges.iter().rev().fold(part.clone(), |part, &Range { index, from, to }| {
            let stretch =
                Stretch { range: Some((from, to)), keeps: part.keeps, element: rank(&part.fields) };
            part.at(&[stretch.index_of_extreme(index, is_least)])
        })
    };
    parts.iter().map(best_of).reduce(|best, next| {
        let (own, other) = (rank(&best.fields), rank(&next.fields));
        let is_ahead = if is_least { own.at_most(other) } else { other.at_most(own) };
        Part {
            keeps: best.keeps | next.keeps,
            ..best.or_else(best.keeps & (!next.keeps | is_ahead), &next)
        }
    })
}

impl<'t> Part<'t> {
    /// With its own fields where the condition holds, and else the other's.
    pub fn or_else(&self, condition: Term<'t>, other: &Part<'t>) -> Part<'t> {
        let fields = self
            .fields
            .iter()
            .zip(&other.fields)
            .map(|(own, other)| own.or_else(condition, *other));
        Part { fields: fields.collect(), ..self.clone() }
    }
}
