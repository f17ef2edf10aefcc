//! The `lingua-verify` command.

mod cli;
mod commands;
mod files;
mod output;
mod report;
mod values;

use std::process::ExitCode;

use clap::Parser;
use lingua_verifier::language::with_deep_stack;

use cli::{Cli, Command};
use commands::Exit;

fn main() -> ExitCode {
    lingua_verifier::enable_workers();
    let cli = Cli::parse();
    std::panic::set_hook(Box::new(|panic| {
        output::complain(&format!("internal error, please report it: {panic}"))
    }));
    let execute = || match &cli.command {
        None => commands::verify(&cli.verify),
        Some(Command::Check(arguments)) => commands::check(arguments),
        Some(Command::Derive(arguments)) => commands::derive(arguments),
        Some(Command::Run(arguments)) => commands::run(arguments),
    };
    let exit = std::panic::catch_unwind(|| with_deep_stack(execute)).unwrap_or(Exit::ToolFailed);
    ExitCode::from(if output::has_failed() { Exit::ToolFailed } else { exit }.code())
}
