//! The three warnings: signs that "verified" means less than the user may think.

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

fn nothing_verified(span: Span, subject: &str, hint: &str) -> Diagnostic {
    Diagnostic::warning("nothing-verified", span, format!("nothing was verified about {subject}"))
        .hint(hint)
}

fn is_asked_for(program: &Program, id: RoutineId, only: Option<&[RoutineId]>) -> bool {
    only.map_or(program[id].span.file == FileId::ROOT, |only| only.contains(&id))
}

/// The units that have no obligation.
pub(crate) fn empty_units(
    program: &Program,
    units: &[UnitReport],
    only: Option<&[RoutineId]>,
) -> Vec<Diagnostic> {
    let empty = units
        .iter()
        .filter(|unit| unit.obligations.is_empty() && is_asked_for(program, unit.id, only));
    let routines =
        empty.map(|unit| &program[unit.id]).filter(|routine| routine.derivation.is_none());
    let hint = "it has no `post`, no assertion and no operation that can fail";
    routines
        .map(|routine| nothing_verified(routine.span, &format!("`{}`", routine.name), hint))
        .collect()
}

/// The routines that no unit checks, or else the file if it has no unit.
pub(crate) fn outside_units(
    program: &Program,
    units: &[RoutineId],
    only: Option<&[RoutineId]>,
) -> Vec<Diagnostic> {
    let called = program.reachable_from(units.iter().copied());
    let is_unchecked = |id: &RoutineId| {
        is_asked_for(program, *id, only)
            && (program[*id].kind != RoutineKind::Def || only.is_some())
            && called.binary_search(id).is_err()
    };
    let hint =
        "with no contract it is checked only at its calls, and nothing verified here calls it";
    let unchecked = program.ids().filter(is_unchecked).map(|id| &program[id]);
    let mut warnings: Vec<Diagnostic> = unchecked
        .map(|routine| nothing_verified(routine.span, &format!("`{}`", routine.name), hint))
        .collect();
    if warnings.is_empty() && only.is_none() && units.is_empty() {
        warnings.push(nothing_verified(
            Span::START,
            "this file",
            "it has no metaprogram, contract, lemma or claim",
        ));
    }
    warnings
}
