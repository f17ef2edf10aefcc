//! Instructions, and the paths on which an error travels to its handler.

use lingua_language::program::{Expr, ExprKind, Instruction, InstructionKind};
use lingua_language::{Check, ErrorKind, Site, sql};

use crate::executor::{ErrorSet, Escape, Executor};
use crate::{Obligation, Point, Probe};

/// The errors that an instruction might handle. A word that has to be computed might name any, or
/// replace any by its own.
fn handled_by(instruction: &Instruction) -> ErrorSet {
    let InstructionKind::IfError(word, _) = &instruction.kind else { return ErrorSet::default() };
    ErrorSet::of(ErrorKind::handleable().filter(|error| match &word.kind {
        ExprKind::Word(name) => **name == *error.name(),
        _ => true,
    }))
}

impl<'t, 'p> Executor<'t, 'p> {
    pub fn block(&mut self, block: &'p [Instruction]) {
        let (outer, first_escape) = (self.context.caught, self.escapes.len());
        // What the handlers after each instruction might catch.
        let mut caught_after = vec![outer; block.len()];
        for position in (1..block.len()).rev() {
            caught_after[position - 1] = caught_after[position].union(handled_by(&block[position]));
        }
        for (position, instruction) in block.iter().enumerate() {
            self.context.caught = caught_after[position];
            match &instruction.kind {
                InstructionKind::IfError(word, handler) => {
                    self.handle(first_escape, handled_by(instruction), word, handler)
                }
                _ if self.is_dead() && !self.is_in_own_code() => {}
                InstructionKind::While(_) => {
                    self.execute(instruction);
                    self.probe(&block[position + 1..]);
                }
                _ => self.execute(instruction),
            }
        }
        self.context.caught = outer;
    }

    /// A block that runs only sometimes.
    pub fn conditional_block(&mut self, block: &'p [Instruction]) {
        self.probe(block);
        self.block(block);
    }

    fn probe(&mut self, block: &[Instruction]) {
        // `asr false rsa` is how a user says that a branch is meant to be unreachable.
        let does_work = |instruction: &Instruction| {
            !matches!(instruction.kind, InstructionKind::Skip | InstructionKind::Assert(..))
        };
        let code = block
            .split(|instruction| matches!(instruction.kind, InstructionKind::IfError(..)))
            .next()
            .unwrap_or_default();
        if let (Some(first), Some(last)) = (code.first(), code.last())
            && self.is_in_own_code()
            && self.frame.is_code
            && code.iter().any(does_work)
        {
            self.probes.push(Probe { first: first.span, last: last.span, point: self.point() });
        }
    }

    fn execute(&mut self, instruction: &'p Instruction) {
        let span = instruction.span;
        self.spend_fuel();
        match &instruction.kind {
            InstructionKind::Skip | InstructionKind::IfError(..) => {}
            InstructionKind::Assign(assignment) => {
                let value = self.assigned_value(assignment, span);
                self.write(assignment.target, value);
            }
            InstructionKind::GhostAssign(assignment) => {
                let (value, succeeds) = self.unlimited(|this| {
                    this.defined_where(|this| this.assigned_value(assignment, span))
                });
                self.check(
                    succeeds,
                    ErrorKind::AssertionNotSatisfied,
                    Site::new(Check::Ghost, span),
                );
                self.write(assignment.target, value);
            }
            InstructionKind::If(guard, then, otherwise) => {
                let guard = self.boolean(guard);
                self.branch(
                    guard,
                    |this| this.conditional_block(then),
                    |this| this.conditional_block(otherwise),
                );
            }
            InstructionKind::While(looping) => self.repeat(looping),
            InstructionKind::ReplaceYoke(slot, replacement) => {
                self.replace_yoke(*slot, *replacement, span)
            }
            InstructionKind::Call(call) => drop(self.call(call, span)),
            InstructionKind::Use(call) => self.use_lemma(call, span),
            InstructionKind::Assert(conjuncts, after) => {
                for conjunct in conjuncts.iter() {
                    let site =
                        Site { span: conjunct.span, check: Check::Assertion, related: *after };
                    self.require(conjunct, ErrorKind::AssertionNotSatisfied, site);
                }
            }
            InstructionKind::Block(block) => match sql::transaction(self.program, block) {
                Some(block) => self.transaction(block),
                None => self.block(block),
            },
        }
    }

    /// `if-error`, for the escapes from `first_escape` on, which are those of its own block.
    fn handle(
        &mut self,
        first_escape: usize,
        handled: ErrorSet,
        word: &'p Expr,
        handler: &'p [Instruction],
    ) {
        let (offered, passing): (Vec<_>, Vec<_>) =
            self.escapes.drain(first_escape..).partition(|escape| handled.contains(escape.kind));
        self.escapes.extend(passing);
        if offered.is_empty() && !self.is_in_own_code() {
            return;
        }
        let clean_reach = std::mem::replace(&mut self.reach, self.terms.bool(false));
        let clean_readings = self.frame.readings.clone();
        offered.iter().for_each(|escape| self.join(escape.reach, escape.reach, &escape.readings));

        if !matches!(word.kind, ExprKind::Word(_)) {
            let word = self.evaluate(word);
            let has_word = self.reach;
            let mut matches = vec![];
            for escape in offered {
                let is_named = word.equals(self.terms.text(escape.kind.name()));
                matches.push(escape.reach & is_named);
                self.pass_on(Escape { reach: escape.reach & has_word & !is_named, ..escape });
            }
            self.reach = has_word & self.terms.any(matches);
        }
        self.conditional_block(handler);
        self.join(clean_reach, clean_reach, &clean_readings);
    }

    /// An error that a handler did not take goes on to the next, or must be shown not to occur.
    fn pass_on(&mut self, escape: Escape<'t>) {
        if self.context.in_condition || self.context.caught.contains(escape.kind) {
            return self.escapes.push(escape);
        }
        let Escape { kind, site, via, reach, .. } = escape;
        let point = Point { reach, last_fact: self.last_fact };
        let (goal, cuts_before) = (self.terms.bool(false), self.cuts.len());
        self.obligations.push(Obligation {
            kind,
            site,
            via,
            point,
            goal,
            cuts_before,
            limitation: None,
        });
    }
}
