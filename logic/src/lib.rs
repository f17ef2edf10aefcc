//! The terms that obligations are written in, and McCarthy's three-valued predicates over them.
//!
//! Terms are hash-consed, so equal terms are one node and formulas share their parts. Every
//! operation is total: what Lingua calls an error is some unspecified value here, and
//! [`Truth`] keeps track of when a value may be relied on. The constructors simplify as they
//! build, and each simplification keeps the value exactly.
//!
//! ```
//! use lingua_logic::{Sort, Terms};
//!
//! let terms = Terms::default();
//! let x = terms.fresh("x", Sort::Int);
//! assert_eq!((x + 1) - x, terms.int(1));
//! ```

mod arithmetic;
mod binders;
mod boolean;
mod comprehensions;
mod joins;
mod sequences;
pub mod simplifier;
mod sort;
mod summation;
mod term;
mod truth;

pub use comprehensions::{BuiltIn, Stretch};
pub use dashu_ratio::RBig as Ratio;
pub use sort::Sort;
pub use term::{Op, Symbol, Term, Terms};
pub use truth::Truth;

/// What is known of a function: a formula that holds whatever its parameters are replaced by.
#[derive(Clone, Debug)]
pub struct Definition<'t> {
    /// The function.
    pub symbol: Symbol,
    /// The constants that stand for its arguments in `fact`.
    pub parameters: Vec<Term<'t>>,
    /// The formula.
    pub fact: Term<'t>,
    /// Whether using the fact can lead to new applications of the same function.
    pub is_recursive: bool,
}
