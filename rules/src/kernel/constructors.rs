//! The rules that build a program from its parts.

use lingua_language::program::{Comparison, Connective};
use lingua_language::syntax::tree::{Expr, ExprKind, Instruction, InstructionKind, Name, Type};
use lingua_language::syntax::{changed_by, instructions};

use super::{
    Inference, Kind, Metacondition, Refusal, Scope, Triple, Variable, all_of, rule, survives,
};
use crate::calculus::within_limit;

const OTHER_SCOPE: &str = "its parts do not agree on the variables and their yokes";

impl Inference {
    fn requires_survival(&self, conditions: &[Expr], code: &[Instruction]) -> Result<(), Refusal> {
        conditions.iter().flat_map(Expr::conjuncts).try_for_each(|condition| {
            let complaint = format_args!("the code changes a variable of `{condition}`");
            self.requires(survives(condition, code), complaint)
        })
    }

    /// Which yoke a variable has after a block might depend on the path.
    fn requires_no_yoke(&self, code: &[Instruction]) -> Result<(), Refusal> {
        let has_yoke =
            instructions(code).iter().any(|i| matches!(i.kind, InstructionKind::Yoke(..)));
        self.requires(!has_yoke, "a `yoke` has a rule of its own, and may not stand in a block")
    }
}

impl Scope {
    /// ```text
    /// ────────────
    /// {C} skip {C}
    /// ```
    /// The state is unchanged.
    pub fn skip(&self, condition: &[Expr]) -> Result<Triple, Refusal> {
        rule("skip", []).yields(self.statement(condition, vec![], condition))
    }

    /// ```text
    /// ───────────────────────
    /// {P and C} asr C rsa {P and C}
    /// ```
    /// The assertion is true, so it changes nothing.
    pub fn assertion(&self, pre: &[Expr], condition: Expr) -> Result<Triple, Refusal> {
        let (both, span) = (all_of([pre, std::slice::from_ref(&condition)]), condition.span);
        let code = vec![InstructionKind::Assert(condition).at(span)];
        rule("assertion", []).yields(self.statement(&both, code, &both))
    }

    /// ```text
    /// ─────────────────────────
    /// {{x := e} @ C} x := e {C}
    /// ```
    /// The precondition is true only where `e` has a value, the store fits, and `C` is then true.
    /// Under `limit` code can overflow where a condition does not, so the precondition also bounds
    /// the numbers that `e` makes, and the triple is then a side condition.
    pub fn assignment(&self, assignment: Instruction, post: Vec<Expr>) -> Result<Triple, Refusal> {
        let mut inference = rule("assignment", []);
        let is_assignment = matches!(assignment.kind, InstructionKind::Assign(..));
        inference.requires(is_assignment, format_args!("`{assignment}` is no assignment"))?;
        let (mut pre, span) = (within_limit(self, &assignment), assignment.span);
        let code = vec![assignment];
        pre.push(ExprKind::After(code.clone(), Expr::all(post.clone()).into()).at(span));
        if self.theory.library().limit().is_some() {
            inference =
                inference.provided([self.runs("no number overflows", &pre, code.clone(), &[])]);
        }
        inference.yields(self.statement(&pre, code, &post))
    }

    /// ```text
    ///      C does not depend on the yoke of x
    /// ───────────────────────────────────────────
    /// {x is (T with only Y) and C} yoke x := Y {C}
    /// ```
    /// The test is true exactly where the instruction succeeds, and no value changes. Only a
    /// `{ x := e } @` inside `C` could tell the two yokes apart.
    pub fn yoke(&self, name: &Name, yoke: Expr, post: &[Expr]) -> Result<Triple, Refusal> {
        let inference = rule("yoke replacement", []);
        let stores = |part: &Expr| matches!(&part.kind, ExprKind::After(block, _) if changed_by(block).contains(&*name.text));
        let complaint =
            format_args!("the postcondition holds a `{{ … }} @` that stores to `{name}`");
        inference.requires(!post.iter().any(|conjunct| conjunct.has(&stores)), complaint)?;
        let code = vec![InstructionKind::Yoke(name.clone(), yoke).at(name.span)];
        let ty = self.after(&code).variable(&name.text).map(Variable::present_type);
        let fits = ty.map(|ty| ExprKind::Is(Expr::variable(name).into(), ty.into()).at(name.span));
        inference.yields(self.statement(&all_of([fits.as_slice(), post]), code, post))
    }

