//! Turning a draft into a version, in two passes: one to check it, and one to cut its pages.

use std::io;

use keelhub_proto::v1::Problem;

use super::{
    Changes, Draft, DraftError, Problems, Resolver, Target, census::Census, changes::ChangeCounter,
    graph::Graph, graph_builder::GraphBuilder, prefetch, problems::problem, sorter::Entry,
};
use crate::{
    Manifest, Page, PartnerId, RawRecord, Snapshot, SnapshotBuilder, VersionId, cancel, excerpt,
    join::join, manifest::ManifestBuilder, reading::CommercialNames, standard,
};

/// The version that a draft follows. For a library's first version, it is an empty snapshot.
#[derive(Clone, Copy, Debug)]
pub enum Base<'a> {
    /// The draft holds the whole new version.
    Replace(&'a Snapshot),
    /// The draft holds only the changes to this version.
    Amend(&'a Snapshot),
}

impl Base<'_> {
    fn snapshot(&self) -> &Snapshot {
        match self {
            Self::Replace(snapshot) | Self::Amend(snapshot) => snapshot,
        }
    }
}

/// The result of sealing: a version that keeps every rule.
#[derive(Debug)]
#[non_exhaustive]
pub struct Sealed {
    /// Its pages.
    pub manifest: Manifest,
    /// How it differs from its base.
    pub changes: Changes,
    /// How many references the resolver could not check.
    pub unchecked: u64,
    /// The commercial properties that the reading [lacks](Draft::follow), if there is one.
    pub unlisted: CommercialNames,
}

/// A draft that keeps every rule that can be checked without a hub.
#[derive(Debug)]
#[non_exhaustive]
pub struct Offline {
    /// Its records.
    pub snapshot: Snapshot,
    /// How many references lead to libraries other than the built-in ones.
    pub unchecked: u64,
}

/// One key: its record in the base, with whether that is commercial, and in the new version, with
/// its position in the draft.
type Row = (Option<(RawRecord, bool)>, Option<(RawRecord, Option<u32>)>);

impl Draft {
    /// Applies the draft to `base`, checks the result, and then hands its pages to `store`. Pages
    /// that an amended base already has may be left out.
    ///
    /// The draft is kept, so it can be sealed again on another base.
    pub fn seal(
        &mut self,
        base: Base<'_>,
        resolver: &mut dyn Resolver,
        store: &mut dyn FnMut(Page) -> io::Result<()>,
    ) -> Result<Sealed, DraftError> {
        self.sorter.sort()?;
        if let Base::Amend(base) = base
            && let Some(sealed) = self.patch(base, resolver, store)?
        {
            return Ok(sealed);
        }
        self.seal_whole(base, resolver, store)
    }

    pub(super) fn seal_whole(
        &self,
        base: Base<'_>,
        resolver: &mut dyn Resolver,
        store: &mut dyn FnMut(Page) -> io::Result<()>,
    ) -> Result<Sealed, DraftError> {
        let mut census = self.rule.as_ref().map(Census::new);
        let graph = self.check(base, resolver, census.as_mut())?;

        let mut manifest = ManifestBuilder::default();
        let mut counter = ChangeCounter::new(&graph);
        let mut number = 0;
        prefetch::for_each(self.rows(base)?, row_bytes, |(before, after)| {
            // The mark lets readers tell that the record is commercial from the version alone.
            let marked = (after.as_ref())
                .filter(|_| graph.needs_mark.contains(&number))
                .map(|(record, _)| record.marked());
            let record = marked.as_ref().or(after.as_ref().map(|(record, _)| record));
            let new = record.map(|record| (record, graph.commercial[number as usize]));
            counter.add(number as usize, before.as_ref().map(|(record, c)| (record, *c)), new);
            let Some((record, commercial)) = new else { return Ok(()) };
            if let Some(census) = &mut census {
                census.revisit(number, record);
            }
            number += 1;
            manifest.push(record, commercial).map_or(Ok(()), &mut *store)
        })?;
        let (manifest, last_pages) = manifest.finish();
        last_pages.into_iter().try_for_each(store)?;
        let unlisted = census.map(|census| census.unlisted(&graph)).unwrap_or_default();
        Ok(Sealed { manifest, changes: counter.finish(), unchecked: graph.unchecked, unlisted })
    }

