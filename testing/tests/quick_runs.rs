//! A short, seeded run of each campaign. `docs/testing.md` has the long ones.

use libtest_mimic::{Arguments, Trial};
use lingua_testing::{
    construction, denotational, differential, formatting, fuzzing, mutation, printing,
    random_program, random_sql_program, sqlite, stability,
};

fn main() {
    lingua_verifier::enable_workers();
    let trial = |name: &str, campaign: fn() -> bool| {
        Trial::test(name, move || if campaign() { Ok(()) } else { Err("see its output".into()) })
    };
    let trials = vec![
        trial("the verifier agrees with the interpreter", || {
            differential::run(random_program, 0..400, 1)
        }),
        trial("and so it does on SQL", || differential::run(random_sql_program, 0..60, 1)),
        trial("the interpreter agrees with SQLite", || sqlite::run(0..60, 1)),
        trial("and with its definition in SCRIPT", || denotational::run(0..1_000, 1)),
        trial("mutants that fail are refuted", || mutation::run(25, 1)),
        trial("the examples verify under other seeds, names and orders", || stability::run(1)),
        trial("no program that the rules build fails", || construction::run(0..40, 1)),
        trial("what is printed parses to the same tree", || printing::run(300)),
        trial("formatting keeps meaning and comments", || formatting::run(200)),
        trial("damaged texts get errors, not panics", || fuzzing::run(0..5_000, 1)),
    ];
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
