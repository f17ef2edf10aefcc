//! The ways in which a problem is tried, and the budget of each.

use std::time::{Duration, Instant};

use lingua_logic::Term;

use crate::context::Scope;
use crate::fingerprint::fingerprint;
use crate::lemmas::{Depth, Saturated, about_polynomials, saturate};
use crate::smtlib::{Products, Script};
use crate::solver::{OUT_OF_BUDGET, Session, Verdict};
use crate::{Answer, Cache, Cost, Effort, Problem, Settings};

/// The resource count that Z3 is allowed for each second of the timeout. It is less than Z3 gets
/// through on a slow machine, so that the count, which is repeatable, runs out before the clock.
const RESOURCES_PER_SECOND: f64 = 1_000_000.0;

/// How Z3 is asked to work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tactic {
    Standard,
    /// With products as functions that only the lemmas describe, which keeps Z3 to linear arithmetic.
    Linearised,
    /// The same, with lemmas that multiply products out and multiply equations by their factors.
    Algebraic,
    /// Z3's older arithmetic, which often succeeds on products where the newer one wanders.
    OlderArithmetic,
    /// With products multiplied out, which settles polynomial identities.
    Expanded,
    /// Z3's own choice for the logic, which includes its complete procedure for real polynomials.
    Automatic,
    /// With the quantifiers left in, for Z3 to instantiate too.
    Quantified,
    /// With the quantifiers left in, and eliminated where they range over linear arithmetic.
    Eliminating,
}

impl Tactic {
    fn keeps_quantifiers(self) -> bool {
        matches!(self, Tactic::Quantified | Tactic::Eliminating)
    }

    fn is_linear(self) -> bool {
        matches!(self, Tactic::Linearised | Tactic::Algebraic)
    }

    fn suits(self, saturated: &Saturated<'_>) -> bool {
        match self {
            Tactic::Standard | Tactic::OlderArithmetic => true,
            Tactic::Linearised | Tactic::Algebraic | Tactic::Expanded | Tactic::Automatic => {
                saturated.is_nonlinear
            }
            Tactic::Quantified | Tactic::Eliminating => !saturated.universals.is_empty(),
        }
    }

    fn text(self, seed: u32) -> String {
        let smt = |options: &str| {
            format!("(using-params smt :auto_config false :random_seed {seed}{options})")
        };
        let prepared = |core: String| format!("(then simplify propagate-values solve-eqs {core})");
        match self {
            Tactic::Standard | Tactic::Linearised | Tactic::Algebraic => prepared(smt("")),
            Tactic::OlderArithmetic => prepared(smt(" :arith.solver 2")),
            Tactic::Expanded => prepared(format!("(using-params simplify :som true) {}", smt(""))),
            Tactic::Automatic => format!("(using-params default :random_seed {seed})"),
            Tactic::Quantified => prepared(smt(" :mbqi true :pull_nested_quantifiers true")),
            Tactic::Eliminating => {
                prepared(format!("qe-light (or-else qe skip) {}", smt(" :mbqi true")))
            }
        }
    }
}

/// Each way to try: its effort, the lemmas added, the tactic, and its thousandths of the budget.
const ATTEMPTS: &[(Effort, Depth, Tactic, u32)] = &[
    (Effort::Quick, Depth::None, Tactic::Algebraic, 15),
    (Effort::Quick, Depth::None, Tactic::Standard, 2),
    (Effort::Quick, Depth::Focused, Tactic::Linearised, 5),
    (Effort::Quick, Depth::Theory, Tactic::Standard, 2),
    (Effort::Quick, Depth::Theory, Tactic::Quantified, 5),
    (Effort::Quick, Depth::Focused, Tactic::Standard, 5),
    (Effort::Moderate, Depth::Medium, Tactic::Linearised, 25),
    (Effort::Moderate, Depth::Shallow, Tactic::Algebraic, 30),
    (Effort::Moderate, Depth::Theory, Tactic::Standard, 20),
    (Effort::Moderate, Depth::Shallow, Tactic::Standard, 25),
    (Effort::Moderate, Depth::Theory, Tactic::Expanded, 10),
    (Effort::Moderate, Depth::Shallow, Tactic::OlderArithmetic, 10),
    (Effort::Moderate, Depth::Traced, Tactic::Standard, 40),
    (Effort::Moderate, Depth::Medium, Tactic::Standard, 50),
    (Effort::Moderate, Depth::Theory, Tactic::Quantified, 30),
    (Effort::Moderate, Depth::None, Tactic::Standard, 10),
    (Effort::Moderate, Depth::Focused, Tactic::Linearised, 20),
    (Effort::Moderate, Depth::Focused, Tactic::Standard, 20),
    (Effort::Thorough, Depth::Theory, Tactic::Automatic, 50),
    (Effort::Thorough, Depth::Traced, Tactic::OlderArithmetic, 100),
    (Effort::Thorough, Depth::Medium, Tactic::OlderArithmetic, 100),
    (Effort::Thorough, Depth::Shallow, Tactic::Standard, 100),
    (Effort::Thorough, Depth::Shallow, Tactic::Quantified, 50),
    (Effort::Thorough, Depth::Medium, Tactic::Expanded, 100),
    (Effort::Thorough, Depth::Deep, Tactic::Standard, 300),
    (Effort::Thorough, Depth::Theory, Tactic::Eliminating, 50),
    (Effort::Thorough, Depth::Medium, Tactic::Quantified, 200),
];

