//! Grants, and the events that tell partners when their access changes.

use std::collections::BTreeMap;

use keelhub_model::LibraryName;
use keelhub_proto::v1::{self, Access, EventType, grant::Grantee};

use super::{
    Connection, Tx, access,
    events::{self, Audience, Detail, Notice},
    sql::sql,
};
use crate::{audit, caller::Owned, error::Result};

/// The grantee that stands for every partner.
pub(crate) const ALL: &str = "*";

/// A grant as it is stored.
#[derive(Clone, Debug)]
pub(crate) struct Grant {
    /// A partner's id, or [`ALL`].
    pub grantee: String,
    /// The version that it is for, or 0 for every one.
    pub sequence: i64,
    /// That version's label, or empty.
    pub label: String,
    pub access: Access,
}

impl Grant {
    pub(crate) fn describe(&self, library: &LibraryName) -> v1::Grant {
        v1::Grant {
            library: library.to_string(),
            label: self.label.clone(),
            grantee: Some(match self.grantee.as_str() {
                ALL => Grantee::All(true),
                partner => Grantee::Partner(partner.to_owned()),
            }),
            access: self.access.into(),
        }
    }

    fn audit(&self) {
        audit::detail(&self.audit_detail());
        audit::access(self.access);
    }

    fn audit_detail(&self) -> String {
        format!("with {}", if self.grantee == ALL { "all partners" } else { &self.grantee })
    }

    /// Whether some partner can read some version by both this grant and `other`.
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        let same_partner =
            self.grantee == other.grantee || self.grantee == ALL || other.grantee == ALL;
        same_partner
            && (self.sequence == other.sequence || self.sequence == 0 || other.sequence == 0)
    }
}

/// The first grants of a library that come after the one for this grantee and sequence number.
pub(crate) async fn list(
    connection: &mut Connection,
    library: &Owned,
    (grantee, sequence): (&str, i64),
    limit: u32,
) -> Result<Vec<Grant>> {
    let query = sql!(
        "SELECT g.grantee, g.sequence, COALESCE(v.label, ''), g.access FROM grants g
         LEFT JOIN versions v ON v.library = g.library AND v.sequence = g.sequence
         WHERE g.library = $1 AND (g.grantee, g.sequence) > ($2, $3)
         ORDER BY g.grantee, g.sequence LIMIT $4",
        &**library,
        grantee,
        sequence,
        limit,
    );
    let grant = |(grantee, sequence, label, level)| Grant {
        grantee,
        sequence,
        label,
        access: access::level(level),
    };
    Ok(query.all(connection).await?.into_iter().map(grant).collect())
}

/// Adds or replaces a grant. To the library's owner, the event names the version `shown`.
pub(crate) async fn share(tx: &mut Tx, library: &Owned, grant: &Grant, shown: i64) -> Result<()> {
    grant.audit();
    add(tx, library, grant, shown).await
}

/// Like [`share`], within a call that writes something else. A change gets its own audit entry.
pub(crate) async fn share_too(
    tx: &mut Tx,
    library: &Owned,
    grant: &Grant,
    shown: i64,
) -> Result<()> {
    // Finding the readers takes a row for each version, so an existing grant is looked for first.
    let existing = sql!(
        "SELECT access FROM grants WHERE library = $1 AND grantee = $2 AND sequence = $3",
        &**library,
        &grant.grantee,
        grant.sequence,
    );
    let existing =
        existing.optional(&mut tx.connection).await?.map(|(level,)| access::level(level));
    if existing != Some(grant.access) {
        add(tx, library, grant, shown).await?;
        audit::extra_grant(library, &grant.audit_detail(), grant.access);
    }
    Ok(())
}

/// Stores a grant, and announces it if it changed anything.
async fn add(tx: &mut Tx, library: &Owned, grant: &Grant, shown: i64) -> Result<()> {
    let readers = Readers::now(tx, library, Some(&grant.grantee)).await?;
    if put(tx, library, &grant.grantee, grant.sequence, grant.access).await? {
        let detail = Detail { grant: Some(grant.describe(library)), ..Detail::default() };
        readers.announce(tx, EventType::Shared, shown, &detail).await?;
    }
    Ok(())
}

/// Removes the grant, or with the sequence number 0 all of its grantee's.
pub(crate) async fn unshare(tx: &mut Tx, library: &Owned, grant: &Grant, shown: i64) -> Result<()> {
    let readers = Readers::now(tx, library, Some(&grant.grantee)).await?;
    grant.audit();
    let delete = sql!(
        "DELETE FROM grants WHERE library = $1 AND grantee = $2 AND $3 IN (0, sequence)",
        &**library,
        &grant.grantee,
        grant.sequence,
    );
    if delete.run(&mut tx.connection).await? > 0 {
        let detail = Detail { grant: Some(grant.describe(library)), ..Detail::default() };
        readers.announce(tx, EventType::Unshared, shown, &detail).await?;
    }
    Ok(())
}

