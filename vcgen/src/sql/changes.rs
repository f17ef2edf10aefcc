//! `insert`, `update` and `delete`.
//!
//! Every constraint held before the statement, so only those that it might break are checked.

use lingua_language::program::Call;
use lingua_language::sql::{Action, Change, Edge, Query, RowType};
use lingua_language::{Check, ErrorKind, Site, Span};
use lingua_logic::{Sort, Term};

use super::constraints::{have_parents, is_child_of, is_key};
use super::relation::{Part, exists, parts_of, table_of};
use super::{Encoder, at};

/// A table after the statement.
#[derive(Default)]
struct Draft<'t> {
    rows: Vec<Part<'t>>,
    /// The rows before this position are all as they were.
    first_changed: usize,
    added: Vec<Part<'t>>,
    deleted: Vec<Part<'t>>,
}

/// The positions of the tables, parents before the children that their rows take along. Nothing if
/// the cascades go round a cycle.
fn parents_first(count: usize, cascades: &[(usize, usize, &Edge)]) -> Option<Vec<usize>> {
    let mut order: Vec<usize> = vec![];
    while order.len() < count {
        let is_ready = |table: &usize| {
            !order.contains(table)
                && cascades
                    .iter()
                    .all(|(child, parent, _)| child != table || order.contains(parent))
        };
        order.push((0..count).find(is_ready)?);
    }
    Some(order)
}

/// Each part with the condition under which its row is deleted.
type Doomed<'t> = Vec<(Part<'t>, Term<'t>)>;

fn deleted<'t>(doomed: &Doomed<'t>) -> Vec<Part<'t>> {
    doomed.iter().map(|(part, goes)| part.provided(*goes)).collect()
}

