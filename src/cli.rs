//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

/// Proves Lingua programs correct, or finds the input that breaks them.
#[derive(Parser)]
#[command(
name = "lingua-verify",
version = version(),
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    after_help = "Exit codes: 0 verified, 1 refuted, 2 bad usage or a static error, 3 unproved, 4 the tool failed"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub verify: VerifyArguments,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report static errors only, with no solver
    Check(CheckArguments),
    /// Run a unit in the reference interpreter
    Run(RunArguments),
    /// Check a derivation, and print the metaprogram that it constructs
    Derive(DeriveArguments),
    /// Print a file with the inferred invariants and variants written in
    Infer(InferArguments),
    /// Format files in place
    Fmt(FormatArguments),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp(LspArguments),
    /// Write the proof as one self-contained web page
    Report(ReportArguments),
    /// Explain an error or a warning, with a wrong and a mended example
    Explain {
        /// The code, such as division-by-zero [default: list them]
        code: Option<String>,
    },
    /// Run a denotational definition that is written in SCRIPT
    Script(ScriptArguments),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct VerifyArguments {
    /// Files, and folders that hold .mlng and .lng files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How to write the report
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// The time for one obligation
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
    /// Verify this unit and what it calls; may be repeated
    #[arg(long, value_name = "NAME")]
    pub only: Vec<String>,
    /// Do not prove that loops and procs end, unless a condition depends on them
    #[arg(long)]
    pub partial: bool,
    /// Exit with 1 if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// How many obligations to work on at once [default: the number of cores]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Write each obligation's query into this folder, as SMT-LIB 2
    #[arg(long, value_name = "DIR")]
    pub emit_smt: Option<PathBuf>,
    /// The solver's random seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u32,
    /// Verify only the K-th of N parts of the units, for a CI matrix
    #[arg(long, value_name = "K/N", value_parser = part)]
    pub shard: Option<(usize, NonZeroUsize)>,
    /// Verify again whenever a file is saved
    #[arg(long)]
    pub watch: bool,
    /// Show the costliest obligations, and how near each is to its budget
    #[arg(long)]
    pub stats: bool,
    /// Neither use nor store proofs in the cache
    #[arg(long)]
    pub no_cache: bool,
    /// Keep the cache here [default: lingua-verify in $XDG_CACHE_HOME or ~/.cache]
    #[arg(long, value_name = "DIR")]
    pub cache_dir: Option<PathBuf>,
    /// Use the written invariants and variants only
    #[arg(long)]
    pub no_infer: bool,
}

#[derive(Args)]
pub struct CheckArguments {
    /// Files, and folders that hold .mlng and .lng files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How to write the report
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Args)]
pub struct FormatArguments {
    /// Files, and folders that hold .mlng and .lng files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a file is not formatted
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct LspArguments {
    /// The time for one obligation
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
    /// Neither use nor store proofs in the cache
    #[arg(long)]
    pub no_cache: bool,
    /// Some editors pass this to every server
    #[arg(long, hide = true)]
    stdio: bool,
    /// Be one of the server's own jobs
    #[arg(long, hide = true)]
    pub job: bool,
}

#[derive(Args)]
pub struct ReportArguments {
    /// Files, and folders that hold .mlng and .lng files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The page to write
    #[arg(long, short, value_name = "FILE.html", default_value = "proof.html")]
    pub output: PathBuf,
    /// The time for one obligation
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
    /// Do not prove that loops and procs end, unless a condition depends on them
    #[arg(long)]
    pub partial: bool,
    /// Neither use nor store proofs in the cache
    #[arg(long)]
    pub no_cache: bool,
    /// Use the written invariants and variants only
    #[arg(long)]
    pub no_infer: bool,
}

#[derive(Args)]
pub struct InferArguments {
    /// The file
    pub file: PathBuf,
    /// The time for one obligation, and for inference in one unit
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
}

#[derive(Args)]
pub struct DeriveArguments {
    /// The file
    pub file: PathBuf,
    /// The derivation [default: the file's last]
    #[arg(long, value_name = "UNIT")]
    pub name: Option<String>,
    /// Print the steps instead, as a tree
    #[arg(long)]
    pub tree: bool,
    /// The time for one obligation
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
}

#[derive(Args)]
pub struct RunArguments {
    /// The file
    pub file: PathBuf,
    /// The unit to run [default: the file's last metaprogram or derivation]
    #[arg(long, value_name = "UNIT")]
    pub name: Option<String>,
    /// An input, as JSON or a Lingua literal; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
    /// A JSON object of inputs; - reads standard input
    #[arg(long, value_name = "FILE.json")]
    pub input: Option<PathBuf>,
    /// Read the tables from this SQLite file, and write them back if the run ends cleanly
    #[arg(long, value_name = "FILE")]
    pub database: Option<PathBuf>,
    /// Erase the annotations
    #[arg(long)]
    pub no_checks: bool,
    /// Stop after this many turns of loops and calls
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// How to write the outcome
    #[arg(long, value_enum, default_value_t)]
    pub format: RunFormat,
}

#[derive(Args)]
pub struct ScriptArguments {
    /// The file with the PROJECT module
    #[arg(value_name = "PROJECT-FILE")]
    pub project: PathBuf,
    /// Files in place of its INFILES, in order; - reads standard input. The result is then printed
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Report the definition's static errors, and run nothing
    #[arg(long, conflicts_with = "inputs")]
    pub check: bool,
    /// Write a result that is a quotation as its characters alone
    #[arg(long)]
    pub raw: bool,
    /// Stop after this many calls of functions
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Human,
    Json,
    /// SARIF 2.1.0
    Sarif,
    /// JUnit XML
    Junit,
    /// GitHub Actions' annotations
    Github,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum RunFormat {
    #[default]
    Human,
    Json,
}

fn version() -> &'static str {
    let z3 = lingua_verifier::z3_version().trim_start_matches("Z3 ");
    format!("{} (Z3 {z3})", env!("CARGO_PKG_VERSION")).leak()
}

fn part(text: &str) -> Result<(usize, NonZeroUsize), String> {
    let numbers = text.split_once('/').and_then(|(k, n)| Some((k.parse().ok()?, n.parse().ok()?)));
    let is_within = |(k, n): &(usize, NonZeroUsize)| (1..=n.get()).contains(k);
    numbers.filter(is_within).ok_or_else(|| "expected K/N with K from 1 to N, such as 2/4".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    /// Longer than anyone waits, and short enough to add to the clock.
    const A_YEAR: f64 = 365.0 * 24.0 * 3600.0;
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(A_YEAR)))
        .ok_or_else(|| "expected a positive number of seconds".into())
}
