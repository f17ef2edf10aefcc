//! The meaning of instructions.

use super::Machine;
use super::datum::Datum;
use super::fault::{Fault, Outcome};
use crate::program::{Expr, Instruction, InstructionKind, Loop};
use crate::{Check, ErrorKind, Site, Span, sql};

impl<'p> Machine<'p> {
    /// Instructions pass on a state that carries an error, except for `if-error`.
    pub(super) fn block(&mut self, block: &'p [Instruction]) -> Outcome<()> {
        let mut rest = block.iter();
        while let Some(instruction) = rest.next() {
            if let Err(fault) = self.execute(instruction) {
                self.pass_on(fault, &mut rest)?;
            }
        }
        Ok(())
    }

    /// Carries an error past instructions until one clears it.
    #[cold]
    fn pass_on(
        &mut self,
        mut fault: Box<Fault>,
        rest: &mut std::slice::Iter<'p, Instruction>,
    ) -> Outcome<()> {
        for instruction in rest {
            if let InstructionKind::IfError(word, handler) = &instruction.kind
                && fault.kind.is_handleable()
            {
                match self.handle(fault, word, handler) {
                    Ok(()) => return Ok(()),
                    Err(next) => fault = next,
                }
            }
        }
        Err(fault)
    }

    #[inline(never)]
    fn handle(
        &mut self,
        fault: Box<Fault>,
        word: &'p Expr,
        handler: &'p [Instruction],
    ) -> Outcome<()> {
        match self.evaluate(word)? {
            Datum::Word(name) if *name == fault.kind.name() => self.block(handler),
            _ => Err(fault),
        }
    }

    #[inline(always)]
    fn execute(&mut self, instruction: &'p Instruction) -> Outcome<()> {
        let span = instruction.span;
        if self.options.coverage {
            self.note_reached(instruction);
        }
        match &instruction.kind {
            InstructionKind::Skip | InstructionKind::IfError(..) => Ok(()),
            InstructionKind::Assign(assignment) => self.assign(assignment, span),
            InstructionKind::If(guard, then, otherwise) => {
                let chosen = if self.truth(guard)? { then } else { otherwise };
                self.block(chosen)
            }
            InstructionKind::While(looping) => self.repeat(looping),
            InstructionKind::ReplaceYoke(slot, replacement) => {
                self.replace_yoke(*slot, *replacement, span)
            }
            InstructionKind::Call(call) => self.call(call, span).map(drop),
            InstructionKind::Block(block) => match sql::transaction(self.program, block) {
                Some(block) => self.transaction(block),
                None => self.block(block),
            },

            _ if !self.options.checks => Ok(()),
            InstructionKind::GhostAssign(assignment) => self.assign_ghost(assignment, span),
            InstructionKind::Use(call) => self.use_lemma(call, span),
            InstructionKind::Assert(conjuncts, after) => self.assert(conjuncts, *after),
        }
    }

    #[inline(never)]
    fn assert(&mut self, conjuncts: &'p [Expr], after: Option<Span>) -> Outcome<()> {
        conjuncts.iter().try_for_each(|conjunct| {
            let site = Site { span: conjunct.span, check: Check::Assertion, related: after };
            self.require(conjunct, ErrorKind::AssertionNotSatisfied, site)
        })
    }

    #[cold]
    fn note_reached(&mut self, Instruction { kind, span }: &Instruction) {
        self.reached.insert(*span);
        let is_written =
            !matches!(kind, InstructionKind::Block(_) | InstructionKind::Assert(_, Some(_)));
        if self.options.traces && self.depth == 0 && is_written {
            self.note_moment(*span);
        }
    }

    #[inline(never)]
    fn repeat(&mut self, looping: &'p Loop) -> Outcome<()> {
        let checks = self.options.checks;
        let variant = looping.variant.as_ref().filter(|_| checks);
        let is_watched = self.options.snapshots || self.options.finds_cycles;
        let (mut occasion, mut history) = (Check::InvariantOnEntry, Default::default());
        loop {
            for (conjunct, error) in looping.invariants.iter().filter(|_| checks) {
                self.require(
                    conjunct,
                    *error,
                    Site::between(occasion, conjunct.span, looping.keyword),
                )?;
            }
            let goes_on = self.truth(&looping.guard)?;
            if is_watched {
                self.watch(looping, goes_on, &mut history)?;
            }
            if !goes_on {
                return Ok(());
            }
            self.step(looping.keyword)?;
            if let Some(variant) = variant {
                let before = self.measure(variant)?;
                self.block(&looping.body)?;
                let after = self.measure(variant)?;
                self.require_decrease(
                    &before,
                    &after,
                    Site::new(Check::LoopVariant, variant.span),
                )?;
            } else {
                self.block(&looping.body)?;
            }
            occasion = Check::InvariantKept;
        }
    }
}