    /// ```text
    /// ⊢ {P} S {Q}
    /// ───────────
    ///  {P} S {Q}
    /// ```
    /// This is `vcgen`'s own soundness. A loop in `S` needs its invariant and `decreases`.
    pub fn block(
        &self,
        pre: &[Expr],
        code: Vec<Instruction>,
        post: &[Expr],
    ) -> Result<Triple, Refusal> {
        let inference = rule("block", []);
        inference.requires_no_yoke(&code)?;
        let is_correct = self.runs("the block is correct", pre, code.clone(), post);
        inference.provided([is_correct]).yields(self.statement(pre, code, post))
    }

    /// ```text
    /// P ⇒ the arguments fit, the callee's pre, and a fall of the variant if the call is recursive
    ///                     P and the callee's post ⇒ the results fit, and Q
    /// ───────────────────────────────────────────────────────────────────────────────────────────
    ///                                     {P} call p(…) {Q}
    /// ```
    /// The callee is correct, or is so by induction on the variant. The same rule covers `use`,
    /// and an assignment that calls a function.
    pub fn call(&self, pre: &[Expr], call: Instruction, post: &[Expr]) -> Result<Triple, Refusal> {
        use InstructionKind::{Assign, Call, Use};
        let inference = rule("call", []);
        let is_call = matches!(call.kind, Call(..) | Use(..) | Assign(..));
        inference.requires(is_call, format_args!("`{call}` is no call"))?;
        let is_correct = self.runs(
            "the call meets the contract, and gives what is needed",
            pre,
            vec![call.clone()],
            post,
        );
        inference.provided([is_correct]).yields(self.statement(pre, vec![call], post))
    }

    /// The guard, evaluated as code, has a value.
    fn decides(&self, pre: &[Expr], guard: &Expr) -> Metacondition {
        let test = InstructionKind::If(guard.clone(), vec![], vec![]).at(guard.span);
        self.runs("the guard has a value", pre, vec![test], &[])
    }
}

impl Triple {
    /// ```text
    /// {P} S {Q}    R ⇒ P
    /// ──────────────────
    ///     {R} S {Q}
    /// ```
    /// A state in which `R` is true is one in which `P` is.
    pub fn strengthen(&self, pre: &[Expr]) -> Result<Triple, Refusal> {
        let gives = self.scope().implies(
            "what is known at the start implies what the code needs",
            pre,
            self.pre(),
        );
        let statement = self.scope().statement(pre, self.code().to_vec(), self.post());
        rule("strengthening", [self]).provided([gives]).yields(statement)
    }

    /// ```text
    /// {P} S {Q}    Q ⇒ R
    /// ──────────────────
    ///     {P} S {R}
    /// ```
    /// `Q` is true at the end, so `R` is, and is no error.
    pub fn weaken(&self, post: &[Expr]) -> Result<Triple, Refusal> {
        let gives = self.end().implies(
            "what the code gives implies what is needed after it",
            self.post(),
            post,
        );
        let statement = self.scope().statement(self.pre(), self.code().to_vec(), post);
        rule("weakening", [self]).provided([gives]).yields(statement)
    }

    /// ```text
    /// {P} S {Q}    Q ⇒ R    {R} T {U}
    /// ───────────────────────────────
    ///           {P} S; T {U}
    /// ```
    /// `S` leaves no error, so no handler in `T` has one from `S` to take. It has any number of parts.
    pub fn sequence(first: &Triple, rest: &[Triple]) -> Result<Triple, Refusal> {
        let mut inference = rule("sequence", std::iter::once(first).chain(rest));
        let (mut last, mut code) = (first, first.code().to_vec());
        for next in rest {
            inference.requires(last.end() == *next.scope(), OTHER_SCOPE)?;
            let joins = next.scope().implies(
                "each part gives what the next needs",
                last.post(),
                next.pre(),
            );
            (inference, last) = (inference.provided([joins]), next);
            code.extend_from_slice(next.code());
        }
        inference.yields(first.scope().statement(first.pre(), code, last.post()))
    }

