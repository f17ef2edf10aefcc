//! The three warnings: signs that "verified" means less than the user may think.

use std::collections::BTreeSet;

use lingua_language::program::{Program, RoutineId, RoutineKind};
use lingua_language::{Diagnostic, FileId, Span};
use lingua_prover::{Answer, Effort};
use lingua_vcgen::Point;

use crate::UnitReport;
use crate::replay::trial_options;
use crate::unit::{Unit, problem};

/// How many samples may be run to show that the precondition and the blocks can be reached.
const MAX_SAMPLES: usize = 40;
/// How many of the blocks that no sample reaches are put to the solver.
const MAX_PROBES: usize = 64;

impl<'t> Unit<'t, '_> {
    /// A run that gets somewhere is cheaper than a query, so the solver sees only what none reaches.
    pub fn warnings(&mut self) -> Vec<Diagnostic> {
        let routine = self.routine();
        let mut may_be_vacuous = !routine.pre.is_empty()
            || routine.parameters().iter().any(|formal| formal.ty.has_written_yoke());
        // After an obligation that is not proved, the facts assumed may be false.
        let is_proved = self.findings.iter().all(|finding| finding.answer == Answer::Proved);
        let mut unreached = if is_proved { self.conditions.probes.clone() } else { vec![] };
        let mut options = trial_options(300);
        options.coverage = !unreached.is_empty();
        for _ in 0..MAX_SAMPLES {
            if !may_be_vacuous && unreached.is_empty() {
                break;
            }
            let inputs = self.sampler.next_inputs();
            if let Some(run) = self.try_inputs(inputs, &options).filter(|run| run.is_admitted) {
                may_be_vacuous = false;
                unreached.retain(|probe| !run.reached.contains(&probe.first));
            }
        }
        if may_be_vacuous
            && self.is_unreachable(self.conditions.start, &[Effort::Quick, Effort::Moderate])
        {
            let span = routine
                .pre
                .first()
                .zip(routine.pre.last())
                .map_or(routine.span, |(first, last)| first.span.to(last.span));
            let warning = Diagnostic::warning(
                "vacuous-precondition",
                span,
                format!("no input satisfies the precondition of `{}`", routine.name),
            );
            return vec![warning.hint("anything at all can be proved from it")];
        }
        let mut dead: Vec<Span> = vec![];
        for probe in unreached.into_iter().take(MAX_PROBES) {
            if !dead.iter().any(|outer| outer.contains(probe.first))
                && self.is_unreachable(probe.point, &[Effort::Quick])
            {
                dead.push(probe.first.to(probe.last));
            }
        }
        dead.into_iter()
            .map(|span| Diagnostic::warning("unreachable-code", span, "no run ever comes here"))
            .collect()
    }

    fn is_unreachable(&mut self, point: Point<'t>, efforts: &[Effort]) -> bool {
        let problem = problem(self.conditions, point, self.terms.bool(false));
        let mut answers = efforts.iter().map(|&effort| self.prover.prove(&problem, effort));
        answers.find(|answer| matches!(answer, Answer::Proved | Answer::Invalid))
            == Some(Answer::Proved)
    }
}

/// The root file's routines about which nothing was checked, or else the file if that is so of it.
pub(crate) fn nothing_verified(
    program: &Program,
    units: &[UnitReport],
    only: Option<&[RoutineId]>,
) -> Vec<Diagnostic> {
    let warning = |span: Span, subject: &str, hint: &str| {
        Diagnostic::warning(
            "nothing-verified",
            span,
            format!("nothing was verified about {subject}"),
        )
        .hint(hint)
    };
    let ids: BTreeSet<RoutineId> = units.iter().map(|unit| unit.id).collect();
    let with_obligations: BTreeSet<RoutineId> =
        units.iter().filter(|unit| !unit.obligations.is_empty()).map(|unit| unit.id).collect();
    let called = program.reachable_from(ids.iter().copied());
    let mut warnings = vec![];
    for id in program
        .ids()
        .filter(|id| only.map_or(program[*id].span.file == FileId::ROOT, |only| only.contains(id)))
    {
        let routine = &program[id];
        let subject = format!("`{}`", routine.name);
        if ids.contains(&id) && !with_obligations.contains(&id) && routine.derivation.is_none() {
            warnings.push(warning(
                routine.span,
                &subject,
                "it has no `post`, no assertion and no operation that can fail",
            ));
        } else if routine.is_known_by_body()
            && (routine.kind != RoutineKind::Def || only.is_some())
            && called.binary_search(&id).is_err()
        {
            warnings.push(warning(routine.span, &subject, "with no contract it is checked only at its calls, and nothing verified here calls it"));
        }
    }
    if warnings.is_empty() && only.is_none() && ids.is_empty() {
        warnings.push(warning(
            Span::START,
            "this file",
            "it has no metaprogram, contract, lemma or claim",
        ));
    }
    warnings
}
