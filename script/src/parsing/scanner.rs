//! Cuts a text into tokens: the longest wins, then a terminal of `SYNTAX`, then the earliest `UNIT`.
//! White space that begins no token is skipped.

use rustc_hash::FxHashMap;

use super::earley::{Chart, Lookahead, PhraseId, Step};
use super::{Instruction, Language, too_large};
use crate::diagnostic::{Fault, Span};
use crate::syntax::tree::Member;

pub struct Token<'l> {
    /// Empty at the end of the text.
    pub span: Span,
    pub unit: Option<usize>,
    /// What builds a unit's value.
    pub value: Vec<Instruction<'l>>,
}

pub struct Scanner<'l, 's> {
    language: &'l Language,
    file: usize,
    text: &'s str,
    at: usize,

    /// By their first characters, the terminals of `SYNTAX` that may begin there.
    literals: FxHashMap<char, Vec<&'l Member>>,
    classes: FxHashMap<&'s str, Lookahead>,
}

impl<'l, 's> Scanner<'l, 's> {
    pub fn new(language: &'l Language, file: usize, text: &'s str) -> Scanner<'l, 's> {
        Scanner {
            language,
            file,
            text,
            at: 0,
            literals: FxHashMap::default(),
            classes: FxHashMap::default(),
        }
    }

    /// A character that begins no token is one by itself, so that the parser can say what it expected.
    pub fn next(&mut self) -> Result<Token<'l>, Fault> {
        let after_last = self.at;
        while let Some(first) = self.text[self.at..].chars().next() {
            let (start, literal) = (self.at, self.literal_length(first));
            let unit = self.unit(literal)?;
            self.at = unit
                .as_ref()
                .map_or(start + literal.max(first.len_utf8()), |own| own.span.range().end);
            match unit {
                Some(Token { unit: Some(own), .. }) if self.language.units[own].is_skipped => {}
                Some(token) => return Ok(token),
                None if literal == 0 && first.is_whitespace() => {}
                None => {
                    return Ok(Token {
                        span: Span::new(self.file, start..self.at),
                        unit: None,
                        value: vec![],
                    });
                }
            }
        }
        Ok(Token { span: Span::new(self.file, after_last..after_last), unit: None, value: vec![] })
    }

    fn literal_length(&mut self, first: char) -> usize {
        let may_begin = |member: &&Member| match member {
            Member::Text(text) => text.starts_with(first),
            Member::Interval(least, greatest) => (*least..=*greatest).contains(&first),
        };
        let all = || {
            self.language
                .syntax
                .terminals
                .iter()
                .flat_map(|own| &own.members)
                .filter(may_begin)
                .collect()
        };
        let length = |member: &&Member| match member {
            Member::Text(text) => self.text[self.at..].starts_with(&**text).then_some(text.len()),
            Member::Interval(..) => Some(first.len_utf8()),
        };
        self.literals.entry(first).or_insert_with(all).iter().filter_map(length).max().unwrap_or(0)
    }

    /// The longest unit here, if it is longer than `to_beat`.
    fn unit(&mut self, to_beat: usize) -> Result<Option<Token<'l>>, Fault> {
        let lexis = &self.language.lexis;
        // Mostly a token ends where no unit can go on. Looking for its end at each character costs more.
        let mut scan = self.scan(false)?;
        if scan.longest.is_none() && scan.offsets.len() > 2 {
            scan = self.scan(true)?;
        }
        let Scan { chart, offsets, longest } = scan;
        let Some((unit, phrase, end)) = longest.filter(|(.., end)| end - self.at > to_beat) else {
            return Ok(None);
        };
        let place = |range: std::ops::Range<usize>| {
            Span::new(self.file, offsets[range.start]..offsets[range.end])
        };
        let steps = if self.language.units[unit].is_skipped {
            vec![]
        } else {
            lexis.tree(&chart, phrase, &place)?
        };
        let value = steps.into_iter().map(|step| match step {
            Step::Shift { position, .. } => Instruction::Text(place(position..position + 1)),
            Step::Reduce { rule, tokens } => lexis.reduction(rule, place(tokens)),
        });
        Ok(Some(Token {
            span: Span::new(self.file, self.at..end),
            unit: Some(unit),
            value: value.collect(),
        }))
    }

    fn scan(&mut self, may_end_anywhere: bool) -> Result<Scan<'l>, Fault> {
        let (Language { lexis, starts, .. }, text) = (self.language, self.text);
        let mut scan =
            Scan { chart: Chart::new(&lexis.grammar, starts), offsets: vec![], longest: None };
        let mut offset = self.at;
        loop {
            scan.offsets.push(offset);
            let character =
                &text[offset..offset + text[offset..].chars().next().map_or(0, char::len_utf8)];
            let class =
                self.classes.entry(character).or_insert_with(|| lexis.classify(character, None));
            class.set(lexis.grammar.end(), may_end_anywhere);
            let goes_on = scan.chart.advance(class);
            if !goes_on && offset > self.at {
                scan.chart.offer_instead(&lexis.classify("", None));
            }
            if may_end_anywhere || !goes_on {
                let found = starts
                    .iter()
                    .enumerate()
                    .find_map(|(unit, start)| Some((unit, scan.chart.whole(*start)?, offset)));
                scan.longest = found.or(scan.longest);
            }
            if scan.chart.is_too_large() {
                return Err(too_large(Span::new(self.file, self.at..self.at)));
            } else if !goes_on {
                return Ok(scan);
            }
            offset += character.len();
        }
    }
}

struct Scan<'l> {
    chart: Chart<'l>,
    /// Where each character that was read starts.
    offsets: Vec<usize>,
    /// The unit, its phrase, and its end.
    longest: Option<(usize, PhraseId, usize)>,
}
