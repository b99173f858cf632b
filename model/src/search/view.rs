//! What search needs from the place that keeps a version and its index.

use std::io;

use super::block::{Block, Part};
use crate::{Digest, PageSource, Snapshot, VersionId};

/// The records of a version that one reader may read, and the stored index of exactly those.
///
/// The index may be absent, incomplete or damaged, and a write to it may be dropped: search checks
/// whatever it reads, and builds what is lacking from the records. Every method may block.
pub trait View: PageSource {
    /// Which version.
    fn id(&self) -> &VersionId;

    /// The digest of the records.
    fn digest(&self) -> Digest;

    /// The records.
    fn snapshot(&self) -> io::Result<Snapshot>;

    /// Notes that an answer draws on the records.
    fn record_read(&self);

    /// One block of each of these sections of the library, as far as they are stored.
    fn blocks(&self, part: Part, sections: &[Digest]) -> io::Result<Vec<Block>>;

    /// Stores blocks in order, each in place of any block of the same section and part.
    fn put_blocks(&self, blocks: Vec<Block>);

    /// Stores the head of the index, and notes that it needs these sections. A head is a block whose
    /// section is the view's digest.
    fn put_head(&self, head: Block, sections: &[Digest]);
}
