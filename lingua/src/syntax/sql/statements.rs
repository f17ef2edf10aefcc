//! Builds statements and queries.

use super::invalid;
use super::tree::{
    Expression, Form, Origin, Output, Scalar, Select, SortKey, Source, Statement, Target,
};
use crate::syntax::Rule;
use crate::syntax::node::{Builder, Node};
use crate::syntax::tree::{Expr, ExprKind, InstructionKind, Name};

fn alias(node: &Node<'_>) -> Option<Name> {
    node.optional(Rule::alias).map(|alias| alias.child(Rule::sql_name).sql_name())
}

impl Node<'_> {
    /// The names in its list of columns, if it has one.
    pub(super) fn column_list(&self) -> Option<Vec<Name>> {
        let list = self.optional(Rule::column_list)?;
        Some(list.all(Rule::sql_name).map(|name| name.sql_name()).collect())
    }
}

impl Builder<'_> {
    /// Nothing for an instruction that is not SQL's.
    pub fn statement(&mut self, node: &Node<'_>) -> Option<InstructionKind> {
        let statement = match node.rule() {
            Rule::insert => self.insert(node),
            Rule::update => {
                let fields = node.child(Rule::set_clause).all(Rule::new_field);
                let fields = fields
                    .map(|field| (field.first().sql_name(), self.scalars(&field).pop()))
                    .collect();
                Statement::Update { fields, target: self.target(node) }
            }
            Rule::delete => Statement::Delete(self.target(node)),
            Rule::select => Statement::Select(self.select(node)),
            Rule::transaction => Statement::Transaction(self.block(&node.child(Rule::block))),
            Rule::cursor => Statement::Cursor {
                row: node.child(Rule::name).name(),
                rows: self.expression(&node.child(Rule::expression)),
                invariants: self.clauses(node, Rule::invariant),
                body: self.block(&node.child(Rule::block)),
            },
            Rule::set_reference => Statement::Switch(true, node.edge()),
            Rule::remove_reference => Statement::Switch(false, node.edge()),
            _ => return None,
        };
        Some(InstructionKind::Sql(node.written(statement)))
    }

    pub fn sql_expression(&mut self, node: &Node<'_>) -> ExprKind {
        let expression = match node.rule() {
            Rule::select => Expression::Select(self.select(node).into()),
            Rule::subquery => Expression::Select(self.select(&node.child(Rule::select)).into()),
            Rule::moment => Expression::Scalar(self.moment(node)),
            Rule::existence => Expression::Scalar(self.sql_operand(node)),
            Rule::new_row | Rule::expanded_row => {
                let mut operands = self.expressions(node);
                let (value, name) =
                    operands.pop().zip(node.column_names().pop()).expect("the grammar gives both");
                Expression::Row(operands.pop(), name, value)
            }
            Rule::all_rows => Expression::EachRow(self.row_yokes(&node.child(Rule::expression))),
            _ => match (
                self.column_type(&node.first()).1,
                &self.expressions(&node.child(Rule::arguments))[..],
            ) {
                (Some(size), [operand]) => Expression::Sized(size, operand.clone()),
                _ => Expression::Scalar(self.refused(invalid(
                    node.span(),
                    "a size is tested as in `varchar(20)(row.Name)`",
                ))),
            },
        };
        ExprKind::Sql(node.written(expression))
    }

    fn insert(&mut self, node: &Node<'_>) -> Statement {
        let (table, columns) = (node.child(Rule::sql_name).sql_name(), node.column_list());
        if let Some(select) =
            node.optional(Rule::subquery).unwrap_or(node.clone()).optional(Rule::select)
        {
            return Statement::InsertRows { table, columns, rows: self.select(&select) };
        }
        let Some(rows) = node.optional(Rule::value_rows) else {
            return Statement::Insert {
                table,
                columns: Some(vec![]),
                rows: vec![(vec![], node.span())],
            };
        };
        let mut row = |row: Node<'_>| {
            let values = row.parts().skip(1).step_by(2);
            let values =
                values.map(|value| (value.rule() == Rule::sql_or).then(|| self.scalar(&value)));
            (values.collect(), row.span())
        };
        Statement::Insert {
            table,
            columns,
            rows: rows.all(Rule::value_row).map(&mut row).collect(),
        }
    }

    fn target(&mut self, node: &Node<'_>) -> Target {
        let table = node.child(Rule::sql_name).sql_name();
        Target { table, alias: alias(node), filter: self.clause(node, Rule::where_clause).pop() }
    }

    fn clause(&mut self, node: &Node<'_>, rule: Rule) -> Vec<Scalar> {
        node.optional(rule).map_or(vec![], |clause| self.scalars(&clause))
    }

    pub(super) fn select(&mut self, node: &Node<'_>) -> Select {
        let head = node.first();
        let outputs = head.all(Rule::output).map(|output| self.output(&output)).collect();
        let sources = node.all(Rule::from_clause).flat_map(|from| from.parts());
        let sources = sources.filter_map(|part| self.source(&part)).collect();
        let order = node.all(Rule::order_clause).flat_map(|order| order.all(Rule::sort_key));
        let order = order.map(|key| {
            let is_descending = key.has(Rule::s_desc);
            let has_empty_first =
                if key.has(Rule::s_nulls) { key.has(Rule::s_first) } else { !is_descending };
            SortKey { key: self.scalar(&key.first()), is_descending, has_empty_first }
        });
        let order = order.collect();
        let mut window = self.clause(node, Rule::limit_clause).into_iter();
        Select {
            is_distinct: head.has(Rule::s_distinct),
            outputs,
            sources,
            filter: self.clause(node, Rule::where_clause).pop(),
            keys: self.clause(node, Rule::group_clause),
            having: self.clause(node, Rule::having_clause).pop(),
            order,
            limit: window.next(),
            offset: window.next(),
            span: node.span(),
        }
    }

    fn output(&mut self, node: &Node<'_>) -> Output {
        let Some(value) = self.scalars(node).pop() else {
            return Output::All(
                node.optional(Rule::sql_name).map(|name| name.sql_name()),
                node.span(),
            );
        };
        let own = if let Form::Path(names) = &value.form { names.last().cloned() } else { None };
        let name =
            alias(node).or(own).unwrap_or_else(|| Name::new(node.on_one_line(), node.span()));
        Output::One(value, name)
    }

    fn source(&mut self, part: &Node<'_>) -> Option<Source> {
        let node =
            if part.rule() == Rule::source { part.clone() } else { part.optional(Rule::source)? };
        let first = node.first();
        let origin = match first.rule() {
            Rule::subquery => Origin::Query(self.select(&first.child(Rule::select)).into()),
            Rule::outside => Origin::Lingua(self.expression(&first)),
            _ => Origin::Lingua(Expr::variable(&first.sql_name())),
        };
        let (condition, is_outer) = (self.scalars(part).pop(), part.has(Rule::s_left));
        Some(Source { origin, alias: alias(&node), condition, is_outer })
    }
}
