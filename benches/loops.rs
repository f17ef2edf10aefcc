//! Times inference on the loops in `benches/loops`: `cargo bench --bench loops`.
//! `docs/inference.md` has the figures.

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::BTreeMap;
use std::time::Instant;

use common::{Project, sections_under};

/// A later answer does not count.
const MAX_SECONDS: f64 = 10.0;

fn main() {
    let mut kinds: BTreeMap<String, Vec<(f64, bool)>> = BTreeMap::new();
    for (name, text) in sections_under("benches/loops") {
        let (project, start) = (Project::single(&text), Instant::now());
        let code = project.call("a.mlng --no-cache").code;
        let seconds = start.elapsed().as_secs_f64();
        let is_solved =
            code == i32::from(text.contains("# expect: refuted")) && seconds <= MAX_SECONDS;
        if !is_solved {
            println!("not solved: {name} (exit {code} after {seconds:.1} s)");
        }
        let file = name.split(':').next().unwrap_or_default();
        kinds.entry(file.to_owned()).or_default().push((seconds, is_solved));
    }
    for (file, mut runs) in kinds {
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (solved, all) = (runs.iter().filter(|run| run.1).count(), runs.len());
        let (median, longest) = (runs[all / 2].0, runs[all - 1].0);
        println!("{file:32} {solved:3} of {all:3}, median {median:.2} s, longest {longest:.2} s");
    }
}
