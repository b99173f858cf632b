//! Turning files into a library's next version.

mod exposure;
mod preview;
mod send;
mod staging;

use keelhub_client::{Client, PushBuilder, Pushed};
use keelhub_formats::Report;
use keelhub_model::{Label, Snapshot, reading::CommercialNames};
use keelhub_proto::v1::{ErrorCause, Reading, Version};

pub use self::exposure::Exposure;
use self::staging::Staging;
use crate::{
    Error, Result, blocking,
    documents::NewFiles,
    fetch,
    import::{Attempt, Import, reading},
    progress::{Progress, Task},
    text,
};

/// How often the files are read while other pushes change the library's reading first.
const ATTEMPTS: u32 = 10;

/// Which library gets a new version, and on what conditions.
#[derive(Clone, Debug, Default)]
pub struct Publication {
    /// The library, as `id` or `owner/id`.
    pub library: String,
    /// The version's label. Without one, it is the version's sequence number.
    pub label: Option<Label>,
    /// What changed and why.
    pub message: String,
    /// Keep the items of the latest version that the files do not hold.
    pub merge: bool,
    /// The label that the latest version must have; empty if there must be none.
    pub expect: Option<String>,
    /// Whether to store anything.
    pub mode: Mode,
    /// Read the files without the library's reading, and replace it.
    pub forget: bool,
}

/// How far a publication goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// The version is stored.
    #[default]
    Store,
    /// The hub checks the version, and stores nothing.
    DryRun,
    /// A dry run that also builds the version here: see [`Published::preview`].
    Preview,
}

/// What a publication did, or in a dry run would do.
#[derive(Debug)]
pub struct Published {
    /// The hub's answer.
    pub pushed: Pushed,
    /// The documents' files that were uploaded.
    pub files: NewFiles,
    /// In [`Mode::Preview`], the version's records. It is `None` if the hub's would differ, as
    /// when a reference to another library makes a record commercial.
    pub preview: Option<Snapshot>,
    /// The properties that were commercial in the library, and are not afterwards.
    pub revealed: Vec<String>,
    /// The properties that become commercial, and that earlier shared versions show as technical.
    pub still_exposed: Vec<Exposure>,
}

impl Publication {
    /// Reads the files, and sends their records and documents to the hub.
    pub async fn run(
        &self,
        client: &Client,
        import: Import,
        progress: &dyn Progress,
    ) -> Attempt<Published> {
        let mut attempts = 1;
        loop {
            let mut report = Report::default();
            let outcome =
                Box::pin(self.publish(client, import.clone(), &mut report, progress)).await;
            let cause = outcome.as_ref().err().and_then(|error| error.hub()?.finer_cause());
            if cause != Some(ErrorCause::ReadingChanged) || attempts == ATTEMPTS {
                return Attempt { report, outcome };
            }
            attempts += 1;
        }
    }

    async fn publish(
        &self,
        client: &Client,
        mut import: Import,
        report: &mut Report,
        progress: &dyn Progress,
    ) -> Result<Published> {
        let before = client.reading(&self.library).await?;
        let remembered = if self.forget { Reading::default() } else { before.reading.clone() };
        let options = import.options.clone();
        import.options.reading = reading::for_tables(&remembered);

        let latest = || fetch::on_demand_if_any(client.pull(&self.library));
        let mut base = if self.merge { latest().await? } else { None };
        import.options.base = base.as_ref().map(|(_, records)| records.clone());

        let mut staging = Staging::new(self.merge, self.mode == Mode::Preview);
        let meter = progress.start(Task::Reading);
        let (read, staging) =
            blocking(move || (import.read(meter, |record| staging.add(record)), staging)).await?;
        *report = read.report;
        let sources = read.outcome?;

        staging.check(report)?;
        if report.update.is_some() && !self.merge {
            base = latest().await?;
        }
        let push = self.request(client, base.as_ref().map(|(latest, _)| latest))?;
        let reading = reading::updated(remembered, &options, report);
        let push = push.reading(reading.clone(), before.revision).forget_reading(self.forget);
        let update = report.update.clone();
        let staging = match base {
            Some((latest, records)) => {
                blocking(move || staging.amending(&latest, records, update.as_ref())).await??
            }
            None if update.is_some() => {
                return Err(Error::UpdateWithoutBase { library: self.library.clone() });
            }
            None => staging,
        };

        // Files go first, so that no reader meets a document without its content.
        let files = NewFiles::find(client, report).await?;
        if self.mode == Mode::Store {
            files.upload(client, progress).await?;
        }
        let (upload, preview) = staging.finish();
        let sent = match self.mode {
            Mode::Store => send::store(client, &self.library, push, upload, progress).await,
            Mode::DryRun | Mode::Preview => {
                let meter = progress.start(Task::Pushing(upload.record_count()));
                push.dry_run(true).on_progress(meter).upload(upload).await.map_err(Error::from)
            }
        };
        let pushed = sent.map_err(|error| match error {
            Error::Hub(keelhub_client::Error::Invalid(found)) => {
                sources.refusal(report, &found.listed, found.count)
            }
            error => error,
        })?;

        let reading = pushed.reading.clone().unwrap_or(reading);
        let (before, after) = (CommercialNames::of(&before.reading), CommercialNames::of(&reading));
        let revealed = before.without(&after).distinct();
        let hidden = after.without(&before);
        let still_exposed = exposure::find(client, &pushed.version, &hidden, report).await;
        let digest = pushed.version.digest.clone();
        let preview = blocking(move || preview?.build(&reading, &digest)).await?;
        Ok(Published { pushed, files, preview, revealed, still_exposed })
    }

    /// The push, made conditional on the version that is expected or amended.
    fn request(&self, client: &Client, base: Option<&Version>) -> Result<PushBuilder> {
        let push = client.push(&self.library).message(&self.message);
        let push = self.label.iter().fold(push, PushBuilder::label);
        Ok(match (base, &self.expect) {
            (Some(latest), Some(expected)) if *expected != latest.label => {
                let (latest, expected) = (text::version(latest), expected.clone());
                return Err(Error::MovedOn { latest, expected });
            }
            (Some(latest), _) => push.based_on(&latest.label),
            (None, Some(expected)) => push.expect_latest(expected),
            (None, None) if self.merge => push.expect_new(),
            (None, None) => push,
        })
    }
}
