//! An index that is stored in memory, for the tests.

mod answers;
mod storage;

use std::{
    collections::HashMap,
    io,
    ops::Range,
    sync::{Arc, Mutex, MutexGuard},
};

use bytes::Bytes;
use keelhub_proto::v1::SearchResponse;

use super::{Block, Cache, Part, Query, Scope, View, search};
use crate::{Digest, PageSource, RawRecord, Snapshot, VersionId};

/// The storage that the views of one library share.
#[derive(Clone)]
struct Library {
    id: VersionId,
    stored: Arc<Mutex<Stored>>,
}

#[derive(Default)]
struct Stored {
    blocks: HashMap<(Digest, Part), Bytes>,
    is_read_only: bool,
    /// How many sections have been built, and how many blocks read.
    built: usize,
    read: usize,
}

#[derive(Clone)]
struct MemoryView {
    library: Library,
    snapshot: Snapshot,
}

impl Library {
    fn named(name: &str) -> Self {
        Self { id: format!("{name}@1").parse().unwrap(), stored: Arc::default() }
    }

    fn view(&self, records: Vec<RawRecord>) -> MemoryView {
        MemoryView { library: self.clone(), snapshot: Snapshot::from_records(records).unwrap() }
    }

    fn stored(&self) -> MutexGuard<'_, Stored> {
        self.stored.lock().unwrap()
    }
}

impl PageSource for MemoryView {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        let pages = self.snapshot.manifest().pages().filter(|page| hashes.contains(&page.hash));
        self.snapshot.packed_pages(pages.collect()).map(|page| Ok(page?.1)).collect()
    }
}

impl View for MemoryView {
    fn id(&self) -> &VersionId {
        &self.library.id
    }

    fn digest(&self) -> Digest {
        self.snapshot.digest()
    }

    fn snapshot(&self) -> io::Result<Snapshot> {
        Ok(self.snapshot.clone())
    }

    fn record_read(&self) {}

    fn blocks(&self, part: Part, sections: &[Digest]) -> io::Result<Vec<Block>> {
        let mut stored = self.library.stored();
        stored.read += sections.len();
        let block = |&section: &Digest| {
            Some(Block { section, part, content: stored.blocks.get(&(section, part))?.clone() })
        };
        Ok(sections.iter().filter_map(block).collect())
    }

    fn put_blocks(&self, blocks: Vec<Block>) {
        let mut stored = self.library.stored();
        for Block { section, part, content } in blocks {
            stored.built += usize::from(part == Part::SUMMARY);
            if !stored.is_read_only {
                stored.blocks.insert((section, part), content);
            }
        }
    }

    fn put_head(&self, head: Block, _: &[Digest]) {
        self.put_blocks(vec![head]);
    }
}

/// Searches `searched`, for a reader that may also read `others`.
fn answer(
    cache: &Cache,
    searched: &[&MemoryView],
    others: &[&MemoryView],
    query: &Query,
    range: Range<usize>,
) -> SearchResponse {
    let boxed = |view: &&MemoryView| -> Box<dyn View> { Box::new((*view).clone()) };
    let mut open = |id: &VersionId| Ok(others.iter().find(|view| view.id() == id).map(boxed));
    let [searched, with_synonyms] = [searched, others].map(|it| it.iter().map(boxed).collect());
    let scope = Scope::open(cache, searched, with_synonyms, &mut open).unwrap();
    search(cache, &scope, query, range).unwrap()
}
