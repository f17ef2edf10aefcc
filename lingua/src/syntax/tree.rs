//! The syntax tree: what was written, with names not yet resolved.

use crate::program::{Arithmetic, Comparison, Connective, Operation, Relation, RoutineKind};
use crate::types::Collection;
use crate::{Number, Span};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct File {
    pub limits: Vec<(Number, Span)>,
    pub items: Vec<Declaration>,
}

#[derive(Debug)]
pub enum Declaration {
    Variables {
        names: Vec<Name>,
        ty: Type,
        is_ghost: bool,
    },
    Type(Name, Type),
    /// One routine, metaprogram or claim, or the routines of a `mulproc`.
    Routines(Vec<Routine>),
}

#[derive(Debug)]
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

#[derive(Clone, Debug)]
pub enum Type {
    Named(Name),
    Collection(Collection, Box<Type>),
    Record(Vec<(Vec<Name>, Type)>),
    Expanded(Box<Type>, Name, Box<Type>),
    Replaced(Box<Type>, Box<Expr>),
    With(Box<Type>, Vec<Expr>),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub kind: InstructionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum InstructionKind {
    Skip,
    Assign(Name, Vec<Selector>, Expr),
    If(Expr, Vec<Instruction>, Vec<Instruction>),
    While {
        keyword: Span,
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

#[derive(Clone, Debug)]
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
}

#[derive(Clone, Debug)]
pub enum Domain {
    Range(Expr, Expr),
    Elements(Expr),
    Type(Type),
}
