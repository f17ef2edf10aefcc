//! Type expressions and yokes.

use std::sync::Arc;

use super::Checker;
use super::scope::{Frame, Meaning, Mode, Wanted, not_free};
use crate::program::{Expr, Role, Slot};
use crate::syntax::tree::{self, ExprKind, Name};
use crate::types::{Predicate, Shape, Type, Yoke};
use crate::{Diagnostic, Span};

impl Checker<'_> {
    /// Names let a short text stand for a huge type, and every later pass walks types in full.
    pub(super) fn within_size(&mut self, ty: Type, span: Span) -> Type {
        const MAX_SIZE: usize = 2_000;
        if ty.size() <= MAX_SIZE {
            return ty;
        }
        self.report(Diagnostic::syntax(span, format!("this type has more than {MAX_SIZE} parts")));
        Shape::Unknown.into()
    }

    pub(super) fn resolve_type(&mut self, written: &tree::Type) -> Type {
        let ty = self.unbounded_type(written);
        self.within_size(ty, first_name(written).map_or(Span::START, |name| name.span))
    }

    fn unbounded_type(&mut self, written: &tree::Type) -> Type {
        match written {
            tree::Type::Named(name) => {
                let ty = self.named_type(name);
                self.note_type(&ty, name.span);
                ty
            }
            tree::Type::Sql(written) => self.sql_type(&written.form),
            tree::Type::Collection(kind, element) => {
                Shape::Collection(*kind, self.resolve_type(element)).into()
            }
            tree::Type::Record(groups) => {
                let attributes = self.typed_names(groups);
                self.record_type(attributes)
            }
            tree::Type::Expanded(record, name, added) => {
                let (record, added) = (self.resolve_type(record), self.resolve_type(added));
                let Some((shape, position)) = self.with_attribute(&record, name.span, name, added)
                else {
                    return Shape::Unknown.into();
                };
                let yokes =
                    record.yokes().iter().map(|yoke| Yoke::Without(position, yoke.clone().into()));
                Type::new(shape, yokes.collect())
            }
            tree::Type::Replaced(base, yoke) => {
                let base = self.resolve_type(base);
                self.with_yoke_replaced(&base, yoke)
            }
            tree::Type::With(base, added) => {
                let base = self.resolve_type(base);
                let mut yokes = base.yokes().to_vec();
                yokes.extend(added.iter().map(|yoke| self.yoke(yoke, &base)));
                base.with_yokes(yokes)
            }
        }
    }

    fn named_type(&mut self, name: &Name) -> Type {
        if let Some(Meaning::Type(ty)) = self.lookup(&name.text).map(|entry| &entry.meaning) {
            return ty.clone();
        }
        let table = self.table_named(&name.text).map(|(ty, _)| ty.clone());
        table.or_else(|| Type::built_in(&name.text)).unwrap_or_else(|| {
            self.undeclared(name, Wanted::Type);
            Shape::Unknown.into()
        })
    }

    pub(super) fn typed_names<'n>(
        &mut self,
        groups: &'n [(Vec<Name>, tree::Type)],
    ) -> Vec<(&'n Name, Type)> {
        let mut typed = vec![];
        for (names, written) in groups {
            let ty = self.resolve_type(written);
            typed.extend(names.iter().map(|name| (name, ty.clone())));
        }
        typed
    }

    pub(super) fn record_type(&mut self, mut attributes: Vec<(&Name, Type)>) -> Type {
        attributes.sort_by_key(|(name, _)| &name.text);
        attributes.dedup_by(|(name, _), (earlier, _)| {
            let is_repeated = name.text == earlier.text;
            if is_repeated {
                self.report(not_free(name, earlier.span));
            }
            is_repeated
        });
        Shape::Record(attributes.into_iter().map(|(name, ty)| (name.text.clone(), ty)).collect())
            .into()
    }

    /// The record's shape with one more attribute, and that attribute's position.
    pub(super) fn with_attribute(
        &mut self,
        record: &Type,
        span: Span,
        name: &Name,
        ty: Type,
    ) -> Option<(Shape, usize)> {
        let mut attributes = self.attributes(record, span)?.to_vec();
        let Err(position) = attributes.binary_search_by_key(&&name.text, |(name, _)| name) else {
            let message = format!("the record already has the attribute `{}`", name.text);
            self.report(Diagnostic::error("identifier-not-free", name.span, message));
            return None;
        };
        attributes.insert(position, (name.text.clone(), ty));
        Some((Shape::Record(attributes), position))
    }

    pub(super) fn with_yoke_replaced(&mut self, base: &Type, yoke: &tree::Expr) -> Type {
        base.with_yokes(vec![self.yoke(yoke, base)])
    }

    pub(super) fn yoke(&mut self, written: &tree::Expr, subject: &Type) -> Yoke {
        let frame = Frame { mode: Mode::Yoke, ..Frame::default() };
        let ((_, condition), frame) =
            self.framed(frame, |checker| checker.about_value(written, subject));
        Yoke::Written(Arc::new(Predicate { variables: frame.variables, condition }))
    }

    /// Checks a yoke with a new variable for its `value`.
    pub(super) fn about_value(&mut self, written: &tree::Expr, subject: &Type) -> (Slot, Expr) {
        self.scoped(|checker| {
            let value = Name { text: "value".into(), span: written.span };
            let slot = checker.new_variable(&value, Role::Bound, subject.with_yokes(vec![]));
            checker.bind(&value, Meaning::Variable(slot));
            let condition = match &written.kind {
                ExprKind::Name(name) if Type::built_in(&name.text).is_some() => {
                    let value = tree::Expr { kind: ExprKind::Name(value), span: written.span };
                    let kind = ExprKind::Is(value.into(), tree::Type::Named(name.clone()).into());
                    checker.boolean(&tree::Expr { kind, span: written.span })
                }
                _ => checker.boolean(written),
            };
            (slot, condition)
        })
    }
}

fn first_name(mut written: &tree::Type) -> Option<&Name> {
    loop {
        match written {
            tree::Type::Named(name) => return Some(name),
            tree::Type::Sql(_) => return None,
            tree::Type::Record(groups) => return groups.first()?.0.first(),
            tree::Type::Collection(_, inner)
            | tree::Type::Expanded(inner, ..)
            | tree::Type::Replaced(inner, _)
            | tree::Type::With(inner, _) => written = inner,
        }
    }
}
