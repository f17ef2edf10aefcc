//! Runs random programs in the interpreter, and by Lingua's semantic clauses in SCRIPT.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::{fs, io};

use lingua_language::interpreter::{self, Options};
use lingua_language::program::Role;
use lingua_language::{ErrorKind, Value, check_text};
use lingua_script::{Definition, Files, Source};

use crate::{generate, in_parallel};

const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/script/lingua/lingua.lds");

/// Far more calls than a random program takes.
const MAX_STEPS: u64 = 50_000_000;

/// A few programs glue a word to itself until memory runs out, which the semantics knows nothing of.
const MAX_SIZE: usize = 1_000_000;

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<String> {
        fs::read_to_string(path)
    }
}

pub fn run(seeds: Range<u64>, jobs: usize) -> bool {
    let definition = Definition::load(Path::new(PROJECT), &Disk).expect("the definition is sound");
    let outcomes = in_parallel(&seeds.collect::<Vec<_>>(), jobs, |&seed| {
        let text = generate::closed_program(seed);
        compare(&definition, &text).inspect_err(|what| println!("seed {seed}: {what}\n{text}\n"))
    });
    let mut tally: BTreeMap<&str, usize> = BTreeMap::new();
    outcomes
        .iter()
        .for_each(|own| *tally.entry(*own.as_ref().unwrap_or(&"disagreements")).or_default() += 1);
    println!("{} programs: {tally:?}", outcomes.len());
    // A test in which most programs stop early, or are refused, would show little.
    !tally.contains_key("disagreements")
        && tally.get("OK") > Some(&(outcomes.len() / 4))
        && tally.len() >= 9
}

/// How the program ends, if both say the same.
fn compare(definition: &Definition, text: &str) -> Result<&'static str, String> {
    let Some(program) = check_text(text).program else { return Ok("refused by the checker") };
    let (main, mut options) =
        (program.find("main").ok_or("there is no metaprogram")?, Options::default());
    (options.checks, options.max_size) = (false, MAX_SIZE);
    let run = interpreter::run(&program, main, &[], &options).map_err(|error| error.to_string())?;
    let register = run.failure.map_or("OK", |failure| failure.kind.name());
    if register == ErrorKind::OutOfResources.name() {
        return Ok("too large to compare");
    }
    let is_real = |name: &str| {
        program[main].variables.iter().any(|own| own.name == name && own.role != Role::Ghost)
    };
    let variables = run.variables.iter().filter(|(name, _)| is_real(name));
    let variables = variables
        .map(|(name, value)| pair(name, value.as_ref().map_or("[\"no value\"]".into(), written)));
    let expected = format!("({register:?}, {})", list(variables));
    let input = Source { path: "program.lng".into(), text: text.into() };
    let answer = definition
        .run(vec![input], Some(MAX_STEPS))
        .map_err(|error| format!("{} at {:?}", error.message, error.labels[0].range))?;
    if answer.text == expected {
        Ok(register)
    } else {
        Err(format!("\nthe interpreter: {expected}\nthe definition:  {}", answer.text))
    }
}

fn pair(name: &str, value: String) -> String {
    format!("({name:?}, {value})")
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("<{}>", items.collect::<Vec<_>>().join(", "))
}

/// As the definition's report has it.
fn written(value: &Value) -> String {
    match value {
        Value::Boolean(truth) => if *truth { "TT" } else { "FF" }.into(),
        Value::Number(number) if number.is_whole() => number.to_string(),
        Value::Number(number) => format!("[{}]", number.to_string().replace('/', " \"/\" ")),
        Value::Word(text) => format!("{text:?}"),
        Value::List(items) | Value::Array(items) => list(items.iter().map(written)),
        Value::Record(fields) => {
            list(fields.iter().map(|(name, value)| pair(name, written(value))))
        }
    }
}
