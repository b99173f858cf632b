//! Unpacks gzip and zip files within limits, and tells workbooks from text.
//!
//! Content is unpacked to temporary files, because readers go through it more than once. Names
//! inside an archive are only ever shown or compared, never used as paths.

use std::{
    collections::HashMap,
    fs::File,
    io::{self, BufReader, Read, Seek},
    path::{Path, PathBuf},
};

use flate2::bufread::MultiGzDecoder;
use tempfile::{NamedTempFile, TempPath};
use zip::ZipArchive;

use crate::{Error, Format, InputFile, Problem, Reason, limits::check_shared, reporter::Reporter};

/// Real catalogs unpack to some tens of times their size, and bombs to a thousand.
const RATIO: u64 = 300;
/// The number of bytes that any file may unpack to, whatever its ratio.
const GRACE: u64 = 32 << 20;
const MAX_BYTES: u64 = 16 << 30;
/// The largest part of a workbook that is held in memory, such as its shared texts.
const MAX_PART: u64 = 256 << 20;
const MAX_FILES: usize = 1000;
const DATA: &str = "csv tsv tab jsonl ndjson json xml xlsx xlsm xls ods";
const ARCHIVES: &str = "zip gz tgz tar 7z rar bz2 xz";
const BOMB: &str = "it unpacks to hundreds of times its size, as an archive bomb does; if it is honest, unpack it or save it as CSV";
const NESTED: &str = "this is an archive inside an archive; unpack the outer one";

/// The most bytes that a packed file of this size may unpack to.
pub(crate) fn allowance(packed: u64) -> u64 {
    packed.saturating_mul(RATIO).saturating_add(GRACE).min(MAX_BYTES)
}

/// A file on disk, under the name by which the user knows it.
#[derive(Debug)]
pub(crate) struct DiskFile {
    pub name: String,
    pub path: PathBuf,
    /// The temporary file that `path` names, if it does not name the original.
    pub copy: Option<TempPath>,
}

/// A file that needs no further unpacking.
pub(crate) enum Unpacked {
    Text(DiskFile),
    Workbook(DiskFile, Format),
}

enum Container {
    Gzip,
    Zip(ZipArchive<BufReader<File>>),
    Workbook(Format),
    Text,
}

/// The data files in an input, in order of name: the input itself, or the contents of its archive.
pub(crate) fn unpack(input: &InputFile, reporter: &mut Reporter) -> Result<Vec<Unpacked>, Error> {
    let file = DiskFile::open(input)?;
    // Every layer draws on one allowance, so that their ratios do not multiply.
    let budget = &mut allowance(file.size()?);
    match file.shape(budget)? {
        Container::Gzip => Ok(vec![file.gunzip()?.innermost(budget)?]),
        Container::Zip(zip) => file.unzip(zip, budget, reporter),
        Container::Workbook(format) => Ok(vec![Unpacked::Workbook(file, format)]),
        Container::Text => Ok(vec![Unpacked::Text(file)]),
    }
}

/// As [`unpack`], for readers that take one file.
pub(crate) fn unpack_one(path: &Path, reporter: &mut Reporter) -> Result<Unpacked, Error> {
    let [only] = unpack(&InputFile::at(path), reporter)?.try_into().map_err(|files: Vec<_>| {
        let message = format!("the zip holds {} data files; unpack it and give one", files.len());
        Problem::new(path.display().to_string(), message)
    })?;
    Ok(only)
}

impl DiskFile {
    /// Copies a pipe, which can be read only once.
    fn open(InputFile { name, path }: &InputFile) -> Result<Self, Error> {
        let original = Self { name: name.clone(), path: path.clone(), copy: None };
        let open = || {
            let mut file = File::open(path)?;
            if file.metadata()?.is_file() {
                return Ok(None);
            }
            let mut copy = NamedTempFile::new()?;
            io::copy(&mut file, &mut copy).map(|_| Some(copy))
        };
        Ok(match open().map_err(|source| original.failed(source))? {
            Some(copy) => Self::temporary(original.name, copy),
            None => original,
        })
    }

    fn temporary(name: String, file: NamedTempFile) -> Self {
        Self { name, path: file.path().into(), copy: Some(file.into_temp_path()) }
    }

    pub fn reader(&self) -> Result<BufReader<File>, Error> {
        File::open(&self.path).map(BufReader::new).map_err(|source| self.failed(source))
    }

