//! Checking products against specifications: the bid check, and the impact of a new catalog.

mod candidates;
mod categories;
mod compliance;
mod curve;
mod findings;
mod impact;
mod judge;
mod offer;
mod ranking;
mod requirement;
mod sources;
#[cfg(test)]
mod tests;

use std::{io, rc::Rc};

use foldhash::HashSet;
use keelhub_proto::{Kind, v1::Compliance};

pub use self::impact::LatestVersion;
use self::{
    candidates::Candidacy,
    compliance::compliance,
    findings::findings,
    impact::Successors,
    ranking::Ranking,
    sources::{Sources, Specification},
};
use crate::{
    QueryError, Reader, VersionId,
    budget::{Budget, Sink},
    excerpt,
    realization::{self, Selection},
    words::Thesaurus,
};

/// The `description` of a property that only informs. A check never takes it for a requirement.
pub const INFORMATION: &str = "for information";

/// The most results of one ranking.
const MAX_RESULTS: usize = 100_000;
/// The most findings in the results of one ranking.
const MAX_FINDINGS: usize = 20_000_000;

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
        budget: &'a Budget,
        home: &'a VersionId,
        thesaurus: &'a Thesaurus<'a>,
        only: &[String],
    ) -> Result<Self, QueryError> {
        let mut sources = Sources::new(reader, budget, home, thesaurus);
        let mut items = sources.specifications()?;
        let known: HashSet<_> = items.iter().map(|item| &item.id).collect();
        if let Some(id) = only.iter().find(|id| !known.contains(id)) {
            return Err(QueryError::Unknown(format!(
                "{home} has no specification {:?}",
                excerpt(id)
            )));
        }
        let only: HashSet<_> = only.iter().collect();
        items.retain(|item| only.is_empty() || only.contains(&item.id));
        let specifications =
            items.into_iter().map(|item| sources.specification(item)).collect::<Result<_, _>>()?;
        Ok(Self { sources, specifications })
    }

    /// Checks each specification against the products that are selected for it.
    pub fn selected(self, sink: Sink<'_, Compliance>) -> io::Result<()> {
        self.each_selection(sink, compliance::of_selection)
    }

    /// Checks each specification against its selected products as the latest version of their
    /// catalog describes them, and reports the changes.
    pub fn impact(self, latest: LatestVersion<'_>, sink: Sink<'_, Compliance>) -> io::Result<()> {
        let mut successors = Successors::new(latest);
        self.each_selection(sink, |sources, specification, selection| {
            let before = compliance::of_selection(sources, specification, selection)?;
            successors.check(sources, specification, &before)
        })
    }

    /// Checks each specification against the catalogs' products of its class or group, and gives
    /// the best `limit`.
    ///
    /// Only scores are kept while products are ranked. The findings of the best are then made again.
    pub fn against(
        self,
        catalogs: &[VersionId],
        limit: usize,
        sink: Sink<'_, Compliance>,
    ) -> Result<(), QueryError> {
        let Self { mut sources, specifications } = self;
        let mut bids = Bids { catalogs, limit, candidacy: Candidacy::new(&specifications) };
        bids.check_size(&mut sources, &specifications)?;
        let rankings = bids.rank(&mut sources, &specifications)?;
        for (specification, ranking) in specifications.iter().zip(rankings) {
            let best = ranking.finish();
            if best.is_empty() {
                sink(compliance(&mut sources, specification, None)?)?;
            }
            for product in best {
                let product = sources.reader.item(&product)?;
                sink(compliance(&mut sources, specification, Some(product))?)?;
            }
        }
        Ok(())
    }

    fn each_selection(
        mut self,
        sink: Sink<'_, Compliance>,
        mut check: impl FnMut(&mut Sources<'a>, &Specification, Selection) -> io::Result<Compliance>,
    ) -> io::Result<()> {
        let reader = self.sources.reader;
        for specification in &self.specifications {
            let mut has_selection = false;
            realization::selections(reader, &specification.item.reference, &mut |selection| {
                has_selection = true;
                sink(check(&mut self.sources, specification, selection)?)
            })?;
            if !has_selection {
                sink(compliance(&mut self.sources, specification, None)?)?;
            }
        }
        Ok(())
    }
}

impl std::fmt::Debug for Check<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Check")
            .field("specifications", &self.specifications.len())
            .finish_non_exhaustive()
    }
}

/// The products of some catalogs, of which each specification keeps the best `limit`.
struct Bids<'a> {
    catalogs: &'a [VersionId],
    limit: usize,
    candidacy: Candidacy<'a>,
}

impl Bids<'_> {
    /// Refuses a ranking with too many results or findings, before any product is judged.
    fn check_size(
        &mut self,
        sources: &mut Sources<'_>,
        specifications: &[Specification],
    ) -> Result<(), QueryError> {
        let mut products = 0_u64;
        for id in self.catalogs {
            let counts = sources.reader.version(id)?.unwrap_or_default().counts();
            products += counts.get(&Kind::Product).unwrap_or(&0);
        }
        let each = usize::try_from(products).unwrap_or(usize::MAX).min(self.limit);
        let requirements: usize = specifications.iter().map(|it| it.requirements.all.len()).sum();
        if each.saturating_mul(specifications.len()) <= MAX_RESULTS
            && each.saturating_mul(requirements) <= MAX_FINDINGS
        {
            return Ok(());
        }

        let (mut kept, mut results, mut findings) = (vec![0; specifications.len()], 0, 0);
        for product in products_of(sources.reader, self.catalogs)? {
            for position in self.candidacy.of(sources, &product?)?.into_keys() {
                if kept[position] < self.limit {
                    kept[position] += 1;
                    results += 1;
                    findings += specifications[position].requirements.all.len();
                }
            }
            for (count, most, noun) in
                [(results, MAX_RESULTS, "results"), (findings, MAX_FINDINGS, "findings")]
            {
                if count > most {
                    return Err(QueryError::Unanswerable(format!(
                        "the check has over {most} {noun}; limit the products for each specification"
                    )));
                }
            }
        }
        Ok(())
    }

    /// For each specification, the references of its best products.
    fn rank(
        &mut self,
        sources: &mut Sources<'_>,
        specifications: &[Specification],
    ) -> io::Result<Vec<Ranking<Rc<str>>>> {
        let mut rankings = vec![Ranking::new(self.limit); specifications.len()];
        for product in products_of(sources.reader, self.catalogs)? {
            let product = Rc::<str>::from(product?);
            let candidacies = self.candidacy.of(sources, &product)?;
            if candidacies.is_empty() {
                continue;
            }
            let offers = sources.offers(&product)?;
            for (position, shared_categories) in candidacies {
                let findings = findings(&specifications[position].requirements, &offers)?;
                rankings[position].add(product.clone(), &findings, shared_categories);
            }
        }
        Ok(rankings)
    }
}

/// The full reference of each product of the catalogs.
fn products_of<'a>(
    reader: &Reader<'_>,
    catalogs: &'a [VersionId],
) -> io::Result<impl Iterator<Item = io::Result<String>> + use<'a>> {
    let versions = catalogs.iter().map(|id| Ok((id, reader.version(id)?.unwrap_or_default())));
    Ok(versions.collect::<io::Result<Vec<_>>>()?.into_iter().flat_map(|(id, catalog)| {
        catalog.of_kind(Kind::Product).map(move |product| Ok(id.reference(product?.key())))
    }))
}
