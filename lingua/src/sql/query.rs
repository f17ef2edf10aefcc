//! Queries, and the expressions inside SQL.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Calendar, Kind, RowType, Size};
use crate::program::{Arithmetic, Comparison};
use crate::{Number, Span};

/// A place for the row that a source or a group is at. Each has its own within an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Register(pub usize);

/// An expression whose value is a simple datum or is empty.
#[derive(Clone, Debug)]
pub struct Scalar {
    pub form: Form,
    /// Nothing if it is always empty.
    pub kind: Option<Kind>,
    pub may_be_empty: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Boolean(bool),
    /// Also a moment.
    Number(Number),
    Word(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Empty,
    Constant(Constant),
    /// The operation's argument at this position.
    Argument(usize),
    /// A column of the row that is such an argument.
    Field(usize, usize),
    Column(Register, usize),
    /// All the operands are evaluated.
    Apply(Function, Vec<Scalar>),
    /// Kleene's `AND`, or with `true` his `OR`. It stops at the first operand that has this value.
    Junction(bool, Vec<Scalar>),
    /// It stops at the first operand that is not empty.
    Coalesce(Vec<Scalar>),
    /// The subject, the tests with their results, and the last result.
    Case(Option<Box<Scalar>>, Vec<(Scalar, Scalar)>, Box<Scalar>),
    Exists(Box<Query>),
    In(Box<Scalar>, Box<Query>),
    /// The one field of a query's one row. It is empty if there is no row.
    Only(Box<Query>),
}

/// Unless it says otherwise, a function of an empty operand is empty.
#[derive(Clone, Debug, PartialEq)]
pub enum Function {
    Not,
    Compare(Comparison),
    /// `+`, `-`, `*` or the exact `/`.
    Arithmetic(Arithmetic),
    /// With the sign of the dividend.
    Remainder,
    Negate,
    Abs,
    /// To so many decimals, with halves away from zero.
    Round(u32),
    /// Its operand, which must be a natural number.
    Natural,
    /// A moment and a number of days.
    Later(Calendar),
    Concat,
    Length,
    Upper,
    Lower,
    Like,
    Fits(Size),
    /// `IS NOT DISTINCT FROM`, which is never empty.
    Is,
    /// Kleene's `low <= x AND x <= high`.
    Between,
    /// Kleene's `x = a OR x = b OR …`.
    Among,
    /// The first operand, unless it equals the second.
    NullIf,
}

/// Rows come in the order of nested loops over the sources, and groups in that of their first rows.
#[derive(Clone, Debug)]
pub struct Query {
    pub sources: Vec<Source>,
    /// The conjuncts of `where`. Evaluation stops at the first that is not true.
    pub filter: Vec<Scalar>,
    pub grouping: Option<Grouping>,
    /// One for each column of the result, then those that only `order by` needs.
    pub outputs: Vec<Scalar>,
    pub result: Arc<RowType>,
    pub is_distinct: bool,
    pub order: Vec<SortKey>,
    /// The rows to skip, and the most to keep.
    pub window: Option<(Scalar, Scalar)>,
    /// Whether it reads a row of a query around it.
    pub is_correlated: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Source {
    pub origin: Origin,
    pub register: Register,
    pub row: Arc<RowType>,
    /// The conjuncts of `on`.
    pub conditions: Vec<Scalar>,
    /// Whether a row of empty fields stands in where no row meets them.
    pub is_outer: bool,
    /// Only rows with these values in these columns can matter. This and the next change no result.
    pub lookup: Vec<(usize, Scalar)>,
    /// The conjuncts of the filter, by position, that can be tested once this source is at a row.
    pub early_tests: Vec<usize>,
}

#[derive(Clone, Debug)]
pub enum Origin {
    Argument(usize),
    Query(Box<Query>),
}

/// After grouping, each source is at the group's first row, and the register holds the aggregates.
#[derive(Clone, Debug)]
pub struct Grouping {
    /// Without keys there is one group, even of no rows.
    pub keys: Vec<Scalar>,
    pub aggregates: Vec<Aggregate>,
    pub register: Register,
    pub having: Vec<Scalar>,
}

/// A summary of the operand's values that are not empty. Only `count` of none has a value.
#[derive(Clone, Debug, PartialEq)]
pub struct Aggregate {
    pub summary: Summary,
    pub operand: Scalar,
    pub is_distinct: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Summary {
    Count,
    Sum,
    Average,
    Least,
    Greatest,
}

#[derive(Clone, Copy, Debug)]
pub struct SortKey {
    pub output: usize,
    pub is_descending: bool,
    pub has_empty_first: bool,
}

/// Expressions are equal wherever they were written.
impl PartialEq for Scalar {
    fn eq(&self, other: &Scalar) -> bool {
        self.form == other.form
    }
}

impl PartialEq for Query {
    fn eq(&self, other: &Query) -> bool {
        self.span == other.span
    }
}

impl Scalar {
    /// The expressions directly inside it, and those that make up its subquery.
    pub fn operands(&self) -> Vec<&Scalar> {
        match &self.form {
            Form::Empty
            | Form::Constant(_)
            | Form::Argument(_)
            | Form::Field(..)
            | Form::Column(..) => vec![],
            Form::Apply(_, operands) | Form::Junction(_, operands) | Form::Coalesce(operands) => {
                operands.iter().collect()
            }
            Form::Case(subject, arms, otherwise) => {
                let arms = arms.iter().flat_map(|(test, result)| [test, result]);
                subject.as_deref().into_iter().chain(arms).chain([&**otherwise]).collect()
            }
            Form::Exists(query) | Form::Only(query) => query.scalars(),
            Form::In(subject, query) => [vec![&**subject], query.scalars()].concat(),
        }
    }

    /// The columns that it reads, its subqueries' own included.
    pub fn columns(&self) -> BTreeSet<(Register, usize)> {
        match self.form {
            Form::Column(register, column) => [(register, column)].into(),
            _ => self.operands().into_iter().flat_map(Scalar::columns).collect(),
        }
    }

    /// Whether evaluating it might raise an error.
    pub fn can_fail(&self) -> bool {
        let is_own = match &self.form {
            Form::Apply(Function::Arithmetic(Arithmetic::Divide), operands) => {
                !matches!(&operands[1].form, Form::Constant(Constant::Number(by)) if *by != Number::ZERO)
            }
            Form::Apply(Function::Remainder | Function::Natural | Function::Later(_), _) => true,
            Form::Only(query) => !query.has_one_group(),
            _ => false,
        };
        is_own || self.operands().into_iter().any(Scalar::can_fail)
    }
}

impl Query {
    /// Its expressions, with those of the queries that are its sources.
    pub fn scalars(&self) -> Vec<&Scalar> {
        let mut all = vec![];
        for source in &self.sources {
            if let Origin::Query(inner) = &source.origin {
                all.extend(inner.scalars());
            }
            all.extend(&source.conditions);
        }
        if let Some(Grouping { keys, aggregates, having, .. }) = &self.grouping {
            all.extend(
                keys.iter().chain(having).chain(aggregates.iter().map(|each| &each.operand)),
            );
        }
        all.extend(self.filter.iter().chain(&self.outputs));
        all.extend(self.window.iter().flat_map(|(skipped, kept)| [skipped, kept]));
        all
    }

    /// Whether it aggregates all its rows into one.
    pub fn has_one_group(&self) -> bool {
        self.grouping.as_ref().is_some_and(|grouping| grouping.keys.is_empty())
    }
}
