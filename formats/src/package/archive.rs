//! Reads a package, and checks its files against its manifest.

use std::{
    fmt::Display,
    io::{self, BufRead, BufReader, Read, Seek},
};

use keelhub_model::{Digester, RawRecord, excerpt, package::Issue};
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use zip::{ZipArchive, read::ZipFile, result::ZipError};

use super::{
    ATTESTATION, ATTESTATION_SIGNATURE, CA_CERTIFICATE, DOCUMENTS, FORMAT_VERSION, FileEntry,
    HUB_CERTIFICATE, MANIFEST, MANIFEST_SIGNATURE, Manifest, PARTNER_CERTIFICATE, RECORDS, REPORT,
    STEP_FILES, TABLES,
};

/// The most that is held in memory of one file, or of one line of the records.
const MAX_HELD_BYTES: u64 = 64 << 20;
/// The files that every manifest lists. Any other is a document, or the records as STEP.
const LISTED: [&str; 8] = [
    RECORDS,
    REPORT,
    TABLES,
    ATTESTATION,
    ATTESTATION_SIGNATURE,
    HUB_CERTIFICATE,
    PARTNER_CERTIFICATE,
    CA_CERTIFICATE,
];

/// Why a package fails verification.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file} {problem}")]
pub struct Flaw {
    file: String,
    problem: String,
}

impl Flaw {
    /// A flaw that reads as the file's name, followed by the problem.
    pub fn new(file: &str, problem: impl Display) -> Self {
        Self { file: excerpt(file), problem: problem.to_string() }
    }

    fn unreadable(file: &str, error: impl Display) -> Self {
        Self::new(file, format_args!("cannot be read ({error})"))
    }
}

/// An open package, of which nothing is trusted.
#[derive(Debug)]
pub struct Archive<R>(ZipArchive<R>);

impl<R: Read + Seek> Archive<R> {
    /// Opens a zip that every program unpacks in the same way.
    pub fn open(reader: R) -> Result<Self, Flaw> {
        let unreadable = |error| Flaw::unreadable("the zip", error);
        let mut zip = ZipArchive::new(reader).map_err(unreadable)?;
        if zip.has_duplicate_names() {
            return Err(Flaw::new("the zip", "has two files of one name"));
        }
        if zip.offset() != 0 || zip.has_overlapping_entries().map_err(unreadable)? {
            return Err(Flaw::new("the zip", "has data before its files, or files that overlap"));
        }
        zip.validate_header_consistency().map_err(unreadable)?;
        Ok(Self(zip))
    }

    /// The content of a small file.
    pub fn read(&mut self, name: &str) -> Result<Vec<u8>, Flaw> {
        let mut content = Vec::new();
        let read = self.file(name)?.take(MAX_HELD_BYTES + 1).read_to_end(&mut content);
        if read.map_err(|error| Flaw::unreadable(name, error))? as u64 > MAX_HELD_BYTES {
            return Err(Flaw::new(name, format_args!("is over {} MiB", MAX_HELD_BYTES >> 20)));
        }
        Ok(content)
    }

    /// The bytes of a small JSON file, and their parsed value.
    pub fn read_json<T: DeserializeOwned>(&mut self, name: &str) -> Result<(Vec<u8>, T), Flaw> {
        let json = self.read(name)?;
        let value = serde_json::from_slice(&json).map_err(|error| Flaw::unreadable(name, error))?;
        Ok((json, value))
    }

