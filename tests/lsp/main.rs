//! The language server, through the protocol.

#[path = "../common/mod.rs"]
mod common;
mod editor;

use editor::{Editor, texts};
use serde_json::json;

const A: &str = "a.mlng";
const RIGHT: &str = "pre n is natural : n := 12 div (n + 1) post n <= 12";
/// The solver stays busy with this for as long as it is let.
const HARD: &str = "pre x, y, z is natural and x > 0 and y > 0 : skip post x^5 + y^5 <> z^5";

fn hover(editor: &mut Editor, at: &str) -> String {
    editor.ask("hover", A, at)["contents"]["value"].as_str().unwrap_or_default().to_owned()
}

fn jobs(editor: &Editor) -> Vec<String> {
    let listed = std::process::Command::new("pgrep")
        .args(["-P", &editor.server.id().to_string()])
        .output()
        .unwrap();
    String::from_utf8(listed.stdout).unwrap().lines().map(str::to_owned).collect()
}

#[test]
fn unsaved_text_is_verified_as_it_changes() {
    let mut editor = Editor::with(RIGHT);
    assert!(editor.lenses(A)[0].starts_with("✓ verified"));
    assert_eq!(editor.diagnostics(A), &json!([]));

    editor.set(A, &RIGHT.replace("+ 1", "- 1"));
    assert!(editor.statuses(A)[0].starts_with("✗ refuted"));
    let found = editor
        .diagnostics(A)
        .as_array()
        .unwrap()
        .iter()
        .find(|each| each["code"] == "division-by-zero")
        .unwrap();
    assert!(found["message"].as_str().unwrap().contains("input: n = 1"), "{found}");
    assert_eq!(
        (&found["severity"], &found["range"]["start"]),
        (&json!(1), &editor.place(A, "12 div"))
    );

    editor.set(A, &RIGHT.replace(":=", "=="));
    assert!(editor.statuses(A)[0].starts_with("✗ not verified"));
    assert_eq!(editor.diagnostics(A)[0]["code"], "syntax-error");
}

#[test]
fn a_change_withdraws_the_verdict_and_ends_the_stale_work() {
    let mut editor = Editor::with(RIGHT);
    let hard = editor.set(A, HARD);
    assert_eq!(editor.lenses(A), ["… verifying"]);
    assert!(!hover(&mut editor, "pre").contains("verified"));
    let stale = editor.until(|editor| jobs(editor).pop());

    let wrong = editor.set(A, "skip post false");
    assert!(editor.statuses(A)[0].starts_with('✗'));
    assert!(!jobs(&editor).contains(&stale));
    for published in editor.published.iter().filter(|each| each["diagnostics"] != json!([])) {
        assert!(published["version"] == wrong && wrong > hard, "{published}");
    }
}

#[test]
fn a_job_that_dies_is_no_proof() {
    let mut editor = Editor::start(&[]);
    editor.set(A, HARD);
    let job = editor.until(|editor| jobs(editor).pop());
    editor.project.shell(&format!("kill -9 {job}"));
    assert_eq!(editor.statuses(A), ["no unit here has a verdict"]);
    assert!(texts(editor.diagnostics(A), "/message")[0].contains("not verified"));
}

#[test]
fn an_import_counts_as_it_is_in_the_editor_or_else_on_disk() {
    const LIBRARY: &str = "my lib/é.mlng";
    let library = |step: i32| {
        format!("# 𝄞\nproc next(ref x as integer) x := x + {step} post x > old(x) endproc")
    };
    let mut editor = Editor::start(&[(LIBRARY, &library(1))]);
    editor.set(A, "import 'my lib/é.mlng';\npre n is natural : call next(ref n) post n > 0");
    assert!(editor.statuses(A)[0].starts_with('✓'));
    let target = editor.ask("definition", A, "next");
    assert_eq!(
        (&target["uri"], &target["range"]["start"]),
        (&json!(editor.uri(LIBRARY)), &json!({ "line": 1, "character": 5 }))
    );
    assert_eq!(editor.ask("definition", A, "my lib")["uri"], editor.uri(LIBRARY));

    editor.set(LIBRARY, &library(0));
    assert!(!editor.statuses(A)[0].starts_with('✓'));
    assert!(
        texts(editor.diagnostics(A), "/message")
            .iter()
            .any(|each| each.starts_with("in é.mlng:2: refuted"))
    );

    editor
        .notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri(LIBRARY) } }));
    assert!(editor.statuses(A)[0].starts_with('✓'));
    assert_eq!(editor.diagnostics(LIBRARY), &json!([]));
    editor.project.write(LIBRARY, library(-1));
    assert!(!editor.statuses(A)[0].starts_with('✓'));
}

