//! The meaning of calls, and of running a unit on its inputs.

use super::annotations::Measure;
use super::datum::Datum;
use super::fault::{Cause, Fault, Outcome};
use super::shortcuts::plainly_fits;
use super::{Frame, Machine};
use crate::program::{Call, Expr, Routine, RoutineId, RoutineKind, Variable};
use crate::{Check, ErrorKind, Site, Span};

/// The stack that one call may need for its deepest expression.
const STACK_FOR_A_CALL: usize = 32 << 20;
/// The stack grows by so many bytes at a time, so many times at most.
const STACK_SEGMENT: usize = 128 << 20;
const MAX_SEGMENTS: usize = 32;

#[inline(always)]
fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

/// The address on the present stack below which there is no room for another call.
pub(super) fn stack_floor() -> usize {
    let left = stacker::remaining_stack().unwrap_or(usize::MAX);
    stack_position().saturating_sub(left.saturating_sub(STACK_FOR_A_CALL))
}

impl<'p> Machine<'p> {
    /// Runs the unit whose inputs are in place, and says whether they are known to satisfy its `pre`.
    pub(super) fn run_unit(&mut self, unit: &'p Routine) -> (bool, Outcome<()>) {
        self.keep_entry_values(unit);
        let site = |conjunct: &Expr| Site::new(Check::Inputs, conjunct.span);
        match self.check_pre(unit, site) {
            // A claim says nothing where its `whenever` is not true.
            Err(fault) if unit.kind == RoutineKind::Claim && fault.is_value() => {
                return (false, Ok(()));
            }
            Err(fault) => return (false, Err(fault)),
            Ok(()) => {}
        }
        // Were its `whenever` skipped, a claim might be failed where it says nothing.
        let is_admitted = self.skipped.is_empty() && (self.options.checks || unit.pre.is_empty());
        let outcome = match &unit.claim {
            Some(claim) if is_admitted => {
                self.check_claim(claim, claim.left.span.to(claim.right.span))
            }
            Some(_) => Ok(()),
            None => self
                .enter_variant(unit)
                .and_then(|()| self.run_body(unit))
                .and_then(|result| self.check_post(unit, result).map(drop)),
        };
        (is_admitted, outcome)
    }

    /// Calls a routine, and yields its result if it has one.
    #[inline(never)]
    pub(super) fn call(&mut self, call: &'p Call, span: Span) -> Outcome<Datum> {
        if let Some(operation) = self.program.operation(call.callee) {
            return self.operate(call, operation, span);
        }
        if self.depth == self.options.max_depth || stack_position() < self.stack_floor {
            return self.call_on_new_stack(call, span);
        }
        self.step(span)?;
        let (callee, base, variants) =
            (&self.program[call.callee], self.stack.len(), self.variants.len());
        self.depth += 1;
        let mut outcome = self
            .pass_arguments(call, callee)
            .and_then(|()| self.activate(call, callee, base, span));
        if !call.references.is_empty() {
            outcome = outcome.and_then(|result| self.copy_back(call, base).map(|()| result));
        }
        self.depth -= 1;
        while self.stack.len() > base {
            self.stack.pop().into_iter().for_each(Datum::discard);
        }
        if self.options.checks {
            self.variants.truncate(variants);
        }
        outcome
    }

    #[cold]
    #[inline(never)]
    fn call_on_new_stack(&mut self, call: &'p Call, span: Span) -> Outcome<Datum> {
        // Asking first turns a cap on memory into an answer, where growing would panic.
        let has_memory = || memmap2::MmapMut::map_anon(3 * STACK_SEGMENT).is_ok();
        if self.depth == self.options.max_depth || self.segments == MAX_SEGMENTS || !has_memory() {
            return Err(Fault::exhausted(
                span,
                format!("calls are nested {} deep, and there is no room for more", self.depth),
            ));
        }
        let outer = (self.segments, self.stack_floor);
        let outcome = stacker::grow(STACK_SEGMENT, || {
            (self.segments, self.stack_floor) = (self.segments + 1, stack_floor());
            self.call(call, span)
        });
        (self.segments, self.stack_floor) = outer;
        outcome
    }

