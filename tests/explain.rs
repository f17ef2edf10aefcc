//! `explain`. The cases run the examples that it prints.

mod common;

use common::{call, files_under, root};

/// The codes in the sources: those of diagnostics, and the names of the errors of a run.
fn codes() -> Vec<String> {
    let mut codes = vec!["hole".to_owned(), "rule-does-not-apply".into(), "bad-input".into()];
    for path in ["lingua/src", "verifier/src"].iter().flat_map(|folder| files_under(folder, "rs")) {
        let text: String =
            std::fs::read_to_string(root().join(&path)).unwrap().split_whitespace().collect();
        let names = path.ends_with("errors.rs").then_some("=>\"");
        for start in ["error(\"", "warning(\"", "mismatch(\""].into_iter().chain(names) {
            codes.extend(
                text.split(start).skip(1).map(|rest| rest.split('"').next().unwrap().to_owned()),
            );
        }
    }
    codes.retain(|code| code.chars().all(|each| each.is_ascii_lowercase() || each == '-'));
    codes
}

#[test]
fn every_code_has_a_wrong_and_a_mended_example() {
    let listed = call(root(), &["explain"], "").stdout;
    assert!(codes().len() > 35);
    for code in codes() {
        assert!(listed.lines().any(|line| line == code), "{code} is not explained");
    }
    for code in listed.lines() {
        let text = call(root(), &["explain", code], "").stdout;
        assert!(
            text.starts_with(code)
                && text.contains("Wrong:\n\n    ")
                && text.contains("Mended:\n\n    "),
            "{text}"
        );
        assert!(!text.contains("```") && !text.contains("# expect"), "{text}");
    }
}

#[test]
fn an_unknown_code_gets_the_nearest() {
    let output = call(root(), &["explain", "divison-by-zero"], "");
    assert!(output.code == 2 && output.stderr.contains("`division-by-zero`"), "{}", output.stderr);
}