/// Proves problems, one after another.
pub struct Prover {
    pub(crate) settings: Settings,
    last_query: Option<String>,
    cost: Cost,
}

impl Prover {
    /// A prover with these settings.
    pub fn new(settings: Settings) -> Prover {
        Prover { settings, last_query: None, cost: Cost::default() }
    }

    /// The last query of [`Prover::prove`], as a standalone SMT-LIB 2 script.
    pub fn take_last_query(&mut self) -> Option<String> {
        self.last_query.take()
    }

    /// What proving has taken since this was last asked.
    pub fn take_cost(&mut self) -> Cost {
        let budget = ATTEMPTS.iter().map(|&(.., share)| self.budget(share)).sum();
        Cost { budget, ..std::mem::take(&mut self.cost) }
    }

    /// Tries the ways that belong to one level of effort.
    pub fn prove(&mut self, problem: &Problem<'_, '_>, effort: Effort) -> Answer {
        let keeps_queries = self.settings.keeps_queries;
        if problem.goal.as_bool() == Some(true) && !keeps_queries {
            return Answer::Proved;
        }
        let cache =
            self.settings.cache.clone().map(|cache| (cache, fingerprint(problem, &self.settings)));
        match cache
            .as_ref()
            .filter(|_| !keeps_queries)
            .and_then(|(cache, key)| cache.effort_for(key))
        {
            Some(needed) if needed > effort => return Answer::Postponed,
            Some(_) => {
                self.cost.is_cached = true;
                return Answer::Proved;
            }
            None => {}
        }
        let failures = cache.as_ref().filter(|_| self.settings.remembers_failures);
        let failures = failures.map(|(cache, key)| {
            (cache, [false, true].map(|is_invalid| Cache::key_of_failure(key, effort, is_invalid)))
        });
        match failures.map(|(cache, keys)| keys.map(|key| cache.effort_for(&key).is_some())) {
            Some([_, true]) => return Answer::Invalid,
            Some([true, _]) => return Answer::NotFound,
            _ => {}
        }
        let start = Instant::now();
        let answer = self.attempt(problem, effort);
        if let Some((cache, keys)) = failures.filter(|_| answer != Answer::Proved) {
            cache.insert(&keys[usize::from(answer == Answer::Invalid)], effort);
        }
        self.cost.time += start.elapsed();
        if let Some((cache, key)) = cache.filter(|_| answer == Answer::Proved) {
            cache.insert(&key, effort);
        }
        answer
    }

