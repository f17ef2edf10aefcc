//! The kernel: the only code that can make a [`Triple`] or a [`Correct`], after HOL Light's.
//!
//! Each rule checks the shape of its premises and hands its side conditions to [`Inference::yields`],
//! which has them proved. In the rules' statements, `P ⇒ Q` means that `Q` is true wherever `P` is,
//! and `⊢ {P} S {Q}` that `vcgen`'s obligations for that piece of program are proved. A condition
//! that is an error is not true, so classical reasoning about "is true" is sound throughout.

mod constructors;
mod declarations;
mod discharge;
mod refusal;
mod scope;
mod stretch;
mod transformations;
mod variables;

use std::fmt;
use std::rc::Rc;

use lingua_language::syntax::tree::{Expr, Instruction, Name};
use lingua_language::syntax::{changed_by, on_one_line};

pub use declarations::Correct;
pub use discharge::{Attempt, Finding, Metacondition, Theory};
pub use refusal::{Cause, Refusal};
pub use scope::{Kind, Scope, Variable};
pub use stretch::Stretch;
pub use variables::Update;

/// `{pre} code {post}`, which is clean and total in its [`Scope`] unless it [has holes](Triple::has_holes).
#[derive(Clone, Debug)]
pub struct Triple(Rc<(Statement, Inference)>);

#[derive(Clone, Debug)]
struct Statement {
    scope: Scope,
    pre: Vec<Expr>,
    code: Vec<Instruction>,
    post: Vec<Expr>,
}

/// One use of a rule.
#[derive(Clone, Debug)]
struct Inference {
    rule: &'static str,
    name: Option<Name>,
    premises: Vec<Triple>,
    side_conditions: Vec<Metacondition>,
    has_holes: bool,
}

fn rule<'t>(rule: &'static str, premises: impl IntoIterator<Item = &'t Triple>) -> Inference {
    let premises: Vec<Triple> = premises.into_iter().cloned().collect();
    let has_holes = premises.iter().any(Triple::has_holes);
    Inference { rule, name: None, premises, side_conditions: vec![], has_holes }
}

impl Inference {
    fn refusal(&self, cause: Cause) -> Refusal {
        Refusal { rule: self.rule, cause }
    }

    fn requires(&self, holds: bool, complaint: impl fmt::Display) -> Result<(), Refusal> {
        if holds { Ok(()) } else { Err(self.refusal(Cause::Shape(complaint.to_string()))) }
    }

    fn provided(mut self, side_conditions: impl IntoIterator<Item = Metacondition>) -> Inference {
        self.side_conditions.extend(side_conditions.into_iter().filter(|each| !each.is_trivial()));
        self
    }

    /// The statement, if it is well formed and the side conditions are proved.
    fn yields(mut self, statement: Statement) -> Result<Triple, Refusal> {
        let Statement { scope, pre, code, post } = &statement;
        scope.admit(pre, code, post).map_err(|cause| self.refusal(cause))?;
        self.has_holes |= scope.theory.0.has_holes;
        let rule = self.rule;
        for side_condition in &mut self.side_conditions {
            side_condition.discharge().map_err(|cause| Refusal { rule, cause })?;
        }
        Ok(Triple(Rc::new((statement, self))))
    }
}

/// The conjuncts of all the lists, each once.
pub(crate) fn all_of<'c>(lists: impl IntoIterator<Item = &'c [Expr]>) -> Vec<Expr> {
    let mut all: Vec<Expr> = vec![];
    for conjunct in lists.into_iter().flatten().flat_map(Expr::conjuncts) {
        if !all.contains(conjunct) {
            all.push(conjunct.clone());
        }
    }
    all
}

/// Whether the condition is still true after code that ends cleanly, if it was before. No
/// instruction takes a variable's value away, so that holds of `defined(x)` too.
pub(crate) fn survives(condition: &Expr, code: &[Instruction]) -> bool {
    condition.argument_of("defined").and_then(Expr::as_variable).is_some()
        || condition.variables().is_disjoint(&changed_by(code))
}

impl Scope {
    fn statement(&self, pre: &[Expr], code: Vec<Instruction>, post: &[Expr]) -> Statement {
        Statement { scope: self.clone(), pre: all_of([pre]), code, post: all_of([post]) }
    }

    /// Stands in for a triple that has yet to be derived, with a sketch of its code. It claims
    /// nothing, and neither does what is built on it: no such triple can be declared.
    pub fn hole(&self, pre: &[Expr], sketch: Vec<Instruction>, post: &[Expr]) -> Triple {
        let inference = Inference { has_holes: true, ..rule("hole", []) };
        Triple(Rc::new((self.statement(pre, sketch, post), inference)))
    }
}

impl Triple {
    /// The variables and routines that it speaks of, as they are at its start.
    pub fn scope(&self) -> &Scope {
        &self.0.0.scope
    }

    /// The conjuncts of its precondition.
    pub fn pre(&self) -> &[Expr] {
        &self.0.0.pre
    }

    /// Its instructions.
    pub fn code(&self) -> &[Instruction] {
        &self.0.0.code
    }

    /// The conjuncts of its postcondition.
    pub fn post(&self) -> &[Expr] {
        &self.0.0.post
    }

    /// Whether a part of it is only assumed.
    pub fn has_holes(&self) -> bool {
        self.0.1.has_holes
    }

    /// The rule that made it.
    pub fn rule(&self) -> &'static str {
        self.0.1.rule
    }

    /// What that rule was applied to.
    pub fn premises(&self) -> &[Triple] {
        &self.0.1.premises
    }

    /// What was proved for that rule to apply.
    pub fn side_conditions(&self) -> &[Metacondition] {
        &self.0.1.side_conditions
    }

    /// The name that it was last given.
    pub fn name(&self) -> Option<&Name> {
        self.0.1.name.as_ref()
    }

    /// The same triple with a name, by which [`Stretch::of_step`] finds its code later.
    pub fn named(&self, name: &Name) -> Triple {
        fn label(block: &mut [Instruction], name: &Name) {
            for instruction in block {
                instruction.steps.push(name.clone());
                instruction.blocks_mut().into_iter().for_each(|inner| label(inner, name));
            }
        }
        let (mut statement, inference) = (*self.0).clone();
        label(&mut statement.code, name);
        Triple(Rc::new((statement, Inference { name: Some(name.clone()), ..inference })))
    }

    /// Its scope at its end.
    fn end(&self) -> Scope {
        self.scope().after(self.code())
    }
}

impl fmt::Display for Triple {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [pre, post] = [self.pre(), self.post()].map(|all| Expr::all(all.iter().cloned()));
        write!(f, "pre {pre} : {} post {post}", on_one_line(self.code()))
    }
}

/// Two triples are the same only if one is a copy of the other.
impl PartialEq for Triple {
    fn eq(&self, other: &Triple) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}
