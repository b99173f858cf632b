//! The `keelhub` command: a hub, and a client for it.

mod classes;
mod commands;
mod context;
mod describe;
mod documents;
mod export;
mod import;
mod output;
mod package;
mod report;
mod signals;

use std::process::ExitCode;

use clap::Parser;

use self::{
    commands::{Command, check::Unmet},
    context::Context,
    output::text::Printable,
};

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

#[tokio::main]
async fn main() -> ExitCode {
    let Cli { command, context } = Cli::parse();
    match command.run(&context).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<Unmet>() => Unmet::STATUS.into(),
        Err(_) if output::Stdout::is_closed() => ExitCode::SUCCESS,
        Err(error) => match error.downcast::<clap::Error>() {
            Ok(usage) => usage.exit(),
            Err(error) => {
                report(&error);
                ExitCode::FAILURE
            }
        },
    }
}

fn report(error: &anyhow::Error) {
    let mut message = format!("error: {error:#}");
    if error.is::<keelhub_client::Error>() {
        // A line break from the hub is somebody's text, not layout.
        message = Printable(message).to_string();
    }
    message.lines().for_each(output::note);
}
