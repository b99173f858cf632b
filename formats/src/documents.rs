//! The files that `document` records name, which lie beside their input: in its folder or its zip.
//!
//! An input is untrusted, so it may name neither hidden files nor files outside that folder or zip.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use keelhub_model::{RawRecord, document};
use keelhub_proto::{Kind, v1::record::Entity};
use tempfile::TempPath;

use crate::{
    InputFile, LocalFile, NamedFile, Origin,
    archive::{Members, Unpacked},
    reporter::Reporter,
};

/// The folder or zip in which the documents of one input are looked up.
#[derive(Clone)]
pub(crate) struct SearchRoot {
    input: InputFile,
    /// For an input in a zip, its folder there: empty, or with a slash at the end.
    inner: Option<String>,
}

impl SearchRoot {
    /// The root for a file that was unpacked from `input`.
    pub fn of(input: &InputFile, file: &Unpacked) -> Self {
        let (Unpacked::Text(file) | Unpacked::Workbook(file, _)) = file;
        let inner = file.name.strip_prefix(&format!("{}/", input.name));
        let inner = inner.map(|name| name.trim_end_matches(|c| c != '/').to_owned());
        Self { input: input.clone(), inner }
    }
}

/// Finds the files that records name.
#[derive(Default)]
pub(crate) struct DocumentFinder {
    /// Each root, with the report's number for the first file that uses it.
    roots: Vec<(usize, SearchRoot)>,
    /// The zip that was last looked in.
    zip: Option<(InputFile, Members)>,
    named: Vec<NamedFile>,
    /// The files that came out of zips, as `zip/name`.
    unzipped: Vec<String>,
}

impl DocumentFinder {
    /// Sets the root for the files that are added to the report next.
    pub fn enter(&mut self, root: SearchRoot, reporter: &Reporter) {
        self.roots.push((reporter.report.files.len(), root));
    }

    /// Fills in the size and the hash of a document's file, if the file is found.
    pub fn complete(&mut self, raw: RawRecord, origin: Origin) -> RawRecord {
        if raw.kind() != Kind::Document || raw.text("file_name").is_none() {
            return raw;
        }
        let mut record = raw.decode();
        let Some(Entity::Document(document)) = &mut record.entity else { return raw };
        let found = self.find(&document.id, origin);
        if let Ok(LocalFile { file, .. }) = &found {
            document.media_type.get_or_insert_with(|| file.media_type.clone());
            (document.size, document.sha256) = (Some(file.size), Some(file.sha256.clone()));
        }
        let (id, sha256) = (document.id.clone(), document.sha256.clone());
        self.named.push(NamedFile { id, origin, sha256, found });
        RawRecord::new(&record).unwrap_or(raw)
    }

    /// Looks up the file of a record that must not be changed. The file must match the record's
    /// hash.
    pub fn note(&mut self, record: &RawRecord, origin: Origin) {
        if record.kind() == Kind::Document
            && let (Some(id), Some(sha256)) = (record.text("id"), record.text("sha256"))
        {
            let found = self.find(id, origin).and_then(|found| {
                let fits = found.file.sha256 == sha256;
                fits.then_some(found).ok_or_else(|| "has another hash than its record".to_owned())
            });
            self.named.push(NamedFile {
                id: id.into(),
                origin,
                sha256: Some(sha256.into()),
                found,
            });
        }
    }

    /// Completes the documents among an update's defaults, and adds all named files to the report.
    pub fn finish(mut self, reporter: &mut Reporter) {
        if let Some(update) = &mut reporter.report.update {
            for record in &mut update.defaults {
                *record = self.complete(record.clone(), Origin { file: 0, row: 1 });
            }
        }
        reporter.mark_used(&self.unzipped);
        reporter.report.documents = self.named;
    }

    fn find(&mut self, id: &str, origin: Origin) -> Result<LocalFile, String> {
        let steps: Vec<_> = id.split(['/', '\\']).filter(|step| *step != ".").collect();
        if steps.iter().any(|step| step.is_empty() || step.starts_with('.') || step.contains(':')) {
            return Err("is hidden, or outside the input's folder".to_owned());
        }
        let root = self.roots.iter().rfind(|(first, _)| *first <= origin.file as usize);
        let (_, SearchRoot { input, inner }) = root.cloned().ok_or("has no folder to be in")?;
        let (path, copy) = match inner {
            Some(folder) => {
                let copy = self.unzip(&input, &(folder + &steps.join("/")))?;
                (copy.to_path_buf(), Some(Arc::new(copy)))
            }
            None => (beside(&input.path, &steps)?, None),
        };
        let name = steps.last().copied().unwrap_or_default();
        let file = File::open(&path).and_then(|file| document::describe(name, file));
        Ok(LocalFile { path, file: file.map_err(|error| unreadable(&error))?, copy })
    }

    fn unzip(&mut self, zip: &InputFile, name: &str) -> Result<TempPath, String> {
        let failed = |error: crate::Error| format!("cannot be unpacked ({error})");
        let members = match &mut self.zip {
            Some((open, members)) if open == zip => members,
            _ if !zip.path.is_file() => {
                return Err("is in a zip that came through a pipe".to_owned());
            }
            other => &mut other.insert((zip.clone(), Members::open(zip).map_err(failed)?)).1,
        };
        let copy = members.extract(name).map_err(failed)?.ok_or("is not in the zip")?;
        self.unzipped.push(format!("{}/{name}", zip.name));
        Ok(copy)
    }
}

/// A plain file that is inside the input's folder even when symbolic links are followed.
fn beside(input: &Path, steps: &[&str]) -> Result<PathBuf, String> {
    let input = input.canonicalize().ok().filter(|input| input.is_file());
    let folder = input.as_deref().and_then(Path::parent).ok_or("has no folder to be in")?;
    match folder.join(PathBuf::from_iter(steps)).canonicalize() {
        Ok(path) if !path.starts_with(folder) => Err("links out of the input's folder".to_owned()),
        Ok(path) if !path.is_file() => Err("is not a plain file".to_owned()),
        Ok(path) => Ok(path),
        Err(error) => Err(unreadable(&error)),
    }
}

fn unreadable(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "is not in the input's folder".to_owned(),
        _ => format!("cannot be read ({error})"),
    }
}
