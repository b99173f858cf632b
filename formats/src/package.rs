//! The zip of a package: `manifest.json` and `records.jsonl`.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, Seek, Write},
};

use keelhub_model::RawRecord;
use keelhub_proto::v1::{PackageView, Version};
use serde::Serialize;
use sha2::{Digest, Sha256};
use zip::{DateTime, ZipWriter, write::SimpleFileOptions};

use crate::Error;

const MANIFEST: &str = "manifest.json";
const RECORDS: &str = "records.jsonl";

/// What a package is a view of, as the hub tells it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Header {
    /// What was taken from the version.
    pub view: PackageView,
    /// The version.
    pub version: Version,
    /// The other versions from which records were carried along.
    pub sources: Vec<Version>,
    /// References that the caller may not follow.
    pub withheld: Vec<String>,
}

impl Header {
    /// A header with no sources and nothing withheld.
    pub fn new(view: PackageView, version: Version) -> Self {
        Self { view, version, sources: Vec::new(), withheld: Vec::new() }
    }
}

/// The content of `manifest.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The layout of the zip and of this manifest.
    pub format_version: u32,
    /// The view, such as `as-specified`.
    pub view: &'static str,
    /// The version that the package is a view of.
    #[serde(flatten)]
    pub version: Source,
    /// The other versions from which records were carried along.
    pub sources: BTreeSet<Source>,
    /// References that could not be followed.
    pub withheld: BTreeSet<String>,
    /// How many records the package holds.
    pub records: u64,
    /// Those records, counted by entity.
    pub counts: BTreeMap<&'static str, u64>,
    /// Every other file of the zip, by name.
    pub files: BTreeMap<String, FileEntry>,
}

/// A version that a package draws on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Source {
    /// `owner/id`.
    pub library: String,
    /// The version's label.
    pub version: String,
    /// The technical digest of the whole version.
    pub digest: String,
    /// When it was published, in RFC 3339.
    pub published: Option<jiff::Timestamp>,
    /// What the publisher said about it.
    pub message: String,
}

impl From<&Version> for Source {
    fn from(version: &Version) -> Self {
        let time = version.publish_time;
        Self {
            library: version.library.clone(),
            version: version.label.clone(),
            digest: version.digest.clone(),
            published: time.and_then(|time| jiff::Timestamp::new(time.seconds, time.nanos).ok()),
            message: version.message.clone(),
        }
    }
}

/// What a file of the zip must hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FileEntry {
    /// Its length in bytes.
    pub size: u64,
    /// Its SHA-256 in lowercase hexadecimal.
    pub sha256: String,
}

/// Writes a package with the records in the order given. The same input gives the same bytes.
pub fn write(
    header: &Header,
    records: impl IntoIterator<Item = RawRecord>,
    mut out: impl Write,
) -> Result<Manifest, Error> {
    // A zip's sizes are filled in by seeking back, which a pipe does not allow.
    let spooled = || {
        let mut spool = tempfile::spooled_tempfile(16 << 20);
        let manifest = write_zip(header, records, &mut spool)?;
        spool.rewind()?;
        io::copy(&mut spool, &mut out)?;
        out.flush()?;
        Ok(manifest)
    };
    spooled().map_err(Error::Write)
}

fn write_zip(
    header: &Header,
    records: impl IntoIterator<Item = RawRecord>,
    out: impl Write + Seek,
) -> io::Result<Manifest> {
    let options =
        SimpleFileOptions::default().last_modified_time(DateTime::DEFAULT).unix_permissions(0o644);
    let mut zip = ZipWriter::new(out);

    zip.start_file(RECORDS, options.large_file(true))?;
    let (mut counts, mut hash, mut size) = (BTreeMap::new(), Sha256::new(), 0);
    for record in records {
        let line = record.to_json() + "\n";
        zip.write_all(line.as_bytes())?;
        hash.update(&line);
        size += line.len() as u64;
        *counts.entry(record.kind().name()).or_default() += 1;
    }

    let entry = FileEntry { size, sha256: hex::encode(hash.finalize()) };
    let manifest = Manifest {
        format_version: 1,
        view: match header.view {
            PackageView::Unspecified | PackageView::AsSpecified => "as-specified",
        PackageView::AsDesigned => "as-designed",
        },
        version: Source::from(&header.version),
        sources: header.sources.iter().map(Source::from).collect(),
        withheld: header.withheld.iter().cloned().collect(),
        records: counts.values().sum(),
        counts,
        files: BTreeMap::from([(RECORDS.to_owned(), entry)]),
    };
    zip.start_file(MANIFEST, options)?;
    serde_json::to_writer_pretty(&mut zip, &manifest)?;
    zip.write_all(b"\n")?;
    zip.finish()?;
    Ok(manifest)
}
