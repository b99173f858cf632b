//! `keelhub push`

use std::io;

use anyhow::Result;
use keelhub_client::{Client, Error, PushBuilder, Pushed, Upload};
use keelhub_formats::{Report, TableKind};
use keelhub_model::{Label, Merge, Snapshot};
use keelhub_proto::v1::Version;

use super::pull;
use crate::{
    context::Context,
    documents,
    import::Import,
    output::{self, account, json, progress, text},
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
        let latest = if self.merge { self.latest(&client).await? } else { None };
        self.import.base = latest.as_ref().map(|(_, base)| base.clone());
        let (mut upload, mut merge) = (Upload::new(), self.merge.then(Merge::new));
        let sources = self.import.read(|record| {
            if let Some(merge) = &mut merge {
                merge.note(&record);
            }
            upload.add_raw(&record).map_err(|error| io::Error::other(Error::Spool(error)))
        })?;
        if self.dry_run && !context.json {
            account::print(&sources.report)?;
        }
        let mut push = self.request(&client);
        if let Some(update) = &sources.report.update {
            anyhow::ensure!(
                sources.report.files.len() == 1,
                "an update must be the only file of its push"
            );
            push = self.updated(&client, push, update, &mut upload).await?;
        } else if let Some(merge) = merge {
            check_mergeable(&sources.report)?;
            push = self.merged(latest, push, &merge, &mut upload)?;
        }

        // Files go first, so that no reader meets a document without its content.
        let uploaded = documents::upload(&client, &sources.report, self.dry_run).await?;
        let bar = progress::bar("Pushing", upload.record_count());
        let pushed = match push.on_progress(move |n| bar.set_position(n)).upload(upload).await {
            Err(Error::Invalid(problems)) => Err(sources.refusal(&problems.listed, problems.count)),
            outcome => Ok(outcome?),
        }?;
        Ok(if context.json {
            self.print_json(&pushed, &sources.report, uploaded)
        } else {
            self.print(&pushed)
        }?)
    }

    fn request(&self, client: &Client) -> PushBuilder {
        let message = self.message.clone().unwrap_or_default();
        let mut push = client.push(&self.library).message(message).dry_run(self.dry_run);
        if let Some(label) = &self.label {
            push = push.label(label);
        }
        if let Some(expected) = &self.expect {
            push = push.expect_latest(expected);
        }
        push
    }

    /// The library's latest version, unless it has none.
    async fn latest(&self, client: &Client) -> Result<Option<(Version, Snapshot)>> {
        match pull::snapshot(client.pull(&self.library)).await {
            Err(error) if error.is_not_found() => Ok(None),
            outcome => Ok(Some(outcome?)),
        }
    }

    /// Bases the push on the latest version, and deletes what the files' items no longer have.
    fn merged(
        &self,
        latest: Option<(Version, Snapshot)>,
        push: PushBuilder,
        merge: &Merge,
        upload: &mut Upload,
    ) -> Result<PushBuilder> {
        let Some((latest, base)) = latest else {
            return Ok(if self.expect.is_none() { push.expect_new() } else { push });
        };
        self.check_expected(&latest)?;
        for key in merge.deletions(&base)? {
            upload.delete(&key).map_err(Error::Spool)?;
        }
        Ok(push.based_on(latest.label))
    }

    /// Bases the push on the latest version, and changes that as an update file says.
    async fn updated(
        &self,
        client: &Client,
        push: PushBuilder,
        update: &keelhub_formats::Update,
        upload: &mut Upload,
    ) -> Result<PushBuilder> {
        let (latest, base) = match pull::snapshot(client.pull(&self.library)).await {
            Err(error) if error.is_not_found() => anyhow::bail!(
                "this is an update, and {} has no version to change; push the whole catalog first",
                self.library
            ),
            outcome => outcome?,
        };
        self.check_expected(&latest)?;
        let missing = update.merge.missing(&base)?;
        if let Some(first) = missing.first() {
            anyhow::bail!(
                "the update has prices for {} that {} lacks, such as {first:?}; add or leave out each",
                text::count(missing.len(), "product"),
                text::version(&latest)
            );
        }
        for record in &update.defaults {
            if base.get(record.key())?.is_none() {
                upload.add_raw(record).map_err(Error::Spool)?;
            }
        }
        for key in update.merge.deletions(&base)? {
            upload.delete(&key).map_err(Error::Spool)?;
        }
        Ok(push.based_on(latest.label))
    }

    fn check_expected(&self, latest: &Version) -> Result<()> {
        if let Some(expected) = self.expect.as_ref().filter(|&label| *label != latest.label) {
            anyhow::bail!(
                "the latest version is {}, not {expected:?}; look at what changed, and push again",
                text::version(latest)
            );
        }
        Ok(())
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

/// Curves alone make bare products, which a merge would put in the place of the library's own.
fn check_mergeable(report: &Report) -> Result<()> {
    let has = |kind| report.files.iter().any(|file| file.kind == kind);
    anyhow::ensure!(
        !has(Some(TableKind::Curves)) || has(Some(TableKind::Catalog)) || has(None),
        "--merge replaces whole products, so curves alone would erase their other properties; \
         give the products' catalog too"
    );
    Ok(())
}
