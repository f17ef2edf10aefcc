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
mod inference;
mod models;
mod parallel;
mod proving;
mod replay;
mod report;
mod sampling;
mod search;
mod shrinking;
mod sql;
mod unit;
mod warnings;

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

pub use derivations::{Derived, derive};
pub use lingua_language as language;
use lingua_language::program::{Program, RoutineId, RoutineKind};
pub use lingua_language::syntax::Addition as Inferred;
pub use lingua_prover::{Cache, Cost, enable_workers, start_workers, z3_version};
pub use lingua_rules as rules;
use lingua_rules::derivation::Seams;
use lingua_vcgen::Generator;
use parallel::{Claims, Cores};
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
    /// How many obligations to work on at once.
    pub jobs: usize,
    /// The solver's random seed.
    pub seed: u32,
    /// Whether to fill in [`ObligationReport::query`].
    pub keeps_queries: bool,
    /// Whether missing invariants and variants are inferred.
    pub infers: bool,
    /// Whether to drop the inferred invariants that the proof does not need, which takes longer.
    pub minimises: bool,
    /// Where proofs are remembered.
    pub cache: Option<Arc<Cache>>,
    /// The part of the units to verify, or all of them. It assumes that the others are verified too.
    pub shard: Option<Shard>,
    /// Where progress is counted.
    pub progress: Arc<Progress>,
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
            infers: true,
            minimises: false,
            cache: None,
            shard: None,
            progress: Arc::default(),
        }
    }
}

impl Options {
    fn settings(&self) -> lingua_prover::Settings {
        let mut settings = lingua_prover::Settings::default();
        (settings.timeout, settings.seed, settings.keeps_queries) =
            (self.timeout, self.seed, self.keeps_queries);
        settings.cache.clone_from(&self.cache);
        settings
    }
}

/// One of several parts into which the units are dealt, for as many machines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// The position, among the program's units, of the first that belongs to it.
    pub first: usize,
    /// How many parts there are.
    pub count: NonZeroUsize,
}

/// How far verifying has got. Another thread may watch it.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The units that there are to verify.
    pub units: AtomicUsize,
    /// Those that are done.
    pub finished: AtomicUsize,
    /// The attempts at obligations that have been made.
    pub attempts: AtomicUsize,
}

/// What the units of one program share.
struct Run<'p> {
    program: &'p Program,
    options: &'p Options,
    generator: Generator<'p>,
    cores: &'p Cores,
}

impl<'p> Run<'p> {
    fn new(program: &'p Program, options: &'p Options, cores: &'p Cores) -> Run<'p> {
        Run { program, options, generator: Generator::new(program, options.partial), cores }
    }

    fn note(&self, counter: fn(&Progress) -> &AtomicUsize) {
        counter(&self.options.progress).fetch_add(1, Ordering::Relaxed);
    }

    fn unit(&self, id: RoutineId) -> UnitReport {
        let verify = || match derive(self.program, id, self.options, Seams::Hidden) {
            Some(derived) => derived.report,
            None => unit::verify(self, id),
        };
        let report = catch_unwind(AssertUnwindSafe(verify));
        self.note(|progress| &progress.finished);
        report.unwrap_or_else(|panic| UnitReport::of_panic(self.program, id, &*panic))
    }
}

/// Verifies the program's units, those of its imports included.
pub fn verify(program: &Program, options: &Options) -> Report {
    let mut all = options.only.as_ref().map_or_else(
        || program.ids().collect(),
        |only| program.reachable_from(only.iter().copied()),
    );
    all.retain(|&id| !program[id].is_known_by_body());
    let Shard { first, count } =
        options.shard.unwrap_or(Shard { first: 0, count: NonZeroUsize::MIN });
    let ids: Vec<RoutineId> = all.iter().copied().skip(first).step_by(count.get()).collect();
    options.progress.units.fetch_add(ids.len(), Ordering::Relaxed);

    let annotated = options
        .infers
        .then(|| {
            lingua_language::with_deep_stack(|| {
                inference::with_variants_of_recursion(program, &ids, options)
            })
        })
        .flatten();
    let cores = Cores::new(options.jobs);
    let run = Run::new(annotated.as_ref().unwrap_or(program), options, &cores);
    let work =
        |claims: Claims<'_>| claims.map(|position| (position, run.unit(ids[position]))).collect();
    let mut units = lingua_language::with_deep_stack(|| run.cores.share(ids.len(), 1, work));
    note_broken_callees(program, &mut units);
    if let Some(only) = &options.only {
        units.retain(|unit| only.contains(&unit.id) || unit.status() != Status::Verified);
    }
    let mut warnings = warnings::empty_units(program, &units, options.only.as_deref());
    if first == 0 {
        warnings.extend(warnings::outside_units(program, &all, options.only.as_deref()));
    }
    warnings.extend(units.iter_mut().flat_map(|unit| std::mem::take(&mut unit.warnings)));
    warnings.sort_by_key(|warning| warning.span);
    units.retain(|unit| {
        !unit.obligations.is_empty()
            || matches!(program[unit.id].kind, RoutineKind::Metaprogram | RoutineKind::Derivation)
    });
    Report { units, warnings }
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
