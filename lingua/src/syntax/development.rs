//! The syntax tree of a derivation.

#![allow(missing_docs)]

use super::tree::{Expr, ExprKind, Instruction, InstructionKind, Name, Routine, Type};
use crate::Span;

/// How a metaprogram, a `proc` or a `fun` is derived.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Development {
    /// What is to be derived: its contract, its variables and its `return`, with no body.
    pub goal: Routine,
    /// The routines derived on the way, those of a `mulproc` together.
    pub routines: Vec<Vec<Development>>,
    pub construction: Construction,
    pub steps: Vec<Step>,
    pub transformations: Vec<Transformation>,
}

/// A named construction, with the conditions that are written for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    pub name: Name,
    pub pre: Vec<Expr>,
    pub construction: Construction,
    pub post: Vec<Expr>,
}

/// The use of a rule that builds a program.
#[derive(Clone, Debug, PartialEq)]
pub struct Construction {
    pub kind: ConstructionKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ConstructionKind {
    /// An instruction that holds no other.
    Simple(Instruction),
    Sequence(Vec<Construction>),
    If(Expr, Box<Construction>, Box<Construction>),
    While {
        guard: Expr,
        invariants: Vec<Expr>,
        decreases: Vec<Expr>,
        body: Box<Construction>,
    },
    /// `{ block }`, which is proved as a whole.
    Block(Vec<Instruction>),
    /// `{ block } if-error word then handler fi`.
    Handled(Vec<Instruction>, Expr, Box<Construction>),
    Step(Name),
    /// A hole, and the variables that it may change if they are listed.
    Hole(Vec<Name>),
    /// `both a and b`.
    Both(Name, Name),
    /// `frame a with C`.
    Frame(Name, Expr),
}

/// The use of a rule that changes a program.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transformation {
    pub kind: TransformationKind,
    /// The step whose code it concerns, or else the whole.
    pub step: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TransformationKind {
    Assert(Expr, Position),
    /// A condition, and the one that replaces it.
    Restate(Expr, Expr),
    /// An expression in code, and the one that replaces it.
    Replace(Expr, Expr),
    Register(Name, Expr, Option<Type>),
    Ghost(Vec<Name>),
    Remove(Vec<Name>),
    Rename(Name, Name),
}

/// Where an assertion stands, relative to a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    Before,
    After,
    Throughout,
}

impl Development {
    pub fn step(&self, name: &Name) -> Option<&Step> {
        self.steps.iter().find(|step| step.name == *name)
    }
}

impl Routine {
    /// A metaprogram's inputs, and the rest of its `pre`.
    pub fn inputs(&self) -> (Vec<(Name, Type)>, Vec<Expr>) {
        let (mut inputs, mut rest) = (Vec::<(Name, Type)>::new(), vec![]);
        for conjunct in self.pre.iter().flat_map(Expr::conjuncts) {
            let (names, ty) = match &conjunct.kind {
                ExprKind::AllAre(names, ty) => (names.as_slice(), ty),
                ExprKind::Is(subject, ty) if subject.as_variable().is_some() => {
                    (subject.as_variable().map_or(&[][..], std::slice::from_ref), ty)
                }
                _ => {
                    rest.push(conjunct.clone());
                    continue;
                }
            };
            for name in names {
                if inputs.iter().any(|(input, _)| input == name) {
                    let test = ExprKind::Is(Expr::variable(name).into(), ty.clone());
                    rest.push(test.at(name.span.to(conjunct.span)));
                } else {
                    inputs.push((name.clone(), (**ty).clone()));
                }
            }
        }
        (inputs, rest)
    }
}

impl Construction {
    /// The instructions that it is written to build. `fill` gives those of a hole, and of a use of
    /// other steps.
    pub fn sketch(
        &self,
        fill: &mut impl FnMut(&Construction) -> Vec<Instruction>,
    ) -> Vec<Instruction> {
        let kind = match &self.kind {
            ConstructionKind::Simple(instruction) => instruction.kind.clone(),
            ConstructionKind::Sequence(parts) => {
                return parts.iter().flat_map(|part| part.sketch(fill)).collect();
            }
            ConstructionKind::If(guard, then, otherwise) => {
                InstructionKind::If(guard.clone(), then.sketch(fill), otherwise.sketch(fill))
            }
            ConstructionKind::While { guard, invariants, decreases, body } => {
                InstructionKind::While {
                    guard: guard.clone(),
                    invariants: invariants.clone(),
                    decreases: decreases.clone(),
                    body: body.sketch(fill),
                }
            }
            ConstructionKind::Block(block) => return block.clone(),
            ConstructionKind::Handled(block, word, handler) => {
                let handler = InstructionKind::IfError(word.clone(), handler.sketch(fill));
                return block.iter().cloned().chain([handler.at(self.span)]).collect();
            }
            ConstructionKind::Step(_)
            | ConstructionKind::Hole(_)
            | ConstructionKind::Both(..)
            | ConstructionKind::Frame(..) => return fill(self),
        };
        vec![kind.at(self.span)]
    }

    /// The steps that this construction itself names, without those of its parts.
    pub fn named_steps(&self) -> Vec<&Name> {
        match &self.kind {
            ConstructionKind::Step(name) | ConstructionKind::Frame(name, _) => vec![name],
            ConstructionKind::Both(first, second) => vec![first, second],
            _ => vec![],
        }
    }
}
