//! Puts a unit's open obligations to the prover, several at once.
//!
//! Terms are normalised by their age, so a query depends on what was built before it. The proofs
//! therefore never touch the terms that the search for counterexamples uses, and beyond the quick
//! effort each obligation has terms of its own. That keeps the outcome free of the threads' timing,
//! and of what the cache spares them.

use lingua_language::program::RoutineKind;
use lingua_logic::Terms;
use lingua_prover::{Answer, Effort, Prover};
use lingua_vcgen::{Conditions, Induction, Limitation, Method};

use crate::parallel::Claims;
use crate::unit::{Finding, Unit, problem};

/// How many quick obligations make up for a helper, which may have to start a solver.
const WORTH_A_HELPER: usize = 4;

impl Unit<'_, '_> {
    pub fn prove(&mut self, effort: Effort) {
        let mut open = self.open();
        open.retain(|&index| match self.conditions.obligations[index].limitation {
            None => self.findings[index].answer != Answer::Invalid,
            // A loop with no variant needs none if it plainly never turns.
            Some(limitation) => limitation == Limitation::NoVariant && effort == Effort::Quick,
        });
        for (index, new) in open.iter().zip(self.attempt(Method::Modular, &open, effort)) {
            let finding = &mut self.findings[*index];
            (finding.answer, finding.query) = (new.answer, new.query.or(finding.query.take()));
            finding.cost += new.cost;
        }
    }

    /// The hypothesis holds all of the lemma's `post`, so one induction must prove all of it.
    pub fn prove_by_induction(&mut self, most: Effort) {
        const MAX_INDUCTIONS: usize = 8;
        if self.routine().kind != RoutineKind::Lemma || !self.routine().has_empty_body() {
            return;
        }
        for induction in Induction::candidates(self.routine()).into_iter().take(MAX_INDUCTIONS) {
            let (method, terms) = (Method::Inductive(induction), Terms::default());
            let obligations = self.run.generator.generate(&terms, self.id, method).obligations;
            if obligations.len() != self.findings.len()
                || obligations.iter().any(|each| each.limitation.is_some())
            {
                continue;
            }
            let prove = |index: usize| {
                let efforts = Effort::ALL.into_iter().filter(|effort| *effort <= most);
                let mut tries = efforts.flat_map(|effort| self.attempt(method, &[index], effort));
                tries.find(|finding| finding.answer == Answer::Proved)
            };
            if let Some(proofs) = (0..obligations.len()).map(prove).collect::<Option<Vec<_>>>() {
                for (finding, proof) in self.findings.iter_mut().zip(proofs) {
                    (finding.answer, finding.query) = (proof.answer, proof.query);
                    finding.cost += proof.cost;
                }
                return;
            }
        }
    }

    fn attempt(&self, method: Method, indexes: &[usize], effort: Effort) -> Vec<Finding> {
        let (run, id) = (self.run, self.id);
        if indexes.is_empty() {
            return vec![];
        }
        let work = |claims: Claims<'_>| {
            let mut prover = Prover::new(run.options.settings());
            let mut prove = |conditions: &Conditions<'_>, position: usize| {
                let obligation = &conditions.obligations[indexes[position]];
                let answer =
                    prover.prove(&problem(conditions, obligation.point, obligation.goal), effort);
                run.note(|progress| &progress.attempts);
                let (query, cost) = (prover.take_last_query(), prover.take_cost());
                (position, Finding { answer, counterexample: None, query, cost })
            };
            if effort == Effort::Quick {
                let terms = Terms::default();
                let conditions = run.generator.generate(&terms, id, method);
                return claims.map(|position| prove(&conditions, position)).collect();
            }
            claims
                .map(|position| {
                    prove(&run.generator.generate(&Terms::default(), id, method), position)
                })
                .collect()
        };
        run.cores.share(
            indexes.len(),
            if effort == Effort::Quick { WORTH_A_HELPER } else { 1 },
            work,
        )
    }
}
