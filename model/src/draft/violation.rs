//! Violations of the rules between records. They are found by record number, and get their messages
//! in a further pass over the records.

use std::{collections::BTreeMap, io};

use keelhub_proto::{Kind, extension::BreakdownKind};

use super::{Problems, problems::problem};
use crate::{
    RawRecord, Reference, excerpt,
    record::wire::Wire,
    schema::{Attribute, Unique},
};

/// How many steps of a cycle are shown.
const MAX_STEPS: usize = 12;

pub(super) enum Violation {
    Dangling(&'static Attribute),
    /// The attribute names a record of this kind.
    WrongKind(&'static Attribute, Kind),
    /// The record with this number has the same values.
    NotUnique(&'static Unique, u32),
    /// The attribute names an element of the first kind of breakdown, where the second is needed.
    OtherBreakdown(&'static Attribute, BreakdownKind, BreakdownKind),
    /// The relations with these numbers form a cycle.
    Cycle(Vec<u32>),
    /// The hierarchy has more than this many levels.
    TooDeep(u32),
    /// The reading makes the property commercial, but its item's key was made while it was not.
    HashedKey,
}

#[derive(Default)]
pub(super) struct Violations {
    listed: Vec<(u32, Violation)>,
    unlisted: u64,
}

type Involved = BTreeMap<u32, Option<(RawRecord, Option<u32>)>>;

impl Violations {
    pub(super) fn add(&mut self, record: u32, violation: Violation) {
        if self.listed.len() < Problems::MAX_LISTED {
            self.listed.push((record, violation));
        } else {
            self.unlisted += 1;
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// Adds a problem for each violation. `records` are the version's records in key order, each
    /// with its position in the draft.
    pub(super) fn describe(
        self,
        records: impl Iterator<Item = io::Result<(RawRecord, Option<u32>)>>,
        problems: &mut Problems,
    ) -> io::Result<()> {
        let mut involved: Involved = (self.listed.iter())
            .flat_map(|(number, violation)| violation.others().iter().chain([number]))
            .map(|number| (*number, None))
            .collect();
        for (number, entry) in (0..).zip(records) {
            let (record, position) = entry?;
            if let Some(slot) = involved.get_mut(&number) {
                *slot = Some((record.detached(), position));
            }
        }
        for (number, violation) in &self.listed {
            if let Some(Some((record, position))) = involved.get(number) {
                let (attribute, message) = violation.describe(record, &involved);
                problems.add(|| problem(record, *position, attribute, message));
            }
        }
        problems.count += self.unlisted;
        Ok(())
    }
}

impl Violation {
    fn others(&self) -> &[u32] {
        match self {
            Self::NotUnique(_, other) => std::slice::from_ref(other),
            Self::Cycle(relations) => relations.get(..MAX_STEPS).unwrap_or(relations),
            _ => &[],
        }
    }

    fn describe(&self, record: &RawRecord, involved: &Involved) -> (&'static str, String) {
        let entity = record.entity_type();
        let mut others = (self.others().iter())
            .filter_map(|number| involved.get(number)?.as_ref().map(|(record, _)| record));
        let shown = |record: &RawRecord, index| excerpt(record.field(index).map_or("", Wire::text));
        match self {
            Self::Dangling(attribute) => {
                (&attribute.name, dangling(record.field(attribute.index).map_or("", Wire::text)))
            }
            Self::WrongKind(attribute, kind) => {
                let wanted = attribute.targets().copied().unwrap_or_default();
                let target = shown(record, attribute.index);
                (&attribute.name, format!("{target:?} is a {kind}; name a {wanted}"))
            }
            Self::NotUnique(rule, _) => {
                let attributes = rule.attributes.iter().map(|&index| &entity.attributes[index]);
                let names: Vec<_> = attributes.map(|attribute| attribute.name.as_str()).collect();
                let other = excerpt(others.next().map_or("", RawRecord::key));
                let message = format!(
                    "{other:?} has the same {}, which must be unique; change or drop one of the two",
                    names.join(" and "),
                );
                (names.first().copied().unwrap_or_default(), message)
            }
            Self::Cycle(relations) => {
                let (parent, child) = entity.hierarchy.unwrap_or_default();
                let mut steps = vec![shown(record, parent)];
                steps.extend(others.map(|relation| shown(relation, child)));
                if relations.len() > MAX_STEPS {
                    steps.push(format!("({} more)", relations.len() - MAX_STEPS));
                }
                let message = format!(
                    "the hierarchy has a cycle: {}; remove one of these links",
                    steps.join(" > ")
                );
                (&entity.attributes[child].name, message)
            }
            Self::OtherBreakdown(attribute, found, wanted) => {
                let [found, wanted] =
                    [found, wanted].map(|kind| crate::text::last_word(kind.as_str_name()));
                let message = format!(
                    "{:?} is of a {found} breakdown, not a {wanted} one; only a general breakdown mixes kinds",
                    shown(record, attribute.index),
                );
                (&attribute.name, message)
            }
            Self::TooDeep(limit) => {
                ("", format!("the hierarchy is deeper than the limit of {limit} levels (depth)"))
            }
            Self::HashedKey => {
                let message = format!(
                    "{:?} is commercial in this library, but the key of its item holds a hash that \
                     may give the value away; push the whole library from its files, with this \
                     column as commercial and not as a key",
                    excerpt(record.text("name").unwrap_or_default()),
                );
                ("key", message)
            }
        }
    }
}

fn dangling(reference: &str) -> String {
    match Reference::parse(reference) {
        Ok(Reference::Local(key)) => {
            format!("no record has the key {:?}; add it, or correct the reference", excerpt(key))
        }
        Ok(Reference::Foreign { version, key }) => format!(
            "{:?} is not in {version}, or is not shared with you; correct the reference, or ask {} to share it",
            excerpt(key),
            version.library.owner,
        ),
        Err(error) => error.to_string(),
    }
}
