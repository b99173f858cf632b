//! How a version differs from the one before.

use super::{graph::Graph, key_index::Fingerprint};
use crate::{
    KindSet, RawRecord,
    propagate::spread_to_referrers,
    schema::{self, PROPERTIES},
};

/// How a version differs from the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Records with new keys.
    pub added: u64,
    /// Records that differ from the record that had their key before.
    pub changed: u64,
    /// Records that are gone.
    pub removed: u64,
    /// The entities of the records that differ, and of the records that they belong to.
    pub touched: KindSet,
    /// As [`Self::touched`], for a reader who sees no commercial record.
    pub touched_technical: KindSet,
}

/// A record, and whether it is commercial.
type Side<'a> = Option<(&'a RawRecord, bool)>;

/// Adds up the changes, a key at a time.
pub(super) struct ChangeCounter<'a> {
    graph: &'a Graph,
    changes: Changes,
    full: Touched,
    technical: Touched,
}

/// The changes that are visible to either a technical or a commercial reader.
#[derive(Default)]
struct Touched {
    kinds: KindSet,
    records: Vec<bool>,
    /// The subjects that the changed and removed records had in the version before.
    former_subjects: Vec<Fingerprint>,
}

impl<'a> ChangeCounter<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let none = || Touched { records: vec![false; graph.kinds.len()], ..Touched::default() };
        Self { graph, changes: Changes::default(), full: none(), technical: none() }
    }

    /// Compares a key's records before and after. `number` is the number of the record after, if
    /// any.
    pub(super) fn add(&mut self, number: usize, before: Side<'_>, after: Side<'_>) {
        let sides = [before, after];
        let [before, after] = sides.map(|side| side.map(|(record, _)| record));
        match (before, after) {
            (None, Some(_)) => self.changes.added += 1,
            (Some(_), None) => self.changes.removed += 1,
            _ => self.changes.changed += u64::from(before != after),
        }
        self.full.add(self.graph, number, before, after);
        let [before, after] = sides.map(|side| side.filter(|side| !side.1).map(|side| side.0));
        self.technical.add(self.graph, number, before, after);
    }

    pub(super) fn finish(self) -> Changes {
        let graph = self.graph;
        Changes {
            touched: self.full.spread(graph, |_| true),
            touched_technical: self.technical.spread(graph, |record| !graph.commercial[record]),
            ..self.changes
        }
    }
}

impl Touched {
    fn add(
        &mut self,
        graph: &Graph,
        number: usize,
        before: Option<&RawRecord>,
        after: Option<&RawRecord>,
    ) {
        if before == after {
            return;
        }
        if after.is_some() {
            self.records[number] = true;
        }
        self.kinds.extend(before.map(RawRecord::kind));
        let subject = before.and_then(RawRecord::subject);
        self.former_subjects.extend(subject.map(|key| graph.key_index.fingerprint(key.as_bytes())));
    }

    /// The entities that changed. A change spreads from a property to its relations, and from a
    /// relation to its subject.
    fn spread(mut self, graph: &Graph, is_visible: impl Fn(usize) -> bool) -> KindSet {
        for subject in
            graph.key_index.find(self.former_subjects.into_iter()).into_values().flatten()
        {
            self.records[subject as usize] = true;
        }
        let edges = graph.edges.iter().filter(|edge| is_visible(edge.from as usize));
        let dependencies = edges.filter_map(|edge| {
            let subject = schema::entity(graph.kinds[edge.from as usize]).subject?;
            if subject == usize::from(edge.attribute) {
                return Some((edge.to, edge.from));
            }
            PROPERTIES.contains(&graph.kinds[edge.to as usize]).then_some((edge.from, edge.to))
        });
        spread_to_referrers(&mut self.records, dependencies);
        let touched = (0..graph.kinds.len()).filter(|&n| self.records[n] && is_visible(n));
        self.kinds.extend(touched.map(|record| graph.kinds[record]));
        self.kinds
    }
}
