//! Campaigns that test whether "verified" can be believed. `docs/testing.md` describes them.
//!
//! Each prints its figures, and says whether it passed.

#![allow(missing_docs)]

pub mod construction;
mod corpus;
pub mod denotational;
pub mod differential;
pub mod formatting;
pub mod fuzzing;
mod generate;
mod inputs;
pub mod mutation;
pub mod printing;
pub mod sqlite;
pub mod stability;

use std::sync::atomic::{AtomicUsize, Ordering};

pub use generate::program as random_program;
pub use generate::sql::program as random_sql_program;

/// The results for all the items, in no particular order.
fn in_parallel<I: Sync, R: Send>(
    items: &[I],
    jobs: usize,
    work: impl Fn(&I) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let claimed = || std::iter::from_fn(|| items.get(next.fetch_add(1, Ordering::Relaxed)));
    let worker = || lingua_language::with_deep_stack(|| claimed().map(&work).collect::<Vec<R>>());
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..jobs).map(|_| scope.spawn(worker)).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("no test panics")).collect()
    })
}
