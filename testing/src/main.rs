//! Campaigns that test whether "verified" can be believed. `docs/testing.md` describes them.

mod construction;
mod corpus;
mod differential;
mod generate;
mod inputs;
mod mutation;
mod printing;
mod stability;

use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::{Parser, Subcommand};

#[derive(Parser)]
struct Cli {
    #[command(subcommand)]
    campaign: Campaign,
    /// How many threads to use
    #[arg(long, global = true, default_value_t = 2)]
    jobs: usize,
}

#[derive(Subcommand)]
enum Campaign {
    /// Compare the verifier with the interpreter on random programs
    Differential {
        /// How many programs
        #[arg(long)]
        programs: u64,
        /// The seed of the first; each next program takes the next seed
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Print the random program of a seed
    Show { seed: u64 },
    /// Break the verified programs, and verify those that then fail when run
    Mutation {
        /// Take only every so-manyth mutant
        #[arg(long, default_value_t = 1)]
        every: usize,
    },
    /// Verify the examples under five seeds, renamed and reordered
    Stability,
    /// Build programs by the rules from random premises, and run them
    Construction {
        /// How many seeds, each good for 40 rules
        #[arg(long)]
        seeds: u64,
    },
    /// Print the verified programs and so many random ones, and parse them again
    Printing {
        #[arg(long)]
        programs: u64,
    },
}

fn main() -> ExitCode {
    lingua_verifier::enable_workers();
    let Cli { campaign, jobs } = Cli::parse();
    let has_passed = match campaign {
        Campaign::Differential { programs, seed } => differential::run(seed..seed + programs, jobs),
        Campaign::Show { seed } => {
            println!("{}", generate::program(seed));
            true
        }
        Campaign::Mutation { every } => mutation::run(every, jobs),
        Campaign::Construction { seeds } => construction::run(0..seeds, jobs),
        Campaign::Printing { programs } => printing::run(programs),
        Campaign::Stability => stability::run(jobs),
    };
    if has_passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The results for all the items, in no particular order.
fn in_parallel<I: Sync, R: Send>(
    items: &[I],
    jobs: usize,
    work: impl Fn(&I) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let claimed = || std::iter::from_fn(|| items.get(next.fetch_add(1, Ordering::Relaxed)));
    let worker = || lingua_language::with_deep_stack(|| claimed().map(&work).collect::<Vec<R>>());
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..jobs).map(|_| scope.spawn(worker)).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("no test panics")).collect()
    })
}
