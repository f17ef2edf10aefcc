//! Settles the obligations of one unit.
//!
//! Proving and refuting take turns, each at a rising cost, so that neither a right program nor a
//! wrong one waits long for work that was meant for the other.

use lingua_language::program::{Program, Routine, RoutineId, RoutineKind};
use lingua_logic::{Term, Terms};
use lingua_prover::{Answer, Effort, Problem, Prover};
use lingua_vcgen::{Conditions, Generator, Induction, Limitation, Method, Obligation, Point};

use crate::sampling::Sampler;
use crate::{Counterexample, ObligationReport, Options, UnitReport, Verdict};

/// The state of the work on one unit.
pub(crate) struct Unit<'t, 'p> {
    pub program: &'p Program,
    pub generator: &'p Generator<'p>,
    pub id: RoutineId,
    pub terms: &'t Terms<'t>,
    pub conditions: &'p Conditions<'t>,
    pub prover: Prover,
    pub sampler: Sampler<'p>,
    /// One for each of the obligations.
    pub findings: Vec<Finding>,
    /// A failed run that no obligation accounts for, which would be a bug in the generator.
    pub stray: Option<Counterexample>,
}

pub(crate) struct Finding {
    pub answer: Answer,
    pub counterexample: Option<Counterexample>,
    pub query: Option<String>,
}

pub(crate) fn verify(
    program: &Program,
    generator: &Generator<'_>,
    id: RoutineId,
    options: &Options,
) -> UnitReport {
    with_unit(program, generator, id, options, |unit| {
        unit.settle();
        let warnings = unit.warnings();
        UnitReport { id, obligations: unit.reports(), assumes: vec![], warnings }
    })
}

/// Forms a unit's obligations, and works on them.
pub(crate) fn with_unit<T>(
    program: &Program,
    generator: &Generator<'_>,
    id: RoutineId,
    options: &Options,
    work: impl FnOnce(&mut Unit<'_, '_>) -> T,
) -> T {
    let terms = Terms::default();
    let conditions = generator.generate(&terms, id, Method::Modular);
    let unsettled = |_| Finding { answer: Answer::NotFound, counterexample: None, query: None };
    work(&mut Unit {
        program,
        generator,
        id,
        terms: &terms,
        conditions: &conditions,
        prover: Prover::new(options.settings()),
        sampler: Sampler::new(program, id),
        findings: conditions.obligations.iter().map(unsettled).collect(),
        stray: None,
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

    fn settle(&mut self) {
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
        for (step, is_costly) in steps {
            if !(self.open().is_empty() || is_costly && self.is_refuted()) {
                step(self);
            }
        }
    }

    fn prove(&mut self, effort: Effort) {
        for index in self.open() {
            let (obligation, finding) =
                (&self.conditions.obligations[index], &mut self.findings[index]);
            // A loop with no variant needs none if it plainly never turns.
            let is_worth_trying = match obligation.limitation {
                None => finding.answer != Answer::Invalid,
                Some(limitation) => limitation == Limitation::NoVariant && effort == Effort::Quick,
            };
            if is_worth_trying {
                finding.answer = answer(&mut self.prover, self.conditions, obligation, effort);
                finding.query = self.prover.take_last_query().or(finding.query.take());
            }
        }
    }

    /// The hypothesis holds all of the lemma's `post`, so one induction must prove all of it.
    fn prove_by_induction(&mut self, effort: Effort) {
        const MAX_INDUCTIONS: usize = 8;
        if self.routine().kind != RoutineKind::Lemma || !self.routine().has_empty_body() {
            return;
        }
        for induction in Induction::candidates(self.routine()).into_iter().take(MAX_INDUCTIONS) {
            let conditions =
                self.generator.generate(self.terms, self.id, Method::Inductive(induction));
            let prove = |obligation: &Obligation<'t>| {
                let mut efforts =
                    [Effort::Quick, Effort::Moderate].into_iter().filter(|each| *each <= effort);
                let is_proved = obligation.limitation.is_none()
                    && efforts.any(|effort| {
                        answer(&mut self.prover, &conditions, obligation, effort) == Answer::Proved
                    });
                is_proved.then(|| Finding {
                    answer: Answer::Proved,
                    counterexample: None,
                    query: self.prover.take_last_query(),
                })
            };
            let findings: Option<Vec<Finding>> = conditions.obligations.iter().map(prove).collect();
            if let Some(findings) =
                findings.filter(|findings| findings.len() == self.findings.len())
            {
                self.findings = findings;
                return;
            }
        }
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
            reports.push(ObligationReport {
                via,
                query,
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

fn answer<'t>(
    prover: &mut Prover,
    conditions: &Conditions<'t>,
    obligation: &Obligation<'t>,
    effort: Effort,
) -> Answer {
    prover.prove(&problem(conditions, obligation.point, obligation.goal), effort)
}
