//! Names the feature of SQL at which a parse has stopped.

use super::unsupported;
use crate::Diagnostic;
use crate::syntax::tokens::{Kind, Token};

const USE_A_FUN: &str = "a view is a `fun` that returns a table";
const IS_INDEXED: &str =
    "keys and references are indexed already; for a unique index, write `UNIQUE`";
const RAISE_TO_UNDO: &str = "a transaction is undone when its block raises an error";

/// Statements, by their first words, each with advice.
const STATEMENTS: &[(&str, &str)] = &[
    ("create view", USE_A_FUN),
    ("create or replace", USE_A_FUN),
    ("create materialized view", USE_A_FUN),
    ("create index", IS_INDEXED),
    ("create unique index", IS_INDEXED),
    ("drop index", IS_INDEXED),
    ("create trigger", ""),
    ("create sequence", ""),
    ("create schema", ""),
    ("create database", ""),
    ("create domain", ""),
    ("create type", ""),
    ("create function", ""),
    ("create procedure", ""),
    ("create virtual table", ""),
    ("create temp", ""),
    ("create temporary", ""),
    ("alter table", "change its `create table`"),
    ("drop table", ""),
    ("drop view", ""),
    ("drop trigger", ""),
    ("truncate", "write `delete from`"),
    ("merge", ""),
    ("replace into", ""),
    ("insert or", ""),
    ("update or", ""),
    ("rollback", RAISE_TO_UNDO),
    ("savepoint", "nest one transaction in another"),
    ("grant", ""),
    ("revoke", ""),
    ("pragma", ""),
    ("vacuum", ""),
    ("attach", ""),
    ("explain", ""),
    ("declare", "a cursor is `for row in T do … od`"),
];

/// What may stand inside a statement.
const CLAUSES: &[(&str, &str)] = &[
    ("union", ""),
    ("intersect", "write `in` or `exists`"),
    ("except", "write `not exists`"),
    ("right join", "swap the tables, and write `left join`"),
    ("right outer join", "swap the tables, and write `left join`"),
    ("full join", ""),
    ("full outer join", ""),
    ("natural", "write `join … on`"),
    ("using", "write `on`, or a subquery"),
    ("lateral", ""),
    ("over", ""),
    ("window", ""),
    ("filter", "write `case` inside the aggregate"),
    ("fetch", "write `limit`"),
    ("for update", ""),
    ("returning", ""),
    ("on conflict", ""),
    ("on duplicate key", ""),
    ("on delete set null", ""),
    ("on delete set default", ""),
    ("on update cascade", ""),
    ("on update set null", ""),
    ("on update set default", ""),
    ("deferrable", ""),
    ("match", ""),
    ("autoincrement", ""),
    ("auto_increment", ""),
    ("identity", ""),
    ("generated", ""),
    ("collate", ""),
    ("without rowid", ""),
    ("strict", ""),
    ("engine", ""),
    ("unsigned", ""),
    ("with time zone", ""),
    ("without time zone", ""),
    ("double precision", "write `Number`, which is exact"),
    ("escape", ""),
    ("glob", ""),
    ("ilike", ""),
    ("regexp", ""),
    ("similar to", ""),
    ("rollup", ""),
    ("as select", "declare the table, then `insert into … select`"),
];

/// How many tokens before the one that does not fit a feature may begin.
const REACH: usize = 3;

