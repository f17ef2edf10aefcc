//! Prints expressions and types on one line, with no more parentheses than they need.

use std::fmt::{self, Display, Formatter};

use super::tree::{Domain, Expr, ExprKind, Name, Type};
use crate::program::{Arithmetic, Comparison, Connective, Operation};
use crate::{Number, Value};

/// The levels of the manual's table, and one below and one above them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// A form that reaches as far right as it can.
    Open,
    Iff,
    Implies,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Minus,
    Power,
    Primary,
}

/// An expression where nothing looser than a level may stand bare.
struct At<'e>(Level, &'e Expr);

/// An operator's spelling, its level, and the levels of its operands.
type Infix = (&'static str, Level, Level, Level);

fn connective(connective: Connective) -> Infix {
    match connective {
        Connective::Iff => (" iff ", Level::Iff, Level::Iff, Level::Implies),
        Connective::Implies => (" implies ", Level::Implies, Level::Or, Level::Implies),
        Connective::Or => (" or ", Level::Or, Level::Or, Level::And),
        Connective::And => (" and ", Level::And, Level::And, Level::Not),
    }
}

/// Nothing for those that are written as calls.
fn arithmetic(operation: Arithmetic) -> Option<Infix> {
    let product = |spelling| (spelling, Level::Product, Level::Product, Level::Minus);
    Some(match operation {
        Arithmetic::Add => (" + ", Level::Sum, Level::Sum, Level::Product),
        Arithmetic::Subtract => (" - ", Level::Sum, Level::Sum, Level::Product),
        Arithmetic::Multiply => product("*"),
        Arithmetic::Divide => product("/"),
        Arithmetic::Div => product(" div "),
        Arithmetic::Mod => product(" mod "),
        Arithmetic::Power => ("^", Level::Power, Level::Primary, Level::Power),
        Arithmetic::Min | Arithmetic::Max => return None,
    })
}

fn comparison(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::Unequal => "<>",
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Greater => ">",
        Comparison::AtLeast => ">=",
    }
}

fn infix(expr: &Expr) -> Option<(Infix, &Expr, &Expr)> {
    match &expr.kind {
        ExprKind::Connective(operator, left, right) => Some((connective(*operator), left, right)),
        ExprKind::Arithmetic(operator, left, right) => Some((arithmetic(*operator)?, left, right)),
        ExprKind::Apply(Operation::Glue, operands) if operands.len() == 2 => {
            Some(((" glue ", Level::Sum, Level::Sum, Level::Product), &operands[0], &operands[1]))
        }
        _ => None,
    }
}

fn level(expr: &Expr) -> Level {
    match &expr.kind {
        ExprKind::Quantified { .. } | ExprKind::After(..) => Level::Open,
        ExprKind::Not(_) => Level::Not,
        ExprKind::Compare(..) | ExprKind::Is(..) => Level::Comparison,
        ExprKind::Apply(Operation::Negate, _) => Level::Minus,
        _ => infix(expr).map_or(Level::Primary, |((_, level, ..), ..)| level),
    }
}

pub(super) fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

pub(super) fn typed_names(groups: &[(Vec<Name>, Type)]) -> String {
    listed(groups.iter().map(|(names, ty)| format!("{} as {ty}", listed(names))))
}