#[test]
fn an_open_import_counts_under_the_name_that_is_imported() {
    let library = |value: i32| format!("def k(n as integer) as integer : {value} enddef");
    let mut editor = Editor::start(&[("real.mlng", &library(1))]);
    std::os::unix::fs::symlink("real.mlng", editor.project.path("link.mlng")).unwrap();
    editor.set(A, "import 'link.mlng'; skip post k(0) = 1");
    let uri = editor.uri("none/../link.mlng").replace("file://", "file:");
    editor.notify(
        "textDocument/didOpen",
        json!({ "textDocument": { "uri": uri, "version": 1, "text": library(2) } }),
    );
    editor.set("real.mlng", &library(1));
    assert!(editor.statuses(A)[0].starts_with('✗'));
}

#[test]
fn positions_are_right_in_text_that_is_not_ascii() {
    let text = "\u{FEFF}pre gro\u{308}ße is integer and w is word : w := '𝄞é'; gro\u{308}ße := 1 div gro\u{308}ße\r\npost w ≠ '𝄞' ∧ größe < 9\r\n";
    let mut editor = Editor::with(text);
    let range = json!({ "start": editor.place(A, "1 div"), "end": editor.place(A, "\r") });
    assert_eq!(editor.diagnostics(A)[0]["range"], range);
    assert_eq!(
        editor.ask("definition", A, "ße < 9")["range"],
        json!({ "start": editor.place(A, "gro"), "end": editor.place(A, " is integer") })
    );
    let edits = editor.ask("formatting", A, "");
    editor.apply(A, &edits[0]);
    assert_eq!(
        editor.texts[A],
        "\u{FEFF}pre größe is integer and w is word :\r\n  w := '𝄞é';\r\n  größe := 1 div größe\r\npost w ≠ '𝄞' ∧ größe < 9\r\n"
    );
    assert_eq!(editor.ask("formatting", A, ""), json!([]));
}

const ACCOUNTS: &str = "\
set account as record-type owner as word, balance as natural ee tes;
proc pay-in(val sum as natural ref a as account)
  pre sum > 0 : a.balance := a.balance + sum post a.balance > old(a.balance)
endproc
pre a is account and fee is natural : let k be integer tel; call pay-in(val 5 ref a); k := fee
post forall k in 1..3 : k <= a.balance
";

#[test]
fn hover_and_definition_follow_the_scopes() {
    let mut editor = Editor::with(ACCOUNTS);
    for (at, shown, declared) in [
        ("a.balance :=", "ref a as account", "a as account"),
        ("a); k", "a is account", "a is account"),
        ("balance + sum", "balance as natural", "balance as"),
        ("k := fee", "let k be integer", "k be"),
        ("k <= a", "forall k in 1..3", "k in"),
        ("account and", "set account as record-type", "account as record"),
        ("pay-in(val 5", "pre sum > 0\n  post a.balance > old(a.balance)", "pay-in(val sum"),
        ("pay-in(val 5", "✓ verified", "pay-in(val sum"),
    ] {
        assert!(hover(&mut editor, at).contains(shown), "{at}: {}", hover(&mut editor, at));
        assert_eq!(
            editor.ask("definition", A, at)["range"]["start"],
            editor.place(A, declared),
            "{at}"
        );
    }
}

#[test]
fn symbols_and_completions_are_those_of_the_place() {
    let mut editor = Editor::with(ACCOUNTS);
    let symbols = editor.ask("documentSymbol", A, "");
    assert_eq!(texts(&symbols, "/name"), ["account", "pay-in", "main"]);
    assert_eq!(texts(&symbols[2]["children"], "/name"), ["a", "fee", "k"]);
    let offers = |editor: &mut Editor, at: &str, name: &str| {
        texts(&editor.ask("completion", A, at), "/label").contains(&name.to_owned())
    };
    assert!(offers(&mut editor, "fee\n", "fee") && offers(&mut editor, "fee\n", "while"));
    assert!(!offers(&mut editor, "sum post", "fee"));
    assert_eq!(
        texts(&editor.ask("completion", A, "balance + sum"), "/label"),
        ["balance", "owner"]
    );

    editor.set(A, &ACCOUNTS.replace("k := fee", "call pay-i ;;"));
    let items = editor.ask("completion", A, " ;;");
    let item = &items[texts(&items, "/label").iter().position(|each| each == "pay-in").unwrap()];
    assert_eq!(item["textEdit"]["range"]["start"], editor.place(A, "pay-i ;;"));
}