/// Stores a grant, and says whether that changed anything.
pub(super) async fn put(
    tx: &mut Tx,
    library: &LibraryName,
    grantee: &str,
    sequence: i64,
    access: Access,
) -> Result<bool> {
    let upsert = sql!(
        "INSERT INTO grants (library, grantee, sequence, access)
         VALUES ($1, $2, $3, $4) ON CONFLICT (library, grantee, sequence)
         DO UPDATE SET access = excluded.access WHERE grants.access <> excluded.access",
        library,
        grantee,
        sequence,
        i32::from(access),
    );
    Ok(upsert.run(&mut tx.connection).await? > 0)
}

type Rights = BTreeMap<i64, Access>;

/// Each reader's access to a library before a change, to compare with its access afterwards.
pub(super) struct Readers<'a> {
    library: &'a Owned,
    /// No version before this one is affected.
    from_sequence: i64,
    /// Access by grantee, where [`ALL`] stands for the partners without a grant of their own. It is
    /// `None` for a new version, which nobody could read before.
    before: Option<BTreeMap<String, Rights>>,
}

impl<'a> Readers<'a> {
    /// Reads the access of the grantee `only`, or of every grantee, before a change.
    pub(super) async fn now(tx: &mut Tx, library: &'a Owned, only: Option<&str>) -> Result<Self> {
        let grantees = match only {
            Some(ALL) | None => [grantees(tx, library).await?, vec![ALL.to_owned()]].concat(),
            Some(partner) => vec![partner.to_owned()],
        };
        let mut before = BTreeMap::new();
        for grantee in grantees {
            let rights = access::by_version(&mut tx.connection, &grantee, library, 0).await?;
            before.insert(grantee, rights);
        }
        Ok(Self { library, from_sequence: 0, before: Some(before) })
    }

    /// The readers of a version that is about to be added with this sequence number.
    pub(super) fn of_next(library: &'a Owned, sequence: i64) -> Self {
        Self { library, from_sequence: sequence, before: None }
    }

    /// Sends the owner an event about the version `shown`, and an event to each reader whose access
    /// changed.
    pub(super) async fn announce(
        self,
        tx: &mut Tx,
        kind: EventType,
        shown: i64,
        detail: &Detail,
    ) -> Result<()> {
        let library = self.library;
        let event = events::record(tx, &library.to_string(), detail).await?;
        let notice = Notice { event, kind, sequence: shown, access: Access::Commercial };
        events::deliver(tx, Audience::Partner(library.owner.as_str()), notice).await?;

        let before = match self.before {
            Some(before) => before,
            None => grantees(tx, library).await?.into_iter().map(|g| (g, Rights::new())).collect(),
        };
        let named: Vec<_> = before.keys().map(String::as_str).filter(|id| *id != ALL).collect();
        for (grantee, before) in &before {
            let after =
                access::by_version(&mut tx.connection, grantee, library, self.from_sequence)
                    .await?;
            let Some((sequence, was, access)) = newest_change(before, &after) else { continue };
            tx.narrows_access |= access < was;
            let kind = match kind {
                EventType::Published => kind,
                _ if access > was => EventType::Shared,
                _ => EventType::Unshared,
            };
            let audience = match grantee.as_str() {
                ALL => Audience::AllBut(&[&named[..], &[library.owner.as_str()]].concat()),
                partner => Audience::Partner(partner),
            };
            events::deliver(tx, audience, Notice { event, kind, sequence, access }).await?;
        }
        Ok(())
    }
}

async fn grantees(tx: &mut Tx, library: &LibraryName) -> Result<Vec<String>> {
    let query = sql!("SELECT DISTINCT grantee FROM grants WHERE library = $1", library);
    Ok(query.all(&mut tx.connection).await?.into_iter().map(|(grantee,)| grantee).collect())
}

/// The newest version to which access differs, with the access before and after.
fn newest_change(before: &Rights, after: &Rights) -> Option<(i64, Access, Access)> {
    let access = |rights: &Rights, sequence| rights.get(sequence).copied().unwrap_or_default();
    (before.keys().chain(after.keys()))
        .map(|sequence| (*sequence, access(before, sequence), access(after, sequence)))
        .filter(|(_, before, after)| before != after)
        .max()
}
