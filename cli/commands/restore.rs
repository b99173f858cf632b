//! `keelhub restore`

use std::{
    fs::File,
    io::{self, BufReader, Read},
    path::{Path, PathBuf},
};

use anyhow::{Context as _, Result};
use keelhub_server::backup::{self, Inventory};

use super::backup::{describe, summary, unless_stopped};
use crate::{
    context::Context,
    output::{self, progress},
    shell,
};

/// Make a hub from a backup, on either database
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The backup, or - for standard input
    file: PathBuf,
    /// The hub's new folder. Nothing in it is ever overwritten
    dir: PathBuf,
    /// Put the data in this empty PostgreSQL database [default: SQLite, in the folder]
    #[arg(long, value_name = "URL")]
    database: Option<String>,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let restored = unless_stopped(self.restore()).await;
        let inventory =
            restored.with_context(|| format!("cannot restore {}", self.file.display()))?;
        if context.json {
            output::json(&describe(&inventory, &self.file, &self.dir))?;
        }
        let time = inventory.taken_at.strftime("%Y-%m-%d %H:%M:%S UTC");
        output::note(format!("Restored {} as of {time}.", summary(&inventory)));
        output::note("Repeat any revoke, unshare or withdraw that came after that time.");
        let dir = shell::word(&self.dir.to_string_lossy());
        output::note(format!("Stop the old hub, and then: keelhub serve {dir}"));
        Ok(())
    }

    async fn restore(&self) -> Result<Inventory> {
        let input: Box<dyn Read + Send> = if self.file == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(&self.file)?)
        };
        let input = BufReader::new(progress::byte_counter("Restoring").wrap_read(input));
        Ok(backup::restore(input, &self.dir, self.database.clone()).await?)
    }
}