    /// Evaluates the value arguments, then stores all arguments in a new frame.
    #[inline(always)]
    fn pass_arguments(&mut self, call: &'p Call, callee: &'p Routine) -> Outcome<()> {
        let base = self.stack.len();
        for value in &call.values {
            let datum = self.evaluate(value)?;
            self.stack.push(datum);
        }
        for (slot, _) in &call.references {
            let datum = self.cell(*slot).clone();
            self.stack.push(datum);
        }
        let mut arguments = self.stack[base..].iter().zip(&callee.variables);
        let is_plain = |(datum, formal): (&Datum, &Variable)| {
            !matches!(datum, Datum::Undecidable) && plainly_fits(datum, &formal.ty)
        };
        if self.program.limit.is_some() || !arguments.all(is_plain) {
            self.check_arguments(call, base)?;
        }
        for _ in callee.arity..callee.variables.len() {
            self.stack.push(Datum::Unset);
        }
        Ok(())
    }

    #[inline(never)]
    fn check_arguments(&mut self, call: &'p Call, base: usize) -> Outcome<()> {
        let callee = &self.program[call.callee];
        // A condition is not limited, but the code that it calls is.
        let becomes_limited = self.frame.limit.is_none() && callee.kind.is_code();
        let limit = self.program.limit.as_ref().filter(|_| becomes_limited);
        let values = call.values.iter().map(|value| value.span);
        let spans = values.chain(call.references.iter().map(|(_, span)| *span));
        for (index, (formal, span)) in callee.parameters().iter().zip(spans).enumerate() {
            match std::mem::take(&mut self.stack[base + index]) {
                Datum::Unset => {}
                Datum::Undecidable => return Err(Fault::undecidable(span)),
                datum => {
                    self.check_argument(&datum, formal, span, limit)?;
                    self.stack[base + index] = datum;
                }
            }
        }
        Ok(())
    }

    /// Everything that happens in the callee's frame. It yields a function's result.
    #[inline(always)]
    fn activate(
        &mut self,
        call: &'p Call,
        callee: &'p Routine,
        base: usize,
        span: Span,
    ) -> Outcome<Datum> {
        let (caller, limit) =
            (self.frame, self.program.limit.as_ref().filter(|_| callee.kind.is_code()));
        self.frame = Frame { routine: call.callee, variables: &callee.variables, base, limit };
        let mut outcome = match self.options.checks {
            true => self.run_checked(callee, caller.routine, span),
            false => self.run_body(callee),
        };
        if let Err(fault) = &mut outcome {
            self.unwind(fault, span);
        }
        while self.replaced_yokes.pop_if(|(position, _)| *position >= base).is_some() {}
        self.frame = caller;
        outcome
    }

    /// The body between its contract's checks. Of a lemma, only the contract is checked.
    #[inline(never)]
    fn run_checked(
        &mut self,
        callee: &'p Routine,
        caller: RoutineId,
        span: Span,
    ) -> Outcome<Datum> {
        self.check_entry(caller, span)?;
        let result =
            if callee.kind == RoutineKind::Lemma { Datum::Unset } else { self.run_body(callee)? };
        self.check_post(callee, result)
    }

    #[inline(never)]
    fn check_entry(&mut self, caller: RoutineId, span: Span) -> Outcome<()> {
        let callee = &self.program[self.frame.routine];
        self.keep_entry_values(callee);
        self.check_pre(callee, |conjunct| Site::between(Check::Precondition, span, conjunct.span))?;
        self.enter_variant(callee)?;
        match self.variants.as_slice() {
            [.., old, new] if self.program.is_recursive_call(caller, self.frame.routine) => {
                let related = self.program[caller].variant.as_ref().map(|variant| variant.span);
                self.require_decrease(old, new, Site { span, check: Check::CallVariant, related })
            }
            _ => Ok(()),
        }
    }

