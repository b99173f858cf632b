//! The records of an XLS file's workbook stream, as [MS-XLS] describes them.
//!
//! [MS-XLS]: https://learn.microsoft.com/en-us/openspecs/office_file_formats/ms-xls/

const END: u16 = 0x000a;

/// The kind and body of each record, up to the end of the workbook's or a sheet's part.
pub(super) fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, length) = (word(stream, 0)?, word(stream, 2)?);
        let (body, rest) = stream.get(4..)?.split_at_checked(length.into())?;
        stream = rest;
        (kind != END).then_some((kind, body))
    })
}

pub(super) fn word(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_le_bytes)
}

pub(super) fn double_word(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().copied().map(u32::from_le_bytes)
}

/// The code in a format record. Before Excel 97 it has no flags, and one byte for its length.
pub(super) fn format_code(body: &[u8], is_97: bool) -> Option<String> {
    if !is_97 {
        let (code, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(body.get(3..)?);
        return Some(code.into_owned());
    }
    let (flags, text) = body.get(4..)?.split_first()?;
    Some(if flags & 1 == 0 {
        text.iter().copied().map(char::from).collect()
    } else {
        encoding_rs::UTF_16LE.decode_without_bom_handling(text).0.into_owned()
    })
}

/// Where a font starts in a text, in UTF-16 units, and the font's number.
pub(super) type Run = (u16, u16);

/// The number of characters and the runs of each shared text. `bodies` are those of the table's
/// record and of the records that continue it.
pub(super) fn shared_texts<'a>(bodies: &'a [&'a [u8]]) -> impl Iterator<Item = (u16, Vec<Run>)> {
    let mut table = Continued { body: &[], rest: bodies };
    let counts = table.skip(8);
    std::iter::from_fn(move || counts.and_then(|()| table.text()))
}

/// Bytes that go on in further records.
struct Continued<'a> {
    body: &'a [u8],
    rest: &'a [&'a [u8]],
}

impl Continued<'_> {
    /// Steps over one text, and returns its length and its runs.
    fn text(&mut self) -> Option<(u16, Vec<Run>)> {
        let (length, mut flags) = (self.word()?, self.byte()?);
        let mut characters = usize::from(length);
        let runs = if flags & 8 == 0 { 0 } else { self.word()? };
        let phonetic = if flags & 4 == 0 { (0, 0) } else { (self.word()?, self.word()?) };
        loop {
            let size = 1 + usize::from(flags & 1);
            let here = characters.min(self.body.len() / size);
            self.skip(here * size)?;
            characters -= here;
            if characters == 0 {
                break;
            }
            // Characters that go on in the next record start with new flags.
            self.body = &[];
            flags = self.byte()?;
        }
        let runs = (0..runs).map(|_| self.word().zip(self.word())).collect::<Option<_>>()?;
        self.skip(usize::from(phonetic.0) + (usize::from(phonetic.1) << 16))?;
        Some((length, runs))
    }

    fn byte(&mut self) -> Option<u8> {
        while self.body.is_empty() {
            self.body = self.rest.split_off_first()?;
        }
        self.body.split_off_first().copied()
    }

    fn word(&mut self) -> Option<u16> {
        Some(u16::from_le_bytes([self.byte()?, self.byte()?]))
    }

    fn skip(&mut self, bytes: usize) -> Option<()> {
        (0..bytes).try_for_each(|_| self.byte().map(drop))
    }
}
