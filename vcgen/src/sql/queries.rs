//! The rows of queries.

use lingua_language::Span;
use lingua_language::sql::{Aggregate, Grouping, Origin, Query, Source, Summary};
use lingua_logic::{Sort, Term};

use super::Encoder;
use super::field::Field;
use super::relation::{Part, Range, count, exists, extreme, parts_of, rows_before};

pub(super) struct Relation<'t> {
    pub parts: Vec<Part<'t>>,
    /// What keeps the parts from giving the rows in their true order.
    disorder: Option<&'static str>,
}

/// Keeps the first of the rows that agree in so many leading fields.
fn without_repetitions<'t>(parts: &[Part<'t>], width: usize) -> Vec<Part<'t>> {
    let first_ones = parts.iter().enumerate().map(|(position, own)| {
        own.provided(!exists(own.keeps.terms(), &rows_before(parts, position), |other| {
            agree(&own.fields[..width], other)
        }))
    });
    first_ones.collect()
}

fn agree<'t>(own: &[Field<'t>], other: &[Field<'t>]) -> Term<'t> {
    other[0].value.terms().all(own.iter().zip(other).map(|(own, other)| own.is(*other)))
}

impl<'t, 'p> Encoder<'_, 't, 'p> {
    /// Evaluates something for each row of a part, whose last fields are those of the sources.
    pub fn at_each<T>(
        &mut self,
        part: &Part<'t>,
        sources: &[Source],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (outer, mut fields) = (self.rows.clone(), &part.fields[..]);
        for source in sources.iter().rev() {
            let own;
            (fields, own) = fields.split_at(fields.len() - source.row.columns.len());
            self.rows.insert(source.register, own.to_vec());
        }
        let result = self.adjusting_faults(|fault| part.exists(fault), work);
        self.rows = outer;
        result
    }

    /// The combinations of the sources' rows that pass the filter.
    fn combinations(&mut self, query: &'p Query) -> Relation<'t> {
        let mut all = Relation { parts: vec![Part::single(self.terms, vec![])], disorder: None };
        for (level, source) in query.sources.iter().enumerate() {
            let own = match &source.origin {
                Origin::Argument(argument) => Relation {
                    parts: parts_of(self.arguments[*argument], &source.row),
                    disorder: None,
                },
                Origin::Query(inner) => self.query(inner),
            };
            all.disorder =
                if level == 0 { own.disorder } else { Some("the order of a join's rows") };
            all.parts = all
                .parts
                .iter()
                .flat_map(|left| self.joined(left, &own.parts, &query.sources[..=level]))
                .collect();
        }
        for part in &mut all.parts {
            part.keeps = part.keeps
                & self.at_each(part, &query.sources, |this| this.are_true(&query.filter));
        }
        all.parts.retain(|part| part.keeps.as_bool() != Some(false));
        all
    }

    fn joined(
        &mut self,
        left: &Part<'t>,
        rights: &[Part<'t>],
        sources: &'p [Source],
    ) -> Vec<Part<'t>> {
        let (source, mut joined, mut has_match) =
            (&sources[sources.len() - 1], vec![], self.terms.bool(false));
        for right in rights {
            let both = Part {
                ranges: [&left.ranges[..], &right.ranges].concat(),
                keeps: left.keeps & right.keeps,
                fields: [&left.fields[..], &right.fields].concat(),
            };
            let matches = self.at_each(&both, sources, |this| this.are_true(&source.conditions));
            has_match = has_match | right.exists(matches);
            joined.push(both.provided(matches));
        }
        if source.is_outer {
            let mut alone = left.provided(!has_match);
            alone.fields.extend(source.row.columns.iter().map(|_| Field::empty(self.terms)));
            joined.push(alone);
        }
        joined
    }

    pub fn query(&mut self, query: &'p Query) -> Relation<'t> {
        let Relation { parts, mut disorder } = self.combinations(query);
        let mut parts = match &query.grouping {
            Some(grouping) => self.groups(query, grouping, &parts),
            None => parts
                .iter()
                .map(|part| Part {
                    fields: self.at_each(part, &query.sources, |this| this.scalars(&query.outputs)),
                    ..part.clone()
                })
                .collect(),
        };
        let width = query.result.columns.len();
        parts.iter_mut().for_each(|part| part.fields.truncate(width));
        if query.is_distinct {
            parts = without_repetitions(&parts, width);
        }
        disorder = (!query.order.is_empty())
            .then_some("`order by`")
            .or(disorder)
            .filter(|_| !query.has_one_group());
        let Some((skipped, kept)) = &query.window else { return Relation { parts, disorder } };
        let [skipped, kept] = [skipped, kept].map(|count| self.scalar(count).value);
        let mut listed = self.listed(&parts, width, query.span, "`limit`");
        let Range { to, .. } = &mut listed.ranges[0];
        let left = *to - skipped;
        *to = left.at_most(kept).choose(left, kept);
        Relation { parts: vec![listed], disorder: None }
    }

    /// The query's rows as parts that are in order, and have at most one range each.
    pub fn rows_in_order(&mut self, query: &'p Query) -> Vec<Part<'t>> {
        match self.query(query) {
            Relation { parts, disorder: None } => parts,
            Relation { parts, disorder: Some(what) } => {
                vec![self.listed(&parts, query.result.columns.len(), query.span, what)]
            }
        }
    }

    /// As many rows as the parts have, each of which is one of theirs. Which one is left open.
    fn listed(
        &mut self,
        parts: &[Part<'t>],
        width: usize,
        span: Span,
        what: &'static str,
    ) -> Part<'t> {
        self.approximate(span, what);
        let (terms, index) = (self.terms, self.terms.fresh("row", Sort::Int));
        let none =
            Part::single(terms, vec![Field::empty(terms); width]).provided(terms.bool(false));
        // That a join has a row if its count is positive is hard to see, so there the count is left open too.
        let is_join = parts.iter().any(|part| part.ranges.len() > 1);
        let any = extreme(parts, true, |_| terms.int(0))
            .filter(|_| !is_join)
            .map_or(none, |any| Part { keeps: terms.bool(true), ..any });
        let chosen = parts.iter().fold(any, |other, part| {
            let own = part.at(&part
                .ranges
                .iter()
                .map(|_| self.unknown_at(&[index], Sort::Int))
                .collect::<Vec<_>>());
            let is_it = own.keeps & self.unknown_at(&[index], Sort::Bool);
            Part { keeps: is_it | other.keeps, ..own.or_else(is_it, &other) }
        });
        Part {
            ranges: vec![Range { index, from: terms.int(1), to: count(terms, parts) }],
            ..chosen
        }
    }

    /// A value that may depend on the indexes, and on all that the operation has read so far.
    pub fn unknown_at(&self, indexes: &[Term<'t>], sort: Sort) -> Term<'t> {
        let fields = self.rows.values().flatten().flat_map(|field| [field.is_empty, field.value]);
        let inputs: Vec<Term<'t>> =
            self.arguments.iter().chain(indexes).copied().chain(fields).collect();
        self.terms.apply(self.terms.symbol("unknown"), &inputs, sort)
    }

    /// A group stands at its first row.
    fn groups(
        &mut self,
        query: &'p Query,
        grouping: &'p Grouping,
        rows: &[Part<'t>],
    ) -> Vec<Part<'t>> {
        let width = grouping.keys.len();
        // Each row's keys, then the aggregates' operands, then its own fields.
        let keyed = rows.iter().map(|part| {
            let operands = grouping.aggregates.iter().map(|aggregate| &aggregate.operand);
            let all = |this: &mut Self| {
                grouping
                    .keys
                    .iter()
                    .chain(operands)
                    .map(|each| this.scalar(each))
                    .collect::<Vec<_>>()
            };
            Part {
                fields: [self.at_each(part, &query.sources, all), part.fields.clone()].concat(),
                ..part.clone()
            }
        });
        let keyed: Vec<Part<'t>> = keyed.collect();
        let (firsts, sources) = match width {
            0 => (vec![Part::single(self.terms, vec![])], &[][..]),
            _ => (without_repetitions(&keyed, width), &query.sources[..]),
        };
        let group = |first: &Part<'t>| {
            let members = keyed.iter().map(Part::renamed).map(|own| {
                if width == 0 {
                    own
                } else {
                    own.provided(agree(&first.fields[..width], &own.fields))
                }
            });
            let members: Vec<Part<'t>> = members.collect();
            let summaries = grouping
                .aggregates
                .iter()
                .zip(width..)
                .map(|(aggregate, position)| self.summary(aggregate, &members, position));
            let summaries: Vec<Field<'t>> = summaries.collect();
            self.at_each(first, sources, |this| {
                this.rows.insert(grouping.register, summaries);
                let is_kept = this.are_true(&grouping.having);
                Part {
                    fields: this.when(is_kept, |this| this.scalars(&query.outputs)),
                    ..first.provided(is_kept)
                }
            })
        };
        firsts.iter().map(group).collect()
    }

    fn summary(&self, aggregate: &Aggregate, members: &[Part<'t>], position: usize) -> Field<'t> {
        let terms = self.terms;
        let all =
            members.iter().map(|part| Part { fields: vec![part.fields[position]], ..part.clone() });
        let all: Vec<Part<'t>> = all.filter(|part| !part.fields[0].is_always_empty()).collect();
        let mut filled: Vec<Part<'t>> =
            all.iter().map(|part| part.provided(!part.fields[0].is_empty)).collect();
        if aggregate.is_distinct {
            filled = without_repetitions(&filled, 1);
        }
        // A tidy field adds nothing where it is empty.
        let summed = if aggregate.is_distinct { &filled } else { &all };
        let sum = || {
            terms.sum(
                &summed
                    .iter()
                    .map(|part| part.sum(part.fields[0].tidied(&Sort::Int).value))
                    .collect::<Vec<_>>(),
            )
        };
        let is_empty = || !exists(terms, &filled, |_| terms.bool(true));
        match aggregate.summary {
            Summary::Count => Field::filled(count(terms, &filled)),
            Summary::Sum => Field { is_empty: is_empty(), value: sum(), is_tidy: true },
            Summary::Average => Field::unless(is_empty(), sum().divide(count(terms, &filled))),
            summary => match extreme(&filled, summary == Summary::Least, |row| row[0].rank()) {
                Some(best) => Field::unless(!best.keeps, best.fields[0].value),
                None => Field::empty(terms),
            },
        }
    }
}
