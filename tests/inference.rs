//! What the user sees of inference: the report, the `infer` command and the cache.

mod common;

use common::{Project, items, sections_under};
use serde_json::json;

const ODD_NUMBERS: &str = "\
# Adds the first n odd numbers.
pre n is natural :
  let i, s be integer tel;
  i := 0;   s := 0;
  while i < n do   # one a turn
    s := s + 2*i + 1; i := i + 1
  od
post s = n^2
";

fn is_within(original: &str, longer: &str) -> bool {
    let mut rest = longer.chars();
    original.chars().all(|wanted| rest.any(|each| each == wanted))
}

/// What `infer` prints, which must only add to the text and then need no inference.
fn written_in(text: &str) -> String {
    let output = Project::single(text).call("infer a.mlng --timeout 40");
    assert_eq!((output.code, &*output.stderr), (0, ""), "{text}");
    assert!(is_within(text, &output.stdout), "{}", output.stdout);
    let again = Project::single(&output.stdout).call("a.mlng --no-infer --no-cache --timeout 40");
    assert_eq!(again.code, 0, "{}{}", output.stdout, again.stdout);
    output.stdout
}

#[test]
fn infer_writes_in_only_what_is_needed_and_keeps_the_layout() {
    let clauses = "\n    invariant i^2 = s\n    invariant i <= n\n    decreases n - i\n  do";
    let annotated = written_in(ODD_NUMBERS);
    assert_eq!(annotated, ODD_NUMBERS.replace(" do", clauses));
    assert_eq!(written_in(&annotated), annotated);
}

#[test]
fn what_infer_prints_verifies_without_inference() {
    let right = sections_under("benches/loops")
        .into_iter()
        .filter(|(_, text)| text.contains("# expect: verified"));
    for (position, (name, text)) in right.enumerate() {
        if position % 6 == 0 || name.contains("structure") {
            written_in(&text);
        }
    }
}

#[test]
fn the_report_tells_what_was_inferred_and_nothing_where_the_text_suffices() {
    let inferred = |text: &str| {
        let report = Project::single(text).call("a.mlng --no-cache --format json").json();
        report["files"][0]["units"][0]["inferred"].clone()
    };
    let found = &inferred(ODD_NUMBERS)[0];
    assert_eq!((&found["line"], &found["decreases"]), (&json!(5), &json!(["n - i"])));
    assert!(items(found, "invariants").any(|each| each == "i^2 = s"), "{found}");
    assert!(inferred(&written_in(ODD_NUMBERS)).is_null());
    assert_eq!(Project::single(ODD_NUMBERS).call("a.mlng --no-infer").code, 3);
}

#[test]
fn inference_gives_the_same_report_cold_cached_and_on_any_number_of_cores() {
    let project = Project::single(ODD_NUMBERS);
    let cold = project.call("a.mlng --no-cache --jobs 1").stdout;
    for flags in ["--no-cache --jobs 4", "--cache-dir cache", "--cache-dir cache"] {
        assert_eq!(project.call(&format!("a.mlng {flags}")).stdout, cold, "{flags}");
    }
    project.write("a.mlng", ODD_NUMBERS.replace("2*i + 1", "2*i + 1 + i div 90"));
    assert_eq!(project.call("a.mlng --cache-dir cache").code, 1);
}

#[test]
fn infer_fails_on_a_wrong_program_and_shows_why() {
    let wrong = ODD_NUMBERS.replace("i < n", "i <= n");
    let output = Project::single(&wrong).call("infer a.mlng");
    assert_eq!((output.code, &output.stdout), (1, &wrong));
    assert!(output.stderr.contains("input: n = 0"), "{}", output.stderr);
}

#[test]
fn infer_names_no_built_in_that_the_file_hides() {
    written_in(
        "fun abs(x as integer) return 7 as integer endfun
        pre x, y is integer : while x <> y do if x < y then x := x + 1 else x := x - 1 fi od post x = y",
    );
}

#[test]
fn infer_saves_the_file_as_it_was_saved() {
    let forms: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| [b"# \xE9t\xE9 \xEF\xBF\xBD \xFC\n", text.as_bytes()].concat(),
    ];
    let annotated = written_in(ODD_NUMBERS);
    for saved in forms {
        let project = Project::of(&[("a.mlng", saved(ODD_NUMBERS))]);
        assert_eq!(project.shell("$0 infer a.mlng > b.mlng").code, 0);
        assert_eq!(std::fs::read(project.path("b.mlng")).unwrap(), saved(&annotated));
    }
}
