//! The meaning of `insert`, `update` and `delete`. Only the rows that change are checked.

use std::rc::Rc;

use super::constraints::{at, check_key, check_parents, check_targets};
use super::table::{Table, key_of};
use super::{Evaluation, row};
use crate::interpreter::datum::Datum;
use crate::interpreter::fault::Outcome;
use crate::program::Call;
use crate::sql::{Action, Change, Edge};
use crate::{Check, Site, Span};

/// A table as a statement changes it.
struct Draft {
    table: Table,
    added: Vec<Datum>,
    removed: Vec<Datum>,
}

impl Draft {
    fn remove(&mut self, place: usize) {
        self.removed.push(self.table.replace(place, Datum::Unset));
    }
}

/// Deletes the children of the rows that were deleted, and theirs.
fn cascade(change: &Change, edges: &[&Edge], drafts: &mut [Draft]) {
    let position = |argument: usize| change.written.iter().position(|own| *own == argument);
    let cascades = edges.iter().filter(|edge| edge.reference.cascades);
    let mut cascades: Vec<_> = cascades
        .filter_map(|edge| {
            Some((&edge.reference, position(edge.child)?, position(edge.parent)?, 0))
        })
        .collect();
    while let Some((reference, child, parent, followed)) =
        cascades.iter_mut().find(|(.., parent, followed)| *followed < drafts[*parent].removed.len())
    {
        let key = key_of(&drafts[*parent].removed[*followed], &reference.parent_columns);
        let children = key.map_or(vec![], |key| {
            drafts[*child].table.find(&reference.child_columns, &key, usize::MAX)
        });
        children.into_iter().for_each(|place| drafts[*child].remove(place));
        *followed += 1;
    }
}

impl<'p> Evaluation<'_, 'p> {
    fn in_force<'e>(&self, edges: &'e [Edge]) -> Vec<&'e Edge> {
        edges
            .iter()
            .filter(|edge| edge.switch.is_none_or(|switch| self.arguments[switch] == Datum::True))
            .collect()
    }

    pub fn require(&mut self, edges: &[Edge], span: Span) -> Outcome<()> {
        self.in_force(edges).into_iter().try_for_each(|edge| {
            let (child, parent) = (self.table(edge.child), self.table(edge.parent));
            self.machine.check_reference(
                &edge.reference,
                &child,
                &parent,
                at(span)(edge.reference.span),
            )
        })
    }

    pub fn change(&mut self, change: &'p Change, call: &'p Call, span: Span) -> Outcome<()> {
        let edges = self.in_force(&change.edges);
        let types: Vec<_> =
            call.references.iter().map(|(slot, _)| self.machine.current_type(*slot)).collect();
        let own = types[0].table().expect("only a table is changed");
        own.keys.iter().for_each(|key| self.table(change.written[0]).prepare(&key.columns));
        for edge in &edges {
            self.table(edge.parent).prepare(&edge.reference.parent_columns);
            if change.action.drains(&edge.reference.parent_columns) {
                self.table(edge.child).prepare(&edge.reference.child_columns);
            }
        }
        let mut drafts = self.drafts(change)?;
        if matches!(change.action, Action::Delete(_)) {
            cascade(change, &edges, &mut drafts);
        }
        let Draft { table, added, .. } = &drafts[0];
        self.machine.allow_rows(table.len(), span)?;
        self.machine.check_rows(&own.row, added, Some(own), at(span))?;
        own.keys
            .iter()
            .try_for_each(|key| check_key(own, key, table, added.iter(), at(span)(key.span)))?;
        let mut differences = vec![];
        for ((draft, ty), (&argument, (slot, _))) in
            drafts.into_iter().zip(types).zip(change.written.iter().zip(&call.references))
        {
            let table = draft.table.tidied();
            table.certify(ty.table().expect("only a table is changed"));
            self.arguments[argument] = Datum::Table(Rc::new(table));
            let site = Site::between(Check::Store, span, self.machine.variable(*slot).span);
            self.machine.check_store(&self.arguments[argument], ty, site)?;
            differences.push((argument, draft.added, draft.removed));
        }
        for edge in edges {
            let (reference, site) = (&*edge.reference, at(span)(edge.reference.span));
            let (child, parent) = (self.table(edge.child), self.table(edge.parent));
            for (argument, added, removed) in &differences {
                if *argument == edge.parent {
                    check_targets(reference, &parent, added.iter(), site)?;
                    let keys =
                        removed.iter().filter_map(|row| key_of(row, &reference.parent_columns));
                    let children =
                        keys.flat_map(|key| child.find(&reference.child_columns, &key, 1));
                    check_parents(
                        reference,
                        &parent,
                        children.map(|place| child.row(place)),
                        site,
                    )?;
                }
                if *argument == edge.child {
                    check_parents(reference, &parent, added.iter(), site)?;
                }
            }
        }
        for (&argument, (slot, _)) in change.written.iter().zip(&call.references) {
            *self.machine.cell(*slot) = self.arguments[argument].clone();
        }
        Ok(())
    }

    /// The tables that change, after the action itself. Its queries see them as they were.
    fn drafts(&mut self, change: &'p Change) -> Outcome<Vec<Draft>> {
        let mut found: Vec<(Option<usize>, Datum)> = vec![];
        match &change.action {
            Action::Insert(rows) => rows.iter().try_for_each(|fields| {
                self.scalars(fields).map(|own| found.push((None, row(own))))
            })?,
            Action::InsertRows(query) => {
                found.extend(self.query(query)?.into_iter().map(|own| (None, own)))
            }
            Action::Update(query, _) => self.each_combination(query, &mut |this, place| {
                this.scalars(&query.outputs).map(|own| found.push((Some(place), row(own))))
            })?,
            Action::Delete(query) => self.each_combination(query, &mut |_, place| {
                found.push((Some(place), Datum::Unset));
                Ok(())
            })?,
        }
        let draft = |&argument: &usize| Draft {
            table: self.table(argument).draft(),
            added: vec![],
            removed: vec![],
        };
        let mut drafts: Vec<Draft> = change.written.iter().map(draft).collect();
        let own = &mut drafts[0];
        for (place, new) in found {
            own.added.extend((!matches!(new, Datum::Unset)).then(|| new.clone()));
            match place {
                Some(place) => own.removed.push(own.table.replace(place, new)),
                None => own.table.push(new),
            }
        }
        Ok(drafts)
    }
}