    pub fn size(&self) -> Result<u64, Error> {
        self.path.metadata().map(|file| file.len()).map_err(|source| self.failed(source))
    }

    pub fn refuse(&self, reason: impl Into<Reason>) -> Error {
        Problem::new(&self.name, reason).into()
    }

    pub fn failed(&self, source: io::Error) -> Error {
        Error::Read { file: self.name.clone(), source }
    }

    fn damaged(&self, error: impl Into<io::Error>) -> Error {
        let error = error.into();
        if error.raw_os_error().is_some() {
            return self.failed(error);
        }
        let cause = keelhub_model::excerpt(&error.to_string());
        self.refuse(format!(
            "this workbook or archive is damaged or cut short ({cause}); save it again"
        ))
    }

    fn shape(&self, budget: &mut u64) -> Result<Container, Error> {
        let mut head = Vec::new();
        self.reader()?.take(512).read_to_end(&mut head).map_err(|source| self.failed(source))?;
        match head.as_slice() {
            [0x1f, 0x8b, ..] => Ok(Container::Gzip),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Ok(Container::Workbook(Format::Xls)),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => self.zip_shape(budget),
            _ if head.get(257..263) == Some(b"ustar\0")
                || head.get(257..265) == Some(b"ustar  \0") =>
            {
                Err(self.refuse("this is a tar archive; unpack it, or make a zip"))
            }
            _ => Ok(Container::Text),
        }
    }

    fn zip_shape(&self, budget: &mut u64) -> Result<Container, Error> {
        let mut zip = ZipArchive::new(self.reader()?).map_err(|error| self.damaged(error))?;
        let has = |name| zip.index_for_name(name).is_some();
        let format = if has("xl/workbook.bin") {
            return Err(self.refuse("this is a binary workbook; save it as XLSX"));
        } else if has("[Content_Types].xml") {
            Format::Xlsx
        } else if has("content.xml") && has("META-INF/manifest.xml") {
            Format::Ods
        } else if has("manifest.json") && has("records.jsonl") {
            return Err(self.refuse(
                "this is a package, a view of several libraries; to read its records, unpack it and give records.jsonl",
            ));
        } else {
            return Ok(Container::Zip(zip));
        };
        let parts: Vec<_> = self.entries(&mut zip)?;
        self.charge(&parts, budget)?;
        for part in &parts {
            if part.size > MAX_PART && !part.name.contains("worksheets/") && format == Format::Xlsx
            {
                return Err(self.refuse("the workbook is too large to hold; save it as CSV"));
            }
            self.extract(&mut zip, part, &mut io::sink())?;
        }
        Ok(Container::Workbook(format))
    }

    fn innermost(self, budget: &mut u64) -> Result<Unpacked, Error> {
        match self.shape(budget)? {
            Container::Gzip | Container::Zip(_) => Err(self.refuse(NESTED)),
            Container::Workbook(format) => Ok(Unpacked::Workbook(self, format)),
            Container::Text => Ok(Unpacked::Text(self)),
        }
    }

    /// The ratio is watched all along, so a bomb is refused after its first megabytes.
    fn gunzip(&self) -> Result<Self, Error> {
        let mut gzip = MultiGzDecoder::new(self.reader()?);
        let mut copy = NamedTempFile::new().map_err(|source| self.failed(source))?;
        let mut size = 0;
        loop {
            match io::copy(&mut gzip.by_ref().take(1 << 20), &mut copy) {
                Ok(0) => return Ok(Self::temporary(self.name.clone(), copy)),
                Ok(more) => size += more,
                Err(error) => return Err(self.damaged(error)),
            }
            let packed = gzip.get_mut().stream_position().map_err(|source| self.failed(source))?;
            if size > allowance(packed) {
                return Err(self.refuse(BOMB));
            }
        }
    }

