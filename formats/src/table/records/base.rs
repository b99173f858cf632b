//! The records that tables may refer to in the version that they are merged into.

use std::{collections::HashMap, io};

use keelhub_model::{RawRecord, Snapshot};
use keelhub_proto::Kind;

use super::{
    directory::{Directory, Entry},
    shared::SharedRecords,
    tree::{self, PRODUCT_GROUPS},
};

/// The entities that a cell creates just by naming them, besides the nodes of hierarchies.
/// Relations are not among them: a merge deletes those of a replaced item unless they are emitted
/// again.
const IMPLIED: [Kind; 12] = [
    Kind::Breakdown,
    Kind::Location,
    Kind::Project,
    Kind::ProductSpecificationModel,
    Kind::ProductDesignModel,
    Kind::ProductCostModel,
    Kind::FunctionSpecification,
    Kind::FunctionDesign,
    Kind::ActivityType,
    Kind::ProductClass,
    Kind::Term,
    Kind::LocalizedUnit,
];

/// Lets cells name the version's classes, groups and project, and keeps a record that a cell only
/// implies from replacing the version's full one. The rows must be in the directory first.
pub(crate) fn enter(
    base: &Snapshot,
    directory: &mut Directory,
    shared: &mut SharedRecords,
) -> io::Result<()> {
    let mut parents = group_parents(base)?;
    for kind in IMPLIED.into_iter().chain(tree::ALL.iter().map(|tree| tree.kind)) {
        for record in base.of_kind(kind) {
            let record = record?;
            // A commercial unit is emitted again, since a technical cell may have come to use it.
            if kind != Kind::LocalizedUnit || !record.is_marked() {
                shared.reserve(&record);
            }
            if matches!(kind, Kind::ProductClass | Kind::ProductGroup | Kind::Project) {
                let parents = parents.remove(record.key()).unwrap_or_default();
                directory.add_unless_listed(kind, Entry { parents, ..entry(&record) });
            }
        }
    }
    for element in base.of_kind(Kind::BreakdownElement) {
        directory.add_unless_listed(Kind::BreakdownElement, entry(&element?));
    }
    Ok(())
}

pub(crate) fn entry(record: &RawRecord) -> Entry {
    let name = record.text("name").unwrap_or_default();
    Entry::new(record.key().to_owned(), record.text("id").unwrap_or(name), name)
}

/// By a group's key, the ids of the groups above it.
fn group_parents(base: &Snapshot) -> io::Result<HashMap<String, Vec<String>>> {
    let mut parents = HashMap::<_, Vec<_>>::new();
    for edge in base.of_kind(PRODUCT_GROUPS.up.relation) {
        let edge = edge?;
        if let Some((lower, upper)) = edge.text("is_grouped").zip(edge.text("is_group"))
            && let Some(upper) = base.get(upper)?
        {
            parents.entry(lower.to_owned()).or_default().push(entry(&upper).id);
        }
    }
    Ok(parents)
}
