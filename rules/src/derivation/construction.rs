//! Builds the triple of a construction, and calculates the conditions between its parts.
//!
//! What is known travels forward, and what is needed travels backward. An assignment or a
//! conditional calculates its precondition from what is needed after it. A part that cannot, such
//! as a hole or a call, takes what is known. A loop takes its invariant, and what is known of the
//! variables that it leaves alone.

use std::collections::BTreeMap;

use lingua_language::Span;
use lingua_language::syntax::instructions;
use lingua_language::syntax::tree::{
    Construction, ConstructionKind, Expr, Instruction, InstructionKind, Name,
};

use super::sketch::Sketcher;
use super::{Hole, Outcome, Place, Seams};
use crate::calculus::{Calculator, kept, tidied};
use crate::kernel::{Refusal, Scope, Triple, all_of};

pub(super) struct Builder<'b> {
    sketcher: &'b Sketcher<'b>,
    seams: Seams,
    outcome: &'b mut Outcome,
    /// The innermost step and loop around the part being built.
    step: Option<Name>,
    decreases: Vec<Expr>,
    /// The steps that have been built, with the triples of those that do not depend on their use.
    built: BTreeMap<String, Option<Triple>>,
}

/// Where a part stands.
#[derive(Clone, Copy)]
struct Context<'c> {
    scope: &'c Scope,
    known: &'c [Expr],
    needed: &'c [Expr],
}

