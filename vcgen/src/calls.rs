//! Calls: passing arguments, following a body, and copying back.

use std::rc::Rc;

use lingua_language::program::{Call, ExprKind, Role, RoutineId, RoutineKind};
use lingua_language::types::{Shape, Type};
use lingua_language::{Check, ErrorKind, Site, Span};
use lingua_logic::{Sort, Term, Truth};

use crate::executor::{Executor, Frame};
use crate::{Limitation, Method, Reading};

impl<'t, 'p> Executor<'t, 'p> {
    /// Yields the result, which for a procedure is of no sort.
    pub fn call(&mut self, call: &'p Call, span: Span) -> Term<'t> {
        if let Some(operation) = self.program.operation(call.callee) {
            return self.operate(call, operation, span);
        }
        let arguments = self.pass_arguments(call);
        let outcome = self.activate(call, arguments, span);
        self.copy_back(call, &outcome[call.values.len()..]);
        let result = self.program[call.callee].result.as_ref();
        result.map_or(self.terms.unspecified(Sort::Void), |(slot, _)| outcome[slot.0].value)
    }

    pub fn use_lemma(&mut self, call: &'p Call, span: Span) {
        let (arguments, are_accepted) =
            self.unlimited(|this| this.defined_where(|this| this.pass_arguments(call)));
        if are_accepted.as_bool() != Some(true) {
            self.check(
                are_accepted,
                ErrorKind::PreconditionNotSatisfied,
                Site::new(Check::Precondition, span),
            );
        }
        self.activate(call, arguments, span);
    }

    /// Whether this is a `def` that stands for its condition and nothing more.
    pub fn is_plain_predicate(&self, call: &Call) -> bool {
        let callee = &self.program[call.callee];
        let is_boolean = |ty: &Type| matches!(ty.shape(), Shape::Boolean) && ty.yokes().is_empty();
        callee.kind == RoutineKind::Def
            && callee.is_known_by_body()
            && self.fuel > 0
            && callee
                .result
                .as_ref()
                .is_some_and(|(slot, _)| is_boolean(&callee.variables[slot.0].ty))
    }

    pub fn predicate_truth(&mut self, call: &'p Call, span: Span) -> Truth<'t> {
        let (truth, is_admitted) = self.defined_where(|this| {
            let arguments = this.pass_arguments(call);
            this.within(this.frame_for(call.callee, arguments), |this| {
                this.check_pre(span);
                this.via.push((span, call.callee));
                let (_, condition) =
                    this.program[call.callee].result.as_ref().expect("a def has a value");
                let truth = this.truth(condition);
                this.via.pop();
                truth
            })
        });
        truth.provided(is_admitted)
    }

    fn pass_arguments(&mut self, call: &'p Call) -> Vec<Reading<'t>> {
        let callee = &self.program[call.callee];
        let mut actuals: Vec<(Reading<'t>, Span)> = vec![];
        for value in &call.values {
            let term = self.evaluate(value);
            actuals.push((self.holding(term), value.span));
        }
        actuals.extend(
            call.references.iter().map(|&(slot, span)| (self.frame.readings[slot.0], span)),
        );
        // A condition is not limited, but the code that it calls is.
        let becomes_limited =
            self.program.limit.is_some() && callee.kind.is_code() && !self.frame.is_code;
        let mut arguments = vec![];
        let sources = call
            .values
            .iter()
            .map(|value| if let ExprKind::Variable(slot) = value.kind { Some(slot) } else { None });
        let sources = sources.chain(call.references.iter().map(|(slot, _)| Some(*slot)));
        for ((formal, (actual, span)), source) in
            callee.parameters().iter().zip(actuals).zip(sources)
        {
            // A table that is held under the same constraints satisfies them.
            let fits_already = formal.ty.yokes().is_empty()
                && source
                    .is_some_and(|slot| self.frame.variables[slot.0].ty.is_same_table(&formal.ty));
            let site = Site::between(Check::Store, span, formal.span);
            let mut argument = self.unset(formal);
            if actual.is_initialised.as_bool() != Some(false) {
                let store = |this: &mut Self| {
                    if becomes_limited {
                        this.check(
                            this.is_within_limit_of(actual.value, &formal.ty),
                            ErrorKind::Overflow,
                            site,
                        );
                    }
                    argument.value = if fits_already {
                        actual.value
                    } else {
                        this.store(actual.value, &formal.ty, site)
                    };
                };
                self.branch(actual.is_initialised, store, |_| ());
                argument.is_initialised = actual.is_initialised;
            }
            arguments.push(argument);
        }
        arguments
    }

    /// Yields the callee's variables at its return.
    fn activate(
        &mut self,
        call: &'p Call,
        arguments: Vec<Reading<'t>>,
        span: Span,
    ) -> Rc<Vec<Reading<'t>>> {
        let callee = &self.program[call.callee];
        let is_followed =
            callee.is_known_by_body() || self.is_unrolled() && callee.kind != RoutineKind::Def;
        if !is_followed {
            self.require_reference_inputs(call, &arguments[call.values.len()..]);
        }
        let caller = self.frame.clone();
        self.within(self.frame_for(call.callee, arguments), |this| {
            this.check_pre(span);
            this.check_descent(&caller, span);
            if is_followed {
                this.follow_body(span)
            } else {
                this.apply_contract(span)
            }
            this.frame.readings.clone()
        })
    }

    /// The callee was proved for the calls in which these have values.
    fn require_reference_inputs(&mut self, call: &Call, arguments: &[Reading<'t>]) {
        let formals = &self.program[call.callee].parameters()[call.values.len()..];
        for ((formal, argument), (_, span)) in formals.iter().zip(arguments).zip(&call.references) {
            if formal.role == Role::Reference && argument.is_initialised.as_bool() != Some(true) {
                let site = Site::between(Check::ReferenceInput, *span, formal.span);
                self.demand(argument.is_initialised, ErrorKind::VariableNotInitialized, site, None);
            }
        }
    }

    fn check_pre(&mut self, call: Span) {
        let callee = &self.program[self.frame.routine];
        for conjunct in &callee.pre {
            // A unit forms the obligations inside its own precondition.
            let truth = if callee.is_known_by_body() {
                self.condition(conjunct)
            } else {
                self.quietly(|this| this.condition(conjunct))
            };
            self.check(
                truth.holds,
                ErrorKind::PreconditionNotSatisfied,
                Site::between(Check::Precondition, call, conjunct.span),
            );
        }
    }

    fn check_descent(&mut self, caller: &Frame<'t, 'p>, span: Span) {
        self.quietly(Self::enter_variant);
        if !self.program.is_recursive_call(caller.routine, self.frame.routine)
            || !self.generator.must_terminate(caller.routine)
        {
            return;
        }
        let related = self.program[caller.routine].variant.as_ref().map(|variant| variant.span);
        let (kind, site) =
            (ErrorKind::VariantNotDecreasing, Site { span, check: Check::CallVariant, related });
        match (&self.frame.measure, &caller.measure) {
            (Some(new), Some(old)) => self.demand(new.is_below(old), kind, site, None),
            _ if self.is_unrolled() => {}
            _ => self.demand(self.terms.bool(false), kind, site, Some(Limitation::NoVariant)),
        }
    }

    fn follow_body(&mut self, span: Span) {
        let id: RoutineId = self.frame.routine;
        let depth = self.via.iter().filter(|(_, open)| *open == id).count();
        let is_too_deep = matches!(self.method, Method::Unrolled(most) if depth >= most);
        if self.fuel == 0
            && !self.is_unrolled()
            && !self.obligations.iter().any(|o| o.limitation == Some(Limitation::TooLarge))
        {
            let site = Site::operation(self.via.first().map_or(span, |(outermost, _)| *outermost));
            self.demand(
                self.terms.bool(false),
                ErrorKind::OutOfResources,
                site,
                Some(Limitation::TooLarge),
            );
        }
        if self.fuel == 0 || is_too_deep || self.is_dead() {
            self.reach = self.terms.bool(false);
            return;
        }
        self.via.push((span, id));
        if self.program[id].kind != RoutineKind::Lemma {
            self.run_body();
        }
        self.check_post();
        self.via.pop();
    }

    /// The current routine's instructions, and the store of its result.
    pub fn run_body(&mut self) {
        let routine = &self.program[self.frame.routine];
        self.block(&routine.body);
        if let Some((slot, expr)) = &routine.result {
            let value = self.evaluate(expr);
            let value = self.store(
                value,
                &routine.variables[slot.0].ty,
                Site::new(Check::Store, expr.span),
            );
            self.write(*slot, value);
        }
    }

    /// All or none, and nothing for a formal that is still uninitialised.
    fn copy_back(&mut self, call: &'p Call, formals: &[Reading<'t>]) {
        let mut copies = vec![];
        let declared = &self.program[call.callee].parameters()[call.values.len()..];
        for ((&(slot, span), formal), declared) in call.references.iter().zip(formals).zip(declared)
        {
            let site = Site::between(Check::CopyBack, span, self.frame.variables[slot.0].span);
            let (stored, _) = self.branch(
                formal.is_initialised,
                |this| this.store_from(&declared.ty, slot, formal.value, site),
                |_| formal.value,
            );
            copies.extend(stored.map(|value| (slot, value, formal.is_initialised)));
        }
        // A formal is still uninitialised only if its variable is too.
        for (slot, value, is_initialised) in copies {
            let reading = &mut Rc::make_mut(&mut self.frame.readings)[slot.0];
            (reading.value, reading.is_initialised) = (value, is_initialised);
        }
    }

    pub fn spend_fuel(&mut self) {
        if !self.via.is_empty() || self.is_unrolled() {
            self.fuel = self.fuel.saturating_sub(1);
        }
    }
}
