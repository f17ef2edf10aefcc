//! The formatter must keep a program's tree and its comments, and leave its own output alone,
//! wherever comments and line breaks stand.

use fastrand::Rng;
use lingua_language::check_text;

use crate::generate;

pub fn run(programs: u64) -> bool {
    let mut failures = 0;
    for seed in 0..programs {
        let plain =
            if seed % 4 == 3 { generate::sql::program(seed) } else { generate::program(seed) };
        for text in [strewn(&plain, &mut Rng::with_seed(seed)), plain] {
            if let Err(fault) = check(&text) {
                println!("seed {seed}: {fault}:\n{text}");
                failures += 1;
            }
        }
    }
    println!(
        "{programs} programs formatted, with and without comments strewn in: {failures} failures"
    );
    failures == 0
}

/// Puts comments and line breaks at random between the tokens, outside words.
fn strewn(text: &str, random: &mut Rng) -> String {
    let (mut strewn, mut in_word) = (String::from("# note 0\n"), false);
    for (position, character) in text.char_indices() {
        in_word ^= character == '\'';
        strewn.push(character);
        if !in_word && " ([,".contains(character) {
            strewn += &match random.u8(..40) {
                0 => format!("# note {position} fi '\n"),
                1 => format!("\n\n\t# note {position}  \n\n# note\n"),
                2 => "\n\n\n".into(),
                _ => String::new(),
            };
        }
    }
    strewn
}

fn comments(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line[line.find("# note")?..].trim_end())).collect()
}

fn check(text: &str) -> Result<(), &'static str> {
    let original = check_text(text);
    let formatted = original.formatted().ok_or("it is refused")?;
    let again = check_text(&formatted);
    let faults = [
        (again.items() != original.items(), "its tree changes"),
        (comments(&formatted) != comments(text), "its comments change"),
        (again.formatted().as_ref() != Some(&formatted), "formatting again changes it"),
    ];
    faults.into_iter().find(|(is_so, _)| *is_so).map_or(Ok(()), |(_, fault)| Err(fault))
}
