//! Writing the page or workbook that `check` and `cost` are asked for.

use std::{io::Write, path::PathBuf};

use anyhow::Result;
use clap::{Args, ValueEnum, error::ErrorKind};
use keelhub_formats::{html::Markup, workbook::Workbook};
use keelhub_model::Printable;

use crate::output::{
    self,
    file::{self, OutputFile},
};

/// Where to save a report, and as what.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Report {
    /// Save a workbook (.xlsx) or a printable page (.html); - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// [default: by the extension, and html on standard output]
    #[arg(long, requires = "output", ignore_case = true)]
    format: Option<Format>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Format {
    Xlsx,
    #[value(alias = "htm")]
    Html,
}

/// An open file that awaits its report.
pub struct Target {
    name: String,
    format: Format,
    file: OutputFile,
}

impl Report {
    /// Settles the format and opens the file, if one is asked for.
    pub fn open(&self) -> Result<Option<Target>> {
        let Some(path) = &self.output else { return Ok(None) };
        let format = (self.format)
            .or_else(|| Format::from_str(path.extension()?.to_str()?, true).ok())
            .or(file::is_stdout(path).then_some(Format::Html));
        let Some(format) = format else {
            let path = Printable(path.display());
            let message = format!("name {path} .xlsx or .html, or pass --format xlsx or html\n");
            return Err(clap::Error::raw(ErrorKind::ValueValidation, message).into());
        };
        Ok(Some(Target { name: file::name(path), format, file: OutputFile::create(path)? }))
    }

    /// Whether a report is asked for.
    pub fn is_wanted(&self) -> bool {
        self.output.is_some()
    }

    /// Whether standard output is to carry the report, and so nothing else.
    pub fn takes_stdout(&self) -> bool {
        self.output.as_deref().is_some_and(file::is_stdout)
    }
}

impl Target {
    /// Makes and writes whichever of the two was asked for, and says so.
    pub fn write(
        mut self,
        page: impl FnOnce() -> Markup,
        workbook: impl FnOnce() -> Result<Workbook, keelhub_formats::Error>,
    ) -> Result<()> {
        match self.format {
            Format::Html => self.file.write_all(page().into_string().as_bytes())?,
            Format::Xlsx => workbook()?.write(&mut self.file)?,
        }
        self.file.finish()?;
        output::note(format!("Wrote the report to {}", self.name));
        Ok(())
    }
}