    /// ```text
    /// P ⇒ g has a value    P and g ⇒ P1    P and not g ⇒ P2    {P1} S {Q}    {P2} T {Q}
    /// ─────────────────────────────────────────────────────────────────────────────────
    ///                           {P} if g then S else T fi {Q}
    /// ```
    /// The two cases leave out a third, that `g` is an error, which the first premise excludes.
    /// `Q` is the conjuncts that both postconditions have.
    pub fn conditional(
        pre: &[Expr],
        guard: Expr,
        then: &Triple,
        otherwise: &Triple,
    ) -> Result<Triple, Refusal> {
        let (scope, span, inference) =
            (then.scope(), guard.span, rule("conditional", [then, otherwise]));
        inference
            .requires(scope == otherwise.scope() && then.end() == otherwise.end(), OTHER_SCOPE)?;
        inference.requires(!scope.is_recursive(&guard), "the guard makes a recursive call")?;
        let where_ = |case: Expr| all_of([pre, &[case]]);
        let inference = inference.provided([
            scope.decides(pre, &guard),
            scope.implies(
                "the first branch gets what it needs",
                &where_(guard.clone()),
                then.pre(),
            ),
            scope.implies(
                "the second branch gets what it needs",
                &where_(guard.clone().negated()),
                otherwise.pre(),
            ),
        ]);
        let mut post = then.post().to_vec();
        post.retain(|conjunct| otherwise.post().contains(conjunct));
        let code = InstructionKind::If(guard, then.code().to_vec(), otherwise.code().to_vec());
        inference.yields(scope.statement(pre, vec![code.at(span)], &post))
    }

    /// ```text
    /// {P} S {Q}    S changes no variable of F    F and I ⇒ g has a value
    /// F and I and g ⇒ P    F and Q ⇒ I    from F and I and g, S makes V fall
    /// ──────────────────────────────────────────────────────────────────────
    /// {F and I} while g invariant I decreases V do S od {F and I and not g}
    /// ```
    /// By induction `F` and `I` are true, and so `g` is no error, whenever `g` is tested. A variant
    /// cannot fall for ever, so `g` is false in the end. `F` is not written into the loop.
    pub fn repeat(
        &self,
        frame: &[Expr],
        guard: Expr,
        invariants: Vec<Expr>,
        decreases: Vec<Expr>,
    ) -> Result<Triple, Refusal> {
        let (scope, span, inference) = (self.scope(), guard.span, rule("loop", [self]));
        inference.requires(self.end() == *scope, "the body leaves a variable with another yoke")?;
        inference.requires(!decreases.is_empty(), "a loop needs a `decreases`")?;
        inference.requires_survival(frame, self.code())?;
        let head = all_of([frame, &invariants]);
        let [turn, exit] =
            [guard.clone(), guard.clone().negated()].map(|case| all_of([&head[..], &[case]]));
        let looping = |decreases: Vec<Expr>| {
            let (guard, invariants, body) =
                (guard.clone(), invariants.clone(), self.code().to_vec());
            vec![InstructionKind::While { guard, invariants, decreases, body }.at(span)]
        };
        let falls =
            scope.adds("the loop ends", &head, looping(decreases.iter().map(marked).collect()));
        let inference = inference.provided([
            scope.decides(&head, &guard),
            scope.implies("the body gets what it needs", &turn, self.pre()),
            scope.implies(
                "the body keeps the invariant",
                &all_of([frame, self.post()]),
                &invariants,
            ),
        ]);
        let inference = inference.provided((!self.has_holes()).then_some(falls));
        inference.yields(scope.statement(&head, looping(decreases), &exit))
    }

