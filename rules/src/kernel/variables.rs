//! The rules that add, demote, remove and rename a correct program's variables.

use lingua_language::program::Comparison;
use lingua_language::syntax::instructions;
use lingua_language::syntax::tree::{Expr, Instruction, InstructionKind, Name, Type};

use super::constructors::marked;
use super::stretch::common_steps;
use super::transformations::edit_annotations;
use super::{
    Inference, Kind, Refusal, Scope, Statement, Stretch, Triple, Variable, all_of, rule, survives,
};

/// How a register follows an instruction that changes its expression.
#[derive(Clone, Debug)]
pub enum Update {
    /// It is given this value before the instruction, and before so many others too.
    Before(usize, Expr),
    /// It is given this value after the instruction.
    After(Expr),
}

impl Triple {
    /// ```text
    /// {P} S {Q}    x is a new name
    /// ────────────────────────────
    ///  {P} let x be T tel; S {Q}
    /// ```
    /// Nothing in the triple can see `x`.
    pub fn declare(&self, variable: Variable) -> Result<Triple, Refusal> {
        let scope = self.scope().with_variable(variable);
        rule("declaration", [self]).yields(Statement { scope, ..self.0.0.clone() })
    }

    /// ```text
    /// {P} S {Q}    r is a new name    in each run from P, each store to r succeeds, and r = e
    ///              after each change of e and whenever a guard of a loop that changes e is tested
    /// ───────────────────────────────────────────────────────────────────────────────────────────
    ///        {P} S with r set at the start of the stretch and updated inside it {Q}
    /// ```
    /// The old code does not read `r`, so it makes the same run. `calculate` is given a block up to
    /// an instruction that changes `e`. What it suggests is proved, like `first`.
    pub fn register(
        &self,
        (name, ty, value): (&Name, Type, &Expr),
        stretch: &Stretch,
        first: Expr,
        calculate: &mut dyn FnMut(&[Instruction]) -> Update,
    ) -> Result<Triple, Refusal> {
        let inference = self.transformation("register")?;
        let scope = self.scope().with_variable(Variable::new(name.clone(), Kind::Local, ty));
        let equality = Expr::variable(name).compared(Comparison::Equal, value.clone());
        let mut register = Register { name, value, equality: marked(&equality), calculate };
        let probe = inference.edit(self, stretch, |block| {
            let first = register.store(first, common_steps(&block));
            [first, register.check()].into_iter().chain(register.follow(block)).collect()
        })?;
        let statement = scope.statement(self.pre(), without_checks(probe.clone()), self.post());
        let is_kept = scope.adds("the register fits its type, and stays equal", self.pre(), probe);
        let is_kept = is_kept.saying(format!("{equality}, in every run"));
        inference.provided([is_kept]).proved_anew(self.tells_errors_apart(), statement)
    }

    /// ```text
    /// {P} S {Q}    only annotations, and assignments to these local variables, read them
    /// ──────────────────────────────────────────────────────────────────────────────────
    ///                             {P} S {Q} with them as ghosts
    /// ```
    /// Their assignments succeeded as code, so they succeed as annotations. The static checks see
    /// to the second premise.
    pub fn ghost(&self, names: &[Name]) -> Result<Triple, Refusal> {
        let (inference, mut statement) = (self.transformation("ghost")?, self.0.0.clone());
        inference.requires_local(self.scope(), names)?;
        let named = statement.scope.variables.iter_mut().filter(|each| names.contains(&each.name));
        named.for_each(|variable| variable.kind = Kind::Ghost);
        inference.proved_anew(self.tells_errors_apart(), statement)
    }

    /// ```text
    /// {P} S {Q}    only S's annotations, and assignments to these local variables, read them
    /// ──────────────────────────────────────────────────────────────────────────────────────
    ///                 {P} S without those assignments and annotations {Q}
    /// ```
    /// The other variables take the same values. If an annotation goes, the program is proved from
    /// those that are left, so that its text still verifies.
    pub fn remove(&self, names: &[Name]) -> Result<Triple, Refusal> {
        let (inference, mut statement) = (self.transformation("removal")?, self.0.0.clone());
        inference.requires_local(self.scope(), names)?;
        statement.scope.variables.retain(|variable| !names.contains(&variable.name));
        let reads = |expr: &Expr| names.iter().any(|name| expr.variables().contains(&*name.text));
        let mut loses_annotations = false;
        edit_annotations(&mut statement.code, &mut |annotation| {
            if annotation.iter().any(reads) {
                *annotation =
                    all_of([&annotation[..]]).into_iter().filter(|each| !reads(each)).collect();
                loses_annotations = true;
            }
        });
        retain(&mut statement.code, &|instruction| match &instruction.kind {
            InstructionKind::Assign(name, ..) | InstructionKind::Yoke(name, _) => {
                !names.contains(name)
            }
            InstructionKind::Assert(condition) => !condition.conjuncts().is_empty(),
            _ => true,
        });
        let is_read =
            instructions(&statement.code).into_iter().flat_map(Instruction::expressions).any(reads);
        inference.requires(!is_read, "other code still reads what is to be removed")?;
        inference.proved_anew(loses_annotations || self.tells_errors_apart(), statement)
    }

