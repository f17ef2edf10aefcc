//! What an obligation assumes and what it shows, in the words of the source.
//!
//! The formulas that were proved are in `--emit-smt`. This retells them for a reader: the types and
//! the precondition, then the guards, invariants and instructions on the way to the place.

use lingua_verifier::language::program::{
    Arithmetic, Connective, Expr, ExprKind, Instruction, InstructionKind, Loop, Operation, Program,
    Role, Routine, changed_variables, walk_block,
};
use lingua_verifier::language::syntax::Outline;
use lingua_verifier::language::{Check, ErrorKind, Sources, Span, sql};
use lingua_verifier::{ObligationReport, UnitReport};

/// The longest text of one instruction that is quoted.
const MAX_QUOTED: usize = 240;

/// The last of the facts that lead to a place.
pub type Point = Option<usize>;

pub struct Fact {
    pub source: &'static str,
    pub text: String,
    pub before: Point,
}

/// The facts at the start of a stretch of text, and at its end.
struct Stretch {
    span: Span,
    start: Point,
    end: Point,
}

struct Looping<'c> {
    looping: &'c Loop,
    entry: Point,
    after_turn: Point,
}

pub struct Context<'c> {
    program: &'c Program,
    routine: &'c Routine,
    unit: &'c UnitReport,
    sources: &'c Sources,
    outline: Option<&'c Outline>,
    pub facts: Vec<Fact>,
    stretches: Vec<Stretch>,
    loops: Vec<Looping<'c>>,
    end: Point,
}

