//! The scanner and the parser of the defined language. Both work by [`earley`]: one on characters, and
//! one on tokens.

mod earley;
mod scanner;

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::code::{Code, Variable};
use crate::diagnostic::{Fault, Span, one_of, shortened};
use crate::syntax::quoted;
use crate::syntax::tree::Member;
use earley::{Chart, Grammar, Lookahead, Obstacle, PhraseId, Step};
pub use earley::{Rule, Symbol};
use scanner::Scanner;

/// A set of characters, or of tokens.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Terminal {
    pub members: Vec<Member>,
    pub is_complement: bool,
    pub units: Vec<usize>,
}

impl Terminal {
    pub fn of(members: Vec<Member>) -> Terminal {
        Terminal { members, is_complement: false, units: vec![] }
    }

    fn has(&self, text: &str, unit: Option<usize>) -> bool {
        let is_it = |member: &Member| match member {
            Member::Text(own) => **own == *text,
            Member::Interval(first, last) => {
                text.parse().is_ok_and(|own| (first..=last).contains(&&own))
            }
        };
        unit.is_some_and(|own| self.units.contains(&own))
            || (unit.is_none() && self.members.iter().any(is_it)) != self.is_complement
    }
}

/// How a rule's value comes from those of its symbols.
#[derive(Clone, Debug)]
pub enum Action {
    /// With the symbols at these positions bound to these variables.
    Evaluate(Vec<(usize, Variable)>, Code),
    /// The list of them.
    List,
    /// The first, with the last appended.
    Append,
    /// The only one.
    Pass,
    /// The text that it covers.
    Text,
}

pub struct Meaning {
    /// The name of the nonterminal.
    pub title: String,
    pub span: Span,
    pub action: Action,
}

/// `SYNTAX` or `LEXIS`.
pub struct Section {
    grammar: Grammar,
    terminals: Vec<Terminal>,
    /// One for each rule.
    pub meanings: Vec<Meaning>,
    have_text: Vec<bool>,
}

impl Section {
    pub fn new(
        rules: Vec<Rule>,
        nonterminals: usize,
        terminals: Vec<Terminal>,
        meanings: Vec<Meaning>,
    ) -> Section {
        let have_text = earley::closure(&rules, nonterminals, true);
        Section {
            grammar: Grammar::new(rules, nonterminals, terminals.len()),
            terminals,
            meanings,
            have_text,
        }
    }

    pub fn is_barren(&self, nonterminal: usize) -> bool {
        !self.have_text[nonterminal]
    }

    /// The terminals that a text is. The end of the input is the empty text.
    fn classify(&self, text: &str, unit: Option<usize>) -> Lookahead {
        let mut set = Lookahead::with_capacity(self.grammar.end() + 1);
        set.extend(
            (0..self.terminals.len())
                .filter(|&own| !text.is_empty() && self.terminals[own].has(text, unit)),
        );
        set.set(self.grammar.end(), text.is_empty());
        set
    }

    /// `place` gives the place of a range of tokens.
    fn tree(
        &self,
        chart: &Chart<'_>,
        phrase: PhraseId,
        place: &dyn Fn(Range<usize>) -> Span,
    ) -> Result<Vec<Step>, Fault> {
        let (tokens, readings) = match chart.tree(phrase) {
            Ok(steps) => return Ok(steps),
            Err(Obstacle::TooLarge) => return Err(too_large(place(0..0))),
            Err(Obstacle::Ambiguity { tokens, readings }) => (tokens, readings),
        };
        let [one, other] = readings.each_ref().map(|(rule, _)| &self.meanings[*rule]);
        let fault = Fault::new(
            "ambiguous-input",
            place(tokens),
            format!("the grammar reads this `{}` in more than one way", one.title),
        );
        let [first, second] = readings.each_ref().map(|(_, part)| place(part.clone()));
        Err(match readings[0].0 == readings[1].0 {
            true => fault
                .label(first, "this may be one part")
                .label(second, "and so may this")
                .label(one.span, "of this alternative"),
            false => {
                fault.label(one.span, "by this alternative").label(other.span, "and by this one")
            }
        })
    }

