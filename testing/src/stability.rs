//! A proof should not depend on luck: on the solver's seed, on names, or on the order of the text.

use lingua_language::FileId;
use lingua_language::program::{Program, Role};
use lingua_verifier::{Options, Status, verify};

use crate::corpus::{self, Source};
use crate::in_parallel;

pub fn run(jobs: usize) -> bool {
    let examples = corpus::verified(&["examples"]);
    let trials: Vec<(&Source, u32)> =
        examples.iter().flat_map(|example| (1..=5).map(move |seed| (example, seed))).collect();
    let passes = in_parallel(&trials, jobs, |&(example, seed)| {
        let renamed = renamed(&example.text, &example.check().expect("the example is valid"), seed);
        assert_ne!(renamed, example.text, "{} has variables", example.name());
        let program = Source { text: reordered(&renamed, seed), ..example.clone() }
            .check()
            .expect("the variant is valid");
        let mut options = Options::default();
        options.seed = seed;
        let is_verified = verify(&program, &options).status() == Status::Verified;
        if !is_verified {
            println!("{} does not verify under seed {seed}", example.name());
        }
        is_verified
    });
    let passed = passes.iter().filter(|passed| **passed).count();
    println!(
        "{} examples, 5 seeds each, renamed and reordered: {passed} of {} verified",
        examples.len(),
        passes.len()
    );
    passed == passes.len() && passed > 0
}

/// Gives each variable a name of another length, which also sorts in another order.
fn renamed(text: &str, program: &Program, seed: u32) -> String {
    let own = program.routines.iter().filter(|routine| routine.span.file == FileId::ROOT);
    let variables = own
        .flat_map(|routine| &routine.variables)
        .filter(|variable| !matches!(variable.role, Role::Result | Role::Entry));
    // A name that is an attribute too cannot be told from it here, and is left.
    let is_attribute = |name: &str| {
        text.split("record-type")
            .skip(1)
            .any(|rest| words(rest.split("tes").next().unwrap_or("")).any(|word| word == name))
    };
    let mut names: Vec<&str> = variables
        .map(|variable| variable.name.as_str())
        .filter(|name| !is_attribute(name))
        .collect();
    fastrand::Rng::with_seed(seed.into()).shuffle(&mut names);
    let rename = |piece: &str| {
        names.iter().position(|name| *name == piece).map(|position| format!("v{position}_{piece}"))
    };
    let mut pieces = words(text).peekable();
    let mut result = String::new();
    while let Some(word) = pieces.next() {
        let is_call = pieces.peek().is_some_and(|next| next.starts_with('('));
        // `hi-lo` and `k-1` are subtractions, and `add-to-arr` is not.
        let operands = word
            .split('-')
            .map(|piece| rename(piece).or(piece.parse::<u32>().ok().map(|_| piece.to_owned())));
        result += &operands
            .collect::<Option<Vec<_>>>()
            .filter(|_| !is_call)
            .map_or(word.to_owned(), |operands| operands.join("-"));
    }
    result
}

/// The text in pieces: hyphenated words, and what lies between them.
fn words(mut text: &str) -> impl Iterator<Item = &str> {
    let is_part = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
    std::iter::from_fn(move || {
        let in_word = is_part(text.chars().next()?);
        let piece;
        (piece, text) = text.split_at(text.find(|c| is_part(c) != in_word).unwrap_or(text.len()));
        Some(piece)
    })
}

/// Shuffles the top-level routines, inside a `mulproc` so that each still sees the others.
fn reordered(text: &str, seed: u32) -> String {
    let (mut before, mut routines, mut after) =
        (String::new(), Vec::<String>::new(), String::new());
    let mut closer = None;
    for line in text.split_inclusive('\n') {
        if let Some(keyword) = ["proc", "fun", "def", "lemma"]
            .into_iter()
            .find(|keyword| line.starts_with(&format!("{keyword} ")))
        {
            closer = Some(format!("end{keyword}"));
            routines.push(String::new());
        }
        match (&closer, routines.last_mut()) {
            (Some(_), Some(routine)) => *routine += line,
            _ if line.starts_with("pre ") || !after.is_empty() => after += line,
            _ => before += line,
        }
        closer = closer.filter(|closer| !line.contains(closer));
    }
    fastrand::Rng::with_seed(seed.into()).shuffle(&mut routines);
    format!("{before}mulproc\n{}endmulproc\n{after}", routines.concat())
}
