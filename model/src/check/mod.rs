//! Checking products against specifications: the bid check, and the impact of a new catalog.

mod curve;
mod findings;
mod judge;
mod ranking;
mod sources;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use keelhub_proto::{
    Kind,
    v1::{
        Compliance, Finding, FindingResult, Impact, Item, ProductChange, PropertyChange, Verdict,
    },
};

use self::{
    findings::{Offer, findings, verdict},
    ranking::Ranking,
    sources::{Sources, Specification},
};
use crate::{
    LibraryName, QueryError, Reader, Reference, VersionId, excerpt,
    reader::{item, qualified},
    realization::{self, Selection},
    words::Thesaurus,
};

/// The `description` of a property that only informs. A check never takes it for a requirement.
pub const INFORMATION: &str = "for information";

/// The most results of one check.
const MAX_RESULTS: usize = 100_000;

/// Gives the latest version of a library that a reader may read.
pub type LatestVersion<'a> = &'a mut dyn FnMut(&LibraryName) -> io::Result<Option<VersionId>>;

/// The specifications of a version, loaded so that products can be checked against them.
pub struct Check<'a> {
    sources: Sources<'a>,
    specifications: Vec<Specification>,
}

impl<'a> Check<'a> {
    /// Loads the specifications whose ids are in `only`, or all if it is empty. `home` names the
    /// reader's home version.
    pub fn new(
        reader: &'a Reader<'a>,
        home: &'a VersionId,
        thesaurus: &'a Thesaurus<'a>,
        only: &[String],
    ) -> Result<Self, QueryError> {
        let mut sources = Sources::new(reader, home, thesaurus);
        let mut items = sources.specifications()?;
        if let Some(id) = only.iter().find(|id| !items.iter().any(|item| item.id == **id)) {
            return Err(QueryError::Unknown(format!(
                "{home} has no specification {:?}",
                excerpt(id)
            )));
        }
        items.retain(|item| only.is_empty() || only.contains(&item.id));
        let specifications =
            items.into_iter().map(|item| sources.specification(item)).collect::<Result<_, _>>()?;
        Ok(Self { sources, specifications })
    }

    /// Checks each specification against the products that are selected for it.
    pub fn selected(self) -> io::Result<Vec<Compliance>> {
        self.each_selection(|sources, specification, selection| {
            check_selection(sources, specification, selection)
        })
    }

    /// Checks each specification against its selected products as the latest version of their
    /// catalog describes them, and reports the changes.
    pub fn impact(self, latest: LatestVersion<'_>) -> io::Result<Vec<Compliance>> {
        self.each_selection(|sources, specification, selection| {
            let before = check_selection(sources, specification, selection.clone())?;
            let Ok(Reference::Foreign { version, key }) =
                Reference::parse(&selection.product.reference)
            else {
                return Ok(with_impact(
                    before.clone(),
                    &before,
                    ProductChange::Unchanged,
                    Vec::new(),
                ));
            };
            let Some(latest) = latest(&version.library)?.filter(|_| !selection.product.withheld)
            else {
                return Ok(with_impact(
                    before.clone(),
                    &before,
                    ProductChange::Unspecified,
                    Vec::new(),
                ));
            };
            let mut result = check_successor(sources, specification, &before, &latest, key)?;
            result.impact.get_or_insert_default().latest_label = latest.label.to_string();
            Ok(result)
        })
    }

    /// Checks each specification against the catalogs' products of its class or group, and keeps
    /// the best `limit`.
    pub fn against(
        mut self,
        catalogs: &[VersionId],
        limit: usize,
    ) -> Result<Vec<Compliance>, QueryError> {
        let mut ranked = vec![Ranking::new(limit); self.specifications.len()];
        let mut count = 0;
        for id in catalogs {
            for product in
                self.sources.reader.version(id)?.unwrap_or_default().of_kind(Kind::Product)
            {
                let product = item(&qualified(&product?, id));
                let tags = self.sources.tags(&product.reference)?;
                let mut offers = None;
                for (specification, ranking) in self.specifications.iter().zip(&mut ranked) {
                    let shared_categories = specification.categories.intersection(&tags).count();
                    if shared_categories == 0 && !specification.categories.is_empty() {
                        continue;
                    }
                    let offers = match &mut offers {
                        Some(offers) => offers,
                        none => none.insert(self.sources.offers(&product.reference)?),
                    };
                    let result =
                        compliance(&self.sources, specification, Some(product.clone()), offers);
                    count += usize::from(!ranking.is_full());
                    ranking.add(result, shared_categories);
                }
                if count > MAX_RESULTS {
                    return Err(QueryError::Unanswerable(format!(
                        "the check has over {MAX_RESULTS} results; limit the products for each specification"
                    )));
                }
            }
        }
        let results =
            self.specifications.iter().zip(ranked).flat_map(|(specification, ranking)| {
                let mut best = ranking.finish();
                if best.is_empty() {
                    best.push(compliance(&self.sources, specification, None, &[]));
                }
                best
            });
        Ok(results.collect())
    }

