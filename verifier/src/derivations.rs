//! Checks a derivation, and looks for a state that breaks each side condition which was not proved.

use std::collections::BTreeSet;
use std::sync::Arc;

use lingua_language::program::{Program, Role, RoutineId, Slot, changed_variables, walk_block};
use lingua_language::{ErrorKind, Site};
use lingua_prover::{Answer, Effort};
use lingua_rules::derivation::{self, Outcome, Place, Seams};
use lingua_rules::{Attempt, Cause, Finding, Theory};
use lingua_vcgen::Generator;

use crate::unit::{self, Unit};
use crate::{ObligationReport, Options, Reason, Step, UnitReport, Verdict};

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
            resume(program, unit, findings, &search, |unit| {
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
    Some(Derived {
        report: UnitReport { id, obligations, assumes: vec![], warnings: vec![] },
        outcome,
    })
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
    unit::with_unit(program, &Generator::new(program, false), id, options, |unit| {
        unit.findings.iter_mut().for_each(|known| known.answer = Answer::Proved);
        for finding in findings {
            let own = &mut unit.findings[finding.index];
            (own.answer, own.query) = (finding.answer.clone(), finding.query.clone());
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
    let (used, program) =
        (variables_used(&attempt.program, attempt.unit), Arc::new(attempt.program));
    reports.retain(|report| !matches!(report.verdict, Verdict::Proved));
    for report in &mut reports {
        report.step = Some(Step { program: Some(program.clone()), ..step.clone() });
        if let Verdict::Refuted(example) = &mut report.verdict {
            // The scope's other local variables have nothing to do with it.
            let inputs =
                example.inputs.iter_mut().zip(program[attempt.unit].parameters()).enumerate();
            for (_, ((_, value), _)) in inputs.filter(|(at, (_, formal))| {
                formal.role != Role::Input && !used.contains(&Slot(*at))
            }) {
                *value = None;
            }
        }
    }
    reports
}

fn variables_used(program: &Program, unit: RoutineId) -> BTreeSet<Slot> {
    let routine = &program[unit];
    let mut used = changed_variables(&routine.body);
    used.extend(routine.pre.iter().chain(&routine.post).flat_map(|each| each.variables()));
    walk_block(&routine.body, &mut |instruction| {
        used.extend(instruction.expressions().into_iter().flat_map(|each| each.variables()));
    });
    used
}
