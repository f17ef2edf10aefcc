//! Infers invariants and variants.
//!
//! Nothing here is trusted. It guesses, weeds the guesses out by real runs and by the solver, and
//! writes the rest into a copy of the program, which is then verified like any other.

mod annotations;
mod cases;
mod elements;
mod equalities;
mod forms;
mod generalising;
mod geometry;
mod horn;
mod judge;
mod numeric;
mod polyhedra;
mod recursion;
mod rounds;
mod scaling;
mod subject;
mod tidying;
mod traces;
mod variants;

use std::collections::BTreeSet;

use lingua_language::Span;
use lingua_language::program::{Expr, Loop, Program, RoutineId, Slot};
use lingua_prover::Effort;

pub(crate) use annotations::inferred_in;
pub(crate) use recursion::with_variants_of_recursion;
pub(crate) use traces::STEPS_FOR_LONG_RUNS;

use crate::Options;
use crate::replay::Inputs;
use annotations::Annotations;
use judge::{Judge, Patience};
use rounds::{PLAIN_ROUNDS, Preparation, ROUNDS, Source};
use subject::{Subject, loops};
use traces::{States, Traces};

/// The most new guesses for one loop in one round.
const MAX_GUESSES: usize = 400;
/// How many of them may be beyond linear arithmetic.
const MAX_HARD_GUESSES: usize = 36;

/// A longer guess is an accident of the states that it was fitted to.
const MAX_LENGTH: usize = 200;

pub(crate) enum Outcome {
    /// The program with the unit's annotations written in, whether or not they suffice.
    Annotated(Program),
    /// A run on these inputs fails, so no annotation would help.
    Fails(Inputs),
}

struct Inference<'i> {
    original: &'i Program,
    unit: RoutineId,
    loops: Vec<&'i Loop>,
    counter: Slot,
    traces: Traces,
    judge: Judge,
    /// The invariants that are inductive, and the variants that are proved.
    known: Annotations,
    /// What was known after the plain rounds.
    plain: Option<Annotations>,
    /// The guesses that were not inductive when they were last tried.
    dropped: Annotations,
    /// The text of each guess that was proved, also if it was then found to add nothing.
    established: BTreeSet<(Span, String)>,
    needs_variants: bool,
    has_goals_proved: bool,
}

/// `options.partial` says whether this very unit need not end.
pub(crate) fn infer(program: &Program, unit: RoutineId, options: &Options) -> Outcome {
    let mut original = program.needed_by(unit);
    let counter = original.add_counter(unit);
    for slot in subject::reshaped_inputs(&program[unit]) {
        original.add_entry_copy(unit, slot);
    }
    let traces = Traces::collect(&original, unit);
    let mut inference = Inference {
        original: &original,
        unit,
        loops: loops(&original[unit].body),
        counter,
        traces,
        judge: Judge::new(original.clone(), unit, options),
        known: Annotations::default(),
        plain: None,
        dropped: Annotations::default(),
        established: BTreeSet::new(),
        needs_variants: !options.partial,
        has_goals_proved: false,
    };
    let is_complete = inference.search();
    if let Some(inputs) = inference.traces.failing.take() {
        return Outcome::Fails(inputs);
    }
    if !is_complete {
        inference.forget_the_useless(options);
    }
    inference.judge.drop_redundant(&mut inference.known);
    if is_complete && options.minimises {
        inference.minimise(options);
    }
    let known = inference.known;
    known.write(&mut original.routines[unit.0]);
    Outcome::Annotated(original)
}

impl<'i> Inference<'i> {
    fn subject(&self, looping: &'i Loop) -> Subject<'i> {
        Subject::new(self.original, self.unit, looping, self.counter)
    }

    /// Whether the annotations came to suffice.
    fn search(&mut self) -> bool {
        // The written invariants may lack nothing but a variant.
        if self.traces.failing.is_some()
            || self.loops.iter().all(|each| !each.invariants.is_empty()) && self.is_complete()
        {
            return self.traces.failing.is_none();
        }
        if self.loops.iter().any(|each| self.states(each).all.len() < 8) {
            self.reach_loops();
        }
        for (position, (preparation, source)) in ROUNDS.into_iter().enumerate() {
            if self.judge.is_spent() || self.traces.failing.is_some() {
                break;
            }
            let is_worth_it = match preparation {
                Preparation::Nothing => true,
                Preparation::LongerRuns => self.traces.run_longer(self.original, self.unit),
                Preparation::Refinement => self.refine(),
                Preparation::Patience => self.subject(self.loops[0]).anywhere(forms::is_nonlinear),
            };
            self.judge.patience = match (preparation, source) {
                (Preparation::Patience, _) => Patience::Full,
                (_, Source::Powers) => Patience::Lemmas,
                _ => Patience::Little,
            };
            if position == PLAIN_ROUNDS {
                self.plain = Some(self.known.clone());
            }
            if is_worth_it
                && self.traces.failing.is_none()
                && (self.extend(source) || position == 0 || self.judge.patience == Patience::Full)
                && self.is_complete()
            {
                return true;
            }
        }
        false
    }

    /// Has the solver find inputs, where few that are drawn at random satisfy the precondition.
    fn reach_loops(&mut self) {
        for _ in 0..4 {
            let mut doubted = Annotations::default();
            for looping in &self.loops {
                let (subject, states) = (self.subject(looping), self.states(looping));
                doubted.of_loop(looping.keyword).invariants = match states.all.is_empty() {
                    true => vec![forms::truth(false)],
                    false => subject.equalities(&states, 1),
                };
            }
            if !self.run_against(&doubted) {
                return;
            }
        }
    }

    /// Looks for runs that break the guesses that were dropped, so that better ones can be fitted.
    fn refine(&mut self) -> bool {
        let mut has_learnt = false;
        for _ in 0..3 {
            let mut doubted = self.dropped.clone();
            for (keyword, own) in &mut doubted.loops {
                let states = self.traces.states(self.original, self.unit, *keyword);
                own.invariants
                    .retain(|guess| states.all_satisfy(guess) && !forms::is_nonlinear(guess));
            }
            if !self.run_against(&doubted) {
                break;
            }
            has_learnt = true;
        }
        has_learnt
    }

    fn run_against(&mut self, doubted: &Annotations) -> bool {
        let inputs = self
            .judge
            .breaking_inputs(doubted, 4, true)
            .or_else(|| self.judge.breaking_inputs(doubted, 3, false));
        inputs.is_some_and(|inputs| {
            self.traces.run(self.original, self.unit, &inputs, 20_000).is_some()
        })
    }

    fn states(&self, looping: &Loop) -> States<'_> {
        self.traces.states(self.original, self.unit, looping.keyword)
    }

