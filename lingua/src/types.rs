//! Types: a body, which the checker compares, and yokes, which every store evaluates.

use std::fmt;
use std::sync::Arc;

use crate::program::{Expr, Variable};
use crate::sql::{Calendar, Kind, SqlType};

/// A shape with yokes on it. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Type(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    shape: Shape,
    yokes: Vec<Yoke>,
    plain: Option<Plain>,
    sql: Option<SqlType>,
    /// How many types it is made of, when each name in it is written out.
    size: usize,
}

/// Which values of its body a built-in type holds.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Plain {
    Any,
    /// Of the machine words, those from this one up.
    From(i64),
}

/// A type's body, together with its wholeness and the types inside it: all that `yoke` leaves alone.
#[derive(Clone, Debug)]
pub enum Shape {
    /// `boolean`.
    Boolean,
    /// `number`.
    Number,
    /// The whole numbers, which have the same body as `number`.
    Integer,
    /// `word`.
    Word,
    /// A list or an array.
    Collection(Collection, Type),
    /// Attributes, sorted by name unless they are the columns of a row. The checked program refers to them by position.
    Record(Vec<(String, Type)>),
    /// The elements of `list []`. No value has this shape, so it agrees with every body.
    Unknown,
}

/// The two kinds of collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    /// It grows at its top, element 1.
    List,
    /// It grows at its end.
    Array,
}

/// A predicate on a value.
#[derive(Clone, Debug)]
pub enum Yoke {
    /// `value >= 0`, the yoke of `natural`.
    NonNegative,
    /// A yoke that the user wrote.
    Written(Arc<Predicate>),
    /// A record's yoke from before `expand-record-type` added the attribute at this position.
    Without(usize, Box<Yoke>),
}

/// A condition with variables of its own, of which the first is `value`.
#[derive(Debug)]
pub struct Predicate {
    /// `value` and the variables that quantifiers bind.
    pub variables: Vec<Variable>,
    /// The yoke itself.
    pub condition: Expr,
}

impl Type {
    pub(crate) fn new(shape: Shape, yokes: Vec<Yoke>) -> Type {
        Type::of_parts(shape, yokes, None)
    }

    pub(crate) fn of_sql(shape: Shape, sql: SqlType) -> Type {
        Type::of_parts(shape, vec![], Some(sql))
    }

    /// The same type with other yokes.
    pub(crate) fn with_yokes(&self, yokes: Vec<Yoke>) -> Type {
        Type::of_parts(self.shape().clone(), yokes, self.0.sql.clone())
    }

    /// What it is beyond its shape, if it belongs to Lingua-SQL.
    #[doc(hidden)]
    #[inline]
    pub fn sql(&self) -> Option<&SqlType> {
        self.0.sql.as_ref()
    }

    fn of_parts(shape: Shape, yokes: Vec<Yoke>, sql: Option<SqlType>) -> Type {
        let plain = match (&shape, &yokes[..]) {
            (Shape::Boolean | Shape::Number | Shape::Word, []) => Some(Plain::Any),
            (Shape::Integer, []) => Some(Plain::From(i64::MIN)),
            (Shape::Integer, [Yoke::NonNegative]) => Some(Plain::From(0)),
            _ => None,
        };
        let inner = match &shape {
            Shape::Collection(_, element) => element.size(),
            Shape::Record(attributes) => {
                attributes.iter().map(|(_, ty)| ty.size()).fold(0, usize::saturating_add)
            }
            _ => 0,
        };
        let size = inner.saturating_add(1 + yokes.len());
        Type(Arc::new(Parts { shape, yokes, plain, sql, size }))
    }

    #[inline]
    pub(crate) fn plain(&self) -> Option<Plain> {
        self.0.plain
    }

    pub(crate) fn size(&self) -> usize {
        self.0.size
    }

