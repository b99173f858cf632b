//! The backup file: a signature, then entries in checksummed frames. `docs/backup.md` specifies it.

use std::io::{self, Read, Write};

use prost::{Message, Oneof};
use sha2::{Digest, Sha256};

use super::BackupError;
use crate::store::dump::Row;

/// The first bytes of every backup, before the number of its format.
pub const SIGNATURE: &[u8; 15] = b"keelhub backup\n";
const FORMAT: u8 = 1;
const MAX_ENTRY_BYTES: u32 = 256 << 20;

type Checksum = [u8; 32];

#[derive(Clone, PartialEq, Message)]
struct Frame {
    #[prost(oneof = "Entry", tags = "1, 2, 3, 4, 5")]
    entry: Option<Entry>,
}

/// In a backup come the header, the files, each table followed by its rows, and the end.
#[derive(Clone, PartialEq, Oneof)]
pub(super) enum Entry {
    #[prost(message, tag = "1")]
    Header(Header),
    #[prost(message, tag = "2")]
    File(File),
    #[prost(message, tag = "3")]
    Table(Heading),
    #[prost(message, tag = "4")]
    Rows(Rows),
    #[prost(message, tag = "5")]
    End(()),
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Header {
    #[prost(int64, tag = "1")]
    pub schema: i64,
    #[prost(string, tag = "2")]
    pub release: String,
    #[prost(int64, tag = "3")]
    pub taken_at: i64,
}

#[derive(Clone, PartialEq, Message)]
#[prost(skip_debug)]
pub(super) struct File {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(bytes = "vec", tag = "2")]
    pub content: Vec<u8>,
}

/// The content may be a private key.
impl std::fmt::Debug for File {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("File").field("name", &self.name).finish_non_exhaustive()
    }
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Heading {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(string, repeated, tag = "2")]
    pub columns: Vec<String>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Rows {
    #[prost(message, repeated, tag = "1")]
    pub rows: Vec<Row>,
}

/// Each checksum covers the one before, so no frame can be lost, repeated or moved unnoticed.
fn chain(previous: &Checksum, entry: &[u8]) -> Checksum {
    Sha256::new().chain_update(previous).chain_update(entry).finalize().into()
}

pub(super) struct Writer<W> {
    out: W,
    checksum: Checksum,
}

impl<W: Write> Writer<W> {
    pub(super) fn new(mut out: W) -> io::Result<Self> {
        out.write_all(SIGNATURE)?;
        out.write_all(&[FORMAT])?;
        Ok(Self { out, checksum: Checksum::default() })
    }

    pub(super) fn write(&mut self, entry: Entry) -> io::Result<()> {
        let entry = Frame { entry: Some(entry) }.encode_to_vec();
        let length = u32::try_from(entry.len()).ok().filter(|length| *length <= MAX_ENTRY_BYTES);
        let length = length.ok_or_else(|| io::Error::other("a row is longer than 256 MiB"))?;
        self.checksum = chain(&self.checksum, &entry);
        self.out.write_all([length, !length].map(u32::to_be_bytes).as_flattened())?;
        self.out.write_all(&entry)?;
        self.out.write_all(&self.checksum)
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.write(Entry::End(()))?;
        self.out.flush()
    }
}

/// Hands out only entries whose checksum is right.
pub(super) struct Reader<R> {
    input: R,
    checksum: Checksum,
    /// How many bytes have been read.
    position: u64,
    /// Where the last frame began.
    frame: u64,
}

impl<R: Read> Reader<R> {
    pub(super) fn new(input: R) -> Result<Self, BackupError> {
        let mut reader = Self { input, checksum: Checksum::default(), position: 0, frame: 0 };
        if reader.at_most(SIGNATURE.len() as u64)? != SIGNATURE {
            return Err(BackupError::NotABackup);
        }
        match reader.array()? {
            [FORMAT] => Ok(reader),
            [other] => Err(BackupError::Newer(format!("format {other}"))),
        }
    }

    pub(super) fn read(&mut self) -> Result<Entry, BackupError> {
        self.frame = self.position;
        let length = u32::from_be_bytes(self.array()?);
        if u32::from_be_bytes(self.array()?) != !length || length > MAX_ENTRY_BYTES {
            return Err(self.damaged("a length is wrong"));
        }
        let entry = self.at_most(length.into())?;
        self.checksum = chain(&self.checksum, &entry);
        if self.array()? != self.checksum {
            return Err(self.damaged("a checksum is wrong"));
        }
        let entry = Frame::decode(entry.as_slice()).ok().and_then(|frame| frame.entry);
        let entry = entry.ok_or_else(|| self.damaged("an entry is unreadable"))?;
        if matches!(entry, Entry::End(())) && !self.at_most(1)?.is_empty() {
            return Err(self.damaged("more follows its end"));
        }
        Ok(entry)
    }

    /// The error for a fault in the last entry that was read.
    pub(super) fn damaged(&self, problem: impl Into<String>) -> BackupError {
        BackupError::Damaged { offset: self.frame, problem: problem.into() }
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], BackupError> {
        self.at_most(N as u64)?.try_into().map_err(|_| BackupError::Truncated(self.position))
    }

    fn at_most(&mut self, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.position += self.input.by_ref().take(length).read_to_end(&mut bytes)? as u64;
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries(bytes: &[u8]) -> Result<Vec<Entry>, BackupError> {
        let mut reader = Reader::new(bytes)?;
        let mut entries = Vec::new();
        loop {
            match reader.read()? {
                Entry::End(()) => return Ok(entries),
                entry => entries.push(entry),
            }
        }
    }

    #[test]
    fn every_cut_every_flipped_bit_and_anything_appended_is_noticed() {
        let file = Entry::File(File { name: "ca.pem".into(), content: b"certificate".into() });
        let mut bytes = Vec::new();
        let mut writer = Writer::new(&mut bytes).unwrap();
        writer.write(file.clone()).and_then(|()| writer.finish()).unwrap();
        assert_eq!(entries(&bytes).unwrap(), [file]);

        for index in 0..bytes.len() {
            assert!(entries(&bytes[..index]).is_err(), "cut at {index}");
            for bit in 0..8 {
                let mut flipped = bytes.clone();
                flipped[index] ^= 1 << bit;
                assert!(entries(&flipped).is_err(), "bit {bit} of byte {index}");
            }
        }
        assert!(entries(&[&bytes[..], b"\n"].concat()).is_err());
    }
}
