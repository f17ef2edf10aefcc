//! The checked core that every spelling is restored to.
//!
//! Names are resolved, bodies agree, conditions are split into conjuncts, zones have become
//! assertions, and `old(e)` has become `e` over copies of the variables made at entry.

use std::ops::Index;
use std::sync::Arc;

use crate::syntax::tree::Development;
use crate::types::{Collection, Type};
pub use crate::walk::{changed_variables, walk_block};
use crate::{ErrorKind, Library, Number, Span, sql};

/// A file with all that it imports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// Every routine, metaprogram and claim, nested ones included, imports first.
    pub routines: Vec<Routine>,
    /// The bound on machine arithmetic.
    pub limit: Option<Number>,
    /// The built-in functions whose names some routine has taken.
    pub(crate) hidden: Vec<&'static str>,
    /// The routines that stand for SQL, which are not among the others.
    pub(crate) operations: Vec<(Routine, Arc<sql::Operation>)>,
}

/// A position in [`Program::routines`], or the identity of a piece of SQL that is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RoutineId(pub usize);

/// A position in the variables of a routine or a yoke.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(pub usize);

impl Program {
    /// Every routine's identity, in order.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = RoutineId> + use<> {
        (0..self.routines.len()).map(RoutineId)
    }

    /// The routine, metaprogram or claim of this name.
    pub fn find(&self, name: &str) -> Option<RoutineId> {
        let name = crate::syntax::normalise_name(name);
        self.ids().find(|&id| self[id].name == name)
    }

    /// Whether a call from `caller` to `callee` lies on a cycle.
    pub fn is_recursive_call(&self, caller: RoutineId, callee: RoutineId) -> bool {
        self[caller].cycle.is_some() && self[caller].cycle == self[callee].cycle
    }

    /// The routines given and all that they call, directly or not, in order.
    pub fn reachable_from(&self, roots: impl IntoIterator<Item = RoutineId>) -> Vec<RoutineId> {
        let mut reached = std::collections::BTreeSet::new();
        let mut pending: Vec<RoutineId> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(self[id].calls.iter().map(|call| call.callee));
            }
        }
        reached.into_iter().collect()
    }
}

impl Index<RoutineId> for Program {
    type Output = Routine;

    #[inline]
    fn index(&self, id: RoutineId) -> &Routine {
        self.routines.get(id.0).unwrap_or_else(|| &self.operations[!id.0].0)
    }
}

/// What a [`Routine`] was declared as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum RoutineKind {
    Metaprogram,
    Proc,
    Fun,
    Def,
    Lemma,
    Claim,
    Derivation,
}

impl RoutineKind {
    /// The keyword that declares it.
    pub fn keyword(self) -> &'static str {
        match self {
            RoutineKind::Metaprogram => "metaprogram",
            RoutineKind::Proc => "proc",
            RoutineKind::Fun => "fun",
            RoutineKind::Def => "def",
            RoutineKind::Lemma => "lemma",
            RoutineKind::Claim => "claim",
            RoutineKind::Derivation => "derivation",
        }
    }

    /// Whether other text can refer to it.
    pub fn is_callable(self) -> bool {
        !matches!(self, RoutineKind::Metaprogram | RoutineKind::Claim | RoutineKind::Derivation)
    }

    /// Whether it is program code, to which `limit` applies, rather than mathematics.
    #[inline]
    pub fn is_code(self) -> bool {
        matches!(self, RoutineKind::Metaprogram | RoutineKind::Proc | RoutineKind::Fun)
    }
}

/// Anything that can be run: a routine, a metaprogram or a claim.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Routine {
    /// Its name, qualified with its owner's or its file's where that is needed to make it unique.
    pub name: String,
    /// What it was declared as.
    pub kind: RoutineKind,
    /// Its name in the source, or the first word of an unnamed metaprogram.
    pub span: Span,
    /// Its variables. The first [`Routine::arity`] are its parameters, values before references.
    pub variables: Vec<Variable>,
    /// The number of parameters or inputs. Those of a [`crate::Fragment`] may be local variables.
    pub arity: usize,
    /// The conjuncts of `pre`, or of a claim's `whenever`.
    pub pre: Vec<Expr>,
    /// Its `decreases`.
    pub variant: Option<Variant>,
    /// Its instructions.
    pub body: Vec<Instruction>,
    /// What a `fun` or `def` yields, and the variable `result` that it is stored in.
    pub result: Option<(Slot, Expr)>,
    /// The conjuncts of `post`.
    pub post: Vec<Expr>,
    /// What a claim states.
    pub claim: Option<Claim>,
    /// Each parameter that `old` reads, with the variable that keeps its value at entry.
    pub entry_copies: Vec<(Slot, Slot)>,
    /// The calls in its text.
    pub calls: Vec<CallEdge>,
    /// For a recursive routine, a number shared by all on its cycles.
    pub cycle: Option<usize>,
    /// Whether its body holds a loop.
    pub has_loop: bool,
    /// For a derivation, how its program is built. It has no body until the rules have built one.
    pub derivation: Option<(Arc<Development>, Library)>,
    /// The references between its tables.
    #[doc(hidden)]
    pub links: Vec<sql::Link>,
}

