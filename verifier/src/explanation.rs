//! Says why an obligation that no run fails could not be proved either.

use lingua_language::interpreter;
use lingua_language::program::Role;
use lingua_logic::Term;
use lingua_prover::{Answer, Constant, Smallness};
use lingua_vcgen::{Cut, CutKind, Limitation, Obligation, Reading};

use crate::models::value_of;
use crate::replay::{STEPS_FOR_A_SAMPLE, trial_options};
use crate::unit::{Unit, problem};
use crate::{Annotation, Reason, State};

/// How many of the loops and calls before an obligation are suspected.
const MAX_SUSPECTS: usize = 6;

/// The values of some terms in a model.
struct Model<'t> {
    watched: Vec<Term<'t>>,
    values: Vec<Option<Constant>>,
}

impl<'t> Model<'t> {
    fn get(&self, term: Term<'t>) -> Option<&Constant> {
        self.values[self.watched.iter().position(|watched| *watched == term)?].as_ref()
    }

    fn holds(&self, formula: Term<'t>) -> bool {
        self.get(formula) == Some(&Constant::Bool(true))
    }
}

impl<'t> Unit<'t, '_> {
    pub fn explain(&self, index: usize) -> Reason {
        let (obligation, answer) =
            (&self.conditions.obligations[index], &self.findings[index].answer);
        // Nothing is inferred for a unit that fails, so its annotations are not to blame.
        if self.is_refuted() && self.run.options.infers && self.routine().has_loop {
            return Reason::UnitRefuted;
        }
        match obligation.limitation {
            Some(Limitation::NoVariant) => return Reason::NoVariant,
            Some(Limitation::RivalErrors) => {
                return Reason::BeyondEncoding {
                    span: obligation.site.span,
                    what: "which of several errors a statement raises first",
                };
            }
            Some(_) => return Reason::TooLarge,
            None if self.is_refuted() && *answer != Answer::Invalid => return Reason::UnitRefuted,
            None => {}
        }
        let suspects = self.suspects(obligation);
        let from_model = self.model(obligation, &suspects).and_then(|model| {
            self.unrunnable(obligation, &model)
                .or_else(|| suspects.iter().find_map(|cut| self.too_weak(cut, &model)))
        });
        let approximation = self
            .conditions
            .approximations
            .last()
            .map(|own| Reason::BeyondEncoding { span: own.span, what: own.what });
        from_model.or(approximation).unwrap_or_else(|| match answer {
            Answer::GaveUp(reason) => Reason::GaveUp(reason.clone()),
            _ => Reason::NoProof,
        })
    }

    /// The cuts before the obligation: first those whose unknowns it speaks of, the latest first.
    fn suspects(&self, obligation: &Obligation<'t>) -> Vec<&Cut<'t>> {
        let mentions = |term: Term<'t>, cut: &Cut<'t>| {
            cut.unknowns.iter().any(|&unknown| term.contains(unknown))
        };
        let mut cuts: Vec<&Cut<'t>> =
            self.conditions.cuts[..obligation.cuts_before].iter().rev().collect();
        cuts.sort_by_cached_key(|cut| {
            (!mentions(obligation.goal, cut), !mentions(obligation.point.reach, cut))
        });
        cuts.truncate(MAX_SUSPECTS);
        cuts
    }

    fn model(&self, obligation: &Obligation<'t>, suspects: &[&Cut<'t>]) -> Option<Model<'t>> {
        let mut watched: Vec<Term<'t>> = self.conditions.inputs.iter().flatten().copied().collect();
        for cut in suspects {
            let at_entry: &[Reading<'t>] =
                if let CutKind::Postcondition { at_entry } = &cut.kind { at_entry } else { &[] };
            watched.push(cut.reach);
            watched.extend(
                cut.variables
                    .iter()
                    .chain(at_entry)
                    .flat_map(|reading| [reading.value, reading.is_initialised]),
            );
        }
        let problem = problem(self.conditions, obligation.point, obligation.goal);
        let mut small = problem.clone();
        let integers = watched.iter().filter(|term| {
            *term.sort() == lingua_logic::Sort::Int
                && term.args().is_empty()
                && term.as_number().is_none()
        });
        small
            .assumptions
            .extend(integers.map(|integer| integer.within(self.terms.int(-5), self.terms.int(5))));
        let searches = [
            (&small, Smallness::Lengths(3)),
            (&problem, Smallness::Lengths(6)),
            (&problem, Smallness::Any),
        ];
        let values = searches.into_iter().find_map(|(problem, smallness)| {
            self.prover.find_model(problem, smallness, &watched)
        })?;
        Some(Model { watched, values })
    }

    fn unrunnable(&self, obligation: &Obligation<'t>, model: &Model<'t>) -> Option<Reason> {
        let inputs = self.inputs_of(&model.values).filter(|_| obligation.cuts_before == 0)?;
        let run =
            interpreter::run(self.program, self.id, &inputs, &trial_options(STEPS_FOR_A_SAMPLE))
                .ok()?;
        let site = obligation.site;
        let is_skipped = run
            .skipped
            .iter()
            .any(|skipped| site.span.contains(*skipped) || Some(*skipped) == site.related);
        is_skipped.then(|| Reason::NotRunnable(self.named(inputs)))
    }

    fn too_weak(&self, cut: &Cut<'t>, model: &Model<'t>) -> Option<Reason> {
        let mut state =
            self.state(cut, &cut.variables, model).filter(|_| model.holds(cut.reach))?;
        let annotation = match &cut.kind {
            CutKind::Invariant { .. } => Annotation::Invariant,
            CutKind::NoInvariant => Annotation::MissingInvariant,
            CutKind::Postcondition { at_entry } => {
                state = self.false_return(cut, self.state(cut, at_entry, model)?, state)?;
                Annotation::Postcondition(cut.routine)
            }
        };
        Some(Reason::TooWeak { annotation, span: cut.span, state })
    }

    /// A `post` is to blame only if it allows a return that the callee does not really make.
    /// Yields that return, after the arguments that it is a return from.
    fn false_return(&self, cut: &Cut<'t>, mut at_entry: State, at_return: State) -> Option<State> {
        let callee = &self.program[cut.routine];
        at_entry.truncate(callee.arity);
        let arguments: Vec<_> = at_entry.iter().map(|(_, value)| value.clone()).collect();
        let real = interpreter::run(
            self.program,
            cut.routine,
            &arguments,
            &trial_options(STEPS_FOR_A_SAMPLE),
        )
        .ok()?
        .variables;
        let is_handed_back = |position: usize| {
            callee.variables[position].role.is_reference()
                || callee.variables[position].role == Role::Result
        };
        let returned: State = at_return
            .into_iter()
            .enumerate()
            .filter(|(position, _)| is_handed_back(*position))
            .map(|(_, entry)| entry)
            .collect();
        if returned.iter().all(|entry| real.contains(entry)) {
            return None;
        }
        let arguments =
            callee.parameters().iter().zip(at_entry).filter_map(|(formal, (name, value))| {
                match formal.role {
                    Role::Output => None,
                    Role::Reference => Some((format!("old({name})"), value)),
                    _ => Some((name, value)),
                }
            });
        Some(arguments.chain(returned).collect())
    }

    /// The variables that a user has named, in the order of their declarations.
    fn state(&self, cut: &Cut<'t>, readings: &[Reading<'t>], model: &Model<'t>) -> Option<State> {
        let is_call = matches!(cut.kind, CutKind::Postcondition { .. });
        let variables = self.program[cut.routine].variables.iter().zip(readings);
        let named = variables.filter(|(variable, reading)| match variable.role {
            Role::Bound => false,
            _ if variable.is_hidden => false,
            Role::Entry => !is_call && model.holds(reading.is_initialised),
            Role::Result => is_call,
            _ => true,
        });
        named
            .map(|(variable, reading)| {
                let value = if model.holds(reading.is_initialised) {
                    Some(value_of(model.get(reading.value)?, &variable.ty)?)
                } else {
                    None
                };
                Some((variable.name.clone(), value))
            })
            .collect()
    }
}
