//! Builds programs that are correct by construction, as Blikle proposes: small correct
//! metaprograms are combined and transformed by rules that preserve correctness.
//!
//! A [`Triple`] `{P} S {Q}` says that from each state in which `P` is true, `S` ends without an
//! error, keeps its annotations, and leaves a state in which `Q` is true. Only the rules make one.
//! A [`Correct`] metaprogram is a triple with its variables declared.
//!
//! ```
//! use lingua_rules::{Kind, Theory};
//!
//! let scope = Theory::from_text("")?.scope();
//! let scope = scope.with("n", Kind::Constant, "natural")?.with("x", Kind::Local, "natural")?;
//! let post = scope.conditions("x > n")?;
//! let triple = scope.assignment(scope.instruction("x := n + 1")?, post)?;
//! let correct = triple.metaprogram("successor", vec![])?;
//! assert!(correct.text()?.contains("x := n + 1"));
//! # Ok::<(), lingua_rules::Refusal>(())
//! ```
//!
//! Neither can be forged. Outside the kernel there is no way to make one,
//!
//! ```compile_fail,E0423
//! fn forge(genuine: lingua_rules::Triple) -> lingua_rules::Triple {
//!     lingua_rules::Triple(panic!())
//! }
//! ```
//!
//! ```compile_fail,E0451
//! fn forge(genuine: lingua_rules::Correct, other: lingua_rules::Correct) -> lingua_rules::Correct {
//!     lingua_rules::Correct { routine: other.routine().clone(), ..genuine }
//! }
//! ```
//!
//! or to change one:
//!
//! ```compile_fail,E0596
//! fn forge(mut genuine: lingua_rules::Triple) {
//!     genuine.post().reverse();
//! }
//! ```

mod calculus;
pub mod derivation;
mod kernel;

pub use calculus::Calculator;
pub use kernel::{
    Attempt, Cause, Correct, Finding, Kind, Metacondition, Refusal, Scope, Stretch, Theory, Triple,
    Update, Variable,
};
pub use lingua_language::syntax::tree::Position;
