//! Decides whether assumptions imply a goal.
//!
//! A [`Problem`] is tried in a few ways in turn. Each way adds true lemmas about the terms in it,
//! writes the result as SMT-LIB, and gives Z3 a share of the budget. Only `unsat` is a proof.
//!
//! ```
//! use lingua_logic::{Sort, Terms};
//! use lingua_prover::{Answer, Effort, Problem, Prover, Settings};
//!
//! let terms = Terms::default();
//! let x = terms.fresh("x", Sort::Int);
//! let goal = terms.int(0).at_most(x * x);
//! let problem = Problem { assumptions: vec![], goal, definitions: &[] };
//! assert_eq!(Prover::new(Settings::default()).prove(&problem, Effort::Quick), Answer::Proved);
//! ```

mod context;
mod lemmas;
mod model;
mod smtlib;
mod solver;
mod strategy;
mod text;
mod worker;

use std::time::Duration;

use lingua_logic::{Definition, Term};

pub use context::z3_version;
pub use model::{Constant, Smallness};
pub use strategy::Prover;
pub use worker::enable_workers;

/// Whether the assumptions imply the goal, whatever the constants in them stand for.
#[derive(Clone, Debug)]
pub struct Problem<'t, 'd> {
    /// What may be assumed.
    pub assumptions: Vec<Term<'t>>,
    /// What is to be shown.
    pub goal: Term<'t>,
    /// What is known of the functions that they apply.
    pub definitions: &'d [Definition<'t>],
}

/// How far to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// The ways that settle most problems in a millisecond or two.
    Quick,
    /// The ways that take a fraction of a second. They do not repeat the quick ones.
    Moderate,
    /// The remaining ways, up to the whole budget.
    Thorough,
}

/// What became of a problem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The goal follows.
    Proved,
    /// It does not, and no further effort would help.
    Invalid,
    /// No proof was found from the lemmas tried.
    NotFound,
    /// The solver reached no verdict, for this reason.
    GaveUp(String),
}

/// How the solver is run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The time for one problem. It sets the resource budget, and the clock is only a backstop.
    pub timeout: Duration,
    /// Z3's random seed.
    pub seed: u32,
    /// Whether [`Prover::take_last_query`] has anything to give.
    pub keeps_queries: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { timeout: Duration::from_secs(10), seed: 0, keeps_queries: false }
    }
}
