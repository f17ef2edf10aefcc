//! The rules that change a correct program's annotations and expressions.
//!
//! These rules, and those on variables, argue that the new program makes the same run. That can
//! fail where a handler tells one error from another, or `limit` tells code from a condition. There
//! the whole new program is a further side condition.

use lingua_language::program::{Comparison, Connective};
use lingua_language::syntax::instructions;
use lingua_language::syntax::tree::{Expr, Instruction, InstructionKind, Position};

use super::constructors::marked;
use super::stretch::common_steps;
use super::{Cause, Inference, Refusal, Scope, Statement, Stretch, Triple, all_of, rule};

impl Triple {
    /// Starts a transformation. What a hole will hold is unknown, so it cannot be transformed.
    pub(super) fn transformation(&self, name: &'static str) -> Result<Inference, Refusal> {
        let inference = rule(name, [self]);
        inference.requires(!self.has_holes(), "the program has holes")?;
        Ok(inference)
    }

    fn holds(&self, test: fn(&InstructionKind) -> bool) -> bool {
        instructions(self.code()).iter().any(|instruction| test(&instruction.kind))
    }

    fn has_handler(&self) -> bool {
        self.holds(|kind| matches!(kind, InstructionKind::IfError(..)))
    }

    pub(super) fn tells_errors_apart(&self) -> bool {
        self.has_handler() || self.scope().theory.library().limit().is_some()
    }

    /// ```text
    /// {P} S {Q}    C is true there in every run from P
    /// ────────────────────────────────────────────────
    ///       {P} S with `asr C` there {Q}
    /// ```
    /// A true assertion changes nothing. A zone's is proved at each place where it is checked.
    pub fn assert(
        &self,
        condition: &Expr,
        position: Position,
        stretch: &Stretch,
    ) -> Result<Triple, Refusal> {
        let inference = self.transformation(if position == Position::Throughout {
            "zone"
        } else {
            "assertion"
        })?;
        let with = |condition: Expr| {
            inference.edit(self, stretch, |mut block| {
                let (span, steps) = (condition.span, common_steps(&block));
                let added = |kind: InstructionKind| Instruction { steps, ..kind.at(span) };
                match position {
                    Position::Before => block.insert(0, added(InstructionKind::Assert(condition))),
                    Position::After => block.push(added(InstructionKind::Assert(condition))),
                    Position::Throughout => {
                        return vec![added(InstructionKind::Zone(condition, block))];
                    }
                }
                block
            })
        };
        let (code, probe) = (with(condition.clone())?, with(marked(condition))?);
        let is_true = self
            .scope()
            .adds("the assertion is true there", self.pre(), probe)
            .saying(format!("{condition}, in every run"));
        let statement = self.scope().statement(self.pre(), code, self.post());
        inference.provided([is_true]).proved_anew(self.has_handler(), statement)
    }

    /// ```text
    /// {P} S {Q}    each annotation that holds C is weakly equivalent to itself with D for C
    /// ─────────────────────────────────────────────────────────────────────────────────────
    ///                              {P} S {Q} with D for C
    /// ```
    /// Only whether an annotation is true matters, so it may be false where it was an error. `C` is
    /// one or more of its conjuncts: under `not` that difference would matter. With no stretch, `P`
    /// and `Q` are annotations too.
    pub fn restate(
        &self,
        old: &[Expr],
        new: &[Expr],
        stretch: Option<&Stretch>,
    ) -> Result<Triple, Refusal> {
        let (inference, old) = (self.transformation("restatement")?, all_of([old]));
        let mut equivalences = vec![];
        let mut restate = |scope: &Scope, annotation: &mut Vec<Expr>| {
            let before = all_of([&annotation[..]]);
            let first = before.iter().position(|conjunct| old.contains(conjunct));
            let Some(first) = first.filter(|_| old.iter().all(|each| before.contains(each))) else {
                return;
            };
            let rest: Vec<Expr> =
                before[first..].iter().filter(|each| !old.contains(each)).cloned().collect();
            *annotation = all_of([&before[..first], new, &rest]);
            equivalences.push(scope.implies(
                "the old condition gives the new one",
                &before,
                annotation,
            ));
            equivalences.push(scope.implies(
                "the new condition gives the old one",
                annotation,
                &before,
            ));
        };
        let (mut pre, mut post) = (self.pre().to_vec(), self.post().to_vec());
        if stretch.is_none() {
            restate(&Scope { given: vec![], ..self.scope().clone() }, &mut pre);
            restate(&self.end(), &mut post);
        }
        let code = inference.edit(
            self,
            stretch.unwrap_or(&Stretch::whole(self.code())),
            |mut block| {
                edit_annotations(&mut block, &mut |annotation| restate(self.scope(), annotation));
                block
            },
        )?;
        inference.requires(
            !equivalences.is_empty(),
            format_args!("no annotation there holds `{}`", Expr::all(old)),
        )?;
        // An equivalence may rest on a yoke that the variable no longer has at the annotation.
        let replaces_yokes = self.holds(|kind| matches!(kind, InstructionKind::Yoke(..)));
        inference
            .provided(equivalences)
            .proved_anew(replaces_yokes, self.scope().statement(&pre, code, &post))
    }

