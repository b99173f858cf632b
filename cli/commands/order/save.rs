//! An order as a file.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use clap::error::ErrorKind;
use keelhub_client::{Client, OrderAt};
use keelhub_formats::Format;
use keelhub_model::Printable;
use keelhub_workflows::order::export::{self, Content};

use crate::output::{
    self,
    file::{self, OutputFile},
    order_json,
};

const FORMATS: &str = "xml, csv, tsv, xlsx or jsonl";

/// Where to save an order, and as what.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Save {
    /// Save it: .xml is the step in UBL, .csv or .xlsx the lines, .jsonl the records; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// xml, csv, tsv, xlsx or jsonl [default: by the extension, and jsonl on standard output]
    #[arg(long, requires = "output", value_parser = content)]
    format: Option<Content>,
    /// Save the document that the step was read from, as it was sent
    #[arg(long, requires = "output", conflicts_with = "format")]
    original: bool,
}

/// An open file that awaits its order.
pub struct Target<'a> {
    path: &'a Path,
    content: Content,
    file: OutputFile,
}

fn content(name: &str) -> Result<Content> {
    Ok(match name.to_lowercase().as_str() {
        "xml" | "ubl" => Content::Ubl,
        name => match name.parse().ok().with_context(|| format!("expected {FORMATS}"))? {
            Format::JsonLines => Content::Records,
            table => Content::Lines(table),
        },
    })
}

impl Save {
    /// Settles the format and opens the file, if one is asked for.
    pub fn open(&self) -> Result<Option<Target<'_>>> {
        let Some(path) = &self.output else { return Ok(None) };
        let content = (self.original.then_some(Content::Original).or(self.format))
            .or_else(|| content(path.extension()?.to_str()?).ok())
            .or(file::is_stdout(path).then_some(Content::Records));
        let Some(content) = content else {
            let path = Printable(path.display());
            let message =
                format!("the name {path} tells no format; pass --format with {FORMATS}\n");
            return Err(clap::Error::raw(ErrorKind::ValueValidation, message).into());
        };
        Ok(Some(Target { path, content, file: OutputFile::create(path)? }))
    }
}

impl Target<'_> {
    /// Writes the file, and says so.
    pub async fn write(mut self, client: &Client, at: &OrderAt, as_json: bool) -> Result<()> {
        let (name, step) = (&at.order.name, at.order.step);
        if self.content == Content::Ubl && export::is_delivery(&at.step) {
            output::note(format!(
                "Step {step} is a delivery, which UBL orders cannot tell, so this is an Order on the agreed terms."
            ));
        }
        let report = export::write(client, at, self.content, &mut self.file).await?;
        output::warn_of_files(&report.warnings);
        self.file.finish()?;
        if as_json && !file::is_stdout(self.path) {
            return Ok(output::json(&order_json::order(&at.order))?);
        }
        output::note(format!("Wrote {name} at step {step} to {}", file::name(self.path)));
        Ok(())
    }
}