    fn reduction(&self, rule: usize, span: Span) -> Instruction<'_> {
        Instruction::Reduce {
            action: &self.meanings[rule].action,
            count: self.grammar.rules[rule].right.len(),
            span,
        }
    }
}

fn too_large(span: Span) -> Fault {
    Fault::new("out-of-resources", span, "this input takes too much work to parse")
        .hint("the grammar may be highly ambiguous")
}

pub struct Unit {
    pub nonterminal: usize,
    pub title: String,
    pub is_skipped: bool,
}

pub struct Language {
    syntax: Section,
    lexis: Section,
    units: Vec<Unit>,
    /// The nonterminal of each unit.
    starts: Vec<usize>,
}

/// A step in building a program's value on a stack.
pub enum Instruction<'l> {
    Text(Span),
    /// Replaces so many values by one.
    Reduce {
        action: &'l Action,
        count: usize,
        span: Span,
    },
}

impl Language {
    /// The first nonterminal of `syntax` is the start.
    pub fn new(syntax: Section, lexis: Section, units: Vec<Unit>) -> Language {
        Language {
            syntax,
            lexis,
            starts: units.iter().map(|unit| unit.nonterminal).collect(),
            units,
        }
    }

    pub fn parse(&self, file: usize, text: &str) -> Result<Vec<Instruction<'_>>, Fault> {
        let (mut scanner, mut chart) =
            (Scanner::new(self, file, text), Chart::new(&self.syntax.grammar, &[0]));
        let (mut tokens, mut classes) = (vec![], FxHashMap::default());
        let whole = loop {
            let token = scanner.next()?;
            let (own, span) = (&text[token.span.range()], token.span);
            let goes_on = chart.advance(
                classes
                    .entry((own, token.unit))
                    .or_insert_with(|| self.syntax.classify(own, token.unit)),
            );
            tokens.push(token);
            match chart.whole(0).filter(|_| own.is_empty()) {
                _ if chart.is_too_large() => return Err(too_large(span)),
                Some(whole) => break whole,
                None if !goes_on => return Err(self.unexpected(&chart.expected(), own, span)),
                None => {}
            }
        };
        let spans: Vec<Span> = tokens.iter().map(|own| own.span).collect();
        let place = |range: Range<usize>| match spans[range.start] {
            first if range.is_empty() => Span { end: first.start, ..first },
            first => first.to(spans[range.end - 1]),
        };
        let mut instructions = vec![];
        for step in self.syntax.tree(&chart, whole, &place)? {
            match step {
                Step::Reduce { rule, tokens } => {
                    instructions.push(self.syntax.reduction(rule, place(tokens)))
                }
                Step::Shift { terminal, position }
                    if tokens[position].unit.is_some()
                        && !self.syntax.terminals[terminal].is_complement =>
                {
                    instructions.append(&mut tokens[position].value)
                }
                Step::Shift { position, .. } => {
                    instructions.push(Instruction::Text(spans[position]))
                }
            }
        }
        Ok(instructions)
    }

    fn unexpected(&self, expected: &Lookahead, found: &str, span: Span) -> Fault {
        const END: &str = "the end of the input";
        let describe = |terminal: &Terminal| {
            let members = terminal.members.iter().map(|member| match member {
                Member::Text(text) => quoted(text),
                Member::Interval(first, last) => {
                    format!("{} .. {}", quoted(&first.to_string()), quoted(&last.to_string()))
                }
            });
            let all: Vec<String> = terminal
                .units
                .iter()
                .map(|&own| self.units[own].title.clone())
                .chain(members)
                .collect();
            if terminal.is_complement {
                vec![format!("anything but {}", one_of(&all))]
            } else {
                all
            }
        };
        let choices = expected
            .ones()
            .flat_map(|own| self.syntax.terminals.get(own).map_or(vec![END.into()], describe));
        let choices: Vec<String> = choices.collect::<indexmap::IndexSet<_>>().into_iter().collect();
        let shown = if found.is_empty() { END.into() } else { quoted(&shortened(found)) };
        let words = choices
            .iter()
            .map(|own| own.trim_matches('"'))
            .filter(|own| own.len() > 2 && found.len() > 2);
        Fault::syntax(span, format!("expected {}, found {shown}", one_of(&choices)))
            .suggest(found, words)
    }
}
