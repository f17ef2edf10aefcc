//! The syntax tree: what was written, with names not yet resolved.
//!
//! Trees are equal when they read the same, wherever they were written. They print as Lingua.

#![allow(missing_docs)]

use std::sync::Arc;

pub use super::development::{
    Construction, ConstructionKind, Development, Position, Step, Transformation, TransformationKind,
};
use super::sql::tree::{self as sql, Written};
use crate::program::{Arithmetic, Comparison, Connective, Operation, Relation, RoutineKind};
use crate::types::Collection;
use crate::{Number, Span};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub(crate) struct File {
    pub limits: Vec<(Number, Span)>,
    pub items: Vec<Declaration>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Declaration {
    Variables {
        names: Vec<Name>,
        ty: Type,
        is_ghost: bool,
    },
    Type(Name, Type),
    /// One routine, metaprogram or claim, or the routines of a `mulproc`.
    Routines(Vec<Routine>),
    Derivation(Arc<Development>),
    Sql(Written<sql::Declaration>),
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Routine {
    pub kind: RoutineKind,
    pub name: Name,
    /// Whether it is a metaprogram that was given no name.
    pub is_unnamed: bool,
    pub values: Vec<(Vec<Name>, Type)>,
    pub references: Vec<(Vec<Name>, Type)>,
    pub pre: Vec<Expr>,
    pub decreases: Vec<Expr>,
    pub declarations: Vec<Declaration>,
    pub body: Vec<Instruction>,
    /// The value of a `fun` or `def`, and its type if one is written.
    pub result: Option<(Expr, Option<Type>)>,
    pub post: Vec<Expr>,
    pub claim: Option<(Expr, Relation, Expr)>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Type {
    Named(Name),
    Collection(Collection, Box<Type>),
    Record(Vec<(Vec<Name>, Type)>),
    Expanded(Box<Type>, Name, Box<Type>),
    Replaced(Box<Type>, Box<Expr>),
    With(Box<Type>, Vec<Expr>),
    Sql(Written<sql::Type>),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub kind: InstructionKind,
    pub span: Span,
    /// The uses of a derivation's steps that it came from, innermost first. They have no meaning.
    pub steps: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum InstructionKind {
    Skip,
    Assign(Name, Vec<Selector>, Expr),
    If(Expr, Vec<Instruction>, Vec<Instruction>),
    While {
        guard: Expr,
        invariants: Vec<Expr>,
        decreases: Vec<Expr>,
        body: Vec<Instruction>,
    },
    IfError(Expr, Vec<Instruction>),
    Yoke(Name, Expr),
    Call(Name, Vec<Expr>, Vec<Name>),
    Use(Name, Vec<Expr>),
    Assert(Expr),
    Zone(Expr, Vec<Instruction>),
    Off(Vec<Instruction>),
    Block(Vec<Instruction>),
    /// No traversal enters it.
    Sql(Written<sql::Statement>),
}

#[derive(Clone, Debug)]
pub enum Selector {
    /// The index, and the brackets around it.
    Index(Expr, Span),
    Attribute(Name),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExprKind {
    Boolean(bool),
    Number(Number),
    Word(String),
    Name(Name),
    /// The `record` of a yoke's `record.a`.
    CurrentRecord,
    Not(Box<Expr>),
    Connective(Connective, Box<Expr>, Box<Expr>),
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Attribute(Box<Expr>, Name),
    Apply(Operation, Vec<Expr>),
    If(Box<[Expr; 3]>),
    /// A call of a routine or of a built-in.
    Call(Name, Vec<Expr>),
    Record(Vec<(Name, Expr)>),
    AddAttribute(Name, Box<Expr>, Box<Expr>),
    RemoveAttribute(Name, Box<Expr>),
    ChangeAttribute(Box<Expr>, Name, Box<Expr>),
    Quantified {
        universal: bool,
        names: Vec<Name>,
        domain: Box<Domain>,
        body: Box<Expr>,
    },
    All(Collection, Box<Expr>),
    Is(Box<Expr>, Box<Type>),
    /// `x, y is T`.
    AllAre(Vec<Name>, Box<Type>),
    After(Vec<Instruction>, Box<Expr>),
    /// No traversal enters it.
    Sql(Written<sql::Expression>),
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    Range(Expr, Expr),
    Elements(Expr),
    Type(Type),
}

impl Name {
    pub fn new(text: impl Into<String>, span: Span) -> Name {
        Name { text: text.into(), span }
    }
}

impl Routine {
    /// A routine with no parameter, condition or instruction.
    pub fn new(kind: RoutineKind, name: Name) -> Routine {
        Routine {
            kind,
            name,
            is_unnamed: false,
            values: vec![],
            references: vec![],
            pre: vec![],
            decreases: vec![],
            declarations: vec![],
            body: vec![],
            result: None,
            post: vec![],
            claim: None,
        }
    }
}

impl InstructionKind {
    pub fn at(self, span: Span) -> Instruction {
        Instruction { kind: self, span, steps: vec![] }
    }
}

impl ExprKind {
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}

impl Expr {
    pub fn variable(name: &Name) -> Expr {
        ExprKind::Name(name.clone()).at(name.span)
    }

    /// A call of a built-in function, such as `old` or `defined`, on this expression.
    pub fn within(self, function: &str) -> Expr {
        let span = self.span;
        ExprKind::Call(Name::new(function, span), vec![self]).at(span)
    }

    /// The argument, if this is such a call.
    pub fn argument_of(&self, function: &str) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Call(name, arguments) if name.text == function => arguments.first(),
            _ => None,
        }
    }

    pub fn negated(self) -> Expr {
        let span = self.span;
        ExprKind::Not(self.into()).at(span)
    }

    pub fn joined(self, connective: Connective, right: Expr) -> Expr {
        let span = right.span;
        ExprKind::Connective(connective, self.into(), right.into()).at(span)
    }

    pub fn compared(self, comparison: Comparison, right: Expr) -> Expr {
        let span = right.span;
        ExprKind::Compare(self.into(), vec![(comparison, right)]).at(span)
    }

    /// The conjuncts joined by `and`, or `true`.
    pub fn all(conjuncts: impl IntoIterator<Item = Expr>) -> Expr {
        let joined = conjuncts.into_iter().reduce(|all, next| all.joined(Connective::And, next));
        joined.unwrap_or(ExprKind::Boolean(true).at(Span::START))
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Name) -> bool {
        self.text == other.text
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.kind == other.kind
    }
}

impl PartialEq for Instruction {
    fn eq(&self, other: &Instruction) -> bool {
        self.kind == other.kind
    }
}

impl PartialEq for Selector {
    fn eq(&self, other: &Selector) -> bool {
        match (self, other) {
            (Selector::Index(own, _), Selector::Index(other, _)) => own == other,
            (Selector::Attribute(own), Selector::Attribute(other)) => own == other,
            _ => false,
        }
    }
}
