//! Packages: self-contained views of a version.

mod statement;
mod system;
mod view;

use std::{collections::BTreeSet, io};

use foldhash::HashSet;
use keelhub_proto::{Kind, extension::RealizationRole};

pub use self::statement::{
    AS_DESIGNED, AS_SPECIFIED, Issue, Recipient, Source, Statement, Subject, certificates_only,
    document_hashes, records_digest,
};
use self::view::ITEMS;
pub use self::view::View;
use crate::{
    Open, QueryError, RawRecord, Reader, Reference, Snapshot, VersionId, WorkingSet,
    budget::Budget, realization, schema,
};

/// About what a record of a package takes in memory, besides its encoding and its key.
const RECORD_BYTES: usize = 128;

/// The records of a view, with what they need from other libraries.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Package {
    /// In key order. One that is carried along from another library has its full reference as key.
    pub records: Vec<RawRecord>,
    /// The versions that records were carried along from.
    pub sources: BTreeSet<VersionId>,
    /// The references that the reader may not follow.
    pub withheld: BTreeSet<String>,
}

impl Package {
    /// Walks from the view's roots along references, taking each record's own relations too, but
    /// not all that points at it. Commercial records are never taken.
    ///
    /// With a `system`, only the specifications and designs of that system are taken.
    pub fn collect(
        version: &Snapshot,
        view: View,
        system: Option<&str>,
        open: Open<'_>,
    ) -> Result<Self, QueryError> {
        let memory = WorkingSet::default();
        let technical = |snapshot: &Snapshot| memory.attach(&snapshot.technical());
        let mut open = |id: &VersionId| Ok(open(id)?.as_ref().map(technical));
        let (reader, budget) = (Reader::new(technical(version), &mut open), memory.budget());
        let only = system.map(|system| system::items(&reader, budget, system)).transpose()?;
        let mut walk = Walk { only, ..Walk::new(&reader, budget, view) };
        for root in reader.home().of_kind(view.roots) {
            let root = root?;
            if system.is_none() || ITEMS.contains(&root.kind()) {
                walk.visit(&root)?;
            }
        }
        // A design may realize the specification of another library, which only that relation names.
        if view.kinds.contains(Kind::Realization) {
            for relation in reader.home().of_kind(Kind::Realization) {
                let relation = relation?;
                if relation.subject().is_some_and(|realized| realized.starts_with('/')) {
                    walk.visit(&relation)?;
                }
            }
        }
        Ok(walk.finish())
    }

    /// The product that a full reference names, with its properties and their units, as carried
    /// records. It is empty if there is no such product that the reader may read.
    pub fn of_product(reference: &str, open: Open<'_>) -> io::Result<Self> {
        let kinds = [
            Kind::Product,
            Kind::ProductPropertyRelation,
            Kind::PropertyType,
            Kind::LocalizedUnit,
            Kind::DimensionalExponents,
            Kind::Library,
        ];
        let kinds = kinds.into_iter().chain(schema::PROPERTIES).collect();
        let view = View { roots: Kind::Product.into(), kinds };
        let (reader, budget) = (Reader::new(Snapshot::default(), open), Budget::default());
        let mut walk = Walk::new(&reader, &budget, view);
        if let Some(product) = reader.get(reference)?.filter(|found| found.kind() == Kind::Product)
        {
            walk.visit(&product)?;
        }
        Ok(walk.finish())
    }
}

struct Walk<'a> {
    reader: &'a Reader<'a>,
    budget: &'a Budget,
    view: View,
    /// The only [`ITEMS`] that may be taken.
    only: Option<BTreeSet<String>>,
    taken: HashSet<String>,
    /// Records that are outside the view, or that need one which is.
    refused: HashSet<String>,
    package: Package,
}

impl<'a> Walk<'a> {
    fn new(reader: &'a Reader<'a>, budget: &'a Budget, view: View) -> Self {
        let (taken, refused, package) = Default::default();
        Self { reader, budget, view, only: None, taken, refused, package }
    }

    fn visit(&mut self, root: &RawRecord) -> io::Result<()> {
        // The records from `next` on are taken, and their own relations are still to be tried.
        let mut next = self.package.records.len();
        self.take(root)?;
        while let Some(taken) = self.package.records.get(next) {
            for relation in self.reader.about(taken.key())? {
                self.take(&relation)?;
            }
            next += 1;
        }
        Ok(())
    }

    fn finish(mut self) -> Package {
        self.package.records.sort_unstable_by(|a, b| a.key_bytes().cmp(b.key_bytes()));
        self.package
    }

    /// Takes the record and all that it needs, or nothing if any of that is outside the view.
    fn take(&mut self, record: &RawRecord) -> io::Result<()> {
        if self.taken.contains(record.key()) {
            return Ok(());
        }
        let mut seen = HashSet::from_iter([record.key().to_owned()]);
        // Each record with the position of the one that needs it.
        let (mut needed, mut withheld) = (vec![(record.detached(), None)], Vec::new());
        let (size, mut next) = (Budget::default(), 0);
        while let Some((record, _)) = needed.get(next).cloned() {
            size.charge(RECORD_BYTES + record.as_bytes().len() + record.key().len())?;
            if self.refused.contains(record.key()) || !self.admits(&record)? {
                return self.refuse(&needed, next);
            }
            for (attribute, reference) in record.references() {
                if self.taken.contains(reference) || !seen.insert(reference.to_owned()) {
                    continue;
                }
                match self.reader.get(reference)? {
                    Some(target) => needed.push((target.detached(), Some(next))),
                    None if attribute.targets().is_some_and(|t| t.intersects(&self.view.kinds)) => {
                        withheld.push(size.copy(reference)?);
                    }
                    None => return self.refuse(&needed, next),
                }
            }
            next += 1;
        }
        self.budget.charge(size.used())?;
        for (record, _) in needed {
            self.taken.insert(record.key().to_owned());
            if let Ok(Reference::Foreign { version, .. }) = Reference::parse(record.key()) {
                self.package.sources.insert(version);
            }
            self.package.records.push(record);
        }
        self.package.withheld.extend(withheld);
        Ok(())
    }

