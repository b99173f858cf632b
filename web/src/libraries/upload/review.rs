//! Reading an upload and sending it to the hub: as a dry run, and then for good.

use anyhow::{Context as _, Result};
use keelhub_client::Pushed;
use keelhub_formats::{Reason, Report};
use keelhub_model::{LibraryName, Snapshot};
use keelhub_proto::v1::Version;
use keelhub_workflows::{
    Error, RecordProblem,
    diff::{Difference, between},
    import::{Import, classes},
    progress::Silent,
    publish::{Mode, Publication, Published},
    sharing, text,
};

use super::{choices::Choices, files::Files, form::Submitted};
use crate::{Reply, Ui};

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
    /// About columns that become visible, or that earlier versions still show.
    pub cautions: Vec<String>,
}

/// Why the files cannot be published.
pub struct Refusal {
    pub summary: String,
    pub listed: Vec<RecordProblem>,
    /// How many more there are.
    pub unlisted: u64,
}

impl Review {
    pub async fn of(ui: &Ui, files: &Files, choices: &Choices) -> Self {
        let (mut report, mut latest) = (Report::default(), Latest::Unknown);
        let outcome = preview(ui, files, choices, &mut report, &mut latest).await;
        Self { report, latest, outcome: outcome.map_err(Refusal::of) }
    }

    /// The reviewed version, if the hub has stored it since. This settles whether a publication
    /// went through when its answer was lost.
    pub async fn find_stored(&self, ui: &Ui) -> Reply<Option<Version>> {
        let Ok(Changes { pushed, .. }) = &self.outcome else { return Ok(None) };
        let versions = match ui.client.versions(&pushed.version.library).await {
            Err(error) if error.is_not_found() => return Ok(None),
            listed => listed?.versions,
        };
        let seen = if let Latest::Is(latest) = &self.latest { latest.sequence } else { 0 };
        let is_ours = |it: &Version| it.sequence > seen && it.digest == pushed.version.digest;
        Ok(versions.into_iter().find(|it| is_ours(it) && !it.withdrawn))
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
pub async fn publish(ui: &Ui, files: &Files, form: &Submitted) -> Reply<Pushed> {
    let terms = Publication {
        label: Some(form.label.as_str()).filter(|it| !it.is_empty()).map(str::parse).transpose()?,
        message: form.message.clone(),
        expect: Some(form.expect.clone()),
        ..terms(ui, &form.choices)?
    };
    let import = import(ui, files, &form.choices).await?;
    Ok(terms.run(&ui.client, import, &Silent).await.outcome?.pushed)
}

fn terms(ui: &Ui, choices: &Choices) -> Result<Publication> {
    let library = LibraryName::parse_for(choices.library(), &ui.me().parse()?)?.to_string();
    Ok(Publication { library, merge: choices.one("merge").is_some(), ..Publication::default() })
}

async fn preview(
    ui: &Ui,
    files: &Files,
    choices: &Choices,
    report: &mut Report,
    latest: &mut Latest,
) -> Result<Changes> {
    let mut terms = Publication { mode: Mode::Preview, ..terms(ui, choices)? };
    let (label, before) = match ui.snapshots.get(&ui.client, terms.library.clone()).await {
        Err(error) if error.is_not_found() => {
            *latest = Latest::None;
            (String::new(), Snapshot::default())
        }
        outcome => {
            let (version, snapshot) = outcome?;
            let label = version.label.clone();
            *latest = Latest::Is(version.into());
            (label, snapshot)
        }
    };
    terms.expect = Some(label);
    let attempt = terms.run(&ui.client, import(ui, files, choices).await?, &Silent).await;
    *report = attempt.report;
    let published = attempt.outcome?;
    let cautions = sharing::exposure_warnings(&published);
    let Published { pushed, preview, .. } = published;
    let differences = match preview {
        Some(after) => between(before, after).await?,
        None => Vec::new(),
    };
    Ok(Changes { pushed, differences, cautions })
}

async fn import(ui: &Ui, files: &Files, choices: &Choices) -> Result<Import> {
    let mut options = choices.options()?;
    if let Some(name) = choices.one("classes") {
        let model = classes::pull(&ui.client, name.trim(), &Silent).await;
        options.classes = Some(model.context("the class model cannot be read")?);
    }
    Ok(Import { files: files.all.clone(), options, no_doubts: false })
}

impl Refusal {
    fn of(error: anyhow::Error) -> Self {
        let message = format!("{error:#}");
        let (summary, listed, count): (_, Vec<_>, _) = match error.downcast() {
            Ok(Error::Files(keelhub_formats::Error::Invalid(problems))) => {
                let listed = problems.listed.into_iter().map(|problem| RecordProblem {
                    place: problem.place,
                    subject: problem.column.unwrap_or_default(),
                    message: match problem.remedy {
                        Some(remedy) => format!("{}; {remedy}", problem.message),
                        None => problem.message,
                    },
                });
                (
                    problems.summary.as_ref().map(Reason::to_string),
                    listed.collect(),
                    problems.count as u64,
                )
            }
            Ok(Error::Records(problems)) => (None, problems.listed, problems.count),
            _ => (Some(message), Vec::new(), 0),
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
