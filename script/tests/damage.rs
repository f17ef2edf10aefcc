//! Whatever is done to a definition, it gets diagnostics with places or an answer, and never a panic.

use std::path::Path;
use std::{fs, io};

use fastrand::Rng;
use lingua_script::{Definition, Diagnostic, Files, Source};

struct Text(String);

impl Files for Text {
    fn read(&self, _: &Path) -> io::Result<String> {
        Ok(self.0.clone())
    }
}

/// The result, or else the first error's code.
fn outcome(text: &str, inputs: &[&str]) -> String {
    let placed = |diagnostic: &Diagnostic| {
        assert!(
            !diagnostic.labels.is_empty()
                && diagnostic.labels.iter().all(|own| own
                    .source
                    .text
                    .get(own.range.clone())
                    .is_some())
        );
        diagnostic.code.to_owned()
    };
    let inputs = inputs.iter().map(|text| Source { path: "input".into(), text: (*text).into() });
    match Definition::load(Path::new("a.lds"), &Text(text.into())) {
        Err(diagnostics) => diagnostics.iter().map(placed).collect::<Vec<_>>().remove(0),
        Ok(definition) => definition
            .run(inputs.collect(), Some(3_000))
            .map_or_else(|error| placed(&error), |answer| answer.text),
    }
}

fn with_main(text: &str) -> String {
    format!("PROJECT P IMPORTS Main(main) END P MODULE Main EXPORTS main {text}")
}

/// Each check of the cases as a whole definition, with its inputs.
fn originals() -> Vec<(String, String)> {
    let mut all = vec![];
    for name in ["domains", "expressions", "grammars", "modules", "patterns"] {
        let cases =
            fs::read_to_string(format!("{}/tests/cases/{name}.cases", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        for section in cases.split("\n## ").skip(1).filter(|own| !own.contains("PROJECT")) {
            let (checks, text): (Vec<_>, Vec<_>) =
                section.lines().skip(1).partition(|line| line.contains(" => "));
            let others = text
                .iter()
                .position(|line| line.starts_with("MODULE") || line.starts_with("SYNTAX"));
            let [own, others] = <[_; 2]>::from(text.split_at(others.unwrap_or(text.len())))
                .map(|lines| lines.join("\n"));
            for (given, _) in checks.iter().filter_map(|line| line.rsplit_once(" => ")) {
                let main = given
                    .strip_prefix(">>>")
                    .map_or(String::new(), |expr| format!("DEF main = {expr}"));
                all.push((
                    with_main(&format!("{own}\n{main}\nEND Main\n{others}")),
                    given.strip_prefix("<<<").unwrap_or("").into(),
                ));
            }
        }
    }
    all
}

/// `DAMAGED_TEXTS=1000000 cargo test --release -p lingua-script --test damage` goes on for longer.
#[test]
fn damaged_definitions() {
    let count = std::env::var("DAMAGED_TEXTS").map_or(20_000, |own| own.parse().unwrap());
    let (originals, mut ran) = (originals(), 0);
    for seed in 0..count {
        let mut random = Rng::with_seed(seed);
        let (text, input) = random.choice(&originals).unwrap();
        let mut words: Vec<&str> = text.split_inclusive([' ', '(', ')', '\n', ',']).collect();
        for _ in 0..random.u8(1..3) {
            let (at, other) = (random.usize(9..words.len()), words[random.usize(9..words.len())]);
            match random.u8(..4) {
                0 => drop(words.remove(at)),
                1 => words.insert(at, other),
                _ => words[at] = other,
            }
        }
        let (text, inputs) =
            (words.concat(), input.split(" && ").filter(|own| !own.is_empty()).collect::<Vec<_>>());
        let result = std::panic::catch_unwind(|| outcome(&text, &inputs))
            .unwrap_or_else(|_| panic!("seed {seed}:\n{text}"));
        ran += u64::from(!result.starts_with(char::is_lowercase));
    }
    assert!(ran > count / 50, "only {ran} were run");
}

#[test]
fn the_deepest_expressions_are_run_and_deeper_ones_refused() {
    let shapes = [
        ("(", "1", ")"),
        ("", "1", " MULT 1"),
        ("FF -> 0, ", "1", ""),
        ("LET n = ", "1", " IN n"),
        ("(LAM x. x)(", "1", ")"),
        ("HEAD <", "1", ">"),
        ("CASE 0 / 0 -> ", "1", " END"),
    ];
    for (before, middle, after) in shapes {
        for (depth, expected) in [(300, "1"), (100_000, "syntax-error")] {
            let text = format!(
                "DEF main = {}{middle}{} END Main",
                before.repeat(depth),
                after.repeat(depth)
            );
            assert_eq!(outcome(&with_main(&text), &[]), expected, "{before}{middle}{after}");
        }
    }
}

#[test]
fn long_chains_of_definitions_and_deep_inputs_need_no_stack() {
    let chain: String =
        (0..20_000).map(|own| format!("DEF x{own} = x{} PLUS 1\n", own + 1)).collect();
    assert_eq!(
        outcome(&with_main(&format!("DEF main = x0 {chain} DEF x20000 = 0 END Main")), &[]),
        "20000"
    );
    let grammar =
        r#"DEF main(n) = n END Main SYNTAX S s ::= "x" s : s PLUS 1 | "(" s ")" : s | : 0 END S"#;
    let input = "(".repeat(50_000) + &"x".repeat(100_000) + &")".repeat(50_000);
    assert_eq!(outcome(&with_main(grammar), &[&input]), "100000");
}
