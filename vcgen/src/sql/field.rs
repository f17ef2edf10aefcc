//! A field's value as terms, and a row as a tuple.
//!
//! In a tuple, a field that may be empty is a pair of that flag and a value, which is then the zero of
//! its sort. A number with a fixed count of decimals is the integer that counts its steps.

use lingua_language::sql::{Column, Kind, RowType, Size};
use lingua_logic::{Sort, Term, Terms};

#[derive(Clone, Copy)]
pub(crate) struct Field<'t> {
    pub is_empty: Term<'t>,
    pub value: Term<'t>,
    /// Whether the value is zero where the field is empty. That of a boolean always is.
    pub is_tidy: bool,
}

fn stored_sort(kind: Kind) -> Sort {
    match kind {
        Kind::Boolean => Sort::Bool,
        Kind::Number(None) => Sort::Real,
        Kind::Number(Some(_)) | Kind::Moment(_) => Sort::Int,
        Kind::Word => Sort::Text,
    }
}

pub(crate) fn sort_of_row(row: &RowType) -> Sort {
    let sort = |column: &Column| match stored_sort(column.kind) {
        sort if column.may_be_empty => Sort::Tuple([Sort::Bool, sort].into()),
        sort => sort,
    };
    Sort::Tuple(row.columns.iter().map(sort).collect())
}

pub(super) fn zero<'t>(terms: &'t Terms<'t>, sort: &Sort) -> Term<'t> {
    match sort {
        Sort::Bool => terms.bool(false),
        Sort::Text => terms.text(""),
        _ => terms.int(0).convert(sort),
    }
}

pub(super) fn power_of_ten<'t>(terms: &'t Terms<'t>, exponent: u32) -> Term<'t> {
    terms.number(Size::power_of_ten(exponent).to_ratio())
}

impl<'t> Field<'t> {
    pub fn filled(value: Term<'t>) -> Field<'t> {
        Field { is_empty: value.terms().bool(false), value, is_tidy: true }
    }

    pub fn empty(terms: &'t Terms<'t>) -> Field<'t> {
        Field { is_empty: terms.bool(true), value: terms.unspecified(Sort::Void), is_tidy: false }
    }

    /// A value that means nothing where the field is empty.
    pub fn unless(is_empty: Term<'t>, value: Term<'t>) -> Field<'t> {
        match value.sort() {
            Sort::Bool => Field { is_empty, value: !is_empty & value, is_tidy: true },
            _ => Field { is_empty, value, is_tidy: is_empty.as_bool() == Some(false) },
        }
    }

    /// The boolean that is true and false where these say, and else empty.
    pub fn truth(holds: Term<'t>, fails: Term<'t>) -> Field<'t> {
        Field { is_empty: !holds & !fails, value: holds, is_tidy: true }
    }

    pub fn is_always_empty(self) -> bool {
        self.is_empty.as_bool() == Some(true) || *self.value.sort() == Sort::Void
    }

    pub fn holds(self) -> Term<'t> {
        if self.is_always_empty() { self.value.terms().bool(false) } else { self.value }
    }

    pub fn fails(self) -> Term<'t> {
        !self.is_empty & !self.holds()
    }

    /// Its value in an order, in which false comes before true.
    pub fn rank(self) -> Term<'t> {
        let terms = self.value.terms();
        match self.value.sort() {
            Sort::Bool => self.value.choose(terms.int(1), terms.int(0)),
            Sort::Void => terms.int(0),
            _ => self.value,
        }
    }

    /// Both have values, and the same.
    pub fn equals(self, other: Field<'t>) -> Term<'t> {
        !self.is_empty & !other.is_empty & self.value.equals(other.value)
    }

    /// `IS NOT DISTINCT FROM`.
    pub fn is(self, other: Field<'t>) -> Term<'t> {
        (self.is_empty & other.is_empty) | self.equals(other)
    }

    pub fn tidied(self, sort: &Sort) -> Field<'t> {
        if self.is_tidy {
            return self;
        }
        let zero = zero(self.value.terms(), sort);
        let value = if self.is_always_empty() {
            zero
        } else {
            self.is_empty.choose_alike(zero, self.value)
        };
        Field { value, is_tidy: true, ..self }
    }

    /// This field where the condition holds, and else the other.
    pub fn or_else(self, condition: Term<'t>, other: Field<'t>) -> Field<'t> {
        let sort = self.value.sort().join(other.value.sort());
        if sort == Sort::Void {
            return Field::empty(condition.terms());
        }
        let (own, other) = (self.tidied(&sort), other.tidied(&sort));
        Field {
            is_empty: condition.choose(own.is_empty, other.is_empty),
            value: condition.choose_alike(own.value, other.value),
            is_tidy: true,
        }
    }

    fn unpacked(stored: Term<'t>, column: &Column) -> Field<'t> {
        let terms = stored.terms();
        let (is_empty, value) = if column.may_be_empty {
            (stored.field(0), stored.field(1))
        } else {
            (terms.bool(false), stored)
        };
        let value = match column.kind {
            Kind::Number(Some(decimals @ 1..)) => value.divide(power_of_ten(terms, decimals)),
            _ => value,
        };
        Field { is_empty, value, is_tidy: true }
    }

    /// This means something only where the field fits the column.
    fn packed(self, column: &Column) -> Term<'t> {
        let (terms, sort) = (self.value.terms(), stored_sort(column.kind));
        let value = if column.may_be_empty || self.is_always_empty() {
            self.tidied(&sort).value
        } else {
            self.value
        };
        let value = match column.kind {
            Kind::Number(Some(decimals)) => value * power_of_ten(terms, decimals),
            _ => value,
        };
        if column.may_be_empty {
            terms.tuple(&[self.is_empty, value.convert(&sort)])
        } else {
            value.convert(&sort)
        }
    }
}

pub(super) fn unpack<'t>(row: Term<'t>, ty: &RowType) -> Vec<Field<'t>> {
    let row = row.convert(&sort_of_row(ty));
    ty.columns
        .iter()
        .enumerate()
        .map(|(position, column)| Field::unpacked(row.field(position), column))
        .collect()
}

pub(crate) fn pack<'t>(terms: &'t Terms<'t>, fields: &[Field<'t>], ty: &RowType) -> Term<'t> {
    terms.tuple(
        &fields
            .iter()
            .zip(&ty.columns)
            .map(|(field, column)| field.packed(column))
            .collect::<Vec<_>>(),
    )
}
