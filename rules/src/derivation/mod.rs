//! Carries out a derivation that is written in a file, by applying the kernel's rules.
//!
//! A step that is refused becomes a hole, so that the other steps are still checked.

mod construction;
mod goals;
mod sketch;
mod transformations;

use lingua_language::Span;
use lingua_language::syntax::tree::{Development, Expr, Name};

use crate::kernel::{Cause, Correct, Refusal, Theory, Triple};

/// What became of a derivation.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The metaprogram, if no rule was refused and no hole is left.
    pub correct: Option<Correct>,
    /// The steps of the metaprogram as far as they go, holes included.
    pub proof: Option<Triple>,
    /// Each rule that applied.
    pub applied: Vec<(Place, Triple)>,
    /// Those of them that are transformations.
    pub transformations: Vec<(Place, Triple)>,
    /// Each rule that did not apply.
    pub refused: Vec<(Place, Refusal)>,
    /// The holes.
    pub holes: Vec<(Place, Hole)>,
}

/// Where in a derivation a rule is used.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Place {
    /// The text that asks for it.
    pub span: Span,
    /// The innermost step around that text.
    pub step: Option<Name>,
}

/// What a program that is still to be written must do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hole {
    /// What it may rely on.
    pub pre: Vec<Expr>,
    /// What it must make true.
    pub post: Vec<Expr>,
    /// The variables that it may change.
    pub changes: Vec<Name>,
    /// The `decreases` of the innermost loop around it.
    pub decreases: Vec<Expr>,
}

/// Whether the conditions between steps are written into the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seams {
    /// Only what was written as `asr`.
    Hidden,
    /// Also the `post` of each step, which makes the program's text easier to verify.
    Asserted,
}

/// Applies the rules that the derivation asks for.
pub fn derive(development: &Development, theory: &Theory, seams: Seams) -> Outcome {
    let mut outcome = Outcome::default();
    lingua_language::with_deep_stack(|| {
        goals::metaprogram(development, theory, seams, &mut outcome)
    });
    // A step that is used twice may go wrong twice in the same way.
    outcome.refused.sort_by_key(|(place, _)| place.span);
    outcome.refused.dedup_by_key(|(place, refusal)| (place.span, refusal.to_string()));
    outcome.holes.sort_by_key(|(place, _)| place.span);
    outcome.applied.extend_from_slice(&outcome.transformations);
    outcome.applied.sort_by_key(|(place, _)| place.span);
    // A step that is never used must hold as well.
    outcome.correct.take_if(|_| !outcome.refused.is_empty() || !outcome.holes.is_empty());
    outcome
}

impl Outcome {
    /// Notes what became of a rule.
    fn note(&mut self, place: Place, result: Result<Triple, Refusal>) -> Option<Triple> {
        match result {
            Ok(triple) => {
                self.applied.push((place, triple.clone()));
                Some(triple)
            }
            Err(refusal) => {
                self.refuse(place, refusal);
                None
            }
        }
    }

    fn refuse(&mut self, place: Place, refusal: Refusal) {
        // What is ill formed once is so in everything that is built on it.
        let is_form = |refusal: &Refusal| !matches!(refusal.cause, Cause::Unproved(..));
        if !is_form(&refusal) || !self.refused.iter().any(|(_, earlier)| is_form(earlier)) {
            self.refused.push((place, refusal));
        }
    }
}
