//! A short, seeded run of each campaign. `docs/testing.md` has the long ones.

use std::process::Command;

fn campaign(arguments: &[&str]) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_lingua-testing")).args(arguments).output().unwrap();
    assert!(
        output.status.success(),
        "{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
}

#[test]
fn the_verifier_agrees_with_the_interpreter_on_random_programs() {
    campaign(&["differential", "--programs", "400"]);
}

#[test]
fn mutants_that_fail_are_refuted() {
    campaign(&["mutation", "--every", "25"]);
}

#[test]
fn the_examples_verify_under_other_seeds_names_and_orders() {
    campaign(&["stability"]);
}

#[test]
fn no_program_that_the_rules_build_fails() {
    campaign(&["construction", "--seeds", "40"]);
}

#[test]
fn what_is_printed_parses_to_the_same_tree() {
    campaign(&["printing", "--programs", "300"]);
}
