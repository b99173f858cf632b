//! Follows references into other libraries with a member's access. Every function here blocks.

use std::{collections::BTreeMap, io};

use keelhub_model::{LibraryName, PartnerId, Resolver, Snapshot, Target, VersionId, WorkingSet};
use keelhub_proto::v1::Access;
use tokio::runtime::Handle;

use crate::{
    caller::Member,
    error::Result,
    store::{Permit, Store, access},
};

/// The versions that a member's references lead to, each opened once.
pub(super) struct ReferencedVersions {
    store: Store,
    reader: PartnerId,
    at_most: Access,
    memory: WorkingSet,
    opened: BTreeMap<VersionId, Option<(Permit, Snapshot)>>,
}

impl ReferencedVersions {
    pub(super) fn new(store: &Store, reader: &PartnerId, at_most: Access) -> Self {
        let (memory, opened) = Default::default();
        Self { store: store.clone(), reader: reader.clone(), at_most, memory, opened }
    }

    /// The working set through which all these versions are read.
    pub(super) fn memory(&self) -> WorkingSet {
        self.memory.clone()
    }

    /// The records of a version that the member may read.
    pub(super) fn open(&mut self, id: &VersionId) -> io::Result<Option<Snapshot>> {
        if !self.opened.contains_key(id) {
            let opened = Handle::current().block_on(self.find(id))?;
            self.opened.insert(id.clone(), opened);
        }
        Ok(self.opened.get(id).and_then(Option::as_ref).map(|(_, snapshot)| snapshot.clone()))
    }

    /// The permit by which a version was opened.
    pub(super) fn permit(&self, id: &VersionId) -> Option<Permit> {
        self.opened.get(id)?.as_ref().map(|(permit, _)| permit.clone())
    }

    /// The permits by which all versions were opened.
    pub(super) fn into_permits(self) -> Vec<Permit> {
        self.opened.into_values().flatten().map(|(permit, _)| permit).collect()
    }

    /// The latest version of a library that the member may read.
    pub(super) fn latest(&self, library: &LibraryName) -> io::Result<Option<VersionId>> {
        let find = async {
            access::find(&mut self.store.read().await?, &self.reader, library, None).await
        };
        Ok(Handle::current().block_on(find)?.map(|permit| permit.id().clone()))
    }

    async fn find(&self, id: &VersionId) -> Result<Option<(Permit, Snapshot)>> {
        let label = Some(&id.label);
        let permit =
            access::find(&mut self.store.read().await?, &self.reader, &id.library, label).await?;
        let Some(permit) = permit.map(|permit| permit.at_most(self.at_most)) else {
            return Ok(None);
        };
        let snapshot = self.memory.attach(&self.store.snapshot(&permit).await?);
        Ok(Some((permit, snapshot)))
    }
}

/// Checks the foreign references of a push.
pub(super) struct PushResolver {
    readable: ReferencedVersions,
    /// The versions in which carried references were looked up.
    carried: BTreeMap<VersionId, Snapshot>,
}

impl PushResolver {
    pub(super) fn new(store: &Store, publisher: &Member) -> Self {
        let readable = ReferencedVersions::new(store, &publisher.partner, Access::Commercial);
        Self { readable, carried: BTreeMap::new() }
    }

    async fn open_carried(&self, id: &VersionId) -> Result<Snapshot> {
        let store = &self.readable.store;
        let permit = access::carried(&mut store.read().await?, id).await?;
        match permit {
            Some(permit) => Ok(self.readable.memory.attach(&store.snapshot(&permit).await?)),
            None => Ok(Snapshot::default()),
        }
    }
}

impl Resolver for PushResolver {
    fn resolve(&mut self, id: &VersionId, key: &str, is_carried: bool) -> io::Result<Target> {
        let snapshot = if is_carried {
            if !self.carried.contains_key(id) {
                let snapshot = Handle::current().block_on(self.open_carried(id))?;
                self.carried.insert(id.clone(), snapshot);
            }
            self.carried.get(id).cloned()
        } else {
            self.readable.open(id)?
        };
        snapshot.map_or(Ok(Target::Missing), |snapshot| snapshot.find(key).map(Target::from))
    }
}
