//! A file as lines of text, as often as a reader needs them.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use tempfile::TempPath;

use crate::{
    Encoding, Error, FileReport, Format, Problem, Reason, Remedy, archive::DiskFile,
    reporter::Reporter, text::quote,
};

/// The most bytes in a line or a row: room for the largest record, written in JSON escapes.
pub(crate) const LINE_BYTES: usize = 16 << 20;
const BLOCK: usize = 1 << 16;
/// The most bytes of the word by which a user judges a guessed encoding.
const SAMPLE_BYTES: usize = 80;

/// The first bytes of files that cannot be read as text, each with its error message.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"%PDF-", "this is a PDF document, not a table or JSON Lines"),
    (b"\xff\xfe\0\0", "this is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "this is UTF-32; save it as UTF-8"),
];

/// The formats that are detected from a file's first line.
pub(crate) enum Content {
    JsonLines,
    Delimited,
}

/// A text file whose encoding is known.
#[derive(Debug)]
pub(crate) struct Input {
    pub name: String,
    path: PathBuf,
    /// The temporary copy that `path` names, if the original is a pipe or was unpacked.
    _copy: Option<TempPath>,
    encoding: &'static encoding_rs::Encoding,
    guessed: bool,
}

impl Input {
    /// Opens a file that this crate wrote. Users' files go through [`crate::archive`] instead.
    pub fn open(path: &Path, encoding: Option<Encoding>) -> Result<Self, Error> {
        let name = path.display().to_string();
        Self::new(DiskFile { name, path: path.to_owned(), copy: None }, encoding)
    }

    pub fn new(file: DiskFile, encoding: Option<Encoding>) -> Result<Self, Error> {
        let DiskFile { name, path, copy } = file;
        let failed = |source| Error::Read { file: name.clone(), source };
        let mut head = Vec::new();
        File::open(&path)
            .and_then(|file| file.take(1024).read_to_end(&mut head))
            .map_err(failed)?;
        if let Some((_, message)) = SIGNATURES.iter().find(|(start, _)| head.starts_with(start)) {
            return Err(Problem::new(name, *message).into());
        }
        let marked = encoding_rs::Encoding::for_bom(&head).map(|(encoding, _)| encoding);
        let known = marked.or(encoding.map(|named| named.0)).or_else(|| unmarked_utf16(&head));
        let known = match known {
            None => declared(&head).map_err(|reason| Problem::new(&name, reason))?,
            known => known,
        };
        let guess = if known.is_some() { None } else { code_page(&path).map_err(failed)? };
        let encoding = known.or(guess).unwrap_or(UTF_8);
        Ok(Self { name, path, _copy: copy, encoding, guessed: guess.is_some() })
    }

    /// Detects the format from the first line that is neither blank nor a comment.
    pub fn content(&self) -> Result<Content, Error> {
        let refuse = |message: &str| Err(Problem::new(&self.name, message).into());
        let (mut lines, mut remarks) = (self.lines()?, false);
        while let Some((_, line)) = lines.next()? {
            let line = line.trim_start_matches('\u{feff}').trim();
            let in_array = line.strip_prefix('[').map(str::trim_start);
            if line.starts_with('{') {
                return Ok(Content::JsonLines);
            } else if in_array.is_some_and(|rest| rest.is_empty() || rest.starts_with(['{', ']'])) {
                return refuse("this is a JSON array; put one record on each line instead");
            } else if is_page_for_spreadsheet(line)
                || line.starts_with("<?xml") && self.holds_sheets()?
            {
                return refuse(
                    "this is a web page or an XML spreadsheet, whatever its name says; open it in a \
                     spreadsheet program and save it as a workbook (.xlsx)",
                );
            } else if line.starts_with('<') && line.ends_with('>') {
                return refuse("this is XML or HTML, but not BMEcat, ETIM IXF or STEP");
            } else if line.starts_with("ISO-10303-21;") {
                return refuse("this STEP file must begin with ISO-10303-21; remove what precedes");
            } else if line.starts_with('#') || line.starts_with("//") {
                remarks = true;
            } else if !line.is_empty() && !is_fence(line) {
                return Ok(Content::Delimited);
            }
        }
        if remarks { Ok(Content::Delimited) } else { refuse("the file is empty") }
    }