#[test]
fn inferred_annotations_are_shown_and_written_in() {
    let mut editor = Editor::with(
        "pre n is natural :\n  let i be integer tel; i := 0;\n  while i < n do i := i + 1 od\npost i = n\n",
    );
    assert!(hover(&mut editor, "while").contains("invariant i <= n"));
    editor.until(|editor| {
        Some(()).filter(|()| !editor.ask("codeAction", A, "while").to_string().contains("i >= 0"))
    });
    editor.act("while", "Write in the inferred");
    assert!(
        editor.texts[A].contains("while i < n\n    invariant i <= n\n    decreases n - i\n  do i"),
        "{}",
        editor.texts[A]
    );
    assert!(editor.statuses(A)[0].starts_with('✓'));
    assert_eq!(editor.ask("codeAction", A, "while"), json!([]));
}

#[test]
fn a_program_is_derived_by_applying_rules_to_its_holes() {
    let mut editor = Editor::with(
        "derivation larger pre a, b is integer : let m be integer tel; choose post m = max(a, b)\nstep choose : hole endstep endderivation",
    );
    assert!(hover(&mut editor, "hole").contains("post m = max(a, b)\n# may change: m"));
    for at in ["choose post", "choose :"] {
        assert!(
            hover(&mut editor, at).contains("post m = max(a, b)"),
            "{}",
            hover(&mut editor, at)
        );
    }
    editor.act("hole", "conditional: if a <= b");
    for _ in 0..2 {
        assert!(editor.statuses(A)[0].starts_with("? unproved"));
        editor.act("hole", "assignment: m := max(a, b)");
    }
    assert!(editor.statuses(A)[0].starts_with('✓'), "{}", editor.texts[A]);
}

#[test]
fn a_rule_that_does_not_fit_is_refuted_and_a_loop_leaves_holes() {
    let text = "derivation d pre a, b is natural and b > 0 : let q, r be natural tel; hole post a = q*b + r and r < b endderivation";
    let mut editor = Editor::with(text);
    editor.act("hole", "skip");
    assert!(editor.statuses(A)[0].starts_with('✗'));
    editor.set(A, text);
    editor.statuses(A);
    editor.act("hole", "loop: hole; while r >= b invariant a = q*b + r decreases r - b");
    editor.statuses(A);
    assert_eq!(texts(editor.diagnostics(A), "/code"), ["hole", "hole"]);
    editor.act("hole", "q := 0");
    editor.statuses(A);
    editor.act("hole", ": r := a");
    editor.statuses(A);
    assert_eq!(texts(editor.diagnostics(A), "/code"), ["hole"]);
}

#[test]
fn bad_requests_are_refused_and_shutdown_is_orderly() {
    let mut editor = Editor::with(RIGHT);
    let document = json!({ "uri": editor.uri(A) });
    let far = json!({ "textDocument": document, "position": { "line": 99, "character": 999 } });
    assert_eq!(editor.request("no/such", json!({})), Err(-32601));
    assert_eq!(
        editor.request("textDocument/hover", json!({ "textDocument": document })),
        Err(-32602)
    );
    assert_eq!(
        editor.request("textDocument/hover", json!({ "textDocument": { "uri": "file:///none" } })),
        Err(-32602)
    );
    assert!(editor.request("textDocument/completion", far).is_ok());
    assert!(editor.request("shutdown", json!(null)).is_ok());
    editor.notify("exit", json!(null));
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn tables_and_columns_are_known_and_a_broken_constraint_shows_its_rows() {
    let text = "create table Seats (Nr Smallint PRIMARY KEY CHECK (Nr > 0));\nupdate Seats set Nr = Nr - 1";
    let mut editor = Editor::with(text);
    assert!(editor.statuses(A)[0].starts_with('✗'));
    assert!(texts(editor.diagnostics(A), "/message")[0].contains("Seats"));
    assert!(hover(&mut editor, "Nr - 1").contains("Nr Smallint"));
    for (used, declared) in [("Seats set", "Seats ("), ("Nr - 1", "Nr Smallint")] {
        assert_eq!(editor.ask("definition", A, used)["range"]["start"], editor.place(A, declared));
    }
    assert!(texts(&editor.ask("completion", A, "Nr - 1"), "/label").contains(&"Nr".to_owned()));
    editor.set(A, &text.replace("- 1", "+ 0"));
    assert!(editor.statuses(A)[0].starts_with('✓'));
}
