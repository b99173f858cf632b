//! The records that several rows refer to, such as classes and units.

use std::collections::{BTreeMap, HashSet};

use keelhub_model::RawRecord;
use keelhub_proto::{Kind, model, v1::Record};

use super::{entity::entity, tree};
use crate::{Origin, table_schema::key};

/// Tracks the records that items have in common, so that each is emitted once for all files.
#[derive(Debug, Default)]
pub(crate) struct SharedRecords {
    emitted: HashSet<String>,
    /// Units kept as written. One is commercial if all its uses are, so they wait for the end.
    units: BTreeMap<String, (bool, Origin)>,
}

impl SharedRecords {
    /// Keeps tables from emitting a shared record under the key of this one, which comes from
    /// elsewhere.
    pub fn reserve(&mut self, record: &RawRecord) {
        use Kind as K;
        let kind = record.kind();
        let is_shared = matches!(
            kind,
            K::Project
                | K::ProjectModelRelation
                | K::ProductSpecificationModel
                | K::ProductDesignModel
                | K::ProductCostModel
                | K::FunctionDesign
                | K::ActivityType
                | K::Breakdown
                | K::Location
                | K::FunctionSpecification
                | K::ProductClass
                | K::Document
                | K::LocalizedUnit
                | K::Term
                | K::AliasRelation
        );
        if is_shared || tree::ALL.iter().any(|tree| kind == tree.kind || kind == tree.up.relation) {
            self.emitted.insert(record.key().to_owned());
        }
    }

    /// Whether a record with this key has been emitted or reserved.
    pub fn has(&self, key: &str) -> bool {
        self.emitted.contains(key)
    }

    /// Notes a key as emitted. Returns whether it is new.
    pub fn insert(&mut self, key: &str) -> bool {
        !self.has(key) && self.emitted.insert(key.to_owned())
    }

    /// Notes one use of a unit that is kept as written.
    pub fn use_unit(&mut self, unit: &str, commercial: bool, origin: Origin) {
        self.units.entry(unit.to_owned()).or_insert((true, origin)).0 &= commercial;
    }

    /// The records of the units that were kept as written.
    pub fn into_units(self) -> impl Iterator<Item = (Record, Origin)> {
        let units = self.units.into_iter().map(|(name, (commercial, origin))| {
            let key = key::shared(Kind::LocalizedUnit, &name);
            let unit = entity!(model::LocalizedUnit { presentation: name.clone(), name });
            (Record::new(key, unit).with_commercial(commercial), origin)
        });
        units.filter(move |(record, _)| !self.emitted.contains(&record.key))
    }
}
