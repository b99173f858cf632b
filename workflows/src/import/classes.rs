//! The ETIM class model that gives a catalog's codes their names and units.

use std::{io, path::Path};

use keelhub_client::Client;
use keelhub_formats::{ImportOptions, Language};
use keelhub_model::{Draft, Kind, Limits, Snapshot};

use crate::{Error, Result, fetch, progress::Progress};

/// Reads a class model from an IXF file.
pub fn read(path: &Path, language: Option<Language>) -> Result<Snapshot> {
    let mut options = ImportOptions::default();
    options.language = language;
    let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
    keelhub_formats::read(&[path], &options, |record, _| {
        draft.add(record.into_bytes()).map_err(io::Error::other)
    })?;
    checked(draft.check_offline()?.snapshot, &path.to_string_lossy())
}

/// Pulls a class model that was published as a library.
pub async fn pull(client: &Client, version: &str, progress: &dyn Progress) -> Result<Snapshot> {
    checked(fetch::snapshot(client.pull(version), progress).await?.1, version)
}

fn checked(model: Snapshot, name: &str) -> Result<Snapshot> {
    let has_classes = model.counts().contains_key(&Kind::ProductClass);
    has_classes.then_some(model).ok_or_else(|| Error::NoClasses { name: name.to_owned() })
}
