//! Resolves expressions and checks their bodies.

use super::Checker;
use super::scope::Mode;
use crate::program::{Arithmetic, Comparison, Expr, ExprKind, Operation, Role};
use crate::syntax::tree::{self, ExprKind as Written, Name};
use crate::types::{Collection, Shape, Type};
use crate::{Diagnostic, Span};

/// A checked expression and its body.
pub(super) struct Typed {
    pub expr: Expr,
    pub ty: Type,
}

/// What checking one form yields, before its span is attached.
pub(super) type Form = (ExprKind, Type);

/// Stands in for an expression that had an error.
pub(super) fn broken() -> Form {
    (ExprKind::Boolean(false), Shape::Unknown.into())
}

/// A body in plain words.
pub(super) fn describe(ty: &Type) -> String {
    match ty.shape() {
        _ if ty.calendar().is_some() => format!("a {ty}"),
        Shape::Boolean => "a boolean".into(),
        Shape::Number | Shape::Integer => "a number".into(),
        Shape::Word => "a word".into(),
        _ => format!("of `{ty}`"),
    }
}

/// The other operations are written as calls, or have forms of their own in the tree.
fn is_written_with_keywords(operation: &Operation) -> bool {
    use Operation::{Append, ChangeElement, Collect, Glue, Negate, Push, Slice};
    matches!(operation, Negate | Glue | Slice | Push | Append | ChangeElement | Collect(_))
}

