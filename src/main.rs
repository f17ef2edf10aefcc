//! The `lingua-verify` command.

mod cli;
mod commands;
mod files;
mod lsp;
mod memory;
mod output;
mod progress;
mod report;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use lingua_verifier::language::with_deep_stack;

use cli::{Cli, Command};
use commands::Exit;

fn main() -> ExitCode {
    lingua_verifier::enable_workers();
    let cli = Cli::parse();
    std::panic::set_hook(Box::new(|panic| {
        // This is how `stacker` says that it got no memory for a stack.
        if panic.to_string().contains("mmap failed") {
            memory::give_up();
        }
        output::complain(&format!("internal error, please report it: {panic}"))
    }));
    let execute = || match &cli.command {
        None => commands::verify(&cli.verify),
        Some(Command::Check(arguments)) => commands::check(arguments),
        Some(Command::Derive(arguments)) => commands::derive(arguments),
        Some(Command::Completions { shell }) => {
            let mut script = vec![];
            clap_complete::generate(*shell, &mut Cli::command(), "lingua-verify", &mut script);
            output::Stream::Output.write(&String::from_utf8_lossy(&script));
            Exit::Success
        }
        Some(Command::Fmt(arguments)) => commands::format(arguments),
        Some(Command::Lsp(arguments)) => lsp::serve(arguments),
        Some(Command::Report(arguments)) => commands::report(arguments),
        Some(Command::Explain { code }) => commands::explain(code.as_deref()),
        Some(Command::Infer(arguments)) => commands::infer(arguments),
        Some(Command::Run(arguments)) => commands::run(arguments),
        Some(Command::Script(arguments)) => commands::script(arguments),
    };
    let exit = std::panic::catch_unwind(|| with_deep_stack(execute)).unwrap_or(Exit::ToolFailed);
    ExitCode::from(if output::has_failed() { Exit::ToolFailed } else { exit }.code())
}
