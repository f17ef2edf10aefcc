//! What the proofs cost.

use lingua_verifier::Cost;

use super::FileReport;
use crate::output::printable;

/// How many obligations are listed.
const LISTED: usize = 10;

#[derive(Default)]
pub struct Stats {
    obligations: usize,
    cached: usize,
    total: Cost,
    costliest: Vec<(Cost, String)>,
}

impl Stats {
    pub fn add(&mut self, file: &FileReport) {
        let sources = &file.checked.sources;
        for (unit, program) in file.units() {
            for obligation in &unit.obligations {
                self.obligations += 1;
                self.cached += usize::from(obligation.cost.is_cached);
                self.total += obligation.cost;
                let (path, at) = (
                    sources.file(obligation.span().file).path.display(),
                    sources.position(obligation.span()),
                );
                let place = format!(
                    "{path}:{}:{} {} in {}",
                    at.line,
                    at.column,
                    obligation.code(),
                    program[unit.id].name
                );
                self.costliest
                    .extend((obligation.cost.queries > 0).then_some((obligation.cost, place)));
            }
        }
        self.costliest.sort_by_key(|(cost, _)| std::cmp::Reverse(cost.resources));
        self.costliest.truncate(LISTED);
    }

    pub fn table(&self) -> String {
        let Stats { obligations, cached, total, .. } = self;
        let mut table = format!(
            "obligations: {obligations}, from the cache: {cached}, queries: {}, time in the prover: {:.3} s\n",
            total.queries,
            total.time.as_secs_f64()
        );
        if !self.costliest.is_empty() {
            table += " resources  of budget   seconds  obligation\n";
        }
        for (cost, place) in &self.costliest {
            let share = 100.0 * cost.resources as f64 / cost.budget.max(1) as f64;
            table += &format!(
                "{:10} {share:9.2}% {:9.3}  {}\n",
                cost.resources,
                cost.time.as_secs_f64(),
                printable(place)
            );
        }
        table
    }
}
