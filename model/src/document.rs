//! Documents, whose content is kept apart from their records and named by its SHA-256.

use std::io::{self, Read, Write};

use keelhub_proto::v1::{FileInfo, record::Entity};
use sha2::{Digest as _, Sha256};

use crate::{Digest, Kind, RawRecord, Snapshot};

const MEDIA_TYPES: &[(&str, &str)] = &[
    ("csv", "text/csv"),
    ("docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"),
    ("dwg", "image/vnd.dwg"),
    ("dxf", "image/vnd.dxf"),
    ("gif", "image/gif"),
    ("htm html", "text/html"),
    ("iges igs", "model/iges"),
    ("jpeg jpg", "image/jpeg"),
    ("json", "application/json"),
    ("md", "text/markdown"),
    ("pdf", "application/pdf"),
    ("png", "image/png"),
    ("step stp", "model/step"),
    ("svg", "image/svg+xml"),
    ("tif tiff", "image/tiff"),
    ("txt", "text/plain"),
    ("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    ("xml", "application/xml"),
    ("zip", "application/zip"),
];

/// Computes the size and the SHA-256 of content that arrives in chunks.
#[derive(Clone, Debug, Default)]
pub struct ContentHasher {
    hash: Sha256,
    size: i64,
}

impl ContentHasher {
    /// Adds the next chunk.
    pub fn add(&mut self, chunk: &[u8]) {
        self.hash.update(chunk);
        self.size = self.size.saturating_add_unsigned(chunk.len() as u64);
    }

    /// The number of bytes added.
    pub fn size(&self) -> i64 {
        self.size
    }

    /// The SHA-256 of the bytes added, in lowercase hexadecimal.
    pub fn sha256(&self) -> String {
        Digest(self.hash.clone().finalize().into()).to_string()
    }
}

impl Write for ContentHasher {
    fn write(&mut self, chunk: &[u8]) -> io::Result<usize> {
        self.add(chunk);
        Ok(chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether the text is a SHA-256 in lowercase hexadecimal.
pub fn is_sha256(text: &str) -> bool {
    text.len() == 64 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

/// Reads content to its end, and describes it. The media type follows the name's extension.
pub fn describe(file_name: &str, mut content: impl Read) -> io::Result<FileInfo> {
    let mut hasher = ContentHasher::default();
    io::copy(&mut content, &mut hasher)?;
    Ok(FileInfo {
        file_name: file_name.to_owned(),
        media_type: media_type(file_name).to_owned(),
        size: hasher.size(),
        sha256: hasher.sha256(),
    })
}

fn media_type(file_name: &str) -> &'static str {
    let own = file_name.rsplit_once('.').map_or("", |(_, extension)| extension);
    let fits = |extensions: &str| extensions.split(' ').any(|it| it.eq_ignore_ascii_case(own));
    let known = MEDIA_TYPES.iter().find(|(extensions, _)| fits(extensions));
    known.map_or("application/octet-stream", |(_, media_type)| media_type)
}

/// The file of a `document` record that names content.
pub fn file_of(record: &RawRecord) -> Option<FileInfo> {
    let Some(Entity::Document(document)) = record.decode().entity else { return None };
    Some(FileInfo {
        sha256: document.sha256?,
        file_name: document.file_name.unwrap_or(document.name),
        media_type: document.media_type.unwrap_or_default(),
        size: document.size.unwrap_or_default(),
    })
}

/// The document with this key, or else this id. A symbol or a symbol type stands for the first
/// document of the same version that is assigned to it.
pub fn find(snapshot: &Snapshot, name: &str) -> io::Result<Option<RawRecord>> {
    if let Some(document) = named(snapshot, Kind::Document, name)? {
        return Ok(Some(document));
    }
    for kind in [Kind::Symbol, Kind::SymbolType] {
        let Some(symbol) = named(snapshot, kind, name)? else { continue };
        for relation in snapshot.about(symbol.key())? {
            if relation.kind() == Kind::DocumentAssignment
                && let Some(key) = relation.text("document")
                && let Some(document) = snapshot.get(key)?
            {
                return Ok(Some(document));
            }
        }
    }
    Ok(None)
}

fn named(snapshot: &Snapshot, kind: Kind, name: &str) -> io::Result<Option<RawRecord>> {
    if let Some(record) = snapshot.get(name)?.filter(|record| record.kind() == kind) {
        return Ok(Some(record));
    }
    let differs = |record: &RawRecord| record.text("id") != Some(name);
    snapshot.of_kind(kind).find(|record| !record.as_ref().is_ok_and(differs)).transpose()
}
