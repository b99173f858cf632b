//! `keelhub push`

use std::io;

use anyhow::Result;
use keelhub_client::{Error, Pushed};
use keelhub_formats::Report;
use keelhub_model::Label;

use crate::{
    context::Context,
    import::Import,
    output::{self, account, json, text},
    publish::Publication,
};

/// Publish files as the next version of one of your libraries
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The library, which the first push creates
    #[arg(value_name = "LIB", value_parser = super::library)]
    library: String,
    /// The version's label [default: its sequence number]
    #[arg(long = "version", value_name = "LABEL")]
    label: Option<Label>,
    /// What changed and why; every reader sees this
    #[arg(short, long, value_name = "TEXT")]
    message: Option<String>,
    /// Replace only the items that the files hold, and keep the rest of the latest version
    #[arg(long)]
    merge: bool,
    /// Refuse the push unless this is the latest version; '' if there must be none
    #[arg(long, value_name = "V")]
    expect: Option<String>,
    /// Show how the columns are read and what the push would change, but store nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    import: Import,
}

impl Args {
    pub async fn run(mut self, context: &Context) -> Result<()> {
        self.import.load_classes(context).await?;
        let client = context.connect().await?;
        let mut staged = self.terms().begin(&client).await?;
        self.import.base = staged.base();
        let sources = self.import.read(|record| staged.add(record))?;
        if self.dry_run && !context.json {
            account::print(&sources.report)?;
        }
        let ready = staged.settle(&sources.report).await?;
        ready.documents.warnings.iter().for_each(output::warn);
        let (uploaded, files) = (ready.documents.count(), ready.documents.describe());
        let pushed = ready.send().await.map_err(|error| match error.downcast_ref() {
            Some(Error::Invalid(problems)) => sources.refusal(&problems.listed, problems.count),
            _ => error,
        })?;
        if let Some(files) = files {
            let verb = if self.dry_run { "Would upload" } else { "Uploaded" };
            output::note(format!("{verb} {files}"));
        }
        Ok(if context.json {
            self.print_json(&pushed, &sources.report, uploaded)
        } else {
            self.print(&pushed)
        }?)
    }

    fn terms(&self) -> Publication {
        Publication {
            library: self.library.clone(),
            label: self.label.clone(),
            message: self.message.clone().unwrap_or_default(),
            merge: self.merge,
            expect: self.expect.clone(),
            dry_run: self.dry_run,
        }
    }

    fn print_json(&self, pushed: &Pushed, report: &Report, uploaded: usize) -> io::Result<()> {
        let changes = serde_json::json!({
            "added": pushed.added,
            "changed": pushed.changed,
            "removed": pushed.removed,
            "created": pushed.created,
            "uploaded": uploaded,
            "dry_run": self.dry_run,
        });
        let outcome = json::join(json::version(&pushed.version), changes);
        output::json(&if self.dry_run { account::add_to(outcome, report) } else { outcome })
    }

    fn print(&self, pushed: &Pushed) -> io::Result<()> {
        let name = text::version(&pushed.version);
        let contents = text::contents(&pushed.version.counts, pushed.version.record_count);
        let [added, changed, removed] =
            [pushed.added, pushed.changed, pushed.removed].map(text::number);
        let tally = format!("{added} added, {changed} changed, {removed} removed");
        output::line(if self.dry_run {
            format!("Dry run, nothing stored. {name} would hold {contents} ({tally})")
        } else if pushed.created {
            format!("Published {name}: {contents} ({tally})")
        } else {
            format!("No new version: {name} already holds these {contents}")
        })
    }
}
