//! Runs every program whose header comments give its answer. `docs/testing.md` describes them.

mod common;

use std::path::Path;

use common::{Output, Project, call, files_under, items, root, sections_under};
use libtest_mimic::{Arguments, Trial};
use serde_json::Value as Json;

fn main() {
    let mut trials = vec![];
    for path in ["tests/cases", "examples"].iter().flat_map(|folder| files_under(folder, "mlng")) {
        let (name, text) = (
            path.to_str().unwrap().to_owned(),
            std::fs::read_to_string(root().join(&path)).unwrap(),
        );
        if text.contains("# expect: ") {
            trials.push(trial(name.clone(), move || check_case(root(), &name, &text)));
        } else {
            assert!(name.contains("/lib/"), "{name} has no `# expect:`");
        }
    }
    for (name, text) in sections_under("tests/cases") {
        trials.push(inline_trial(name, text));
    }
    // Inference also stops by the clock, and a busy machine must not fail a test.
    for (name, text) in sections_under("benches/loops") {
        trials.push(inline_trial(name, text + "\n# flags: --timeout 40\n"));
    }
    for path in files_under("docs", "md").into_iter().chain(["README.md".into()]) {
        let page = std::fs::read_to_string(root().join(&path)).unwrap();
        for (number, block) in page.split("```lingua\n").skip(1).enumerate() {
            let text = block.split("```").next().unwrap();
            let header = if text.contains("# expect: ") { "" } else { "# expect: verified\n" };
            trials.push(inline_trial(
                format!("{}: program {}", path.display(), number + 1),
                format!("{header}{text}"),
            ));
        }
        for (number, block) in page.split("```console\n").skip(1).enumerate() {
            let transcript = block.split("```").next().unwrap().to_owned();
            trials
                .push(trial(format!("{}: transcript {}", path.display(), number + 1), move || {
                    check_transcript(&transcript)
                }));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn trial(name: String, check: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        check();
        Ok(())
    })
}

fn inline_trial(name: String, text: String) -> Trial {
    trial(name, move || check_case(Project::single(&text).0.path(), "a.mlng", &text))
}

fn headers<'t>(text: &'t str, prefix: &'t str) -> impl Iterator<Item = &'t str> {
    text.lines().filter_map(move |line| line.strip_prefix(prefix))
}

fn check_case(folder: &Path, file: &str, text: &str) {
    let words = |prefix| headers(text, prefix).flat_map(str::split_whitespace).collect::<Vec<_>>();
    let (expected, flags) = (words("# expect: "), words("# flags: "));
    let output =
        call(folder, &[&[file, "--no-cache", "--format", "json"], &flags[..]].concat(), "");
    let human = || call(folder, &[&[file], &flags[..]].concat(), "").stdout;
    let codes: &[i32] = match expected[0] {
        "verified" => &[0],
        "refuted" => &[1],
        "invalid" => &[2],
        "unproved" => &[3],
        "not-verified" => &[1, 3],
        "not-refuted" => &[0, 3],
        other => panic!("no such verdict: {other}"),
    };
    assert!(
        codes.contains(&output.code),
        "expected {}, got exit {}\n{}{}",
        expected[0],
        output.code,
        human(),
        output.stderr
    );

    let report = output.json();
    let mut found: Vec<&str> = items(&report["files"][0], "diagnostics")
        .map(|each| each["code"].as_str().unwrap())
        .collect();
    for unit in items(&report["files"][0], "units") {
        for example in
            items(unit, "obligations").filter_map(|obligation| obligation.get("counterexample"))
        {
            let replay =
                run(folder, file, unit["name"].as_str().unwrap(), &example["inputs"].to_string());
            assert_eq!(replay.json()["error"], example["error"], "the replay of {example}");
            found.push(example["error"].as_str().unwrap());
        }
    }
    for code in expected[1..].iter().filter(|word| **word != "warning") {
        assert!(found.contains(code), "expected {code}, got\n{}", human());
    }
    for phrase in headers(text, "# says: ") {
        assert!(human().contains(phrase), "expected \"{phrase}\" in\n{}", human());
    }
    headers(text, "# run").for_each(|line| check_run(folder, file, line));
    let is_derivation = |unit: &Json| unit["kind"] == "derivation";
    if output.code == 0 && items(&report["files"][0], "units").any(is_derivation) {
        check_derived(folder, file, text);
    }
}

/// What `derive` prints must hold the `# derives:` lines, verify on its own, and run in the same way.
fn check_derived(folder: &Path, file: &str, text: &str) {
    let derived = call(folder, &["derive", file], "");
    assert_eq!((derived.code, &*derived.stderr), (0, ""));
    let on_one_line = derived.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in headers(text, "# derives: ") {
        assert!(on_one_line.contains(phrase), "expected \"{phrase}\" in\n{}", derived.stdout);
    }
    let project = Project::single(&derived.stdout);
    let verified = project.call("a.mlng --no-infer --no-cache");
    assert_eq!(verified.code, 0, "{}{}", derived.stdout, verified.stdout);
    headers(text, "# run").for_each(|line| check_run(project.0.path(), "a.mlng", line));
}

fn run(folder: &Path, file: &str, unit: &str, inputs: &str) -> Output {
    let name: &[&str] = if unit.is_empty() { &[] } else { &["--name", unit] };
    let flags = ["--input", "-", "--format", "json", "--max-steps", "2000000"];
    call(folder, &[&["run", file], &flags[..], name].concat(), inputs)
}

fn check_run(folder: &Path, file: &str, line: &str) {
    let (unit, rest) = line.split_once(": ").unwrap();
    let (inputs, outcome) = rest.split_once(" => ").unwrap();
    let output = run(folder, file, unit.trim(), inputs);
    let state = output.json();
    if let Some(error) = outcome.strip_prefix("error ") {
        return assert_eq!((output.code, state["error"].as_str()), (1, Some(error)), "on {inputs}");
    }
    assert_eq!(output.code, 0, "on {inputs}: {state}");
    for (name, value) in serde_json::from_str::<Json>(outcome).unwrap().as_object().unwrap() {
        assert_eq!(state["variables"].get(name), Some(value), "{name} on {inputs}");
    }
}

/// Each `$ lingua-verify …` line must print what follows it.
fn check_transcript(transcript: &str) {
    for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let arguments = command
            .strip_prefix("lingua-verify ")
            .or(command.strip_prefix("cargo run --release -- "))
            .unwrap();
        let arguments: Vec<&str> =
            arguments.split(' ').map(|word| word.trim_matches('\'')).collect();
        let output = call(root(), &arguments, "");
        assert_eq!((output.stderr + &output.stdout).trim(), expected.trim(), "{command}");
    }
}
