//! The expressions inside SQL: their names and their forms.

use super::queries::row_of;
use super::{Compiler, Visible};
use crate::check::expressions::{Typed, describe};
use crate::check::scope::Meaning;
use crate::program::ExprKind;
use crate::sql::{Aggregate, Calendar, Constant, Form, Kind, Operation, Query, Scalar, Summary};
use crate::syntax::BUILT_IN_FUNCTIONS;
use crate::syntax::sql::tree::{self, Form as Written};
use crate::syntax::sql::{invalid, unsupported};
use crate::syntax::tree::{self as lingua, Name};
use crate::types::{Shape, Type};
use crate::{Diagnostic, Span};

/// `NULL`. It agrees with every kind, so it also stands in for an expression that had an error.
pub(super) fn empty(span: Span) -> Scalar {
    Scalar { form: Form::Empty, kind: None, may_be_empty: true, span }
}

pub(super) fn constant(value: Constant, span: Span) -> Scalar {
    let kind = match &value {
        Constant::Boolean(_) => Kind::Boolean,
        Constant::Number(number) => Kind::Number(number.decimals()),
        Constant::Word(_) => Kind::Word,
    };
    Scalar { form: Form::Constant(value), kind: Some(kind), may_be_empty: false, span }
}

impl Visible {
    pub fn column(&self, position: usize, span: Span) -> Scalar {
        let column = &self.row.columns[position];
        let may_be_empty = column.may_be_empty || self.is_outer;
        Scalar {
            form: Form::Column(self.register, position),
            kind: Some(column.kind),
            may_be_empty,
            span,
        }
    }

    /// Each column, or the literal that it is known to hold.
    pub fn columns_or(&self, literals: &[Option<Scalar>], span: Span) -> Vec<Option<Scalar>> {
        let known = |position: usize| literals.get(position).cloned().flatten();
        (0..self.row.columns.len())
            .map(|position| known(position).or_else(|| Some(self.column(position, span))))
            .collect()
    }
}

impl Compiler<'_, '_> {
    pub fn refuse(&mut self, error: Diagnostic) -> Scalar {
        let span = error.span;
        self.checker.report(error);
        empty(span)
    }

    pub fn scalars(&mut self, written: &[tree::Scalar]) -> Vec<Scalar> {
        written.iter().map(|each| self.scalar(each)).collect()
    }

    pub fn condition(&mut self, written: &tree::Scalar) -> Scalar {
        let condition = self.scalar(written);
        self.expect(&condition, Kind::Boolean);
        condition
    }

    pub fn scalar(&mut self, written: &tree::Scalar) -> Scalar {
        let span = written.span;
        let truth = |form: Form, may_be_empty: bool| Scalar {
            form,
            kind: Some(Kind::Boolean),
            may_be_empty,
            span,
        };
        match &written.form {
            Written::Empty(kind) => Scalar { kind: *kind, ..empty(span) },
            Written::Lingua(expr) => self.lingua(expr),
            Written::Moment(calendar, text) => self.moment(*calendar, text, span),
            Written::Path(names) => self.path(names, span),
            Written::Column(name) => {
                let source = self.scopes.last().and_then(|scope| scope.sources.first()).cloned();
                source.map_or(empty(span), |source| self.column_of(&source, name, span))
            }
            Written::Apply(function, operands) => {
                let operands = self.scalars(operands);
                self.apply(function.clone(), operands, span)
            }
            Written::Junction(deciding, operands) => {
                let operands: Vec<Scalar> =
                    operands.iter().map(|each| self.condition(each)).collect();
                let may_be_empty = operands.iter().any(|each| each.may_be_empty);
                truth(Form::Junction(*deciding, operands), may_be_empty)
            }
            Written::Coalesce(operands) => {
                let mut operands = self.scalars(operands);
                let kind = self.unify(operands.iter_mut().collect());
                let may_be_empty = operands.iter().all(|each| each.may_be_empty);
                Scalar { form: Form::Coalesce(operands), kind, may_be_empty, span }
            }
            Written::Case(subject, arms, otherwise) => {
                self.case(subject.as_deref(), arms, otherwise.as_deref(), span)
            }
            Written::Aggregate(summary, is_distinct, operand) => {
                self.aggregate(*summary, *is_distinct, operand.as_deref(), span)
            }
            Written::Exists(select) => truth(Form::Exists(self.query(select).into()), false),
            Written::In(subject, select) => {
                let (mut subject, mut query) = (self.scalar(subject), self.one_column(select));
                self.unify([&mut subject].into_iter().chain(query.outputs.first_mut()).collect());
                let names = query.result.columns.iter().map(|column| column.name.clone());
                query.result = row_of(names.zip(&query.outputs));
                truth(Form::In(subject.into(), query.into()), true)
            }
            Written::Only(select) => {
                let query = self.one_column(select);
                only(query, span)
            }
        }
    }

