//! The enriched λ-calculus that definitions are translated to. It has no domains and no patterns.

use crate::diagnostic::Span;
use crate::domains::{DomainId, LabelId};
use crate::syntax::tree::Literal;

/// Each binding of a name has a variable of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(pub u32);

#[derive(Clone, Debug)]
pub enum Code {
    Literal(Literal),
    /// A `?` that is written.
    Undefined(Span),
    Local(Variable, Span),
    Global(Variable, Span),
    Lambda(Variable, Box<Code>),
    Apply(Box<[Code; 2]>, Span),
    /// Bindings that may refer to each other.
    Recursive(Vec<(Variable, Code)>, Box<Code>),
    /// Bindings that see only the earlier ones.
    Bind(Vec<(Variable, Code)>, Box<Code>),
    /// Evaluates the first, and binds it in the second.
    Force(Variable, Box<[Code; 2]>),
    If(Box<[Code; 3]>, Span),
    Tuple(Vec<Code>),
    List(Vec<Code>),
    Node(LabelId, Vec<Code>),
    Pre(Box<[Code; 2]>),
    /// Its operands are evaluated first, from left to right, as far as their outermost form.
    Primitive(Primitive, Vec<Code>, Span),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Primitive {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// Whether the operands' order is this one.
    Compare(std::cmp::Ordering),
    Equal,
    And,
    Or,
    Not,
    JoinQuotations,
    JoinLists,
    /// So many components of the first, then the second.
    JoinTuples(usize),
    Flatten,
    ToQuotation,
    ToNumber,
    ToTruth,
    /// The characters of a number, a quotation or a truth value.
    Spell,
    Size,
    Head,
    Tail,
    Element,
    Range,
    /// Of a tuple or a node.
    Component(usize),
    Components(std::ops::Range<usize>),
    Has(Form),
    /// A tuple, and a tuple of the values for these positions.
    UpdateTuple(Vec<usize>),
    /// A list, a tuple of values, and the index of each.
    UpdateList,
    /// A function, a tuple of values, and the argument for each.
    UpdateFunction,
    /// Gives a tuple the domain that chooses its bound functions, unless it has one.
    Tag(DomainId),
    /// The `?` for an operand that matches no pattern.
    Mismatch,
}

/// What the outermost form of a value can be tested for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Any,
    Defined,
    Number,
    Quotation,
    Truth,
    Tuple(usize),
    TupleOfAtLeast(usize),
    List,
    /// A list of exactly so many elements.
    ListOf(usize),
    FilledList,
    Node(LabelId),
    Tagged(DomainId),
}

impl Primitive {
    pub fn of<const N: usize>(self, operands: [Code; N], span: Span) -> Code {
        Code::Primitive(self, operands.into(), span)
    }
}

impl Code {
    pub fn truth(value: bool) -> Code {
        Code::Literal(Literal::Truth(value))
    }

    pub fn has(&self, form: Form, span: Span) -> Code {
        Primitive::Has(form).of([self.clone()], span)
    }

    pub fn apply(self, argument: Code, span: Span) -> Code {
        Code::Apply([self, argument].into(), span)
    }

    pub fn choose(self, then: Code, otherwise: Code, span: Span) -> Code {
        Code::If([self, then, otherwise].into(), span)
    }

    pub fn force(self, variable: Variable, body: Code) -> Code {
        Code::Force(variable, [self, body].into())
    }

    /// Whether all the tests are true. None after a false one is run.
    pub fn all(mut tests: Vec<Code>, span: Span) -> Code {
        if tests.len() <= 1 {
            return tests.pop().unwrap_or(Code::truth(true));
        }
        let later = Code::all(tests.split_off(tests.len() / 2), span);
        Code::all(tests, span).choose(later, Code::truth(false), span)
    }
}
