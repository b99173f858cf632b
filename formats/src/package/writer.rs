//! Writes a package as a stream, and lists its files in the manifest.

use std::{
    collections::BTreeMap,
    fmt,
    io::{self, BufWriter, Write},
};

use keelhub_model::{Reader, Snapshot, VersionId};
use sha2::{Digest, Sha256};
use zip::{
    DateTime, ZipWriter,
    write::{SimpleFileOptions, StreamWriter},
};

use super::{
    Contents, Document, FORMAT_VERSION, FileEntry, MANIFEST, MANIFEST_SIGNATURE, Manifest, RECORDS,
    REPORT, STEP_FILES, TABLES, names::Names, report, tables,
};
use crate::{Error, Format, Report, WriteOptions};

/// A file that is expected to be this long gets the wide sizes of Zip64, well before it needs them.
const LARGE: u64 = 256 << 20;

/// A package in the making.
pub struct Writer<W: Write> {
    zip: ZipWriter<StreamWriter<W>>,
    files: BTreeMap<String, FileEntry>,
    names: Names,
}

/// A file of a package that is being written.
pub struct Entry<'a, W: Write> {
    writer: &'a mut Writer<W>,
    name: String,
    hash: Sha256,
    size: u64,
}

impl<W: Write> Writer<W> {
    /// A package with no files yet.
    pub fn new(out: W) -> Self {
        Self { zip: ZipWriter::new_stream(out), files: BTreeMap::new(), names: Names::default() }
    }

    /// Adds a small file.
    pub fn add(&mut self, name: &str, content: &[u8]) -> Result<(), Error> {
        let mut entry = self.start(name.to_owned(), content.len() as u64)?;
        entry.write_all(content).map_err(Error::Write)?;
        entry.finish();
        Ok(())
    }

    /// Starts the content of a document, under a safe name that is free.
    pub fn document(&mut self, document: &Document) -> Result<Entry<'_, W>, Error> {
        let wanted = if document.file_name.is_empty() { &document.id } else { &document.file_name };
        let name = self.names.path(wanted);
        self.start(name, document.size.unwrap_or(LARGE))
    }

    /// Adds the records once more, as Part 21, Part 28 or AP239.
    pub fn add_step(
        &mut self,
        contents: &Contents,
        format: Format,
        strict: bool,
    ) -> Result<Report, Error> {
        let Some(&(_, name)) = STEP_FILES.iter().find(|(known, _)| *known == format) else {
            return Err(Error::Unwritable(format!("a package cannot hold {format}")));
        };
        let mut open = |version: &VersionId| {
            let prefix = version.reference("");
            let carried = contents.records.iter().filter_map(|record| {
                Some(record.renamed(record.key().strip_prefix(&prefix)?, str::to_owned))
            });
            Snapshot::from_records(carried.collect()).map(Some)
        };
        let home = Snapshot::from_records(contents.records.clone()).map_err(Error::Version)?;
        let options = WriteOptions {
            strict,
            version: contents.issue.subject.version.to_string().parse().ok(),
        };
        let encoded: usize = contents.records.iter().map(|record| record.as_bytes().len()).sum();
        let mut entry = self.start(name.to_owned(), 4 * encoded as u64)?;
        let report =
            crate::write_with(&Reader::new(home, &mut open), format, &options, &mut entry)?;
        entry.finish();
        Ok(report)
    }

    /// Adds the records, the report and the workbook, then the manifest and its signature from
    /// `sign`.
    pub fn finish(
        mut self,
        contents: &Contents,
        sign: impl FnOnce(&[u8]) -> io::Result<Vec<u8>>,
    ) -> Result<Manifest, Error> {
        let counts = self.add_records(contents)?;
        self.add(REPORT, report::render(contents).as_bytes())?;
        self.add(TABLES, &tables::workbook(contents)?)?;

        let documents = || contents.documents.iter();
        let manifest = Manifest {
            format_version: FORMAT_VERSION,
            subject: contents.issue.subject.clone(),
            counts,
            withheld: contents.withheld.clone(),
            documents: documents().filter_map(|d| Some((d.key.clone(), d.path.clone()?))).collect(),
            missing_documents: contents.missing_documents().map(|d| d.key.clone()).collect(),
            files: std::mem::take(&mut self.files),
        };
        let mut json = serde_json::to_vec_pretty(&manifest).map_err(|e| Error::Write(e.into()))?;
        json.push(b'\n');
        self.add(MANIFEST, &json)?;
        self.add(MANIFEST_SIGNATURE, &sign(&json).map_err(Error::Write)?)?;
        let mut out = self.zip.finish().map_err(|error| Error::Write(error.into()))?;
        out.flush().map_err(Error::Write)?;
        Ok(manifest)
    }

    fn add_records(&mut self, contents: &Contents) -> Result<BTreeMap<String, u64>, Error> {
        let encoded = contents.records.iter().map(|record| record.as_bytes().len() as u64).sum();
        let mut entry = self.start(RECORDS.to_owned(), encoded)?;
        let (mut lines, mut counts) = (BufWriter::new(&mut entry), BTreeMap::new());
        for record in &contents.records {
            writeln!(lines, "{}", record.to_json()).map_err(Error::Write)?;
            *counts.entry(record.kind().name()).or_default() += 1;
        }
        lines.into_inner().map_err(|error| Error::Write(error.into_error()))?;
        entry.finish();
        Ok(counts.into_iter().map(|(entity, count)| (entity.to_owned(), count)).collect())
    }

    fn start(&mut self, name: String, expected: u64) -> Result<Entry<'_, W>, Error> {
        let is_large = expected >= LARGE;
        let options = SimpleFileOptions::default()
            .last_modified_time(DateTime::DEFAULT)
            .unix_permissions(0o644)
            .compression_level(is_large.then_some(1))
            .large_file(is_large);
        self.zip.start_file(&name, options).map_err(|error| Error::Write(error.into()))?;
        Ok(Entry { writer: self, name, hash: Sha256::new(), size: 0 })
    }
}

impl<W: Write> Entry<'_, W> {
    /// Lists the file in the manifest, and gives its name.
    pub fn finish(self) -> String {
        let entry = FileEntry { size: self.size, sha256: hex::encode(self.hash.finalize()) };
        self.writer.files.insert(self.name.clone(), entry);
        self.name
    }
}

impl<W: Write> Write for Entry<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.zip.write_all(bytes)?;
        self.hash.update(bytes);
        self.size += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.zip.flush()
    }
}

impl<W: Write> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("files", &self.files).finish_non_exhaustive()
    }
}

impl<W: Write> fmt::Debug for Entry<'_, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry").field("name", &self.name).finish_non_exhaustive()
    }
}