    fn unzip(
        &self,
        mut zip: Zip,
        budget: &mut u64,
        reporter: &mut Reporter,
    ) -> Result<Vec<Unpacked>, Error> {
        let entries = self.entries(&mut zip)?;
        let inner = |entry: &Entry| format!("{}/{}", self.name, entry.name);
        if let Some(nested) = entries.iter().find(|entry| entry.is_among(ARCHIVES)) {
            return Err(Problem::new(inner(nested), NESTED).into());
        }
        // A text file beside data files is a note to the reader.
        let wanted = if entries.iter().any(|entry| entry.is_among(DATA)) { DATA } else { "txt" };
        let (mut data, others): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|entry| entry.is_among(wanted));
        if data.is_empty() {
            let extensions = DATA.replace(' ', ", ");
            return Err(
                self.refuse(format!("the zip has no file that ends in one of {extensions}"))
            );
        } else if data.len() > MAX_FILES {
            return Err(self.refuse("the zip has more than 1,000 data files; join them"));
        }
        reporter.leave_out(&self.name, others.into_iter().map(|entry| entry.name).collect());
        self.charge(&data, budget)?;
        data.sort_by(|a, b| a.name.cmp(&b.name));
        let mut files = Vec::new();
        for entry in &data {
            check_shared("the file name", &entry.name).map_err(|fault| self.refuse(fault))?;
            let mut copy = NamedTempFile::new().map_err(|source| self.failed(source))?;
            self.extract(&mut zip, entry, &mut copy)?;
            files.push(Self::temporary(inner(entry), copy).innermost(budget)?);
        }
        Ok(files)
    }

    fn entries(&self, zip: &mut Zip) -> Result<Vec<Entry>, Error> {
        let mut entries = Vec::new();
        for index in 0..zip.len() {
            let file = zip.by_index_raw(index).map_err(|error| self.damaged(error))?;
            if file.encrypted() {
                return Err(self.refuse("the zip is protected by a password; unpack it"));
            } else if !file.is_dir() {
                let name = String::from_utf8_lossy(file.name_raw()).replace('\\', "/");
                entries.push(Entry {
                    index,
                    name,
                    size: file.size(),
                    packed: file.compressed_size(),
                });
            }
        }
        Ok(entries)
    }

    /// Takes the sizes that the zip declares out of the budget. [`Self::extract`] enforces them.
    fn charge(&self, entries: &[Entry], budget: &mut u64) -> Result<(), Error> {
        let total = entries.iter().map(|entry| entry.size).fold(0, u64::saturating_add);
        let swells = entries.iter().any(|entry| entry.size > allowance(entry.packed));
        *budget = budget.checked_sub(total).filter(|_| !swells).ok_or_else(|| self.refuse(BOMB))?;
        Ok(())
    }

    fn extract(&self, zip: &mut Zip, entry: &Entry, out: &mut impl io::Write) -> Result<(), Error> {
        let file = zip.by_index(entry.index).map_err(|error| self.damaged(error))?;
        let size = io::copy(&mut file.take(entry.size.saturating_add(1)), out);
        if size.map_err(|error| self.damaged(error))? > entry.size {
            return Err(self.damaged(io::Error::other("a file is larger than it says")));
        }
        Ok(())
    }
}

type Zip = ZipArchive<BufReader<File>>;

/// The files of a zip, to be taken out by name.
pub(crate) struct Members {
    file: DiskFile,
    zip: Zip,
    entries: HashMap<String, Entry>,
    budget: u64,
}

impl Members {
    pub fn open(zip: &InputFile) -> Result<Self, Error> {
        let file = DiskFile::open(zip)?;
        let mut zip = ZipArchive::new(file.reader()?).map_err(|error| file.damaged(error))?;
        let entries = file.entries(&mut zip)?.into_iter().map(|entry| (entry.name.clone(), entry));
        Ok(Self { entries: entries.collect(), budget: allowance(file.size()?), file, zip })
    }

    /// A temporary copy of the file with this name, if there is one.
    pub fn extract(&mut self, name: &str) -> Result<Option<TempPath>, Error> {
        let Some(entry) = self.entries.get(name) else { return Ok(None) };
        self.file.charge(std::slice::from_ref(entry), &mut self.budget)?;
        let mut copy = NamedTempFile::new().map_err(|source| self.file.failed(source))?;
        self.file.extract(&mut self.zip, entry, &mut copy)?;
        Ok(Some(copy.into_temp_path()))
    }
}

/// A file in a zip.
struct Entry {
    index: usize,
    name: String,
    size: u64,
    packed: u64,
}

impl Entry {
    /// Whether it has one of these extensions, and is not a system's or an editor's hidden file.
    fn is_among(&self, extensions: &str) -> bool {
        let is_litter = |step: &str| {
            step == "__MACOSX" || step.starts_with("~$") || step.starts_with('.') && step.len() > 2
        };
        let own = self.name.rsplit_once('.').map_or("", |(_, extension)| extension);
        !self.name.split('/').any(is_litter)
            && extensions.split(' ').any(|extension| extension.eq_ignore_ascii_case(own))
    }
}
