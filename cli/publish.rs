//! Turning the records of files into a library's next version, for `push` and the workbench alike.

use std::{collections::HashSet, io};

use anyhow::{Result, bail, ensure};
use keelhub_client::{Client, Error, PushBuilder, Pushed, Upload};
use keelhub_formats::{Report, TableKind, Update};
use keelhub_model::{Draft, Label, Limits, Merge, RawRecord, Snapshot};
use keelhub_proto::v1::Version;

use crate::{
    documents::Due,
    fetch,
    output::{progress, text},
};

/// Where records are to go, and on what terms.
#[derive(Debug, Default)]
pub struct Publication {
    pub library: String,
    pub label: Option<Label>,
    pub message: String,
    /// Keep the items of the latest version that the files do not hold.
    pub merge: bool,
    /// The label that the latest version must have; empty if there must be none.
    pub expect: Option<String>,
    pub dry_run: bool,
}

/// A publication that is taking records.
pub struct Staged {
    client: Client,
    terms: Publication,
    /// The version that is amended. Without one, the records are the whole new version.
    base: Option<(Version, Snapshot)>,
    merge: Option<Merge>,
    upload: Upload,
    rehearsal: Option<Rehearsal>,
}

/// A publication that only remains to be sent.
pub struct Ready<'a> {
    pub documents: Due<'a>,
    pub rehearsal: Option<Rehearsal>,
    client: Client,
    dry_run: bool,
    push: PushBuilder,
    upload: Upload,
}

/// A copy of what is sent, from which the new version can be made without the hub.
pub struct Rehearsal {
    draft: Draft,
    /// The keys that are sent or deleted.
    touched: HashSet<String>,
    base: Snapshot,
}

impl Publication {
    /// Fetches the version to merge into, if there is to be a merge.
    pub async fn begin(self, client: &Client) -> Result<Staged> {
        Ok(Staged {
            client: client.clone(),
            base: if self.merge { self.latest(client).await? } else { None },
            merge: self.merge.then(Merge::new),
            terms: self,
            upload: Upload::new(),
            rehearsal: None,
        })
    }

    /// The library's latest version, unless it has none.
    async fn latest(&self, client: &Client) -> Result<Option<(Version, Snapshot)>> {
        match fetch::snapshot(client.pull(&self.library)).await {
            Err(error) if error.is_not_found() => Ok(None),
            outcome => Ok(Some(outcome?)),
        }
    }

    fn request(&self, client: &Client, base: Option<&Version>) -> Result<PushBuilder> {
        let mut push = client.push(&self.library).message(&self.message).dry_run(self.dry_run);
        if let Some(label) = &self.label {
            push = push.label(label);
        }
        Ok(match (base, &self.expect) {
            (Some(latest), Some(expected)) if *expected != latest.label => bail!(
                "the latest version is {}, not {expected:?}; look at what changed, and push again",
                text::version(latest)
            ),
            (Some(latest), _) => push.based_on(&latest.label),
            (None, Some(expected)) => push.expect_latest(expected),
            (None, None) if self.merge => push.expect_new(),
            (None, None) => push,
        })
    }
}

impl Staged {
    /// Keeps a [`Rehearsal`] of the records that follow.
    pub fn rehearse(&mut self) {
        let draft = Draft::new(Limits::default(), tempfile::tempfile);
        self.rehearsal =
            Some(Rehearsal { draft, touched: HashSet::new(), base: Snapshot::default() });
    }

    /// The version that the files are merged into, which their cells may refer to.
    pub fn base(&self) -> Option<Snapshot> {
        self.base.as_ref().map(|(_, base)| base.clone())
    }

    pub fn add(&mut self, record: RawRecord) -> io::Result<()> {
        if let Some(merge) = &mut self.merge {
            merge.note(&record);
        }
        self.upload.add_raw(&record).map_err(|error| io::Error::other(Error::Spool(error)))?;
        if let Some(Rehearsal { draft, touched, .. }) = &mut self.rehearsal {
            touched.insert(record.key().to_owned());
            draft.add(record.into_bytes()).map_err(io::Error::other)?;
        }
        Ok(())
    }

    /// Works out what a merge or an update deletes, and which documents the hub lacks.
    pub async fn settle(mut self, report: &Report) -> Result<Ready<'_>> {
        let merge = self.merge.take();
        if report.update.is_some() {
            ensure!(report.files.len() == 1, "an update must be the only file of its push");
            if self.base.is_none() {
                self.base = self.terms.latest(&self.client).await?;
            }
        } else if merge.is_some() {
            check_mergeable(report)?;
        }
        let base = self.base.take();
        let push = self.terms.request(&self.client, base.as_ref().map(|(latest, _)| latest))?;
        match (&report.update, merge, base) {
            (Some(update), _, Some((latest, base))) => self.update(update, &latest, base)?,
            (Some(_), _, None) => bail!(
                "this is an update, and {} has no version to change; push the whole catalog first",
                self.terms.library
            ),
            (None, Some(merge), Some((_, base))) => self.amend(&merge, base)?,
            (None, ..) => {}
        }
        let Self { client, terms, upload, rehearsal, .. } = self;
        let documents = Due::find(&client, report).await?;
        Ok(Ready { documents, rehearsal, client, dry_run: terms.dry_run, push, upload })
    }

    /// Changes the latest version as an update file says.
    fn update(&mut self, update: &Update, latest: &Version, base: Snapshot) -> Result<()> {
        let missing = update.merge.missing(&base)?;
        if let Some(first) = missing.first() {
            bail!(
                "the update has prices for {} that {} lacks, such as {first:?}; add or leave out each",
                text::count(missing.len(), "product"),
                text::version(latest)
            );
        }
        for record in &update.defaults {
            if base.get(record.key())?.is_none() {
                self.add(record.clone())?;
            }
        }
        self.amend(&update.merge, base)
    }

    /// Deletes what the files' items no longer have.
    fn amend(&mut self, merge: &Merge, base: Snapshot) -> Result<()> {
        let deletions = merge.deletions(&base)?;
        for key in &deletions {
            self.upload.delete(key).map_err(Error::Spool)?;
        }
        if let Some(rehearsal) = &mut self.rehearsal {
            rehearsal.touched.extend(deletions);
            rehearsal.base = base;
        }
        Ok(())
    }
}

impl Ready<'_> {
    /// Records that break the rules give [`Error::Invalid`].
    pub async fn send(self) -> Result<Pushed> {
        // Files go first, so that no reader meets a document without its content.
        if !self.dry_run {
            self.documents.upload(&self.client).await?;
        }
        let bar = progress::bar("Pushing", self.upload.record_count());
        Ok(self.push.on_progress(move |n| bar.set_position(n)).upload(self.upload).await?)
    }
}

impl Rehearsal {
    /// The version that the publication makes.
    pub fn version(mut self) -> Result<Snapshot> {
        for record in self.base.records() {
            let record = record?;
            if !self.touched.contains(record.key()) {
                self.draft.add(record.into_bytes())?;
            }
        }
        Ok(self.draft.check_offline()?.snapshot)
    }
}

/// Curves alone make bare products, which a merge would put in the place of the library's own.
fn check_mergeable(report: &Report) -> Result<()> {
    let has = |kind| report.files.iter().any(|file| file.kind == kind);
    ensure!(
        !has(Some(TableKind::Curves)) || has(Some(TableKind::Catalog)) || has(None),
        "--merge replaces whole products, so curves alone would erase their other properties; \
         give the products' catalog too"
    );
    Ok(())
}