    pub fn one_column(&mut self, select: &tree::Select) -> Query {
        let query = self.query(select);
        if query.result.columns.len() > 1 {
            self.checker.report(invalid(select.span, "this subquery must have one column"));
        }
        query
    }

    pub fn moment(&mut self, calendar: Calendar, text: &str, span: Span) -> Scalar {
        let Some(moment) = calendar.parse(text) else {
            let error = invalid(span, format!("`{text}` is no {}", calendar.name()));
            return self.refuse(error.hint(format!("write `{}`", calendar.pattern())));
        };
        Scalar {
            kind: Some(Kind::Moment(calendar)),
            ..constant(Constant::Number(moment.into()), span)
        }
    }

    fn case(
        &mut self,
        subject: Option<&tree::Scalar>,
        arms: &[(tree::Scalar, tree::Scalar)],
        otherwise: Option<&tree::Scalar>,
        span: Span,
    ) -> Scalar {
        let mut subject = subject.map(|subject| self.scalar(subject));
        let mut arm = |(test, result): &(tree::Scalar, tree::Scalar)| {
            (
                if subject.is_some() { self.scalar(test) } else { self.condition(test) },
                self.scalar(result),
            )
        };
        let mut arms: Vec<(Scalar, Scalar)> = arms.iter().map(&mut arm).collect();
        let mut otherwise = otherwise.map_or(empty(span), |last| self.scalar(last));
        self.unify(subject.iter_mut().chain(arms.iter_mut().map(|(test, _)| test)).collect());
        let kind =
            self.unify(arms.iter_mut().map(|(_, result)| result).chain([&mut otherwise]).collect());
        let may_be_empty =
            otherwise.may_be_empty || arms.iter().any(|(_, result)| result.may_be_empty);
        Scalar {
            form: Form::Case(subject.map(Box::new), arms, otherwise.into()),
            kind,
            may_be_empty,
            span,
        }
    }

    fn aggregate(
        &mut self,
        summary: Summary,
        is_distinct: bool,
        operand: Option<&tree::Scalar>,
        span: Span,
    ) -> Scalar {
        let Some((register, mut all)) =
            self.scopes.last_mut().and_then(|scope| scope.aggregates.take())
        else {
            let error = invalid(span, "an aggregate cannot stand here");
            return self.refuse(
                error.hint("it belongs among a query's results, in `having` or in `order by`"),
            );
        };
        let operand =
            operand.map_or(constant(Constant::Boolean(true), span), |each| self.scalar(each));
        let (read, scope) = (operand.columns(), &self.scopes[self.scopes.len() - 1]);
        let reads = |source: &Visible| read.iter().any(|(own, _)| *own == source.register);
        if !scope.sources.iter().any(reads)
            && self.scopes.iter().flat_map(|outer| &outer.sources).any(reads)
        {
            self.checker
                .report(unsupported(span, "an aggregate of nothing but an outer query's columns"));
        }
        if matches!(summary, Summary::Sum | Summary::Average) {
            self.expect(&operand, Kind::Number(None));
        }
        let kind = match summary {
            Summary::Count => Some(Kind::Number(Some(0))),
            Summary::Average => Some(Kind::Number(None)),
            _ => operand.kind,
        };
        let aggregate = Aggregate { summary, operand, is_distinct };
        let position = all.iter().position(|other| *other == aggregate).unwrap_or(all.len());
        all.extend((position == all.len()).then_some(aggregate));
        self.scopes.last_mut().expect("it had the aggregates").aggregates = Some((register, all));
        Scalar {
            form: Form::Column(register, position),
            kind,
            may_be_empty: summary != Summary::Count,
            span,
        }
    }

