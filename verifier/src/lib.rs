//! Verifies a checked Lingua program: proves each obligation, or finds a run that fails there.
//!
//! ```
//! use lingua_verifier::{Options, Status, language, verify};
//!
//! let checked = language::check_text("pre n is integer : n := n / 2");
//! let report = verify(&checked.program.unwrap(), &Options::default());
//! assert_eq!(report.status(), Status::Refuted);
//! ```

mod derivations;
mod explanation;
mod models;
mod replay;
mod report;
mod sampling;
mod search;
mod shrinking;
mod unit;
mod warnings;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

pub use derivations::{Derived, derive};
pub use lingua_language as language;
use lingua_language::program::{Program, RoutineId, RoutineKind};
pub use lingua_prover::{enable_workers, z3_version};
pub use lingua_rules as rules;
use lingua_rules::derivation::Seams;
use lingua_vcgen::Generator;
pub use report::{
    Annotation, Counterexample, ObligationReport, Reason, Report, State, Status, Step, UnitReport,
    Verdict,
};

/// What to verify, and how hard to try.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether to skip the termination of those loops and `proc`s that no condition depends on.
    pub partial: bool,
    /// The time for one obligation.
    pub timeout: Duration,
    /// The units to verify, or all of them. What they call is verified too, and reported if it fails.
    pub only: Option<Vec<RoutineId>>,
    /// How many units to verify at once.
    pub jobs: usize,
    /// The solver's random seed.
    pub seed: u32,
    /// Whether to fill in [`ObligationReport::query`].
    pub keeps_queries: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            partial: false,
            timeout: Duration::from_secs(10),
            only: None,
            jobs: 1,
            seed: 0,
            keeps_queries: false,
        }
    }
}

impl Options {
    fn settings(&self) -> lingua_prover::Settings {
        let mut settings = lingua_prover::Settings::default();
        (settings.timeout, settings.seed, settings.keeps_queries) =
            (self.timeout, self.seed, self.keeps_queries);
        settings
    }
}

/// Verifies the program's units, those of its imports included.
pub fn verify(program: &Program, options: &Options) -> Report {
    let generator = Generator::new(program, options.partial);
    let mut ids = options.only.as_ref().map_or_else(
        || program.ids().collect(),
        |only| program.reachable_from(only.iter().copied()),
    );
    ids.retain(|&id| !program[id].is_known_by_body());
    let mut units = in_parallel(&ids, options.jobs, |id| {
        let verify = || match derive(program, id, options, Seams::Hidden) {
            Some(derived) => derived.report,
            None => unit::verify(program, &generator, id, options),
        };
        catch_unwind(AssertUnwindSafe(verify))
            .unwrap_or_else(|panic| UnitReport::of_panic(program, id, &*panic))
    });
    note_broken_callees(program, &mut units);
    if let Some(only) = &options.only {
        units.retain(|unit| only.contains(&unit.id) || unit.status() != Status::Verified);
    }
    let mut warnings = warnings::nothing_verified(program, &units, options.only.as_deref());
    warnings.extend(units.iter_mut().flat_map(|unit| std::mem::take(&mut unit.warnings)));
    warnings.sort_by_key(|warning| warning.span);
    units.retain(|unit| {
        !unit.obligations.is_empty()
            || matches!(program[unit.id].kind, RoutineKind::Metaprogram | RoutineKind::Derivation)
    });
    Report { units, warnings }
}

/// The results come in the order of `ids`, whichever thread worked them out.
fn in_parallel(
    ids: &[RoutineId],
    jobs: usize,
    verify: impl Fn(RoutineId) -> UnitReport + Sync,
) -> Vec<UnitReport> {
    /// A thread costs a Z3 context, which takes as long to make as a few small units do to prove.
    const UNITS_WORTH_A_THREAD: usize = 4;
    let next = AtomicUsize::new(0);
    let work = || {
        let claimed = std::iter::from_fn(|| ids.get(next.fetch_add(1, Ordering::Relaxed)));
        lingua_language::with_deep_stack(|| claimed.map(|&id| verify(id)).collect::<Vec<_>>())
    };
    let mut units = std::thread::scope(|scope| {
        let helpers: Vec<_> = (1..jobs.min(ids.len().div_ceil(UNITS_WORTH_A_THREAD)))
            .map(|_| scope.spawn(work))
            .collect();
        let mut units = work();
        for helper in helpers {
            units.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        units
    });
    units.sort_by_key(|unit| unit.id);
    units
}

/// A unit's proof takes its callees' contracts on trust, so it says which of them did not verify.
fn note_broken_callees(program: &Program, units: &mut [UnitReport]) {
    let broken: Vec<RoutineId> =
        units.iter().filter(|unit| unit.status() != Status::Verified).map(|unit| unit.id).collect();
    for unit in units.iter_mut().filter(|_| !broken.is_empty()) {
        let callees = program.reachable_from([unit.id]).into_iter();
        unit.assumes = callees
            .filter(|callee| *callee != unit.id && broken.binary_search(callee).is_ok())
            .collect();
    }
}
