//! Following realizations: from a specification to its designs, and on to their products.

use std::io;

use keelhub_proto::{
    Kind,
    extension::RealizationRole,
    v1::{Item, record::Entity},
};

use crate::{RawRecord, Reader};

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

/// The products that are selected for an item, either directly or by one of its designs that is not
/// merely a candidate.
pub(crate) fn selections(reader: &Reader<'_>, item: &str) -> io::Result<Vec<Selection>> {
    let mut selections = Vec::new();
    for (role, realizer) in realizers(reader, item)? {
        if realizer.entity != Kind::ComponentDesign.name() {
            selections.extend(chosen(None, role, realizer));
        } else if role != RealizationRole::Candidate {
            for (role, product) in realizers(reader, &realizer.reference)? {
                selections.extend(chosen(Some(&realizer), role, product));
            }
        }
    }
    Ok(selections)
}

fn chosen(design: Option<&Item>, role: RealizationRole, product: Item) -> Option<Selection> {
    let is_product = product.withheld || product.entity == Kind::Product.name();
    (is_product && role == RealizationRole::Selected)
        .then(|| Selection { design: design.cloned(), product })
}

pub(crate) fn realizers(
    reader: &Reader<'_>,
    item: &str,
) -> io::Result<Vec<(RealizationRole, Item)>> {
    let mut realizers = Vec::new();
    for relation in reader.about(item)? {
        if let (Some(role), Some(realizer)) = (role(&relation), relation.text("realizer")) {
            realizers.push((role, reader.item(realizer)?));
        }
    }
    Ok(realizers)
}

/// The sorted pairs of realizer and realized item, for every realization in the home version.
pub(crate) fn realized(reader: &Reader<'_>) -> io::Result<Vec<(String, String)>> {
    let mut pairs = Vec::new();
    for relation in reader.home().of_kind(Kind::Realization) {
        let relation = relation?;
        let ends = relation.text("realizer").zip(relation.text("realized"));
        pairs.extend(ends.map(|(realizer, realized)| (realizer.to_owned(), realized.to_owned())));
    }
    pairs.sort_unstable();
    Ok(pairs)
}
