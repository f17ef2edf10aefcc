//! Decides whether a hyphen joins a name (`award-years`) or subtracts (`hi-lo`).
//!
//! That depends on what is declared anywhere in the file and its imports, which a grammar cannot
//! know. So the declarations are found among the tokens, and each subtraction inside a word is
//! marked for the grammar by a character of the same length.

use rustc_hash::FxHashSet;

use super::sql;
use super::tokens::{Kind, Scanned, Token};
use super::words::{BUILT_IN_FUNCTIONS, RESERVED, is_reserved, normalise_name};

/// What the grammar reads as a minus sign that is never part of a name.
pub(super) const SUBTRACTION: &str = "~";

/// The names known to a file.
#[derive(Debug, Default)]
pub(crate) struct Vocabulary {
    /// The keywords, built-ins and declared names that hold a hyphen.
    hyphenated: FxHashSet<String>,
    /// Every word that stands somewhere without a hyphen.
    plain: FxHashSet<String>,
    /// The most pieces in any of `hyphenated`.
    most_pieces: usize,
}

impl Vocabulary {
    pub fn of(tokens: &[Token<'_>]) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        let built_in = RESERVED.iter().chain(BUILT_IN_FUNCTIONS).chain(&["value", "result"]);
        let plain = tokens.iter().filter(|t| t.kind == Kind::Name && !t.text.contains('-'));
        let plain = plain.map(|token| token.text).collect::<FxHashSet<_>>();
        let lingua: Vec<Token<'_>> = tokens.iter().filter(|token| !token.is_sql).copied().collect();
        let of_sql = if lingua.len() < tokens.len() { sql::HYPHENATED } else { &[] };
        for name in built_in.chain(of_sql).copied().chain(plain).chain(declared_names(&lingua)) {
            vocabulary.add(name);
        }
        vocabulary
    }

    pub fn include(&mut self, imported: &Vocabulary) {
        imported.hyphenated.iter().chain(&imported.plain).for_each(|name| self.add(name));
    }

    pub fn add(&mut self, name: &str) {
        let pieces = name.split('-').count();
        self.most_pieces = self.most_pieces.max(pieces);
        let set = if pieces > 1 { &mut self.hyphenated } else { &mut self.plain };
        set.insert(normalise_name(name));
    }

    /// The text, with [`SUBTRACTION`] for each hyphen in a word that is not part of a name.
    pub(super) fn mark_subtractions(&self, scanned: &Scanned<'_>) -> String {
        let (mut marked, tokens) = (scanned.text.to_owned(), &scanned.tokens);
        for (index, token) in tokens.iter().enumerate() {
            let must_be_name =
                matches!(before(tokens, index), "call" | "use" | "be" | "as" | "ref")
                    || text_at(tokens, index + 1) == ":=";
            if token.kind == Kind::Name
                && token.text.contains('-')
                && !must_be_name
                && !token.text.starts_with('"')
            {
                for offset in self.subtractions(token.text) {
                    let at = token.span.range().start + offset;
                    marked.replace_range(at..=at, SUBTRACTION);
                }
            }
        }
        marked
    }

    /// The offsets of the hyphens that are left when the longest names are taken from the left.
    fn subtractions(&self, word: &str) -> Vec<usize> {
        let ends: Vec<usize> =
            word.match_indices('-').map(|(at, _)| at).chain([word.len()]).collect();
        let (mut cuts, mut start, mut first) = (vec![], 0, 0);
        while first < ends.len() {
            let name = |last: usize| normalise_name(&word[start..ends[last]]);
            let mut longer = (first + 1..ends.len().min(first + self.most_pieces)).rev();
            let last = longer.find(|&last| self.hyphenated.contains(&name(last)));
            if last.is_none() && first == 0 && !self.plain.contains(&name(0)) {
                // Nothing can be subtracted from, so this is a misspelt name: report it whole.
                return vec![];
            }
            first = last.unwrap_or(first) + 1;
            start = ends[first - 1] + 1;
            cuts.push(ends[first - 1]);
        }
        cuts.pop();
        cuts
    }
}

fn text_at<'a>(tokens: &[Token<'a>], index: usize) -> &'a str {
    tokens.get(index).map_or("", |token| token.text)
}

