//! `keelhub completions`

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Cli, context::Context, output::Stdout};

/// Print a script with which your shell completes these commands and their options
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    #[expect(clippy::unused_async, reason = "every command is run the same way")]
    pub async fn run(self, _: &Context) -> Result<()> {
        // The generator panics if a write fails, as one to a closed pipe does.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "keelhub", &mut script);
        Ok(Stdout.write_all(&script)?)
    }
}
