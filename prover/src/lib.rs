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

mod cache;
mod context;
mod fingerprint;
mod horn;
mod lemmas;
mod model;
mod screening;
mod smtlib;
mod solver;
mod strategy;
mod text;
mod worker;

use std::sync::Arc;
use std::time::Duration;

use lingua_logic::{Definition, Term};

pub use cache::Cache;
pub use context::z3_version;
pub use horn::Formula;
pub use model::{Constant, Smallness};
pub use strategy::Prover;
pub use worker::{enable_workers, start_workers};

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
    /// The ways that settle most problems in a millisecond or two. They share a context with other
    /// problems, so near the end of its budget an attempt may or may not succeed.
    Quick,
    /// The ways that take a fraction of a second. They repeat the quick ones with larger budgets, and from
    /// here on each attempt has a context of its own.
    Moderate,
    /// The remaining ways, up to the whole budget.
    Thorough,
}

impl Effort {
    /// From the least to the greatest.
    pub const ALL: [Effort; 3] = [Effort::Quick, Effort::Moderate, Effort::Thorough];
}

/// What proving took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// The time on the clock.
    pub time: Duration,
    /// Z3's resource count.
    pub resources: u64,
    /// The count at which all the ways would have been used up.
    pub budget: u64,
    /// How many queries were put to Z3.
    pub queries: usize,
    /// Whether the proof came from the cache.
    pub is_cached: bool,
}

impl std::ops::AddAssign for Cost {
    fn add_assign(&mut self, other: Cost) {
        self.time += other.time;
        self.resources += other.resources;
        self.budget = self.budget.max(other.budget);
        self.queries += other.queries;
        self.is_cached |= other.is_cached;
    }
}

/// What became of a problem.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// The goal follows.
    Proved,
    /// It does not, and no further effort would help.
    Invalid,
    /// The cache knows that a greater effort proves it. That is not yet a proof, so that a run takes
    /// the same course with and without the cache.
    Postponed,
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
    /// Where proofs are remembered. It is not read while queries are kept.
    pub cache: Option<Arc<Cache>>,
    /// Whether the cache also remembers what was not proved. That suits guesses, of which most fail.
    pub remembers_failures: bool,
    /// Whether to do without Z3's non-linear arithmetic, which can take long over a goal that fails.
    pub is_linear: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            timeout: Duration::from_secs(10),
            seed: 0,
            keeps_queries: false,
            cache: None,
            remembers_failures: false,
            is_linear: false,
        }
    }
}