    fn attempt(&mut self, problem: &Problem<'_, '_>, effort: Effort) -> Answer {
        let problem = &Problem { goal: problem.goal.through_joins(), ..problem.clone() };
        if problem.goal.as_bool() == Some(true) && !self.settings.keeps_queries {
            return Answer::Proved;
        }
        if let Some(local) = with_few_assumptions(problem).filter(|_| effort == Effort::Quick)
            && self.attempt(&local, effort) == Answer::Proved
        {
            return Answer::Proved;
        }
        let deadline = Instant::now() + self.clock(effort);
        let mut answer = Answer::NotFound;
        // Ground formulas found satisfiable, which no other tactic need look at again.
        let mut satisfiable: Vec<Vec<Term<'_>>> = vec![];
        for &(_, depth, tactic, share) in ATTEMPTS.iter().filter(|attempt| attempt.0 == effort) {
            let Some(mut saturated) =
                saturate(problem, depth).filter(|_| Instant::now() < deadline)
            else {
                return Answer::GaveUp(OUT_OF_BUDGET.into());
            };
            let is_avoided =
                self.settings.is_linear && saturated.is_nonlinear && !tactic.is_linear();
            if is_avoided
                || !tactic.suits(&saturated)
                || !tactic.keeps_quantifiers() && satisfiable.contains(&saturated.formulas)
            {
                continue;
            }
            if tactic == Tactic::Algebraic {
                let lemmas = about_polynomials(problem.goal, &saturated.formulas);
                saturated.formulas.extend(lemmas);
            }
            let mut script = script(&saturated, tactic);
            if !script.is_faithful() {
                return Answer::GaveUp(
                    "it cannot order words that hold characters from U+30000 on".into(),
                );
            }
            let time_left = deadline.saturating_duration_since(Instant::now());
            let (budget, mut session) =
                (self.budget(share), Session::open(self.time(share).min(time_left)));
            // Setting a tactic up takes longer than most quick goals do, so those go to the context's own solver.
            let is_plain = effort == Effort::Quick
                && tactic == Tactic::Standard
                && !saturated.is_nonlinear
                && !session.is_here();
            let check = if is_plain {
                within(budget, "(check-sat)")
            } else {
                self.check_command(tactic, budget, &session)
            };
            let query = script.take_commands() + &check;
            let scope = if effort == Effort::Quick { Scope::Shared } else { Scope::Fresh };
            let (verdict, used) = session.check(scope, &query);
            self.cost.resources += used.unwrap_or(budget);
            self.cost.queries += 1;
            self.last_query = self.settings.keeps_queries.then_some(query);
            match verdict {
                Verdict::Unsatisfiable => return Answer::Proved,
                Verdict::Satisfiable if tactic.is_linear() => {}
                Verdict::Satisfiable if saturated.is_exact => return Answer::Invalid,
                Verdict::Satisfiable => satisfiable.push(saturated.formulas),
                Verdict::Unknown(reason) => answer = Answer::GaveUp(reason),
            }
        }
        answer
    }

    /// The part of the timeout that a level of effort may take on the clock.
    fn clock(&self, effort: Effort) -> Duration {
        self.settings.timeout.mul_f64(match effort {
            Effort::Quick => 0.15,
            Effort::Moderate => 0.3,
            Effort::Thorough => 0.55,
        })
    }

    /// The clock's backstop for so many thousandths of the budget, which leaves time for other ways.
    pub(crate) fn time(&self, share: u32) -> Duration {
        (self.settings.timeout * share / 250 + Duration::from_millis(150))
            .min(self.settings.timeout)
    }

    /// Z3's resource count for so many thousandths of the budget.
    pub(crate) fn budget(&self, share: u32) -> u64 {
        const ENOUGH_FOR_THE_TRIVIAL: u64 = 10_000;
        let whole = self.settings.timeout.as_secs_f64() * RESOURCES_PER_SECOND;
        ((whole * f64::from(share) / 1000.0) as u64).clamp(ENOUGH_FOR_THE_TRIVIAL, u32::MAX.into())
    }

    pub(crate) fn check_command(&self, tactic: Tactic, budget: u64, session: &Session) -> String {
        let mut tactic = tactic.text(self.settings.seed);
        if session.is_here() {
            tactic = format!(
                "(try-for {tactic} {})",
                session.time.as_millis().clamp(1, i32::MAX as u128)
            );
        }
        within(budget, &format!("(check-sat-using {tactic})"))
    }
}

fn within(budget: u64, check: &str) -> String {
    format!("(set-option :rlimit {budget})\n{check}\n(set-option :rlimit 0)\n")
}

/// The problem with only its first and latest assumptions, if it has very many. Those mostly
/// suffice, which keeps a long unit from taking quadratic time.
fn with_few_assumptions<'t, 'd>(problem: &Problem<'t, 'd>) -> Option<Problem<'t, 'd>> {
    const AT_EACH_END: usize = 16;
    let all = &problem.assumptions;
    (all.len() > 8 * AT_EACH_END).then(|| Problem {
        assumptions: [&all[..AT_EACH_END], &all[all.len() - AT_EACH_END..]].concat(),
        ..*problem
    })
}

pub(crate) fn script<'t>(saturated: &Saturated<'t>, tactic: Tactic) -> Script<'t> {
    let quantified: &[Term<'t>] =
        if tactic.keeps_quantifiers() { &saturated.universals } else { &[] };
    Script::new(
        &saturated.formulas,
        saturated.propositions.clone(),
        quantified,
        match tactic {
            Tactic::Linearised => Products::Functions,
            Tactic::Algebraic => Products::Unknowns,
            _ => Products::Exact,
        },
    )
}