    fn keep_entry_values(&mut self, routine: &Routine) {
        for &(original, copy) in &routine.entry_copies {
            *self.cell(copy) = self.cell(original).clone();
        }
    }

    fn check_pre(&mut self, routine: &'p Routine, site: impl Fn(&Expr) -> Site) -> Outcome<()> {
        let checks = self.options.checks;
        let mut conjuncts = routine.pre.iter().filter(|_| checks);
        conjuncts.try_for_each(|conjunct| {
            self.require(conjunct, ErrorKind::PreconditionNotSatisfied, site(conjunct))
        })
    }

    /// Notes a recursive routine's variant, for its recursive calls to be compared with.
    fn enter_variant(&mut self, routine: &'p Routine) -> Outcome<()> {
        if routine.cycle.is_some() && self.options.checks {
            let measure = routine
                .variant
                .as_ref()
                .map_or(Ok(Measure::Unchecked), |variant| self.measure(variant))?;
            self.variants.push(measure);
        }
        Ok(())
    }

    #[inline(always)]
    fn run_body(&mut self, routine: &'p Routine) -> Outcome<Datum> {
        if !routine.body.is_empty() {
            self.block(&routine.body)?;
        }
        let Some((slot, value)) = &routine.result else { return Ok(Datum::Unset) };
        let (result, ty) = (self.evaluate(value)?, &routine.variables[slot.0].ty);
        if !plainly_fits(&result, ty) {
            self.check_store(&result, ty, Site::new(Check::Store, value.span))?;
        }
        Ok(result)
    }

    /// Checks `post` with a function's result in its variable, and hands the result on.
    #[inline(never)]
    fn check_post(&mut self, routine: &'p Routine, result: Datum) -> Outcome<Datum> {
        if let Some((slot, _)) = &routine.result {
            *self.cell(*slot) = result.clone();
        }
        for conjunct in if self.options.checks { &routine.post[..] } else { &[] } {
            let site = Site::new(Check::Postcondition, conjunct.span);
            self.require(conjunct, ErrorKind::PostconditionNotSatisfied, site)?;
        }
        Ok(result)
    }

    /// Stores every `ref` formal back in its variable, all or none.
    #[inline(never)]
    fn copy_back(&mut self, call: &'p Call, base: usize) -> Outcome<()> {
        let formals = || call.references.iter().zip(base + call.values.len()..);
        for (&(slot, span), position) in formals() {
            let datum = self.stack[position].clone();
            if datum != Datum::Unset {
                let site = Site::between(Check::CopyBack, span, self.variable(slot).span);
                self.check_store(&datum, self.current_type(slot), site)?;
            }
        }
        // A formal is still uninitialised only if its variable is too.
        for (&(slot, _), position) in formals() {
            *self.cell(slot) = std::mem::take(&mut self.stack[position]);
        }
        Ok(())
    }

    /// `use` is an annotation, so an argument that is an error, or is not of its parameter's type,
    /// fails the lemma's `pre`, and no `if-error` can handle that.
    #[inline(never)]
    pub(super) fn use_lemma(&mut self, call: &'p Call, span: Span) -> Outcome<()> {
        let (callee, base) = (&self.program[call.callee], self.stack.len());
        let arguments = self.annotation(span, |machine| machine.pass_arguments(call, callee));
        let variants = self.variants.len();
        let outcome = arguments.and_then(|passed| match passed {
            None => Ok(()),
            Some(Ok(())) => self.activate(call, callee, base, span).map(drop),
            Some(Err(fault)) => {
                let cause = Cause::Error(fault.kind, fault.site.span);
                Err(Fault::new(
                    ErrorKind::PreconditionNotSatisfied,
                    Site::new(Check::Precondition, span),
                    cause,
                ))
            }
        });
        self.stack.truncate(base);
        self.variants.truncate(variants);
        outcome
    }
}
