//! Finds values under which a problem's goal fails.
//!
//! They satisfy only the lemmas that were added, so they are a suggestion, to be confirmed by a run.

use lingua_logic::{Op, Ratio, Sort, Term};

use crate::context::Scope;
use crate::lemmas::{Depth, saturate};
use crate::smtlib::Script;
use crate::solver::{Session, Verdict};
use crate::strategy::{Tactic, script};
use crate::{Problem, Prover};

/// The longest sequence or text that is read from a model.
const MAX_LENGTH: i64 = 20_000;

/// The thousandths of the budget that one search may use.
const SHARE: u32 = 30;

/// A value in a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Constant {
    Bool(bool),
    Number(Ratio),
    Text(String),
    Sequence(Vec<Constant>),
    Tuple(Vec<Constant>),
}

/// Which models to look among.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Smallness {
    /// Those whose opaque sequences have at most this length. Every index is then spelt out, which
    /// makes quantifiers over sequences, sums and permutations exact.
    Lengths(usize),
    /// All of them.
    Any,
}

impl Prover {
    /// The values of `watched` in a model of the assumptions in which the goal is false.
    /// A value is missing if it is irrational or too long.
    pub fn find_model<'t>(
        &self,
        problem: &Problem<'t, '_>,
        smallness: Smallness,
        watched: &[Term<'t>],
    ) -> Option<Vec<Option<Constant>>> {
        let depth = match smallness {
            Smallness::Lengths(most) => Depth::Exhaustive(most),
            Smallness::Any => Depth::Shallow,
        };
        let mut saturated = saturate(problem, depth)?;
        for term in watched {
            term.walk(|part| {
                saturated
                    .propositions
                    .extend(Some(part).filter(|part| matches!(part.op(), Op::Forall(_))));
                !matches!(part.op(), Op::Forall(_))
            });
        }
        // Z3 counts rows by trying each way to choose them.
        let share = match smallness {
            Smallness::Lengths(most) if saturated.sums_rows => SHARE * (most as u32 / 2).max(1),
            _ => SHARE,
        };
        // A fresh context makes the model depend on this query alone.
        let mut reader = Reader {
            session: Session::open(self.time(share)),
            script: script(&saturated, Tactic::Standard),
        };
        reader.script.find_shared(watched.iter().copied());
        watched.iter().for_each(|&term| reader.declare(term));
        let check = self.check_command(Tactic::Standard, self.budget(share), &reader.session);
        let (verdict, _) =
            reader.session.check(Scope::Fresh, &(reader.script.take_commands() + &check));
        (verdict == Verdict::Satisfiable)
            .then(|| watched.iter().map(|&term| reader.value(term)).collect())
    }
}

struct Reader<'t> {
    session: Session,
    script: Script<'t>,
}

impl<'t> Reader<'t> {
    /// Declares what reading the term will need.
    fn declare(&mut self, term: Term<'t>) {
        match term.sort() {
            Sort::Sequence(_) => {
                self.declare(term.length());
                self.declare(term.at(term.terms().fresh("index", Sort::Int)));
            }
            Sort::Tuple(_) => term.fields().into_iter().for_each(|field| self.declare(field)),
            _ => {
                self.script.find_shared([term].into_iter());
                self.script.term(term);
            }
        }
    }

    fn value(&mut self, term: Term<'t>) -> Option<Constant> {
        Some(match term.sort() {
            Sort::Sequence(_) => {
                let elements = (1..=self.length(term)?)
                    .map(|index| self.value(term.at(term.terms().int(index))));
                Constant::Sequence(elements.collect::<Option<_>>()?)
            }
            Sort::Tuple(_) => Constant::Tuple(
                term.fields().into_iter().map(|field| self.value(field)).collect::<Option<_>>()?,
            ),
            Sort::Text => {
                // Read by character codes, since Z3 prints a backslash and an escape alike.
                let (length, text) = (self.length(term)?, self.text(term));
                let characters = (0..length).map(|index| {
                    let code = self.evaluate(&format!("(str.to_code (str.at {text} {index}))"))?;
                    self.script.alphabet.character(code.parse().ok()?)
                });
                Constant::Text(characters.collect::<Option<_>>()?)
            }
            sort => {
                let text = self.text(term);
                let reply = self.evaluate(&text)?;
                if matches!(sort, Sort::Int | Sort::Real) {
                    Constant::Number(number(&reply)?)
                } else {
                    Constant::Bool(reply.parse().ok()?)
                }
            }
        })
    }

    fn length(&mut self, term: Term<'t>) -> Option<i64> {
        let Constant::Number(length) = self.value(term.length())? else { return None };
        term.terms().number(length).as_i64().filter(|length| *length <= MAX_LENGTH)
    }

    fn text(&mut self, term: Term<'t>) -> String {
        self.script.find_shared([term].into_iter());
        self.script.term(term)
    }

    fn evaluate(&mut self, text: &str) -> Option<String> {
        let reply = self
            .session
            .send(
                Scope::Same,
                &format!("{}(eval {text} :completion true)", self.script.take_commands()),
            )
            .ok()?;
        Some(reply.trim().to_owned()).filter(|reply| !reply.starts_with("(error"))
    }
}

/// Reads `3`, `(- 3.0)` or `(- (/ 1.0 3.0))`.
fn number(reply: &str) -> Option<Ratio> {
    let words: Vec<&str> = reply
        .split(|c: char| c.is_whitespace() || c == '(' || c == ')')
        .filter(|word| !word.is_empty())
        .collect();
    let whole = |word: &str| word.trim_end_matches(".0").parse::<Ratio>().ok();
    let magnitude = match words.iter().filter(|word| **word != "-").collect::<Vec<_>>()[..] {
        [only] => whole(only)?,
        [&"/", above, below] => whole(above)? / whole(below).filter(|below| !below.is_zero())?,
        _ => return None,
    };
    Some(if words.contains(&"-") { -magnitude } else { magnitude })
}
