//! Finds where a query can use an index, or test a condition early.
//!
//! A row may be passed over only if evaluating it could not have raised an error.

use crate::program::Comparison;
use crate::sql::{Form, Function, Query, Register, Scalar};

pub(super) fn plan(query: &mut Query) {
    let Query { sources, filter, .. } = query;
    if sources.iter().flat_map(|source| &source.conditions).any(Scalar::can_fail) {
        return;
    }
    let registers: Vec<Register> = sources.iter().map(|source| source.register).collect();
    let last_source = |scalar: &Scalar| {
        let columns = scalar.columns();
        registers.iter().rposition(|own| columns.iter().any(|(register, _)| register == own))
    };
    let safe = || filter.iter().enumerate().take_while(|(_, conjunct)| !conjunct.can_fail());
    for (level, source) in sources.iter_mut().enumerate() {
        let due: Vec<(usize, &Scalar)> =
            safe().filter(|(_, each)| last_source(each).unwrap_or(0) == level).collect();
        // The filter also sees the row of empty fields, so it cannot narrow an outer join.
        let narrowing = due.iter().map(|(_, conjunct)| *conjunct).filter(|_| !source.is_outer);
        for conjunct in source.conditions.iter().chain(narrowing) {
            let Form::Apply(Function::Compare(Comparison::Equal), sides) = &conjunct.form else {
                continue;
            };
            for (own, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                if let Form::Column(register, column) = own.form
                    && register == source.register
                    && last_source(other) < Some(level)
                    && source.lookup.iter().all(|(taken, _)| *taken != column)
                    && is_small(other)
                {
                    source.lookup.push((column, other.clone()));
                }
            }
        }
        source.lookup.sort_by_key(|(column, _)| *column);
        let is_last = level + 1 == registers.len();
        source.early_tests =
            due.iter().map(|(position, _)| *position).filter(|_| !is_last).collect();
    }
}

/// A lookup is a copy, and copies of copies would double with each level of subqueries.
fn is_small(scalar: &Scalar) -> bool {
    match &scalar.form {
        Form::Only(query) | Form::Exists(query) | Form::In(_, query) => {
            query.scalars().iter().all(|each| !has_query(each))
        }
        _ => scalar.operands().into_iter().all(is_small),
    }
}

fn has_query(scalar: &Scalar) -> bool {
    matches!(scalar.form, Form::Only(_) | Form::Exists(_) | Form::In(..))
        || scalar.operands().into_iter().any(has_query)
}
