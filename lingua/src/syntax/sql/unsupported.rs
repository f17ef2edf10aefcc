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
            Some(at) if is_one_of(at, &["any", "all", "some"]) => {
                named(at, &format!("`{}` with a subquery", text(at).to_uppercase()))
            }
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
            _ if is_in_sql && is(stop, "into") => {
                Some(named(stop, "`SELECT … INTO`")?.hint("write `x := select …`"))
            }
            _ if is_in_sql
                && is(stop, "from")
                && near().all(|at| !is(at, "select") && text(at) != ",") =>
            {
                named(stop, "`UPDATE … FROM`").filter(|_| is_update(tokens, stop))
            }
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
    statement.or_else(clause).or_else(other)
}

fn is_update(tokens: &[Token<'_>], stop: usize) -> bool {
    let statement = tokens[..stop].iter().rev().take_while(|token| token.is_sql);
    statement.last().is_some_and(|first| first.text.eq_ignore_ascii_case("update"))
}