    /// Remembers the chain of records that led to the one at `position`, so that no later record
    /// follows it to its end again.
    fn refuse(&mut self, needed: &[(RawRecord, Option<usize>)], position: usize) -> io::Result<()> {
        let chain = std::iter::successors(needed.get(position), |(_, by)| needed.get((*by)?));
        for (record, _) in chain.filter(|(_, by)| by.is_some()) {
            if !self.refused.contains(record.key()) {
                self.refused.insert(self.budget.copy(record.key())?);
            }
        }
        Ok(())
    }

    fn admits(&self, record: &RawRecord) -> io::Result<bool> {
        let is_elsewhere = ITEMS.contains(&record.kind())
            && self.only.as_ref().is_some_and(|only| !only.contains(record.key()));
        // What was only considered is the yard's own business.
        let is_passed_over = match realization::role(record) {
            Some(RealizationRole::Candidate) => true,
            Some(RealizationRole::Validated) => self
                .reader
                .follow(record, "realizer")?
                .is_none_or(|found| found.kind() == Kind::Product),
            _ => false,
        };
        Ok(self.view.kinds.contains(record.kind()) && !is_elsewhere && !is_passed_over)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::json;

    #[test]
    fn a_specification_comes_with_its_groups_parents_but_not_its_neighbours_or_design() {
        let ship = json(
            r#"{"key":"m","product_specification_model":{"id":"m","name":"m"}}
            {"key":"s","component_specification":{"is_owned_by":"m","id":"s","name":"s"}}
            {"key":"s/group","component_specification_component_group_relation":{"is_grouped":"s","is_group":"//a/groups@1/bilge"}}
            {"key":"s/zone","in_zone":{"item":"s","zone":"//a/secret@1/z"}}
            {"key":"s/margin","commercial":true,"identifier_assignment":{"item":"s","id":"12 %"}}
            {"key":"dm","product_design_model":{"id":"d","name":"d"}}
            {"key":"d","component_design":{"is_owned_by":"dm","id":"d","name":"d"}}
            {"key":"s/design","realization":{"realized":"s","realizer":"d","role":3}}"#,
        );
        let groups = json(
            r#"{"key":"all","component_group":{"id":"all","name":"all"}}
            {"key":"bilge","component_group":{"id":"bilge","name":"bilge"}}
            {"key":"bilge/of","component_group_relation":{"is_group":"all","is_grouped":"bilge"}}
            {"key":"fire","component_group":{"id":"fire","name":"fire"}}
            {"key":"fire/of","component_group_relation":{"is_group":"all","is_grouped":"fire"}}"#,
        );
        let [ship, groups] = [ship, groups].map(|records| Snapshot::from_records(records).unwrap());
        let mut open =
            |id: &VersionId| Ok((id.to_string() == "a/groups@1").then(|| groups.clone()));

        let package = Package::collect(&ship, View::as_specified(), None, &mut open).unwrap();

        let keys: Vec<_> = package.records.iter().map(RawRecord::key).collect();
        let carried = ["//a/groups@1/all", "//a/groups@1/bilge", "//a/groups@1/bilge/of"];
        assert_eq!(keys, [&carried[..], &["m", "s", "s/group", "s/zone"]].concat());
        assert_eq!(package.records[2].text("is_group"), Some("//a/groups@1/all"));
        assert_eq!(Vec::from_iter(package.withheld), ["//a/secret@1/z"]);
        assert_eq!(package.sources.len(), 1);
    }

    #[test]
    fn one_system_as_designed_has_its_selected_product_and_no_other() {
        let ship = json(
            r#"{"key":"m","product_specification_model":{"id":"m","name":"m"}}
            {"key":"dm","product_design_model":{"id":"d","name":"d"}}
            {"key":"bilge","system_group":{"id":"50","name":"Bilge"}}
            {"key":"s","component_specification":{"is_owned_by":"m","id":"s","name":"s"}}
            {"key":"s/in","component_specification_system_relation":{"is_container":"s","is_contained":"bilge"}}
            {"key":"other","component_specification":{"is_owned_by":"m","id":"o","name":"o"}}
            {"key":"d","component_design":{"is_owned_by":"dm","id":"d","name":"d"}}
            {"key":"s/d","realization":{"realized":"s","realizer":"d","role":3}}
            {"key":"a","product":{"id":"a","name":"a"}}
            {"key":"b","product":{"id":"b","name":"b"}}
            {"key":"d/a","realization":{"realized":"d","realizer":"a","role":3}}
            {"key":"d/b","realization":{"realized":"d","realizer":"b","role":2}}"#,
        );
        let ship = Snapshot::from_records(ship).unwrap();
        let package =
            Package::collect(&ship, View::as_designed(), Some("bilge"), &mut |_| Ok(None)).unwrap();
        let keys: Vec<_> = package.records.iter().map(RawRecord::key).collect();
        assert_eq!(keys, ["a", "bilge", "d", "d/a", "dm", "m", "s", "s/d", "s/in"]);
    }
}