    /// ```text
    /// {R} H {Q}    ⊢ from P, S ends cleanly in Q, or in the error w in a state where R is true
    /// ────────────────────────────────────────────────────────────────────────────────────────
    ///                             {P} S; if-error w then H fi {Q}
    /// ```
    /// The handler clears the error and runs `H`, which this triple is, in exactly that state.
    pub fn handle(
        &self,
        pre: &[Expr],
        block: Vec<Instruction>,
        word: Expr,
    ) -> Result<Triple, Refusal> {
        let (scope, span, inference) = (self.scope(), word.span, rule("error handler", [self]));
        inference.requires_no_yoke(&block)?;
        inference
            .requires(self.end() == *scope, "the handler leaves a variable with another yoke")?;
        let handled = |handler: Vec<Instruction>| {
            block.iter().cloned().chain([InstructionKind::IfError(word.clone(), handler).at(span)])
        };
        let (failed, truth) =
            (Name::new("handled?", span), |truth| ExprKind::Boolean(truth).at(span));
        let note = |value| InstructionKind::Assign(failed.clone(), vec![], truth(value)).at(span);
        let needs = InstructionKind::Assert(Expr::all(self.pre().to_vec())).at(span);
        let probe = std::iter::once(note(false)).chain(handled(vec![needs, note(true)])).collect();
        let is_clean = Expr::variable(&failed).compared(Comparison::Equal, truth(false));
        let post = self
            .post()
            .iter()
            .map(|post| is_clean.clone().joined(Connective::Implies, post.clone()));
        let boolean = Type::Named(Name::new("boolean", span));
        let ends = scope.with_variable(Variable::new(failed.clone(), Kind::Ghost, boolean)).runs(
            "the block ends cleanly, or in that error with what the handler needs",
            pre,
            probe,
            &post.collect::<Vec<_>>(),
        );
        inference.provided([ends]).yields(scope.statement(
            pre,
            handled(self.code().to_vec()).collect(),
            self.post(),
        ))
    }

    /// ```text
    /// {P} S {Q}    S changes no variable of F
    /// ───────────────────────────────────────
    ///          {P and F} S {Q and F}
    /// ```
    /// Nothing is shared or aliased, so `F` has the same value before and after.
    pub fn frame(&self, frame: &[Expr]) -> Result<Triple, Refusal> {
        let inference = rule("framing", [self]);
        inference.requires_survival(frame, self.code())?;
        let [pre, post] = [self.pre(), self.post()].map(|own| all_of([frame, own]));
        inference.yields(self.scope().statement(&pre, self.code().to_vec(), &post))
    }

    /// ```text
    /// {P} S {Q}    {R} T {U}    S and T differ only in assertions, `use`s, invariants and variants
    /// ────────────────────────────────────────────────────────────────────────────────────────────
    ///                        {P and R} S with T's annotations too {Q and U}
    /// ```
    /// Both make the same run, since Lingua is deterministic and true annotations change nothing.
    pub fn conjoin(&self, other: &Triple) -> Result<Triple, Refusal> {
        let (inference, code) =
            (rule("conjunction", [self, other]), merged(self.code(), other.code()));
        inference.requires(self.scope() == other.scope(), OTHER_SCOPE)?;
        inference
            .requires(code.is_some(), "the two programs differ in more than their annotations")?;
        let (pre, post) = (all_of([self.pre(), other.pre()]), all_of([self.post(), other.post()]));
        inference.yields(self.scope().statement(&pre, code.unwrap_or_default(), &post))
    }
}

/// A copy that a side condition made by [`Scope::adds`] has to prove.
pub(super) fn marked(expr: &Expr) -> Expr {
    let mut copy = expr.clone();
    copy.relocate(&|span| span.marked(true));
    copy
}

/// The first block with the annotations of both, if the rest is the same.
fn merged(first: &[Instruction], second: &[Instruction]) -> Option<Vec<Instruction>> {
    use InstructionKind::{Assert, Skip, Use, While};
    let is_annotation =
        |instruction: &&Instruction| matches!(instruction.kind, Assert(_) | Use(..) | Skip);
    let (mut first, mut second, mut block) =
        (first.iter().peekable(), second.iter().peekable(), vec![]);
    loop {
        block.extend(std::iter::from_fn(|| first.next_if(is_annotation)).cloned());
        block.extend(std::iter::from_fn(|| second.next_if(is_annotation)).cloned());
        let (mut own, mut other) = match (first.next(), second.next()) {
            (None, None) => return Some(block),
            (own, other) => (own?.clone(), other?.clone()),
        };
        for (own, other) in own.blocks_mut().into_iter().zip(other.blocks_mut()) {
            *own = merged(own, other)?;
            other.clone_from(own);
        }
        if let (
            While { invariants, decreases, .. },
            While { invariants: more, decreases: theirs, .. },
        ) = (&mut own.kind, &mut other.kind)
        {
            *invariants = all_of([&invariants[..], more]);
            (*more, *theirs) = (invariants.clone(), decreases.clone());
        }
        block.push((own == other).then_some(own)?);
    }
}
