//! Writing the file that `pull` and `convert` are asked for.

use std::{io, path::PathBuf};

use anyhow::Result;
use clap::{Args, error::ErrorKind};
use keelhub_formats::Format;
use keelhub_model::{Printable, Snapshot};
use keelhub_workflows::export::{Export, Source};
use serde_json::Value;

use crate::output::{
    self,
    file::{self, OutputFile},
};

/// An output file and its format.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct ExportArgs {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// jsonl, bmecat, csv, tsv, xlsx, p21, p28, ap239 or sql [default: by the extension, and jsonl on standard output]
    #[arg(long)]
    format: Option<Format>,
    /// Write p21 or p28 in the 2004 model alone, without keys and extensions
    #[arg(long)]
    strict: bool,
}

impl ExportArgs {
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
        check_strict(self.strict, format)?;
        Ok((format, OutputFile::create(&self.output)?))
    }

    /// Writes a whole version, and warns of what the format leaves out.
    pub async fn write(
        &self,
        records: Snapshot,
        source: Option<Source>,
        format: Format,
        file: OutputFile,
    ) -> Result<()> {
        let export = Export { records, source, format, strict: self.strict };
        let (file, report) = export.write(file).await?;
        output::warn_of_files(&report.warnings);
        file.finish()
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

/// Refuses `--strict` for a format that has no such form.
pub fn check_strict(strict: bool, format: Format) -> Result<(), clap::Error> {
    if strict && !format.has_strict_form() {
        let message = format!("--strict is for p21 and p28, not {format}; leave it out\n");
        return Err(clap::Error::raw(ErrorKind::ArgumentConflict, message));
    }
    Ok(())
}
