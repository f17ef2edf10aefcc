//! Builds table types, and restores `create table` to a type and the references that follow it.

use super::scalars::MAX_DIGITS;
use super::tree::{Column, Columns, Declaration, Expression, Form, Reference, Type, Yoke};
use super::{invalid, unsupported};
use crate::sql::{Calendar, Function, Kind, Size};
use crate::syntax::Rule;
use crate::syntax::node::{Builder, Node};
use crate::syntax::tree::{self as lingua, Expr, ExprKind, Name};

const COLUMN_TYPES: &str = "the types are Integer, Smallint, Bigint, Number, Varchar, Char, Text, Boolean, Date, Time and Timestamp";

impl Node<'_> {
    /// Its names, which may be reserved words where they name a column.
    pub(in crate::syntax) fn column_names(&self) -> Vec<Name> {
        let names =
            self.parts().filter(|part| matches!(part.rule(), Rule::name | Rule::reserved_column));
        names.map(|name| name.name()).collect()
    }

    /// What `set reference` or `remove reference` is about.
    pub(super) fn edge(&self) -> Reference {
        let [child, column, parent] =
            self.column_names().try_into().expect("the grammar gives three names");
        Reference {
            child,
            child_columns: vec![column],
            parent,
            parent_columns: vec![],
            cascades: false,
            span: self.span(),
        }
    }
}

