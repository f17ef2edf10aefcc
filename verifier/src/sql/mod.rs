//! Finding databases on which a program fails, and making them as small as they can be.

mod models;
mod sampling;
mod shrinking;

pub(crate) use models::value_of;
pub(crate) use sampling::{mend, value};
pub(crate) use shrinking::{renamings, simpler};
