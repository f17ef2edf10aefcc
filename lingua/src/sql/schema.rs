//! The types of rows and tables, their constraints, and the subordination graph.

use std::fmt;
use std::sync::Arc;

use super::{Calendar, Scalar};
use crate::program::{Routine, RoutineKind, Slot};
use crate::types::{Collection, Shape, Type};
use crate::{Number, Span, Value};

/// What a type is beyond its shape.
#[derive(Clone, Debug)]
pub enum SqlType {
    /// Its shape is the integers.
    Moment(Calendar),
    /// Its shape is a record of the columns, in the order of their declaration.
    Row(Arc<RowType>),
    /// Its shape is an array of rows. It has the same body as any other array of such rows.
    Table(Arc<TableType>),
}

/// The simple data that a field can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Boolean,
    /// With at most so many decimals, or else any rational.
    Number(Option<u32>),
    Word,
    Moment(Calendar),
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
    pub may_be_empty: bool,
    pub size: Option<Size>,
    pub default: Option<Value>,
}

/// What a column's type asks of a value, beyond its kind.
#[derive(Clone, Debug, PartialEq)]
pub enum Size {
    /// A number between two others, with at most so many decimals.
    Number { least: Number, greatest: Number, decimals: u32 },
    /// A word of at most so many characters.
    Length(usize),
}

/// In a declared type, the constraints imply what the columns say of empty fields and decimals.
#[derive(Debug)]
pub struct RowType {
    pub columns: Vec<Column>,
    pub constraints: Vec<Constraint>,
}

/// A condition on the row in the first register, which must not be false.
#[derive(Debug)]
pub struct Constraint {
    /// Its text, for a message.
    pub name: String,
    pub condition: Scalar,
    pub span: Span,
}

#[derive(Debug)]
pub struct TableType {
    /// The name in its `create table`.
    pub name: Option<String>,
    pub row: Arc<RowType>,
    pub keys: Vec<Key>,
}

/// Columns in which no two rows agree. A row with an empty field among them agrees with none.
#[derive(Clone, Debug)]
pub struct Key {
    pub name: String,
    pub columns: Vec<usize>,
    pub is_primary: bool,
    pub span: Span,
}

/// An edge of the subordination graph.
#[derive(Debug)]
pub struct Reference {
    pub child: Arc<TableType>,
    pub child_columns: Vec<usize>,
    pub parent: Arc<TableType>,
    pub parent_columns: Vec<usize>,
    /// Whether a child's row is deleted with its parent's.
    pub cascades: bool,
    pub span: Span,
}

/// A reference that holds between two variables of a routine, between any two of its instructions.
#[derive(Clone, Debug)]
pub struct Link {
    pub reference: Arc<Reference>,
    pub child: Slot,
    pub parent: Slot,
    /// Whether it holds at entry.
    pub is_declared: bool,
    /// If the routine sets or removes it, the boolean variable that says whether it is in force.
    pub switch: Option<Slot>,
}

impl Kind {
    /// The kind of a type's values, if they are simple.
    pub fn of(ty: &Type) -> Option<Kind> {
        Some(match (ty.sql(), ty.shape()) {
            (Some(SqlType::Moment(calendar)), _) => Kind::Moment(*calendar),
            (_, Shape::Boolean) => Kind::Boolean,
            (_, Shape::Number) => Kind::Number(None),
            (_, Shape::Integer) => Kind::Number(Some(0)),
            (_, Shape::Word) => Kind::Word,
            _ => return None,
        })
    }

    /// The type of such a value in a Lingua expression.
    pub fn ty(self) -> Type {
        match self {
            Kind::Boolean => Shape::Boolean.into(),
            Kind::Number(Some(0)) => Shape::Integer.into(),
            Kind::Number(_) => Shape::Number.into(),
            Kind::Word => Shape::Word.into(),
            Kind::Moment(calendar) => Type::of_sql(Shape::Integer, SqlType::Moment(calendar)),
        }
    }

    /// The least kind that holds the values of both, if they can be compared.
    pub fn join(self, other: Kind) -> Option<Kind> {
        match (self, other) {
            (Kind::Number(a), Kind::Number(b)) => {
                Some(Kind::Number(a.zip(b).map(|(a, b)| a.max(b))))
            }
            _ => (self == other).then_some(self),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Kind::Boolean => "boolean",
            Kind::Number(_) => "number",
            Kind::Word => "word",
            Kind::Moment(calendar) => calendar.name(),
        })
    }
}

impl Size {
    /// `Number(digits, decimals)`.
    pub fn decimal(digits: u32, decimals: u32) -> Size {
        let greatest = &(&Size::power_of_ten(digits) - &1.into()) * &Size::step(decimals);
        Size::Number { least: -&greatest, greatest, decimals }
    }

    pub fn power_of_ten(exponent: u32) -> Number {
        dashu_ratio::RBig::from(10u8).pow(exponent as _).into()
    }

    /// The least positive number with so many decimals.
    pub fn step(decimals: u32) -> Number {
        (dashu_ratio::RBig::ONE / Size::power_of_ten(decimals).to_ratio()).into()
    }
}

