//! Writing the file that `pull` and `convert` are asked for.

use std::{io, path::PathBuf};

use anyhow::Result;
use clap::{Args, error::ErrorKind};
use keelhub_client::Client;
use keelhub_formats::{Format, WriteOptions};
use keelhub_model::{Reader, Snapshot, VersionId, standard};
use serde_json::Value;
use tokio::{runtime::Handle, task::block_in_place};

use crate::{
    fetch,
    output::{
        self,
        file::{self, OutputFile},
        text::Printable,
    },
};

/// An output file and its format.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Export {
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

/// The hub that a version came from, to ask for the records that it refers to.
#[derive(Debug)]
pub struct Source<'a> {
    pub client: &'a Client,
    pub version: VersionId,
    pub technical_only: bool,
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
        check_strict(self.strict, format)?;
        Ok((format, OutputFile::create(&self.output)?))
    }

    /// Writes a whole version, and warns of what the format leaves out.
    pub fn write(
        &self,
        snapshot: &Snapshot,
        source: Option<&Source<'_>>,
        format: Format,
        mut file: OutputFile,
    ) -> Result<()> {
        write(snapshot, source, format, self.strict, &mut file)?.iter().for_each(output::warn);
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

impl Source<'_> {
    /// As much of another version as the hub gives this partner.
    async fn open(&self, version: &VersionId) -> io::Result<Option<Snapshot>> {
        let pull = self.client.pull(version).technical_only(self.technical_only);
        match fetch::snapshot(pull).await {
            Ok((_, snapshot)) => Ok(Some(snapshot)),
            Err(error) if error.is_not_found() => Ok(None),
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

/// Writes a whole version, and returns warnings of what the format leaves out.
pub fn write(
    snapshot: &Snapshot,
    source: Option<&Source<'_>>,
    format: Format,
    strict: bool,
    out: &mut dyn io::Write,
) -> Result<Vec<String>> {
    let mut options = WriteOptions::default();
    options.strict = strict;
    options.version = source.map(|source| source.version.clone());
    let mut open = |version: &VersionId| match (standard::snapshot(version), source) {
        (None, Some(source)) => block_in_place(|| Handle::current().block_on(source.open(version))),
        (built_in, _) => Ok(built_in.cloned()),
    };
    let reader = Reader::new(snapshot.clone(), &mut open);
    Ok(keelhub_formats::write_with(&reader, format, &options, out)?.warnings)
}

/// Refuses `--strict` for a format that has no such form.
pub fn check_strict(strict: bool, format: Format) -> Result<(), clap::Error> {
    if strict && !format.has_strict_form() {
        let message = format!("--strict is for p21 and p28, not {format}; leave it out\n");
        return Err(clap::Error::raw(ErrorKind::ArgumentConflict, message));
    }
    Ok(())
}
