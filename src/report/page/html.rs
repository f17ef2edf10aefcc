//! The one way in which text gets into the page.

use std::fmt::{self, Display, Formatter, Write};

/// Shows its text as text, in an element or in a quoted attribute.
pub struct Text<T>(pub T);

impl<T: Display> Display for Text<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|character| match character {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", character as u32),
            '\n' | '\t' => f.write_char(character),
            // The second kind would reorder the source as the reader sees it.
            _ if character.is_control()
                || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}') =>
            {
                write!(f, "{}", character.escape_unicode())
            }
            _ => f.write_char(character),
        })
    }
}

/// The sign of a status or a kind of finding, so that no meaning rests on colour alone.
pub fn sign(class: &str) -> char {
    match class {
        "proved" | "verified" => '✓',
        "unproved" => '?',
        "warning" => '!',
        _ => '✗',
    }
}

pub fn badge(class: &str, text: impl Display) -> String {
    format!("<span class=\"badge {class}\">{} {}</span>", sign(class), Text(text))
}
