//! Giving grants, taking them away, and listing them.

use keelhub_model::LibraryName;
use keelhub_proto::v1::{self, Access, EventType, grant::Grantee};

pub(crate) use super::readers::ALL;
use super::{
    Connection, Tx, access,
    events::Detail,
    library_event::LibraryEvent,
    readers::{self, Changes},
    sql::{ROW_BYTES, Statement, sql},
    usage,
};
use crate::{audit, caller::Owned, error::Result};

/// The most grants in each list that an unshare returns.
const MAX_LISTED: u32 = 1000;

/// Selects the grants of the library `$1` that meet a condition, at most `$2` of them.
macro_rules! grants_where {
    ($condition:literal) => {
        concat!(
            "SELECT g.grantee, g.sequence, COALESCE(v.label, ''), g.access FROM grants g
             LEFT JOIN versions v ON v.library = g.library AND v.sequence = g.sequence
             WHERE g.library = $1 AND ",
            $condition,
            " ORDER BY g.grantee, g.sequence LIMIT $2"
        )
    };
}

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

    /// The changes of access that storing this grant makes. One with no access is a removal.
    async fn changes(&self, tx: &mut Tx, library: &Owned) -> Result<Changes> {
        let grant = (self.grantee.as_str(), self.sequence, self.access);
        readers::of_granting(&mut tx.connection, library, grant).await
    }

    fn event<'a>(&self, library: &'a Owned, kind: EventType, shown: i64) -> LibraryEvent<'a> {
        let detail = Detail { grant: Some(self.describe(library)), ..Detail::default() };
        LibraryEvent { library, kind, sequence: shown, detail }
    }
}

async fn read(connection: &mut Connection, query: Statement) -> Result<Vec<Grant>> {
    let grant = |(grantee, sequence, label, level)| Grant {
        grantee,
        sequence,
        label,
        access: access::level(level),
    };
    Ok(query.all(connection).await?.into_iter().map(grant).collect())
}

/// The first grants of a library that come after the one for this grantee and sequence number.
pub(crate) async fn list(
    connection: &mut Connection,
    library: &Owned,
    (grantee, sequence): (&str, i64),
    limit: u32,
) -> Result<Vec<Grant>> {
    let query = grants_where!("(g.grantee, g.sequence) > ($3, $4)");
    read(connection, sql!(query, &**library, limit, grantee, sequence)).await
}

/// The first grants by which some partner can read some version that `grant` is for too.
pub(crate) async fn overlapping(
    connection: &mut Connection,
    library: &Owned,
    grant: &Grant,
) -> Result<Vec<Grant>> {
    let query = match (grant.grantee.as_str(), grant.sequence) {
        (ALL, 0) => grants_where!("$3 = '*' AND $4 = 0"),
        (ALL, _) => grants_where!("$3 = '*' AND g.sequence IN (0, $4)"),
        (_, 0) => grants_where!("g.grantee IN ($3, '*') AND $4 = 0"),
        _ => grants_where!("g.grantee IN ($3, '*') AND g.sequence IN (0, $4)"),
    };
    read(connection, sql!(query, &**library, MAX_LISTED, &grant.grantee, grant.sequence)).await
}

/// Adds or replaces a grant. To the library's owner, the event names the version `shown`.
pub(crate) async fn share(tx: &mut Tx, library: &Owned, grant: &Grant, shown: i64) -> Result<()> {
    grant.audit();
    if !add(tx, library, grant, shown).await? {
        usage::check_reserve(tx, &library.owner).await?;
    }
    Ok(())
}

/// Like [`share`], within a call that writes something else. A change gets its own audit entry.
pub(crate) async fn share_too(
    tx: &mut Tx,
    library: &Owned,
    grant: &Grant,
    shown: i64,
) -> Result<()> {
    if add(tx, library, grant, shown).await? {
        audit::extra_grant(library, &grant.audit_detail(), grant.access);
    }
    Ok(())
}

/// Stores and announces a grant unless it exists, and says whether it did.
async fn add(tx: &mut Tx, library: &Owned, grant: &Grant, shown: i64) -> Result<bool> {
    let existing = sql!(
        "SELECT access FROM grants WHERE library = $1 AND grantee = $2 AND sequence = $3",
        &**library,
        &grant.grantee,
        grant.sequence,
    );
    let existing = existing.optional(&mut tx.connection).await?;
    let existing = existing.map_or(Access::Unspecified, |(level,)| access::level(level));
    if existing == grant.access {
        return Ok(false);
    }
    // Lowering a grant takes access away, which no limit refuses.
    if existing < grant.access {
        let bytes = ROW_BYTES + library.to_string().len() + grant.grantee.len();
        usage::charge(tx, library.owner.as_str(), bytes).await?;
    }
    let changes = grant.changes(tx, library).await?;
    put(tx, library, &grant.grantee, grant.sequence, grant.access).await?;
    grant.event(library, EventType::Shared, shown).send(tx, changes).await?;
    Ok(true)
}

/// Removes the grant, or with the sequence number 0 all of its grantee's, and returns the first of
/// those that it removed. The grant's access must be unspecified.
pub(crate) async fn unshare(
    tx: &mut Tx,
    library: &Owned,
    grant: &Grant,
    shown: i64,
) -> Result<Vec<Grant>> {
    grant.audit();
    let Grant { grantee, sequence, .. } = grant;
    let (first, last) = (*sequence, if *sequence == 0 { i64::MAX } else { *sequence });
    let query = grants_where!("g.grantee = $3 AND g.sequence BETWEEN $4 AND $5");
    let query = sql!(query, &**library, MAX_LISTED, grantee, first, last);
    let removed = read(&mut tx.connection, query).await?;
    if removed.is_empty() {
        usage::check_reserve(tx, &library.owner).await?;
        return Ok(removed);
    }
    let changes = grant.changes(tx, library).await?;
    let delete =
        "DELETE FROM grants WHERE library = $1 AND grantee = $2 AND sequence BETWEEN $3 AND $4";
    sql!(delete, &**library, grantee, first, last).run(&mut tx.connection).await?;
    grant.event(library, EventType::Unshared, shown).send(tx, changes).await?;
    Ok(removed)
}

/// Stores a grant, and tells nobody.
pub(super) async fn put(
    tx: &mut Tx,
    library: &LibraryName,
    grantee: &str,
    sequence: i64,
    access: Access,
) -> Result<()> {
    let upsert = sql!(
        "INSERT INTO grants (library, grantee, sequence, access) VALUES ($1, $2, $3, $4)
         ON CONFLICT (library, grantee, sequence) DO UPDATE SET access = excluded.access",
        library,
        grantee,
        sequence,
        i32::from(access),
    );
    upsert.run(&mut tx.connection).await.map(drop)
}
