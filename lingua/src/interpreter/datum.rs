//! Values as the interpreter holds them: cheap to copy, and changed in place when not shared.

use std::cmp::Ordering;
use std::rc::Rc;

use super::sequence::Sequence;
use super::sql::Table;
use crate::types::{Collection, Shape, Type};
use crate::{Number, Value};

/// Each variant holds one machine word at most, so that a datum travels in two registers.
#[derive(Clone, Debug, Default)]
pub(super) enum Datum {
    Small(i64),
    /// A number that is not small.
    Big(Rc<Number>),
    False,
    True,
    Word(Rc<String>),
    Sequence(Rc<Sequence>),
    Record(Rc<Vec<Datum>>),
    /// An array of rows, with indexes.
    Table(Rc<Table>),
    /// The paper's Θ: an empty field.
    Empty,
    /// The papers' Ω: what a variable holds before it is initialised.
    #[default]
    Unset,
    /// What a ghost variable holds after an assignment that could not be evaluated.
    Undecidable,
}

// The checker has ruled out every mismatch of bodies that these accessors could meet.
impl Datum {
    #[inline]
    pub fn number(&self) -> Number {
        self.as_number().expect("a number was checked for")
    }

    #[inline]
    pub fn as_number(&self) -> Option<Number> {
        match self {
            Datum::Small(small) => Some((*small).into()),
            Datum::Big(big) => Some(Number::clone(big)),
            _ => None,
        }
    }

    /// `*self = new`, without the call that dropping a datum costs when there is nothing to free.
    #[inline(always)]
    pub fn set(&mut self, new: Datum) {
        std::mem::replace(self, new).discard();
    }

    #[inline(always)]
    pub fn discard(self) {
        if matches!(self, Datum::Small(_) | Datum::False | Datum::True | Datum::Unset) {
            std::mem::forget(self);
        }
    }

    #[inline]
    pub fn sequence(&self) -> &Sequence {
        match self {
            Datum::Sequence(sequence) => sequence,
            Datum::Table(table) => table.sequence(),
            _ => unreachable!("a collection was checked for"),
        }
    }

    #[inline]
    pub fn sequence_mut(&mut self) -> &mut Sequence {
        if let Datum::Table(table) = self {
            *self = table.sequence().clone().into();
        }
        let Datum::Sequence(sequence) = self else { unreachable!("a collection was checked for") };
        Rc::make_mut(sequence)
    }

    pub fn attributes(&self) -> &[Datum] {
        let Datum::Record(attributes) = self else { unreachable!("a record was checked for") };
        attributes
    }

    pub fn attributes_mut(&mut self) -> &mut Vec<Datum> {
        let Datum::Record(attributes) = self else { unreachable!("a record was checked for") };
        Rc::make_mut(attributes)
    }

    /// How many scalars it holds at all depths, unless they are more than `most`.
    pub fn weight(&self, most: usize) -> Option<usize> {
        let add = |sum: usize, part: &Datum| Some(sum + part.weight(most.checked_sub(sum)?)?);
        let weight = match self {
            Datum::Sequence(sequence) => match sequence.iter().next() {
                Some(Datum::Sequence(_) | Datum::Record(_)) => sequence.iter().try_fold(0, add)?,
                _ => sequence.len().max(1),
            },
            Datum::Record(attributes) => attributes.iter().try_fold(0, add)?,
            Datum::Table(table) => {
                table.rows().next().map_or(1, |(_, row)| table.len() * row.attributes().len())
            }
            _ => 1,
        };
        (weight <= most).then_some(weight)
    }

    /// Whether every number in it lies in `-limit..limit`. SQL's data have their own sizes.
    pub fn is_within(&self, limit: &Number, ty: &Type) -> bool {
        match ty.shape() {
            _ if ty.sql().is_some() || ty.rows().is_some() => true,
            Shape::Collection(_, inner) => {
                self.sequence().iter().all(|element| element.is_within(limit, inner))
            }
            Shape::Record(types) => {
                self.attributes().iter().zip(types).all(|(own, (_, ty))| own.is_within(limit, ty))
            }
            _ => self.as_number().is_none_or(|number| number.abs() <= *limit),
        }
    }

