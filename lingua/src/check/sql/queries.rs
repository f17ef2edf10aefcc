//! Checks `select`.

use std::sync::Arc;

use super::plan::plan;
use super::scalars::{constant, empty};
use super::{Compiler, Scope, Visible};
use crate::check::expressions::Typed;
use crate::check::scope::not_free;
use crate::sql::{
    Column, Constant, Form, Function, Grouping, Kind, Origin, Query, RowType, Scalar, SortKey,
    Source,
};
use crate::syntax::sql::invalid;
use crate::syntax::sql::tree::{self, Output};
use crate::syntax::tree::{Expr, ExprKind, Name};
use crate::{Diagnostic, Span};

/// More than any query needs. Each is a level of recursion when the query runs.
const MAX_SOURCES: usize = 64;

/// The type of the rows of these values. A name that is taken gets a number.
pub(super) fn row_of<'s>(fields: impl IntoIterator<Item = (String, &'s Scalar)>) -> Arc<RowType> {
    let mut row = RowType { columns: vec![], constraints: vec![] };
    for (name, value) in fields {
        let mut names =
            [name.clone()].into_iter().chain((2..).map(|number: usize| format!("{name}_{number}")));
        row.columns.push(Column {
            name: names.find(|name| row.position(name).is_none()).unwrap_or(name),
            kind: value.kind.unwrap_or(Kind::Word),
            may_be_empty: value.may_be_empty,
            size: None,
            default: None,
        });
    }
    row.into()
}

/// The outputs that are `NULL` or a literal. Taken as they are, they fit whatever column they could.
pub(super) fn literal_outputs(query: &Query) -> Vec<Option<Scalar>> {
    let literal = |output: &Scalar| match (&output.form, output.kind) {
        (_, None) => Some(empty(output.span)),
        (Form::Constant(_), _) => Some(output.clone()),
        _ => None,
    };
    query.outputs.iter().map(literal).collect()
}

/// `old(T)` and `T[1..i]` are still called `T`.
fn natural_name(table: &Expr) -> Option<&Name> {
    match &table.kind {
        ExprKind::Name(name) => Some(name),
        ExprKind::Call(name, _) => table.argument_of("old").map_or(Some(name), natural_name),
        _ => natural_name(table.operands().first()?),
    }
}

impl Compiler<'_, '_> {
    pub fn conjuncts(&mut self, written: Option<&tree::Scalar>) -> Vec<Scalar> {
        match written.map(|condition| (condition, &condition.form)) {
            Some((_, tree::Form::Junction(false, parts))) => {
                parts.iter().flat_map(|part| self.conjuncts(Some(part))).collect()
            }
            Some((condition, _)) => vec![self.condition(condition)],
            None => vec![],
        }
    }

    /// A source that goes through a Lingua value. Nothing if that is no table.
    pub fn over_rows(&mut self, table: Typed, name: Option<&Name>) -> Option<(Source, Visible)> {
        let Some(row) = table.ty.rows().cloned() else {
            self.checker.lacks_columns("table-expected", "a table", &table);
            return None;
        };
        // A slice or a join of a table has its type, and so has its key only if it is a variable.
        let key = table
            .ty
            .table()
            .filter(|_| matches!(table.expr.kind, crate::program::ExprKind::Variable(_)));
        let key = key.and_then(|own| Some(own.primary_key()?.columns.clone()));
        let origin = Origin::Argument(self.pass(table));
        let (source, visible) = self.over(origin, row, name);
        Some((source, Visible { key, ..visible }))
    }

    pub fn over(
        &mut self,
        origin: Origin,
        row: Arc<RowType>,
        name: Option<&Name>,
    ) -> (Source, Visible) {
        let register = self.register();
        let visible = Visible {
            name: name.map(|name| name.text.clone()),
            register,
            row: row.clone(),
            is_outer: false,
            key: None,
        };
        (
            Source {
                origin,
                register,
                row,
                conditions: vec![],
                is_outer: false,
                lookup: vec![],
                early_tests: vec![],
            },
            visible,
        )
    }

    /// A query with one source, and neither groups nor an order.
    pub fn plain_query(
        &self,
        source: Source,
        filter: Vec<Scalar>,
        outputs: Vec<Scalar>,
        result: Arc<RowType>,
        span: Span,
    ) -> Query {
        let sources = vec![source];
        self.finished(Query {
            sources,
            filter,
            grouping: None,
            outputs,
            result,
            is_distinct: false,
            order: vec![],
            window: None,
            is_correlated: false,
            span,
        })
    }

