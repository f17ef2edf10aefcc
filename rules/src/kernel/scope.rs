//! The variables and routines that a triple speaks of.

use std::rc::Rc;

use lingua_language::program::RoutineId;
use lingua_language::syntax::tree::{
    Expr, ExprKind, Instruction, InstructionKind, Name, Routine, Type,
};
use lingua_language::syntax::{Parse, changed_by, instructions};
use lingua_language::{Extension, Fragment, Old, Presence, Span, StateVariable};

use super::{Cause, Refusal, Theory, all_of};

/// The states that a triple ranges over: each variable holds a value of its type, or if it is no
/// input perhaps none, and what is [given](Scope::given) is true.
#[derive(Clone, Debug, PartialEq)]
pub struct Scope {
    pub(super) theory: Theory,
    /// The routines being derived, which may be called by their contracts if the variant falls,
    /// and the position among them of the one whose body this is.
    pub(super) hypothesis: Option<(Rc<Vec<Routine>>, usize)>,
    pub(super) variables: Vec<Variable>,
    pub(super) given: Vec<Expr>,
}

/// A variable of a [`Scope`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Variable {
    pub name: Name,
    pub kind: Kind,
    /// Its declared type.
    pub ty: Type,
    /// The yoke that has replaced that type's.
    pub yoke: Option<Expr>,
}

/// What a [`Variable`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An input that no instruction may change.
    Constant,
    /// An input that may be changed.
    Input,
    /// A `ref` parameter that may start without a value.
    Output,
    /// `let`.
    Local,
    /// `ghost let`.
    Ghost,
}

impl Variable {
    /// A variable with its declared yoke.
    pub fn new(name: Name, kind: Kind, ty: Type) -> Variable {
        Variable { name, kind, ty, yoke: None }
    }

    /// The type that a store to it must fit.
    pub fn present_type(&self) -> Type {
        let replaced = |yoke: &Expr| Type::Replaced(self.ty.clone().into(), yoke.clone().into());
        self.yoke.as_ref().map_or_else(|| self.ty.clone(), replaced)
    }

    /// Whether it has a value in every state.
    pub fn is_input(&self) -> bool {
        matches!(self.kind, Kind::Constant | Kind::Input)
    }

    fn state(&self, is_at_entry: bool) -> StateVariable {
        let (presence, old) = match self.kind {
            Kind::Input if !is_at_entry => (Presence::Always, Old::Any(self.ty.clone())),
            Kind::Constant | Kind::Input => (Presence::Always, Old::Same),
            Kind::Local | Kind::Ghost if is_at_entry => (Presence::Never, Old::Uninitialised),
            Kind::Local | Kind::Ghost | Kind::Output => (Presence::Perhaps, Old::Uninitialised),
        };
        let (name, is_ghost) = (self.name.clone(), self.kind == Kind::Ghost);
        StateVariable { name, ty: self.present_type(), is_ghost, presence, old }
    }
}

impl Scope {
    /// The routines and types that it sees.
    pub fn theory(&self) -> &Theory {
        &self.theory
    }

