//! The records of a push, kept so that it can be sent again.

use std::{
    io::{self, Read, Seek, SeekFrom, Write},
    sync::{Arc, Mutex, PoisonError},
};

use bytes::Bytes;
use keelhub_model::RawRecord;
use keelhub_proto::{
    RecordBatch,
    v1::{Deletions, PushCommit, Record, push_request::Part},
};
use prost::{Message, encoding};
use tempfile::SpooledTempFile;

/// An upload larger than this moves to a temporary file.
const IN_MEMORY: usize = 4 << 20;
/// The one field of both `RecordBatch` and `Deletions`.
const ITEMS: u32 = 1;

/// Records to push and keys to delete, gathered in a temporary file before anything is sent.
///
/// This keeps memory small, lets a push be repeated after a lost connection, and means that a
/// source that fails half-way publishes nothing. The methods block on the file.
#[derive(Debug)]
pub struct Upload {
    file: SpooledTempFile,
    chunks: Vec<Chunk>,
    records: Pending,
    deletions: Pending,
}

/// The message that is being filled, already in its wire form.
#[derive(Debug, Default)]
struct Pending {
    bytes: Vec<u8>,
    total: u64,
}

/// A message in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chunk {
    offset: u64,
    length: usize,
    deletions: bool,
}

impl Default for Upload {
    fn default() -> Self {
        Self::new()
    }
}

impl Upload {
    /// An empty upload.
    pub fn new() -> Self {
        Self {
            file: SpooledTempFile::new(IN_MEMORY),
            chunks: Vec::new(),
            records: Pending::default(),
            deletions: Pending::default(),
        }
    }

    /// Adds a record.
    pub fn add(&mut self, record: &Record) -> io::Result<()> {
        encoding::message::encode(ITEMS, record, &mut self.records.bytes);
        self.added(false)
    }

    /// Adds a record that is already encoded, as one from a pull or a file is.
    pub fn add_raw(&mut self, record: &RawRecord) -> io::Result<()> {
        self.records.append(record.as_bytes());
        self.added(false)
    }

    /// Deletes the record with this key, in an [incremental](crate::PushBuilder::based_on) push.
    pub fn delete(&mut self, key: &str) -> io::Result<()> {
        self.deletions.append(key.as_bytes());
        self.added(true)
    }

    /// How many records have been added, which is also the position of the next.
    pub fn record_count(&self) -> u64 {
        self.records.total
    }

    fn added(&mut self, deletions: bool) -> io::Result<()> {
        let pending = if deletions { &mut self.deletions } else { &mut self.records };
        pending.total += 1;
        if pending.bytes.len() >= RecordBatch::TARGET_BYTES {
            self.flush(deletions)
        } else {
            Ok(())
        }
    }

    fn flush(&mut self, deletions: bool) -> io::Result<()> {
        let pending = if deletions { &mut self.deletions } else { &mut self.records };
        if !pending.bytes.is_empty() {
            let offset = self.file.stream_position()?;
            self.file.write_all(&pending.bytes)?;
            self.chunks.push(Chunk { offset, length: pending.bytes.len(), deletions });
            pending.bytes.clear();
        }
        Ok(())
    }

    pub(crate) fn seal(mut self) -> io::Result<Spool> {
        self.flush(false)?;
        self.flush(true)?;
        let count = |pending: &Pending| i64::try_from(pending.total).map_err(io::Error::other);
        let commit = PushCommit {
            record_count: count(&self.records)?,
            deletion_count: count(&self.deletions)?,
        };
        Ok(Spool { file: Arc::new(Mutex::new(self.file)), chunks: self.chunks.into(), commit })
    }
}

impl Pending {
    fn append(&mut self, item: &[u8]) {
        encoding::encode_key(ITEMS, encoding::WireType::LengthDelimited, &mut self.bytes);
        encoding::encode_varint(item.len() as u64, &mut self.bytes);
        self.bytes.extend_from_slice(item);
    }
}

/// A finished upload, which can be read any number of times.
#[derive(Clone, Debug)]
pub(crate) struct Spool {
    file: Arc<Mutex<SpooledTempFile>>,
    pub(crate) chunks: Arc<[Chunk]>,
    pub(crate) commit: PushCommit,
}

impl Spool {
    /// Reads one message. Its records share one allocation.
    pub(crate) fn read(&self, chunk: Chunk) -> io::Result<Part> {
        let mut bytes = vec![0; chunk.length];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(chunk.offset))?;
        file.read_exact(&mut bytes)?;
        let bytes = Bytes::from(bytes);
        Ok(if chunk.deletions {
            Part::Deletions(Deletions::decode(bytes)?)
        } else {
            Part::Records(RecordBatch::decode(bytes)?)
        })
    }
}

#[cfg(test)]
mod tests {
    use keelhub_proto::model::Product;

    use super::*;

    #[test]
    fn an_upload_too_large_for_memory_reads_back_twice_in_bounded_batches() {
        let record = |n: usize| {
            let product = Product { id: n.to_string(), name: "x".repeat(5000), description: None };
            Record::new(format!("product/{n}"), product)
        };
        let mut upload = Upload::new();
        upload.delete("product/old").unwrap();
        (0..1000).try_for_each(|n| upload.add(&record(n))).unwrap();
        assert!(upload.file.is_rolled());
        let spool = upload.seal().unwrap();
        assert_eq!(spool.commit, PushCommit { record_count: 1000, deletion_count: 1 });

        for _ in 0..2 {
            let (mut records, mut keys) = (Vec::new(), Vec::new());
            for &chunk in spool.chunks.iter() {
                assert!(chunk.length < 2 * RecordBatch::TARGET_BYTES);
                match spool.read(chunk).unwrap() {
                    Part::Records(batch) => records.extend(batch.records),
                    Part::Deletions(deletions) => keys.extend(deletions.keys),
                    other => panic!("{other:?}"),
                }
            }
            assert!(
                records.into_iter().map(|r| Record::decode(r).unwrap()).eq((0..1000).map(record))
            );
            assert_eq!(keys, ["product/old"]);
        }
    }
}