    /// What Lingua evaluates before the statement begins. An empty field is `NULL` here.
    fn lingua(&mut self, expr: &lingua::Expr) -> Scalar {
        let span = expr.span;
        match &expr.kind {
            lingua::ExprKind::Boolean(truth) => constant(Constant::Boolean(*truth), span),
            lingua::ExprKind::Number(number) => constant(Constant::Number(number.clone()), span),
            lingua::ExprKind::Word(text) => constant(Constant::Word(text.clone()), span),
            lingua::ExprKind::Call(name, _)
                if self.checker.lookup(&name.text).is_none()
                    && !BUILT_IN_FUNCTIONS.contains(&&*name.text) =>
            {
                self.refuse(unsupported(name.span, &format!("the function `{name}`")))
            }
            lingua::ExprKind::Call(_, operands)
                if operands.iter().any(|each| each.has(&|part| self.is_only_a_column(part))) =>
            {
                self.refuse(
                    unsupported(span, "a Lingua function of a column")
                        .hint("go through the rows with `for`"),
                )
            }
            lingua::ExprKind::Attribute(whole, name) => {
                let whole = self.checker.typed(whole);
                if whole.ty.row().is_some() {
                    return self.field(whole, name, span);
                }
                let (kind, ty) = self.checker.attribute_of(whole, name, span);
                self.simple(Typed { expr: kind.at(span), ty })
            }
            _ => {
                let value = self.checker.typed(expr);
                self.simple(value)
            }
        }
    }

    fn is_only_a_column(&self, expr: &lingua::Expr) -> bool {
        let has = |name: &Name| {
            let mut sources = self.scopes.iter().flat_map(|scope| &scope.sources);
            sources.any(|source| {
                source.row.position(&name.text).is_some()
                    || source.name.as_ref() == Some(&name.text)
            })
        };
        expr.as_variable()
            .is_some_and(|name| has(name) && self.checker.lookup(&name.text).is_none())
    }

    /// A Lingua value that must be simple.
    pub fn simple(&mut self, value: Typed) -> Scalar {
        let (span, kind) = (value.expr.span, Kind::of(&value.ty));
        if kind.is_none() && !matches!(value.ty.shape(), Shape::Unknown) {
            let message = format!("a field cannot hold this, which is {}", describe(&value.ty));
            return self.refuse(Diagnostic::error("inconsistent-bodies", span, message));
        }
        let form = Form::Argument(self.pass(value));
        if kind.is_some() { Scalar { form, kind, may_be_empty: false, span } } else { empty(span) }
    }

    /// A field of a Lingua value that is a row.
    pub fn field(&mut self, row: Typed, name: &Name, span: Span) -> Scalar {
        let Some(columns) = row.ty.row().cloned() else { return empty(span) };
        let Some(position) = self.checker.column(&columns, name) else { return empty(span) };
        let column = &columns.columns[position];
        Scalar {
            form: Form::Field(self.pass(row), position),
            kind: Some(column.kind),
            may_be_empty: column.may_be_empty,
            span,
        }
    }

    fn column_of(&mut self, source: &Visible, name: &Name, span: Span) -> Scalar {
        self.checker
            .column(&source.row, name)
            .map_or(empty(span), |position| source.column(position, span))
    }

