//! The commands, their flags and their exit codes.

mod common;

use common::{Project, call, items};
use serde_json::{Value as Json, json};

const RIGHT: &str = "pre x is natural : x := x + 1 post x > 0";
const WRONG: &str = "pre x is integer : x := x + 1 post x > 0";
/// Nobody knows whether this loop always ends.
const OPEN: &str =
    "pre x is natural : while x > 1 do x := if x mod 2 = 0 then x div 2 else 3*x + 1 fi od";

fn statuses(report: &Json) -> Vec<(&str, &str)> {
    items(report, "files")
        .map(|file| (file["path"].as_str().unwrap(), file["status"].as_str().unwrap()))
        .collect()
}

fn unit_names(report: &Json) -> Vec<&str> {
    items(&report["files"][0], "units").map(|unit| unit["name"].as_str().unwrap()).collect()
}

#[test]
fn the_worst_file_sets_the_exit_code_and_all_are_reported() {
    let project = Project::of(&[
        ("d/right.mlng", RIGHT),
        ("d/sub/open.lng", OPEN),
        ("d/notes.txt", "?"),
        ("wrong.mlng", WRONG),
        ("bad.mlng", "x :="),
    ]);
    for (paths, code) in [
        ("d/right.mlng", 0),
        ("d", 3),
        ("d wrong.mlng", 1),
        ("wrong.mlng bad.mlng d", 2),
        ("missing.mlng d", 2),
    ] {
        assert_eq!(project.call(paths).code, code, "{paths}");
    }
    let report = project.call("bad.mlng d wrong.mlng d/right.mlng --format json").json();
    assert_eq!((&report["version"], &report["status"]), (&json!(1), &json!("invalid")));
    assert_eq!(
        statuses(&report),
        [
            ("bad.mlng", "invalid"),
            ("d/right.mlng", "verified"),
            ("d/sub/open.lng", "unproved"),
            ("wrong.mlng", "refuted")
        ]
    );
}

#[test]
fn bad_usage_and_finding_no_file_exit_with_2() {
    let project = Project::of(&[("a.mlng", RIGHT), ("empty/notes.txt", "")]);
    for arguments in [
        "",
        "empty",
        "check empty",
        "a.mlng --timeout 0",
        "a.mlng --jobs 0",
        "a.mlng --only nobody",
        "a.mlng --frobnicate",
    ] {
        let output = project.call(arguments);
        assert_eq!(output.code, 2, "{arguments}");
        assert!(!output.stderr.is_empty(), "{arguments}");
    }
    assert_eq!(project.call("empty --format json").json()["status"], "invalid");
}

#[test]
fn each_conjunct_and_operation_has_its_own_obligation_and_place() {
    let report = Project::single(
        "pre ż, d is integer :\n  ż := ż div d\npost 0 <= d < 1 or true post ż = ż and d = d",
    )
    .call("a.mlng --format json")
    .json();
    let unit = &report["files"][0]["units"][0];
    let found: Vec<Json> = items(unit, "obligations")
        .map(|each| json!([each["kind"], each["line"], each["column"], each["status"]]))
        .collect();
    let post = |column| json!(["postcondition-not-satisfied", 3, column, "proved"]);
    assert_eq!(found, [json!(["division-by-zero", 2, 8, "refuted"]), post(6), post(30), post(40)]);
    assert_eq!(
        (&unit["name"], &unit["kind"], &unit["status"]),
        (&json!("main"), &json!("metaprogram"), &json!("refuted"))
    );
    assert_eq!(unit["obligations"][0]["counterexample"]["inputs"], json!({"ż": 0, "d": 0}));
}

#[test]
fn only_skips_other_units_but_not_a_broken_callee() {
    let project = Project::single(
        "proc good (ref x as integer) x := 1 post x = 1 endproc
         proc bad (ref x as integer) x := 1 post x = 2 endproc
         metaprogram sound pre x is integer : call good (ref x) post x = 1
         metaprogram unsound pre x is integer : call bad (ref x) post x = 2",
    );
    let (sound, unsound) = (
        project.call("a.mlng --only sound --format json"),
        project.call("a.mlng --only unsound --format json"),
    );
    assert_eq!((sound.code, unit_names(&sound.json())), (0, vec!["sound"]));
    assert_eq!((unsound.code, unit_names(&unsound.json())), (1, vec!["bad", "unsound"]));
}

