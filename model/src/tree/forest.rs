//! The hierarchies of a version, by name.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use foldhash::HashMap;
use keelhub_proto::{Kind, extension::BreakdownKind, v1::record::Entity};

use crate::{QueryError, RawRecord, Reader, budget::Budget, excerpt, record::wire::Wire, schema};

/// How many breakdowns an error names.
const SHOWN_IDS: usize = 20;

/// The model's own hierarchies: their names, and the relations that make them.
const BUILT_IN: [(&str, &[Kind]); 10] = [
    ("systems", &[Kind::SystemCompositionRelation]),
    ("zones", &[Kind::ZoneGroupRelation]),
    ("compartments", &[Kind::CompartmentCompositionRelation]),
    (
        "groups",
        &[
            Kind::ProductGroupRelation,
            Kind::ComponentGroupRelation,
            Kind::FunctionGroupRelation,
            Kind::PropertyGroupRelation,
            Kind::ModelGroupRelation,
        ],
    ),
    ("classes", &[Kind::ProductClassSpecializationRelation]),
    ("products", &[Kind::ProductCompositionRelation]),
    ("activities", &[Kind::ActivityDecompositionRelation]),
    ("costs", &[Kind::CostNodeCompositionRelation]),
    ("specifications", &[Kind::ComponentSpecificationCompositionRelation]),
    ("designs", &[Kind::ComponentDesignCompositionRelation]),
];

/// One hierarchy. Its members are named by their references.
#[derive(Default)]
pub(super) struct Forest {
    pub name: String,
    pub members: BTreeSet<String>,
    /// Under each parent its children, each with the key of the relation that puts it there.
    pub children: BTreeMap<String, Vec<(String, String)>>,
}

impl Forest {
    /// Adds a member, or the two ends of a relation of the hierarchy.
    fn add(&mut self, record: &RawRecord, is_relation: bool, budget: &Budget) -> io::Result<()> {
        if !is_relation {
            self.members.insert(budget.copy(record.key())?);
        } else if let Some(ends) = record.entity_type().hierarchy {
            let [parent, child] =
                <[usize; 2]>::from(ends).map(|end| record.field(end).map_or("", Wire::text));
            self.members.extend([budget.copy(parent)?, child.to_owned()]);
            let link = (budget.copy(child)?, budget.copy(record.key())?);
            self.children.entry(parent.to_owned()).or_default().push(link);
        }
        Ok(())
    }

    /// The members that no relation puts under another.
    pub(super) fn roots(&self) -> Vec<&str> {
        let located: BTreeSet<_> =
            self.children.values().flatten().map(|(child, _)| child).collect();
        self.members.iter().filter(|member| !located.contains(member)).map(String::as_str).collect()
    }
}

/// The hierarchies that `of` names, as [`Scope::of`](super::Scope::of) describes.
pub(super) fn select(
    reader: &Reader<'_>,
    budget: &Budget,
    of: &str,
) -> Result<Vec<Forest>, QueryError> {
    let wanted = BreakdownKind::from_str_name(&format!("BREAKDOWN_KIND_{}", of.to_uppercase()));
    let (mut chosen, mut others) = (Vec::new(), Vec::new());
    for record in reader.home().of_kind(Kind::Breakdown) {
        let record = record?;
        let Some(Entity::Breakdown(breakdown)) = record.decode().entity else { continue };
        if of.is_empty() || breakdown.id == of || Some(breakdown.kind()) == wanted {
            chosen.push((budget.copy(record.key())?, budget.copy(&breakdown.id)?));
        } else if others.len() < SHOWN_IDS {
            others.push(excerpt(&breakdown.id));
        }
    }
    if !chosen.is_empty() {
        return Ok(breakdowns(reader, budget, chosen)?);
    }

    let is_named = |name: &str| {
        let of = of.to_lowercase();
        let plurals = [format!("{of}s"), format!("{of}es"), of.replace('y', "ies")];
        of == name || plurals.iter().any(|plural| plural == name)
    };
    let mut forests = Vec::new();
    for (name, relations) in BUILT_IN.iter().filter(|(name, _)| of.is_empty() || is_named(name)) {
        forests.push(built_in(reader, budget, name, relations)?);
    }
    if of.is_empty() {
        forests.retain(|forest| !forest.children.is_empty());
    } else if forests.is_empty() && wanted.is_none() {
        let ids = others.iter().map(String::as_str);
        let names: Vec<_> = ids.chain(BUILT_IN.map(|(name, _)| name)).collect();
        return Err(QueryError::Unknown(format!(
            "there is no tree of {:?}; name a kind of breakdown, or one of {}",
            excerpt(of),
            names.join(", ")
        )));
    }
    Ok(forests)
}

/// The breakdowns with these keys and ids, from one pass over the version.
fn breakdowns(
    reader: &Reader<'_>,
    budget: &Budget,
    chosen: Vec<(String, String)>,
) -> io::Result<Vec<Forest>> {
    let (mut forests, mut positions) = (Vec::new(), HashMap::default());
    for (key, name) in chosen {
        positions.insert(key, forests.len());
        forests.push(Forest { name, ..Forest::default() });
    }
    for record in reader.home().of_kind([Kind::BreakdownElement, Kind::BreakdownUsage]) {
        let record = record?;
        if let Some(&position) = record.text("breakdown").and_then(|key| positions.get(key)) {
            forests[position].add(&record, record.kind() == Kind::BreakdownUsage, budget)?;
        }
    }
    Ok(forests)
}

fn built_in(
    reader: &Reader<'_>,
    budget: &Budget,
    name: &str,
    relations: &[Kind],
) -> io::Result<Forest> {
    let mut forest = Forest { name: name.to_owned(), ..Forest::default() };
    let members = relations.iter().flat_map(|kind| {
        let entity = schema::entity(*kind);
        entity
            .hierarchy
            .and_then(|(parent, _)| entity.attributes[parent].targets().copied())
            .unwrap_or_default()
            .iter()
    });
    for record in
        reader.home().of_kind(members.chain(relations.iter().copied()).collect::<crate::KindSet>())
    {
        let record = record?;
        forest.add(&record, relations.contains(&record.kind()), budget)?;
    }
    Ok(forest)
}