    fn path(&mut self, names: &[Name], span: Span) -> Scalar {
        let first = &names[0];
        let is_meant = |source: &&Visible| match names {
            [_] => source.row.position(&first.text).is_some(),
            _ => source.name.as_ref() == Some(&first.text),
        };
        let candidates = self
            .scopes
            .iter()
            .rev()
            .map(|scope| scope.sources.iter().filter(is_meant).cloned().collect());
        let sources: Vec<Visible> =
            candidates.into_iter().find(|found: &Vec<_>| !found.is_empty()).unwrap_or_default();
        let variable = self.checker.lookup(&first.text).and_then(|entry| match entry.meaning {
            Meaning::Variable(slot) => Some((entry.span, &self.checker.frame.variables[slot.0].ty)),
            _ => None,
        });
        // Only what could be meant here is a rival.
        let rival = variable.filter(|(_, ty)| {
            ty.rows().is_none() && (names.len() == 1 || matches!(ty.shape(), Shape::Record(_)))
        });
        let ambiguous = |message: String| Diagnostic::error("ambiguous-name", first.span, message);
        match (&sources[..], rival, names) {
            ([], None, [_]) if variable.is_none() => self.undeclared(first),
            ([], ..) => {
                let select = |whole: lingua::Expr, name: &Name| {
                    lingua::ExprKind::Attribute(whole.into(), name.clone()).at(span.to(name.span))
                };
                self.lingua(&names[1..].iter().fold(lingua::Expr::variable(first), select))
            }
            (_, Some((declared, _)), _) => {
                let noun = if names.len() == 1 { "column" } else { "table" };
                let error = ambiguous(format!("`{first}` is both a {noun} and a variable"))
                    .label(declared, "the variable");
                self.refuse(error.hint("rename the variable"))
            }
            ([source], _, [name] | [_, name]) => self.column_of(source, name, span),
            ([_], ..) => self.refuse(invalid(span, "a field has no parts")),
            _ => self.refuse(
                ambiguous(format!("several of the tables have a column `{first}`"))
                    .hint("put the table's name and a dot before it"),
            ),
        }
    }

    fn undeclared(&mut self, name: &Name) -> Scalar {
        let clock = [
            "current_date",
            "current_time",
            "current_timestamp",
            "localtime",
            "localtimestamp",
            "sysdate",
        ];
        if clock.contains(&&*name.text.to_ascii_lowercase()) {
            let error = unsupported(name.span, &format!("`{}`", name.text.to_uppercase()));
            return self.refuse(error.hint("make the present moment an input"));
        }
        let sources = self.scopes.iter().flat_map(|scope| &scope.sources);
        let columns = sources.flat_map(|source| &source.row.columns).map(|column| &*column.name);
        let variables = self.checker.frame.variables.iter().map(|variable| &*variable.name);
        let message = format!("`{name}` is neither a column nor a variable");
        let error = Diagnostic::error("identifier-not-declared", name.span, message)
            .suggest(&name.text, columns.chain(variables));
        self.refuse(error)
    }

    /// A Lingua expression whose value is this one.
    pub fn value(self, scalar: Scalar) -> (ExprKind, Type) {
        let (ty, span) = (scalar.kind.map_or(Shape::Unknown.into(), Kind::ty), scalar.span);
        self.expression(Operation::Value(scalar), ty, span)
    }
}

/// The value of a query of one column.
pub(super) fn only(query: Query, span: Span) -> Scalar {
    let kind = query.outputs.first().and_then(|output| output.kind);
    let has_a_row = query.has_one_group()
        && query.window.is_none()
        && query.grouping.iter().all(|own| own.having.is_empty());
    let may_be_empty = !has_a_row || query.outputs.iter().any(|output| output.may_be_empty);
    Scalar { form: Form::Only(query.into()), kind, may_be_empty, span }
}
