//! `keelhub package`

use std::path::PathBuf;

use anyhow::Result;
use clap::{ValueEnum, builder::NonEmptyStringValueParser};
use keelhub_formats::{Format, package::Manifest};
use keelhub_model::Selector;
use keelhub_proto::v1::PackageView;
use keelhub_workflows::{
    package::{Assembled, assemble},
    text,
};

use crate::{
    context::Context,
    export,
    output::{
        self, Table,
        file::{self, OutputFile},
        package_json,
    },
};

/// Save a view of a version as a signed zip with its documents and a report, and nothing commercial
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version
    #[arg(value_name = "LIB[@V]")]
    version: Selector,
    /// What to take from it
    #[arg(long, default_value = "as-specified")]
    view: View,
    /// Only this system, or element of a breakdown, by id or name
    #[arg(long, value_name = "ID", value_parser = NonEmptyStringValueParser::new())]
    system: Option<String>,
    /// The zip to write, or - for standard output
    #[arg(short, long, value_name = "FILE.zip")]
    output: PathBuf,
    /// Also put the records in the zip as STEP
    #[arg(long)]
    format: Option<Step>,
    /// Write p21 or p28 in the 2004 model alone, without keys and extensions
    #[arg(long, requires = "format")]
    strict: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Step {
    /// Part 21, as records.stp
    P21,
    /// Part 28, as records.xml
    P28,
    /// PLCS, as plcs.stp
    Ap239,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum View {
    /// The specifications with their project, requirements, units and documents
    AsSpecified,
    /// That, with the design and the selected products
    AsDesigned,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let view = match self.view {
            View::AsSpecified => PackageView::AsSpecified,
            View::AsDesigned => PackageView::AsDesigned,
        };
        let format = self.format.map(|step| match step {
            Step::P21 => Format::Part21,
            Step::P28 => Format::Part28,
            Step::Ap239 => Format::Ap239,
        });
        format.map(|format| export::check_strict(self.strict, format)).transpose()?;
        let step = format.map(|format| (format, self.strict));
        let mut zip = OutputFile::create(&self.output)?;
        let (client, profile) = context.sign_in().await?;
        let system = self.system.unwrap_or_default();
        let pulled = client.system_package(&self.version, view, system).await?;
        let Assembled { manifest, warnings } =
            assemble(&client, &profile, pulled, step, &mut zip).await?;
        output::warn_of_files(&warnings);
        zip.finish()?;

        warn_of_gaps(&manifest);
        let subject = &manifest.subject;
        let summary = format!(
            "Wrote {} {} ({}, {}) to {}",
            subject.version,
            subject.view,
            text::count(subject.records, "record"),
            text::count(manifest.documents.len(), "document"),
            file::name(&self.output)
        );
        if file::is_stdout(&self.output) {
            output::note(summary);
        } else if context.json {
            output::json(&package_json::manifest(&manifest))?;
        } else {
            output::line(summary)?;
            Table::of_main_counts(&manifest.counts).print()?;
        }
        Ok(())
    }
}

fn warn_of_gaps(manifest: &Manifest) {
    let subject = &manifest.subject;
    if subject.records == 0 {
        let version = &subject.version;
        output::warn(format!("{version} holds nothing for this view, so the package is empty"));
    }
    if !manifest.withheld.is_empty() {
        let references = text::count(manifest.withheld.len(), "reference");
        output::warn(format!("{references} that you may not follow: see report.html"));
    }
    if !manifest.missing_documents.is_empty() {
        let documents = text::count(manifest.missing_documents.len(), "document");
        output::warn(format!("{documents} without a file: see report.html"));
    }
}