impl Builder<'_> {
    /// Nothing for a declaration that is not SQL's.
    pub fn sql_declaration(&mut self, node: &Node<'_>) -> Option<lingua::Declaration> {
        let declaration = match node.rule() {
            Rule::set_reference => Declaration { table: None, references: vec![node.edge()] },
            Rule::create_table => {
                let (name, mut references) = (node.child(Rule::sql_name).sql_name(), vec![]);
                let ty = if node.has(Rule::type_expression) {
                    self.type_in(node)
                } else {
                    let elements = node.optional(Rule::table_elements).unwrap_or(node.clone());
                    let columns = self.columns(&elements, &name, &mut references);
                    lingua::Type::Sql(elements.written(Type::Table(columns, name.span)))
                };
                Declaration { table: Some((name, ty)), references }
            }
            _ => return None,
        };
        Some(lingua::Declaration::Sql(node.written(declaration)))
    }

    /// Nothing for a type that is not SQL's.
    pub fn sql_type(&mut self, node: &Node<'_>) -> Option<lingua::Type> {
        if !matches!(node.rule(), Rule::table_type | Rule::row_type) {
            return None;
        }
        let span = node.first().span();
        let columns = match (node.optional(Rule::table_elements), node.optional(Rule::name)) {
            (_, Some(name)) => {
                return Some(lingua::Type::Sql(node.written(Type::RowOf(name.name()))));
            }
            (Some(elements), _) => {
                let mut references = vec![];
                let columns = self.columns(&elements, &Name::new("", span), &mut references);
                let misplaced = references
                    .iter()
                    .map(|each| invalid(each.span, "only a `create table` can have a reference"));
                self.diagnostics.extend(misplaced);
                columns
            }
            _ => self.concrete_columns(node),
        };
        let ty = if node.rule() == Rule::row_type {
            Type::Row(columns, span)
        } else {
            Type::Table(columns, span)
        };
        Some(lingua::Type::Sql(node.written(ty)))
    }

    /// `table-type defaults with yoke ee`.
    fn concrete_columns(&mut self, node: &Node<'_>) -> Columns {
        let (parts, mut columns) = (self.expressions(node), Columns::default());
        let mut defaults = parts.first();
        while let Some(row) = defaults {
            let Some(Expression::Row(rest, name, value)) = row.sql() else {
                self.diagnostics.push(invalid(
                    row.span,
                    "the row of defaults is written with `row` and `expand-row`",
                ));
                break;
            };
            columns.columns.push(Column {
                name: name.clone(),
                kind: None,
                default: Some(self.row_yoke(value)),
            });
            defaults = rest.as_ref();
        }
        columns.columns.reverse();
        for conjunct in parts.iter().skip(1).flat_map(Expr::conjuncts) {
            if let Some(Expression::EachRow(each)) = conjunct.sql() {
                let each = each
                    .iter()
                    .map(|(yoke, text)| (Yoke::EachRow(yoke.clone()), text.clone(), yoke.span));
                columns.yokes.extend(each);
                continue;
            }
            let key = conjunct
                .repetition_free()
                .map(|columns| Yoke::NoRepetitions { columns, is_primary: false });
            columns.yokes.push((
                key.unwrap_or(Yoke::Other(conjunct.clone())),
                conjunct.to_string(),
                conjunct.span,
            ));
        }
        columns
    }

    fn columns(
        &mut self,
        node: &Node<'_>,
        table: &Name,
        references: &mut Vec<Reference>,
    ) -> Columns {
        let mut columns = Columns::default();
        for element in node.parts() {
            match element.rule() {
                Rule::column => {
                    let (name, written_type) =
                        (element.first().sql_name(), element.child(Rule::column_type));
                    let (kind, size) = self.column_type(&written_type);
                    columns.yokes.extend(size.map(|size| {
                        let fits = Form::Apply(
                            Function::Fits(size),
                            vec![Form::Column(name.clone()).at(name.span)],
                        );
                        let span = name.span.to(written_type.span());
                        (
                            Yoke::EachRow(fits.at(span)),
                            format!("{name} {}", written_type.on_one_line()),
                            span,
                        )
                    }));
                    for constraint in element.all(Rule::column_constraint) {
                        self.constraint(&constraint, Some(&name), table, &mut columns, references);
                    }
                    let mut defaults = element.all(Rule::default_value);
                    let default =
                        defaults.next().map(|part| self.scalar(&part.child(Rule::sql_signed)));
                    self.diagnostics.extend(
                        defaults.map(|again| invalid(again.span(), "a column has one default")),
                    );
                    columns.columns.push(Column { name, kind, default });
                }
                Rule::table_constraint => {
                    self.constraint(&element, None, table, &mut columns, references)
                }
                _ => {}
            }
        }
        columns
    }

    fn constraint(
        &mut self,
        node: &Node<'_>,
        column: Option<&Name>,
        table: &Name,
        columns: &mut Columns,
        references: &mut Vec<Reference>,
    ) {
        let (names, span) =
            (node.column_list().unwrap_or(column.into_iter().cloned().collect()), node.span());
        let text = match column.filter(|_| !node.has(Rule::check)) {
            Some(name) => format!("{name} {}", node.on_one_line()),
            None => node.on_one_line(),
        };
        let mut add = |yoke: Yoke| columns.yokes.push((yoke, text.clone(), span));
        if node.has(Rule::s_not) || node.has(Rule::s_primary) {
            names.iter().for_each(|name| {
                add(Yoke::EachRow(Form::Column(name.clone()).at(name.span).tested_for_a_value()))
            });
        }
        if let Some(check) = node.optional(Rule::check) {
            add(Yoke::EachRow(self.scalar(&check.child(Rule::sql_or))));
        } else if let Some(parent) = node.optional(Rule::parent) {
            references.push(Reference {
                child: table.clone(),
                child_columns: names,
                parent: parent.child(Rule::sql_name).sql_name(),
                parent_columns: parent.column_list().unwrap_or_default(),
                cascades: parent.all(Rule::on_delete).any(|action| action.has(Rule::s_cascade)),
                span,
            });
        } else if !node.has(Rule::s_null) {
            add(Yoke::NoRepetitions { columns: names, is_primary: node.has(Rule::s_primary) });
        }
    }

    /// Neither is there if the type is refused.
    pub(super) fn column_type(&mut self, node: &Node<'_>) -> (Option<Kind>, Option<Size>) {
        let sizes: Vec<Option<u32>> =
            node.all(Rule::number).map(|size| size.text().parse().ok()).collect();
        let whole = |bits: u32| {
            let greatest = i64::MAX >> (i64::BITS - bits);
            let size = Size::Number {
                least: (-greatest - 1).into(),
                greatest: greatest.into(),
                decimals: 0,
            };
            (Kind::Number(Some(0)), Some(size))
        };
        let name = node.first().text().to_ascii_lowercase();
        let (kind, size) = match (name.as_str(), &sizes[..]) {
            ("smallint", []) => whole(16),
            ("integer" | "int", []) => whole(32),
            ("bigint", []) => whole(64),
            ("number" | "decimal" | "numeric", []) => (Kind::Number(None), None),
            ("number" | "decimal" | "numeric", [Some(digits @ 1..=MAX_DIGITS), rest @ ..])
                if rest.iter().all(|decimals| decimals.is_some_and(|own| own <= *digits)) =>
            {
                let decimals = rest.first().copied().flatten().unwrap_or(0);
                (Kind::Number(Some(decimals)), Some(Size::decimal(*digits, decimals)))
            }
            ("char" | "character", []) if !node.has(Rule::s_varying) => {
                (Kind::Word, Some(Size::Length(1)))
            }
            ("text" | "varchar" | "character", []) => (Kind::Word, None),
            ("varchar" | "char" | "character", [Some(length)]) => {
                (Kind::Word, Some(Size::Length(*length as usize)))
            }
            ("boolean" | "bool", []) => (Kind::Boolean, None),
            ("date", []) => (Kind::Moment(Calendar::Date), None),
            ("time", []) => (Kind::Moment(Calendar::Time), None),
            ("timestamp" | "datetime", []) => (Kind::Moment(Calendar::Timestamp), None),
            _ => {
                let hint = match name.as_str() {
                    "real" | "float" | "double" => "write `Number`, which is exact".into(),
                    "number" | "decimal" | "numeric" => format!(
                        "a number has 1 to {MAX_DIGITS} digits, and no more decimals than digits"
                    ),
                    _ => COLUMN_TYPES.into(),
                };
                let feature = format!("the column type `{}`", node.on_one_line());
                self.diagnostics.push(unsupported(node.span(), &feature).hint(hint));
                return (None, None);
            }
        };
        (Some(kind), size)
    }
}

impl Expr {
    pub(crate) fn sql(&self) -> Option<&Expression> {
        if let ExprKind::Sql(written) = &self.kind { Some(&written.form) } else { None }
    }

    /// The columns in `no-repetitions(A, B)`.
    pub(crate) fn repetition_free(&self) -> Option<Vec<Name>> {
        let ExprKind::Call(function, operands) = &self.kind else { return None };
        let names: Vec<Name> =
            operands.iter().map(|each| each.as_variable().cloned()).collect::<Option<_>>()?;
        (function.text == "no-repetitions" && names.first()?.text != "value").then_some(names)
    }
}
