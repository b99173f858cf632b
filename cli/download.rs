//! Saving the file of a document or an attachment.

use std::{io::Write, path::PathBuf};

use anyhow::Result;
use keelhub_client::Download;
use keelhub_workflows::text;

use crate::output::{
    self,
    file::{self, OutputFile},
    json, progress,
};

/// Where a download goes.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Target {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Target {
    /// Saves content. A file appears only once all of it has come and has its hash.
    pub async fn save(&self, mut download: Download, as_json: bool) -> Result<()> {
        let (mut out, info) = (OutputFile::create(&self.output)?, download.file().clone());
        let bar = progress::bytes("Downloading", info.size.unsigned_abs());
        while let Some(piece) = download.next().await? {
            out.write_all(&piece)?;
            bar.inc(piece.len() as u64);
        }
        out.finish()?;
        drop(bar);
        if as_json && !file::is_stdout(&self.output) {
            return Ok(output::json(&json::file(&info))?);
        }
        output::note(format!("Wrote {} to {}", text::file(&info), file::name(&self.output)));
        Ok(())
    }
}
