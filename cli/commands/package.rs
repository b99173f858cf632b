//! `keelhub package`

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use keelhub_formats::package::{self, Header};
use keelhub_model::Selector;
use keelhub_proto::v1::PackageView;

use crate::{
    context::Context,
    output::{
        self, Table,
        file::{self, OutputFile},
        text,
    },
};

/// Save a self-contained view of a version as a zip, with nothing commercial in it
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version
    #[arg(value_name = "LIB[@V]")]
    version: Selector,
    /// What to take from it
    #[arg(long, default_value = "as-specified")]
    view: View,
    /// The zip to write, or - for standard output
    #[arg(short, long, value_name = "FILE.zip")]
    output: PathBuf,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum View {
    /// The specifications with their project, requirements, units and documents
    AsSpecified,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let view = match self.view {
            View::AsSpecified => PackageView::AsSpecified,
        };
        let mut zip = OutputFile::create(&self.output)?;
        let pulled = context.connect().await?.package(&self.version, view).await?;
        let name = text::version(&pulled.version);
        let mut header = Header::new(view, pulled.version);
        (header.sources, header.withheld) = (pulled.sources, pulled.withheld);
        let manifest = package::write(&header, pulled.records, &mut zip)?;
        zip.finish()?;

        if manifest.records == 0 {
            output::warn(format!("{name} holds no specification, so the package is empty"));
        }
        if !manifest.withheld.is_empty() {
            let references = text::count(manifest.withheld.len(), "reference");
            output::warn(format!("{references} that you may not follow: see manifest.json"));
        }
        let (records, path) = (text::count(manifest.records, "record"), file::name(&self.output));
        let summary = format!("Wrote {name} {} ({records}) to {path}", manifest.view);
        if file::is_stdout(&self.output) {
            output::note(summary);
        } else if context.json {
            output::json(&serde_json::json!({
                "library": header.version.library,
                "version": header.version.label,
                "digest": header.version.digest,
                "view": manifest.view,
                "records": manifest.records,
                "counts": manifest.counts,
                "withheld": manifest.withheld,
            }))?;
        } else {
            output::line(summary)?;
            Table::of_main_counts(&manifest.counts).print()?;
        }
        Ok(())
    }
}
