//! Packages: self-contained views of a version.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use foldhash::HashSet;
use keelhub_proto::Kind;

use crate::{KindSet, RawRecord, Reference, Snapshot, VersionId, schema};

/// What a package is of.
#[derive(Clone, Copy, Debug)]
pub struct View {
    /// Every record of these kinds is where a walk starts.
    roots: KindSet,
    /// No record of another kind is taken, nor one that needs such a record.
    kinds: KindSet,
}

impl View {
    /// The specifications, with all that says what they mean, and no design, product or cost.
    pub fn as_specified() -> Self {
        const LEFT_OUT: [&str; 4] =
            ["activity", "costing_and_procurement", "engineering", "product"];
        let roots = [
            Kind::ProductSpecificationModel,
            Kind::FunctionSpecification,
            Kind::ComponentSpecification,
        ];
        let kinds = (schema::entities().iter())
            .filter(|entity| !LEFT_OUT.contains(&entity.module.as_str()))
            .map(|entity| entity.kind)
            .filter(|kind| *kind != Kind::Realization);
        Self { roots: roots.into(), kinds: kinds.collect() }
    }
}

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

/// Opens another version if the reader may read it.
pub type Open<'a> = &'a mut dyn FnMut(&VersionId) -> io::Result<Option<Snapshot>>;

impl Package {
    /// Walks from the view's roots along references, taking each record's own relations too, but
    /// not all that points at it. Commercial records are never taken.
    pub fn collect(version: &Snapshot, view: View, open: Open<'_>) -> io::Result<Self> {
        let mut walk = Walk::new(version.technical(), view, open);
        for root in walk.home.of_kind(view.roots) {
            walk.visit(root?)?;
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
        let mut walk = Walk::new(Snapshot::default(), view, open);
        if let Some(product) =
            walk.get(reference)?.filter(|found| view.roots.contains(found.kind()))
        {
            walk.visit(product)?;
        }
        Ok(walk.finish())
    }
}

struct Walk<'a> {
    view: View,
    home: Snapshot,
    open: Open<'a>,
    others: BTreeMap<VersionId, Option<Snapshot>>,
    taken: HashSet<String>,
    package: Package,
}

impl<'a> Walk<'a> {
    fn new(home: Snapshot, view: View, open: Open<'a>) -> Self {
        let (others, taken, package) = Default::default();
        Self { view, home, open, others, taken, package }
    }

    fn visit(&mut self, root: RawRecord) -> io::Result<()> {
        let mut pending = vec![root];
        while let Some(record) = pending.pop() {
            for taken in self.take(record)? {
                pending.extend(self.about(taken.key())?);
                self.package.records.push(taken);
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Package {
        self.package.records.sort_unstable_by(|a, b| a.key_bytes().cmp(b.key_bytes()));
        self.package
    }

    /// The record and all that it needs, less what is already taken, or nothing if any of that is
    /// outside the view.
    fn take(&mut self, record: RawRecord) -> io::Result<Vec<RawRecord>> {
        if self.taken.contains(record.key()) {
            return Ok(Vec::new());
        }
        let mut seen = HashSet::from_iter([record.key().to_owned()]);
        let (mut pending, mut needed, mut withheld) = (vec![record], Vec::new(), Vec::new());
        while let Some(record) = pending.pop() {
            if !self.view.kinds.contains(record.kind()) {
                return Ok(Vec::new());
            }
            for (attribute, reference) in record.references() {
                if self.taken.contains(reference) || !seen.insert(reference.to_owned()) {
                    continue;
                }
                match self.get(reference)? {
                    Some(target) => pending.push(target),
                    None if attribute.targets().is_some_and(|t| t.intersects(&self.view.kinds)) => {
                        withheld.push(reference.to_owned());
                    }
                    None => return Ok(Vec::new()),
                }
            }
            needed.push(record.detached());
        }
        for record in &needed {
            self.taken.insert(record.key().to_owned());
            if let Ok(Reference::Foreign { version, .. }) = Reference::parse(record.key()) {
                self.package.sources.insert(version);
            }
        }
        self.package.withheld.extend(withheld);
        Ok(needed)
    }

    fn get(&mut self, reference: &str) -> io::Result<Option<RawRecord>> {
        let Ok(Reference::Foreign { version, key }) = Reference::parse(reference) else {
            return self.home.get(reference);
        };
        let Some(snapshot) = self.other(&version)? else { return Ok(None) };
        Ok(snapshot.get(key)?.map(|record| carried(&record, &version)))
    }

    /// What belongs to a record, in the package's own version and in the record's.
    fn about(&mut self, reference: &str) -> io::Result<Vec<RawRecord>> {
        let mut records = self.home.about(reference)?;
        if let Ok(Reference::Foreign { version, key }) = Reference::parse(reference)
            && let Some(snapshot) = self.other(&version)?
        {
            records.extend(snapshot.about(key)?.iter().map(|record| carried(record, &version)));
        }
        Ok(records)
    }

    fn other(&mut self, version: &VersionId) -> io::Result<Option<Snapshot>> {
        if !self.others.contains_key(version) {
            let snapshot = (self.open)(version)?.map(|snapshot| snapshot.technical());
            self.others.insert(version.clone(), snapshot);
        }
        Ok(self.others.get(version).cloned().flatten())
    }
}

/// A record of `version` as another library would name it and all that it refers to.
pub fn carried(record: &RawRecord, version: &VersionId) -> RawRecord {
    record.renamed(&version.reference(record.key()), |reference| version.qualify(reference))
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

        let package = Package::collect(&ship, View::as_specified(), &mut open).unwrap();

        let keys: Vec<_> = package.records.iter().map(RawRecord::key).collect();
        let carried = ["//a/groups@1/all", "//a/groups@1/bilge", "//a/groups@1/bilge/of"];
        assert_eq!(keys, [&carried[..], &["m", "s", "s/group", "s/zone"]].concat());
        assert_eq!(package.records[2].text("is_group"), Some("//a/groups@1/all"));
        assert_eq!(Vec::from_iter(package.withheld), ["//a/secret@1/z"]);
        assert_eq!(package.sources.len(), 1);
    }
}
