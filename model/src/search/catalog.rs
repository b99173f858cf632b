//! Reading one version's index during a search: from the cache, from storage, or else from the
//! version's records.

use std::{cell::OnceCell, collections::BTreeMap, io, ops::Range, sync::Arc};

use fixedbitset::FixedBitSet;

use super::{
    Cache, View,
    block::{Block, Content, Part, Summary},
    cache::Key,
    head::Head,
    hierarchy::Hierarchy,
    scope::{Member, Scope},
    section::{self, BuildError, Section},
};
use crate::{Digest, PageInfo, RawRecord, Snapshot, cancel};

/// A block that is not in memory is read together with those of the next sections, up to this many
/// blocks or [`READ_AHEAD_BYTES`].
const READ_AHEAD_BLOCKS: usize = 64;
const READ_AHEAD_BYTES: u64 = 2 << 20;

/// A version whose products are searched. Its products are numbered from 0, section by section.
pub(super) struct Catalog<'a> {
    pub view: &'a dyn View,
    pub head: &'a Head,
    pub cache: &'a Cache,
    scope: &'a Scope,
    hierarchy: OnceCell<Arc<Hierarchy>>,
    /// The records and the plan of the sections, once a block has had to be built again.
    source: OnceCell<(Snapshot, Vec<Section>)>,
}

impl<'a> Catalog<'a> {
    pub fn new(cache: &'a Cache, scope: &'a Scope, member: &'a Member) -> Self {
        let (hierarchy, source) = Default::default();
        Self { view: &*member.view, head: &member.head, cache, scope, hierarchy, source }
    }

    pub fn section_count(&self) -> usize {
        self.head.sections.len()
    }

    pub fn product_count(&self) -> usize {
        self.head.starts[self.section_count()]
    }

    pub fn products_of(&self, section: usize) -> Range<usize> {
        self.head.starts[section]..self.head.starts[section + 1]
    }

    /// The section that a product is in, and its number there.
    pub fn locate(&self, product: usize) -> (usize, usize) {
        let section = self.head.starts[1..].partition_point(|end| *end <= product);
        (section, product - self.head.starts[section])
    }

    /// The sections that have any of these products, each with the number of its first product.
    pub fn sections_with(&self, products: &FixedBitSet) -> impl Iterator<Item = (usize, usize)> {
        let sections =
            (0..self.section_count()).map(|section| (section, self.products_of(section)));
        let wanted = sections.filter(|(_, own)| products.contains_any_in_range(own.clone()));
        wanted.map(|(section, own)| (section, own.start))
    }

    pub fn summary(&self, section: usize) -> &'a Summary {
        &self.head.sections[section]
    }

    /// Its categories. Searchers that may read the same of the libraries concerned share them.
    pub fn hierarchy(&self) -> io::Result<&Hierarchy> {
        if let Some(hierarchy) = self.hierarchy.get() {
            return Ok(hierarchy);
        }
        let (home, members) = (self.view.id(), self.scope.with_needs(self.view.id()));
        let mut name = home.to_string().into_bytes();
        for Member { view, .. } in &members {
            name.extend(format!("\n{}\n", view.id()).bytes().chain(view.digest().0));
        }
        let hierarchy = self.cache.get_or_make(Key::Hierarchy(Digest::of(&name)), || {
            let taxonomies: BTreeMap<_, _> =
                members.iter().map(|it| (it.view.id(), &it.head.vocabulary.taxonomy)).collect();
            let hierarchy = Hierarchy::new(home, &self.head.foreign_categories, &taxonomies);
            let footprint = hierarchy.footprint();
            Ok((hierarchy, footprint))
        })?;
        Ok(self.hierarchy.get_or_init(|| hierarchy))
    }

    /// One of a section's blocks, which must exist.
    pub fn block<T: Content>(&self, section: usize, part: Part) -> io::Result<Arc<T>> {
        cancel::check()?;
        let wanted = self.summary(section).key();
        if let Some(content) = self.cache.get(Key::Block(wanted, part)) {
            return Ok(content);
        }
        let mut lacking = self.read_ahead(section, part);
        let mut found = None;
        let mut keep = |block: &Block| {
            let content = Arc::new(block.open::<T>()?);
            self.cache.insert(
                Key::Block(block.section, part),
                content.clone(),
                content.footprint(),
            );
            found = Some(content).filter(|_| block.section == wanted).or(found.take());
            Some(block.section)
        };
        let kept: Vec<_> = self.view.blocks(part, &lacking)?.iter().filter_map(&mut keep).collect();
        lacking.retain(|section| !kept.contains(section));
        if !lacking.is_empty() {
            self.rebuild(&lacking, |block| {
                if block.part == part {
                    keep(block);
                }
            })?;
        }
        found.ok_or_else(|| io::Error::other("a section of a search index cannot be built again"))
    }

    /// The key of a section, and of the next few whose block `part` is not in memory either.
    fn read_ahead(&self, section: usize, part: Part) -> Vec<Digest> {
        // Locations are needed only for the few sections that have a product on the page.
        let count = if part == Part::LOCATIONS { 1 } else { READ_AHEAD_BLOCKS };
        let (mut keys, mut bytes) = (Vec::new(), 0);
        for summary in self.head.sections[section..].iter().take(count) {
            let (key, length) = (summary.key(), summary.length(part));
            if keys.is_empty() || length > 0 && !self.cache.contains(Key::Block(key, part)) {
                keys.push(key);
                bytes += length;
            }
            if bytes >= READ_AHEAD_BYTES {
                break;
            }
        }
        keys
    }

    /// Builds and stores the sections with these keys again, and shows each block to `inspect`.
    fn rebuild(&self, keys: &[Digest], mut inspect: impl FnMut(&Block)) -> io::Result<()> {
        let (snapshot, plan) = self.source()?;
        let sections: Vec<_> = plan.iter().filter(|it| keys.contains(&it.key)).collect();
        let built = section::build(snapshot, &sections, |built| {
            built.blocks.iter().for_each(&mut inspect);
            self.view.put_blocks(built.blocks);
        });
        built.map_err(|error| match error {
            BuildError::Io(error) => error,
            error => io::Error::other(error),
        })
    }

    fn source(&self) -> io::Result<&(Snapshot, Vec<Section>)> {
        if let Some(source) = self.source.get() {
            return Ok(source);
        }
        let (snapshot, library) = (self.view.snapshot()?, &self.view.id().library);
        let mut plan = Section::plan(library, snapshot.manifest());
        if plan.len() > 1 {
            plan.push(Section::whole(library, snapshot.manifest()));
        }
        Ok(self.source.get_or_init(|| (snapshot, plan)))
    }

    /// The records of one of a section's pages.
    pub fn page(&self, section: usize, page: &PageInfo) -> io::Result<Arc<Vec<RawRecord>>> {
        self.cache.get_or_make(Key::Page(self.summary(section).key(), page.hash), || {
            let records = page.unpack(&self.view.load(&[page.hash])?.pop().unwrap_or_default())?;
            let footprint = page.size as usize + size_of::<RawRecord>() * records.capacity();
            Ok((records, footprint))
        })
    }
}
