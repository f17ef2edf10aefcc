//! Lingua's characters in Z3's strings.
//!
//! Z3's alphabet ends at U+2FFFF and holds the surrogates, which are no characters. So characters
//! are renumbered, in order, to close the surrogates' gap. The few beyond the alphabet are given
//! numbers near its end as they turn up, which keeps them distinct but not in order.

use indexmap::IndexSet;

const GAP_START: u32 = 0xD800;
const GAP_SIZE: u32 = 0x800;

/// The numbers from here on are given out. Half of what is left stays free for inputs.
const FIRST_SPARE: u32 = 0x2F800;
const SPARES: usize = 0x400;

#[derive(Default)]
pub(crate) struct Alphabet {
    beyond: IndexSet<char>,
}

impl Alphabet {
    /// An SMT-LIB string literal in which everything but letters and digits is escaped.
    pub fn quote(&mut self, text: &str) -> String {
        let mut literal = String::from('"');
        for character in text.chars() {
            if character.is_ascii_alphanumeric() {
                literal.push(character);
            } else {
                literal += &format!("\\u{{{:x}}}", self.number(character));
            }
        }
        literal + "\""
    }

    fn number(&mut self, character: char) -> u32 {
        match character as u32 {
            code @ ..GAP_START => code,
            code if code - GAP_SIZE < FIRST_SPARE => code - GAP_SIZE,
            _ => FIRST_SPARE + self.beyond.insert_full(character).0 as u32,
        }
    }

    /// Whether what Z3 proves about the quoted texts holds of Lingua's.
    pub fn is_faithful(&self, compares_order: bool) -> bool {
        self.beyond.is_empty() || !compares_order && self.beyond.len() <= SPARES
    }

    /// The character that Z3 means by a number.
    pub fn character(&self, number: u32) -> Option<char> {
        let given_out =
            number.checked_sub(FIRST_SPARE).and_then(|index| self.beyond.get_index(index as usize));
        given_out
            .copied()
            .or_else(|| char::from_u32(if number < GAP_START { number } else { number + GAP_SIZE }))
    }
}