    /// Checks that the zip holds the manifest's files and no other, and that the records and the
    /// documents are those that the hub gave out.
    pub fn check(&mut self, manifest: &Manifest, issue: &Issue) -> Result<(), Flaw> {
        if manifest.format_version != FORMAT_VERSION {
            return Err(Flaw::new(MANIFEST, "is of a format that needs a newer keelhub"));
        }
        if manifest.subject != issue.subject {
            return Err(Flaw::new(MANIFEST, "describes another package than the hub gave out"));
        }
        if let Some(name) = LISTED.iter().find(|name| !manifest.files.contains_key(**name)) {
            return Err(Flaw::new(name, "is not in the manifest"));
        }
        self.check_names(manifest)?;
        for (name, listed) in &manifest.files {
            if self.measure(name, listed.size)? != *listed {
                return Err(Flaw::new(name, "has been changed"));
            }
            let is_document =
                name.strip_prefix(DOCUMENTS).is_some_and(|n| !n.contains(['/', '\\']))
                    && issue.documents.contains(&listed.sha256);
            let is_step = STEP_FILES.iter().any(|(_, step)| step == name);
            if !is_document && !is_step && !LISTED.contains(&name.as_str()) {
                return Err(Flaw::new(name, "is not a document that the hub gave out"));
            }
        }
        self.check_records(manifest, issue)
    }

    fn check_names(&self, manifest: &Manifest) -> Result<(), Flaw> {
        let unreadable = |error| Flaw::unreadable("the zip", error);
        for index in 0..self.0.len() {
            let entry = self.0.by_index_data(index).map_err(unreadable)?;
            let name = entry.name().map_err(unreadable)?;
            // Programs that pack a folder give its folders entries of their own.
            let is_folder = [DOCUMENTS, "signatures/"].contains(&&*name) && entry.size() == 0;
            let is_listed = [MANIFEST, MANIFEST_SIGNATURE].contains(&&*name)
                || manifest.files.contains_key(&*name);
            if !is_folder && !is_listed {
                return Err(Flaw::new(&name, "has been added"));
            }
        }
        Ok(())
    }

    /// Stops reading as soon as the file proves longer than `size`.
    fn measure(&mut self, name: &str, size: u64) -> Result<FileEntry, Flaw> {
        let mut file =
            BufReader::with_capacity(1 << 16, self.file(name)?.take(size.saturating_add(1)));
        let (mut hash, mut size) = (Sha256::new(), 0);
        loop {
            let bytes = file.fill_buf().map_err(|error| Flaw::unreadable(name, error))?;
            let length = bytes.len();
            if length == 0 {
                return Ok(FileEntry { size, sha256: hex::encode(hash.finalize()) });
            }
            hash.update(bytes);
            size += length as u64;
            file.consume(length);
        }
    }

    fn check_records(&mut self, manifest: &Manifest, issue: &Issue) -> Result<(), Flaw> {
        let mut lines = BufReader::new(self.file(RECORDS)?);
        let (mut digester, mut line) = (Digester::new(), String::new());
        let unreadable = |error: io::Error| Flaw::unreadable(RECORDS, error);
        let mut placed = 0;
        while lines.by_ref().take(MAX_HELD_BYTES).read_line(&mut line).map_err(unreadable)? > 0 {
            let record = RawRecord::from_json(&line).map_err(|e| Flaw::unreadable(RECORDS, e))?;
            digester.push(&record, false);
            if let Some(name) = manifest.documents.get(record.key()) {
                let hash = manifest.files.get(name).map(|file| file.sha256.as_str());
                if hash.is_none() || hash != record.text("sha256") {
                    return Err(Flaw::new(name, "is not the content that its record names"));
                }
                placed += 1;
            }
            line.clear();
        }
        if digester.finish().to_string() != issue.records_digest {
            return Err(Flaw::new(RECORDS, "does not hold the records that the hub gave out"));
        }
        if placed != manifest.documents.len() {
            return Err(Flaw::new(MANIFEST, "lists a document that has no record"));
        }
        Ok(())
    }

    fn file(&mut self, name: &str) -> Result<ZipFile<'_, R>, Flaw> {
        match self.0.by_name(name) {
            Ok(file) if file.is_file() => Ok(file),
            Ok(_) => Err(Flaw::new(name, "is not a plain file")),
            Err(ZipError::FileNotFound) => Err(Flaw::new(name, "is missing")),
            Err(error) => Err(Flaw::unreadable(name, error)),
        }
    }
}