    /// The built-in type of this name.
    pub(crate) fn built_in(name: &str) -> Option<Type> {
        Some(match name {
            "boolean" => Shape::Boolean.into(),
            "number" => Shape::Number.into(),
            "integer" => Shape::Integer.into(),
            "natural" => Type::new(Shape::Integer, vec![Yoke::NonNegative]),
            "word" => Shape::Word.into(),
            _ => Kind::Moment(Calendar::ALL.into_iter().find(|own| own.name() == name)?).ty(),
        })
    }

    /// Its shape.
    #[inline]
    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    /// Its own yokes, in the order in which they are tested.
    #[inline]
    pub fn yokes(&self) -> &[Yoke] {
        &self.0.yokes
    }

    /// Whether a user's yoke stands anywhere in it, so that it might hold no value at all.
    pub fn has_written_yoke(&self) -> bool {
        self.yokes().iter().any(|yoke| !matches!(yoke, Yoke::NonNegative))
            || self.row().is_some_and(|row| !row.constraints.is_empty())
            || match self.shape() {
                Shape::Collection(_, element) => element.has_written_yoke(),
                Shape::Record(attributes) => attributes.iter().any(|(_, ty)| ty.has_written_yoke()),
                _ => false,
            }
    }

    /// A number that two types share only if they hold the same values. It is never zero.
    pub(crate) fn identity(&self) -> usize {
        match (self.shape(), self.yokes()) {
            (Shape::Boolean, []) => 1,
            (Shape::Number, []) => 2,
            (Shape::Integer, []) => 3,
            (Shape::Integer, [Yoke::NonNegative]) => 4,
            (Shape::Word, []) => 5,
            _ => Arc::as_ptr(&self.0) as usize,
        }
    }

    /// The body that both types have, without yokes, if they agree.
    pub(crate) fn common_body(&self, other: &Type) -> Option<Type> {
        let shape = match (self.shape(), other.shape()) {
            (Shape::Unknown, Shape::Unknown) => Shape::Unknown,
            (Shape::Unknown, _) => return other.common_body(other),
            (_, Shape::Unknown) => return self.common_body(self),
            _ if [self, other].iter().any(|ty| ty.sql().is_some() && ty.table().is_none()) => {
                return SqlType::common_body(self, other);
            }
            (Shape::Boolean, Shape::Boolean) => Shape::Boolean,
            (Shape::Number | Shape::Integer, Shape::Number | Shape::Integer) => Shape::Number,
            (Shape::Word, Shape::Word) => Shape::Word,
            (Shape::Collection(kind, a), Shape::Collection(other, b)) if kind == other => {
                Shape::Collection(*kind, a.common_body(b)?)
            }
            (Shape::Record(a), Shape::Record(b)) if a.len() == b.len() => {
                let common = a.iter().zip(b).map(|((name, a), (other, b))| {
                    (name == other).then(|| Some((name.clone(), a.common_body(b)?)))?
                });
                Shape::Record(common.collect::<Option<_>>()?)
            }
            _ => return None,
        };
        Some(shape.into())
    }
}

impl From<Shape> for Type {
    fn from(shape: Shape) -> Type {
        Type::new(shape, vec![])
    }
}

impl fmt::Display for Collection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Collection::List => "list",
            Collection::Array => "array",
        })
    }
}

/// Prints the type in Lingua's notation, leaving out the yokes that users wrote.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(sql) = self.sql() {
            return sql.fmt(f);
        }
        match self.shape() {
            Shape::Boolean => f.write_str("boolean"),
            Shape::Number => f.write_str("number"),
            Shape::Integer if matches!(self.yokes(), [Yoke::NonNegative, ..]) => {
                f.write_str("natural")
            }
            Shape::Integer => f.write_str("integer"),
            Shape::Word => f.write_str("word"),
            Shape::Collection(kind, element) => write!(f, "{kind}-type {element} ee"),
            Shape::Record(attributes) => {
                let attributes = attributes.iter().map(|(name, ty)| format!("{name} as {ty}"));
                write!(f, "record-type {} ee", attributes.collect::<Vec<_>>().join(", "))
            }
            Shape::Unknown => f.write_str("…"),
        }
    }
}
