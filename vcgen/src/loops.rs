//! Loops: by their invariants, or turn by turn.

use std::rc::Rc;

use lingua_language::program::{InstructionKind, Loop, changed_variables, walk_block};
use lingua_language::{Check, ErrorKind, Site};
use lingua_logic::{Sort, Term};

use crate::executor::Executor;
use crate::stores::sort_of;
use crate::{Cut, CutKind, Limitation, Method};

impl<'t, 'p> Executor<'t, 'p> {
    pub fn repeat(&mut self, looping: &'p Loop) {
        self.check_invariants(looping, Check::InvariantOnEntry);
        match self.method {
            Method::Unrolled(turns) => self.unroll(looping, turns),
            Method::Modular | Method::Inductive(_) => self.summarise(looping),
        }
    }

    fn unroll(&mut self, looping: &'p Loop, turns_left: usize) {
        let guard = self.boolean(&looping.guard);
        let go_on = |this: &mut Self| {
            if turns_left == 0 || this.fuel == 0 || this.is_dead() {
                this.reach = this.terms.bool(false);
            } else {
                this.turn(looping);
                this.unroll(looping, turns_left - 1);
            }
        };
        self.branch(guard, go_on, |_| ());
    }

    /// From any state that the invariants allow, either a turn keeps them or the loop ends.
    fn summarise(&mut self, looping: &'p Loop) {
        let unknowns = self.forget_changes(looping);
        let (before, mut conjuncts) = (self.point(), vec![]);
        for (conjunct, _) in &looping.invariants {
            let truth = self.quietly(|this| this.condition(conjunct));
            self.assume(truth.holds);
            conjuncts.push(truth.holds);
        }
        let kind = if looping.invariants.is_empty() {
            CutKind::NoInvariant
        } else {
            CutKind::Invariant { before, conjuncts }
        };
        let (routine, variables) = (self.frame.routine, self.frame.readings.clone());
        self.cuts.push(Cut {
            kind,
            span: looping.keyword,
            reach: self.reach,
            routine,
            variables: variables.clone(),
            unknowns,
        });

        let guard = self.boolean(&looping.guard);
        let (reach, last_fact, escapes) = (self.reach, self.last_fact, self.escapes.len());
        self.reach = reach & guard;
        self.turn(looping);
        (self.reach, self.frame.readings) = (reach, variables);
        if self.escapes.len() == escapes {
            // Nothing after the loop concerns that turn.
            self.last_fact = last_fact;
            self.assume(!guard);
        } else {
            self.reach = reach & !guard;
        }
    }

    /// Gives the variables that the loop may change arbitrary values of their types.
    fn forget_changes(&mut self, looping: &'p Loop) -> Vec<Term<'t>> {
        let mut reyoked = vec![];
        walk_block(&looping.body, &mut |instruction| {
            if let InstructionKind::ReplaceYoke(slot, _) = instruction.kind {
                reyoked.push(slot);
            }
        });
        let mut unknowns = vec![];
        let changed = changed_variables(&looping.body);
        for &slot in &changed {
            let (variable, mut reading) =
                (&self.frame.variables[slot.0], self.frame.readings[slot.0]);
            let was_initialised =
                self.terms.fresh(&format!("defined({})", variable.name), Sort::Bool);
            reading.value = self.terms.fresh(&variable.name, sort_of(&variable.ty));
            reading.is_initialised = reading.is_initialised | was_initialised;
            if reyoked.contains(&slot) {
                reading.yoke = self.terms.fresh(&format!("yoke of {}", variable.name), Sort::Int);
            }
            unknowns.extend([reading.value, was_initialised]);
            Rc::make_mut(&mut self.frame.readings)[slot.0] = reading;
            let fact = self.type_fact(variable, reading);
            self.assume(fact);
        }
        self.assume(self.links_hold(|link| {
            [link.child, link.parent].iter().chain(&link.switch).any(|slot| changed.contains(slot))
        }));
        unknowns
    }

    fn turn(&mut self, looping: &'p Loop) {
        let must_end = self.generator.must_terminate(self.frame.routine);
        let variant = looping.variant.as_ref().filter(|_| must_end);
        let before = variant.map(|variant| self.measure(variant));
        self.conditional_block(&looping.body);
        if let Some((variant, before)) = variant.zip(before) {
            let goal = self.measure(variant).is_below(&before);
            self.demand(
                goal,
                ErrorKind::VariantNotDecreasing,
                Site::new(Check::LoopVariant, variant.span),
                None,
            );
        } else if must_end && !self.is_unrolled() {
            let site = Site::new(Check::LoopVariant, looping.keyword);
            self.demand(
                self.terms.bool(false),
                ErrorKind::VariantNotDecreasing,
                site,
                Some(Limitation::NoVariant),
            );
        }
        self.check_invariants(looping, Check::InvariantKept);
    }

    fn check_invariants(&mut self, looping: &'p Loop, occasion: Check) {
        for (conjunct, error) in &looping.invariants {
            self.require(conjunct, *error, Site::between(occasion, conjunct.span, looping.keyword));
        }
    }
}