    /// ```text
    /// {P} S {Q}    y occurs nowhere in it
    /// ───────────────────────────────────
    ///       {P} S {Q} with y for x
    /// ```
    /// Nothing can be captured. A contract that is being derived keeps its parameters.
    pub fn rename(&self, old: &Name, new: &Name) -> Result<Triple, Refusal> {
        let (inference, mut statement) = (self.transformation("renaming")?, self.0.0.clone());
        inference.requires(
            self.scope().variable(&old.text).is_some(),
            format_args!("there is no variable `{old}`"),
        )?;
        if self.scope().hypothesis.is_some() {
            inference.requires_local(self.scope(), std::slice::from_ref(old))?;
        }
        let mut is_free = true;
        let rename = &mut |name: &mut Name| {
            is_free &= name != new;
            if name == old {
                name.text.clone_from(&new.text);
            }
        };
        let Statement { scope, pre, code, post } = &mut statement;
        scope.variables.iter_mut().for_each(|variable| rename(&mut variable.name));
        pre.iter_mut()
            .chain(post)
            .chain(&mut scope.given)
            .for_each(|each| each.visit_variables(rename));
        code.iter_mut().for_each(|instruction| instruction.visit_variables(rename));
        inference.requires(is_free, format_args!("the name `{new}` is in use"))?;
        inference.yields(statement)
    }
}

impl Inference {
    fn requires_local(&self, scope: &Scope, names: &[Name]) -> Result<(), Refusal> {
        names.iter().try_for_each(|name| {
            let kind = scope.variable(&name.text).map(|variable| variable.kind);
            let is_local = matches!(kind, Some(Kind::Local | Kind::Ghost));
            self.requires(is_local, format_args!("`{name}` is not a local variable"))
        })
    }
}

/// Weaves a register into code. All that it adds is marked.
struct Register<'r> {
    name: &'r Name,
    value: &'r Expr,
    equality: Expr,
    calculate: &'r mut dyn FnMut(&[Instruction]) -> Update,
}

impl Register<'_> {
    fn store(&self, value: Expr, steps: Vec<Name>) -> Instruction {
        let mut store =
            InstructionKind::Assign(self.name.clone(), vec![], value).at(self.name.span);
        store.relocate(&|span| span.marked(true));
        Instruction { steps, ..store }
    }

    fn check(&self) -> Instruction {
        InstructionKind::Assert(self.equality.clone()).at(self.equality.span)
    }

    fn follow(&mut self, block: Vec<Instruction>) -> Vec<Instruction> {
        let mut woven: Vec<Instruction> = vec![];
        for mut instruction in block {
            let changes_it = !survives(self.value, std::slice::from_ref(&instruction));
            for inner in instruction.blocks_mut() {
                *inner = self.follow(std::mem::take(inner));
            }
            if let (InstructionKind::While { invariants, .. }, true) =
                (&mut instruction.kind, changes_it)
            {
                invariants.push(self.equality.clone());
            }
            let (needs_update, steps) =
                (changes_it && instruction.blocks().is_empty(), instruction.steps.clone());
            woven.push(instruction);
            if needs_update {
                let (position, value) = match (self.calculate)(&woven) {
                    Update::Before(others, value) => {
                        ((woven.len() - 1).saturating_sub(others), value)
                    }
                    Update::After(value) => (woven.len(), value),
                };
                if value.as_variable() != Some(self.name) {
                    woven.insert(position, self.store(value, steps));
                }
                woven.push(self.check());
            }
        }
        woven
    }
}

fn without_checks(mut code: Vec<Instruction>) -> Vec<Instruction> {
    retain(&mut code, &|each| {
        !(matches!(each.kind, InstructionKind::Assert(_)) && each.span.is_marked())
    });
    code.iter_mut().for_each(|instruction| instruction.relocate(&|span| span.marked(false)));
    code
}

fn retain(block: &mut Vec<Instruction>, is_kept: &impl Fn(&Instruction) -> bool) {
    block.retain(is_kept);
    block.iter_mut().flat_map(Instruction::blocks_mut).for_each(|inner| retain(inner, is_kept));
}