impl<'c> Context<'c> {
    pub fn new(
        program: &'c Program,
        unit: &'c UnitReport,
        sources: &'c Sources,
        outline: Option<&'c Outline>,
    ) -> Context<'c> {
        let routine = &program[unit.id];
        let mut context = Context {
            program,
            routine,
            unit,
            sources,
            outline,
            facts: vec![],
            stretches: vec![],
            loops: vec![],
            end: None,
        };
        let mut point = None;
        for parameter in routine.parameters().iter().filter(|each| each.role != Role::Output) {
            point = context.add(point, "type", context.declaration(parameter.span));
        }
        for link in routine.links.iter().filter(|link| link.is_declared) {
            point = context.add(point, "reference", link.reference.to_string());
        }
        for conjunct in &routine.pre {
            point = context.condition(
                point,
                if routine.claim.is_some() { "whenever" } else { "pre" },
                conjunct,
            );
        }
        context.end = context.block(point, &routine.body);
        if let Some((_, value)) = &routine.result {
            context.stretches.push(Stretch {
                span: value.span,
                start: context.end,
                end: context.end,
            });
            context.operands(context.end, value);
            context.end = context.add(
                context.end,
                "then",
                format!("result := {}", context.quote(value.span)),
            );
        }
        routine.post.iter().fold(context.end, |point, conjunct| {
            context.condition(point, "earlier post", conjunct)
        });
        context
    }

    fn quote(&self, span: Span) -> String {
        let text = self.sources.text(span);
        match text.char_indices().nth(MAX_QUOTED) {
            Some((end, _)) => format!("{} …", &text[..end]),
            None => text.to_owned(),
        }
    }

    /// A variable with its type as it was written, yokes and all.
    fn declaration(&self, name: Span) -> String {
        let symbol = self
            .outline
            .and_then(|outline| outline.symbols.iter().find(|symbol| symbol.name.span == name));
        symbol.map_or(self.quote(name), |symbol| symbol.summary.clone())
    }

    fn add(&mut self, before: Point, source: &'static str, text: String) -> Point {
        self.facts.push(Fact { source, text, before });
        Some(self.facts.len() - 1)
    }

    fn condition(&mut self, start: Point, source: &'static str, condition: &Expr) -> Point {
        self.operands(start, condition);
        let span = condition.span;
        let end = self.add(start, source, self.quote(span));
        self.stretches.push(Stretch { span, start, end });
        end
    }

    fn denied(&mut self, point: Point, source: &'static str, guard: &Expr) -> Point {
        self.add(point, source, format!("not ({})", self.quote(guard.span)))
    }

    /// An operand that is not always evaluated may assume that it is.
    fn operands(&mut self, point: Point, expr: &Expr) {
        let (decisive, guarded): (&Expr, Vec<(bool, &Expr)>) = match &expr.kind {
            ExprKind::Connective(how, left, right) if *how != Connective::Iff => {
                (left, vec![(*how != Connective::Or, right)])
            }
            ExprKind::If(parts) => (&parts[0], vec![(true, &parts[1]), (false, &parts[2])]),
            _ => {
                return expr
                    .operands()
                    .into_iter()
                    .for_each(|operand| self.operands(point, operand));
            }
        };
        self.operands(point, decisive);
        for (holds, operand) in guarded {
            let start = if holds {
                self.add(point, "guard", self.quote(decisive.span))
            } else {
                self.denied(point, "guard", decisive)
            };
            self.stretches.push(Stretch { span: operand.span, start, end: start });
            self.operands(start, operand);
        }
    }

    fn block(&mut self, entry: Point, block: &'c [Instruction]) -> Point {
        block.iter().enumerate().fold(entry, |start, (position, instruction)| {
            if let InstructionKind::IfError(word, handler) = &instruction.kind {
                let before = block[..position]
                    .last()
                    .map_or("skip".into(), |last| self.quote(block[0].span.to(last.span)));
                let begun = self.add(entry, "a first part of", before);
                let raised = self.add(begun, "up to the error", self.quote(word.span));
                self.block(raised, handler);
            }
            let end = self.instruction(start, instruction);
            self.stretches.push(Stretch { span: instruction.span, start, end });
            end
        })
    }

    fn instruction(&mut self, start: Point, instruction: &'c Instruction) -> Point {
        if !matches!(instruction.kind, InstructionKind::While(_) | InstructionKind::Assert(..)) {
            instruction.expressions().into_iter().for_each(|expr| self.operands(start, expr));
        }
        match &instruction.kind {
            InstructionKind::Skip => return start,
            _ if self.is_bookkeeping(instruction) => return start,
            InstructionKind::Block(block) => return self.block(start, block),
            InstructionKind::While(looping) => return self.repeat(start, looping),
            InstructionKind::Assert(conjuncts, _) => {
                return conjuncts
                    .iter()
                    .fold(start, |point, each| self.condition(point, "asr", each));
            }
            InstructionKind::If(guard, then, otherwise) => {
                let (holds, fails) = (
                    self.add(start, "guard", self.quote(guard.span)),
                    self.denied(start, "guard", guard),
                );
                self.block(holds, then);
                self.block(fails, otherwise);
            }
            InstructionKind::Call(call) | InstructionKind::Use(call) => {
                let (called, callee) = (
                    self.add(start, "then", self.quote(instruction.span)),
                    &self.program[call.callee],
                );
                return callee.post.iter().fold(called, |point, each| {
                    self.add(
                        point,
                        "its post",
                        format!("{}   # of {}", self.quote(each.span), heading(callee)),
                    )
                });
            }
            _ => {}
        }
        self.add(start, "then", self.quote(instruction.span))
    }

    /// What SQL is restored to beyond what was written.
    fn is_bookkeeping(&self, instruction: &Instruction) -> bool {
        match &instruction.kind {
            InstructionKind::Assign(assignment) => {
                self.routine.variables[assignment.target.0].is_hidden
            }
            InstructionKind::Call(call) => matches!(
                self.program.operation(call.callee),
                Some(sql::Operation::Begin | sql::Operation::Require(_))
            ),
            _ => false,
        }
    }

    fn repeat(&mut self, entry: Point, looping: &'c Loop) -> Point {
        let changed = changed_variables(&looping.body)
            .into_iter()
            .map(|slot| &self.routine.variables[slot.0])
            .filter(|own| !own.is_hidden)
            .map(|own| own.name.as_str());
        let mut head = self.add(entry, "the loop changes", changed.collect::<Vec<_>>().join(", "));
        for (conjunct, _) in &looping.invariants {
            head = self.add(head, "invariant", self.quote(conjunct.span));
        }
        for inferred in self.inferred(looping.keyword).0 {
            head = self.add(head, "inferred invariant", inferred.clone());
        }
        let inside = self.condition(head, "guard", &looping.guard);
        let after_turn = self.block(inside, &looping.body);
        self.loops.push(Looping { looping, entry, after_turn });
        self.denied(head, "after the loop", &looping.guard)
    }

    /// The invariants and the variant.
    fn inferred(&self, place: Span) -> (&'c [String], &'c [String]) {
        let own = self.unit.inferred.iter().find(|each| each.span == place);
        own.map_or((&[], &[]), |own| (&own.invariants, &own.decreases))
    }

    fn loop_of(&self, obligation: &ObligationReport) -> Option<&Looping<'c>> {
        let place = obligation.site.related.unwrap_or(obligation.site.span.marked(false));
        let is_its = |own: &&Looping<'_>| {
            own.looping.keyword == place
                || own.looping.variant.as_ref().is_some_and(|variant| variant.span == place)
        };
        self.loops.iter().find(is_its).filter(|_| obligation.via.is_empty())
    }

    pub fn point(&self, obligation: &ObligationReport) -> Point {
        let site = obligation.site;
        let innermost = |place: Span| {
            self.stretches
                .iter()
                .filter(|each| each.span.contains(place))
                .min_by_key(|each| each.span.range().len())
        };
        match (site.check, self.loop_of(obligation), site.related) {
            (Check::InvariantOnEntry, Some(own), _) => own.entry,
            (Check::InvariantKept | Check::LoopVariant, Some(own), _) => own.after_turn,
            (Check::Assertion, _, Some(after)) if obligation.via.is_empty() => {
                innermost(after).map_or(self.end, |own| own.end)
            }
            _ => innermost(*obligation.via.first().unwrap_or(&site.span))
                .map_or(self.end, |own| own.start),
        }
    }

    /// What the obligation at this position of the unit was to show.
    pub fn goal(&self, position: usize) -> String {
        let obligation = &self.unit.obligations[position];
        let (site, text) = (obligation.site, self.quote(obligation.site.span));
        let variant = |written: Option<Span>, place: Span| match (
            written.filter(|span| !span.is_marked()),
            self.inferred(place).1,
        ) {
            (Some(span), _) => format!("decreases {}", self.quote(span)),
            (None, []) => "decreases …".into(),
            (None, inferred) => format!("decreases {}", inferred.join(", ")),
        };
        match (site.check, site.related) {
            (Check::InvariantOnEntry | Check::InvariantKept, Some(keyword))
                if site.span.is_marked() =>
            {
                let earlier = self.unit.obligations[..position]
                    .iter()
                    .filter(|each| each.site == site)
                    .count();
                self.inferred(keyword).0.get(earlier).cloned().unwrap_or(text)
            }
            (Check::LoopVariant, _) => self.loop_of(obligation).map_or(text, |own| {
                variant(own.looping.variant.as_ref().map(|each| each.span), own.looping.keyword)
            }),
            (Check::CallVariant, related) => {
                format!("{}   # at {text}", variant(related, self.routine.span))
            }
            (Check::Constraint, Some(constraint)) => {
                format!("{}   # of each row, after: {text}", self.quote(constraint))
            }
            (Check::Precondition, Some(conjunct)) => {
                format!("{}   # of the arguments in {text}", self.quote(conjunct))
            }
            (Check::Store | Check::CopyBack, Some(name))
                if self
                    .routine
                    .variables
                    .iter()
                    .any(|own| own.span == name && !own.replacements.is_empty()) =>
            {
                format!(
                    "{text}   # must fit the last `yoke {}` that was run, or else: {}",
                    self.quote(name),
                    self.declaration(name)
                )
            }
            (Check::Store | Check::CopyBack, Some(name)) => {
                format!("{text}   # must fit: {}", self.declaration(name))
            }
            (Check::Operation, _) if obligation.kind == ErrorKind::Overflow => {
                format!("abs({text}) <= limit")
            }
            (Check::Operation | Check::ReferenceInput, _) => {
                self.operation(site.span, obligation.kind).unwrap_or(format!("defined({text})"))
            }
            _ => text,
        }
    }

    /// When the commonest operations have a value.
    fn operation(&self, span: Span, kind: ErrorKind) -> Option<String> {
        let mut found = None;
        walk_block(&self.routine.body, &mut |instruction| {
            let own = instruction.expressions().into_iter().filter(|expr| expr.span.contains(span));
            own.for_each(|expr| {
                expr.walk(&mut |part| found = found.or(Some(part).filter(|part| part.span == span)))
            });
        });
        let text = |expr: &Expr| self.quote(expr.span);
        Some(match (&found?.kind, kind) {
            (ExprKind::Index(whole, index), ErrorKind::IndexOutOfRange) => {
                format!("1 <= {} <= size({})", text(index), text(whole))
            }
            (ExprKind::Arithmetic(_, _, divisor), ErrorKind::DivisionByZero) => {
                format!("{} <> 0", text(divisor))
            }
            (ExprKind::Arithmetic(Arithmetic::Power, _, exponent), ErrorKind::NaturalExpected) => {
                format!("({}) is natural", text(exponent))
            }
            (
                ExprKind::Apply(
                    Operation::Top | Operation::Pop | Operation::Least | Operation::Greatest,
                    all,
                ),
                ErrorKind::EmptyCollection,
            ) => format!("size({}) > 0", text(&all[0])),
            _ => return None,
        })
    }
}

/// A routine with the names that its contract speaks of.
fn heading(routine: &Routine) -> String {
    let names: Vec<&str> = routine.parameters().iter().map(|each| each.name.as_str()).collect();
    format!("{}({})", routine.name, names.join(", "))
}
