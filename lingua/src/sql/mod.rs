//! Lingua-SQL after the static checks.
//!
//! The core sees little of it. A table is an array of records, and a date is a whole number, each
//! with a type that carries an [`SqlType`]. A statement or a query is a call of a routine whose body
//! is an [`Operation`]: its value arguments are all that it reads, and its reference arguments are
//! the tables that it changes.
//!
//! This is what the project's crates share about SQL. It is no part of their public interface.

mod calendar;
mod operation;
mod query;
mod schema;
mod values;

pub use calendar::{Calendar, SECONDS_IN_A_DAY};
pub use operation::{Action, Change, Edge, Operation, transaction};
pub use query::{
    Aggregate, Constant, Form, Function, Grouping, Origin, Query, Register, Scalar, SortKey,
    Source, Summary,
};
pub use schema::{
    Column, Constraint, Key, Kind, Link, Reference, RowType, Size, SqlType, TableType,
};
pub use values::{Shown, literal};
