//! Tries many goals under the same assumptions in one query. It suits guesses, of which most fail.

use std::fmt::Write;

use lingua_logic::Term;

use crate::context::Scope;
use crate::fingerprint::fingerprint;
use crate::lemmas::{Depth, about_polynomials, saturate};
use crate::solver::Session;
use crate::strategy::{Tactic, script};
use crate::{Answer, Cache, Effort, Problem, Prover};

/// The thousandths of the budget for one goal, and of the time for all.
const SHARE_OF_A_GOAL: u32 = 10;
const SHARE_OF_THE_CLOCK: u32 = 100;

impl Prover {
    /// An answer for each goal, which must be free of quantifiers, in place of the problem's own.
    /// It uses few lemmas and only linear arithmetic.
    pub fn screen<'t>(&self, problem: &Problem<'t, '_>, goals: &[Term<'t>]) -> Vec<Answer> {
        let Some(cache) = self.settings.cache.as_ref().filter(|_| self.settings.remembers_failures)
        else {
            return self.ask_about_each(problem, goals);
        };
        let assumptions = [&problem.assumptions[..], goals].concat();
        let count = problem.goal.terms().int(goals.len() as i64);
        let whole =
            fingerprint(&Problem { assumptions, goal: count, ..problem.clone() }, &self.settings);
        // These entries are apart from the proofs. Each holds an answer in the place of an effort.
        let answers = [Answer::Proved, Answer::Invalid, Answer::NotFound];
        let keys = || (0..goals.len()).map(|position| Cache::key_of_part(&whole, position));
        let known = keys().map(|key| Some(answers[cache.effort_for(&key)? as usize].clone()));
        known.collect::<Option<_>>().unwrap_or_else(|| {
            let found = self.ask_about_each(problem, goals);
            for (key, answer) in keys().zip(&found) {
                let position = answers.iter().position(|each| each == answer);
                position.into_iter().for_each(|position| cache.insert(&key, Effort::ALL[position]));
            }
            found
        })
    }

    fn ask_about_each<'t>(&self, problem: &Problem<'t, '_>, goals: &[Term<'t>]) -> Vec<Answer> {
        let mut answers = self.ask_at(Depth::None, problem, goals);
        let open: Vec<usize> =
            (0..goals.len()).filter(|&each| answers[each] == Answer::NotFound).collect();
        let rest: Vec<Term<'t>> = open.iter().map(|&position| goals[position]).collect();
        if !rest.is_empty() {
            for (position, answer) in
                open.into_iter().zip(self.ask_at(Depth::Shallow, problem, &rest))
            {
                answers[position] = answer;
            }
        }
        answers
    }

    fn ask_at<'t>(
        &self,
        depth: Depth,
        problem: &Problem<'t, '_>,
        goals: &[Term<'t>],
    ) -> Vec<Answer> {
        let terms = problem.goal.terms();
        // A proposition for each goal keeps any two from being simplified against each other.
        let named: Vec<Term<'t>> =
            goals.iter().map(|_| terms.fresh("fails", lingua_logic::Sort::Bool)).collect();
        let mut whole = Problem { goal: terms.bool(false), ..problem.clone() };
        whole
            .assumptions
            .extend(named.iter().zip(goals).map(|(fails, goal)| fails.implies(!*goal)));
        let gave_up = || Answer::GaveUp(crate::solver::OUT_OF_BUDGET.into());
        let Some(mut saturated) = saturate(&whole, depth) else {
            return vec![gave_up(); goals.len()];
        };
        if saturated.is_nonlinear && depth > Depth::None {
            let lemmas = about_polynomials(whole.goal, &saturated.formulas);
            saturated.formulas.extend(lemmas);
        }
        let mut script = script(&saturated, Tactic::Algebraic);
        let names: Vec<String> = named.iter().map(|&fails| script.term(fails)).collect();
        let mut query = script.take_commands()
            + &format!("(set-option :rlimit {})", self.budget(SHARE_OF_A_GOAL));
        for name in names {
            writeln!(query, "(check-sat-assuming ({name}))").expect("a string accepts every write");
        }
        let reply = Session::open(self.time(SHARE_OF_THE_CLOCK))
            .send(Scope::Shared, &query)
            .unwrap_or_default();
        if reply.contains("(error") || reply.lines().count() != goals.len() || !script.is_faithful()
        {
            return vec![gave_up(); goals.len()];
        }
        let answer = |line: &str| match line {
            "unsat" => Answer::Proved,
            "sat" if saturated.is_exact && !saturated.is_nonlinear => Answer::Invalid,
            _ => Answer::NotFound,
        };
        reply.lines().map(answer).collect()
    }
}