    /// ```text
    /// {P} S {Q}    wherever a run from P evaluates an expression that holds e,
    ///              that is strongly equivalent to itself with f for e
    /// ────────────────────────────────────────────────────────────────────────
    ///                   {P} S with f for e in its code {Q}
    /// ```
    /// Each instruction gets the value that it got before. Weak equivalence would not do: a guard
    /// that was false might become an error.
    pub fn replace(&self, old: &Expr, new: &Expr, stretch: &Stretch) -> Result<Triple, Refusal> {
        let inference = self.transformation("replacement")?;
        let mut probe = vec![];
        let code = inference.edit(self, stretch, |mut block| {
            probe = replace_in_block(&mut block, old, new);
            block
        })?;
        inference.requires(
            code != self.code(),
            format_args!("the code there does not hold `{old}` where it can be replaced"),
        )?;
        let probe = inference.edit(self, stretch, |_| probe)?;
        let agrees = self.scope().adds("the two expressions agree there", self.pre(), probe);
        let agrees = agrees.saying(format!("{old} strongly-equivalent {new}, in every run"));
        let statement = self.scope().statement(self.pre(), code, self.post());
        inference.provided([agrees]).proved_anew(self.tells_errors_apart(), statement)
    }
}

impl Inference {
    pub(super) fn edit(
        &self,
        triple: &Triple,
        stretch: &Stretch,
        change: impl FnOnce(Vec<Instruction>) -> Vec<Instruction>,
    ) -> Result<Vec<Instruction>, Refusal> {
        let missing = || self.refusal(Cause::Shape("the program has no such stretch".into()));
        stretch.edit(triple.code(), change).ok_or_else(missing)
    }

    pub(super) fn proved_anew(
        self,
        is_needed: bool,
        statement: Statement,
    ) -> Result<Triple, Refusal> {
        let Statement { scope, pre, code, post } = &statement;
        let anew = is_needed
            .then(|| scope.runs("the changed program is correct", pre, code.clone(), post));
        self.provided(anew).yields(statement)
    }
}

/// Shows `edit` the conjuncts of each assertion and zone, and each loop's invariants.
pub(super) fn edit_annotations(block: &mut [Instruction], edit: &mut impl FnMut(&mut Vec<Expr>)) {
    for instruction in block {
        match &mut instruction.kind {
            InstructionKind::While { invariants, .. } => edit(invariants),
            InstructionKind::Assert(condition) | InstructionKind::Zone(condition, _) => {
                let mut conjuncts = vec![condition.clone()];
                edit(&mut conjuncts);
                *condition = Expr::all(conjuncts);
            }
            _ => {}
        }
        instruction.blocks_mut().into_iter().for_each(|inner| edit_annotations(inner, edit));
    }
}

/// Replaces, and yields the old block with an assertion that each change makes no difference.
fn replace_in_block(block: &mut [Instruction], old: &Expr, new: &Expr) -> Vec<Instruction> {
    use InstructionKind::{Assert, Assign, Call, If, While};
    let mut probe = vec![];
    for instruction in block {
        let mut original = instruction.clone();
        let evaluated = match &instruction.kind {
            // This is how a register gets its first value.
            Assign(name, _, value) if value == old && new.as_variable() == Some(name) => 0,
            Assign(..) | Call(..) | If(..) => usize::MAX,
            While { .. } => 1,
            _ => 0,
        };
        let mut agreements = vec![];
        for expr in instruction.expressions_mut().into_iter().take(evaluated) {
            let before = expr.clone();
            replace_in(expr, old, new);
            let [had, has] = [&before, &*expr].map(|side| side.clone().within("defined"));
            let same = before.clone().compared(Comparison::Equal, expr.clone());
            let mut agreement = had.joined(Connective::Or, has).joined(Connective::Implies, same);
            agreement.span = before.span;
            agreements.extend((before != *expr).then(|| marked(&agreement)));
        }
        for (inner, probed) in instruction.blocks_mut().into_iter().zip(original.blocks_mut()) {
            *probed = replace_in_block(inner, old, new);
        }
        match &mut original.kind {
            While { invariants, .. } => invariants.extend(agreements),
            _ => probe.extend(agreements.into_iter().map(|each| Assert(each).at(instruction.span))),
        }
        probe.push(original);
    }
    probe
}

fn replace_in(expr: &mut Expr, old: &Expr, new: &Expr) {
    if expr == old {
        *expr = new.clone();
    } else {
        expr.operands_mut().into_iter().for_each(|operand| replace_in(operand, old, new));
    }
}