    /// The query's own scope must have been closed.
    fn finished(&self, mut query: Query) -> Query {
        let is_outer = |register| {
            self.scopes.iter().any(|scope| {
                scope.sources.iter().any(|source| source.register == register)
                    || scope.aggregates.as_ref().is_some_and(|(own, _)| *own == register)
            })
        };
        query.is_correlated = query
            .scalars()
            .into_iter()
            .flat_map(Scalar::columns)
            .any(|(register, _)| is_outer(register));
        plan(&mut query);
        query
    }

    pub fn query(&mut self, written: &tree::Select) -> Query {
        let span = written.span;
        let Some(sources) = self.sources(written) else {
            let outputs = vec![empty(span)];
            let result = row_of([(String::new(), &outputs[0])]);
            let (source, _) = self.over(Origin::Argument(0), result.clone(), None);
            return self.plain_query(source, vec![], outputs, result, span);
        };
        let filter = self.conjuncts(written.filter.as_ref());
        let (register, own) = (self.register(), self.scopes.len() - 1);
        self.scopes[own].aggregates = Some((register, vec![]));
        let (names, mut outputs) = self.outputs(&written.outputs);
        let result = row_of(names.iter().cloned().zip(&outputs));
        let having = self.conjuncts(written.having.as_ref());
        let order = written
            .order
            .iter()
            .map(|key| self.sort_key(key, written.is_distinct, &names, &mut outputs))
            .collect();
        let aggregates = self.scopes[own].aggregates.take().map_or(vec![], |(_, all)| all);
        let keys: Vec<Scalar> =
            written.keys.iter().map(|key| self.group_key(key, &names, &outputs)).collect();
        let visible = self.scopes.remove(own).sources;
        let is_grouped = !(keys.is_empty() && aggregates.is_empty() && having.is_empty());
        for scalar in outputs.iter().chain(&having).filter(|_| is_grouped) {
            self.require_grouped(scalar, &keys, &visible);
        }
        if let Some(key) =
            keys.iter().find(|key| key.columns().iter().any(|(read, _)| *read == register))
        {
            self.checker.report(invalid(key.span, "rows cannot be grouped by an aggregate"));
        }
        let grouping = is_grouped.then_some(Grouping { keys, aggregates, register, having });
        let window = written.limit.as_ref().map(|limit| {
            (self.count(written.offset.as_ref(), span), self.count(Some(limit), span))
        });
        let is_distinct = written.is_distinct;
        self.finished(Query {
            sources,
            filter,
            grouping,
            outputs,
            result,
            is_distinct,
            order,
            window,
            is_correlated: false,
            span,
        })
    }

    /// Opens the query's scope, unless a source has an error.
    fn sources(&mut self, written: &tree::Select) -> Option<Vec<Source>> {
        if written.sources.len() > MAX_SOURCES {
            self.checker
                .report(invalid(written.span, format!("a query may join {MAX_SOURCES} tables")));
            return None;
        }
        // No source sees the others.
        let mut all: Vec<(Source, Visible)> = vec![];
        let mut names: Vec<&Name> = vec![];
        for each in &written.sources {
            let name = match &each.origin {
                tree::Origin::Lingua(table) => each.alias.as_ref().or(natural_name(table)),
                tree::Origin::Query(_) => each.alias.as_ref(),
            };
            if let Some((name, earlier)) =
                name.zip(names.iter().find(|earlier| Some(**earlier) == name))
            {
                self.checker.report(not_free(name, earlier.span).hint("give one of them an alias"));
            }
            names.extend(name);
            all.extend(match &each.origin {
                tree::Origin::Lingua(table) => {
                    let table = self.checker.collection(table);
                    self.over_rows(table, name)
                }
                tree::Origin::Query(select) => {
                    let query = self.query(select);
                    let row = query.result.clone();
                    Some(self.over(Origin::Query(query.into()), row, name))
                }
            });
        }
        (all.len() == written.sources.len()).then_some(())?;
        self.scopes.push(Scope::default());
        let sources = all.into_iter().zip(&written.sources).map(|((source, visible), each)| {
            let is_outer = each.is_outer;
            self.scopes
                .last_mut()
                .expect("it was just opened")
                .sources
                .push(Visible { is_outer, ..visible });
            Source { conditions: self.conjuncts(each.condition.as_ref()), is_outer, ..source }
        });
        Some(sources.collect())
    }