impl RowType {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    pub fn has_body_of(&self, other: &RowType) -> bool {
        let agree = |(own, other): (&Column, &Column)| {
            (&own.name, own.kind, own.may_be_empty) == (&other.name, other.kind, other.may_be_empty)
        };
        self.columns.len() == other.columns.len()
            && self.columns.iter().zip(&other.columns).all(agree)
    }

    pub fn ty(self: &Arc<RowType>) -> Type {
        let attributes = self.columns.iter().map(|column| (column.name.clone(), column.kind.ty()));
        Type::of_sql(Shape::Record(attributes.collect()), SqlType::Row(self.clone()))
    }

    /// The type of an array of these rows.
    pub fn array(self: &Arc<RowType>) -> Type {
        Shape::Collection(Collection::Array, self.ty()).into()
    }

    /// Some of its columns, by name.
    pub fn listed(&self, columns: &[usize]) -> String {
        columns.iter().map(|&column| &*self.columns[column].name).collect::<Vec<_>>().join(", ")
    }
}

impl TableType {
    pub fn ty(self: &Arc<TableType>) -> Type {
        Type::of_sql(self.row.array().shape().clone(), SqlType::Table(self.clone()))
    }

    pub fn primary_key(&self) -> Option<&Key> {
        self.keys.iter().find(|key| key.is_primary)
    }

    /// For a message.
    pub fn title(&self) -> String {
        self.name.as_ref().map_or("the table".into(), |name| format!("`{name}`"))
    }
}

impl Reference {
    /// Whether only this reference, and no key, keeps the parent's columns free of repetitions.
    pub fn needs_own_key(&self) -> bool {
        !self
            .parent
            .keys
            .iter()
            .any(|key| key.columns.iter().all(|each| self.parent_columns.contains(each)))
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |table: &TableType, columns: &[usize]| {
            format!("{} ({})", table.name.as_deref().unwrap_or_default(), table.row.listed(columns))
        };
        write!(
            f,
            "{} REFERENCES {}",
            end(&self.child, &self.child_columns),
            end(&self.parent, &self.parent_columns)
        )
    }
}

impl SqlType {
    /// The body that both have, if they agree.
    pub(crate) fn common_body(own: &Type, other: &Type) -> Option<Type> {
        match (own.sql()?, other.sql()?) {
            (SqlType::Moment(a), SqlType::Moment(b)) if a == b => Some(Kind::Moment(*a).ty()),
            (SqlType::Row(a), SqlType::Row(b)) if a.has_body_of(b) => {
                Some(Arc::new(RowType { columns: a.columns.clone(), constraints: vec![] }).ty())
            }
            _ => None,
        }
    }
}

impl fmt::Display for RowType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = |own: &Column| {
            let decimals = match own.kind {
                Kind::Number(Some(decimals)) => format!("(…, {decimals})"),
                _ => String::new(),
            };
            let emptiness = if own.may_be_empty { "" } else { " NOT NULL" };
            format!("{} {}{decimals}{emptiness}", own.name, own.kind)
        };
        write!(f, "({})", self.columns.iter().map(column).collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Display for SqlType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SqlType::Moment(calendar) => f.write_str(calendar.name()),
            SqlType::Row(row) => write!(f, "row-type {row}"),
            SqlType::Table(table) => match &table.name {
                Some(name) => f.write_str(name),
                None => write!(f, "table-type {}", table.row),
            },
        }
    }
}

/// The ways from a type to what is SQL in it.
#[doc(hidden)]
impl Type {
    pub fn calendar(&self) -> Option<Calendar> {
        if let SqlType::Moment(calendar) = self.sql()? { Some(*calendar) } else { None }
    }

    pub fn row(&self) -> Option<&Arc<RowType>> {
        if let SqlType::Row(row) = self.sql()? { Some(row) } else { None }
    }

    pub fn table(&self) -> Option<&Arc<TableType>> {
        if let SqlType::Table(table) = self.sql()? { Some(table) } else { None }
    }

    /// The rows of a table, or of any other collection of rows.
    pub fn rows(&self) -> Option<&Arc<RowType>> {
        if let Shape::Collection(_, element) = self.shape() { element.row() } else { None }
    }

    /// Whether both are table types with the same constraints, whatever other yokes they have.
    pub fn is_same_table(&self, other: &Type) -> bool {
        self.table().zip(other.table()).is_some_and(|(own, other)| Arc::ptr_eq(own, other))
    }

    pub fn holds_sql(&self) -> bool {
        self.sql().is_some()
            || match self.shape() {
                Shape::Collection(_, element) => element.holds_sql(),
                Shape::Record(attributes) => attributes.iter().any(|(_, ty)| ty.holds_sql()),
                _ => false,
            }
    }
}

#[doc(hidden)]
impl Routine {
    /// The inputs of a metaprogram that are the file's tables.
    pub fn database(&self) -> impl Iterator<Item = (Slot, &Arc<TableType>)> {
        let inputs =
            self.parameters().iter().enumerate().filter(|_| self.kind == RoutineKind::Metaprogram);
        inputs.filter_map(|(position, input)| {
            let table =
                input.ty.table().filter(|table| table.name.as_ref() == Some(&input.name))?;
            Some((Slot(position), table))
        })
    }
}