    /// Checks the draft as a whole version, knowing only the built-in libraries.
    pub fn check_offline(mut self) -> Result<Offline, DraftError> {
        let mut pages = SnapshotBuilder::new();
        let base = Base::Replace(&Snapshot::default());
        let sealed = self.seal(base, &mut BuiltInOnly, &mut |page| pages.store_page(&page))?;
        Ok(Offline { snapshot: pages.finish_with(sealed.manifest), unchecked: sealed.unchecked })
    }

    fn check(
        &self,
        base: Base<'_>,
        resolver: &mut dyn Resolver,
        mut census: Option<&mut Census<'_>>,
    ) -> Result<Graph, DraftError> {
        let mut problems = self.problems.clone();
        self.check_deletions(base, &mut problems)?;
        let mut graph = GraphBuilder::with_capacity(self.count as usize);
        let mut number = 0;
        prefetch::for_each(self.rows(base)?, row_bytes, |(before, after)| {
            if let Some((record, _)) = before {
                graph.add_previous(record);
            }
            let Some((record, position)) = after else { return Ok(()) };
            let mut report = |message: &str| {
                problems.add(|| problem(record, *position, "key", message.to_owned()));
            };
            if graph.is_duplicate(record) {
                report("an earlier record has this key too; give each its own");
            }
            if !self.deletions.is_empty() && self.deletions.contains(record.key()) {
                report("the record is both sent and deleted; do one or the other");
            }
            graph.add(number, record);
            if let Some(census) = &mut census {
                let was_commercial = matches!(before, Some((_, true)));
                census.add(number, record, graph.is_last_commercial(), was_commercial);
            }
            number += 1;
            self.check_count(number.into())
        })?;

        let (mut graph, mut violations) = graph.finish(resolver, self.limits.depth)?;
        if let Some(census) = census {
            census.enforce(&mut graph, &mut violations);
        }
        if !violations.is_empty() {
            let records = self.rows(base)?.filter_map(|row| row.map(|row| row.1).transpose());
            violations.describe(records, &mut problems)?;
        }
        if problems.count > 0 {
            problems.listed.sort_by_key(|problem| problem.position.unwrap_or(i64::MAX));
            return Err(DraftError::Invalid(problems));
        }
        Ok(graph)
    }

    fn check_deletions(&self, base: Base<'_>, problems: &mut Problems) -> io::Result<()> {
        for key in &self.deletions {
            cancel::check()?;
            if base.snapshot().get(key)?.is_none() {
                problems.add(|| Problem {
                    key: excerpt(key),
                    message: "cannot be deleted: the version before has no such key".to_owned(),
                    ..Problem::default()
                });
            }
        }
        Ok(())
    }

    fn rows(&self, base: Base<'_>) -> io::Result<impl Iterator<Item = io::Result<Row>> + Send> {
        let amends = matches!(base, Base::Amend(_));
        let deletions = &self.deletions;
        let row = move |(before, sent): (Option<(RawRecord, bool)>, Option<Entry>)| {
            let after = match (&before, sent) {
                (_, Some((record, position))) => Some((record, Some(position))),
                (Some((kept, _)), None) if amends && !deletions.contains(kept.key()) => {
                    Some((kept.clone(), None))
                }
                _ => None,
            };
            (before, after)
        };
        Ok(join(base.snapshot().sorted(), self.sorter.entries()?).map(move |pair| pair.map(row)))
    }
}

fn row_bytes((before, after): &Row) -> usize {
    let records = before.iter().map(|side| &side.0).chain(after.iter().map(|side| &side.0));
    records.map(|record| record.as_bytes().len()).sum()
}

/// Resolves references into the built-in libraries, and leaves all others unchecked.
pub(super) struct BuiltInOnly;

impl Resolver for BuiltInOnly {
    fn resolve(&mut self, version: &VersionId, key: &str, _: bool) -> io::Result<Target> {
        match standard::snapshot(version) {
            Some(snapshot) => snapshot.find(key).map(Target::from),
            None if version.library.owner.as_str() == PartnerId::STD => Ok(Target::Missing),
            None => Ok(Target::Unchecked),
        }
    }
}
