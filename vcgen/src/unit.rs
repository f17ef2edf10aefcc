//! The obligations of a unit as a whole.

use lingua_language::program::{Claim, Relation, Role};
use lingua_language::{Check, ErrorKind, Site};

use crate::executor::Executor;
use crate::{Conditions, Limitation, Method, Point, Reading};

impl<'t, 'p> Executor<'t, 'p> {
    /// One obligation that cannot be proved, for a unit whose formulas are too large to build.
    pub fn give_up(mut self) -> Conditions<'t> {
        let arguments = self.arbitrary_arguments(self.unit);
        self.frame = self.frame_for(self.unit, arguments.clone());
        let (start, site) = (self.point(), Site::operation(self.program[self.unit].span));
        self.demand(
            self.terms.bool(false),
            ErrorKind::OutOfResources,
            site,
            Some(Limitation::TooLarge),
        );
        self.fuel = 0;
        self.finish(&arguments, start)
    }

    pub fn run_unit(mut self) -> Conditions<'t> {
        let routine = &self.program[self.unit];
        assert!(routine.derivation.is_none(), "only the rules can prove a derivation");
        let arguments = self.arbitrary_arguments(self.unit);

        self.frame = self.frame_for(self.unit, arguments.clone());
        for (formal, &reading) in routine.parameters().iter().zip(&arguments) {
            let fact = self.type_fact(formal, reading);
            self.assume(fact);
        }
        self.assume(self.links_hold(|_| true));
        for conjunct in &routine.pre {
            let truth = self.condition(conjunct);
            self.assume(truth.holds);
        }
        let start = self.point();
        if let Method::Inductive(induction) = self.method {
            self.assume_smaller_cases(induction, &arguments);
        }
        self.enter_variant();
        self.entry_measure = self.frame.measure.clone();

        self.run_body();
        self.require_outputs();
        self.check_post();
        if let Some(claim) = &routine.claim {
            self.check_claim(claim);
        }
        assert!(self.escapes.is_empty(), "every error is handled or has become an obligation");

        self.finish(&arguments, start)
    }

    fn finish(mut self, arguments: &[Reading<'t>], start: Point<'t>) -> Conditions<'t> {
        let may_have_value =
            |reading: &Reading<'t>| reading.is_initialised.as_bool() != Some(false);
        let inputs =
            arguments.iter().map(|each| may_have_value(each).then_some(each.value)).collect();
        let (end, variables) = (self.point(), self.frame.readings.clone());
        let definitions = self.definitions();
        let Executor { obligations, probes, cuts, facts, fuel, approximations, .. } = self;
        Conditions {
            inputs,
            obligations,
            definitions,
            start,
            end,
            variables,
            probes,
            cuts,
            approximations,
            is_truncated: fuel == 0,
            facts,
        }
    }

    /// Callers take an output to be initialised after the call.
    fn require_outputs(&mut self) {
        for (formal, reading) in self.frame.variables.iter().zip(self.frame.readings.clone().iter())
        {
            if formal.role == Role::Output
                && reading.is_initialised.as_bool() != Some(true)
                && !self.is_unrolled()
            {
                self.demand(
                    reading.is_initialised,
                    ErrorKind::VariableNotInitialized,
                    Site::new(Check::CopyBack, formal.span),
                    None,
                );
            }
        }
    }

    fn check_claim(&mut self, claim: &'p Claim) {
        let (left, right) = (self.condition(&claim.left), self.condition(&claim.right));
        let goal = match claim.relation {
            Relation::Stronger => left.holds.implies(right.holds),
            Relation::WeaklyEquivalent => left.holds.equals(right.holds),
            Relation::LessDefined => {
                left.holds.implies(right.holds) & left.fails.implies(right.fails)
            }
            Relation::StronglyEquivalent => {
                left.holds.equals(right.holds) & left.fails.equals(right.fails)
            }
        };
        self.check(
            goal,
            ErrorKind::ClaimNotSatisfied,
            Site::new(Check::Claim, claim.left.span.to(claim.right.span)),
        );
    }
}