impl Routine {
    /// A routine with these parameters, and nothing else yet.
    pub(crate) fn new(
        name: String,
        kind: RoutineKind,
        span: Span,
        variables: Vec<Variable>,
        arity: usize,
    ) -> Routine {
        Routine {
            name,
            kind,
            span,
            variables,
            arity,
            pre: vec![],
            variant: None,
            body: vec![],
            result: None,
            post: vec![],
            claim: None,
            entry_copies: vec![],
            calls: vec![],
            cycle: None,
            has_loop: false,
            derivation: None,
            links: vec![],
        }
    }

    /// Its parameters or inputs.
    pub fn parameters(&self) -> &[Variable] {
        &self.variables[..self.arity]
    }

    /// Whether it has no instruction that does anything: a `fun` that is only its `return`, a `def`,
    /// or a lemma without a proof.
    pub fn has_empty_body(&self) -> bool {
        self.body.iter().all(|instruction| matches!(instruction.kind, InstructionKind::Skip))
    }

    /// Whether callers reason through its body, so that it has nothing to prove on its own.
    pub fn is_known_by_body(&self) -> bool {
        self.cycle.is_none()
            && match self.kind {
                RoutineKind::Def => true,
                RoutineKind::Proc | RoutineKind::Fun => {
                    self.pre.is_empty() && self.post.is_empty() && !self.has_loop
                }
                _ => false,
            }
    }
}

/// One call in a routine's text.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CallEdge {
    /// What is called.
    pub callee: RoutineId,
    /// The call.
    pub span: Span,
    /// Whether it stands in a condition or a proof.
    pub in_condition: bool,
    /// Whether it stands in the caller's `pre`, `post` or `decreases`.
    pub in_contract: bool,
}

/// A variable of a routine or a yoke.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its name, for people.
    pub name: String,
    /// Its declaration.
    pub span: Span,
    /// Where it comes from.
    pub role: Role,
    /// Its declared type.
    pub ty: Type,
    /// The types that `yoke` instructions give it.
    pub replacements: Vec<Type>,
    /// Whether it is the bookkeeping of a restored form, which no text names and no report shows.
    pub is_hidden: bool,
}

/// Where a variable comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An input or a value parameter.
    Input,
    /// A `ref` parameter whose value at entry may matter.
    Reference,
    /// A `ref` parameter that every path assigns before reading it.
    Output,
    /// `let`.
    Local,
    /// `ghost let`.
    Ghost,
    /// A function's result.
    Result,
    /// A variable as `old` sees it.
    Entry,
    /// A quantifier's variable, or a yoke's `value`.
    Bound,
}

impl Role {
    /// Whether it is a `ref` parameter.
    pub fn is_reference(self) -> bool {
        matches!(self, Role::Reference | Role::Output)
    }
}

/// A `decreases` clause.
#[derive(Clone, Debug)]
pub struct Variant {
    /// Its components, compared lexicographically.
    pub components: Vec<Expr>,
    /// All the components.
    pub span: Span,
}

/// A statement about two conditions.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Claim {
    pub left: Expr,
    pub relation: Relation,
    pub right: Expr,
}

/// How a claim relates its conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// Where the left is true, so is the right.
    Stronger,
    /// They are true in the same states.
    WeaklyEquivalent,
    /// Where the left has a value, the right has the same.
    LessDefined,
    /// They agree everywhere, errors included.
    StronglyEquivalent,
}

/// An instruction and its place.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Instruction {
    pub kind: InstructionKind,
    pub span: Span,
}

