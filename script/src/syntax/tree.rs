//! The syntax tree of SCRIPT.

use std::sync::Arc;

use dashu_int::IBig;

use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    /// The name without its digits, primes, `*` and `+`.
    pub fn stem(&self) -> &str {
        self.text.trim_end_matches(|c: char| c.is_ascii_digit() || "'*+".contains(c))
    }

    /// Its `*` and `+`.
    pub fn repetitions(&self) -> &str {
        &self.text[self.text.trim_end_matches(['*', '+']).len()..]
    }

    /// The name of the domain that a variable is in unless it is declared.
    pub fn default_domain(&self) -> String {
        let mut letters = self.stem().chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum ModuleKind {
    Project,
    Syntax,
    #[default]
    Plain,
}

/// A module of any kind. The sections that its kind lacks are empty.
#[derive(Debug, Default)]
pub struct Module {
    pub kind: ModuleKind,
    pub name: String,
    pub span: Span,
    pub exports: Vec<Item>,
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
    pub definitions: Vec<Definition>,
    /// The domains that a `DEF` or a `LET` binds a function to.
    pub owners: Vec<Name>,
    pub productions: Vec<Production>,
    pub lexis: Vec<Production>,
    /// Each domain with its file.
    pub infiles: Vec<(Name, Name)>,
    pub outfile: Option<(Name, Name)>,
    pub components: Vec<Name>,
}

/// What is exported or imported.
#[derive(Debug)]
pub enum Item {
    Domain { name: Name, is_open: bool },
    Variable(Name),
    Bound { owner: Name, name: Name },
}

#[derive(Debug)]
pub struct Import {
    pub module: Name,
    pub item: Item,
    pub renamed: Option<Name>,
}

/// `a, b : A = …`, of which one part may be missing.
#[derive(Debug)]
pub struct Declaration {
    /// A bound function is named `D.f`.
    pub variables: Vec<Name>,
    pub name: Option<Name>,
    pub domain: DomainExpr,
}

#[derive(Debug)]
pub struct DomainExpr {
    pub kind: DomainKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum DomainKind {
    Name(Name),
    Constant(Arc<str>),
    Undefined,
    List { element: Box<DomainExpr>, is_filled: bool },
    Tuple(Vec<Field>),
    Extension(Vec<DomainExpr>),
    Node(Vec<DomainExpr>),
    Function(Box<[DomainExpr; 2]>),
    Union(Vec<DomainExpr>),
}

#[derive(Debug)]
pub enum Field {
    Named(Name, Option<DomainExpr>),
    Unnamed(DomainExpr),
}

#[derive(Debug)]
pub struct Definition {
    pub head: Head,
    pub body: Expr,
}

#[derive(Debug)]
pub enum Head {
    Pattern(Pattern),
    Function(Function),
}

/// A variable is a function of no parameters.
#[derive(Debug)]
pub struct Function {
    pub owner: Option<Name>,
    pub name: Name,
    pub parameters: Vec<Pattern>,
    pub result: Option<DomainExpr>,
}

#[derive(Clone, Debug)]
pub enum Literal {
    Number(IBig),
    Quotation(Arc<str>),
    Truth(bool),
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Anything,
    Literal(Literal),
    Variable(Name, Option<DomainExpr>),
    Tuple(Vec<Pattern>),
    List(Vec<Pattern>),
    Repeated {
        element: Box<Pattern>,
        is_filled: bool,
    },
    Pre(Box<[Pattern; 2]>),
    Cat(Box<[Pattern; 2]>),
    Node(Vec<Pattern>),
    /// `NUMBER`, `QUOTE` or `TRUTH`, of a pattern for the characters.
    Spelt(Unary, Box<Pattern>),
    Strict(Box<Pattern>),
}

impl Pattern {
    /// The variables that it binds, each with the domain that is written for it.
    pub fn variables(&self) -> Vec<(&Name, Option<&DomainExpr>)> {
        use PatternKind::*;
        match &self.kind {
            Anything | Literal(_) | Repeated { .. } => vec![],
            Variable(name, domain) => vec![(name, domain.as_ref())],
            Tuple(parts) | List(parts) | Node(parts) => {
                parts.iter().flat_map(Pattern::variables).collect()
            }
            Pre(parts) | Cat(parts) => parts.iter().flat_map(Pattern::variables).collect(),
            Spelt(_, inner) | Strict(inner) => inner.variables(),
        }
    }
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Undefined,
    Literal(Literal),
    /// Also `THIS`.
    Variable(Name),
    /// `f^`.
    Inherited(Name),
    Select(Box<Expr>, Name),
    /// Also `f; x`.
    Apply(Box<Expr>, Vec<Expr>),
    /// `f $ g`.
    Compose(Box<[Expr; 2]>),
    Lambda(Box<(Pattern, Expr)>),
    Let(Vec<Definition>, Box<Expr>),
    If(Box<[Expr; 3]>),
    Case(Box<Expr>, Vec<(Vec<Pattern>, Expr)>),
    Is(Box<(Expr, Pattern)>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Range(Box<[Expr; 2]>),
    Comprehension(Box<Expr>, Vec<Qualifier>),
    Node(Vec<Expr>),
    /// `e{a = b, …}`.
    Update(Box<Expr>, Vec<[Expr; 2]>),
    /// `f{g}`.
    Override(Box<[Expr; 2]>),
}

impl Expr {
    /// What stands inside any parentheses round one expression.
    pub fn bare(&self) -> &Expr {
        match &self.kind {
            ExprKind::Tuple(parts) if parts.len() == 1 => parts[0].bare(),
            _ => self,
        }
    }
}

#[derive(Debug)]
pub struct Qualifier {
    pub pattern: Pattern,
    pub source: Expr,
    pub filter: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Not,
    Neg,
    Number,
    Quote,
    Truth,
    Conc,
    Size,
    Head,
    Tail,
    Val,
    Out,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    And,
    Or,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Plus,
    Minus,
    Mult,
    Div,
    Rem,
    Cat,
    Aug,
    Pre,
    El,
}

#[derive(Debug)]
pub struct Production {
    pub name: Name,
    pub right: Right,
}

#[derive(Debug)]
pub enum Right {
    Alternatives(Vec<Alternative>),
    Range { members: Vec<Member>, is_complement: bool },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Member {
    Text(Arc<str>),
    Interval(char, char),
}

#[derive(Debug)]
pub struct Alternative {
    pub elements: Vec<Element>,
    pub value: Option<Expr>,
    /// The variables in the value, in the order of the text.
    pub mentions: Vec<Name>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Element {
    pub symbol: Symbol,
    pub repetition: Option<Repetition>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Symbol {
    Nonterminal(Name),
    Terminal { text: Arc<str>, is_out: bool },
}

#[derive(Debug)]
pub struct Repetition {
    pub is_filled: bool,
    pub separator: Option<Arc<str>>,
}
