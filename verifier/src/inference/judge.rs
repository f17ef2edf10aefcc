//! Puts guesses to the solver, within the budget of inference.

use std::time::Instant;

use lingua_language::program::{Expr, Program, RoutineId};
use lingua_language::{Check, Span};
use lingua_logic::{Sort, Term, Terms};
use lingua_prover::{Answer, Effort, Problem, Prover, Smallness};
use lingua_vcgen::{Conditions, CutKind, Generator, Method, Obligation, Point};

use super::{Annotations, forms};
use crate::Options;
use crate::models::inputs_in;
use crate::replay::Inputs;
use crate::unit::problem;

/// How many attempts at a goal inference may make for each second of the timeout. A count, unlike
/// the clock, is the same on every machine and with the cache.
const ATTEMPTS_PER_SECOND: f64 = 250.0;
/// What an attempt beyond the quick effort counts as.
const WEIGHT_OF_A_HARD_ATTEMPT: usize = 25;

/// How many goals that are screened together count as one attempt.
const GOALS_PER_ATTEMPT: usize = 8;

/// What a guess gets when linear arithmetic and algebra do not prove it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Patience {
    /// The lemmas of the built-ins, if it names any.
    Little,
    /// Those lemmas in any case.
    Lemmas,
    /// Also Z3's non-linear arithmetic.
    Full,
}

pub struct Judge {
    /// The unit has the annotations that were last judged.
    pub program: Program,
    pub unit: RoutineId,
    pub prover: Prover,
    /// For guesses, of which many are false: it never searches for a non-linear model.
    linear: Prover,
    pub patience: Patience,
    partial: bool,
    attempts_left: usize,
    deadline: Instant,
}

fn is_inferred(obligation: &Obligation<'_>) -> bool {
    obligation.site.span.is_marked() || obligation.via.iter().any(|call| call.is_marked())
}

impl Judge {
    pub fn new(program: Program, unit: RoutineId, options: &Options) -> Judge {
        let mut settings = options.settings();
        (settings.keeps_queries, settings.remembers_failures) = (false, true);
        settings.timeout /= 2;
        let mut linear = settings.clone();
        linear.is_linear = true;
        Judge {
            linear: Prover::new(linear),
            patience: Patience::Little,
            program,
            unit,
            prover: Prover::new(settings),
            partial: options.partial,
            attempts_left: (options.timeout.as_secs_f64() * ATTEMPTS_PER_SECOND) as usize,
            deadline: Instant::now() + options.timeout.mul_f64(0.7),
        }
    }

    pub fn is_spent(&self) -> bool {
        self.attempts_left == 0 || self.is_late()
    }

    fn is_late(&self) -> bool {
        Instant::now() >= self.deadline
    }

