//! Damages programs at random. The parser and the checker must answer each with a program or with
//! errors that have places, and whatever they accept must print, run and yield obligations.

use std::ops::Range;
use std::panic::catch_unwind;
use std::path::PathBuf;
use std::{fs, io};

use fastrand::Rng;
use lingua_language::{Files, check_file};
use lingua_logic::Terms;
use lingua_vcgen::{Generator, Method};

use crate::{corpus, generate, in_parallel, inputs};

/// Pieces that no valid program would supply.
const ODDITIES: [&[u8]; 14] = [
    b"'",
    b"\0",
    b"\xFF",
    b"\xE2\x80",
    b"-",
    b"~",
    b"#",
    b"\r",
    b".",
    b"list []",
    b"top(list [])",
    "\u{2019}".as_bytes(),
    "e\u{301}".as_bytes(),
    "\u{FEFF}".as_bytes(),
];

struct Text(Vec<u8>);

impl Files for Text {
    fn read(&self, path: &std::path::Path) -> io::Result<Vec<u8>> {
        if path.as_os_str().is_empty() {
            Ok(self.0.clone())
        } else {
            Err(io::ErrorKind::NotFound.into())
        }
    }
}

pub fn run(seeds: Range<u64>, jobs: usize) -> bool {
    let written = corpus::verified(&[
        "examples",
        "examples/derivations",
        "examples/sql",
        "tests/cases/core",
        "tests/cases/language",
    ]);
    let mut originals: Vec<String> = written.into_iter().map(|source| source.text).collect();
    for name in ["derivations", "static-errors", "proofs", "running", "sql-proofs", "sql-language"]
    {
        let cases = fs::read_to_string(format!(
            "{}/../tests/cases/{name}.cases",
            env!("CARGO_MANIFEST_DIR")
        ));
        originals.extend(
            cases.expect("a file of the repository").split("\n## ").map(|case| format!("# {case}")),
        );
    }
    originals.extend((0..50).map(generate::program));
    let originals: Vec<Vec<&[u8]>> =
        originals.iter().map(|text| pieces(text)).filter(|all| !all.is_empty()).collect();
    let outcomes = in_parallel(&seeds.collect::<Vec<_>>(), jobs, |&seed| {
        let text = damaged(&originals, &mut Rng::with_seed(seed));
        let outcome = catch_unwind(|| examine(&text, seed)).ok();
        if outcome.is_none() {
            println!("seed {seed} panics:\n{}", String::from_utf8_lossy(&text));
        }
        outcome
    });
    let count =
        |wanted: Option<bool>| outcomes.iter().filter(|outcome| **outcome == wanted).count();
    println!(
        "{} texts: {} valid, {} invalid, {} panics",
        outcomes.len(),
        count(Some(true)),
        count(Some(false)),
        count(None)
    );
    count(None) == 0 && count(Some(true)) > 0 && count(Some(false)) > 0
}

/// The words and signs outside comments, each with the space after it.
fn pieces(text: &str) -> Vec<&[u8]> {
    let code = text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with('#'));
    let holds_together = |a: &u8, b: &u8| {
        let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'-' || !byte.is_ascii();
        b.is_ascii_whitespace()
            || in_word(a) && in_word(b)
            || *b == b'=' && !a.is_ascii_whitespace()
    };
    code.flat_map(|line| line.as_bytes().chunk_by(holds_together)).collect()
}

fn damaged(originals: &[Vec<&[u8]>], random: &mut Rng) -> Vec<u8> {
    let mut text = originals[random.usize(..originals.len())].clone();
    for _ in 0..[1, 1, 1, 2, 3, 8][random.usize(..6)] {
        let donor = if random.bool() {
            text.clone()
        } else {
            originals[random.usize(..originals.len())].clone()
        };
        let [place, taken] = [text.len(), donor.len()].map(|length| {
            let start = random.usize(..=length);
            start..length.min(start + [0, 1, 1, 1, 2, 3, 9][random.usize(..7)])
        });
        // A piece of the same kind often leaves the text well formed, and so reaches the checker.
        let is_alike = |piece: &&&[u8]| {
            text.get(place.start).is_some_and(|old| {
                old[0].is_ascii_alphanumeric() == piece[0].is_ascii_alphanumeric()
                    && old.len().abs_diff(piece.len()) <= 1
            })
        };
        match (random.u8(..10), donor[taken.start..].iter().find(is_alike)) {
            (0, _) => drop(text.splice(place, [ODDITIES[random.usize(..ODDITIES.len())]])),
            (1..6, Some(alike)) => text[place.start] = alike,
            _ => drop(text.splice(place, donor[taken].iter().copied())),
        }
    }
    text.concat()
}

/// Whether the text is valid.
fn examine(text: &[u8], seed: u64) -> bool {
    let checked = check_file(&PathBuf::new(), &Text(text.to_vec()));
    assert_eq!(checked.program.is_none(), !checked.diagnostics.is_empty());
    for diagnostic in &checked.diagnostics {
        for span in diagnostic.labels.iter().map(|(span, _)| *span).chain([diagnostic.span]) {
            assert!(
                checked.sources.position(span).line > 0
                    && checked.sources.text(span).len() <= 4 * text.len()
            );
        }
    }
    checked.items().iter().for_each(|item| assert!(!item.to_string().is_empty()));
    let Some(program) = checked.program else { return false };
    let generator = Generator::new(&program, false);
    for unit in program.ids().filter(|&id| program[id].derivation.is_none()) {
        inputs::try_run(&program, unit, &mut Rng::with_seed(seed), 3);
        generator.generate(&Terms::default(), unit, Method::Modular);
    }
    true
}
