//! Runs a random program in the interpreter, and holds the verifier to that outcome.
//!
//! Nothing here goes through the verifier's own replay, which would hide a wrong proof.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use lingua_language::interpreter::Run;
use lingua_language::program::{Program, Role, RoutineId, Variable, walk_block};
use lingua_language::{Check, ErrorKind, Span, Value, check_text};
use lingua_logic::{Definition, Term, Terms};
use lingua_prover::{Answer, Effort, Problem, Prover, Settings};
use lingua_vcgen::{Conditions, Generator, Method, Point, term_of_type};

use crate::in_parallel;
use crate::inputs::{self, Inputs};

/// More turns and calls than any generated loop or recursion makes.
const UNROLLINGS: usize = 5;

#[derive(Default)]
struct Findings {
    /// How the run ended, if the program had one that could be followed.
    ending: Option<Option<ErrorKind>>,
    is_predicted: bool,
    /// Whether the run was also held against the proof by invariants and contracts.
    is_compared_modularly: bool,
    verified_units: usize,
    disagreement: Option<String>,
}

/// `write` makes the program of a seed.
pub fn run(write: fn(u64) -> String, seeds: Range<u64>, jobs: usize) -> bool {
    let seeds: Vec<u64> = seeds.collect();
    let all = in_parallel(&seeds, jobs, |&seed| {
        let mut findings = Findings::default();
        let outcome = catch_unwind(AssertUnwindSafe(|| examine(&write(seed), seed, &mut findings)))
            .unwrap_or(Err("a panic".into()));
        findings.disagreement =
            outcome.err().inspect(|disagreement| println!("seed {seed}: {disagreement}"));
        if findings.ending.is_some() && !findings.is_predicted && findings.disagreement.is_none() {
            println!("seed {seed}: undecided");
        }
        findings
    });
    let count = |property: &dyn Fn(&Findings) -> bool| {
        all.iter().filter(|findings| property(findings)).count()
    };
    let (runs, predicted) =
        (count(&|findings| findings.ending.is_some()), count(&|findings| findings.is_predicted));
    let disagreements = count(&|findings| findings.disagreement.is_some());
    let errors: std::collections::BTreeSet<ErrorKind> =
        all.iter().filter_map(|findings| findings.ending?).collect();
    println!(
        "{} programs, {runs} with a run to compare: {} end cleanly, the rest in {} kinds of error",
        all.len(),
        count(&|findings| findings.ending == Some(None)),
        errors.len()
    );
    println!("outcome proved exactly: {predicted}; solver undecided: {}", runs - predicted);
    println!(
        "runs held against the modular proof: {}",
        count(&|findings| findings.is_compared_modularly)
    );
    println!(
        "units verified and then run: {}",
        all.iter().map(|findings| findings.verified_units).sum::<usize>()
    );
    println!("disagreements: {disagreements}");
    disagreements == 0 && runs * 10 >= all.len() * 8 && predicted * 100 >= runs * 98
}

fn examine(text: &str, seed: u64, findings: &mut Findings) -> Result<(), String> {
    let checked = check_text(text);
    let program = checked.program.ok_or_else(|| {
        format!("the generated program is invalid: {}", checked.diagnostics[0].message)
    })?;
    let (generator, mut random) = (Generator::new(&program, false), Rng::with_seed(seed));
    let main = program.find("main").ok_or("the generated program has no metaprogram")?;

    // Callees come before their callers, so a unit's proof can be trusted as soon as it is found.
    let mut is_trusted = vec![false; program.routines.len()];
    for id in program.ids() {
        let callees_hold =
            program[id].calls.iter().all(|call| call.callee == id || is_trusted[call.callee.0]);
        is_trusted[id.0] =
            callees_hold && (program[id].is_known_by_body() || is_proved(&generator, id));
        if is_trusted[id.0] && !program[id].is_known_by_body() {
            findings.verified_units += 1;
            if let Some((inputs, failure)) = inputs::find_failure(&program, id, &mut random, 40) {
                return Err(format!(
                    "`{}` is verified, but ends in {} on {inputs:?}",
                    program[id].name, failure.kind
                ));
            }
        }
    }

    let is_comparable = |(_, run): &(Inputs, Run)| {
        run.skipped.is_empty()
            && !run.failure.as_ref().is_some_and(|failure| failure.kind.is_exhaustion())
    };
    let runs: Vec<(Inputs, Run)> = (0..60)
        .filter_map(|_| inputs::try_run(&program, main, &mut random, 3))
        .filter(is_comparable)
        .collect();
    // Most random runs fail early, so half of the programs take a clean one if they have it.
    let clean = runs.iter().find(|(_, run)| run.failure.is_none() && seed.is_multiple_of(2));
    let Some((inputs, run)) = clean.or(runs.first()) else { return Ok(()) };
    let trial = Trial { program: &program, generator: &generator, main, inputs, run };
    let ending = run.failure.as_ref().map(|failure| failure.kind);
    let explain = |what: &str| format!("{what}, but the run on {inputs:?} ends in {ending:?}");

    if let Some(is_predicted) = trial.predict().map_err(explain)? {
        (findings.ending, findings.is_predicted) = (Some(ending), is_predicted);
    }
    if program[main].calls.iter().all(|call| is_trusted[call.callee.0]) {
        findings.is_compared_modularly = true;
        trial.admit_modularly(seed.is_multiple_of(8)).map_err(explain)?;
    }
    Ok(())
}

