//! Runs the sections of `cases/*.cases`.
//!
//! A section is a title after `## `, some text, and checks. Text that has no `PROJECT` is the inside of
//! a module `Main`, up to any other module. Each check ends in `=> OUTCOME`:
//!
//! - `>>> EXPRESSION` defines `main` as that;
//! - `<<< INPUT` gives `main` inputs, with ` && ` between two and `¶` for a line break.
//!
//! An outcome is the result, or `error`, and then perhaps `; ` and the phrases that the diagnostics must hold.

use std::path::Path;
use std::{fs, io};

use libtest_mimic::{Arguments, Trial};
use lingua_script::{Definition, Diagnostic, Files, Source};

struct Text(String);

impl Files for Text {
    fn read(&self, _: &Path) -> io::Result<String> {
        Ok(self.0.clone())
    }
}

fn main() {
    let mut trials = vec![];
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap() {
        for section in fs::read_to_string(entry.unwrap().path()).unwrap().split("\n## ").skip(1) {
            let (title, rest) = section.split_once('\n').unwrap();
            let (checks, text): (Vec<_>, Vec<_>) =
                rest.lines().partition(|line| line.starts_with(">>>") || line.starts_with("<<<"));
            assert!(!checks.is_empty(), "{title} checks nothing");
            for line in checks {
                let (text, line) = (text.join("\n"), line.to_owned());
                trials.push(Trial::test(format!("{title}: {line}"), move || {
                    Ok(check(&text, &line)?)
                }));
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn whole(text: &str, main: &str) -> String {
    if text.contains("PROJECT") {
        return text.into();
    }
    let text = format!("\n{text}");
    let (own, others) = text.split_at(
        ["\nMODULE", "\nSYNTAX"]
            .iter()
            .filter_map(|word| text.find(word))
            .min()
            .unwrap_or(text.len()),
    );
    format!(
        "PROJECT Test IMPORTS Main(main) END Test\nMODULE Main EXPORTS main {own}\n{main}\nEND Main{others}"
    )
}

/// As `code: message`, and then `«text» remark` for each place.
fn said(diagnostic: &Diagnostic) -> String {
    let places = diagnostic.labels.iter().map(|own| {
        format!(" «{}» {}", &own.source.text[own.range.clone()], own.text.as_deref().unwrap_or(""))
    });
    format!(
        "{}: {}{} {}\n",
        diagnostic.code,
        diagnostic.message,
        places.collect::<String>(),
        diagnostic.hint.as_deref().unwrap_or("")
    )
}

fn check(text: &str, line: &str) -> Result<(), String> {
    let (given, expected) = line[3..].rsplit_once(" => ").unwrap();
    let (main, inputs) = match line.starts_with(">>>") {
        true => (format!("DEF main = {given}"), vec![]),
        false => (String::new(), given.split(" && ").filter(|_| !given.is_empty()).collect()),
    };
    let inputs = inputs
        .iter()
        .map(|own| Source { path: "input".into(), text: own.trim().replace('¶', "\n") });
    let (result, diagnostics) =
        match Definition::load(Path::new("test.lds"), &Text(whole(text, &main))) {
            Err(diagnostics) => ("error".into(), diagnostics),
            Ok(definition) => match definition.run(inputs.collect(), Some(20_000_000)) {
                Ok(answer) => (
                    answer.text,
                    definition.warnings().iter().cloned().chain(answer.undefined).collect(),
                ),
                Err(diagnostic) => ("error".into(), vec![diagnostic]),
            },
        };
    let (messages, mut expected) =
        (diagnostics.iter().map(said).collect::<String>(), expected.split("; "));
    let is_silent =
        expected.clone().count() > 1 || diagnostics.iter().all(|own| own.code == "undefined");
    let is_right =
        expected.next() == Some(&result) && expected.all(|phrase| messages.contains(phrase));
    if is_right && is_silent { Ok(()) } else { Err(format!("it gives {result}\n{messages}")) }
}