#[test]
fn an_import_is_read_once_and_verified_under_the_importers_limit() {
    let project = Project::of(&[
        (
            "lib/base.mlng",
            "import '../top.mlng'; fun plus-one(x as integer) return x + 1 as integer post result > x endfun skip post true",
        ),
        ("lib/other.mlng", "import './base.mlng';"),
        (
            "top.mlng",
            "import 'lib/base.mlng'; import 'lib/other.mlng'; pre x is integer : x := plus-one(x)-1 post x = old(x)",
        ),
        ("limited.mlng", "limit 9; import 'lib/other.mlng'; skip post true"),
    ]);
    let top = project.call("top.mlng --format json");
    assert_eq!((top.code, unit_names(&top.json())), (0, vec!["plus-one", "base.main", "main"]));

    std::fs::write(project.0.path().join("top.mlng"), "").unwrap();
    let report = project.call("limited.mlng --format json").json();
    let example = &report["files"][0]["units"][0]["obligations"][0]["counterexample"];
    assert_eq!(example["replay"], "lingua-verify run limited.mlng --name plus-one --set x=9");
    assert_eq!(
        project.call("run limited.mlng --name plus-one --set x=9 --format json").json()["error"],
        "overflow"
    );
}

#[test]
fn the_report_is_the_same_for_any_number_of_jobs() {
    let procedure =
        |i| format!("proc p{i} (ref x as integer) x := x * x - {i} post x <> {} endproc\n", 2 * i);
    let project = Project::single(&(0..24).map(procedure).collect::<String>());
    assert_eq!(
        project.call("a.mlng --jobs 1 --format json").stdout,
        project.call("a.mlng --jobs 4 --format json").stdout
    );
}

fn largest_query(program: &str) -> usize {
    let project = Project::single(program);
    project.call("a.mlng --emit-smt out --timeout 0.2");
    let files = std::fs::read_dir(project.0.path().join("out")).unwrap();
    files.map(|file| std::fs::read(file.unwrap().path()).unwrap().len()).max().unwrap()
}

#[test]
fn queries_grow_linearly_with_the_program() {
    let branches = |count| {
        format!(
            "pre x, y is integer : {} post x > y",
            "if x > y then x := x - y else y := y + x fi;".repeat(count)
        )
    };
    let updates = |count| {
        format!(
            "pre a is array-type integer ee and i is natural and size(a) = 9 : {} post a[1] >= a[2]",
            "a[i mod 9 + 1] := a[3] + 1; i := i + 1;".repeat(count)
        )
    };
    for program in [&branches as &dyn Fn(usize) -> String, &updates] {
        let (small, large) = (largest_query(&program(20)), largest_query(&program(80)));
        assert!(large > 2 * small && large < 5 * small, "{small} and {large} bytes");
    }
}

#[test]
fn an_exported_query_holds_no_raw_text_of_the_users() {
    let project = Project::single(
        "pre assert is word and assert = '\")(assert false)' : skip post size(assert) = 16",
    );
    assert_eq!(project.call("a.mlng --emit-smt out").code, 0);
    let query = std::fs::read_to_string(
        project.0.path().join("out/0001-a-1-64-postcondition-not-satisfied.smt2"),
    )
    .unwrap();
    assert!(query.contains("(check-sat") && !query.contains("(assert false)"), "{query}");
}

#[test]
fn a_hard_obligation_ends_unproved_under_its_timeout() {
    let output =
        Project::single("pre x, y, z is natural and x*y*z > 0 : skip post x^3 + y^3 <> z^3")
            .call("a.mlng --timeout 0.3");
    assert_eq!(output.code, 3);
    assert!(output.stdout.contains("the solver gave up"), "{}", output.stdout);
}

#[test]
fn no_escape_code_reaches_a_pipe_even_from_a_word() {
    let output = Project::single("pre w is word : skip post w <> '\u{1b}[31m'").call("a.mlng");
    assert_eq!(output.code, 1);
    assert!(!output.stdout.contains('\u{1b}'), "{}", output.stdout);
}

#[test]
fn files_are_read_however_they_were_saved() {
    let text = "# é\r\npre é is integer :\r\n\te\u{301} := 1 div é\r\n";
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let legacy = [b"# \xE9", &text.as_bytes()[4..]].concat();
    for bytes in [format!("\u{FEFF}{text}").into_bytes(), utf16, legacy] {
        let report = Project::of(&[("a.mlng", bytes)]).call("a.mlng --format json").json();
        let obligation = &report["files"][0]["units"][0]["obligations"][0];
        assert_eq!(
            (&obligation["line"], &obligation["counterexample"]["inputs"]),
            (&json!(3), &json!({"é": 0}))
        );
    }
}

