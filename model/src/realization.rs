//! Following realizations: from a specification to its designs, and on to their products.

use std::io;

use keelhub_proto::{
    Kind,
    extension::RealizationRole,
    v1::{Item, record::Entity},
};

use crate::{
    RawRecord, Reader,
    budget::{Budget, Sink},
};

/// The role of a realization, or `None` for any other record.
pub fn role(record: &RawRecord) -> Option<RealizationRole> {
    match (record.kind() == Kind::Realization).then(|| record.decode().entity)? {
        Some(Entity::Realization(realization)) => Some(realization.role()),
        _ => None,
    }
}

/// A product that was chosen for an item.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    pub design: Option<Item>,
    /// If this is withheld, its entity is unknown, so it may in fact be a design.
    pub product: Item,
}

/// Gives the products that are selected for an item, either directly or by one of its designs that
/// is not merely a candidate.
pub(crate) fn selections(
    reader: &Reader<'_>,
    item: &str,
    sink: Sink<'_, Selection>,
) -> io::Result<()> {
    for (role, reference) in reader.about(item)?.iter().filter_map(realizer) {
        let found = reader.item(reference)?;
        if found.entity != Kind::ComponentDesign.name() {
            chosen(None, role, found).map_or(Ok(()), &mut *sink)?;
        } else if role != RealizationRole::Candidate {
            for (role, product) in reader.about(reference)?.iter().filter_map(realizer) {
                chosen(Some(&found), role, reader.item(product)?).map_or(Ok(()), &mut *sink)?;
            }
        }
    }
    Ok(())
}

fn chosen(design: Option<&Item>, role: RealizationRole, product: Item) -> Option<Selection> {
    let is_product = product.withheld || product.entity == Kind::Product.name();
    (is_product && role == RealizationRole::Selected)
        .then(|| Selection { design: design.cloned(), product })
}

/// The role of a realization and the reference of its realizer, or `None` for any other record.
pub(crate) fn realizer(relation: &RawRecord) -> Option<(RealizationRole, &str)> {
    role(relation).zip(relation.text("realizer"))
}

/// The sorted pairs of realizer and realized item, for every realization in the home version.
pub(crate) fn realized(reader: &Reader<'_>, budget: &Budget) -> io::Result<Vec<(String, String)>> {
    let mut pairs = Vec::new();
    for relation in reader.home().of_kind(Kind::Realization) {
        let relation = relation?;
        if let Some((realizer, realized)) = relation.text("realizer").zip(relation.text("realized"))
        {
            pairs.push((budget.copy(realizer)?, budget.copy(realized)?));
        }
    }
    pairs.sort_unstable();
    Ok(pairs)
}