    fn each_selection(
        mut self,
        mut check: impl FnMut(&mut Sources<'a>, &Specification, Selection) -> io::Result<Compliance>,
    ) -> io::Result<Vec<Compliance>> {
        let mut results = Vec::new();
        for specification in &self.specifications {
            let selections =
                realization::selections(self.sources.reader, &specification.item.reference)?;
            if selections.is_empty() {
                results.push(compliance(&self.sources, specification, None, &[]));
            }
            for selection in selections {
                results.push(check(&mut self.sources, specification, selection)?);
            }
        }
        Ok(results)
    }
}

impl std::fmt::Debug for Check<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Check")
            .field("specifications", &self.specifications.len())
            .finish_non_exhaustive()
    }
}

fn check_selection(
    sources: &mut Sources<'_>,
    specification: &Specification,
    selection: Selection,
) -> io::Result<Compliance> {
    let offers = sources.offers(&selection.product.reference)?;
    let result = compliance(sources, specification, Some(selection.product), &offers);
    Ok(Compliance { design: selection.design, ..result })
}

fn compliance(
    sources: &Sources<'_>,
    specification: &Specification,
    product: Option<Item>,
    offers: &[Offer],
) -> Compliance {
    let findings = findings(&specification.requirements, offers, sources.thesaurus);
    let is_known = product.as_ref().is_some_and(|product| !product.withheld);
    Compliance {
        specification: Some(specification.item.clone()),
        product,
        verdict: if is_known { verdict(&findings) } else { Verdict::Incomplete }.into(),
        findings,
        ..Compliance::default()
    }
}

/// Checks the selected product's successor in the version `latest`: the product with the same key,
/// or else the most similar one with the same id.
fn check_successor(
    sources: &mut Sources<'_>,
    specification: &Specification,
    before: &Compliance,
    latest: &VersionId,
    key: &str,
) -> io::Result<Compliance> {
    let selected = before.product.clone().unwrap_or_default();
    let catalog = sources.reader.version(latest)?.unwrap_or_default();
    let mut successors =
        Vec::from_iter(catalog.get(key)?.filter(|found| found.kind() == Kind::Product));
    if successors.is_empty() {
        for product in catalog.of_kind(Kind::Product) {
            successors
                .extend(Some(product?).filter(|product| product.text("id") == Some(&selected.id)));
        }
    }
    let old = values_by_name(&selected, &sources.offers(&selected.reference)?);
    let mut results = Vec::new();
    for product in successors.iter().map(|product| item(&qualified(product, latest))) {
        let offers = sources.offers(&product.reference)?;
        let changes = differences(&old, &values_by_name(&product, &offers));
        results.push((changes, compliance(sources, specification, Some(product), &offers)));
    }
    // Of several variants, the one that differs least is taken for the one that was selected.
    Ok(match results.into_iter().min_by_key(|(changes, _)| changes.len()) {
        None => with_impact(
            compliance(sources, specification, None, &[]),
            before,
            ProductChange::Removed,
            vec![],
        ),
        Some((changes, after)) if changes.is_empty() => {
            with_impact(after, before, ProductChange::Unchanged, changes)
        }
        Some((changes, after)) => with_impact(after, before, ProductChange::Changed, changes),
    })
}

fn values_by_name(product: &Item, offers: &[Offer]) -> BTreeMap<String, Vec<String>> {
    let mut values = BTreeMap::from([("name".to_owned(), vec![product.name.clone()])]);
    for Offer { property, .. } in offers {
        values.entry(property.name.clone()).or_default().push(property.to_string());
    }
    values
}

fn differences(
    before: &BTreeMap<String, Vec<String>>,
    after: &BTreeMap<String, Vec<String>>,
) -> Vec<PropertyChange> {
    let shown =
        |values: Option<&Vec<String>>| values.map(|values| values.join("; ")).unwrap_or_default();
    (before.keys().chain(after.keys()).collect::<BTreeSet<_>>().into_iter())
        .map(|name| PropertyChange {
            property: name.clone(),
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