    fn outputs(&mut self, written: &[Output]) -> (Vec<String>, Vec<Scalar>) {
        let mut outputs: Vec<(String, Scalar)> = vec![];
        for output in written {
            match output {
                Output::One(value, name) => outputs.push((name.text.clone(), self.scalar(value))),
                Output::All(table, span) => {
                    let is_meant = |source: &&Visible| {
                        table.as_ref().is_none_or(|name| source.name.as_ref() == Some(&name.text))
                    };
                    let earlier = outputs.len();
                    for source in self.scopes[self.scopes.len() - 1].sources.iter().filter(is_meant)
                    {
                        let columns = source.row.columns.iter().enumerate();
                        outputs.extend(columns.map(|(position, column)| {
                            (column.name.clone(), source.column(position, *span))
                        }));
                    }
                    if outputs.len() == earlier {
                        let error = Diagnostic::error(
                            "identifier-not-declared",
                            *span,
                            "the query has no such table",
                        );
                        outputs.push((String::new(), self.refuse(error)));
                    }
                }
            }
        }
        outputs.into_iter().unzip()
    }

    /// The output that a number or a name stands for in `order by` or `group by`.
    fn output_meant(&mut self, written: &tree::Scalar, names: &[String]) -> Option<usize> {
        match &written.form {
            tree::Form::Path(path) if path.len() == 1 => {
                names.iter().position(|name| *name == path[0].text)
            }
            tree::Form::Lingua(Expr { kind: ExprKind::Number(number), .. }) => {
                let position = number
                    .to_i64()
                    .map(|number| number as usize)
                    .filter(|own| (1..=names.len()).contains(own));
                if position.is_none() {
                    self.checker.report(invalid(
                        written.span,
                        format!("the query has no column number {number}"),
                    ));
                }
                Some(position.unwrap_or(1) - 1)
            }
            _ => None,
        }
    }

    fn sort_key(
        &mut self,
        written: &tree::SortKey,
        is_distinct: bool,
        names: &[String],
        outputs: &mut Vec<Scalar>,
    ) -> SortKey {
        let output = self.output_meant(&written.key, names).unwrap_or_else(|| {
            let key = self.scalar(&written.key);
            outputs.iter().position(|output| *output == key).unwrap_or_else(|| {
                if is_distinct {
                    self.checker.report(invalid(
                        key.span,
                        "`select distinct` can be ordered only by its own columns",
                    ));
                }
                outputs.push(key);
                outputs.len() - 1
            })
        });
        SortKey {
            output,
            is_descending: written.is_descending,
            has_empty_first: written.has_empty_first,
        }
    }

    /// Here a source's column comes before an output of the same name.
    fn group_key(
        &mut self,
        written: &tree::Scalar,
        names: &[String],
        outputs: &[Scalar],
    ) -> Scalar {
        let sources = &self.scopes[self.scopes.len() - 1].sources;
        let is_column = matches!(&written.form, tree::Form::Path(path) if sources.iter().any(|own| own.row.position(&path[0].text).is_some()));
        match (!is_column).then(|| self.output_meant(written, names)).flatten() {
            Some(position) => outputs[position].clone(),
            None => self.scalar(written),
        }
    }

    /// Requires that all the rows of a group give it the same value.
    fn require_grouped(&mut self, scalar: &Scalar, keys: &[Scalar], sources: &[Visible]) {
        if keys.contains(scalar) {
            return;
        }
        if let Form::Column(register, column) = scalar.form
            && let Some(source) = sources.iter().find(|source| source.register == register)
            && !source.key.as_ref().is_some_and(|key| {
                key.iter().all(|&part| keys.contains(&source.column(part, scalar.span)))
            })
        {
            let message =
                format!("`{}` may differ within a group", source.row.columns[column].name);
            self.checker.report(
                invalid(scalar.span, message).hint("put it in an aggregate, or in `group by`"),
            );
        }
        scalar
            .operands()
            .into_iter()
            .for_each(|operand| self.require_grouped(operand, keys, sources));
    }

    /// The number after `limit` or `offset`.
    fn count(&mut self, written: Option<&tree::Scalar>, span: Span) -> Scalar {
        let count =
            written.map_or(constant(Constant::Number(0.into()), span), |own| self.scalar(own));
        match &count.form {
            Form::Constant(Constant::Number(number))
                if number.is_whole() && !number.is_negative() =>
            {
                count
            }
            _ if count.may_be_empty => {
                self.refuse(invalid(count.span, "this number of rows might be empty"))
            }
            _ => self.apply(Function::Natural, vec![count.clone()], count.span),
        }
    }
}
