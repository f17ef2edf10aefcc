//! Conditions that must be true, and variants that must decrease.

use lingua_language::program::{Expr, Variant};
use lingua_language::{Check, ErrorKind, Site};
use lingua_logic::Term;

use crate::executor::Executor;

/// The value of a `decreases` clause.
#[derive(Clone)]
pub(crate) struct Measure<'t> {
    components: Vec<Term<'t>>,
    /// Whether every component has a value, and it is whole.
    is_sound: Term<'t>,
}

impl<'t> Measure<'t> {
    /// At the first component that differs, this is less and the old one is not negative.
    pub fn is_below(&self, old: &Measure<'t>) -> Term<'t> {
        let terms = self.is_sound.terms();
        let pairs = self.components.iter().zip(&old.components).rev();
        let decreases = pairs.fold(terms.bool(false), |rest_decreases, (&new, &old)| {
            (new.less_than(old) & terms.int(0).at_most(old)) | (new.equals(old) & rest_decreases)
        });
        self.is_sound & old.is_sound & decreases
    }
}

impl<'t, 'p> Executor<'t, 'p> {
    pub fn require(&mut self, conjunct: &'p Expr, error: ErrorKind, site: Site) {
        let truth = self.condition(conjunct);
        self.check(truth.holds, error, site);
    }

    pub fn measure(&mut self, variant: &'p Variant) -> Measure<'t> {
        let evaluate = |this: &mut Self| {
            variant.components.iter().map(|component| this.evaluate(component)).collect()
        };
        let (components, is_defined): (Vec<Term<'t>>, _) =
            self.unlimited(|this| this.defined_where(evaluate));
        Measure {
            is_sound: is_defined
                & self.terms.all(components.iter().map(|component| component.is_whole())),
            components,
        }
    }

    /// Notes the current routine's variant, for its recursive calls to be compared with.
    pub fn enter_variant(&mut self) {
        let routine = &self.program[self.frame.routine];
        self.frame.measure = routine
            .variant
            .as_ref()
            .filter(|_| routine.cycle.is_some())
            .map(|variant| self.measure(variant));
    }

    pub fn check_post(&mut self) {
        for conjunct in &self.program[self.frame.routine].post {
            self.require(
                conjunct,
                ErrorKind::PostconditionNotSatisfied,
                Site::new(Check::Postcondition, conjunct.span),
            );
        }
    }
}
