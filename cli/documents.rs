//! Moving the files of documents and attachments to the hub and back.

use std::{collections::BTreeSet, io::Write, path::PathBuf};

use anyhow::{Context as _, Result};
use keelhub_client::{Client, Download};
use keelhub_formats::{LocalFile, NamedFile, Report};
use keelhub_proto::v1::FileInfo;

use crate::output::{
    self,
    file::{self, OutputFile},
    json, progress, text,
};

/// How many missing files are named one by one.
const WARNINGS: usize = 5;

/// The files that the inputs name and the hub lacks.
pub struct Due<'a> {
    /// Each with the id of its document.
    files: Vec<(&'a String, &'a LocalFile)>,
    /// About those that are neither on the hub nor here.
    pub warnings: Vec<String>,
}

impl<'a> Due<'a> {
    pub async fn find(client: &Client, report: &'a Report) -> Result<Self> {
        let hashes = report.documents.iter().filter_map(|named| named.sha256.as_ref());
        let hashes: BTreeSet<_> =
            hashes.filter(|it| keelhub_model::document::is_sha256(it)).collect();
        let mut lacked = BTreeSet::from_iter(client.missing_content(hashes).await?);
        let found =
            report.documents.iter().filter_map(|it| Some((&it.id, it.found.as_ref().ok()?)));
        let files = found.filter(|(_, local)| lacked.remove(&local.file.sha256)).collect();
        let is_lacked =
            |named: &NamedFile| named.sha256.as_ref().is_some_and(|it| lacked.contains(it));
        Ok(Self { files, warnings: missing(report, is_lacked) })
    }

    pub fn count(&self) -> usize {
        self.files.len()
    }

    /// `2 files (1.20 MB): drawing.pdf and more`, unless there is none.
    pub fn describe(&self) -> Option<String> {
        let (first, _) = self.files.first()?;
        let (files, bytes) = (text::count(self.count(), "file"), size(self.bytes()));
        let more = if self.count() > 1 { " and more" } else { "" };
        Some(format!("{files} ({bytes}): {first}{more}"))
    }

    pub async fn upload(&self, client: &Client) -> Result<()> {
        let bar = progress::bytes("Uploading", self.bytes());
        for (id, local) in &self.files {
            let before = bar.position();
            let put =
                client.put_content(&local.path, &local.file, |n| bar.set_position(before + n));
            put.await.with_context(|| format!("cannot upload {id:?}"))?;
        }
        Ok(())
    }

    fn bytes(&self) -> u64 {
        self.files.iter().map(|(_, local)| local.file.size.unsigned_abs()).sum()
    }
}

/// Warnings of the files that were not found, among those that are `wanted`.
pub fn missing(report: &Report, wanted: impl Fn(&NamedFile) -> bool) -> Vec<String> {
    let wanted = report.documents.iter().filter(|named| wanted(named));
    let mut missing = wanted.filter_map(|named| Some((named, named.found.as_ref().err()?)));
    let mut warnings = Vec::new();
    for (named, why) in missing.by_ref().take(WARNINGS) {
        let (place, id) = (report.locate(named.origin), keelhub_model::excerpt(&named.id));
        warnings.push(format!("{place}: the file {id:?} {why}, so its document has no content"));
    }
    match missing.count() {
        0 => {}
        more => {
            warnings.push(format!("and {} without content", text::count(more, "more document")));
        }
    }
    warnings
}

/// Where a download goes.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Target {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Target {
    /// Saves content. A file appears only once all of it has come and has its hash.
    pub async fn save(&self, mut download: Download, as_json: bool) -> Result<()> {
        let (mut out, info) = (OutputFile::create(&self.output)?, download.file().clone());
        let bar = progress::bytes("Downloading", info.size.unsigned_abs());
        while let Some(piece) = download.next().await? {
            out.write_all(&piece)?;
            bar.inc(piece.len() as u64);
        }
        out.finish()?;
        drop(bar);
        if as_json && !file::is_stdout(&self.output) {
            return Ok(output::json(&json::file(&info))?);
        }
        output::note(format!("Wrote {} to {}", describe(&info), file::name(&self.output)));
        Ok(())
    }
}

/// `drawing.pdf (1.20 MB)`.
pub fn describe(file: &FileInfo) -> String {
    format!("{} ({})", file.file_name, size(file.size.unsigned_abs()))
}

/// `1.20 MB`.
pub fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}
