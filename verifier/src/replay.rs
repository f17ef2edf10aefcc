//! Runs the unit on candidate inputs. Nothing else may refute an obligation.

use lingua_language::interpreter::{self, Cause, Failure, Run};
use lingua_language::{Check, ErrorKind, Site, Span, Value};
use lingua_prover::{Answer, Effort, Problem};

use crate::unit::Unit;
use crate::{Counterexample, State, shrinking};
use lingua_vcgen::term_of_type;

/// A value for each parameter, or nothing for an output.
pub(crate) type Inputs = Vec<Option<Value>>;

/// The steps allowed to an input that was merely drawn at random.
pub(crate) const STEPS_FOR_A_SAMPLE: u64 = 3_000;
/// The steps allowed to an input that the solver proposes.
pub(crate) const STEPS_FOR_A_MODEL: u64 = 200_000;

/// Bounds that keep a trial short. A run that fails within them fails in the same way without them.
pub(crate) fn trial_options(steps: u64) -> interpreter::Options {
    let mut options = interpreter::Options::default();
    (options.max_steps, options.max_work) = (Some(steps), Some(100 * steps));
    (options.max_depth, options.max_bits, options.max_size) = (20_000, 1 << 14, 1 << 20);
    options
}

/// The calls that are open around a failed check, innermost first.
fn calls_around(failure: &Failure) -> Vec<Span> {
    // The interpreter makes these checks in the callee's frame, but they are the caller's to pass.
    let is_at_call = matches!(failure.site.check, Check::Precondition | Check::CallVariant)
        && failure.calls.first().is_some_and(|call| call.span == failure.site.span);
    failure.calls.iter().skip(usize::from(is_at_call)).map(|call| call.span).collect()
}

impl Unit<'_, '_> {
    /// The obligations that stand for a check reached through these calls, innermost first.
    pub fn obligations_at(&self, site: Site, calls: &[Span], is_uninitialised: bool) -> Vec<usize> {
        let stands_for_it = |index: &usize| {
            let obligation = &self.conditions.obligations[*index];
            if obligation.site.check == Check::ReferenceInput {
                // The run goes on into the callee, and fails where that reads the parameter.
                let is_open = self.findings[*index].answer != Answer::Proved;
                return is_uninitialised
                    && is_open
                    && calls.iter().any(|call| call.contains(obligation.site.span));
            }
            obligation.site == site
                && obligation.via.iter().rev().eq(calls.iter().take(obligation.via.len()))
        };
        (0..self.findings.len()).filter(stands_for_it).collect()
    }

    pub fn named(&self, inputs: Inputs) -> State {
        self.routine().parameters().iter().map(|formal| formal.name.clone()).zip(inputs).collect()
    }

    /// Runs the inputs, and records the failure if there is a new one.
    pub fn try_inputs(&mut self, inputs: Inputs, options: &interpreter::Options) -> Option<Run> {
        let mut options = options.clone();
        options.finds_cycles = self.run.generator.must_terminate(self.id);
        let options = &options;
        let run = interpreter::run(self.program, self.id, &inputs, options).ok()?;
        let Some(failure) = self.real_failure(&inputs, &run) else { return Some(run) };
        let blamed = self.blame(&failure);
        let is_new = match blamed {
            Some(index) => self.findings[index].counterexample.is_none(),
            // Deeper in the calls it is a callee that breaks its contract, and its own unit says so.
            None => {
                self.stray.is_none()
                    && calls_around(&failure).is_empty()
                    && failure.kind != ErrorKind::VariantNotDecreasing
            }
        };
        if is_new {
            let types: Vec<_> =
                self.routine().parameters().iter().map(|formal| formal.ty.clone()).collect();
            let (inputs, failure) = shrinking::shrink(inputs, &types, failure.clone(), |smaller| {
                let run = interpreter::run(self.program, self.id, smaller, options).ok()?;
                self.real_failure(smaller, &run)
                    .filter(|other| other.site == failure.site && self.blame(other) == blamed)
            });
            let counterexample = Some(Counterexample { inputs: self.named(inputs), failure });
            match blamed {
                Some(index) => self.findings[index].counterexample = counterexample,
                None => self.stray = counterexample,
            }
        }
        Some(run)
    }

    /// Of the obligations at the failed check, the one for that very error, and an open one if possible.
    fn blame(&self, failure: &Failure) -> Option<usize> {
        let root_cause =
            if let Cause::Error(kind, _) = failure.cause { kind } else { failure.kind };
        let candidates = self
            .obligations_at(
                failure.site,
                &calls_around(failure),
                root_cause == ErrorKind::VariableNotInitialized,
            )
            .into_iter();
        candidates.min_by_key(|&index| {
            (
                self.conditions.obligations[index].kind != failure.kind,
                self.findings[index].answer == Answer::Proved,
            )
        })
    }

    /// The run's failure, if it is the program's own and the inputs satisfy the precondition.
    fn real_failure(&mut self, inputs: &Inputs, run: &Run) -> Option<Failure> {
        let failure = run.failure.as_ref().filter(|failure| {
            // `run` knows nothing of an inferred annotation, so its failure could not be replayed.
            let is_inferred = !self.is_side_condition
                && failure
                    .site
                    .related
                    .iter()
                    .chain([&failure.site.span])
                    .any(|span| span.is_marked());
            (!failure.kind.is_exhaustion() || failure.cause == Cause::Repetition)
                && failure.site.check != Check::Inputs
                && !is_inferred
        })?;
        (run.is_admitted || !run.skipped.is_empty() && self.proves_admitted(inputs))
            .then(|| failure.clone())
    }

    /// For a precondition with an unbounded quantifier, which the interpreter has to skip.
    fn proves_admitted(&mut self, inputs: &Inputs) -> bool {
        let pinned = self
            .conditions
            .inputs
            .iter()
            .zip(inputs)
            .zip(self.routine().parameters())
            .filter_map(|((input, value), formal)| {
                Some(input.as_ref()?.equals(term_of_type(self.terms, value.as_ref()?, &formal.ty)))
            });
        let goal = self.terms.all(self.conditions.assumptions(self.conditions.start));
        let problem = Problem {
            assumptions: pinned.collect(),
            goal,
            definitions: &self.conditions.definitions,
        };
        self.prover.prove(&problem, Effort::Moderate) == Answer::Proved
    }
}