fn before<'a>(tokens: &[Token<'a>], index: usize) -> &'a str {
    index.checked_sub(1).map_or("", |previous| tokens[previous].text)
}

/// The words that stand where the grammar expects a new name.
fn declared_names<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    let is_name = |index: usize| {
        tokens.get(index).is_some_and(|t| t.kind == Kind::Name && !is_reserved(t.text))
    };
    let mut declared = vec![];
    let mut context = Context::default();
    let mut index = 0;
    while index < tokens.len() {
        if !is_name(index) {
            context.advance(tokens, index);
            index += 1;
            continue;
        }
        let mut last = index;
        while text_at(tokens, last + 1) == "," && is_name(last + 2) {
            last += 2;
        }
        let names: Vec<&str> = (index..=last).step_by(2).map(|at| tokens[at].text).collect();
        match (before(tokens, index), text_at(tokens, last + 1)) {
            ("let" | "forall" | "exists" | "∀" | "∃", _) | ("for", "in") => {
                declared.extend(names)
            }
            ("set" | "set-type" | "set-body", "as")
            | ("proc" | "fun" | "def" | "lemma" | "claim", "(")
            | ("register", "be" | "for")
            | ("metaprogram" | "derivation" | "add-attr" | "record", _) => declared.push(names[0]),
            ("to", _) if index >= 3 && before(tokens, index - 2) == "rename" => {
                declared.push(names[0])
            }
            ("step", "pre" | ":") => {
                context.open_routines += 1;
                declared.push(names[0]);
            }
            ("at", "by") if context.in_record_expansion => declared.push(names[0]),
            ("(", "as") if before(tokens, index - 1) == "return" => {}
            ("(" | "," | "val" | "ref" | "record-type", "as") => declared.extend(names),
            // The first name here is the end of the type or the value before the comma.
            (_, "as") => declared.extend(&names[1..]),
            (opener, ":=" | "of-value") if opener == "," || names.len() > 1 => {
                declared.extend(names.last());
            }
            ("pre" | "and" | "∧" | "(", "is")
                if context.in_inputs && (names.len() > 1 || !context.is_difference(names[0])) =>
            {
                context.inputs.extend(&names);
                declared.extend(names);
            }
            _ => {}
        }
        index = last + 1;
    }
    declared
}

/// What the tokens so far say about the place that has been reached.
#[derive(Default)]
struct Context<'a> {
    open_routines: usize,
    open_brackets: usize,
    /// Whether this is a metaprogram's `pre`, where `x is T` declares `x`.
    in_inputs: bool,
    inputs: FxHashSet<&'a str>,
    /// Whether `at … by` names a new attribute.
    in_record_expansion: bool,
}

impl Context<'_> {
    fn advance(&mut self, tokens: &[Token<'_>], index: usize) {
        match tokens[index].text {
            "proc" | "fun" | "def" | "lemma" if before(tokens, index) != "end" => {
                self.open_routines += 1;
            }
            "proc" | "fun" | "endproc" | "endfun" | "enddef" | "endlemma" | "endstep" => {
                self.open_routines = self.open_routines.saturating_sub(1);
            }
            "(" | "array-type" | "list-type" if self.in_inputs => self.open_brackets += 1,
            ")" | "ee" => self.open_brackets = self.open_brackets.saturating_sub(1),
            "metaprogram" | "endderivation" => self.inputs.clear(),
            "pre" => (self.in_inputs, self.open_brackets) = (self.open_routines == 0, 0),
            ":" if self.open_brackets == 0 => self.in_inputs = false,
            "expand-record-type" => self.in_record_expansion = true,
            "change-arr" | "change-rec" => self.in_record_expansion = false,
            _ => {}
        }
    }

    /// In `pre lo, hi is integer and hi-lo is natural`, the last conjunct declares nothing.
    fn is_difference(&self, word: &str) -> bool {
        word.split('-').all(|piece| self.inputs.contains(piece) || piece.parse::<u128>().is_ok())
    }
}
