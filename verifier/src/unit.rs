//! Settles the obligations of one unit.
//!
//! Proving and refuting take turns, each at a rising cost, so that neither a right program nor a
//! wrong one waits long for work that was meant for the other.

use lingua_language::program::{Program, Routine, RoutineId};
use lingua_logic::{Term, Terms};
use lingua_prover::{Answer, Cost, Effort, Problem, Prover};
use lingua_vcgen::{Conditions, CutKind, Method, Obligation, Point};

use crate::inference::{self, Outcome, STEPS_FOR_LONG_RUNS, inferred_in};
use crate::replay::trial_options;
use crate::sampling::Sampler;
use crate::{Counterexample, ObligationReport, Options, Run, UnitReport, Verdict};

/// The state of the work on one unit.
pub(crate) struct Unit<'t, 'p> {
    pub program: &'p Program,
    pub run: &'p Run<'p>,
    pub id: RoutineId,
    pub terms: &'t Terms<'t>,
    pub conditions: &'p Conditions<'t>,
    /// For the search, which the cache must not steer.
    pub prover: Prover,
    pub sampler: Sampler<'p>,
    /// One for each of the obligations.
    pub findings: Vec<Finding>,
    /// A failed run that no obligation accounts for, which would be a bug in the generator.
    pub stray: Option<Counterexample>,
    /// Whether it belongs to a derivation, where a marked span is what a rule adds.
    pub is_side_condition: bool,
}

pub(crate) struct Finding {
    pub answer: Answer,
    pub counterexample: Option<Counterexample>,
    pub query: Option<String>,
    pub cost: Cost,
}

pub(crate) fn verify(run: &Run<'_>, id: RoutineId) -> UnitReport {
    with_unit(run, id, |unit| {
        let may_infer = run.options.infers && unit.routine().has_loop;
        if let Some(step) = unit.settle(0, may_infer) {
            // Whether the unit must end depends on the rest of the program, which the copy lacks.
            let options =
                Options { partial: !run.generator.must_terminate(id), ..run.options.clone() };
            match inference::infer(run.program, id, &options) {
                Outcome::Annotated(program)
                    if inferred_in(&program, id) != inferred_in(run.program, id) =>
                {
                    return verify(
                        &Run::new(&program, &Options { infers: false, ..options }, run.cores),
                        id,
                    );
                }
                Outcome::Annotated(_) => {}
                Outcome::Fails(inputs) => {
                    drop(unit.try_inputs(inputs, &trial_options(STEPS_FOR_LONG_RUNS)))
                }
            }
            unit.settle(step, false);
        }
        unit.find_smaller_databases();
        let (warnings, inferred) = (unit.warnings(), inferred_in(run.program, id));
        UnitReport { id, obligations: unit.reports(), assumes: vec![], inferred, warnings }
    })
}

/// Forms a unit's obligations, and works on them.
pub(crate) fn with_unit<T>(
    run: &Run<'_>,
    id: RoutineId,
    work: impl FnOnce(&mut Unit<'_, '_>) -> T,
) -> T {
    let terms = Terms::default();
    let conditions = run.generator.generate(&terms, id, Method::Modular);
    let unsettled = |_| Finding {
        answer: Answer::NotFound,
        counterexample: None,
        query: None,
        cost: Cost::default(),
    };
    let mut settings = run.options.settings();
    settings.cache = None;
    work(&mut Unit {
        program: run.program,
        run,
        id,
        terms: &terms,
        conditions: &conditions,
        prover: Prover::new(settings),
        sampler: Sampler::new(run.program, id),
        findings: conditions.obligations.iter().map(unsettled).collect(),
        stray: None,
        is_side_condition: false,
    })
}

pub(crate) fn problem<'t, 'c>(
    conditions: &'c Conditions<'t>,
    point: Point<'t>,
    goal: Term<'t>,
) -> Problem<'t, 'c> {
    Problem {
        assumptions: conditions.assumptions(point),
        goal,
        definitions: &conditions.definitions,
    }
}

