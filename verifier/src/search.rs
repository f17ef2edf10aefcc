//! Looks for inputs on which the open obligations fail.

use lingua_language::ErrorKind;
use lingua_language::program::Role;
use lingua_logic::{Sort, Term};
use lingua_prover::{Constant, Problem, Smallness};
use lingua_vcgen::{Conditions, Method};

use crate::models::{inputs_in, longest_sequence};
use crate::replay::{Inputs, STEPS_FOR_A_MODEL, STEPS_FOR_A_SAMPLE, trial_options};
use crate::unit::{Unit, problem};

/// The longest sequences that a search for a model spells out index by index.
const MAX_SPELT_OUT: usize = 40;

/// The most terms in an unrolled run that the solver has a chance with.
const MAX_UNROLLED_SIZE: usize = 15_000;

/// A search that has built this many terms would get nowhere with longer runs.
const MAX_TERMS: usize = 250_000;

impl<'t> Unit<'t, '_> {
    /// Runs small inputs drawn at random.
    pub fn try_samples(&mut self, count: usize) {
        /// A program that keeps running out of steps would make each further sample as slow.
        const MAX_EXHAUSTED: usize = 30;
        let (options, mut exhausted) = (trial_options(STEPS_FOR_A_SAMPLE), 0);
        for _ in 0..if self.conditions.inputs.iter().any(Option::is_some) { count } else { 1 } {
            if self.open().is_empty() || exhausted == MAX_EXHAUSTED {
                return;
            }
            let inputs = self.sampler.next_inputs();
            let failure = self.try_inputs(inputs, &options).and_then(|run| run.failure);
            exhausted += usize::from(failure.is_some_and(|failure| failure.kind.is_exhaustion()));
        }
    }

    /// Runs the inputs of the solver's models. They fail unless a loop or a call lies in between.
    pub fn try_models(&mut self) {
        for index in self.open() {
            let obligation = &self.conditions.obligations[index];
            if obligation.limitation.is_none() && self.findings[index].counterexample.is_none() {
                self.try_models_of(
                    self.conditions,
                    &problem(self.conditions, obligation.point, obligation.goal),
                    3,
                );
            }
        }
    }

    /// Asks for a run of at most so many turns and recursive calls that fails an open obligation.
    pub fn try_unrolling(&mut self, bounds: &[usize]) {
        for &bound in bounds
            .iter()
            .filter(|_| !self.conditions.cuts.is_empty() || self.program[self.id].cycle.is_some())
            .collect::<Vec<_>>()
        {
            let (unrolled, open) = (
                self.run.generator.generate(self.terms, self.id, Method::Unrolled(bound)),
                self.open(),
            );
            let wanted = unrolled.obligations.iter().filter(|obligation| {
                let calls: Vec<_> = obligation.via.iter().rev().copied().collect();
                self.obligations_at(
                    obligation.site,
                    &calls,
                    obligation.kind == ErrorKind::VariableNotInitialized,
                )
                .iter()
                .any(|index| open.contains(index))
            });
            let goal = self
                .terms
                .all(wanted.map(|obligation| obligation.point.reach.implies(obligation.goal)));
            let mut size = 0;
            goal.walk(|_| {
                size += 1;
                size <= MAX_UNROLLED_SIZE
            });
            if size > MAX_UNROLLED_SIZE {
                return;
            }
            if goal.as_bool() != Some(true) {
                self.try_models_of(
                    &unrolled,
                    &problem(&unrolled, unrolled.start, goal),
                    bound.min(8),
                );
            }
            if self.is_refuted() || self.terms.count() > MAX_TERMS {
                return;
            }
        }
    }

    /// Small models come first: they are the likeliest to be real, and the quickest to run.
    fn try_models_of(
        &mut self,
        conditions: &Conditions<'t>,
        problem: &Problem<'t, '_>,
        length: usize,
    ) {
        let watched: Vec<Term<'t>> = conditions.inputs.iter().flatten().copied().collect();
        let has_sequences = watched.iter().any(|input| !input.sort().is_scalar());
        let mut small = problem.clone();
        let integers = watched.iter().filter(|input| *input.sort() == Sort::Int);
        small
            .assumptions
            .extend(integers.map(|input| input.within(self.terms.int(-5), self.terms.int(5))));
        // A bound on a count of rows is broken only by a table of that many.
        let has_tables = self.routine().parameters().iter().any(|each| each.ty.table().is_some());
        let longer = [12, 6].into_iter().filter(|&rows| has_tables && rows > length);
        let mut searches: Vec<_> = longer.map(|rows| (problem, Smallness::Lengths(rows))).collect();
        searches.push((problem, Smallness::Any));
        searches.extend(has_sequences.then_some((problem, Smallness::Lengths(length))));
        searches.extend(
            (small.assumptions.len() > problem.assumptions.len())
                .then_some((&small, Smallness::Lengths(length))),
        );

        let open = self.open().len();
        while let Some((problem, smallness)) = searches.pop().filter(|_| self.open().len() == open)
        {
            let Some(model) = self.prover.find_model(problem, smallness, &watched) else {
                continue;
            };
            // Such a model says little about most elements, but it does tell how many are needed.
            let longest = model.iter().flatten().map(longest_sequence).max().unwrap_or(0);
            if smallness == Smallness::Any && (length + 1..=MAX_SPELT_OUT).contains(&longest) {
                searches.push((problem, Smallness::Lengths(longest)));
            }
            if let Some(inputs) = self.inputs_of(&model) {
                let parameters = self.routine().parameters().iter().enumerate();
                let optional =
                    parameters.filter(|(_, each)| matches!(each.role, Role::Local | Role::Ghost));
                // A model gives a value also to a variable that it takes to have none.
                for missing in
                    std::iter::once(None).chain(optional.map(|(position, _)| Some(position)))
                {
                    let mut inputs = inputs.clone();
                    missing.into_iter().for_each(|position| inputs[position] = None);
                    if self.open().len() == open {
                        self.try_inputs(inputs, &trial_options(STEPS_FOR_A_MODEL));
                    }
                }
            }
        }
    }

    /// The inputs in a model whose first values are those of the parameters that are not outputs.
    pub fn inputs_of(&self, model: &[Option<Constant>]) -> Option<Inputs> {
        inputs_in(model, self.routine(), self.conditions)
    }
}