    /// Nothing if the value lacks the type's body.
    pub fn from_value(value: &Value, ty: &Type) -> Option<Datum> {
        if let Some(sql) = ty.sql() {
            return Datum::from_sql_value(value, sql);
        }
        Some(match (value, ty.shape()) {
            (Value::Boolean(truth), Shape::Boolean) => Datum::from(*truth),
            (Value::Number(number), Shape::Number | Shape::Integer) => Datum::from(number.clone()),
            (Value::Word(text), Shape::Word) => Datum::Word(Rc::new(text.clone())),
            (Value::List(items), Shape::Collection(kind @ Collection::List, element))
            | (Value::Array(items), Shape::Collection(kind @ Collection::Array, element)) => {
                let items = items.iter().map(|item| Datum::from_value(item, element));
                Sequence::of(*kind, items.collect::<Option<_>>()?).into()
            }
            (Value::Record(values), Shape::Record(attributes))
                if values.len() == attributes.len() =>
            {
                let data =
                    attributes.iter().map(|(name, ty)| Datum::from_value(values.get(name)?, ty));
                Datum::Record(Rc::new(data.collect::<Option<_>>()?))
            }
            _ => return None,
        })
    }

    /// Nothing if it is uninitialised.
    pub fn to_value(&self, ty: &Type) -> Option<Value> {
        if ty.sql().is_some() && ty.table().is_none() {
            return self.to_sql_value(ty);
        }
        Some(match (self, ty.shape()) {
            (Datum::False | Datum::True, _) => Value::Boolean(*self == Datum::True),
            (Datum::Small(_) | Datum::Big(_), _) => Value::Number(self.number()),
            (Datum::Word(text), _) => Value::Word(text.to_string()),
            (Datum::Sequence(_) | Datum::Table(_), Shape::Collection(kind, element)) => {
                let items = self
                    .sequence()
                    .iter()
                    .map(|item| item.to_value(element))
                    .collect::<Option<_>>()?;
                if *kind == Collection::List { Value::List(items) } else { Value::Array(items) }
            }
            (Datum::Record(data), Shape::Record(attributes)) => {
                let values = attributes
                    .iter()
                    .zip(data.iter())
                    .map(|((name, ty), datum)| Some((name.clone(), datum.to_value(ty)?)));
                Value::Record(values.collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
}

impl From<Sequence> for Datum {
    fn from(sequence: Sequence) -> Datum {
        Datum::Sequence(Rc::new(sequence))
    }
}

impl From<usize> for Datum {
    fn from(size: usize) -> Datum {
        Datum::Small(size as i64)
    }
}

impl From<bool> for Datum {
    #[inline]
    fn from(truth: bool) -> Datum {
        if truth { Datum::True } else { Datum::False }
    }
}

impl From<Number> for Datum {
    #[inline]
    fn from(number: Number) -> Datum {
        number.to_i64().map_or_else(|| Datum::Big(number.into()), Datum::Small)
    }
}

impl PartialEq for Datum {
    #[inline]
    fn eq(&self, other: &Datum) -> bool {
        match (self, other) {
            (Datum::Small(left), Datum::Small(right)) => left == right,
            (Datum::Big(left), Datum::Big(right)) => left == right,
            (Datum::Word(left), Datum::Word(right)) => left == right,
            (Datum::Record(left), Datum::Record(right)) => left == right,
            (Datum::Sequence(_) | Datum::Table(_), Datum::Sequence(_) | Datum::Table(_)) => {
                self.sequence() == other.sequence()
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Eq for Datum {}

/// Data of one body are ordered, so that collections can be sorted. Words order by code point, and an
/// empty field comes first.
impl Ord for Datum {
    fn cmp(&self, other: &Datum) -> Ordering {
        match (self, other) {
            (Datum::Small(left), Datum::Small(right)) => left.cmp(right),
            (Datum::Empty, _) | (_, Datum::Empty) => {
                matches!(other, Datum::Empty).cmp(&matches!(self, Datum::Empty))
            }
            (Datum::Small(_) | Datum::Big(_), _) => self.number().cmp(&other.number()),
            (Datum::Word(left), Datum::Word(right)) => left.cmp(right),
            (Datum::Sequence(_) | Datum::Table(_), _) => self.sequence().cmp(other.sequence()),
            (Datum::Record(left), Datum::Record(right)) => left.cmp(right),
            _ => (*self == Datum::True).cmp(&(*other == Datum::True)),
        }
    }
}

impl PartialOrd for Datum {
    fn partial_cmp(&self, other: &Datum) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