impl<'t, 'p> Unit<'t, 'p> {
    pub fn routine(&self) -> &'p Routine {
        &self.program[self.id]
    }

    /// The obligations that are neither proved nor refuted.
    pub fn open(&self) -> Vec<usize> {
        let is_open = |index: &usize| {
            self.findings[*index].answer != Answer::Proved
                && self.findings[*index].counterexample.is_none()
        };
        (0..self.findings.len()).filter(is_open).collect()
    }

    pub fn is_refuted(&self) -> bool {
        self.stray.is_some() || self.findings.iter().any(|finding| finding.counterexample.is_some())
    }

    /// Whether it is clear, before this step, that the written annotations do not suffice.
    fn lacks_annotations(&self, step: usize) -> bool {
        const AFTER_SAMPLES: usize = 2;
        const AFTER_MODERATE: usize = 4;
        const AFTER_THOROUGH: usize = 9;
        let has_bare_loop =
            self.conditions.cuts.iter().any(|cut| matches!(cut.kind, CutKind::NoInvariant));
        let is_hopeless = |index: usize| match self.findings[index].answer {
            Answer::Postponed => false,
            Answer::Invalid => step >= AFTER_SAMPLES,
            _ if self.conditions.obligations[index].limitation.is_some() => step >= AFTER_SAMPLES,
            _ => step >= if has_bare_loop { AFTER_MODERATE } else { AFTER_THOROUGH },
        };
        !self.is_refuted() && self.open().into_iter().any(is_hopeless)
    }

    /// Takes the steps from `first` on. If it `may_infer`, it stops at the step before which that is due.
    fn settle(&mut self, first: usize, may_infer: bool) -> Option<usize> {
        // Once the unit is refuted, the costly steps could not change its status.
        type Step<'t, 'p> = (fn(&mut Unit<'t, 'p>), bool);
        let (always, unless_refuted) = (false, true);
        let steps: [Step<'t, 'p>; 10] = [
            (|unit| unit.prove(Effort::Quick), always),
            (|unit| unit.try_samples(150), always),
            (|unit| unit.prove_by_induction(Effort::Quick), unless_refuted),
            (|unit| unit.prove(Effort::Moderate), always),
            (|unit| unit.prove_by_induction(Effort::Moderate), unless_refuted),
            (|unit| unit.try_models(), always),
            (|unit| unit.try_samples(3_000), unless_refuted),
            (|unit| unit.try_unrolling(&[2, 5]), unless_refuted),
            (|unit| unit.prove(Effort::Thorough), unless_refuted),
            (|unit| unit.try_unrolling(&[16, 64]), unless_refuted),
        ];
        for (position, (step, is_costly)) in steps.into_iter().enumerate().skip(first) {
            if may_infer && self.lacks_annotations(position) {
                return Some(position);
            }
            // The cache has a proof of all that is left, so nothing could be found against it.
            let open = self.open();
            if !self.is_refuted()
                && open.iter().all(|&index| self.findings[index].answer == Answer::Postponed)
            {
                self.prove(Effort::Thorough);
            }
            if !(self.open().is_empty() || is_costly && self.is_refuted()) {
                step(self);
            }
        }
        None
    }

    pub fn reports(&mut self) -> Vec<ObligationReport> {
        let mut reports = vec![];
        for (index, Obligation { kind, site, via, .. }) in
            self.conditions.obligations.iter().enumerate()
        {
            let verdict = match &self.findings[index] {
                Finding { counterexample: Some(counterexample), .. } => {
                    Verdict::Refuted(counterexample.clone().into())
                }
                Finding { answer: Answer::Proved, .. } => Verdict::Proved,
                _ => Verdict::Unproved(self.explain(index)),
            };
            let (via, query) = (via.clone(), self.findings[index].query.take());
            let cost = self.findings[index].cost;
            reports.push(ObligationReport {
                via,
                query,
                cost,
                ..ObligationReport::new(*kind, *site, verdict)
            });
        }
        if let Some(counterexample) = self.stray.take() {
            let (kind, site) = (counterexample.failure.kind, counterexample.failure.site);
            reports.push(ObligationReport::new(
                kind,
                site,
                Verdict::Refuted(counterexample.into()),
            ));
        }
        reports
    }
}