    /// Whether an XML file is XHTML, or a spreadsheet in the XML of Excel 2003 or of ODS.
    fn holds_sheets(&self) -> Result<bool, Error> {
        let mut head = Vec::new();
        self.decoded()?.take(4096).read_to_end(&mut head).map_err(|source| self.failed(source))?;
        let head = String::from_utf8_lossy(&head);
        Ok(head.match_indices('<').any(|(at, _)| is_page_for_spreadsheet(&head[at..])))
    }

    /// Whether the first thing in the file is a tag.
    pub fn is_xml(&self) -> Result<bool, Error> {
        let mut head = Vec::new();
        self.decoded()?.take(1024).read_to_end(&mut head).map_err(|source| self.failed(source))?;
        Ok(String::from_utf8_lossy(&head)
            .trim_start_matches('\u{feff}')
            .trim_start()
            .starts_with('<'))
    }

    /// Enters the file in the report, and returns its number.
    pub fn register(&self, format: Format, reporter: &mut Reporter) -> u32 {
        self.warn_of_guess(reporter);
        let (name, encoding) = (self.name.clone(), Encoding(self.encoding));
        reporter.add_file(FileReport { name, format, encoding, kind: None, columns: Vec::new() })
    }

    pub fn warn_of_guess(&self, reporter: &mut Reporter) {
        if self.guessed {
            let (name, encoding) = (&self.name, Encoding(self.encoding));
            let mut sample = self.first_foreign_word().unwrap_or_default();
            sample.truncate(sample.floor_char_boundary(SAMPLE_BYTES));
            let message = format!("{name}: not UTF-8, so read as {encoding}");
            reporter.warn(Reason::new(message, Remedy::CheckEncoding { encoding, sample }));
        }
    }

    fn first_foreign_word(&self) -> Option<String> {
        let mut lines = self.lines().ok()?;
        while let Some((_, line)) = lines.next().ok()? {
            if let Some(word) = line.split([' ', ',', ';', '\t', '"']).find(|word| !word.is_ascii())
            {
                return Some(word.to_owned());
            }
        }
        None
    }

    /// Reads from the start.
    pub fn lines(&self) -> Result<Lines<'_>, Error> {
        let reader = self.decoded()?;
        Ok(Lines { input: self, reader, line: Vec::new(), number: 0, after_return: false })
    }

    /// The file as it is, up to a limit.
    pub fn bytes(&self, limit: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        File::open(&self.path)
            .and_then(|file| file.take(limit as u64).read_to_end(&mut bytes))
            .map_err(|source| self.failed(source))?;
        Ok(bytes)
    }

    /// The file decoded to UTF-8. The caller must still check that the bytes are valid.
    pub fn decoded(&self) -> Result<BufReader<Box<dyn Read>>, Error> {
        let file = File::open(&self.path).map_err(|source| self.failed(source))?;
        let decoded: Box<dyn Read> = if self.encoding == UTF_8 {
            Box::new(file)
        } else {
            Box::new(DecodeReaderBytesBuilder::new().encoding(Some(self.encoding)).build(file))
        };
        Ok(BufReader::with_capacity(BLOCK, decoded))
    }

    /// Whether decoding had to replace bytes that are invalid in the file's encoding.
    pub fn is_garbled(&self, text: &str) -> bool {
        self.encoding != UTF_8 && text.contains(char::REPLACEMENT_CHARACTER)
    }

    pub fn wrong_encoding(&self) -> Reason {
        Reason::new(format!("this is not {}", self.encoding.name()), Remedy::ChooseEncoding)
    }

    fn failed(&self, source: io::Error) -> Error {
        Error::Read { file: self.name.clone(), source }
    }
}

/// Lines that end in LF, CRLF or CR, none longer than [`LINE_BYTES`].
pub(crate) struct Lines<'a> {
    input: &'a Input,
    reader: BufReader<Box<dyn Read>>,
    line: Vec<u8>,
    number: u32,
    after_return: bool,
}