impl<'b> Builder<'b> {
    pub fn new(sketcher: &'b Sketcher<'b>, seams: Seams, outcome: &'b mut Outcome) -> Builder<'b> {
        Builder { sketcher, seams, outcome, step: None, decreases: vec![], built: BTreeMap::new() }
    }

    /// The development's construction from `pre`, of which the scope does not already give `known`.
    pub fn whole(
        &mut self,
        scope: &Scope,
        pre: &[Expr],
        known: &[Expr],
        post: Option<&[Expr]>,
    ) -> Triple {
        let development = self.sketcher.development;
        let construction = &development.construction;
        let needed =
            post.map_or_else(|| self.gives(construction, scope, known), |post| all_of([post]));
        let triple = self.build(construction, Context { scope, known, needed: &needed });
        let start = match &construction.kind {
            ConstructionKind::Sequence(parts) => parts.first().unwrap_or(construction),
            _ => construction,
        };
        let triple = self.start_from(start.span, triple, pre);
        for step in &development.steps {
            if !self.built.contains_key(&step.name.text) {
                self.alone(&step.name, scope, &[]);
            }
        }
        triple
    }

    fn place(&self, span: Span) -> Place {
        Place { span, step: self.step.clone() }
    }

    /// The rule's conclusion, or else the hole that `instead` makes.
    fn apply(
        &mut self,
        span: Span,
        result: Result<Triple, Refusal>,
        instead: impl FnOnce() -> Triple,
    ) -> Triple {
        self.outcome.note(self.place(span), result).unwrap_or_else(instead)
    }

    fn start_from(&mut self, span: Span, triple: Triple, pre: &[Expr]) -> Triple {
        if triple.pre() == all_of([pre]) {
            return triple;
        }
        self.apply(span, triple.strengthen(pre), || {
            triple.scope().hole(pre, triple.code().to_vec(), triple.post())
        })
    }

    /// If what is needed does not follow, its part about unchanged variables may hold beforehand.
    fn end_in(&mut self, span: Span, triple: Triple, needed: &[Expr]) -> Triple {
        if triple.post() == all_of([needed]) {
            return triple;
        }
        let mut unchanged = kept(triple.scope(), needed, triple.code());
        unchanged.retain(|each| needed.contains(each) && !triple.post().contains(each));
        let framed = |refusal| match unchanged.is_empty() {
            true => Err(refusal),
            false => triple.frame(&unchanged)?.weaken(needed),
        };
        let result = triple.weaken(needed).or_else(framed);
        self.apply(span, result, || {
            triple.scope().hole(triple.pre(), triple.code().to_vec(), needed)
        })
    }

    /// What is known after the construction.
    fn gives(&self, construction: &Construction, scope: &Scope, known: &[Expr]) -> Vec<Expr> {
        let (calculator, code) = (Calculator::new(scope), || self.sketcher.code(construction));
        let of_step = |name: &Name| {
            let (step, left) = (self.sketcher.step(name), kept(scope, known, &code()));
            match (step.pre.is_empty(), step.post.is_empty()) {
                (_, false) => tidied(all_of([&left[..], &step.post])),
                (false, true) => {
                    self.gives(&step.construction, scope, &all_of([&left[..], &step.pre]))
                }
                (true, true) => self.gives(&step.construction, scope, known),
            }
        };
        match &construction.kind {
            ConstructionKind::Sequence(parts) => {
                self.along(parts, scope, known).pop().map(|(_, known)| known).unwrap_or_default()
            }
            ConstructionKind::If(guard, then, otherwise) => {
                let [first, second] = [(guard.clone(), then), (guard.clone().negated(), otherwise)]
                    .map(|(case, branch)| self.gives(branch, scope, &all_of([known, &[case]])));
                calculator.joined(&first, &second)
            }
            ConstructionKind::Step(name) => of_step(name),
            ConstructionKind::Both(first, second) => {
                all_of([&of_step(first)[..], &of_step(second)])
            }
            ConstructionKind::Frame(name, frame) => {
                all_of([&of_step(name)[..], std::slice::from_ref(frame)])
            }
            ConstructionKind::Hole(_) => kept(scope, known, &code()),
            _ => calculator.consequences(known, &code()),
        }
    }

    /// The scope and what is known before each part, and after the last.
    fn along(
        &self,
        parts: &[Construction],
        scope: &Scope,
        known: &[Expr],
    ) -> Vec<(Scope, Vec<Expr>)> {
        let mut states = vec![(scope.clone(), known.to_vec())];
        for part in parts {
            let (scope, known) = &states[states.len() - 1];
            states.push((scope.after(&self.sketcher.code(part)), self.gives(part, scope, known)));
        }
        states
    }

    /// A triple whose postcondition is what is needed.
    fn build(&mut self, construction: &Construction, context: Context<'_>) -> Triple {
        let (Context { scope, known, needed }, span) = (context, construction.span);
        let sketcher = self.sketcher;
        let instead = || scope.hole(known, sketcher.code(construction), needed);
        match &construction.kind {
            ConstructionKind::Simple(instruction) => {
                let result = self.simple(instruction, context);
                let triple = self.apply(span, result, instead);
                self.end_in(span, triple, needed)
            }
            ConstructionKind::Sequence(parts) => self.sequence(parts, span, context),
            ConstructionKind::If(guard, then, otherwise) => {
                let result = self.conditional(construction, guard, [then, otherwise], context);
                self.apply(guard.span, result, instead)
            }
            ConstructionKind::While { guard, invariants, decreases, body } => {
                let frame = kept(scope, known, &sketcher.code(body));
                let head = tidied(all_of([&frame[..], invariants]));
                let frame: Vec<Expr> =
                    frame.into_iter().filter(|each| head.contains(each)).collect();
                let turn = all_of([&head[..], std::slice::from_ref(guard)]);
                let outer = std::mem::replace(&mut self.decreases, decreases.clone());
                let body = self.build(
                    body,
                    Context { scope, known: &turn, needed: &all_of([&invariants[..]]) },
                );
                self.decreases = outer;
                let result =
                    body.repeat(&frame, guard.clone(), invariants.clone(), decreases.clone());
                let exit = all_of([&head[..], &[guard.clone().negated()]]);
                let keyword = span.first("while".len());
                let triple = self.apply(keyword, result, || {
                    scope.hole(&head, sketcher.code(construction), &exit)
                });
                self.end_in(keyword, triple, needed)
            }
            ConstructionKind::Block(block) => {
                self.apply(span, scope.block(known, block.clone(), needed), instead)
            }
            ConstructionKind::Handled(block, word, handler) => {
                let handler =
                    self.build(handler, Context { known: &kept(scope, known, block), ..context });
                self.apply(span, handler.handle(known, block.clone(), word.clone()), instead)
            }
            ConstructionKind::Step(name) => {
                let triple = self.use_step(name, scope, known, Some(needed));
                self.in_context(span, triple, context)
            }
            ConstructionKind::Both(first, second) => {
                let [first, second] = [first, second].map(|name| self.alone(name, scope, known));
                if first.has_holes() || second.has_holes() {
                    return instead();
                }
                let triple = self.apply(span, first.conjoin(&second), instead);
                self.in_context(span, triple, context)
            }
            ConstructionKind::Frame(name, frame) => {
                let framed = self.alone(name, scope, known).frame(std::slice::from_ref(frame));
                let triple = self.apply(span, framed, instead);
                self.in_context(span, triple, context)
            }
            ConstructionKind::Hole(listed) => {
                let (pre, changes) =
                    (all_of([scope.facts(), known]), sketcher.changes(listed).to_vec());
                let hole =
                    Hole { pre, post: needed.to_vec(), changes, decreases: self.decreases.clone() };
                self.outcome.holes.push((self.place(span), hole));
                instead()
            }
            _ => instead(),
        }
    }

    fn simple(
        &mut self,
        instruction: &Instruction,
        context: Context<'_>,
    ) -> Result<Triple, Refusal> {
        let Context { scope, known, needed } = context;
        match &instruction.kind {
            _ if is_call(instruction, scope) => scope.call(known, instruction.clone(), needed),
            InstructionKind::Assign(..) => {
                let exact = scope.assignment(instruction.clone(), needed.to_vec())?;
                let readable = Calculator::new(scope).precondition(instruction, needed);
                // The readable form is only a suggestion, which the solver may not confirm.
                match exact.strengthen(&readable) {
                    Ok(confirmed) if readable != exact.pre() => {
                        self.outcome.applied.push((self.place(instruction.span), exact));
                        Ok(confirmed)
                    }
                    _ => Ok(exact),
                }
            }
            InstructionKind::Yoke(name, yoke) => scope.yoke(name, yoke.clone(), needed),
            InstructionKind::Assert(condition) => scope.assertion(known, condition.clone()),
            _ => scope.skip(needed),
        }
    }

    fn sequence(&mut self, parts: &[Construction], span: Span, context: Context<'_>) -> Triple {
        let parts = with_calls_joined(parts, context.scope);
        let states = self.along(&parts, context.scope, context.known);
        let mut triples: Vec<Triple> = vec![];
        for (part, (scope, known)) in parts.iter().zip(&states).rev() {
            let needed = triples.last().map_or(context.needed, Triple::pre).to_vec();
            triples.push(self.build(part, Context { scope, known, needed: &needed }));
        }
        triples.reverse();
        let result = match &triples[..] {
            [] => context.scope.skip(context.needed),
            [only] => return only.clone(),
            [first, rest @ ..] => Triple::sequence(first, rest),
        };
        let code = || triples.iter().flat_map(|triple| triple.code().to_vec()).collect();
        self.apply(span, result, || context.scope.hole(context.known, code(), context.needed))
    }

    fn conditional(
        &mut self,
        whole: &Construction,
        guard: &Expr,
        branches: [&Construction; 2],
        context: Context<'_>,
    ) -> Result<Triple, Refusal> {
        let (scope, code) = (context.scope, self.sketcher.code(whole));
        // Each conditional in a row would double the condition.
        if Calculator::is_unwieldy(context.needed)
            && is_plain(whole, scope)
            && scope.theory().library().limit().is_none()
        {
            return scope.block(
                &Calculator::unexpanded(&code, context.needed),
                code,
                context.needed,
            );
        }
        let cases =
            [guard.clone(), guard.clone().negated()].map(|case| all_of([context.known, &[case]]));
        let [then, otherwise] = [0, 1]
            .map(|side| self.build(branches[side], Context { known: &cases[side], ..context }));
        let pre = Calculator::new(scope).either(guard, then.pre(), otherwise.pre());
        Triple::conditional(&pre, guard.clone(), &then, &otherwise)
    }

    /// A step's own triple, with what is known of the variables that it leaves alone.
    fn in_context(&mut self, span: Span, triple: Triple, context: Context<'_>) -> Triple {
        let mut frame = kept(context.scope, context.known, triple.code());
        frame.retain(|each| !triple.post().contains(each));
        if frame.is_empty() || triple.post() == context.needed {
            return self.end_in(span, triple, context.needed);
        }
        let framed = self.apply(span, triple.frame(&frame), || triple.clone());
        self.end_in(span, framed, context.needed)
    }

    /// A step with its own postcondition, or else with what it gives.
    fn alone(&mut self, name: &Name, scope: &Scope, known: &[Expr]) -> Triple {
        self.use_step(name, scope, known, None)
    }

    fn use_step(
        &mut self,
        name: &Name,
        scope: &Scope,
        known: &[Expr],
        needed: Option<&[Expr]>,
    ) -> Triple {
        let step = self.sketcher.step(name);
        let is_closed = !step.pre.is_empty() && !step.post.is_empty();
        if let Some(Some(triple)) = self
            .built
            .get(&name.text)
            .filter(|built| built.as_ref().is_some_and(|t| t.scope() == scope))
        {
            return triple.named(name);
        }
        let known = match (step.pre.is_empty(), is_closed) {
            (true, _) => known.to_vec(),
            (false, true) => all_of([&step.pre[..]]),
            (false, false) => all_of([
                &kept(scope, known, &self.sketcher.code(&step.construction))[..],
                &step.pre,
            ]),
        };
        let needed = match needed {
            _ if !step.post.is_empty() => all_of([&step.post[..]]),
            Some(needed) => needed.to_vec(),
            None => self.gives(&step.construction, scope, &known),
        };
        let outer = self.step.replace(step.name.clone());
        let mut triple =
            self.build(&step.construction, Context { scope, known: &known, needed: &needed });
        if !step.pre.is_empty() {
            triple = self.start_from(step.name.span, triple, &known);
        }
        if self.seams == Seams::Asserted && !step.post.is_empty() {
            let seam = scope.after(triple.code()).assertion(&[], Expr::all(needed));
            triple = seam.and_then(|seam| Triple::sequence(&triple, &[seam])).unwrap_or(triple);
        }
        self.step = outer;
        self.built.insert(name.text.clone(), is_closed.then(|| triple.clone()));
        triple.named(name)
    }
}

/// Whether only a contract can say what the instruction does.
fn is_call(instruction: &Instruction, scope: &Scope) -> bool {
    match &instruction.kind {
        InstructionKind::Call(..) | InstructionKind::Use(..) => true,
        InstructionKind::Assign(..) => {
            instruction.expressions().into_iter().any(|e| scope.is_recursive(e))
        }
        _ => false,
    }
}

/// Whether it is written with nothing but assignments, `skip` and `if`.
fn is_plain(construction: &Construction, scope: &Scope) -> bool {
    let mut names_others = false;
    let code = construction.sketch(&mut |_| {
        names_others = true;
        vec![]
    });
    !names_others
        && instructions(&code).into_iter().all(|each| {
            matches!(
                each.kind,
                InstructionKind::Skip | InstructionKind::Assign(..) | InstructionKind::If(..)
            ) && !each.expressions().into_iter().any(|e| scope.is_recursive(e))
        })
}

/// A call starts from what is known, and the calculation may lose some of that on its way through
/// the assignments and calls just before. So these are proved together with it, as one block.
fn with_calls_joined(parts: &[Construction], scope: &Scope) -> Vec<Construction> {
    let straight = |part: &Construction| match &part.kind {
        ConstructionKind::Simple(each)
            if is_call(each, scope) || matches!(each.kind, InstructionKind::Assign(..)) =>
        {
            Some(each.clone())
        }
        _ => None,
    };
    let mut joined = vec![];
    for run in parts.chunk_by(|a, b| straight(a).is_some() && straight(b).is_some()) {
        let code: Vec<Instruction> = run.iter().filter_map(straight).collect();
        let length = code
            .iter()
            .rposition(|each| is_call(each, scope))
            .filter(|last| *last > 0)
            .map_or(0, |last| last + 1);
        if length > 0 {
            let span = run[0].span.to(run[length - 1].span);
            joined.push(Construction {
                kind: ConstructionKind::Block(code[..length].to_vec()),
                span,
            });
        }
        joined.extend_from_slice(&run[length..]);
    }
    joined
}
