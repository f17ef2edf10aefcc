//! The states in which real runs test each loop's guard. They show what is false, and only hint at
//! what is true.

use std::collections::{BTreeMap, BTreeSet};

use lingua_language::interpreter::{self, Evaluation, Run, Snapshot};
use lingua_language::program::{Expr, Program, RoutineId};
use lingua_language::{Check, Number, Span, Value};

use crate::replay::{Inputs, trial_options};
use crate::sampling::Sampler;

const MAX_DRAWS: usize = 700;
const ENOUGH_RUNS: usize = 110;
/// The most states of one loop that are looked at.
const MAX_STATES: usize = 400;
const STEPS_FOR_A_SHORT_RUN: u64 = 400;
const STEPS_FOR_A_LEAPING_RUN: u64 = 1_000;
const STEPS_FOR_A_GUESS: u64 = 300;
/// In how many states a guess may be too costly before the rest are left untried.
const MAX_UNKNOWN: usize = 40;
const MAX_LONG_RUNS: usize = 6;
/// The steps that long runs may take in all.
pub const STEPS_FOR_LONG_RUNS: u64 = 1_200_000;

#[derive(Default)]
pub struct Traces {
    loops: BTreeMap<Span, Vec<Snapshot>>,
    tried: BTreeSet<Inputs>,
    pub runs: usize,
    /// The inputs whose runs were cut short.
    unfinished: Vec<Inputs>,
    /// An input on which the unit fails.
    pub failing: Option<Inputs>,
}

/// Some of one loop's states.
pub struct States<'t> {
    program: &'t Program,
    unit: RoutineId,
    pub all: Vec<&'t Snapshot>,
}

impl Traces {
    pub fn collect(program: &Program, unit: RoutineId) -> Traces {
        let (mut traces, mut sampler) = (Traces::default(), Sampler::new(program, unit));
        for draw in 0..MAX_DRAWS {
            let inputs = if draw >= 100 && draw % 3 == 0 {
                sampler.next_wide_inputs()
            } else {
                sampler.next_inputs()
            };
            // The first draws are tiny, and a few of those are enough.
            if (draw < 100 && draw % 5 > 0)
                || traces.runs >= ENOUGH_RUNS
                || traces.failing.is_some()
            {
                continue;
            }
            if traces.run(program, unit, &inputs, STEPS_FOR_A_SHORT_RUN) == Some(false) {
                traces.unfinished.push(inputs);
            }
        }
        // Where most runs are cut short, the program counts to a large constant.
        if 2 * traces.unfinished.len() >= traces.runs {
            let mut options = watching(STEPS_FOR_A_LEAPING_RUN);
            options.leaps = true;
            for inputs in traces.unfinished.clone().iter().take(MAX_LONG_RUNS) {
                interpreter::run(program, unit, inputs, &options)
                    .into_iter()
                    .for_each(|run| traces.keep(run));
            }
        }
        traces
    }

    /// Gives more steps to some of the runs that were cut short, and says whether there were any.
    pub fn run_longer(&mut self, program: &Program, unit: RoutineId) -> bool {
        let unfinished = std::mem::take(&mut self.unfinished);
        let long = unfinished.len().min(MAX_LONG_RUNS);
        for inputs in unfinished.iter().take(long) {
            self.tried.remove(inputs);
            self.run(program, unit, inputs, STEPS_FOR_LONG_RUNS / long as u64);
        }
        long > 0
    }

    fn keep(&mut self, run: Run) {
        for snapshot in run.snapshots {
            self.loops.entry(snapshot.keyword).or_default().push(snapshot);
        }
    }

    /// Adds a run. Says whether it ended, or nothing if the inputs are not new or not admitted.
    pub fn run(
        &mut self,
        program: &Program,
        unit: RoutineId,
        inputs: &Inputs,
        steps: u64,
    ) -> Option<bool> {
        let options = watching(steps);
        let is_new = self.tried.insert(inputs.clone());
        let run = is_new.then(|| interpreter::run(program, unit, inputs, &options).ok())??;
        if run.failure.as_ref().is_some_and(|failure| failure.site.check == Check::Inputs) {
            return None;
        }
        self.runs += 1;
        let has_ended = run.failure.as_ref().is_none_or(|failure| !failure.kind.is_exhaustion());
        if has_ended && run.is_admitted && run.failure.is_some() {
            self.failing.get_or_insert(inputs.clone());
        }
        self.keep(run);
        Some(has_ended)
    }

    fn of(&self, keyword: Span) -> &[Snapshot] {
        self.loops.get(&keyword).map_or(&[], Vec::as_slice)
    }

