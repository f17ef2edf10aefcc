//! The sorts of terms.

use std::rc::Rc;

/// What kind of value a term has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// Two-valued truth.
    Bool,
    /// The integers.
    Int,
    /// The reals. What holds of all of them holds of Lingua's rationals.
    Real,
    /// Strings of characters.
    Text,
    /// A length and an element for every integer. Those from 1 to the length are its content.
    Sequence(Rc<Sort>),
    /// A fixed number of fields.
    Tuple(Rc<[Sort]>),
    /// The elements of a sequence that is always empty. It converts to every sort.
    Void,
}

impl Sort {
    /// The sequences of this sort.
    pub fn sequence(self) -> Sort {
        Sort::Sequence(Rc::new(self))
    }

    /// Whether it has no parts.
    pub fn is_scalar(&self) -> bool {
        !matches!(self, Sort::Sequence(_) | Sort::Tuple(_))
    }

    /// The sort of a sequence's elements.
    pub fn element(&self) -> Sort {
        match self {
            Sort::Sequence(element) => Sort::clone(element),
            _ => Sort::Void,
        }
    }

    /// The least sort that both convert to without loss.
    ///
    /// # Panics
    /// If they differ in more than `Int` against `Real`, or `Void` against anything.
    pub fn join(&self, other: &Sort) -> Sort {
        match (self, other) {
            _ if self == other => self.clone(),
            (Sort::Void, known) | (known, Sort::Void) => known.clone(),
            (Sort::Int, Sort::Real) | (Sort::Real, Sort::Int) => Sort::Real,
            (Sort::Sequence(a), Sort::Sequence(b)) => a.join(b).sequence(),
            (Sort::Tuple(a), Sort::Tuple(b)) if a.len() == b.len() => {
                Sort::Tuple(a.iter().zip(b.iter()).map(|(a, b)| a.join(b)).collect())
            }
            _ => panic!("{self:?} and {other:?} have no common sort"),
        }
    }
}
