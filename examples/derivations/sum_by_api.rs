//! Builds the sum of an array through the Rust API, and prints it.
//!
//! Run it with `cargo run --example sum_by_api`.

use lingua_verifier::rules::{Correct, Kind, Refusal, Theory, Triple};

fn sum() -> Result<Correct, Refusal> {
    let scope = Theory::from_text("")?.scope();
    let scope = scope.with("a", Kind::Constant, "array-type integer ee")?;
    let scope = scope.with("i", Kind::Local, "natural")?.with("total", Kind::Local, "integer")?;
    let invariant = scope.conditions("i <= size(a) and total = sum(a[1..i])")?;

    // Assignments are built from the last to the first, each for what the next one needs.
    let add = scope.assignment(scope.instruction("total := total + a[i]")?, invariant.clone())?;
    let advance = scope.assignment(scope.instruction("i := i + 1")?, add.pre().to_vec())?;
    let body = Triple::sequence(&advance, &[add])?;

    let (guard, variant) = (scope.parse("i < size(a)")?, scope.parse("size(a) - i")?);
    let repeat = body.repeat(&[], guard, invariant.clone(), vec![variant])?;
    let start = scope.block(&[], scope.parse("i := 0; total := 0")?, &invariant)?;
    let whole = Triple::sequence(&start, &[repeat])?;
    whole.weaken(&scope.conditions("total = sum(a)")?)?.metaprogram("add-up", vec![])
}

fn main() -> Result<(), Refusal> {
    print!("{}", sum()?.text()?);
    Ok(())
}

#[test]
fn what_it_prints_verifies() {
    use lingua_verifier::{Status, language, verify};
    let program = language::check_text(&sum().unwrap().text().unwrap()).program.unwrap();
    assert_eq!(verify(&program, &Default::default()).status(), Status::Verified);
}
