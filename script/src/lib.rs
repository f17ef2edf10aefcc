//! Runs denotational definitions that are written in SCRIPT.
//!
//! A definition's modules are parsed (`syntax`), checked by the rules of `domains`, and translated to a
//! small lazy λ-calculus (`check`, `code`). Its grammar becomes a scanner and a parser (`parsing`), and
//! the `machine` applies its main function to what they read.
//!
//! ```
//! use std::{io, path::Path};
//! use lingua_script::{Definition, Files, Source};
//!
//! struct Text(&'static str);
//!
//! impl Files for Text {
//!     fn read(&self, _: &Path) -> io::Result<String> {
//!         Ok(self.0.into())
//!     }
//! }
//!
//! let text = Text(
//!     "PROJECT Squares IMPORTS Main(square) END Squares
//!      MODULE Main EXPORTS square DEFINITIONS DEF square n = n MULT n END Main",
//! );
//! let definition = Definition::load(Path::new("squares.lds"), &text).unwrap();
//! let input = Source { path: "input".into(), text: "12".into() };
//! assert_eq!(definition.run(vec![input], None).unwrap().text, "144");
//! ```

mod check;
mod code;
mod diagnostic;
mod domains;
mod machine;
mod parsing;
mod project;
mod syntax;

pub use diagnostic::{Diagnostic, Label, Severity, Source};
pub use project::{Answer, Definition, Files};

/// For work that recurses as deep as its input is long.
fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(4 << 20, 64 << 20, work)
}

/// A stack that holds any pass over the deepest tree that the parser accepts.
fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 20, 128 << 20, work)
}
