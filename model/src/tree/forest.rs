//! The hierarchies of a version, by name.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use keelhub_proto::{Kind, extension::BreakdownKind, v1::record::Entity};

use crate::{QueryError, RawRecord, Reader, excerpt, record::wire::Wire, schema};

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
    fn link(&mut self, relation: &RawRecord) {
        let Some(ends) = relation.entity_type().hierarchy else { return };
        let [parent, child] =
            <[usize; 2]>::from(ends).map(|end| relation.field(end).map_or("", Wire::text));
        self.members.extend([parent, child].map(str::to_owned));
        self.children
            .entry(parent.to_owned())
            .or_default()
            .push((child.to_owned(), relation.key().to_owned()));
    }

    /// The members that no relation puts under another.
    pub(super) fn roots(&self) -> Vec<&str> {
        let located: BTreeSet<_> =
            self.children.values().flatten().map(|(child, _)| child).collect();
        self.members.iter().filter(|member| !located.contains(member)).map(String::as_str).collect()
    }
}

/// The hierarchies that `of` names, as [`Scope::of`](super::Scope::of) describes.
pub(super) fn select(reader: &Reader<'_>, of: &str) -> Result<Vec<Forest>, QueryError> {
    let all = reader.home().of_kind(Kind::Breakdown).collect::<io::Result<Vec<_>>>()?;
    let wanted = BreakdownKind::from_str_name(&format!("BREAKDOWN_KIND_{}", of.to_uppercase()));
    let is_of_kind = |record: &&RawRecord| matches!(record.decode().entity, Some(Entity::Breakdown(b)) if Some(b.kind()) == wanted);
    let is_chosen = |it: &&RawRecord| of.is_empty() || it.text("id") == Some(of) || is_of_kind(it);
    let chosen: Vec<_> = all.iter().filter(is_chosen).collect();
    if !chosen.is_empty() {
        return Ok(chosen
            .into_iter()
            .map(|found| breakdown(reader, found))
            .collect::<io::Result<_>>()?);
    }

    let is_named = |name: &str| {
        let of = of.to_lowercase();
        let plurals = [format!("{of}s"), format!("{of}es"), of.replace('y', "ies")];
        of == name || plurals.iter().any(|plural| plural == name)
    };
    let mut forests = Vec::new();
    for (name, relations) in BUILT_IN.iter().filter(|(name, _)| of.is_empty() || is_named(name)) {
        forests.push(built_in(reader, name, relations)?);
    }
    if of.is_empty() {
        forests.retain(|forest| !forest.children.is_empty());
    } else if forests.is_empty() && wanted.is_none() {
        let ids = all.iter().filter_map(|breakdown| breakdown.text("id")).take(20);
        let names: Vec<_> = ids.chain(BUILT_IN.map(|(name, _)| name)).collect();
        return Err(QueryError::Unknown(format!(
            "there is no tree of {:?}; name a kind of breakdown, or one of {}",
            excerpt(of),
            names.join(", ")
        )));
    }
    Ok(forests)
}

fn breakdown(reader: &Reader<'_>, breakdown: &RawRecord) -> io::Result<Forest> {
    let mut forest =
        Forest { name: breakdown.text("id").unwrap_or_default().to_owned(), ..Forest::default() };
    for record in reader.home().of_kind([Kind::BreakdownElement, Kind::BreakdownUsage]) {
        let record = record?;
        match record.kind() {
            _ if record.text("breakdown") != Some(breakdown.key()) => {}
            Kind::BreakdownElement => drop(forest.members.insert(record.key().to_owned())),
            _ => forest.link(&record),
        }
    }
    Ok(forest)
}

fn built_in(reader: &Reader<'_>, name: &str, relations: &[Kind]) -> io::Result<Forest> {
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
        if relations.contains(&record.kind()) {
            forest.link(&record);
        } else {
            forest.members.insert(record.key().to_owned());
        }
    }
    Ok(forest)
}