fn proves<'t>(
    assumptions: &[Term<'t>],
    goal: Term<'t>,
    definitions: &[Definition<'t>],
    effort: Effort,
) -> bool {
    let problem = Problem { assumptions: assumptions.to_vec(), goal, definitions };
    Prover::new(Settings::default()).prove(&problem, effort) == Answer::Proved
}

fn is_proved(generator: &Generator<'_>, unit: RoutineId) -> bool {
    let terms = Terms::default();
    let conditions = generator.generate(&terms, unit, Method::Modular);
    conditions.obligations.iter().all(|obligation| {
        proves(
            &conditions.assumptions(obligation.point),
            obligation.goal,
            &conditions.definitions,
            Effort::Quick,
        )
    })
}

struct Trial<'a> {
    program: &'a Program,
    generator: &'a Generator<'a>,
    main: RoutineId,
    inputs: &'a Inputs,
    run: &'a Run,
}

impl Trial<'_> {
    /// Whether the unrolled obligations imply the run's outcome. Nothing if they are too large,
    /// or leave it open on purpose.
    fn predict(&self) -> Result<Option<bool>, &'static str> {
        let terms = Terms::default();
        let conditions = self.generator.generate(&terms, self.main, Method::Unrolled(UNROLLINGS));
        if conditions.is_truncated {
            return Ok(None);
        }
        let (constants, values) = self.pins(&terms, &conditions);
        let outcome = terms
            .any(self.endings(&terms, &conditions, true).into_iter().map(|(_, ending)| ending));
        let outcome = (terms.all(conditions.assumptions(conditions.start)) & outcome)
            .substitute(&constants, &values);
        let settles = |goal| {
            [Effort::Quick, Effort::Moderate]
                .into_iter()
                .any(|effort| proves(&[], goal, &conditions.definitions, effort))
        };
        if settles(outcome) {
            return Ok(Some(true));
        }
        if settles(!outcome) {
            Err("the unrolled obligations rule the outcome out")
        } else {
            Ok(conditions.approximations.is_empty().then_some(false))
        }
    }

    /// What the modular proof assumes must leave room for the real run. The inputs are pinned by
    /// equations, so that the lemmas about unknown collections take part.
    fn admit_modularly(&self, tries_harder: bool) -> Result<(), &'static str> {
        let terms = Terms::default();
        let conditions = self.generator.generate(&terms, self.main, Method::Modular);
        let (constants, values) = self.pins(&terms, &conditions);
        let is_ruled_out = |point, is_avoided| {
            let mut assumptions = conditions.facts(point);
            assumptions.extend(
                constants.iter().zip(&values).map(|(constant, value)| constant.equals(*value)),
            );
            let efforts =
                [Effort::Quick, Effort::Moderate].into_iter().take(1 + usize::from(tries_harder));
            efforts
                .into_iter()
                .any(|effort| proves(&assumptions, is_avoided, &conditions.definitions, effort))
        };
        // The verifier asks for more than a run checks here, and assumes it afterwards.
        let asks_more = conditions
            .obligations
            .iter()
            .any(|obligation| obligation.site.check == Check::ReferenceInput);
        if !asks_more
            && self
                .endings(&terms, &conditions, false)
                .into_iter()
                .all(|(point, ending)| is_ruled_out(point, !ending))
        {
            return Err("the modular obligations rule the outcome out");
        }
        Ok(())
    }

    fn pins<'t>(
        &self,
        terms: &'t Terms<'t>,
        conditions: &Conditions<'t>,
    ) -> (Vec<Term<'t>>, Vec<Term<'t>>) {
        let formals =
            self.program[self.main].parameters().iter().zip(&conditions.inputs).zip(self.inputs);
        let pin =
            |((formal, constant), value): ((&Variable, &Option<Term<'t>>), &Option<Value>)| {
                let constant = (*constant)?;
                Some((
                    constant,
                    term_of_type(terms, value.as_ref()?, &formal.ty).convert(constant.sort()),
                ))
            };
        formals.filter_map(pin).unzip()
    }

    fn is_one_instruction(&self, first: Span, second: Span) -> bool {
        let mut is_one = false;
        walk_block(&self.program[self.main].body, &mut |own| {
            is_one |=
                own.blocks().is_empty() && own.span.contains(first) && own.span.contains(second)
        });
        is_one
    }

    /// The ways in which the symbolic run can end as the real one did.
    fn endings<'t>(
        &self,
        terms: &'t Terms<'t>,
        conditions: &Conditions<'t>,
        names_errors: bool,
    ) -> Vec<(Point<'t>, Term<'t>)> {
        if let Some(failure) = &self.run.failure {
            let obligations = conditions.obligations.iter().filter(|obligation| {
                // Of two errors that a statement could raise, the order of the rows decides which comes first.
                let is_rival = failure.site.check == Check::Operation
                    && obligation.site.check == Check::Operation
                    && self.program[self.main].database().next().is_some()
                    && self.is_one_instruction(obligation.site.span, failure.site.span);
                is_rival
                    || obligation.site == failure.site
                        && (!names_errors || obligation.kind == failure.kind)
            });
            return obligations
                .map(|obligation| (obligation.point, obligation.point.reach & !obligation.goal))
                .collect();
        }
        let variables = self.program[self.main].variables.iter().zip(conditions.variables.iter());
        let readings = variables.filter(|(variable, _)| {
            !matches!(variable.role, Role::Entry | Role::Bound) && !variable.is_hidden
        });
        let agreements = readings.zip(&self.run.variables).map(
            |((variable, reading), (_, value))| match value {
                Some(value) => {
                    reading.is_initialised
                        & reading.value.equals(term_of_type(terms, value, &variable.ty))
                }
                None => !reading.is_initialised,
            },
        );
        vec![(conditions.end, conditions.end.reach & terms.all(agreements))]
    }
}
