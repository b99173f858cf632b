//! `keelhub push`

use std::io;

use anyhow::Result;
use keelhub_client::Pushed;
use keelhub_formats::Report;
use keelhub_model::Label;
use keelhub_workflows::{
    publish::{Mode, Publication, Published},
    sharing, text,
};

use crate::{
    context::Context,
    import::{self, ImportArgs},
    output::{self, columns, doubts, json, progress::Terminal},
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
    /// Start without the library's stored reading: columns that were commercial are judged anew
    #[arg(long)]
    forget: bool,
    #[command(flatten)]
    import: ImportArgs,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let Self { library, label, message, merge, expect, dry_run, forget, import } = self;
        let mode = if dry_run { Mode::DryRun } else { Mode::Store };
        let message = message.unwrap_or_default();
        let publication = Publication { library, label, message, merge, expect, mode, forget };
        let import = import.load(context).await?;
        let attempt = publication.run(&context.connect().await?, import, &Terminal).await;
        import::warn(&attempt);
        if dry_run && !context.json && attempt.was_read() {
            columns::print(&attempt.report)?;
        }
        let published = attempt.outcome?;
        if let Some(files) = published.files.describe() {
            output::note(format!("{} {files}", if dry_run { "Would upload" } else { "Uploaded" }));
        }
        sharing::exposure_warnings(&published).iter().for_each(output::warn);
        if context.json {
            return Ok(print_json(&published, &attempt.report, dry_run)?);
        }
        Ok(print(&published.pushed, dry_run)?)
    }
}

fn print_json(published: &Published, report: &Report, dry_run: bool) -> io::Result<()> {
    let Published { pushed, files, revealed, still_exposed, .. } = published;
    let exposed = still_exposed
        .iter()
        .map(|it| serde_json::json!({"name": it.property, "versions": it.versions}));
    let changes = serde_json::json!({
        "added": pushed.added,
        "changed": pushed.changed,
        "removed": pushed.removed,
        "created": pushed.created,
        "uploaded": files.count(),
        "dry_run": dry_run,
        "revealed": revealed,
        "still_exposed": exposed.collect::<serde_json::Value>(),
    });
    let outcome = json::join(json::version(&pushed.version), changes);
    output::json(&if dry_run {
        columns::add_to(outcome, report)
    } else {
        json::join(outcome, doubts::json(report))
    })
}

fn print(pushed: &Pushed, dry_run: bool) -> io::Result<()> {
    let name = text::version(&pushed.version);
    let contents = text::contents(&pushed.version.counts, pushed.version.record_count);
    let [added, changed, removed] =
        [pushed.added, pushed.changed, pushed.removed].map(text::number);
    let tally = format!("{added} added, {changed} changed, {removed} removed");
    output::line(if dry_run {
        format!("Dry run, nothing stored. {name} would hold {contents} ({tally})")
    } else if pushed.created {
        format!("Published {name}: {contents} ({tally})")
    } else {
        format!("No new version: {name} already holds these {contents}")
    })
}
