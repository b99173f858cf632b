//! The `keelhub` command: a hub, and a client for it.
//!
//! This crate parses arguments, prints, and wires the other crates together. The jobs themselves
//! are in `keelhub-workflows`, where the pages use them too.

mod advice;
mod commands;
mod context;
mod download;
mod expiry;
mod export;
mod import;
mod output;
mod report;
mod shell;
mod signals;

use std::process::ExitCode;

use clap::Parser;
use keelhub_server::telemetry::{self, Guard, Process};
use tokio::runtime::Runtime;
use tracing::Instrument;

use self::{
    commands::{Command, check::Unmet, fsck::Damaged},
    context::Context,
};

/// Records are many small allocations that cross threads, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Exchange specification, design and procurement data between shipyards, suppliers and owners.
#[derive(Debug, Parser)]
#[command(name = "keelhub", version, max_term_width = 100, after_help = HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    context: Context,
}

const HELP: &str = "LIB is owner/id, or id for a library of your own. LIB@V names a version; \
                    without it, the latest.\n\nTo see it all at work, run `keelhub demo`.";

fn main() -> ExitCode {
    let Cli { command, context } = Cli::parse();
    let outcome = Runtime::new().map_err(anyhow::Error::from).and_then(|runtime| {
        let is_hub = matches!(command, Command::Serve(_));
        let outcome = runtime.block_on(run(command, &context));
        if is_hub {
            // Dropping it would wait, past the drain's deadline, for work that nobody awaits.
            runtime.shutdown_background();
        }
        outcome
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<Unmet>() => Unmet::STATUS.into(),
        Err(error) if output::Stdout::is_closed() && !error.is::<Damaged>() => ExitCode::SUCCESS,
        Err(error) => match error.downcast::<clap::Error>() {
            Ok(usage) => usage.exit(),
            Err(error) => {
                format!("error: {}", advice::explain(&error)).lines().for_each(output::note);
                ExitCode::FAILURE
            }
        },
    }
}

/// Runs a command with telemetry around it.
async fn run(command: Command, context: &Context) -> anyhow::Result<()> {
    let (telemetry, span) = if matches!(command, Command::Serve(_)) {
        (telemetry::init(Process::Hub)?, tracing::Span::none())
    } else {
        // The variables may be meant for other programs, so they never fail a command.
        let telemetry = telemetry::init(Process::Command).unwrap_or_else(|error| {
            output::warn(error);
            Guard::default()
        });
        (telemetry, telemetry::command_span(command.name()))
    };
    let outcome = command.run(context).instrument(span.clone()).await;
    if outcome.is_err() {
        span.record("otel.status_code", "error");
    }
    drop(span);
    telemetry.shutdown().await;
    outcome
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    fn unexplained(command: &clap::Command) -> Vec<String> {
        let name = command.get_name();
        let bare = command.get_arguments().filter(|argument| argument.get_help().is_none());
        (command.get_about().is_none().then(|| name.to_owned()).into_iter())
            .chain(bare.map(|argument| format!("{name} {}", argument.get_id())))
            .chain(command.get_subcommands().flat_map(unexplained))
            .collect()
    }

    #[test]
    fn the_help_explains_every_command_and_option() {
        Cli::command().debug_assert();
        assert_eq!(unexplained(&Cli::command()), [""; 0]);
    }
}
