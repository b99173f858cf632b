//! An external merge sort, which sorts any number of records by key in bounded memory.

use std::{
    cmp::Ordering,
    collections::{BinaryHeap, binary_heap::PeekMut},
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    iter, mem,
    sync::Arc,
    thread::{self, JoinHandle},
};

use bytes::{Buf, BufMut, Bytes};

use crate::{
    RawRecord,
    cancel::{self, DropGuard, Token},
    compression::{compress, decompress},
};

/// The size of a run. One run is sorted and written out while the next one fills.
const RUN_BYTES: usize = 24 << 20;
/// How much of each run is in memory while the runs are merged.
const BLOCK_BYTES: usize = 64 << 10;
/// One of zstd's fastest levels. An uncompressed file of gigabytes would delay every sync to the
/// same disk.
const COMPRESSION_LEVEL: i32 = -3;

/// A record, and how many were added before it.
pub(super) type Entry = (RawRecord, u32);
type Run<'a> = Box<dyn Iterator<Item = io::Result<Entry>> + Send + 'a>;

/// Opens an empty file that vanishes when it is closed, such as `tempfile::tempfile` does.
pub(super) type OpenTempFile = Box<dyn FnMut() -> io::Result<File> + Send>;

type Blocks = Vec<Block>;

/// Some entries of a run, compressed.
struct Block {
    /// Where it is in the file.
    start: u64,
    length: usize,
    /// Its length before compression.
    size: usize,
}

pub(super) struct Sorter {
    open_temp_file: OpenTempFile,
    run_bytes: usize,
    buffer: Vec<Entry>,
    buffer_bytes: usize,
    /// The indexes into `buffer`, sorted by key.
    order: Vec<usize>,
    file: Option<Arc<File>>,
    runs: Vec<Blocks>,
    /// The thread that sorts and writes the last run. It stops if the sorter is dropped.
    writing: Option<(JoinHandle<io::Result<Blocks>>, DropGuard)>,
}

impl Sorter {
    pub(super) fn new(open_temp_file: OpenTempFile) -> Self {
        Self {
            open_temp_file,
            run_bytes: RUN_BYTES,
            buffer: Vec::new(),
            buffer_bytes: 0,
            order: Vec::new(),
            file: None,
            runs: Vec::new(),
            writing: None,
        }
    }

    pub(super) fn push(&mut self, entry: Entry) -> io::Result<()> {
        self.buffer_bytes += size_of::<Entry>() + entry.0.as_bytes().len();
        self.buffer.push(entry);
        if self.buffer_bytes >= self.run_bytes { self.spill() } else { Ok(()) }
    }

    /// Must be called between the last push and [`Self::entries`].
    pub(super) fn sort(&mut self) -> io::Result<()> {
        self.order = order(&self.buffer);
        self.await_run()
    }

    /// All entries in key order. Entries with equal keys come in the order in which they were
    /// added.
    pub(super) fn entries(&self) -> io::Result<impl Iterator<Item = io::Result<Entry>> + Send> {
        let spilled = (self.file.iter())
            .flat_map(|file| self.runs.iter().map(move |blocks| read_run(file, blocks)));
        let Self { buffer, order, .. } = self;
        let buffer: Run<'_> = Box::new(order.iter().map(|&at| Ok(buffer[at].clone())));
        let mut heads = BinaryHeap::new();
        for mut rest in spilled.chain([buffer]) {
            if let Some(entry) = rest.next().transpose()? {
                heads.push(Box::new(Head { entry, rest }));
            }
        }
        Ok(iter::from_fn(move || {
            let mut least = heads.peek_mut()?;
            Some(match least.rest.next() {
                Some(next) => next.map(|next| mem::replace(&mut least.entry, next)),
                None => Ok(PeekMut::pop(least).entry),
            })
        }))
    }

    fn spill(&mut self) -> io::Result<()> {
        self.await_run()?;
        let file = match &mut self.file {
            Some(file) => file.clone(),
            none => none.insert(Arc::new((self.open_temp_file)()?)).clone(),
        };
        let room = Vec::with_capacity(self.buffer.len());
        let entries = mem::replace(&mut self.buffer, room);
        self.buffer_bytes = 0;
        let token = Token::default();
        let guard = token.drop_guard();
        let write = move || token.run(|| write_run(&file, &entries));
        self.writing = Some((thread::Builder::new().spawn(write)?, guard));
        Ok(())
    }

