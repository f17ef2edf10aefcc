//! `run --database`, on files that SQLite itself makes and reads back.

mod common;

use std::fs;

use common::{Project, finish};
use rusqlite::Connection;
use rusqlite::types::Value;

const ACCOUNTS: &str = "create table Accounts (Id Integer PRIMARY KEY, Balance Number NOT NULL CHECK (Balance >= 0));\n";
const RUN: &str = "run a.mlng --database d.db --format json";

fn project(program: &str, set_up: &str) -> Project {
    let project = Project::single(&format!("{ACCOUNTS}{program}"));
    if !set_up.is_empty() {
        Connection::open(project.path("d.db")).unwrap().execute_batch(set_up).unwrap();
    }
    project
}

fn with_one_account(program: &str, more: &str) -> Project {
    let set_up = "create table accounts (balance numeric, id integer primary key); insert into accounts values (5, 1);";
    project(program, &format!("{set_up}{more}"))
}

fn ask(project: &Project, query: &str) -> Value {
    let connection = Connection::open(project.path("d.db")).unwrap();
    connection.query_row(query, [], |row| row.get(0)).unwrap()
}

fn assert_refused(project: &Project, code: i32, phrase: &str) {
    let before = fs::read(project.path("d.db")).unwrap();
    let output = project.call(RUN);
    let said = output.stdout + &output.stderr;
    assert!(output.code == code && said.contains(phrase), "{}: {said}", output.code);
    assert_eq!(fs::read(project.path("d.db")).unwrap(), before);
}

#[test]
fn a_missing_file_is_made_only_by_a_clean_run() {
    let project = project("pre n is integer : insert into Accounts values (1, n)", "");
    assert_eq!(project.call(&format!("{RUN} --set n=-1")).code, 1);
    assert!(!project.path("d.db").exists());
    assert_eq!(project.call(&format!("{RUN} --set n=7")).code, 0);
    assert_eq!(ask(&project, "select Balance from Accounts"), Value::Integer(7));
}

#[test]
fn what_is_not_declared_is_left_alone() {
    let project = with_one_account(
        "update Accounts set Balance = Balance + 1",
        "create table log (entry); create index by_balance on accounts (balance);
         create trigger noted after update on accounts begin insert into log values (new.balance); end;",
    );
    let schema = || ask(&project, "select group_concat(sql) from sqlite_schema");
    let before = schema();
    assert_eq!(project.call(RUN).code, 0);
    assert_eq!((ask(&project, "select entry from log"), schema()), (Value::Integer(6), before));
}

#[test]
fn a_failed_run_changes_nothing() {
    let program = "insert into Accounts values (2, 0); update Accounts set Balance = Balance - 1";
    assert_refused(&with_one_account(program, ""), 1, "yoke-not-satisfied");
}

#[test]
fn a_killed_run_changes_nothing_and_leaves_no_lock() {
    let project = with_one_account("delete from Accounts; while true do skip od", "");
    // The limit ends the run if this test fails before it can kill it.
    let mut child = project.start(&format!("{RUN} --max-steps 2000000000"));
    let watcher = Connection::open(project.path("d.db")).unwrap();
    watcher.busy_timeout(Default::default()).unwrap();
    while watcher.execute_batch("begin immediate; rollback").is_ok() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    project.write("a.mlng", format!("{ACCOUNTS}update Accounts set Balance = Balance + 1"));
    assert_eq!(project.call(RUN).code, 0);
    assert_eq!(ask(&project, "select balance from accounts"), Value::Integer(6));
}

#[test]
fn runs_at_once_lose_no_update_even_on_a_new_file() {
    let project = project("insert into Accounts values ((select count(*) from Accounts), 1)", "");
    let children: Vec<_> = (0..8).map(|_| project.start(RUN)).collect();
    children.into_iter().for_each(|child| assert_eq!(finish(child, "").code, 0));
    assert_eq!(ask(&project, "select count(*) from Accounts"), Value::Integer(8));
}

#[test]
fn a_file_that_does_not_fit_is_refused() {
    let holding = |rows: &str| {
        format!("create table Accounts (Id, Balance); insert into Accounts values {rows}")
    };
    for (set_up, phrase) in [
        ("create table Accounts (Id)", "Balance"),
        ("create table Accounts (Id, Balance, Extra)", "Extra"),
        (&holding("(1, 'much')"), "much"),
        (&holding("(1, -1)"), "Balance >= 0"),
        (&holding("(1, 1), (1, 2)"), "PRIMARY KEY"),
        ("create view Accounts as select 1 as Id, 2 as Balance", "view"),
    ] {
        assert_refused(&project("delete from Accounts", set_up), 2, phrase);
    }
    let project = project("delete from Accounts", "");
    project.write("d.db", "This is a letter, and no database.");
    assert_refused(&project, 2, "not a database");
}

#[test]
fn a_write_that_would_harm_the_file_is_refused() {
    let child = "create table cards (owner references accounts); insert into cards values (1)";
    assert_refused(&with_one_account("delete from Accounts", child), 2, "cards");
    let meddler =
        "create trigger t after insert on accounts begin update accounts set balance = -1; end";
    assert_refused(&with_one_account("insert into Accounts values (2, 0)", meddler), 2, "trigger");
    let precise = "update Accounts set Balance = 0.12345678901234567890123";
    assert_refused(&with_one_account(precise, ""), 2, "Balance");
}

#[test]
fn no_reference_is_left_broken() {
    let set_up =
        "create table banks (id primary key); create table Accounts (Id references banks, Balance)";
    assert_refused(&project("insert into Accounts values (1, 0)", set_up), 2, "banks");
    let program = "create table Cards (Id Integer REFERENCES Accounts);
        remove reference of Cards et Id to Accounts ei; insert into Cards values (9)";
    assert_refused(&with_one_account(program, ""), 2, "removed and broken");
}

#[test]
fn a_trigger_sees_no_deletion_of_a_row_that_stays() {
    let set_up = "create table Accounts (Id unique, Balance unique); insert into Accounts values (1, 1), (2, 2);
        create table log (entry); create trigger t after delete on Accounts begin insert into log values (1); end";
    assert_refused(&project("update Accounts set Balance = 3 - Balance", set_up), 2, "swap");
    let reordered = project("Accounts := select * from Accounts order by Id desc", set_up);
    assert_eq!(reordered.call(RUN).code, 0);
    assert_eq!(ask(&reordered, "select count(*) from log"), Value::Integer(0));
}

#[test]
fn numbers_come_back_exactly() {
    let project = project(
        "insert into Accounts values (1, 0.1), (2, 1 / 3), (3, 123456789012345678901234567890.5), (4, 9007199254740993)",
        "",
    );
    let written = project.call(RUN).json()["variables"].clone();
    project.write("a.mlng", format!("{ACCOUNTS}skip"));
    assert_eq!(project.call(RUN).json()["variables"], written);
    assert_eq!(written["Accounts"][1]["Balance"], "1/3");
}

#[test]
fn names_and_values_stay_text() {
    let project = project(
        r#"create table "a""; drop table kept; --" ("order" Text); insert into "a""; drop table kept; --" values ('''); drop table kept; --')"#,
        "create table kept (x); insert into kept values (1)",
    );
    assert_eq!(project.call(RUN).code, 0);
    assert_eq!(
        ask(&project, r#"select "order" from "a""; drop table kept; --", kept"#),
        Value::Text("'); drop table kept; --".into())
    );
}