/// `open` holds the positions of the brackets that are open at `stop`.
pub(crate) fn unsupported_at(
    tokens: &[Token<'_>],
    stop: usize,
    open: &[usize],
) -> Option<Diagnostic> {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    let is = |at: usize, word: &str| text(at).eq_ignore_ascii_case(word);
    let near = || stop.saturating_sub(REACH)..(stop + 1).min(tokens.len());
    let is_in_sql = near().any(|at| tokens[at].is_sql);
    let found = |at: usize, (phrase, advice): &(&str, &str)| {
        let length = phrase.split(' ').count();
        let matches =
            phrase.split(' ').zip(at..).all(|(word, at)| is(at, word)) && at + length >= stop;
        matches.then(|| {
            let error = unsupported(
                tokens[at].span.to(tokens[at + length - 1].span),
                &format!("`{}`", phrase.to_uppercase()),
            );
            if advice.is_empty() { error } else { error.hint(*advice) }
        })
    };
    let begins_instruction = |at: &usize| {
        *at == 0
            || matches!(
                text(at - 1),
                ";" | ":" | "then" | "else" | "do" | "tel" | "fi" | "od" | "ed"
            )
            || is(at - 1, "transaction")
    };
    let statement = near()
        .filter(begins_instruction)
        .find_map(|at| STATEMENTS.iter().find_map(|each| found(at, each)));
    let clause = || {
        near().filter(|_| is_in_sql).find_map(|at| CLAUSES.iter().find_map(|each| found(at, each)))
    };
    let named = |at: usize, feature: &str| Some(unsupported(tokens.get(at)?.span, feature));
    let other = || {
        let bracket =
            open.last().copied().filter(|&at| text(at) == "(" && tokens[at].is_sql && at > 1);
        let called = bracket.map(|at| at - 1).filter(|&at| tokens[at].kind == Kind::Name);
        let is_one_of = |at: usize, words: &[&str]| words.iter().any(|word| is(at, word));
        match called {
            Some(at) if is_one_of(at, &["cast", "extract", "substring", "trim", "position"]) => {
                named(at, &format!("the function `{}`", text(at)))
            }
            _ if text(stop) == ","
                && bracket.is_some()
                && (called.is_none()
                    || called.is_some_and(|at| is_one_of(at, &["where", "and", "or", "on"]))) =>
            {
                named(stop, "a row value, `(a, b)`")
            }
            _ if text(stop) == "in" && is(stop + 2, "select") && !tokens[stop].is_sql => Some(
                named(stop, "`in` with a query outside SQL")?
                    .hint("write `exists (select … where …)`"),
            ),
            _ if is_in_sql && stop >= 2 && is(stop - 2, "interval") => {
                named(stop, "an `INTERVAL` of anything but days")
            }
            _ if is_in_sql
                && stop >= 1
                && text(stop) == "."
                && tokens[stop - 1].kind == Kind::Name
                && stop >= 2
                && is_one_of(stop - 2, &["from", "into", "update", "table", "join"]) =>
            {
                named(stop, "a schema's name before a table's")
            }
            _ => near()
                .find(|&at| is(at, "with") && (is(at + 1, "recursive") || is(at + 2, "as")))
                .and_then(|at| named(at, "`WITH`, a common table expression")),
        }
    };
    statement.or_else(clause).or_else(|| in_statement(tokens, stop)).or_else(other)
}

/// Looks through the whole statement that a parse has stopped in, which may be far from the cause.
fn in_statement(tokens: &[Token<'_>], stop: usize) -> Option<Diagnostic> {
    let inside =
        (stop.saturating_sub(1)..=stop).find(|&at| tokens.get(at).is_some_and(|own| own.is_sql))?;
    let start = tokens[..inside].iter().rposition(|own| !own.is_sql).map_or(0, |at| at + 1);
    let length = tokens[start..].iter().take_while(|own| own.is_sql).count();
    let words: Vec<String> =
        tokens[start..].iter().take(length + 3).map(|own| own.text.to_lowercase()).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let (verb, mut depth) = (words[0], 0);
    let has_limit = words.contains(&"limit");
    for at in 0..=length {
        let before = at.checked_sub(1).map_or("", |previous| words[previous]);
        let (feature, advice) = match words[at..] {
            ["from", ..] if verb == "update" && depth == 0 && before != "distinct" => {
                ("`UPDATE … FROM`", "write a subquery")
            }
            ["into", ..] if verb == "select" => ("`SELECT … INTO`", "write `x := select …`"),
            ["limit", ..] | ["order", "by", ..]
                if matches!(verb, "update" | "delete") && depth == 0 =>
            {
                ("`ORDER BY` or `LIMIT` in a change", "write a subquery")
            }
            ["limit", _, ",", ..] => ("`LIMIT m, n`", "write `limit n offset m`"),
            ["offset", next, ..] if !has_limit && next.parse::<u64>().is_ok() => {
                ("`OFFSET` without `LIMIT`", "add a `limit`")
            }
            ["all" | "any" | "some", "(", "select", ..] if before != "select" => {
                ("`ALL`, `ANY` or `SOME` with a subquery", "write `in` or `exists`")
            }
            ["values", ..] if before == "(" => ("`VALUES` as a table", "declare a table"),
            ["from" | "join", "(", next, ..]
                if !matches!(next, "select" | "values") && before != "distinct" =>
            {
                ("a join in parentheses", "write a subquery")
            }
            ["set", "(", ..] => ("a row value, `(a, b)`", "set the columns one by one"),
            ["set", _, ".", ..] => {
                ("a table's name before a column in `SET`", "write the column alone")
            }
            ["isnull" | "notnull", ..] => {
                ("`ISNULL` or `NOTNULL`", "write `is null` or `is not null`")
            }
            [":", ":", ..] => ("a cast", "numbers need none"),
            [".", next, ..] if next.parse::<u64>().is_ok() => {
                ("a number that starts with its point", "write a 0 before it")
            }
            [word, ..] => {
                depth += i32::from(word == "(") - i32::from(word == ")");
                continue;
            }
            [] => break,
        };
        return Some(unsupported(tokens[start + at].span, feature).hint(advice));
    }
    None
}
