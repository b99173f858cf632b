//! The items of one system.

use std::{collections::BTreeSet, io};

use keelhub_proto::Kind;

use crate::{KindSet, QueryError, Reader, excerpt, realization, taxonomy, words::fold};

/// The specifications and designs that are in the system with this id or name or in one beneath it,
/// with those that realize them or that they realize, and their functions. An element of a
/// breakdown serves as a system too, for what realizes it.
pub(super) fn items(reader: &Reader<'_>, system: &str) -> Result<BTreeSet<String>, QueryError> {
    let mut kinds = taxonomy::Taxonomy::memberships();
    kinds.extend([Kind::BreakdownUsage]);
    // Each pair is something, and what lies just beneath it or is in it.
    let mut downward = Vec::new();
    for relation in reader.home().of_kind(kinds) {
        let relation = relation?;
        let ends =
            taxonomy::membership(&relation).or(relation.text("child").zip(relation.text("parent")));
        downward.extend(ends.map(|(lower, upper)| (upper.to_owned(), lower.to_owned())));
    }
    let realized = realization::realized(reader)?;
    downward
        .extend(realized.iter().map(|(realizer, realized)| (realized.clone(), realizer.clone())));
    // A design may be of a specification in another library, which then says what system it is in.
    for (_, specification) in realized.iter().filter(|(_, realized)| realized.starts_with('/')) {
        let relations = reader.about(specification)?;
        let ends = relations.iter().filter_map(taxonomy::membership);
        downward.extend(ends.map(|(lower, upper)| (upper.to_owned(), lower.to_owned())));
    }
    downward.sort_unstable();

    let mut pending = named(reader, system, downward.iter().map(|(upper, _)| upper))?;
    if pending.is_empty() {
        return Err(QueryError::Unknown(format!("there is no system {:?}", excerpt(system))));
    }
    let mut items = BTreeSet::new();
    while let Some(upper) = pending.pop() {
        let first = downward.partition_point(|(other, _)| *other < upper);
        if items.insert(upper.clone()) {
            let beneath = downward[first..].iter().take_while(|(other, _)| *other == upper);
            pending.extend(beneath.map(|(_, lower)| lower.clone()));
        }
    }

    let mut above = Vec::new();
    for (realizer, realized) in realized {
        if items.contains(&realizer)
            && reader.get(&realizer)?.is_some_and(|r| r.kind() != Kind::Product)
        {
            above.push(realized);
        }
    }
    items.extend(above);
    let functions = [
        Kind::FunctionSpecificationComponentSpecificationRelation,
        Kind::FunctionDesignComponentDesignRelation,
    ];
    for relation in reader.home().of_kind(functions) {
        let relation = relation?;
        if relation.text("realizer").is_some_and(|component| items.contains(component)) {
            items.extend(relation.subject().map(str::to_owned));
        }
    }
    Ok(items)
}

/// The systems and elements with this id, or else with this name.
fn named<'a>(
    reader: &Reader<'_>,
    system: &str,
    used: impl Iterator<Item = &'a String>,
) -> io::Result<Vec<String>> {
    let kinds = KindSet::from([Kind::SystemGroup, Kind::BreakdownElement]);
    let mut all = reader.home().of_kind(kinds).collect::<io::Result<Vec<_>>>()?;
    for reference in used.filter(|reference| reference.starts_with('/')).collect::<BTreeSet<_>>() {
        all.extend(reader.get(reference)?.filter(|found| kinds.contains(found.kind())));
    }
    let has_id = all.iter().any(|record| record.text("id") == Some(system));
    all.retain(|record| match (has_id, record.text("name")) {
        (true, _) => record.text("id") == Some(system),
        (false, name) => name.map(fold) == Some(fold(system)),
    });
    Ok(all.iter().map(|record| record.key().to_owned()).collect())
}
