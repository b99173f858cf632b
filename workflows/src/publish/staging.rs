//! Collecting the records and deletions of a push.

use std::io;

use keelhub_client::Upload;
use keelhub_formats::{Report, TableKind, Update};
use keelhub_model::{Merge, RawRecord, Snapshot};
use keelhub_proto::v1::Version;

use super::preview::Preview;
use crate::{Error, Result, text};

/// The content of a push, while files are read.
pub(super) struct Staging {
    upload: Upload,
    /// In a merge, the items that the files hold.
    merge: Option<Merge>,
    preview: Option<Preview>,
}

impl Staging {
    pub fn new(is_merge: bool, with_preview: bool) -> Self {
        Self {
            upload: Upload::new(),
            merge: is_merge.then(Merge::new),
            preview: with_preview.then(Preview::new),
        }
    }

    pub fn add(&mut self, record: RawRecord) -> io::Result<()> {
        if let Some(merge) = &mut self.merge {
            merge.note(&record);
        }
        let spooled = self.upload.add_raw(&record);
        spooled.map_err(|error| io::Error::other(keelhub_client::Error::Spool(error)))?;
        self.preview.as_mut().map_or(Ok(()), |preview| preview.add(record))
    }

    /// Refuses files that cannot amend a version.
    pub fn check(&self, report: &Report) -> Result<()> {
        let has = |kind| report.files.iter().any(|file| file.kind == kind);
        if report.update.is_some() && report.files.len() != 1 {
            return Err(Error::UpdateNotAlone);
        }
        // Curves alone make bare products, which would replace the library's own.
        let has_products = has(Some(TableKind::Catalog)) || has(None);
        if self.merge.is_some() && has(Some(TableKind::Curves)) && !has_products {
            return Err(Error::CurvesAlone);
        }
        Ok(())
    }

    /// Makes the push a change to the latest version, whose records are `base`. An update file says
    /// what changes. Otherwise the files' items replace those with the same keys. It blocks.
    pub fn amending(
        mut self,
        latest: &Version,
        base: Snapshot,
        update: Option<&Update>,
    ) -> Result<Self> {
        match (update, self.merge.take()) {
            (Some(update), _) => self.update(update, latest, base)?,
            (None, Some(merge)) => self.amend(&merge, base)?,
            (None, None) => {}
        }
        Ok(self)
    }

    fn update(&mut self, update: &Update, latest: &Version, base: Snapshot) -> Result<()> {
        let missing = update.merge.missing(&base)?;
        if let Some(first) = missing.first() {
            return Err(Error::UpdateOfUnknownProducts {
                version: text::version(latest),
                count: missing.len(),
                first: first.clone(),
            });
        }
        for record in &update.defaults {
            if base.get(record.key())?.is_none() {
                self.add(record.clone())?;
            }
        }
        self.amend(&update.merge, base)
    }

    /// Deletes the records of `base` that the replaced items no longer have.
    fn amend(&mut self, merge: &Merge, base: Snapshot) -> Result<()> {
        let deletions = merge.deletions(&base)?;
        for key in &deletions {
            self.upload.delete(key).map_err(keelhub_client::Error::Spool)?;
        }
        self.preview.as_mut().map_or(Ok(()), |preview| preview.amend(base, deletions))
    }

    pub fn finish(self) -> (Upload, Option<Preview>) {
        (self.upload, self.preview)
    }
}
