//! The documents of a version, and the files that hold their content.

use std::{collections::BTreeSet, io};

use keelhub_client::Client;
use keelhub_formats::{LocalFile, NamedFile, Report, Warning};
use keelhub_model::{document::is_sha256, excerpt, natural_order};
use keelhub_proto::{
    Kind,
    model::Document,
    v1::{Record, Version, record::Entity},
};

use crate::{
    Error, Result, blocking,
    progress::{Progress, Task},
    text,
};

/// How many missing files are named one by one.
const WARNINGS: usize = 5;

/// A version with its documents and their keys, in the order of their ids.
pub async fn list(client: &Client, version: &str) -> Result<(Version, Vec<(String, Document)>)> {
    let (version, records) = client.pull(version).on_demand().await?;
    let read = move || {
        let mut found = Vec::new();
        for record in records.of_kind(Kind::Document) {
            if let Record { key, entity: Some(Entity::Document(document)), .. } = record?.decode() {
                found.push((key, document));
            }
        }
        io::Result::Ok(found)
    };
    let mut found = blocking(read).await??;
    found.sort_by_cached_key(|(_, document)| natural_order(&document.id));
    Ok((version, found))
}

/// The files of documents that the hub does not have yet, each with its document's id.
#[derive(Debug, Default)]
pub struct NewFiles(Vec<(String, LocalFile)>);

impl NewFiles {
    /// Asks the hub which files it lacks. The report gains warnings of those that are not here
    /// either.
    pub(crate) async fn find(client: &Client, report: &mut Report) -> Result<Self> {
        let hashes = report.documents.iter().filter_map(|named| named.sha256.as_ref());
        let hashes: BTreeSet<_> = hashes.filter(|hash| is_sha256(hash)).collect();
        let mut lacked = BTreeSet::from_iter(client.missing_content(hashes).await?);
        let found = report.documents.iter().filter_map(|named| {
            let local = named.found.as_ref().ok()?;
            lacked.remove(&local.file.sha256).then(|| (named.id.clone(), local.clone()))
        });
        let files = found.collect();
        let nowhere =
            missing(report, |named| named.sha256.as_ref().is_some_and(|it| lacked.contains(it)));
        report.warnings.extend(nowhere);
        Ok(Self(files))
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// `2 files (1.20 MB): drawing.pdf and more`, unless there is none.
    pub fn describe(&self) -> Option<String> {
        let (first, _) = self.0.first()?;
        let (files, bytes) = (text::count(self.count(), "file"), text::size(self.bytes()));
        let more = if self.count() > 1 { " and more" } else { "" };
        Some(format!("{files} ({bytes}): {first}{more}"))
    }

    pub(crate) async fn upload(&self, client: &Client, progress: &dyn Progress) -> Result<()> {
        let (meter, mut done) = (progress.start(Task::Uploading(self.bytes())), 0);
        for (id, local) in &self.0 {
            let put = client.put_content(&local.path, &local.file, |sent| meter(done + sent));
            put.await.map_err(|error| Error::Upload { name: id.clone(), source: error.into() })?;
            done += local.file.size.unsigned_abs();
        }
        Ok(())
    }

    fn bytes(&self) -> u64 {
        self.0.iter().map(|(_, local)| local.file.size.unsigned_abs()).sum()
    }
}

/// Warnings of the files that were not found, among those that are `wanted`.
pub(crate) fn missing(report: &Report, wanted: impl Fn(&NamedFile) -> bool) -> Vec<Warning> {
    let wanted = report.documents.iter().filter(|named| wanted(named));
    let mut missing = wanted.filter_map(|named| Some((named, named.found.as_ref().err()?)));
    let mut warnings = Vec::new();
    for (named, why) in missing.by_ref().take(WARNINGS) {
        let (place, id) = (report.locate(named.origin), excerpt(&named.id));
        warnings.push(format!("{place}: the file {id:?} {why}, so its document has no content"));
    }
    match missing.count() {
        0 => {}
        more => {
            warnings.push(format!("and {} without content", text::count(more, "more document")));
        }
    }
    warnings.into_iter().map(Warning::from).collect()
}