    /// Its variables, in the order of their declarations.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The variable of this name.
    pub fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name.text == name)
    }

    /// The contracts of the routines that are being derived.
    pub fn assumed(&self) -> &[Routine] {
        self.hypothesis.as_ref().map_or(&[], |(group, _)| group)
    }

    /// What is true in all its states.
    pub fn facts(&self) -> &[Expr] {
        &self.given
    }

    /// The scope with one more variable.
    pub fn with_variable(&self, variable: Variable) -> Scope {
        let mut scope = self.clone();
        scope.variables.push(variable);
        scope
    }

    /// The same, with the type as text.
    pub fn with(&self, name: &str, kind: Kind, ty: &str) -> Result<Scope, Refusal> {
        Ok(self.with_variable(Variable::new(Name::new(name, Span::START), kind, self.parse(ty)?)))
    }

    /// The scope in which these conditions on its constants are true throughout. The declaration
    /// proves them from the precondition.
    pub fn given(&self, facts: &[Expr]) -> Scope {
        Scope { given: all_of([&self.given[..], facts]), ..self.clone() }
    }

    /// The scope with the yokes that this code leaves. The rules see to it that all paths agree.
    pub fn after(&self, code: &[Instruction]) -> Scope {
        let mut scope = self.clone();
        for instruction in instructions(code) {
            if let InstructionKind::Yoke(name, yoke) = &instruction.kind {
                let named = scope.variables.iter_mut().filter(|variable| variable.name == *name);
                named.for_each(|variable| variable.yoke = Some(yoke.clone()));
            }
        }
        scope
    }

    /// Reads an expression, a block, a type or a routine.
    pub fn parse<T: Parse>(&self, text: &str) -> Result<T, Refusal> {
        let own = self.variables.iter().map(|variable| &variable.name);
        let own = own.chain(self.assumed().iter().map(|routine| &routine.name));
        let known: Vec<&str> =
            own.map(|name| &*name.text).chain(self.theory.library().names()).collect();
        T::parse(text, &known)
            .map_err(|error| Refusal { rule: "reading", cause: vec![error].into() })
    }

    /// Reads a condition, as its conjuncts.
    pub fn conditions(&self, text: &str) -> Result<Vec<Expr>, Refusal> {
        Ok(all_of([&[self.parse(text)?][..]]))
    }

    /// Reads one instruction.
    pub fn instruction(&self, text: &str) -> Result<Instruction, Refusal> {
        let [only] = self.parse::<Vec<Instruction>>(text)?.try_into().map_err(|_| Refusal {
            rule: "reading",
            cause: Cause::Shape(format!("`{text}` is more than one instruction")),
        })?;
        Ok(only)
    }

    /// Whether the expression calls a routine that is being derived.
    pub fn is_recursive(&self, expr: &Expr) -> bool {
        let is_assumed = |name: &Name| self.assumed().iter().any(|routine| routine.name == *name);
        expr.has(&|part| matches!(&part.kind, ExprKind::Call(name, _) if is_assumed(name)))
    }

    /// What every triple satisfies. A recursive call in a condition would escape the variant.
    pub(super) fn admit(
        &self,
        pre: &[Expr],
        code: &[Instruction],
        post: &[Expr],
    ) -> Result<(), Cause> {
        let is_constant =
            |name: &&str| self.variable(name).is_some_and(|v| v.kind == Kind::Constant);
        let shape = |complaint: String| Err(Cause::Shape(complaint));
        let routines =
            self.theory.library().names().chain(self.assumed().iter().map(|r| &*r.name.text));
        if let Some(name) = routines.into_iter().find(|name| ["old", "defined"].contains(name)) {
            return shape(format!(
                "a declaration hides the built-in `{name}`, which the rules need"
            ));
        }
        if let Some(name) = changed_by(code).into_iter().find(is_constant) {
            return shape(format!("`{name}` is a constant"));
        }
        if let Some(fact) = self.given.iter().find(|fact| !fact.variables().iter().all(is_constant))
        {
            return shape(format!("`{fact}` is given, but speaks of more than constants"));
        }
        if let Some(condition) =
            pre.iter().chain(post).chain(&self.given).find(|c| self.is_recursive(c))
        {
            return shape(format!("`{condition}` calls a routine that is being derived"));
        }
        self.unit(false, &all_of([&self.given[..], pre]), code, post).map(drop)
    }

    /// The piece of program as a unit, which is the last of its program. Its inputs are a state of
    /// this scope: any, or one at the entry of the routine.
    pub(super) fn unit(
        &self,
        is_at_entry: bool,
        pre: &[Expr],
        code: &[Instruction],
        post: &[Expr],
    ) -> Result<(Extension, RoutineId), Cause> {
        let own = self.hypothesis.as_ref().map(|(group, position)| &group[*position]);
        let fragment = Fragment {
            variables: self.variables.iter().map(|variable| variable.state(is_at_entry)).collect(),
            pre: pre.to_vec(),
            decreases: own.map_or(vec![], |routine| routine.decreases.clone()),
            body: code.to_vec(),
            post: post.to_vec(),
        };
        let mut extension = self.theory.library().check(self.assumed(), Some(&fragment))?;
        let routines = &mut extension.program.routines;
        let unit = routines.len() - 1;
        if own.is_some() {
            // On one cycle with the fragment, they are known by their contracts alone, and only to
            // calls that the variant allows.
            for routine in &mut routines[unit - self.assumed().len()..] {
                routine.cycle = Some(usize::MAX);
            }
        }
        Ok((extension, RoutineId(unit)))
    }
}