impl Checker<'_> {
    pub(super) fn typed(&mut self, written: &tree::Expr) -> Typed {
        if self.fuel == 1 {
            self.report(Diagnostic::syntax(
                written.span,
                "this is repeated for too many names, by the quantifiers or `is` around it",
            ));
        }
        self.fuel = self.fuel.saturating_sub(1);
        let (kind, ty) = if self.has_given_up() { broken() } else { self.form(written) };
        let ty = self.within_size(ty, written.span);
        Typed { expr: Expr { kind, span: written.span }, ty }
    }

    fn form(&mut self, written: &tree::Expr) -> Form {
        let boolean = |kind: ExprKind| (kind, Shape::Boolean.into());
        match &written.kind {
            Written::Boolean(truth) => boolean(ExprKind::Boolean(*truth)),
            Written::Number(number) => (ExprKind::Number(number.clone()), Shape::Number.into()),
            Written::Word(text) => (ExprKind::Word(text.as_str().into()), Shape::Word.into()),
            Written::Name(name) => self.read(name),
            Written::CurrentRecord if self.frame.mode == Mode::Yoke => {
                self.read(&Name { text: "value".into(), span: written.span })
            }
            Written::CurrentRecord => self.outside_yoke("`record.`", written.span),
            Written::Not(operand) => boolean(ExprKind::Not(self.boolean(operand).into())),
            Written::Connective(connective, left, right) => boolean(ExprKind::Connective(
                *connective,
                self.boolean(left).into(),
                self.boolean(right).into(),
            )),
            Written::Compare(first, links) => boolean(self.comparisons(first, links)),
            Written::Arithmetic(operation, left, right) => {
                let (left, right) = (self.typed(left), self.typed(right));
                if matches!(operation, Arithmetic::Add | Arithmetic::Subtract)
                    && left.ty.calendar().or(right.ty.calendar()).is_some()
                {
                    return self.on_moments(*operation, [left, right], written.span);
                }
                let is_sequence =
                    |own: &Typed| matches!(own.ty.shape(), Shape::Word | Shape::Collection(..));
                if *operation == Arithmetic::Add && is_sequence(&left) && is_sequence(&right) {
                    let error =
                        Diagnostic::error("number-expected", written.span, "`+` adds only numbers");
                    self.report(error.hint("write `glue` to join words, lists or arrays"));
                    return broken();
                }
                self.expect(&left, Shape::Number);
                self.expect(&right, Shape::Number);
                (
                    ExprKind::Arithmetic(*operation, left.expr.into(), right.expr.into()),
                    Shape::Number.into(),
                )
            }
            Written::Index(collection, index) => {
                let collection = self.collection(collection);
                let element = self.element(&collection, None);
                (ExprKind::Index(collection.expr.into(), self.number(index).into()), element)
            }
            Written::Apply(operation, operands) => {
                if !is_written_with_keywords(operation) {
                    return self.malformed();
                }
                let operands = operands.iter().map(|operand| self.typed(operand)).collect();
                self.operation(operation.clone(), operands)
            }
            Written::If(parts) => {
                let [guard, then, otherwise] = &**parts;
                let (guard, then, otherwise) =
                    (self.boolean(guard), self.typed(then), self.typed(otherwise));
                let ty = self.agree(&then.ty, &otherwise, "the other branch");
                (ExprKind::If([guard, then.expr, otherwise.expr].into()), ty)
            }
            Written::Call(name, arguments) => self
                .sql_call(written)
                .unwrap_or_else(|| self.function_call(name, arguments, written.span)),
            Written::Sql(sql) => self.sql_expression(&sql.form, written.span),
            Written::Record(attributes) => self.record(attributes),
            Written::Attribute(record, name) => {
                let record = self.typed(record);
                self.attribute_of(record, name, written.span)
            }
            Written::RemoveAttribute(name, record) => {
                let record = self.typed(record);
                self.on_attribute(record, name, |_, record, position, mut attributes| {
                    attributes.remove(position);
                    (
                        ExprKind::Apply(Operation::RemoveAttribute(position), vec![record.expr]),
                        Shape::Record(attributes).into(),
                    )
                })
            }
            Written::ChangeAttribute(record, name, value) => {
                let (value, record) = (self.typed(value), self.typed(record));
                self.on_attribute(record, name, |checker, record, position, mut attributes| {
                    attributes[position].1 =
                        checker.agree(&attributes[position].1, &value, "the attribute");
                    let kind = ExprKind::Apply(
                        Operation::ChangeAttribute(position),
                        vec![record.expr, value.expr],
                    );
                    (kind, Shape::Record(attributes).into())
                })
            }
            Written::AddAttribute(name, value, record) => {
                let (value, record) = (self.typed(value), self.typed(record));
                let (shape, position) = self
                    .with_attribute(&record.ty, record.expr.span, name, value.ty)
                    .unwrap_or((Shape::Unknown, 0));
                (
                    ExprKind::Apply(
                        Operation::AddAttribute(position),
                        vec![value.expr, record.expr],
                    ),
                    shape.into(),
                )
            }
            Written::Quantified { universal, names, domain, body } => {
                boolean(self.quantifier(*universal, names, domain, body, written.span))
            }
            Written::All(kind, yoke) => self.all_elements(*kind, yoke, written.span),
            Written::Is(subject, ty) => boolean(
                self.null_test(subject, ty, written.span)
                    .unwrap_or_else(|| self.type_test(subject, ty, written.span)),
            ),
            Written::AllAre(names, ty) => boolean(self.type_tests(names, ty, written.span)),
            Written::After(block, condition) => boolean(self.after(block, condition, written.span)),
        }
    }

    /// Refuses a tree that no text parses to, since it could not be printed.
    pub(super) fn malformed(&mut self) -> Form {
        // The parser leaves such a tree where it has reported an error itself.
        if self.diagnostics.is_empty() {
            self.report(Diagnostic::syntax(Span::START, "no text stands for this expression"));
        }
        broken()
    }

    fn read(&mut self, name: &Name) -> Form {
        let Some(slot) = self.variable(name) else { return broken() };
        let variable = &self.frame.variables[slot.0];
        let form = (ExprKind::Variable(slot), variable.ty.clone());
        if variable.role == Role::Ghost {
            self.require_condition(&format!("the ghost variable `{}`", name.text), name.span);
        }
        form
    }

    pub(super) fn outside_yoke(&mut self, what: &str, span: Span) -> Form {
        self.report(Diagnostic::syntax(span, format!("{what} may stand only in a yoke")));
        broken()
    }

    fn comparisons(&mut self, first: &tree::Expr, links: &[(Comparison, tree::Expr)]) -> ExprKind {
        let mut operands = vec![self.typed(first)];
        for (comparison, operand) in links {
            let (left, right) = (&operands[operands.len() - 1], self.typed(operand));
            match (comparison, left.ty.shape(), right.ty.shape()) {
                (Comparison::Equal | Comparison::Unequal, ..) => {
                    self.agree(&left.ty, &right, "the other side");
                }
                _ if left.ty.calendar().or(right.ty.calendar()).is_some() => {
                    drop(self.agree(&left.ty, &right, "the other side"))
                }
                (_, Shape::Word, _) | (_, Shape::Unknown, Shape::Word) => {
                    self.expect(&right, Shape::Word)
                }
                _ => [left, &right].into_iter().for_each(|side| self.expect(side, Shape::Number)),
            }
            operands.push(right);
        }
        let first = operands.remove(0).expr;
        let links = links
            .iter()
            .zip(operands)
            .map(|((comparison, _), operand)| (*comparison, operand.expr));
        ExprKind::Compare(first.into(), links.collect())
    }

    fn record(&mut self, attributes: &[(Name, tree::Expr)]) -> Form {
        let values: Vec<Typed> = attributes.iter().map(|(_, value)| self.typed(value)).collect();
        let names = || attributes.iter().map(|(name, _)| name);
        let ty =
            self.record_type(names().zip(values.iter().map(|value| value.ty.clone())).collect());
        let mut sorted: Vec<&String> = names().map(|name| &name.text).collect();
        sorted.sort();
        let positions = names().map(|name| sorted.partition_point(|other| **other < name.text));
        let operands = values.into_iter().map(|value| value.expr).collect();
        (ExprKind::Apply(Operation::Record(positions.collect()), operands), ty)
    }

    pub(super) fn attribute_of(&mut self, record: Typed, name: &Name, span: Span) -> Form {
        if record.ty.row().is_some() {
            return self.read_field(record, name, span);
        }
        self.on_attribute(record, name, |_, record, position, attributes| {
            (ExprKind::Attribute(record.expr.into(), position), attributes[position].1.clone())
        })
    }

    fn on_attribute(
        &mut self,
        record: Typed,
        name: &Name,
        build: impl FnOnce(&mut Self, Typed, usize, Vec<(String, Type)>) -> Form,
    ) -> Form {
        match self.attribute(&record.ty, record.expr.span, name) {
            Some((position, attributes)) => build(self, record, position, attributes),
            // Unless an error was reported the record has no value, and then neither has the whole.
            None => (record.expr.kind, Shape::Unknown.into()),
        }
    }

    /// An attribute's position, and all the attributes.
    pub(super) fn attribute(
        &mut self,
        record: &Type,
        span: Span,
        name: &Name,
    ) -> Option<(usize, Vec<(String, Type)>)> {
        let attributes = self.attributes(record, span)?;
        let position = attributes.iter().position(|(attribute, _)| *attribute == name.text);
        if position.is_none() {
            let names: Vec<&str> = attributes.iter().map(|(name, _)| name.as_str()).collect();
            let message = format!("the record has no attribute `{}`", name.text);
            let error = Diagnostic::error("attribute-unknown", name.span, message);
            self.report(
                error.hint(format!("it has `{}`", names.join("`, `"))).suggest(&name.text, names),
            );
        }
        Some((position?, attributes.to_vec()))
    }

    pub(super) fn attributes<'t>(
        &mut self,
        record: &'t Type,
        span: Span,
    ) -> Option<&'t [(String, Type)]> {
        match record.shape() {
            Shape::Record(attributes) if record.row().is_none() => return Some(attributes),
            Shape::Unknown => {}
            _ => self.mismatch("record-expected", "a record", record, span),
        }
        None
    }

    pub(super) fn boolean(&mut self, written: &tree::Expr) -> Expr {
        self.simple(written, Shape::Boolean)
    }

    pub(super) fn number(&mut self, written: &tree::Expr) -> Expr {
        self.simple(written, Shape::Number)
    }

    pub(super) fn simple(&mut self, written: &tree::Expr, shape: Shape) -> Expr {
        let typed = self.typed(written);
        self.expect(&typed, shape);
        typed.expr
    }

    /// Requires a boolean, a number or a word.
    pub(super) fn expect(&mut self, found: &Typed, shape: Shape) {
        let code = match shape {
            Shape::Boolean => "boolean-expected",
            Shape::Word => "word-expected",
            _ => "number-expected",
        };
        let wanted = Type::from(shape);
        if wanted.common_body(&found.ty).is_none() {
            self.mismatch(code, &describe(&wanted), &found.ty, found.expr.span);
        }
    }

    /// Requires a collection, of the kind given if any, and returns the type of its elements.
    pub(super) fn element(&mut self, found: &Typed, kind: Option<Collection>) -> Type {
        self.element_of(&found.ty, found.expr.span, kind)
    }

    pub(super) fn element_of(
        &mut self,
        found: &Type,
        span: Span,
        kind: Option<Collection>,
    ) -> Type {
        match (found.shape(), kind) {
            (Shape::Collection(actual, element), _) if kind.is_none_or(|kind| kind == *actual) => {
                return element.clone();
            }
            (Shape::Unknown, _) => {}
            (_, Some(Collection::List)) => self.mismatch("list-expected", "a list", found, span),
            (_, Some(Collection::Array)) => {
                self.mismatch("array-expected", "an array", found, span)
            }
            (_, None) => self.mismatch("array-expected", "an array or a list", found, span),
        }
        Shape::Unknown.into()
    }

    pub(super) fn mismatch(&mut self, code: &'static str, wanted: &str, found: &Type, span: Span) {
        self.error(
            code,
            span,
            format!("{wanted} is expected here, but this is {}", describe(found)),
        );
    }

    /// Requires `found` to have the body of `wanted`, which is that of `other`.
    pub(super) fn agree(&mut self, wanted: &Type, found: &Typed, other: &str) -> Type {
        wanted.common_body(&found.ty).unwrap_or_else(|| {
            let message =
                format!("this is {}, but {other} is {}", describe(&found.ty), describe(wanted));
            self.error("inconsistent-bodies", found.expr.span, message);
            Shape::Unknown.into()
        })
    }
}
