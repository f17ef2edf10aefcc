//! Files as people save them, and input at and beyond the stated limits.

mod common;

use common::Project;
use serde_json::json;

const CLEAN: &str =
    "# été\npre größe is integer :\n  größe := größe + 1; größe := 6 div größe\npost größe < 7\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        marked.clone().into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace("  ", "\t\t").into(),
        text.trim_end().into(),
        text.replace('ö', "o\u{308}").into(),
        text.replacen('ö', "o\u{308}", 2).into(),
    ]
}

#[test]
fn every_saved_form_gives_the_same_report() {
    let report =
        |bytes: &[u8]| Project::of(&[("a.mlng", bytes)]).call("a.mlng --format json").stdout;
    let clean = report(CLEAN.as_bytes());
    assert!(clean.contains("\"line\": 3,") && clean.contains("\"column\": 32,"), "{clean}");
    let legacy = [b"# \xE9t\xE9", &CLEAN.as_bytes()[7..]].concat();
    for form in saved_forms(CLEAN).into_iter().chain([legacy]) {
        assert_eq!(report(&form), clean, "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn every_saved_form_of_an_input_gives_the_same_run() {
    let project = Project::single("pre größe is record-type höhe as word ee : skip");
    let run = |bytes: &[u8]| {
        project.write("in.json", bytes);
        project.call("run a.mlng --input in.json --format json")
    };
    for form in saved_forms("{\n  \"größe\": {\"höhe\": \"é\"}\n}\n") {
        assert_eq!(run(&form).json()["variables"], json!({ "größe": { "höhe": "é" } }));
    }
    let legacy = run(b"{\n\"a\": \"# \xE9\"}");
    assert!(
        legacy.code == 2 && legacy.stderr.contains("line 2") && legacy.stderr.contains("code page"),
        "{}",
        legacy.stderr
    );
}

#[test]
fn where_the_meaning_is_in_doubt_the_cause_is_named() {
    let cases: [(&[u8], &str); 6] = [
        ("skip # note\u{2028}post false".as_bytes(), "U+2028"),
        (b"skip # note\x0Cpost false", "U+000C"),
        (b"skip\npost '\xE9' <> ''", "line 2 holds the byte 0xE9"),
        (b"\xFF\xFEs\0k", "not valid UTF-16"),
        (b"\xFF\xFE\0\0s\0\0\0", "UTF-32"),
        ("skip\u{200B} post true".as_bytes(), "U+200B"),
    ];
    for (bytes, cause) in cases {
        let output = Project::of(&[("a.mlng", bytes)]).call("a.mlng");
        assert!(output.code == 2 && output.stdout.contains(cause), "{}", output.stdout);
    }
}

fn nested(depth: usize, open: &str, inside: &str, close: &str) -> String {
    open.repeat(depth) + inside + &close.repeat(depth)
}

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// Each of these would take longer than anyone could wait if it were not refused.
#[test]
fn past_a_limit_comes_a_clear_refusal() {
    let doubling = each(80, |k| format!("set t{} as record-type a, b as t{k} ee tes\n", k + 1));
    for (text, cause) in [
        (format!("skip post {} = 1", nested(100_000, "(", "1", ")")), "nested more than 1000"),
        (nested(100_000, "if true then ", "skip", " fi"), "nested more than 1000"),
        (format!("skip post {}true", "not ".repeat(100_000)), "more than 10000 operators"),
        (
            format!("skip post forall {}x in 1..2 : true", each(100_000, |k| format!("x{k}, "))),
            "more than 10000 operators",
        ),
        (format!("skip post {} > 0", "9".repeat(100_001)), "more than 100000 digits"),
        (format!("set t0 as word tes {doubling} pre x is t80 : x := x"), "more than 2000 parts"),
        (
            format!("skip post {}", nested(60, "forall i, j in array [", "true", "] : true")),
            "repeated for too many names",
        ),
        (
            format!("proc p(val {}x as word) skip endproc", each(1_000, |k| format!("x{k}, "))),
            "1000 parameters",
        ),
        (" ".repeat((16 << 20) + 1), "longer than 16 MiB"),
        ("import '/dev/zero'; skip".to_owned(), "longer than 16 MiB"),
    ] {
        let output = Project::single(&text).shell("ulimit -v 1000000; \"$0\" a.mlng");
        assert!(
            output.code == 2 && output.stdout.contains(cause),
            "{cause}: {:.500}{}",
            output.stdout,
            output.stderr
        );
        assert!(output.stdout.len() < 20_000, "{cause}");
    }
    let files: Vec<_> =
        (0..250).map(|k| (format!("{k}.mlng"), format!("import '{}.mlng';", k + 1))).collect();
    let project =
        Project::of(&files.iter().map(|(name, text)| (&**name, text)).collect::<Vec<_>>());
    assert!(project.call("0.mlng").stdout.contains("nested more than 200"));
}

/// With backtracking each of these would take 2^300 steps, whether it is closed or not.
#[test]
fn no_nesting_makes_the_grammar_backtrack() {
    for (open, inside, close) in [
        ("(", "true", ")"),
        ("(forall i in array [", "true", "] : true)"),
        ("({ b := ", "true", " } @ true)"),
        ("(b is (boolean with ", "true", "))"),
        ("(not if ", "true", " then true else false fi)"),
        ("top(list ", "true", " ee)"),
        ("(record a := ", "true", " ee).a"),
        ("defined(array [1][size(array [", "true", "])])"),
    ] {
        let condition = |inside: &str| {
            format!("pre b is boolean : skip post {}", nested(240, open, inside, close))
        };
        let output = Project::single(&condition(inside)).call("check a.mlng");
        assert!(!output.stdout.contains("syntax-error"), "{open}: {:.300}", output.stdout);
        assert!(
            Project::single(&condition("then"))
                .call("check a.mlng")
                .stdout
                .contains("syntax-error"),
            "{open}"
        );
    }
    for (open, close) in [
        ("(", ")"),
        ("if true then ", " fi"),
        ("asr true in ", " rsa"),
        ("begin-program ", " end-program"),
        ("proc p() ", " endproc; skip"),
    ] {
        assert_eq!(
            Project::single(&nested(300, open, "then", close)).call("check a.mlng").code,
            2,
            "{open}"
        );
    }
}

#[test]
fn huge_values_end_a_run_cleanly_and_are_never_called_wrong() {
    let doubled = "x := 'ab'; while true decreases 0 do x := x glue x od";
    for (ty, code) in [
        ("integer", "x := 2^(10^12)"),
        ("integer", "x := 3; while x > 0 do x := x*x od"),
        ("array-type integer ee", "x := array-of(10^12, 0)"),
        ("array-type array-type integer ee ee", "x := array-of(10^7, array-of(10^7, 0))"),
        ("array-type integer ee", "x := array-of(10^8, 0)"),
        ("word", doubled),
        ("integer", "x := f(0)"),
    ] {
        let project = Project::single(&format!(
            "fun f(n as integer) return f(n + 1) as integer endfun let x be {ty} tel; {code}"
        ));
        let run = project.shell("ulimit -v 700000; \"$0\" run a.mlng --no-checks --format json");
        assert_eq!((run.code, &run.json()["error"]), (3, &json!("out-of-resources")), "{code}");
    }
    for text in [
        "let x be natural tel; x := 2^(10^12) post x > 0",
        "skip post size(array-of(10^12, 0)) = 10^12",
    ] {
        assert_eq!(
            Project::single(text).shell("ulimit -v 2000000; \"$0\" a.mlng").code,
            0,
            "{text}"
        );
    }
    let joined = format!(
        "pre a is array-type integer ee and size(a) > 0 : {} post a[size(a) div 3 + 1] = 0",
        "a := a glue a; ".repeat(60)
    );
    assert!(matches!(Project::single(&joined).call("a.mlng").code, 1 | 3));
}

#[test]
fn a_cap_on_memory_is_named() {
    let project = Project::single(&"proc p() skip endproc ".repeat(700_000));
    for cap in [120_000, 400_000] {
        let output = project.shell(&format!("ulimit -v {cap}; \"$0\" check a.mlng"));
        assert_eq!(
            (output.code, &*output.stderr),
            (4, "error[out-of-resources]: there is not enough memory to go on\n")
        );
    }
}

#[test]
fn a_long_table_is_checked_against_its_type() {
    for (last, code) in [("1", 0), ("-1", 1), ("1/2", 1)] {
        let entries: String = (0..1_000).map(|at| format!("{}, ", at * 7 % 1_000)).collect();
        let text = format!("let a be array-type natural ee tel; a := array [{entries}{last}]");
        assert_eq!(Project::single(&text).call("a.mlng --no-cache").code, code, "{last}");
    }
}

#[test]
fn a_long_unit_keeps_the_facts_in_its_middle() {
    let steps = "x := x + 1;\n".repeat(150);
    for (least, code) in [(1, 0), (2, 1)] {
        let text = format!(
            "proc draw(ref y as integer) y := 1 post y >= 1 endproc
            pre x is natural : let y be integer tel; {steps} call draw(ref y); {steps} post y >= {least}"
        );
        assert_eq!(Project::single(&text).call("a.mlng --no-cache").code, code);
    }
}