    fn await_run(&mut self) -> io::Result<()> {
        if let Some((thread, _guard)) = self.writing.take() {
            self.runs.push(thread.join().map_err(|_| io::Error::other("sorting broke off"))??);
        }
        Ok(())
    }
}

/// The indexes of `entries`, sorted by key. Most comparisons need only the 16 bytes after the keys'
/// common prefix, so those bytes are first copied into one contiguous array.
fn order(entries: &[Entry]) -> Vec<usize> {
    let keys = || entries.iter().map(|(record, _)| record.key_bytes());
    let shared = keys().reduce(|shared, key| {
        let length = shared.iter().zip(key).take_while(|(ours, theirs)| ours == theirs).count();
        &shared[..length]
    });
    let start = shared.map_or(0, <[u8]>::len);
    let digits = |key: &[u8]| {
        let (mut bytes, rest) = ([0; 16], &key[start..key.len().min(start + 16)]);
        bytes[..rest.len()].copy_from_slice(rest);
        u128::from_be_bytes(bytes)
    };
    let mut indexes: Vec<_> = keys().map(digits).zip(0..).collect();
    let key = |at: usize| (entries[at].0.key_bytes(), at);
    indexes.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| key(a.1).cmp(&key(b.1))));
    indexes.into_iter().map(|(_, at)| at).collect()
}

fn write_run(mut file: &File, entries: &[Entry]) -> io::Result<Blocks> {
    let mut start = file.seek(SeekFrom::End(0))?;
    let mut blocks = Vec::new();
    let mut block = Vec::with_capacity(2 * BLOCK_BYTES);
    let mut entries = order(entries).into_iter().map(|at| &entries[at]).peekable();
    while let Some((record, position)) = entries.next() {
        block.put_u32_le(*position);
        block.put_u32_le(u32::try_from(record.as_bytes().len()).map_err(io::Error::other)?);
        block.put_slice(record.as_bytes());
        if block.len() >= BLOCK_BYTES || entries.peek().is_none() {
            cancel::check()?;
            let packed = compress(&block, COMPRESSION_LEVEL)?;
            file.write_all(&packed)?;
            blocks.push(Block { start, length: packed.len(), size: block.len() });
            start += packed.len() as u64;
            block.clear();
        }
    }
    Ok(blocks)
}

fn read_run<'a>(mut file: &'a File, blocks: &'a [Block]) -> Run<'a> {
    let mut blocks = blocks.iter();
    let mut block = Bytes::new();
    let mut next = move || -> io::Result<Option<Entry>> {
        if block.is_empty() {
            let Some(&Block { start, length, size }) = blocks.next() else { return Ok(None) };
            cancel::check()?;
            let mut bytes = vec![0; length];
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut bytes)?;
            block = decompress(&bytes, size)?.into();
        }
        let position = block.try_get_u32_le()?;
        let length = (block.try_get_u32_le()? as usize).min(block.len());
        let record = RawRecord::frame(block.split_to(length))
            .map_err(|_| io::Error::other("a temporary file was damaged"))?;
        Ok(Some((record, position)))
    };
    Box::new(iter::from_fn(move || next().transpose()))
}

/// The next entry of a run. Its order is reversed, so that the max-heap yields the least key.
struct Head<'a> {
    entry: Entry,
    rest: Run<'a>,
}

impl Ord for Head<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.entry.0.key_bytes(), other.entry.1).cmp(&(self.entry.0.key_bytes(), self.entry.1))
    }
}

impl PartialOrd for Head<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head<'_> {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::product;

    #[test]
    fn runs_on_disk_merge_into_a_stable_order_as_often_as_asked() {
        let entries: Vec<Entry> =
            (0..12_000).map(|n| (product(&format!("product/{}", n * 7919 % 5000)), n)).collect();
        let mut sorter =
            Sorter { run_bytes: 400 << 10, ..Sorter::new(Box::new(tempfile::tempfile)) };
        entries.iter().cloned().try_for_each(|entry| sorter.push(entry)).unwrap();
        sorter.sort().unwrap();
        assert!(sorter.runs.len() > 1 && sorter.runs[0].len() > 1);

        let mut expected = entries;
        expected.sort_by_key(|(record, position)| (record.key().to_owned(), *position));
        for _ in 0..2 {
            assert!(sorter.entries().unwrap().map(Result::unwrap).eq(expected.iter().cloned()));
        }
    }
}
