//! The meaning of queries.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::table::{Table, key};
use super::{Evaluation, row};
use crate::interpreter::datum::Datum;
use crate::interpreter::fault::Outcome;
use crate::program::Arithmetic;
use crate::sql::{Aggregate, Form, Grouping, Origin, Query, SortKey, Source, Summary};

/// What is done with each combination of rows. It is told the place of the last source's row.
type Visit<'v, 'm, 'p> = &'v mut dyn FnMut(&mut Evaluation<'m, 'p>, usize) -> Outcome<()>;

struct Group {
    /// Each source's row in the group's first combination.
    first: Vec<Datum>,
    /// For each aggregate, its operand's values that are not empty.
    values: Vec<Vec<Datum>>,
}

fn order(keys: &[SortKey], left: &[Datum], right: &[Datum]) -> Ordering {
    let by = |key: &SortKey| {
        let (left, right) = (&left[key.output], &right[key.output]);
        let is_reversed = if *left == Datum::Empty || *right == Datum::Empty {
            !key.has_empty_first
        } else {
            key.is_descending
        };
        if is_reversed { right.cmp(left) } else { left.cmp(right) }
    };
    keys.iter().map(by).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

/// Keeps the first of each kind.
fn without_repetitions<T: Ord>(items: Vec<T>) -> Vec<T> {
    let mut numbered: Vec<(T, usize)> = items.into_iter().zip(0..).collect();
    numbered.sort();
    numbered.dedup_by(|(later, _), (earlier, _)| later == earlier);
    numbered.sort_by_key(|(_, number)| *number);
    numbered.into_iter().map(|(item, _)| item).collect()
}

impl<'m, 'p> Evaluation<'m, 'p> {
    /// A subquery's rows. One that depends on no row is evaluated once.
    pub fn answer(&mut self, query: &'p Query) -> Outcome<Rc<Table>> {
        if let Some((_, known)) = self.answers.iter().find(|(span, _)| *span == query.span) {
            return Ok(known.clone());
        }
        let answer = Rc::new(Table::of_rows(self.query(query)?));
        self.answers.extend((!query.is_correlated).then(|| (query.span, answer.clone())));
        Ok(answer)
    }

    pub fn query(&mut self, query: &'p Query) -> Outcome<Vec<Datum>> {
        let mut rows: Vec<Vec<Datum>> = vec![];
        let mut keep = |this: &mut Self, _| {
            this.machine.allow_rows(rows.len(), query.span)?;
            this.scalars(&query.outputs).map(|row| rows.push(row))
        };
        match &query.grouping {
            Some(grouping) => self.each_group(query, grouping, &mut keep)?,
            None => self.each_combination(query, &mut keep)?,
        }
        if query.is_distinct {
            rows = without_repetitions(rows);
        }
        rows.sort_by(|left, right| order(&query.order, left, right));
        let count = |count: Datum| count.number().to_i64().map_or(usize::MAX, |own| own as usize);
        let (skipped, kept) = match &query.window {
            Some((skipped, kept)) => (count(self.scalar(skipped)?), count(self.scalar(kept)?)),
            None => (0, usize::MAX),
        };
        let rows = rows.into_iter().skip(skipped).take(kept);
        Ok(rows
            .map(|mut fields| {
                fields.truncate(query.result.columns.len());
                row(fields)
            })
            .collect())
    }

    /// Visits the combinations of the sources' rows that pass the filter.
    pub fn each_combination(&mut self, query: &'p Query, visit: Visit<'_, 'm, 'p>) -> Outcome<()> {
        let table = |source: &'p Source| match &source.origin {
            Origin::Argument(argument) => Ok(self.table(*argument)),
            Origin::Query(inner) => Ok(Table::of_rows(self.query(inner)?).into()),
        };
        let tables = query.sources.iter().map(table).collect::<Outcome<Vec<_>>>()?;
        self.join(query, &tables, 0, 0, visit)
    }

    fn join(
        &mut self,
        query: &'p Query,
        tables: &[Rc<Table>],
        level: usize,
        place: usize,
        visit: Visit<'_, 'm, 'p>,
    ) -> Outcome<()> {
        let Some(source) = query.sources.get(level) else {
            return if self.are_true(&query.filter)? { visit(self, place) } else { Ok(()) };
        };
        let early = || source.early_tests.iter().map(|&position| &query.filter[position]);
        let mut has_match = false;
        for place in self.candidates(source, &tables[level])? {
            self.machine.work(1, query.span)?;
            self.set(source.register, tables[level].row(place).clone());
            if self.are_true(&source.conditions)? {
                has_match = true;
                if self.are_true(early())? {
                    self.join(query, tables, level + 1, place, visit)?;
                }
            }
        }
        if source.is_outer && !has_match {
            self.set(source.register, row(vec![Datum::Empty; source.row.columns.len()]));
            self.join(query, tables, level + 1, place, visit)?;
        }
        Ok(())
    }

    fn candidates(&mut self, source: &'p Source, table: &Table) -> Outcome<Vec<usize>> {
        if source.lookup.is_empty() {
            return Ok(table.rows().map(|(place, _)| place).collect());
        }
        let columns: Vec<usize> = source.lookup.iter().map(|(column, _)| *column).collect();
        let values = source
            .lookup
            .iter()
            .map(|(_, value)| self.scalar(value))
            .collect::<Outcome<Vec<_>>>()?;
        Ok(key(values.into_iter()).map_or(vec![], |key| table.find(&columns, &key, usize::MAX)))
    }

    fn each_group(
        &mut self,
        query: &'p Query,
        grouping: &'p Grouping,
        visit: Visit<'_, 'm, 'p>,
    ) -> Outcome<()> {
        let summaries = match self.summaries_at_hand(query, grouping) {
            Some(summaries) => vec![(vec![], summaries)],
            None => {
                let groups = self.groups(query, grouping)?;
                let summarise = |group: Group| {
                    let each = grouping.aggregates.iter().zip(group.values);
                    Ok((
                        group.first,
                        each.map(|(aggregate, values)| self.summary(aggregate, values))
                            .collect::<Outcome<_>>()?,
                    ))
                };
                groups.into_iter().map(summarise).collect::<Outcome<Vec<_>>>()?
            }
        };
        for (first, summaries) in summaries {
            query
                .sources
                .iter()
                .zip(first)
                .for_each(|(source, row)| self.set(source.register, row));
            self.set(grouping.register, row(summaries));
            if self.are_true(&grouping.having)? {
                visit(self, 0)?;
            }
        }
        Ok(())
    }

    fn groups(&mut self, query: &'p Query, grouping: &'p Grouping) -> Outcome<Vec<Group>> {
        let new =
            |first: Vec<Datum>| Group { first, values: vec![vec![]; grouping.aggregates.len()] };
        let (mut groups, mut numbers) = (vec![], BTreeMap::new());
        self.each_combination(query, &mut |this, _| {
            let number = *numbers.entry(this.scalars(&grouping.keys)?).or_insert_with(|| {
                groups.push(new(query
                    .sources
                    .iter()
                    .map(|source| this.rows[source.register.0].clone())
                    .collect()));
                groups.len() - 1
            });
            for (aggregate, values) in grouping.aggregates.iter().zip(&mut groups[number].values) {
                this.machine.allow_rows(values.len(), query.span)?;
                values.extend(
                    Some(this.scalar(&aggregate.operand)?)
                        .filter(|value| !matches!(value, Datum::Empty)),
                );
            }
            Ok(())
        })?;
        groups.extend((groups.is_empty() && grouping.keys.is_empty()).then(|| new(vec![])));
        Ok(groups)
    }

    fn summary(&mut self, aggregate: &Aggregate, values: Vec<Datum>) -> Outcome<Datum> {
        let values = if aggregate.is_distinct { without_repetitions(values) } else { values };
        let (count, span) = (Datum::from(values.len()), aggregate.operand.span);
        let mut sum = || {
            values.iter().try_fold(Datum::Small(0), |sum, value| {
                self.arithmetic(Arithmetic::Add, &sum, value, span)
            })
        };
        Ok(match aggregate.summary {
            Summary::Count => count,
            _ if values.is_empty() => Datum::Empty,
            Summary::Sum => sum()?,
            Summary::Average => {
                let sum = sum()?;
                self.arithmetic(Arithmetic::Divide, &sum, &count, span)?
            }
            Summary::Least => values.into_iter().min().unwrap_or_default(),
            Summary::Greatest => values.into_iter().max().unwrap_or_default(),
        })
    }

    /// `count(*)`, `min` and `max` of a whole table, which a loop may ask for at every turn.
    fn summaries_at_hand(&mut self, query: &Query, grouping: &Grouping) -> Option<Vec<Datum>> {
        let ([Source { origin: Origin::Argument(argument), .. }], [], []) =
            (&query.sources[..], &query.filter[..], &grouping.keys[..])
        else {
            return None;
        };
        let table = self.table(*argument);
        let summary = |aggregate: &Aggregate| match (aggregate.summary, &aggregate.operand.form) {
            (Summary::Count, Form::Constant(_)) if !aggregate.is_distinct => {
                Some(table.len().into())
            }
            (summary @ (Summary::Least | Summary::Greatest), Form::Column(_, column)) => {
                Some(table.extreme(*column, summary == Summary::Least))
            }
            _ => None,
        };
        grouping.aggregates.iter().map(summary).collect()
    }
}
