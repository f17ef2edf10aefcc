//! The syntax tree of SQL. The colloquial and the concrete form of a table type have the same tree.

use std::fmt;
use std::sync::Arc;

use crate::Span;
use crate::sql::{Calendar, Function, Kind, Size, Summary};
use crate::syntax::tree::{self as lingua, Expr, Instruction, Name};

/// A piece of SQL in Lingua's tree. It prints as its text, and is equal to one with the same tokens.
pub struct Written<T> {
    pub(super) text: Arc<str>,
    pub(super) tokens: Arc<[Box<str>]>,
    pub(crate) form: Arc<T>,
}

impl<T> Clone for Written<T> {
    fn clone(&self) -> Written<T> {
        Written { text: self.text.clone(), tokens: self.tokens.clone(), form: self.form.clone() }
    }
}

impl<T> PartialEq for Written<T> {
    fn eq(&self, other: &Written<T>) -> bool {
        self.tokens == other.tokens
    }
}

impl<T> fmt::Debug for Written<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tokens.fmt(f)
    }
}

impl<T> fmt::Display for Written<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// `create table T as …`, and each `set reference` that follows it.
#[derive(Debug)]
pub struct Declaration {
    pub table: Option<(Name, lingua::Type)>,
    pub references: Vec<Reference>,
}

#[derive(Debug)]
pub enum Type {
    Table(Columns, Span),
    Row(Columns, Span),
    /// The rows of the table type of this name.
    RowOf(Name),
}

#[derive(Debug, Default)]
pub struct Columns {
    pub columns: Vec<Column>,
    /// The conjuncts of the yoke, each with its text.
    pub yokes: Vec<(Yoke, String, Span)>,
}

#[derive(Debug)]
pub struct Column {
    pub name: Name,
    /// Nothing if it is that of the default.
    pub kind: Option<Kind>,
    pub default: Option<Scalar>,
}

#[derive(Debug)]
pub enum Yoke {
    /// `all … ee`: in no row is the condition false.
    EachRow(Scalar),
    NoRepetitions {
        columns: Vec<Name>,
        is_primary: bool,
    },
    /// Any other yoke on the whole table.
    Other(Expr),
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub child: Name,
    pub child_columns: Vec<Name>,
    pub parent: Name,
    /// None if they are left out.
    pub parent_columns: Vec<Name>,
    pub cascades: bool,
    pub span: Span,
}

/// What stands where Lingua has an expression.
#[derive(Debug)]
pub enum Expression {
    Select(Box<Select>),
    /// A moment's literal, or `exists` of a query.
    Scalar(Scalar),
    /// `row`, or `expand-row` of a row.
    Row(Option<Expr>, Name, Expr),
    /// `all … ee`, with each conjunct and its text.
    EachRow(Vec<(Scalar, String)>),
    /// `varchar(20)(…)`.
    Sized(Size, Expr),
}

#[derive(Debug)]
pub enum Statement {
    /// A value is nothing where it is `DEFAULT`.
    Insert {
        table: Name,
        columns: Option<Vec<Name>>,
        rows: Vec<(Vec<Option<Scalar>>, Span)>,
    },
    InsertRows {
        table: Name,
        columns: Option<Vec<Name>>,
        rows: Select,
    },
    Update {
        target: Target,
        fields: Vec<(Name, Option<Scalar>)>,
    },
    Delete(Target),
    Select(Select),
    Transaction(Vec<Instruction>),
    Cursor {
        row: Name,
        rows: Expr,
        invariants: Vec<Expr>,
        body: Vec<Instruction>,
    },
    /// `set reference`, or with `false` `remove reference`.
    Switch(bool, Reference),
}

#[derive(Debug)]
pub struct Target {
    pub table: Name,
    pub alias: Option<Name>,
    pub filter: Option<Scalar>,
}

#[derive(Debug)]
pub struct Select {
    pub is_distinct: bool,
    pub outputs: Vec<Output>,
    pub sources: Vec<Source>,
    pub filter: Option<Scalar>,
    pub keys: Vec<Scalar>,
    pub having: Option<Scalar>,
    pub order: Vec<SortKey>,
    pub limit: Option<Scalar>,
    pub offset: Option<Scalar>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Output {
    /// `*`, or `t.*`.
    All(Option<Name>, Span),
    /// The name is the alias, the column's own, or else the text.
    One(Scalar, Name),
}

#[derive(Debug)]
pub struct Source {
    pub origin: Origin,
    pub alias: Option<Name>,
    pub condition: Option<Scalar>,
    pub is_outer: bool,
}

#[derive(Debug)]
pub enum Origin {
    Lingua(Expr),
    Query(Box<Select>),
}

#[derive(Debug)]
pub struct SortKey {
    pub key: Scalar,
    pub is_descending: bool,
    pub has_empty_first: bool,
}

#[derive(Clone, Debug)]
pub struct Scalar {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    /// `NULL`, or `empty-word` and its like.
    Empty(Option<Kind>),
    /// A literal, or anything else that Lingua evaluates.
    Lingua(Expr),
    Moment(Calendar, String),
    /// Names with dots between them.
    Path(Vec<Name>),
    /// A column of the row that a yoke is about.
    Column(Name),
    Apply(Function, Vec<Scalar>),
    Junction(bool, Vec<Scalar>),
    Coalesce(Vec<Scalar>),
    Case(Option<Box<Scalar>>, Vec<(Scalar, Scalar)>, Option<Box<Scalar>>),
    /// With whether it is `distinct`. `count(*)` has no operand.
    Aggregate(Summary, bool, Option<Box<Scalar>>),
    Exists(Arc<Select>),
    In(Box<Scalar>, Arc<Select>),
    Only(Arc<Select>),
}

impl Form {
    pub fn at(self, span: Span) -> Scalar {
        Scalar { form: self, span }
    }
}

impl Scalar {
    pub fn negated(self) -> Scalar {
        let span = self.span;
        Form::Apply(Function::Not, vec![self]).at(span)
    }

    /// `IS NOT NULL`.
    pub fn tested_for_a_value(self) -> Scalar {
        let span = self.span;
        Form::Apply(Function::Is, vec![self, Form::Empty(None).at(span)]).at(span).negated()
    }
}

impl Statement {
    pub fn holds_instructions(&self) -> bool {
        matches!(self, Statement::Transaction(_) | Statement::Cursor { .. })
    }
}