impl Lines<'_> {
    /// The next line's number, from 1, and its text without the line end.
    pub fn next(&mut self) -> Result<Option<(u32, &str)>, Error> {
        self.number = self.number.saturating_add(1);
        if !self.fill()? {
            return Ok(None);
        }
        match str::from_utf8(&self.line) {
            Ok(line) if line.contains('\0') => {
                Err(self.refuse("this is not text: it holds a zero byte"))
            }
            Ok(line) if !self.input.is_garbled(line) => {
                let line =
                    if self.number == 1 { line.trim_start_matches('\u{feff}') } else { line };
                Ok(Some((self.number, line)))
            }
            _ => Err(self.refuse(self.input.wrong_encoding())),
        }
    }

    fn fill(&mut self) -> Result<bool, Error> {
        self.line.clear();
        loop {
            let block = self.reader.fill_buf().map_err(|source| self.input.failed(source))?;
            let Some(&first) = block.first() else { return Ok(!self.line.is_empty()) };
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', block);
            let (text, rest) = block.split_at(end.unwrap_or(block.len()));
            self.line.extend_from_slice(text);
            self.after_return = rest.first() == Some(&b'\r');
            let used = text.len() + usize::from(end.is_some());
            self.reader.consume(used);
            if self.line.len() > LINE_BYTES {
                return Err(self.refuse(format!("longer than {} MiB", LINE_BYTES >> 20)));
            } else if end.is_some() {
                return Ok(true);
            }
        }
    }

    fn refuse(&self, reason: impl Into<Reason>) -> Error {
        Problem::new(format!("{} line {}", self.input.name, self.number), reason).into()
    }
}

/// Whether a text starts as the pages and XML files do that programs export in place of a workbook.
fn is_page_for_spreadsheet(text: &str) -> bool {
    const STARTS: [&str; 9] = [
        "<!doctype html",
        "<html",
        "<table",
        "<meta",
        "<style",
        "<workbook",
        "<ss:workbook",
        "<office:document",
        "mime-version:",
    ];
    STARTS
        .iter()
        .any(|start| text.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start)))
}

/// Whether a line opens or closes a Markdown code block, as around text that was pasted.
pub(crate) fn is_fence(line: &str) -> bool {
    line.strip_prefix("```").is_some_and(|language| language.chars().all(char::is_alphabetic))
}

/// The code page that an XML declaration names. A claim of Unicode is ignored, because editors keep
/// it whichever encoding they save in.
fn declared(head: &[u8]) -> Result<Option<&'static encoding_rs::Encoding>, Reason> {
    let Some(label) = xml_encoding(head) else { return Ok(None) };
    let Encoding(encoding) = label.parse().map_err(|_| {
        Reason::new(format!("the encoding {} is unknown", quote(label)), Remedy::ChooseEncoding)
    })?;
    Ok(Some(encoding).filter(|encoding| encoding.output_encoding() != UTF_8))
}

/// Most characters of a table or of JSON are ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let zeros = |start| head.iter().skip(start).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let most = even.max(odd) * 4 > head.len();
    most.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// The likeliest code page of a file, unless it is UTF-8 or mostly so.
fn code_page(path: &Path) -> io::Result<Option<&'static encoding_rs::Encoding>> {
    let mut file = File::open(path)?;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let (mut block, mut sound, mut broken) = (Vec::new(), 0, 0);
    while broken < 1000 && file.by_ref().take(BLOCK as u64).read_to_end(&mut block)? > 0 {
        // A character that the end of a full block may have cut is judged with the next block.
        let ascii_end = block.iter().rposition(u8::is_ascii).filter(|_| block.len() >= BLOCK);
        let rest = block.split_off(ascii_end.unwrap_or(block.len()));
        if !block.is_ascii() {
            let before = broken;
            for chunk in block.utf8_chunks() {
                sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
                broken += chunk.invalid().len();
            }
            if broken > before {
                detector.feed(&block, false);
            }
        }
        block = rest;
    }
    // Among code pages that fit equally well, prefer that of Western Europe.
    Ok((broken > sound).then(|| detector.guess(Some(b"nl"), Utf8Detection::Deny)))
}

/// The label in `<?xml version="1.0" encoding="..."?>`, if a file starts so.
fn xml_encoding(head: &[u8]) -> Option<&str> {
    let text = head.utf8_chunks().next()?.valid();
    let (declaration, _) = text.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, rest) = declaration.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1)
}
