//! SARIF, JUnit and GitHub's annotations, and the recipes that use them.

mod common;

use common::{Project, call, items, root};
use serde_json::json;

const NAME: &str = "odd <&\"name>, 100%:\n::x.mlng";
const WORD: &str = "]]></failure> & \u{1b} {0} [a](b) 100%0A";

fn project() -> Project {
    let wrong = format!("pre w is word :\n  skip\npost w <> '{WORD}'");
    Project::of(&[
        (&*format!("d/{NAME}"), &*wrong),
        ("d/bad.mlng", "x := 1"),
        ("d/open.mlng", "import '../lib.mlng'; skip post true"),
        ("d/vacuous.mlng", "pre x is natural and x < 0 : skip post false"),
        (
            "lib.mlng",
            "proc p(ref x as natural) while x > 1 do x := if x mod 2 = 0 then x div 2 else 3*x + 1 fi od endproc",
        ),
    ])
}

#[test]
fn sarif() {
    let output = project().call("./d --format sarif");
    let log = output.json();
    assert_eq!((output.code, &log["version"]), (2, &json!("2.1.0")));
    let run = &log["runs"][0];
    let results: Vec<_> =
        items(run, "results")
            .map(|result| {
                assert_eq!(
                    run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]
                        ["id"],
                    result["ruleId"]
                );
                let place = &result["locations"][0]["physicalLocation"];
                json!([
                    result["ruleId"],
                    result["level"],
                    place["artifactLocation"]["uri"],
                    place["region"]["startLine"],
                    place["region"]["startColumn"]
                ])
            })
            .collect();
    assert_eq!(
        results,
        [
            json!(["identifier-not-declared", "error", "d/bad.mlng", 1, 1]),
            json!([
                "postcondition-not-satisfied",
                "error",
                "d/odd%20%3C%26%22name%3E%2C%20100%25%3A%0A%3A%3Ax.mlng",
                3,
                6
            ]),
            json!(["variant-not-decreasing", "error", "lib.mlng", 1, 26]),
            json!(["vacuous-precondition", "warning", "d/vacuous.mlng", 1, 22]),
        ]
    );
    let text = run["results"][1]["message"]["text"].as_str().unwrap();
    assert!(text.contains(r"{{0}} \[a\](b)") && !text.contains("[a](b)"), "{text}");

    let empty = Project::of(&[("d/notes.txt", "")]).call("d --format sarif").json();
    assert_eq!(empty["runs"][0]["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn junit() {
    let cases = |flags: &str| {
        let output = project().call(&format!("d --format junit {flags}"));
        let document = roxmltree::Document::parse(&output.stdout).expect("well-formed XML");
        let named =
            |name: &'static str| document.descendants().filter(move |node| node.has_tag_name(name));
        for (attribute, element) in
            [("tests", "testcase"), ("failures", "failure"), ("errors", "error")]
        {
            assert_eq!(
                document.root_element().attribute(attribute),
                Some(&*named(element).count().to_string())
            );
        }
        assert!(
            named("testsuite").any(|suite| suite.attribute("name") == Some(&format!("d/{NAME}")))
        );
        assert!(
            named("failure")
                .any(|failure| failure.text().unwrap().contains(r"]]></failure> & \u{1b} {0}"))
        );
        let outcome = |case: roxmltree::Node<'_, '_>| {
            case.first_element_child().map_or("passed", |c| c.attribute("type").unwrap()).to_owned()
        };
        named("testcase")
            .map(|case| format!("{}: {}", case.attribute("name").unwrap(), outcome(case)))
            .collect::<Vec<_>>()
    };
    let usual = [
        "static checks: identifier-not-declared",
        "main: refuted",
        "p: unproved",
        "main: passed",
        "main: passed",
    ];
    assert_eq!(cases(""), usual);
    assert_eq!(
        cases("--deny-warnings"),
        [&usual[..], &["warnings: vacuous-precondition"]].concat()
    );
}

#[test]
fn github() {
    let output = project().call("d --format github");
    let lines: Vec<&str> = output.stdout.lines().collect();
    let starts = [
        "::error file=d/bad.mlng,line=1,endLine=1,col=1,endColumn=1,title=error%3A identifier-not-declared::",
        "::error file=d/odd <&\"name>%2C 100%25%3A%0A%3A%3Ax.mlng,line=3,",
        "::error file=lib.mlng,line=1,",
        "::warning file=d/vacuous.mlng,",
        "lingua-verify: invalid (files: 4)",
    ];
    assert_eq!(lines.len(), starts.len(), "{}", output.stdout);
    assert!(
        lines.iter().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{}",
        output.stdout
    );
    assert!(lines[1].contains("100%250A") && !lines[1].contains('\u{1b}'));
    let denied = project().call("d/vacuous.mlng --format github --deny-warnings");
    assert!(denied.code == 1 && denied.stdout.starts_with("::error"));
}

/// Each command in a recipe passes on a right program, and fails on a wrong one.
#[test]
fn the_recipes_in_the_docs_are_gates() {
    let page = std::fs::read_to_string(root().join("docs/ci.md")).unwrap();
    let recipes = page
        .split("```yaml\n")
        .skip(1)
        .flat_map(|block| block.split("```").next().unwrap().lines());
    let commands: Vec<String> = recipes
        .filter_map(|line| {
            ["run: ", "- ", "entry: "]
                .iter()
                .find_map(|key| line.split_once(&format!("{key}lingua-verify ")))
        })
        .map(|(_, arguments)| {
            arguments
                .replace("${{ matrix.shard }}/4", "1/1")
                .replace("$CI_NODE_INDEX/$CI_NODE_TOTAL", "1/1")
        })
        .collect();
    assert_eq!(commands.len(), 4);
    for (post, code) in [("x >= 0", 0), ("x > 0", 1)] {
        let project =
            Project::of(&[("src/a.mlng", format!("pre x is natural : skip post {post}"))]);
        for arguments in &commands {
            assert_eq!(
                project.shell(&format!("\"$0\" {arguments} src/a.mlng")).code,
                code,
                "{arguments}"
            );
        }
    }
    assert_eq!(call(root(), &["run", "examples/isqrt.mlng", "--format", "sarif"], "").code, 2);
}

#[test]
fn a_library_passes_the_gate_as_far_as_the_other_files_use_it() {
    let project = Project::of(&[
        ("types.mlng", "set small as integer tes"),
        ("steps.mlng", "proc halve(ref x as integer) x := x div 2 endproc"),
        (
            "main.mlng",
            "import 'types.mlng';\nimport 'steps.mlng';\npre x is natural : call halve(ref x) post x >= 0",
        ),
    ]);
    assert_eq!(project.call(". --deny-warnings").code, 0);
    assert_eq!(project.call("steps.mlng types.mlng --deny-warnings").code, 1);
    project.write("steps.mlng", "proc halve(ref x as integer) x := x div 2 endproc\nproc idle(ref x as number) x := 1 / x endproc");
    let output = project.call(". --deny-warnings");
    assert!(
        output.code == 1
            && output.stdout.contains("about `idle`")
            && !output.stdout.contains("about `halve`"),
        "{}",
        output.stdout
    );
}

#[test]
fn a_linked_file_is_verified_with_the_imports_beside_each_link() {
    let project = Project::of(&[
        ("a/main.mlng", "import 'k.mlng';\nskip post k(0) = 1"),
        ("a/k.mlng", "def k(n as integer) as integer : 1 enddef"),
        ("b/k.mlng", "def k(n as integer) as integer : 2 enddef"),
    ]);
    assert_eq!(project.shell("mkfifo a/pipe.mlng && $0 .").code, 0);
    assert_eq!(project.shell("ln -s ../a/main.mlng b/main.mlng && $0 .").code, 1);
}