    /// Distinct states, spread over the runs. The latest are always among them, since those came
    /// from the solver to break a guess.
    pub fn states<'t>(
        &'t self,
        program: &'t Program,
        unit: RoutineId,
        keyword: Span,
    ) -> States<'t> {
        let mut seen = BTreeSet::new();
        let mut all: Vec<&Snapshot> =
            self.of(keyword).iter().rev().filter(|each| seen.insert(&each.values)).collect();
        let (latest, mut random) = (all.len().min(MAX_STATES / 5), fastrand::Rng::with_seed(0));
        random.shuffle(&mut all[latest..]);
        // Long runs would crowd out the starts, where bounds are mostly reached.
        let mut starts = 0..MAX_STATES / 4;
        all[latest..].sort_by_cached_key(|state| state.turn > 0 || starts.next().is_none());
        all.truncate(MAX_STATES);
        // Guesses are the cheapest to work out in small states, and most fail in those too.
        all.sort_by_cached_key(|state| state.values.iter().flatten().map(bulk).max());
        States { program, unit, all }
    }

    /// The states before some turns, and after the same turns.
    pub fn turns<'t>(
        &'t self,
        program: &'t Program,
        unit: RoutineId,
        keyword: Span,
    ) -> [States<'t>; 2] {
        let mut pairs: Vec<&[Snapshot]> =
            self.of(keyword).windows(2).filter(|pair| pair[1].turn == pair[0].turn + 1).collect();
        fastrand::Rng::with_seed(0).shuffle(&mut pairs);
        pairs.truncate(MAX_STATES);
        [0, 1].map(|side| States {
            program,
            unit,
            all: pairs.iter().map(|pair| &pair[side]).collect(),
        })
    }
}

/// A rough class of size.
fn bulk(value: &Value) -> usize {
    let size = match value {
        Value::Number(number) => number.abs().to_i64().unwrap_or(i64::MAX),
        Value::List(all) | Value::Array(all) => all.len() as i64,
        _ => 0,
    };
    [9, 60].into_iter().filter(|mark| size > *mark).count()
}

fn watching(steps: u64) -> interpreter::Options {
    let mut options = trial_options(steps);
    (options.snapshots, options.max_bits) = (true, 1 << 10);
    options
}

const TRUE: Evaluation = Evaluation::Value(Value::Boolean(true));

impl<'t> States<'t> {
    fn values<T>(
        &self,
        expr: &Expr,
        read: impl FnOnce(&mut dyn Iterator<Item = Evaluation>) -> T,
    ) -> T {
        // The interpreter relies on the static checks, which a guess has not been through.
        if !self.program.is_well_formed(&self.program[self.unit], expr) {
            return read(&mut self.all.iter().map(|_| Evaluation::Error));
        }
        let options = trial_options(STEPS_FOR_A_GUESS);
        read(&mut interpreter::evaluate(self.program, self.unit, &self.all, expr, &options))
    }

    /// Its value in each state, if it is a number in all.
    pub fn numbers(&self, expr: &Expr) -> Option<Vec<Number>> {
        let number =
            |each| if let Evaluation::Value(Value::Number(own)) = each { Some(own) } else { None };
        self.values(expr, |values| values.map(number).collect())
    }

    /// Whether it is true wherever it can be worked out.
    pub fn all_satisfy(&self, condition: &Expr) -> bool {
        self.values(condition, |values| {
            let mut unknown = 0;
            let mut affordable = values.take_while(|each| {
                unknown += usize::from(*each == Evaluation::Unknown);
                unknown < MAX_UNKNOWN
            });
            affordable.all(|each| each == TRUE || each == Evaluation::Unknown)
        })
    }

    /// Those in which the condition is true.
    pub fn satisfying(&self, condition: &Expr) -> States<'t> {
        self.chosen_by(condition, |value| value == TRUE)
    }

    /// Those in which the expression is not too costly to work out.
    pub fn affording(&self, expr: &Expr) -> States<'t> {
        self.chosen_by(expr, |value| value != Evaluation::Unknown)
    }

    fn chosen_by(&self, expr: &Expr, test: impl Fn(Evaluation) -> bool) -> States<'t> {
        let all = self.values(expr, |values| {
            self.all
                .iter()
                .zip(values)
                .filter_map(|(state, value)| test(value).then_some(*state))
                .collect()
        });
        States { all, ..*self }
    }

    /// Those that pass a test.
    pub fn only(&self, test: impl Fn(&Snapshot) -> bool) -> States<'t> {
        States { all: self.all.iter().copied().filter(|state| test(state)).collect(), ..*self }
    }

    /// No more than so many of them.
    pub fn first(&self, count: usize) -> States<'t> {
        States { all: self.all.iter().copied().take(count).collect(), ..*self }
    }
}