/// The instructions. A block is a `Vec` of them.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum InstructionKind {
    Skip,
    Assign(Assignment),
    /// An assignment to a ghost variable, which is an annotation.
    GhostAssign(Assignment),
    If(Expr, Vec<Instruction>, Vec<Instruction>),
    While(Box<Loop>),
    /// `if-error`: the word and the handler.
    IfError(Expr, Vec<Instruction>),
    /// `yoke`: the variable, and a position in its [`Variable::replacements`].
    ReplaceYoke(Slot, usize),
    Call(Call),
    /// `use` of a lemma.
    Use(Call),
    /// Conjuncts, and for a zone the instruction after which they are checked.
    Assert(Arc<[Expr]>, Option<Span>),
    Block(Vec<Instruction>),
}

/// `x[i].a := e`.
#[derive(Clone, Debug)]
pub struct Assignment {
    /// The variable.
    pub target: Slot,
    /// The variable's name in the source.
    pub target_span: Span,
    /// The way to the part that changes.
    pub path: Vec<Selector>,
    /// The new value of that part.
    pub value: Expr,
}

/// One step into a value.
#[derive(Clone, Debug)]
pub enum Selector {
    /// An index, and the text up to its closing bracket.
    Index(Expr, Span),
    /// An attribute's position.
    Attribute(usize),
}

/// A `while` loop.
#[derive(Clone, Debug)]
pub struct Loop {
    /// The keyword `while`.
    pub keyword: Span,
    /// The guard.
    pub guard: Expr,
    /// The conjuncts of its invariants, after those of the zones around it, each with its error.
    pub invariants: Vec<(Expr, ErrorKind)>,
    /// Its `decreases`.
    pub variant: Option<Variant>,
    /// The body.
    pub body: Vec<Instruction>,
}

/// A call of any routine.
#[derive(Clone, Debug)]
pub struct Call {
    /// What is called.
    pub callee: RoutineId,
    /// The value arguments.
    pub values: Vec<Expr>,
    /// The reference arguments.
    pub references: Vec<(Slot, Span)>,
}

/// An expression or condition and its place.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// Expressions, then the forms that only conditions and yokes may use.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
#[repr(u8)] // A plain tag is quicker to dispatch on than one hidden in a field.
pub enum ExprKind {
    Boolean(bool),
    Number(Number),
    Word(Arc<str>),
    Variable(Slot),
    Not(Box<Expr>),
    Connective(Connective, Box<Expr>, Box<Expr>),
    /// `a <= b < c`: the first operand, then each comparison with the next.
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>),
    Index(Box<Expr>, Box<Expr>),
    /// A record and an attribute's position.
    Attribute(Box<Expr>, usize),
    /// An operation that evaluates all its operands, from left to right.
    Apply(Operation, Vec<Expr>),
    If(Box<[Expr; 3]>),
    Call(Box<Call>),

    Quantified(Box<Quantified>),
    /// `all-list` and `all-array`: the collection, the variable for `value`, and the yoke.
    All(Box<Expr>, Slot, Box<Expr>),
    Defined(Box<Expr>),
    /// `e is T`. There is no type if the bodies differ, and the test is then false.
    Is(Box<Expr>, Option<Type>),
    /// `{ block } @ C`.
    After(Vec<Instruction>, Box<Expr>),
}

/// McCarthy's connectives, and `iff`, which evaluates both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Connective {
    And,
    Or,
    Implies,
    Iff,
}

/// The comparisons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// The operations on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
    Power,
    Min,
    Max,
}

/// The other strict operations. Operands are in the order in which they are written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operation {
    Negate,
    Abs,
    Glue,
    Slice,
    Size,
    Sum,
    Least,
    Greatest,
    Count,
    Permutation,
    NoRepetitions,
    Push,
    Top,
    Pop,
    Append,
    ChangeElement,
    ArrayOf,
    /// A list or array of the operands.
    Collect(Collection),
    /// A record of the operands, with the position of each.
    Record(Box<[usize]>),
    AddAttribute(usize),
    RemoveAttribute(usize),
    ChangeAttribute(usize),
}

/// `forall` or `exists` with one variable.
#[derive(Clone, Debug)]
pub struct Quantified {
    /// Whether it is `forall`.
    pub universal: bool,
    /// The variable that it binds.
    pub variable: Slot,
    /// What the variable ranges over.
    pub domain: Domain,
    /// The condition.
    pub body: Expr,
}

/// What a quantifier ranges over.
#[derive(Clone, Debug)]
pub enum Domain {
    /// `in lo..hi`.
    Range(Expr, Expr),
    /// `in c`.
    Elements(Expr),
    /// `as T`.
    Type(Type),
}
