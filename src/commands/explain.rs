//! Explaining an error or a warning, from the manual's own page.

use super::Exit;
use crate::output::{Stream, complain};

const PAGE: &str = include_str!("../../docs/errors.md");

/// The comments that tell the tests what to expect of an example.
const FOR_THE_TESTS: [&str; 4] = ["# expect:", "# flags:", "# says:", "# run"];

fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    PAGE.split("\n## ").skip(1).filter_map(|section| section.split_once('\n'))
}

pub fn explain(code: Option<&str>) -> Exit {
    let Some(code) = code else {
        Stream::Output.write(&sections().map(|(code, _)| format!("{code}\n")).collect::<String>());
        return Exit::Success;
    };
    let Some((_, section)) = sections().find(|(own, _)| *own == code) else {
        let nearest = sections()
            .map(|(own, _)| own)
            .min_by_key(|own| (!own.contains(code), strsim::levenshtein(own, code)));
        complain(&format!(
            "there is no code `{code}`; the nearest is `{}`, and `explain` alone lists them",
            nearest.unwrap_or_default()
        ));
        return Exit::Invalid;
    };
    let mut text = format!("{code}\n");
    let mut in_example = false;
    for line in section
        .trim_end()
        .lines()
        .filter(|line| !FOR_THE_TESTS.iter().any(|start| line.starts_with(start)))
    {
        match line.starts_with("```") {
            true => in_example = !in_example,
            false => {
                text +=
                    &format!("{}{line}\n", if in_example && !line.is_empty() { "    " } else { "" })
            }
        }
    }
    Stream::Output.write(&text);
    Exit::Success
}
