//! The items of one system.

use std::{collections::BTreeSet, io};

use keelhub_proto::Kind;

use crate::{
    KindSet, QueryError, Reader, budget::Budget, excerpt, realization, taxonomy, words::fold,
};

/// The specifications and designs that are in the system with this id or name or in one beneath it,
/// with those that realize them or that they realize, and their functions. An element of a
/// breakdown serves as a system too, for what realizes it.
pub(super) fn items(
    reader: &Reader<'_>,
    budget: &Budget,
    system: &str,
) -> Result<BTreeSet<String>, QueryError> {
    let mut kinds = taxonomy::Taxonomy::memberships();
    kinds.extend([Kind::BreakdownUsage]);
    // Each pair is something, and what lies just beneath it or is in it.
    let mut downward = Vec::new();
    for relation in reader.home().of_kind(kinds) {
        let relation = relation?;
        let ends =
            taxonomy::membership(&relation).or(relation.text("child").zip(relation.text("parent")));
        downward.extend(ends.map(|ends| downward_pair(ends, budget)).transpose()?);
    }
    let realized = realization::realized(reader, budget)?;
    downward
        .extend(realized.iter().map(|(realizer, realized)| (realized.clone(), realizer.clone())));
    // A design may be of a specification in another library, which then says what system it is in.
    let foreign = realized.iter().map(|(_, realized)| realized).filter(|it| it.starts_with('/'));
    for specification in foreign.collect::<BTreeSet<_>>() {
        for ends in reader.about(specification)?.iter().filter_map(taxonomy::membership) {
            downward.push(downward_pair(ends, budget)?);
        }
    }
    downward.sort_unstable();

    let mut pending = named(reader, budget, system, downward.iter().map(|(upper, _)| upper))?;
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

fn downward_pair((lower, upper): (&str, &str), budget: &Budget) -> io::Result<(String, String)> {
    Ok((budget.copy(upper)?, budget.copy(lower)?))
}

/// The systems and elements with this id, or else with this name.
fn named<'a>(
    reader: &Reader<'_>,
    budget: &Budget,
    system: &str,
    used: impl Iterator<Item = &'a String>,
) -> io::Result<Vec<String>> {
    let kinds = KindSet::from([Kind::SystemGroup, Kind::BreakdownElement]);
    let foreign: BTreeSet<_> = used.filter(|reference| reference.starts_with('/')).collect();
    let foreign = foreign.into_iter().filter_map(|reference| reader.get(reference).transpose());
    let (name, mut with_id, mut with_name) = (fold(system), Vec::new(), Vec::new());
    for record in reader.home().of_kind(kinds).chain(foreign) {
        let record = record?;
        if !kinds.contains(record.kind()) {
            continue;
        }
        if record.text("id") == Some(system) {
            with_id.push(budget.copy(record.key())?);
        } else if record.text("name").is_some_and(|own| fold(own) == name) {
            with_name.push(budget.copy(record.key())?);
        }
    }
    Ok(if with_id.is_empty() { with_name } else { with_id })
}
