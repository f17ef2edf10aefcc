//! Shares the cores among units, and among the obligations of a unit.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use lingua_language::with_deep_stack;

/// How many more threads may work.
pub(crate) struct Cores(AtomicUsize);

/// Hands out the positions of a list, each once.
pub(crate) type Claims<'c> = &'c mut dyn Iterator<Item = usize>;

impl Cores {
    /// The calling thread is one of the `jobs`.
    pub fn new(jobs: usize) -> Cores {
        Cores(AtomicUsize::new(jobs.saturating_sub(1)))
    }

    fn take(&self) -> bool {
        self.0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |idle| idle.checked_sub(1))
            .is_ok()
    }

    fn give(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    /// The results for the positions up to `count`, in order, whichever thread worked them out.
    ///
    /// This thread works, and takes on a helper whenever a core is idle and `worth` positions are
    /// left for each. While it waits for its helpers, its own core is idle.
    pub fn share<R: Send>(
        &self,
        count: usize,
        worth: usize,
        work: impl Fn(Claims<'_>) -> Vec<(usize, R)> + Sync,
    ) -> Vec<R> {
        let next = AtomicUsize::new(0);
        let claim =
            || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|position| *position < count);
        // The last to finish keeps its core for the caller, and the others give theirs up.
        let working = AtomicUsize::new(1);
        let finish = || {
            if working.fetch_sub(1, Ordering::AcqRel) > 1 {
                self.give();
            }
        };
        let help = || {
            let results = with_deep_stack(|| work(&mut std::iter::from_fn(claim)));
            finish();
            results
        };
        let mut results = thread::scope(|scope| {
            let mut helpers = vec![];
            let mut results = work(&mut std::iter::from_fn(|| {
                let position = claim()?;
                while count - position > worth * (helpers.len() + 1) && self.take() {
                    working.fetch_add(1, Ordering::AcqRel);
                    match thread::Builder::new().spawn_scoped(scope, help) {
                        Ok(helper) => helpers.push(helper),
                        // The system has no more threads to give, so that core stays unused.
                        Err(_) => drop(working.fetch_sub(1, Ordering::AcqRel)),
                    }
                }
                Some(position)
            }));
            finish();
            for helper in helpers {
                results.extend(helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
            }
            results
        });
        results.sort_by_key(|(position, _)| *position);
        results.into_iter().map(|(_, result)| result).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn work_inside_work_gets_the_idle_cores_and_gives_them_back() {
        let (cores, all_at_once) = (Cores::new(3), Barrier::new(3));
        let inner = |claims: Claims<'_>| {
            let first = claims.next();
            all_at_once.wait();
            first.into_iter().chain(claims).map(|position| (position, position)).collect()
        };
        let results = cores.share(1, 1, |claims| {
            claims.map(|position| (position, cores.share(9, 1, inner))).collect()
        });
        assert_eq!(results, [(0..9).collect::<Vec<_>>()]);
        assert_eq!(cores.0.into_inner(), 2);
    }
}