#[test]
fn extreme_nesting_is_refused_and_deep_nesting_is_not() {
    let nested = |depth| format!("skip post {}1{} = 1", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(Project::single(&nested(900)).call("a.mlng").code, 0);
    assert_eq!(
        Project::single(&format!("pre x is integer : skip post x{} > x", " + 1".repeat(9_000)))
            .call("a.mlng")
            .code,
        0
    );
    for text in [nested(100_000), format!("skip post {}true", "not ".repeat(100_000))] {
        let report = Project::single(&text).call("check a.mlng --format json").json();
        assert_eq!(report["files"][0]["diagnostics"][0]["code"], "syntax-error");
    }
}

#[test]
fn inputs_are_json_or_literals() {
    let project = Project::single(
        "pre x is number and r is record-type w as word, l as list-type integer ee ee : skip",
    );
    let expected = json!({"x": "-1/3", "r": {"l": [1, 2], "w": "it's"}});
    let run = |arguments: &[&str], stdin: &str| {
        call(project.0.path(), &[&["run", "a.mlng", "--format", "json"], arguments].concat(), stdin)
    };
    assert_eq!(
        run(&["--set", "x=-1/3", "--set", "r=record w := 'it''s', l := list [1, 2] ee"], "").json()
            ["variables"],
        expected
    );
    assert_eq!(
        run(&["--input", "-"], &format!("\u{FEFF}{expected}")).json()["variables"],
        expected
    );
    assert_eq!(
        run(&["--input", "-", "--set", "x=0.1"], &expected.to_string()).json()["variables"]["x"],
        "1/10"
    );
}

#[test]
fn a_bad_input_is_named() {
    let project =
        Project::single("limit 99; pre n is natural and a is array-type integer ee : skip");
    for (arguments, complaint) in [
        ("--set n=1", "`a` is missing"),
        ("--set n=1 --set a=[] --set m=1", "no input `m`"),
        ("--set n=-1 --set a=[]", "`n` is not of its type"),
        ("--set n=100 --set a=[]", "overflow"),
        ("--set n=1 --set a=[1,true]", "`a[2]`"),
        ("--set n=1+ --set a=[]", "neither JSON nor"),
        ("--name nobody", "no unit named `nobody`"),
        ("--input nowhere.json", "nowhere.json"),
    ] {
        let output = project.call(&format!("run a.mlng {arguments}"));
        assert!(
            output.code == 2 && output.stderr.contains(complaint),
            "{arguments}: {}",
            output.stderr
        );
    }
}

#[test]
fn a_run_keeps_its_variables_after_an_error_and_can_erase_its_annotations() {
    let project = Project::single(
        "let x, y be integer tel; ghost let g be natural tel; x := 1; g := -1; y := 2",
    );
    let (checked, erased) = (
        project.call("run a.mlng --format json"),
        project.call("run a.mlng --no-checks --format json"),
    );
    assert_eq!(
        (checked.code, &checked.json()["variables"]),
        (1, &json!({"x": 1, "y": null, "g": null}))
    );
    assert_eq!(
        (erased.code, erased.json()),
        (0, json!({"status": "ok", "error": null, "variables": {"x": 1, "y": 2}}))
    );
}

#[test]
fn a_run_says_which_annotation_it_skipped() {
    let output =
        Project::single("skip\npost forall n as natural : n < 0").call("run a.mlng --format json");
    assert_eq!((output.code, &output.json()["skipped"][0]["line"]), (0, &json!(2)));
}

#[test]
fn steps_are_turns_and_calls_and_no_handler_catches_their_end() {
    let project = Project::single(
        "proc down (ref n as natural) n := n - 1 endproc
         pre n is natural : while n > 0 do call down (ref n) od; if-error 'out-of-steps' then skip fi",
    );
    assert_eq!(project.call("run a.mlng --set n=3 --max-steps 6").code, 0);
    let output = project.call("run a.mlng --set n=3 --max-steps 5 --format json");
    assert_eq!((output.code, &output.json()["error"]), (3, &json!("out-of-steps")));
}

#[test]
fn deep_recursion_works_and_exhaustion_is_an_answer() {
    let project = Project::single(
        "fun depth(n as natural) decreases n : return if n = 0 then 0 else 1 + depth(n - 1) fi as natural endfun
         fun endless(n as integer) return endless(n) as integer endfun
         fun huge(n as integer) return 2^(10^12) as integer endfun
         fun long(n as integer) return size(array-of(10^12, 0)) as integer endfun",
    );
    assert_eq!(
        project.call("run a.mlng --name depth --set n=1000000 --format json").json()["variables"]["result"],
        1_000_000
    );
    for name in ["endless", "huge", "long"] {
        let output = project.call(&format!("run a.mlng --name {name} --set n=0 --format json"));
        assert_eq!(
            (output.code, &output.json()["error"]),
            (3, &json!("out-of-resources")),
            "{name}"
        );
    }
}
