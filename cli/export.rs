//! Writing the file that `pull` and `convert` are asked for.

use std::{io, path::PathBuf};

use anyhow::Result;
use clap::{Args, error::ErrorKind};
use keelhub_formats::Format;
use keelhub_model::Snapshot;
use serde_json::Value;

use crate::output::{
    self,
    file::{self, OutputFile},
    text::Printable,
};

/// An output file and its format.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Export {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// jsonl, bmecat, csv, tsv or xlsx [default: by the extension, and jsonl on standard output]
    #[arg(long)]
    format: Option<Format>,
}

impl Export {
    /// Settles the format and opens the file, so that a mistake shows before any long work.
    pub fn open(&self) -> Result<(Format, OutputFile)> {
        let default = file::is_stdout(&self.output).then_some(Format::JsonLines);
        let Some(format) = self.format.or_else(|| Format::from_path(&self.output)).or(default)
        else {
            let names =
                Format::ALL.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ");
            let path = Printable(self.output.display());
            let message =
                format!("the name {path} tells no format; pass --format with one of {names}\n");
            return Err(clap::Error::raw(ErrorKind::ValueValidation, message).into());
        };
        Ok((format, OutputFile::create(&self.output)?))
    }

    /// Says what was written, keeping out of the way of records on standard output.
    pub fn summarise(&self, json: Option<Value>, what: &str) -> io::Result<()> {
        match json {
            Some(json) if !file::is_stdout(&self.output) => return output::json(&json),
            _ => output::note(format_args!("Wrote {what} to {}", file::name(&self.output))),
        }
        Ok(())
    }
}

/// Writes a whole version, and warns of what the format leaves out.
pub fn write(snapshot: &Snapshot, format: Format, mut file: OutputFile) -> Result<()> {
    let report = keelhub_formats::write(snapshot, format, &mut file)?;
    report.warnings.iter().for_each(output::warn);
    file.finish()
}
