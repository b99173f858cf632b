//! What the latest version of a catalog makes of a selected product.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use keelhub_proto::{
    Kind,
    v1::{Compliance, Finding, FindingResult, Impact, Item, ProductChange, PropertyChange},
};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    compliance::compliance,
    offer::Offers,
    sources::{Sources, Specification},
};
use crate::{
    LibraryName, Location, Reference, Snapshot, VersionId,
    budget::Budget,
    reader::{item, qualified},
};

/// Gives the latest version of a library that a reader may read.
pub type LatestVersion<'a> = &'a mut dyn FnMut(&LibraryName) -> io::Result<Option<VersionId>>;

/// The latest versions of the catalogs that products were selected from, each looked up once.
pub(super) struct Successors<'a> {
    latest: LatestVersion<'a>,
    catalogs: BTreeMap<LibraryName, Option<Catalog>>,
}

struct Catalog {
    id: VersionId,
    snapshot: Snapshot,
    /// The hash of each product's id, sorted. It is made when a selected key is first found missing.
    by_id: Option<Vec<(u64, Location)>>,
}

impl<'a> Successors<'a> {
    pub(super) fn new(latest: LatestVersion<'a>) -> Self {
        Self { latest, catalogs: BTreeMap::new() }
    }

    /// Checks the successor of the product of `before`, and reports the changes.
    pub(super) fn check(
        &mut self,
        sources: &mut Sources<'_>,
        specification: &Specification,
        before: &Compliance,
    ) -> io::Result<Compliance> {
        let selected = before.product.clone().unwrap_or_default();
        let same = |change| Ok(with_impact(before.clone(), before, change, Vec::new()));
        let Ok(Reference::Foreign { version, key }) = Reference::parse(&selected.reference) else {
            return same(ProductChange::Unchanged);
        };
        let catalog = self.catalog(sources, &version.library)?;
        let Some(catalog) = catalog.filter(|_| !selected.withheld) else {
            return same(ProductChange::Unspecified);
        };
        let (product, change, properties) = match catalog.successor(sources, &selected, key)? {
            None => (None, ProductChange::Removed, Vec::new()),
            Some((product, none)) if none.is_empty() => {
                (Some(product), ProductChange::Unchanged, none)
            }
            Some((product, changes)) => (Some(product), ProductChange::Changed, changes),
        };
        let after = compliance(sources, specification, product)?;
        let mut result = with_impact(after, before, change, properties);
        result.impact.get_or_insert_default().latest_label = catalog.id.label.to_string();
        Ok(result)
    }

    fn catalog(
        &mut self,
        sources: &Sources<'_>,
        library: &LibraryName,
    ) -> io::Result<Option<&mut Catalog>> {
        if !self.catalogs.contains_key(library) {
            let mut catalog = None;
            if let Some(id) = (self.latest)(library)? {
                let snapshot = sources.reader.version(&id)?.unwrap_or_default();
                catalog = Some(Catalog { id, snapshot, by_id: None });
            }
            self.catalogs.insert(library.clone(), catalog);
        }
        Ok(self.catalogs.get_mut(library).and_then(Option::as_mut))
    }
}

impl Catalog {
    /// The product with the selected product's key, or else the most similar one with its id, and
    /// the differences between the two.
    fn successor(
        &mut self,
        sources: &mut Sources<'_>,
        selected: &Item,
        key: &str,
    ) -> io::Result<Option<(Item, Vec<PropertyChange>)>> {
        let same_key = self.snapshot.get(key)?.filter(|found| found.kind() == Kind::Product);
        let namesakes = if same_key.is_some() {
            Vec::new()
        } else {
            self.locate(&selected.id, sources.budget)?
        };
        let same_id = namesakes.into_iter().map(|location| self.snapshot.at(location)).filter(
            |found| !matches!(found, Ok(product) if product.text("id") != Some(&selected.id)),
        );
        let old = sources.offers(&selected.reference)?;
        let old = values_by_name(selected, &old);
        // Of several variants, the one that differs least is taken for the one that was selected.
        let mut nearest: Option<(Item, Vec<PropertyChange>)> = None;
        for product in same_key.into_iter().map(Ok).chain(same_id) {
            let product = item(&qualified(&product?, &self.id));
            let offers = sources.offers(&product.reference)?;
            let changes = differences(&old, &values_by_name(&product, &offers));
            if nearest.as_ref().is_none_or(|(_, least)| changes.len() < least.len()) {
                nearest = Some((product, changes));
            }
        }
        Ok(nearest)
    }

    /// Where the products are that may have this id.
    fn locate(&mut self, id: &str, budget: &Budget) -> io::Result<Vec<Location>> {
        let hash_of = |id: &str| xxh3_64(id.as_bytes());
        if self.by_id.is_none() {
            let mut index = Vec::new();
            for entry in self.snapshot.located(Kind::Product.into()) {
                let (location, product) = entry?;
                budget.charge(size_of::<(u64, Location)>())?;
                index.extend(product.text("id").map(|id| (hash_of(id), location)));
            }
            index.sort_unstable();
            self.by_id = Some(index);
        }
        let (index, hash) = (self.by_id.as_deref().unwrap_or_default(), hash_of(id));
        let from = index.iter().skip(index.partition_point(|(other, _)| *other < hash));
        Ok(from.take_while(|(other, _)| *other == hash).map(|(_, location)| *location).collect())
    }
}

type ValuesByName<'a> = BTreeMap<&'a str, Vec<&'a str>>;

fn values_by_name<'a>(product: &'a Item, offers: &'a Offers) -> ValuesByName<'a> {
    let mut values = BTreeMap::from([("name", vec![product.name.as_str()])]);
    for offer in &offers.all {
        values.entry(&offer.name).or_default().push(&offer.shown);
    }
    values
}

fn differences(before: &ValuesByName<'_>, after: &ValuesByName<'_>) -> Vec<PropertyChange> {
    let shown =
        |values: Option<&Vec<&str>>| values.map(|values| values.join("; ")).unwrap_or_default();
    (before.keys().chain(after.keys()).collect::<BTreeSet<_>>().into_iter())
        .map(|&name| PropertyChange {
            property: name.to_owned(),
            before: shown(before.get(name)),
            after: shown(after.get(name)),
        })
        .filter(|change| change.before != change.after)
        .collect()
}

fn with_impact(
    after: Compliance,
    before: &Compliance,
    change: ProductChange,
    properties: Vec<PropertyChange>,
) -> Compliance {
    let is_met = |finding: &Finding| finding.result() == FindingResult::Met;
    let newly_failing = (before.findings.iter().zip(&after.findings))
        .filter(|(before, after)| is_met(before) && !is_met(after))
        .map(|(before, _)| before.property.clone())
        .collect();
    let impact = Impact {
        change: change.into(),
        selected: before.product.clone(),
        verdict_before: before.verdict,
        properties,
        newly_failing,
        latest_label: String::new(),
    };
    Compliance { design: before.design.clone(), impact: Some(impact), ..after }
}