impl<'t, 'p> Encoder<'_, 't, 'p> {
    fn row_type(&self, argument: usize) -> &'p RowType {
        self.formals[argument].ty.rows().expect("it is a table")
    }

    fn parts(&self, argument: usize) -> Vec<Part<'t>> {
        parts_of(self.arguments[argument], self.row_type(argument))
    }

    pub fn is_in_force(&self, edge: &Edge) -> Term<'t> {
        edge.switch.map_or(self.terms.bool(true), |switch| self.arguments[switch])
    }

    pub fn change(&mut self, change: &'p Change, call: &'p Call, span: Span) {
        let (terms, action) = (self.terms, &change.action);
        let drafts = self.drafts(change, span);
        self.raise_faults(Site::operation);
        let (own, ty) = (
            &drafts[0],
            self.formals[change.written[0]].ty.table().expect("only a table is changed"),
        );
        if !matches!(action, Action::Delete(_)) {
            self.check_rows(&ty.row, &own.added, |columns| action.fills(columns), at(span));
        }
        for key in ty.keys.iter().filter(|key| action.fills(&key.columns)) {
            self.executor.check(
                is_key(terms, &own.rows, own.first_changed, &key.columns),
                ErrorKind::YokeNotSatisfied,
                at(span)(key.span),
            );
        }
        let tables = change.written.iter().zip(&drafts).map(|(&argument, draft)| match action {
            Action::Insert(_) | Action::InsertRows(_) => {
                self.arguments[argument].concat(table_of(terms, &draft.added, &ty.row))
            }
            _ => table_of(terms, &draft.rows, self.row_type(argument)),
        });
        let tables: Vec<Term<'t>> = tables.collect();
        for (&table, (slot, _)) in tables.iter().zip(&call.references) {
            self.executor.check_own_yokes(
                *slot,
                table,
                Site::between(Check::Store, span, self.executor.frame.variables[slot.0].span),
            );
        }
        for edge in change
            .edges
            .iter()
            .filter(|edge| !(edge.reference.cascades && matches!(action, Action::Delete(_))))
        {
            let is_kept = self.is_in_force(edge).implies(self.is_kept(edge, change, &drafts));
            self.executor.check(
                is_kept,
                ErrorKind::SubordinationViolated,
                at(span)(edge.reference.span),
            );
        }
        tables
            .into_iter()
            .zip(&call.references)
            .for_each(|(table, (slot, _))| self.executor.write(*slot, table));
    }

    fn is_kept(&self, edge: &Edge, change: &Change, drafts: &[Draft<'t>]) -> Term<'t> {
        let (terms, reference, action) = (self.terms, &*edge.reference, &change.action);
        let draft = |argument: usize| {
            change.written.iter().position(|own| *own == argument).map(|position| &drafts[position])
        };
        let [children, parents] = [edge.child, edge.parent]
            .map(|own| draft(own).map_or_else(|| self.parts(own), |draft| draft.rows.clone()));
        let has_key = match draft(edge.parent)
            .filter(|_| reference.needs_own_key() && action.fills(&reference.parent_columns))
        {
            Some(parent) => {
                is_key(terms, &parents, parent.first_changed, &reference.parent_columns)
            }
            None => terms.bool(true),
        };
        has_key
            & match (
                draft(edge.parent).filter(|_| action.drains(&reference.parent_columns)),
                draft(edge.child),
            ) {
                // A child had just one parent.
                (Some(parent), _) if matches!(action, Action::Delete(_)) => {
                    !exists(terms, &children, |child| {
                        is_child_of(reference, child, &parent.deleted)
                    })
                }
                (Some(_), _) => have_parents(terms, reference, &children, &parents),
                (None, child) => {
                    have_parents(terms, reference, child.map_or(&[], |own| &own.added), &parents)
                }
            }
    }

    fn drafts(&mut self, change: &'p Change, span: Span) -> Vec<Draft<'t>> {
        let old = self.parts(change.written[0]);
        let added = match &change.action {
            Action::Insert(rows) => {
                rows.iter().map(|fields| Part::single(self.terms, self.scalars(fields))).collect()
            }
            Action::InsertRows(query) => self.rows_in_order(query),
            Action::Update(query, _) => {
                let mut draft = Draft::default();
                for (part, is_picked) in self.picked(old, query) {
                    let fields = self.at_each(&part.provided(is_picked), &query.sources, |this| {
                        this.scalars(&query.outputs)
                    });
                    let new = Part { fields, ..part.clone() };
                    draft.rows.push(new.or_else(is_picked, &part));
                    draft.added.push(new.provided(is_picked));
                }
                return vec![draft];
            }
            Action::Delete(query) => {
                let picked = self.picked(old, query);
                let draft = |doomed: Doomed<'t>| Draft {
                    rows: doomed.iter().map(|(part, goes)| part.provided(!*goes)).collect(),
                    deleted: deleted(&doomed),
                    ..Draft::default()
                };
                return self.cascade(change, picked, span).into_iter().map(draft).collect();
            }
        };
        vec![Draft {
            first_changed: old.len(),
            rows: [old, added.clone()].concat(),
            added,
            deleted: vec![],
        }]
    }

    /// Each part with the condition under which `where` picks its row.
    fn picked(&mut self, parts: Vec<Part<'t>>, query: &'p Query) -> Doomed<'t> {
        let with_condition = |part: Part<'t>| {
            let is_picked =
                self.at_each(&part, &query.sources, |this| this.are_true(&query.filter));
            (part, is_picked)
        };
        parts.into_iter().map(with_condition).collect()
    }

    /// For each table that is written, the rows that go.
    fn cascade(&mut self, change: &'p Change, picked: Doomed<'t>, span: Span) -> Vec<Doomed<'t>> {
        let terms = self.terms;
        let position = |argument: usize| change.written.iter().position(|own| *own == argument);
        let cascades = change.edges.iter().filter(|edge| edge.reference.cascades);
        let cascades: Vec<_> = cascades
            .filter_map(|edge| Some((position(edge.child)?, position(edge.parent)?, edge)))
            .collect();
        let untouched = |&argument: &usize| {
            self.parts(argument).into_iter().map(|part| (part, terms.bool(false))).collect()
        };
        let direct: Vec<Doomed<'t>> =
            [picked].into_iter().chain(change.written[1..].iter().map(untouched)).collect();
        // The rows of one table that go, given those that go from all.
        let step = |this: &Self, table: usize, all: &[Doomed<'t>]| -> Doomed<'t> {
            let follows = |part: &Part<'t>| {
                let own = cascades.iter().filter(|(child, ..)| *child == table);
                terms.any(own.map(|(_, parent, edge)| {
                    this.is_in_force(edge)
                        & is_child_of(&edge.reference, &part.fields, &deleted(&all[*parent]))
                }))
            };
            direct[table].iter().map(|(part, goes)| (part.clone(), *goes | follows(part))).collect()
        };
        let mut all = direct.clone();
        if let Some(order) = parents_first(all.len(), &cascades) {
            order.into_iter().for_each(|table| all[table] = step(self, table, &all));
            return all;
        }
        // The rows that go are the least set that a step leaves as it is. That it is the least is lost.
        self.approximate(span, "which rows a cascade round a cycle spares");
        for (part, goes) in all.iter_mut().flatten() {
            *goes = *goes
                | self.unknown_at(
                    &part.ranges.iter().map(|range| range.index).collect::<Vec<_>>(),
                    Sort::Bool,
                );
        }
        for table in
            (0..all.len()).filter(|_| !self.executor.context.in_condition).collect::<Vec<_>>()
        {
            let stepped = all[table].iter().zip(step(self, table, &all));
            let is_fixed =
                terms.all(stepped.map(|((part, goes), (_, then))| part.forall(goes.equals(then))));
            self.executor.assume(is_fixed);
        }
        all
    }
}
