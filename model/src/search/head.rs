//! The head of an index: a version's vocabulary, and the summary of each of its sections.

use std::{collections::BTreeSet, io, mem, sync::Arc};

use bytes::Bytes;
use foldhash::HashMap;
use keelhub_proto::Kind;
use prost::Message;

use super::{
    Cache, View,
    block::{Block, Part, Summary},
    cache::Key,
    section::{self, BuildError, Section},
    vocabulary::Vocabulary,
};
use crate::{Digest, Reference, Snapshot, VersionId};

/// Blocks are stored whenever this many bytes are ready, so a build that is cut off keeps them.
const STORE_BYTES: usize = 400 << 10;

#[derive(Debug)]
pub(super) struct Head {
    /// Identifies the view among those of all libraries.
    pub name: Digest,
    pub vocabulary: Vocabulary,
    /// The sections that have products.
    pub sections: Vec<Summary>,
    /// The number of each section's first product, and then the number of products.
    pub starts: Vec<usize>,
    /// The references to categories in other libraries that products are in.
    pub foreign_categories: Vec<String>,
    /// The other versions that define those categories, or the parents of its own.
    pub needs: BTreeSet<VersionId>,
    /// The version is over a limit of the index, and the other fields are empty.
    pub is_too_large: bool,
}

#[derive(Message)]
struct Stored {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    vocabulary: Vec<Bytes>,
    #[prost(message, repeated, tag = "2")]
    sections: Vec<Summary>,
    #[prost(bool, tag = "3")]
    is_too_large: bool,
}

impl Head {
    /// The head of a view's index. If none is stored, the sections that are lacking are built first.
    pub fn open(cache: &Cache, view: &dyn View) -> io::Result<Arc<Self>> {
        cache.get_or_make(Key::Head(name(view)), || match Stored::load(view)? {
            Some(stored) => stored.into_head(view),
            None => Stored::build(view)?.into_head(view),
        })
    }

    /// A head whose vocabulary alone will be used. It builds no section.
    pub fn open_vocabulary(cache: &Cache, view: &dyn View) -> io::Result<Arc<Self>> {
        if let Some(head) = cache.get(Key::Head(name(view))) {
            return Ok(head);
        }
        cache.get_or_make(Key::Vocabulary(name(view)), || match Stored::load(view)? {
            Some(stored) => Stored { sections: Vec::new(), ..stored }.into_head(view),
            None => Stored::of_vocabulary(&view.snapshot()?)?.into_head(view),
        })
    }
}

/// Builds and stores the index of a view, unless it is stored. A search would otherwise do so.
pub fn prepare(cache: &Cache, view: &dyn View) -> io::Result<()> {
    // The cache may remember a head that is stored no more.
    cache.remove(Key::Head(name(view)));
    Head::open(cache, view).map(drop)
}

/// Identifies a view among those of all libraries.
fn name(view: &dyn View) -> Digest {
    let library = &view.id().library;
    let [owner, id] = [library.owner.as_str(), library.id.as_str()].map(str::as_bytes);
    Digest::of(&[owner, b"/", id, &view.digest().0].concat())
}

impl Stored {
    fn load(view: &dyn View) -> io::Result<Option<Self>> {
        Ok(view.blocks(Part::HEAD, &[view.digest()])?.first().and_then(Block::open))
    }

    fn too_large() -> Self {
        Self { is_too_large: true, ..Self::default() }
    }

    fn of_vocabulary(snapshot: &Snapshot) -> io::Result<Self> {
        let stored = |vocabulary| Self { vocabulary, ..Self::default() };
        Ok(Vocabulary::records(snapshot)?.map_or_else(Self::too_large, stored))
    }

    fn build(view: &dyn View) -> io::Result<Self> {
        let snapshot = view.snapshot()?;
        let (library, manifest) = (&view.id().library, snapshot.manifest());
        let mut stored = Self::of_vocabulary(&snapshot)?;
        if !stored.is_too_large && snapshot.counts().contains_key(&Kind::Product) {
            let mut sections = summaries(view, &snapshot, &Section::plan(library, manifest));
            if matches!(sections, Err(BuildError::Scattered)) {
                sections = summaries(view, &snapshot, &[Section::whole(library, manifest)]);
            }
            match sections {
                Ok(sections) => stored.sections = sections,
                Err(BuildError::TooLarge | BuildError::Scattered) => stored = Self::too_large(),
                Err(BuildError::Io(error)) => return Err(error),
            }
        }
        let keys: Vec<_> = stored.sections.iter().map(Summary::key).collect();
        view.put_head(Block::new(view.digest(), Part::HEAD, &stored)?, &keys);
        Ok(stored)
    }

    /// The head, and its footprint.
    fn into_head(self, view: &dyn View) -> io::Result<(Head, usize)> {
        let Self { vocabulary, mut sections, is_too_large } = self;
        let vocabulary = Vocabulary::new(vocabulary)?;
        sections.retain(|section| section.product_count() > 0);
        let mut starts = vec![0];
        for section in &sections {
            starts.push(starts[starts.len() - 1] + section.product_count());
        }
        let foreign = sections.iter_mut().flat_map(|it| mem::take(&mut it.foreign_categories));
        let foreign_categories = Vec::from_iter(foreign.collect::<BTreeSet<_>>());
        let needs = (foreign_categories.iter().map(String::as_str))
            .chain(vocabulary.taxonomy.foreign_parents())
            .filter_map(|reference| match Reference::parse(reference) {
                Ok(Reference::Foreign { version, .. }) => Some(version),
                _ => None,
            })
            .collect();
        let footprint = vocabulary.footprint()
            + sections.iter().map(Summary::footprint).sum::<usize>()
            + foreign_categories.iter().map(|it| size_of::<String>() + it.len()).sum::<usize>();
        let name = name(view);
        let head =
            Head { name, vocabulary, sections, starts, foreign_categories, needs, is_too_large };
        Ok((head, footprint))
    }
}

/// The summary of each section. Those that are not stored are built and stored.
fn summaries(
    view: &dyn View,
    snapshot: &Snapshot,
    sections: &[Section],
) -> Result<Vec<Summary>, BuildError> {
    let keys: Vec<_> = sections.iter().map(|section| section.key).collect();
    let open = |block: Block| Some((block.section, block.open()?));
    let mut known: HashMap<_, Summary> =
        view.blocks(Part::SUMMARY, &keys)?.into_iter().filter_map(open).collect();
    let lacking: Vec<_> = sections.iter().filter(|it| !known.contains_key(&it.key)).collect();
    let (mut ready, mut bytes) = (Vec::new(), 0);
    section::build(snapshot, &lacking, |built| {
        bytes += built.blocks.iter().map(|block| block.content.len()).sum::<usize>();
        ready.extend(built.blocks);
        if bytes >= STORE_BYTES {
            view.put_blocks(mem::take(&mut ready));
            bytes = 0;
        }
        known.insert(built.summary.key(), built.summary);
    })?;
    view.put_blocks(ready);
    Ok(keys.iter().filter_map(|key| known.remove(key)).collect())
}
