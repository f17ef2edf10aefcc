//! Runs one campaign at any length. It is no binary, so that `cargo install --git` finds only one.

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use lingua_testing::{
    construction, denotational, differential, formatting, fuzzing, mutation, printing,
    random_program, random_sql_program, sqlite, stability,
};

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
        /// Write programs over a database
        #[arg(long)]
        sql: bool,
    },
    /// Print the random program of a seed
    Show {
        seed: u64,
        #[arg(long)]
        sql: bool,
    },
    /// Run random programs in the interpreter and by Lingua's definition in SCRIPT
    Denotational {
        #[arg(long)]
        programs: u64,
    },
    /// Run random statements in the interpreter and in SQLite
    Sqlite {
        /// How many schemas, each with 40 statements
        #[arg(long)]
        schemas: u64,
    },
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
    /// Damage programs at random, and parse and check them
    Fuzzing {
        #[arg(long)]
        texts: u64,
    },
    /// Format random programs, with comments in every kind of place
    Formatting {
        #[arg(long)]
        programs: u64,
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
    let writer = |sql: bool| if sql { random_sql_program } else { random_program };
    let has_passed = match campaign {
        Campaign::Denotational { programs } => denotational::run(0..programs, jobs),
        Campaign::Sqlite { schemas } => sqlite::run(0..schemas, jobs),
        Campaign::Differential { programs, seed, sql } => {
            differential::run(writer(sql), seed..seed + programs, jobs)
        }
        Campaign::Show { seed, sql } => {
            println!("{}", writer(sql)(seed));
            true
        }
        Campaign::Mutation { every } => mutation::run(every, jobs),
        Campaign::Construction { seeds } => construction::run(0..seeds, jobs),
        Campaign::Fuzzing { texts } => fuzzing::run(0..texts, jobs),
        Campaign::Printing { programs } => printing::run(programs),
        Campaign::Formatting { programs } => formatting::run(programs),
        Campaign::Stability => stability::run(jobs),
    };
    if has_passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
