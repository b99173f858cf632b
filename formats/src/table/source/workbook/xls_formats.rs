//! The number formats of an XLS file's cells, which calamine does not give. Without them 85% would
//! be 0.85, and the id 00123 would be 123.

use std::{
    collections::HashMap,
    io::{Read, Seek},
};

use super::error::{PROTECTED, WorkbookError};

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000a;
const PASSWORD: u16 = 0x002f;
const SHEET: u16 = 0x0085;
const NUMBER_RUN: u16 = 0x00bd;
const STYLE: u16 = 0x00e0;
const NUMBER: u16 = 0x0203;
const SHORT_NUMBER: u16 = 0x027e;
const FORMAT: u16 = 0x041e;

#[derive(Default)]
pub(super) struct Formats {
    codes: HashMap<u16, String>,
    /// The format of each style.
    styles: Vec<u16>,
    /// The style of each number, by tab, row and column.
    cells: HashMap<(usize, u32, u32), u16>,
}

impl Formats {
    pub fn read(file: impl Read + Seek) -> Result<Self, WorkbookError> {
        let mut parts =
            cfb::CompoundFile::open(file).map_err(|error| WorkbookError::damaged(&error))?;
        if parts.exists("EncryptedPackage") {
            return Err(WorkbookError::Refused(PROTECTED.into()));
        }
        let name = if parts.exists("Workbook") { "Workbook" } else { "Book" };
        let mut stream = Vec::new();
        let read = parts.open_stream(name).and_then(|mut part| part.read_to_end(&mut stream));
        read.map_err(|error| WorkbookError::damaged(&error))?;

        let percentages = [(9, "0%".to_owned()), (10, "0.00%".to_owned())];
        let (mut formats, mut starts) =
            (Self { codes: percentages.into(), ..Self::default() }, Vec::new());
        for (kind, body) in records(&stream) {
            match (kind, body) {
                (PASSWORD, _) => return Err(WorkbookError::Refused(PROTECTED.into())),
                (FORMAT, _) => formats.codes.extend(word(body, 0).zip(format_code(body))),
                (STYLE, _) => formats.styles.push(word(body, 2).unwrap_or(0)),
                (SHEET, &[a, b, c, d, ..]) => {
                    starts.push(u32::from_le_bytes([a, b, c, d]) as usize);
                }
                _ => {}
            }
        }
        let mut bounds = starts.clone();
        bounds.sort_unstable();
        if bounds.array_windows().any(|[a, b]| a == b) {
            return Err(WorkbookError::damaged(&"two sheets share their cells"));
        }
        for (tab, &start) in starts.iter().enumerate() {
            let end = bounds.get(bounds.partition_point(|bound| *bound <= start));
            let sheet = stream.get(start..end.copied().unwrap_or(stream.len()));
            for (kind, body) in records(sheet.unwrap_or_default()) {
                formats.note(tab, kind, body);
            }
        }
        Ok(formats)
    }

    /// Empty for the general format.
    pub fn code(&self, tab: usize, row: u32, column: u32) -> &str {
        let style = self.cells.get(&(tab, row, column));
        let format = style.and_then(|style| self.styles.get(usize::from(*style)));
        format.and_then(|format| self.codes.get(format)).map_or("", String::as_str)
    }

    fn note(&mut self, tab: usize, kind: u16, body: &[u8]) {
        let (Some(row), Some(first), Some(rest)) = (word(body, 0), word(body, 2), body.get(4..))
        else {
            return;
        };
        let numbers = match kind {
            NUMBER | SHORT_NUMBER | FORMULA => 1,
            NUMBER_RUN => rest.len() / 6,
            _ => 0,
        };
        for (column, number) in (u32::from(first)..).zip(rest.chunks(6).take(numbers)) {
            self.cells.extend(word(number, 0).map(|style| ((tab, row.into(), column), style)));
        }
    }
}

/// The kind and body of each record, up to the end of the workbook's or a sheet's part.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, length) = (word(stream, 0)?, word(stream, 2)?);
        let (body, rest) = stream.get(4..)?.split_at_checked(length.into())?;
        stream = rest;
        (kind != END).then_some((kind, body))
    })
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_le_bytes)
}

fn format_code(body: &[u8]) -> Option<String> {
    let (flags, text) = body.get(4..)?.split_first()?;
    Some(if flags & 1 == 0 {
        text.iter().copied().map(char::from).collect()
    } else {
        encoding_rs::UTF_16LE.decode_without_bom_handling(text).0.into_owned()
    })
}
