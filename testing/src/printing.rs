//! What is printed must parse to the tree that it was printed from.

use lingua_language::syntax::tree::Declaration;
use lingua_language::{Checked, check_text};

use crate::{corpus, generate};

pub fn run(programs: u64) -> bool {
    let written = corpus::verified(&["examples", "tests/cases/core", "tests/cases/language"]);
    let texts =
        written.into_iter().map(|source| source.text).filter(|text| !text.contains("import '"));
    let mut count = 0;
    let mut has_passed = true;
    for text in texts.chain((0..programs).map(generate::program)) {
        let original = check_text(&text);
        let printed = printed(&original);
        count += 1;
        if check_text(&printed).items() != original.items() {
            println!("this:\n{text}\nis printed as:\n{printed}");
            has_passed = false;
        }
    }
    println!("{count} programs printed and parsed again");
    has_passed
}

fn printed(checked: &Checked) -> String {
    assert!(!checked.items().is_empty(), "the program parses");
    checked.items().iter().map(Declaration::to_string).collect::<Vec<_>>().join("\n")
}