/// A literal as it was written: `0.25` is one number, and `1/4` is a division.
fn literal(number: &Number) -> String {
    let written = number.in_decimals(0).filter(|_| !number.is_negative());
    written.unwrap_or_else(|| format!("({number})"))
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Display for At<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let At(least, expr) = self;
        if level(expr) < *least { write!(f, "({expr})") } else { expr.fmt(f) }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(((spelling, _, left_level, right_level), left, right)) = infix(self) {
            return write!(f, "{}{spelling}{}", At(left_level, left), At(right_level, right));
        }
        match &self.kind {
            ExprKind::Boolean(truth) => truth.fmt(f),
            ExprKind::Number(number) => f.write_str(&literal(number)),
            ExprKind::Word(text) => Value::Word(text.clone()).fmt(f),
            ExprKind::Name(name) => name.fmt(f),
            ExprKind::Sql(written) => written.fmt(f),
            ExprKind::CurrentRecord => f.write_str("record"),
            ExprKind::Not(operand) => write!(f, "not {}", At(Level::Sum, operand)),
            ExprKind::Compare(first, links) => {
                At(Level::Sum, first).fmt(f)?;
                links.iter().try_for_each(|(operator, operand)| {
                    write!(f, " {} {}", comparison(*operator), At(Level::Sum, operand))
                })
            }
            ExprKind::Arithmetic(Arithmetic::Min, left, right) => write!(f, "min({left}, {right})"),
            ExprKind::Arithmetic(_, left, right) => write!(f, "max({left}, {right})"),
            ExprKind::Connective(..) => unreachable!("every connective is infix"),
            ExprKind::Index(whole, index) => write!(f, "{}[{index}]", At(Level::Primary, whole)),
            ExprKind::Attribute(whole, name) => write!(f, "{}.{name}", At(Level::Primary, whole)),
            ExprKind::Apply(operation, operands) => application(operation, operands, f),
            ExprKind::If(parts) => {
                write!(f, "if {} then {} else {} fi", parts[0], parts[1], parts[2])
            }
            ExprKind::Call(name, arguments) => write!(f, "{name}({})", listed(arguments)),
            ExprKind::Record(fields) => {
                let fields = fields.iter().map(|(name, value)| format!("{name} := {value}"));
                write!(f, "record {} ee", listed(fields))
            }
            ExprKind::AddAttribute(name, value, record) => {
                write!(f, "add-attr {name} of-value {value} to {record} ee")
            }
            ExprKind::RemoveAttribute(name, record) => {
                write!(f, "remove-attr {name} from {record} ee")
            }
            ExprKind::ChangeAttribute(record, name, value) => {
                write!(f, "change-rec {record} at {name} by {value} ee")
            }
            ExprKind::Quantified { universal, names, domain, body } => {
                write!(f, "{} {} ", if *universal { "forall" } else { "exists" }, listed(names))?;
                match &**domain {
                    Domain::Range(low, high) => write!(f, "in {low}..{high} : {body}"),
                    Domain::Elements(collection) => write!(f, "in {collection} : {body}"),
                    Domain::Type(ty) => write!(f, "as {} : {body}", Atom(ty)),
                }
            }
            ExprKind::All(kind, yoke) => write!(f, "all-{kind} {yoke} ee"),
            ExprKind::Is(subject, ty) => write!(f, "{} is {}", At(Level::Sum, subject), Atom(ty)),
            ExprKind::AllAre(names, ty) => write!(f, "({} is {})", listed(names), Atom(ty)),
            ExprKind::After(block, condition) => {
                write!(f, "{{ {} }} @ {condition}", super::print::on_one_line(block))
            }
        }
    }
}

fn application(operation: &Operation, operands: &[Expr], f: &mut Formatter<'_>) -> fmt::Result {
    match (operation, operands) {
        (Operation::Negate, [operand]) => write!(f, "-{}", At(Level::Power, operand)),
        (Operation::Slice, [whole, from, to]) => {
            write!(f, "{}[{from}..{to}]", At(Level::Primary, whole))
        }
        (Operation::Push, [element, list]) => write!(f, "push {element} on {list} ee"),
        (Operation::Append, [array, element]) => write!(f, "add-to-arr {array} new {element} ee"),
        (Operation::ChangeElement, [array, index, element]) => {
            write!(f, "change-arr {array} at {index} by {element} ee")
        }
        (Operation::Collect(kind), elements) => write!(f, "{kind} [{}]", listed(elements)),
        // The parser writes the other operations as calls, and the checker refuses them here.
        _ => write!(f, "{operation:?}({})", listed(operands)),
    }
}

/// A type where a `with` may not stand bare.
pub(super) struct Atom<'t>(pub &'t Type);

impl Display for Atom<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if matches!(self.0, Type::With(..)) { write!(f, "({})", self.0) } else { self.0.fmt(f) }
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Type::Named(name) => name.fmt(f),
            Type::Sql(written) => written.fmt(f),
            Type::Collection(kind, element) => write!(f, "{kind}-type {element} ee"),
            Type::Record(groups) => write!(f, "record-type {} ee", typed_names(groups)),
            Type::Expanded(record, name, added) => {
                write!(f, "expand-record-type {record} at {name} by {added} ee")
            }
            Type::Replaced(base, yoke) => write!(f, "replace-transfer-in {base} by {yoke} ee"),
            Type::With(base, yokes) => {
                Atom(base).fmt(f)?;
                yokes.iter().try_for_each(|yoke| write!(f, " with {yoke}"))
            }
        }
    }
}
