//! `keelhub backup`

use std::{
    fs::{self, File},
    io::{self, BufWriter, IsTerminal, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context as _, Result, bail, ensure};
use keelhub_server::backup::{self, Inventory};
use keelhub_workflows::text;
use serde_json::{Value, json};

use crate::{
    context::Context,
    output::{self, file, progress},
    signals,
};

/// Save a hub's data, settings and keys in one file, while it serves
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The hub's folder
    dir: PathBuf,
    /// The backup, or - for standard output. Only an earlier backup is replaced
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let name = file::name(&self.output);
        let saved = unless_stopped(self.save()).await;
        let inventory = saved.with_context(|| format!("cannot back up to {name}"))?;
        if context.json && !file::is_stdout(&self.output) {
            output::json(&describe(&inventory, &self.output, &self.dir))?;
        }
        output::note(format!(
            "Saved {} to {name}. It holds the hub's private keys: keep it safe.",
            summary(&inventory)
        ));
        if !inventory.left_out.is_empty() {
            output::note(format!("Not in the backup: {}", inventory.left_out.join(", ")));
        }
        Ok(())
    }

    async fn save(&self) -> Result<Inventory> {
        if file::is_stdout(&self.output) {
            ensure!(!io::stdout().is_terminal(), "it is a terminal; redirect it, or name a file");
            // Not `output::Stdout`: a reader that leaves early must make a backup fail.
            return self.write(io::stdout()).await;
        }
        if fs::metadata(&self.output).is_ok_and(|existing| !existing.is_file()) {
            return self.write(File::options().write(true).open(&self.output)?).await;
        }
        let target =
            fs::canonicalize(&self.output).or_else(|_| std::path::absolute(&self.output))?;
        ensure!(is_replaceable(&target)?, "it exists and is not a backup; choose another name");
        let folder = target.parent().unwrap_or(&target);
        // Only its owner can read a temporary file.
        let staged = tempfile::Builder::new().prefix(".keelhub-").tempfile_in(folder)?;
        let inventory = self.write(staged.as_file()).await?;
        staged.as_file().sync_all()?;
        staged.persist(&target)?;
        #[cfg(unix)]
        File::open(folder)?.sync_all()?;
        Ok(inventory)
    }

    async fn write(&self, out: impl Write) -> Result<Inventory> {
        let out = BufWriter::new(progress::byte_counter("Saving").wrap_write(out));
        Ok(backup::take(&self.dir, out).await?)
    }
}

/// Whether there is nothing at `path` but perhaps an empty file or a backup.
fn is_replaceable(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    if path.try_exists()? {
        File::open(path)?.take(backup::SIGNATURE.len() as u64).read_to_end(&mut start)?;
    }
    Ok(start.is_empty() || start == backup::SIGNATURE)
}

/// Drops `work` on Ctrl-C or SIGTERM, so that it removes what it has written.
pub async fn unless_stopped<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let stop = signals::stop()?;
    tokio::select! {
        biased;
        () = stop => bail!("interrupted"),
        outcome = work => outcome,
    }
}

pub fn summary(inventory: &Inventory) -> String {
    let rows = |table: &str, noun| text::count(inventory.rows.get(table).unwrap_or(&0), noun);
    format!(
        "{}, {}, {} and {}",
        rows("partners", "partner"),
        rows("versions", "version"),
        rows("orders", "order"),
        text::count(inventory.files.len(), "file"),
    )
}

pub fn describe(inventory: &Inventory, file: &Path, dir: &Path) -> Value {
    json!({
        "file": file.to_string_lossy(),
        "dir": dir.to_string_lossy(),
        "time": inventory.taken_at,
        "schema": inventory.schema,
        "rows": inventory.rows,
        "files": inventory.files,
    })
}
