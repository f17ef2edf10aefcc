//! Blikle's Lingua: text is parsed, checked and restored to a small [`program::Program`], which
//! the reference [`interpreter`] runs. This crate knows no solver and opens no file.
//!
//! ```
//! use lingua_language::{Value, check_text, interpreter};
//!
//! let checked = check_text("pre n is natural : n := n * n");
//! let program = checked.program.expect("no static errors");
//! let main = program.find("main").expect("the unnamed metaprogram");
//! let run = interpreter::run(&program, main, &[Some(Value::from(12))], &Default::default());
//! assert_eq!(run.unwrap().variables, [("n".to_owned(), Some(Value::from(144)))]);
//! ```

mod check;
mod decode;
mod diagnostic;
mod errors;
pub mod interpreter;
mod library;
mod load;
mod number;
pub mod program;
mod source;
#[doc(hidden)]
pub mod sql;
mod suggestions;
pub mod syntax;
pub mod types;
mod value;
mod walk;

pub use check::{Fragment, Old, Presence, StateVariable};
pub use decode::{DecodeError, decode, decode_data, encode_like};
pub use diagnostic::{Diagnostic, Severity};
pub use errors::{Check, ErrorKind, Site};
pub use library::{Extension, Library};
pub use load::{Checked, Files, MAX_FILE_SIZE, check_file, check_text};
pub use number::Number;
pub use source::{FileId, Position, SourceFile, Sources, Span};
pub use syntax::normalise_name;
pub use value::Value;

/// Runs `work` on a stack that holds any pass over the deepest tree that the parser accepts.
///
/// Only the pages that are touched cost memory.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    const NEEDED: usize = 64 << 20;
    stacker::maybe_grow(NEEDED, 2 * NEEDED, work)
}
