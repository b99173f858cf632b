//! Reading an upload and sending it to the hub: as a dry run, and then for good.

use anyhow::{Context as _, Result};
use keelhub_client::{Error, Pushed};
use keelhub_formats::Report;
use keelhub_model::{LibraryName, Snapshot};
use keelhub_proto::v1::Version;
use tokio::task::block_in_place;

use super::{
    choices::{Choices, Submitted},
    files::Files,
};
use crate::{
    classes,
    describe::Difference,
    import::Sources,
    output::text,
    publish::{Publication, Rehearsal},
    ui::{Reply, Ui, libraries::diff},
};

/// What publishing would do.
pub struct Review {
    /// How the files were understood, as far as they could be read.
    pub report: Report,
    pub latest: Latest,
    pub outcome: Result<Changes, Refusal>,
}

/// The version that an upload would follow.
pub enum Latest {
    /// The hub could not be asked.
    Unknown,
    None,
    Is(Box<Version>),
}

pub struct Changes {
    pub pushed: Pushed,
    /// Empty if the records that the hub would store cannot be told here.
    pub differences: Vec<Difference>,
}

/// Why the files cannot be published.
pub struct Refusal {
    pub summary: String,
    pub listed: Vec<Problem>,
    /// How many more there are.
    pub unlisted: u64,
}

pub struct Problem {
    /// The file and its row.
    pub place: String,
    /// The column or the record.
    pub subject: String,
    pub message: String,
}

impl Review {
    pub async fn of(ui: &Ui, files: &Files, choices: &Choices) -> Self {
        let (mut sources, mut latest) = (Sources::default(), Latest::Unknown);
        let outcome = rehearse(ui, files, choices, &mut sources, &mut latest).await;
        let outcome = outcome.map_err(|error| Refusal::of(&error, &sources));
        Self { report: sources.report, latest, outcome }
    }

    /// Says so if the latest version is not the one with this label.
    pub fn moved_on(&self, expected: &str) -> Option<String> {
        let news = match &self.latest {
            Latest::Is(latest) if latest.label != expected => {
                format!("the latest version is now {}", text::version(latest))
            }
            Latest::None if !expected.is_empty() => format!("version {expected} was withdrawn"),
            _ => return None,
        };
        Some(format!("the library has moved on: {news}. Look at the changes again, then publish."))
    }
}

/// Publishes the files, unless the library has moved on from the version that the form expects.
pub async fn publish(ui: &Ui, files: &Files, form: &Submitted) -> Reply<Version> {
    let terms = Publication {
        label: Some(form.label.as_str()).filter(|it| !it.is_empty()).map(str::parse).transpose()?,
        message: form.message.clone(),
        expect: Some(form.expect.clone()),
        ..terms(ui, &form.choices)?
    };
    let (pushed, _) = send(ui, files, &form.choices, terms, &mut Sources::default()).await?;
    Ok(pushed.version)
}

fn terms(ui: &Ui, choices: &Choices) -> Result<Publication> {
    let library = LibraryName::parse_for(choices.library(), &ui.me().parse()?)?.to_string();
    Ok(Publication { library, merge: choices.one("merge").is_some(), ..Publication::default() })
}

async fn rehearse(
    ui: &Ui,
    files: &Files,
    choices: &Choices,
    sources: &mut Sources,
    latest: &mut Latest,
) -> Result<Changes> {
    let mut terms = Publication { dry_run: true, ..terms(ui, choices)? };
    let (label, before) = match ui.snapshots.get(&ui.client, terms.library.clone()).await {
        Err(error) if error.is_not_found() => {
            *latest = Latest::None;
            (String::new(), Snapshot::default())
        }
        outcome => {
            let (version, snapshot) = outcome?;
            let label = version.label.clone();
            *latest = Latest::Is(version.into());
            (label, (*snapshot).clone())
        }
    };
    terms.expect = Some(label);
    let (pushed, rehearsal) = send(ui, files, choices, terms, sources).await?;
    let differences = block_in_place(|| {
        // Only the hub sees what references to other libraries make commercial.
        let after = rehearsal.and_then(|rehearsal| rehearsal.version().ok());
        let after = after.filter(|after| after.digest().to_string() == pushed.version.digest);
        after.map(|after| diff::between(&before, &after)).transpose()
    })?;
    Ok(Changes { pushed, differences: differences.unwrap_or_default() })
}

/// The steps of `keelhub push`. `sources` learns how the files were read, even if they are refused.
async fn send(
    ui: &Ui,
    files: &Files,
    choices: &Choices,
    terms: Publication,
    sources: &mut Sources,
) -> Result<(Pushed, Option<Rehearsal>)> {
    let mut options = choices.options()?;
    if let Some(name) = choices.one("classes") {
        let model = ui.snapshots.get(&ui.client, name.trim().to_owned()).await;
        let (_, model) = model.context("the class model cannot be read")?;
        classes::check(&model, name)?;
        options.classes = Some((*model).clone());
    }
    let is_dry_run = terms.dry_run;
    let mut staged = terms.begin(&ui.client).await?;
    if is_dry_run {
        staged.rehearse();
    }
    options.base = staged.base();
    block_in_place(|| sources.read(&files.all, &options, |record| staged.add(record)))?;
    let mut ready = staged.settle(&sources.report).await?;
    let (rehearsal, warnings) = (ready.rehearsal.take(), ready.documents.warnings.clone());
    let pushed = ready.send().await?;
    sources.report.warnings.extend(warnings);
    Ok((pushed, rehearsal))
}

impl Refusal {
    fn of(error: &anyhow::Error, sources: &Sources) -> Self {
        let (summary, listed, count): (_, Vec<_>, _) =
            match (error.downcast_ref(), error.downcast_ref()) {
                (Some(keelhub_formats::Error::Invalid(problems)), _) => {
                    let listed = problems.listed.iter().map(|problem| Problem {
                        place: problem.place.clone(),
                        subject: problem.column.clone().unwrap_or_default(),
                        message: problem.message.clone(),
                    });
                    (problems.summary.clone(), listed.collect(), problems.count as u64)
                }
                (_, Some(Error::Invalid(problems))) => {
                    let listed = problems.listed.iter().map(|problem| Problem {
                        place: sources.place(problem),
                        subject: Sources::subject(problem),
                        message: problem.message.clone(),
                    });
                    (None, listed.collect(), problems.count)
                }
                _ => (Some(format!("{error:#}")), Vec::new(), 0),
            };
        let summary = summary.unwrap_or_else(|| {
            let problems = text::count(count, "problem");
            format!(
                "{problems}. Correct how the files are read, or mend them and upload them again."
            )
        });
        Self { summary, unlisted: count.saturating_sub(listed.len() as u64), listed }
    }
}
