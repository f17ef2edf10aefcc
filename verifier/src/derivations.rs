//! Checks a derivation, and looks for a state that breaks each side condition which was not proved.

use std::sync::Arc;

use lingua_language::program::{Program, RoutineId};
use lingua_language::{Diagnostic, ErrorKind, Site, interpreter};
use lingua_prover::{Answer, Effort};
use lingua_rules::derivation::{self, Outcome, Place, Seams};
use lingua_rules::{Attempt, Cause, Finding, Theory};

use crate::parallel::Cores;
use crate::replay::{Inputs, STEPS_FOR_A_MODEL, trial_options};
use crate::unit::{self, Unit};
use crate::{Counterexample, ObligationReport, Options, Reason, Run, Step, UnitReport, Verdict};

/// What became of a derivation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Derived {
    /// The obligations of its side conditions, its holes, and the rules that did not apply.
    pub report: UnitReport,
    /// What it constructs. The refusals have gone into the report.
    pub outcome: Outcome,
}

/// Carries out a derivation. Nothing if the unit is none.
pub fn derive(
    program: &Program,
    id: RoutineId,
    options: &Options,
    seams: Seams,
) -> Option<Derived> {
    let (development, library) = program[id].derivation.as_ref()?;
    let search = options.clone();
    let is_refuted =
        move |program: &Program, unit: RoutineId, findings: &[Finding], next: Effort| {
            let may_fail =
                |finding: &Finding| !matches!(finding.answer, Answer::Proved | Answer::Postponed);
            findings.iter().any(may_fail)
                && resume(program, unit, findings, &search, |unit| {
                    unit.try_samples(150);
                    if next == Effort::Thorough && !unit.is_refuted() {
                        unit.try_models();
                    }
                    unit.is_refuted()
                })
        };
    let theory = Theory::new(library.clone(), options.settings(), is_refuted);
    let mut outcome = derivation::derive(development, &theory, seams);

    let mut obligations = vec![];
    for (place, triple) in &outcome.applied {
        for side in triple.side_conditions() {
            let step = Step {
                side_condition: Some((side.purpose(), side.to_string())),
                ..step(place, triple.rule())
            };
            obligations.extend(side.findings().iter().map(|finding| ObligationReport {
                query: finding.query.clone(),
                cost: finding.cost,
                step: Some(step.clone()),
                ..ObligationReport::new(finding.kind, finding.site, Verdict::Proved)
            }));
        }
    }
    let open = |place: &Place, rule: &'static str, reason: Reason| ObligationReport {
        step: Some(step(place, rule)),
        ..ObligationReport::new(
            ErrorKind::AssertionNotSatisfied,
            Site::operation(place.span),
            Verdict::Unproved(reason),
        )
    };
    obligations.extend(
        outcome.holes.iter().map(|(place, hole)| open(place, "hole", Reason::Hole(hole.clone()))),
    );
    for (place, refusal) in std::mem::take(&mut outcome.refused) {
        match refusal.cause {
            Cause::Unproved(side, attempt) => {
                let step = Step {
                    side_condition: Some((side.purpose(), side.to_string())),
                    ..step(&place, refusal.rule)
                };
                obligations.extend(investigate(*attempt, step, options));
            }
            cause => obligations.push(open(
                &place,
                refusal.rule,
                Reason::Inapplicable(cause.to_string()),
            )),
        }
    }
    obligations.sort_by_key(ObligationReport::span);
    let warnings =
        outcome.correct.as_ref().map_or(vec![], |correct| warnings(correct.program(), options));
    Some(Derived {
        report: UnitReport { id, obligations, assumes: vec![], inferred: vec![], warnings },
        outcome,
    })
}

/// Whether the precondition of what was constructed is vacuous.
fn warnings(program: &Program, options: &Options) -> Vec<Diagnostic> {
    let of_unit = |id| {
        unit::with_unit(&Run::new(program, options, &Cores::new(1)), id, |unit| unit.warnings())
    };
    program.ids().last().map_or(vec![], of_unit)
}

fn step(place: &Place, rule: &'static str) -> Step {
    let name = place.step.as_ref().map(|name| name.text.clone());
    Step { span: place.span, name, rule, side_condition: None, program: None }
}

/// Works on a side condition from where the kernel left it.
fn resume<T>(
    program: &Program,
    id: RoutineId,
    findings: &[Finding],
    options: &Options,
    work: impl FnOnce(&mut Unit<'_, '_>) -> T,
) -> T {
    let options = Options { partial: false, infers: false, ..options.clone() };
    unit::with_unit(&Run::new(program, &options, &Cores::new(1)), id, |unit| {
        unit.is_side_condition = true;
        unit.findings.iter_mut().for_each(|known| known.answer = Answer::Proved);
        for finding in findings {
            let own = &mut unit.findings[finding.index];
            (own.answer, own.query, own.cost) =
                (finding.answer.clone(), finding.query.clone(), finding.cost);
        }
        work(unit)
    })
}

/// The obligations of a side condition that are not proved.
fn investigate(attempt: Attempt, step: Step, options: &Options) -> Vec<ObligationReport> {
    let mut reports = resume(&attempt.program, attempt.unit, &attempt.findings, options, |unit| {
        let searches: [fn(&mut Unit<'_, '_>); 4] = [
            |unit| unit.try_samples(150),
            |unit| unit.try_models(),
            |unit| unit.try_samples(3_000),
            |unit| unit.try_unrolling(&[2, 5, 16]),
        ];
        for search in searches {
            if !unit.is_refuted() {
                search(unit);
            }
        }
        unit.reports()
    });
    let program = Arc::new(attempt.program);
    reports.retain(|report| !matches!(report.verdict, Verdict::Proved));
    for report in &mut reports {
        report.step = Some(Step { program: Some(program.clone()), ..step.clone() });
        if let Verdict::Refuted(example) = &mut report.verdict {
            forget_the_irrelevant(example, &program, attempt.unit);
        }
    }
    reports
}

/// Takes the value from each local variable without which the run fails in the same way.
fn forget_the_irrelevant(example: &mut Counterexample, program: &Program, unit: RoutineId) {
    for position in 0..example.inputs.len() {
        let mut inputs: Inputs = example.inputs.iter().map(|(_, value)| value.clone()).collect();
        inputs[position] = None;
        let run = interpreter::run(program, unit, &inputs, &trial_options(STEPS_FOR_A_MODEL));
        let failure = run.ok().filter(|run| run.is_admitted).and_then(|run| run.failure);
        let known = &example.failure;
        if let Some(same) =
            failure.filter(|f| (f.site, f.kind, &f.cause) == (known.site, known.kind, &known.cause))
        {
            (example.inputs[position].1, example.failure) = (None, same);
        }
    }
}