    /// Adds the guesses from a source that are inductive, and says whether any is new.
    fn extend(&mut self, source: Source) -> bool {
        let all: Vec<(Span, Expr)> = match source {
            Source::Horn(effort) => self.horn_guesses(effort),
            _ => self
                .loops
                .iter()
                .flat_map(|each| {
                    self.guesses(source, each).into_iter().map(|guess| (each.keyword, guess))
                })
                .collect(),
        };
        let mut tried = self.known.clone();
        for looping in &self.loops {
            let (subject, states) = (self.subject(looping), self.states(looping));
            let (own, others): (Vec<_>, Vec<_>) =
                all.iter().partition(|(at, _)| *at == looping.keyword);
            // What an outer loop needs, an inner one must keep.
            let others = others
                .into_iter()
                .filter(|(_, guess)| forms::is_hard(guess) && states.all_satisfy(guess));
            let guesses = own.into_iter().chain(others).map(|(_, guess)| guess.clone());
            let own = &mut tried.of_loop(looping.keyword).invariants;
            let written = looping.invariants.iter().map(|(conjunct, _)| conjunct);
            let mut seen = self.established.clone();
            seen.extend(written.filter_map(|each| Some((looping.keyword, subject.text(each)?))));
            let is_new = |guess: &Expr| {
                subject.varies(guess)
                    && subject.text(guess).is_some_and(|text| {
                        text.len() <= MAX_LENGTH && seen.insert((looping.keyword, text))
                    })
            };
            let mut room = 0..MAX_HARD_GUESSES;
            let fits = |guess: &Expr| !forms::is_hard(guess) || room.next().is_some();
            own.extend(guesses.filter(is_new).filter(fits).take(MAX_GUESSES));
        }
        let count = |annotations: &Annotations| {
            annotations.loops.values().map(|each| each.invariants.len()).sum::<usize>()
        };
        if count(&tried) == count(&self.known) {
            return false;
        }
        self.dropped = tried.clone();
        self.judge.prune(&mut tried, &self.known);
        for looping in &self.loops {
            let subject = self.subject(looping);
            let texts = tried
                .of_loop(looping.keyword)
                .invariants
                .iter()
                .filter_map(|each| subject.text(each));
            self.established.extend(texts.map(|text| (looping.keyword, text)));
        }
        self.judge.drop_consequences(&mut tried, &self.known);
        let has_grown = count(&tried) > count(&self.known);
        self.known = tried;
        has_grown
    }

    fn is_complete(&mut self) -> bool {
        self.has_goals_proved = self.has_goals_proved || self.judge.proves_goals(&self.known);
        let lacking: Vec<&Loop> = self
            .loops
            .iter()
            .copied()
            .filter(|each| self.needs_variants && each.variant.is_none())
            .collect();
        let unfinished = lacking.into_iter().filter(|looping| !self.find_variant(looping)).count();
        self.has_goals_proved && unfinished == 0
    }

    fn find_variant(&mut self, looping: &'i Loop) -> bool {
        let keyword = looping.keyword;
        if !self.known.of_loop(keyword).variant.is_empty() {
            return true;
        }
        let written = looping.invariants.iter().map(|(conjunct, _)| conjunct.clone());
        let invariants: Vec<Expr> =
            written.chain(self.known.of_loop(keyword).invariants.clone()).collect();
        let guesses = self
            .subject(looping)
            .variants(&invariants, &self.traces.turns(self.original, self.unit, keyword));
        let quick = guesses.iter().map(|guess| (guess, Effort::Quick));
        for (guess, most) in
            quick.chain(guesses.iter().take(2).map(|guess| (guess, Effort::Moderate)))
        {
            self.known.of_loop(keyword).variant.clone_from(guess);
            if self.judge.proves_variant(&self.known, keyword, most) {
                return true;
            }
        }
        self.known.of_loop(keyword).variant.clear();
        false
    }
}