    fn conditions<'t>(
        &mut self,
        terms: &'t Terms<'t>,
        annotations: &Annotations,
        method: Method,
    ) -> Conditions<'t> {
        annotations.write(&mut self.program.routines[self.unit.0]);
        Generator::new(&self.program, self.partial).generate(terms, self.unit, method)
    }

    fn proves(&mut self, problem: &Problem<'_, '_>, most: Effort, is_guess: bool) -> bool {
        for effort in Effort::ALL.into_iter().filter(|effort| *effort <= most) {
            if self.is_spent() {
                break;
            }
            let weight = if effort == Effort::Quick { 1 } else { WEIGHT_OF_A_HARD_ATTEMPT };
            self.attempts_left = self.attempts_left.saturating_sub(weight);
            let prover = if is_guess && self.patience < Patience::Full {
                &mut self.linear
            } else {
                &mut self.prover
            };
            let answer = prover.prove(problem, effort);
            match answer {
                Answer::Proved => return true,
                Answer::Invalid => return false,
                _ => {}
            }
        }
        false
    }

    /// Drops invariants until those that are left are inductive together, which is Houdini's method.
    /// The first of each loop's, as many as `known` has, are so already.
    pub fn prune(&mut self, annotations: &mut Annotations, known: &Annotations) {
        let mut occasions = [Check::InvariantKept, Check::InvariantOnEntry];
        loop {
            let terms = Terms::default();
            let conditions = self.conditions(&terms, annotations, Method::Modular);
            let mut has_dropped = false;
            for (keyword, own) in &mut annotations.loops {
                let settled = known.loops.get(keyword).map_or(0, |each| each.invariants.len());
                let mut failing = vec![];
                for occasion in occasions {
                    let is_own = |each: &&Obligation<'_>| {
                        each.site.span.is_marked()
                            && each.site.check == occasion
                            && each.site.related == Some(*keyword)
                    };
                    let group: Vec<&Obligation<'_>> =
                        conditions.obligations.iter().filter(is_own).collect();
                    let open: Vec<usize> = (settled..own.invariants.len())
                        .filter(|each| !failing.contains(each))
                        .collect();
                    if group.len() != own.invariants.len() {
                        failing.extend(open);
                    } else if !open.is_empty() {
                        let guesses =
                            open.iter().map(|&at| (at, &own.invariants[at], group[at].goal));
                        failing.extend(self.failing(&conditions, group[settled].point, guesses));
                    }
                }
                has_dropped |= !failing.is_empty();
                let mut positions = 0..;
                own.invariants.retain(|_| {
                    positions.next().is_some_and(|position| !failing.contains(&position))
                });
            }
            if !has_dropped {
                return;
            }
            occasions.sort();
        }
    }

    /// The positions of the guesses that are not proved at the point. None assumes another there.
    fn failing<'t, 'g>(
        &mut self,
        conditions: &Conditions<'t>,
        point: Point<'t>,
        guesses: impl Iterator<Item = (usize, &'g Expr, Term<'t>)>,
    ) -> Vec<usize> {
        let open = guesses.filter(|(_, _, goal)| goal.as_bool() != Some(true));
        let (mut doubtful, easy): (Vec<_>, Vec<_>) =
            open.partition(|(_, guess, _)| forms::is_hard(guess));
        let (goals, mut failing): (Vec<Term<'t>>, _) =
            (easy.iter().map(|(.., goal)| *goal).collect(), vec![]);
        self.attempts_left =
            self.attempts_left.saturating_sub(goals.len().div_ceil(GOALS_PER_ATTEMPT));
        let answers = match goals.first().filter(|_| !self.is_spent()) {
            Some(&any) => self.linear.screen(&problem(conditions, point, any), &goals),
            None => vec![Answer::Invalid; goals.len()],
        };
        for (guess, answer) in easy.into_iter().zip(answers) {
            match answer {
                Answer::Proved => {}
                Answer::NotFound if self.patience > Patience::Little => doubtful.push(guess),
                _ => failing.push(guess.0),
            }
        }
        doubtful.retain(|(_, guess, goal)| {
            let is_algebra = self.patience == Patience::Little && !forms::needs_lemmas(guess);
            !self.proves(
                &problem(conditions, point, *goal),
                if is_algebra { Effort::Quick } else { Effort::Moderate },
                true,
            )
        });
        failing.extend(doubtful.into_iter().map(|(position, ..)| position));
        failing
    }

    /// Drops the linear invariants that follow from those before them, with one query for a loop.
    /// The first of each loop's, as many as `known` has, stay.
    pub fn drop_consequences(&mut self, annotations: &mut Annotations, known: &Annotations) {
        let terms = Terms::default();
        let conditions = self.conditions(&terms, annotations, Method::Modular);
        for cut in &conditions.cuts {
            let CutKind::Invariant { before, conjuncts } = &cut.kind else { continue };
            let Some(own) = annotations.loops.get_mut(&cut.span) else { continue };
            let Some(written) = conjuncts.len().checked_sub(own.invariants.len()) else { continue };
            let (mut earlier, mut goals) =
                (terms.all(conjuncts[..written].iter().copied()), vec![]);
            let settled = known.loops.get(&cut.span).map_or(0, |each| each.invariants.len());
            for (position, (guess, &truth)) in
                own.invariants.iter().zip(&conjuncts[written..]).enumerate()
            {
                if !forms::is_hard(guess) {
                    goals.extend((position >= settled).then(|| (position, earlier.implies(truth))));
                    earlier = earlier & truth;
                }
            }
            let (positions, goals): (Vec<usize>, Vec<Term<'_>>) = goals.into_iter().unzip();
            let Some(&any) = goals.first() else { continue };
            let answers = self.linear.screen(&problem(&conditions, *before, any), &goals);
            for (position, _) in
                positions.into_iter().zip(answers).rev().filter(|(_, own)| *own == Answer::Proved)
            {
                own.invariants.remove(position);
            }
        }
    }

    /// Drops each invariant that plainly follows from the others, the latest first.
    pub fn drop_redundant(&mut self, annotations: &mut Annotations) {
        let terms = Terms::default();
        let conditions = self.conditions(&terms, annotations, Method::Modular);
        for cut in &conditions.cuts {
            let CutKind::Invariant { before, conjuncts } = &cut.kind else { continue };
            let Some(own) = annotations.loops.get_mut(&cut.span) else { continue };
            let (mut conjuncts, written) =
                (conjuncts.clone(), conjuncts.len().saturating_sub(own.invariants.len()));
            for position in (written..conjuncts.len()).rev() {
                let goal = conjuncts.remove(position);
                let mut problem = problem(&conditions, *before, goal);
                problem.assumptions.extend(&conjuncts);
                if !self.is_late() && self.linear.prove(&problem, Effort::Quick) == Answer::Proved {
                    own.invariants.remove(position - written);
                } else {
                    conjuncts.insert(position, goal);
                }
            }
        }
    }

    /// Whether all the obligations that pass the test are proved.
    pub fn proves_all(
        &mut self,
        annotations: &Annotations,
        most: Effort,
        test: impl Fn(&Obligation<'_>) -> bool,
    ) -> bool {
        let terms = Terms::default();
        let conditions = self.conditions(&terms, annotations, Method::Modular);
        // The postcondition is the likeliest to fail.
        let mut wanted = conditions.obligations.iter().rev().filter(|each| test(each));
        wanted.all(|each| {
            each.limitation.is_none()
                && self.proves(
                    &problem(&conditions, each.point, each.goal),
                    most,
                    most == Effort::Quick,
                )
        })
    }

    /// How many of the obligations about what the user wrote are quickly proved.
    pub fn count_proved(&mut self, annotations: &Annotations) -> usize {
        let terms = Terms::default();
        let conditions = self.conditions(&terms, annotations, Method::Modular);
        let written = conditions
            .obligations
            .iter()
            .filter(|each| !is_inferred(each) && each.limitation.is_none());
        written
            .filter(|each| {
                self.proves(&problem(&conditions, each.point, each.goal), Effort::Quick, true)
            })
            .count()
    }

    /// Whether all that the user wrote is proved, but for missing variants.
    pub fn proves_goals(&mut self, annotations: &Annotations) -> bool {
        self.proves_all(annotations, Effort::Moderate, |each| {
            !is_inferred(each) && each.limitation.is_none()
        })
    }

    pub fn proves_variant(
        &mut self,
        annotations: &Annotations,
        keyword: Span,
        most: Effort,
    ) -> bool {
        self.proves_all(annotations, most, |each| {
            each.site.check == Check::LoopVariant && each.site.span == keyword.marked(true)
        })
    }

    /// Inputs on which a short run breaks one of the inferred invariants.
    pub fn breaking_inputs(
        &mut self,
        annotations: &Annotations,
        turns: usize,
        is_small: bool,
    ) -> Option<Inputs> {
        let terms = Terms::default();
        let conditions = self.conditions(&terms, annotations, Method::Unrolled(turns));
        let inferred = conditions.obligations.iter().filter(|each| is_inferred(each));
        let mut problem = problem(
            &conditions,
            conditions.start,
            terms.all(inferred.map(|each| each.point.reach.implies(each.goal))),
        );
        let watched: Vec<_> = conditions.inputs.iter().flatten().copied().collect();
        let integers = watched.iter().filter(|input| is_small && *input.sort() == Sort::Int);
        problem
            .assumptions
            .extend(integers.map(|input| input.within(terms.int(-50), terms.int(50))));
        self.attempts_left = self.attempts_left.saturating_sub(WEIGHT_OF_A_HARD_ATTEMPT);
        let is_worth_asking =
            !self.is_spent() && terms.count() < 30_000 && problem.goal.as_bool() != Some(true);
        let model = is_worth_asking
            .then(|| self.prover.find_model(&problem, Smallness::Lengths(turns), &watched))??;
        inputs_in(&model, &self.program[self.unit], &conditions)
    }
}
